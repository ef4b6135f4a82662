"""The lowest objective at which some function of the parameters has a given value.

A derived quantity is a generated quantity, which has no exact gradient, and differencing it takes
an evaluation for each parameter. So it is approximated by a quadratic. The true objective is
minimised with the quadratic held at the goal, by an augmented Lagrangian; the function is
differenced there and the quadratic updated, until the two agree. A damping term penalises the
distance from the last good point, and grows after a bad step, as a trust region shrinks.

The quadratic is in the parameters x, where outputs are far nearer to linear than in the
coordinates u that enforce the bounds.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..engines.base import Array
from ..errors import EngineError
from ..inference.density import Density
from ..inference.hessian import Spectrum
from ..inference.map.bounds import inside, slopes
from ..inference.map.newton import find_mode
from ..standata.coordinates import Coordinates

Measure = Callable[[Array], Array]
"""Gives the constrained function at each row of a matrix of held parameters."""

GAIN = 1e-4
"""A point on the goal is final when one more round changes the objective by less than this."""
MISS = 1e-5
"""How far the function may be from its goal, in SDs."""

_STEP = 1e-6
_ROUNDS = 30
_PENALTY = 1e3  # The objective's own curvature is 1 in these units.
_LARGEST_PENALTY = 1e5
_LIGHT_DAMPING = 0.01
_PATIENCE = 6  # Rounds that come no nearer to the goal, after which it is out of reach.


@dataclass(frozen=True)
class Solution:
    """A constrained minimum. `max_gradient` is the Lagrangian's, away from bounds."""

    x: Array
    objective: float
    max_gradient: float
    converged: bool


def linearise(coordinates: Coordinates, measure: Measure, x: Array) -> tuple[float, Array]:
    """Give the function and its gradient, stepping away from the nearer bound."""
    steps = _STEP * _sizes(x) * np.where(coordinates.upper - x < x - coordinates.lower, -1, 1)
    values = measure(np.vstack([x, x + np.diag(steps)]))
    return float(values[0]), (values[1:] - values[0]) / steps


def minimise_at(
    density: Density, measure: Measure, goal: float, sd: float, mode: Array, inverse: Array
) -> Solution:
    """Go from the unconstrained mode to where `measure`, whose SD there is `sd`, is `goal`.

    `mode` holds parameters; `inverse` is the inverse Hessian there in the density's coordinates.
    """
    coordinates = density.coordinates

    def miss(points: Array) -> Array:
        return (measure(points) - goal) / sd

    model = _Quadratic(mode, *linearise(coordinates, miss, mode), np.zeros((len(mode),) * 2))
    problem = _Lagrangian(density, model, inverse)
    objective = density.at(coordinates.to_u(mode)).value
    best, is_linear = None, np.count_nonzero(model.slope) == 1
    nearest = [abs(model.value)]
    for _ in range(_ROUNDS):
        found, model = problem.solve(), problem.model
        reached = float(miss(found.x[np.newaxis])[0])
        if abs(reached) <= MISS:
            settled = abs(found.objective - objective) < GAIN and problem.damping <= _LIGHT_DAMPING
            if settled or (is_linear and problem.damping_term(found.x) < GAIN / 100):
                return found
            best = found if best is None or found.objective < best.objective else best
        nearest.append(min(nearest[-1], abs(reached)))
        if len(nearest) > _PATIENCE and nearest[-1] > max(0.9 * nearest[-1 - _PATIENCE], MISS):
            break
        slope = linearise(coordinates, miss, found.x)[1]
        usable = np.isfinite(slope).all()
        if usable:
            model = model.updated(found.x, slope)
        if usable and problem.merit(found.objective, reached) < GAIN + problem.merit(
            objective, model.value
        ):
            model = replace(model, x=found.x, value=reached, slope=slope)
            objective = found.objective
            problem.damping /= 8
        else:
            problem.damping = max(8 * problem.damping, 1.0)
        problem.model = model
    if best is None:
        raise EngineError("no parameters were found that give this value")
    return replace(best, converged=False)


def _sizes(x: Array) -> Array:
    """Give the change in each parameter that counts as 1: more than 1 for a size in mm."""
    return np.maximum(1, np.abs(x) / 20)


