"""The files of a saved fit."""

import os

FIT_FILE = "fit.nc"
SUMMARY_FILE = "summary.json"
REPORT_FILE = "report.html"


def is_saved_fit(path: str | os.PathLike[str]) -> bool:
    """Tell a fit from a model. A folder that holds both is taken as the model."""
    if not os.path.isdir(path):
        return os.fspath(path).lower().endswith(".nc")
    names = os.listdir(path) if os.access(path, os.R_OK) else []
    inputs = (".toml", ".dat", ".ctl")
    return FIT_FILE in names and not any(name.lower().endswith(inputs) for name in names)
