// The model, from the estimated parameters to the objective. Each step is a function in functions/,
// with its equation in its header. Arguments that this file does not define are data.

// Parameters by year: mirrors, offsets, blocks, splines, covariates and deviations.
vector[n_values] theta = apply_time_effects(estimated, constants, step_operation, step_first,
  step_result, step_left, step_right, step_first_term, term_weight, term_value);

// Biology.
matrix[n_classes, n_curves] curves = size_curves(theta, supplied_curves, midpoints, size_breaks,
  shape_curve, shape_form, shape_anchor, shape_asymptote, shape_first, shape_value);
matrix[n_classes, n_weights] weights = weights_with_maturity(given_weights, curves, by_maturity_weight,
  by_maturity_curve, by_maturity_is_immature);
array[n_growths] matrix[n_classes, n_classes] growth = growth_matrices(theta, fixed_growth,
  growth_is_estimated, growth_form, growth_increment_form, growth_first, growth_value, size_breaks,
  growth_classes, growth_largest_step, growth_rule, normal_rule, n_series_terms);
matrix[n_classes, n_columns] M = natural_mortality(theta, mortality_rate, mortality_base,
  mortality_pattern_base, mortality_of, n_classes);
matrix[n_classes, n_recruit_curves] recruit_sizes = recruit_size_curves(theta, supplied_recruit_sizes,
  recruit_size_mean, recruit_size_scale, recruit_classes, recruit_sizes_are_normal, recruit_density_power,
  size_breaks, recruit_rule);

// Fishing.
vector[n_f] F = fishing_mortality(theta, f_log_mean, f_deviation, f_effort, effort_alone,
  effort_year_weights, f_female_offset, f_female_deviation);
matrix[n_classes, n_gears] capture = nested_selectivity(curves, gear_selectivity);
matrix[n_classes, n_gears] retained = retained_selectivity(capture, curves, gear_retention);
matrix[n_classes, n_gears] killed = vulnerability(capture, retained, gear_lands, gear_discard_mortality);
array[max(n_slots, 1)] matrix[n_classes, n_columns] fishing = fishing_by_season(F, capture, killed, M,
  m_shares, instantaneous, first_fishery, fishery_gear, fishery_f, hazard_slot, rate_slot);
matrix[n_stacked, n_years * n_stages] survival = stage_survival(M, m_shares, fishing, hazard_slot,
  stage_end, n_stacked);

// Typical years, for equilibria. The density needs only those of the initial state and of B0.
array[max(n_typical, 1), n_sexes] matrix[n_per_sex, n_life_columns] life = life_tables(n_typical, M,
  growth, curves, recruit_sizes, capture, retained, killed, weights, typical_year, typical_molt,
  typical_m_weights, typical_gear_weights, typical_averages_separately, growth_of, maturation_of,
  recruit_sizes_of, mass_of, spawning_mass_of, gear_retention, gear_lands, structure);
array[max(n_timed, 1), n_sexes] matrix[n_fleets + 1, n_seasons] seasons = season_tables(n_timed, F,
  theta, given_seasons, season_f_weights, f_by_cell, season_female_offset, n_sexes);

// Population.
matrix[n_years, 3] sr_curve = stock_recruit_curve(stock_recruit, theta[log_unfished_recruits] + log_sexes,
  theta[compensation], compensation_is_steepness, expected_sex_shares, life, seasons, calendars,
  unfished_year, n_spawning);
vector[n_years] log_mean = theta[log_mean_recruits] + log_sexes;
real founders = initial_recruits(theta, log_mean[1], initial_log_total, log_sexes, initial_f, stock_recruit,
  sr_curve, expected_sex_shares, life, seasons, calendars, initial_year, n_spawning);
vector[n_stacked] initial = initial_numbers(initial_state, theta, founders, initial_log_value,
  initial_log_total, initial_f, expected_sex_shares, life, seasons, calendars, initial_year);
vector[n_stacked] first_spawning_mass = to_vector(weights[ : , spawning_mass_of[1 : n_groups]]);
real early = early_recruits(initial_state, stock_recruit, founders, initial, first_spawning_mass,
  sr_curve);
matrix[n_sexes, n_years] sex_shares = recruit_sex_shares(theta[sex_ratio_logit], n_sexes);
matrix[n_stacked, n_years] entering = recruits_at_size(stock_recruit, log_mean, theta[recruit_deviation],
  sex_shares, recruit_sizes, recruit_sizes_of, column_recruits);
matrix[n_stacked, n_spawned] spawning = spawning_mass(n_spawned, weights, spawning_mass_of, M, m_shares,
  fishing, hazard_slot, stage_start, calendar, n_stacked);
matrix[n_stacked, n_years * n_stages + 1] N = run_population(initial, survival, entering, growth, curves,
  growth_period_first, growth_of, molt_of, maturation_of, structure, calendar, stage_end, curve_lag,
  sr_curve, early, spawning, spawning_stage);
vector[n_spawned] B = mature_biomass(N, spawning, spawning_stage);
vector[n_years] log_expected = log_expected_recruits(stock_recruit, log_mean, B, sr_curve, early,
  recruit_lag);
vector[n_years] log_recruits = realised_log_recruits(stock_recruit, log_mean, log_expected,
  theta[recruit_deviation]);

// Observations.
matrix[n_classes, n_snapshots] seen = snapshots(N, M, m_shares, fishing, hazard_slot, rate_slot,
  stage_start, moment_season, moment_kind, moment_first, snapshot_numbers, snapshot_column,
  snapshot_rate_column, snapshot_timing);
