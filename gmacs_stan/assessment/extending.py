"""Carrying a model's settings into later years: what ran to the last year goes on doing so."""

from typing import Any, NamedTuple

from .base import OpenEnd, Part, YearRange, Years, covers, each_year
from .biology import GrowthMatrix, Recruitment, RecruitmentDeviations
from .curves import Supplied
from .fleets import DiscardMortality
from .parameters import Block, CovariateEffect, Deviations, Spline
from .problems import Path, listed, name_of
from .ranges import (
    RECRUITMENT_RANGES,
    place_open_ends,
    predicted_next_year,
    ranges_of,
    seen_after,
    tied,
    under,
    with_changes,
)
from .settings import Projection, ReferenceYears
from .structure import Model, Structure
from .table import walk

_SETTLED = 3
"""An entry of a table by year that has held for more years than this is carried on unremarked."""
_LEFT_OUT = 5
"""Recruitment years that stop up to this many short may be meant to follow the last year."""


class Extension(NamedTuple):
    """The new value of each setting that must be rewritten, and what the author should look at."""

    settings: dict[Path, Any]
    doubts: list[tuple[Path, str]]


def extended(model: Model, last_year: int, rows: dict[str, Any]) -> tuple[Model, Extension]:
    """Copy a model, unchecked, with another last year and other tables of rows.

    The rows decide whether a setting must also hold for a survey of the year after the last.
    """
    later = model.model_copy(update=rows | {"last_year": last_year})
    extender = _Extender(model, later)
    result = with_changes(later, extender.changes).model_copy()
    place_open_ends(result)
    return result, extender.found


class _Extender:
    def __init__(self, old: Structure, new: Structure) -> None:
        self.old, self.last, self.added = old, old.last_year, new.last_year - old.last_year
        self.fitted = [seen_after(model, model.last_year) for model in (old, new)]
        self.predicted = [predicted_next_year(model) for model in (old, new)]
        self.lists: dict[Path, list[Any]] = {}
        for path, part in walk(old):
            if path and isinstance(path[-1], int):
                self.lists.setdefault(path[:-1], []).append(part)
        self.found = Extension({}, [])

    def changes(self, path: Path, part: Part) -> dict[str, Any]:
        """Give the fields of a part that move."""
        moved = {k: v for k, v in self._moved(path, part).items() if v != getattr(part, k)}
        self.found.settings.update({(*path, key): value for key, value in moved.items()})
        return moved

    def _doubt(self, path: Path, message: str) -> None:
        if self.added:
            self.found.doubts.append((path, message))

    def _stops_short(self, path: Path, end: int) -> None:
        advice = f'end it with "last-{self.last - end}" if it is to follow the last year'
        self._doubt(path, f"it still ends in {end}; {advice}")

    def _moved(self, path: Path, part: Part) -> dict[str, Any]:
        match part:
            case ReferenceYears():
                return self._reference_years(path, part)
            case Recruitment() if (ramp := part.bias_ramp) and ramp[2] <= self.last <= ramp[3]:
                return {"bias_ramp": (*ramp[:2], *map(self._later, ramp[2:]))}
            case Spline() if part.nodes[-1] < self.last + self.added:
                self._doubt(path, f"its last node stays at {part.nodes[-1]:g}")
        moved = {}
        for key, years in ranges_of(part):
            if years:
                new = self._ranges(path, part, years)
                is_one_range = isinstance(getattr(part, key)[0], int)
                moved[key] = new[0] if is_one_range else new
        return moved

    def _later(self, year: int) -> int:
        return year if isinstance(year, OpenEnd) else year + self.added

    def _ranges(self, path: Path, part: Part, years: Years) -> Years:
        """Extend the latest of some ranges, if it ran to the end of the model."""
        start, end = latest = max(years, key=lambda each: each[1])
        if isinstance(end, OpenEnd):
            return years
        if end not in (self.last, self.last + 1):
            if isinstance(part, RecruitmentDeviations) and end < self.last:
                self._stops_short((*path, "years"), end)
            return years
        others: list[Any] = [each for each in self.lists.get(path[:-1], []) if each is not part]
        if any(_takes_over(other, part, end) for other in others):
            return years
        if start == end and _is_event(part, end, others):
            self._doubt(path, f"it holds in {end} alone, so is taken as one event and not extended")
            return years
        new_end = end + self.added
        if isinstance(part, Block | CovariateEffect | Deviations):
            seen = self.fitted if isinstance(part, Deviations) else self.predicted
            before, after = (under(name_of(path), names) for names in seen)
            if end == self.last + before:
                new_end = max(self.last + self.added + after, end)
        elif (
            isinstance(part, Supplied | GrowthMatrix | DiscardMortality) and end - start < _SETTLED
        ):
            self._doubt(
                path[:-1],
                f"the values change often, and those of {end} are carried into "
                f"{listed(range(end + 1, new_end + 1))}; correct them if they are known",
            )
        return tuple((start, new_end) if each is latest else each for each in years)

    def _reference_years(self, path: Path, part: ReferenceYears) -> dict[str, Any]:
        """A window of recent years slides, and a longer period grows."""
        moved: dict[str, Any] = {}
        for key, (years,) in ranges_of(part):
            if isinstance(end := years[1], OpenEnd):
                continue
            if end == self.last:
                moved[key] = self._following(key, years)
            elif 0 < self.last - end <= _LEFT_OUT and key in RECRUITMENT_RANGES:
                self._stops_short((*path, key), end)
        if part.growth_year == self.last:
            moved["growth_year"] = self._later(part.growth_year)
        if isinstance(part, Projection):
            if part.last_year and part.last_year <= self.last + self.added + 1:
                moved["last_year"] = part.last_year + self.added
            if any(isinstance(level, tuple) for level in part.levels):
                self._doubt((*path, "levels"), "levels by year now start from a later year")
        return moved

    def _following(self, key: str, years: YearRange) -> YearRange:
        start = years[0]
        slides = isinstance(tied(self.old, key, years)[0], OpenEnd)
        return self._later(start) if slides else start, self._later(years[1])


def _is_event(part: Part, year: int, others: list[Any]) -> bool:
    """Tell one odd year from a table's latest entry, or from the start of a new period."""
    if isinstance(part, Supplied | GrowthMatrix) and all(other.years for other in others):
        return False
    before = [
        a for other in others for a, b in getattr(other, "years", None) or () if b == year - 1
    ]
    if isinstance(part, Block):
        return all(start == year - 1 for start in before)
    return not before and not isinstance(part, RecruitmentDeviations)


def _takes_over(other: Any, part: Any, end: int) -> bool:
    """Say whether another entry of the same list begins where one ends."""
    if isinstance(part, DiscardMortality) and {part.sex, other.sex} == {"male", "female"}:
        return False
    years = getattr(other, "years", None) or ()
    return covers(years, end + 1) and end not in each_year(years)
