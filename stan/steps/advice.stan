// Reference points, the OFL and the equilibrium curves.
matrix[n_per_sex, n_sexes] final_numbers = to_matrix(stored[ : , n_years * n_stages + 1], n_per_sex,
                                                     n_sexes);
vector[n_sexes] mean_recruits = mean_by_sex(recruits, sex_shares, reference_year_weights,
                                            sex_ratio_year_weights);
vector[3] final_curve = recruit_curve[n_years, 1 : 3]';
// The model's own rule, kept for a projection: Fmsy, Bmsy, alpha and beta; and Fmsy by fleet.
vector[4] own_rule = rep_vector(0, 4);
vector[n_fleets] own_fmsy = rep_vector(0, n_fleets);

for (i in 1 : n_rules) {
  int r = rule_regime[i];
  int s = rule_next_year[i];
  int n_out = 8 + 4 * n_fleets;
  array[n_sexes] matrix[n_per_sex, n_life_columns] life = lives[r];
  array[n_sexes] matrix[n_fleets + 1, n_seasons] seasons = timings[r];
  array[n_sexes] matrix[n_fleets + 1, n_seasons] next_year = timings[s];
  matrix[n_fleets, 2] fleets = to_matrix(
    value[rule_fleets[(i - 1) * 2 * n_fleets + 1 : i * 2 * n_fleets]], n_fleets, 2);
  vector[n_fleets] f = rep_vector(0, n_fleets);
  real b0 = equilibrium_biomass(f, mean_recruits, life, seasons, calendars[r], n_spawning);
  real level;
  real at_level;
  real unfished_multiple = 1;
  real depletion;
  vector[2] spr_range;
  vector[4] rule;
  vector[n_fleets] f_ofl;
  matrix[n_fleets, 2] ofl;

  if (tier == 4) {
    level = value[tier4_f];
  } else if (rule_recent_f[i] > 0) {
    level = f_for_biomass_admb(spr_target * b0, value[rule_recent_f[i]], fleets, mean_recruits, life,
                               seasons, calendars[r], n_spawning);
  } else {
    level = f_for_biomass(spr_target * b0, fleets, mean_recruits, life, seasons, calendars[r],
                          n_spawning);
  }
  for (k in 1 : 2) {
    f = fleet_f(fleets, k == 1 ? GREATEST_F() : LEAST_F());
    spr_range[k] = equilibrium_biomass(f, mean_recruits, life, seasons, calendars[r], n_spawning) / b0;
  }
  f = fleet_f(fleets, level);
  at_level = equilibrium_biomass(f, mean_recruits, life, seasons, calendars[r], n_spawning);
  depletion = at_level / b0;
  if (stock_recruit > 0) {
    unfished_multiple = recruit_multiple(b0, mean_recruits, final_curve);
    depletion *= fmax(recruit_multiple(at_level, mean_recruits, final_curve), 0) / unfished_multiple;
  }

  rule = [level, tier == 4 ? dot_product(mature_biomass, reference_year_weights) : at_level,
          rule_limits[1], rule_limits[2]]';
  f_ofl = fleet_f(fleets, control_rule(rule, rule_has_fixed_passes[i], final_numbers, fleets,
                                       mean_recruits, life, next_year, calendars[s], n_spawning));
  ofl = projected_catch(final_numbers, f_ofl, mean_recruits, life, next_year, calendars[s]);
  out_advice[(i - 1) * n_out + 1 : i * n_out] = append_row(
    [b0, rule[2], at_level / b0, depletion,
     projected_biomass(final_numbers, f_ofl, mean_recruits, life, next_year, calendars[s],
                       n_spawning),
     abc_multiplier * sum(ofl[ : , 1]), spr_range[1], spr_range[2]]',
    append_row(append_row(f, f_ofl), to_vector(ofl)));

  if (i == 1) {
    own_fmsy = f;
    own_rule = append_row(dot_product(f, fleet_is_scaled), rule[2 : 4]);
    out_mean_recruits = mean_recruits;
  }
  if (i == 1 && with_equilibrium) {
    int n_each = 5 + 2 * n_fleets;
    real best = level;
    real top;
    if (stock_recruit > 0) {
      best = f_for_maximum_yield(final_curve, fleets, mean_recruits, life, seasons, calendars[r],
                                 n_spawning);
    }
    // The curve runs to three times the larger reference F, leaving out a search that failed.
    top = 3 * fmax(0.1, fmax(level * step(0.99 * GREATEST_F() - level),
                             best * step(0.99 * GREATEST_F() - best)));
    for (k in 1 : n_curve_points + 2) {
      real x = k <= n_curve_points ? top * square((k - 1.0) / (n_curve_points - 1))
               : (k == n_curve_points + 1 ? level : best);
      vector[n_fleets] f_here = fleet_f(fleets, x);
      real biomass = equilibrium_biomass(f_here, mean_recruits, life, seasons, calendars[r],
                                         n_spawning);
      matrix[n_fleets, 2] yield = equilibrium_catch(f_here, mean_recruits, life, seasons,
                                                    calendars[r]);
      real multiple = 1;
      if (stock_recruit > 0) {
        multiple = fmax(recruit_multiple(biomass, mean_recruits, final_curve), 0);
      }
      out_equilibrium[(k - 1) * n_each + 1 : k * n_each] = append_row(
        [dot_product(f_here, fleet_is_scaled), biomass / b0,
         multiple * biomass / (unfished_multiple * b0), multiple * biomass,
         multiple * sum(mean_recruits)]', multiple * to_vector(yield));
    }
  }
}
