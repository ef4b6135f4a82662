"""DataFrames, read by the same rules as files."""

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

from ...errors import InputError
from ..kinds import TABLES
from ..observations import BIN_PREFIX
from ..problems import InvalidModel, Problem
from ..structure import Model
from .gathering import Gathering
from .grid import Exact, Grid
from .headings import BINS, heading_of
from .remarks import once_each, remark
from .sizes import label_of
from .target import Target


def has_frames(given: Any) -> bool:
    return isinstance(given, Mapping) and any(hasattr(given.get(t), "columns") for t in TABLES)


def from_frames(given: Mapping[str, Any], build: Callable[[dict[str, Any]], Model]) -> Model:
    """Build a model whose tables may be DataFrames. A fault names its row by position, from 1."""
    gathering = Gathering(Target.of(given))
    problems, changed = [], []
    for table in (table for table in TABLES if hasattr(given.get(table), "columns")):
        grid = _grid(given[table], table)
        try:
            if grid.header:
                gathering.add(grid, table)
            gathering.rows.setdefault(table, [])
        except InputError as error:
            problems += [Problem((table,), fault.message) for fault in error.faults]
        else:
            changed += _changed_reading(grid, table, gathering)
    if problems:
        raise InvalidModel(*problems)

    def in_its_frame(problem: Problem) -> Problem:
        path = problem.path
        if place := gathering.lines.get(path[:2]):
            return Problem((path[0], place[1] - 1, *path[2:]), problem.message)
        return problem

    try:
        model = build(gathering.into(given))
    except InvalidModel as error:
        raise InvalidModel(*once_each(map(in_its_frame, error.problems))) from None
    notes = gathering.notes_for(model, *changed, replacing=True)
    return model.model_copy(update={"notes": notes})


def _grid(frame: Any, table: str) -> Grid:
    # A pivot table keeps its years and names in its index.
    named = [n for n in frame.index.names if n is not None and n not in frame.columns]
    if named := [name for name in named if heading_of(str(name), table) or len(named) > 1]:
        frame = frame.reset_index(named)
    header = [_heading(name) for name in frame.columns]
    records = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    if BINS in header and table == "compositions":
        at = header.index(BINS)
        lists = [record.pop(at) for record in records]
        lists = [list(values) if hasattr(values, "__len__") else [] for values in lists]
        width = max(map(len, lists), default=1)
        header = [*header[:at], *header[at + 1 :], "bins"]
        header += [f"{BIN_PREFIX}{i + 1}" for i in range(width)]
        records = [
            [*record, len(values), *values, *[None] * (width - len(values))]
            for record, values in zip(records, lists, strict=True)
        ]
    rows = [(line, [_cell(value) for value in record]) for line, record in enumerate(records, 1)]
    return Grid(None, "DataFrame", 0, header, [row for row in rows if any(row[1])], ",")


def _heading(name: Any) -> str:
    """Name a column, by the last of its levels that says something."""
    levels = [_cell(level) for level in (name if isinstance(name, tuple) else (name,))]
    return next((level for level in reversed(levels) if level), "")


def _cell(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, Real):
        return "" if value is None else str(value)
    if isinstance(value, Integral):
        return Exact(value) if abs(int(value)) < 2**63 else str(value)
    return Exact.of(float(value)) if math.isfinite(value) else str(value)


def _changed_reading(grid: Grid, table: str, gathering: Gathering) -> list[str]:
    """Announce that columns named by whole numbers are sizes, and no longer bins in order."""
    names = [cell.removeprefix(BIN_PREFIX) for cell in grid.header]
    columns = sorted((int(name), at) for at, name in enumerate(names) if name.isdecimal())
    breaks = gathering.target.breaks
    if table != "compositions" or not columns or len(columns) >= len(breaks):
        return []
    if any(label_of(name) and not name.isdecimal() for name in names):
        return []  # Release 0.1 refused such a frame.
    is_from_0 = len(columns) - 1 < breaks[0] or "bin_0" in grid.header
    if all(
        number == i + 1 or (is_from_0 and number == i) or breaks[i] <= number < breaks[i + 1]
        for i, (number, _) in enumerate(columns)
    ):
        return []
    message = (
        "the columns are read as sizes. Release 0.1 took them in order, as the first bins; name "
        "them bin_1, bin_2, ... for that, or by both their edges, as 75-90, to confirm the sizes"
    )
    return [remark(table, grid.name, message, caution=True)]
