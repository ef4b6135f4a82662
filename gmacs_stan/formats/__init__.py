"""Models from files, in our format or ADMB GMACS's, and to files in ours."""

import os
from pathlib import Path
from typing import Any, Literal

from ..assessment import Assessment
from ..assessment.places import Places
from ..assessment.review import review
from ..errors import Fault, InputError
from ..files import recover
from .native import MODEL_FILE, read_native, write
from .text import find_file

__all__ = ["Pin", "as_assessment", "check", "read", "with_places", "write"]

Pin = Literal["auto", "ignore", "fixed", "auto-fixed", "all"]


def read(
    path: str | os.PathLike[str],
    *,
    gmacs_version: str | None = None,
    pin: Pin = "auto",
    par: str | os.PathLike[str] | None = None,
) -> Assessment:
    """Read a model in either format.

    Parameters
    ----------
    path
        A model's folder, its TOML file, or its ADMB `gmacs.dat`.
    gmacs_version
        For ADMB files, the version whose behaviour to take, as "2.20.32".
    pin
        For ADMB files, what to take from a `gmacs.pin`: what ADMB would ("auto"), nothing
        ("ignore"), only fixed values ("fixed"), or every value ("all"). The last two refuse a
        file of the wrong length; "auto-fixed" takes fixed values, and only warns of one.
    par
        For ADMB files, a `gmacs.par` or `Gmacsall.out` whose values become the starts. A
        `gmacs.par` that `export` wrote serves a model in either format.

    Returns
    -------
    Assessment

    Raises
    ------
    InputError
        With the file, line and cause of every independent fault.
    """
    return _read(Path(path), Places(), gmacs_version=gmacs_version, pin=pin, par=par)


def as_assessment(model: Assessment | str | os.PathLike[str]) -> Assessment:
    """Take an assessment as it is, or read it from a path."""
    if isinstance(model, Assessment):
        return model
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"expected an Assessment or a path; found a {type(model).__name__}")
    return read(model)


def check(
    model: Assessment | str | os.PathLike[str],
    *,
    gmacs_version: str | None = None,
    pin: Pin = "auto",
) -> list[Fault]:
    """Review a model as it is written. The public `check` also runs it."""
    model, places = with_places(model, gmacs_version=gmacs_version, pin=pin)
    return places.faults(review(model, places))


def with_places(
    model: Assessment | str | os.PathLike[str], *, gmacs_version: str | None, pin: Pin
) -> tuple[Assessment, Places]:
    """Give a model, and the file and line of each of its parts if it is read here."""
    places = Places()
    if not isinstance(model, Assessment):
        model = _read(Path(model), places, gmacs_version=gmacs_version, pin=pin, par=None)
    return model, places


def _read(path: Path, places: Places, **admb_options: Any) -> Assessment:
    path = find_file(Path(), str(path)) or path
    if not os.path.exists(path):
        raise InputError(Fault("there is no such file or folder", str(path)))
    if (par := admb_options["par"]) is not None:
        from .admb.exported_par import exported_values, with_exported

        if (values := exported_values(Path(par))) is not None:
            model = _read(path, places, **admb_options | {"par": None})
            return with_exported(model, values, Path(par))
    if (toml := _toml_file(path)) is None:
        from .admb import read_admb

        return read_admb(path, places=places, **admb_options)
    for option in ("gmacs_version", "par"):
        if admb_options[option] is not None:
            message = f"the option {option} is for ADMB files, and this model is not in them"
            raise InputError(Fault(message, str(toml)))
    return read_native(toml, places)


def _toml_file(path: Path) -> Path | None:
    """Find the TOML file that a path stands for, or None if it stands for ADMB files."""
    if not path.is_dir():
        if path.suffix.lower() == ".csv":
            message = f"expected a model's folder or its {MODEL_FILE}, found one of its tables"
            raise InputError(Fault(message, str(path)))
        # Notepad adds .txt to a name that it does not know.
        return path if path.name.lower().endswith((".toml", ".toml.txt")) else None
    recover(path)
    try:
        names = sorted(name for name in os.listdir(path) if not name.startswith("."))
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", str(path))) from None
    admb = [name for name in names if name.lower().endswith(".ctl") or name.lower() == "gmacs.dat"]
    usual = find_file(path, MODEL_FILE)
    if usual and admb:
        message = f"holds both {usual.name} and ADMB files; give the file to read, not the folder"
        raise InputError(Fault(message, str(path)))
    if usual or admb:
        return usual
    others = [name for name in names if name.lower().endswith((".toml", ".toml.txt"))]
    if len(others) > 1:
        message = f"holds {' and '.join(others)}; give the file to read, not the folder"
        raise InputError(Fault(message, str(path)))
    if not others and not any(name.lower().endswith(".dat") for name in names):
        message = f"expected {MODEL_FILE}, or ADMB's .dat, .ctl and .prj files; found neither"
        raise InputError(Fault(message, str(path)))
    return path / others[0] if others else None
