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

_SAME_OBJECTIVE, _SAME_AMOUNT = 1e-6, 1e-5
"""How near an objective must be, and how near a biomass or a catch, as a share of itself."""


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

    from .formats.admb.write import PIN, gmacs_files

    check_writable(Path(folder))
    if (Path(folder) / MODEL_FILE).exists():
        cause = f"{MODEL_FILE} is here, and a folder holds a model in one format; choose another"
        raise InputError(Fault(cause, str(folder)))
    ours = _run(assessment)
    files = gmacs_files(assessment, _computed(assessment, ours))
    notes = [*files.found.notes(), *_compared(assessment, ours, files)]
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


def _compared(model: Assessment, ours: "Dataset", files: "GmacsFiles") -> list[str]:
    """Say how far the files' results are from the model's, and refuse what no note accounts for."""
    import numpy as np

    theirs, found = _run(files.model), files.found
    other_advice = found.advice_steps or model.admb.equilibrium_years is None
    said: list[str] = []
    faults: list[str] = []

    def compare(
        name: str, pick: Callable[["Dataset"], Any], noted: object, absolute: float
    ) -> None:
        a, b = np.ravel(pick(ours)), np.ravel(pick(theirs))
        relative = 1e-11 if absolute == _SAME_OBJECTIVE else _SAME_AMOUNT
        for i in np.flatnonzero(~np.isclose(a, b, relative, absolute, equal_nan=True))[:1]:
            figures = f"the {name} is {a[i]:.10g} for the model and {b[i]:.10g} for the files"
            (said if noted else faults).append(figures)

    def data_terms(run: "Dataset") -> Any:
        return run["components"].sel(component=["index", "growth"]).sum()

    other_objective = found.constants or found.fit_steps
    compare("objective", lambda run: run["objective"], other_objective, _SAME_OBJECTIVE)
    compare("OFL", lambda run: run.get("ofl", math.nan), other_advice, 1e-12)
    compare("mature biomass", lambda run: run["mature_biomass"], False, 1e-12)
    if not found.fit_steps:
        compare("likelihood of the indices and growth data", data_terms, False, 1e-4)
    if faults:
        cause = f"at the starting values {', and '.join(faults)}"
        raise InputError(f"the files of GMACS would not be this model: {cause}")
    return [f"At the starting values {', and '.join(said)}."] if said else []
