"""What differs between a restated model and its files, read back and restated in turn.

Every field is compared unless it is named here, so an option that the writer does not know comes
back as its default and is refused.
"""

import math
from collections.abc import Iterator
from typing import Any

from ....assessment import Assessment
from ....assessment.base import Part
from ....assessment.kinds import SERIES
from ....assessment.parameters import Parameter, Vector
from ....assessment.problems import Path, name_of
from .restate_parameters import origin

_LABELS = ("name", "size_unit", "mass_unit", "numbers_unit", "kept", "notes")
_NAMING = {
    "fleets": ("fleet", "within", "scaled_fleets"),
    "index_series": ("catchability", "extra_cv_from"),
}
"""The fields that hold the name of an entry of each section."""


class _Names:
    """Our name for each of the reader's. The files give fleets and series by position."""

    def __init__(self, ours: Assessment, theirs: Assessment) -> None:
        self.of = {
            section: dict(zip(getattr(theirs, section), getattr(ours, section), strict=False))
            for section in ("fleets", *SERIES.values())
        }
        covariates = (dict.fromkeys(row.covariate for row in m.covariates) for m in (theirs, ours))
        self.covariates = dict(zip(*covariates, strict=False))

    def ours(self, path: Path, name: str) -> str:
        key = next(key for key in reversed(path) if isinstance(key, str))
        if key == "same_as" and path[0] in self.of and name.startswith(f"{path[0]}."):
            entry, _, field = name.partition(".")[2].rpartition(".")
            return f"{path[0]}.{self.of[str(path[0])].get(entry, entry)}.{field}"
        section = next((s for s, keys in _NAMING.items() if key in keys), None)
        section = SERIES.get(str(path[0])) if key == "series" else section
        known = self.of[section] if section else self.covariates if key == "covariate" else {}
        return known.get(name, name)


def differences(ours: Assessment, theirs: Assessment) -> Iterator[tuple[str, str]]:
    """Give the name of each thing that differs, and what it is in the model and in the files."""
    names = _Names(ours, theirs)

    def compare(a: Any, b: Any, path: Path, shown: Path) -> Iterator[tuple[str, str]]:
        if isinstance(a, Part) and isinstance(b, Part):
            shown = (origin(a),) if isinstance(a, Parameter) and origin(a) else shown
            for key, value in a:
                if key not in _ignored(ours, a, path):
                    yield from compare(value, getattr(b, key), (*path, key), (*shown, key))
        elif isinstance(a, dict) and isinstance(b, dict) and len(a) == len(b):
            by_position = path[-1] in ("parts", "f") or (len(path) == 1 and path[0] in names.of)
            for (key, value), other in zip(a.items(), b.values(), strict=True):
                other = other if by_position else b.get(key)
                yield from compare(value, other, (*path, key), (*shown, key))
        elif isinstance(a, tuple) and isinstance(b, tuple) and len(a) == len(b):
            for i, pair in enumerate(zip(a, b, strict=True)):
                yield from compare(*pair, (*path, i), (*shown, i))
        elif not _same(a, names.ours(path, b) if isinstance(b, str) else b):
            yield name_of(shown), _describe(a, b)

    return compare(ours, theirs, (), ())


def _ignored(model: Assessment, part: Part, path: Path) -> tuple[str, ...]:
    """Name the fields of a part that bear on no result."""
    if not path:
        return _LABELS
    if isinstance(part, Parameter):
        return ("origin", "lower", "upper", "phase", "prior") if part.fixed else ("origin",)
    if isinstance(part, Vector):
        # GMACS sets these itself. A note says so where the bounds are wider.
        return "lower", "upper", "phase"
    if path[0] == "compositions":
        return ("part",)
    if path[-1] == "fishing" and not model.penalties.mean_f:
        return ("mean_f_penalty",)
    if path == ("projection",):
        return tuple(key for key, value in part if value is None)
    return ()


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=1e-10, abs_tol=1e-11 if 0 in (a, b) else 0.0)
    return bool(a == b)


def _describe(a: Any, b: Any) -> str:
    if all(isinstance(value, int | float | str) for value in (a, b)):
        return f"it would take {b!r} for {a!r}"
    return "it has no such option" if a and not b else "it would take this to be otherwise"
