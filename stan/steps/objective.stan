// The negative log-likelihood of each observation, the penalties and priors, and their total.
vector[n_scored_catches] catch_terms;
vector[n_indices] index_terms;
vector[n_compositions] composition_terms = composition_constants;
vector[n_increments] increment_terms;
vector[n_tags] tag_terms;
vector[n_scored_years] recruit_residual;
real recruitment_term = 0;
real sex_ratio_term = 0;
vector[n_normals] normal_terms;
vector[n_squares] square_terms;
vector[n_priors] prior_terms;
real objective = 0;

if (n_scored_catches > 0) {
  catch_terms = normal_nll(log_target_catch[scored_catch] - log(amount[scored_catch]),
                           catch_sd[scored_catch]);
  objective += dot_product(catch_weight, catch_terms);
}
if (n_indices > 0) {
  index_terms = index_nll(log(index_observed ./ (catchabilities[index_q] .* available)),
                          log_index_variance);
  objective += dot_product(index_weight, index_terms);
}

for (b in 1 : n_blocks) {
  if (block_is_fitted[b]) {
    int first = block_first[b];
    int last = block_first[b + 1] - 1;
    int first_bin = block_first_bin[b];
    int last_bin = block_first_bin[b + 1] - 1;
    int n = last - first + 1;
    int K = (last_bin - first_bin + 1) %/% n;
    matrix[K, n] amounts = to_matrix(bin_sources[bin_source[first_bin : last_bin]], K, n);
    matrix[K, n] predicted = column_shares(amounts);
    vector[n] size_factor = value[composition_multiplier[first : last]];
    vector[n] terms = composition_misfit(
      block_form[b], to_matrix(bin_observed[first_bin : last_bin], K, n),
      to_matrix(bin_prepared[first_bin : last_bin], K, n), predicted,
      composition_size[first : last], size_factor, block_size_is_estimated[b]);
    if (block_size_is_estimated[b]) {
      terms += multiplier_nll(block_form[b], to_matrix(bin_observed[first_bin : last_bin], K, n),
                              composition_size[first : last], size_factor);
    }
    composition_terms[first : last] = composition_constants[first : last] + terms;
  }
}
if (n_compositions > 0) {
  objective += dot_product(composition_weight, composition_terms);
}

if (n_increments > 0) {
  if (increments_are_gamma) {
    increment_terms = gamma_increment_nll(increment_observed, mean_increment, increment_scale);
  } else {
    increment_terms = normal_nll(log(increment_observed ./ mean_increment), increment_cv);
  }
  objective += increment_weight * sum(increment_terms);
}
if (n_tags > 0) {
  tag_terms = tag_nll(tag_count, tag_probability);
  objective += tag_weight * sum(tag_terms);
}

if (n_scored_years > 0) {
  vector[n_scored_years] observed = log_recruits[first_scored : last_scored] + residual_shift;
  vector[n_scored_years] expected = log_expected[first_scored : last_scored];
  vector[n_scored_years] sigma = value[recruit_sigma[first_scored : last_scored]];
  vector[n_scored_years] rho = value[recruit_rho[first_scored : last_scored]];
  recruit_residual = recruitment_residuals(observed, expected, sigma, rho,
                                           recruit_bias[first_scored : last_scored], admb_residuals);
  if (admb_residuals && stock_recruit == 2) {
    recruit_residual[1] = 0;
  }
  recruitment_term = recruitment_nll(recruit_residual, recruitment_sd(sigma, rho, admb_residuals),
                                     rho, recruits_are_centred);
  objective += recruitment_weight * recruitment_term;
}
if (sex_ratio_weight > 0) {
  sex_ratio_term = sex_ratio_penalty(recruits);
  objective += sex_ratio_weight * sex_ratio_term;
}
if (n_normals > 0) {
  normal_terms = normal_nll(value[normal_value] - value[normal_mean], value[normal_sd]);
  objective += dot_product(normal_weight, normal_terms);
}
if (n_squares > 0) {
  square_terms = square(value[square_value]);
  objective += dot_product(square_weight, square_terms);
}

for (family in 1 : 5) {
  int first = first_prior[family];
  int last = first_prior[family + 1] - 1;
  if (last >= first) {
    vector[last - first + 1] x = value[prior_value[first : last]];
    prior_terms[first : last] = prior_nll(family, x, prior_a[first : last], prior_b[first : last]);
  }
}
if (n_priors > 0) {
  objective += sum(prior_terms);
}
