"""A fit as files for other programs: tidy CSV tables, and the report's figures."""

import csv
import os
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ..errors import Fault, InputError
from ..files import check_writable, publish
from .blocks import FORMATS, Block, Format, Picture, build
from .history import History, read_history
from .outline import outline
from .tables.table import Table
from .tidy import estimates, tidy_tables, to_csv
from .view import Fit, as_view

_CONTENTS = "contents.csv"
_NOT_OURS = "this file is not from an earlier export, and is kept; choose another folder"
_OWN_NAME = re.compile(r"(\w+/)?\w+\.(csv|png|svg|pdf)")


def export(
    fit: Fit,
    folder: str | os.PathLike[str],
    *,
    figures: Format | None = "png",
    history: History = None,
) -> list[Path]:
    """Write a fit as tidy CSV files, and the figures and tables of its report as files.

    The files replace those of an earlier export together, or not at all. `contents.csv` lists
    them, with their captions.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `fit` or `evaluate`, or of any function that extends one, or its folder.
    folder : path
        It is made if need be.
    figures : {"png", "svg", "pdf"} or None
        The format of the figures, or None to leave them out.
    history : path or pandas.DataFrame, optional
        Past years' official figures, as for `write_report`.

    Returns
    -------
    list of pathlib.Path
        The files written.
    """
    if figures is not None and figures not in FORMATS:
        raise InputError(f"figures is one of {', '.join(FORMATS)} or None; found {figures!r}")
    check_writable(Path(folder))
    official, view = read_history(history), as_view(fit)
    files: dict[str, bytes | str] = {f"{n}.csv": to_csv(frame) for n, frame in tidy_tables(view)}
    captions = {
        f"estimates/{name}.csv": values.attrs.get("description", "")
        for name, values in estimates(view)
    }
    for blocks in build(outline(view, official), figures).values():
        for name, content, caption in filter(None, (_file(block, figures) for block in blocks)):
            files[name], captions[name] = content, caption
    return _publish_listed(Path(folder), files, captions)


def _file(block: Block, form: Format | None) -> tuple[str, bytes | str, str] | None:
    if isinstance(block, Picture):
        caption = f"{block.title}. {block.reading}".strip()
        return f"figures/{block.name}.{form}", block.content, caption
    if isinstance(block, Table):
        return f"tables/{block.name}.csv", to_csv(block.frame), block.caption
    return None


def _publish_listed(
    folder: Path, files: dict[str, bytes | str], captions: Mapping[str, str]
) -> list[Path]:
    """Write the files and their list, and take away what only the last export had."""
    earlier = _listed(folder)
    if foreign := [name for name in files if name not in earlier and (folder / name).exists()]:
        raise InputError(*(Fault(_NOT_OURS, str(folder / name)) for name in foreign))
    listing = {"file": list(files), "caption": [captions.get(name, "") for name in files]}
    files = files | {_CONTENTS: to_csv(pd.DataFrame(listing))}
    publish(folder, files, stale=earlier - set(files))
    return [folder / name for name in files]


def _listed(folder: Path) -> set[str]:
    """Name the files that an earlier export wrote here."""
    try:
        text = (folder / _CONTENTS).read_text("utf-8", "replace")
        header, *rows = csv.reader(text.splitlines())
    except FileNotFoundError:
        return set()
    except (OSError, ValueError, csv.Error):
        header = []
    if header != ["file", "caption"]:
        raise InputError(Fault(_NOT_OURS, str(folder / _CONTENTS)))
    return {row[0] for row in rows if row and _OWN_NAME.fullmatch(row[0])}
