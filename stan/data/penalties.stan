// The recruitment likelihood, over the years first_scored to last_scored.
int<lower=1, upper=n_years> first_scored;
int<lower=0, upper=n_years> last_scored;
array[n_years] int<lower=1, upper=n_values> recruit_sigma;
array[n_years] int<lower=1, upper=n_values> recruit_rho;
vector<lower=0, upper=1>[n_years] recruit_bias;
int<lower=0, upper=1> recruits_are_centred;  // see recruitment_nll
int<lower=0, upper=1> admb_residuals;
real<lower=0> residual_shift;  // ADMB's log 2 for two sexes, or 0
real<lower=0> recruitment_weight;
real<lower=0> sex_ratio_weight;

// Normal terms on differences of values: smoothness, annual deviations, mean F and sex ratios.
int<lower=0> n_normals;
array[n_normals] int<lower=1, upper=n_values> normal_value;
array[n_normals] int<lower=1, upper=n_values> normal_mean;
array[n_normals] int<lower=1, upper=n_values> normal_sd;
vector[n_normals] normal_weight;  // negative for the degree of freedom that a zero sum takes

// Squares of values: deviations, and the means of vectors of them.
int<lower=0> n_squares;
array[n_squares] int<lower=1, upper=n_values> square_value;
vector<lower=0>[n_squares] square_weight;

// Priors, listed by family. See prior_nll.
int<lower=0> n_priors;
array[6] int<lower=1> first_prior;
array[n_priors] int<lower=1, upper=n_values> prior_value;
vector[n_priors] prior_a;
vector[n_priors] prior_b;
