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

/** Rescale each column to sum to 1. */
matrix column_shares(matrix amounts) {
  return scale_columns(amounts, inv(column_sums(amounts)));
}

/** The sum of some terms of the objective, each times its weight. */
real weigh(vector terms, data vector weight) {
  if (rows(terms) == 0) {
    return 0;
  }
  return dot_product(weight, terms);
}

/** Standard normal draws. */
vector standard_normals_rng(int n) {
  return to_vector(normal_rng(rep_vector(0, n), rep_vector(1, n)));
}
