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
from ...assessment.table import labels, name_of, walk
from ...assessment.wording import problems_of
from ...errors import Fault, InputError
from ..text import CODE_PAGE, Text, find_file, read_text
from . import toml_text
from .keywords import conform
from .layout import DEVIATIONS, FORMAT_VERSION, ROW_TYPES, DeviationStart, usual_file
from .tables import read_table


def read_native(path: pathlib.Path, places: Places | None = None) -> Assessment:
    """Read the model of a TOML file, and fill `places` with the file and line of each part."""
    places = Places() if places is None else places
    text = read_text(path, max_bytes=limits.TOML_BYTES)
    document, lines = toml_text.parse(text)
    tree = conform(document, Assessment, str(path), lines, places)
    _check_version(tree.pop("format_version", None), places)

    tables = _Tables(text, places)
    tables.read(tree)
    starts = tables.deviation_starts(tree.pop(DEVIATIONS, []))
    try:
        model = build(tree, places, unread=tables.unread)
    except InputError as error:
        raise InputError(*in_order([*shortened(tables.faults), *error.faults])) from None
    model = tables.with_starts(model, starts)
    if tables.faults:
        raise InputError(*in_order(shortened(tables.faults)))
    if notes := [note for note in tables.notes if note not in model.notes]:
        return model.model_copy(update={"notes": (*model.notes, *notes)})
    return model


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

    def __init__(self, model_file: Text, places: Places) -> None:
        self.folder, self.places = model_file.path.parent, places
        self.faults: list[Fault] = []
        self.notes: list[str] = []
        self.unread: set[str] = set()
        self._note_encoding(model_file)

    def read(self, tree: dict[str, Any]) -> None:
        """Replace [tables] by the rows of its files."""
        for table in ROW_TYPES:
            if tree.pop(table, None) is not None:
                self._refuse((table,), "name the file of this table under [tables]")
                self.unread.add(table)
        listed = tree.pop("tables", {})
        if not isinstance(listed, dict):
            self._refuse(("tables",), 'expected a section with keys as catches = "catches.csv"')
            self.unread.update(TABLES)
            return
        for key, files in listed.items():
            table = key.lower()
            if table not in ROW_TYPES:
                self._refuse(("tables", key), unknown("table", key, ROW_TYPES))
                self.unread.update(set(TABLES) - listed.keys())
            elif table in tree:
                self._refuse(("tables", key), "this table is given twice")
            else:
                tree[table] = []
                for name in files if isinstance(files, list) else [files]:
                    self._read_file(key, name, tree[table])
        for table in ROW_TYPES:
            if table not in tree and find_file(self.folder, usual_file(table)):
                self.notes.append(
                    f"{usual_file(table)} is not named under [tables], so is not read."
                )

    def _read_file(self, key: str, name: Any, rows: list[Any]) -> None:
        table = key.lower()
        try:
            text = read_text(self._find(key, name), make_plain=False)
            new_rows = read_table(text, ROW_TYPES[table])
            if excess := limits.excess("rows", len(rows) + len(new_rows), limits.ROWS):
                raise InputError(text.fault(excess))
        except InputError as error:
            self.faults += error.faults
            self.unread.add(table)
            return
        self._note_encoding(text)
        if not new_rows:
            self.notes.append(f"{text.path.name} has a header and no rows.")
        self.places.setdefault((table,), (str(text.path), None))
        for line, row in new_rows:
            self.places[table, len(rows)] = (str(text.path), line)
            rows.append(row)

    def _find(self, key: str, name: Any) -> pathlib.Path:
        if isinstance(name, Unreadable):
            message = name.message
        elif not isinstance(name, str) or not name.strip():
            message = f"expected the name of a CSV file, found {shown(name)}"
        elif path := find_file(self.folder, name.strip()):
            return path
        else:
            message = f"there is no file {shown(name)} in {self.folder}"
        raise InputError(self.places.fault(Problem(("tables", key), message)))

    def _note_encoding(self, text: Text) -> None:
        if text.encoding == CODE_PAGE and any(c.isalpha() for c in set(text.content) if c > "z"):
            self.notes.append(
                f"{text.path.name} is not UTF-8, so its accented letters are read as {CODE_PAGE}."
            )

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
