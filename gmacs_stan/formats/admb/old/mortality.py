"""Natural mortality in an old .ctl file: a base for each sex, and one vector of changes."""

from dataclasses import dataclass
from itertools import pairwise

from ....assessment import limits
from .. import columns as c
from ..control_biology import Mortality
from ..slots import PLAIN_ROW, Scale, Slot, Varying, settle
from ..versions import M02, OldControlLayout
from .rows import LinearSlot, OldRows

CONSTANT, BLOCKS = 0, 6
TYPES = {
    CONSTANT: "constant",
    1: "random walk",
    2: "spline",
    3: "steps",
    4: "blocks of their own M",
    5: "changes in single years",
    BLOCKS: "blocks",
}
DEFAULT_BOUND = 3.0


@dataclass
class OldMortality:
    """`changes` is ADMB's vector of deviations, which its third penalty takes with SD `sd`."""

    groups: list[Mortality]
    changes: list[Slot]
    sd: float
    tag_weight: float


def mortality(rows: OldRows, layout: OldControlLayout, bases: list[Slot]) -> OldMortality:
    """Read the changes in M and its offsets for immature crab, which flank the weight of tags."""
    stream, dims = rows.stream, rows.dims
    kind = stream.whole(c.code("the type of M", TYPES, shapes=True))
    line = stream.line
    if kind not in (CONSTANT, BLOCKS):
        stream.stop(f"M of type {kind} ({TYPES[kind]}) of GMACS 2.01 is not supported")
    relative = dims.sexes == 2 and stream.whole(c.flag("the flag for a relative female M"))
    phase = stream.whole(c.whole("the phase of the changes in M"))
    sd = stream.number(c.non_negative("the SD of the changes in M"))
    columns = [c.count(f"nodes of {sex}s", limits.YEARS) for sex in dims.sex_names]
    nodes = [
        stream.row("the years of the nodes of M", [c.year("a year", shapes=True)] * count).wholes
        for count in stream.row("the nodes of M", columns).wholes
    ]
    count = stream.whole(c.count("size breaks of M", dims.classes))
    breaks = stream.row("the size breaks of M", [c.between("a class", 1, dims.classes)] * count)
    names = dims.mortality_groups
    years = [nodes[i // dims.states] * (kind == BLOCKS) for i in range(len(names))]
    labels = [f"M ({name}) from {y}" for name, own in zip(names, years, strict=True) for y in own]
    labels += [f"M from class {first}" for first in breaks.wholes]
    changes, mirrors = _changes(rows, labels, phase if kind == BLOCKS else -1)
    tag_weight = stream.number(c.non_negative("the emphasis on tags"))
    has_offsets = layout.terminal_molt_rows
    by_maturity = has_offsets and stream.whole(c.flag("the flag for M by maturity"))
    roles = [(f"the offset of immature {sex} M", Scale.PLAIN) for sex in dims.sex_names]
    offsets = rows.table("the offsets of immature M", roles * has_offsets)
    for offset in offsets:
        offset.listed = dims.states == 2 and layout.first > M02

    groups, following, paths = [], iter(changes), {}
    for i, (name, own) in enumerate(zip(names, years, strict=True)):
        h, is_immature = divmod(i, dims.states)
        rate, relative_to = Varying(bases[h]), int(bool(h and relative))
        if is_immature:
            none = Slot(roles[h][0], line, 0.0, 0.0, 0.0, -1)
            rate, relative_to = Varying(offsets[h] if by_maturity else none), i
        # The last node only ends a block, and its value is not used.
        slots = [next(following) for _ in own]
        for (start, end), slot in zip(pairwise(own), slots, strict=False):
            if start < end:
                paths[slot] = f"natural_mortality.{name}.rate.blocks[{len(rate.blocks) + 1}].value"
                rate.blocks.append(([(start, end - 1)], "exponential", slot))
        groups.append(Mortality(line, relative_to, 0, 0, rate))
    for slot, source in mirrors.items():
        if slot in paths and source in paths and source not in mirrors:
            slot.same_as = paths[source]
        elif slot in paths:
            stream.fault("expected this change in M to mirror one that is in use", slot.line)

    for first, slot in zip(breaks.wholes, list(following), strict=True):
        if len(groups) > 1 or bases[0].estimated or bases[0].start <= 0:
            message = "M by size of GMACS 2.01 is supported only for one group with a fixed M"
            stream.stop(message, breaks.line)
        # ADMB holds a multiplier of M.
        scaled = LinearSlot.of(slot, 0.0, bases[0].start)
        changes[changes.index(slot)] = rows.slots[rows.slots.index(slot)] = scaled
        groups[0].size_breaks.append((first, scaled))
    return OldMortality(groups, changes, sd, tag_weight)


def _changes(rows: OldRows, labels: list[str], phase: int) -> tuple[list[Slot], dict[Slot, Slot]]:
    """Read the vector of changes, and which of them each mirror takes its value from."""
    stream = rows.stream
    is_given = stream.whole(c.whole("the flag for rows of changes in M")) == 1
    default = [0.0, -DEFAULT_BOUND, DEFAULT_BOUND, phase, 0]
    columns = [*PLAIN_ROW[:3], c.whole("the phase")]
    columns.append(c.between("the mirror", -len(labels), c.LARGEST_WHOLE))
    table = stream.table("the changes in M", len(labels) * is_given, columns)
    given = [(row.line, row.values) for row in table] or [(stream.line, default)] * len(labels)
    slots = []
    for label, (line, (start, lower, upper, own, mirror)) in zip(labels, given, strict=True):
        if lower >= upper and own > 0:
            stream.stop(f"{label}: the lower bound, {lower:g}, is not below the upper", line)
        slot = Slot(label, line, start, lower, upper, int(own) if mirror >= 0 else -1)
        slot.prior = {"family": "uniform"}
        settle(stream, slot, quietly=mirror < 0)
        slots.append(slot)
    rows.slots += slots
    pairs = zip(slots, (int(values[4]) for _, values in given), strict=True)
    return slots, {slot: slots[-mirror - 1] for slot, mirror in pairs if mirror < 0}
