// The model's first steps, as far as the gears' curves, and from those the log exposure of some catches.
vector[n_values] theta = apply_time_effects(estimated, constants, step_operation, step_first,
  step_result, step_left, step_right, step_first_term, term_weight, term_value);
matrix[n_classes, n_curves] curves = size_curves(theta, supplied_curves, midpoints, size_breaks,
  shape_curve, shape_form, shape_anchor, shape_asymptote, shape_first, shape_value);
matrix[n_classes, n_gears] capture = nested_selectivity(curves, gear_selectivity);
matrix[n_classes, 3 * n_gears] caught = catch_curves(capture,
  retained_selectivity(capture, curves, gear_retention));
vector[n_exposures] exposure = log_exposure(caught[ : , exposure_curve], exposed_crab, n_exposures);
