// F in each year and season that each fleet fished. See fishing_mortality.
int<lower=1> n_f;  // with the 0 for no fishing, and the females'
int<lower=0> n_f_deviations;
int<lower=0> n_efforts_alone;  // seasons whose F follows from effort
int<lower=0> n_female_fs;
array[n_f_deviations] int<lower=1, upper=n_values> f_log_mean;
array[n_f_deviations] int<lower=1, upper=n_values> f_deviation;
vector<lower=0>[n_f_deviations] f_effort;  // 1 where it is not known
vector<lower=0>[n_efforts_alone] effort_alone;
matrix<lower=0>[n_efforts_alone, n_f_deviations] effort_year_weights;
array[n_female_fs] int<lower=1, upper=n_values> f_female_offset;
array[n_female_fs] int<lower=1, upper=n_values> f_female_deviation;
array[n_f] int<lower=0, upper=n_fleets * n_seasons> f_cell;  // a male F's fleet within season, or 0

// A gear is a selectivity with its retention and discard mortality.
int<lower=1> n_gears;
int<lower=1> n_nested;
array[n_nested, n_gears] int<lower=1, upper=n_curves> gear_selectivity;  // multiplied together
array[n_gears] int<lower=1, upper=n_curves> gear_retention;
vector<lower=0, upper=1>[n_gears] gear_lands;  // 0 if retained crab are not landed
vector<lower=0, upper=1>[n_gears] gear_discard_mortality;

// A fishery is one fleet in one season, over all years. They are listed by season.
int<lower=0> n_fisheries;
int<lower=0> n_slots;  // seasons with fishing, the instantaneous ones twice
array[n_seasons + 1] int<lower=1> first_fishery;
array[n_seasons] int<lower=0, upper=n_slots> hazard_slot;  // what fishing adds to -log survival
array[n_seasons] int<lower=0, upper=n_slots> rate_slot;  // and to Z in the catch equation
array[n_fisheries] int<lower=1, upper=n_fleets> fishery_fleet;
array[n_fisheries, n_columns] int<lower=1, upper=n_gears> fishery_gear;
array[n_fisheries, n_columns] int<lower=1, upper=n_f> fishery_f;
