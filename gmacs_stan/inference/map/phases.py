"""The search for the MAP from one start: ADMB's phases, and then the mode."""

import functools
import math
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np
from threadpoolctl import ThreadpoolController

from ...engines.base import Advance, Array, Engine
from ...standata import Program
from ...standata.coordinates import Coordinates
from ..density import Density, Mask
from ..hessian import Spectrum, hessian
from ..optimum import Optimum, WarmStart
from .bounds import describe, inside, listing, slopes
from .newton import Mode, find_mode, first_guess
from .start_checks import explain

_COLD_MARGIN = 1e-3  # How far inside a bound a start on it is put; see bounds.room.
_WARM_MARGIN = 1e-6
_PHASE_TOLERANCE = 1e-3  # An early phase need only bring its parameters near.
_PHASE_ITERATIONS = 300
_PHASE_FLOOR = 1e-3  # Far from the optimum, a small curvature is not to be trusted.


class Fitter:
    """Fits one program from any number of starts, loading it only once."""

    def __init__(self, program: Program, engine: Engine) -> None:
        self.program, self.engine = program, engine
        self.coordinates = Coordinates.bounded(program.free)
        self._phases = np.array([row.phase for row in program.free], dtype=int)

    @functools.cached_property
    def density(self) -> Density:
        """The objective."""
        return Density(self.program, self.engine, self.coordinates)

    @functools.cached_property
    def _early(self) -> Density:
        """The objective as it is before the last phase."""
        if not self.program.relaxes:
            return self.density
        return Density(self.program, self.engine, self.coordinates, final_phase=False)

    def find(
        self,
        *,
        start: Array | None = None,
        warm: WarmStart | None = None,
        standard_errors: bool = True,
        progress: Advance | None = None,
    ) -> Optimum:
        """Search from `start`, by default the model's own. A warm start skips the phases.

        `progress` is told of each gradient.
        """
        x, covariance = self._match(warm)
        x = x if start is None else np.array(start, dtype=float)
        notes = self._outside(x) if warm is None else []
        margin = _COLD_MARGIN if warm is None else _WARM_MARGIN
        u = self.coordinates.to_u(inside(self.coordinates, x, margin))
        phased = warm is None and len(set(self._phases)) > 1
        densities = {self.density, self._early} if phased else {self.density}
        for density in densities:
            density.evaluations, density.progress = 0, progress

        with single_threaded_algebra():
            first = self.density.at(u)
            if not math.isfinite(first.value):
                raise explain(self.program, self.engine, self.coordinates.to_x(u))
            if not len(u):
                mode = Mode(u, first.value, u, np.zeros((0, 0)), True)
            else:
                inverse = self.precondition(u, covariance)
                if phased:
                    run = (
                        self._run_phases if self.engine.in_process else self._run_phases_in_cmdstan
                    )
                    u, inverse = run(u, inverse)
                mode = find_mode(self.density, u, inverse, precise=standard_errors)
            evaluations = sum(density.evaluations for density in densities)
            found = describe(
                self.density, mode, standard_errors=standard_errors, evaluations=evaluations
            )
        return replace(found, notes=notes + found.notes)

    def _run_phases(self, u: Array, inverse: Array) -> tuple[Array, Array]:
        """Free the parameters a phase at a time, carrying over what is known of the curvature."""
        point = self._early.at(u)
        for phase in np.unique(self._phases)[:-1]:
            active = self._phases <= phase
            block = np.ix_(active, active)
            descent = self._early.descend(
                point,
                inverse[block],
                active=active,
                iterations=_PHASE_ITERATIONS,
                tolerance=_PHASE_TOLERANCE,
            )
            point, inverse[block] = descent.point, descent.inverse_hessian
        return point.u, inverse

    def _run_phases_in_cmdstan(self, u: Array, guess: Array) -> tuple[Array, Array]:
        """CmdStan does not return its inverse Hessian, so compute one when a phase is slow."""
        point, matrix = self._early.at(u), None

        def inverse(active: Mask) -> Array:
            block = np.ix_(active, active)
            if matrix is None:
                return guess[block]
            scales = self._early.scales(point.u)[active]
            return Spectrum.of(matrix[block], scales).inverse(_PHASE_FLOOR)

        for phase in np.unique(self._phases)[:-1]:
            active = self._phases <= phase
            for _ in range(2):
                descent = self._early.descend(
                    point,
                    inverse(active),
                    active=active,
                    iterations=_PHASE_ITERATIONS // (3 if matrix is None else 1),
                    tolerance=_PHASE_TOLERANCE,
                )
                point = descent.point
                if descent.settled:
                    break
                matrix = hessian(self._early, point, precise=False)
        return point.u, inverse(self._phases > 0)

    def _match(self, warm: WarmStart | None) -> tuple[Array, Array]:
        """Give a start and a covariance, with NaN where the warm start does not know."""
        x = np.array(self.program.start, dtype=float)
        covariance = np.full((len(x), len(x)), np.nan)
        if warm is not None:
            places = {name: i for i, name in enumerate(warm.names)}
            here = [i for i, row in enumerate(self.program.free) if row.name in places]
            there = [places[self.program.free[i].name] for i in here]
            x[here] = np.asarray(warm.x)[there]
            if warm.covariance is not None:
                covariance[np.ix_(here, here)] = np.asarray(warm.covariance)[np.ix_(there, there)]
        return x, covariance

    def precondition(self, u: Array, covariance: Array) -> Array:
        """Turn a covariance of the held parameters into a first inverse Hessian in u."""
        guess = first_guess(self.density, u)
        slope = slopes(self.coordinates, u)[0]
        inverse = np.nan_to_num(covariance / np.outer(slope, slope))
        variance = inverse.diagonal().copy()
        # Near a bound, or where the data say little, the SD reaches beyond any quadratic.
        shrink = np.sqrt(np.minimum(1, self.density.scales(u) ** 2 / variance.clip(1e-300)))
        inverse *= np.outer(shrink, shrink)
        return inverse + np.diag(np.where(variance > 0, 1e-8 * inverse.diagonal(), guess))

    def _outside(self, x: Array) -> list[str]:
        beyond = (x < self.coordinates.lower) | (x > self.coordinates.upper)
        names = [self.program.free[i].name for i in np.flatnonzero(beyond)]
        if not names:
            return []
        return [f"Starts outside their bounds were moved just inside: {listing(names)}."]


def single_threaded_algebra() -> AbstractContextManager[object]:
    """More threads would slow such small products, and make results depend on their number."""
    return _libraries().limit(limits=1, user_api="blas")


@functools.cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
