"""Retrospective analysis: refits with the last years taken off."""

import math
import re
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..arguments import whole_number
from ..assessment import Assessment
from ..assessment.problems import listed
from ..batch import Batch
from ..diagnostics.statistics import Array
from ..diagnostics.trees import texts, with_diagnostic
from ..engines import get_engine
from ..engines.base import Advance
from ..errors import EngineError, InputError
from ..inference.map.fit import find_optimum
from ..inference.optimum import BETTER, Optimum, WarmStart
from ..inference.outputs import Outputs
from ..results.intervals import STATISTICS, delta_interval
from ..standata import Labelled, prepare
from . import refit
from .hindcast import hindcast_variables, predict_indices
from .peeling import GONE, Peel, peel

QUANTITIES = ("mature_biomass", "recruits", "fishing_mortality")
REFERENCES = ("bmsy", "fmsy", "fofl", "ofl", "abc", "projected_biomass", "status")


def retro(
    model: refit.ModelOrFit,
    *,
    peels: int = 5,
    standard_errors: bool = True,
    engine: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    checkpoint: refit.Folder = None,
    progress: bool = False,
) -> xr.DataTree:
    """Refit with 1, 2, ... years taken off, and measure the pattern and the forecast skill.

    Parameters
    ----------
    model : Assessment, xarray.DataTree or path
        A model, or a fit, which is then not fitted again.
    peels : int
        The most years to take off.
    standard_errors : bool
        Whether each peel's series get intervals.
    engine : {"auto", "cmdstan", "embedded"}
    workers : int, optional
        The number of local processes; by default one a core.
    scheduler : str, optional
        The address of a Dask scheduler to use instead.
    executor : concurrent.futures.Executor, optional
        Any other place to run the fits. It is left running.
    checkpoint : path, optional
        A folder that keeps each finished fit, so that the same call resumes.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    xarray.DataTree
        The fit of the full model, with the group "diagnostics/retro": series, reference points
        and Mohn's rho of the peels, and the hindcast MASE of each index.
    """
    assessment, fit = refit.model_and_fit(model)
    if whole_number("peels", peels, 1) > len(assessment.years) - 2:
        raise InputError(
            f"a model of {assessment.first_year}-{assessment.last_year} allows at most "
            f"{max(len(assessment.years) - 2, 0)} peels; found {peels}"
        )
    with Batch(workers, scheduler, executor, checkpoint, progress) as batch:
        base = refit.base_fit(assessment, fit, get_engine(engine), batch)
        tree, shared = base.fit, (base.setup, bool(standard_errors))
        outcomes = batch.map(_fit_peel, shared, range(peels + 1), "Peels")

    n_years, taken = len(assessment.years), np.arange(peels + 1)
    paths = refit.gather(outcomes, "trajectory", (len(QUANTITIES), len(STATISTICS), n_years))
    ends = n_years - 1 - taken
    with np.errstate(divide="ignore", invalid="ignore"):
        differences = paths[taken, :, 0, ends] / paths[0, :, 0, ends] - 1
    differences[~np.isfinite(differences)] = math.nan
    rho = np.ma.masked_invalid(differences[1:]).mean(axis=0).filled(math.nan)
    hindcasts, series = hindcast_variables(assessment, outcomes)
    predicted = refit.gather(outcomes, "predicted_index", (len(assessment.indices),))
    variables = refit.status_variables(outcomes, "peel") | {
        "last_year": ("peel", assessment.last_year - taken, "Last year of the peel"),
        "trajectory": (
            ("peel", "quantity", "statistic", "year"),
            paths,
            "Mature biomass, recruits of both sexes, and males' F summed over fleets",
        ),
        "units": ("quantity", texts(refit.units_of(tree, name) for name in QUANTITIES), "Units"),
        "relative_difference": (
            ("peel", "quantity"),
            differences,
            "The peel over the full model, less 1, in the peel's last year",
        ),
        "mohns_rho": ("quantity", rho, "Mean of the relative differences"),
        "reference_points": (
            ("peel", "reference"),
            refit.gather(outcomes, "reference_points", (len(REFERENCES),)),
            "The advice that the peel would have given",
        ),
        "reference_units": (
            "reference",
            texts(refit.units_of(tree, r) for r in REFERENCES),
            "Units",
        ),
        "predicted_index": (
            ("peel", "index_row"),
            predicted[:, np.asarray(tree["data/index/row"], int)],
            "Each index as the peel fitted or forecast it",
        ),
    }
    notes = refit.failure_notes({f"peel {i}": outcome for i, outcome in enumerate(outcomes)})
    if (gain := tree.attrs["objective"] - refit.gather(outcomes, "objective")[0]) > BETTER:
        notes.append(f"The fit was {gain:.3g} above its optimum, which is what peel 0 shows.")
    converged = not notes
    notes += [
        f"Peel {i} has no hindcast: {outcome.record['hindcast_error']}"
        for i, outcome in enumerate(outcomes)
        if "hindcast_error" in outcome.record
    ]
    notes = [*base.notes, *notes, *_changes(assessment, peels)]
    coords = {
        "peel": taken,
        "quantity": QUANTITIES,
        "statistic": STATISTICS,
        "year": assessment.years,
        "reference": REFERENCES,
        "series": texts(series),
    }
    return with_diagnostic(
        base.given, "retro", variables | hindcasts, coords, converged=converged, notes=notes
    )


