// The step of the coordinates in which F follows selectivity. See steps/following.stan.
int<lower=0> n_exposures;
int<lower=0> n_exposure_terms;
array[n_exposure_terms] int<lower=1, upper=3 * n_gears> exposure_curve;
matrix[n_exposure_terms, n_exposures > 0 ? n_classes : 0] exposure_crab;
int<lower=0, upper=n_free> n_followers;
array[n_followers] int<lower=1, upper=n_free> followers;
matrix[n_followers, n_exposures] follower_weights;
