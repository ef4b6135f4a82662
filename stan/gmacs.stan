// A size-structured stock assessment. One program serves every stock: all options are data.
// Numbers such as T2.5 are equations of Whitten, Punt, Fournier and Ianelli (2014).
functions {
  #include functions/values.stan
  #include functions/coordinates.stan
  #include functions/likelihoods.stan
  #include functions/selectivity.stan
  #include functions/growth.stan
  #include functions/recruitment.stan
  #include functions/mortality.stan
  #include functions/dynamics.stan
  #include functions/observations.stan
  #include functions/priors.stan
  #include functions/replicates.stan
  #include functions/equilibrium.stan
  #include functions/roots.stan
  #include functions/reference_points.stan
  #include functions/projection.stan
}
data {
  #include data/coordinates.stan
  #include data/dimensions.stan
  #include data/values.stan
  #include data/processes.stan
  #include data/following.stan
  #include data/regimes.stan
  #include data/observations.stan
  #include data/penalties.stan
  #include data/outputs.stan
}
transformed data {
  #include steps/prepare.stan
}
parameters {
  vector[n_u] u;
}
model {
  int reporting = 0;
  int n_lives = n_fitted_regimes;
  int n_timings = n_fitted_regimes;
  #include steps/coordinates.stan
  #include steps/following.stan
  #include steps/mixing.stan
  #include steps/curves.stan
  #include steps/processes.stan
  #include steps/regimes.stan
  #include steps/population.stan
  #include steps/predictions.stan
  #include steps/objective.stan
  target += log_jacobian - objective;
}
generated quantities {
  #include steps/outputs.stan
  if (with_exposures) {
    vector[n_free] estimated = u;
    #include steps/curves.stan
    out_exposure = log_exposure(caught[ : , exposure_curve], exposed_crab, n_exposures);
  }
  if (with_any) {
    int reporting = 1;
    int n_lives = n_regimes;
    int n_timings = n_schedules;
    #include steps/coordinates.stan
    #include steps/following.stan
    #include steps/mixing.stan
    #include steps/curves.stan
    #include steps/processes.stan
    #include steps/regimes.stan
    #include steps/population.stan
    #include steps/report_population.stan
    if (with_fit) {
      #include steps/predictions.stan
      #include steps/objective.stan
      #include steps/report_fit.stan
    }
    if (n_rules > 0 || n_levels > 0) {
      #include steps/advice.stan
      if (n_levels > 0) {
        #include steps/projection.stan
      }
    }
  }
}
