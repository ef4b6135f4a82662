// Projections from the start of the year after the last. All levels share one draw of recruitment.
int n_each = 7 + n_sexes;
int r = projection_year;
array[n_sexes] matrix[n_per_sex, n_life_columns] its_life = life[r];
array[n_sexes] matrix[n_fleets + 1, n_seasons] its_seasons = seasons[r];
vector[n_fleets] mean_f = row_sums(mean_f_by_season(F, projection_f_weights, f_by_cell, n_fleets));
matrix[n_fleets, 2] fleets = fleet_table(projection_has_bycatch ? mean_f : fleet_is_scaled .* mean_f,
                                         fleet_is_scaled, projection_allocation);
real recent_f = dot_product(recent_f_weights, F);
vector[n_sexes] past_mean = mean_by_sex(recruits, sex_shares, future_year_weights,
                                        future_sex_year_weights);
vector[n_sexes] future_shares = past_mean / sum(past_mean);
real rho = theta[future_rho];
real own_sigma = theta[recruit_sigma[n_years]]
                 / sqrt(1 - admb_residuals * square(theta[recruit_rho[n_years]]));
real sigma = future_sigma > 0 ? theta[future_sigma] : own_sigma;
vector[3] future_curve = [future_mean > 0 ? future_mean : sum(past_mean), 0, 1]';
real mean_over_curve = 1;
matrix[n_sexes, n_projected] future;  // recruits, as multiples of the expected ones

if (future_curve_is_fitted) {
  // Recruits average what they did over the curve, in so far as they vary as much as they did.
  future_curve = final_curve;
  mean_over_curve = dot_product(future_year_weights, exp(log_recruits - log_expected))
                    ^ square(fmin(sigma / own_sigma, 1));
} else if (future_recruitment > FUTURE_LOGNORMAL()) {
  int c = future_curve_year;
  future_curve = curve_through_fmsy(future_recruitment, future_kappa, own_fmsy, fleet_is_scaled,
                                    past_mean, life[c], seasons[c], calendars[c], n_spawning);
}

if (future_recruitment == FUTURE_RESAMPLE()) {
  for (y in 1 : n_projected) {
    int drawn = categorical_rng(future_year_weights);
    for (h in 1 : n_sexes) {
      vector[n_years] history = recruits[h,  : ]';
      future[h, y] = history[drawn] / future_curve[R0()];
    }
  }
  if (sum(future_sex_year_weights) > 0) {
    future = future_shares * column_sums(future)';
  }
} else {
  // An AR(1) series that starts from the last year's recruits. Its exponential has a known mean.
  real shift = 0.5 * square(sigma) - log(mean_over_curve);
  real last_expected = expected_recruits(future_recruitment, B[max(1, n_years - future_lag)], future_curve);
  vector[n_projected] noise = standard_normals_rng(n_projected);
  vector[n_projected + 1] innovation;
  vector[n_projected + 1] deviation;
  innovation[1] = shift + (future_last_deviation > 0 ? theta[future_last_deviation]
                           : log(sum(recruits[ : , n_years]) / last_expected));
  innovation[2 : n_projected + 1] = sigma * sqrt(1 - square(rho)) * noise;
  deviation = autoregress(innovation, rep_vector(1, n_projected + 1),
                          rep_vector(rho, n_projected + 1)) - shift;
  future = future_shares * exp(deviation[2 : n_projected + 1])';
}

{
  vector[n_fleets] f = fleet_f(fleets, own_rule[FMSY()]);
  real per_recruit = mean_over_curve
    * equilibrium_biomass(f, future_shares, its_life, its_seasons, calendars[r], n_spawning);
  real share = equilibrium_share(future_recruitment, per_recruit / future_curve[PHI0()],
                                 future_curve[KAPPA()]);
  out_outlook = [recent_f, sigma, rho, mean_over_curve, per_recruit * future_curve[R0()] * share]';
}

for (i in 1 : n_levels) {
  int LEVEL_F = 1;
  int LEVEL_MULTIPLIER = 2;
  int LEVEL_CATCH = 3;
  int LEVEL_FMSY = 4;
  int n_carried = n_stacked + future_lag;
  real unit = level_kind == LEVEL_MULTIPLIER ? recent_f : (level_kind == LEVEL_FMSY ? own_rule[FMSY()] : 1.0);
  vector[n_carried + n_each] state = rep_vector(0, n_carried + n_each);
  state[1 : n_stacked] = to_vector(final_numbers);
  for (k in 1 : future_lag) {
    state[n_stacked + k] = B[max(1, n_years + k - future_lag)];
  }
  for (y in 1 : n_projected) {
    int before = ((i - 1) * n_projected + y - 1) * n_each;
    vector[n_sexes] multiples = future[ : , y];
    state = project_year(state, multiples, future_recruitment, future_curve, future_lag,
                         unit * projection_level[i, y], level_kind == LEVEL_CATCH, projection_has_rule,
                         own_rule, fleets, fleet_is_scaled, projection_fleet, its_life, its_seasons,
                         calendars[r], n_spawning);
    out_projection[before + 1 : before + n_each] = state[n_carried + 1 : n_carried + n_each];
  }
}
