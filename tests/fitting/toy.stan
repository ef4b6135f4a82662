// A correlated normal density with the interface of the real program, quick to compile.
data {
  int<lower=1> n_u;
  vector[n_u] centre;
  matrix[n_u, n_u] precision;
  real limit;  // A first parameter above this is refused.
  array[2] matrix[0, 3] empty;
}
parameters {
  vector[n_u] u;
}
model {
  if (u[1] > limit) reject("past the limit");
  target += -0.5 * quad_form(precision, u - centre);
  // Zero, but it needs the autodiff stack of the calling thread.
  target += gamma_p(2 + square(u[1]), 1) - gamma_p(2 + square(u[1]), 1);
}
generated quantities {
  if (u[1] > limit) reject("past the limit");
  array[2] matrix[3, 4] table;
  vector[0] nothing;
  real noise = normal_rng(0, 1);
  real bound = limit;
  for (i in 1:2) for (j in 1:3) for (k in 1:4) table[i, j, k] = 100 * i + 10 * j + k + u[1];
}
