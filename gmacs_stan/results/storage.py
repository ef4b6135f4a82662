"""Saving a fit as a folder, and loading it again."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..cautions import add_cautions
from ..errors import Fault, InputError
from ..files import Seen, publish, recover
from . import netcdf
from .access import assessment_of
from .names import FIT_FILE, REPORT_FILE, SUMMARY_FILE, check_result_folder
from .summaries import summary
from .tree import FORMAT, FORMAT_VERSION

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_GROUPS = ("assessment", "parameters", "estimates", "intervals", "data")
_ATTRIBUTES = ("name", "method", "engine", "converged", "objective", "n_parameters")
# HDF5 readers ignore what follows the file's own end, so the checksum can cover every byte.
_SEAL = b"\ngmacs-stan sha256 "
_SEAL_LENGTH = len(_SEAL) + 64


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
    source: Seen | None,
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
        from ..report import render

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
    fit: xr.DataTree, folder: str | os.PathLike[str], others: Mapping[str, str], source: Seen | None
) -> Path:
    if "cautions" not in fit.attrs:
        fit = fit.copy()
        add_cautions(fit)
    content = netcdf.to_bytes(fit)
    files: dict[str, bytes | str] = {
        FIT_FILE: content + _seal(content),
        **others,
        SUMMARY_FILE: json.dumps(summary(fit), indent=2, allow_nan=False) + "\n",
    }
    return publish(folder, files, stale=[REPORT_FILE], source=source)


def load(path: str | os.PathLike[str]) -> xr.DataTree:
    """Read a saved fit into memory. No code and no pickle is run.

    Parameters
    ----------
    path : path
        A `fit.nc`, or the folder that holds it.

    Returns
    -------
    xarray.DataTree
        The tree that was saved.

    Raises
    ------
    InputError
        If the file is missing, damaged, not a fit, or of a newer format.
    """
    file = Path(path)
    recover(file if os.path.isdir(file) else file.parent)
    if os.path.isdir(file):
        file /= FIT_FILE

    def refusal(cause: str) -> InputError:
        return InputError(Fault(cause, str(file)))

    try:
        with open(file, "rb") as stream:
            if stream.read(len(_HDF5_SIGNATURE)) != _HDF5_SIGNATURE:
                raise refusal("this is not a fit, or it is damaged: it is not a NetCDF-4 file")
            stream.seek(0)
            content = stream.read()
    except FileNotFoundError:
        raise refusal("there is no such file; `gmacs-stan fit` writes one") from None
    except OSError as error:
        raise refusal(f"cannot read the file: {error.strerror}") from error

    body, tail = content[:-_SEAL_LENGTH], content[-_SEAL_LENGTH:]
    if tail.startswith(_SEAL) and tail != _seal(body):
        raise refusal("the file is damaged: its checksum does not match its contents")
    try:
        tree = netcdf.from_bytes(content)
    except MemoryError:
        raise
    except Exception as error:  # HDF5 and xarray report damage under many types.
        raise refusal(f"the file is damaged or incomplete ({error})") from error
    if cause := _why_not_a_fit(tree):
        raise refusal(cause)
    return tree


def as_fit(fit: xr.DataTree | str | os.PathLike[str]) -> xr.DataTree:
    """Take a fit as it is, or load it from a path."""
    return fit if isinstance(fit, xr.DataTree) else load(fit)


def _seal(content: bytes) -> bytes:
    return _SEAL + hashlib.sha256(content).hexdigest().encode()


def _why_not_a_fit(tree: xr.DataTree) -> str | None:
    version = tree.attrs.get("format_version")
    if str(tree.attrs.get("format")) != FORMAT or not isinstance(version, int | np.integer):
        return "this NetCDF file is not a gmacs-stan fit"
    if version > FORMAT_VERSION:
        return (
            f"the fit has format version {version}, and this gmacs-stan reads up to version "
            f"{FORMAT_VERSION}; upgrade to {tree.attrs.get('package_version')} or newer"
        )
    missing = [name for name in _GROUPS if name not in tree.children]
    missing += [name for name in _ATTRIBUTES if name not in tree.attrs]
    if missing:
        return f"the file is damaged: it has no {', '.join(missing)}"
    try:
        assessment_of(tree)
    except (KeyError, TypeError, ValueError) as error:
        return f"the file is damaged: its assessment cannot be read ({error})"
    return None
