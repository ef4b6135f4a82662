"""The file fit.nc: its contents, and loading it with a check for damage."""

import hashlib
import os
from pathlib import Path

import numpy as np
import xarray as xr

from ..errors import Fault, InputError
from ..files import recover
from . import netcdf
from .access import assessment_of
from .names import FIT_FILE
from .tree import FORMAT, FORMAT_VERSION

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_GROUPS = ("assessment", "parameters", "estimates", "intervals", "data")
_ATTRIBUTES = ("name", "method", "engine", "converged", "objective", "n_parameters")
# HDF5 readers ignore what follows the file's own end, so the checksum can cover every byte.
_SEAL = b"\ngmacs-stan sha256 "
_SEAL_LENGTH = len(_SEAL) + 64


def file_contents(fit: xr.DataTree) -> bytes:
    """Give the bytes of a fit.nc: NetCDF-4, followed by its checksum."""
    content = netcdf.to_bytes(fit)
    return content + _seal(content)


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
