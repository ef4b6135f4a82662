// The numbers at the start of the first year. typical_years.stan describes life and seasons.
int EQUILIBRIUM() { return 1; }
int FREE() { return 2; }
int SCALED() { return 3; }
int EMPTY() { return 4; }

/**
 * The recruits of the initial equilibrium: a parameter; or else the Beverton-Holt equilibrium under
 * the initial F (T2.17); or else the first year's mean.
 *
 * @param typical the equilibrium's typical year, or 0 if the initial state is none
 */
real initial_recruits(vector theta, real log_mean, int log_recruits, data real log_sexes,
                      array[] int initial_f, int stock_recruit, matrix curve, data vector sex_shares,
                      array[,] matrix life, array[,] matrix seasons, array[,] int calendars,
                      int typical, int n_spawning) {
  if (typical > 0 && log_recruits > 0) {
    return exp(theta[log_recruits] + log_sexes);
  }
  if (typical > 0 && stock_recruit == BEVERTON_HOLT()) {
    vector[size(initial_f)] f = theta[initial_f];
    real per_recruit = equilibrium_biomass(f, sex_shares, life[typical], seasons[typical],
                                           calendars[typical], n_spawning);
    return equilibrium_recruits(per_recruit / curve[1, PHI0()], curve[1, R0()], curve[1, KAPPA()]);
  }
  return exp(log_mean);
}

/**
 * The first year's numbers, from a parameter x for each group and class:
 *
 *   equilibrium (T6.9)   recruits (I - A)^-1 r exp(x)
 *   free (Punt 6)        exp(x)
 *   scaled               exp(log total) exp(x) / sum(exp(x))
 */
vector initial_numbers(int state, vector theta, real recruits, array[] int x, int log_total,
                       array[] int initial_f, data vector sex_shares, array[,] matrix life,
                       array[,] matrix seasons, array[,] int calendars, int typical) {
  vector[size(x)] numbers = rep_vector(0, size(x));
  if (state == EQUILIBRIUM()) {
    vector[size(initial_f)] f = theta[initial_f];
    numbers = recruits * exp(theta[x])
              .* equilibrium_numbers(f, sex_shares, life[typical], seasons[typical], calendars[typical]);
  } else if (state == FREE()) {
    numbers = exp(theta[x]);
  } else if (state == SCALED()) {
    numbers = exp(theta[log_total]) * softmax(theta[x]);
  } else if (state != EMPTY()) {
    reject("unknown initial state: ", state);
  }
  return numbers;
}

/**
 * The expected recruits whose parents lived before the first year: the curve's value at the mature
 * biomass of estimated initial numbers, and otherwise the initial recruits.
 */
real early_recruits(int state, int stock_recruit, real recruits, vector initial,
                    vector spawning_weight, matrix curve) {
  if (stock_recruit != NONE() && (state == FREE() || state == SCALED())) {
    return beverton_holt(dot_product(initial, spawning_weight), curve[1, R0()], curve[1, KAPPA()],
                         curve[1, PHI0()]);
  }
  return recruits;
}
