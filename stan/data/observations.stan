// Snapshots of the population, listed by moment. See snapshots.
int<lower=0> n_snapshots;
int<lower=0> n_moments;
array[n_moments] int<lower=1, upper=n_seasons> moment_season;
array[n_moments] int<lower=1, upper=3> moment_kind;
array[n_moments + 1] int<lower=1> moment_first;
array[n_snapshots] int<lower=1, upper=n_columns * n_stages + n_groups> snapshot_numbers;
array[n_snapshots] int<lower=1, upper=n_columns> snapshot_column;
array[n_snapshots] int<lower=1, upper=n_columns> snapshot_rate_column;
vector<lower=0>[n_snapshots] snapshot_timing;

// The parts of catches and indices. See catchable_amounts.
int<lower=0> n_measures;  // a curve of catch_curves x a weight
array[n_measures] int<lower=1, upper=3 * n_gears> measure_curve;
array[n_measures] int<lower=1, upper=n_weights> measure_weight;
int<lower=0> n_parts;
array[n_parts] int<lower=1, upper=n_snapshots> part_snapshot;
array[n_parts] int<lower=1, upper=n_measures> part_measure;

// Catches, each with equally many parts. Those that pad a catch have an F of 0.
int<lower=0> n_catches;
int<lower=0> n_catch_parts;
array[n_catch_parts] int<lower=1, upper=n_parts> catch_part;
array[n_catch_parts] int<lower=1, upper=n_f> catch_f;
int<lower=0> n_scored_catches;
array[n_scored_catches] int<lower=1, upper=n_catches> scored_catch;
vector[n_catches] log_catch;  // 0 where there is none
vector<lower=0>[n_catches] catch_cv;
vector<lower=0>[n_scored_catches] catch_weight;
int<lower=0> n_empty_catches;  // rows with nothing to fit, which in ADMB still add their constant
vector<lower=0>[n_empty_catches] empty_catch_cv;
vector<lower=0>[n_empty_catches] empty_catch_weight;
int<lower=0> n_efforts;  // rows with effort, in the series that have rows with effort alone
int<lower=0> n_effort_series;
array[n_efforts] int<lower=1, upper=n_catches> effort_catch;
int<lower=0> n_effort_parts;
array[n_effort_parts] int<lower=1, upper=n_parts + 1> effort_part;
array[n_efforts] int<lower=1, upper=n_effort_series> effort_series;
vector<lower=0>[n_efforts] effort;
matrix<lower=0>[n_effort_series, n_efforts] effort_calibration;
array[n_catches] int<lower=1, upper=n_catches + n_efforts> catch_target;  // observed, or from effort

// Indices, each with equally many parts.
int<lower=0> n_indices;
int<lower=0> n_index_parts;
array[n_index_parts] int<lower=1, upper=n_parts + 1> index_part;
int<lower=0> n_analytic;
vector<lower=0>[n_indices] index_observed;
vector<lower=0>[n_indices] index_cv;
vector<lower=0>[n_indices] index_precision;
vector<lower=0>[n_indices] index_weight;
array[n_indices] int<lower=1, upper=n_values> index_extra_cv;
array[n_indices] int<lower=1, upper=n_values + n_analytic> index_q;  // analytic q follow theta
matrix<lower=0, upper=1>[n_analytic, n_indices] analytic_members;
int<lower=0> n_analytic_priors;
array[n_analytic_priors] int<lower=1, upper=n_analytic> analytic_prior_of;
vector<lower=0>[n_analytic_priors] analytic_prior_median;
vector<lower=0>[n_analytic_priors] analytic_prior_sd;
vector<lower=0>[n_analytic_priors] analytic_data_weight;
real<lower=0> analytic_prior_weight;
int<lower=0> n_index_powers;  // 0, or one for each index; and so for the drifts
array[n_index_powers] int<lower=1, upper=n_values> index_power;
int<lower=0> n_index_drifts;
array[n_index_drifts] int<lower=1, upper=n_values> index_drift;
vector[n_index_drifts] index_drift_years;

