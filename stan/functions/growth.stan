// A growth matrix has a row for each destination and a column for each source class. It is for
// crab that molt. Columns above a sex's last class, n, are zero.
//
// Gamma probabilities come from fixed quadrature, because the derivatives of Stan's incomplete
// gamma functions in their shape are slow, and wrong at some crab-like points. A quadrature rule
// is a matrix with a row for each point: its place in (0, 1), then its weight.

// The increments that fall to 0 at an asymptotic size, Linf.
int VON_BERTALANFFY() { return 7; }
int GOMPERTZ() { return 8; }

/**
 * Mean growth at a molt (T2.4, T6.3), or in a year if all grow every year. The usual form is linear:
 * intercept + slope x.
 *
 * @param form one of the constants below
 * @param p the form's parameters, as named beside it
 * @param x sizes before the molt
 * @param size_class the class of each size
 */
vector molt_increment(int form, vector p, vector x, array[] int size_class) {
  int LINEAR = 1;
  int LINEAR_DECLINE = 2;
  int POWER = 3;
  int TWO_POINT_POWER = 4;
  int PER_CLASS = 5;
  int INVERSE_LOGISTIC = 6;
  vector[rows(x)] increment;
  if (form == LINEAR) {  // intercept, slope
    increment = p[1] + p[2] * x;
  } else if (form == LINEAR_DECLINE) {  // intercept, slope
    increment = p[1] - p[2] * x;
  } else if (form == POWER) {  // intercept, slope
    increment = exp(p[1] + p[2] * log(x)) - x;
  } else if (form == TWO_POINT_POWER) {  // small_before, small_after, large_before, large_after
    increment = p[2] * exp(log(p[4] / p[2]) / log(p[3] / p[1]) * (log(x) - log(p[1]))) - x;
  } else if (form == PER_CLASS) {  // an increment for each class
    increment = p[size_class];
  } else if (form == INVERSE_LOGISTIC) {  // max_increment, size50, size95
    increment = p[1] * inv_logit((p[2] - x) * (log(19) / (p[3] - p[2])));
  } else if (form == VON_BERTALANFFY()) {  // linf, kappa
    increment = (x - p[1]) * expm1(-p[2]);
  } else if (form == GOMPERTZ()) {  // linf, kappa
    increment = x .* expm1((log(x) - log(p[1])) * expm1(-p[2]));
  } else {
    reject("unknown form of increment: ", form);
  }
  return increment;
}

/**
 * The gamma distribution function at small z, where quadrature would meet the density's pole.
 *
 *   P(a, z) = z^a exp(-z) / Gamma(a + 1) (1 + z / (a + 1) (1 + z / (a + 2) (1 + ...)))
 */
vector gamma_series(vector shape, vector z, int n_terms) {
  vector[rows(z)] series = rep_vector(1, rows(z));
  for (k in 1 : n_terms) {
    series = fma(series, z ./ (shape + (n_terms + 1 - k)), 1);
  }
  return series .* exp(shape .* log(z) - z - lgamma(shape + 1));
}

