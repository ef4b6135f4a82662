/**
 * A Gaussian limb that gives way to 1 on one side of its peak, through a logistic join of slope 5.
 *
 * @param beyond distance past the peak, towards the flat side
 */
vector normal_limb(vector beyond, real width) {
  vector[rows(beyond)] flat = inv_logit(5 * beyond);
  return (1 - flat) .* exp(-0.5 * square(beyond / width)) + flat;
}

/** The share of each class that is below some size, if sizes are spread evenly within a class. */
vector share_below(real limit, data vector breaks) {
  int L = rows(breaks) - 1;
  return fmin(fmax((limit - breaks[1 : L]) ./ (breaks[2 : L + 1] - breaks[1 : L]), 0), 1);
}

/**
 * A probability at size: selectivity (T4.3), retention (T4.4), molting or maturity. The usual one
 * is the logistic, 1 / (1 + exp(-(x - midpoint) / scale)).
 *
 * @param form one of the constants below
 * @param p the form's parameters, as named beside it
 * @param x class midpoints
 * @param breaks class edges
 */
vector size_curve(int form, vector p, vector x, data vector breaks) {
  int PER_CLASS = 1;
  int LOGISTIC = 2;
  int LOGISTIC_50_95 = 3;
  int LOGISTIC_SLOPE = 4;
  int LOGISTIC_CV = 5;
  int DECLINING_LOGISTIC = 6;
  int DECLINING_LOGISTIC_CV = 7;
  int LOGISTIC_TO_LAST_CLASS = 8;
  int DOUBLE_LOGISTIC_MIXTURE = 9;
  int ASCENDING_NORMAL = 10;
  int DOUBLE_NORMAL = 11;
  int DOUBLE_NORMAL_PLATEAU = 12;
  int DOUBLE_NORMAL_SHARE = 13;
  int LEGAL_SIZE = 14;
  int LOGISTIC_LEGAL_SIZE = 15;
  vector[rows(x)] curve;
  if (form == PER_CLASS) {  // a value for each class; so is a spline, from weighted_sums
    curve = p;
  } else if (form == LOGISTIC) {  // midpoint, scale
    curve = inv_logit((x - p[1]) / p[2]);
  } else if (form == LOGISTIC_50_95) {  // midpoint, size95
    curve = inv_logit((x - p[1]) * (log(19) / (p[2] - p[1])));
  } else if (form == LOGISTIC_SLOPE) {  // midpoint, slope
    curve = inv_logit((x - p[1]) * p[2]);
  } else if (form == LOGISTIC_CV) {  // midpoint, cv
    curve = inv_logit((x - p[1]) / (p[1] * p[2]));
  } else if (form == DECLINING_LOGISTIC) {  // midpoint, slope, then any values of the first classes
    curve = inv_logit((p[1] - x) * p[2]);
    if (rows(p) > 2) {
      curve[1 : rows(p) - 2] = p[3 : rows(p)];
    }
  } else if (form == DECLINING_LOGISTIC_CV) {  // midpoint, cv
    curve = inv_logit((p[1] - x) / (p[1] * p[2]));
  } else if (form == LOGISTIC_TO_LAST_CLASS) {  // slope
    curve = inv_logit((x - x[rows(x)]) * p[1] + log(999));
  } else if (form == DOUBLE_LOGISTIC_MIXTURE) {  // midpoint, scale, second_midpoint, second_scale, share
    curve = p[5] * inv_logit((x - p[1]) / p[2]) + (1 - p[5]) * inv_logit((x - p[3]) / p[4]);
  } else if (form == ASCENDING_NORMAL) {  // left_width, peak
    curve = normal_limb(x - p[2], p[1]);
  } else if (form == DOUBLE_NORMAL) {  // left_width, peak, right_width
    curve = normal_limb(x - p[2], p[1]) .* normal_limb(p[2] - x, p[3]);
  } else if (form == DOUBLE_NORMAL_PLATEAU) {  // the same, and right_peak
    curve = normal_limb(x - p[2], p[1]) .* normal_limb(p[4] - x, p[3]);
  } else if (form == DOUBLE_NORMAL_SHARE) {  // the same, but flat for only a share of the way to right_peak
    curve = normal_limb(x - p[2], p[1]) .* normal_limb(p[2] + p[4] * (p[5] - p[2]) - x, p[3]);
  } else if (form == LEGAL_SIZE) {  // minimum, maximum
    curve = share_below(p[2], breaks) - share_below(p[1], breaks);
  } else if (form == LOGISTIC_LEGAL_SIZE) {  // minimum, maximum, spread
    curve = inv_logit((x - p[1]) * (log(19) / p[3])) .* inv_logit((p[2] - x) * (log(19) / p[3]));
  } else {
    reject("unknown form of curve: ", form);
  }
  return curve;
}

/**
 * Rescale a curve: curve / curve[anchor].
 *
 * @param anchor the class that becomes 1; 0 for no rescaling, and -1 for the largest value
 */
vector rescale_curve(vector curve, int anchor) {
  if (anchor == 0) {
    return curve;
  }
  if (anchor < 0) {
    return curve / max(curve);
  }
  return curve / curve[anchor];
}

/**
 * Every distinct curve at size, a column each: asymptote x size_curve / its value at the anchor.
 *
 * @param supplied the curves that have no parameters, and 0 in the other columns
 * @param asymptote its place in theta, or 0 for none
 * @param first position of each curve's first parameter in `value`, then one past the end
 */
matrix size_curves(vector theta, data matrix supplied, data vector midpoints, data vector breaks,
                   array[] int column, array[] int form, array[] int anchor, array[] int asymptote,
                   array[] int first, array[] int value) {
  matrix[rows(supplied), cols(supplied)] curves = supplied;
  for (i in 1 : size(form)) {
    vector[first[i + 1] - first[i]] p = theta[value[first[i] : first[i + 1] - 1]];
    vector[rows(supplied)] curve = size_curve(form[i], p, midpoints, breaks);
    curve = rescale_curve(curve, anchor[i]);
    if (asymptote[i] > 0) {
      curve *= theta[asymptote[i]];
    }
    curves[ : , column[i]] = curve;
  }
  return curves;
}

/**
 * The table of weights by class. Where maturity is a curve m, the columns that count only the mature
 * are multiplied by m, and those that count only the immature by 1 - m.
 *
 * @param column, ogive, is_immature for each such column: its place, that of m, and which it counts
 */
matrix weights_with_maturity(data matrix given, matrix curves, array[] int column, array[] int ogive,
                             array[] int is_immature) {
  matrix[rows(given), cols(given)] weights = given;
  for (i in 1 : size(column)) {
    vector[rows(given)] mature = curves[ : , ogive[i]];
    weights[ : , column[i]] = given[ : , column[i]] .* (is_immature[i] ? 1 - mature : mature);
  }
  return weights;
}
