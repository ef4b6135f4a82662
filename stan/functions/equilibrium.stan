// One typical year, and its equilibrium. typical_years.stan describes life, seasons and calendar.

/** Whether any season is instantaneous. */
int has_pulse(array[] int calendar) {
  return sum(calendar[INSTANTANEOUS(1) : size(calendar)]) > 0;
}

/** F by fleet and season, for these fully selected F. */
matrix seasonal_f(vector f, matrix seasons) {
  return seasons[1 : rows(f),  : ] .* rep_matrix(f, cols(seasons));
}

/** M plus F at size in each season, counting the crab that are captured or those that die. */
matrix season_rates(vector f, matrix life, matrix seasons, int which) {
  return append_col(fleet_curves(life, which), life_column(life, NATURAL_MORTALITY()))
         * append_row(seasonal_f(f, seasons), seasons[rows(seasons),  : ]);
}

/** Minus the log of survival through each season. */
matrix season_hazards(vector f, matrix life, matrix seasons, array[] int calendar) {
  matrix[rows(life), cols(seasons)] hazards = season_rates(f, life, seasons, DEAD());
  if (has_pulse(calendar)) {
    matrix[rows(life), cols(seasons)] capture = season_rates(f, life, seasons, CAPTURE());
    matrix[rows(life), cols(seasons)] pulse = instantaneous_hazard(hazards, capture);
    for (j in 1 : cols(seasons)) {
      if (calendar[INSTANTANEOUS(j)]) {
        hazards[ : , j] = pulse[ : , j];
      }
    }
  }
  return hazards;
}

/** Survival from the start of season `first` to the end of season `last`. */
vector survival_through(matrix hazards, int first, int last) {
  vector[cols(hazards)] span = rep_vector(0, cols(hazards));
  for (j in first : last) {
    span[j] = -1;
  }
  return exp(hazards * span);
}

/** Carry one sex from the start of season `first` to the end of season `last`. */
vector advance(vector start, real recruits, matrix hazards, matrix life, array[] int calendar,
               int first, int last) {
  int n = rows(life);
  vector[n] numbers = start;
  for (j in first : last) {
    if (j == last || j == calendar[GROWTH()] || j == calendar[RECRUITMENT()]) {
      int opened = max({first, calendar[GROWTH()] < j ? calendar[GROWTH()] + 1 : 1,
                        calendar[RECRUITMENT()] < j ? calendar[RECRUITMENT()] + 1 : 1});
      numbers = numbers .* survival_through(hazards, opened, j);
      if (j == calendar[GROWTH()]) {
        numbers = life[ : , 1 : n] * numbers;
      }
      if (j == calendar[RECRUITMENT()]) {
        numbers += recruits * life_column(life, RECRUIT_SIZES());
      }
    }
  }
  return numbers;
}

/**
 * The matrix that carries one sex through a year without recruits (T2.9, T2.10, T6.8):
 * A = diag(survival after growth) G diag(survival before it).
 */
matrix annual_transition(matrix hazards, matrix life, array[] int calendar) {
  int n = rows(life);
  matrix[n, n] transition = scale_columns(life[ : , 1 : n],
                                          survival_through(hazards, 1, calendar[GROWTH()]));
  if (calendar[GROWTH()] < cols(hazards)) {
    transition = transition .* rep_matrix(survival_through(hazards, calendar[GROWTH()] + 1, cols(hazards)),
                                          n);
  }
  return transition;
}

/** The survivors at the end of the year of one recruit. */
vector surviving_recruit(matrix hazards, matrix life, array[] int calendar) {
  vector[rows(life)] entering = life_column(life, RECRUIT_SIZES());
  return advance(entering, 0, hazards, life, calendar, calendar[RECRUITMENT()] + 1, cols(hazards));
}

/**
 * Numbers per recruit at the start of the year (T2.11, T2.12): (I - A)^-1 r, where A is the
 * annual transition. A run of k years from an empty population gives (I - A^k) times that.
 */
vector survivorship(matrix hazards, matrix life, array[] int calendar) {
  int n = rows(life);
  matrix[n, n] transition = annual_transition(hazards, life, calendar);
  vector[n] numbers = surviving_recruit(hazards, life, calendar);
  if (calendar[TRIANGULAR()]) {
    numbers = mdivide_left_tri_low(identity_matrix(n) - transition, numbers);
  } else {
    numbers = (identity_matrix(n) - transition) \ numbers;
  }
  if (calendar[RUN_YEARS()] > 0) {
    vector[n] beyond = numbers;
    int years = calendar[RUN_YEARS()];
    for (bit in 1 : 16) {
      if (years > 0) {
        if (years % 2 == 1) {
          beyond = transition * beyond;
        }
        transition = transition * transition;
        years = years %/% 2;
      }
    }
    numbers -= beyond;
  }
  return numbers;
}

