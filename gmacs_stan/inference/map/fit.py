"""Fitting by penalised likelihood (MAP), and evaluating a model without fitting it."""

import json
import time
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
import xarray as xr

from ...assessment.terms import Terms
from ...cautions import add_cautions, collapse_notes
from ...engines.base import Array, Engine, threads
from ...progress import bar
from ...results.access import add_notes
from ...results.tree import build_tree
from ...standata import Program
from ..marginal.results import add_random_effects
from ..marginal.search import MarginalFitter, fitter_of
from ..optimum import Optimum, WarmStart
from ..outputs import Outputs
from .multistart import search, settled_rivals, try_more_starts
from .phases import Fitter, single_threaded_algebra
from .restarts import restart
from .start_checks import explain

WITH_INTERVALS = ("parameters", "series", "advice", "equilibrium", "curves", "amounts")
ESTIMATES = ("objective", *WITH_INTERVALS, "predictions", "advice_both_ways", "detail")
_HEADLINES = ("mature_biomass", "bmsy", "ofl")


def find_optimum(
    program: Program,
    engine: Engine,
    *,
    start: Array | None = None,
    warm: WarmStart | None = None,
    standard_errors: bool = True,
    progress: bool = False,
) -> Optimum:
    """Search for the MAP. A cold start, unlike a warm one, is followed by a wider search."""
    return _find(fitter_of(program, engine), start, warm, standard_errors, warm is None, progress)


def _find(
    fitter: Fitter,
    start: Array | None,
    warm: WarmStart | None,
    standard_errors: bool,
    widen: bool,
    progress: bool,
) -> Optimum:
    if isinstance(fitter, MarginalFitter):  # The wider search is of the penalised objective.
        if warm is None:
            cold = Fitter(fitter.penalised(start), fitter.engine)
            start, warm = None, _find(cold, None, None, False, widen, progress).warm
        widen = False
    with bar(None, "Fitting, gradients", progress) as meter:
        optimum = fitter.find(
            start=start, warm=warm, standard_errors=standard_errors, progress=meter.update
        )
        if not widen:
            return optimum
        meter.set_description_str("Looking for lower optima, gradients", refresh=False)
        if warm is None:
            optimum = try_more_starts(fitter, optimum, standard_errors=standard_errors)
        return restart(fitter, optimum, standard_errors=standard_errors, progress=meter.update)


def fit_map(
    program: Program,
    engine: Engine,
    *,
    start: Array | None = None,
    warm: WarmStart | None = None,
    standard_errors: bool = True,
    starts: int | None = None,
    seed: int = 1,
    bias_correction: bool = False,
    progress: bool = False,
) -> xr.DataTree:
    """Fit, and give the whole result: a marginal one if the program has random effects.

    With `starts` = 1 the fit stays at the first optimum that it finds, as ADMB does. Otherwise
    restarts follow a cold start, or the best of several.
    """
    began = time.perf_counter()
    fitter, notes = fitter_of(program, engine), list[str]()
    widen = warm is None if starts is None else starts > 1
    met: tuple[tuple[float, Array], ...] = ()
    with threads(1) as loader:
        result = _Result(program, engine, standard_errors, loader if engine.cores > 1 else None)
        if starts is not None and starts > 1:
            best, notes = search(fitter, starts, seed=seed, progress=progress)
            start, warm, met = None, best.warm, best.rivals
        optimum = _find(fitter, start, warm, standard_errors, widen, progress)
        rivals = settled_rivals(fitter, replace(optimum, rivals=met + optimum.rivals))
        optimum = replace(optimum, notes=notes + optimum.notes + result.rival_notes(rivals))
        tree = result.tree(optimum, seed if notes else None, progress)
    _finish(tree, fitter, optimum, seed, bias_correction)
    tree.attrs["seconds"] = time.perf_counter() - began
    return tree


