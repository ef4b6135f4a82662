"""The model's rows from a table, with the line of each."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from statistics import median
from typing import Any

from .. import limits
from ..kinds import SERIES
from ..problems import Unreadable, listed, shown
from ..schema import fields
from .binning import Binning
from .grid import Grid
from .headings import BINS, ROW_TYPES
from .remarks import counted
from .samples import Row, Samples
from .sheet import Choices, Sheet
from .target import Target
from .units import rounded, words_of
from .values import Values

_NO_DITTO = ("season", "sex", "kind", "units")
"""Where other rows differ from the default, a blank here might mean "as above"."""
_OF_A_SERIES = ("fleet", "season", "sex", "kind", "units", "maturity", "shell", "timing", "part")
_STANDS_FOR = {
    "cv": ("se", "log_se"),
    "release_class": ("release_size",),
    "recapture_class": ("recapture_size",),
}


@dataclass(frozen=True)
class Reading:
    """What was made of one table."""

    sheet: Sheet
    rows: list[tuple[int, Any]]
    """The line and the fields of each row. What cannot be read is marked Unreadable."""
    columns: set[str]
    """The columns that say something."""


def read_rows(grid: Grid, table: str, target: Target, choices: Choices | None = None) -> Reading:
    """Read a table, or raise an InputError if its header or its layout is not understood."""
    values = Values(Sheet(grid, table, choices or Choices()), target)
    sheet, rows = values.sheet, raw_rows(values)
    if table == "compositions":
        rows = Binning(Samples(values, rows)).rows()
    elif table == "tags":
        _classes_from_sizes(rows, target)
    elif table in ("catches", "indices"):
        rows = _with_values(sheet, rows)
        _cvs(sheet, rows)
    if excess := limits.excess("rows", len(rows), limits.ROWS):
        raise sheet.refusal(excess)
    blank = Unreadable("expected a value, found a blank")
    required = [name for name, field in fields(ROW_TYPES[table]).items() if field.is_required()]
    found: list[tuple[int, Any]] = [(n, dict.fromkeys(required, blank) | row) for n, row in rows]
    found += [(line, Unreadable(message)) for line, message in sheet.faults]
    if not found:
        sheet.notes.append(f"{grid.name} has a header and no rows.")
    filled = {name for name, column in values.columns.items() if set(column) - {None}}
    return Reading(sheet, sorted(found, key=lambda row: row[0]), filled)


def raw_rows(values: Values) -> list[Row]:
    """Give the fields of each line of a table, with the names that it leaves to be understood."""
    sheet, columns = values.sheet, values.columns
    described = fields(ROW_TYPES[sheet.table])
    if sheet.table in SERIES:
        _fill_down(values)
        _name_series(values)
        _continue_series(values)
        _doubt_names(values)
    may_lack = (BINS, "sample_size") if sheet.table == "compositions" else ()
    if absent := [
        name
        for name, field in described.items()
        if (field.is_required() or (name == "value" and "effort" not in columns))
        and not columns.keys() & {name, *_STANDS_FOR.get(name, ())}
        and name not in may_lack
    ]:
        cure = "; add it, or give every row one value of it under [tables]" * bool(sheet.grid.file)
        raise sheet.refusal(
            *(f"the column {name!r} is required, and is missing{cure}" for name in absent)
        )
    for name in columns.keys() & _NO_DITTO:
        default, column = described[name].default, columns[name]
        if not set(column) <= {None, default}:
            blank = Unreadable(f"a blank could mean {default} or the same as above; fill it in")
            column[:] = [blank if value is None else value for value in column]
    return [
        (line, {k: value for k, value in zip(columns, row, strict=True) if value is not None})
        for line, *row in zip(sheet.lines, *columns.values(), strict=True)
    ]


def _fill_down(values: Values) -> None:
    """Read a blank name as the one above it, which is how a pivot table shows it."""
    is_long = "count" in values.columns
    for name in ("series", "fleet", *["year"] * is_long):
        column = values.columns.get(name, [])
        if column and column[0] is not None and None in column:
            line, count = values.sheet.lines[column.index(None)], column.count(None)
            for i in range(1, len(column)):
                column[i] = column[i - 1] if column[i] is None else column[i]
            message = f"{name} is blank in {counted(count, 'row')}, and is read as the one above"
            values.sheet.say(f"{message}; fill it in", line, caution=True)


def _name_series(values: Values) -> None:
    """Name the fleet or the series of a table that leaves it out, where only one can be meant."""
    sheet, columns, target = values.sheet, values.columns, values.target
    earlier = {(row.series, row.fleet) for row in target.earlier.get(sheet.table, ())}
    if "fleet" not in columns and not (earlier and "series" in columns):
        fleets = {fleet for _, fleet in earlier} or set(target.fleets)
        if "series" in columns and set(columns["series"]) <= fleets:
            columns["fleet"] = list(columns["series"])
        elif len(fleets) == 1:
            columns["fleet"] = list(fleets) * len(sheet.lines)
    if "series" in columns or "fleet" not in columns:
        return
    names, declared = {fleet: fleet for fleet in columns["fleet"]}, target.series[sheet.table]
    for fleet in names:
        if len(own := {series for series, other in earlier if other == fleet}) > 1:
            return
        if own or (len(names) == len(declared) == 1):
            names[fleet] = min(own or declared)
    if earlier or set(declared) <= set(names.values()):
        columns["series"] = [names[fleet] for fleet in columns["fleet"]]


def _doubt_names(values: Values) -> None:
    """Question two series whose names differ only in their punctuation or their typography."""
    names = values.columns.get("series", [])
    first: dict[str, str] = {}
    declared = values.target.series[values.sheet.table]
    for name in dict.fromkeys(filter(None, names)):
        other = first.setdefault("".join(words_of(name)) or name, name)
        if other != name and not {name, other} <= set(declared):
            values.sheet.say(
                f"{shown(name)} and {shown(other)} are read as two series; spell them alike, or "
                f"give each an entry in {SERIES[values.sheet.table]}",
                values.sheet.lines[names.index(name)],
                caution=True,
            )


def _continue_series(values: Values) -> None:
    """Give new rows what they leave out from the earlier rows of their series."""
    sheet, columns = values.sheet, values.columns
    earlier = values.target.earlier.get(sheet.table, ())
    described = fields(ROW_TYPES[sheet.table])
    for name in _OF_A_SERIES if earlier and "series" in columns else ():
        if name not in described or set(columns.get(name, ())) - {None}:
            continue
        taken = {}
        for series in dict.fromkeys(columns["series"]):
            rows = [row for row in earlier if row.series == series]
            if name == "part" and "sex" in columns:
                continue
            if len(found := sorted({getattr(row, name) for row in rows})) > 1:
                raise sheet.refusal(
                    f"the column {name!r} is needed, since the model's rows of {shown(series)} "
                    f"have {' and '.join(map(shown, found[:2]))}"
                )
            if found and found[0] != described[name].default:
                taken[series] = found[0]
                sheet.say(f"{name} is {shown(found[0])}, as in the other rows of {shown(series)}")
        if taken:
            default = None if name == "fleet" else described[name].default
            columns[name] = [taken.get(series, default) for series in columns["series"]]
    if sheet.table == "compositions" and "part" not in columns and "sex" in columns and earlier:
        parts: dict[Any, set[str]] = {}
        for row in earlier:
            parts.setdefault((row.series, row.sex), set()).add(row.part)
        keys = list(zip(columns.get("series", ()), columns["sex"], strict=False))
        if any(len(parts.get(key, ())) > 1 for key in keys):
            raise sheet.refusal("the column 'part' is needed, since the model's rows have several")
        if keys:
            columns["part"] = [min(parts.get(key, ["all"])) for key in keys]


def _with_values(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """Leave out the years in which there was no survey."""
    if sheet.table != "indices":
        return rows
    missing: dict[Any, list[Row]] = {}
    for line, row in rows:
        if "value" not in row and isinstance(row.get("year"), int):
            missing.setdefault(row.get("series"), []).append((line, row))
    for series, left in missing.items():
        years = listed(row["year"] for _, row in left)
        sheet.say(f"{shown(series)} has no value in {years}, which is left out", left[0][0])
    gone = {id(row) for left in missing.values() for _, row in left}
    return [(line, row) for line, row in rows if id(row) not in gone]


def _cvs(sheet: Sheet, rows: list[Row]) -> None:
    """Work out each CV that is given as a standard error."""
    from_se: dict[Any, list[float]] = {}
    stated = [row["cv"] for _, row in rows if isinstance(row.get("cv"), float)]
    if stated and min(stated) > 1:
        message = f"every CV is above 1, and {stated[0]:g} is read as {100 * stated[0]:g}%"
        sheet.say(f'{message}; if they are percentages, head the column "cv (%)"', caution=True)
    for _, row in rows:
        value, se, log_se = row.get("value"), row.pop("se", None), row.pop("log_se", None)
        if value == 0 and not row.get("effort"):
            row["cv"] = row.get("cv") or 1.0  # It is not fitted.
            continue
        for name, error in (("se", se), ("log_se", log_se)):
            if error is None:
                continue
            cv: float | Unreadable
            if isinstance(error, Unreadable):
                cv = Unreadable(f"for {name}, {error.message}")
            elif not 0 < error < (20 if name == "log_se" else math.inf):
                cv = Unreadable(f"expected an SE above 0 that gives a CV, found {error:g}")
            elif name == "log_se":
                cv = rounded(math.sqrt(math.expm1(error**2)))
            elif isinstance(value, float) and value > 0:
                cv = rounded(error / value)
                from_se.setdefault(row.get("series"), []).append(cv)
            else:
                cv = 1.0 if value else Unreadable("an SE gives no CV without a value above 0")
            given = row.setdefault("cv", cv)
            if (
                isinstance(given, float)
                and isinstance(cv, float)
                and abs(given - cv) > 0.1 * cv + 0.005
            ):
                row["cv"] = Unreadable(f"found {given:g}, but {name} gives {cv:.3g}; keep one")
    for series, cvs in from_se.items():
        message = (
            f"the CVs of {shown(series)} are se / value, from {min(cvs):.3g} to {max(cvs):.3g}"
        )
        if doubtful := median(cvs) < 0.01:
            message += "; if these are SEs of the log, head the column log_se, and if not, give cv"
        sheet.say(message, caution=doubtful)


def _classes_from_sizes(rows: list[Row], target: Target) -> None:
    breaks = target.breaks or (0.0, 1.0)
    for _, row in rows:
        for when in ("release", "recapture"):
            if (size := row.pop(f"{when}_size", None)) is None:
                continue
            found = size
            if f"{when}_class" in row:
                found = Unreadable(f"{when}_size is given too; keep one")
            elif isinstance(size, float) and size < breaks[0]:
                found = Unreadable(f"expected a size of {breaks[0]:g} or more, found {size:g}")
            elif isinstance(size, float):
                found = min(bisect_right(breaks, size), len(breaks) - 1)
            row[f"{when}_class"] = found
