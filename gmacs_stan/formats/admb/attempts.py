"""Find the layout that reads a file or, if none does, the place where the mistake was made.

A row without its count, or a missing column, shifts every later number, so reading fails far from
the cause. Each suspect of the stream is therefore mended in turn and the file read again. A
suspect is reported only if its mend lets the reading get further. No mended file is ever used.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from ...errors import Fault
from ..text import Text
from .stream import Edits, Stop, Stream, note_at
from .versions import Layout

T = TypeVar("T")
L = TypeVar("L", bound=Layout)

MOST_READINGS = 150
MOST_CHARACTERS = 4_000_000
"""The search for a cause stops after this many readings, or characters read."""


@dataclass
class Attempt(Generic[T, L]):
    """One reading of a file. `contents` is None if it stopped; `mended` holds the causes found."""

    layout: L
    stream: Stream
    contents: T | None
    mended: list[Fault] = field(default_factory=list)

    @property
    def stopped_at(self) -> float:
        return math.inf if self.contents is not None else self.stream.line

    @property
    def reach(self) -> float:
        """The first line at which the reading is known to be out of step."""
        return min([self.stopped_at, *(fault.line or 0 for fault in self.stream.doubtful)])

    @property
    def merit(self) -> tuple[float, int]:
        return self.reach, -len(self.stream.faults) - len(self.mended)

    @property
    def faults(self) -> list[Fault]:
        """The faults, without those that may only follow from an earlier one."""
        faults = self.stream.faults
        if self.contents is None and self.stream.doubtful:
            first = next(i for i, fault in enumerate(faults) if fault in self.stream.doubtful)
            faults = faults[: first + 1]
        return self.mended + faults


@dataclass
class Reading(Generic[T, L]):
    """What a file holds, and every layout that reads it. With faults it serves only to go on."""

    contents: T | None
    layouts: list[L]
    faults: list[Fault]
    notes: list[str]


def read_file(text: Text, layouts: Sequence[L], parse: Callable[[Stream, L], T]) -> Reading[T, L]:
    """Read a file in each layout, the most usual first."""
    search = _Search(text, parse)
    attempts = sorted(map(search.attempt, layouts), key=lambda a: a.merit, reverse=True)
    best = attempts[0]
    if best.reach < math.inf:
        for attempt in attempts[:3]:
            mended = search.mend(attempt)
            best = max(best, mended, key=lambda a: a.merit)
    faults, notes = best.faults, best.stream.notes
    if best.contents is None and attempts[-1].reach < best.reach and faults:
        nearest = f" (read as {best.layout.name}, the nearest of the known layouts)"
        faults[-1] = Fault(faults[-1].message + nearest, faults[-1].file, faults[-1].line)
    notes += [
        note_at(str(text.path), s.fault.line, f"it looks as if {s.fault.message}; read as counted")
        for s in best.stream.suspects
        if s.telling
    ]
    fitting = [a.layout for a in attempts if a.merit == best.merit] or [best.layout]
    return Reading(best.contents, fitting, faults, notes)


class _Search(Generic[T, L]):
    def __init__(self, text: Text, parse: Callable[[Stream, L], T]) -> None:
        self.file, self.lines, self.parse = str(text.path), text.lines, parse
        self.allowance = min(MOST_READINGS, MOST_CHARACTERS // (len(text.content) + 1))

    def attempt(self, layout: L, edits: Edits | None = None) -> Attempt[T, L]:
        stream = Stream(self.file, self.lines, edits)
        try:
            return Attempt(layout, stream, self.parse(stream, layout))
        except Stop:
            return Attempt(layout, stream, None)

    def mend(self, attempt: Attempt[T, L]) -> Attempt[T, L]:
        """Search, earliest suspect first, for the mends that take the reading furthest."""
        best, edits = attempt, attempt.stream.edits
        for suspect in attempt.stream.suspects:
            if not max(edits, default=0) < (suspect.fault.line or 0) <= attempt.reach:
                continue
            for mend in suspect.mends:
                if best.reach == math.inf or self.allowance <= 0:
                    return best
                self.allowance -= 1
                trial = self.attempt(attempt.layout, edits | mend)
                trial.mended = [*attempt.mended, suspect.fault]
                if trial.reach > attempt.reach or (
                    suspect.telling and trial.reach == attempt.reach
                ):
                    trial = self.mend(trial)
                    cleared = trial.reach == math.inf or trial.reach > attempt.stopped_at + 1
                    if cleared and trial.merit > best.merit:
                        best = trial
        return best
