"""Saving a fit as a folder: fit.nc, its summary and its report."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from .cautions import add_cautions
from .errors import InputError
from .files import FileVersion, publish
from .results.names import FIT_FILE, REPORT_FILE, SUMMARY_FILE, check_result_folder
from .results.storage import file_contents
from .results.summaries import summary
from .results.tree import FORMAT


def save(
    fit: xr.DataTree,
    folder: str | os.PathLike[str],
    *,
    report: bool = False,
    history: Any = None,
) -> Path:
    """Write a fit into a folder as `fit.nc` and `summary.json`.

    The files replace an earlier result together, its report included, or not at all. Other
    files in the folder are left alone.

    Parameters
    ----------
    fit : xarray.DataTree
        A result of `fit` or of any function that extends one.
    folder : path
        It is made if need be.
    report : bool
        Whether to write `report.html` too.
    history : path or pandas.DataFrame, optional
        Past official figures for the report, as for `write_report`.

    Returns
    -------
    pathlib.Path
        The folder.
    """
    return save_over(None, fit, folder, report=report, history=history)


def save_over(
    source: FileVersion | None,
    fit: xr.DataTree,
    folder: str | os.PathLike[str],
    *,
    report: bool = False,
    history: Any = None,
) -> Path:
    """Save a fit, unless another run has replaced the `source` that it was made from."""
    if not isinstance(fit, xr.DataTree) or fit.attrs.get("format") != FORMAT:
        raise InputError("save takes a fit; use `write` for an assessment")
    if history is not None and not report:
        raise InputError("a history is shown only in the report, which was not asked for")
    check_result_folder(Path(folder))
    if not report:
        return _publish(fit, folder, {}, source)
    try:
        from .report.page import render  # Matplotlib takes a second to import.

        page = render(fit, history=history)
    except InputError:
        raise
    except Exception as error:
        # The fit may have taken hours, and is sound whatever went wrong in drawing it.
        saved = _publish(fit, folder, {}, source)
        error.add_note(f"The fit was saved in {saved} without a report.")
        raise
    return _publish(fit, folder, {REPORT_FILE: page}, source)


def _publish(
    fit: xr.DataTree,
    folder: str | os.PathLike[str],
    others: Mapping[str, str],
    source: FileVersion | None,
) -> Path:
    if "cautions" not in fit.attrs:
        fit = fit.copy()
        add_cautions(fit)
    files: dict[str, bytes | str] = {
        FIT_FILE: file_contents(fit),
        **others,
        SUMMARY_FILE: json.dumps(summary(fit), indent=2, allow_nan=False) + "\n",
    }
    return publish(folder, files, stale=[REPORT_FILE], source=source)
