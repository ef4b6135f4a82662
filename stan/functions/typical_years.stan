// A typical year is an average of the model's years, for equilibria, reference points and
// projections. Three arguments describe it.
//
// life      for one sex, a row for each group and class. Its columns are the molting transition,
//           then four single columns, then three kinds of curve with a column for each fleet.
// seasons   for one sex, a column for each season. Its rows are each fleet's F in that season for
//           a unit of the fleet's F, then the share of M.
// calendar  see codes.stan.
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
  int n_fleets = (cols(life) - rows(life) - SPAWNING_WEIGHT()) %/% LANDED();
  int before = rows(life) + SPAWNING_WEIGHT() + (which - 1) * n_fleets;
  return life[ : , before + 1 : before + n_fleets];
}

/** The matrix that molt_and_grow applies to one sex. */
matrix molting_transition(matrix growth, vector molt, vector maturation, array[] int structure) {
  int n = rows(molt) * structure[SHELLS()] * structure[MATURITY_STATES()];
  matrix[n, n] transition;
  if (n == rows(molt) && structure[ALL_GROW()]) {
    transition = growth;
  } else if (n == rows(molt)) {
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

/**
 * The life table of each sex in the first n typical years. M and the gears' curves are means over
 * some years. Growth, molting, weight and recruit sizes are those of one year.
 *
 * @param m_weights the weights of the years, a column for each typical year
 * @param gear_weights the weights of the gears, a column for each fleet of each sex
 * @param separately 1 to land mean(s) mean(r), as ADMB does, and 0 for mean(s r)
 */
array[,] matrix life_tables(int n, matrix M, array[] matrix growth, matrix curves,
                            matrix recruit_sizes, matrix capture, matrix retained, matrix killed,
                            matrix weights, array[] int year, array[,] int molt_of,
                            data matrix m_weights, data array[] matrix gear_weights,
                            array[] int separately, array[,] int growth_of,
                            array[,] int maturation_of, array[] int recruit_sizes_of,
                            array[] int mass_of, array[] int spawning_mass_of,
                            array[] int retention, data vector lands, array[] int structure) {
  int L = rows(M);
  int n_sexes = size(growth_of);
  int n_groups = structure[SHELLS()] * structure[MATURITY_STATES()];
  int n_rows = L * n_groups;
  int n_fleets = cols(gear_weights[1]) %/% n_sexes;
  array[n_rows] int class_of_row;
  array[max(n, 1), n_sexes] matrix[n_rows, n_rows + SPAWNING_WEIGHT() + LANDED() * n_fleets] life;
  for (g in 1 : n_groups) {
    class_of_row[(g - 1) * L + 1 : g * L] = linspaced_int_array(L, 1, L);
  }
  for (t in 1 : n) {
    vector[n_rows * n_sexes] mean_m = to_matrix(M, n_rows * n_sexes, rows(m_weights)) * m_weights[ : , t];
    for (h in 1 : n_sexes) {
      int last = ((year[t] - 1) * n_sexes + h) * n_groups;
      int first = last - n_groups + 1;
      matrix[cols(capture), n_fleets] over_gears
        = gear_weights[t,  : , (h - 1) * n_fleets + 1 : h * n_fleets];
      matrix[L, n_fleets] mean_capture = capture * over_gears;
      matrix[L, n_fleets] mean_landed;
      vector[L] molt = curves[ : , molt_of[t, h]];
      vector[L] maturation = curves[ : , maturation_of[h, year[t]]];
      if (separately[t]) {
        mean_landed = mean_capture .* (scale_columns(curves[ : , retention], lands) * over_gears);
      } else {
        mean_landed = scale_columns(retained, lands) * over_gears;
      }
      matrix[L, LANDED() * n_fleets] by_fleet
        = append_col(append_col(mean_capture, killed * over_gears), mean_landed);
      matrix[n_rows, SPAWNING_WEIGHT()] by_group
        = append_col(append_col(mean_m[(h - 1) * n_rows + 1 : h * n_rows],
                                to_vector(recruit_sizes[ : , recruit_sizes_of[first : last]])),
                     append_col(to_vector(weights[ : , mass_of[first : last]]),
                                to_vector(weights[ : , spawning_mass_of[first : last]])));
      life[t, h] = append_col(
        append_col(molting_transition(growth[growth_of[h, year[t]]], molt, maturation, structure), by_group),
        by_fleet[class_of_row,  : ]);
    }
  }
  return life;
}

/**
 * Mean F by fleet and season over some years.
 *
 * @param year_weights the weight of each element of F
 * @param f_by_cell 1 where an element of F, a column, is of the fleet and season of a row
 */
matrix mean_f_by_season(vector F, data vector year_weights, data matrix f_by_cell, int n_fleets) {
  return to_matrix(f_by_cell * (year_weights .* F), n_fleets, rows(f_by_cell) %/% n_fleets);
}

/**
 * The season table of each sex in the first n schedules. A fleet's F is shared among the seasons as
 * its mean F is, unless its shares are given. Females have those times exp(offset).
 *
 * @param given the given shares, 0 for the other fleets; and in its last row the shares of M
 */
array[,] matrix season_tables(int n, vector F, vector theta, data array[] matrix given,
                              data matrix year_weights, data matrix f_by_cell,
                              array[,] int female_offset, int n_sexes) {
  int n_fleets = rows(given[1]) - 1;
  int n_seasons = cols(given[1]);
  array[max(n, 1), n_sexes] matrix[n_fleets + 1, n_seasons] seasons;
  for (s in 1 : n) {
    matrix[n_fleets + 1, n_seasons] male = given[s];
    if (sum(year_weights[ : , s]) > 0) {
      matrix[n_fleets, n_seasons] f = mean_f_by_season(F, year_weights[ : , s], f_by_cell, n_fleets);
      male += append_row(f ./ rep_matrix(row_sums(f) + 1e-300, n_seasons), rep_row_vector(0, n_seasons));
    }
    seasons[s, 1] = male;
    if (n_sexes == 2) {
      seasons[s, 2] = male .* rep_matrix(append_row(exp(theta[female_offset[s]]), 1), n_seasons);
    }
  }
  return seasons;
}
