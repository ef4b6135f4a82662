"""Write a model so that its folder always holds a whole one or none."""

import os
from pathlib import Path

from ...assessment import Assessment, limits
from ...assessment.kinds import TABLES
from ...assessment.parameters import Vector
from ...assessment.sheets.defaults import doubtful_defaults
from ...assessment.sheets.headings import DEVIATIONS, ROW_TYPES, DeviationStart
from ...assessment.table import name_of, walk
from ...errors import Fault, InputError
from .layout import MODEL_FILE, usual_file
from .tables import table_text
from .toml_layout import model_text


def write(
    assessment: Assessment, folder: str | os.PathLike[str], *, overwrite: bool = False
) -> Path:
    """Write a model as `assessment.toml` and CSV files, which read back to an equal model.

    Parameters
    ----------
    assessment
        The model to write.
    folder
        Where to write it. The folder is made if need be, and may hold other files.
    overwrite
        Whether to replace a different model that the folder already holds. Its tables go too,
        if they have the usual names, as `tags.csv`.

    Returns
    -------
    pathlib.Path
        The folder.

    Raises
    ------
    InputError
        If a file would be replaced without `overwrite`, or the folder cannot be written.
    """
    from ...files import publish

    stale = [usual_file(table) for table in ROW_TYPES] if overwrite else []
    return publish(folder, model_files(assessment), stale=stale, overwrite=overwrite)


def model_files(assessment: Assessment) -> dict[str, bytes]:
    """Give the contents of a model's files by name, with the TOML file last."""
    tables = _tables(assessment)
    files = {usual_file(table): content for table, content in tables.items()}
    toml = model_text(assessment, {table: usual_file(table) for table in tables})
    files[MODEL_FILE] = toml.encode()
    for name, content in files.items():
        limit = limits.TOML_BYTES if name == MODEL_FILE else limits.FILE_BYTES
        if message := limits.excess("bytes", len(content), limit):
            raise InputError(Fault(f"this file could not be read back: {message}", name))
    return files


def _tables(model: Assessment) -> dict[str, bytes]:
    rows = {table: getattr(model, table) for table in TABLES}
    rows[DEVIATIONS] = [
        DeviationStart(name=f"{name_of(path)}[{label}]", start=start)
        for path, part in walk(model)
        if isinstance(part, Vector)
        for label, start in part.values.items()
    ]
    texts = {
        table: table_text(found, dict(doubtful_defaults(model, table, found)))
        for table, found in rows.items()
        if found
    }
    # Excel takes a file for UTF-8 only if it has a byte-order mark.
    return {table: t.encode("ascii" if t.isascii() else "utf-8-sig") for table, t in texts.items()}
