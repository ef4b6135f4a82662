/**
 * Keep a parameter within its bounds (T2.2): bend the real line into (0, span), but not its middle.
 *
 *   soft_clamp(z) = softplus(z) - softplus(z - span)
 *
 * A logit would curve every linear ridge of the posterior. This curves only those that come
 * within a few units of a bound.
 *
 * @param z unbounded values
 * @param span the upper bound of each, positive
 */
vector soft_clamp(vector z, vector span) {
  return log1p_exp(z) - log1p_exp(z - span);
}

/**
 * The log Jacobian of soft_clamp, less the constant sum of log(1 - exp(-span)).
 *
 *   d soft_clamp / dz = inv_logit(z) inv_logit(span - z) (1 - exp(-span))
 */
real soft_clamp_log_slope(vector z, vector span) {
  return -sum(log1p_exp(-z)) - sum(log1p_exp(z - span));
}

/**
 * The log exposure of each of n catches: the catch that a unit of F would take from a fixed
 * population. It depends on the gear's curves alone.
 *
 * @param curves, crab equally many columns for each catch, one for each sex that it may hold
 */
vector log_exposure(matrix curves, data matrix crab, int n) {
  return log(add_runs(columns_dot_product(curves, crab)', n) + 1e-9);
}
