// What the model expects of each observation.

/**
 * Snapshots: the numbers of one column, by class, at the moment of some observation. With N those at
 * the start of its season, they are N; N exp(-t Z) at time t within it; or their mean over it,
 * N (1 - exp(-Z)) / Z (FISH 3). They are listed by moment: a season and one of those kinds.
 *
 * @param numbers each snapshot's column of N, taken a group at a time
 * @param rate_column the column whose Z applies in the season
 */
matrix snapshots(matrix N, matrix M, data matrix m_shares, array[] matrix fishing,
                 array[] int hazard_slot, array[] int rate_slot, array[] int stage_start,
                 array[] int season, array[] int kind, array[] int moment_first, array[] int numbers,
                 array[] int column, array[] int rate_column, data vector timing) {
  int AT_START = 1;
  int AVERAGED = 3;
  int L = rows(M);
  matrix[L, size(column)] all_seen;
  matrix[L, num_elements(N) %/% L] by_group = to_matrix(N, L, num_elements(N) %/% L);
  for (b in 1 : size(season)) {
    int j = season[b];
    int first = moment_first[b];
    int last = moment_first[b + 1] - 1;
    matrix[L, last - first + 1] seen = by_group[ : , numbers[first : last]];
    if (j > stage_start[j]) {
      seen = seen .* exp(log_survival_of(column[first : last], M, m_shares, fishing, hazard_slot,
                                         stage_start[j], j - 1));
    }
    if (kind[b] != AT_START) {
      matrix[L, last - first + 1] z = total_mortality(rate_column[first : last], M, m_shares, fishing,
                                                      rate_slot, j);
      if (kind[b] == AVERAGED) {
        seen = seen .* mean_survival(z);
      } else {
        seen = seen .* exp(scale_columns(z, -timing[first : last]));
      }
    }
    all_seen[ : , first : last] = seen;
  }
  return all_seen;
}

/**
 * The parts of catches and indices, one for each group that they see (FISH 6): the sum over classes
 * of snapshot x gear's curve x weight. A last part of 0 pads those that see fewer groups.
 */
