// Sizes, and the order of a year. A "column" is one group in one year, groups varying fastest.
int<lower=1> n_years;
int<lower=1> n_seasons;
int<lower=1> n_classes;
int<lower=1, upper=2> n_sexes;
int<lower=1, upper=8> n_groups;
int<lower=1> n_fleets;
int<lower=1> n_columns;
vector<lower=0>[n_classes + 1] size_breaks;
array[ALL_GROW()] int<lower=0, upper=2> structure;  // see codes.stan
array[SPAWNING()] int<lower=1, upper=n_seasons> calendar;
int<lower=1, upper=3> n_stages;  // spans of seasons between growth and recruitment
array[n_stages] int<lower=1, upper=n_seasons> stage_end;
array[n_seasons] int<lower=1, upper=n_stages> stage_of;
matrix<lower=0>[n_years, n_seasons] season_shares;  // of natural mortality
array[n_seasons] int<lower=0, upper=1> instantaneous;

// Mass of one crab, or a share of the crab, by class. Other data point into this table.
int<lower=1> n_weights;
matrix[n_classes, n_weights] given_weights;  // see weights_with_maturity
array[n_columns] int<lower=1, upper=n_weights> mass_of;
array[n_columns] int<lower=1, upper=n_weights> spawning_mass_of;  // x share mature x sex's weight
int<lower=1, upper=n_sexes> n_spawning;  // 1 if only males count in mature biomass
