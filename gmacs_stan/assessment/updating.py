"""A model with new rows of data, and with its last year moved to hold them."""

import difflib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from .base import Part
from .differences import condensed, in_words, row_differences
from .editing import with_value
from .extending import extended
from .kinds import KINDS, TABLES
from .matching import Matches, count, identity, match, number, series_of, which
from .model import Assessment, build
from .places import Places
from .problems import Path, Problem, listed, name_of
from .ranges import ranges_of
from .review import review
from .table import parameter_table, walk

Rows = Mapping[str, Sequence[Any]]

_DESCRIBING = ("season", "fleet", "sex", "kind", "units", "maturity", "shell", "part")
"""The columns that say what a series observes, which seldom change from year to year."""
_OPTIONAL = ("value", "effort", "extra_cv_from")
"""The columns that a row may leave blank, and that are never taken from another row."""


@dataclass(frozen=True)
class Update:
    """An updated model, and what was done to it.

    `rows` tells of the data, with both values of each revision, and `extended` of each setting
    that moved with the last year. `warnings` are what the author should look at, and `notes`
    say how the tables were read.
    """

    model: Assessment
    rows: list[str]
    extended: list[str]
    warnings: list[str]
    rewritten: dict[Path, Any] = field(repr=False)
    """The settings whose spelling in a file must change."""
    notes: list[str] = field(default_factory=list)


def updated(
    model: Assessment,
    places: Places,
    rows: Rows,
    row_places: Places,
    last_year: int | None,
    settings: Mapping[Path, Any],
) -> Update:
    """Merge rows into a model, with any `settings` that they need.

    `places` locate the model's parts, and `row_places` the new rows.
    """
    if problems := list(_repeated(rows)):
        raise InputError(*row_places.faults(problems))
    tables, merged_places, said, added = {}, Places(), [], {}
    losses: list[str] = []
    merged_places.spelling = places.spelling
    merged_places.update({path: at for path, at in places.items() if path[:1] not in _TABLE_PATHS})
    for table in TABLES:
        old, new = getattr(model, table), rows.get(table, ())
        matches = match(table, old, new)
        entries = [(row, places.get((table, i))) for i, row in enumerate(old)]
        for i, j in matches.revised:
            entries[i] = new[j], row_places.get((table, j))
        for j in matches.only_new:
            entries.insert(_position(entries, new[j]), (new[j], row_places.get((table, j))))
        tables[table] = tuple(row for row, _ in entries)
        merged_places.update({(table, i): at for i, (_, at) in enumerate(entries) if at})
        added[table] = {j: new[j] for j in matches.only_new}
        losses += _losses(table, old, new, matches)
        for difference in row_differences(table, old, tables[table]):
            said.append(str(difference))
            said += [f"  {line}" for line in difference.details]
        if matches.same:
            said.append(f"{table}: {count(len(matches.same))} already in the model")

    last = _last_year(model, added, row_places) if last_year is None else last_year
    later, extension = extended(model, last, tables)
    tree = dict(later)
    for path, value in settings.items():
        tree = with_value(tree, path, value)
    result = build(tree, merged_places)
    known = {problem.message for problem in review(model)}
    doubts = [
        *condensed((name_of(path), message) for path, message in extension.doubts),
        *losses,
        *_doubts_about_rows(model, result, added),
        *map(str, merged_places.faults(p for p in review(result) if p.message not in known)),
    ]
    rewritten = extension.settings | {("last_year",): last}
    return Update(result, said, _extensions(model, result), doubts, rewritten)


_TABLE_PATHS = {(table,) for table in TABLES}


def _described(row: Any) -> dict[str, Any]:
    return {key: row.__dict__[key] for key in _DESCRIBING if key in row.__dict__}


def _position(entries: list[tuple[Any, Any]], row: Any) -> int:
    """Find where a row belongs: after the earlier ones of its series that are most like it."""
    if not (series := series_of(row)):
        return len(entries)
    own = [(i, each) for i, (each, _) in enumerate(entries) if series_of(each) == series]
    alike = [(i, each) for i, each in own if _described(each) == _described(row)]
    if not alike:
        return own[-1][0] + 1 if own else len(entries)
    return max((i + 1 for i, each in alike if each.year <= row.year), default=alike[0][0])


def _repeated(rows: Rows) -> Iterator[Problem]:
    """Refuse two rows for one observation, of which one might revise and the other be added."""
    for table, new in rows.items():
        seen = set()
        for j, row in enumerate(new):
            key = tuple(getattr(row, name) for name in identity(table, row))
            if series_of(row) and getattr(row, "used", True):
                if key in seen:
                    message = f"an earlier row of {series_of(row)!r} is also for {row.year}"
                    yield Problem((table, j), f"duplicate row: {message}")
                seen.add(key)


def _last_year(model: Assessment, added: dict[str, dict[int, Any]], places: Places) -> int:
    """Give the earliest last year with which every new row can be fitted."""
    needs: dict[int, Path] = {}
    years = set()
    for kind in KINDS.values():
        for j, row in added[kind.table].items():
            if getattr(row, "used", True) and (year := getattr(row, kind.years[0])) is not None:
                is_early = kind.next_year and getattr(row, "season", 1) == 1
                needs.setdefault(year - is_early, (kind.table, j, kind.years[0]))
                years |= {year, year - is_early}
    last = max([model.last_year, *needs])
    if gap := next((year for year in range(model.last_year + 1, last) if year not in years), None):
        message = (
            f"this would move the last year from {model.last_year} to {last}, with no new row for "
            f"{gap}; if that is meant, give the last year"
        )
        raise InputError(places.fault(Problem(needs[last], message)))
    return last


