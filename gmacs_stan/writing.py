"""Writing a model in either format. GMACS's files are run beside the model before they appear."""

import math
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import formats
from .assessment import Assessment
from .assessment.fleets import Fleet
from .errors import Fault, InputError
from .files import check_writable, publish
from .formats.native import MODEL_FILE

if TYPE_CHECKING:
    from xarray import Dataset

    from .formats.admb.write import Computed, GmacsFiles


def _component(name: str) -> Callable[["Dataset"], Any]:
    return lambda run: run["components"].sel(component=name)


_RESULTS: dict[str, tuple[Callable[["Dataset"], Any], float, float]] = {
    "objective": (lambda run: run["objective"], 1e-11, 1e-6),
    "OFL": (lambda run: run.get("ofl", math.nan), 1e-6, 1e-12),
    "mature biomass": (lambda run: run["mature_biomass"], 1e-6, 1e-12),
    "likelihood of the catches": (lambda run: run["catch_term"].sum(), 1e-6, 1e-4),
    "likelihood of the indices": (_component("index"), 1e-6, 1e-4),
    "likelihood of the compositions": (_component("size_composition"), 1e-6, 1e-4),
    "likelihood of the growth data": (_component("growth"), 1e-6, 1e-4),
}
"""What is compared, with the relative and the absolute difference that is allowed."""


def write(
    assessment: Assessment,
    folder: str | os.PathLike[str],
    *,
    format: Literal["toml", "gmacs"] = "toml",
    overwrite: bool = False,
) -> Path:
    """Write a model in our format, or as the input files of ADMB GMACS 2.20.32.

    Parameters
    ----------
    assessment
        The model to write.
    folder
        Where to write it. The folder is made if need be, and may hold other files.
    format
        "toml" gives `assessment.toml` and CSV files, which read back to an equal model. "gmacs"
        gives `gmacs.dat`, a `.dat`, a `.ctl` and a `.prj` file, and a `gmacs.pin` if some value
        needs one. Each way in which they differ from the model is a warning, and is at the head of
        `gmacs.dat`.
    overwrite
        Whether to replace a different model that the folder already holds. Its tables go too,
        if they have the usual names, as `tags.csv`, and so does a `gmacs.pin`.

    Returns
    -------
    pathlib.Path
        The folder.

    Raises
    ------
    InputError
        If a file would be replaced without `overwrite`, or the folder cannot be written. For
        "gmacs", also with the name of each part of the model that GMACS cannot express.
    """
    if not isinstance(assessment, Assessment):
        raise InputError(f"write takes an Assessment; found a {type(assessment).__name__}")
    if format == "toml":
        return formats.write(assessment, folder, overwrite=overwrite)
    if format != "gmacs":
        raise InputError(f'format: expected "toml" or "gmacs", found {format!r}')

    from .formats.admb.write import PIN, gmacs_files, with_admbs_steps

    check_writable(Path(folder))
    if (Path(folder) / MODEL_FILE).exists():
        cause = f"{MODEL_FILE} is here, and a folder holds a model in one format; choose another"
        raise InputError(Fault(cause, str(folder)))
    stepped = with_admbs_steps(assessment)
    expected = _run(stepped)
    files = gmacs_files(assessment, _computed(assessment, expected))
    ours = expected if stepped == assessment else _run(assessment)
    notes = [*files.found.notes(), *_compared(files, ours, expected)]
    # ADMB uses any pin file that it finds, so an old one must not stay.
    written = publish(folder, files.with_notes(notes), stale=[PIN], overwrite=overwrite)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return written


def _run(model: Assessment) -> "Dataset":
    from .api import evaluate

    return evaluate(model).children["estimates"].to_dataset()


def _computed(model: Assessment, ours: "Dataset") -> "Computed":
    """Find each analytic q, and the values of the fixed curves whose forms GMACS lacks."""
    from .formats.admb.write import Computed, curves_to_supply

    found = zip(model.indices, ours["catchability"].values.tolist(), strict=True)
    catchabilities = {row.series: q for row, q in found if row.used and 0 < q < math.inf}
    if not (curves := curves_to_supply(model)):
        return Computed(catchabilities)
    # Stan reports the selectivity of every fleet, so each curve is lent to one that has no data.
    lent = {name: f"curve_{i}_to_supply" for i, name in enumerate(curves)}
    fleets = model.fleets | {lent[name]: Fleet(selectivity=curve) for name, curve in curves.items()}
    values = _run(model.model_copy(update={"fleets": fleets}))["selectivity"].isel(sex=0)
    return Computed(catchabilities, {k: values.sel(fleet=lent[k]).values.tolist() for k in curves})


def _compared(files: "GmacsFiles", ours: "Dataset", expected: "Dataset") -> list[str]:
    """Say how far the files' results are from the model's, and refuse what no note accounts for."""
    theirs = _run(files.model)
    names = [name for name in _RESULTS if name != "objective" or not files.found.constants]
    if faults := _differences(expected, theirs, names):
        raise InputError(f"the files of GMACS would not be this model: at the starts {faults}")
    said = _differences(ours, theirs, ["objective", "OFL"])
    return [f"At the starting values {said}."] if said else []


def _differences(ours: "Dataset", theirs: "Dataset", names: list[str]) -> str:
    import numpy as np

    found = []
    for name in names:
        pick, relative, absolute = _RESULTS[name]
        a, b = np.ravel(pick(ours)), np.ravel(pick(theirs))
        for i in np.flatnonzero(~np.isclose(a, b, relative, absolute, equal_nan=True))[:1]:
            found.append(f"the {name} is {a[i]:.10g} for the model and {b[i]:.10g} for the files")
    return ", and ".join(found)