/** One sex's share of mature biomass at spawning, from its numbers at the start of the year. */
real spawning_biomass(vector start, real recruits, matrix hazards, matrix life,
                      array[] int calendar) {
  return dot_product(life_column(life, SPAWNING_WEIGHT()),
                     advance(start, recruits, hazards, life, calendar, 1, calendar[SPAWNING()] - 1));
}

/**
 * One sex's catch in mass over a year (T3.2, T3.3, T3.4), a row for each fleet: the sum over
 * classes and seasons of N w F g (1 - exp(-Z)) / Z, with g the curve of the dead or of the landed.
 */
matrix annual_catch(vector start, real recruits, vector f, matrix hazards, matrix life,
                    matrix seasons, array[] int calendar) {
  int n = rows(life);
  int n_seasons = cols(seasons);
  matrix[n, n_seasons] numbers;
  matrix[n, n_seasons] rates = season_rates(f, life, seasons, calendar[SWAPPED()] ? CAPTURE() : DEAD());
  matrix[n, rows(f)] caught;
  numbers[ : , 1] = start;
  for (j in 2 : n_seasons) {
    vector[n] earlier = numbers[ : , j - 1];
    numbers[ : , j] = advance(earlier, recruits, hazards, life, calendar, j - 1, j - 1);
  }
  if (has_pulse(calendar)) {
    matrix[n, n_seasons] pulse = season_rates(f, life, seasons, calendar[SWAPPED()] ? DEAD() : CAPTURE());
    for (j in 1 : n_seasons) {
      if (calendar[INSTANTANEOUS(j)]) {
        rates[ : , j] = pulse[ : , j];
      }
    }
  }
  caught = (numbers .* mean_survival(rates)) * seasonal_f(f, seasons)';
  return append_col((life_column(life, WEIGHT())' * (caught .* fleet_curves(life, DEAD())))',
                    (life_column(life, WEIGHT())' * (caught .* fleet_curves(life, LANDED())))');
}

/**
 * Mature biomass at equilibrium (T2.13, T2.14, T3.1, T3.6): the sum over sexes and classes of
 * recruits x survivorship x weight x share mature x the sex's weight, lambda.
 *
 * @param n_spawning the number of sexes that count in mature biomass: 1 if only males do
 */
real equilibrium_biomass(vector f, vector recruits, array[] matrix life, array[] matrix seasons,
                         array[] int calendar, int n_spawning) {
  real biomass = 0;
  for (h in 1 : n_spawning) {
    matrix[rows(life[h]), cols(seasons[h])] hazards = season_hazards(f, life[h], seasons[h], calendar);
    vector[rows(life[h])] numbers = survivorship(hazards, life[h], calendar);
    biomass += recruits[h] * spawning_biomass(numbers, 1, hazards, life[h], calendar);
  }
  return biomass;
}

/** Catch at equilibrium (T3.7): a row for each fleet; dead, then retained. */
matrix equilibrium_catch(vector f, vector recruits, array[] matrix life, array[] matrix seasons,
                         array[] int calendar) {
  matrix[rows(f), 2] total = rep_matrix(0, rows(f), 2);
  for (h in 1 : rows(recruits)) {
    matrix[rows(life[h]), cols(seasons[h])] hazards = season_hazards(f, life[h], seasons[h], calendar);
    vector[rows(life[h])] numbers = survivorship(hazards, life[h], calendar);
    total += recruits[h] * annual_catch(numbers, 1, f, hazards, life[h], seasons[h], calendar);
  }
  return total;
}

/** Numbers at equilibrium at the start of the year, the sexes one after the other. */
vector equilibrium_numbers(vector f, vector recruits, array[] matrix life, array[] matrix seasons,
                           array[] int calendar) {
  int n = rows(life[1]);
  vector[n * rows(recruits)] numbers;
  for (h in 1 : rows(recruits)) {
    matrix[n, cols(seasons[h])] hazards = season_hazards(f, life[h], seasons[h], calendar);
    numbers[(h - 1) * n + 1 : h * n] = recruits[h] * survivorship(hazards, life[h], calendar);
  }
  return numbers;
}
