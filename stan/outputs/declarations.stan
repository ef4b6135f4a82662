// Everything reported. Python gives these their labels. A size is 0 unless the group is wanted.
vector[3 * with_objective] out_totals;  // objective; recruitment; sex ratio
vector[n_scored_catches * with_objective] out_catch_terms;
vector[n_indices * with_objective] out_index_terms;
vector[n_compositions * with_objective] out_composition_terms;
vector[n_increments * with_objective] out_increment_terms;
vector[n_tags * with_objective] out_tag_terms;
vector[n_ogives * with_objective] out_ogive_terms;
vector[n_empty_catches * with_objective] out_empty_catch_terms;
vector[n_deviations * with_objective] out_deviation_terms;
vector[n_zero_sums * with_objective] out_zero_sum_terms;
vector[n_mean_fs * with_objective] out_mean_f_terms;
vector[n_smooths * with_objective] out_smooth_terms;
vector[n_squares * with_objective] out_square_terms;
vector[n_means * with_objective] out_mean_terms;
vector[n_priors * with_objective] out_prior_terms;
vector[n_analytic_priors * with_objective] out_analytic_prior_terms;
vector[n_scored_years * with_objective] out_recruit_residual;

vector[n_free * with_parameters] out_parameter;
vector[n_natural * with_parameters] out_natural_value;

vector[n_years * with_series] out_mature_biomass;
vector[n_years * with_series] out_dynamic_b0;
vector[n_sexes * n_years * with_series] out_recruits;
vector[n_sexes * n_years * n_fleets * with_series] out_fishing_mortality;
vector[n_years * n_fleets * with_series] out_selected_biomass;

vector[n_columns * with_curves] out_mean_mortality;
vector[n_classes * n_sexes * (2 * n_fleets + 1) * with_curves] out_final_curves;

vector[n_catches * with_amounts] out_catch;
vector[n_catches * with_amounts] out_catch_target;
vector[n_indices * with_amounts] out_index;
vector[n_indices * with_amounts] out_index_sd;
vector[n_indices * with_amounts] out_catchability;
vector[n_bins * with_predictions] out_composition;
vector[n_compositions * with_predictions] out_size_multiplier;
vector[n_increments * with_predictions] out_increment;
vector[n_increments * with_predictions] out_increment_sd;
vector[n_tags * with_predictions] out_tag;
vector[n_ogives * with_predictions] out_ogive;
vector[n_ogives * with_predictions] out_ogive_sd;

// What the sampler's coordinates are made from.
vector[n_catch_parts * with_terms] out_term;
vector[n_classes * n_catch_parts * with_terms] out_term_crab;  // before the gear's curve
vector[n_exposures * with_exposures] out_exposure;

vector[n_classes * n_columns * n_seasons * with_detail] out_numbers;
vector[n_stacked * with_detail] out_final_numbers;
vector[n_classes * n_columns * with_detail] out_natural_mortality;
vector[n_f * with_detail] out_f;
vector[n_classes * n_recruit_curves * with_detail] out_recruit_sizes;
vector[n_classes * n_curves * with_detail] out_curves;
vector[n_classes * n_gears * with_detail] out_capture;
vector[n_classes * n_classes * n_growths * with_detail] out_growth;
vector[n_years * n_fleets * 2 * with_detail] out_removals;  // dead, then retained

vector[n_catches * with_replicates] out_replicate_catch;
vector[n_indices * with_replicates] out_replicate_index;
vector[n_bins * with_replicates] out_replicate_composition;
vector[n_increments * with_replicates] out_replicate_increment;
vector[n_tags * with_replicates] out_replicate_tag;
vector[n_ogives * with_replicates] out_replicate_ogive;
vector[n_years * with_replicates] out_replicate_deviation;

// For each rule: B0, Bmsy, SPR, depletion, projected biomass, ABC, SPR at the two ends of the
// search; then by fleet Fmsy, Fofl, the OFL and its retained part.
vector[(8 + 4 * n_fleets) * n_rules] out_advice;
vector[n_rules > 0 ? n_sexes : 0] out_mean_recruits;
// For each point of the curve, then Fmsy, then the greatest yield: F, SPR, depletion, biomass,
// recruits; then by fleet the dead catch and its retained part.
vector[(5 + 2 * n_fleets) * (n_curve_points + 2) * with_equilibrium] out_equilibrium;
// For each level and year: mature and selected biomass, F before and after the control rule, dead
// and retained catch, the scaled fleets' retained catch, and recruits by sex.
vector[(7 + n_sexes) * n_projected * n_levels] out_projection;
// Recent F; the SD, autocorrelation and mean over its curve of recruitment; the biomass at Fmsy.
vector[n_levels > 0 ? 5 : 0] out_outlook;
// For each level and year: the ABC and its retained part; the steps of total_allowable_catch.
vector[2 * n_projected * n_levels * projection_has_abc] out_future_abc;
vector[n_harvest_amounts > 0 ? (HARVEST_STEPS() + 2 * n_harvest_amounts) * n_projected * n_levels : 0] out_harvest;
vector[n_harvest_amounts] out_amount_means;
