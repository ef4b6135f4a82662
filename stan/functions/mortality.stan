// Mortality does not depend on abundance, so it is found for all years at once. These matrices
// have a row for each size class and a column for each group and year, groups varying fastest.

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
 * F at size in one season, summed over the fleets that fish in it (T4.7).
 *
 * @param curves a column for each gear
 * @param gear, f for each fishery and column: the gear, and the place of its F in value
 * @param first, last the season's fisheries
 */
matrix fishing_at_size(matrix curves, vector value, array[,] int gear, array[,] int f, int first,
                       int last) {
  matrix[rows(curves), size(gear[1])] total = scale_columns(curves[ : , gear[first]],
                                                            value[f[first]]);
  for (k in first + 1 : last) {
    total += scale_columns(curves[ : , gear[k]], value[f[k]]);
  }
  return total;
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

/** The same for some columns alone. */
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

/** Survival through each stage, with a row for each group and class. See run_population. */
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
