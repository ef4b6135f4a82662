"""Fitting by penalised likelihood (MAP), and evaluating a model without fitting it."""

import json
import time
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...engines.base import Array, Engine, threads
from ...errors import InputError
from ...progress import bar
from ..optimum import Optimum, Warm
from ..outputs import Outputs
from .multistart import scout, search
from .phases import Fitter
from .restarts import improve
from .start_checks import explain

if TYPE_CHECKING:
    from collections.abc import Sequence

    import xarray as xr
    from numpy.typing import ArrayLike

    from ...standata import Labelled, Program

__all__ = [
    "Fitter",
    "delta_intervals",
    "evaluate_at",
    "find_optimum",
    "fit_map",
    "outputs_at",
    "tree_of",
]

WITH_INTERVALS = ("parameters", "series", "advice", "equilibrium", "curves", "amounts")
ESTIMATES = ("objective", *WITH_INTERVALS, "predictions", "advice_both_ways", "detail")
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
    """Search for the MAP. A cold start, unlike a warm one, is followed by a wider search."""
    return _find(Fitter(program, engine), start, warm, standard_errors, warm is None, progress)


def _find(
    fitter: Fitter,
    start: Array | None,
    warm: Warm | None,
    standard_errors: bool,
    hop: bool,
    progress: bool,
) -> Optimum:
    with bar(None, "Fitting, gradients", progress) as meter:
        optimum = fitter.find(
            start=start, warm=warm, standard_errors=standard_errors, progress=meter.update
        )
        if not hop:
            return optimum
        meter.set_description_str("Looking for lower optima, gradients", refresh=False)
        if warm is None:
            optimum = scout(fitter, optimum, standard_errors=standard_errors)
        return improve(fitter, optimum, standard_errors=standard_errors, progress=meter.update)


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
    """Fit, and give the whole result.

    With `starts` = 1 the fit stays at the first optimum that it finds, as ADMB does. Otherwise
    hops follow a cold start, or the best of several.
    """
    began = time.perf_counter()
    if starts is not None and starts < 1:
        raise InputError(f"the number of starts must be at least 1; found {starts}")
    fitter, notes = Fitter(program, engine), list[str]()
    hop = warm is None if starts is None else starts > 1
    with threads(1) as loader:
        result = _Result(program, engine, standard_errors, loader if engine.cores > 1 else None)
        if starts is not None and starts > 1:
            best, notes = search(fitter, starts, seed=seed, progress=progress)
            start, warm = None, best.warm
        optimum = _find(fitter, start, warm, standard_errors, hop, progress)
        optimum = replace(optimum, notes=notes + optimum.notes)
        tree = result.tree(optimum, "map", seed if notes else None, progress)
    tree.attrs["seconds"] = time.perf_counter() - began
    return tree


def evaluate_at(program: "Program", engine: Engine, x: Array | None = None) -> "xr.DataTree":
    """Give the whole result at some held parameters, by default the starts, without fitting."""
    from ...results.tree import build_tree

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
    return Outputs(program, engine, groups).intervals(optimum, progress)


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
    result = _Result(program, engine, optimum.covariance is not None, None)
    tree = result.tree(optimum, method, seed, progress)
    tree.attrs["seconds"] = float(seconds)
    return tree


class _Result:
    """The outputs that a tree needs: all of them at one point, and fewer at many."""

    def __init__(
        self, program: "Program", engine: Engine, standard_errors: bool, loader: Executor | None
    ) -> None:
        self._program, self._engine = program, engine
        self._few = Outputs(program, engine, WITH_INTERVALS, loader) if standard_errors else None
        self._all = Outputs(program, engine, ESTIMATES, loader)

    def tree(
        self, optimum: Optimum, method: str, seed: int | None, progress: bool
    ) -> "xr.DataTree":
        from ...cautions import add_cautions, collapse_notes
        from ...results.access import add_notes
        from ...results.tree import build_tree

        intervals = self._few.intervals(optimum, progress) if self._few else {}
        notes = self._engine.notes + optimum.notes
        undetermined = [
            name
            for name in _HEADLINES
            if optimum.flat_directions
            and name in intervals
            and (np.isfinite(intervals[name][0]) & np.isnan(intervals[name][1])).any()
        ]
        if undetermined:
            notes.append(
                "The fit did not converge to one answer: a flat direction changes "
                f"{', '.join(undetermined)}."
            )
        tree = build_tree(
            self._program,
            method=method,
            engine=self._engine,
            x=optimum.x,
            estimates=self._all.at(optimum.x),
            converged=optimum.converged and not undetermined,
            gradient=optimum.gradient,
            max_gradient=optimum.max_gradient,
            covariance=optimum.covariance,
            on_bound=optimum.on_bound,
            intervals=intervals,
            notes=notes,
            seed=seed,
        )
        tree["parameters"].attrs["flat_directions"] = json.dumps(optimum.flat_directions)
        add_cautions(tree)
        add_notes(tree, *collapse_notes(tree))
        return tree
