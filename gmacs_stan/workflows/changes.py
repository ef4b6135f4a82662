"""Adding data to a model, and saying how two models differ."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import formats
from ..arguments import whole_number
from ..assessment import Assessment
from ..assessment.differences import Difference, differences
from ..assessment.sheets.headings import ROW_TYPES
from ..assessment.sheets.remarks import CAUTION
from ..assessment.updating import Update, updated
from ..errors import Fault, InputError
from ..files import check_writable, publish
from ..formats.native import model_files
from ..formats.native.layout import usual_file
from ..formats.rewriting import rewritten_files
from ..formats.tables import read_data
from ..results.names import is_saved_fit

if TYPE_CHECKING:
    from xarray import DataTree

Model = Assessment | str | os.PathLike[str]


def diff(old: "Model | DataTree", new: "Model | DataTree") -> list[Difference]:
    """Say how two models differ: in rows of data, options, priors, bounds and phases.

    Their names, their notes, the order of their rows and the way that their files are written are
    not compared. Nor is a range of years that only follows another last year.

    Parameters
    ----------
    old, new : Assessment, xarray.DataTree or path
        Models in either format. A fit stands for the model that was fitted.

    Returns
    -------
    list of Difference
        Empty for equal models. Each has a `kind`, a `name` and its `old` and `new` values, and
        prints as a line of text.
    """
    return differences(model_of(old), model_of(new))


def model_of(source: Any) -> Assessment:
    """Give the assessment of a model or a fit."""
    is_path = isinstance(source, str | os.PathLike)
    if isinstance(source, Assessment) or (is_path and not is_saved_fit(source)):
        return formats.as_assessment(source)
    from ..studies.refit import model_and_fit  # This imports xarray, which is slow.

    return model_and_fit(source)[0]


def update(
    model: Model,
    data: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    last_year: int | None = None,
    overwrite: bool = False,
    gmacs_version: str | None = None,
    pin: formats.Pin = "auto",
) -> Update:
    """Add rows of data to a model, and move its last year.

    Whatever ran to the old last year is extended, and fixed past periods are left alone. A row of
    an observation that the model already has takes the place of the old one.

    Parameters
    ----------
    model : Assessment or path
        The model, or a folder or file in either format.
    data : path
        A folder of tables such as `catches.csv`, or one table, or a workbook.
    out : path, optional
        A folder for the new model. The comments of an `assessment.toml` are kept.
    last_year : int, optional
        By default the earliest with which the new rows can be fitted.
    overwrite : bool
        Whether to replace a different model in `out`. The inputs are never replaced.
    gmacs_version, pin
        As for `read`.

    Returns
    -------
    Update
        The new `model`, and lists of text: `rows` added and revised, settings `extended`,
        `warnings` and `notes`.
    """
    old, places = formats.with_places(model, gmacs_version=gmacs_version, pin=pin)
    if last_year is not None:
        whole_number("last_year", last_year, old.last_year)
    found = read_data(data, old)
    if out is not None:
        _check_apart(Path(out), [file for file, _ in (*places.values(), *found.places.values())])
    # The model keeps the cautions about its new rows, and the size classes of any new bins.
    settings: dict[Any, Any] = {
        ("composition_series", series, "parts", part, "class_link"): link
        for (series, part), link in found.links.items()
    }
    cautions = [note for note in found.notes if note.startswith(CAUTION)]
    settings["notes",] = (*old.notes, *cautions)
    result = updated(old, places, found.rows, found.places, last_year, settings)
    notes = [note for note in found.notes if note not in cautions]
    if out is not None:
        if source := places.get(("format_version",)):
            files, more = rewritten_files(Path(source[0]), old, result.model, result.rewritten)
        else:
            files, more = model_files(result.model), []
        stale = [usual_file(table) for table in ROW_TYPES] if overwrite else []
        publish(out, files, stale=stale, overwrite=overwrite)
        notes += more
    return replace(result, warnings=[*cautions, *result.warnings], notes=notes)


def _check_apart(out: Path, inputs: list[str]) -> None:
    check_writable(out)
    if any(Path(file).parent.resolve() == out.resolve() for file in set(inputs)):
        cause = "an input is here, and inputs are never overwritten; choose another folder"
        raise InputError(Fault(cause, str(out)))
