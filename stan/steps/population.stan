// Recruitment, the first year's numbers, and the run through the years.
vector[n_years] log_expected = value[log_mean_recruits];
vector[n_years] log_recruits = log_expected + value[recruit_deviation];
matrix[n_sexes, n_years] sex_shares = rep_matrix(1, n_sexes, n_years);
matrix[n_sexes, n_years] recruits;
matrix[n_years, 4] recruit_curve = rep_matrix(0, n_years, 4);  // see run_population
vector[n_stacked] initial = rep_vector(0, n_stacked);
matrix[n_stacked, n_years * n_stages] survival;
matrix[n_stacked, n_years] entering;
matrix[n_stacked, n_years] spawning;
matrix[n_stacked, n_years * n_stages + 1] stored;
vector[n_years] mature_biomass;

if (stock_recruit > 0) {
  vector[n_fleets] no_f = rep_vector(0, n_fleets);
  vector[n_years] kappa = value[compensation];
  if (compensation_is_steepness) {
    kappa = 4 * kappa ./ (1 - kappa);
  }
  recruit_curve[ : , 1] = exp(value[log_unfished_recruits]);
  recruit_curve[ : , 2] = kappa;
  recruit_curve[ : , 3] = rep_vector(
    equilibrium_biomass(no_f, expected_sex_shares, lives[unfished_regime], timings[unfished_regime],
                        calendars[unfished_regime], n_spawning), n_years);
}

{
  int EQUILIBRIUM = 1;
  int FREE = 2;
  int SCALED = 3;
  real earlier_recruits = exp(log_expected[1]);
  if (initial_state == EQUILIBRIUM) {
    vector[n_fleets] f = value[initial_f];
    if (initial_log_total > 0) {
      earlier_recruits = exp(value[initial_log_total]);
    } else if (stock_recruit == 1) {
      real per_recruit = equilibrium_biomass(f, expected_sex_shares, lives[initial_regime],
                                             timings[initial_regime], calendars[initial_regime],
                                             n_spawning);
      earlier_recruits = equilibrium_recruits(per_recruit / recruit_curve[1, 3],
                                              recruit_curve[1, 1], recruit_curve[1, 2]);
    }
    initial = earlier_recruits * exp(value[initial_log_value])
              .* equilibrium_numbers(f, expected_sex_shares, lives[initial_regime],
                                     timings[initial_regime], calendars[initial_regime]);
  } else if (initial_state == FREE || initial_state == SCALED) {
    if (initial_state == FREE) {
      initial = exp(value[initial_log_value]);
    } else {
      initial = exp(value[initial_log_total]) * softmax(value[initial_log_value]);
    }
    if (stock_recruit > 0) {
      real parents = dot_product(initial, to_vector(weights[ : , spawning_mass_of[1 : n_groups]]));
      earlier_recruits = beverton_holt(parents, recruit_curve[1, 1], recruit_curve[1, 2],
                                       recruit_curve[1, 3]);
    }
  }
  if (stock_recruit > 0) {
    recruit_curve[ : , 4] = rep_vector(earlier_recruits, n_years);
  }
}

if (n_sexes == 2) {
  row_vector[n_years] male_share = inv_logit(value[sex_ratio_logit])';
  sex_shares = append_row(male_share, 1 - male_share);
}
// Under Beverton-Holt these are multiples of the expected recruits, until those are known.
if (stock_recruit == 1) {
  recruits = scale_columns(sex_shares, exp(value[recruit_deviation]));
} else {
  recruits = scale_columns(sex_shares, exp(log_recruits));
}
entering = to_matrix(scale_columns(curves[ : , recruit_sizes_of],
                                   to_vector(recruits)[column_recruits]), n_stacked, n_years);

survival = stage_survival(m, column_shares_of_m, fishing, hazard_slot, stage_end, n_stacked);
if (stock_recruit > 0 || reporting) {
  spawning = to_matrix(weights[ : , spawning_mass_of]
                       .* exp(log_survival(m, column_shares_of_m, fishing, hazard_slot,
                                           stage_start[calendar[3]], calendar[3] - 1)),
                       n_stacked, n_years);
}
stored = run_population(initial, survival, entering, growth, curves, growth_period_first, growth_of,
                        molt_of, maturation_of, structure, calendar, stage_end,
                        stock_recruit == 1 ? recruit_lag : 0, recruit_curve, spawning,
                        spawning_stage);
if (stock_recruit > 0 || reporting) {
  mature_biomass = columns_dot_product(
    spawning, stored[ : , (spawning_stage - 1) * n_years + 1 : spawning_stage * n_years])';
}

if (stock_recruit > 0) {
  vector[n_years] expected = recruit_curve[ : , 4];
  for (y in recruit_lag + 1 : n_years) {
    expected[y] = beverton_holt(mature_biomass[y - recruit_lag], recruit_curve[y, 1],
                                recruit_curve[y, 2], recruit_curve[y, 3]);
  }
  log_expected = log(expected);
  if (stock_recruit == 1) {
    log_recruits = log_expected + value[recruit_deviation];
    recruits = scale_columns(recruits, expected);
  }
}
