// Whatever depends on the data alone.
int n_stacked = n_classes * n_groups;
int n_per_sex = n_stacked %/% n_sexes;
int groups_per_sex = n_groups %/% n_sexes;
int n_life_columns = n_per_sex + 4 + 3 * n_fleets;
int n_scored_years = last_scored - first_scored + 1;
int spawning_stage = stage_of[calendar[3]];
int with_fit = with_objective || with_amounts || with_predictions || with_replicates || with_terms;
int with_any = with_fit || with_parameters || with_series || with_curves || with_detail
               || n_rules > 0 || n_levels > 0;
vector[n_classes] midpoints = (size_breaks[1 : n_classes] + size_breaks[2 : n_classes + 1]) / 2;
matrix[cols(exposure_crab), n_exposure_terms] exposed_crab = exposure_crab';
vector[n_catches] catch_sd;
array[n_seasons] int stage_start;
array[n_columns] int column_year;
array[n_columns] int column_recruits;
array[n_per_sex] int class_of_row;
matrix[n_columns, n_seasons] column_shares_of_m;
array[n_growths] matrix[n_classes, n_classes] fixed_growth = supplied_growth;
vector[n_bins] bin_prepared = rep_vector(0, n_bins);
vector[n_compositions] composition_constants = rep_vector(0, n_compositions);

for (j in 1 : n_seasons) {
  stage_start[j] = stage_of[j] == 1 ? 1 : stage_end[stage_of[j] - 1] + 1;
}
for (c in 1 : n_columns) {
  column_year[c] = (c - 1) %/% n_groups + 1;
  column_recruits[c] = (c - 1) %/% groups_per_sex + 1;
}
for (i in 1 : n_per_sex) {
  class_of_row[i] = (i - 1) % n_classes + 1;
}
column_shares_of_m = season_shares[column_year,  : ];
if (n_catches > 0) {
  catch_sd = sqrt(log1p(square(catch_cv)));
}

for (i in 1 : n_growths) {
  if (growth_form[i] > 0 && !growth_is_estimated[i]) {
    vector[growth_first[i + 1] - growth_first[i]] p
      = constants[growth_value[growth_first[i] : growth_first[i + 1] - 1]];
    fixed_growth[i] = growth_matrix(growth_form[i], growth_increment_form[i], p, size_breaks,
                                    growth_classes[i], growth_rule, normal_rule, n_series_terms);
  }
}

for (b in 1 : n_blocks) {
  if (block_is_fitted[b]) {
    int first = block_first[b];
    int last = block_first[b + 1] - 1;
    int first_bin = block_first_bin[b];
    int last_bin = block_first_bin[b + 1] - 1;
    int n = last - first + 1;
    int K = (last_bin - first_bin + 1) %/% n;
    matrix[K, n] observed = to_matrix(bin_observed[first_bin : last_bin], K, n);
    vector[n] known_size = composition_size[first : last];
    if (!block_size_is_estimated[b]) {
      vector[n] size_factor = constants[composition_multiplier[first : last]];
      composition_constants[first : last] = composition_constant(block_form[b], observed, known_size,
                                                                 size_factor);
      known_size = known_size .* size_factor;
    }
    bin_prepared[first_bin : last_bin]
      = to_vector(prepare_compositions(block_form[b], observed, known_size));
  }
}
