"""Self-test: simulate data from a fit, refit them, and compare the estimates with the truth."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..arguments import MOST_FITS, check_seed, one_of, whole_number
from ..assessment import Assessment
from ..assessment.processes import RECRUITS, marked_random
from ..batch import Batch
from ..diagnostics.statistics import Array
from ..diagnostics.trees import with_diagnostic
from ..engines import get_engine
from ..inference.map.fit import find_optimum
from ..inference.outputs import Outputs
from ..results.access import fitted_assessment
from ..simulation import Simulator
from ..standata import prepare
from . import refit

ADVICE = ("bmsy", "fmsy", "ofl", "projected_biomass", "status")
_GROUPS = ("parameters", "series", "advice")


def selftest(
    model: refit.ModelOrFit,
    *,
    replicates: int = 100,
    seed: int = 1,
    recruitment: Literal["fitted", "new"] = "fitted",
    engine: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    checkpoint: refit.Folder = None,
    progress: bool = False,
) -> xr.DataTree:
    """Measure the bias of the estimates and the coverage of their intervals, by simulation.

    Parameters
    ----------
    model : Assessment, xarray.DataTree or path
        A model, or a fit, which is then not fitted again. The MAP estimates are the truth.
    replicates : int
        The number of data sets.
    seed : int
        A replicate's data depend on the seed and its number alone.
    recruitment : {"fitted", "new"}
        Keep the fitted recruitment deviations, or draw new ones for each replicate.
    engine, workers, scheduler, executor, checkpoint, progress
        As for `retro`.

    Returns
    -------
    xarray.DataTree
        The fit, with the group "diagnostics/selftest". Its summaries use the replicates that
        converged.
    """
    whole_number("replicates", replicates, 1, MOST_FITS)
    one_of("recruitment", recruitment, ("fitted", "new"))
    check_seed(seed)
    assessment, fit = refit.model_and_fit(model)
    with Batch(workers, scheduler, executor, checkpoint, progress) as batch:
        base = refit.base_fit(assessment, fit, get_engine(engine), batch)
        shared = (replace(base.setup, model=fitted_assessment(base.fit)), recruitment)
        seeds = [replicate_seed(seed, number) for number in range(1, replicates + 1)]
        outcomes = batch.map(_fit_replicate, shared, seeds, "Replicates")

    advice = [name for name in ADVICE if name in base.fit["estimates"].data_vars]
    parameters = [row.name for row in prepare(assessment).free]
    names = ["mature_biomass", *advice, *parameters]
    truth, estimate, lower, upper = refit.gather(outcomes, "values", (4, len(names))).swapaxes(0, 1)
    biomass = refit.gather(outcomes, "biomass", (4, len(assessment.years))).swapaxes(0, 1)
    good = refit.gather(outcomes, "converged") == 1
    error = np.ma.masked_invalid((estimate - truth)[good])
    with np.errstate(divide="ignore", invalid="ignore"):
        relative = np.ma.masked_invalid(((estimate - truth) / np.abs(truth))[good])
        biomass_error = biomass[1] / biomass[0] - 1
    by_replicate = ("replicate", "quantity")
    variables = refit.status_variables(outcomes, "replicate") | {
        "seed": ("replicate", seeds, "The seed with which `simulate` gives these data"),
        "truth": (by_replicate, truth, "The value that the data were drawn with"),
        "estimate": (by_replicate, estimate, "Its estimate"),
        "lower": (by_replicate, lower, "Lower end of the 95% interval"),
        "upper": (by_replicate, upper, "Upper end of the 95% interval"),
        "is_parameter": ("quantity", np.isin(names, parameters), "Whether it is a parameter"),
        "bias": ("quantity", _summarised(np.ma.mean, error), "Mean error"),
        "relative_bias": ("quantity", _summarised(np.ma.median, relative), "Median relative error"),
        "coverage": (
            "quantity",
            _coverage(truth[good], lower[good], upper[good]),
            "Share of the intervals that hold the truth",
        ),
        "n": ("quantity", error.count(axis=0), "Converged replicates with an estimate"),
        "biomass_error": (("replicate", "year"), biomass_error, "Relative error of mature biomass"),
        "biomass_coverage": (
            "year",
            _coverage(biomass[0][good], biomass[2][good], biomass[3][good]),
            "Share of the intervals of mature biomass that hold the truth",
        ),
    }
    numbers = np.arange(1, replicates + 1)
    notes = refit.failure_notes(
        {f"replicate {i}": o for i, o in zip(numbers, outcomes, strict=True)}
    )
    return with_diagnostic(
        base.given,
        "selftest",
        variables,
        {"replicate": numbers, "quantity": names, "year": assessment.years},
        converged=not notes,
        notes=base.notes + notes + _kept_effects(assessment, recruitment),
        seed=int(seed),
        recruitment=recruitment,
    )


def _kept_effects(model: Assessment, recruitment: str) -> list[str]:
    """Say which random effects are not drawn afresh, if any."""
    kept = [name for name in marked_random(model) if name != RECRUITS or recruitment != "new"]
    note = (
        f"Every replicate has the fitted values of {', '.join(kept)}. Those vary less than their "
        "process does, so its SD will seem biased low, and its coverage is not the method's."
    )
    cure = ' With the recruitment "new", recruits are drawn afresh.' * (RECRUITS in kept)
    return [note + cure] if kept else []


def replicate_seed(seed: int, number: int) -> int:
    """Give the seed of one replicate's data."""
    return int(np.random.default_rng([seed, number]).integers(2**31))


def _simulator(setup: refit.Setup) -> Simulator:
    return Simulator(setup.model, setup.engine())


def _fit_replicate(shared: tuple[refit.Setup, str], seed: int) -> dict[str, Any]:
    setup, recruitment = shared
    engine = setup.engine()
    simulated = refit.loaded(_simulator, setup).draw(seed=seed, recruitment=recruitment)
    program = prepare(simulated)
    truth = refit.values_at(program, engine, program.start, *_GROUPS)
    optimum = find_optimum(program, engine, start=program.start, warm=setup.warm)
    intervals = Outputs(program, engine, _GROUPS).intervals(optimum)
    rows = {
        name: np.stack([truth[name], *intervals[name][[0, 2, 3]]])
        for name in ("mature_biomass", *ADVICE, "parameter")
        if name in truth
    }
    return refit.status_of(optimum) | {
        "values": _side_by_side(rows),
        "biomass": rows["mature_biomass"],
    }


def _side_by_side(rows: Mapping[str, Array]) -> Array:
    return np.column_stack([v[:, -1] if k == "mature_biomass" else v for k, v in rows.items()])


def _summarised(statistic: Any, values: Any) -> Array:
    if not len(values):
        return np.full(values.shape[1], math.nan)
    return np.asarray(statistic(values, axis=0).filled(math.nan))


def _coverage(truth: Array, lower: Array, upper: Array) -> Array:
    """Give the share of hits among the replicates that have an interval."""
    hits = np.ma.masked_where(np.isnan(truth + lower), (lower <= truth) & (truth <= upper))
    return _summarised(np.ma.mean, hits)
