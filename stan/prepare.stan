// Whatever depends on the data alone.
int n_stacked = n_classes * n_groups;
int n_per_sex = n_stacked %/% n_sexes;
int groups_per_sex = n_groups %/% n_sexes;
int n_life_columns = n_per_sex + SPAWNING_WEIGHT() + LANDED() * n_fleets;
int n_bin_sources = n_classes * n_profiles + n_pools + 1;
int spawning_stage = stage_of[calendar[SPAWNING()]];
int curve_lag = stock_recruit == BEVERTON_HOLT() ? recruit_lag : 0;
int with_any = with_objective || with_amounts || with_predictions || with_replicates || with_terms
               || with_parameters || with_series || with_curves || with_detail || n_rules > 0
               || n_levels > 0;
vector[n_classes] midpoints = (size_breaks[1 : n_classes] + size_breaks[2 : n_classes + 1]) / 2;
matrix[cols(exposure_crab), n_exposure_terms] exposed_crab = exposure_crab';
vector[n_catches] catch_sd;
vector[n_empty_catches] empty_catch_terms;
array[n_seasons] int stage_start;
array[n_columns] int column_year;
array[n_columns] int column_recruits;
array[n_growths] int growth_is_fixed;
matrix[n_fleets * n_seasons, n_f] f_by_cell = rep_matrix(0, n_fleets * n_seasons, n_f);
vector[n_bins] bin_prepared = rep_vector(0, n_bins);
vector[n_compositions] composition_constants = rep_vector(0, n_compositions);

for (j in 1 : n_seasons) {
  stage_start[j] = stage_of[j] == 1 ? 1 : stage_end[stage_of[j] - 1] + 1;
}
for (c in 1 : n_columns) {
  column_year[c] = (c - 1) %/% n_groups + 1;
  column_recruits[c] = (c - 1) %/% groups_per_sex + 1;
}
for (i in 1 : n_f) {
  if (f_cell[i] > 0) {
    f_by_cell[f_cell[i], i] = 1;
  }
}
for (i in 1 : n_growths) {
  growth_is_fixed[i] = growth_form[i] > 0 && !growth_is_estimated[i];
}
if (n_catches > 0) {
  catch_sd = sqrt(log1p(square(catch_cv)));
}
if (n_empty_catches > 0) {
  empty_catch_terms = normal_nll(rep_vector(0, n_empty_catches), sqrt(log1p(square(empty_catch_cv))));
}
real empty_catch_nll = weigh(empty_catch_terms, empty_catch_weight);
matrix[n_columns, n_seasons] m_shares = season_shares[column_year,  : ];
array[n_growths] matrix[n_classes, n_classes] fixed_growth = growth_matrices(constants, supplied_growth,
  growth_is_fixed, growth_form, growth_increment_form, growth_first, growth_value, size_breaks,
  growth_classes, growth_largest_step, growth_rule, normal_rule, n_series_terms);

for (b in 1 : n_blocks) {
  if (block_is_fitted[b]) {
    int first = block_first[b];
    int last = block_first[b + 1] - 1;
    vector[last - first + 1] known_size = composition_size[first : last];
    if (!block_size_is_estimated[b]) {
      vector[last - first + 1] size_factor = constants[composition_multiplier[first : last]];
      composition_constants[first : last] = composition_constant(
        block_form[b], block_of(bin_observed, b, block_first, block_first_bin), known_size, size_factor);
      known_size = known_size .* size_factor;
    }
    bin_prepared[block_first_bin[b] : block_first_bin[b + 1] - 1] = to_vector(prepare_compositions(
      block_form[b], block_of(bin_observed, b, block_first, block_first_bin), known_size));
  }
}