def evaluate_at(program: Program, engine: Engine, x: Array | None = None) -> xr.DataTree:
    """Give the whole result at some held parameters, by default the starts, without fitting."""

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


def tree_of(
    program: Program, engine: Engine, optimum: Optimum, *, progress: bool = False
) -> xr.DataTree:
    """Give the whole result at an optimum, with intervals if it has a covariance."""
    result = _Result(program, engine, optimum.covariance is not None, None)
    tree = result.tree(optimum, None, progress)
    _finish(tree, fitter_of(program, engine), optimum)
    return tree


def _finish(
    tree: xr.DataTree, fitter: Fitter, optimum: Optimum, seed: int = 1, corrected: bool = False
) -> None:
    if isinstance(fitter, MarginalFitter):
        with single_threaded_algebra():
            add_random_effects(tree, fitter, optimum, seed, corrected)
    add_cautions(tree)
    add_notes(tree, *collapse_notes(tree))


def tree_at(
    optimum: Optimum,
    outputs: Outputs,
    engine: Engine,
    method: str,
    seed: int | None = None,
    intervals: dict[str, Array] | None = None,
) -> xr.DataTree:
    """Give a tree of some outputs at an optimum."""
    tree = build_tree(
        outputs.program,
        method=method,
        engine=engine,
        x=optimum.x,
        estimates=outputs.at(optimum.x),
        converged=optimum.converged,
        gradient=optimum.gradient,
        max_gradient=optimum.max_gradient,
        covariance=optimum.covariance,
        on_bound=optimum.on_bound,
        intervals=intervals,
        notes=[*engine.notes, *optimum.notes],
        seed=seed,
    )
    tree["parameters"].attrs["flat_directions"] = json.dumps(optimum.flat_directions)
    if optimum.flat_directions:  # The covariance then has gaps, and cannot give later intervals.
        for name, columns, text in (
            ("factor", optimum.factor, "L such that L L' is the covariance where there is one"),
            ("flat", optimum.flat, "The directions of `held` that the objective leaves free"),
        ):
            dims = ("parameter", f"{name}_column")
            tree[f"parameters/{name}"] = xr.DataArray(
                columns, dims=dims, attrs={"description": text}
            )
    return tree


class _Result:
    """Builds the tree. Standard errors take many evaluations, so they use fewer outputs."""

    def __init__(
        self, program: Program, engine: Engine, standard_errors: bool, loader: Executor | None
    ) -> None:
        self._program, self._engine = program, engine
        self._few = Outputs(program, engine, WITH_INTERVALS, loader) if standard_errors else None
        self._all = Outputs(program, engine, ESTIMATES, loader)

    def rival_notes(self, rivals: list[tuple[float, Array]]) -> list[str]:
        """Give the objective of each other optimum, and the advice that would follow from it."""
        if not rivals:
            return []
        described = [f"objective {objective:.2f}" for objective, _ in rivals]
        if ofl := (self._few or self._all).at([x for _, x in rivals]).get("ofl"):
            described = [f"{a}, OFL {b:.6g}" for a, b in zip(described, ofl.values, strict=True)]
        return [f"The search also met higher optima, which are not used: {'; '.join(described)}."]

    def tree(self, optimum: Optimum, seed: int | None, progress: bool) -> xr.DataTree:
        intervals = self._few.intervals(optimum, progress) if self._few else {}
        notes = list(optimum.notes)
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
        model = self._program.assessment
        if "status" in intervals and any(
            intervals["status"][2] < bend < intervals["status"][3]
            for bend in (1.0, model.reference_points.corners(intervals["depletion"][0])[1])
        ):
            note = (
                "The stock may be on either side of a bend in the control rule. The intervals of "
                "the OFL and its F take only the estimate's side; draws or a projection take both."
            )
            notes.append(Terms(model).say(note))
        optimum = replace(optimum, notes=notes, converged=optimum.converged and not undetermined)
        return tree_at(optimum, self._all, self._engine, "map", seed, intervals)
