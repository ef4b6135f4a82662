// A view is the crab of one column at some moment. Views are listed in blocks of one season and
// kind: 1 at the start of the season, 2 at a time within it, 3 averaged over it.
int<lower=0> n_views;
int<lower=0> n_view_blocks;
array[n_view_blocks] int<lower=1, upper=n_seasons> view_block_season;
array[n_view_blocks] int<lower=1, upper=3> view_block_kind;
array[n_view_blocks + 1] int<lower=1> view_block_first;
array[n_views] int<lower=1, upper=n_columns * n_stages + n_groups> view_stored;
array[n_views] int<lower=1, upper=n_columns> view_column;
array[n_views] int<lower=1, upper=n_columns> view_rate_column;  // whose Z applies in the season
vector<lower=0>[n_views] view_timing;

// Amounts are sums of equally many terms: factor x (a view x a measure, summed over the classes).
// Gear g has the curves 3g - 2 (all caught), 3g - 1 (retained) and 3g (discarded).
int<lower=0> n_amounts;
int<lower=0> n_amount_terms;
int<lower=0> n_measures;  // a curve x a weight
array[n_measures] int<lower=1, upper=3 * n_gears> measure_curve;
array[n_measures] int<lower=1, upper=n_weights> measure_weight;
int<lower=0> n_products;
array[n_products] int<lower=1, upper=n_views> product_view;
array[n_products] int<lower=1, upper=n_measures> product_measure;
array[n_amount_terms] int<lower=1, upper=n_products> amount_product;
array[n_amount_terms] int<lower=1, upper=n_values> amount_factor;

// Catches are the first amounts.
int<lower=0, upper=n_amounts> n_catches;
int<lower=0> n_scored_catches;
array[n_scored_catches] int<lower=1, upper=n_catches> scored_catch;
vector[n_catches] log_catch;  // 0 where there is none
vector<lower=0>[n_catches] catch_cv;
vector<lower=0>[n_scored_catches] catch_weight;
int<lower=0> n_efforts;  // rows with effort, in the series that have rows with effort alone
int<lower=0> n_effort_series;
array[n_efforts] int<lower=1, upper=n_catches> effort_catch;
array[n_efforts] int<lower=1, upper=n_amounts> effort_amount;  // the catch for a unit of F
array[n_efforts] int<lower=1, upper=n_effort_series> effort_series;
vector<lower=0>[n_efforts] effort;
vector<lower=0>[n_effort_series * n_efforts] effort_calibration;
array[n_catches] int<lower=1, upper=n_catches + n_efforts> catch_target;  // observed, or from effort

// Indices are the next amounts.
int<lower=0> n_indices;
int<lower=0> n_analytic;
vector<lower=0>[n_indices] index_observed;
vector<lower=0>[n_indices] index_cv;
vector<lower=0>[n_indices] index_precision;
vector<lower=0>[n_indices] index_weight;
array[n_indices] int<lower=1, upper=n_values> index_extra_cv;
array[n_indices] int<lower=1, upper=n_values + n_analytic> index_q;  // analytic q follow the values
vector<lower=0, upper=1>[n_analytic * n_indices] analytic_members;

// A composition's bins gather cells from profiles: factor x view x curve x weight, by class.
// Compositions are listed in blocks of one likelihood and number of bins.
int<lower=0> n_profiles;
array[n_profiles] int<lower=1, upper=n_views> profile_view;
array[n_profiles] int<lower=1, upper=3 * n_gears> profile_curve;
int<lower=0, upper=1> profiles_are_weighted;
int<lower=0, upper=1> profiles_have_factors;
array[n_profiles] int<lower=1, upper=n_weights> profile_weight;
array[n_profiles] int<lower=1, upper=n_values> profile_factor;
array[n_profiles] int<lower=1, upper=n_values + n_analytic> profile_q;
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
array[n_blocks] int<lower=1, upper=5> block_form;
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
real<lower=0> increment_weight;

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
real<lower=0> tag_weight;
