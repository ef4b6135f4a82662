// Roots of decreasing functions in a fixed number of steps, so that a root is a smooth function
// of the parameters and the program has no loop of unknown length. A bracket holds the low end,
// the function there, the high end and the function there.
//
// The caller evaluates its function at next_point(bracket, i, n) and passes the value to narrow,
// for i in 1 : n. The first two points are the ends. Bisection follows, then four steps of false
// position. With no root between the ends, the search stops at the nearer one.

/** A bracket whose ends are not yet evaluated. */
vector open_bracket(real low, real high) {
  return [low, 1, high, -1]';
}

/** The point to try at step i of n. Step n + 1 gives the root. */
real next_point(vector bracket, int i, int n) {
  real low = bracket[1];
  real at_low = bracket[2];
  real high = bracket[3];
  real at_high = bracket[4];
  if (i == 1) {
    return low;
  }
  if (i == 2) {
    return high;
  }
  if (i <= n - 4) {
    return (low + high) / 2;
  }
  return low + (high - low) * fmin(1, fmax(0, at_low / fmax(at_low - at_high, 1e-300)));
}

/** Move one end of the bracket to x, where the function is y. */
vector narrow(vector bracket, int i, real x, real y) {
  real is_low = i <= 2 ? 2.0 - i : step(y);
  vector[4] moved = [is_low, is_low, 1 - is_low, 1 - is_low]';
  return moved .* [x, y, x, y]' + (1 - moved) .* bracket;
}
