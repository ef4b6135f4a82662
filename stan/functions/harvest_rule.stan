// A State's harvest rule, which sets the total allowable catch (TAC) from amounts of crab, such as
// the number of mature males. An amount is in the rule's own unit, and a TAC in the model's.

// Columns of `amounts`.
int IS_MASS() { return 1; }
int TO_RULE_UNIT() { return 2; }
int GIVEN() { return 3; }  // negative if the amount is the model's
int CLOSED_BELOW() { return 4; }
int FIRST_FACTOR() { return 5; }  // its factor of the rate, below all of its ramps

// When an amount is counted: 1 at the start of the year, or 2 at spawning in the year before.
int LAST_SPAWNING() { return 2; }

// Positions in the steps of a rule.
int TAC_WEIGHT() { return 2; }
int HARVEST_STEPS() { return 10; }

/**
 * Each amount: its numbers or its mass. Females that need mates count only in so far as they have
 * them, min(1, mates / females), which makes their mass the effective spawning biomass.
 *
 * @param mates the amount that mates each one, or 0
 */
vector harvest_amounts(vector numbers, vector mass, data matrix amounts, array[] int mates) {
  vector[rows(numbers)] values;
  for (k in 1 : rows(numbers)) {
    if (amounts[k, GIVEN()] >= 0) {
      values[k] = amounts[k, GIVEN()];
    } else {
      values[k] = amounts[k, TO_RULE_UNIT()] * (amounts[k, IS_MASS()] > 0 ? mass[k] : numbers[k]);
      if (mates[k] > 0) {
        values[k] *= fmin(1, numbers[mates[k]] / numbers[k]);
      }
    }
  }
  return values;
}

/**
 * The harvest rate: base + scale x the product of each amount's factor. A factor is linear in the
 * amount's status along each of its ramps. A ramp of no width is a step, taken on reaching it.
 *
 * @param ramps a row for each: where it starts, its width and its rise
 */
real harvest_rate(vector status, data real base, data real scale, data matrix amounts,
                  data matrix ramps, array[] int ramp_amount) {
  vector[rows(status)] factors = amounts[ : , FIRST_FACTOR()];
  for (i in 1 : size(ramp_amount)) {
    real past = status[ramp_amount[i]] - ramps[i, 1];
    if (ramps[i, 2] > 0) {
      factors[ramp_amount[i]] += ramps[i, 3] * fmin(1, fmax(0, past / ramps[i, 2]));
    } else {
      factors[ramp_amount[i]] += ramps[i, 3] * step(past);
    }
  }
  return base + scale * prod(factors);
}

/**
 * The TAC: 0 if any status is below its threshold, and otherwise the lighter of two limits, the
 * rate and the cap, each a share of one amount. A mean weight gives both in numbers and in mass.
 *
 * @param numbers the crab that each amount counts; `mass` is theirs
 * @param means what each amount is divided by to give its status
 * @param shares the base and the scale of the rate, and the cap
 * @param limit_amounts for the rate, then the cap: the amount shared, and that whose mean weight it takes
 * @param given_weights the mean weights of the two limits, or 0 for those of the amounts
 * @return the TAC in numbers and mass; 1 if open; the rate; numbers, mass and mean weight of the
 *   rate and then of the cap; each amount; each status
 */
vector total_allowable_catch(vector numbers, vector mass, vector means, data matrix amounts,
                             array[] int mates, data matrix ramps, array[] int ramp_amount,
                             data vector shares, array[,] int limit_amounts,
                             data vector given_weights) {
  vector[rows(numbers)] values = harvest_amounts(numbers, mass, amounts, mates);
  vector[rows(numbers)] status = values ./ means;
  real is_open = step(min(status - amounts[ : , CLOSED_BELOW()]));
  real rate = harvest_rate(status, shares[1], shares[2], amounts, ramps, ramp_amount);
  vector[6] limits;
  for (i in 1 : 2) {
    int k = limit_amounts[i, 1];
    int weighed = limit_amounts[i, 2];
    real weight = given_weights[i] > 0 ? given_weights[i] : mass[weighed] / numbers[weighed];
    real crab = (i == 1 ? rate : shares[3]) * values[k] / amounts[k, TO_RULE_UNIT()]
                / (amounts[k, IS_MASS()] > 0 ? weight : 1.0);
    limits[3 * i - 2 : 3 * i] = [crab, crab * weight, weight]';
  }
  real by_rate = step(limits[5] - limits[2]);
  vector[2] tac = is_open * (by_rate * limits[1 : 2] + (1 - by_rate) * limits[4 : 5]);
  return append_row(append_row(tac, [is_open, rate]'), append_row(limits, append_row(values, status)));
}
