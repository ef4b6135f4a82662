// The fit to the data, and replicates of the data.
vector[n_indices] predicted_index;
if (n_indices > 0) {
  predicted_index = catchabilities[index_q] .* available;
}

if (with_objective) {
  out_totals = [objective, recruitment_term, sex_ratio_term]';
  out_catch_terms = catch_terms;
  out_index_terms = index_terms;
  out_composition_terms = composition_terms;
  out_increment_terms = increment_terms;
  out_tag_terms = tag_terms;
  out_normal_terms = normal_terms;
  out_square_terms = square_terms;
  out_prior_terms = prior_terms;
  out_recruit_residual = recruit_residual;
}

if (with_amounts) {
  if (n_catches > 0) {
    out_catch = amount[1 : n_catches];
    out_catch_target = exp(log_target_catch);
  }
  if (n_indices > 0) {
    out_index = predicted_index;
    out_index_sd = sqrt(log_index_variance);
    out_catchability = catchabilities[index_q];
  }
}
if (with_terms && n_amounts > 0) {
  matrix[n_classes, n_measures] weighing = weights[ : , measure_weight];
  matrix[n_classes, n_products] weighed = crab[ : , product_view] .* weighing[ : , product_measure];
  out_term = amount_terms;
  out_term_crab = to_vector(scale_columns(weighed[ : , amount_product], value[amount_factor]));
}
if (with_predictions) {
  if (n_compositions > 0) {
    out_size_multiplier = value[composition_multiplier];
  }
  if (n_increments > 0) {
    out_increment = mean_increment;
    out_increment_sd = increments_are_gamma ? sqrt(mean_increment .* increment_scale) : increment_cv;
  }
  out_tag = tag_probability;
}

for (b in 1 : (with_predictions || with_replicates ? n_blocks : 0)) {
  int first = block_first[b];
  int last = block_first[b + 1] - 1;
  int first_bin = block_first_bin[b];
  int last_bin = block_first_bin[b + 1] - 1;
  int n = last - first + 1;
  int K = (last_bin - first_bin + 1) %/% n;
  matrix[K, n] amounts = to_matrix(bin_sources[bin_source[first_bin : last_bin]], K, n);
  matrix[K, n] predicted = column_shares(amounts);
  if (with_predictions) {
    out_composition[first_bin : last_bin] = to_vector(predicted);
  }
  if (with_replicates) {
    vector[n] concentration = composition_size[first : last]
                              .* value[composition_multiplier[first : last]];
    matrix[K, n] drawn = compositions_rng(block_form[b], predicted, concentration,
                                          composition_count[first : last]);
    out_replicate_composition[first_bin : last_bin] = to_vector(drawn);
  }
}

if (with_replicates) {
  vector[n_years] innovation = standard_normals_rng(n_years);
  vector[n_years] sigma = value[recruit_sigma];
  vector[n_years] rho = value[recruit_rho];
  vector[n_years] sds = recruitment_sd(sigma, rho, admb_residuals);
  out_replicate_deviation = autoregress(innovation, sds, rho) - 0.5 * recruit_bias .* square(sigma);
  if (n_catches > 0) {
    vector[n_catches] noise = standard_normals_rng(n_catches);
    out_replicate_catch = amount[1 : n_catches] .* exp(noise .* catch_sd);
  }
  if (n_indices > 0) {
    vector[n_indices] noise = standard_normals_rng(n_indices);
    out_replicate_index = predicted_index .* exp(noise .* sqrt(log_index_variance));
  }
  if (n_increments > 0) {
    if (increments_are_gamma) {
      out_replicate_increment = to_vector(gamma_rng(mean_increment ./ increment_scale,
                                                    inv(increment_scale)));
    } else {
      vector[n_increments] noise = standard_normals_rng(n_increments);
      out_replicate_increment = mean_increment .* exp(noise .* increment_cv);
    }
  }
  if (n_tags > 0) {
    // Given their total, independent Poisson counts are multinomial.
    out_replicate_tag = to_vector(poisson_rng(fmax(tag_release_count .* tag_probability, 1e-300)));
  }
}
