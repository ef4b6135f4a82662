/**
 * Shares of recruits by size (T2.6, T2.7, T6.5, T6.6): the mass in each class of a gamma
 * distribution with shape mean / scale, cut to the first n classes and rescaled.
 */
vector gamma_recruit_sizes(real mean_size, real scale, data vector breaks, int n, data matrix rule) {
  vector[n] width = breaks[2 : n + 1] - breaks[1 : n];
  matrix[rows(rule), n] t = quadrature_points(breaks[1 : n], width, rule);
  matrix[rows(rule), n] weight = rule[ : , NODE_WEIGHT()] * width';
  vector[rows(breaks) - 1] shares = rep_vector(0, rows(breaks) - 1);
  if (breaks[1] == 0) {
    // Substituting t = width s^6 smooths the density at zero.
    t[ : , 1] = width[1] * rule[ : , NODE()] .^ 6;
    weight[ : , 1] = 6 * weight[ : , 1] .* rule[ : , NODE()] .^ 5;
  }
  shares[1 : n] = column_sums(to_matrix(softmax(to_vector((mean_size / scale - 1) * log(t)
                                                          - t / scale + log(weight))),
                                        rows(rule), n));
  return shares;
}

/**
 * Shares of recruits by size from the gamma density of each midpoint's distance from the first
 * break. Class n takes the larger classes' shares.
 */
vector density_recruit_sizes(real shape, real scale, data vector breaks, int n) {
  int L = rows(breaks) - 1;
  vector[L] distance = (breaks[1 : L] + breaks[2 : L + 1]) / 2 - breaks[1];
  vector[L] density = softmax((shape - 1) * log(distance) - distance / scale);
  vector[L] shares = rep_vector(0, L);
  shares[1 : n] = density[1 : n];
  shares[n] = sum(density[n : L]);
  return shares;
}

/** Shares of recruits by size: the mass in each class of a normal, cut to the first n and rescaled. */
vector normal_recruit_sizes(real mean_size, real sd, data vector breaks, int n) {
  vector[n + 1] above = erfc((breaks[1 : n + 1] - mean_size) / (sd * sqrt2()));
  vector[rows(breaks) - 1] shares = rep_vector(0, rows(breaks) - 1);
  shares[1 : n] = (above[1 : n] - above[2 : n + 1]) / (above[1] - above[n + 1]);
  return shares;
}

/**
 * Every distinct distribution of recruits by size, a column each.
 *
 * @param classes the largest class that recruits enter, or 0 where the shares are supplied
 * @param density_power 0 to integrate the gamma; else take its density, with shape mean / scale^power
 */
matrix recruit_size_curves(vector theta, data matrix supplied, array[] int mean_size,
                           array[] int scale, array[] int classes, int is_normal, int density_power,
                           data vector breaks, data matrix rule) {
  matrix[rows(supplied), cols(supplied)] shares = supplied;
  for (i in 1 : cols(supplied)) {
    if (classes[i] > 0 && is_normal) {
      shares[ : , i] = normal_recruit_sizes(theta[mean_size[i]], theta[scale[i]], breaks, classes[i]);
    } else if (classes[i] > 0 && density_power == 0) {
      shares[ : , i] = gamma_recruit_sizes(theta[mean_size[i]], theta[scale[i]], breaks, classes[i], rule);
    } else if (classes[i] > 0) {
      shares[ : , i] = density_recruit_sizes(theta[mean_size[i]] / theta[scale[i]] ^ density_power,
                                             theta[scale[i]], breaks, classes[i]);
    }
  }
  return shares;
}

/** Each sex's share of each year's recruits: the males' is inv_logit(logit). */
matrix recruit_sex_shares(vector male_logit, int n_sexes) {
  if (n_sexes == 1) {
    return rep_matrix(1, 1, rows(male_logit));
  }
  row_vector[rows(male_logit)] male = inv_logit(male_logit)';
  return append_row(male, 1 - male);
}

/**
 * Recruits by group and class (T2.8, T6.7; Martell 5): exp(log mean + deviation) x the sex's share x
 * the class's share. Under Beverton-Holt the mean is left out, for run_population to supply.
 *
 * @param sizes_of, recruits_of for each column: its sizes, and its place among the sexes and years
 */
