"""The sheets of an Excel workbook, as cells of text."""

import datetime
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...assessment import limits
from ...assessment.sheets.grid import Exact, Grid, Line
from ...assessment.sheets.remarks import counted
from ...assessment.sheets.sheet import Choices
from ...errors import Fault, InputError
from ..text import read_bytes
from .header import HEADER_WITHIN, grid_below, most_rows, no_header, score

SUFFIXES = (".xlsx", ".xlsm")
_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})"')
_HIDDEN = re.compile(rb'<(?:\w+:)?row [^<>]*hidden="(?:1|true)"')
# A formula that no spreadsheet has worked out, as a program that wrote it would leave it.
_NO_VALUE = re.compile(
    rb'<c r="([A-Z]+)([0-9]+)"(?![^<>]*t="str")[^<>]*>'
    rb"<f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)


class Workbook:
    """An xlsx file. Its size is checked before anything in it is unpacked."""

    def __init__(self, path: Path) -> None:
        self.path = path
        data = read_bytes(path)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            message = "this workbook has a password, or is in Excel's old format"
            raise InputError(Fault(f"{message}; save it as .xlsx with none", str(path)))
        with self._guarded():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            size = sum(member.file_size for member in self._archive.infolist())
            if excess := limits.excess("bytes, once unpacked", size, limits.WORKBOOK_BYTES):
                message = f"{excess}; save the sheets that are needed as CSV files"
                raise InputError(Fault(message, str(path)))
            for name in self._archive.namelist():
                if "worksheets/" in name:
                    self._check_shape(self._archive.read(name))

            import openpyxl

            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            self.sheets = {sheet.title: sheet for sheet in book.worksheets}
        if not self.sheets:
            raise InputError(Fault("this workbook has no sheet of cells", str(path)))

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # They are of styles and other things not read.
                yield
        except InputError:
            raise
        except Exception as error:  # Damage can surface as any error of zip, zlib, XML or openpyxl.
            message = (
                f"this is not an Excel workbook, or is damaged ({str(error)[:80].strip()}); open "
                "it in a spreadsheet and save it again as .xlsx or CSV"
            )
            raise InputError(Fault(message, str(self.path))) from None

    def _check_shape(self, xml: bytes) -> None:
        """Refuse a sheet that no table could be, since openpyxl may take long just to open it."""
        if _filled_rows(xml) > limits.MEASUREMENTS + HEADER_WITHIN:
            message = f"too many rows in a sheet: the limit is {limits.MEASUREMENTS:,}"
            raise InputError(Fault(message, str(self.path)))
        if any(row.count(b"</c>") > _LAST_COLUMN for row in xml.split(b"</row>", _LAST_ROW)):
            raise ValueError("a row has more cells than Excel allows")

    def place(self, sheet: str) -> str:
        return str(self.path) if len(self.sheets) == 1 else f"{self.path}, sheet {sheet}"

    def top(self, sheet: str) -> list[Line]:
        """Give the lines of a sheet among which its header must be."""
        return self._lines(sheet, HEADER_WITHIN)

    def grid(self, sheet: str, table: str, choices: Choices) -> Grid:
        file, limit = self.place(sheet), most_rows(table)
        with self._guarded():
            # openpyxl's quick reader tells nothing of merged cells, hidden rows or formulas.
            xml = self._archive.read(self.sheets[sheet]._worksheet_path)
        filled = _filled_rows(xml)
        lines = (
            [] if filled > limit + HEADER_WITHIN else self._lines(sheet, limit + HEADER_WITHIN + 1)
        )
        if max(filled, len(lines)) > limit + HEADER_WITHIN:
            raise InputError(Fault(f"too many rows: the limit is {limit:,}", file))
        if match := _NO_VALUE.search(xml):
            message = (
                f"the formula in column {match[1].decode()} has no value; open the workbook in a "
                "spreadsheet and save it"
            )
            raise InputError(Fault(message, file, int(match[2])))
        scores = [score(cells, table, choices) for _, cells in lines[:HEADER_WITHIN]]
        if not any(scores):
            raise no_header(file, table, (lines[0][0], ",".join(lines[0][1])) if lines else None)
        at = scores.index(max(scores))
        width = max(len(cells) for _, cells in lines)
        self._check_cells(sheet, width * len(lines))
        lines = [(line, cells + [""] * (width - len(cells))) for line, cells in lines]
        _fill_merged(dict(lines), lines[at][0], _MERGED.findall(xml)[:limit])
        name = self.path.name + file.removeprefix(str(self.path))
        grid = grid_below(file, name, lines[:at], lines[at], lines[at + 1 :], "")
        if hidden := len(_HIDDEN.findall(xml)):
            grid.notes.append(f"{counted(hidden, 'hidden row')} read like the others")
        return grid

    def _check_cells(self, sheet: str, count: int) -> None:
        if excess := limits.excess("cells", count, limits.CELLS):
            message = f"{excess}; delete the unused rows and columns"
            raise InputError(Fault(message, self.place(sheet)))

    def _lines(self, sheet: str, most: int) -> list[Line]:
        """Give the first rows that have something in them, and are not comments."""
        lines, count = [], 0
        with self._guarded():
            self.sheets[sheet].reset_dimensions()  # Some programs state them wrongly.
            for line, values in enumerate(self.sheets[sheet].iter_rows(values_only=True), 1):
                if line > _LAST_ROW:
                    raise ValueError("a row lies below the last that Excel has")
                if not values:
                    continue
                self._check_cells(sheet, count := count + len(values))
                cells = [_text(value) for value in values]
                while cells and not cells[-1].strip():
                    cells.pop()
                if cells and not re.match(r"\s*#[ #\t]", cells[0]):
                    lines.append((line, cells))
                if len(lines) == most:
                    break
        return lines


def _filled_rows(xml: bytes) -> int:
    return sum(b"</v>" in row or b"</is>" in row for row in xml.split(b"</row>", _LAST_ROW))


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    if type(value) in (int, float) and abs(value) < 1e300 and math.isfinite(value):
        return Exact.of(float(value))
    return "" if value is None else str(value)


def _fill_merged(rows: dict[int, list[str]], header: int, ranges: list[bytes]) -> None:
    """Give the value of cells that are merged down a column to each of their rows."""
    from openpyxl.utils import range_boundaries

    left = limits.CELLS
    for text in ranges:
        column, first, _, last = map(int, range_boundaries(text.decode()))  # type: ignore[arg-type]
        if first not in rows or not 0 < column <= len(rows[first]) or last < header:
            continue
        if (left := left - abs(last - first)) < 0:
            return
        # A heading that is merged with the cell below it is not a value.
        for line in range(first + 1, (last if first > header else header) + 1):
            if line in rows:
                rows[line][column - 1] = rows[first][column - 1]
