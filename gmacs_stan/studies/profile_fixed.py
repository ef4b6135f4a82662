"""Profiles over fixed parameters, and the notes that say what any profile changed."""

from collections.abc import Iterator

import numpy as np

from ..assessment import Assessment, Parameter
from ..assessment.table import name_of, walk
from ..diagnostics.statistics import Array
from ..errors import InputError
from ..standata import Program, prepare
from ..standata.meanings import Meanings
from .targets import Target


def as_estimated(model: Assessment, name: str) -> Program | None:
    """Give the model with one fixed parameter estimated, if it could be.

    Its objective includes that parameter's prior, which is left out while it is fixed.
    """
    part = _parameters(model).get(name)
    if part is None:  # One deviation cannot be estimated without the rest.
        return None
    changes = {f"{name}.fixed": False}
    if part.lower is not None and part.upper is not None and part.lower >= part.upper:
        changes |= dict.fromkeys((f"{name}.lower", f"{name}.upper"))  # type: ignore[arg-type]
    try:
        return prepare(model.replace(changes))
    except InputError:
        return None


def changes(model: Assessment, target: Target, grid: Array, in_fit: float) -> Iterator[str]:
    """Give notes on what else changed, or did not, when a parameter was profiled."""
    name, parameters = target.name, _parameters(model)
    part = parameters.get(name)
    if target.kind == "fixed":
        note = f"{name} is fixed at {in_fit:.6g} in the model. The profile changes only that value"
        if part and part.prior and as_estimated(model, name):
            note += f", and counts its {part.prior.family} prior, as if it were estimated"
        elif part and part.prior:
            note += ", and leaves out its prior, which does not fit its bounds"
        yield note + "."
    if part is None:
        return
    if offset := Meanings(model)[name].offset:
        yield f"The values of {name} are those of the offset ({offset}), not of what it changes."
    if part.varies:
        yield f"The effects over time of {name} stay in force: the values are those of its base."
    if followers := dependents(model, name):
        yield f"These are defined from {name}, and move with it: {', '.join(followers)}."
    lower, upper = (np.nan if end is None else end for end in (part.lower, part.upper))
    slack = 1e-9 * np.abs(grid)
    if count := np.count_nonzero((grid + slack < lower) | (grid - slack > upper)):
        yield f"{count} of the values of {name} lie outside its bounds, which were not applied."


def _parameters(model: Assessment) -> dict[str, Parameter]:
    return {name_of(path): part for path, part in walk(model) if isinstance(part, Parameter)}


def dependents(model: Assessment, name: str) -> list[str]:
    """Name what is defined from a parameter."""
    found = [
        k for k, part in _parameters(model).items() if name in (part.same_as, part.relative_to)
    ]
    for key, entry in model.natural_mortality.items():
        if name in (f"natural_mortality.{k}.rate" for k in (entry.same_as, entry.relative_to)):
            found.append(f"natural_mortality.{key}")
    return found
