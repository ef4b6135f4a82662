// Recruit sizes, growth and mortality.
array[n_growths] matrix[n_classes, n_classes] growth = fixed_growth;
matrix[n_classes, n_mortalities] mortalities;
matrix[n_classes, n_columns] m;
matrix[n_classes, n_gears] landed;
matrix[n_classes, n_gears] dead;
array[n_slots > 0 ? n_slots : 1] matrix[n_classes, n_columns] fishing;

for (i in 1 : n_recruit_shapes) {
  real mean_size = value[recruit_shape_mean[i]];
  real scale = value[recruit_shape_scale[i]];
  if (recruit_density_power == 0) {
    curves[ : , recruit_shape_curve[i]] = gamma_recruit_sizes(
      mean_size, scale, size_breaks, recruit_shape_classes[i], recruit_rule);
  } else {
    curves[ : , recruit_shape_curve[i]] = density_recruit_sizes(
      mean_size / scale ^ recruit_density_power, scale, size_breaks, recruit_shape_classes[i]);
  }
}
for (i in 1 : n_growths) {
  if (growth_is_estimated[i]) {
    vector[growth_first[i + 1] - growth_first[i]] p
      = value[growth_value[growth_first[i] : growth_first[i + 1] - 1]];
    growth[i] = growth_matrix(growth_form[i], growth_increment_form[i], p, size_breaks,
                              growth_classes[i], growth_rule, normal_rule, n_series_terms);
  }
}

mortalities = to_matrix(value[mortality_value], n_classes, n_mortalities);
m = mortalities[ : , mortality_of];
landed = scale_columns(retained, gear_lands);
dead = vulnerability(capture, landed, gear_discard_mortality);

for (j in 1 : n_seasons) {
  if (hazard_slot[j] > 0) {
    int first = first_fishery[j];
    int last = first_fishery[j + 1] - 1;
    matrix[n_classes, n_columns] deaths = fishing_at_size(dead, value, fishery_gear, fishery_f,
                                                          first, last);
    if (instantaneous[j]) {
      matrix[n_classes, n_columns] natural = scale_columns(m, column_shares_of_m[ : , j]);
      matrix[n_classes, n_columns] met = fishing_at_size(capture, value, fishery_gear, fishery_f,
                                                         first, last);
      fishing[rate_slot[j]] = met;
      deaths = instantaneous_hazard(natural + deaths, natural + met) - natural;
    }
    fishing[hazard_slot[j]] = deaths;
  }
}
