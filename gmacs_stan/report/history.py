"""Past years' official figures, which no model can know."""

import csv
import difflib
import io
import math
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from ..errors import Fault, InputError
from ..formats.text import read_text

if TYPE_CHECKING:
    import pandas as pd

History: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | None"
Official: TypeAlias = dict[int, dict[str, float | str]]

NUMBERS = (
    "msst",
    "biomass",
    "tac",
    "retained_catch",
    "total_catch",
    "ofl",
    "abc",
    "bmsy",
    "projected_biomass",
    "status",
    "fofl",
    "gamma",
)
TEXTS = ("tier", "bmsy_years", "natural_mortality")
_COLUMNS = ("year", *NUMBERS, *TEXTS)
_BLANKS = ("", "na", "nan", "-", "<na>", "none")
_YEAR = re.compile(r"(\d{1,4})(?:\.0|[/-](\d{2}|\d{4}))?")
_GROUPED = re.compile(r"\d{1,3}(,\d{3})+(\.\d*)?")


def read_history(history: History) -> Official:
    """Read and check official figures, from a CSV file or a DataFrame, by year and column."""
    if history is None:
        return {}
    if isinstance(history, str | os.PathLike):
        file, text = str(history), read_text(Path(history)).content
    elif hasattr(history, "to_csv"):
        file, text = None, history.to_csv(index=history.index.name == "year")
    else:
        raise InputError(
            f"the history is a CSV file or a DataFrame; found {type(history).__name__}"
        )
    lines = list(_records(text, file))
    if not lines:
        raise InputError(Fault("the history is empty; its first line names the columns", file))
    header = [name.strip().lower() for name in lines[0][1]]
    if causes := list(_header_faults(header)):
        raise InputError(*(Fault(cause, file, lines[0][0]) for cause in causes))
    official: Official = {}
    faults = []
    for line, cells in lines[1:]:
        causes = _add_row(official, header, cells)
        place = "" if file else f"row {line - 1} of the history: "
        faults += [Fault(place + cause, file, line) for cause in causes]
    if faults:
        raise InputError(*faults)
    return dict(sorted(official.items()))


def _records(text: str, file: str | None) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), skipinitialspace=True)
    try:
        for cells in reader:
            if any(map(str.strip, cells)) and not cells[0].startswith("#"):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(Fault(f"this is not CSV: {error}", file, reader.line_num)) from None


def _header_faults(header: Sequence[str]) -> Iterator[str]:
    for position, name in enumerate(header):
        if name not in _COLUMNS:
            near = difflib.get_close_matches(name, _COLUMNS, n=1)
            hint = f"did you mean {near[0]!r}?" if near else f"it may have {', '.join(_COLUMNS)}"
            yield f"the history has an unknown column {name!r}; {hint}"
        elif name in header[:position]:
            yield f"the history has the column {name!r} twice"
    if "year" not in header:
        yield "the history needs a column 'year'"


def _add_row(official: Official, header: Sequence[str], cells: Sequence[str]) -> list[str]:
    """Keep one year's figures, and say what is wrong with them."""
    if len(cells) != len(header):
        return [f"there are {len(cells)} cells for {len(header)} columns"]
    given = {name: cell.strip() for name, cell in zip(header, cells, strict=True)}
    written = given.pop("year")
    match = _YEAR.fullmatch(written)
    if not match or (match[2] and int(match[2]) % 100 != (int(match[1]) + 1) % 100):
        return [f"the year is written as 2024 or 2024/25; found {written!r}"]
    if (year := int(match[1])) in official:
        return [f"the year {year} is given twice"]
    row = official[year] = {}
    causes = []
    for name, cell in given.items():
        if cell.lower() in _BLANKS:
            continue
        if name in TEXTS:
            row[name] = cell
        elif (value := _amount(cell)) is None:
            causes.append(f"{name} is a number that is not negative, or blank; found {cell!r}")
        else:
            row[name] = value
    return causes


def _amount(cell: str) -> float | None:
    try:
        value = float(cell.replace(",", "") if _GROUPED.fullmatch(cell) else cell)
    except ValueError:
        return None
    return value if 0 <= value < math.inf else None