def _losses(table: str, old: Sequence[Any], new: Sequence[Any], matches: Matches) -> Iterator[str]:
    """Name the rows that lack something of the row that they revise or follow."""
    years: dict[tuple[str, str], list[int]] = defaultdict(list)
    latest = {series_of(r): r for r in sorted(filter(series_of, old), key=lambda row: row.year)}
    pairs = [(old[i], new[j], "that it revises") for i, j in matches.revised if series_of(new[j])]
    for before, row, _ in pairs:
        if getattr(row, "used", True) and not getattr(before, "used", True):
            message = "is now fitted, though the model had used = false"
            years[row.series, message].append(row.year)
    added = (new[j] for j in matches.only_new if series_of(new[j]) in latest)
    pairs += [(latest[series_of(row)], row, "that was the latest") for row in added]
    for before, row, relation in pairs:
        for key in _OPTIONAL:
            if getattr(before, key, None) is not None and getattr(row, key) is None:
                years[row.series, f"has no {key}, unlike the row {relation}"].append(row.year)
    for (name, message), found in years.items():
        yield f"{table}.{name}: the new row for {listed(found)} {message}"


def _doubts_about_rows(
    old: Assessment, new: Assessment, added: dict[str, dict[int, Any]]
) -> Iterator[str]:
    for table, rows in added.items():
        before = getattr(old, table)
        known = {series_of(row) for row in before}
        kinds = {(series_of(row), *_described(row).values()) for row in before}
        taken = {(series_of(r), r.year, *_described(r).values()) for r in before if series_of(r)}
        for name in dict.fromkeys(map(series_of, rows.values())):
            if name and name not in known and table != "covariates":
                near = difflib.get_close_matches(name, known, 1)
                hint = f"; if it is meant to be {near[0]!r}, correct its name" if near else ""
                first = next(row for row in rows.values() if series_of(row) == name)
                what = in_words("", _described(first))
                yield f"{table}.{name}: this series is new {what}, so look at its options{hint}"
        for row in rows.values():
            name = series_of(row)
            if name and name in known and (name, *_described(row).values()) not in kinds:
                words = which(table, row, before)
                yield f"{table}.{name}: the row for {words} is unlike every earlier one"
            elif name and (name, row.year, *_described(row).values()) in taken:
                keys = [key for key in identity(table, row) if key not in _DESCRIBING][2:]
                yield (
                    f"{table}.{name}: {row.year} now has two rows, which differ in "
                    f"{' or '.join(keys)}; if the new one is a correction, delete the old"
                )
    years = range(old.last_year + 1, new.last_year + 1)
    caught = {(row.series, row.year) for row in new.catches}
    for name in dict.fromkeys(row.series for row in old.catches if row.year == old.last_year):
        if missing := [year for year in years if (name, year) not in caught]:
            yield (
                f"catches.{name}: there is a row for {old.last_year} and none for "
                f"{listed(missing)}; a fleet does not fish in a season without a catch row"
            )
    is_later = (getattr(r, "year", 0) or 0 for rows in added.values() for r in rows.values())
    if not years and max(is_later, default=0) > old.last_year:
        yield (
            f"the last year is still {old.last_year}, since no new row needs a later one; "
            "to move it without a catch, give the last year"
        )


def _extensions(old: Assessment, new: Assessment) -> list[str]:
    """List each setting whose years have changed, and the parameters that the model gains."""
    lines = [("last_year", f"{old.last_year} -> {new.last_year}")] * (old.years != new.years)
    parts = dict(walk(new))
    for path, part in walk(old):
        for key in _keys_with_years(part) if path else ():
            before, after = getattr(part, key), getattr(parts[path], key)
            if before != after:
                text = f"{in_words(key, before)} -> {in_words(key, after)}"
                lines.append((name_of((*path, key)), text))
    had = {row.name for row in parameter_table(old)}
    gained: dict[tuple[str, str], list[str]] = {}
    for row in parameter_table(new):
        if row.vector and row.name not in had and (row.phase or row.start or _is_given(new, row)):
            state = "estimated" if row.phase else f"fixed at {number(row.start)}"
            gained.setdefault((row.vector, state), []).append(row.name[len(row.vector) + 1 : -1])
    lines += [
        (vector, f"new for {', '.join(labels)}, {state}")
        for (vector, state), labels in gained.items()
    ]
    return condensed(lines)


def _is_given(model: Assessment, row: Any) -> bool:
    """Say whether a fixed deviation is of a vector whose others have values."""
    return any(name_of(p) == row.vector and getattr(x, "values", None) for p, x in walk(model))


def _keys_with_years(part: Part) -> list[str]:
    others = ("growth_year", "last_year", "bias_ramp")
    return [*dict(ranges_of(part)), *(key for key in others if key in part.__dict__)]
