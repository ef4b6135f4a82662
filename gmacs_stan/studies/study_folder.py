"""The folder that `run` writes: `study.json`, and a saved fit for each model."""

import json
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import xarray as xr

from ..errors import Fault, InputError
from ..files import recover
from ..results.storage import load
from .ensemble import pooled_ofl

STUDY_FILE = "study.json"
FORMAT = "gmacs-stan study"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Member:
    """One model of a study. `changes` says in words how it differs from the base."""

    name: str
    description: str
    changes: list[str]
    fit: xr.DataTree


@dataclass(frozen=True)
class Study:
    """A finished study. The base is its first model.

    `ensemble` is None, or has "weights" by model and the pooled "ofl" by statistic.
    """

    name: str
    models: list[Member]
    ensemble: dict[str, Any] | None
    notes: list[str]

    @property
    def fits(self) -> dict[str, xr.DataTree]:
        """The fits by name, as `compare` takes them."""
        return {member.name: member.fit for member in self.models}


def is_study(path: str | os.PathLike[str]) -> bool:
    """Say whether a path is the folder of a finished study."""
    recover(Path(path))
    return os.path.isfile(Path(path, STUDY_FILE))


def read_index(folder: str | os.PathLike[str]) -> dict[str, Any]:
    """Read a study's `study.json`."""
    file = Path(folder, STUDY_FILE)
    if not is_study(folder):
        raise InputError(Fault("there is no such file; `gmacs-stan run` writes one", str(file)))
    try:
        index = json.loads(file.read_bytes())
        is_ours, is_newer = index["format"] == FORMAT, index["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError):
        is_ours = False
    if not is_ours:
        raise InputError(Fault("this is not a gmacs-stan study, or it is damaged", str(file)))
    if is_newer:
        cause = f"the study has format version {index['format_version']}; upgrade gmacs-stan"
        raise InputError(Fault(cause, str(file)))
    return dict(index)


def load_study(folder: str | os.PathLike[str]) -> Study:
    """Read a study and its fits. A variant that could not be fitted is only in the notes."""
    index = read_index(folder)
    try:
        rows = {row["name"]: row for row in index["models"] if row["folder"]}
        models = [
            Member(name, row["description"], row["changes"], load(Path(folder, row["folder"])))
            for name, row in rows.items()
        ]
        study = Study(index["name"], models, index["ensemble"], index["notes"])
        refitted = [m.name for m in models if m.fit.attrs["objective"] != rows[m.name]["objective"]]
        return _pooled_again(study, refitted) if refitted else study
    except (KeyError, TypeError) as error:
        cause = f"the file is damaged ({error!r})"
        raise InputError(Fault(cause, str(Path(folder, STUDY_FILE)))) from error


def _pooled_again(study: Study, refitted: list[str]) -> Study:
    """Bring the ensemble up to date with fits that another command has replaced."""
    notes = [
        *study.notes,
        f"The fit of {', '.join(refitted)} was replaced after the study ran, so the study's own "
        "page, and its account of that model, may be out of date.",
    ]
    ensemble = study.ensemble
    try:
        ensemble = ensemble and ensemble | {"ofl": pooled_ofl(study.fits, ensemble["weights"])}
    except InputError as error:
        ensemble = None
        notes.append(f"There is no ensemble OFL: {error}.")
    return replace(study, ensemble=ensemble, notes=notes)
