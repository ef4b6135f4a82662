// What the model expects of each observation.
matrix[n_classes, n_views] crab;
vector[n_amount_terms] amount_terms;
vector[n_amounts] amount;
vector[n_catches] log_target_catch = log_catch;
vector[n_indices] available;
vector[n_indices] log_index_variance;
vector[n_values + n_analytic] catchabilities;
vector[n_classes * n_profiles + n_pools + 1] bin_sources;
vector[n_increments] mean_increment;
vector[n_increments] increment_scale;
vector[n_tags] tag_probability;

if (n_views > 0) {
  matrix[n_classes, n_columns * n_stages + n_groups] by_group
    = to_matrix(stored, n_classes, n_columns * n_stages + n_groups);
  for (b in 1 : n_view_blocks) {
    int AVERAGED = 3;
    int j = view_block_season[b];
    int first = view_block_first[b];
    int last = view_block_first[b + 1] - 1;
    matrix[n_classes, last - first + 1] seen = by_group[ : , view_stored[first : last]];
    if (j > stage_start[j]) {
      seen = seen .* exp(log_survival_of(view_column[first : last], m, column_shares_of_m, fishing,
                                         hazard_slot, stage_start[j], j - 1));
    }
    if (view_block_kind[b] > 1) {
      matrix[n_classes, last - first + 1] z
        = total_mortality(view_rate_column[first : last], m, column_shares_of_m, fishing, rate_slot, j);
      if (view_block_kind[b] == AVERAGED) {
        seen = seen .* mean_survival(z);
      } else {
        seen = seen .* exp(scale_columns(z, -view_timing[first : last]));
      }
    }
    crab[ : , first : last] = seen;
  }
}

if (n_amounts > 0) {
  matrix[n_classes, n_measures] measures = caught[ : , measure_curve] .* weights[ : , measure_weight];
  vector[n_products] products = columns_dot_product(crab[ : , product_view],
                                                    measures[ : , product_measure])';
  amount_terms = products[amount_product] .* value[amount_factor];
  amount = add_runs(amount_terms, n_amounts);
}
if (n_efforts > 0) {
  vector[n_efforts] implied = log_catch_from_effort(
    amount[effort_catch], amount[effort_amount], effort,
    to_matrix(effort_calibration, n_effort_series, n_efforts), effort_series);
  log_target_catch = append_row(log_catch, implied)[catch_target];
}

if (n_indices > 0) {
  available = amount[n_catches + 1 : n_catches + n_indices];
  log_index_variance = index_variance(index_cv, index_precision, value[index_extra_cv]);
}
if (n_analytic > 0) {
  catchabilities = append_row(value, analytic_catchability(
    log(index_observed ./ available), log_index_variance,
    to_matrix(analytic_members, n_analytic, n_indices)));
} else {
  catchabilities = value;
}

if (n_profiles > 0) {
  matrix[n_classes, n_profiles] profiles = crab[ : , profile_view] .* caught[ : , profile_curve];
  vector[n_classes * n_profiles] cells;
  vector[n_pools + 1] pools = rep_vector(0, n_pools + 1);
  if (profiles_are_weighted) {
    profiles = profiles .* weights[ : , profile_weight];
  }
  if (profiles_have_factors) {
    profiles = scale_columns(profiles, value[profile_factor] .* catchabilities[profile_q]);
  }
  cells = to_vector(profiles);
  for (b in 1 : n_pool_blocks) {
    int first_cell = pool_block_first_cell[b];
    int last_cell = pool_block_first_cell[b + 1] - 1;
    vector[last_cell - first_cell + 1] terms = cells[pooled_cell[first_cell : last_cell]];
    pools[pool_block_first[b] : pool_block_first[b + 1] - 1]
      = add_runs(terms, pool_block_first[b + 1] - pool_block_first[b]);
  }
  bin_sources = append_row(cells, pools);
}

for (i in 1 : n_growths) {
  int first = first_increment[i];
  int last = first_increment[i + 1] - 1;
  if (last >= first) {
    vector[growth_first[i + 1] - growth_first[i] - 1] p
      = value[growth_value[growth_first[i] + 1 : growth_first[i + 1] - 1]];
    vector[last - first + 1] x = increment_size[first : last];
    mean_increment[first : last] = molt_increment(growth_increment_form[i], p, x,
                                                  increment_class[first : last]);
    increment_scale[first : last] = rep_vector(value[growth_value[growth_first[i]]],
                                               last - first + 1);
  }
}

if (n_tags > 0) {
  int width = n_classes * tag_years;
  matrix[n_classes, width * n_tag_transitions] powers;
  matrix[n_classes, n_releases] recaptured;
  for (i in 1 : n_tag_transitions) {
    matrix[n_classes, n_classes] transition = size_transition(growth[tag_growth[i]],
                                                              curves[ : , tag_molt[i]]);
    powers[ : , (i - 1) * width + 1 : i * width] = transition_powers(transition, tag_years);
  }
  recaptured = powers[ : , release_column] .* capture[ : , release_gear];
  tag_probability = to_vector(column_shares(recaptured))[tag_cell];
}
