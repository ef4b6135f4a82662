// Reference points, the OFL and the equilibrium curves.
matrix[n_per_sex, n_sexes] final_numbers = to_matrix(N[ : , n_years * n_stages + 1], n_per_sex,
                                                     n_sexes);
vector[n_sexes] mean_recruits = mean_by_sex(recruits, sex_shares, reference_year_weights,
                                            sex_ratio_year_weights);
vector[3] final_curve = sr_curve[n_years]';
// The model's own rule, kept for a projection: Fmsy, Bmsy, alpha and beta; and Fmsy by fleet.
vector[4] own_rule = rep_vector(0, 4);
vector[n_fleets] own_fmsy = rep_vector(0, n_fleets);

for (i in 1 : n_rules) {
  int r = rule_year[i];
  int s = rule_next_year[i];
  int n_out = 8 + 4 * n_fleets;
  array[n_sexes] matrix[n_per_sex, n_life_columns] its_life = life[r];
  array[n_sexes] matrix[n_fleets + 1, n_seasons] its_seasons = seasons[r];
  array[n_sexes] matrix[n_fleets + 1, n_seasons] next_year = seasons[s];
  vector[n_fleets] mean_f = row_sums(mean_f_by_season(F, rule_f_weights[i], f_by_cell, n_fleets));
  matrix[n_fleets, 2] fleets = fleet_table(mean_f, fleet_is_scaled, rule_allocation[i]);
  vector[n_fleets] f = rep_vector(0, n_fleets);
  real b0 = equilibrium_biomass(f, mean_recruits, its_life, its_seasons, calendars[r], n_spawning);
  real spr = target_share;
  real level;
  real at_level;
  real unfished_multiple = 1;
  real depletion;
  real unfished = b0;
  vector[2] spr_range;  // at the two ends of the search
  vector[4] rule;
  vector[n_fleets] f_ofl;
  matrix[n_fleets, 2] ofl;

  if (target_kind == TARGET_DEPLETION() && stock_recruit != NONE()) {
    spr = spr_for_depletion(target_share, b0 / sum(mean_recruits), final_curve);
  }
  if (target_kind == TARGET_MULTIPLE_OF_M()) {
    level = tier4_gamma * theta[tier4_m];
  } else if (target_kind == TARGET_MSY()) {
    level = f_for_maximum_yield(final_curve, fleets, mean_recruits, its_life, its_seasons, calendars[r],
                                n_spawning);
  } else if (rule_searches_as_admb[i]) {
    level = f_for_biomass_admb(spr * b0, dot_product(mean_f, fleet_is_scaled), fleets,
                               mean_recruits, its_life, its_seasons, calendars[r], n_spawning);
  } else {
    level = f_for_biomass(spr * b0, fleets, mean_recruits, its_life, its_seasons, calendars[r],
                          n_spawning);
  }
  for (k in 1 : 2) {
    f = fleet_f(fleets, k == 1 ? GREATEST_F() : LEAST_F());
    spr_range[k] = spawning_potential_ratio(
      equilibrium_biomass(f, mean_recruits, its_life, its_seasons, calendars[r], n_spawning), b0);
  }
  f = fleet_f(fleets, level);
  at_level = equilibrium_biomass(f, mean_recruits, its_life, its_seasons, calendars[r], n_spawning);
  depletion = spawning_potential_ratio(at_level, b0);
  if (stock_recruit != NONE()) {
    unfished_multiple = recruit_multiple(b0, mean_recruits, final_curve);
    depletion *= fmax(recruit_multiple(at_level, mean_recruits, final_curve), 0) / unfished_multiple;
  }

  if (target_kind == TARGET_SPR()) {
    rule = [level, at_level, rule_alpha, rule_beta]';
  } else if (target_kind == TARGET_MULTIPLE_OF_M()) {
    rule = [level, dot_product(B, reference_year_weights), rule_alpha, rule_beta]';
  } else {
    // A hockey stick. Its B0 is on the stock-recruit curve, if there is one.
    unfished = unfished_multiple * b0;
    rule = [level, depletion * unfished, limit_share / depletion, limit_share / depletion]';
  }
  f_ofl = fleet_f(fleets, control_rule(rule, rule_has_fixed_passes[i], final_numbers, fleets,
                                       mean_recruits, its_life, next_year, calendars[s], n_spawning));
  ofl = projected_catch(final_numbers, f_ofl, mean_recruits, its_life, next_year, calendars[s]);
  out_advice[(i - 1) * n_out + 1 : i * n_out] = append_row(
    [unfished, rule[BMSY()], spawning_potential_ratio(at_level, b0), depletion,
     projected_biomass(final_numbers, f_ofl, mean_recruits, its_life, next_year, calendars[s],
                       n_spawning),
     abc_multiplier * sum(ofl[ : , DEAD_CATCH()]), spr_range[1], spr_range[2]]',
    append_row(append_row(f, f_ofl), to_vector(ofl)));

  if (i == 1) {
    own_fmsy = f;
    own_rule = append_row(dot_product(f, fleet_is_scaled), rule[BMSY() : BETA_LIMIT()]);
    out_mean_recruits = mean_recruits;
  }
  if (i == 1 && with_equilibrium) {
    int n_each = 5 + 2 * n_fleets;
    real best = level;
    real top;
    if (stock_recruit != NONE() && target_kind != TARGET_MSY()) {
      best = f_for_maximum_yield(final_curve, fleets, mean_recruits, its_life, its_seasons, calendars[r],
                                 n_spawning);
    }
    // The curve runs to three times the larger reference F, leaving out a search that failed.
    top = 3 * fmax(0.1, fmax(level * step(0.99 * GREATEST_F() - level),
                             best * step(0.99 * GREATEST_F() - best)));
    for (k in 1 : n_curve_points + 2) {
      real x = k <= n_curve_points ? top * square((k - 1.0) / (n_curve_points - 1))
               : (k == n_curve_points + 1 ? level : best);
      vector[n_fleets] f_here = fleet_f(fleets, x);
      real biomass = equilibrium_biomass(f_here, mean_recruits, its_life, its_seasons, calendars[r],
                                         n_spawning);
      matrix[n_fleets, 2] yield = equilibrium_catch(f_here, mean_recruits, its_life, its_seasons,
                                                    calendars[r]);
      real multiple = 1;
      if (stock_recruit != NONE()) {
        multiple = fmax(recruit_multiple(biomass, mean_recruits, final_curve), 0);
      }
      out_equilibrium[(k - 1) * n_each + 1 : k * n_each] = append_row(
        [dot_product(f_here, fleet_is_scaled), spawning_potential_ratio(biomass, b0),
         multiple * biomass / (unfished_multiple * b0), multiple * biomass,
         multiple * sum(mean_recruits)]', multiple * to_vector(yield));
    }
  }
}
