"""What some tables say of the model that would fit them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from ...assessment import limits
from ...assessment.kinds import SERIES, TABLES
from ...assessment.places import Places
from ...assessment.problems import Problem
from ...assessment.sheets.gathering import Gathering
from ...assessment.sheets.grid import Grid, is_blank, tidy
from ...assessment.sheets.headings import IMPLIED, REMARK, column_types, table_named
from ...assessment.sheets.remarks import without_cautions
from ...assessment.sheets.rows import raw_rows
from ...assessment.sheets.samples import Samples
from ...assessment.sheets.sheet import Choices, Sheet, UnknownColumns
from ...assessment.sheets.sizes import Label, spans_of, step_of
from ...assessment.sheets.target import Target
from ...assessment.sheets.units import words_of
from ...assessment.sheets.values import Values
from ...assessment.structure import EvenBreaks
from ...errors import Fault, InputError
from ..native.keywords import UNKNOWN
from ..tables import checked_rows, find_tables
from ..tables.sources import Files, Source

MASS_UNIT, NUMBERS_UNIT = "t", "thousand animals"
"""So that a weight is in kg."""
_MOST_CLASSES = 60
_STAND_INS = {"cv": "0.1", "sample_size": "100", "kind": "retained", "season": "1", "sex": "both"}
"""These let a table be looked at before the user has answered. None is written in the model."""


@dataclass
class Findings:
    name: str
    entries: list[tuple[Source, dict[str, Any]]] = field(default_factory=list)
    """Each table, with the keys that its entry under [tables] needs besides its file."""
    rows: dict[str, list[Any]] = field(default_factory=dict)
    breaks: tuple[float, ...] = ()
    """Empty if the tables name no sizes."""
    breaks_are_given: bool = False
    size_unit: str = "mm"
    links: dict[tuple[str, str], Any] = field(default_factory=dict)
    states_units: bool = True
    """Whether every table of catches or indices says what its values are in."""
    notes: list[str] = field(default_factory=list)

    def used(self, *tables: str, fleet: str | None = None) -> list[Any]:
        rows = [row for table in tables for row in self.rows.get(table, ())]
        return [
            r for r in rows if getattr(r, "used", True) and fleet in (None, getattr(r, "fleet", ""))
        ]


def look_at(data: Path, size_breaks: Any) -> Findings:
    files = Files()
    sources = sorted(find_tables(data, files), key=lambda source: TABLES.index(source.table))
    if sources[0].table != "catches":
        message = "found no table of catches; name its file or sheet 'catches', with a year column"
        raise InputError(Fault(message, str(data)))
    found = Findings(data.resolve().name if data.is_dir() else data.stem)
    grids = [files.grid(source) for source in sources]
    sheets = []
    fleets: dict[str, bool] = {}
    for source, grid in zip(sources, grids, strict=True):
        sheet, keys = _sheet(grid, source.table)
        found.entries.append((source, keys))
        sheets.append(sheet)
    for (source, keys), sheet in zip(found.entries, sheets, strict=True):
        keys |= _fleet(source, sheet, fleets) | _lacking(sheet, sheets)
        if source.table in ("catches", "indices") and "value" in sheet.headings:
            found.states_units &= bool(sheet.headings["value"].unit or "units" in sheet.cells)
        if (size := sheet.headings.get("size")) and size.unit and size.unit.dimension == "length":
            found.size_unit = size.unit.text
    units = {"mass": MASS_UNIT, "numbers": NUMBERS_UNIT, "length": found.size_unit}
    target = Target((), units, list(fleets), {table: [] for table in SERIES})
    choices = [_provisional(keys, next(iter(fleets), "fishery")) for _, keys in found.entries]
    if size_breaks is None:
        sized = [
            _samples(grid, choice, target)
            for source, grid, choice in zip(sources, grids, choices, strict=True)
            if source.table == "compositions"
        ]
        found.breaks = _breaks([table for table in sized if not table.numbers], fleets)
    else:
        found.breaks, found.breaks_are_given = _checked(size_breaks), True
    gathering = Gathering(replace(target, breaks=found.breaks))
    for source, grid, choice in zip(sources, grids, choices, strict=True):
        gathering.add(grid, source.table, choice)
    found.rows, places = checked_rows(gathering)
    _check_times(found.rows, places)
    if not any(row.value for row in found.used("catches")):
        raise InputError(Fault("expected some catch above 0, found none", grids[0].file))
    found.links = gathering.target.links
    found.notes = [*files.notes, *without_cautions(dict.fromkeys(gathering.notes))]
    return found


def _check_times(rows: dict[str, list[Any]], places: Places) -> None:
    """Refuse a year or a season that no model could have, since the model's follow from them."""
    for table in SERIES:
        for i, row in enumerate(rows.get(table, ())):
            for key, most in (("year", limits.CALENDAR_YEAR), ("season", limits.SEASONS)):
                if not 0 <= (value := getattr(row, key)) <= most:
                    message = f"expected a {key} of at most {most}, found {value}"
                    raise InputError(places.fault(Problem((table, i, key), message)))


