"""Restarts that look for lower optima along the parameters that the data barely determine.

Such a parameter can often explain the data in a second way, far from the first: a year class of
the other sex, or a bycatch that kills a cohort. Jittered starts seldom get there, because all the
other parameters must change with it. So each in turn is fixed far away while the rest are fitted,
and then estimated again.
"""

import math
from dataclasses import replace

import numpy as np

from ...engines.base import Advance, Array, threads
from ..optimum import BETTER, MOST_RISE, Optimum, WarmStart
from .bounds import inside, slopes
from .phases import Fitter, single_threaded_algebra

# SDs are of logs and deviations, and shares of the value for other parameters.
VAGUE = 1.17  # A 95% interval that spans a factor of 100. With none such, there is no search.
_WEAK = 0.5  # The SD from which a parameter is moved.
_MOST_MOVED = 40
_DISTANCE = 6.0  # In those SDs.
_ROUGH_TOLERANCE = 0.1  # The tolerance while the parameter is fixed.
_ITERATIONS = 60
# Iterations and tolerance once it is free. Most come straight back; the rest are followed further.
_FREE_STAGES = ((120, 0.1), (400, 1e-5))
_SAME, _NEARLY = 0.1, 3.0  # The next best optimum lies between these above the best.
_BUDGET = 15_000  # Gradients after which no new round of restarts begins.


def restart(
    fitter: Fitter, optimum: Optimum, *, standard_errors: bool, progress: Advance | None = None
) -> Optimum:
    """Give the lowest optimum that restarts from this one reach, with a note of each move.

    A lower one may be two moves away. So where no move gains, they are tried once more from the
    next best optimum, if that is nearly as good.
    """
    notes, spent = list[str](), optimum.evaluations
    rivals, origin = [*optimum.rivals], optimum

    def refit(x: Array, precise: bool) -> Optimum:
        warm = WarmStart(optimum.names, x, optimum.rough_covariance)
        return fitter.find(warm=warm, standard_errors=precise, progress=progress)

    while _is_vague(fitter, origin) and spent < _BUDGET:
        fitter.density.evaluations, fitter.density.progress = 0, progress
        with single_threaded_algebra():
            name, objective, x = _Restarts(fitter, origin).lowest(rivals)
        spent += fitter.density.evaluations
        if objective > optimum.objective - BETTER:
            near = [each for each in rivals if _SAME < each[0] - optimum.objective < _NEARLY]
            if origin is not optimum or not near:
                break
            origin = refit(min(near, key=lambda each: each[0])[1], precise=False)
            spent += origin.evaluations
            continue
        found = refit(x, standard_errors)
        spent += found.evaluations
        if found.objective > optimum.objective - BETTER or found.converged < optimum.converged:
            break
        if optimum.converged:
            notes.append(
                f"There is another optimum, at an objective of {optimum.objective:.4f}; "
                f"moving {name} led from it to a lower one, {found.objective:.4f}."
            )
        rivals.append((optimum.objective, optimum.x))
        optimum = origin = found
    return replace(optimum, notes=notes + optimum.notes, evaluations=spent, rivals=tuple(rivals))


def _sizes(fitter: Fitter, x: Array) -> Array:
    additive = [row.log_scale or row.vector is not None for row in fitter.program.free]
    return np.where(additive, 1, np.maximum(np.abs(x), 1))


def _is_vague(fitter: Fitter, optimum: Optimum) -> bool:
    sd = np.sqrt((optimum.factor**2).sum(axis=1))
    span = fitter.coordinates.upper - fitter.coordinates.lower
    return bool((np.minimum(sd, span / 4) > VAGUE * _sizes(fitter, optimum.x)).any())


class _Restarts:
    """Restarts from one optimum. A deviation counts by its distance from the mean of its vector."""

    def __init__(self, fitter: Fitter, optimum: Optimum) -> None:
        self._fitter, self._optimum = fitter, optimum
        self._covariance = optimum.rough_covariance
        vectors = np.array([row.vector or "" for row in fitter.program.free])
        siblings = (vectors == vectors[:, None]) & (vectors != "")
        siblings &= siblings.sum(axis=1, keepdims=True) > 1
        self._contrasts = np.eye(len(vectors)) - siblings / siblings.sum(axis=1).clip(1)
        sizes = _sizes(fitter, optimum.x)
        sd = np.sqrt(((self._contrasts @ optimum.factor) ** 2).sum(axis=1))
        self._sd = np.minimum(sd, sizes)
        weakest = np.argsort(-sd / sizes, kind="stable")[:_MOST_MOVED]
        self._moved = [i for i in weakest.tolist() if sd[i] > _WEAK * sizes[i]]

    def lowest(self, rivals: list[tuple[float, Array]]) -> tuple[str, float, Array]:
        """Give the parameter whose restart ends lowest, with the objective and the place.

        The ends of those that do not come back are added to `rivals`.
        """
        moves = [(i, sign) for i in self._moved for sign in (1.0, -1.0)]
        with threads(self._fitter.engine.cores) as pool:
            ends = list(pool.map(self._try, moves))
        rivals += [end for (i, _), end in zip(moves, ends, strict=True) if self._is_rival(i, *end)]
        named = ((self._optimum.names[i], *end) for (i, _), end in zip(moves, ends, strict=True))
        return min(named, key=lambda each: each[1], default=("", math.inf, self._optimum.x))

    def _is_rival(self, i: int, objective: float, x: Array) -> bool:
        away = self._contrasts[i] @ (x - self._optimum.x)
        return abs(away) >= self._sd[i] and objective <= self._optimum.objective + MOST_RISE

    def _try(self, move: tuple[int, float]) -> tuple[float, Array]:
        density, coordinates = self._fitter.density, self._fitter.coordinates
        i, sign = move
        x = self._optimum.x + sign * _DISTANCE * self._sd[i] * self._contrasts[i]
        point = density.at(coordinates.to_u(inside(coordinates, x, 1e-3)))
        if not math.isfinite(point.value):
            return point.value, x
        # BFGS moves only within the span of its first inverse Hessian. Projecting the contrast
        # out of that matrix keeps it fixed.
        inverse = self._fitter.precondition(point.u, self._covariance)
        held = self._contrasts[i] * slopes(coordinates, point.u)[0]
        image = inverse @ held
        holding = inverse - (1 - 1e-7) * np.outer(image, image) / (held @ image)
        point = density.descend(
            point, holding, iterations=_ITERATIONS, tolerance=_ROUGH_TOLERANCE
        ).point
        for iterations, tolerance in _FREE_STAGES:
            if not self._is_rival(i, point.value, coordinates.to_x(point.u)):
                break
            descent = density.descend(point, inverse, iterations=iterations, tolerance=tolerance)
            point, inverse = descent.point, descent.inverse_hessian
        return point.value, coordinates.to_x(point.u)
