// equilibrium.stan describes life, seasons and calendar, and reference_points.stan the fleets.

/** The level of F at which the scaled fleets retain this catch, or 20 if none does. */
real f_for_catch(real wanted, matrix numbers, matrix fleets, data vector scaled, vector recruits,
                 array[] matrix life, array[] matrix seasons, array[] int calendar) {
  int n_steps = 14;
  vector[4] bracket = open_bracket(log(1e-12), log(20));
  for (i in 1 : n_steps) {
    real x = next_point(bracket, i, n_steps);
    vector[rows(fleets)] f = fleet_f(fleets, exp(x));
    matrix[rows(fleets), 2] caught = projected_catch(numbers, f, recruits, life, seasons, calendar);
    bracket = narrow(bracket, i, x,
                     log(wanted + 1e-300) - log(dot_product(scaled, caught[ : , 2]) + 1e-300));
  }
  return exp(next_point(bracket, n_steps + 1, n_steps));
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

int RESAMPLED() { return 1; }
int AROUND_A_MEAN() { return 2; }
int BEVERTON_HOLT() { return 3; }
int RICKER() { return 4; }

/**
 * Expected recruits of both sexes.
 *
 * @param curve R0, kappa and phi0. With no stock-recruit curve, R0 is the mean.
 */
real expected_recruits(int form, real parents, vector curve) {
  if (form == BEVERTON_HOLT()) {
    return beverton_holt(parents, curve[1], curve[2], curve[3]);
  }
  if (form == RICKER()) {
    return ricker(parents, curve[1], curve[2], curve[3]);
  }
  return curve[1];
}

/** Recruits at equilibrium over R0, at some SPR. It is 0 where the stock cannot persist. */
real equilibrium_share(int form, real spr, real kappa) {
  if (form == BEVERTON_HOLT()) {
    return fmax(equilibrium_recruits(spr, 1, kappa), 0);
  }
  if (form == RICKER()) {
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
    yield[k] = sum(caught[ : , 2]);
  }
  if (given_kappa == 0) {
    real slopes = log(spr[2] / spr[1]) / log(yield[2] / yield[1]);
    kappa = (form == RICKER() ? exp(slopes / (slopes - 1)) : 1 - slopes) / mean(spr);
  }
  share = equilibrium_share(form, mean(spr), kappa);
  if (given_kappa > 0) {
    share += step(-share);
  }
  return [sum(recruits) / share, kappa, unfished / sum(recruits)]';
}
