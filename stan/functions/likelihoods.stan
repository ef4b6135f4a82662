// Every function here returns a negative log-likelihood for each observation.

/** A normal term with its constant. */
vector normal_nll(vector residual, vector sd) {
  return 0.5 * log(2 * pi()) + log(sd) + 0.5 * square(residual ./ sd);
}

/** A lognormal index, without the normal constant. */
vector index_nll(vector residual, vector variance) {
  return 0.5 * (log(variance) + square(residual) ./ variance);
}

/** Molt increments, gamma with mean `predicted`. */
vector gamma_increment_nll(data vector observed, vector predicted, vector scale) {
  vector[rows(observed)] shape = predicted ./ scale;
  return lgamma(shape + 1) - log(shape) + shape .* log(scale) - (shape - 1) .* log(observed)
         + observed ./ scale;
}

/** Tag recaptures, with ADMB's floor of 1e-5 on a probability. */
vector tag_nll(data vector count, vector probability) {
  return -count .* log(probability + 1e-5);
}

// Compositions are columns of shares. With o observed, p predicted, K bins and sample size n:
//
//   multinomial             n sum o log(o / p)
//   ADMB's multinomial      -lgamma(n) + sum lgamma(n o) - n sum o log(p + 1e-8), over o > 0
//   robust                  sum 0.5 log(v / n) - log(exp(-n (p - o)^2 / 2v) + 0.01), where
//                           v = o (1 - o) + 0.1 / K, after adding 1e-8 to o and p and rescaling
//   Dirichlet               concentration n p, with 1e-10 added to o
//   Dirichlet-multinomial   concentration theta n p, with all constants
int MULTINOMIAL() { return 1; }
int MULTINOMIAL_ADMB() { return 2; }
int ROBUST() { return 3; }
int DIRICHLET() { return 4; }
int DIRICHLET_MULTINOMIAL() { return 5; }

/** 1 where a share is zero, and 0 elsewhere. */
matrix empty_bins(data matrix observed) {
  return 1 - ceil(observed);
}

/** The variance term v of the robust form. */
matrix robust_variance(data matrix observed) {
  matrix[rows(observed), cols(observed)] padded = (observed + 1e-8) / (1 + 1e-8 * rows(observed));
  return padded .* (1 - padded) + 0.1 / rows(observed);
}

/**
 * What each form needs of the data alone, so that it is computed once.
 *
 * @param known_size the sample size, without its multiplier if that is estimated
 */
matrix prepare_compositions(int form, data matrix observed, data vector known_size) {
  if (form == MULTINOMIAL()) {
    return empty_bins(observed);
  }
  if (form == MULTINOMIAL_ADMB()) {
    return rep_matrix(1e-8, rows(observed), cols(observed));
  }
  if (form == ROBUST()) {
    return scale_columns(inv(robust_variance(observed)),
                         -0.5 * known_size / square(1 + 1e-8 * rows(observed)));
  }
  return log(observed + 1e-10);
}

/** The part of a composition's likelihood that does not depend on the prediction. */
vector composition_constant(int form, data matrix observed, data vector input_size,
                            vector size_factor) {
  vector[cols(observed)] n = input_size .* size_factor;
  vector[cols(observed)] constant = rep_vector(0, cols(observed));
  if (form == MULTINOMIAL()) {
    constant = n .* column_sums(observed .* log(observed + empty_bins(observed)));
  } else if (form == MULTINOMIAL_ADMB()) {
    constant = column_sums(lgamma(scale_columns(observed, n) + empty_bins(observed))) - lgamma(n);
  } else if (form == ROBUST()) {
    constant = 0.5 * (column_sums(log(robust_variance(observed))) - rows(observed) * log(n));
  } else if (form == DIRICHLET()) {
    constant = column_sums(log(observed + 1e-10)) - lgamma(n);
  } else if (form == DIRICHLET_MULTINOMIAL()) {
    constant = column_sums(lgamma(scale_columns(observed, input_size) + 1))
               - lgamma(input_size + 1) + lgamma(input_size + n) - lgamma(n);
  }
  return constant;
}

/**
 * The same where the multiplier m of the sample size is estimated. The multinomial then needs the
 * factor that normalises it in m, which is m^((J - 1) / 2) for J bins with crab (Efron's double
 * multinomial).
 */
vector multiplier_nll(int form, data matrix observed, data vector input_size, vector size_factor) {
  vector[cols(observed)] nll = composition_constant(form, observed, input_size, size_factor);
  if (form == MULTINOMIAL()) {
    nll -= 0.5 * (column_sums(ceil(observed)) - 1) .* log(size_factor);
  }
  return nll;
}

/**
 * The part that depends on the prediction.
 *
 * @param prepared from prepare_compositions
 * @param size_factor multiplies the sample size; theta for the Dirichlet-multinomial
 */
vector composition_misfit(int form, data matrix observed, data matrix prepared, matrix predicted,
                          data vector input_size, vector size_factor, int factor_is_estimated) {
  vector[cols(observed)] n = input_size .* size_factor;
  vector[cols(observed)] misfit;
  if (form == MULTINOMIAL() || form == MULTINOMIAL_ADMB()) {
    misfit = -n .* columns_dot_product(observed, log(predicted + prepared))';
  } else if (form == ROBUST()) {
    matrix[rows(observed), cols(observed)] exponent = prepared .* square(predicted - observed);
    if (factor_is_estimated) {
      exponent = scale_columns(exponent, size_factor);
    }
    misfit = -column_sums(log(exp(exponent) + 0.01));
  } else if (form == DIRICHLET() || form == DIRICHLET_MULTINOMIAL()) {
    // The 1e-300 keeps a bin that no crab can reach finite.
    matrix[rows(observed), cols(observed)] alpha = scale_columns(predicted, n) + 1e-300;
    if (form == DIRICHLET()) {
      misfit = column_sums(lgamma(alpha) - alpha .* prepared);
    } else {
      misfit = column_sums(lgamma(alpha) - lgamma(alpha + scale_columns(observed, input_size)));
    }
  } else {
    reject("unknown likelihood for compositions: ", form);
  }
  return misfit;
}
