// The map from u, which Stan optimises or samples, to the estimated parameters.
// The files in transforms/ apply it. A step of size 0 is skipped.
int<lower=0> n_u;  // coordinates
int<lower=0, upper=1> use_jacobian;  // 1 for the posterior, 0 for the penalised likelihood

// Affine step: none, a full matrix, or one coordinate (or none: n_u + 1) for each parameter.
int<lower=0, upper=1> affine_is_dense;
int<lower=0, upper=1> affine_is_selection;
vector[n_free * (affine_is_dense + affine_is_selection)] affine_offset;
matrix[n_free * affine_is_dense, n_u * affine_is_dense] affine_matrix;
array[n_free * affine_is_selection] int<lower=1, upper=n_u + 1> affine_source;
vector[n_free * affine_is_selection] affine_scale;

// Bending step: some elements move by a smooth function of a few others. Rows go by bend and hinge.
int<lower=0> n_bends;
int<lower=0> n_bend_hinges;
matrix[n_bends * n_bend_hinges, n_free] bend_inputs;
vector[n_bends * n_bend_hinges] bend_offsets;
matrix[n_bends * n_bend_hinges, n_free] bend_outputs;

// Elementwise step. Each transform lists the elements that it serves.
vector[n_free] transform_origin;  // the bound, or the floor of an amount
vector[n_free] transform_scale;  // negative below an upper bound
vector[n_free] transform_span;  // distance between two soft bounds, in units of the scale
int<lower=0> n_by_sine;
int<lower=0> n_by_square;
int<lower=0> n_by_logit;
int<lower=0> n_by_exp;
int<lower=0> n_by_softplus;
int<lower=0> n_by_clamp;
int<lower=0> n_logged;
array[n_by_sine] int<lower=1, upper=n_free> by_sine;
array[n_by_square] int<lower=1, upper=n_free> by_square;
array[n_by_logit] int<lower=1, upper=n_free> by_logit;
array[n_by_exp] int<lower=1, upper=n_free> by_exp;
array[n_by_softplus] int<lower=1, upper=n_free> by_softplus;
array[n_by_clamp] int<lower=1, upper=n_free> by_clamp;
array[n_logged] int<lower=1, upper=n_free> logged;  // amounts, whose log is then taken

// Non-centring step: an origin plus each element times a power of an estimated SD or scale.
int<lower=0> n_noncentred;
array[n_noncentred] int<lower=1, upper=n_free> noncentred;
array[n_noncentred] int<lower=1, upper=n_free> noncentred_sd;
vector<lower=0, upper=1>[n_noncentred] noncentred_sd_is_log;
vector<lower=-1, upper=1>[n_noncentred] noncentred_power;
vector[n_noncentred] noncentred_origin;

// Following step: each log F moves against the log exposure of its catches. See log_exposure.
int<lower=0> n_exposures;
int<lower=0> n_exposure_terms;
array[n_exposure_terms] int<lower=1, upper=3 * n_gears> exposure_curve;
matrix[n_exposure_terms, n_exposures > 0 ? n_classes : 0] exposure_crab;
int<lower=0, upper=n_free> n_followers;
array[n_followers] int<lower=1, upper=n_free> followers;
matrix[n_followers, n_exposures] follower_weights;

// Mixing step, from log amounts to means, deviations and logits.
int<lower=0> n_pooled;
int<lower=0> n_pool_rows;  // log totals of some amounts
array[n_pooled] int<lower=1, upper=n_free> pool_members;
matrix[n_pool_rows, n_pooled] pool_weights;
int<lower=0> n_contrast_rows;  // linear combinations that many parameters share
matrix[n_contrast_rows, n_free + n_pool_rows] contrast_weights;
int<lower=0, upper=n_free> n_mix_rows;  // the parameters that the step replaces
int<lower=0> mix_width;  // terms in each, padded with weights of zero
vector[mix_width * n_mix_rows] mix_weights;
array[mix_width * n_mix_rows] int<lower=1, upper=n_free + n_pool_rows + n_contrast_rows> mix_sources;
array[n_mix_rows] int<lower=1, upper=n_free> mix_targets;
vector[n_mix_rows] mix_shift;

// Splitting step: levels are split into a mean and deviations, each within its bounds.
int<lower=0> n_splits;
int<lower=0> n_split_members;
array[n_splits] int<lower=1, upper=n_free> split_mean;
array[n_splits + 1] int<lower=1> split_first;
array[n_split_members] int<lower=1, upper=n_free> split_members;
vector[n_splits] split_mean_lower;
vector[n_splits] split_mean_upper;
vector[n_splits] split_deviation_lower;
vector[n_splits] split_deviation_upper;

// Bounds that no transform enforces. Where side * (parameter - bound) < 0, the density fades.
int<lower=0> n_walls;
real<lower=0> wall_depth;  // the SD of the normal curve by which it does; 0 if it ends at once
array[n_walls] int<lower=1, upper=n_free> wall_parameter;
vector[n_walls] wall_bound;
vector<lower=-1, upper=1>[n_walls] wall_side;

// Lifts: bell curves that are added to the log density between two peaks of a parameter.
int<lower=0> n_lifts;
array[n_lifts] int<lower=1, upper=n_free> lift_parameter;
vector[n_lifts] lift_centre;
vector<lower=0>[n_lifts] lift_width;
vector<lower=0>[n_lifts] lift_height;

// Parameters estimated as logs whose prior is on the value.
int<lower=0> n_value_priors;
array[n_value_priors] int<lower=1, upper=n_free> value_priors;
