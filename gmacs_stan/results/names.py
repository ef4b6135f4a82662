"""The files of a saved fit."""

import contextlib
import os
from pathlib import Path

from ..errors import Fault, InputError
from ..files import check_writable, recover

FIT_FILE = "fit.nc"
SUMMARY_FILE = "summary.json"
REPORT_FILE = "report.html"


def fit_file(path: str | os.PathLike[str]) -> Path:
    """Give the file that the path of a fit, or of its folder, stands for."""
    return Path(path, FIT_FILE) if os.path.isdir(path) else Path(path)


def is_saved_fit(path: str | os.PathLike[str]) -> bool:
    """Tell a fit from a model. A folder that holds both is taken as the model."""
    if not os.path.isdir(path):
        return os.fspath(path).lower().endswith(".nc")
    recover(Path(path))
    names = os.listdir(path) if os.access(path, os.R_OK) else []
    inputs = (".toml", ".dat", ".ctl")
    return FIT_FILE in names and not any(name.lower().endswith(inputs) for name in names)


def check_result_folder(folder: Path) -> None:
    """Refuse a folder that cannot be written, or where a result would replace another's file."""
    check_writable(folder)
    if os.path.exists(folder / FIT_FILE):
        return
    for path in (folder / SUMMARY_FILE, folder / REPORT_FILE):
        with contextlib.suppress(OSError):
            if b"gmacs-stan" not in path.read_bytes():
                cause = "gmacs-stan did not write this file, and would replace it"
                raise InputError(Fault(f"{cause}; move it, or choose another folder", str(path)))