vector catchable_amounts(matrix seen, matrix caught, matrix weights, array[] int curve,
                         array[] int weight, array[] int snapshot, array[] int measure) {
  if (size(snapshot) == 0) {
    return rep_vector(0, 1);
  }
  matrix[rows(seen), size(curve)] measures = caught[ : , curve] .* weights[ : , weight];
  return append_row(columns_dot_product(seen[ : , snapshot], measures[ : , measure])', 0);
}

/** Each catch, by Baranov's equation (FISH 3): the sum of F x curve x weight x N (1 - exp(-Z)) / Z. */
vector predict_catch(vector catchable, vector F, array[] int part, array[] int f, int n) {
  if (n == 0) {
    return rep_vector(0, 0);
  }
  return add_runs(catchable[part] .* F[f], n);
}

/**
 * The log catch that an effort E implies: that at F = q E, with log q the mean of log(F / E) over
 * the rows that have both a catch and an effort.
 *
 * @param predicted catch of each row with an effort
 * @param per_unit_f the same with F = 1 in the numerator of the catch equation
 * @param calibration series by rows: weights that sum to 1 over the rows with both
 */
vector log_catch_from_effort(vector predicted, vector per_unit_f, data vector effort,
                             data matrix calibration, array[] int series) {
  vector[rows(effort)] log_exposure = log(effort .* per_unit_f);
  vector[rows(calibration)] log_q = calibration * (log(predicted) - log_exposure);
  return log_exposure + log_q[series];
}

/**
 * The log catch that each prediction is fitted to: that observed, or that which its effort implies.
 *
 * @param source each catch's place among the observed ones and then the implied
 */
vector catch_or_effort(data vector log_catch, vector predicted, vector catchable, data vector effort,
                       array[] int its_catch, array[] int part, array[] int series,
                       data matrix calibration, array[] int source) {
  if (rows(effort) == 0) {
    return log_catch;
  }
  vector[rows(effort)] implied = log_catch_from_effort(
    predicted[its_catch], add_runs(catchable[part], rows(effort)), effort, calibration, series);
  return append_row(log_catch, implied)[source];
}

/** How far catchability has drifted after t years: (1 + drift)^t. */
vector catchability_drift(vector drift, data vector years) {
  return exp(years .* log1p(drift));
}

/**
 * What each index follows: (1 + drift)^t A^power, where A is the selected numbers or biomass, the
 * sum of curve x weight x N. With a power below 1 a catch rate stays high as the stock falls.
 *
 * @param power, drift each empty if no index has one
 */
vector available_to_index(vector catchable, array[] int part, int n, vector theta, array[] int power,
                          array[] int drift, data vector years) {
  if (n == 0) {
    return rep_vector(0, 0);
  }
  vector[n] available = add_runs(catchable[part], n);
  if (size(power) > 0) {
    available = exp(theta[power] .* log(available));
  }
  if (size(drift) > 0) {
    available = available .* catchability_drift(theta[drift], years);
  }
  return available;
}

/** Variance of a log index (Punt 12): log(1 + CV^2) / precision + log(1 + extra CV^2). */
vector index_variance(data vector cv, data vector precision, vector theta, array[] int extra_cv) {
  if (rows(cv) == 0) {
    return rep_vector(0, 0);
  }
  return log1p(square(cv)) ./ precision + log1p(square(theta[extra_cv]));
}

/**
 * The catchabilities that fit best: inverse-variance weighted means of log(observed / available).
 * A lognormal prior enters as one more observation, of log(median) with variance sd^2.
 *
 * @param members series by rows: 1 where a row is fitted and belongs to the series
 * @param with_prior the series that have a prior; `data_weight` is the weight of their rows
 */
vector analytic_catchability(vector log_ratio, vector variance, data matrix members,
                             array[] int with_prior, data vector median, data vector sd,
                             data vector data_weight) {
  vector[rows(members)] total = members * (log_ratio ./ variance);
  vector[rows(members)] precision = members * inv(variance);
  for (i in 1 : size(with_prior)) {
    total[with_prior[i]] = data_weight[i] * total[with_prior[i]] + log(median[i]) / square(sd[i]);
    precision[with_prior[i]] = data_weight[i] * precision[with_prior[i]] + inv_square(sd[i]);
  }
  return exp(total ./ precision);
}

/** Every catchability: theta holds the estimated ones, and the analytic ones follow it. */
vector catchabilities(vector theta, data vector observed, vector available, vector variance,
                      data matrix members, array[] int with_prior, data vector median, data vector sd,
                      data vector data_weight) {
  if (rows(members) == 0) {
    return theta;
  }
  return append_row(theta, analytic_catchability(log(observed ./ available), variance, members,
                                                 with_prior, median, sd, data_weight));
}

/** Each index: q x available. */
vector predict_index(vector q, array[] int own_q, vector available) {
  if (size(own_q) == 0) {
    return rep_vector(0, 0);
  }
  return q[own_q] .* available;
}

/** Each share mature: the selected mature crab between two sizes, over all selected between them. */
vector predict_ogives(vector catchable, array[] int mature_part, array[] int part, int n) {
  if (n == 0) {
    return rep_vector(0, 0);
  }
  return add_runs(catchable[mature_part], n) ./ add_runs(catchable[part], n);
}

/**
 * The crab that compositions see, before they are rescaled. A profile is one group's crab by class:
 * snapshot x gear's curve, times any share mature, female over male F, and q. The result has the
 * profiles' cells; then pools of cells, for bins that take several (Martell Table 1); then a 0.
 *
 * @param weight, female_offset, female_deviation, own_q each empty if no profile has that factor
 * @param block_first, block_first_cell of each block of pools with equally many cells
 */
vector predict_compositions(matrix seen, matrix caught, matrix weights, vector theta, vector q,
                            array[] int snapshot, array[] int curve, array[] int weight,
                            array[] int female_offset, array[] int female_deviation,
                            array[] int own_q, array[] int pooled_cell, array[] int block_first,
                            array[] int block_first_cell) {
  int n_pools = block_first[size(block_first)] - 1;
  vector[n_pools + 1] pools = rep_vector(0, n_pools + 1);
  if (size(snapshot) == 0) {
    return pools;
  }
  matrix[rows(seen), size(snapshot)] profiles = seen[ : , snapshot] .* caught[ : , curve];
  if (size(weight) > 0) {
    profiles = profiles .* weights[ : , weight];
  }
  if (size(own_q) > 0) {
    profiles = scale_columns(profiles,
                             q[own_q] .* female_over_male(theta[female_offset], theta[female_deviation]));
  }
  vector[num_elements(profiles)] cells = to_vector(profiles);
  for (b in 1 : size(block_first) - 1) {
    int first_cell = block_first_cell[b];
    int last_cell = block_first_cell[b + 1] - 1;
    vector[last_cell - first_cell + 1] terms = cells[pooled_cell[first_cell : last_cell]];
    pools[block_first[b] : block_first[b + 1] - 1] = add_runs(terms, block_first[b + 1] - block_first[b]);
  }
  return append_row(cells, pools);
}

/** The mean molt increment at each measured crab's size. They are listed by the growth that applies. */
vector predict_increments(vector theta, array[] int form, array[] int growth_first,
                          array[] int growth_value, array[] int first_increment, data vector sizes,
                          array[] int size_class) {
  vector[rows(sizes)] increment;
  for (i in 1 : size(form)) {
    int first = first_increment[i];
    int last = first_increment[i + 1] - 1;
    if (last >= first) {
      // A growth's first parameter is its scale.
      vector[growth_first[i + 1] - growth_first[i] - 1] p
        = theta[growth_value[growth_first[i] + 1 : growth_first[i + 1] - 1]];
      vector[last - first + 1] x = sizes[first : last];
      increment[first : last] = molt_increment(form[i], p, x, size_class[first : last]);
    }
  }
  return increment;
}

/**
 * Where a tagged crab may be after 1 to n_years years: the powers of a size transition, side by
 * side.
 */
matrix transition_powers(matrix transition, int n_years) {
  int L = rows(transition);
  matrix[L, L * n_years] powers;
  matrix[L, L] power = transition;
  powers[ : , 1 : L] = power;
  for (t in 2 : n_years) {
    power = transition * power;
    powers[ : , (t - 1) * L + 1 : t * L] = power;
  }
  return powers;
}

/**
 * The chance of each tag's class at recapture: T^years[:, release class] x selectivity, rescaled to
 * sum to 1, where T is the size transition of all crab.
 */
vector predict_tags(array[] matrix growth, matrix curves, matrix capture, array[] int tag_growth,
                    array[] int tag_molt, int n_years, array[] int release_column,
                    array[] int release_gear, array[] int cell) {
  int L = rows(curves);
  int width = L * n_years;
  if (size(cell) == 0) {
    return rep_vector(0, 0);
  }
  matrix[L, width * size(tag_growth)] powers;
  for (i in 1 : size(tag_growth)) {
    matrix[L, L] transition = size_transition(growth[tag_growth[i]], curves[ : , tag_molt[i]]);
    powers[ : , (i - 1) * width + 1 : i * width] = transition_powers(transition, n_years);
  }
  matrix[L, size(release_gear)] recaptured = powers[ : , release_column] .* capture[ : , release_gear];
  return to_vector(column_shares(recaptured))[cell];
}
