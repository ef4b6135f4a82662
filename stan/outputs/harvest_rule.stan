// What a harvest rule takes from the past: the mean of each amount, and how to count it in future.
{
  int j = calendar[SPAWNING()];
  matrix[n_stacked, n_years] at_start = N[ : , 1 : n_years];
  matrix[n_stacked, n_years] at_spawning = to_matrix(
    to_matrix(N[ : , (spawning_stage - 1) * n_years + 1 : spawning_stage * n_years], n_classes, n_columns)
    .* exp(log_survival(M, m_shares, fishing, hazard_slot, stage_start[j], j - 1)), n_stacked, n_years);
  matrix[n_stacked, n_years] mass = to_matrix(weights[ : , mass_of], n_stacked, n_years);
  last_spawning = at_spawning[ : , n_years];
  last_mass = mass[ : , n_years];
  for (k in 1 : n_harvest_amounts) {
    matrix[n_stacked, n_years + 1] counted = to_matrix(weights[ : , amount_counts[k]], n_stacked, n_years + 1);
    if (amount_is_surveyed[k]) {
      vector[n_surveyed] survey_q = q[index_q[survey_row]];
      matrix[n_classes, n_surveyed] selected = capture[ : , survey_gear];
      counted = counted .* to_matrix(scale_columns(selected, survey_q), n_stacked, n_years + 1);
    }
    matrix[n_stacked, n_years] past = counted[ : , 1 : n_years];
    if (amount_moment[k] == LAST_SPAWNING()) {
      past = past .* at_spawning;
    } else {
      past = past .* at_start;
    }
    if (harvest_amount[k, IS_MASS()] > 0) {
      past = past .* mass;
    }
    amount_means[k] = amount_given_mean[k] + dot_product(column_sums(past), amount_year_weights[k]);
    counting[ : , k] = counted[ : , n_years + 1];
  }
}
