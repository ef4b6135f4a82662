/**
 * A Gaussian limb that gives way to 1 on one side of its peak, through a logistic join of slope 5.
 *
 * @param beyond distance past the peak, towards the flat side
 */
vector normal_limb(vector beyond, real width) {
  vector[rows(beyond)] flat = inv_logit(5 * beyond);
  return (1 - flat) .* exp(-0.5 * square(beyond / width)) + flat;
}

/**
 * A probability at size: selectivity (T4.3), retention (T4.4), molting or maturation.
 *
 * @param form one of the constants below
 * @param p the form's parameters, in the order of the manual
 * @param x class midpoints
 */
vector size_curve(int form, vector p, vector x) {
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
  vector[rows(x)] curve;
  if (form == PER_CLASS) {
    curve = p;
  } else if (form == LOGISTIC) {
    curve = inv_logit((x - p[1]) / p[2]);
  } else if (form == LOGISTIC_50_95) {
    curve = inv_logit((x - p[1]) * (log(19) / (p[2] - p[1])));
  } else if (form == LOGISTIC_SLOPE) {
    curve = inv_logit((x - p[1]) * p[2]);
  } else if (form == LOGISTIC_CV) {
    curve = inv_logit((x - p[1]) / (p[1] * p[2]));
  } else if (form == DECLINING_LOGISTIC) {
    curve = inv_logit((p[1] - x) * p[2]);
    if (rows(p) > 2) {
      curve[1 : rows(p) - 2] = p[3 : rows(p)];
    }
  } else if (form == DECLINING_LOGISTIC_CV) {
    curve = inv_logit((p[1] - x) / (p[1] * p[2]));
  } else if (form == LOGISTIC_TO_LAST_CLASS) {
    curve = inv_logit((x - x[rows(x)]) * p[1] + log(999));
  } else if (form == DOUBLE_LOGISTIC_MIXTURE) {
    curve = p[5] * inv_logit((x - p[1]) / p[2]) + (1 - p[5]) * inv_logit((x - p[3]) / p[4]);
  } else if (form == ASCENDING_NORMAL) {
    curve = normal_limb(x - p[2], p[1]);
  } else if (form == DOUBLE_NORMAL || form == DOUBLE_NORMAL_PLATEAU) {
    curve = normal_limb(x - p[2], p[1]) .* normal_limb(p[form == DOUBLE_NORMAL ? 2 : 4] - x, p[3]);
  } else {
    reject("unknown form of curve: ", form);
  }
  return curve;
}

/**
 * Rescale a curve.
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
 * The share of each class that a unit of F kills (T4.5): landed + discard mortality x the rest.
 *
 * @param capture, landed a column for each gear
 */
matrix vulnerability(matrix capture, matrix landed, vector discard_mortality) {
  return landed + scale_columns(capture - landed, discard_mortality);
}
