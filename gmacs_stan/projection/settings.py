"""A projection's settings: the arguments of `project`, laid over those of the model."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..assessment import Assessment
from ..assessment.settings import FUTURE_RECRUITMENTS
from ..errors import InputError

_DEFAULT_YEARS = 10
_OPTIONAL = {key for way in FUTURE_RECRUITMENTS.values() for key in way.uses}
UNUSED_BY = {name: _OPTIONAL.difference(way.uses) for name, way in FUTURE_RECRUITMENTS.items()}
"""The settings that each kind of future recruitment has no use for."""


def with_arguments(model: Assessment, given: dict[str, Any], rebuild_by: int | None) -> Assessment:
    """Put the arguments into the model's settings, and fill in the last year and the levels."""
    stored, first_year, changes = model.projection, model.last_year + 1, dict(given)
    if "levels" in given:
        changes["levels"] = _as_levels(given["levels"], first_year)
    elif given.get("levels_are", stored.levels_are) != stored.levels_are:
        raise InputError("levels_are needs levels")
    elif not stored.levels:
        kind = "fmsy" if model.reference_points.enabled else "multiplier"
        changes |= {"levels": (0.0, 1.0), "levels_are": kind}
    if given.get("control_rule") is False and stored.harvest_rule:
        changes = {"harvest_rule": None, "harvest_weights": None} | changes
    if "recruitment_years" in given:
        changes.setdefault("resample_years", given["recruitment_years"])
    model = model.replace({f"projection.{key}": value for key, value in changes.items()})

    settings = model.projection
    if unused := sorted(given.keys() & UNUSED_BY[settings.recruitment]):
        raise InputError(f"recruitment {settings.recruitment!r} does not use {', '.join(unused)}")
    if not settings.levels:
        raise InputError("a projection needs at least one level")
    listed_to = model.last_year + max(map(np.size, settings.levels))
    last = settings.last_year or 0
    if "last_year" not in given:
        by_year = listed_to if listed_to > first_year else None
        usual = stored.last_year or rebuild_by or by_year or model.last_year + _DEFAULT_YEARS
        last = max(usual, rebuild_by or usual, by_year or usual)
    if last < first_year:
        raise InputError(f"a projection must end in {first_year} or later; found {last}")
    if "levels" in given and last < listed_to:
        raise InputError(f"a level has values up to {listed_to}, but the projection ends in {last}")
    levels = tuple(dict.fromkeys(settings.levels))
    return model.replace({"projection.last_year": last, "projection.levels": levels})


def _as_levels(levels: Any, first_year: int) -> list[Any]:
    """Take numbers, and levels by year as lists, arrays, dicts or Series."""
    if isinstance(levels, dict | str) or not isinstance(levels, Iterable):
        raise InputError("levels is a list of numbers, or of lists with a number for each year")
    found = []
    for level in levels:
        if hasattr(level, "items"):
            years, level = [year for year, _ in level.items()], [x for _, x in level.items()]
            if years not in ([start + i for i in range(len(years))] for start in (first_year, 0)):
                raise InputError(f"a level by year needs every year from {first_year}, in order")
        found.append(level.tolist() if hasattr(level, "tolist") else level)
    return found
