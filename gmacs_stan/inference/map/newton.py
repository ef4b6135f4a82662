"""From a point to a mode: BFGS, restarted from the true Hessian, and then Newton steps."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...engines.base import Array
from ..bfgs import Point, rounding
from ..density import Density
from ..hessian import NEGATIVE, Spectrum, hessian

GAIN = 1e-7
"""A mode is found when a Newton step expects to gain less than this, with no way down left."""

_ROUNDS = 30
_NEWTON_STEPS = 8
_SMALL_GRADIENT = 1e-8
_POLISH_FLOOR = 1e-6  # Damps steps along flat directions, where a quadratic means nothing.
_FIRST_VARIANCE = 1e-2


@dataclass(frozen=True)
class Mode:
    """The end of a search. `value` is the negative log density, and the rest its derivatives."""

    u: Array
    value: float
    gradient: Array
    hessian: Array
    converged: bool


def first_guess(density: Density, u: Array) -> Array:
    """Give the diagonal of an inverse Hessian to start from where nothing is known."""
    return _FIRST_VARIANCE * density.scales(u) ** 2


def find_mode(
    density: Density,
    u0: Array,
    inverse_hessian: Array | None = None,
    *,
    precise: bool = True,
    curvature: Callable[..., Array] = hessian,
) -> Mode:
    """Minimise over all coordinates.

    With `precise` the Hessian is good enough for standard errors.
    """
    point = density.at(np.array(u0, dtype=float))
    size = len(point.u)
    if not math.isfinite(point.value):
        return Mode(point.u, point.value, point.gradient, np.zeros((size, size)), False)
    inverse = np.diag(first_guess(density, point.u)) if inverse_hessian is None else inverse_hessian
    for remaining in reversed(range(_ROUNDS)):
        before = point.value
        descent = density.descend(point, inverse, iterations=max(200, size), tolerance=GAIN / 1000)
        point = descent.point
        last = descent.settled or not remaining
        matrix = curvature(density, point, precise=precise and last)
        spectrum = Spectrum.of(matrix, density.scales(point.u))
        inverse = spectrum.inverse()
        if not last:
            continue
        if (lower := _leave_saddle(density, point, spectrum)) is not None:
            point = lower
        elif _gain(point, inverse) < GAIN or before - point.value < GAIN / 100:
            break
    point = _polish(density, point, spectrum.inverse(_POLISH_FLOOR))
    converged = lower is None and _gain(point, inverse) < GAIN
    return Mode(point.u, point.value, point.gradient, matrix, converged)


def _gain(point: Point, inverse: Array) -> float:
    return float(point.gradient @ inverse @ point.gradient / 2)


def _leave_saddle(density: Density, point: Point, spectrum: Spectrum) -> Point | None:
    """Look for a lower point along the directions that curve downwards.

    A parameter on a bound that it should leave is such a case: its transform has no slope there.
    """
    downwards = spectrum.directions[:, spectrum.values < NEGATIVE / 100][:, :4].T
    if not len(downwards):
        return None
    downwards /= np.abs(downwards / density.scales(point.u)).max(axis=1, keepdims=True)
    lengths = np.outer([1, -1], 0.25 ** np.arange(7)).ravel()
    points = point.u + (lengths[:, None, None] * downwards).reshape(-1, len(point.u))
    values, gradients = density.at_each(points)
    best = values.argmin()
    if values[best] > point.value - GAIN:
        return None
    return Point(points[best], float(values[best]), gradients[best])


def _polish(density: Density, point: Point, inverse: Array) -> Point:
    """Take Newton steps while the gradient shrinks. Changes in value are lost in rounding here.

    Large terms that cancel, as in a Dirichlet likelihood, round far more than their total shows.
    """
    for _ in range(_NEWTON_STEPS):
        largest = np.abs(point.gradient).max()
        if largest < _SMALL_GRADIENT:
            break
        trial = density.at(point.u - inverse @ point.gradient)
        if trial.value > point.value + max(rounding(point.value), GAIN):
            break
        if np.abs(trial.gradient).max() >= largest:
            break
        point = trial
    return point
