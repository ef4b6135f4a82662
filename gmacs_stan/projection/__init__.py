"""Projections from a fit, and the F that rebuilds a stock."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..arguments import check_seed, whole_number
from ..assessment import Assessment
from ..assessment.terms import Terms
from ..engines import get_engine
from ..errors import InputError
from ..inference.stored import outdated
from ..results.access import assessment_of
from ..results.intervals import STATISTICS, draw_interval
from ..results.storage import as_fit
from ..standata import prepare
from ..standata.scenario import levels_by_year
from .harvest import chances, harvest_of
from .notes import describe
from .points import points_of
from .processes import continuing
from .rebuilding import first_year_rebuilt, rebuilding
from .runs import Runs, Trajectories
from .settings import with_arguments

_CHANCE = {"units": "probability"}
_LEVEL_NAMES = {
    "f": "F = {}",
    "multiplier": "{} x recent F",
    "catch": "Catch = {}",
    "fmsy": "{} x Fmsy",
    "tac": "{} x TAC",
}
_MOST_F = 20.0  # Stan's MOST_PROJECTED_F.


def project(
    fit: xr.DataTree | str | os.PathLike[str],
    *,
    last_year: int | None = None,
    levels: Sequence[float | Sequence[float]] | None = None,
    levels_are: Literal["f", "multiplier", "catch", "fmsy", "tac"] | None = None,
    control_rule: bool | None = None,
    rule: str | os.PathLike[str] | None = None,
    reading: str | None = None,
    changes: Mapping[str, Any] | None = None,
    mass_unit: str | None = None,
    numbers_unit: str | None = None,
    recruitment: Literal["resample", "lognormal", "beverton_holt", "ricker"] | None = None,
    replicates: int | None = None,
    parameter_uncertainty: bool = True,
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

    A fit with draws is projected from its draws. A MAP fit is projected from draws around its
    estimates, which agree with its standard errors. Without those, only recruitment is uncertain.
    What is not given here is taken from the model's `projection` settings, which hold those of a
    `.prj` file.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `fit` or `evaluate`.
    last_year : int, optional
        The last year projected. By default ten years ahead, or `rebuild_by`.
    levels : sequence, optional
        The levels of the directed fleets. By default no fishing, and Fmsy. A level is a number, or
        a list with one for each year from the first projected; its last value serves later years.
    levels_are : {"f", "multiplier", "catch", "fmsy", "tac"}, optional
        A level is an F, a multiple of recent F, a retained catch, or a multiple of Fmsy or the TAC.
    control_rule : bool, optional
        Whether the control rule caps each year's F, or under `control_limit="abc"` its dead catch.
        False also turns off the model's own harvest rule.
    rule : str or path, optional
        A harvest rule, as for `tac`. Each year's TAC is taken, or with `levels` it caps them.
    reading, changes, mass_unit, numbers_unit : optional
        As for `tac`.
    recruitment : {"resample", "lognormal", "beverton_holt", "ricker"}, optional
        Where future recruits come from.
    replicates : int, optional
        The number of trajectories at each level: by default 1,000, or the draws up to 4,000.
    parameter_uncertainty : bool
        If false, every trajectory starts from the estimates, even in a fit with draws.
    target : float, optional
        The biomass to be above. By default each draw's Bmsy.
    selected_by : str, optional
        A fleet. Biomass is then what it selects at the start of the year, not mature biomass.
    rebuild_by : int, optional
        Solve for the constant F that leaves biomass above the target in this year.
    probability : float
        The chance of being above the target at which the stock counts as rebuilt.
    seed : int
        Seeds future recruitment and a MAP fit's draws, which are the same at every level.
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
    check_seed(seed)
    if rebuild_by is not None:
        whole_number("rebuild_by", rebuild_by, 0)
    tree = as_fit(fit)
    named = {
        "last_year": last_year,
        "levels": levels,
        "levels_are": levels_are,
        "control_rule": control_rule,
        "recruitment": recruitment,
        "replicates": replicates,
        "fixed_bmsy": target,
    }
    given = {key: value for key, value in (settings | named).items() if value is not None}
    if rule is not None and not given.keys() & {"levels", "levels_are"}:
        given |= {"levels": (1.0,), "levels_are": "tac"}
    fitted = assessment_of(tree)
    by_process, process_notes = continuing(fitted, given)
    model = with_arguments(fitted, by_process | given, rebuild_by)
    _check_question(model, selected_by, rebuild_by, probability)
    for_rule = {"reading": reading, "changes": changes}
    for_rule |= {"mass_unit": mass_unit, "numbers_unit": numbers_unit}
    harvest, rule_notes = harvest_of(tree, model, rule, for_rule)
    chosen = get_engine(engine)
    points, notes = points_of(
        tree,
        model,
        selected_by,
        chosen,
        uncertain=parameter_uncertainty,
        seed=seed,
        progress=progress,
    )
    if len(points) == 1:
        notes = ["A single trajectory has no interval."]
    runs = Runs(model, selected_by, chosen, points, seed, progress, harvest)

    found = runs.run(model.projection, "Projecting")
    if gap := outdated(tree, prepare(fitted), runs.engine):
        notes.insert(0, f"{gap} Fit the model again, and project that fit.")
    group = _summarise(model, found, probability)
    if rebuild_by is not None:
        group = group.merge(rebuilding(runs, rebuild_by, probability))
    notes += map(Terms(model).say, describe(runs, fitted.projection, given, found, group))
    group.attrs = {
        "settings": model.projection.model_dump_json(exclude_defaults=True),
        "replicates": len(points),
        "seed": seed,
        "notes": json.dumps(notes + process_notes + rule_notes + found.notes),
    }
    if harvest:
        group.attrs["harvest_rule"] = harvest.rule.model_dump_json(exclude_defaults=True)
    result = tree.copy()
    result["projection"] = xr.DataTree(group)
    return result


def _check_question(
    model: Assessment, selected_by: str | None, rebuild_by: int | None, probability: float
) -> None:
    first, last = model.last_year + 1, model.projection.last_year or 0
    if selected_by is not None and selected_by not in list(model.fleets):
        raise InputError(
            f"there is no fleet {selected_by!r}; choose from {', '.join(model.fleets)}"
        )
    if rebuild_by is not None and not first <= rebuild_by <= last:
        raise InputError(f"rebuild_by must be from {first} to {last}; found {rebuild_by}")
    if not isinstance(probability, Real) or not 0 < probability < 1:
        raise InputError(f"probability must be between 0 and 1; found {probability!r}")


def _summarise(model: Assessment, found: Trajectories, probability: float) -> xr.Dataset:
    settings, outputs, dims = model.projection, found.outputs, ("level", "projection_year")
    asked, first = levels_by_year(model, settings), model.last_year + 1
    series = {"biomass": found.biomass}
    series |= {
        k: outputs[f"future_{k}"] for k in ("f", "catch", "retained_catch", "directed_catch")
    }
    limits = {"abc": "future_abc", "tac": "tac_weight"}
    series |= {name: outputs[key] for name, key in limits.items() if key in outputs}
    variables: dict[str, Any] = {"asked": (dims, asked, {"description": "The level in each year"})}
    for name, each in series.items():
        values = each.values if len(each.values) > 1 else np.repeat(each.values, 2, axis=0)
        attrs = {"units": each.units, "description": each.description}
        variables[name] = (("statistic", *dims), draw_interval(values), attrs)
    variables["mean_biomass"] = (dims, found.biomass.values.mean(axis=0), variables["biomass"][2])

    capped = series["f"].values < outputs["future_asked_f"].values * (1 - 1e-6) - 1e-9
    short = (series["directed_catch"].values < asked * (1 - 1e-3)) & ~capped
    short &= settings.levels_are == "catch"
    if settings.levels_are == "tac":
        missed = series["retained_catch"].values < asked * series["tac"].values * (1 - 1e-3)
        capped = missed & (series["f"].values < _MOST_F * (1 - 1e-6))
        short = missed & ~capped
    variables |= {name: (dims, shares, _CHANCE) for name, shares in chances(outputs).items()}
    above = np.full(asked.shape, math.nan)
    if np.isfinite(found.target).any():
        above = (found.log_margin() > 0).mean(axis=-1)
        variables["target"] = ((), np.nanmedian(found.target), {"units": model.mass_unit})
    variables |= {
        "probability_capped": (dims, capped.mean(axis=0), _CHANCE),
        "probability_short": (dims, short.mean(axis=0), _CHANCE),
        "probability_above_target": (dims, above, _CHANCE),
        "rebuilding_chance": ((), probability, _CHANCE),
        "first_year_rebuilt": ("level", first_year_rebuilt(above, probability, first)),
    }
    names = [_name(level, settings.levels_are, settings.control_rule) for level in settings.levels]
    names = list(map(Terms(model).say, names))
    if "tac" in series and settings.levels_are != "tac":
        names = [f"{name}, within the TAC" for name in names]
    names = [f"{n} (level {i})" if names.count(n) > 1 else n for i, n in enumerate(names, 1)]
    labels, firsts = np.array(names, dtype=object), asked[:, 0]
    return xr.Dataset(
        variables,
        coords={
            "statistic": list(STATISTICS),
            "level": firsts if len(set(firsts)) == len(firsts) else labels,
            "level_name": ("level", labels),
            "projection_year": first + np.arange(asked.shape[1]),
        },
    )


def _name(level: float | Sequence[float], kind: str, with_rule: bool) -> str:
    figures = [f"{value:.{6 if kind == 'catch' else 4}g}" for value in np.atleast_1d(level)]
    if len(figures) > 5:
        figures[3:-1] = ["..."]
    return _LEVEL_NAMES[kind].format(", ".join(figures)) + ", with the control rule" * with_rule