def _sheet(grid: Grid, table: str) -> tuple[Sheet, dict[str, Any]]:
    """Sort a table's columns, and ask about those that are not known."""
    try:
        return Sheet(grid, table, Choices()), {}
    except UnknownColumns as error:
        sheet = Sheet(grid, table, Choices(rename=dict.fromkeys(error.headings, REMARK)))
        if not (sheet.labels or sheet.cells.keys() & {"value", "size", "bin"}):
            raise
        return sheet, {"rename": dict.fromkeys(error.headings, UNKNOWN)}


def _filled(sheet: Sheet, column: str) -> list[str]:
    return [tidy(cell) for cell in dict.fromkeys(sheet.cells.get(column, ())) if not is_blank(cell)]


def _fleet(source: Source, sheet: Sheet, fleets: dict[str, bool]) -> dict[str, str]:
    """Name the fleet of a table that has none. `fleets` gathers them, and whether each fishes."""
    table, named, series = source.table, _filled(sheet, "fleet"), _filled(sheet, "series")
    if "fleet" not in column_types(table):
        return {}
    fishing = [name for name, fishes in fleets.items() if fishes]
    heading = sheet.headings.get("value")
    words = {*words_of(source.sheet or source.path.stem), *(name.lower() for name in series)}
    is_catch_rate = "cpue" in words or bool(heading and heading.word in ("cpue", "catchrate"))
    if named:
        name = None
    elif table == "catches":
        are_kinds = all(name.lower() in IMPLIED or table_named(name) for name in series)
        name = "fishery" if are_kinds else None
    elif table == "indices" and is_catch_rate:
        name = fishing[0] if len(fishing) == 1 and len(series) < 2 else UNKNOWN
    elif table == "indices":
        name = None if series else "survey"
    elif series and set(series) <= fleets.keys():
        name = None
    else:
        known = [fleet for fleet in fleets if len(fleets) == 1 or fleet.lower() in words]
        name = known[0] if len(known) == 1 else UNKNOWN
    for each in [name] if name else named or series:
        if each != UNKNOWN:
            fleets[each] = fleets.get(each, False) or table == "catches"
    keys = {"fleet": name} if name else {}
    if not series and not named and table in SERIES:
        keys["series"] = source.sheet or source.path.stem
    return keys


def _lacking(sheet: Sheet, sheets: list[Sheet]) -> dict[str, str]:
    """Ask for the columns that a table lacks, and that no default should stand in for."""
    table, wanted = sheet.table, []
    if table in ("catches", "indices", "increments") and not sheet.cells.keys() & {"se", "log_se"}:
        wanted.append("cv")
    if table == "compositions":
        wanted.append("sample_size")
    if table == "catches":
        wanted.append("kind")
        if any(set(_filled(other, "season")) - {"1"} for other in sheets):
            wanted.append("season")
    if table in SERIES and any(s[:1] in "fF" for other in sheets for s in _filled(other, "sex")):
        wanted.append("sex")
    return {column: UNKNOWN for column in wanted if not _filled(sheet, column)}


