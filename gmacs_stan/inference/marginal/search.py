"""The search for the greatest marginal likelihood."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from ...assessment.processes import penalised, variance_parameters, with_random_effects
from ...engines.base import Advance, Array, Engine
from ...errors import EngineError, InputError
from ...standata import Program, prepare
from ...standata.coordinates import Coordinates
from ...standata.meanings import Meanings
from ...standata.penalties import CENTRING_WEIGHT
from ..density import Density
from ..hessian import Spectrum
from ..map.bounds import describe, inside, listing
from ..map.newton import Mode, find_mode
from ..map.phases import Fitter, single_threaded_algebra
from ..optimum import Optimum, WarmStart
from .integral import Marginal

LEAST_SD = 1e-4
"""An SD that the data put at zero is held at this, since at zero there is no density."""
_AT_ZERO = 1e-4  # An SD is zero if the objective is no more than this higher there.
_SMALL_SD = 0.02
_MARGIN = 1e-4
_FLOOR = 1e-4  # The least curvature of the first steps.


def fitter_of(program: Program, engine: Engine) -> Fitter:
    """Give the search that a program calls for: marginal if it has random effects."""
    has_random = any(row.random for row in program.free)
    return MarginalFitter(program, engine) if has_random else Fitter(program, engine)


class MarginalFitter(Fitter):
    """Fits with the random effects integrated out. Their bounds play no part."""

    def __init__(self, program: Program, engine: Engine) -> None:
        super().__init__(program, engine)
        model, rows = program.assessment, program.free
        if with_random_effects(model) != model:
            raise InputError("this model needs changes for its random effects; `fit` makes them")
        sds, correlations = variance_parameters(model)
        self.random = np.array([row.random for row in rows])
        meanings = Meanings(model)
        self.sds = [i for i, r in enumerate(rows) if r.name in sds and not meanings[r.name].offset]
        """The positions of the parameters that are themselves SDs."""
        self._variances = np.array([row.name in sds + correlations for row in rows])
        rows = [replace(r, lower=-math.inf, upper=math.inf) if r.random else r for r in rows]
        for i in self.sds:
            least = math.log(LEAST_SD) if rows[i].log_scale else LEAST_SD
            rows[i] = replace(rows[i], lower=max(rows[i].lower, least))
        self.coordinates = Coordinates.bounded(rows)
        # The term that pins the mean of a centred vector is no density; take out its integral.
        centred = Counter(row.vector for row in rows if row.random and row.sum_to_zero)
        self._constant = sum(math.log(math.pi * n / CENTRING_WEIGHT) / 2 for n in centred.values())

    def penalised(self, start: Array | None = None) -> Program:
        """Give the program whose MAP is the start: that with the variances fixed."""
        model = self.program.assessment
        if start is not None:
            model = model.with_values(self.program.natural(start))
        return prepare(penalised(model, hold_variances=True))

    def marginal(self, x: Array, held: Mapping[int, float] = {}) -> tuple[Marginal, Array]:
        """Give the marginal objective around some parameters, and its coordinates there."""
        x, fixed = np.array(x), ~self.random
        x[list(held)], fixed[list(held)] = list(held.values()), False
        u = self.coordinates.to_u(x)
        marginal = Marginal(self.density, u, self.random, fixed, self._variances, self._constant)
        return marginal, u[fixed]

    def find(
        self,
        *,
        start: Array | None = None,
        warm: WarmStart | None = None,
        standard_errors: bool = True,
        progress: Advance | None = None,
        held: Mapping[int, float] = {},
    ) -> Optimum:
        """Search as `Fitter` does. `held` fixes some parameters, by position, for a profile."""
        if warm is None:
            cold = Fitter(self.penalised(start), self.engine)
            warm, start = cold.find(standard_errors=False, progress=progress).warm, None
        x = self._match(warm)[0] if start is None else np.array(start, dtype=float)
        self.density.evaluations, self.density.progress = 0, progress
        with single_threaded_algebra():
            x = self._settled(inside(self.coordinates, x, _MARGIN), warm, held)
            mode = self._mode(x, held, precise=standard_errors)
            if zeros := self._zeros(mode, held):
                mode = self._mode(self.coordinates.to_x(mode.u), {**held, **zeros}, standard_errors)
            evaluations = self.density.evaluations
            found = describe(
                self.density, mode, standard_errors=standard_errors, evaluations=evaluations
            )
        rows = zip(self.program.free, found.x, strict=True)
        if beyond := [r.name for r, value in rows if r.random and not r.lower <= value <= r.upper]:
            raise InputError(
                f"random effects cannot be bounded, and these lie beyond their bounds: "
                f"{listing(beyond)}. Widen the bounds, or remove them"
            )
        return found

    def _settled(self, x: Array, warm: WarmStart, held: Mapping[int, float]) -> Array:
        """Fit all but the variances by penalised likelihood, which is near and costs far less."""
        x[list(held)] = list(held.values())
        u, active = self.coordinates.to_u(x), ~self._variances
        active[list(held)] = False
        inverse = self.precondition(u, self._match(warm)[1])
        kept = np.ix_(active, active)
        point = self.density.at(u)
        if not math.isfinite(point.value):
            raise InputError("the objective is not finite where the marginal search starts")
        descent = self.density.descend(
            point, inverse[kept], active=active, iterations=500, tolerance=1e-3
        )
        return self.coordinates.to_x(descent.point.u)

    def _mode(self, x: Array, held: Mapping[int, float], precise: bool) -> Mode:
        """Give the optimum, with a gradient and a precision for all the coordinates."""
        marginal, u = self.marginal(x, held)
        point = marginal.at(u)
        if not math.isfinite(point.value):
            raise EngineError("the random effects have no peak where the marginal search starts")
        rough = marginal.hessian(point, precise=False)
        inverse = Spectrum.of(rough, marginal.scales(u)).inverse(_FLOOR)
        density = cast(Density, marginal)
        outer = find_mode(density, u, inverse, precise=precise, curvature=Marginal.hessian)
        found = marginal.expand(outer.u)
        assert found is not None
        gradient, precision = np.zeros(len(x)), marginal.precision(outer.hessian)
        gradient[marginal.fixed] = outer.gradient
        precision[list(held)] = precision[:, list(held)] = 0
        precision[list(held), list(held)] = 1
        return Mode(found.u, outer.value, gradient, precision, outer.converged)

    def _zeros(self, mode: Mode, held: Mapping[int, float]) -> dict[int, float]:
        """Find the SDs that fit as well at zero, which a search on their logs only nears."""
        x, zeros = self.coordinates.to_x(mode.u), {}
        for i in set(self.sds) - set(held):
            sd = math.exp(x[i]) if self.program.free[i].log_scale else x[i]
            if sd < _SMALL_SD:
                marginal, u = self.marginal(x, {i: self.coordinates.lower[i]})
                if marginal.at(u).value < mode.value + _AT_ZERO:
                    zeros[i] = self.coordinates.lower[i]
        return zeros
