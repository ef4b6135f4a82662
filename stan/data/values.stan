// The table of values: the estimated parameters first, then constants and derived numbers.
// Data whose bound is n_values give places in it. See derive_values.
int<lower=n_free> n_values;
vector[n_values] constants;  // 0 in the other places
int<lower=0> n_value_steps;
int<lower=0> n_derived;
int<lower=0> n_value_terms;
array[n_value_steps] int<lower=1, upper=5> step_operation;
array[n_value_steps + 1] int<lower=1> step_first;
array[n_value_steps + 1] int<lower=1> step_first_term;
array[n_derived] int<lower=1, upper=n_values> derived_result;
array[n_derived] int<lower=1, upper=n_values> derived_left;
array[n_derived] int<lower=1, upper=n_values> derived_right;
vector[n_value_terms] value_term_weight;
array[n_value_terms] int<lower=1, upper=n_values> value_term;
