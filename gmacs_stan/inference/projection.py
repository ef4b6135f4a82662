"""Projections from a fit, and the F that rebuilds a stock."""

import json
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..assessment import Assessment
from ..assessment.settings import Projection
from ..engines import get_engine
from ..engines.base import Array, Engine
from ..errors import EngineError, InputError
from ..progress import bar
from ..results import STATISTICS, as_fit, assessment_of, draw_interval
from ..standata import Labelled, Program
from ..standata.coordinates import Coordinates
from ..standata.scenario import Scenario

_DEFAULT_YEARS = 10
_MAP_REPLICATES = 1000
_MOST_DRAWS = 4000
_COARSE_F = (0.0, 0.03, 0.07, 0.15, 0.3, 0.6, 1.2, 2.5, 5.0, 10.0)
_CURVE_KEYS = {"steepness", "lag"}
_UNUSED_BY = {
    "resample": {"mean_recruitment", "sigma", "autocorrelation", "first_deviation", *_CURVE_KEYS},
    "lognormal": _CURVE_KEYS,
    "beverton_holt": {"mean_recruitment"},
    "ricker": {"mean_recruitment"},
}
_LEVEL_NAMES = {
    "f": "F = {:.4g}",
    "multiplier": "{:.4g} x recent F",
    "catch": "Catch = {:.6g}",
    "fmsy": "{:.4g} x Fmsy",
}


def project(
    fit: xr.DataTree | str | os.PathLike[str],
    *,
    last_year: int | None = None,
    levels: Sequence[float] | None = None,
    levels_are: Literal["f", "multiplier", "catch", "fmsy"] | None = None,
    control_rule: bool | None = None,
    recruitment: Literal["resample", "lognormal", "beverton_holt", "ricker"] | None = None,
    replicates: int | None = None,
    target: float | None = None,
    selected_by: str | None = None,
    rebuild_by: int | None = None,
    probability: float = 0.5,
    seed: int = 1,
    engine: str = "auto",
    progress: bool = False,
    **settings: Any,
) -> xr.DataTree:
    """Project a stock at some levels of fishing, and find the F that rebuilds it.

    A fit with draws is projected from its draws. Any other is projected from its estimates, so
    that only recruitment is uncertain. What is not given here is taken from the model's
    `projection` settings, which hold those of a `.prj` file.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `fit` or `evaluate`.
    last_year : int, optional
        The last year projected. By default ten years ahead, or `rebuild_by`.
    levels : sequence of float, optional
        The levels of the directed fleets. By default no fishing, and Fmsy.
    levels_are : {"f", "multiplier", "catch", "fmsy"}, optional
        A level is an F, a multiple of recent F, a retained catch, or a multiple of Fmsy.
    control_rule : bool, optional
        Whether the control rule caps each year's F.
    recruitment : {"resample", "lognormal", "beverton_holt", "ricker"}, optional
        Where future recruits come from.
    replicates : int, optional
        The number of trajectories at each level: by default 1,000, or the draws up to 4,000.
    target : float, optional
        The biomass to be above. By default each draw's Bmsy.
    selected_by : str, optional
        A fleet. Biomass is then what it selects at the start of the year, not mature biomass.
    rebuild_by : int, optional
        Solve for the constant F that leaves biomass above the target in this year.
    probability : float
        The chance of rebuilding that the solved F must give.
    seed : int
        Seeds future recruitment, which is the same at every level.
    engine : {"auto", "cmdstan", "embedded"}
    progress : bool
        Whether to show a progress bar on standard error.
    **settings
        Any other key of `projection` in `assessment.toml`, such as `bycatch` or `sigma`.

    Returns
    -------
    xarray.DataTree
        A copy of the fit with the group "projection".

    Raises
    ------
    InputError
        If a setting is unknown, or does not suit the model.
    """
    tree = as_fit(fit)
    given = settings | {
        "last_year": last_year,
        "levels": levels if levels is None else tuple(dict.fromkeys(map(float, levels))),
        "levels_are": levels_are,
        "control_rule": control_rule,
        "recruitment": recruitment,
        "replicates": replicates,
        "fixed_bmsy": target,
    }
    model = _settled(assessment_of(tree), given, rebuild_by)
    _check_question(model, selected_by, rebuild_by, probability)
    points, notes = _points(tree, model.projection.replicates)
    runs = _Runs(model, selected_by, get_engine(engine), points, seed, progress)

    future, goal, program = runs.run(model.projection, "Projecting")
    group = _summarise(model, future, runs.biomass, goal)
    if rebuild_by is not None:
        group = group.merge(_rebuilding(runs, rebuild_by, probability))
    if goal is not None and (undefined := int(np.isnan(goal).sum())):
        notes.append(f"{undefined} trajectories have no Bmsy and are left out of probabilities.")
    group.attrs = {
        "settings": model.projection.model_dump_json(exclude_defaults=True),
        "replicates": len(points),
        "seed": seed,
        "notes": json.dumps(notes + program.notes),
    }
    result = tree.copy()
    result["projection"] = xr.DataTree(group)
    return result


