"""Tables in CSV files and Excel workbooks."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...assessment import Assessment
from ...assessment.kinds import SERIES, TABLES
from ...assessment.places import Places, in_order
from ...assessment.problems import Problem, shortened
from ...assessment.sheets.gathering import Gathering
from ...assessment.sheets.headings import ROW_TYPES
from ...assessment.sheets.remarks import once_each
from ...assessment.sheets.sizes import usual_link
from ...assessment.sheets.target import Target
from ...assessment.wording import problems_of
from ...errors import Fault, InputError
from ..text import find_file
from .sources import Files, Source

__all__ = ["Data", "checked_rows", "find_tables", "read_data"]


@dataclass(frozen=True)
class Data:
    """Rows for a model, in its units and size classes."""

    rows: dict[str, list[Any]]
    places: Places
    """The file and line of each row, by its table and position."""
    notes: list[str]
    """For the notes of the model that takes the rows."""
    links: dict[tuple[str, str], tuple[tuple[int, int], ...]]
    """The `class_link` that each new series and part needs, if its bins are not the classes."""


def find_tables(path: str | os.PathLike[str], files: Files) -> list[Source]:
    """List the tables of data in a folder, a workbook or one file."""
    found = find_file(Path(), str(path))
    if found is None:
        raise InputError(Fault("there is no such file or folder", str(path)))
    sources = files.sources_in(found)
    if any(source.table not in TABLES for source in sources):
        files.notes.append("The starts of deviations are not data, so are not read.")
    if not (sources := [source for source in sources if source.table in TABLES]):
        message = f"expected CSV files or sheets of {', '.join(TABLES)}; found none"
        raise InputError(Fault(message, str(path)))
    return sources


def read_data(path: str | os.PathLike[str], model: Assessment) -> Data:
    """Read a folder or a workbook of tables as more rows for a model.

    A column that a table leaves out is taken from the model's rows of the same series. Each row is
    checked on its own, and not against the model's years or its other rows.
    """
    target = Target.of(dict(model))
    target.earlier = {table: getattr(model, table) for table in SERIES}
    for row in model.compositions:
        target.links.setdefault(
            (row.series, row.part), usual_link(len(row.values), model.n_classes)
        )
    settled = set(target.links)
    files, gathering = Files(), Gathering(target)
    faults: list[Fault] = []
    for source in find_tables(path, files):
        try:
            gathering.add(files.grid(source), source.table)
        except InputError as error:
            faults += error.faults
    rows, places = checked_rows(gathering, faults)
    links = {key: link for key, link in target.links.items() if key not in settled}
    return Data(rows, places, [*files.notes, *gathering.notes], links)


def checked_rows(
    gathering: Gathering, earlier: Sequence[Fault] = ()
) -> tuple[dict[str, list[Any]], Places]:
    """Check each row on its own, and give the rows with their places, or raise every fault."""
    places = Places()
    places.update({at: (str(file), line) for at, (file, line) in gathering.lines.items()})
    rows: dict[str, list[Any]] = {}
    problems = []
    for table, found in gathering.rows.items():
        kind = ROW_TYPES[table]
        for i, fields in enumerate(found):
            try:
                rows.setdefault(table, []).append(
                    kind.__pydantic_validator__.validate_python(fields)
                )
            except ValidationError as error:
                problems += [Problem((table, i, *at), m) for at, m in problems_of(error, kind)]
    found_faults = places.faults(once_each(problems, lambda problem: places.fault(problem).file))
    if faults := [*earlier, *found_faults]:
        raise InputError(*shortened(in_order(faults)))
    return rows, places
