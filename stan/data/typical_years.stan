// Typical years: see functions/typical_years.stan. The density uses the first n_fitted_typical_years,
// and the rest serve the outputs. Arrays of matrices have one element even if there is none.
int<lower=0> n_typical_years;
int<lower=0, upper=n_typical_years> n_fitted_typical_years;
array[n_typical_years] int<lower=1, upper=n_years> typical_year;  // of growth, weight and recruit sizes
array[n_typical_years, n_sexes] int<lower=1, upper=n_curves> typical_molt;
array[n_typical_years] int<lower=0, upper=1> typical_averages_separately;
matrix<lower=0>[n_years, max(n_typical_years, 1)] typical_m_weights;
array[max(n_typical_years, 1)] matrix<lower=0>[n_gears, n_sexes * n_fleets] typical_gear_weights;

// A schedule says when things happen in such a year. Typical year t has schedule t; others follow.
int<lower=n_typical_years> n_schedules;
array[n_schedules, INSTANTANEOUS(n_seasons)] int<lower=0> calendars;
array[max(n_schedules, 1)] matrix<lower=0>[n_fleets + 1, n_seasons] given_seasons;
matrix<lower=0>[n_f, max(n_schedules, 1)] season_f_weights;
array[n_schedules, n_fleets] int<lower=1, upper=n_values> season_female_offset;
