// The first steps from u to the estimated parameters; sampler.stan takes the rest.
// log_jacobian omits constants, and is 0 unless use_jacobian.
vector[n_free] estimated;
real log_jacobian = 0;

if (affine_is_dense) {
  estimated = affine_offset + affine_matrix * u;
} else if (affine_is_selection) {
  estimated = affine_offset + affine_scale .* append_row(u, 0)[affine_source];
} else {
  estimated = u;
}

// Follow the curved ridges of the posterior. A bend keeps volumes, so it has no Jacobian.
for (bend in 1 : n_bends) {
  int hinge_to = bend * n_bend_hinges;
  int hinge_from = hinge_to - n_bend_hinges + 1;
  vector[n_bend_hinges] hinges = log1p_exp(bend_inputs[hinge_from : hinge_to] * estimated
                                           + bend_offsets[hinge_from : hinge_to]);
  estimated += bend_outputs[hinge_from : hinge_to]' * hinges;
}

// For optimising: a bound becomes a regular minimum.
if (n_by_sine > 0) {
  estimated[by_sine] = transform_origin[by_sine]
    + transform_scale[by_sine] .* square(sin(pi() / 4 * (estimated[by_sine] + 1)));
}
if (n_by_square > 0) {
  estimated[by_square] = transform_origin[by_square]
    + transform_scale[by_square] .* square(estimated[by_square]);
}

// Stan's own transforms for two bounds and for one.
if (n_by_logit > 0) {
  vector[n_by_logit] unbounded = estimated[by_logit];
  estimated[by_logit] = transform_origin[by_logit]
    + transform_scale[by_logit] .* inv_logit(unbounded);
  if (use_jacobian) {
    log_jacobian -= sum(log1p_exp(unbounded)) + sum(log1p_exp(-unbounded));
  }
}
if (n_by_exp > 0) {
  vector[n_by_exp] unbounded = estimated[by_exp];
  estimated[by_exp] = transform_origin[by_exp] + transform_scale[by_exp] .* exp(unbounded);
  if (use_jacobian) {
    log_jacobian += sum(unbounded);
  }
}

// The same, but straight away from the bounds.
if (n_by_clamp > 0) {
  vector[n_by_clamp] unbounded = estimated[by_clamp];
  estimated[by_clamp] = transform_origin[by_clamp]
    + transform_scale[by_clamp] .* soft_clamp(unbounded, transform_span[by_clamp]);
  if (use_jacobian) {
    log_jacobian += soft_clamp_log_slope(unbounded, transform_span[by_clamp]);
  }
}
if (n_by_softplus > 0) {
  vector[n_by_softplus] unbounded = estimated[by_softplus];
  estimated[by_softplus] = transform_origin[by_softplus]
    + transform_scale[by_softplus] .* log1p_exp(unbounded);
  if (use_jacobian) {
    log_jacobian -= sum(log1p_exp(-unbounded));
  }
}

// Some parameters are logs of amounts. The amount is sampled, since the likelihood is smoother in it.
if (n_logged > 0) {
  vector[n_logged] log_amount = log(estimated[logged]);
  estimated[logged] = log_amount;
  if (use_jacobian) {
    log_jacobian -= sum(log_amount);
  }
}
