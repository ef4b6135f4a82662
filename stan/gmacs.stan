// A size-structured stock assessment. One program serves every stock: all options are data.
// Start with model.stan. Numbers such as T2.5 are equations of Whitten, Punt, Fournier and Ianelli (2014).
functions {
  #include functions/codes.stan
  #include functions/matrices.stan
  #include functions/transforms.stan
  #include functions/time_effects.stan
  #include functions/selectivity.stan
  #include functions/growth.stan
  #include functions/mortality.stan
  #include functions/fishing.stan
  #include functions/recruitment.stan
  #include functions/dynamics.stan
  #include functions/typical_years.stan
  #include functions/equilibrium.stan
  #include functions/initial_state.stan
  #include functions/observations.stan
  #include functions/likelihoods.stan
  #include functions/compositions.stan
  #include functions/processes.stan
  #include functions/penalties.stan
  #include functions/priors.stan
  #include functions/roots.stan
  #include functions/reference_points.stan
  #include functions/harvest_rule.stan
  #include functions/projection.stan
}
data {
  #include data/dimensions.stan
  #include data/time_effects.stan
  #include data/biology.stan
  #include data/fishing.stan
  #include data/typical_years.stan
  #include data/population.stan
  #include data/observations.stan
  #include data/penalties.stan
  #include data/transforms.stan
  #include data/outputs.stan
}
transformed data {
  #include prepare.stan
}
parameters {
  vector[n_u] u;
}
model {
  int n_typical = n_fitted_typical_years;
  int n_timed = n_fitted_typical_years;
  int n_spawned = stock_recruit == NONE() ? 0 : n_years;
  #include transforms/bounds.stan
  #include transforms/sampler.stan
  #include model.stan
  target += log_jacobian - objective;
}
generated quantities {
  #include outputs/declarations.stan
  if (with_exposures) {
    vector[n_free] estimated = u;
    #include transforms/exposure.stan
    out_exposure = exposure;
  }
  if (with_any) {
    int n_typical = n_typical_years;
    int n_timed = n_schedules;
    int n_spawned = n_years;
    #include transforms/bounds.stan
    #include transforms/sampler.stan
    #include model.stan
    #include outputs/population.stan
    #include outputs/fit.stan
    if (n_rules > 0 || n_levels > 0) {
      #include outputs/reference_points.stan
      if (n_levels > 0) {
        #include outputs/projection.stan
      }
    }
  }
}
