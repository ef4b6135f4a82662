/** Standard normal draws. */
vector standard_normals_rng(int n) {
  return to_vector(normal_rng(rep_vector(0, n), rep_vector(1, n)));
}

/** Multinomial shares, a column for each sample, as a chain of binomials. */
matrix multinomial_shares_rng(matrix probability, array[] int sample_size) {
  int K = rows(probability);
  int n = cols(probability);
  matrix[K, n] counts;
  for (i in 1 : n) {
    int left = sample_size[i];
    vector[K] conditional = fmin(probability[ : , i]
                                 ./ (reverse(cumulative_sum(reverse(probability[ : , i]))) + 1e-300),
                                 1);
    for (k in 1 : K) {
      int count = binomial_rng(left, conditional[k]);
      counts[k, i] = count;
      left -= count;
    }
  }
  return scale_columns(counts, inv(to_vector(sample_size)));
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
 * @param count the sample size as a whole number
 */
matrix compositions_rng(int form, matrix predicted, vector concentration, array[] int count) {
  matrix[rows(predicted), cols(predicted)] shares = fmax(predicted, 0);
  if (form == DIRICHLET() || form == DIRICHLET_MULTINOMIAL()) {
    shares = dirichlet_shares_rng(scale_columns(shares, concentration));
  }
  if (form != DIRICHLET()) {
    shares = multinomial_shares_rng(shares, count);
  }
  return shares;
}