def _changes(model: Assessment, peels: int) -> list[str]:
    """Say what the peels change besides the data, with one note for settings that change alike."""
    by_setting: dict[tuple[str, str], dict[str, list[int]]] = {}
    for years in range(1, peels + 1):
        try:
            changes = peel(model, years).changes
        except InputError:  # The peel has failed, and has a note of its own.
            continue
        for name, (before, after) in changes.items():
            by_setting.setdefault((name, before), {}).setdefault(after, []).append(years)
    alike: dict[str, list[str]] = {}
    for (name, before), afters in by_setting.items():
        each = (
            f"{after} in peel{'s' * (len(taken) > 1)} {listed(taken)}"
            for after, taken in afters.items()
        )
        was = "" if GONE in afters and len(afters) == 1 else f"{before} in the full model, "
        alike.setdefault(was + ", ".join(each), []).append(name)
    return [f"Peels change {_names(names)}: {how}." for how, names in alike.items()]


def _names(names: list[str]) -> str:
    """List some names, with one for those that differ only in their size class."""
    short = [re.sub(r"(increments|values)\[\d+\]", r"\1[...]", name) for name in names]
    pairs = zip(names, short, strict=True)
    return ", ".join(dict.fromkeys(s if short.count(s) > 1 else name for name, s in pairs))


def _fit_peel(shared: tuple[refit.Setup, bool], years: int) -> dict[str, Any]:
    setup, standard_errors = shared
    engine, cut = setup.engine(), peel(setup.model, years)
    program = prepare(cut.assessment)
    warm = _renamed(setup.warm, cut, [row.name for row in program.free])
    optimum = find_optimum(program, engine, warm=warm, standard_errors=standard_errors)
    point = refit.values_at(program, engine, optimum.x, "advice")
    paths = _Totals(program, engine, ("series",)).trajectories(optimum)
    record = refit.status_of(optimum) | {
        "trajectory": np.pad(paths, [(0, 0), (0, 0), (0, years)], constant_values=math.nan),
        "reference_points": [point.get(name, math.nan) for name in REFERENCES],
        "index_rows": np.array(cut.index_rows, int),
    }
    try:
        record["predicted_index"] = predict_indices(setup.model, years, program, optimum.x, engine)
    except (InputError, EngineError) as error:
        record["hindcast_error"] = str(error)
    return record


def _renamed(warm: WarmStart | None, cut: Peel, names: list[str]) -> WarmStart:
    """Give the full model's estimates the names that they have in a peel."""
    assert warm is not None
    in_peel = {cut.full_name(name): name for name in names}
    return replace(warm, names=tuple(in_peel.get(name, f"peeled {name}") for name in warm.names))


class _Totals(Outputs):
    """The three series as one output, (quantity, year), so that their sums get standard errors."""

    def at(self, points: ArrayLike, progress: Advance | None = None) -> dict[str, Labelled]:
        series = super().at(points, progress)
        biomass, recruits, f = (series[name].values for name in QUANTITIES)
        totals = np.stack([biomass, recruits.sum(axis=-1), f[..., 0].sum(axis=-1)], axis=1)
        return {"totals": replace(series["mature_biomass"], values=totals)}

    def trajectories(self, optimum: Optimum) -> Array:
        """Give the series as (quantity, statistic, year)."""
        if optimum.covariance is None:
            totals, sd = self.at(optimum.x)["totals"], np.array(math.nan)
        else:
            totals, sd = self.errors(optimum)["totals"]
        return delta_interval(totals.values[0], sd, positive=True).swapaxes(0, 1)
