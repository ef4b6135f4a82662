// The last steps from u to the estimated parameters.

// Log totals, differences and means of those. The determinant of this step is constant.
if (n_mix_rows > 0) {
  vector[n_free + n_pool_rows] pooled;
  vector[n_free + n_pool_rows + n_contrast_rows] sources;
  if (n_pool_rows > 0) {
    pooled = append_row(estimated, log(pool_weights * exp(estimated[pool_members])));
  } else {
    pooled = estimated;
  }
  if (n_contrast_rows > 0) {
    sources = append_row(pooled, contrast_weights * pooled);
  } else {
    sources = pooled;
  }
  estimated[mix_targets] = mix_shift
    + (rep_row_vector(1, mix_width)
       * to_matrix(mix_weights .* sources[mix_sources], mix_width, n_mix_rows))';
}

// Where the data see only mean + deviation, the mean slides until some bound stops it.
for (slide in 1 : n_slides) {
  int n_slid = slide_first[slide + 1] - slide_first[slide];
  array[n_slid] int slid = slide_members[slide_first[slide] : slide_first[slide + 1] - 1];
  vector[n_slid] slid_levels = estimated[slid];
  real unbounded = estimated[slide_mean[slide]];
  real slide_from = fmax(slide_mean_lower[slide], max(slid_levels) - slide_deviation_upper[slide]);
  real slide_to = fmin(slide_mean_upper[slide], min(slid_levels) - slide_deviation_lower[slide]);
  real slid_mean = slide_from + (slide_to - slide_from) * inv_logit(unbounded);
  estimated[slide_mean[slide]] = slid_mean;
  estimated[slid] = slid_levels - slid_mean;
  log_jacobian += log(slide_to - slide_from) - log1p_exp(unbounded) - log1p_exp(-unbounded);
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
  vector[n_walls] room = wall_side .* (estimated[wall_parameter] - wall_bound);
  if (wall_depth > 0) {
    // A hard wall would end every trajectory that met it. Draws beyond this one are dropped.
    log_jacobian -= 0.5 * dot_self(fmin(room, 0)) / square(wall_depth);
  } else {
    // 0 inside the bounds, and not a number outside.
    log_jacobian += 0 * log(min(room));
  }
}
