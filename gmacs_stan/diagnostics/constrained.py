"""The lowest objective at which some function of the parameters has a given value.

A derived quantity is a generated quantity, which has no exact gradient. So it is differenced in
one call of many points, and the objective is minimised exactly on the plane on which that linear
model has the wanted value. This is repeated until the plane is the tangent at its own minimum.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engines.base import Array
from ..errors import EngineError
from ..inference.curvature import Spectrum
from ..inference.optimize import find_mode
from ..inference.surface import Surface

Measure = Callable[[Array], Array]
"""Gives the constrained function at each row of a matrix of points."""

GAIN = 1e-4
"""A point is final when the tangent plane through it holds none that is lower by this much."""

_MISS = 1e-5  # How far the function may be from its goal, in SDs.
_REACH = 3.5  # The longest first stride towards the goal, in SDs.
_STEP = 1e-6
_ROUNDS = 40


@dataclass(frozen=True)
class Solution:
    """A constrained minimum. `max_gradient` is that along the constraint, in the coordinates."""

    u: Array
    objective: float
    max_gradient: float
    converged: bool


def linearise(surface: Surface, measure: Measure, u: Array) -> tuple[float, Array]:
    """Give the function and its gradient."""
    steps = _STEP * surface.scales(u)
    values = measure(np.vstack([u, u + np.diag(steps)]))
    return float(values[0]), (values[1:] - values[0]) / steps


def minimise_at(
    surface: Surface, measure: Measure, goal: float, mode: Array, covariance: Array
) -> Solution:
    """Go from the unconstrained mode, which has this covariance, to where `measure` is `goal`."""
    u = mode
    value, normal = linearise(surface, measure, u)
    sd = math.sqrt(normal @ covariance @ normal)
    pivot = int(np.abs(normal * np.sqrt(covariance.diagonal())).argmax())
    inverse = np.delete(np.delete(_conditional(covariance, normal), pivot, 0), pivot, 1)
    reach, damping, last_gain = _REACH * sd, 1.0, math.inf
    for _ in range(_ROUNDS):
        stride = float(np.clip(goal - value, -reach, reach))
        origin, stride = _advance(surface, u, stride, normal, covariance, pivot)
        plane = _plane(surface, origin, normal, pivot)
        before = surface.at(origin).value
        found = find_mode(plane, np.zeros(len(u) - 1), inverse, precise=False)
        inverse = Spectrum.of(found.hessian, plane.scales(found.u)).inverse()
        u, gain = plane.model.place(found.u), before - found.value  # type: ignore[attr-defined]
        reached = float(measure(u[np.newaxis])[0])
        on_goal = abs(goal - reached) <= _MISS * sd
        if on_goal and (gain < GAIN * damping**2 or np.count_nonzero(normal) == 1):
            return Solution(u, found.value, float(np.abs(found.gradient).max()), found.converged)
        value, tangent = linearise(surface, measure, u)
        if not np.isfinite(tangent).all() or not tangent[pivot]:
            break
        if abs(stride) >= reach:
            reach, gain = 2 * reach, math.inf
        elif gain > last_gain / 2:
            # The constraint curves more than the objective, so full turns of the plane overshoot.
            damping = max(damping / 2, 1 / 16)
        normal, last_gain = normal + damping * (tangent - normal), gain
    if not abs(goal - reached) <= 1e3 * _MISS * sd:
        raise EngineError("no parameters were found that give this value")
    return Solution(u, found.value, float(np.abs(found.gradient).max()), False)


def _conditional(covariance: Array, normal: Array) -> Array:
    """Give the covariance on the plane with this normal, kept positive definite."""
    along = covariance @ normal
    return covariance - (1 - 1e-8) * np.outer(along, along) / (normal @ along)


def _advance(
    surface: Surface, u: Array, stride: float, normal: Array, covariance: Array, pivot: int
) -> tuple[Array, float]:
    """Move to the next plane, all parameters together or the pivot alone, whichever costs less."""
    along = covariance @ normal
    directions = np.array([along / (normal @ along), np.eye(len(u))[pivot] / normal[pivot]])
    for _ in range(20):
        points = u + stride * directions
        values = surface.at_each(points)[0]
        if np.isfinite(values).any():
            return points[values.argmin()], stride
        stride /= 2
    raise EngineError("the objective is not finite on the way to this value")


class _OnPlane:
    """A loaded model seen from a plane, where the pivot follows from the other coordinates."""

    def __init__(self, model: Any, origin: Array, normal: Array, pivot: int) -> None:
        self._model, self._origin, self._pivot = model, origin, pivot
        self._others = np.delete(np.arange(len(origin)), pivot)
        self._slopes = -normal[self._others] / normal[pivot]

    def place(self, points: Array) -> Array:
        return self._origin + np.insert(points, self._pivot, points @ self._slopes, axis=-1)

    def gradient(self, point: Array) -> tuple[float, Array]:
        density, gradient = self._model.gradient(self.place(point))
        return density, self._along(gradient)

    def gradients(self, points: Array) -> tuple[Array, Array]:
        densities, gradients = self._model.gradients(self.place(np.asarray(points)))
        return densities, self._along(gradients)

    def _along(self, gradients: Array) -> Array:
        return gradients[..., self._others] + gradients[..., [self._pivot]] * self._slopes


def _plane(surface: Surface, origin: Array, normal: Array, pivot: int) -> Surface:
    """Restrict a surface to a plane without loading the program again."""
    model, plane = _OnPlane(surface.model, origin, normal, pivot), copy.copy(surface)
    basis = (model.place(np.eye(len(origin) - 1)) - origin).T
    plane.coordinates = surface.coordinates.affine(origin, basis)
    plane.model = model  # type: ignore[assignment]
    return plane
