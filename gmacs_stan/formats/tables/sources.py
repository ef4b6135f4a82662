"""Which file, and which sheet of it, holds each table."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from ...assessment.problems import shown, unknown
from ...assessment.sheets.grid import Grid
from ...assessment.sheets.headings import (
    ROW_TYPES,
    columns_named,
    holds_catches_and_index,
    table_named,
)
from ...assessment.sheets.sheet import Choices
from ...assessment.sheets.sizes import label_of
from ...assessment.sheets.units import words_of
from ...errors import Fault, InputError
from ..text import CODE_PAGE, Text, folded, read_text
from .delimited import text_grid
from .header import score
from .workbook import SUFFIXES, Workbook

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
_OTHER_WORKBOOKS = (".xls", ".ods", ".xlsb", ".numbers")


@dataclass(frozen=True)
class Source:
    table: str
    path: Path
    sheet: str | None = None
    choices: Choices = field(default_factory=Choices)


class Files:
    """Opens the files of a model's tables, each workbook once."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self._books: dict[Path, Workbook] = {}
        self._read: set[tuple[Path, str]] = set()

    def grid(self, source: Source) -> Grid:
        if source.path.suffix.lower() not in SUFFIXES:
            if source.sheet is not None:
                raise InputError(Fault("only an .xlsx workbook has sheets", str(source.path)))
            text = read_text(source.path, make_plain=False)
            self.note_encoding(text)
            return text_grid(text, source.table, source.choices)
        book = self._book(source.path)
        sheet = _sheet_for(book, source)
        self._read.add((source.path, sheet))
        return book.grid(sheet, source.table, source.choices)

    def note_encoding(self, text: Text) -> None:
        if text.encoding == CODE_PAGE and any(c.isalpha() for c in set(text.content) if c > "z"):
            self.notes.append(
                f"{text.path.name} is not UTF-8, so its accented letters are read as {CODE_PAGE}."
            )

    def note_unread_sheets(self) -> None:
        """Name the sheets that look like tables, and that nothing has asked for."""
        for path, book in self._books.items():
            for sheet in book.sheets:
                if (path, sheet) not in self._read and _tables_in(book, sheet):
                    self.notes.append(f"The sheet {sheet!r} of {path.name} is not read.")

    def sources_in(self, path: Path) -> list[Source]:
        """Find the tables in a folder, a workbook or a file, by their names or their headers."""
        if not path.is_dir():
            return self._sources_of(path)
        try:
            names = sorted(n for n in os.listdir(path) if not n.startswith((".", "~$")))
        except OSError as error:
            raise InputError(Fault(f"cannot be read: {error.strerror}", str(path))) from None
        suffixes = (*SUFFIXES, *_TEXT_SUFFIXES, *_OTHER_WORKBOOKS)
        files = [path / name for name in names if name.lower().endswith(suffixes)]
        return [source for file in files for source in self._sources_of(file)]

    def _sources_of(self, path: Path) -> list[Source]:
        if path.suffix.lower() in SUFFIXES:
            book = self._book(path)
            found = [
                (sheet, _headers_in(book, sheet), table_named(sheet) or table_named(path.stem))
                for sheet in book.sheets
            ]
        else:
            found = [(None, _headers_of_text(path), table_named(path.stem))]  # type: ignore[list-item]
        sources = []
        for sheet, headers, by_name in found:
            if holds_catches_and_index(headers.get("catches", [])):
                sources += [Source(table, path, sheet) for table in ("catches", "indices")]
                continue
            by_header = _best(headers)
            place = self._book(path).place(sheet) if sheet else str(path)
            own_name = table_named(sheet) if sheet else by_name
            if len(by_header) > 1 and by_name not in by_header:
                raise InputError(
                    Fault(f"this could be {' or '.join(by_header)}; name it after one", place)
                )
            if table := (by_name if by_name in by_header else next(iter(by_header), own_name)):
                sources.append(Source(table, path, sheet))
            else:
                name = path.name + place.removeprefix(str(path))
                self.notes.append(f"{name} is not a table that a model has, so is not read.")
        return sources

    def _book(self, path: Path) -> Workbook:
        if path not in self._books:
            self._books[path] = Workbook(path)
        return self._books[path]


def _sheet_for(book: Workbook, source: Source) -> str:
    """Take the sheet that is asked for, or the only one with the table's name or columns."""
    names = list(book.sheets)
    if source.sheet is not None:
        if found := [name for name in names if folded(name) == folded(source.sheet)]:
            return found[0]
        raise InputError(Fault(unknown("sheet", source.sheet, names), str(book.path)))
    found = names if len(names) == 1 else [n for n in names if words_of(n) == [source.table]]
    if not found:
        tables = {name: _tables_in(book, name) for name in names}
        fitting = [name for name in names if source.table in tables[name]]
        found = [n for n in fitting if table_named(n) == source.table or len(tables[n]) == 1]
        found = found or [name for name in fitting if table_named(name) not in tables[name]]
        found = found or [name for name in names if table_named(name) == source.table]
    if len(found) == 1:
        return found[0]
    message = (
        f"expected one sheet of {source.table} among {', '.join(map(shown, names[:20]))}, found "
        f"{len(found) or 'none'}; name it {source.table!r}, or write "
        f'{source.table} = {{ file = "{book.path.name}", sheet = "..." }}'
    )
    raise InputError(Fault(message, str(book.path)))


def _tables_in(book: Workbook, sheet: str) -> list[str]:
    return _best(_headers_in(book, sheet))


def _headers_in(book: Workbook, sheet: str) -> dict[str, list[str]]:
    """Give the line of a sheet that would be its header, for each table that it might hold."""
    lines = [cells for _, cells in book.top(sheet)[:20]]
    return {t: max(lines, key=lambda c: score(c, t, Choices())) for t in ROW_TYPES if lines}


def _headers_of_text(path: Path) -> dict[str, list[str]]:
    text = read_text(path, make_plain=False)
    top = Text(path, "\n".join(text.content.split("\n", 40)[:40]), text.encoding)
    headers = {}
    for table in ROW_TYPES:
        try:
            headers[table] = text_grid(top, table, Choices()).header
        except InputError:
            continue
    return headers


def _best(headers: dict[str, list[str]]) -> list[str]:
    """Give the tables that understand the most of a header, among those that it could be of."""
    scores = {t: score(cells, t, Choices()) for t, cells in headers.items() if _could_be(t, cells)}
    return [table for table in scores if scores[table] == max(scores.values())]


def _could_be(table: str, header: list[str]) -> bool:
    columns = columns_named(header, table)
    runs_across = sum(bool(label_of(cell)) for cell in header) > 1  # Bins, or years.
    if table == "compositions":
        return sum(("year" in columns, bool(columns & {"size", "bin"}), runs_across)) > 1
    if table in ("catches", "indices"):
        if "year" in columns:
            return bool(columns & {"value", "effort"})
        return runs_across and bool(columns & {"series", "fleet"})
    own = {"increment", "release_class", "release_size", "lower_size", "covariate", "start"}
    return bool(columns & own)
