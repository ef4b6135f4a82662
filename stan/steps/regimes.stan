// The typical years of the first n_lives regimes, and the first n_timings schedules.
array[n_lives > 0 ? n_lives : 1, n_sexes] matrix[n_per_sex, n_life_columns] lives;
array[n_timings > 0 ? n_timings : 1, n_sexes] matrix[n_fleets + 1, n_seasons] timings;

for (r in 1 : n_lives) {
  int y = regime_year[r];
  int n_m = n_mortalities * n_groups;
  int n_g = n_gears * n_sexes * n_fleets;
  matrix[n_classes, n_groups] mean_m
    = mortalities * to_matrix(regime_mortality_weights[(r - 1) * n_m + 1 : r * n_m], n_mortalities,
                              n_groups);
  matrix[n_gears, n_sexes * n_fleets] over_years
    = to_matrix(regime_gear_weights[(r - 1) * n_g + 1 : r * n_g], n_gears, n_sexes * n_fleets);
  matrix[n_classes, n_sexes * n_fleets] mean_capture = capture * over_years;
  matrix[n_classes, n_sexes * n_fleets] mean_dead = dead * over_years;
  matrix[n_classes, n_sexes * n_fleets] mean_landed;
  if (regime_averages_separately[r]) {
    mean_landed = mean_capture .* (scale_columns(retention, gear_lands) * over_years);
  } else {
    mean_landed = landed * over_years;
  }
  for (h in 1 : n_sexes) {
    int first_group = (h - 1) * groups_per_sex + 1;
    int first = (y - 1) * n_groups + first_group;
    int last = first + groups_per_sex - 1;
    int first_fleet = (h - 1) * n_fleets + 1;
    vector[n_classes] molt = curves[ : , regime_molt[(r - 1) * n_sexes + h]];
    vector[n_classes] maturation = curves[ : , maturation_of[h, y]];
    matrix[n_classes, 3 * n_fleets] by_fleet
      = append_col(append_col(mean_capture[ : , first_fleet : h * n_fleets],
                              mean_dead[ : , first_fleet : h * n_fleets]),
                   mean_landed[ : , first_fleet : h * n_fleets]);
    matrix[n_per_sex, 4] by_group
      = append_col(append_col(to_vector(mean_m[ : , first_group : h * groups_per_sex]),
                              to_vector(curves[ : , recruit_sizes_of[first : last]])),
                   append_col(to_vector(weights[ : , mass_of[first : last]]),
                              to_vector(weights[ : , spawning_mass_of[first : last]])));
    lives[r, h] = append_col(
      append_col(molting_transition(growth[growth_of[h, y]], molt, maturation, structure), by_group),
      by_fleet[class_of_row,  : ]);
  }
}
for (s in 1 : n_timings) {
  for (h in 1 : n_sexes) {
    int n = (n_fleets + 1) * n_seasons;
    int before = ((s - 1) * n_sexes + h - 1) * n;
    timings[s, h] = to_matrix(value[schedule_value[before + 1 : before + n]], n_fleets + 1,
                              n_seasons);
  }
}
