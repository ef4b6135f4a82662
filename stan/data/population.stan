// Recruitment.
int<lower=0> stock_recruit;  // see codes.stan
int<lower=1> recruit_lag;
int<lower=0, upper=n_fitted_typical_years> unfished_year;  // the typical year of the curve's B0, or 0
real<lower=0> log_sexes;  // log 2 if the logs of recruits are of each sex, and otherwise 0
array[n_years] int<lower=1, upper=n_values> log_mean_recruits;  // or log R0
array[n_years] int<lower=1, upper=n_values> recruit_deviation;
array[n_years] int<lower=1, upper=n_values> sex_ratio_logit;
array[n_years] int<lower=1, upper=n_values> log_unfished_recruits;
array[n_years] int<lower=1, upper=n_values> compensation;  // kappa, or steepness
int<lower=0, upper=1> compensation_is_steepness;
vector<lower=0, upper=1>[n_sexes] expected_sex_shares;

// The first year's numbers.
int<lower=1> initial_state;  // see initial_state.stan
int<lower=0, upper=n_fitted_typical_years> initial_year;  // the typical year of an equilibrium, or 0
array[n_classes * n_groups] int<lower=1, upper=n_values> initial_log_value;  // numbers or deviations
int<lower=0, upper=n_values> initial_log_total;  // or log recruits; 0 for the expected recruits
array[n_fleets] int<lower=1, upper=n_values> initial_f;
