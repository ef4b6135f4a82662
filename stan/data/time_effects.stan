// theta: the estimated parameters first, then the fixed ones and their values by year. Data whose
// bound is n_values are places in it. See apply_time_effects.
int<lower=0> n_free;  // estimated parameters
int<lower=n_free> n_values;
vector[n_values] constants;  // 0 in the other places
int<lower=0> n_effect_steps;
int<lower=0> n_derived;
int<lower=0> n_sum_terms;
array[n_effect_steps] int<lower=1> step_operation;
array[n_effect_steps + 1] int<lower=1> step_first;
array[n_effect_steps + 1] int<lower=1> step_first_term;
array[n_derived] int<lower=1, upper=n_values> step_result;
array[n_derived] int<lower=1, upper=n_values> step_left;
array[n_derived] int<lower=1, upper=n_values> step_right;
vector[n_sum_terms] term_weight;
array[n_sum_terms] int<lower=1, upper=n_values> term_value;