matrix[n_classes, 3 * n_gears] caught = catch_curves(capture, retained);
vector[n_parts + 1] catchable = catchable_amounts(seen, caught, weights, measure_curve, measure_weight,
  part_snapshot, part_measure);
vector[n_catches] catch_hat = predict_catch(catchable, F, catch_part, catch_f, n_catches);
vector[n_catches] log_catch_fitted = catch_or_effort(log_catch, catch_hat, catchable, effort, effort_catch,
  effort_part, effort_series, effort_calibration, catch_target);
vector[n_indices] available = available_to_index(catchable, index_part, n_indices, theta, index_power,
  index_drift, index_drift_years);
vector[n_indices] index_var = index_variance(index_cv, index_precision, theta, index_extra_cv);
vector[n_values + n_analytic] q = catchabilities(theta, index_observed, available, index_var,
  analytic_members, analytic_prior_of, analytic_prior_median, analytic_prior_sd, analytic_data_weight);
vector[n_indices] index_hat = predict_index(q, index_q, available);
vector[n_bin_sources] sizes_hat = predict_compositions(seen, caught, weights, theta, q, profile_snapshot,
  profile_curve, profile_weight, profile_female_offset, profile_female_deviation, profile_q, pooled_cell,
  pool_block_first, pool_block_first_cell);
vector[n_ogives] ogive_hat = predict_ogives(catchable, ogive_mature_part, ogive_part, n_ogives);
vector[n_increments] increment_hat = predict_increments(theta, growth_increment_form, growth_first,
  growth_value, first_increment, increment_size, increment_class);
vector[n_tags] tag_hat = predict_tags(growth, curves, capture, tag_growth, tag_molt, tag_years,
  release_column, release_gear, tag_cell);

// Objective: the data, the processes, the penalties and the priors.
vector[n_scored_catches] catch_terms = catch_nll(log_catch_fitted, catch_hat, catch_sd, scored_catch);
vector[n_indices] index_terms = index_nll(index_observed, index_hat, index_var);
vector[n_compositions] composition_terms = composition_nll(sizes_hat, theta, bin_source, bin_observed,
  bin_prepared, composition_constants, composition_size, composition_multiplier, block_form,
  block_is_fitted, block_size_is_estimated, block_first, block_first_bin);
vector[n_ogives] ogive_terms = ogive_nll(ogive_observed, ogive_hat, ogive_size);
vector[n_increments] increment_terms = increment_nll(increments_are_gamma, increment_observed,
  increment_hat, increment_cv, theta, increment_scale);
vector[n_tags] tag_terms = tag_nll(tag_count, tag_hat);
real data_nll = weigh(catch_terms, catch_weight) + weigh(index_terms, index_weight) + empty_catch_nll
  + weigh(composition_terms, composition_weight) + weigh(ogive_terms, ogive_weight)
  + weigh(increment_terms, increment_weight) + weigh(tag_terms, tag_weight);

vector[n_years] log_scored = residual_shift
  + (males_in_residuals ? log_recruits + log(n_sexes * sex_shares[1]') : log_recruits);
vector[n_years] log_scored_mean = first_residual_from_unfished
  ? append_row(theta[log_unfished_recruits[1]] + log_sexes, tail(log_expected, n_years - 1)) : log_expected;
vector[n_scored_years] recruit_residual = (1 - zero_residuals) * recruitment_residuals(log_scored, log_scored_mean,
  theta[recruit_sigma], theta[recruit_rho], recruit_bias, scored_years, admb_residuals, stock_recruit);
real recruitment_term = recruitment_nll(recruit_residual, theta, recruit_sigma, recruit_rho, scored_years,
  admb_residuals, recruits_are_centred);
vector[n_deviations] deviation_terms = deviation_nll(theta, deviation_value, deviation_previous,
  deviation_sd, deviation_rho, deviation_lagged);
vector[n_zero_sums] zero_sum_terms = zero_sum_nll(theta, deviation_sd, zero_sum_members);
real process_nll = recruitment_weight * recruitment_term + weigh(deviation_terms, deviation_weight)
  + weigh(zero_sum_terms, zero_sum_weight);

vector[n_mean_fs] mean_f_terms = mean_f_penalty(F, mean_f_members, mean_f_target, mean_f_sd);
vector[n_smooths] smooth_terms = smoothness_penalty(theta, smooth_value, smooth_previous, n_smooth_logs);
vector[n_squares] square_terms = square_penalty(theta, square_value);
vector[n_means] mean_terms = mean_penalty(theta, mean_value, mean_members);
real sex_ratio_term = sex_ratio_penalty(sex_ratio_weight > 0, sex_shares, log_recruits);
real penalty = weigh(mean_f_terms, mean_f_weight) + weigh(smooth_terms, smooth_weight)
  + weigh(square_terms, square_weight) + weigh(mean_terms, mean_weight) + sex_ratio_weight * sex_ratio_term;

vector[n_priors] prior_terms = priors_nll(theta, first_prior, prior_value, prior_a, prior_b,
  prior_lower, prior_width);
vector[n_analytic_priors] analytic_prior_terms = analytic_prior_nll(q, n_values, analytic_prior_of,
  analytic_prior_median, analytic_prior_sd);
real priors = sum(prior_terms) + analytic_prior_weight * sum(analytic_prior_terms);

real objective = data_nll + process_nll + penalty + priors;
