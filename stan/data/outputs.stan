// The generated quantities that are wanted. The others have size 0.
int<lower=0, upper=1> with_objective;
int<lower=0, upper=1> with_parameters;
int<lower=0, upper=1> with_series;
int<lower=0, upper=1> with_curves;
int<lower=0, upper=1> with_amounts;  // predicted catches and indices
int<lower=0, upper=1> with_predictions;  // the other predictions
int<lower=0, upper=1> with_detail;
int<lower=0, upper=1> with_replicates;
int<lower=0, upper=1> with_equilibrium;
int<lower=0, upper=1> with_terms;  // the parts of each catch
int<lower=0, upper=1> with_exposures;  // with u as the parameters
int<lower=0, upper=2> n_rules;  // ways of giving advice: the model's, then with ADMB's steps switched
int<lower=0> n_levels;  // of a projection

// Places of what is reported. They are all 1 if nothing is.
array[n_free] int<lower=1, upper=n_values> parameter_value;
int<lower=0> n_natural;  // what offsets and blocks come to, such as M in some years
array[n_natural] int<lower=1, upper=n_values + n_classes * n_columns> natural_value;  // in theta, then M
array[n_fleets, n_columns] int<lower=1, upper=n_gears> gear_of;

// Reference points. Tier 4 has mean biomass as Bmsy; the other targets have the equilibrium at their F.
int<lower=1, upper=4> target_kind;  // see functions/reference_points.stan
real<lower=0, upper=1> target_share;  // the SPR, or the share of B0
real<lower=0, upper=1> limit_share;  // of B0, where a hockey stick closes the fishery
real<lower=0> rule_alpha;
real<lower=0> rule_beta;
real<lower=0> abc_multiplier;
real<lower=0> tier4_gamma;
int<lower=1, upper=n_values> tier4_m;
vector<lower=0>[n_years] reference_year_weights;
vector<lower=0>[n_years] sex_ratio_year_weights;  // 0 to keep each sex's own mean
vector<lower=0, upper=1>[n_fleets] fleet_is_scaled;
array[n_rules] int<lower=1, upper=n_typical_years> rule_year;
array[n_rules] int<lower=1, upper=n_schedules> rule_next_year;  // the schedule of the OFL's year
array[n_rules] vector<lower=0>[n_f] rule_f_weights;  // that give each fleet's mean F
array[n_rules] vector<lower=0>[n_fleets] rule_allocation;  // see fleet_table
array[n_rules] int<lower=0, upper=1> rule_searches_as_admb;
array[n_rules] int<lower=0, upper=1> rule_has_fixed_passes;
int<lower=2> n_curve_points;

// A projection.
int<lower=0> n_projected;  // years
matrix<lower=0>[n_levels, n_projected] projection_level;
int<lower=1> level_kind;  // see outputs/projection.stan
int<lower=0, upper=2> projection_limit;  // see functions/projection.stan
int<lower=0, upper=1> projection_has_abc;
int<lower=0, upper=1> projection_has_fixed_passes;
int<lower=0, upper=1> projection_has_bycatch;
int<lower=0, upper=n_typical_years> projection_year;
int<lower=0, upper=n_schedules> projection_schedule;
vector<lower=0>[n_levels > 0 ? n_f : 0] projection_f_weights;
vector<lower=0>[n_levels > 0 ? n_f : 0] recent_f_weights;
vector<lower=0>[n_levels > 0 ? n_fleets : 0] projection_allocation;
int<lower=1, upper=n_fleets> projection_fleet;  // whose selected biomass is reported
int<lower=1> future_recruitment;  // see functions/projection.stan
int<lower=0, upper=1> future_curve_is_fitted;
int<lower=0, upper=n_typical_years> future_curve_year;  // in which a curve that is not fitted is set
real<lower=0> future_mean;  // recruits; 0 for the mean of the years
real<lower=0> future_kappa;  // of a curve that is not fitted; 0 to make Fmsy give the greatest yield
int<lower=1> future_lag;
vector<lower=0>[n_years] future_year_weights;
vector<lower=0>[n_years] future_sex_year_weights;  // 0 to keep each sex's own recruits
int<lower=0, upper=n_values> future_sigma;  // 0 for the SD of the model's deviations
int<lower=1, upper=n_values> future_rho;
int<lower=0, upper=n_values> future_last_deviation;  // 0 for that of the last year's recruits
// The random effects on M that go on. See future_effect.
int<lower=0> n_future_effects;
array[n_future_effects * n_years] int<lower=1, upper=n_values> past_effect;  // on log M
array[n_future_effects] int<lower=1, upper=n_values> effect_last_deviation;
array[n_future_effects] int<lower=1, upper=n_values> effect_sd;
array[n_future_effects] int<lower=1, upper=n_values> effect_rho;
array[n_future_effects] int<lower=0, upper=1> effect_is_walk;
array[n_future_effects * n_groups] int<lower=0, upper=1> effect_acts_on;

// A projection's harvest rule: see functions/harvest_rule.stan. Its columns go on for one more year.
int<lower=0> n_harvest_amounts;  // 0 if there is none
matrix[n_harvest_amounts, 5] harvest_amount;
array[n_harvest_amounts, n_columns + n_groups] int<lower=1, upper=n_weights> amount_counts;  // by class
array[n_harvest_amounts] int<lower=1, upper=2> amount_moment;
array[n_harvest_amounts] int<lower=0, upper=n_harvest_amounts> amount_mates;
array[n_harvest_amounts] int<lower=0, upper=1> amount_is_surveyed;
array[n_harvest_amounts] vector<lower=0>[n_years] amount_year_weights;  // that give its mean, in the rule's unit
vector<lower=0>[n_harvest_amounts] amount_given_mean;  // where those are 0
int<lower=0> n_surveyed;  // columns
array[n_surveyed] int<lower=1, upper=n_gears> survey_gear;
array[n_surveyed] int<lower=1, upper=n_indices> survey_row;  // whose q applies
int<lower=0> n_ramps;
matrix[n_ramps, 3] harvest_ramp;
array[n_ramps] int<lower=1, upper=n_harvest_amounts> ramp_amount;
vector<lower=0>[3] harvest_shares;
array[2, 2] int<lower=0, upper=n_harvest_amounts> limit_amounts;
vector<lower=0>[2] limit_weights;
