// The population and the fisheries through time.
matrix[n_sexes, n_years] recruits = scale_columns(sex_shares, exp(log_recruits));

if (with_parameters && n_free > 0) {
  out_parameter = theta[parameter_value];
}
if (with_parameters && n_natural > 0) {
  out_natural_value = append_row(theta, to_vector(M))[natural_value];
}

if (with_series) {
  array[n_seasons] int no_fishing = rep_array(0, n_seasons);
  array[n_sexes * n_years] int first_of_sex;
  matrix[n_stacked, n_years * n_stages] unfished_survival
    = stage_survival(M, m_shares, fishing, no_fishing, stage_end, n_stacked);
  matrix[n_stacked, n_years] unfished_spawning = spawning_mass(n_years, weights, spawning_mass_of, M,
    m_shares, fishing, no_fishing, stage_start, calendar, n_stacked);
  matrix[n_stacked, n_years * n_stages + 1] unfished = run_population(initial, unfished_survival, entering,
    growth, curves, growth_period_first, growth_of, molt_of, maturation_of, structure, calendar, stage_end,
    curve_lag, sr_curve, early, unfished_spawning, spawning_stage);
  matrix[n_classes, n_columns] biomass
    = to_matrix(N[ : , 1 : n_years], n_classes, n_columns) .* weights[ : , mass_of];
  matrix[n_sexes * n_years, n_fleets] annual_f = rep_matrix(0, n_sexes * n_years, n_fleets);
  for (i in 1 : n_sexes * n_years) {
    first_of_sex[i] = (i - 1) * groups_per_sex + 1;
  }
  for (i in 1 : n_fisheries) {
    vector[n_columns] f = F[fishery_f[i]];
    annual_f[ : , fishery_fleet[i]] += f[first_of_sex];
  }
  for (k in 1 : n_fleets) {
    matrix[n_stacked, n_years] selected = to_matrix(biomass .* capture[ : , gear_of[k]], n_stacked,
                                                    n_years);
    out_selected_biomass[(k - 1) * n_years + 1 : k * n_years] = column_sums(selected);
  }
  out_mature_biomass = B;
  out_dynamic_b0 = mature_biomass(unfished, unfished_spawning, spawning_stage);
  out_recruits = to_vector(recruits);
  out_fishing_mortality = to_vector(annual_f);
}

if (with_curves) {
  matrix[n_classes, n_sexes * (2 * n_fleets + 1)] final_curves;
  for (h in 1 : n_sexes) {
    int before = (h - 1) * (2 * n_fleets + 1);
    for (k in 1 : n_fleets) {
      int gear = gear_of[k, n_columns - n_groups + h * groups_per_sex];
      final_curves[ : , before + k] = capture[ : , gear];
      final_curves[ : , before + n_fleets + k] = curves[ : , gear_retention[gear]];
    }
    final_curves[ : , before + 2 * n_fleets + 1] = curves[ : , molt_of[h, n_years]];
  }
  out_final_curves = to_vector(final_curves);
  out_mean_mortality = column_sums(M) / n_classes;
}

if (with_detail) {
  matrix[n_classes, n_gears] landed = scale_columns(retained, gear_lands);
  int n_cells = n_classes * n_columns;
  matrix[n_years, 2 * n_fleets] removals = rep_matrix(0, n_years, 2 * n_fleets);
  for (j in 1 : n_seasons) {
    matrix[n_classes, n_columns] numbers
      = to_matrix(N[ : , (stage_of[j] - 1) * n_years + 1 : stage_of[j] * n_years], n_classes,
                  n_columns)
        .* exp(log_survival(M, m_shares, fishing, hazard_slot, stage_start[j], j - 1));
    out_numbers[(j - 1) * n_cells + 1 : j * n_cells] = to_vector(numbers);
    for (i in first_fishery[j] : first_fishery[j + 1] - 1) {
      int k = fishery_fleet[i];
      matrix[n_classes, n_columns] z = -log_survival(M, m_shares, fishing, rate_slot, j, j);
      matrix[n_classes, n_columns] met = scale_columns(
        numbers .* mean_survival(z) .* weights[ : , mass_of], F[fishery_f[i]]);
      matrix[n_stacked, n_years] dead = to_matrix(met .* killed[ : , fishery_gear[i]], n_stacked, n_years);
      matrix[n_stacked, n_years] kept = to_matrix(met .* landed[ : , fishery_gear[i]], n_stacked, n_years);
      removals[ : , k] += column_sums(dead);
      removals[ : , n_fleets + k] += column_sums(kept);
    }
  }
  for (i in 1 : n_growths) {
    out_growth[(i - 1) * n_classes * n_classes + 1 : i * n_classes * n_classes]
      = to_vector(growth[i]);
  }
  out_final_numbers = N[ : , n_years * n_stages + 1];
  out_natural_mortality = to_vector(M);
  out_f = F;
  out_recruit_sizes = to_vector(recruit_sizes);
  out_curves = to_vector(curves);
  out_capture = to_vector(capture);
  out_removals = to_vector(removals);
}
