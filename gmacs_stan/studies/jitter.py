"""Jitter: fits from many seeded starts, grouped by the optimum that they find."""

import time
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..arguments import MOST_FITS, check_seed, positive_number, whole_number
from ..batch import Batch, Outcome
from ..diagnostics.trees import texts, with_diagnostic
from ..engines import get_engine
from ..errors import EngineError, InputError
from ..inference.map.fit import fit_map
from ..inference.map.multistart import (
    JITTER,
    SAME_OBJECTIVE,
    differences,
    group_optima,
    jittered_start,
    try_more_starts,
)
from ..inference.map.phases import Fitter
from ..inference.map.restarts import restart
from ..inference.marginal.search import fitter_of
from ..inference.optimum import BETTER, WarmStart
from ..inference.outputs import Outputs
from ..inference.stored import outdated
from ..results.access import add_notes
from ..standata import prepare
from . import refit


def jitter(
    model: refit.ModelOrFit,
    *,
    starts: int = 20,
    sd: float | None = None,
    seed: int = 1,
    engine: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    checkpoint: refit.Folder = None,
    progress: bool = False,
) -> xr.DataTree:
    """Fit from the model's own start and from jittered ones, and keep the best fit.

    Parameters
    ----------
    model : Assessment, xarray.DataTree or path
        A model, or a fit, which then stands for the model's own start. A pin file supplies
        only the values of fixed parameters.
    starts : int
        The number of jittered starts.
    sd : float, optional
        The SD of the jitter, by default 0.1: as it is for logs and deviations, and as a share
        of their size for other parameters.
    seed : int
        A start depends on the seed and its number alone.
    engine, workers, scheduler, executor, checkpoint, progress
        As for `retro`.

    Returns
    -------
    xarray.DataTree
        The best fit, with standard errors and the group "diagnostics/jitter".
    """
    whole_number("starts", starts, 1, MOST_FITS)
    sd = JITTER if sd is None else positive_number("sd", sd)
    check_seed(seed)
    began = time.perf_counter()
    assessment, fit = refit.model_and_fit(model, pin="auto-fixed")
    program, stan = prepare(assessment), get_engine(engine)
    if not program.free:
        raise InputError("the model has no estimated parameter to jitter")
    setup = replace(
        refit.Setup.of(assessment, stan), warm=None if fit is None else WarmStart.from_tree(fit)
    )
    with Batch(workers, scheduler, executor, checkpoint, progress) as batch:
        outcomes = batch.map(_fit_start, (setup, sd, int(seed)), range(starts + 1), "Starts")

    ended = [i for i, outcome in enumerate(outcomes) if not outcome.error]
    if not ended:
        # A fault of the model itself is raised here, with its place.
        fitter_of(program, stan).find(standard_errors=False)
        raise EngineError(f"every start failed; the first: {outcomes[0].error}")
    optima = {i: refit.optimum_of(outcomes[i].record) for i in ended}
    groups = [[ended[i] for i in group] for group in group_optima(list(optima.values()))]
    lowest = min(optima.values(), key=lambda optimum: optimum.objective)
    best = optima[groups[0][0]] if groups else lowest
    gap = "" if fit is None else outdated(fit, program, stan)
    if fit is not None and not gap and _is_already_best(fit, best.objective):
        tree = fit
    else:
        warm = WarmStart(best.names, best.x, np.diag(best.factor[:, 0] ** 2))
        tree = fit_map(program, stan, warm=warm, progress=progress)
        tree.attrs |= {"seconds": time.perf_counter() - began, "seed": int(seed)}
        if 0 in optima and (gain := optima[0].objective - best.objective) > BETTER:
            note = f"A jittered start gave this fit, {gain:.4g} below the model's own start."
            add_notes(tree, note)

    notes = refit.failure_notes({f"start {i}": outcome for i, outcome in enumerate(outcomes)})
    if gap:
        notes.insert(0, f"{gap} Start 0 is its refit, and the best start takes its place.")
    is_best = bool(groups) and lowest.objective > best.objective - BETTER
    if groups and not is_best:
        gain = best.objective - lowest.objective
        notes.append(f"A start that did not converge ended {gain:.3g} below the best optimum.")
    differ = [", ".join(differences(best, optima[group[0]])) for group in groups[1:]]
    shape = (len(program.free), len(assessment.years))
    variables = _variables(outcomes, groups, *shape) | {
        "optimum_differs": (
            "optimum",
            texts(["", *differ][: len(groups)]),
            "The parameters that lie the most standard errors from the best optimum's",
        )
    }
    coords = {
        "start": range(starts + 1),
        "optimum": np.arange(1, len(groups) + 1),
        "parameter": texts(best.names),
        "year": assessment.years,
    }
    return with_diagnostic(
        tree, "jitter", variables, coords, converged=is_best, notes=notes, seed=int(seed), sd=sd
    )


