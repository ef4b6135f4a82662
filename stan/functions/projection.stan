// typical_years.stan describes life, seasons and calendar, and reference_points.stan the fleets.

real MOST_PROJECTED_F() { return 20; }

// What the control rule limits: nothing; F, to that of the OFL; or dead catch, to the ABC.
int LIMIT_TO_FOFL() { return 1; }
int LIMIT_TO_ABC() { return 2; }

/**
 * The level of F that gives this catch, or the nearest to it.
 *
 * @param counted 1 for the catches that count: a row for each fleet; dead, then retained
 */
real f_for_catch(real wanted, matrix counted, matrix numbers, matrix fleets, vector recruits,
                 array[] matrix life, array[] matrix seasons, array[] int calendar) {
  int n_steps = 14;
  vector[4] bracket = open_bracket(log(1e-12), log(MOST_PROJECTED_F()));
  for (i in 1 : n_steps) {
    real x = next_point(bracket, i, n_steps);
    vector[rows(fleets)] f = fleet_f(fleets, exp(x));
    matrix[rows(fleets), 2] caught = projected_catch(numbers, f, recruits, life, seasons, calendar);
    bracket = narrow(bracket, i, x, log(wanted + 1e-300) - log(sum(counted .* caught) + 1e-300));
  }
  return (1 - step(-wanted)) * exp(next_point(bracket, n_steps + 1, n_steps));
}

/** The OFL of a year that starts with these numbers: dead catch, then retained. */
vector overfishing_level(vector rule, int admb, matrix numbers, matrix fleets, vector recruits,
                         array[] matrix life, array[] matrix seasons, array[] int calendar,
                         int n_spawning) {
  vector[rows(fleets)] f = fleet_f(fleets, control_rule(rule, admb, numbers, fleets, recruits, life, seasons,
                                                        calendar, n_spawning));
  return column_sums(projected_catch(numbers, f, recruits, life, seasons, calendar));
}

/**
 * The limit on a year's catch. It is the TAC, on retained catch, unless the ABC is a limit too and
 * its retained part is smaller. Then it is the ABC, on dead catch.
 *
 * @param abc dead, then retained
 * @return 1 or 0 for whether dead catch counts, the same for retained catch, and the limit
 */
vector catch_limit(int with_abc, vector abc, int with_tac, real tac) {
  real on_dead = with_abc && with_tac ? 1 - step(abc[RETAINED_CATCH()] - tac) : 1.0 * with_abc;
  return [on_dead, 1 - on_dead, on_dead * abc[DEAD_CATCH()] + (1 - on_dead) * tac]';
}

/** Numbers at spawning, the sexes one after the other. */
vector spawning_numbers(matrix numbers, vector f, vector recruits, array[] matrix life,
                        array[] matrix seasons, array[] int calendar) {
  matrix[rows(numbers), cols(numbers)] after;
  for (h in 1 : cols(numbers)) {
    matrix[rows(numbers), cols(seasons[h])] hazards = season_hazards(f, life[h], seasons[h], calendar);
    vector[rows(numbers)] start = numbers[ : , h];
    after[ : , h] = advance(start, recruits[h], hazards, life[h], calendar, 1, calendar[SPAWNING()] - 1);
  }
  return to_vector(after);
}

/** Numbers at the start of the next year. */
matrix next_numbers(matrix numbers, vector f, vector recruits, array[] matrix life,
                    array[] matrix seasons, array[] int calendar) {
  matrix[rows(numbers), cols(numbers)] after;
  for (h in 1 : cols(numbers)) {
    matrix[rows(numbers), cols(seasons[h])] hazards = season_hazards(f, life[h], seasons[h], calendar);
    vector[rows(numbers)] start = numbers[ : , h];
    after[ : , h] = advance(start, recruits[h], hazards, life[h], calendar, 1, cols(hazards));
  }
  return after;
}

/**
 * A random effect in the years ahead. Its deviations go on as d[y] = rho d[y - 1] + sd sqrt(1 - rho^2) z[y],
 * and in a walk they add up from the last year's effect.
 */
vector future_effect(vector z, real last_effect, real last_deviation, real sd, real rho, int is_walk) {
  int n = rows(z) + 1;
  vector[n] d = autoregress(append_row(last_deviation, sd * sqrt(1 - square(rho)) * z), rep_vector(1, n),
                            rep_vector(rho, n));
  if (is_walk) {
    return last_effect + cumulative_sum(d[2 : n]);
  }
  return d[2 : n];
}

int FUTURE_RESAMPLE() { return 1; }
int FUTURE_LOGNORMAL() { return 2; }
int FUTURE_BEVERTON_HOLT() { return 3; }
int FUTURE_RICKER() { return 4; }

/**
 * Expected recruits of both sexes.
 *
 * @param curve R0, kappa and phi0. With no stock-recruit curve, R0 is the mean.
 */
real expected_recruits(int form, real parents, vector curve) {
  if (form == FUTURE_BEVERTON_HOLT()) {
    return beverton_holt(parents, curve[R0()], curve[KAPPA()], curve[PHI0()]);
  }
  if (form == FUTURE_RICKER()) {
    return ricker(parents, curve[R0()], curve[KAPPA()], curve[PHI0()]);
  }
  return curve[R0()];
}

