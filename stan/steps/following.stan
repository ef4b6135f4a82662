// A catch fixes F times the crab that its gear can take, so log F follows the log of those crab.
// The curves do not depend on the followers, so the step keeps volumes and has no Jacobian.
if (n_followers > 0) {
  #include steps/curves.stan
  estimated[followers] = estimated[followers]
    + follower_weights * log_exposure(caught[ : , exposure_curve], exposed_crab, n_exposures);
}
