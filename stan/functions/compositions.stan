// Compositions are columns of shares. With o observed, p predicted, K bins and sample size n:
//
//   multinomial             n sum o log(o / p)
//   ADMB's multinomial      -lgamma(n) + sum lgamma(n o) - n sum o log(p + 1e-8), over o > 0
//   robust                  sum 0.5 log(v / n) - log(exp(-n (p - o)^2 / 2v) + 0.01), where
//                           v = o (1 - o) + 0.1 / K, after adding 1e-8 to o and p and rescaling
//   Dirichlet               concentration n p, with 1e-10 added to o
//   Dirichlet-multinomial   concentration theta n p, with all constants
//   padded multinomial      n sum o log((o + 1e-5) / (p + 1e-5))
//   padded Dirichlet-multinomial   with 1e-10 added to o and p
int MULTINOMIAL() { return 1; }
int MULTINOMIAL_ADMB() { return 2; }
int ROBUST() { return 3; }
int DIRICHLET() { return 4; }
int DIRICHLET_MULTINOMIAL() { return 5; }
int MULTINOMIAL_PADDED() { return 6; }
int DIRICHLET_MULTINOMIAL_PADDED() { return 7; }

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
  if (form == MULTINOMIAL_ADMB() || form == MULTINOMIAL_PADDED()) {
    return rep_matrix(form == MULTINOMIAL_ADMB() ? 1e-8 : 1e-5, rows(observed), cols(observed));
  }
  if (form == ROBUST()) {
    return scale_columns(inv(robust_variance(observed)),
                         -0.5 * known_size / square(1 + 1e-8 * rows(observed)));
  }
  return log(observed + 1e-10);  // The other forms use this, or nothing.
}

/** The part of a composition's likelihood that does not depend on the prediction. */
vector composition_constant(int form, data matrix observed, data vector input_size,
                            vector size_factor) {
  vector[cols(observed)] n = input_size .* size_factor;
  vector[cols(observed)] constant = rep_vector(0, cols(observed));
  if (form == MULTINOMIAL()) {
    constant = n .* column_sums(observed .* log(observed + empty_bins(observed)));
  } else if (form == MULTINOMIAL_PADDED()) {
    constant = n .* column_sums(observed .* log(observed + 1e-5));
  } else if (form == MULTINOMIAL_ADMB()) {
    constant = column_sums(lgamma(scale_columns(observed, n) + empty_bins(observed))) - lgamma(n);
  } else if (form == ROBUST()) {
    constant = 0.5 * (column_sums(log(robust_variance(observed))) - rows(observed) * log(n));
  } else if (form == DIRICHLET()) {
    constant = column_sums(log(observed + 1e-10)) - lgamma(n);
  } else if (form == DIRICHLET_MULTINOMIAL() || form == DIRICHLET_MULTINOMIAL_PADDED()) {
    constant = column_sums(lgamma(scale_columns(observed, input_size) + 1))
               - lgamma(input_size + 1) + lgamma(input_size + n) - lgamma(n);
  } else {
    reject("unknown likelihood for compositions: ", form);
  }
  return constant;
}

/**
 * A composition's constant where the multiplier m of its sample size is estimated. The multinomial
 * then needs the factor that normalises it in m, which is m^((J - 1) / 2) for J bins with crab
 * (Efron's double multinomial).
 */
vector multiplier_nll(int form, data matrix observed, data vector input_size, vector size_factor) {
  vector[cols(observed)] nll = composition_constant(form, observed, input_size, size_factor);
  if (form == MULTINOMIAL() || form == MULTINOMIAL_PADDED()) {
    nll -= 0.5 * (column_sums(ceil(observed)) - 1) .* log(size_factor);
  }
  return nll;
}

/**
 * The part that depends on the prediction. For the multinomial (FISH 7) it is -n sum o log(p).
 *
 * @param prepared from prepare_compositions
 * @param size_factor multiplies the sample size; theta for the Dirichlet-multinomial
 */
vector composition_misfit(int form, data matrix observed, data matrix prepared, matrix predicted,
                          data vector input_size, vector size_factor, int factor_is_estimated) {
  vector[cols(observed)] n = input_size .* size_factor;
  vector[cols(observed)] misfit;
  if (form == MULTINOMIAL() || form == MULTINOMIAL_ADMB() || form == MULTINOMIAL_PADDED()) {
    misfit = -n .* columns_dot_product(observed, log(predicted + prepared))';
  } else if (form == ROBUST()) {
    matrix[rows(observed), cols(observed)] exponent = prepared .* square(predicted - observed);
    if (factor_is_estimated) {
      exponent = scale_columns(exponent, size_factor);
    }
    misfit = -column_sums(log(exp(exponent) + 0.01));
  } else if (form == DIRICHLET() || form == DIRICHLET_MULTINOMIAL() || form == DIRICHLET_MULTINOMIAL_PADDED()) {
    // The 1e-300 keeps a bin that no crab can reach finite.
    real pad = form == DIRICHLET_MULTINOMIAL_PADDED() ? 1e-10 : 0;
    matrix[rows(observed), cols(observed)] alpha = scale_columns(predicted + pad, n) + 1e-300;
    if (form == DIRICHLET()) {
      misfit = column_sums(lgamma(alpha) - alpha .* prepared);
    } else {
      misfit = column_sums(lgamma(alpha) - lgamma(alpha + scale_columns(observed + pad, input_size)));
    }
  } else {
    reject("unknown likelihood for compositions: ", form);
  }
  return misfit;
}