/** The points of a quadrature rule in some intervals, a column for each interval. */
matrix quadrature_points(vector lowest, vector width, matrix rule) {
  return rep_matrix(lowest', rows(rule)) + rule[ : , NODE()] * width';
}

/**
 * The mass of gamma distributions in some intervals, each with its own shape.
 *
 * @param log_constant -log(Gamma(shape) scale^shape)
 */
vector gamma_masses(vector shape, real scale, vector log_constant, data vector lowest,
                    data vector width, data matrix rule) {
  matrix[2, rows(shape)] linear = append_row((log_constant - lowest / scale)', -width' / scale);
  return (rule[ : , NODE_WEIGHT()]'
          * exp(scale_columns(log(quadrature_points(lowest, width, rule)), shape - 1)
                + append_col(rep_vector(1, rows(rule)), rule[ : , NODE()]) * linear))'
         .* width;
}

/**
 * Growth with a gamma increment from the class midpoint x (T2.5, T6.4). Class n takes the upper tail.
 *
 *   G[k, l] = P(breaks[k] < x[l] + g < breaks[k + 1]),  g ~ gamma(shape increment[l] / scale, scale)
 *
 * @param increment mean increment of classes 1 to n - 1; not a number results if one is negative
 * @param n_terms of the series for staying in the same class
 */
matrix gamma_increment_matrix(vector increment, real scale, data vector breaks, int n,
                              data matrix rule, int n_terms) {
  int L = rows(breaks) - 1;
  int n_moves = ((n - 1) * (n - 2)) %/% 2;
  vector[n - 1] shape = increment / scale;
  vector[n - 1] half_width = (breaks[2 : n] - breaks[1 : n - 1]) / 2;
  vector[n_moves] moves;
  vector[n + n_moves] chances;  // zero, then of staying, then of each move
  array[L * L] int chance_of = rep_array(1, L * L);
  matrix[L, L] growth;
  if (n_moves > 0) {
    array[n_moves] int source;
    array[n_moves] int destination;
    array[n_moves] int above_source;
    array[n_moves] int above_destination;
    vector[n - 1] log_constant = log(shape) - lgamma(shape + 1) - shape * log(scale);
    for (l in 1 : n - 2) {
      // By slices, since the embedded engine keeps a copy of an array for each assignment.
      int k = n - 1 - l;
      int last = n_moves - (k * (k - 1)) %/% 2;
      int first = last - k + 1;
      source[first : last] = rep_array(l, k);
      destination[first : last] = linspaced_int_array(k, l + 1, n - 1);
      above_source[first : last] = rep_array(l + 1, k);
      above_destination[first : last] = linspaced_int_array(k, l + 2, n);
      chance_of[(l - 1) * L + l + 1 : (l - 1) * L + n - 1] = linspaced_int_array(k, n + first,
                                                                                 n + last);
    }
    moves = gamma_masses(shape[source], scale, log_constant[source],
                         breaks[destination] - (breaks[source] + breaks[above_source]) / 2,
                         breaks[above_destination] - breaks[destination], rule);
  }
  for (l in 1 : n - 1) {
    chance_of[(l - 1) * L + l] = l + 1;
  }
  chances = append_row(append_row(0, gamma_series(shape, half_width / scale, n_terms)), moves);
  growth = to_matrix(chances[chance_of], L, L);
  growth[n, 1 : n] = 1 - column_sums(growth[ : , 1 : n])';
  return growth;
}

/** A square of ones on and below the diagonal: the moves that do not shrink a crab. */
matrix no_shrinking(int n) {
  matrix[n, n] allowed = rep_matrix(0, n, n);
  for (l in 1 : n) {
    allowed[l : n, l] = rep_vector(1, n - l + 1);
  }
  return allowed;
}

/**
 * Growth with a gamma size after the molt, cut to the classes from the source to n and rescaled.
 *
 *   G[k, l] is proportional to P(breaks[k] < y < breaks[k + 1]), y ~ gamma(mean_size[l] / scale, scale)
 *
 * @param mean_size after the molt, for classes 1 to n
 */
matrix gamma_size_matrix(vector mean_size, real scale, data vector breaks, int n, data matrix rule) {
  int L = rows(breaks) - 1;
  int n_points = rows(rule) * n;
  vector[n] width = breaks[2 : n + 1] - breaks[1 : n];
  vector[n_points] t = to_vector(quadrature_points(breaks[1 : n], width, rule));
  vector[n] shape = mean_size / scale;
  // The log density less its value at the mean: the rescaling needs no constant.
  matrix[n_points, n] log_density
    = append_col(append_col(log(t), t), rep_vector(1, n_points))
      * append_row(append_row((shape - 1)', rep_row_vector(-1 / scale, n)),
                   (shape - (shape - 1) .* log(mean_size))');
  matrix[n, n] mass = to_matrix(rule[ : , NODE_WEIGHT()]'
                                * to_matrix(exp(log_density), rows(rule), n * n), n, n)
                      .* (no_shrinking(n) .* rep_matrix(width, n));
  matrix[L, L] growth = rep_matrix(0, L, L);
  growth[1 : n, 1 : n] = scale_columns(mass, inv(column_sums(mass)));
  return growth;
}

/**
 * A growth matrix from the chance of ending below each upper break. The lower tail stays in the
 * source class, and class n takes the upper tail.
 *
 * @param below (n - 1) x (n - 1), destinations by sources
 */
matrix growth_from_cumulative(matrix below, int L) {
  int n = rows(below) + 1;
  matrix[n + 1, n] cdf = rep_matrix(0, n + 1, n);
  matrix[L, L] growth = rep_matrix(0, L, L);
  cdf[2 : n, 1 : n - 1] = below .* no_shrinking(n - 1);
  cdf[n + 1,  : ] = rep_row_vector(1, n);
  growth[1 : n, 1 : n] = cdf[2 : n + 1,  : ] - cdf[1 : n,  : ];
  return growth;
}

/** The standard normal distribution function, accurate in the lower tail. */
matrix normal_below(matrix z) {
  return 0.5 * erfc(z * (-1 / sqrt2()));
}

/**
 * Growth with a normal size after the molt. The source class and class n take the tails.
 *
 *   G[k, l] = Phi((breaks[k + 1] - mean_size[l]) / sd) - Phi((breaks[k] - mean_size[l]) / sd)
 *
 * @param mean_size after the molt, for classes 1 to n - 1
 */
matrix normal_growth_matrix(vector mean_size, real sd, data vector breaks, int n) {
  return growth_from_cumulative(normal_below((rep_matrix(breaks[2 : n], n - 1)
                                       - rep_matrix(mean_size', n - 1)) / sd), rows(breaks) - 1);
}

/**
 * Von Bertalanffy growth with a lognormal kappa, Linf or both, from sizes spread evenly over the
 * source class. A crab of size x grows by (Linf - x)(1 - exp(-kappa)), and its Linf exceeds x.
 *
 * @param p Linf and kappa (medians), then the SDs of the logs that vary
 * @param normal_rule points and weights of a standard normal, for kappa when both vary
 */
matrix von_bertalanffy_matrix(vector p, int kappa_varies, int linf_varies, data vector breaks,
                              int n, data matrix rule, data matrix normal_rule) {
  int m = n - 1;
  int n_points = rows(rule);
  real linf = p[1];
  real median_kappa = p[2];
  real linf_sd = p[3];
  real kappa_sd = p[rows(p)];
  // A row for each point of the source class, and a column for each move.
  matrix[n_points, m] points = quadrature_points(breaks[1 : m], breaks[2 : n] - breaks[1 : m], rule);
  matrix[n_points, m * m] x;
  matrix[n_points, m * m] room;
  matrix[n_points, m * m] below = rep_matrix(0, n_points, m * m);
  for (l in 1 : m) {
    x[ : , (l - 1) * m + 1 : l * m] = rep_matrix(points[ : , l], m);
  }
  room = fmax(rep_matrix(to_row_vector(rep_matrix(breaks[2 : n], m)), n_points) - x, 1e-9);
  if (linf_varies) {
    matrix[n_points, m * m] can_grow = normal_below((log(linf) - log(x)) / linf_sd) + 1e-300;
    for (k in 1 : (kappa_varies ? rows(normal_rule) : 1)) {
      real kappa = kappa_varies ? median_kappa * exp(kappa_sd * normal_rule[k, NODE()])
                   : median_kappa;
      below += (kappa_varies ? normal_rule[k, NODE_WEIGHT()] : 1.0)
               * (1 - normal_below((log(linf) - log(x - room / expm1(-kappa))) / linf_sd) ./ can_grow);
    }
  } else {
    matrix[n_points, m * m] share_of_gap = fmin(room ./ fmax(linf - x, 1e-9), 1 - 1e-15);
    below = normal_below((log(-log1m(share_of_gap)) - log(median_kappa)) / kappa_sd);
  }
  return growth_from_cumulative(to_matrix(rule[ : , NODE_WEIGHT()]' * below, m, m), rows(breaks) - 1);
}

/**
 * The growth matrix of any form that has parameters.
 *
 * @param p the scale and then the increment's parameters, or those of von_bertalanffy_matrix
 */
matrix growth_matrix(int form, int increment_form, vector p, data vector breaks, int n,
                     data matrix rule, data matrix normal_rule, int n_terms) {
  int GAMMA_INCREMENT = 1;
  int GAMMA_SIZE = 2;
  int NORMAL = 3;
  int VARYING_KAPPA = 4;
  int VARYING_LINF = 5;
  int VARYING_KAPPA_LINF = 6;
  int L = rows(breaks) - 1;
  matrix[L, L] growth = rep_matrix(0, L, L);
  if (n == 1) {
    growth[1, 1] = 1;
  } else if (form == GAMMA_INCREMENT || form == GAMMA_SIZE || form == NORMAL) {
    real scale = p[1];
    int m = form == GAMMA_SIZE ? n : n - 1;
    vector[m] x = (breaks[1 : m] + breaks[2 : m + 1]) / 2;
    vector[m] increment = molt_increment(increment_form, p[2 : rows(p)], x,
                                         linspaced_int_array(m, 1, m));
    if (form == GAMMA_INCREMENT) {
      if (increment_form == VON_BERTALANFFY() || increment_form == GOMPERTZ()) {
        increment = fmax(increment, 1e-9);  // Those above Linf stay where they are.
      }
      growth = gamma_increment_matrix(increment, scale, breaks, n, rule, n_terms);
    } else if (form == GAMMA_SIZE) {
      growth = gamma_size_matrix(x + increment, scale, breaks, n, rule);
    } else {
      growth = normal_growth_matrix(x + increment, scale, breaks, n);
    }
  } else if (form == VARYING_KAPPA || form == VARYING_LINF || form == VARYING_KAPPA_LINF) {
    growth = von_bertalanffy_matrix(p, form != VARYING_LINF, form != VARYING_KAPPA, breaks, n, rule,
                                    normal_rule);
  } else {
    reject("unknown form of growth: ", form);
  }
  return growth;
}

/** Growth of at most `step` classes: G[k, l] = 0 for k > l + step, and each column is rescaled. */
matrix limit_growth(matrix growth, int n, int step) {
  matrix[rows(growth), n] allowed = rep_matrix(0, rows(growth), n);
  matrix[rows(growth), cols(growth)] limited = growth;
  for (l in 1 : n) {
    allowed[l : min(l + step, n), l] = rep_vector(1, min(l + step, n) - l + 1);
  }
  limited[ : , 1 : n] = column_shares(growth[ : , 1 : n] .* allowed);
  return limited;
}

/**
 * Every distinct growth matrix.
 *
 * @param known the matrices that are supplied or already computed
 * @param wanted 1 for each of the others
 * @param first position of each matrix's first parameter in `value`, then one past the end
 */
array[] matrix growth_matrices(vector theta, data array[] matrix known, array[] int wanted,
                               array[] int form, array[] int increment_form, array[] int first,
                               array[] int value, data vector breaks, array[] int classes,
                               array[] int largest_step, data matrix rule, data matrix normal_rule,
                               int n_terms) {
  array[size(known)] matrix[rows(breaks) - 1, rows(breaks) - 1] growth = known;
  for (i in 1 : size(known)) {
    if (wanted[i]) {
      vector[first[i + 1] - first[i]] p = theta[value[first[i] : first[i + 1] - 1]];
      growth[i] = growth_matrix(form[i], increment_form[i], p, breaks, classes[i], rule, normal_rule,
                                n_terms);
      if (largest_step[i] > 0) {
        growth[i] = limit_growth(growth[i], classes[i], largest_step[i]);
      }
    }
  }
  return growth;
}

/** Size transition of all crab, molting or not: G diag(molt) + diag(1 - molt). */
matrix size_transition(matrix growth, vector molt) {
  return scale_columns(growth, molt) + diag_matrix(1 - molt);
}
