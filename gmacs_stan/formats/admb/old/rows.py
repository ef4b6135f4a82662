"""Rows that declare parameters in an old .ctl file, and the slots that they need."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..parameter_rows import ParameterRows, Role
from ..slots import PHASE_FIRST_ROW, Slot, Varying, Years
from ..stream import Row

HALF_LOG_2_PI = math.log(2 * math.pi) / 2


@dataclass(eq=False)
class LinearSlot(Slot):
    """A parameter that is `offset` + `factor` x the number that ADMB holds."""

    offset: float = 0.0
    factor: float = 1.0

    @classmethod
    def of(cls, slot: Slot, offset: float, factor: float) -> "LinearSlot":
        start, *bounds = (offset + factor * x for x in (slot.start, slot.lower, slot.upper))
        numbers = start, min(bounds), max(bounds), slot.phase
        return cls(slot.label, slot.line, *numbers, prior=slot.prior, offset=offset, factor=factor)

    @property
    def held(self) -> float:
        return (self.start - self.offset) / self.factor

    def hold(self, value: float) -> None:
        self.start = self.offset + self.factor * value


@dataclass
class OldRows(ParameterRows):
    """`uniform_widths` has the width that ADMB gives a uniform prior in place of its bounds'."""

    uniform_widths: dict[Slot, float] = field(default_factory=dict)

    def phase_first(self, role: Role, row: Row) -> Slot:
        v = row.values
        return self.slot(role, row._replace(values=[*v[:3], *v[4:7], v[3]]))

    def table(self, what: str, roles: Sequence[Role], *, own_width: bool = False) -> list[Slot]:
        """Read rows of seven numbers. With `own_width`, a uniform prior is between its numbers."""
        rows = self.stream.table(what, len(roles), PHASE_FIRST_ROW)
        slots = [self.phase_first(role, row) for role, row in zip(roles, rows, strict=True)]
        for slot, row in zip(slots, rows, strict=True):
            if own_width and row.values[4] == 0:
                self.uniform_widths[slot] = row.values[6] - row.values[5]
        return slots

    def placeholder(self, label: str, line: int, value: float = 0.0) -> Slot:
        """Add a number of the gmacs.par that is never estimated."""
        self.slots.append(Slot(label, line, value, value, value, -1))
        return self.slots[-1]


def by_period(slots: Sequence[Slot], periods: Sequence[Years], link: str = "replace") -> Varying:
    """Join the values of one parameter. The first period's is the base, and the rest are blocks."""
    later = zip(periods[1:], slots[1:], strict=True)
    return Varying(slots[0], [(years, link, slot) for years, slot in later if years])
