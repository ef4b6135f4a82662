/**
 * The log catch that effort implies, with catchability at its mean in logs over the rows that
 * have both a catch and an effort.
 *
 * @param predicted catch of each row with an effort
 * @param per_unit_f the same with F = 1 in the numerator of the catch equation
 * @param calibration series by rows: weights that sum to 1 over the rows with both
 */
vector log_catch_from_effort(vector predicted, vector per_unit_f, data vector effort,
                             data matrix calibration, array[] int series) {
  vector[rows(effort)] log_exposure = log(effort .* per_unit_f);
  vector[rows(calibration)] log_q = calibration * (log(predicted) - log_exposure);
  return log_exposure + log_q[series];
}

/** Variance of a log index: log(1 + CV^2) / precision + log(1 + extra CV^2). */
vector index_variance(data vector cv, data vector precision, vector extra_cv) {
  return log1p(square(cv)) ./ precision + log1p(square(extra_cv));
}

/**
 * The catchabilities that fit best: inverse-variance weighted means of log(observed / available).
 *
 * @param members series by rows: 1 where a row is fitted and belongs to the series
 */
vector analytic_catchability(vector log_ratio, vector variance, data matrix members) {
  return exp((members * (log_ratio ./ variance)) ./ (members * inv(variance)));
}

/**
 * Where a tagged crab may be after 1 to n_years years: the powers of a size transition, side by
 * side.
 */
matrix transition_powers(matrix transition, int n_years) {
  int L = rows(transition);
  matrix[L, L * n_years] powers;
  matrix[L, L] power = transition;
  powers[ : , 1 : L] = power;
  for (t in 2 : n_years) {
    power = transition * power;
    powers[ : , (t - 1) * L + 1 : t * L] = power;
  }
  return powers;
}

/** Rescale each column to sum to 1. */
matrix column_shares(matrix amounts) {
  return scale_columns(amounts, inv(column_sums(amounts)));
}
