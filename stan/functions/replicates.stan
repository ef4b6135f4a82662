/** Standard normal draws. */
vector standard_normals_rng(int n) {
  return to_vector(normal_rng(rep_vector(0, n), rep_vector(1, n)));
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
  if (form == DIRICHLET() || form == DIRICHLET_MULTINOMIAL()) {
    shares = dirichlet_shares_rng(scale_columns(shares, n));
  }
  if (form != DIRICHLET()) {
    for (i in 1 : cols(shares)) {
      vector[rows(shares)] probability = shares[ : , i];
      shares[ : , i] = multinomial_shares_rng(probability, count[i], n[i]);
    }
  }
  return shares;
}
