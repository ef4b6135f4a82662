// Projections from the start of the year after the last. All levels share one draw of recruitment.
int RESAMPLED = 1;
int LOGNORMAL = 2;
int RICKER = 4;
int n_each = 5 + n_sexes;
int r = projection_regime;
array[n_sexes] matrix[n_per_sex, n_life_columns] life = lives[r];
array[n_sexes] matrix[n_fleets + 1, n_seasons] seasons = timings[r];
matrix[n_fleets, 2] fleets = to_matrix(value[projection_fleets], n_fleets, 2);
matrix[n_per_sex, n_sexes] selected_mass;
// Recruits by sex; or, under a stock-recruit curve, multiples of its expectation.
matrix[n_sexes, n_projected] future;
vector[3] curve = final_curve;

for (h in 1 : n_sexes) {
  matrix[n_per_sex, n_fleets] selectivity = fleet_curves(life[h], CAPTURE());
  selected_mass[ : , h] = selectivity[ : , projection_fleet] .* life_column(life[h], WEIGHT());
}

if (future_recruitment == RESAMPLED) {
  for (y in 1 : n_projected) {
    int drawn = categorical_rng(future_year_weights);
    for (h in 1 : n_sexes) {
      vector[n_years] history = recruits[h,  : ]';
      future[h, y] = history[drawn];
    }
  }
} else {
  int OWN = 1;
  int GIVEN = 2;
  int FMSY_IS_BEST = 4;
  real sigma = value[future_sigma];
  real rho = value[future_rho];
  real shift = 0.5 * future_bias * square(sigma);
  real mean_of_years = sum(recruits * future_year_weights);
  real level = 1;
  vector[n_projected] noise = standard_normals_rng(n_projected);
  vector[n_projected + 1] innovation;
  vector[n_projected + 1] deviation;
  // The series starts from the last deviation.
  innovation[1] = shift + (future_last_deviation > 0 ? value[future_last_deviation]
                           : log_recruits[n_years] - log_expected[n_years]);
  innovation[2 : n_projected + 1] = sigma * sqrt(1 - square(rho)) * noise;
  deviation = autoregress(innovation, rep_vector(1, n_projected + 1),
                          rep_vector(rho, n_projected + 1)) - shift;
  if (future_recruitment == LOGNORMAL) {
    level = future_mean == OWN ? exp(value[log_mean_recruits[n_years]])
            : (future_mean == GIVEN ? future_given : mean_of_years);
  } else if (future_mean == GIVEN) {
    curve = [mean_of_years, future_given, own_b0 / sum(mean_recruits)]';
  } else if (future_mean == FMSY_IS_BEST) {
    matrix[n_fleets, 2] reference = to_matrix(value[rule_fleets[1 : 2 * n_fleets]], n_fleets, 2);
    curve = curve_with_fmsy(own_rule[1], future_recruitment == RICKER, own_b0, reference,
                            mean_recruits, lives[rule_regime[1]], timings[rule_regime[1]],
                            calendars[rule_regime[1]], n_spawning);
  }
  future = (sex_shares * future_sex_year_weights) * (level * exp(deviation[2 : n_projected + 1]))';
}

for (i in 1 : n_levels) {
  int MULTIPLE_OF_RECENT = 2;
  int CATCH = 3;
  int MULTIPLE_OF_FMSY = 4;
  matrix[n_per_sex, n_sexes] numbers = final_numbers;
  vector[n_years + n_projected] biomass = append_row(mature_biomass, rep_vector(0, n_projected));
  for (y in 1 : n_projected) {
    int before = ((i - 1) * n_projected + y - 1) * n_each;
    vector[n_sexes] entrants = future[ : , y];
    real level = projection_level[i];
    vector[n_fleets] f;
    matrix[n_fleets, 2] taken;
    if (future_recruitment > LOGNORMAL) {
      real parents = biomass[max(1, n_years + y - future_lag)];
      if (future_recruitment == RICKER) {
        entrants *= ricker(parents, curve[1], curve[2], curve[3]);
      } else {
        entrants *= beverton_holt(parents, curve[1], curve[2], curve[3]);
      }
    }
    if (level_kind == MULTIPLE_OF_RECENT) {
      level *= value[projection_recent_f];
    } else if (level_kind == MULTIPLE_OF_FMSY) {
      level *= own_rule[1];
    } else if (level_kind == CATCH) {
      level = f_for_catch(level, numbers, fleets, fleet_is_scaled, entrants, life, seasons,
                          calendars[r]);
    }
    if (projection_has_rule) {
      level = fmin(level, control_rule(own_rule, 0, numbers, fleets, entrants, life, seasons,
                                       calendars[r], n_spawning));
    }
    f = fleet_f(fleets, level);
    taken = projected_catch(numbers, f, entrants, life, seasons, calendars[r]);
    biomass[n_years + y] = projected_biomass(numbers, f, entrants, life, seasons, calendars[r],
                                             n_spawning);
    out_projection[before + 1 : before + n_each] = append_row(
      [biomass[n_years + y], sum(selected_mass .* numbers), dot_product(f, fleet_is_scaled),
       sum(taken[ : , 1]), sum(taken[ : , 2])]', entrants);
    numbers = next_numbers(numbers, f, entrants, life, seasons, calendars[r]);
  }
}
