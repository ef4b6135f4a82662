"""Read `assessment.toml` and its tables."""

import pathlib
from typing import Any

from pydantic import ValidationError

from ...assessment import Assessment, limits
from ...assessment.editing import with_values
from ...assessment.kinds import TABLES
from ...assessment.model import build
from ...assessment.parameters import Vector
from ...assessment.places import Places, in_order
from ...assessment.problems import Problem, Unreadable, shortened, shown, unknown
from ...assessment.sheets.gathering import Gathering
from ...assessment.sheets.headings import DEVIATIONS, ROW_TYPES, DeviationStart
from ...assessment.sheets.target import Target
from ...assessment.table import labels, name_of, walk
from ...assessment.wording import problems_of
from ...errors import Fault, InputError
from ..tables.sources import Files, Source
from ..text import Text, find_file, read_text
from . import toml_text
from .entries import BadEntry, file_of, source_of
from .keywords import conform, unanswered
from .layout import FORMAT_VERSION, usual_file


def read_native(path: pathlib.Path, places: Places | None = None) -> Assessment:
    """Read the model of a TOML file, and fill `places` with the file and line of each part."""
    places = Places() if places is None else places
    text = read_text(path, max_bytes=limits.TOML_BYTES)
    document, lines = toml_text.parse(text)
    tree = conform(document, Assessment, str(path), lines, places)
    _check_version(tree.pop("format_version", None), places)
    if questions := places.faults(unanswered(tree, Assessment)):
        raise InputError(*shortened(questions))

    tables = _Tables(text, places, Target.of(tree))
    tree = tables.read(tree)
    starts = tables.deviation_starts(tree.pop(DEVIATIONS, []))
    try:
        model = build(tree, places, unread=tables.unread)
    except InputError as error:
        raise InputError(*in_order([*shortened(tables.faults), *error.faults])) from None
    model = tables.with_starts(model, starts)
    if tables.faults:
        raise InputError(*in_order(shortened(tables.faults)))
    notes = tables.gathering.notes_for(model, *tables.files.notes)
    return model if notes == model.notes else model.model_copy(update={"notes": notes})


def _check_version(version: Any, places: Places) -> None:
    if version is None:
        message = f"this is missing; a model starts with format_version = {FORMAT_VERSION}"
    elif isinstance(version, Unreadable):
        message = version.message
    elif type(version) not in (int, float) or not version >= 1 or version % 1:
        message = f"expected {FORMAT_VERSION}, found {shown(version)}"
    elif version > FORMAT_VERSION:
        message = (
            f"this model is in format {shown(version)}, and this gmacs-stan reads up to format "
            f"{FORMAT_VERSION}; upgrade gmacs-stan"
        )
    else:
        return
    raise InputError(places.fault(Problem(("format_version",), message)))


class _Tables:
    """Reads the files named under [tables], and gathers what there is to say about them."""

    def __init__(self, model_file: Text, places: Places, target: Target) -> None:
        self.folder, self.places = model_file.path.parent, places
        self.files, self.gathering = Files(), Gathering(target)
        self.faults: list[Fault] = []
        self.unread: set[str] = set()
        self.files.note_encoding(model_file)

    def read(self, tree: dict[str, Any]) -> dict[str, Any]:
        """Give the keys of a model with the rows of its files in place of [tables]."""
        for table in ROW_TYPES:
            if tree.pop(table, None) is not None:
                self._refuse((table,), "name the file of this table under [tables]")
                self.unread.add(table)
        listed = tree.pop("tables", {})
        if isinstance(listed, dict):
            self._read_listed(listed)
        elif isinstance(listed, str):
            self._read_all(listed)
        else:
            self._refuse(("tables",), 'expected a section with keys as catches = "catches.csv"')
            self.unread.update(TABLES)
        for at, (file, line) in self.gathering.lines.items():
            self.places[at] = (str(file), line)
        return self.gathering.into(tree)

    def _read_all(self, name: str) -> None:
        """Read every table of a workbook."""
        try:
            sources = self.files.sources_in(file_of(name, self.folder))
            if not sources:
                raise BadEntry(f"expected sheets named {', '.join(TABLES)}; found none of them")
        except BadEntry as error:
            self._refuse(("tables",), str(error))
        except InputError as error:
            self.faults += error.faults
        else:
            for source in sources:
                self._read_source(source)
            return
        self.unread.update(TABLES)

    def _read_listed(self, listed: dict[str, Any]) -> None:
        seen = set()
        for key, entries in listed.items():
            table = key.lower()
            if table not in ROW_TYPES:
                self._refuse(("tables", key), unknown("table", key, ROW_TYPES))
                self.unread.update(set(TABLES) - listed.keys())
                continue
            if table in seen:
                self._refuse(("tables", key), "this table is given twice")
                continue
            seen.add(table)
            for entry in entries if isinstance(entries, list) else [entries]:
                try:
                    self._read_source(source_of(table, entry, self.folder))
                except BadEntry as error:
                    self._refuse(("tables", key), str(error))
                    self.unread.add(table)
        self.files.note_unread_sheets()
        self.files.notes += [
            f"{usual_file(table)} is not named under [tables], so is not read."
            for table in ROW_TYPES
            if table not in seen and find_file(self.folder, usual_file(table))
        ]

    def _read_source(self, source: Source) -> None:
        table = source.table
        try:
            grid = self.files.grid(source)
            self.gathering.add(grid, table, source.choices)
            self.places.setdefault((table,), (str(grid.file), None))
            if excess := limits.excess("rows", len(self.gathering.rows[table]), limits.ROWS):
                self.gathering.rows[table] = []
                raise InputError(Fault(excess, grid.file))
        except InputError as error:
            self.faults += error.faults
            self.unread.add(table)

    def _refuse(self, path: tuple[str | int, ...], message: str) -> None:
        self.faults.append(self.places.fault(Problem(path, message)))

    def deviation_starts(self, rows: list[Any]) -> dict[int, DeviationStart]:
        starts = {}
        for position, row in enumerate(rows):
            try:
                starts[position] = DeviationStart.__pydantic_validator__.validate_python(row)
            except ValidationError as error:
                for path, message in problems_of(error, DeviationStart):
                    self._refuse_start(position, str(Problem(path, message)))
        return starts

    def with_starts(self, model: Assessment, starts: dict[int, DeviationStart]) -> Assessment:
        if not starts:
            return model
        given = {
            f"{name_of(path)}[{label}]": label in part.values
            for path, part in walk(model)
            if isinstance(part, Vector)
            for label in labels(model, path, part)
        }
        # A catch of 0 takes a deviation away. Its start, as from an earlier fit, is not needed.
        closed = {
            f"fleets.{row.fleet}.fishing.{key}[{row.year}:{row.season}]"
            for row in model.catches
            for key in ("deviations", "female_deviations")
            if row.value == 0
        } - given.keys()
        starts = {position: row for position, row in starts.items() if row.name not in closed}
        for position, row in starts.items():
            if row.name not in given:
                message = f"the model has no deviation {shown(row.name)}; correct or delete the row"
                self._refuse_start(position, message)
            elif given[row.name]:
                self._refuse_start(position, f"{row.name} is given twice")
            else:
                given[row.name] = True
        if self.faults:
            return model
        return with_values(model, {row.name: row.start for row in starts.values()}, keep_all=True)

    def _refuse_start(self, position: int, message: str) -> None:
        self.faults.append(Fault(message, *self.places[DEVIATIONS, position]))