// Maturity ogives, each with equally many parts, and equally many mature ones.
int<lower=0> n_ogives;
int<lower=0> n_ogive_parts;
array[n_ogive_parts] int<lower=1, upper=n_parts + 1> ogive_part;
int<lower=0> n_ogive_mature_parts;
array[n_ogive_mature_parts] int<lower=1, upper=n_parts + 1> ogive_mature_part;
vector<lower=0, upper=1>[n_ogives] ogive_observed;
vector<lower=0>[n_ogives] ogive_size;
array[n_ogives] int<lower=1> ogive_count;  // the sample size of a replicate
vector<lower=0>[n_ogives] ogive_weight;

// Compositions, in blocks of one likelihood and number of bins. See predict_compositions.
int<lower=0> n_profiles;
int<lower=0, upper=1> profiles_are_weighted;
int<lower=0, upper=1> profiles_have_factors;
array[n_profiles] int<lower=1, upper=n_snapshots> profile_snapshot;
array[n_profiles] int<lower=1, upper=3 * n_gears> profile_curve;
array[n_profiles * profiles_are_weighted] int<lower=1, upper=n_weights> profile_weight;
array[n_profiles * profiles_have_factors] int<lower=1, upper=n_values> profile_female_offset;
array[n_profiles * profiles_have_factors] int<lower=1, upper=n_values> profile_female_deviation;
array[n_profiles * profiles_have_factors] int<lower=1, upper=n_values + n_analytic> profile_q;
int<lower=0> n_pools;  // bins that take more than one cell
int<lower=0> n_pooled_cells;
array[n_pooled_cells] int<lower=1, upper=n_profiles * n_classes> pooled_cell;
int<lower=0> n_pool_blocks;  // of pools with equally many cells
array[n_pool_blocks + 1] int<lower=1> pool_block_first;
array[n_pool_blocks + 1] int<lower=1> pool_block_first_cell;
int<lower=0> n_bins;
array[n_bins] int<lower=1, upper=n_profiles * n_classes + n_pools + 1> bin_source;  // last: nothing
vector<lower=0, upper=1>[n_bins] bin_observed;
int<lower=0> n_compositions;
vector<lower=0>[n_compositions] composition_size;
array[n_compositions] int<lower=0> composition_count;  // see compositions_rng
array[n_compositions] int<lower=1, upper=n_values> composition_multiplier;
vector<lower=0>[n_compositions] composition_weight;
int<lower=0> n_blocks;
array[n_blocks] int<lower=1> block_form;
array[n_blocks] int<lower=0, upper=1> block_is_fitted;
array[n_blocks] int<lower=0, upper=1> block_size_is_estimated;
array[n_blocks + 1] int<lower=1> block_first;
array[n_blocks + 1] int<lower=1> block_first_bin;

// Molt increments, listed by the growth that predicts them.
int<lower=0> n_increments;
int<lower=0, upper=1> increments_are_gamma;
array[n_growths + 1] int<lower=1> first_increment;
vector<lower=0>[n_increments] increment_size;
array[n_increments] int<lower=1, upper=n_classes> increment_class;
vector<lower=0>[n_increments] increment_observed;
vector<lower=0>[n_increments] increment_cv;
array[n_increments] int<lower=1, upper=n_values> increment_scale;
vector<lower=0>[n_increments] increment_weight;

// Tags. A release is one class, time at liberty, size transition and recapturing gear.
int<lower=0> n_tags;
int<lower=0> n_releases;
int<lower=0> n_tag_transitions;
int<lower=0> tag_years;  // the longest time at liberty
array[n_tag_transitions] int<lower=1, upper=n_growths> tag_growth;
array[n_tag_transitions] int<lower=1, upper=n_curves> tag_molt;
array[n_releases] int<lower=1, upper=n_classes * tag_years * n_tag_transitions> release_column;
array[n_releases] int<lower=1, upper=n_gears> release_gear;
array[n_tags] int<lower=1, upper=n_classes * n_releases> tag_cell;
vector<lower=0>[n_tags] tag_count;
vector<lower=0>[n_tags] tag_release_count;
vector<lower=0>[n_tags] tag_weight;
