"""The last line of a gmacs.par that `export` wrote, which says what each of its numbers is.

ADMB's order depends on rows of a .ctl file that the model does not use, and that a fit therefore
does not keep. So our own gmacs.par is read by name, and serves a model in either format.
"""

import json
import math
from collections.abc import Sequence
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from ...assessment import Assessment, Parameter
from ...assessment.observations import IndexSeries
from ...assessment.table import name_of, parameter_table, walk
from ...errors import Fault, InputError
from ..text import Text, read_text
from .slots import safe_exp
from .stored import read_stored

WRITER = "Written by gmacs-stan"
_NAMES, _VERSION = "# gmacs-stan names, version ", "1"
_NAMED = 5

Entry = tuple[str | None, bool]
"""A number's parameter, if any, and whether the number is its log."""


def names_line(entries: Sequence[Entry]) -> str:
    return f"{_NAMES}{_VERSION} {json.dumps(entries, separators=(',', ':'))}"


def exported_values(path: Path) -> dict[str, float] | None:
    """Give the values in one of our gmacs.par files by name, or None if the file is not one."""
    text = read_text(path)
    found = [(n, line) for n, line in enumerate(text.lines, 1) if line.startswith(_NAMES)]
    if not found:
        _refuse_other_exports(text)
        return None
    number, line = found[-1]
    version, _, listed = line.removeprefix(_NAMES).partition(" ")
    if version != _VERSION:
        raise InputError(text.fault("these names are from a newer release of gmacs-stan", number))
    try:
        entries = TypeAdapter(list[Entry]).validate_json(listed)
    except ValidationError:
        raise InputError(text.fault("the list of names is damaged; export again", number)) from None
    values = read_stored(path).values
    if len(values) != len(entries):
        message = f"expected the {len(entries)} numbers that this line names, found {len(values)}"
        raise InputError(text.fault(message, number))
    return {
        name: safe_exp(value) if log else value
        for (name, log), value in zip(entries, values, strict=True)
        if name
    }


def _refuse_other_exports(text: Text) -> None:
    if text.lines and WRITER in text.lines[0]:
        message = "of the files that `export` writes, only a whole gmacs.par gives the parameters"
        raise InputError(text.fault(message, 1))


def with_exported(model: Assessment, values: dict[str, float], path: Path) -> Assessment:
    """Set a model's starts and fixed values. The file must have all that it estimates."""
    rows = {row.name: row for row in parameter_table(model)}
    # A fit with draws makes a parameter of an analytic catchability.
    analytic = {
        f"index_series.{row.series}.catchability"
        for row in model.indices
        if model.index_series.get(row.series, IndexSeries()).catchability is None
    }
    odd = {
        "the model estimates these parameters, and the file lacks them": [
            name for name, row in rows.items() if row.phase and name not in values
        ],
        "the file has these parameters, and the model lacks them": [
            name for name in values if name not in rows and name not in analytic
        ],
    }
    faults = [
        Fault(f"{cause}: {', '.join(names[:_NAMED])}{', ...' * (len(names) > _NAMED)}", str(path))
        for cause, names in odd.items()
        if names
    ]
    if faults:
        raise InputError(*faults)

    single = {name_of(place): part for place, part in walk(model) if isinstance(part, Parameter)}
    taken, changed = {}, []
    for name in filter(values.__contains__, rows):
        row, part = rows[name], single.get(name)
        start, *bounds = (part.start, *part.bounds) if part else (row.start, row.lower, row.upper)
        # The rounding of a log must not move a fixed value, or carry an estimate across a bound.
        near = (x for x in (start, *bounds) if math.isclose(values[name], x, rel_tol=1e-12))
        if (value := next(near, values[name])) != start:
            taken[name] = value
            changed += [] if row.phase else [name]
    notes = [f"Starting and fixed values are taken from {path.name}."]
    if changed:
        notes.append(f"{path.name} changed these fixed values: {'; '.join(changed)}.")
    try:
        model = model.with_values(taken)
    except InputError as error:
        raise InputError(*(Fault(fault.message, str(path)) for fault in error.faults)) from None
    return model.model_copy(update={"notes": (*model.notes, *notes)})
