"""ADMB's parameters: one slot for each number of a gmacs.par, and their rows in the .ctl file."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from ...assessment.priors import FAMILIES
from . import columns as c
from .stream import Row, Stream

PRIORS = {0: "uniform", 1: "normal", 2: "lognormal", 3: "beta", 4: "gamma", -1: "none"}
LARGEST_LOG = 700.0

_BOUNDS = [c.number("the start"), c.number("the lower bound"), c.number("the upper bound")]
_PRIOR = [
    c.code("the prior", PRIORS),
    c.number("prior 1"),
    c.number("prior 2"),
]
PLAIN_ROW = [*_BOUNDS, *_PRIOR, c.whole("the phase")]
PHASE_FIRST_ROW = [*_BOUNDS, c.whole("the phase"), *_PRIOR]

Years = list[tuple[int, int]]


class Scale(Enum):
    """How the numbers of a row relate to what ADMB estimates and to the model's parameter."""

    PLAIN = auto()
    """Written, estimated and used as they are."""
    LOG = auto()
    """The log of what is written is estimated. The prior is on what is written."""
    LOG_WITH_PRIOR = auto()
    """The same, but the prior is on the log, with the logs of its two numbers."""
    WRITTEN_AS_LOG = auto()
    """The row, prior and all, is that of the log of the model's parameter."""
    USED_AS_LOG = auto()
    """The logs of the row's numbers, the prior's too, are estimated and used as they are."""


@dataclass(eq=False)
class Slot:
    """One parameter, on the scale that the assessment has it. ADMB holds its log if `log`.

    A `dummy` fills the place of an empty vector in a gmacs.par, and Gmacsall.out omits it from
    2.01.M.08. Older ones lack a slot that is not `listed`.
    """

    label: str
    line: int
    start: float
    lower: float
    upper: float
    phase: int
    log: bool = False
    prior: dict[str, Any] | None = None
    dummy: bool = False
    listed: bool = True
    same_as: str | None = None

    def __post_init__(self) -> None:
        self.written = self.start

    @property
    def estimated(self) -> bool:
        return self.phase > 0

    @property
    def held(self) -> float:
        return safe_log(self.start) if self.log else self.start

    def hold(self, value: float) -> None:
        self.start = safe_exp(value) if self.log else value

    @property
    def midpoint(self) -> float:
        """What ADMB takes in place of a start that is not strictly between the bounds."""
        if self.log:
            return math.sqrt(self.lower) * math.sqrt(self.upper)
        return self.lower / 2 + self.upper / 2


@dataclass
class Term:
    covariate: int
    power: int = 1
    standardise: tuple[int, int] | None = None


@dataclass
class Varying:
    """A parameter with its blocks, covariates and annual deviations. Links have our names."""

    base: Slot
    blocks: list[tuple[Years, str, Slot]] = field(default_factory=list)
    terms: list[tuple[Term, Slot]] = field(default_factory=list)
    covariate_link: str = "add"
    effect_years: Years = field(default_factory=list)
    deviations: dict[int, Slot] = field(default_factory=dict)
    deviation_code: int = 0
    deviation_sd: float = 0.0


def safe_log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


def safe_exp(value: float) -> float:
    return math.exp(max(-LARGEST_LOG, min(value, LARGEST_LOG)))


def make_slot(stream: Stream, label: str, row: Row, scale: Scale, last_phase: int) -> Slot:
    """Make a slot from a row that starts as PLAIN_ROW does, and start it where ADMB would."""
    start, lower, upper, family, first, second, phase = row.values[:7]
    if not row.sound:
        return Slot(label, row.line, 1.0, 0.0, 2.0, -1)
    if phase > last_phase:
        phase = -phase
    if lower > upper or (lower == upper and phase > 0):
        message = f"{label}: the lower bound, {lower:g}, is not below the upper, {upper:g}"
        stream.fault(message, row.line)
        return Slot(label, row.line, 1.0, 0.0, 2.0, -1)
    if scale not in (Scale.PLAIN, Scale.WRITTEN_AS_LOG):
        least = min(start, upper, lower if phase > 0 else 0)
        if least < 0 or (start == 0 and (phase > 0 or scale is Scale.USED_AS_LOG)):
            message = "its log is estimated, so expected a positive start and bounds"
            stream.fault(f"{label}: {message}, found {least:g}", row.line)
            return Slot(label, row.line, 1.0, 0.0, 2.0, -1)
        lower = max(lower, 0.0)

    numbers = [start, lower, upper]
    if scale is Scale.WRITTEN_AS_LOG:
        numbers = [safe_exp(number) for number in numbers]
    elif scale is Scale.USED_AS_LOG:
        numbers = [max(safe_log(number), -LARGEST_LOG) for number in numbers]
    is_log = scale not in (Scale.PLAIN, Scale.USED_AS_LOG)
    slot = Slot(label, row.line, numbers[0], numbers[1], numbers[2], int(phase), is_log)
    settle(stream, slot)
    slot.prior = _prior(stream, slot, PRIORS[int(family)], (first, second), scale)
    return slot


def settle(stream: Stream, slot: Slot, *, quietly: bool = False) -> None:
    """Move a start that is on or past a bound to the middle, as ADMB silently does."""
    if slot.lower < slot.start < slot.upper or (slot.log and slot.lower == 0):
        return
    written, slot.start = slot.written, slot.midpoint
    on_bound = written in (slot.lower, slot.upper)
    if not (quietly or slot.lower == slot.upper == written or (on_bound and slot.estimated)):
        stream.note(
            f"{slot.label}: the start, {written:g}, is {'on' if on_bound else 'outside'} its "
            f"bounds, {slot.lower:g} and {slot.upper:g}, so as in ADMB it "
            f"{'starts' if slot.estimated else 'is fixed'} at their midpoint, {slot.start:g}",
            slot.line,
        )


def _prior(
    stream: Stream, slot: Slot, name: str, numbers: tuple[float, float], scale: Scale
) -> dict[str, Any] | None:
    if name == "none":
        return None
    prior: dict[str, Any] = {"family": name}
    if scale in (Scale.LOG_WITH_PRIOR, Scale.WRITTEN_AS_LOG):
        prior["on"] = "log"
    if name == "uniform":
        endless = prior.get("on") == "log" and slot.lower == 0
        return prior if slot.estimated and not endless else None
    logged = scale in (Scale.LOG_WITH_PRIOR, Scale.USED_AS_LOG)
    for key, written in zip(FAMILIES[name].arguments, numbers, strict=True):
        prior[key] = safe_log(written) if logged else written
        if prior[key] <= (-math.inf if key == "mean" else 0):
            if slot.estimated:
                least = 1 if logged and key != "mean" else 0
                why = ", since ADMB takes its log" if logged else ""
                message = f"the {key} of its {name} prior must be above {least}{why}"
                stream.fault(f"{slot.label}: {message}; found {written:g}", slot.line)
            return None
    return prior
