// One sex's numbers are a single vector: mature before immature, and new shell before old.
// codes.stan names the positions of `structure` and `calendar`.

/** The crab of one maturity state, whatever their shell. */
vector pool_shells(vector numbers, int state, int n_shells, int L) {
  int before = (state - 1) * n_shells * L;
  if (n_shells == 1) {
    return numbers[before + 1 : before + L];
  }
  return numbers[before + 1 : before + L] + numbers[before + L + 1 : before + 2 * L];
}

/** Crab that molted are new shell, and the rest old. */
vector sort_shells(vector molted, vector unmolted, int n_shells) {
  if (n_shells == 1) {
    return molted + unmolted;
  }
  return append_row(molted, unmolted);
}

/**
 * Molting, growth and maturation of one sex: new shell G (molt .* N), and old shell (1 - molt) .* N.
 * Maturation acts at the size after the molt.
 */
vector molt_and_grow(vector numbers, matrix growth, vector molt, vector maturation,
                     array[] int structure) {
  int L = rows(molt);
  int n_shells = structure[SHELLS()];
  int n_states = structure[MATURITY_STATES()];
  vector[L] young = pool_shells(numbers, n_states, n_shells, L);
  vector[L] molting = molt .* young;
  vector[L] grown = growth * molting;
  vector[rows(numbers)] after;
  if (n_states == 1) {
    after = sort_shells(grown, young - molting, n_shells);
  } else {
    vector[L] maturing = maturation .* grown;
    vector[L] mature = pool_shells(numbers, 1, n_shells, L);
    vector[n_shells * L] immature = sort_shells(grown - maturing, young - molting, n_shells);
    if (structure[TERMINAL_MOLT()]) {
      after = append_row(sort_shells(maturing, mature, n_shells), immature);
    } else {
      vector[L] mature_molting = molt .* mature;
      after = append_row(sort_shells(maturing + growth * mature_molting, mature - mature_molting,
                                     n_shells), immature);
    }
  }
  return after;
}

/** Whether some places are all the same. */
int is_constant(array[] int places) {
  return min(places) == max(places);
}

/**
 * Run the population through the years (Eq. 4; FISH 1). This is the model's only sequential step.
 *
 *   N[next stage] = G (survival .* N) + recruits,  with G and recruits only in their own seasons
 *
 * Growth and recruitment cut a year into at most three stages. Within one, crab only die.
 * Matrices have a row for each group and class, and a column for each year, stage after stage.
 *
 * @param survival through each stage
 * @param entering recruits, or under a stock-recruit curve the multiples of expected recruitment
 * @param stage_end last season of each stage
 * @param period_first the first year of each run with the same growth, then one past the last
 * @param growth_of, molt_of, maturation_of places in growth and curves, by sex and year
 * @param lag years from spawning to recruitment; 0 for no stock-recruit curve
 * @param curve the stock-recruit curve, a row for each year
 * @param early the expected recruits if y <= lag
 * @param spawning mature biomass at spawning for each crab at the start of spawning_stage
 * @return numbers at the start of each stage, then at the start of the year after the last
 */
matrix run_population(vector initial, matrix survival, matrix entering, array[] matrix growth,
                      matrix curves, array[] int period_first, array[,] int growth_of,
                      array[,] int molt_of, array[,] int maturation_of, array[] int structure,
                      array[] int calendar, array[] int stage_end, int lag, matrix curve,
                      real early, matrix spawning, int spawning_stage) {
  int n_years = cols(entering);
  int n_sexes = size(growth_of);
  int n = rows(initial) %/% n_sexes;
  int L = rows(curves);
  matrix[rows(initial), cols(survival) + 1] stored;
  vector[rows(initial)] numbers = initial;
  for (period in 1 : size(period_first) - 1) {
    int first = period_first[period];
    int last = period_first[period + 1] - 1;
    matrix[L, L] male_growth = growth[growth_of[1, first]];
    matrix[L, L] female_growth = growth[growth_of[n_sexes, first]];
    // With one group of each sex and unchanging molting, one matrix holds both molt and growth.
    int joined = n == L && last > first && is_constant(molt_of[1, first : last])
                 && is_constant(molt_of[n_sexes, first : last]);
    if (joined && !structure[ALL_GROW()]) {
      male_growth = size_transition(male_growth, curves[ : , molt_of[1, first]]);
      female_growth = size_transition(female_growth, curves[ : , molt_of[n_sexes, first]]);
    }
    for (y in first : last) {
      for (s in 1 : size(stage_end)) {
        stored[ : , (s - 1) * n_years + y] = numbers;
        numbers = numbers .* survival[ : , (s - 1) * n_years + y];
        if (stage_end[s] == calendar[GROWTH()] && joined && n_sexes == 1) {
          numbers = male_growth * numbers;
        } else if (stage_end[s] == calendar[GROWTH()] && joined) {
          numbers = append_row(male_growth * numbers[1 : n], female_growth * numbers[n + 1 : 2 * n]);
        } else if (stage_end[s] == calendar[GROWTH()] && n_sexes == 1) {
          numbers = molt_and_grow(numbers, male_growth, curves[ : , molt_of[1, y]],
                                  curves[ : , maturation_of[1, y]], structure);
        } else if (stage_end[s] == calendar[GROWTH()]) {
          numbers = append_row(
            molt_and_grow(numbers[1 : n], male_growth, curves[ : , molt_of[1, y]],
                          curves[ : , maturation_of[1, y]], structure),
            molt_and_grow(numbers[n + 1 : 2 * n], female_growth, curves[ : , molt_of[2, y]],
                          curves[ : , maturation_of[2, y]], structure));
        }
        if (stage_end[s] == calendar[RECRUITMENT()]) {
          if (lag == 0) {
            numbers += entering[ : , y];
          } else if (y <= lag) {
            numbers += early * entering[ : , y];
          } else {
            real parents = dot_product(spawning[ : , y - lag],
                                       stored[ : , (spawning_stage - 1) * n_years + y - lag]);
            numbers += beverton_holt(parents, curve[y, R0()], curve[y, KAPPA()], curve[y, PHI0()])
                       * entering[ : , y];
          }
        }
      }
    }
  }
  stored[ : , cols(survival) + 1] = numbers;
  return stored;
}

/** Mature biomass in each year (T2.13, T3.1): the sum over groups and classes of N x spawning mass. */
vector mature_biomass(matrix N, matrix spawning, int stage) {
  int n_years = cols(spawning);
  if (n_years == 0) {
    return rep_vector(0, 0);
  }
  return columns_dot_product(spawning, N[ : , (stage - 1) * n_years + 1 : stage * n_years])';
}
