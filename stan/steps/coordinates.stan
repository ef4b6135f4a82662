// From u to the estimated parameters. log_jacobian omits constants, and is 0 unless use_jacobian.
vector[n_free] estimated;
real log_jacobian = 0;

if (affine_is_dense) {
  estimated = affine_offset + affine_matrix * u;
} else if (affine_is_selection) {
  estimated = affine_offset + affine_scale .* append_row(u, 0)[affine_source];
} else {
  estimated = u;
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

// The data see numbers of crab, not their logs: log(floor + scale softplus(z)).
if (n_by_amount > 0) {
  vector[n_by_amount] unbounded = estimated[by_amount];
  vector[n_by_amount] log_amount = log(transform_origin[by_amount]
                                       + transform_scale[by_amount] .* log1p_exp(unbounded));
  estimated[by_amount] = log_amount;
  if (use_jacobian) {
    log_jacobian -= sum(log1p_exp(-unbounded)) + sum(log_amount);
  }
}

// Log totals, differences and means of those. The determinant of this step is constant.
if (n_mix_rows > 0) {
  vector[n_free + n_pool_rows] pooled;
  vector[n_free + n_pool_rows + n_contrast_rows] sources;
  if (n_pool_rows > 0) {
    pooled = append_row(estimated, log(csr_matrix_times_vector(
      n_pool_rows, n_pool_entries, pool_weights,
      linspaced_int_array(n_pool_entries, 1, n_pool_entries), pool_starts,
      exp(estimated[pool_columns]))));
  } else {
    pooled = estimated;
  }
  if (n_contrast_rows > 0) {
    sources = append_row(pooled, csr_matrix_times_vector(
      n_contrast_rows, n_free + n_pool_rows, contrast_weights, contrast_columns, contrast_starts,
      pooled));
  } else {
    sources = pooled;
  }
  estimated[mix_targets] = mix_shift + csr_matrix_times_vector(
    n_mix_rows, n_free + n_pool_rows + n_contrast_rows, mix_weights, mix_columns, mix_starts,
    sources);
}

if (n_noncentred > 0) {
  vector[n_noncentred] held_sd = estimated[noncentred_sd];
  vector[n_noncentred] log_factor = noncentred_power
    .* (noncentred_sd_is_log .* held_sd
        + log(noncentred_sd_is_log + (1 - noncentred_sd_is_log) .* held_sd));
  estimated[noncentred] = estimated[noncentred] .* exp(log_factor);
  if (use_jacobian) {
    log_jacobian += sum(log_factor);
  }
}

if (n_value_priors > 0) {
  log_jacobian += sum(estimated[value_priors]);
}
if (n_walls > 0) {
  // 0 inside the bounds, and not a number outside.
  log_jacobian += 0 * log(min(wall_side .* (estimated[wall_parameter] - wall_bound)));
}
