"""What a profile can be taken over: a parameter or a derived quantity, found by name."""

import difflib
import itertools
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..assessment import Parameter
from ..assessment.table import ParameterRow, name_of, walk
from ..engines import Engine
from ..errors import InputError
from ..inference.outputs import Outputs
from ..standata import Program
from ..standata.meanings import Meanings
from ..standata.ranges import row_domain

_GROUPS = ("series", "advice", "parameters")
_MARGIN = 1e-3  # The end of a domain, such as a steepness of 0.2, may not be possible itself.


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
    meanings = Meanings(program.assessment)
    known = {row.name: _parameter(row, free.get(row.name), meanings) for row in program.parameters}
    if not all(name in known for name in names):
        known |= _outputs(program, engine)
    by_key = {_key(meanings[name].text): target for name, target in known.items()}
    by_key |= {_key(name): target for name, target in known.items()}
    if unknown := [name for name in names if name not in known and _key(name) not in by_key]:
        raise InputError(*(_unknown(program, name, list(known)) for name in unknown))
    return [known.get(name) or by_key[_key(name)] for name in names]


def _parameter(row: ParameterRow, position: int | None, meanings: Meanings) -> Target:
    lower, upper = map(float, (np.exp if row.log_scale else np.array)([row.lower, row.upper]))
    least, most = row_domain(meanings, row.name)
    if position is None:
        # A fixed value need not lie within its bounds, which then say nothing.
        if not row.lower <= row.start <= row.upper or lower == upper:
            lower, upper = (0.0 if row.log_scale else -np.inf), np.inf
        margin = _MARGIN * min(most - least, 1)
        lower, upper = max(lower, least + margin), min(upper, most - margin)
        return Target(row.name, "fixed", log_scale=row.log_scale, lower=lower, upper=upper)
    lower, upper = max(lower, least), min(upper, most)
    if row.sum_to_zero:
        return Target(row.name, "output", (position,), "parameter", "parameters")
    return Target(row.name, "estimated", (position,), "", "", row.log_scale, lower, upper)


def _outputs(program: Program, engine: Engine) -> dict[str, Target]:
    """Name each element as "recruits[2010, male]". Without its year, it is the last year's."""
    targets = {}
    for group in _GROUPS:
        for variable, item in Outputs(program, engine, (group,)).at(program.start).items():
            if variable == "parameter":  # These have names of their own.
                continue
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


def _unknown(program: Program, name: str, known: list[str]) -> str:
    for path, part in walk(program.assessment):
        if isinstance(part, Parameter) and part.same_as and name_of(path) == name:
            return f"{name} is the same as {part.same_as}; profile that, and it will follow"
    near = [other for other in known if name.lower() in other.lower()][:3]
    near = near or difflib.get_close_matches(name, known, n=3)
    hint = f"; did you mean {' or '.join(map(repr, near))}?" if near else ""
    return f"the model has no parameter or derived quantity named {name!r}{hint}"
