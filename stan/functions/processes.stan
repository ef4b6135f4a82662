// The densities of the deviations from year to year, as negative logs.

/**
 * Residuals of log recruitment in the scored years (FISH 9).
 *
 * With d = log recruits - log expected and e = d + bias sigma^2 / 2, the residual is
 * e[y] - rho e[y - 1]. ADMB's is e[y] - rho (log recruits[y - 1] - log expected[y]), and under its
 * stock-recruit penalty the first is 0.
 */
vector recruitment_residuals(vector log_recruits, vector log_expected, vector sigma, vector rho,
                             data vector bias, array[] int years, int admb, int stock_recruit) {
  int n = size(years);
  vector[n] residual;
  if (n > 0) {
    residual = (log_recruits - log_expected + 0.5 * bias .* square(sigma))[years];
  }
  if (n > 1) {
    vector[n - 1] previous;
    if (admb) {
      previous = log_recruits[years[1 : n - 1]] - log_expected[years[2 : n]];
    } else {
      previous = residual[1 : n - 1];
    }
    residual = residual - append_row(0, rho[years[2 : n]] .* previous);
  }
  if (n > 0 && admb && stock_recruit == BEVERTON_HOLT_PENALTY()) {
    residual[1] = 0;
  }
  return residual;
}

/**
 * The SD of each residual: sigma sqrt(1 - rho^2), and sigma for the first. Sigma is the SD of the
 * deviations themselves, so that sigma^2 / 2 corrects their bias whatever rho is. In ADMB it is the
 * SD of the residuals.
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
 * The recruitment deviations: a normal term for each residual.
 *
 * Deviations that sum to zero are an AR(1) series less its own mean, so that mean is integrated
 * out. With z the residuals and w what a rise of 1 in every deviation adds to them, both in SDs,
 * this adds log(w'w / 2 pi n) / 2 - (z'w)^2 / 2 w'w.
 */
real recruitment_nll(vector residual, vector theta, array[] int sigma, array[] int autocorrelation,
                     array[] int years, int admb, int sum_to_zero) {
  int n = size(years);
  real nll = 0;
  if (n > 0) {
    vector[n] rho = theta[autocorrelation[years]];
    vector[n] sds = recruitment_sd(theta[sigma[years]], rho, admb);
    nll = sum(normal_nll(residual, sds));
    if (sum_to_zero) {
      vector[n] w = (1 - rho) ./ sds;
      w[1] = 1 / sds[1];
      nll += 0.5 * (log(dot_self(w) / (2 * pi() * n))
                    - square(dot_product(residual ./ sds, w)) / dot_self(w));
    }
  }
  return nll;
}

/**
 * Other deviations, as of M or the sex ratio (T5.3, T7.3): a normal term on each, d[y], or on each
 * difference, d[y] - d[y - 1]. In an AR(1) series it is on d[y] - rho d[y - 1], with the SD
 * sd sqrt(1 - rho^2) after the first.
 *
 * @param previous, lagged the place of d[y - 1] in a difference and in an AR(1) series, or of 0
 */
vector deviation_nll(vector theta, array[] int deviation, array[] int previous, array[] int sd,
                     array[] int rho, array[] int lagged) {
  if (size(deviation) == 0) {
    return rep_vector(0, 0);
  }
  return normal_nll(theta[deviation] - theta[previous] - theta[rho] .* theta[lagged],
                    theta[sd] .* sqrt(1 - square(theta[rho])));
}

/**
 * Where those sum to zero, one of them is not free and must not count towards an estimated SD. This
 * takes away its constant: -log(2 pi mean(sd^2)) / 2.
 *
 * @param members a row for each such vector, with weights that average over its deviations
 */
vector zero_sum_nll(vector theta, array[] int sd, data matrix members) {
  if (rows(members) == 0) {
    return rep_vector(0, 0);
  }
  return -0.5 * log(2 * pi() * (members * square(theta[sd])));
}

/** Turn standard normal draws into an AR(1) series with these SDs of its innovations. */
vector autoregress(vector innovation, vector sds, vector rho) {
  vector[rows(sds)] series = innovation .* sds;
  for (y in 2 : rows(sds)) {
    series[y] += rho[y] * series[y - 1];
  }
  return series;
}
