"""The entries of [tables]: the file of a table, and what the user says of it."""

import pathlib
from typing import Any

from ...assessment.problems import Unreadable, shown, unknown
from ...assessment.sheets.grid import Exact
from ...assessment.sheets.headings import column_types
from ...assessment.sheets.sheet import Choices
from ..tables.sources import Source
from ..text import find_file

_KEYS = ("file", "sheet", "rename", "where")


class BadEntry(Exception):
    """What is wrong with an entry."""


def file_of(name: Any, folder: pathlib.Path) -> pathlib.Path:
    if isinstance(name, Unreadable):
        raise BadEntry(name.message)
    if not isinstance(name, str) or not name.strip():
        raise BadEntry(f"expected the name of a CSV file or a workbook, found {shown(name)}")
    if path := find_file(folder, name.strip()):
        return path
    raise BadEntry(f"there is no file {shown(name)} in {folder}")


def source_of(table: str, entry: Any, folder: pathlib.Path) -> Source:
    """Read the name of a file, or keys such as { file = "data.xlsx", sheet = "Dive", cv = 0.1 }."""
    if not isinstance(entry, dict):
        return Source(table, file_of(entry, folder))
    keys = {key.lower(): value for key, value in entry.items()}
    known = [*_KEYS, *column_types(table)]
    if strangers := [key for key in keys if key not in known]:
        raise BadEntry(unknown("key", strangers[0], known))
    for key in ("rename", "where"):
        if not isinstance(keys.setdefault(key, {}), dict):
            raise BadEntry(f"{key}: expected a value for each heading, as {key} = {{ area = ... }}")
    choices = Choices(
        {name: _cell(name, new) for name, new in keys["rename"].items()},
        {
            name: [_cell(name, each) for each in (value if isinstance(value, list) else [value])]
            for name, value in keys["where"].items()
        },
        {name: _cell(name, value) for name, value in keys.items() if name not in _KEYS},
    )
    sheet = _cell("sheet", keys["sheet"]) if "sheet" in keys else None
    return Source(table, file_of(keys.get("file"), folder), sheet, choices)


def _cell(key: str, value: Any) -> str:
    if isinstance(value, Unreadable):
        raise BadEntry(f"{key}: {value.message}")
    if type(value) in (int, float) and abs(value) < 1e300:
        return Exact.of(float(value))
    if isinstance(value, str | bool):
        return str(value)
    raise BadEntry(f"{key}: expected a number or text, found {shown(value)}")
