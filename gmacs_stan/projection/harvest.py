"""A projection under a harvest rule or the ABC: which rule applies, and what came of it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..assessment import Assessment
from ..assessment.harvest_rule import HarvestRule, shipped_rules
from ..assessment.problems import listed, unknown
from ..errors import InputError
from ..management.reading import Source, for_fit, read_rule
from ..standata import Labelled
from ..standata.advice import uses_admb_advice
from ..standata.harvest import Harvest
from ..standata.scenario import is_limited_by_abc
from .runs import Runs

_SLACK = 1e-4  # Of a catch that a search has set to its limit.


def harvest_of(
    fit: xr.DataTree, model: Assessment, rule: Source | None, options: Mapping[str, Any]
) -> tuple[Harvest | None, list[str]]:
    """Give the rule that is asked for, or else the model's own, with some notes."""
    settings, changes, notes = model.projection, options["changes"], []
    if rule is None and settings.harvest_rule is not None:
        rule = settings.harvest_rule
        if rule not in shipped_rules():
            raise InputError(f"projection.harvest_rule: {unknown('rule', rule, shipped_rules())}")
        weights = zip(("rate.weight", "cap.weight"), settings.harvest_weights or (), strict=False)
        cut = _within_years(read_rule(rule), model.first_year)
        notes = [f"The model starts in {model.first_year}, and so do the rule's means."] * bool(cut)
        changes = {**dict(weights), **cut, **(changes or {})}
    elif rule is None:
        needy = [name for name, value in options.items() if value is not None]
        needy += ["levels_are 'tac'"] * (settings.levels_are == "tac")
        needy += ["harvest_weights"] * bool(settings.harvest_weights)
        if needy:
            raise InputError(f"{needy[0]} needs a harvest rule")
        return None, []
    found = read_rule(rule, options["reading"], changes)
    harvest, _, said = for_fit(found, fit, model, options["mass_unit"], options["numbers_unit"])
    return harvest, notes + said


def _within_years(rule: HarvestRule, first: int) -> dict[str, Any]:
    """Move the years of each mean up to a model's first, as ADMB GMACS does."""
    return {
        f"amounts.{name}.mean_years": [max(first, year) for year in amount.mean_years]
        for name, amount in rule.amounts.items()
        if amount.mean_years and amount.mean_years[0] < first
    }


def chances(outputs: Mapping[str, Labelled]) -> dict[str, Any]:
    """Give the shares of trajectories in which the rule closes, or deaths are above the ABC."""
    found = {}
    if "tac_open" in outputs:
        found["probability_closed"] = 1 - outputs["tac_open"].values.mean(axis=0)
    if "future_abc" in outputs:
        over = outputs["future_catch"].values > outputs["future_abc"].values * (1 + _SLACK)
        found["probability_above_abc"] = over.mean(axis=0)
    return found


def limit_notes(runs: Runs) -> Iterator[str]:
    """Say what limits each year's catch."""
    settings = runs.model.projection
    if is_limited_by_abc(settings):
        steps = ", with ADMB's steps" * uses_admb_advice(runs.model.admb)
        yield f"Each year's dead catch is held to that year's ABC{steps}" + (
            ", unless the TAC is within the ABC's retained part." if runs.harvest else "."
        )
    if runs.harvest:
        yield (
            f"Each year's retained catch is held to the TAC of the rule '{runs.harvest.rule.title}'"
            ". It sees the true stock, and its means stay at those of the assessment."
        )
        if given := [name for name, a in runs.harvest.rule.used.items() if a.given is not None]:
            yield f"The given {', '.join(given)} serves every year, whatever the stock does."


def gap_notes(group: xr.Dataset) -> Iterator[str]:
    """Name the years in which the rule closes the fishery, or deaths are above the ABC."""
    years = group["projection_year"].values
    gaps = {
        "probability_closed": "the harvest rule closes the fishery",
        "probability_above_abc": "dead catch is above the ABC",
    }
    for i, name in enumerate(group["level_name"].values):
        for key in (key for key in gaps if key in group):
            if np.any(shares := group[key].values[i]):
                yield (
                    f"{name}: {gaps[key]} in up to {100 * shares.max():.3g}% of the trajectories "
                    f"in {listed(years[shares > 0].tolist())}."
                )
