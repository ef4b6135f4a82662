// Numbers have a column for each sex. typical_years.stan describes life, seasons and calendar.

// Columns of `fleets`: the F of those that stay fixed, and each scaled fleet's share of a level of F.
int FIXED_F() { return 1; }
int SHARE_OF_LEVEL() { return 2; }

// Positions in a control `rule`.
int FMSY() { return 1; }
int BMSY() { return 2; }
int ALPHA() { return 3; }
int BETA_LIMIT() { return 4; }

// What sets the target F: an SPR (Tier 3); a multiple of M (Tier 4); a share of B0; the greatest yield.
int TARGET_SPR() { return 1; }
int TARGET_MULTIPLE_OF_M() { return 2; }
int TARGET_DEPLETION() { return 3; }
int TARGET_MSY() { return 4; }

/** The range of F in which a target is sought. */
real LEAST_F() { return 1e-7; }
real GREATEST_F() { return 1e3; }

/**
 * The table `fleets`. Fixed fleets keep their mean F. The scaled ones share a level in the ratios of
 * their mean F, unless an allocation is given.
 *
 * @param allocation all 0 if none is given
 */
matrix fleet_table(vector mean_f, data vector scaled, data vector allocation) {
  vector[rows(mean_f)] share = allocation;
  if (sum(allocation) == 0) {
    share = scaled .* mean_f / dot_product(scaled, mean_f);
  }
  return append_col((1 - scaled) .* mean_f, share);
}

/** Fully selected F of each fleet at one level of the scaled fleets. */
vector fleet_f(matrix fleets, real level) {
  return fleets[ : , FIXED_F()] + level * fleets[ : , SHARE_OF_LEVEL()];
}

/** The spawning potential ratio (T3.5): B(F) / B(0) at equilibrium, with the same recruits in both. */
real spawning_potential_ratio(real fished_biomass, real unfished_biomass) {
  return fished_biomass / unfished_biomass;
}

/**
 * The level of F that gives this mature biomass at equilibrium, or the nearest to it. For an SPR
 * target (T3.5) it solves B(F) / B(0) = target, with the same recruits in both.
 */
real f_for_biomass(real target_biomass, matrix fleets, vector recruits, array[] matrix life,
                   array[] matrix seasons, array[] int calendar, int n_spawning) {
  int n_steps = 16;
  vector[4] bracket = open_bracket(log(LEAST_F()), log(GREATEST_F()));
  for (i in 1 : n_steps) {
    real x = next_point(bracket, i, n_steps);
    vector[rows(fleets)] f = fleet_f(fleets, exp(x));
    real biomass = equilibrium_biomass(f, recruits, life, seasons, calendar, n_spawning);
    bracket = narrow(bracket, i, x, biomass / target_biomass - 1);
  }
  return exp(next_point(bracket, n_steps + 1, n_steps));
}

/** ADMB's search for the same: ten Newton steps on a multiple of recent F, converged or not. */
real f_for_biomass_admb(real target_biomass, real recent_f, matrix fleets, vector recruits,
                        array[] matrix life, array[] matrix seasons, array[] int calendar,
                        int n_spawning) {
  real multiple = 1;
  for (i in 1 : 10) {
    vector[3] biomass;
    for (k in 1 : 3) {
      vector[rows(fleets)] f = fleet_f(fleets, recent_f * (multiple + 0.001 * (k - 2)));
      biomass[k] = equilibrium_biomass(f, recruits, life, seasons, calendar, n_spawning);
    }
    multiple = fmax(multiple - 0.002 * (biomass[2] - target_biomass) / (biomass[3] - biomass[1]),
                    fmax(0.01, 0.1 * multiple));
  }
  return recent_f * multiple;
}

/** Mature biomass at spawning in a year that starts with these numbers. */
real projected_biomass(matrix numbers, vector f, vector recruits, array[] matrix life,
                       array[] matrix seasons, array[] int calendar, int n_spawning) {
  real biomass = 0;
  for (h in 1 : n_spawning) {
    matrix[rows(numbers), cols(seasons[h])] hazards = season_hazards(f, life[h], seasons[h], calendar);
    vector[rows(numbers)] start = numbers[ : , h];
    biomass += spawning_biomass(start, recruits[h], hazards, life[h], calendar);
  }
  return biomass;
}

/** That year's catch: a row for each fleet; dead, then retained. */
matrix projected_catch(matrix numbers, vector f, vector recruits, array[] matrix life,
                       array[] matrix seasons, array[] int calendar) {
  matrix[rows(f), 2] total = rep_matrix(0, rows(f), 2);
  for (h in 1 : cols(numbers)) {
    matrix[rows(numbers), cols(seasons[h])] hazards = season_hazards(f, life[h], seasons[h], calendar);
    vector[rows(numbers)] start = numbers[ : , h];
    total += annual_catch(start, recruits[h], f, hazards, life[h], seasons[h], calendar);
  }
  return total;
}

