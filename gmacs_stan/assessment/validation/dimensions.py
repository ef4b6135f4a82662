"""Checks of the years, classes and seasons that everything else rests on, and of the limits."""

from .. import limits
from ..base import Part
from ..kinds import SERIES, TABLES
from ..parameters import Deviations, Parameter
from ..problems import Path, Problem, name_of, shown
from ..ranges import ranges_of
from .scope import STRUCTURE, YEARS, Problems, Scope, good_name, increasing, within_limit

_DIVISORS = ("cv", "effort", "sd", "log_sd", "mean", "precision")


def calendar_year(path: Path, year: int) -> Problems:
    if abs(year) > limits.CALENDAR_YEAR:
        yield Problem(path, f"found the year {shown(year)}; the limit is {limits.CALENDAR_YEAR}")


def check_dimensions(scope: Scope) -> Problems:
    """Check the frame of the model. Any key named in a problem is then treated as broken."""
    model = scope.model
    if scope.has(*YEARS):
        first, last = model.first_year, model.last_year
        if odd := [*calendar_year(("first_year",), first), *calendar_year(("last_year",), last)]:
            yield from odd
        elif first > last:
            yield Problem(("last_year",), f"the last year, {last}, is before the first, {first}")
        else:
            yield from within_limit(("last_year",), "years", last - first + 1, limits.YEARS)
    if scope.has("size_breaks"):
        too_many = [
            *within_limit(("size_breaks",), "size classes", model.n_classes, limits.CLASSES)
        ]
        yield from too_many or increasing(("size_breaks",), model.size_breaks)
    if scope.has("biology", "male", "female"):
        yield from _sections(scope)
    if not scope.has("biology"):
        scope.broken.add("male")  # The other checks know both by that name.
    if scope.has("seasons"):
        yield from _season_count(scope)
    if not model.fleets and scope.has("fleets"):
        yield Problem(("fleets",), "expected at least one fleet")
    yield from within_limit(("fleets",), "fleets", len(model.fleets), limits.FLEETS)
    for table in TABLES:
        yield from within_limit((table,), "rows", len(getattr(model, table)), limits.ROWS)
    for table, key in SERIES.items():
        names = {row.series for row in getattr(model, table)}.union(getattr(model, key))
        yield from within_limit((table,), "series", len(names), limits.SERIES)


def _sections(scope: Scope) -> Problems:
    model = scope.model
    if model.biology and (model.male or model.female):
        scope.broken.add("male")
        message = "this is for sexes that are not told apart; give it, or male and female, not both"
        yield Problem(("biology",), message)
    elif not model.biology and not model.male:
        other = "" if model.female else "; name it biology if the sexes are not told apart"
        yield Problem(("male",), f"this is required, and is missing{other}")


def _season_count(scope: Scope) -> Problems:
    shares, path = scope.model.seasons.shares, ("seasons", "shares")
    if not shares or not shares[0].values:
        yield Problem(path, "expected one share for each season, found none")
        return
    count = len(shares[0].values)
    yield from within_limit(path, "seasons", count, limits.SEASONS)
    for i, entry in enumerate(shares):
        if len(entry.values) != count:
            message = f"expected {count} shares, as in the first entry, found {len(entry.values)}"
            yield Problem((*path, i, "values"), message)


def check_size(scope: Scope) -> Problems:
    """Check what grows with several dimensions at once."""
    model = scope.model
    if not scope.has(*YEARS, "size_breaks", "seasons", *STRUCTURE):
        return
    years = len(model.years)
    cells = years * model.seasons.count * len(model.groups) * model.n_classes
    yield from within_limit(
        ("last_year",), "years x seasons x groups x classes", cells, limits.CELLS
    )
    count = years * len(model.sexes)
    count += len({(r.fleet, r.year, r.season, r.sex == "female") for r in model.catches})
    for _, part in scope.parts:
        if isinstance(part, Deviations):
            spans = [min(last - first + 1, years + 1) for first, last in part.years or ()]
            count += sum(spans) or years - 1
        count += isinstance(part, Parameter)
    yield from within_limit((), "parameters", count, limits.PARAMETERS)


def check_year_ranges(scope: Scope) -> Problems:
    """Check that no list of years is empty, runs backwards or holds what is not a year."""
    for path, part in scope.parts:
        for key, years in ranges_of(part):
            if not years:
                yield Problem((*path, key), "expected at least one year, found none")
            for first, last in years if scope.has(*YEARS) else ():
                if first > last:
                    message = f"the first year, {first}, is after the last, {last}"
                    yield Problem((*path, key), message)
            if key in ("years", "effort_years"):
                flat = [year for ends in years for year in ends]
                yield from calendar_year((*path, key), max(flat, key=abs, default=0))


def check_magnitudes(scope: Scope) -> Problems:
    model, most = scope.model, limits.MAGNITUDE
    parts = list(scope.parts)
    for table in TABLES:
        parts += [((table, i), row) for i, row in enumerate(getattr(model, table))]
    for path, part in parts:
        for key, value in part.__dict__.items():
            if type(value) is tuple and value and (path or key not in TABLES):
                if len(value) > limits.LIST:
                    yield from within_limit(
                        (*path, key), "values in a list", len(value), limits.LIST
                    )
                if key == "levels":  # Each is a number, or one number a year.
                    value = tuple(x for v in value for x in (v if type(v) is tuple else (v,)))
                if value and type(value[0]) is float:
                    value = max(max(value), -min(value))
            if type(value) is not float or key in ("lower", "upper", "width"):
                continue
            if abs(value) > most:
                yield Problem((*path, key), f"found {value!r}; the limit is {most:g}")
            elif key in _DIVISORS and 0 < value < 1 / most:
                yield Problem((*path, key), f"found {value!r}; the limit is {1 / most:g}")


def check_names(scope: Scope) -> Problems:
    model = scope.model
    for key in ("fleets", *SERIES.values(), "other_parameters"):
        for name in getattr(model, key):
            yield from good_name((key, name), name)
    if len(scope.named) < len(scope.parts):
        seen: dict[str, Part] = {}
        for path, part in scope.parts:
            if name_of(path) in seen:
                yield Problem(path, "another part of the model has the same dotted name")
            seen[name_of(path)] = part
