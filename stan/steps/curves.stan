// From the parameters to the table of values, the curves at size, and what each gear catches.
vector[n_values] value = constants;
matrix[n_classes, n_curves] curves = supplied_curves;
matrix[n_classes, n_gears] capture;
matrix[n_classes, n_gears] retention;
matrix[n_classes, n_gears] retained;
matrix[n_classes, 3 * n_gears] caught;

if (n_free > 0) {
  value[1 : n_free] = estimated;
}
if (n_value_steps > 0) {
  value = derive_values(value, step_operation, step_first, derived_result, derived_left,
                        derived_right, step_first_term, value_term_weight, value_term);
}

for (i in 1 : n_shapes) {
  vector[shape_first[i + 1] - shape_first[i]] p
    = value[shape_value[shape_first[i] : shape_first[i + 1] - 1]];
  vector[n_classes] curve = size_curve(shape_form[i], p, midpoints);
  curve = rescale_curve(curve, shape_anchor[i]);
  if (shape_asymptote[i] > 0) {
    curve *= value[shape_asymptote[i]];
  }
  curves[ : , shape_curve[i]] = curve;
}

capture = curves[ : , gear_selectivity[1]];
for (k in 2 : n_nested) {
  capture = capture .* curves[ : , gear_selectivity[k]];
}
retention = curves[ : , gear_retention];
retained = capture .* retention;
caught = to_matrix(append_row(append_row(capture, retained), capture - retained), n_classes,
                   3 * n_gears);
