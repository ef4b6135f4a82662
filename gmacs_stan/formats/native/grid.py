"""Find the table in a CSV file: its delimiter, its header and the cells of each row."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice

from ...assessment import limits
from ...assessment.problems import shown
from ...errors import Fault, InputError
from ..text import Text, plain
from .numbers import readings

DELIMITERS = ",;\t|"
_HEADER_WITHIN = 100
_LONGEST_LINE = 100_000
# A line with something on it besides delimiters, which is not a comment.
_FILLED = re.compile(r'^(?![ \t"]*#[ #\t])[,;| \t"\xa0]*+[^,;| \t"\xa0\n].*', re.MULTILINE)


@dataclass(frozen=True)
class Grid:
    """A header and the rows below it. Each row is its line number and its cells."""

    delimiter: str
    header_line: int
    header: list[str]
    rows: list[tuple[int, list[str]]]
    faults: list[Fault]
    """The lines that could not be split, or that look like data and stand above the header."""


def column_name(cell: str) -> str:
    return re.sub(r"[\s_.-]+", "_", plain(cell).strip().lower())


def read_grid(text: Text, columns: Collection[str]) -> Grid:
    """Split a file whose header has some of these columns, below any title."""
    lines = list(islice(_filled_lines(text), limits.ROWS + _HEADER_WITHIN + 1))
    position, delimiter, header = _find_header(text, lines[:_HEADER_WITHIN], columns)
    if len(lines) - position - 1 > limits.ROWS:
        message = f"too many rows: the limit is {limits.ROWS:,}"
        raise InputError(text.fault(message, lines[position + limits.ROWS + 1][0]))
    header_line, width = lines[position][0], sum(bool(cell.strip()) for cell in header)
    if excess := limits.excess("columns", width, limits.COLUMNS):
        raise InputError(text.fault(excess, header_line))
    rows, faults = [], []
    for line, content in lines[:position]:
        filled = [plain(cell).strip() for cell in _split(content, delimiter) or () if cell.strip()]
        if len(filled) > max(1, width / 2) and any(map(readings, filled)):
            message = f"this looks like data, but stands above the header on line {header_line}"
            faults.append(text.fault(f'{message}; start a title with "# "', line))
    for line, content in lines[position + 1 :]:
        if (cells := _split(content, delimiter)) is None:
            faults.append(text.fault("a quote is not closed at the end of its cell", line))
        elif any(plain(cell).strip() for cell in cells):
            rows.append((line, cells))
    return Grid(delimiter, header_line, header, rows, faults)


def _filled_lines(text: Text) -> Iterator[tuple[int, str]]:
    line, counted = 1, 0
    for match in _FILLED.finditer(text.content):
        line += text.content.count("\n", counted, match.start())
        counted = match.start()
        if excess := limits.excess("characters on a line", match.end() - counted, _LONGEST_LINE):
            raise InputError(text.fault(excess, line))
        yield line, match.group()


def _split(line: str, delimiter: str) -> list[str] | None:
    if '"' not in line:
        return line.split(delimiter)
    # Padding outside the quotes is not CSV, but is how people line up columns.
    cell = rf'(?:^|(?<=[{delimiter}]))[^\S{delimiter}]*+("(?:[^"]|"")*+")[^\S{delimiter}]*+'
    try:
        unpadded = io.StringIO(re.sub(cell, r"\1", line))
        return next(csv.reader(unpadded, delimiter=delimiter, strict=True))
    except csv.Error:
        return None


def _find_header(
    text: Text, lines: list[tuple[int, str]], columns: Collection[str]
) -> tuple[int, str, list[str]]:
    """Take the first of the lines that name the most columns."""
    best, most = None, 0
    for position, (_, content) in enumerate(lines):
        for delimiter in (d for d in DELIMITERS if d in content):
            cells = _split(content, delimiter) or []
            known = {column_name(cell) for cell in cells[: limits.COLUMNS]}.intersection(columns)
            if len(known) > most:
                best, most = (position, delimiter, cells), len(known)
        if most > len(columns) / 2:
            break
    if best is None:
        found = shown(lines[0][1]) if lines else "an empty file"
        message = (
            f"expected a header with columns among {', '.join(columns)}, separated by commas, "
            f"semicolons or tabs; found {found}"
        )
        raise InputError(text.fault(message, lines[0][0] if lines else 1))
    return best
