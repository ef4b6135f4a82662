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

/**
 * The stock-recruit curve under which a level of F gives the greatest retained yield, and mean
 * recruitment at equilibrium. With s the SPR and y the yield per recruit, setting the slope of
 * yield to zero gives kappa in closed form.
 *
 * @param unfished equilibrium biomass from `recruits` with no fishing
 * @return R0, kappa and phi0
 */
vector curve_with_fmsy(real level, int is_ricker, real unfished, matrix fleets, vector recruits,
                       array[] matrix life, array[] matrix seasons, array[] int calendar,
                       int n_spawning) {
  vector[2] spr;
  vector[2] yield;
  real s;
  real slopes;
  real kappa;
  real multiple;
  for (k in 1 : 2) {
    vector[rows(fleets)] f = fleet_f(fleets, level * (1 + 1e-4 * (2 * k - 3)));
    matrix[rows(fleets), 2] caught = equilibrium_catch(f, recruits, life, seasons, calendar);
    spr[k] = equilibrium_biomass(f, recruits, life, seasons, calendar, n_spawning) / unfished;
    yield[k] = sum(caught[ : , 2]);
  }
  s = mean(spr);
  slopes = log(spr[2] / spr[1]) / log(yield[2] / yield[1]);
  if (is_ricker) {
    kappa = exp(slopes / (slopes - 1)) / s;
    multiple = log(kappa * s) / (s * log(kappa));
  } else {
    kappa = (1 - slopes) / s;
    multiple = equilibrium_recruits(s, 1, kappa);
  }
  return [sum(recruits) / multiple, kappa, unfished / sum(recruits)]';
}