def _is_already_best(fit: xr.DataTree, objective: float) -> bool:
    """Say whether a given fit is already the best, so that its draws and diagnostics are kept."""
    is_whole = "posterior" in fit.children or "covariance" in fit.children["parameters"]
    return is_whole and bool(abs(fit.attrs["objective"] - objective) < SAME_OBJECTIVE)


def _load(setup: refit.Setup) -> tuple[Fitter, Outputs]:
    program, engine = prepare(setup.model), setup.engine()
    return fitter_of(program, engine), Outputs(program, engine, ("parameters", "series", "advice"))


def _fit_start(shared: tuple[refit.Setup, float, int], number: int) -> dict[str, Any]:
    setup, sd, seed = shared
    fitter, outputs = refit.loaded(_load, setup)
    if number:
        start = jittered_start(fitter.program, np.random.default_rng([seed, number]), sd)
        optimum = fitter.find(start=start, standard_errors=False)
    else:
        optimum = fitter.find(warm=setup.warm, standard_errors=False)
        if setup.warm is None:
            # As `fit` does, so that a jitter never ends worse than a plain fit.
            optimum = try_more_starts(fitter, optimum, standard_errors=False)
            optimum = restart(fitter, optimum, standard_errors=False)
    found = refit.results_at(outputs, optimum.x)
    # Telling optima apart needs only each parameter's spread, which is far less to send and keep.
    spreads = {k: np.linalg.norm(getattr(optimum, k), axis=1)[:, None] for k in ("factor", "flat")}
    results = {key: found[key] for key in ("parameter", "mature_biomass", "ofl", "bmsy")}
    return refit.record_of(optimum) | spreads | results


def _variables(
    outcomes: Sequence[Outcome], groups: list[list[int]], n_free: int, n_years: int
) -> dict[str, Any]:
    reached = np.zeros(len(outcomes), int)
    for number, group in enumerate(groups, 1):
        reached[group] = number
    counts = np.bincount(reached[1:], minlength=len(groups) + 1)[1:]
    biomass = refit.gather(outcomes, "mature_biomass", (n_years,))
    first = np.array([group[0] for group in groups], int)
    objective, ofl, bmsy = (refit.gather(outcomes, key) for key in ("objective", "ofl", "bmsy"))
    return refit.status_variables(outcomes, "start") | {
        "ofl": ("start", ofl, "Overfishing limit"),
        "bmsy": ("start", bmsy, "Bmsy"),
        "mature_biomass": ("start", biomass[:, -1], "Mature biomass in the last year"),
        "optimum_of": ("start", reached, "The optimum that the start found; 0 if none"),
        "optimum_objective": ("optimum", objective[first], "Objective"),
        "optimum_count": ("optimum", counts, "Jittered starts that found it"),
        "optimum_share": ("optimum", counts / (len(outcomes) - 1), "Their share of all"),
        "optimum_ofl": ("optimum", ofl[first], "Overfishing limit"),
        "optimum_bmsy": ("optimum", bmsy[first], "Bmsy"),
        "optimum_parameter": (
            ("optimum", "parameter"),
            refit.gather(outcomes, "parameter", (n_free,))[first],
            "Estimates on the natural scale",
        ),
        "optimum_biomass": (("optimum", "year"), biomass[first], "Mature biomass"),
    }