/**
 * The level of F that the control rule allows.
 *
 * It is Fmsy if biomass under Fmsy exceeds Bmsy, and 0 if biomass with no directed fishing is
 * below beta Bmsy. Otherwise it solves F = Fmsy (B(F) / Bmsy - alpha) / (1 - alpha).
 * A hockey stick has alpha = beta = the limit over the target, with the targets as Fmsy and Bmsy.
 *
 * @param rule Fmsy, Bmsy, alpha and beta
 * @param admb 1 for ADMB's ten fixed-point passes
 */
real control_rule(vector rule, int admb, matrix numbers, matrix fleets, vector recruits,
                  array[] matrix life, array[] matrix seasons, array[] int calendar,
                  int n_spawning) {
  int n_steps = 12;
  vector[4] bracket = open_bracket(admb ? 1e-10 : 0.0, 1);
  int CLOSED = 1;  // The search begins at its two ends.
  int AT_FMSY = 2;
  vector[n_steps] status;
  real share = 1e-10;
  for (i in 1 : n_steps) {
    real x;
    vector[rows(fleets)] f;
    if (admb && i > AT_FMSY) {
      share = fmax((status[i == AT_FMSY + 1 ? CLOSED : i - 1] - rule[ALPHA()]) / (1 - rule[ALPHA()]),
                   fmax(0.1 * share, 1e-5));
      x = share;
    } else {
      x = next_point(bracket, i, n_steps);
    }
    f = fleet_f(fleets, rule[FMSY()] * x);
    status[i] = projected_biomass(numbers, f, recruits, life, seasons, calendar, n_spawning)
                / rule[BMSY()];
    if (!admb) {
      bracket = narrow(bracket, i, x, (status[i] - rule[ALPHA()]) / (1 - rule[ALPHA()]) - x);
    }
  }
  if (!admb) {
    share = next_point(bracket, n_steps + 1, n_steps);
  }
  return rule[FMSY()] * (step(status[AT_FMSY] - 1)
                    + (1 - step(status[AT_FMSY] - 1)) * step(status[CLOSED] - rule[BETA_LIMIT()]) * share);
}

/**
 * Total recruits at equilibrium under Beverton-Holt, as a multiple of `recruits`. Depletion (Eq. 2)
 * is the SPR times this multiple, over the multiple with no fishing.
 *
 * @param biomass at equilibrium from `recruits`
 * @param curve R0, kappa and phi0
 */
real recruit_multiple(real biomass, vector recruits, vector curve) {
  return equilibrium_recruits(biomass / sum(recruits) / curve[PHI0()], curve[R0()], curve[KAPPA()])
         / sum(recruits);
}

/**
 * The SPR at which equilibrium biomass under Beverton-Holt is a share d of the unfished. Biomass is
 * linear in the SPR (T2.17), so it is d + (1 - d) phi0 / (kappa phi).
 *
 * @param per_recruit phi, unfished mature biomass per recruit in the reference years
 */
real spr_for_depletion(real depletion, real per_recruit, vector curve) {
  return depletion + (1 - depletion) * curve[PHI0()] / (curve[KAPPA()] * per_recruit);
}

/** The level of F with the greatest equilibrium yield under Beverton-Holt, or the nearest to it. */
real f_for_maximum_yield(vector curve, matrix fleets, vector recruits, array[] matrix life,
                         array[] matrix seasons, array[] int calendar, int n_spawning) {
  int n_steps = 15;
  vector[4] bracket = open_bracket(log(1e-4), log(GREATEST_F()));
  for (i in 1 : n_steps) {
    real x = next_point(bracket, i, n_steps);
    vector[2] yield;
    for (k in 1 : 2) {
      vector[rows(fleets)] f = fleet_f(fleets, exp(x + 1e-4 * (2 * k - 3)));
      real biomass = equilibrium_biomass(f, recruits, life, seasons, calendar, n_spawning);
      matrix[rows(fleets), 2] caught = equilibrium_catch(f, recruits, life, seasons, calendar);
      yield[k] = recruit_multiple(biomass, recruits, curve) * sum(caught[ : , DEAD_CATCH()]);
    }
    // A stock that cannot persist is past the maximum, whatever the slope.
    bracket = narrow(bracket, i, x, yield[2] - yield[1] + fmin(yield[2], 0));
  }
  return exp(next_point(bracket, n_steps + 1, n_steps));
}