def _settled(model: Assessment, given: dict[str, Any], rebuild_by: int | None) -> Assessment:
    """Put the arguments into the model's settings, and fill in the last year and the levels."""
    given = {key: value for key, value in given.items() if value is not None}
    stored = model.projection
    if "last_year" not in given:
        usual = stored.last_year or rebuild_by or model.last_year + _DEFAULT_YEARS
        given["last_year"] = max(usual, rebuild_by or usual)
    if "levels" not in given:
        if given.get("levels_are", stored.levels_are) != stored.levels_are:
            raise InputError("levels_are needs levels")
        if stored.levels:
            given["levels"] = tuple(dict.fromkeys(stored.levels))
        else:
            kind = "fmsy" if model.reference_points.enabled else "multiplier"
            given |= {"levels": (0.0, 1.0), "levels_are": kind}
    model = model.replace({f"projection.{key}": value for key, value in given.items()})
    form = model.projection.recruitment
    if unused := sorted(given.keys() & _UNUSED_BY[form]):
        raise InputError(f"recruitment {form!r} does not use {', '.join(unused)}")
    return model


def _check_question(
    model: Assessment, selected_by: str | None, rebuild_by: int | None, probability: float
) -> None:
    first, last = model.last_year + 1, model.projection.last_year or 0
    if last < first:
        raise InputError(f"a projection must end in {first} or later; found {last}")
    if not model.projection.levels:
        raise InputError("a projection needs at least one level")
    if selected_by is not None and selected_by not in model.fleets:
        raise InputError(
            f"there is no fleet {selected_by!r}; choose from {', '.join(model.fleets)}"
        )
    if rebuild_by is not None and not first <= rebuild_by <= last:
        raise InputError(f"rebuild_by must be from {first} to {last}; found {rebuild_by}")
    if not 0 < probability < 1:
        raise InputError(f"probability must be between 0 and 1; found {probability}")