/** Recruits at equilibrium over R0, at some SPR. It is 0 where the stock cannot persist. */
real equilibrium_share(int form, real spr, real kappa) {
  if (form == FUTURE_BEVERTON_HOLT()) {
    return fmax(equilibrium_recruits(spr, 1, kappa), 0);
  }
  if (form == FUTURE_RICKER()) {
    return fmax(log(kappa * spr) / (spr * log(kappa)), 0);
  }
  return 1;
}

/**
 * The stock-recruit curve that gives `recruits` at equilibrium under Fmsy. If it is too flat for
 * the stock to persist there, they are its R0 instead.
 *
 * @param given_kappa 0 for the kappa at which Fmsy gives the greatest retained yield. With s the
 *   SPR and y the yield per recruit, setting the slope of yield to zero gives it in closed form.
 * @param scaled 1 for each fleet whose F is scaled
 * @return R0, kappa and phi0
 */
vector curve_through_fmsy(int form, data real given_kappa, vector fmsy, data vector scaled,
                          vector recruits, array[] matrix life, array[] matrix seasons,
                          array[] int calendar, int n_spawning) {
  vector[rows(fmsy)] f = rep_vector(0, rows(fmsy));
  real unfished = equilibrium_biomass(f, recruits, life, seasons, calendar, n_spawning);
  vector[2] spr;
  vector[2] yield;
  real kappa = given_kappa;
  real share;
  for (k in 1 : 2) {
    f = fmsy .* (1 + 1e-4 * (2 * k - 3) * scaled);
    matrix[rows(fmsy), 2] caught = equilibrium_catch(f, recruits, life, seasons, calendar);
    spr[k] = equilibrium_biomass(f, recruits, life, seasons, calendar, n_spawning) / unfished;
    yield[k] = sum(caught[ : , RETAINED_CATCH()]);
  }
  if (given_kappa == 0) {
    real slopes = log(spr[2] / spr[1]) / log(yield[2] / yield[1]);
    kappa = (form == FUTURE_RICKER() ? exp(slopes / (slopes - 1)) : 1 - slopes) / mean(spr);
  }
  share = equilibrium_share(form, mean(spr), kappa);
  if (given_kappa > 0) {
    share += step(-share);
  }
  return [sum(recruits) / share, kappa, unfished / sum(recruits)]';
}

int APPLIED_F() { return 4; }  // among what a year gave

/**
 * Project one year: take the state at its start, and give the state at the start of the next.
 *
 * A state holds the numbers of each sex; then the mature biomass of the last `lag` years, oldest
 * first; then what the year before gave: mature and selected biomass, F before and after the control
 * rule, dead and retained catch, the scaled fleets' retained catch, and recruits by sex.
 *
 * @param multiples each sex's recruits, as a multiple of the expected recruits of both
 * @param level the F of the scaled fleets, or with is_catch their retained catch
 * @param with_rule 1 if the control rule caps F
 * @param with_limit 1 if F is lowered to meet `limit`, which is that of catch_limit
 * @param watched the fleet whose selected biomass is given
 */
vector project_year(vector state, vector multiples, int form, vector curve, int lag, real level,
                    int is_catch, int with_rule, vector rule, int with_limit, vector limit,
                    matrix fleets, data vector scaled, int watched, array[] matrix life,
                    array[] matrix seasons, array[] int calendar, int n_spawning) {
  int n_sexes = rows(multiples);
  int n = rows(life[1]) * n_sexes;
  matrix[rows(life[1]), n_sexes] numbers = to_matrix(state[1 : n], rows(life[1]), n_sexes);
  vector[n_sexes] recruits = multiples * expected_recruits(form, state[n + 1], curve);
  real asked = level;
  real selected = 0;
  if (is_catch) {
    matrix[rows(fleets), 2] directed = append_col(0 * scaled, scaled);
    asked = f_for_catch(level, directed, numbers, fleets, recruits, life, seasons, calendar);
  }
  real applied = asked;
  if (with_rule) {
    applied = fmin(asked, control_rule(rule, 0, numbers, fleets, recruits, life, seasons, calendar,
                                       n_spawning));
  }
  if (with_limit) {
    matrix[rows(fleets), 2] counted = rep_matrix([limit[1], limit[2]], rows(fleets));
    applied = fmin(applied, f_for_catch(limit[3], counted, numbers, fleets, recruits, life, seasons, calendar));
  }
  vector[rows(fleets)] f = fleet_f(fleets, applied);
  matrix[rows(fleets), 2] taken = projected_catch(numbers, f, recruits, life, seasons, calendar);
  real biomass = projected_biomass(numbers, f, recruits, life, seasons, calendar, n_spawning);
  vector[lag + 1] parents = append_row(state[n + 1 : n + lag], biomass);
  for (h in 1 : n_sexes) {
    matrix[rows(life[h]), rows(fleets)] selectivity = fleet_curves(life[h], CAPTURE());
    selected += dot_product(selectivity[ : , watched] .* life_column(life[h], WEIGHT()), numbers[ : , h]);
  }
  vector[7] results = [biomass, selected, asked, applied, sum(taken[ : , DEAD_CATCH()]),
                       sum(taken[ : , RETAINED_CATCH()]), dot_product(scaled, taken[ : , RETAINED_CATCH()])]';
  return append_row(append_row(to_vector(next_numbers(numbers, f, recruits, life, seasons, calendar)),
                               parents[2 : lag + 1]), append_row(results, recruits));
}
