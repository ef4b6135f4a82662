// Projections from the start of the year after the last. All levels share one draw of recruitment.
int n_each = 7 + n_sexes;
int r = projection_regime;
array[n_sexes] matrix[n_per_sex, n_life_columns] life = lives[r];
array[n_sexes] matrix[n_fleets + 1, n_seasons] seasons = timings[r];
matrix[n_fleets, 2] fleets = to_matrix(value[projection_fleets], n_fleets, 2);
matrix[n_per_sex, n_sexes] selected_mass;
vector[n_sexes] past_mean = mean_by_sex(recruits, sex_shares, future_year_weights,
                                        future_sex_year_weights);
vector[n_sexes] future_shares = past_mean / sum(past_mean);
real rho = value[future_rho];
real own_sigma = value[recruit_sigma[n_years]]
                 / sqrt(1 - admb_residuals * square(value[recruit_rho[n_years]]));
real sigma = future_sigma > 0 ? value[future_sigma] : own_sigma;
vector[3] curve = [future_mean > 0 ? future_mean : sum(past_mean), 0, 1]';
real mean_over_curve = 1;
matrix[n_sexes, n_projected] future;  // recruits, as multiples of the expected ones

for (h in 1 : n_sexes) {
  matrix[n_per_sex, n_fleets] selectivity = fleet_curves(life[h], CAPTURE());
  selected_mass[ : , h] = selectivity[ : , projection_fleet] .* life_column(life[h], WEIGHT());
}
if (future_curve_is_fitted) {
  // Recruits average what they did over the curve, in so far as they vary as much as they did.
  curve = final_curve;
  mean_over_curve = dot_product(future_year_weights, exp(log_recruits - log_expected))
                    ^ square(fmin(sigma / own_sigma, 1));
} else if (future_recruitment > AROUND_A_MEAN()) {
  curve = curve_through_fmsy(future_recruitment, future_kappa, own_fmsy, fleet_is_scaled, past_mean,
                             lives[rule_regime[1]], timings[rule_regime[1]],
                             calendars[rule_regime[1]], n_spawning);
}

if (future_recruitment == RESAMPLED()) {
  for (y in 1 : n_projected) {
    int drawn = categorical_rng(future_year_weights);
    for (h in 1 : n_sexes) {
      vector[n_years] history = recruits[h,  : ]';
      future[h, y] = history[drawn] / curve[1];
    }
  }
  if (sum(future_sex_year_weights) > 0) {
    future = future_shares * column_sums(future)';
  }
} else {
  // An AR(1) series that starts from the last year's recruits. Its exponential has a known mean.
  real shift = 0.5 * square(sigma) - log(mean_over_curve);
  real expected = expected_recruits(future_recruitment,
                                    mature_biomass[max(1, n_years - future_lag)], curve);
  vector[n_projected] noise = standard_normals_rng(n_projected);
  vector[n_projected + 1] innovation;
  vector[n_projected + 1] deviation;
  innovation[1] = shift + (future_last_deviation > 0 ? value[future_last_deviation]
                           : log(sum(recruits[ : , n_years]) / expected));
  innovation[2 : n_projected + 1] = sigma * sqrt(1 - square(rho)) * noise;
  deviation = autoregress(innovation, rep_vector(1, n_projected + 1),
                          rep_vector(rho, n_projected + 1)) - shift;
  future = future_shares * exp(deviation[2 : n_projected + 1])';
}

{
  vector[n_fleets] f = fleet_f(fleets, own_rule[1]);
  real per_recruit = mean_over_curve
    * equilibrium_biomass(f, future_shares, life, seasons, calendars[r], n_spawning);
  out_outlook = [value[projection_recent_f], sigma, rho, mean_over_curve,
                 per_recruit * curve[1]
                 * equilibrium_share(future_recruitment, per_recruit / curve[3], curve[2])]';
}

for (i in 1 : n_levels) {
  int MULTIPLE_OF_RECENT = 2;
  int CATCH = 3;
  int MULTIPLE_OF_FMSY = 4;
  matrix[n_per_sex, n_sexes] numbers = final_numbers;
  vector[n_years + n_projected] biomass = append_row(mature_biomass, rep_vector(0, n_projected));
  for (y in 1 : n_projected) {
    int before = ((i - 1) * n_projected + y - 1) * n_each;
    vector[n_sexes] entrants = future[ : , y]
      * expected_recruits(future_recruitment, biomass[max(1, n_years + y - future_lag)], curve);
    real asked = projection_level[i, y];
    real applied;
    vector[n_fleets] f;
    matrix[n_fleets, 2] taken;
    if (level_kind == MULTIPLE_OF_RECENT) {
      asked *= value[projection_recent_f];
    } else if (level_kind == MULTIPLE_OF_FMSY) {
      asked *= own_rule[1];
    } else if (level_kind == CATCH) {
      asked = f_for_catch(asked, numbers, fleets, fleet_is_scaled, entrants, life, seasons,
                          calendars[r]);
    }
    applied = asked;
    if (projection_has_rule) {
      applied = fmin(asked, control_rule(own_rule, 0, numbers, fleets, entrants, life, seasons,
                                         calendars[r], n_spawning));
    }
    f = fleet_f(fleets, applied);
    taken = projected_catch(numbers, f, entrants, life, seasons, calendars[r]);
    biomass[n_years + y] = projected_biomass(numbers, f, entrants, life, seasons, calendars[r],
                                             n_spawning);
    out_projection[before + 1 : before + n_each] = append_row(
      [biomass[n_years + y], sum(selected_mass .* numbers), asked, applied, sum(taken[ : , 1]),
       sum(taken[ : , 2]), dot_product(fleet_is_scaled, taken[ : , 2])]', entrants);
    numbers = next_numbers(numbers, f, entrants, life, seasons, calendars[r]);
  }
}
