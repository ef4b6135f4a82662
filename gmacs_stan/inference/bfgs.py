"""Full BFGS with an update that costs one product of a matrix and a vector.

SciPy's multiplies whole matrices at each iteration, which takes many times as long as one of our
gradients, and it neither takes steps back from a refused point nor works below the rounding
error of the objective.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..engines.base import Array

Function = Callable[[Array], tuple[float, Array]]
"""Gives a value and its gradient. The value is infinite where there is none."""

_DECREASE = 1e-4  # Wolfe's two constants.
_CURVATURE = 0.9
_TRIALS = 30
_PENDING = 32  # Rank-one terms that are gathered before they are added to the matrix.


@dataclass(frozen=True)
class Point:
    """A point with the value and the gradient there."""

    u: Array
    value: float
    gradient: Array


@dataclass(frozen=True)
class Descent:
    """Where a descent ended. `settled` is false if it only ran out of iterations."""

    point: Point
    inverse_hessian: Array
    settled: bool


def rounding(value: float) -> float:
    """Give the change in an objective that could be rounding error alone."""
    return 1e-13 * max(abs(value), 1e3)


class _Inverse:
    """The estimate of the inverse Hessian, as matrix + left' right."""

    def __init__(self, matrix: Array) -> None:
        self._matrix = np.array(matrix, dtype=float)
        self._left, self._right = np.empty((2, _PENDING, len(matrix)))
        self._count = 0

    def times(self, vector: Array) -> Array:
        k = self._count
        return self._matrix @ vector + (self._right[:k] @ vector) @ self._left[:k]

    def add(self, a: Array, b: Array) -> None:
        """Add a b' + b a'."""
        if self._count == _PENDING:
            self.whole()
        k = self._count
        self._left[k], self._right[k], self._left[k + 1], self._right[k + 1] = a, b, b, a
        self._count += 2

    def whole(self) -> Array:
        self._matrix += self._left[: self._count].T @ self._right[: self._count]
        self._count = 0
        return self._matrix


def minimise(
    function: Function,
    start: Point,
    inverse_hessian: Array,
    *,
    reach: Array,
    iterations: int,
    tolerance: float,
) -> Descent:
    """Descend until several iterations running expect to gain less than `tolerance`.

    No first trial of a step moves a coordinate by more than its `reach`.
    """
    point, inverse = start, _Inverse(inverse_hessian)
    newton = inverse.times(point.gradient)
    quiet = 0
    for _ in range(iterations):
        gain = point.gradient @ newton / 2
        quiet = quiet + 1 if gain < tolerance else 0
        if quiet > 5 or not gain > 0:
            break
        first = 1 / max(1.0, np.abs(newton / reach).max())
        found = line_search(function, point, -newton, first)
        if found is None:
            break
        step, change = found.u - point.u, found.gradient - point.gradient
        following = inverse.times(found.gradient)
        if (curvature := step @ change) > 0:
            image = following - newton
            term = ((1 + change @ image / curvature) / 2 * step - image) / curvature
            inverse.add(step, term)
            following += step * (term @ found.gradient) + term * (step @ found.gradient)
        point, newton = found, following
    else:
        return Descent(point, inverse.whole(), settled=False)
    return Descent(point, inverse.whole(), settled=True)


def line_search(function: Function, start: Point, direction: Array, step: float) -> Point | None:
    """Find a point that meets Wolfe's conditions, or failing that a clearly lower one, or None.

    Where the change in value is lost in rounding, the slope alone decides.
    """
    slope = float(start.gradient @ direction)
    noise = rounding(start.value)
    low, high = (0.0, start.value, slope), None
    best = None
    for _ in range(_TRIALS):
        u = start.u + step * direction
        value, gradient = function(u)
        trial = (step, value, float(gradient @ direction))
        lower = value <= start.value + _DECREASE * step * slope and value <= low[1]
        level = abs(value - start.value) <= noise and trial[2] <= -_CURVATURE * slope
        if not (lower or level):
            high = trial
        elif trial[2] >= _CURVATURE * slope:
            return Point(u, value, gradient)
        else:
            low = trial
            best = Point(u, value, gradient) if value < start.value - noise else best
        step = 4 * step if high is None else _between(low, high)
    return best


def _between(low: tuple[float, float, float], high: tuple[float, float, float]) -> float:
    """Give the minimum of the cubic through two (step, value, slope), kept away from both."""
    (a, value_a, slope_a), (b, value_b, slope_b) = low, high
    share = 0.2
    if math.isfinite(value_b) and b > a:
        mean = slope_a + slope_b - 3 * (value_b - value_a) / (b - a)
        square = mean * mean - slope_a * slope_b
        if 0 < square < math.inf and (below := slope_b - slope_a + 2 * math.sqrt(square)):
            share = 1 - (slope_b + math.sqrt(square) - mean) / below
    return a + (b - a) * min(max(share, 0.1), 0.7)
