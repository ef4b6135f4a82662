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

/** The squared log ratio of all female to all male recruits, from a matrix of sexes by years. */
real sex_ratio_penalty(matrix recruits) {
  return square(log(sum(recruits[2,  : ])) - log(sum(recruits[1,  : ])));
}
