// Any parameter can be a copy or an offset of another, and can change over the years by a spline,
// blocks, covariates and deviations. theta holds each distinct value once, and the years point to it.

/** Deviations that sum to zero (T4.2; Martell 5): d - mean(d). */
vector centred(vector deviations) {
  return deviations - mean(deviations);
}

/** A random walk (T5.2, T7.2): the effect in year y is d[1] + ... + d[y]. */
vector random_walk(vector deviations) {
  return cumulative_sum(deviations);
}

/**
 * An offset, or an effect with the exponential link: v exp(e). With a random walk as e, this is
 * M[y] = M[y - 1] exp(d[y]) (T5.2, T7.2).
 */
vector exponential_effect(vector value, vector effect) {
  return value .* exp(effect);
}

/**
 * n sums of equally many terms, sum w[k] v[k]. With a cubic spline's basis as w, and its heights at
 * the nodes as v, this is the spline. With covariates and their coefficients it is their effect, and
 * with weights of 1 it is the link that adds.
 */
vector weighted_sums(data vector weight, vector value, int n) {
  return add_runs(weight .* value, n);
}

/**
 * theta: the estimated parameters (T2.1, T2.3, T4.1, T5.1, T6.1, T6.2), the fixed ones, and their
 * values in each year. Each step applies one operation to many places. A block that replaces a
 * value, and a copy, need no step: their years point to another place.
 *
 * @param fixed theta with the fixed values, and 0 elsewhere
 * @param first position of each step's first entry in result, left and right, then one past the end
 * @param first_term the same for the terms of the sums
 */
vector apply_time_effects(vector estimated, data vector fixed, array[] int operation,
                          array[] int first, array[] int result, array[] int left, array[] int right,
                          array[] int first_term, data vector weight, array[] int term) {
  int SUM = 1;
  int PRODUCT = 2;
  int EXP = 3;  // from the log scale
  int LOG = 4;
  int WALK = 5;
  int CENTRE = 6;
  int EXPONENTIAL = 7;
  vector[rows(fixed)] theta = fixed;
  if (rows(estimated) > 0) {
    theta[1 : rows(estimated)] = estimated;
  }
  for (s in 1 : size(operation)) {
    int a = first[s];
    int b = first[s + 1] - 1;
    vector[b - a + 1] found;
    if (operation[s] == SUM) {
      int c = first_term[s];
      int d = first_term[s + 1] - 1;
      found = weighted_sums(weight[c : d], theta[term[c : d]], b - a + 1);
    } else if (operation[s] == PRODUCT) {
      found = theta[left[a : b]] .* theta[right[a : b]];
    } else if (operation[s] == EXP) {
      found = exp(theta[left[a : b]]);
    } else if (operation[s] == LOG) {
      found = log(theta[left[a : b]]);
    } else if (operation[s] == WALK) {
      found = random_walk(theta[left[a : b]]);
    } else if (operation[s] == CENTRE) {
      found = centred(theta[left[a : b]]);
    } else if (operation[s] == EXPONENTIAL) {
      found = exponential_effect(theta[left[a : b]], theta[right[a : b]]);
    } else {
      reject("unknown operation: ", operation[s]);
    }
    theta[result[a : b]] = found;
  }
  return theta;
}
