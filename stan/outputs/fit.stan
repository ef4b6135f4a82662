// The fit to the data, and replicates of the data.
if (with_objective) {
  out_totals = [objective, recruitment_term, sex_ratio_term]';
  out_catch_terms = catch_terms;
  out_empty_catch_terms = empty_catch_terms;
  out_index_terms = index_terms;
  out_composition_terms = composition_terms;
  out_increment_terms = increment_terms;
  out_tag_terms = tag_terms;
  out_ogive_terms = ogive_terms;
  out_deviation_terms = deviation_terms;
  out_zero_sum_terms = zero_sum_terms;
  out_mean_f_terms = mean_f_terms;
  out_smooth_terms = smooth_terms;
  out_square_terms = square_terms;
  out_mean_terms = mean_terms;
  out_prior_terms = prior_terms;
  out_analytic_prior_terms = analytic_prior_terms;
  out_recruit_residual = recruit_residual;
}

if (with_amounts && n_catches > 0) {
  out_catch = catch_hat;
  out_catch_target = exp(log_catch_fitted);
}
if (with_amounts && n_indices > 0) {
  out_index = index_hat;
  out_index_sd = sqrt(index_var);
  out_catchability = q[index_q];
  if (n_index_drifts > 0) {
    out_catchability = q[index_q] .* catchability_drift(theta[index_drift], index_drift_years);
  }
}
if (with_terms && n_catches > 0) {
  matrix[n_classes, n_measures] weighing = weights[ : , measure_weight];
  matrix[n_classes, n_parts] weighed = seen[ : , part_snapshot] .* weighing[ : , part_measure];
  out_term = catchable[catch_part] .* F[catch_f];
  out_term_crab = to_vector(scale_columns(weighed[ : , catch_part], F[catch_f]));
}
if (with_predictions) {
  if (n_compositions > 0) {
    out_size_multiplier = theta[composition_multiplier];
  }
  if (n_increments > 0) {
    out_increment = increment_hat;
    out_increment_sd = increments_are_gamma ? sqrt(increment_hat .* theta[increment_scale]) : increment_cv;
  }
  out_tag = tag_hat;
  if (n_ogives > 0) {
    out_ogive = ogive_hat;
    out_ogive_sd = sqrt(ogive_hat .* (1 - ogive_hat) ./ ogive_size + 1e-24);
  }
}

for (b in 1 : (with_predictions || with_replicates ? n_blocks : 0)) {
  int first = block_first[b];
  int last = block_first[b + 1] - 1;
  int first_bin = block_first_bin[b];
  int last_bin = block_first_bin[b + 1] - 1;
  int n = last - first + 1;
  int K = (last_bin - first_bin + 1) %/% n;
  matrix[K, n] predicted = block_shares(sizes_hat, bin_source, b, block_first, block_first_bin);
  if (with_predictions) {
    out_composition[first_bin : last_bin] = to_vector(predicted);
  }
  if (with_replicates) {
    vector[n] sample_size = composition_size[first : last] .* theta[composition_multiplier[first : last]];
    matrix[K, n] drawn = compositions_rng(block_form[b], predicted, sample_size,
                                          composition_count[first : last]);
    out_replicate_composition[first_bin : last_bin] = to_vector(drawn);
  }
}

if (with_replicates) {
  vector[n_years] innovation = standard_normals_rng(n_years);
  vector[n_years] sigma = theta[recruit_sigma];
  vector[n_years] rho = theta[recruit_rho];
  vector[n_years] sds = recruitment_sd(sigma, rho, admb_residuals);
  out_replicate_deviation = autoregress(innovation, sds, rho) - 0.5 * recruit_bias .* square(sigma);
  if (n_catches > 0) {
    vector[n_catches] noise = standard_normals_rng(n_catches);
    out_replicate_catch = catch_hat .* exp(noise .* catch_sd);
  }
  if (n_indices > 0) {
    vector[n_indices] noise = standard_normals_rng(n_indices);
    out_replicate_index = index_hat .* exp(noise .* sqrt(index_var));
  }
  if (n_increments > 0 && increments_are_gamma) {
    vector[n_increments] scale = theta[increment_scale];
    out_replicate_increment = to_vector(gamma_rng(increment_hat ./ scale, inv(scale)));
  } else if (n_increments > 0) {
    vector[n_increments] noise = standard_normals_rng(n_increments);
    out_replicate_increment = increment_hat .* exp(noise .* increment_cv);
  }
  for (i in 1 : n_ogives) {
    int mature = binomial_rng(ogive_count[i], fmin(ogive_hat[i], 1));
    out_replicate_ogive[i] = mature * inv(ogive_count[i]);
  }
  if (n_tags > 0) {
    // Given their total, independent Poisson counts are multinomial.
    out_replicate_tag = to_vector(poisson_rng(fmax(tag_release_count .* tag_hat, 1e-300)));
  }
}
