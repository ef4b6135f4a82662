// A regime is a typical year: an average of the model's years. See equilibrium.stan.
// The density uses the first n_fitted_regimes, and the rest serve the generated quantities.
int<lower=0> n_regimes;
int<lower=0, upper=n_regimes> n_fitted_regimes;
int<lower=0, upper=n_fitted_regimes> initial_regime;  // 0 if there is none
int<lower=0, upper=n_fitted_regimes> unfished_regime;  // for the stock-recruit curve
array[n_regimes] int<lower=1, upper=n_years> regime_year;  // of growth, weight and recruit sizes
array[n_regimes * n_sexes] int<lower=1, upper=n_curves> regime_molt;
array[n_regimes] int<lower=0, upper=1> regime_averages_separately;
vector[n_regimes * n_mortalities * n_groups] regime_mortality_weights;
vector[n_regimes * n_gears * n_sexes * n_fleets] regime_gear_weights;

// A schedule says when things happen in a regime's year. Regime r has schedule r; any others follow.
int<lower=0> n_schedules;
array[n_schedules, 5 + n_seasons] int<lower=0> calendars;
array[n_schedules * n_sexes * (n_fleets + 1) * n_seasons] int<lower=1, upper=n_values> schedule_value;
