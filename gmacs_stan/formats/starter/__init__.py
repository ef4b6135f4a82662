"""A first `assessment.toml` for a folder or a workbook of tables."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ...errors import Fault
from ...files import publish
from ..native import MODEL_FILE
from ..text import read_bytes
from .draft import Draft
from .findings import look_at

__all__ = ["init"]


class Started(NamedTuple):
    """What `init` wrote, and what it leaves to the user."""

    path: Path
    """The TOML file."""
    questions: list[Fault]
    """What is still to be given, each with its line. The model is refused until it is."""
    assumptions: list[Fault]
    """What was assumed, and should be checked."""
    notes: list[str]
    """How the tables were read."""


def init(
    data: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    size_breaks: Sequence[float] | Mapping[str, float] | None = None,
    overwrite: bool = False,
) -> Started:
    """Write a commented `assessment.toml` for some tables, with starts and bounds from their data.

    What the tables cannot tell, such as growth and natural mortality, is written as "?".

    Parameters
    ----------
    data
        A folder of CSV files and workbooks, or one workbook.
    folder
        Where to write the model. The tables are copied there as they are.
    size_breaks
        The edges of the size classes, or their `first`, `last` and `width`. By default they follow
        from the sizes in the compositions, and are asked for if the bins are only numbered.
    overwrite
        Whether to replace files that the folder already holds.

    Returns
    -------
    NamedTuple
        `path`; `questions` and `assumptions`, each with its `message` and `line`; and `notes`.

    Raises
    ------
    InputError
        If a table cannot be read, or a file would be replaced without `overwrite`.
    """
    findings = look_at(Path(data), size_breaks)
    path = Path(folder) / MODEL_FILE
    draft = Draft(findings, str(path))
    files = {source.path.name: read_bytes(source.path) for source, _ in findings.entries}
    publish(folder, files | {MODEL_FILE: draft.text.encode()}, overwrite=overwrite)
    return Started(path, draft.questions, draft.assumptions, findings.notes)
