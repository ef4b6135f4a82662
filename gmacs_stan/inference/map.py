"""Fitting by penalised likelihood (MAP), and evaluating a model without fitting it."""

import json
import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..engines.base import Array, Engine
from ..errors import InputError
from ..progress import bar
from .fitter import Fitter
from .multistart import search
from .optimum import Optimum, Warm
from .outputs import Outputs
from .start_faults import explain

if TYPE_CHECKING:
    from collections.abc import Sequence

    import xarray as xr
    from numpy.typing import ArrayLike

    from ..standata import Labelled, Program

__all__ = [
    "Fitter",
    "delta_intervals",
    "evaluate_at",
    "find_optimum",
    "fit_map",
    "outputs_at",
    "tree_of",
]

WITH_INTERVALS = ("parameters", "series", "advice", "equilibrium", "predictions")
ESTIMATES = ("objective", *WITH_INTERVALS, "advice_both_ways", "detail")
_HEADLINES = ("mature_biomass", "bmsy", "ofl")


def find_optimum(
    program: "Program",
    engine: Engine,
    *,
    start: Array | None = None,
    warm: Warm | None = None,
    standard_errors: bool = True,
    progress: bool = False,
) -> Optimum:
    """Search for the MAP from one start; see `Fitter.find`."""
    with bar(None, "Fitting, gradients", progress) as meter:
        return Fitter(program, engine).find(
            start=start, warm=warm, standard_errors=standard_errors, progress=meter.update
        )


def fit_map(
    program: "Program",
    engine: Engine,
    *,
    start: Array | None = None,
    warm: Warm | None = None,
    standard_errors: bool = True,
    starts: int | None = None,
    seed: int = 1,
    progress: bool = False,
) -> "xr.DataTree":
    """Fit, from one start or from the best of several, and give the whole result."""
    began = time.perf_counter()
    if starts is not None and starts < 1:
        raise InputError(f"the number of starts must be at least 1; found {starts}")
    fitter, notes = Fitter(program, engine), list[str]()
    if starts is not None and starts > 1:
        best, notes = search(fitter, starts, seed=seed, progress=progress)
        start, warm = None, best.warm
    with bar(None, "Fitting, gradients", progress) as meter:
        optimum = fitter.find(
            start=start, warm=warm, standard_errors=standard_errors, progress=meter.update
        )
    optimum = replace(optimum, notes=notes + optimum.notes)
    tree = tree_of(program, engine, optimum, seed=seed if notes else None, progress=progress)
    tree.attrs["seconds"] = time.perf_counter() - began
    return tree


def evaluate_at(program: "Program", engine: Engine, x: Array | None = None) -> "xr.DataTree":
    """Give the whole result at some held parameters, by default the starts, without fitting."""
    from ..results import build_tree

    began = time.perf_counter()
    x = np.array(program.start if x is None else x, dtype=float)
    outputs = Outputs(program, engine, ESTIMATES)
    estimates = outputs.at(x)
    if not np.isfinite(estimates["objective"].values).all():
        raise explain(program, engine, x)
    return build_tree(
        program,
        method="evaluate",
        engine=engine,
        x=x,
        estimates=estimates,
        converged=False,
        gradient=-outputs.model.gradient(x)[1],
        notes=engine.notes,
        seconds=time.perf_counter() - began,
    )


def outputs_at(
    program: "Program", engine: Engine, points: "ArrayLike", groups: "Sequence[str]"
) -> dict[str, "Labelled"]:
    """Give some groups of outputs at one held vector, or at each row of a matrix."""
    return Outputs(program, engine, groups).at(points)


def delta_intervals(
    program: "Program",
    engine: Engine,
    optimum: Optimum,
    groups: "Sequence[str]",
    *,
    progress: bool = False,
) -> dict[str, Array]:
    """Give the estimate, SD and 95% interval of each output of some groups, stacked."""
    from ..results import delta_interval

    outputs = Outputs(program, engine, groups)
    if optimum.covariance is None:
        errors = {
            name: (item.values[0], np.full(item.values.shape[1:], np.nan))
            for name, item in outputs.at(optimum.x).items()
        }
    else:
        count = 1 + optimum.factor.shape[1] + 2 * optimum.flat.shape[1]
        with bar(count, "Standard errors", progress) as meter:
            errors = outputs.errors(optimum, meter.update)
        if "parameter" in errors:
            errors["parameter"][1][optimum.on_bound] = np.nan
    logs = np.array([row.log_scale for row in program.free], dtype=bool)
    return {
        name: delta_interval(estimate, sd, positive=logs if name == "parameter" else True)
        for name, (estimate, sd) in errors.items()
    }


def tree_of(
    program: "Program",
    engine: Engine,
    optimum: Optimum,
    *,
    method: str = "map",
    seconds: float = 0.0,
    seed: int | None = None,
    progress: bool = False,
) -> "xr.DataTree":
    """Give the whole result at an optimum, with intervals if it has a covariance."""
    from ..results import build_tree

    intervals: dict[str, Array] = {}
    if optimum.covariance is not None:
        intervals = delta_intervals(program, engine, optimum, WITH_INTERVALS, progress=progress)
    notes = engine.notes + optimum.notes
    undetermined = [
        name
        for name in _HEADLINES
        if optimum.flat_directions
        and name in intervals
        and (np.isfinite(intervals[name][0]) & np.isnan(intervals[name][1])).any()
    ]
    if undetermined:
        notes.append(
            f"The fit did not converge to one answer: a flat direction changes "
            f"{', '.join(undetermined)}."
        )
    tree = build_tree(
        program,
        method=method,
        engine=engine,
        x=optimum.x,
        estimates=outputs_at(program, engine, optimum.x, ESTIMATES),
        converged=optimum.converged and not undetermined,
        gradient=optimum.gradient,
        max_gradient=optimum.max_gradient,
        covariance=optimum.covariance,
        on_bound=optimum.on_bound,
        intervals=intervals,
        notes=notes,
        seconds=seconds,
        seed=seed,
    )
    tree["parameters"].attrs["flat_directions"] = json.dumps(optimum.flat_directions)
    return tree
