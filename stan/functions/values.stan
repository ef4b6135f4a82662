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

/** Add up consecutive terms in runs of equal length, to give n sums. */
vector add_runs(vector terms, int n) {
  matrix[rows(terms) %/% n, n] runs = to_matrix(terms, rows(terms) %/% n, n);
  return column_sums(runs);
}

/**
 * Fill in every number that follows from the parameters.
 *
 * Blocks, mirrors, offsets, deviations, splines, covariates and F from effort are all written as
 * steps that act on one table of values. Each step applies one operation to many entries:
 *
 *   1 sum          value[result] = weighted sums of values, with equally many terms each
 *   2 product      value[result] = value[left] .* value[right]
 *   3 exp, 4 log   value[result] = f(value[left])
 *   5 walk         value[result] = cumulative_sum(value[left])
 *
 * @param known the table, holding the estimated parameters and the constants
 * @param operation of each step
 * @param first position of each step's first entry in result, left and right, then one past the end
 * @param first_term the same for the terms of the sums
 */
vector derive_values(vector known, array[] int operation, array[] int first, array[] int result,
                     array[] int left, array[] int right, array[] int first_term,
                     data vector term_weight, array[] int term_value) {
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
      int c = first_term[s];
      int d = first_term[s + 1] - 1;
      vector[d - c + 1] terms = term_weight[c : d] .* value[term_value[c : d]];
      derived = add_runs(terms, b - a + 1);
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
