// The last steps from u to the estimated parameters. They serve only the sampler.

// Open funnels: sample a distance from the tip in units of a power of the SD or scale that sets it.
if (n_noncentred > 0) {
  vector[n_noncentred] held_sd = estimated[noncentred_sd];
  vector[n_noncentred] log_factor = noncentred_power
    .* (noncentred_sd_is_log .* held_sd
        + log(noncentred_sd_is_log + (1 - noncentred_sd_is_log) .* held_sd));
  estimated[noncentred] = noncentred_origin + estimated[noncentred] .* exp(log_factor);
  if (use_jacobian) {
    log_jacobian += sum(log_factor);
  }
}

// A catch fixes the product of F and its exposure, so log F moves against the log exposure. The
// curves do not depend on those F, so this step keeps volumes and has no Jacobian.
if (n_followers > 0) {
  #include transforms/exposure.stan
  estimated[followers] = estimated[followers] + follower_weights * exposure;
}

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

// Where the data inform only mean + deviation, split that sum so that each part is within its bounds.
for (split in 1 : n_splits) {
  int n_members = split_first[split + 1] - split_first[split];
  array[n_members] int members = split_members[split_first[split] : split_first[split + 1] - 1];
  vector[n_members] split_levels = estimated[members];
  real unbounded = estimated[split_mean[split]];
  real lowest = fmax(split_mean_lower[split], max(split_levels) - split_deviation_upper[split]);
  real highest = fmin(split_mean_upper[split], min(split_levels) - split_deviation_lower[split]);
  real chosen = lowest + (highest - lowest) * inv_logit(unbounded);
  estimated[split_mean[split]] = chosen;
  estimated[members] = split_levels - chosen;
  log_jacobian += log(highest - lowest) - log1p_exp(unbounded) - log1p_exp(-unbounded);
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

// Help the chains across a trough. Python thins the draws there by the same factor.
if (n_lifts > 0) {
  vector[n_lifts] off_centre = (estimated[lift_parameter] - lift_centre) ./ lift_width;
  log_jacobian += dot_product(lift_height, exp(-0.5 * square(off_centre)));
}
