"""Warnings about ranges of years that stop just before the last year, as after an update."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any, NamedTuple

from ..base import OpenEnd, Part, Years, covers
from ..biology import GrowthMatrix, RecruitmentDeviations
from ..curves import Supplied
from ..fleets import DiscardMortality, Fishing
from ..parameters import Block, CovariateEffect, CovariateTerm, Deviations, Vector
from ..problems import Path, Problem, listed, name_of
from ..ranges import ranges_of, seen_after, under
from ..settings import ReferenceYears
from ..table import fishing_fleets
from ..validation.scope import Problems, Scope

JUST_SHORT = 2
"""How many years short a range may stop and be warned of. Some stocks are assessed biennially."""

_WORDS: dict[type, tuple[str, str]] = {
    Block: ("the block", "the block does not apply"),
    CovariateEffect: ("the covariate effect", "the covariates have no effect"),
    Deviations: ("the range of deviations", "there is no deviation"),
    RecruitmentDeviations: ("the range of deviations", "recruitment has no deviation"),
    **dict.fromkeys(
        (Supplied, GrowthMatrix, DiscardMortality), ("the entry", "the usual value comes back")
    ),
}


class _Range(NamedTuple):
    path: Path
    part: Part
    start: int
    end: int


def ranges_that_stop_short(scope: Scope) -> Problems:
    """Give one warning for the like ranges of a curve, a series or a section."""
    model, last = scope.model, scope.model.last_year
    seen = cache(partial(seen_after, model))
    fishing = fishing_fleets(model)
    found: dict[tuple[Path, str], list[Path]] = {}
    for path, part, start, end in _final_ranges(scope):
        if not last - JUST_SHORT <= end <= last:
            continue
        # A short period that ended two years ago was an event, such as a heat wave.
        gap = last - end
        if end - start < gap and (gap > 1 or isinstance(part, DiscardMortality)):
            continue
        # The years of a projection are a scenario, which is often a chosen past period.
        if gap > 1 and path[0] == "projection":
            continue
        name = name_of(path)
        is_of_survey = str(path[0]).endswith("_series") or (
            path[0] == "fleets" and path[1] not in fishing
        )
        if is_of_survey and not under(name, seen(end)):
            continue
        surveyed = under(name, seen(last)) and not isinstance(part, CovariateTerm)
        if left_out := range(end + 1, last + 1 + surveyed):
            what, result = _WORDS.get(type(part), ("the range", "it leaves out what happened"))
            before = f"the last year, {last}" if gap else f"the survey of {last + 1}"
            advice = 'end it with "last" to follow the last year'
            if gap:
                advice += f', or with "last-{gap}" if the gap is meant'
            if path[-1] == "growth_year":
                message = f"{end} is just before {before}; leave it out to follow the last year"
            else:
                message = (
                    f"{what} {listed(range(max(start, model.first_year), end + 1))} stops before "
                    f"{before}, so {result} in {listed(left_out)}; {advice}"
                )
            found.setdefault((path[:2], message), []).append(path)
    for (_, message), (path, *others) in found.items():
        also = f". The same goes for {', '.join(map(name_of, others))}" if others else ""
        yield Problem(path, message + also)


def _final_ranges(scope: Scope) -> Iterator[_Range]:
    """Give each range that ends in a fixed year and is not followed by another."""
    model = scope.model
    lists: dict[Path, list[Any]] = {}
    for path, part in scope.parts:
        if path and isinstance(path[-1], int):
            lists.setdefault(path[:-1], []).append(part)
    for path, part in scope.parts:
        if _is_idle(scope, path, part):
            continue
        ranges = dict(ranges_of(part))
        if isinstance(part, Deviations) and part.years is None:
            ranges["years"] = ((model.first_year + 1, model.last_year),)
        if isinstance(part, ReferenceYears) and part.growth_year is not None:
            ranges["growth_year"] = ((part.growth_year, part.growth_year),)
        for key, years in ranges.items():
            start, end = max(years, key=lambda each: each[1])
            if isinstance(end, OpenEnd):
                continue
            if isinstance(part, Fishing) and not _has_later_effort(scope, str(path[1]), end):
                continue
            if key == "years" and _is_followed(part, end, lists.get(path[:-1], [])):
                continue
            yield _Range((*path, key), part, start, end)


def _is_idle(scope: Scope, path: Path, part: Part) -> bool:
    if isinstance(part, Vector):
        return part.fixed and not (part.values or part.start)
    return path == ("reference_points",) and not scope.model.reference_points.enabled


def _has_later_effort(scope: Scope, fleet: str, year: int) -> bool:
    return any(
        r.fleet == fleet and r.year > year and r.value and r.effort for r in scope.model.catches
    )


def _is_followed(part: Any, end: int, entries: list[Any]) -> bool:
    """Say whether another entry of the same list takes over after the year `end`."""
    if isinstance(part, Supplied | GrowthMatrix) and all(entry.years for entry in entries):
        return True  # With no usual value to fall back on, a year left out is an error.
    for other in entries:
        years: Years = other.years or ()
        if isinstance(part, DiscardMortality) and {part.sex, other.sex} == {"male", "female"}:
            continue
        is_alike = getattr(other, "link", None) == getattr(part, "link", None)
        if (is_alike and covers(years, end + 1)) or any(start == end + 1 for start, _ in years):
            return True
    return False
