// Mortality does not depend on abundance, so it is found for all years at once. These matrices
// have a row for each size class and a column for each group and year, groups varying fastest.

/**
 * Natural mortality: M[l, y] = rate[l, y] base[l] / pattern base[l].
 *
 * A rate is a base M, with its offsets by sex, maturity and size, after its effects over time (T5.2;
 * Punt 14): see time_effects.stan. A group that follows another's pattern over time takes that
 * one's rate, in the ratio of their two bases.
 *
 * @param rate, base, pattern_base by class, for each distinct M at size. The bases are empty if no
 *   group follows another
 * @param mortality_of which of those each column has
 */
matrix natural_mortality(vector theta, array[] int rate, array[] int base, array[] int pattern_base,
                         array[] int mortality_of, int L) {
  vector[size(rate)] m = theta[rate];
  if (size(base) > 0) {
    m = m .* theta[base] ./ theta[pattern_base];
  }
  matrix[L, size(rate) %/% L] distinct = to_matrix(m, L, size(rate) %/% L);
  return distinct[ : , mortality_of];
}

/** Mean share alive over a season with total mortality z: (1 - exp(-z)) / z, and 1 at z = 0. */
matrix mean_survival(matrix z) {
  matrix[rows(z), cols(z)] loss = -1e-12 - z;
  return expm1(loss) ./ loss;
}

/**
 * Minus the log of survival through an instantaneous season: of the crab met at the capture rate,
 * the share death rate / capture rate die. Both rates include the season's M.
 */
matrix instantaneous_hazard(matrix death_rate, matrix capture_rate) {
  return -log1m(death_rate .* mean_survival(capture_rate));
}

/**
 * The log of survival from the start of season `first` to the end of season `last`.
 *
 * @param m natural mortality a year
 * @param shares of M, columns by seasons
 * @param fishing what fishing adds in each fished season
 * @param slot each season's place in fishing, or 0
 */
matrix log_survival(matrix m, data matrix shares, array[] matrix fishing, array[] int slot,
                    int first, int last) {
  matrix[rows(m), cols(m)] total;
  if (last < first) {
    total = rep_matrix(0, rows(m), cols(m));
  } else {
    total = scale_columns(m, -row_sums(shares[ : , first : last]));
    for (j in first : last) {
      if (slot[j] > 0) {
        total -= fishing[slot[j]];
      }
    }
  }
  return total;
}

/** The log of survival through some seasons, as log_survival, for some columns alone. */
matrix log_survival_of(array[] int columns, matrix m, data matrix shares, array[] matrix fishing,
                       array[] int slot, int first, int last) {
  matrix[rows(m), size(columns)] total = scale_columns(m[ : , columns],
                                                       -row_sums(shares[columns, first : last]));
  for (j in first : last) {
    if (slot[j] > 0) {
      total -= fishing[slot[j],  : , columns];
    }
  }
  return total;
}

/** Total mortality Z of some columns in season j. A fished season often has no share of M. */
matrix total_mortality(array[] int columns, matrix m, data matrix shares, array[] matrix fishing,
                       array[] int slot, int j) {
  matrix[rows(m), size(columns)] z;
  if (slot[j] == 0) {
    z = scale_columns(m[ : , columns], shares[columns, j]);
  } else if (sum(shares[ : , j]) == 0) {
    z = fishing[slot[j],  : , columns];
  } else {
    z = scale_columns(m[ : , columns], shares[columns, j]) + fishing[slot[j],  : , columns];
  }
  return z;
}

/**
 * Survival through each stage (FISH 2): exp(-sum over its seasons of (share x M + fishing)). It has
 * a row for each group and class; see run_population.
 */
matrix stage_survival(matrix m, data matrix shares, array[] matrix fishing, array[] int slot,
                      array[] int stage_end, int n_stacked) {
  int n_years = num_elements(m) %/% n_stacked;
  matrix[n_stacked, n_years * size(stage_end)] survival;
  for (s in 1 : size(stage_end)) {
    int first = s == 1 ? 1 : stage_end[max(s - 1, 1)] + 1;
    survival[ : , (s - 1) * n_years + 1 : s * n_years]
      = to_matrix(exp(log_survival(m, shares, fishing, slot, first, stage_end[s])), n_stacked,
                  n_years);
  }
  return survival;
}

/**
 * Mature biomass at spawning for each crab at the start of that stage: its weight, share mature
 * and sex's weight, times survival until then.
 *
 * @param n_years 0 if it is not needed
 */
matrix spawning_mass(int n_years, matrix weights, array[] int mass_of, matrix m,
                     data matrix shares, array[] matrix fishing, array[] int slot,
                     array[] int stage_start, array[] int calendar, int n_stacked) {
  int season = calendar[SPAWNING()];
  if (n_years == 0) {
    return rep_matrix(0, n_stacked, 0);
  }
  return to_matrix(weights[ : , mass_of]
                   .* exp(log_survival(m, shares, fishing, slot, stage_start[season], season - 1)),
                   n_stacked, n_years);
}
