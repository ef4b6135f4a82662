// Each distinct curve, growth matrix and M is listed once, and the years point to it.

// Curves at size: selectivity, retention, molting, maturation and recruit sizes.
int<lower=1> n_curves;
matrix[n_classes, n_curves] supplied_curves;  // 0 in the columns that have parameters
int<lower=0> n_shapes;  // curves with parameters; see size_curve
int<lower=0> n_shape_values;
array[n_shapes] int<lower=1, upper=n_curves> shape_curve;
array[n_shapes] int<lower=1, upper=12> shape_form;
array[n_shapes] int<lower=-1, upper=n_classes> shape_anchor;
array[n_shapes] int<lower=0, upper=n_values> shape_asymptote;  // 0 for none
array[n_shapes + 1] int<lower=1> shape_first;
array[n_shape_values] int<lower=1, upper=n_values> shape_value;
int<lower=0> n_recruit_shapes;
array[n_recruit_shapes] int<lower=1, upper=n_curves> recruit_shape_curve;
array[n_recruit_shapes] int<lower=1, upper=n_classes> recruit_shape_classes;
array[n_recruit_shapes] int<lower=1, upper=n_values> recruit_shape_mean;
array[n_recruit_shapes] int<lower=1, upper=n_values> recruit_shape_scale;
int<lower=0, upper=2> recruit_density_power;  // 0: integrate; else shape = mean / scale^power

// Growth. See growth_matrix.
int<lower=1> n_growths;
int<lower=0> n_growth_values;
array[n_growths] matrix[n_classes, n_classes] supplied_growth;
array[n_growths] int<lower=0, upper=6> growth_form;  // 0 if supplied
array[n_growths] int<lower=1, upper=5> growth_increment_form;
array[n_growths] int<lower=1, upper=n_classes> growth_classes;
array[n_growths] int<lower=0, upper=1> growth_is_estimated;
array[n_growths + 1] int<lower=1> growth_first;
array[n_growth_values] int<lower=1, upper=n_values> growth_value;
array[n_sexes, n_years] int<lower=1, upper=n_growths> growth_of;
int<lower=1> n_growth_periods;  // runs of years with the same growth
array[n_growth_periods + 1] int<lower=1> growth_period_first;
array[n_sexes, n_years] int<lower=1, upper=n_curves> molt_of;
array[n_sexes, n_years] int<lower=1, upper=n_curves> maturation_of;
int<lower=1> n_growth_points;  // quadrature rules
int<lower=1> n_recruit_points;
int<lower=1> n_normal_points;
int<lower=1> n_series_terms;
matrix[n_growth_points, 2] growth_rule;
matrix[n_recruit_points, 2] recruit_rule;
matrix[n_normal_points, 2] normal_rule;

// Natural mortality.
int<lower=1> n_mortalities;
array[n_classes * n_mortalities] int<lower=1, upper=n_values> mortality_value;
array[n_columns] int<lower=1, upper=n_mortalities> mortality_of;

// A gear is a selectivity with its retention and discard mortality.
int<lower=1> n_gears;
int<lower=1> n_nested;
array[n_nested, n_gears] int<lower=1, upper=n_curves> gear_selectivity;  // multiplied together
array[n_gears] int<lower=1, upper=n_curves> gear_retention;
vector<lower=0, upper=1>[n_gears] gear_lands;  // 0 if retained crab are not landed
vector<lower=0, upper=1>[n_gears] gear_discard_mortality;

// A fishery is one fleet in one season, over all years. They are listed by season.
int<lower=0> n_fisheries;
int<lower=0> n_slots;  // seasons with fishing, the instantaneous ones twice
array[n_seasons + 1] int<lower=1> first_fishery;
array[n_seasons] int<lower=0, upper=n_slots> hazard_slot;  // what fishing adds to -log survival
array[n_seasons] int<lower=0, upper=n_slots> rate_slot;  // and to Z in the catch equation
array[n_fisheries] int<lower=1, upper=n_fleets> fishery_fleet;
array[n_fisheries, n_columns] int<lower=1, upper=n_gears> fishery_gear;
array[n_fisheries, n_columns] int<lower=1, upper=n_values> fishery_f;

// Recruitment.
int<lower=0, upper=2> stock_recruit;  // none; Beverton-Holt; the curve in the likelihood alone
int<lower=1> recruit_lag;
array[n_years] int<lower=1, upper=n_values> log_mean_recruits;  // of both sexes; or log R0
array[n_years] int<lower=1, upper=n_values> recruit_deviation;
array[n_years] int<lower=1, upper=n_values> sex_ratio_logit;
array[n_years] int<lower=1, upper=n_values> log_unfished_recruits;
array[n_years] int<lower=1, upper=n_values> compensation;  // kappa, or steepness
int<lower=0, upper=1> compensation_is_steepness;
vector<lower=0, upper=1>[n_sexes] expected_sex_shares;
array[n_columns] int<lower=1, upper=n_curves> recruit_sizes_of;  // zeros but for new immature crab

// The first year's numbers.
int<lower=1, upper=4> initial_state;  // equilibrium; free; scaled; empty
array[n_classes * n_groups] int<lower=1, upper=n_values> initial_log_value;  // numbers or deviations
int<lower=0, upper=n_values> initial_log_total;  // or log recruits; 0 for the expected recruits
array[n_fleets] int<lower=1, upper=n_values> initial_f;
