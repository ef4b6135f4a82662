// Terms that steady the fit, each before its weight. A row of `members` averages over some places.

/** The penalty on mean F (T4.8): a normal term on log(mean F over the years) - log(target). */
vector mean_f_penalty(vector F, data matrix members, data vector target_f, data vector sd) {
  if (rows(members) == 0) {
    return rep_vector(0, 0);
  }
  return normal_nll(log(members * F) - log(target_f), sd);
}

/**
 * Smoothness over sizes or years: a normal term with SD 1 on each difference x[i] - x[i - 1].
 *
 * @param n_logs how many of the first differences are of logs, as those of selectivity are
 */
vector smoothness_penalty(vector theta, array[] int value, array[] int previous, int n_logs) {
  int n = size(value);
  vector[n] difference;
  if (n == 0) {
    return rep_vector(0, 0);
  }
  difference = theta[value] - theta[previous];
  if (n_logs > 0) {
    difference[1 : n_logs] = log(fmax(theta[value[1 : n_logs]], 1e-300))
                             - log(fmax(theta[previous[1 : n_logs]], 1e-300));
  }
  return normal_nll(difference, rep_vector(1, n));
}

/** The square of each deviation of F (Punt 16) or of the initial numbers: d^2. */
vector square_penalty(vector theta, array[] int deviation) {
  if (size(deviation) == 0) {
    return rep_vector(0, 0);
  }
  return square(theta[deviation]);
}

/** The squared mean of each of some vectors of deviations: mean(d)^2. */
vector mean_penalty(vector theta, array[] int deviation, data matrix members) {
  if (rows(members) == 0) {
    return rep_vector(0, 0);
  }
  return square(members * theta[deviation]);
}

/** The squared log ratio of all female to all male recruits. */
real sex_ratio_penalty(int is_used, matrix sex_shares, vector log_recruits) {
  if (!is_used) {
    return 0;
  }
  vector[2] by_sex = sex_shares * exp(log_recruits);
  return square(log(by_sex[2] / by_sex[1]));
}
