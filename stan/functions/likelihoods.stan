// Each function gives a negative log-likelihood for each observation. See also compositions.stan.

/** A normal term: log(2 pi) / 2 + log(sd) + (residual / sd)^2 / 2. */
vector normal_nll(vector residual, vector sd) {
  return 0.5 * log(2 * pi()) + log(sd) + 0.5 * square(residual ./ sd);
}

/** The scored catches (FISH 4): a normal term on log(observed / predicted), SD sqrt(log(1 + CV^2)). */
vector catch_nll(vector log_observed, vector predicted, data vector sd, array[] int scored) {
  if (size(scored) == 0) {
    return rep_vector(0, 0);
  }
  return normal_nll(log_observed[scored] - log(predicted[scored]), sd[scored]);
}

/** Indices (T7.1; FISH 5): log(variance) / 2 + log(observed / predicted)^2 / (2 variance). */
vector index_nll(data vector observed, vector predicted, vector variance) {
  if (rows(observed) == 0) {
    return rep_vector(0, 0);
  }
  return 0.5 * (log(variance) + square(log(observed ./ predicted)) ./ variance);
}

/**
 * Shares mature o, of samples of n, as binomials that are 0 at an exact fit:
 * n (o log(o / p) + (1 - o) log((1 - o) / (1 - p))). The 1e-12 keeps a share of 0 or 1 finite.
 */
vector ogive_nll(data vector observed, vector predicted, data vector n) {
  if (rows(observed) == 0) {
    return rep_vector(0, 0);
  }
  return n .* (observed .* log((observed + 1e-12) ./ (predicted + 1e-12))
               + (1 - observed) .* log((1 - observed + 1e-12) ./ (1 - predicted + 1e-12)));
}

/** Molt increments that are gamma, with shape predicted / scale. */
vector gamma_increment_nll(data vector observed, vector predicted, vector scale) {
  vector[rows(observed)] shape = predicted ./ scale;
  return lgamma(shape + 1) - log(shape) + shape .* log(scale) - (shape - 1) .* log(observed)
         + observed ./ scale;
}

/** Molt increments: gamma, or a normal term on log(observed / predicted) with the CV as its SD. */
vector increment_nll(int is_gamma, data vector observed, vector predicted, data vector cv,
                     vector theta, array[] int scale) {
  if (rows(observed) == 0) {
    return rep_vector(0, 0);
  }
  if (is_gamma) {
    return gamma_increment_nll(observed, predicted, theta[scale]);
  }
  return normal_nll(log(observed ./ predicted), cv);
}

/** Tag recaptures: -count log(probability + 1e-5). The floor is ADMB's. */
vector tag_nll(data vector count, vector probability) {
  if (rows(count) == 0) {
    return rep_vector(0, 0);
  }
  return -count .* log(probability + 1e-5);
}
