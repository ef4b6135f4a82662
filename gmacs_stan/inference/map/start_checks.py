"""Why the objective is not finite at a start: the component, and the observation."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...assessment.kinds import KINDS
from ...engines.base import Array, Engine
from ...errors import InputError
from ...standata import Labelled, Program
from ..outputs import Outputs
from .bounds import listing

_ROWS_NAMED = 3


def explain(program: Program, engine: Engine, x: Array) -> InputError:
    """Find what is not finite at the held parameters `x`."""
    outputs = Outputs(program, engine, ("objective", "predictions", "detail"))
    reason = outputs.model.refusal(x)
    values = outputs.at(x)
    faults = []
    if not all(np.isnan(item.values).all() for item in values.values()):
        faults = _population(program, values) + _observations(program, values)
        faults += _others(program, values)
    if not faults and reason:
        faults = [f"Stan cannot evaluate the objective at the starting values: {reason}"]
    if not faults:
        largest = program.free[int(np.abs(x).argmax())].name if len(x) else "none"
        faults = [
            "the objective or its gradient is not finite at the starting values; look for a start "
            f"at which a rate or a share is exactly 0, or very large (the largest is {largest})"
        ]
    return InputError(*faults)


def _bad(values: Mapping[str, Labelled], name: str) -> Any:
    if name not in values:
        return np.zeros(0, dtype=int)
    return np.flatnonzero(~np.isfinite(values[name].values[0]))


def _population(program: Program, values: Mapping[str, Labelled]) -> list[str]:
    """Name the first process that fails, since all that follows from it fails too."""
    processes = ("natural_mortality", "growth", "molt_probability", "recruit_sizes")
    for name in (*processes, "selectivity", "retention", "f_by_season", "numbers"):
        if len(bad := _bad(values, name)):
            item = values[name]
            place = zip(item.dims, np.unravel_index(bad[0], item.values.shape[1:]), strict=True)
            where = ", ".join(f"{dim} {program.coords[dim][i]}" for dim, i in place)
            return [f"at the starting values, {name} is not finite, first at {where}"]
    return []


def _observations(program: Program, values: Mapping[str, Labelled]) -> list[str]:
    faults = []
    for name, kind in KINDS.items():
        bad = _bad(values, f"{name}_term")
        keys = ("series", *kind.identity) if kind.series else kind.identity
        for row in bad[:_ROWS_NAMED]:
            table = program.tables[name]
            where = ", ".join(f"{key.replace('_', ' ')} {table[key][row]}" for key in keys)
            if kind.cells == name:
                predicted = values[f"predicted_{name}"].values[0, row]
                where += f" (observed {table['observed'][row]:.6g}, predicted {predicted:.6g})"
            more = len(bad) - _ROWS_NAMED
            rest = f", and for {more} more" if more > 0 and row == bad[_ROWS_NAMED - 1] else ""
            faults.append(
                f"the {kind.component} component is not finite at the starting values, "
                f"for the {name} of {where}{rest}"
            )
    return faults


def _others(program: Program, values: Mapping[str, Labelled]) -> list[str]:
    faults = []
    if names := [program.free[i].name for i in _bad(values, "prior_term")]:
        faults.append(
            f"the priors component is not finite at the starting values, for {listing(names)}"
        )
    named = {kind.component for name, kind in KINDS.items() if len(_bad(values, f"{name}_term"))}
    for i in _bad(values, "term"):
        component, _, term = str(program.coords["term"][i]).partition(":")
        if component not in named and not (component == "priors" and names):
            faults.append(f"the {component} component is not finite at the starting values: {term}")
    return faults