/** One block's bins as a matrix, a column for each composition. */
matrix block_of(data vector bins, int b, array[] int first, array[] int first_bin) {
  int n = first[b + 1] - first[b];
  return to_matrix(bins[first_bin[b] : first_bin[b + 1] - 1], (first_bin[b + 1] - first_bin[b]) %/% n, n);
}

/** One block's predicted shares (FISH 8): each bin's crab over the sum of its composition's. */
matrix block_shares(vector sources, array[] int bin_source, int b, array[] int first,
                    array[] int first_bin) {
  int n = first[b + 1] - first[b];
  int K = (first_bin[b + 1] - first_bin[b]) %/% n;
  matrix[K, n] crab = to_matrix(sources[bin_source[first_bin[b] : first_bin[b + 1] - 1]], K, n);
  return column_shares(crab);
}

/**
 * Each composition's term: its constant plus its misfit. They are listed in blocks of one likelihood
 * and number of bins.
 *
 * @param constants of the compositions whose multiplier is fixed
 */
vector composition_nll(vector sources, vector theta, array[] int bin_source, data vector observed,
                       data vector prepared, data vector constants, data vector input_size,
                       array[] int size_multiplier, array[] int form, array[] int is_fitted,
                       array[] int is_estimated, array[] int first, array[] int first_bin) {
  vector[rows(constants)] nll = constants;
  for (b in 1 : size(form)) {
    if (is_fitted[b]) {
      int from = first[b];
      int to = first[b + 1] - 1;
      vector[to - from + 1] size_factor = theta[size_multiplier[from : to]];
      vector[to - from + 1] terms = composition_misfit(
        form[b], block_of(observed, b, first, first_bin), block_of(prepared, b, first, first_bin),
        block_shares(sources, bin_source, b, first, first_bin), input_size[from : to], size_factor,
        is_estimated[b]);
      if (is_estimated[b]) {
        terms += multiplier_nll(form[b], block_of(observed, b, first, first_bin), input_size[from : to],
                                size_factor);
      }
      nll[from : to] = constants[from : to] + terms;
    }
  }
  return nll;
}

/**
 * Multinomial shares of one sample, as a chain of binomials.
 *
 * @param whole_size the number of crab; or 0, to round `sample_size`. The embedded engine has no
 *   to_int, so each binary digit of that comes from a binomial whose outcome is certain.
 */
vector multinomial_shares_rng(vector probability, int whole_size, real sample_size) {
  int left = whole_size;
  real rest = fmin(fmax(round(sample_size), 1), 1e9);
  int place = 1;
  vector[rows(probability)] counts;
  vector[rows(probability)] conditional
    = fmin(probability ./ (reverse(cumulative_sum(reverse(probability))) + 1e-300), 1);
  for (k in 1 : (whole_size > 0 ? 0 : 30)) {
    int digit = binomial_rng(place, rest - 2 * floor(rest / 2));
    left += digit;
    rest = floor(rest / 2);
    place *= 2;
  }
  for (k in 1 : rows(probability)) {
    int count = binomial_rng(left, conditional[k]);
    counts[k] = count;
    left -= count;
  }
  return counts * inv(sum(counts));
}

/** Dirichlet shares, a column for each sample. */
matrix dirichlet_shares_rng(matrix concentration) {
  int n = num_elements(concentration);
  vector[n] draws = to_vector(gamma_rng(to_vector(concentration) + 1e-12, rep_vector(1, n)));
  return column_shares(to_matrix(draws + 1e-300, rows(concentration), cols(concentration)));
}

/**
 * Replicate compositions. The robust form has no sampling distribution, so it takes the
 * multinomial's, as do compositions that are not fitted.
 *
 * @param n the sample size times its multiplier: for the Dirichlet forms, the concentration
 * @param count the number of crab to draw; 0 where that is n, with an estimated multiplier
 */
matrix compositions_rng(int form, matrix predicted, vector n, array[] int count) {
  matrix[rows(predicted), cols(predicted)] shares = fmax(predicted, 0);
  if (form == DIRICHLET() || form == DIRICHLET_MULTINOMIAL() || form == DIRICHLET_MULTINOMIAL_PADDED()) {
    shares = dirichlet_shares_rng(scale_columns(shares, n));
  } else if (form != MULTINOMIAL() && form != MULTINOMIAL_ADMB() && form != MULTINOMIAL_PADDED() && form != ROBUST()) {
    reject("no replicates for this likelihood of compositions: ", form);
  }
  if (form != DIRICHLET()) {
    for (i in 1 : cols(shares)) {
      vector[rows(shares)] probability = shares[ : , i];
      shares[ : , i] = multinomial_shares_rng(probability, count[i], n[i]);
    }
  }
  return shares;
}
