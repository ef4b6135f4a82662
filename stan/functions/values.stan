/**
 * Fill in every number that follows from the parameters.
 *
 * Blocks, mirrors, offsets, deviations, splines, covariates and F from effort are all written as
 * steps that act on one table of values. Each step applies one operation to many entries:
 *
 *   1 sum          value[result] = A value, with A sparse
 *   2 product      value[result] = value[left] .* value[right]
 *   3 exp, 4 log   value[result] = f(value[left])
 *   5 walk         value[result] = cumulative_sum(value[left])
 *
 * @param known the table, holding the estimated parameters and the constants
 * @param operation of each step
 * @param first position of each step's first entry in result, left and right, then one past the end
 * @param first_term the same for the terms of the sums
 * @param row_starts compressed rows of each sum; step s begins at first[s] + s - 1
 */
vector derive_values(vector known, array[] int operation, array[] int first, array[] int result,
                     array[] int left, array[] int right, array[] int first_term,
                     data vector term_weight, array[] int term_value, array[] int row_starts) {
  int SUM = 1;
  int PRODUCT = 2;
  int EXP = 3;
  int LOG = 4;
  vector[rows(known)] value = known;
  for (s in 1 : size(operation)) {
    int a = first[s];
    int b = first[s + 1] - 1;
    vector[b - a + 1] derived;
    if (operation[s] == SUM) {
      derived = csr_matrix_times_vector(b - a + 1, rows(known),
                                        term_weight[first_term[s] : first_term[s + 1] - 1],
                                        term_value[first_term[s] : first_term[s + 1] - 1],
                                        row_starts[a + s - 1 : b + s], value);
    } else if (operation[s] == PRODUCT) {
      derived = value[left[a : b]] .* value[right[a : b]];
    } else if (operation[s] == EXP) {
      derived = exp(value[left[a : b]]);
    } else if (operation[s] == LOG) {
      derived = log(value[left[a : b]]);
    } else {
      derived = cumulative_sum(value[left[a : b]]);
    }
    value[result[a : b]] = derived;
  }
  return value;
}

/** Multiply each column of a matrix by its own factor. */
matrix scale_columns(matrix columns, vector factor) {
  return columns .* rep_matrix(factor', rows(columns));
}

/** Add up each column of a matrix. */
vector column_sums(matrix columns) {
  return (rep_row_vector(1, rows(columns)) * columns)';
}

/** Add up each row of a matrix. */
vector row_sums(matrix columns) {
  return columns * rep_vector(1, cols(columns));
}
