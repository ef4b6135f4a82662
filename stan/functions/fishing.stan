// A gear is a selectivity with its retention and discard mortality; these matrices have a column
// for each. A fishery is one fleet in one season, over all years.

/** Fully selected F on males (T4.6): exp(log mean F + deviation). */
vector f_from_deviations(vector log_mean, vector deviation) {
  return exp(log_mean + deviation);
}

/**
 * F where only the effort E is known: q E, with q a weighted mean of F / E in some years that have both.
 *
 * @param year_weights a row for each such effort, summing to 1 over its fleet's chosen years
 */
vector f_from_effort(vector f, data vector its_effort, data vector effort, data matrix year_weights) {
  return effort .* (year_weights * (f ./ its_effort));
}

/** Female F over male F (Punt 13): exp(offset + female deviation). */
vector female_over_male(vector log_offset, vector deviation) {
  return exp(log_offset + deviation);
}

/**
 * Fully selected F in each year and season that each fleet fished. The result is 0 for no fishing,
 * then male F (from deviations, then from effort), then female F in the same order.
 */
vector fishing_mortality(vector theta, array[] int log_mean, array[] int deviation,
                         data vector its_effort, data vector effort, data matrix year_weights,
                         array[] int female_offset, array[] int female_deviation) {
  vector[size(log_mean) + rows(effort)] male;
  if (size(log_mean) == 0) {
    return rep_vector(0, 1);
  }
  vector[size(log_mean)] f = f_from_deviations(theta[log_mean], theta[deviation]);
  if (rows(effort) > 0) {
    male = append_row(f, f_from_effort(f, its_effort, effort, year_weights));
  } else {
    male = f;
  }
  if (size(female_offset) == 0) {
    return append_row(0, male);
  }
  return append_row(append_row(0, male),
                    male .* female_over_male(theta[female_offset], theta[female_deviation]));
}

/** Selectivity s: a gear's own curve times those of the gears that it lies within (Punt 9). */
matrix nested_selectivity(matrix curves, array[,] int nested) {
  matrix[rows(curves), size(nested[1])] capture = curves[ : , nested[1]];
  for (k in 2 : size(nested)) {
    capture = capture .* curves[ : , nested[k]];
  }
  return capture;
}

/** The share of each class that a unit of F retains: selectivity times retention, s r. */
matrix retained_selectivity(matrix capture, matrix curves, array[] int retention) {
  return capture .* curves[ : , retention];
}

/**
 * The share of each class that a unit of F kills (T4.5, Eq. 3): s (r + (1 - r) d), for discard
 * mortality d.
 *
 * @param lands 0 for a gear whose retained crab are not landed, so that r is 0 here
 */
matrix vulnerability(matrix capture, matrix retained, data vector lands,
                     data vector discard_mortality) {
  return scale_columns(capture, discard_mortality)
         + scale_columns(retained, lands .* (1 - discard_mortality));
}

/** Gear g has three curves: 3g - 2 for all that it catches (s), 3g - 1 for s r, and 3g for s (1 - r). */
matrix catch_curves(matrix capture, matrix retained) {
  return to_matrix(append_row(append_row(capture, retained), capture - retained), rows(capture),
                   3 * cols(capture));
}

/**
 * F at size in one season (T4.7): the sum over its fisheries of F times a curve.
 *
 * @param gear, f for each fishery and column: the gear, and the place in F
 * @param first, last the season's fisheries
 */
matrix fishing_at_size(matrix curves, vector F, array[,] int gear, array[,] int f, int first,
                       int last) {
  matrix[rows(curves), size(gear[1])] total = scale_columns(curves[ : , gear[first]], F[f[first]]);
  for (k in first + 1 : last) {
    total += scale_columns(curves[ : , gear[k]], F[f[k]]);
  }
  return total;
}

/**
 * What fishing adds to M in each fished season. In a continuous one that is the F that kills. An
 * instantaneous one has two entries: what it adds to -log survival, and the F that captures.
 *
 * @param hazard_slot, rate_slot each season's entry for survival and for the catch equation, or 0
 */
array[] matrix fishing_by_season(vector F, matrix capture, matrix killed, matrix M,
                                 data matrix m_shares, array[] int instantaneous,
                                 array[] int first_fishery, array[,] int gear, array[,] int f,
                                 array[] int hazard_slot, array[] int rate_slot) {
  array[max(max(rate_slot), max(max(hazard_slot), 1))] matrix[rows(M), cols(M)] fishing;
  for (j in 1 : size(hazard_slot)) {
    if (hazard_slot[j] > 0) {
      int first = first_fishery[j];
      int last = first_fishery[j + 1] - 1;
      matrix[rows(M), cols(M)] deaths = fishing_at_size(killed, F, gear, f, first, last);
      if (instantaneous[j]) {
        matrix[rows(M), cols(M)] natural = scale_columns(M, m_shares[ : , j]);
        matrix[rows(M), cols(M)] met = fishing_at_size(capture, F, gear, f, first, last);
        fishing[rate_slot[j]] = met;
        deaths = instantaneous_hazard(natural + deaths, natural + met) - natural;
      }
      fishing[hazard_slot[j]] = deaths;
    }
  }
  return fishing;
}
