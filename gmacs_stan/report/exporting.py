"""A fit as files for other programs: tidy CSV tables and figures, or what R packages read."""

import csv
import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import pandas as pd

from ..errors import Fault, InputError
from ..files import check_writable, publish
from ..formats.admb import output
from ..formats.admb.exported_par import WRITER
from .blocks import FORMATS, Block, Format, Picture, build
from .exports import gmacs, stockplotr
from .history import History, read_history
from .outline import outline
from .tables.table import Table
from .tidy import estimates, tidy_tables, to_csv
from .view import Fit, View, as_view

_CONTENTS = "contents.csv"
_NOT_OURS = "this file is not from an earlier export, and is kept; choose another folder"
_OWN_NAME = re.compile(r"(\w+/)?\w+\.(csv|png|svg|pdf)")
_FOR_R = {"gmacs": (gmacs.files, output.FILES), "stockplotr": (stockplotr.files, stockplotr.FILES)}


def export(
    fit: Fit,
    folder: str | os.PathLike[str],
    *,
    format: Literal["csv", "gmacs", "stockplotr"] = "csv",
    figures: Format | None = "png",
    history: History = None,
) -> list[Path]:
    """Write a fit as files for other programs.

    The files replace those of an earlier export in the same format together, or not at all.
    `contents.csv` lists them, with their captions.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `fit` or `evaluate`, or of any function that extends one, or its folder.
    folder : path
        It is made if need be.
    format : {"csv", "gmacs", "stockplotr"}
        Tidy CSV files with the figures and tables of the report; the output files of ADMB GMACS,
        which gmacsr and wtsGMACS read; or the long table of NOAA's stockplotr and asar.
    figures : {"png", "svg", "pdf"} or None
        The format of the figures, or None to leave them out. Only "csv" has figures.
    history : path or pandas.DataFrame, optional
        Past years' official figures, as for `write_report`.

    Returns
    -------
    list of pathlib.Path
        The files written.
    """
    if figures is not None and figures not in FORMATS:
        raise InputError(f"figures is one of {', '.join(FORMATS)} or None; found {figures!r}")
    if format not in ("csv", *_FOR_R):
        raise InputError(f"format is one of csv, {', '.join(_FOR_R)}; found {format!r}")
    if format != "csv" and (figures not in ("png", None) or history is not None):
        raise InputError(f"figures and history are for the format csv; {format} has neither")
    check_writable(Path(folder))
    official, view = read_history(history), as_view(fit)
    if format != "csv":
        write, about = _FOR_R[format]
        captions = {name: f"{text}. {_origin(view)}" for name, text in about.items()}
        if _has_not_converged(view):
            text = "This fit has not converged, and R's tables and figures will not say so."
            warnings.warn(text, RuntimeWarning, stacklevel=2)
        return _publish_listed(Path(folder), format, dict(write(view)), captions)
    files: dict[str, bytes | str] = {f"{n}.csv": to_csv(frame) for n, frame in tidy_tables(view)}
    captions = {
        f"estimates/{name}.csv": values.attrs.get("description", "")
        for name, values in estimates(view)
    }
    for blocks in build(outline(view, official), figures).values():
        for name, content, caption in filter(None, (_file(block, figures) for block in blocks)):
            files[name], captions[name] = content, caption
    return _publish_listed(Path(folder), format, files, captions)


def _has_not_converged(view: View) -> bool:
    return not view.tree.attrs["converged"] and view.method != "evaluate"


def _origin(view: View) -> str:
    attrs = view.tree.attrs
    warning = ", NOT CONVERGED" if _has_not_converged(view) else ""
    return f"From {attrs['name']} ({view.method}{warning}), objective {attrs['objective']:.4f}."


def _file(block: Block, form: Format | None) -> tuple[str, bytes | str, str] | None:
    if isinstance(block, Picture):
        caption = f"{block.title}. {block.reading}".strip()
        return f"figures/{block.name}.{form}", block.content, caption
    if isinstance(block, Table):
        return f"tables/{block.name}.csv", to_csv(block.frame), block.caption
    return None


def _publish_listed(
    folder: Path, format: str, files: dict[str, bytes | str], captions: Mapping[str, str]
) -> list[Path]:
    """Write the files and their list, and take away what only the last such export had."""
    listed = _listed(folder)
    earlier = {name for name in listed if _format_of(name) == format}
    if format == "gmacs" and _admb_ran_in(folder):
        earlier = set()
    if foreign := [name for name in files if name not in earlier and (folder / name).exists()]:
        raise InputError(*(Fault(_NOT_OURS, str(folder / name)) for name in foreign))
    rows = [(name, captions.get(name, "")) for name in files]
    rows += [row for row in listed.items() if _format_of(row[0]) != format]
    files = files | {_CONTENTS: to_csv(pd.DataFrame(rows, columns=["file", "caption"]))}
    publish(folder, files, stale=earlier - set(files))
    return [folder / name for name in files]


def _format_of(name: str) -> str | None:
    """Say which format has a file of this name."""
    formats = (format for format, (_, names) in _FOR_R.items() if name in names)
    return next(formats, "csv" if _OWN_NAME.fullmatch(name) else None)


def _admb_ran_in(folder: Path) -> bool:
    """Say whether ADMB has written its own results over those of an export."""
    for name in ("gmacs.par", "Gmacsall.out", "gmacs.rep1", "Gmacsall.std"):
        if (folder / name).is_file():
            with (folder / name).open("rb") as file:
                if WRITER.encode() not in file.readline(1000):
                    return True
    return False


def _listed(folder: Path) -> dict[str, str]:
    """Name the files that earlier exports wrote here, with their captions."""
    try:
        text = (folder / _CONTENTS).read_text("utf-8", "replace")
        header, *rows = csv.reader(text.splitlines())
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, csv.Error):
        header = []
    if header != ["file", "caption"]:
        raise InputError(Fault(_NOT_OURS, str(folder / _CONTENTS)))
    return {row[0]: "".join(row[1:]) for row in rows if row and _format_of(row[0])}
