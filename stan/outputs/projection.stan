// Projections from the start of the year after the last. All levels share one draw of recruitment.
int n_each = 7 + n_sexes;
int n_steps = n_harvest_amounts > 0 ? HARVEST_STEPS() + 2 * n_harvest_amounts : 0;
int r = projection_year;
array[n_sexes] matrix[n_per_sex, n_life_columns] its_life = life[r];
array[n_sexes] matrix[n_fleets + 1, n_seasons] its_seasons = seasons[projection_schedule];
vector[n_fleets] mean_f = row_sums(mean_f_by_season(F, projection_f_weights, f_by_cell, n_fleets));
matrix[n_fleets, 2] fleets = fleet_table(projection_has_bycatch ? mean_f : fleet_is_scaled .* mean_f,
                                         fleet_is_scaled, projection_allocation);
// An OFL keeps the fleets of the reference points, whatever the projection's do.
matrix[n_fleets, 2] ofl_fleets = fleet_table(own_fmsy, fleet_is_scaled, 0 * fleet_is_scaled);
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
vector[n_harvest_amounts] amount_means;
matrix[n_stacked, n_harvest_amounts] counting;  // the share of each class that an amount counts
vector[n_stacked] last_spawning;
vector[n_stacked] last_mass;

if (n_harvest_amounts > 0) {
  #include outputs/harvest_rule.stan
  out_amount_means = amount_means;
}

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

// M ahead is that of the reference years without their random effects, times exp(future effect).
matrix[n_stacked, n_future_effects > 0 ? n_projected : 0] future_m;
if (n_future_effects > 0) {
  matrix[n_stacked, n_years] past = rep_matrix(0, n_stacked, n_years);
  matrix[n_stacked, n_projected] ahead = rep_matrix(0, n_stacked, n_projected);
  for (k in 1 : n_future_effects) {
    vector[n_years] effect = theta[past_effect[(k - 1) * n_years + 1 : k * n_years]];
    vector[n_projected] z = standard_normals_rng(n_projected);
    vector[n_groups] groups = to_vector(effect_acts_on[(k - 1) * n_groups + 1 : k * n_groups]);
    vector[n_stacked] acts_on = to_vector(rep_matrix(groups', n_classes));
    past += acts_on * effect';
    ahead += acts_on * future_effect(z, effect[n_years], theta[effect_last_deviation[k]], theta[effect_sd[k]],
                                     theta[effect_rho[k]], effect_is_walk[k])';
  }
  future_m = rep_matrix((to_matrix(M, n_stacked, n_years) .* exp(-past)) * typical_m_weights[ : , r], n_projected)
             .* exp(ahead);
}

{
  vector[n_fleets] f = fleet_f(fleets, own_rule[FMSY()]);
  array[n_sexes] matrix[n_fleets + 1, n_seasons] steady = seasons[r];
  real per_recruit = mean_over_curve
    * equilibrium_biomass(f, future_shares, its_life, steady, calendars[r], n_spawning);
  real share = equilibrium_share(future_recruitment, per_recruit / future_curve[PHI0()],
                                 future_curve[KAPPA()]);
  out_outlook = [recent_f, sigma, rho, mean_over_curve, per_recruit * future_curve[R0()] * share]';
}

for (i in 1 : n_levels) {
  int LEVEL_F = 1;
  int LEVEL_MULTIPLIER = 2;
  int LEVEL_CATCH = 3;
  int LEVEL_FMSY = 4;
  int LEVEL_TAC = 5;
  int n_carried = n_stacked + future_lag;
  real unit = level_kind == LEVEL_MULTIPLIER ? recent_f : (level_kind == LEVEL_FMSY ? own_rule[FMSY()] : 1.0);
  vector[n_carried + n_each] state = rep_vector(0, n_carried + n_each);
  vector[n_stacked] spawned = last_spawning;
  state[1 : n_stacked] = to_vector(final_numbers);
  for (k in 1 : future_lag) {
    state[n_stacked + k] = B[max(1, n_years + k - future_lag)];
  }
  for (y in 1 : n_projected) {
    int done = (i - 1) * n_projected + y - 1;
    int with_abc = projection_limit == LIMIT_TO_ABC();
    vector[n_sexes] multiples = future[ : , y];
    vector[n_stacked] start = state[1 : n_stacked];
    matrix[n_per_sex, n_sexes] numbers = to_matrix(start, n_per_sex, n_sexes);
    real level = unit * projection_level[i, y];
    real tac = 0;
    vector[2] abc = rep_vector(0, 2);
    for (h in 1 : (n_future_effects > 0 ? n_sexes : 0)) {
      matrix[n_per_sex, n_life_columns] table = its_life[h];
      table[ : , n_per_sex + NATURAL_MORTALITY()] = future_m[(h - 1) * n_per_sex + 1 : h * n_per_sex, y];
      its_life[h] = table;
    }
    if (n_harvest_amounts > 0) {
      matrix[n_stacked, n_harvest_amounts] crab = counting .* append_col(start, spawned)[ : , amount_moment];
      vector[n_steps] steps = total_allowable_catch(column_sums(crab), (last_mass' * crab)', amount_means,
        harvest_amount, amount_mates, harvest_ramp, ramp_amount, harvest_shares, limit_amounts, limit_weights);
      out_harvest[done * n_steps + 1 : (done + 1) * n_steps] = steps;
      tac = steps[TAC_WEIGHT()];
    }
    if (level_kind == LEVEL_TAC) {
      tac *= level;
      level = MOST_PROJECTED_F();
    }
    if (projection_has_abc) {
      abc = abc_multiplier * overfishing_level(own_rule, projection_has_fixed_passes, numbers, ofl_fleets,
                                               mean_recruits, its_life, its_seasons, calendars[r], n_spawning);
      out_future_abc[2 * done + 1 : 2 * done + 2] = abc;
    }
    state = project_year(state, multiples, future_recruitment, future_curve, future_lag, level,
                         level_kind == LEVEL_CATCH, projection_limit == LIMIT_TO_FOFL(), own_rule,
                         with_abc || n_harvest_amounts > 0, catch_limit(with_abc, abc, n_harvest_amounts > 0, tac),
                         fleets, fleet_is_scaled, projection_fleet, its_life, its_seasons, calendars[r],
                         n_spawning);
    out_projection[done * n_each + 1 : (done + 1) * n_each] = state[n_carried + 1 : n_carried + n_each];
    if (n_harvest_amounts > 0 && max(amount_moment) == LAST_SPAWNING()) {
      vector[n_fleets] f = fleet_f(fleets, state[n_carried + APPLIED_F()]);
      vector[n_sexes] entered = state[n_carried + n_each - n_sexes + 1 : n_carried + n_each];
      spawned = spawning_numbers(numbers, f, entered, its_life, its_seasons, calendars[r]);
    }
  }
}
