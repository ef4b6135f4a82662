// Each distinct curve, growth matrix and M is listed once, and the years point to it.

// Curves at size: selectivity, retention, molting, maturation and maturity. See size_curves.
int<lower=1> n_curves;
matrix[n_classes, n_curves] supplied_curves;  // 0 in the columns that have parameters
int<lower=0> n_shapes;  // curves with parameters; see size_curve
int<lower=0> n_shape_values;
array[n_shapes] int<lower=1, upper=n_curves> shape_curve;
array[n_shapes] int<lower=1> shape_form;
array[n_shapes] int<lower=-1, upper=n_classes> shape_anchor;
array[n_shapes] int<lower=0, upper=n_values> shape_asymptote;  // 0 for none
array[n_shapes + 1] int<lower=1> shape_first;
array[n_shape_values] int<lower=1, upper=n_values> shape_value;
int<lower=0> n_by_maturity;  // weights that a curve of maturity multiplies; see weights_with_maturity
array[n_by_maturity] int<lower=1, upper=n_weights> by_maturity_weight;
array[n_by_maturity] int<lower=1, upper=n_curves> by_maturity_curve;
array[n_by_maturity] int<lower=0, upper=1> by_maturity_is_immature;

// The sizes of recruits. See recruit_size_curves.
int<lower=1> n_recruit_curves;
matrix<lower=0>[n_classes, n_recruit_curves] supplied_recruit_sizes;
array[n_recruit_curves] int<lower=0, upper=n_classes> recruit_classes;
array[n_recruit_curves] int<lower=1, upper=n_values> recruit_size_mean;
array[n_recruit_curves] int<lower=1, upper=n_values> recruit_size_scale;
array[n_columns] int<lower=1, upper=n_recruit_curves> recruit_sizes_of;  // zeros but for new immature crab
int<lower=0, upper=1> recruit_sizes_are_normal;
int<lower=0, upper=2> recruit_density_power;  // 0: integrate; else shape = mean / scale^power

// Growth. See growth_matrix.
int<lower=1> n_growths;
int<lower=0> n_growth_values;
array[n_growths] matrix[n_classes, n_classes] supplied_growth;
array[n_growths] int<lower=0> growth_form;  // 0 if supplied
array[n_growths] int<lower=1> growth_increment_form;
array[n_growths] int<lower=1, upper=n_classes> growth_classes;
array[n_growths] int<lower=0> growth_largest_step;  // 0 for no limit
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

// Natural mortality. See natural_mortality.
int<lower=1> n_mortalities;
int<lower=0, upper=1> has_mortality_patterns;
array[n_classes * n_mortalities] int<lower=1, upper=n_values> mortality_rate;
array[n_classes * n_mortalities * has_mortality_patterns] int<lower=1, upper=n_values> mortality_base;
array[size(mortality_base)] int<lower=1, upper=n_values> mortality_pattern_base;
array[n_columns] int<lower=1, upper=n_mortalities> mortality_of;
