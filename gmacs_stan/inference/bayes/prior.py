"""Draws from the prior: the model with every series of data given no weight."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ...assessment.kinds import KINDS, SERIES
from ...assessment.table import ParameterRow
from ...diagnostics.convergence import Convergence, by_parameter
from ...engines.base import Engine
from ...errors import InputError
from ...progress import bar
from ...results.access import add_notes
from ...standata import Program, prepare
from ...standata.coordinates import Coordinates
from ..map.bounds import listing
from ..optimum import Optimum
from ..reparam.amounts import processes
from .approximation import interior, noncentred
from .posterior import DrawnOutputs, labelled, replicates_dataset

_CHAINS, _WARMUP, _DRAWS = 2, 200, 250
_FAR = 30.0
_MAX_RHAT = 1.05


def without_data(program: Program) -> Program:
    """Give the same model, with the same parameters, and no weight on any observation."""
    model = program.assessment
    changes: dict[str, Any] = {}
    for table, section in SERIES.items():
        # A series need not be declared to have rows.
        series = {row.series: {} for row in getattr(model, table)} | getattr(model, section)
        changes[section] = {name: dict(own) | {"weight": 0.0} for name, own in series.items()}
    changes |= {kind.weight: 0.0 for kind in KINDS.values() if kind.weight}
    return prepare(model.replace(changes))


class PriorModel:
    """The prior of the program `sampled`. An improper one is refused before any sampling.

    A catchability that was analytic in the `given` program stays so, as it has no prior to draw.
    """

    def __init__(self, given: Program, sampled: Program, engine: Engine, optimum: Optimum) -> None:
        own = np.isin([row.name for row in sampled.free], [row.name for row in given.free])
        series = {name: dict(each) for name, each in given.assessment.index_series.items()}
        model = sampled.assessment.replace(index_series=series)
        self._program, self._engine = prepare(model), engine
        self._prior = without_data(self._program)
        self._coordinates = Coordinates.posterior(self._prior)
        self._start = interior(Coordinates.posterior(sampled), optimum)[own]
        if names := self._improper():
            raise InputError(
                f"the prior cannot be sampled, as it is improper: give bounds or a prior to "
                f"{listing(names)}"
            )

    def _improper(self) -> list[str]:
        """Name the parameters whose density does not fall towards a missing bound."""
        free, coordinates = self._prior.free, self._coordinates
        sides = [(i, -1) for i in np.flatnonzero(np.isinf(coordinates.lower))]
        sides += [(i, 1) for i in np.flatnonzero(np.isinf(coordinates.upper))]
        sides = [(i, s) for i, s in sides if not _falls(free[i], s, coordinates.value_priors[i])]
        points = np.tile(self._start, (len(sides) + 1, 1))
        for point, (i, side) in zip(points[1:], sides, strict=True):
            point[i] += side * _FAR
            if free[i].sum_to_zero:
                members = [row.vector == free[i].vector for row in free]
                point[members] -= side * _FAR / sum(members)
        held = replace(Coordinates.identity(free), value_priors=coordinates.value_priors)
        density, _ = self._engine.load(self._prior.data(held)).gradients(points)
        # An SD with no prior is improper, though the density falls while its deviations stay put.
        sds = {steps[0].sd for steps in processes(self._prior).values()}
        flat = (
            free[i].name
            for (i, _), far in zip(sides, density[1:], strict=True)
            if far > density[0] - 0.5 or (i in sds and free[i].prior is None)
        )
        return list(dict.fromkeys(flat))

    def add_draws(self, tree: xr.DataTree, seed: int, progress: bool) -> None:
        """Add the groups "prior" and "prior_predictive", drawn by Stan's default NUTS."""
        program, engine = self._program, self._engine
        coordinates, start = noncentred(self._prior, self._coordinates, self._start)
        with bar(_CHAINS * (_WARMUP + _DRAWS), "Prior", progress) as meter:
            chains = engine.load(self._prior.data(coordinates)).sample(
                inits=np.tile(coordinates.to_u(start), (_CHAINS, 1)),
                warmup=_WARMUP,
                draws=_DRAWS,
                adapt_metric=True,
                seed=seed,
                progress=meter.update,
            )
        draws = coordinates.to_x(chains.u)
        coords = {"chain": np.arange(_CHAINS), "draw": np.arange(_DRAWS)}
        results = DrawnOutputs(program, engine, ("parameters", "series", "advice"), progress)
        tree["prior"] = xr.DataTree(labelled(program, results.at(draws, "Prior results"), coords))
        replicates = DrawnOutputs(program, engine, ("replicates",), progress)
        tree["prior_predictive"] = xr.DataTree(
            replicates_dataset(program, replicates.at(draws, "Replicates", seed), coords)
        )
        diverging = chains.statistics["diverging"]
        convergence = Convergence.of(by_parameter(program.free, draws), diverging)
        tree["prior"].attrs.update(summary := convergence.attributes())
        if not summary["max_rhat"] < _MAX_RHAT or convergence.diverges:
            add_notes(
                tree,
                f"The draws from the prior are only rough: the worst R-hat is "
                f"{summary['max_rhat']:.2f}, and {convergence.divergences} of {convergence.draws} "
                "iterations diverged.",
            )


def _falls(row: ParameterRow, side: int, has_jacobian: bool) -> bool:
    """Say whether a parameter's stated prior is sure to fall towards one side."""
    if row.prior is None or row.prior.family == "uniform":
        return False
    # Without its Jacobian, a density of the value can level off as the log falls.
    levels_off = row.log_scale and row.prior.on == "value" and not has_jacobian and side < 0
    return row.prior.family == "lognormal" or not levels_off
