"""What a profile can be taken over: a parameter or a derived quantity, found by name."""

import difflib
import itertools
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..assessment.table import ParameterRow
from ..engines import Engine
from ..errors import InputError
from ..inference.outputs import Outputs
from ..standata import Program

_GROUPS = ("series", "advice")


@dataclass(frozen=True)
class Target:
    """A number of the model, with the bounds of its natural value.

    An estimated parameter is coordinate `position[0]`. An output is element `position` of
    `variable`, in `group`; so is an estimated deviation that is centred with its neighbours.
    """

    name: str
    kind: Literal["estimated", "fixed", "output"]
    position: tuple[int, ...] = ()
    variable: str = ""
    group: str = ""
    log_scale: bool = False
    lower: float = -np.inf
    upper: float = np.inf
    units: str = ""


def find_targets(program: Program, engine: Engine, names: list[str]) -> list[Target]:
    """Look names up, and refuse all that are unknown together."""
    free = {row.name: i for i, row in enumerate(program.free)}
    known = {row.name: _parameter(row, free.get(row.name)) for row in program.parameters}
    if not all(name in known for name in names):
        known |= _outputs(program, engine)
    by_key = {_key(name): target for name, target in known.items()}
    if unknown := [name for name in names if name not in known and _key(name) not in by_key]:
        raise InputError(*(_unknown(name, list(known)) for name in unknown))
    return [known.get(name) or by_key[_key(name)] for name in names]


def _parameter(row: ParameterRow, position: int | None) -> Target:
    lower, upper = map(float, (np.exp if row.log_scale else np.array)([row.lower, row.upper]))
    if position is None:
        return Target(row.name, "fixed", log_scale=row.log_scale, lower=lower, upper=upper)
    if row.sum_to_zero:
        return Target(row.name, "output", (position,), "parameter", "parameters")
    return Target(row.name, "estimated", (position,), "", "", row.log_scale, lower, upper)


def _outputs(program: Program, engine: Engine) -> dict[str, Target]:
    """Name each element as "recruits[2010, male]". Without its year, it is the last year's."""
    targets = {}
    for group in _GROUPS:
        for variable, item in Outputs(program, engine, (group,)).at(program.start).items():
            axes = [list(enumerate(map(str, program.coords[dim]))) for dim in item.dims]
            for element in itertools.product(*axes):
                position, labels = tuple(i for i, _ in element), [label for _, label in element]
                spellings = [labels]
                if item.dims[:1] == ("year",) and position[0] == len(axes[0]) - 1:
                    spellings.append(labels[1:])
                for spelling in spellings:
                    name = f"{variable}[{', '.join(spelling)}]" if spelling else variable
                    targets[name] = Target(
                        name, "output", position, variable, group, True, 0.0, units=item.units or ""
                    )
    return targets


def _key(name: str) -> str:
    return "".join(name.split())


def _unknown(name: str, known: list[str]) -> str:
    near = [other for other in known if name.lower() in other.lower()][:3]
    near = near or difflib.get_close_matches(name, known, n=3)
    hint = f"; did you mean {' or '.join(map(repr, near))}?" if near else ""
    return f"the model has no parameter or derived quantity named {name!r}{hint}"
