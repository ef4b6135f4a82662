// The model of against_tmb.py in TMB, from the equations of docs/model.md: one season, in which
// crab die, then grow, and then recruit.
#include <TMB.hpp>

template <class Type>
vector<Type> logistic(vector<Type> size, Type midpoint, Type scale) {
  vector<Type> z = (midpoint - size) / scale;
  return Type(1) / (Type(1) + exp(z));
}

// n sum o log(o / p), where n o are the counts.
template <class Type>
Type multinomial_nll(vector<Type> counts, vector<Type> crab) {
  Type nll = 0;
  for (int i = 0; i < counts.size(); i++) {
    if (counts(i) > 0) nll += counts(i) * log(counts(i) / counts.sum() * crab.sum() / crab(i));
  }
  return nll;
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(size);
  DATA_VECTOR(weight);
  DATA_VECTOR(mature);
  DATA_VECTOR(recruit_sizes);
  DATA_MATRIX(growth);  // A row for each source class.
  DATA_SCALAR(base_m);
  DATA_VECTOR(catches);
  DATA_SCALAR(catch_cv);
  DATA_VECTOR(indices);
  DATA_SCALAR(index_cv);
  DATA_MATRIX(pot_counts);
  DATA_MATRIX(survey_counts);
  DATA_INTEGER(m_varies);

  PARAMETER(log_mean);
  PARAMETER(log_initial);
  PARAMETER(log_sigma);
  PARAMETER(log_q);
  PARAMETER_VECTOR(pot);  // The midpoint and scale of selectivity.
  PARAMETER_VECTOR(survey);
  PARAMETER_VECTOR(log_f);
  PARAMETER(log_m_sd);
  PARAMETER(atanh_m_rho);
  PARAMETER_VECTOR(recruit_deviations);
  PARAMETER_VECTOR(m_deviations);  // From the second year.

  Type sigma = exp(log_sigma), q = exp(log_q), m_sd = exp(log_m_sd), m_rho = tanh(atanh_m_rho);
  Type catch_sd = sqrt(log(1 + catch_cv * catch_cv)), index_sd = sqrt(log(1 + index_cv * index_cv));
  Type nll = -dnorm(recruit_deviations, -sigma * sigma / 2, sigma, true).sum();
  if (m_varies) nll += density::SCALE(density::AR1(m_rho), m_sd)(m_deviations);

  vector<Type> potted = logistic(size, pot(0), pot(1)), seen = logistic(size, survey(0), survey(1));
  vector<Type> N = exp(log_initial) * recruit_sizes, biomass(catches.size());
  for (int to = 0; to < N.size(); to++) {  // The unfished equilibrium, from the smallest class up.
    for (int from = 0; from < to; from++) N(to) += N(from) * exp(-base_m) * growth(from, to);
    N(to) /= 1 - exp(-base_m) * growth(to, to);
  }
  for (int y = 0; y < catches.size(); y++) {
    Type M = y ? base_m * exp(m_deviations(y - 1)) : base_m;
    vector<Type> F = exp(log_f(y)) * potted, Z = M + F;
    vector<Type> caught = N * F * (Type(1) - exp(-Z)) / Z, surveyed = N * seen;
    biomass(y) = (N * weight * mature).sum();
    nll -= dnorm(log(catches(y)), log((caught * weight).sum()), catch_sd, true);
    Type residual = log(indices(y) / (q * (surveyed * weight).sum())) / index_sd;
    nll += log(index_sd) + residual * residual / 2;
    nll += multinomial_nll(vector<Type>(pot_counts.row(y)), caught);
    nll += multinomial_nll(vector<Type>(survey_counts.row(y)), surveyed);
    vector<Type> survivors = N * exp(-Z);
    N = exp(log_mean + recruit_deviations(y)) * recruit_sizes;
    for (int to = 0; to < N.size(); to++) {
      for (int from = 0; from <= to; from++) N(to) += survivors(from) * growth(from, to);
    }
  }

  Type log_mean_f = log_f.mean();
  ADREPORT(log_mean);
  ADREPORT(log_initial);
  ADREPORT(sigma);
  ADREPORT(q);
  ADREPORT(pot);
  ADREPORT(survey);
  ADREPORT(log_mean_f);
  ADREPORT(m_sd);
  ADREPORT(m_rho);
  ADREPORT(biomass);
  return nll;
}
