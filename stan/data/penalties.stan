// The density of recruitment.
int<lower=0, upper=n_years> n_scored_years;
array[n_scored_years] int<lower=1, upper=n_years> scored_years;
array[n_years] int<lower=1, upper=n_values> recruit_sigma;
array[n_years] int<lower=1, upper=n_values> recruit_rho;
vector<lower=0, upper=1>[n_years] recruit_bias;
int<lower=0, upper=1> recruits_are_centred;  // see recruitment_nll
int<lower=0, upper=1> admb_residuals;
real<lower=0> residual_shift;  // ADMB's log 2 for two sexes, or 0
int<lower=0, upper=1> males_in_residuals;  // this and the next two are steps of GMACS 2.01
int<lower=0, upper=1> first_residual_from_unfished;
int<lower=0, upper=1> zero_residuals;
real<lower=0> recruitment_weight;

// The density of the other deviations. See processes.stan.
int<lower=0> n_deviations;
array[n_deviations] int<lower=1, upper=n_values> deviation_value;
array[n_deviations] int<lower=1, upper=n_values> deviation_previous;
array[n_deviations] int<lower=1, upper=n_values> deviation_sd;
array[n_deviations] int<lower=1, upper=n_values> deviation_rho;
array[n_deviations] int<lower=1, upper=n_values> deviation_lagged;
vector<lower=0>[n_deviations] deviation_weight;
int<lower=0> n_zero_sums;
matrix<lower=0>[n_zero_sums, n_deviations] zero_sum_members;
vector<lower=0>[n_zero_sums] zero_sum_weight;

// Penalties. See functions/penalties.stan.
int<lower=0> n_mean_fs;
matrix<lower=0>[n_mean_fs, n_f] mean_f_members;
vector<lower=0>[n_mean_fs] mean_f_target;
vector<lower=0>[n_mean_fs] mean_f_sd;
vector<lower=0>[n_mean_fs] mean_f_weight;
int<lower=0> n_smooths;
int<lower=0, upper=n_smooths> n_smooth_logs;
array[n_smooths] int<lower=1, upper=n_values> smooth_value;
array[n_smooths] int<lower=1, upper=n_values> smooth_previous;
vector<lower=0>[n_smooths] smooth_weight;
int<lower=0> n_squares;
array[n_squares] int<lower=1, upper=n_values> square_value;
vector[n_squares] square_weight;  // a constant of either sign is a weight on the square of 1
int<lower=0> n_means;
int<lower=0> n_mean_values;
array[n_mean_values] int<lower=1, upper=n_values> mean_value;
matrix<lower=0>[n_means, n_mean_values] mean_members;
vector<lower=0>[n_means] mean_weight;
real<lower=0> sex_ratio_weight;

// Priors, listed by family. See priors_nll.
int<lower=0> n_priors;
int<lower=1> n_prior_families;
array[n_prior_families + 1] int<lower=1> first_prior;
array[n_priors] int<lower=1, upper=n_values> prior_value;
vector[n_priors] prior_a;
vector[n_priors] prior_b;
vector[n_priors] prior_lower;
vector<lower=0>[n_priors] prior_width;
