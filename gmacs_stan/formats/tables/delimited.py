"""Find the table in a text file: its delimiter, its header and the cells of each row."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from ...assessment import limits
from ...assessment.sheets.grid import Grid, Line
from ...assessment.sheets.sheet import Choices
from ...errors import InputError
from ..text import Text
from .header import HEADER_WITHIN, grid_below, most_rows, no_header, score

DELIMITERS = ",;\t|"
_LONGEST_LINE = 100_000
# A line with something on it besides delimiters, which is not a comment.
_FILLED = re.compile(r'^(?![ \t"]*#[ #\t]|```)[,;| \t"\xa0]*+[^,;| \t"\xa0\n].*', re.MULTILINE)
# The rest of a quoted cell that was typed on several lines. With a number and a delimiter in it,
# it is more likely a row that a stray quote would swallow.
_REST_OF_CELL = re.compile(r'(?:\n(?:(?![0-9][,;\t|])[^"\n]|"")*+){1,10}"(?![^,;\t|\n]).*')


def text_grid(text: Text, table: str, choices: Choices) -> Grid:
    """Split a file whose header has some of a table's columns, below any title."""
    limit = most_rows(table)
    lines = list(islice(_filled_lines(text), limit + HEADER_WITHIN + 1))
    position, delimiter, header = _find_header(text, lines[:HEADER_WITHIN], table, choices)
    if len(lines) - position - 1 > limit:
        message = f"too many rows: the limit is {limit:,}"
        raise InputError(text.fault(message, lines[position + limit + 1][0]))
    rows, unclosed = [], []
    for line, content in lines[position + 1 :]:
        if (cells := _split(content, delimiter)) is None:
            unclosed.append((line, "a quote is not closed at the end of its cell"))
        else:
            rows.append((line, cells))
    if _has_row_names(header, rows, [content for _, content in lines[position + 1 :]]):
        header = ["", *header]
    above = [(line, _split(content, delimiter) or []) for line, content in lines[:position]]
    first = (lines[position][0], header)
    grid = grid_below(str(text.path), text.path.name, above, first, rows, delimiter)
    grid.faults += unclosed
    return grid


def _filled_lines(text: Text) -> Iterator[tuple[int, str]]:
    line, counted, end = 1, 0, 0
    for match in _FILLED.finditer(text.content):
        if match.start() < end:
            continue
        line += text.content.count("\n", counted, match.start())
        counted, end, content = match.start(), match.end(), match.group()
        if excess := limits.excess("characters on a line", end - counted, _LONGEST_LINE):
            raise InputError(text.fault(excess, line))
        while content.count('"') % 2 and len(content) < _LONGEST_LINE:
            if not (rest := _REST_OF_CELL.match(text.content, end, end + _LONGEST_LINE)):
                break
            content, end = content + rest.group().replace("\n", " "), rest.end()
        yield line, content


def _split(line: str, delimiter: str) -> list[str] | None:
    if delimiter == " ":
        cells = re.findall(r'"(?:[^"]|"")*+"|\S+', line)
        return [c[1:-1].replace('""', '"') if c[0] == c[-1] == '"' else c for c in cells]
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
    text: Text, lines: list[tuple[int, str]], table: str, choices: Choices
) -> tuple[int, str, list[str]]:
    """Take the first of the lines that name the most columns. Spaces are the last resort."""
    for delimiters, least in ((DELIMITERS, 1), (" ", 2)):
        best, most = None, least - 1
        for position, (_, content) in enumerate(lines):
            for delimiter in (d for d in delimiters if d in content):
                cells = _split(content, delimiter) or []
                if (found := score(cells, table, choices)) > most:
                    best, most = (position, delimiter, cells), found
            if most > 4:
                break
        if best:
            return best
    raise no_header(str(text.path), table, lines[0] if lines else None)


def _has_row_names(header: list[str], rows: list[Line], contents: list[str]) -> bool:
    """Recognise R's write.table, which gives every row a name and the header no cell for it."""
    if not rows or any(len(cells) != len(header) + 1 for _, cells in rows):
        return False
    names = [cells[0].strip() for _, cells in rows]
    if not all(name.isdecimal() for name in names) or len(set(names)) < len(names):
        return False
    is_counted = len(names) > 1 and names == [str(i + 1) for i in range(len(names))]
    is_quoted = all(content.startswith('"') for content in contents)
    return is_counted or (is_quoted and any(cells[-1].strip() for _, cells in rows))