def _provisional(keys: dict[str, Any], fleet: str) -> Choices:
    stand_ins = _STAND_INS | {"fleet": fleet}
    constants = {k: stand_ins[k] if v == UNKNOWN else v for k, v in keys.items() if k != "rename"}
    return Choices(dict.fromkeys(keys.get("rename", ()), REMARK), {}, constants)


def _samples(grid: Grid, choices: Choices, target: Target) -> Samples:
    values = Values(Sheet(grid, "compositions", choices), target)
    return Samples(values, raw_rows(values))


def _checked(breaks: Any) -> tuple[float, ...]:
    if isinstance(breaks, Mapping):
        breaks = EvenBreaks.model_validate(breaks).breaks
    if not 1 < len(breaks) <= limits.CLASSES + 1 or not all(
        0 <= a < b < math.inf for a, b in pairwise(breaks)
    ):
        raise InputError(f"expected rising size breaks, for 1 to {limits.CLASSES} classes")
    return tuple(map(float, breaks))


def _breaks(tables: list[Samples], fleets: dict[str, bool]) -> tuple[float, ...]:
    """Choose size classes that hold every size in the data, and that no bin lies across."""
    tables = [table for table in tables if table.labels]
    sizes = sorted(label.low for table in tables for label in table.labels)
    if len(set(sizes)) < 2:
        return ()
    binned = [_edges(table.labels) for table in tables if not table.is_raw]
    if edges := max(binned, key=lambda e: (e[-1] - e[0]) / max(len(e) - 1, 1), default=[]):
        widths = {round(b - a, 6) for a, b in pairwise(edges)}
        if len(widths) != 1 and len(edges) <= _MOST_CLASSES:
            return tuple(edges) if widths else ()
        origin, width = edges[0], max(widths)
        sizes[-1] = max(sizes[-1], edges[-2])  # The bin ">109" starts at 110.
        width *= math.ceil((sizes[-1] - sizes[0]) / width / _MOST_CLASSES)
    else:
        rough = (sizes[-1] - sizes[0]) / 25
        power = 10 ** math.floor(math.log10(rough))
        origin, width = 0.0, next(k * power for k in (1, 2, 5, 10) if k * power >= rough)
    smallest = sizes[0]
    # A fishery shows nothing of the animals below its sizes, which may well be mature.
    if all(fleets.get(s.fields.get("fleet", "")) for table in tables for s in table.samples):
        smallest = max(smallest / 2, smallest - _MOST_CLASSES * width)
    first = max(math.floor((smallest - origin) / width + 1e-9), math.ceil(-origin / width))
    last = math.floor((sizes[-1] - origin) / width + 1e-9) + 1
    return tuple(round(origin + i * width, 6) for i in range(first, last + 1))


def _edges(labels: list[Label]) -> list[float]:
    """Give the edges of a table's bins. Sizes such as 82.5, 87.5 are midpoints."""
    sizes = sorted({label.low for label in labels if label.high is None})
    if any(label.high and label.low for label in labels):
        spans = [span for span in spans_of(labels, ())[0] if span[0] > 0]
        lows = sorted({low for low, _ in spans})
        top = max(high for _, high in spans)
        return [*lows, top if top - lows[-1] > 1e-3 else 2 * lows[-1] - lows[-2]]
    if not (step := step_of(sizes)):
        return sizes[:1] or [0.0]
    are_midpoints = not sizes[0].is_integer() and (sizes[0] - step / 2).is_integer()
    first, count = sizes[0] - are_midpoints * step / 2, round((sizes[-1] - sizes[0]) / step)
    if count > 100 * _MOST_CLASSES:  # These are measurements, and no bins.
        step = 10 ** math.floor(math.log10((sizes[-1] - sizes[0]) / 10))
        first = math.floor(first / step) * step
    return [first, round(first + step, 6)]