matrix recruits_at_size(int stock_recruit, vector log_mean, vector deviation, matrix sex_shares,
                        matrix sizes, array[] int sizes_of, array[] int recruits_of) {
  int n_years = rows(deviation);
  vector[n_years] log_total = deviation;
  if (stock_recruit != BEVERTON_HOLT()) {
    log_total += log_mean;
  }
  vector[num_elements(sex_shares)] by_sex = to_vector(scale_columns(sex_shares, exp(log_total)));
  return to_matrix(scale_columns(sizes[ : , sizes_of], by_sex[recruits_of]),
                   (rows(sizes) * size(sizes_of)) %/% n_years, n_years);
}

/**
 * The stock-recruit curve in each year: R0; kappa, which is 4h / (1 - h) for steepness h; and phi0,
 * from the typical year `unfished` with no fishing (T2.13). It is 0 if there is no curve.
 */
matrix stock_recruit_curve(int stock_recruit, vector log_r0, vector compensation, int is_steepness,
                           data vector sex_shares, array[,] matrix life, array[,] matrix seasons,
                           array[,] int calendars, int unfished, int n_spawning) {
  matrix[rows(log_r0), PHI0()] curve = rep_matrix(0, rows(log_r0), PHI0());
  if (stock_recruit != NONE()) {
    vector[rows(seasons[unfished, 1]) - 1] no_f = rep_vector(0, rows(seasons[unfished, 1]) - 1);
    curve[ : , R0()] = exp(log_r0);
    curve[ : , KAPPA()] = is_steepness ? 4 * compensation ./ fmax(1 - compensation, 1e-12) : compensation;
    curve[ : , PHI0()] = rep_vector(
      equilibrium_biomass(no_f, sex_shares, life[unfished], seasons[unfished], calendars[unfished],
                          n_spawning), rows(log_r0));
  }
  return curve;
}

/**
 * Beverton-Holt recruitment (T2.15, T2.16, Eq. 1): kappa R0 B / (B0 + (kappa - 1) B), with B0 = R0 phi0.
 *
 * @param unfished_per_recruit phi0, mature biomass per recruit with no fishing
 */
real beverton_holt(real biomass, real unfished_recruits, real compensation,
                   real unfished_per_recruit) {
  return compensation * biomass
         / (unfished_per_recruit + (compensation - 1) * biomass / unfished_recruits);
}

/** Ricker recruitment with the same arguments: B / phi0 kappa^(1 - B / B0). */
real ricker(real biomass, real unfished_recruits, real compensation, real unfished_per_recruit) {
  return biomass / unfished_per_recruit
         * compensation ^ (1 - biomass / (unfished_recruits * unfished_per_recruit));
}

/**
 * Recruitment at equilibrium under Beverton-Holt (T2.17): R0 (kappa - 1 / SPR) / (kappa - 1).
 * It is negative where the stock cannot persist.
 */
real equilibrium_recruits(real spr, real unfished_recruits, real compensation) {
  return unfished_recruits * (compensation - 1 / spr) / (compensation - 1);
}

/** The log of expected recruits: the mean, or the curve at the mature biomass `lag` years before. */
vector log_expected_recruits(int stock_recruit, vector log_mean, vector biomass, matrix curve,
                             real early, int lag) {
  if (stock_recruit == NONE()) {
    return log_mean;
  }
  vector[rows(log_mean)] expected = rep_vector(early, rows(log_mean));
  for (y in lag + 1 : rows(log_mean)) {
    expected[y] = beverton_holt(biomass[y - lag], curve[y, R0()], curve[y, KAPPA()], curve[y, PHI0()]);
  }
  return log(expected);
}

/** The log of recruits: the deviation plus the log mean, or the log of a curve in the dynamics. */
vector realised_log_recruits(int stock_recruit, vector log_mean, vector log_expected,
                             vector deviation) {
  if (stock_recruit == BEVERTON_HOLT()) {
    return log_expected + deviation;
  }
  return log_mean + deviation;
}

/**
 * Mean recruits of each sex over some years.
 *
 * @param sex_years weights of the years whose sex ratio is taken; all 0 for each sex's own mean
 */
vector mean_by_sex(matrix recruits, matrix sex_shares, data vector years, data vector sex_years) {
  vector[rows(recruits)] own = recruits * years;
  if (sum(sex_years) > 0) {
    own = sum(own) * (sex_shares * sex_years);
  }
  return own;
}
