/**
 * Negative log prior densities of one family, with their constants.
 *
 * @param a, b uniform: the width, and unused; normal: mean and SD; lognormal: median and SD of
 *   the log; beta: its two shapes, with x rescaled to (0, 1); gamma: shape and rate
 */
vector prior_nll(int family, vector x, data vector a, data vector b) {
  int UNIFORM = 1;
  int NORMAL = 2;
  int LOGNORMAL = 3;
  int BETA = 4;
  int GAMMA = 5;
  vector[rows(x)] nll;
  if (family == UNIFORM) {
    nll = log(a);
  } else if (family == NORMAL) {
    nll = normal_nll(x - a, b);
  } else if (family == LOGNORMAL) {
    nll = normal_nll(log(x) - log(a), b) + log(x);
  } else if (family == BETA) {
    nll = lgamma(a) + lgamma(b) - lgamma(a + b) - (a - 1) .* log(x) - (b - 1) .* log1m(x);
  } else if (family == GAMMA) {
    nll = lgamma(a) - a .* log(b) - (a - 1) .* log(x) + b .* x;
  } else {
    reject("unknown family of prior: ", family);
  }
  return nll;
}

/**
 * The prior of each estimated parameter that has one. They are listed by family.
 *
 * @param lower_bound, width 0 and 1; or for a beta prior, the bounds that are rescaled to those
 */
vector priors_nll(vector theta, array[] int first_of_family, array[] int value, data vector a,
                  data vector b, data vector lower_bound, data vector width) {
  vector[size(value)] nll;
  for (family in 1 : size(first_of_family) - 1) {
    int first = first_of_family[family];
    int last = first_of_family[family + 1] - 1;
    if (last >= first) {
      vector[last - first + 1] x = (theta[value[first : last]] - lower_bound[first : last])
                                   ./ width[first : last];
      nll[first : last] = prior_nll(family, x, a[first : last], b[first : last]);
    }
  }
  return nll;
}

/** The priors of analytic catchabilities: a normal term on log(q / median). */
vector analytic_prior_nll(vector q, int n_values, array[] int with_prior, data vector median,
                          data vector sd) {
  if (size(with_prior) == 0) {
    return rep_vector(0, 0);
  }
  vector[rows(q) - n_values] analytic = q[n_values + 1 : rows(q)];
  return normal_nll(log(analytic[with_prior] ./ median), sd);
}