def _points(tree: xr.DataTree, replicates: int | None) -> tuple[Array, list[str]]:
    """Give the parameters of each trajectory: draws spread evenly, or else the estimates."""
    if "unconstrained_posterior" in tree.children:
        held = tree.children["unconstrained_posterior"].dataset["held"].values
        draws = held.reshape(-1, held.shape[-1])
        count = replicates or min(len(draws), _MOST_DRAWS)
        return draws[np.arange(count) * len(draws) // count], []
    table = tree.children["parameters"].dataset
    estimates = table["held"].values[table["phase"].values > 0]
    note = "The projection starts from the estimates, so its intervals reflect recruitment alone."
    return np.tile(estimates, (replicates or _MAP_REPLICATES, 1)), [note]


@dataclass(frozen=True)
class _Runs:
    """Projections that share their parameters and their future recruitment."""

    model: Assessment
    selected_by: str | None
    engine: Engine
    points: Array
    seed: int
    progress: bool

    @property
    def biomass(self) -> str:
        return "future_selected_biomass" if self.selected_by else "future_mature_biomass"

    def run(
        self, settings: Projection, label: str
    ) -> tuple[dict[str, Labelled], Array | None, Program]:
        """Give the trajectories, and the target of each if there is one."""
        program = Program(self.model, Scenario(settings, self.selected_by))
        loaded = self.engine.load(program.data(Coordinates.identity(program.free)))
        with bar(len(self.points), label, self.progress) as shown:
            outputs = program.label(loaded.generate(self.points, self.seed, shown.update))
        if not np.isfinite(outputs[self.biomass].values).all():
            _refuse_undefined(settings)
        goal = None
        if settings.fixed_bmsy is not None:
            goal = np.full(len(self.points), settings.fixed_bmsy)
        elif "bmsy" in outputs and self.selected_by is None:
            goal = outputs["bmsy"].values
        uses_fmsy = settings.control_rule or settings.levels_are == "fmsy"
        if uses_fmsy and np.isnan(outputs["fmsy"].values).any():
            raise InputError("the SPR target cannot always be reached, so Fmsy cannot be projected")
        return outputs, goal, program


def _refuse_undefined(settings: Projection) -> None:
    if settings.recruitment in ("beverton_holt", "ricker") and settings.steepness is None:
        raise InputError(
            f"no {settings.recruitment} curve has its greatest yield at Fmsy; give a steepness"
        )
    raise EngineError("some trajectories of the projection are not finite")


def _summarise(
    model: Assessment, outputs: dict[str, Labelled], biomass: str, goal: Array | None
) -> xr.Dataset:
    settings, dims = model.projection, ("level", "projection_year")
    sources = {
        "biomass": biomass,
        "f": "future_f",
        "catch": "future_catch",
        "retained_catch": "future_retained_catch",
    }
    variables: dict[str, Any] = {}
    for name, source in sources.items():
        found = outputs[source]
        values = found.values if len(found.values) > 1 else np.repeat(found.values, 2, axis=0)
        attrs = {"units": found.units, "description": found.description}
        variables[name] = (("statistic", *dims), draw_interval(values), attrs)
    paths = outputs[biomass].values
    above = np.full(paths.shape[1:], math.nan)
    if goal is not None and (known := np.isfinite(goal)).any():
        above = (paths[known] > goal[known, None, None]).mean(axis=0)
        variables["target"] = ((), np.median(goal[known]), {"units": model.mass_unit})
    variables["probability_above_target"] = (dims, above, {"units": "probability"})
    suffix = ", with the control rule" if settings.control_rule else ""
    names = [_LEVEL_NAMES[settings.levels_are].format(each) + suffix for each in settings.levels]
    return xr.Dataset(
        variables,
        coords={
            "statistic": list(STATISTICS),
            "level": list(settings.levels),
            "level_name": ("level", np.array(names, dtype=object)),
            "projection_year": model.last_year + 1 + np.arange(paths.shape[-1]),
        },
    )


def _rebuilding(runs: _Runs, year: int, probability: float) -> xr.Dataset:
    """Solve for F on a coarse grid and then a fine one, between which each trajectory is smooth.

    F is NaN if even a closed fishery does not rebuild the stock, or if the greatest F tried does.
    """
    from scipy.interpolate import PchipInterpolator

    def margins(grid: Array) -> Array:
        """Give the log of biomass over its target, for each F and trajectory."""
        constant = {"levels": tuple(grid), "levels_are": "f", "control_rule": False}
        settings = runs.model.projection.model_copy(update=constant | {"last_year": year})
        outputs, goal, _ = runs.run(settings, "Rebuilding")
        if goal is None:
            raise InputError("rebuilding needs a target, as the model has no Bmsy for this biomass")
        ratios = np.maximum(outputs[runs.biomass].values[:, :, -1].T / goal, 1e-300)
        return np.log(ratios[:, np.isfinite(ratios[0])])

    grid = np.array(_COARSE_F)
    margin = margins(grid)
    if not margin.size:
        raise InputError("rebuilding needs a target, as the SPR target cannot be reached")
    fails = np.quantile(margin, 1 - probability, axis=1) < 0
    solved = math.nan
    if fails.any() and not fails[0]:
        past = int(fails.argmax())
        finer = np.linspace(grid[past - 1], grid[past], 6)[1:-1]
        grid, margin = np.insert(grid, past, finer), np.insert(margin, past, margins(finer), axis=0)
        needed = PchipInterpolator(grid, np.quantile(margin, 1 - probability, axis=1))
        solved = float(needed.roots(extrapolate=False)[0])
    hopeless = (margin > 0).mean(axis=1) < 0.005
    shown = np.linspace(0, grid[max(hopeless.argmax(), 1)] if hopeless.any() else grid[-1], 101)
    chances = (PchipInterpolator(grid, margin)(shown) > 0).mean(axis=1)
    return xr.Dataset(
        {
            "rebuilding_f": ((), solved, {"units": "per year"}),
            "rebuilding_year": year,
            "rebuilding_chance": ((), probability, {"units": "probability"}),
            "rebuilding_probability": ("rebuilding_level", chances, {"units": "probability"}),
        },
        coords={"rebuilding_f_grid": ("rebuilding_level", shown)},
    )
