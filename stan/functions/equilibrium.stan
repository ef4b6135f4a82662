// A typical year, for equilibria, reference points and projections. Three arguments describe it.
//
// life      for one sex, a row for each group and class. Its columns are the molting transition,
//           then M, recruit sizes, weight and spawning weight, then for each fleet its capture,
//           dead and landed curves.
// seasons   for one sex, a column for each season. Its rows are each fleet's F in that season for
//           a unit of the fleet's F, then the share of M.
// calendar  the seasons of growth, recruitment and spawning; the years that an equilibrium runs
//           (0 for ever); 1 for ADMB's swapped denominator; then 1 for each instantaneous season.
int NATURAL_MORTALITY() { return 1; }
int RECRUIT_SIZES() { return 2; }
int WEIGHT() { return 3; }
int SPAWNING_WEIGHT() { return 4; }
int CAPTURE() { return 1; }
int DEAD() { return 2; }
int LANDED() { return 3; }

/** One of the four single columns of a life table. */
vector life_column(matrix life, int which) {
  return life[ : , rows(life) + which];
}

/** One kind of curve for all fleets. */
matrix fleet_curves(matrix life, int which) {
  int n_fleets = (cols(life) - rows(life) - 4) %/% 3;
  int before = rows(life) + 4 + (which - 1) * n_fleets;
  return life[ : , before + 1 : before + n_fleets];
}

/** The matrix that molt_and_grow applies to one sex. */
matrix molting_transition(matrix growth, vector molt, vector maturation, array[] int structure) {
  int n = rows(molt) * structure[1] * structure[2];
  matrix[n, n] transition;
  if (n == rows(molt)) {
    transition = size_transition(growth, molt);
  } else {
    for (i in 1 : n) {
      vector[n] one_crab = rep_vector(0, n);
      one_crab[i] = 1;
      transition[ : , i] = molt_and_grow(one_crab, growth, molt, maturation, structure);
    }
  }
  return transition;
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
  if (sum(calendar[6 : 5 + cols(seasons)]) > 0) {
    matrix[rows(life), cols(seasons)] capture = season_rates(f, life, seasons, CAPTURE());
    matrix[rows(life), cols(seasons)] pulse = instantaneous_hazard(hazards, capture);
    for (j in 1 : cols(seasons)) {
      if (calendar[5 + j]) {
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
    if (j == last || j == calendar[1] || j == calendar[2]) {
      int opened = max({first, calendar[1] < j ? calendar[1] + 1 : 1,
                        calendar[2] < j ? calendar[2] + 1 : 1});
      numbers = numbers .* survival_through(hazards, opened, j);
      if (j == calendar[1]) {
        numbers = life[ : , 1 : n] * numbers;
      }
      if (j == calendar[2]) {
        numbers += recruits * life_column(life, RECRUIT_SIZES());
      }
    }
  }
  return numbers;
}

/** The matrix that carries one sex through a year without recruits (T2.9, T2.10). */
matrix annual_transition(matrix hazards, matrix life, array[] int calendar) {
  int n = rows(life);
  matrix[n, n] transition = scale_columns(life[ : , 1 : n],
                                          survival_through(hazards, 1, calendar[1]));
  if (calendar[1] < cols(hazards)) {
    transition = transition .* rep_matrix(survival_through(hazards, calendar[1] + 1, cols(hazards)),
                                          n);
  }
  return transition;
}

/** The survivors at the end of the year of one recruit. */
vector surviving_recruit(matrix hazards, matrix life, array[] int calendar) {
  vector[rows(life)] entering = life_column(life, RECRUIT_SIZES());
  return advance(entering, 0, hazards, life, calendar, calendar[2] + 1, cols(hazards));
}

/**
 * Numbers per recruit at the start of the year (T2.11, T2.12): (I - A)^-1 r, where A is the
 * annual transition. A run of k years from an empty population gives (I - A^k) times that.
 */
vector survivorship(matrix hazards, matrix life, array[] int calendar) {
  int n = rows(life);
  matrix[n, n] transition = annual_transition(hazards, life, calendar);
  vector[n] numbers = (identity_matrix(n) - transition) \ surviving_recruit(hazards, life, calendar);
  if (calendar[4] > 0) {
    vector[n] beyond = numbers;
    int years = calendar[4];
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
                     advance(start, recruits, hazards, life, calendar, 1, calendar[3] - 1));
}

/** One sex's catch in mass over a year (T3.2 to T3.4): a row for each fleet; dead, then retained. */
matrix annual_catch(vector start, real recruits, vector f, matrix hazards, matrix life,
                    matrix seasons, array[] int calendar) {
  int n = rows(life);
  int n_seasons = cols(seasons);
  matrix[n, n_seasons] numbers;
  matrix[n, n_seasons] rates = season_rates(f, life, seasons, calendar[5] ? CAPTURE() : DEAD());
  matrix[n, rows(f)] caught;
  numbers[ : , 1] = start;
  for (j in 2 : n_seasons) {
    vector[n] earlier = numbers[ : , j - 1];
    numbers[ : , j] = advance(earlier, recruits, hazards, life, calendar, j - 1, j - 1);
  }
  if (sum(calendar[6 : 5 + n_seasons]) > 0) {
    matrix[n, n_seasons] pulse = season_rates(f, life, seasons, calendar[5] ? DEAD() : CAPTURE());
    for (j in 1 : n_seasons) {
      if (calendar[5 + j]) {
        rates[ : , j] = pulse[ : , j];
      }
    }
  }
  caught = (numbers .* mean_survival(rates)) * seasonal_f(f, seasons)';
  return append_col((life_column(life, WEIGHT())' * (caught .* fleet_curves(life, DEAD())))',
                    (life_column(life, WEIGHT())' * (caught .* fleet_curves(life, LANDED())))');
}

/**
 * Mature biomass at equilibrium (T3.1), for these recruits of each sex.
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

/** Catch at equilibrium (T3.2 to T3.4): a row for each fleet; dead, then retained. */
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
