"""Rows of the model from a CSV file, and back."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ...assessment import limits
from ...assessment.base import Part
from ...assessment.observations import BIN_PREFIX
from ...assessment.problems import Unreadable, shown, unknown
from ...assessment.schema import child, choices, fields
from ...errors import InputError
from ..text import Text, plain
from .grid import Grid, column_name, read_grid
from .layout import BINS
from .numbers import Numbers

MISSING = ("", "na", "n/a")
REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "source")
_TRUTH = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), False),
}
_NO_DITTO = ("season", "sex", "kind", "units")
"""Where other rows differ from the default, a blank here might mean "as above"."""
_BIN = re.compile(r"(?:bin_?)?([1-9][0-9]{0,5})")
_LITERAL = "'"

Columns = dict[str | int, int]
"""The position of each named column, and of each bin by its number."""


def read_table(text: Text, row_type: type[Part]) -> list[tuple[int, Any]]:
    """Give the line and the fields of each row. What cannot be read is marked Unreadable."""
    names = [name for name in fields(row_type) if name != BINS]
    grid = read_grid(text, names)
    columns = _columns(text, grid, row_type, names)
    rows: list[tuple[int, Any]] = [(f.line or 1, Unreadable(f.message)) for f in grid.faults]
    usual = Counter(len(cells) for _, cells in grid.rows).most_common(1)
    whole = []
    for line, cells in grid.rows:
        if message := _misshapen(grid, cells, columns, usual[0][0]):
            rows.append((line, Unreadable(message)))
        else:
            whole.append((line, cells + [""] * (len(grid.header) - len(cells))))
    kinds = {key: child(row_type, key) if isinstance(key, str) else float for key in columns}
    decimals = [columns[key] for key in columns if kinds[key] is float]
    numbers = Numbers(
        ((plain(cells[at]).strip(), line) for line, cells in whole for at in decimals),
        grid.delimiter,
    )
    values = {
        key: [_value(cells[at], kinds[key], numbers) for _, cells in whole]
        for key, at in columns.items()
    }
    for name in names:
        if name in values:
            _refuse_blanks(name, values[name], fields(row_type)[name])
    bins = sorted(key for key in columns if isinstance(key, int))
    for i, (line, _) in enumerate(whole):
        row = {name: values[name][i] for name in names if name in values}
        row = {name: value for name, value in row.items() if value is not None}
        rows.append((line, row | {BINS: _bins([values[b][i] for b in bins])} if bins else row))
    return sorted(rows, key=lambda row: row[0])


def _columns(text: Text, grid: Grid, row_type: type[Part], names: list[str]) -> Columns:
    has_bins = BINS in fields(row_type)
    columns: Columns = {}
    messages = []
    for position, cell in enumerate(grid.header):
        name = column_name(cell)
        match = _BIN.fullmatch(name) if has_bins else None
        key = int(match[1]) if match else name
        if key in columns:
            messages.append(f"the column {shown(cell)} is given twice")
        elif match or name in names:
            columns[key] = position
        elif name and name not in REMARKS:
            known = [*names, "note", *([f"{BIN_PREFIX}1"] if has_bins else [])]
            messages.append(unknown("column", cell.strip(), known))
    for name in names:
        misspelt = any(message.endswith(f"{name!r}?") for message in messages)
        if name not in columns and fields(row_type)[name].is_required() and not misspelt:
            messages.append(f"the column {name!r} is required, and is missing")
    bins = {key for key in columns if isinstance(key, int)}
    if has_bins and (not bins or max(bins) != len(bins)):
        gap = min(set(range(1, len(bins) + 2)) - bins)
        messages.append(f"expected columns bin_1, bin_2, ... with no gap; bin_{gap} is missing")
    if excess := limits.excess("bins", len(bins), limits.CLASSES):
        messages.append(excess)
    if messages:
        faults = (text.fault(message, grid.header_line) for message in messages)
        raise InputError(*faults, *grid.faults)
    return columns


def _misshapen(grid: Grid, cells: list[str], columns: Columns, usual_width: int) -> str | None:
    """Say why a row's cells may not be under their own headings."""
    header = grid.header
    if [column_name(cell) for cell in cells[:3]] == [column_name(cell) for cell in header[:3]]:
        return f"the header of line {grid.header_line} is repeated here; a file holds one table"
    if plain(cells[0]).lstrip().startswith("#"):
        return f'found {shown(cells[0])}; start a comment with "# ", or a name with "\'#"'
    last_needed = max(at for key, at in columns.items() if isinstance(key, str) or key == 1)
    too_long = len(cells) > len(header) and (
        len(cells) != usual_width or any(cell.strip() for cell in cells[len(header) :])
    )
    if too_long or len(cells) <= last_needed:
        hint = "; a number with a comma needs quotes" if too_long and grid.delimiter == "," else ""
        return f"expected {len(header)} cells, as in the header, found {len(cells)}{hint}"
    for position, (heading, cell) in enumerate(zip(header, cells, strict=False)):
        if heading.strip() or plain(cell).strip().lower() in MISSING:
            continue
        # R and pandas write row numbers in a first column with no heading.
        if position or not cell.strip().isdigit() or not _has_row_numbers(grid):
            return f"found {shown(cell)} in column {position + 1}, which has no heading"
    return None


def _has_row_numbers(grid: Grid) -> bool:
    firsts = [cells[0].strip() for _, cells in grid.rows[:3]]
    return firsts in (["0", "1", "2"][: len(firsts)], ["1", "2", "3"][: len(firsts)])


def _value(cell: str, kind: Any, numbers: Numbers) -> Any:
    if kind is str and cell.lstrip().startswith(_LITERAL):
        return cell.lstrip()[1:]
    text = plain(cell).strip()
    if text.lower() in MISSING:
        return None
    if kind is float:
        return numbers.read(text)
    if kind is int:
        return numbers.read_whole(text)
    if kind is bool:
        return _TRUTH.get(text.lower(), Unreadable(f"expected true or false, found {shown(text)}"))
    return text.lower() if choices(kind) else text


def _refuse_blanks(name: str, column: list[Any], field: Any) -> None:
    if field.is_required():
        blank = Unreadable("expected a value, found a blank")
    elif name in _NO_DITTO and not set(column) <= {None, field.default}:
        blank = Unreadable(f"a blank could mean {field.default} or the same as above; fill it in")
    else:
        return
    column[:] = [blank if value is None else value for value in column]


def _bins(values: list[Any]) -> Any:
    while values and values[-1] is None:
        values.pop()
    blank = Unreadable("expected a number, found a blank; write 0 for a bin with no crab")
    return [blank if value is None else value for value in values or [None]]


def table_text(rows: Sequence[Part]) -> str:
    """Write rows as CSV, without the columns that hold only their default."""
    described = fields(type(rows[0]))
    names = [
        name
        for name, field in described.items()
        if name != BINS and any(getattr(row, name) != field.default for row in rows)
    ]
    n_bins = max(len(getattr(row, BINS, ())) for row in rows)
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow([*names, *(f"{BIN_PREFIX}{i + 1}" for i in range(n_bins))])
    for row in rows:
        bins = getattr(row, BINS, ())
        values = [*(getattr(row, name) for name in names), *bins, *[None] * (n_bins - len(bins))]
        writer.writerow(map(_cell, values))
    return output.getvalue()


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return repr(value).removesuffix(".0")
    # The apostrophe stops a spreadsheet from running a formula, and the reader from tidying.
    unsafe = value.startswith(("=", "+", "-", "@", "#", _LITERAL)) or value.lower() in MISSING
    return _LITERAL + value if unsafe or value != plain(value).strip() else value
