/**
 * Shares of recruits by size (T2.7): a gamma distribution cut to the first n classes and rescaled.
 */
vector gamma_recruit_sizes(real mean_size, real scale, data vector breaks, int n, data matrix rule) {
  vector[n] width = breaks[2 : n + 1] - breaks[1 : n];
  matrix[rows(rule), n] t = quadrature_points(breaks[1 : n], width, rule);
  matrix[rows(rule), n] weight = rule[ : , 2] * width';
  vector[rows(breaks) - 1] shares = rep_vector(0, rows(breaks) - 1);
  if (breaks[1] == 0) {
    // Substituting t = width s^6 smooths the density at zero.
    t[ : , 1] = width[1] * rule[ : , 1] .^ 6;
    weight[ : , 1] = 6 * weight[ : , 1] .* rule[ : , 1] .^ 5;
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

/**
 * Beverton-Holt recruitment (T2.15, T2.16): kappa R0 B / (B0 + (kappa - 1) B), with B0 = R0 phi0.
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

/**
 * Residuals of log recruitment, each with the SD that recruitment_sd gives.
 *
 * With d = log recruits - log expected and e = d + bias sigma^2 / 2, the residual is
 * e[y] - rho e[y - 1]. ADMB's is e[y] - rho (log recruits[y - 1] - log expected[y]).
 */
vector recruitment_residuals(vector log_recruits, vector log_expected, vector sigma, vector rho,
                             vector bias, int admb) {
  int n = rows(log_recruits);
  vector[n] residual = log_recruits - log_expected + 0.5 * bias .* square(sigma);
  if (n > 1) {
    vector[n - 1] previous;
    if (admb) {
      previous = log_recruits[1 : n - 1] - log_expected[2 : n];
    } else {
      previous = residual[1 : n - 1];
    }
    residual = residual - append_row(0, rho[2 : n] .* previous);
  }
  return residual;
}

/**
 * The SD of each residual. Sigma is the SD of the deviations themselves, so that sigma^2 / 2
 * corrects their bias whatever rho is. In ADMB it is the SD of the residuals.
 */
vector recruitment_sd(vector sigma, vector rho, int admb) {
  vector[rows(sigma)] sds = sigma;
  if (!admb) {
    sds = sigma .* sqrt(1 - square(rho));
    sds[1] = sigma[1];
  }
  return sds;
}

/**
 * The negative log density of the deviations: a normal term for each residual.
 *
 * Deviations that sum to zero are an AR(1) series less its own mean, so that mean is integrated
 * out. With z the residuals and w what a rise of 1 in every deviation adds to them, both in SDs,
 * this adds log(w'w / 2 pi n) / 2 - (z'w)^2 / 2 w'w.
 */
real recruitment_nll(vector residual, vector sds, vector rho, int centred) {
  int n = rows(residual);
  real nll = sum(normal_nll(residual, sds));
  if (centred) {
    vector[n] w = (1 - rho) ./ sds;
    w[1] = 1 / sds[1];
    nll += 0.5 * (log(dot_self(w) / (2 * pi() * n))
                  - square(dot_product(residual ./ sds, w)) / dot_self(w));
  }
  return nll;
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

/** Turn standard normal draws into an AR(1) series with these SDs of its innovations. */
vector autoregress(vector innovation, vector sds, vector rho) {
  vector[rows(sds)] series = innovation .* sds;
  for (y in 2 : rows(sds)) {
    series[y] += rho[y] * series[y - 1];
  }
  return series;
}