@dataclass(frozen=True)
class _Quadratic:
    """The function's distance from its goal, in SDs, near the point x."""

    x: Array
    value: float
    slope: Array
    curvature: Array

    def at(self, points: Array) -> tuple[Array, Array]:
        steps = points - self.x
        bend = steps @ self.curvature
        return self.value + (steps * (self.slope + bend / 2)).sum(axis=-1), self.slope + bend

    def updated(self, x: Array, slope: Array) -> "_Quadratic":
        """Make the slope right at another point, by a symmetric update of rank one."""
        step, error = x - self.x, slope - self.at(x)[1]
        scaled = np.linalg.norm(step / _sizes(x)) * np.linalg.norm(error * _sizes(x))
        if not abs(step @ error) > 0.01 * scaled:
            return self
        return replace(self, curvature=self.curvature + np.outer(error, error) / (step @ error))


class _Augmented(Density):
    """A density with terms that the Stan program lacks.

    CmdStan's own optimiser would not see them, so ours takes each step on either engine.
    """

    def __init__(self, plain: Density, model: Any) -> None:
        vars(self).update(vars(plain), model=model)

    _descend_in_cmdstan = Density._descend_in_python


class _Lagrangian:
    """The objective with the terms of the constraint and the damping, in the place of a model."""

    def __init__(self, density: Density, model: _Quadratic, inverse: Array) -> None:
        self.model, self.damping = model, _LIGHT_DAMPING
        self._plain, self._coordinates = density, density.coordinates
        self._multiplier, self._penalty = model.value, _PENALTY
        normal = model.slope * slopes(self._coordinates, self._coordinates.to_u(model.x))[0]
        along = inverse @ normal
        self._inverse = inverse - np.outer(along, along) / (1 / _PENALTY + normal @ along)
        self._density = _Augmented(density, self)

    def merit(self, objective: float, miss: float) -> float:
        """Estimate, on the high side, what the objective would be after moving onto the goal."""
        return objective + self._multiplier * miss + 2 * miss**2

    def damping_term(self, x: Array) -> float:
        """Give the damping's part of the Lagrangian."""
        return float(self.damping / 2 * np.sum(((x - self.model.x) / _sizes(self.model.x)) ** 2))

    def solve(self) -> Solution:
        """Minimise, moving the multiplier until the quadratic is at its goal."""
        coordinates, density = self._coordinates, self._density
        u = coordinates.to_u(inside(coordinates, self.model.x, 1e-6))
        before, last, converged = (self._multiplier, self._inverse), math.inf, False
        for _ in range(_ROUNDS):
            # A Hessian, which also finds a parameter that should leave its bound, comes last.
            if thorough := last <= 10 * MISS:
                mode = find_mode(density, u, self._inverse, precise=False)
                u = mode.u
                self._inverse = Spectrum.of(mode.hessian, density.scales(u)).inverse()
            else:
                descent = density.descend(
                    density.at(u), self._inverse, iterations=300, tolerance=1e-9
                )
                u, self._inverse = descent.point.u, descent.inverse_hessian
            x = coordinates.to_x(u)
            miss = float(self.model.at(x)[0])
            if thorough and abs(miss) <= MISS / 10:
                converged = mode.converged
                break
            self._multiplier += self._penalty * miss
            if abs(miss) > max(last / 4, MISS / 10):
                if self._penalty >= _LARGEST_PENALTY:
                    # The bounds keep the quadratic from its goal, and the multiplier has no limit.
                    (self._multiplier, self._inverse), self._penalty = before, _PENALTY
                    break
                self._penalty *= 30
            last = abs(miss)
        free = np.abs(slope := slopes(coordinates, u)[0]) > 1e-6 * np.abs(coordinates.scale)
        steepest = np.abs(density.at(u).gradient[free] / slope[free]).max(initial=0)
        return Solution(x, self._plain.at(u).value, float(steepest), converged)

    def gradient(self, u: Array) -> tuple[float, Array]:
        value, gradient = self._with_terms(u, *self._plain.model.gradient(u))
        return float(value), gradient

    def gradients(self, points: Array) -> tuple[Array, Array]:
        return self._with_terms(np.asarray(points), *self._plain.model.gradients(points))

    def _with_terms(self, u: Array, value: Array | float, gradient: Array) -> tuple[Array, Array]:
        x = self._coordinates.to_x(u)
        miss, normal = self.model.at(x)
        force = self.damping * (x - self.model.x) / _sizes(self.model.x) ** 2
        terms = (self._multiplier + self._penalty * miss / 2) * miss
        terms += (force * (x - self.model.x)).sum(axis=-1) / 2
        slope = (
            np.asarray(self._multiplier + self._penalty * miss)[..., np.newaxis] * normal + force
        )
        return value - terms, gradient - slope * slopes(self._coordinates, u)[0]
