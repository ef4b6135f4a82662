"""Draws from the prior: the model with every series of data given no weight."""

from typing import Any

import numpy as np
import xarray as xr

from ..engines.base import Engine
from ..errors import InputError
from ..progress import bar
from ..results import add_notes
from ..standata import Program, prepare
from ..standata.coordinates import Array, Coordinates
from .approximation import interior
from .bounds import listing
from .convergence import Convergence, by_parameter
from .optimum import Optimum
from .posterior import DrawnOutputs, labelled, replicates_dataset

_CHAINS, _WARMUP, _DRAWS = 2, 200, 250
_FAR = 30.0
_MAX_RHAT = 1.05


def without_data(program: Program) -> Program:
    """Give the same model, with the same parameters, and no weight on any observation."""
    model = program.assessment
    changes: dict[str, Any] = {}
    for kind, rows in (
        ("catch_series", model.catches),
        ("index_series", model.indices),
        ("composition_series", model.compositions),
    ):
        # A series need not be declared to have rows.
        series = {row.series: {} for row in rows} | getattr(model, kind)
        changes[kind] = {name: dict(options) | {"weight": 0.0} for name, options in series.items()}
    changes |= {"growth_data.increment_weight": 0.0, "growth_data.tag_weight": 0.0}
    return prepare(model.replace(changes))


def check_proper(program: Program, engine: Engine, x: Array) -> None:
    """Refuse a prior whose density does not fall towards a missing bound."""
    prior = without_data(program)
    coordinates = Coordinates.posterior(prior)
    sides = [(i, -1) for i in np.flatnonzero(np.isinf(coordinates.lower))]
    sides += [(i, 1) for i in np.flatnonzero(np.isinf(coordinates.upper))]
    stated = [row.prior is not None and row.prior.family != "uniform" for row in prior.free]
    sides = [(i, side) for i, side in sides if not stated[i]]
    if not sides:
        return
    points = np.tile(x, (len(sides) + 1, 1))
    for point, (i, side) in zip(points[1:], sides, strict=True):
        point[i] += side * _FAR
        if prior.free[i].sum_to_zero:
            members = [row.vector == prior.free[i].vector for row in prior.free]
            point[members] -= side * _FAR / sum(members)
    density, _ = engine.load(prior.data(Coordinates.identity(prior.free))).gradients(points)
    flat = np.flatnonzero(density[1:] > density[0] - 0.5)
    if names := list(dict.fromkeys(prior.free[sides[j][0]].name for j in flat)):
        raise InputError(
            f"the prior cannot be sampled, as it is improper: give bounds or a prior to "
            f"{listing(names)}"
        )


def add_prior(
    tree: xr.DataTree, program: Program, engine: Engine, optimum: Optimum, seed: int, progress: bool
) -> None:
    """Add the groups "prior" and "prior_predictive", drawn by Stan's default NUTS."""
    prior = without_data(program)
    coordinates = Coordinates.posterior(prior)
    start = coordinates.to_u(interior(coordinates, optimum))
    with bar(_CHAINS * (_WARMUP + _DRAWS), "Prior", progress) as meter:
        chains = engine.load(prior.data(coordinates)).sample(
            inits=np.tile(start, (_CHAINS, 1)),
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
    replicates = DrawnOutputs(program, engine, ("replicates",), progress).at(
        draws, "Replicates", seed
    )
    tree["prior_predictive"] = xr.DataTree(replicates_dataset(program, replicates, coords))
    convergence = Convergence.of(by_parameter(prior.free, draws), chains.statistics["diverging"])
    tree["prior"].attrs.update(summary := convergence.attributes())
    if not summary["max_rhat"] < _MAX_RHAT or convergence.diverges:
        add_notes(
            tree,
            f"The draws from the prior are only rough: the worst R-hat is "
            f"{summary['max_rhat']:.2f}, and {convergence.divergences} of {convergence.draws} "
            "iterations diverged.",
        )
