"""Find the layout that reads a file or, if none does, the place where the mistake was made.

A row without its count, or a missing column, shifts every later number, so reading fails far from
the cause. So each suspect line is given a trial correction (a "mend") and the file is read again.
A suspect is reported only if its mend lets the reading get further. No mended file is ever used.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from ...errors import Fault
from ..text import Text
from .stream import Edits, Evidence, Lines, Stop, Stream, Suspect, note_at
from .versions import Layout

T = TypeVar("T")
L = TypeVar("L", bound=Layout)

MOST_WORDS = 400_000
"""The search for a cause ends once it has read this many words."""
MOST_SUSPECTS = 20
CLEAR_LINES = 3
"""A mend that gains fewer lines than this may only have moved the error further down."""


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
    def cause_before(self) -> float:
        """The line before which the mistake lies: `reach`, or else that of the first bad value."""
        lines = (fault.line or 0 for fault in self.bad_values)
        return self.reach if self.reach < math.inf else min(lines, default=math.inf)

    @property
    def bad_values(self) -> list[Fault]:
        """The faults of single values and rows, which shifted numbers would also cause."""
        return self.stream.faults[: self.stream.faults_at_end]

    @property
    def score(self) -> tuple[float, int]:
        return self.reach, -len(self.bad_values) - len(self.mended)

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
    """What a file holds, and the layouts that read it. With faults, it only helps find more."""

    contents: T | None
    layouts: list[L]
    faults: list[Fault]
    notes: list[str]


def read_file(text: Text, layouts: Sequence[L], parse: Callable[[Stream, L], T]) -> Reading[T, L]:
    """Read a file in each layout, the most usual first."""
    search = _Search(text, parse)
    attempts = sorted(map(search.attempt, layouts), key=lambda a: a.score, reverse=True)
    best = attempts[0]
    # A bad value alone on its line is probably no sign of a shift, so try only single mends.
    lost = best.reach < math.inf and bool(best.stream.doubtful or not best.stream.in_step)
    searches = [(attempt, False) for attempt in attempts[:3]] + [(best, True)] * lost
    for attempt, several in searches:
        if best.reach == math.inf and not best.bad_values:
            break
        mended = search.mend(attempt, several=several)
        if mended.score > best.score or (mended.mended and mended.score == best.score):
            best = mended
    faults, notes = best.faults, best.stream.notes
    if best.contents is None and attempts[-1].reach < best.reach and faults:
        nearest = f" (read as {best.layout.name}, the nearest of the known layouts)"
        faults[-1] = Fault(faults[-1].message + nearest, faults[-1].file, faults[-1].line)
    notes += [
        note_at(str(text.path), s.line, f"it looks as if {s.fault.message}; read as counted")
        for s in best.stream.suspects
        if s.shown_by_values
    ]
    fitting = [a.layout for a in attempts if a.score == best.score] or [best.layout]
    return Reading(best.contents, fitting, faults, notes)


class _Search(Generic[T, L]):
    def __init__(self, text: Text, parse: Callable[[Stream, L], T]) -> None:
        self.file, self.lines, self.parse = str(text.path), Lines(text), parse
        self.allowance = MOST_WORDS

    def attempt(self, layout: L, edits: Edits | None = None) -> Attempt[T, L]:
        stream = Stream(self.file, self.lines, edits)
        try:
            return Attempt(layout, stream, self.parse(stream, layout))
        except Stop:
            return Attempt(layout, stream, None)

    def mend(self, attempt: Attempt[T, L], *, several: bool) -> Attempt[T, L]:
        """Find one mend that explains the failure or, if `several`, the run that gets furthest."""
        after = max(attempt.stream.edits, default=0)
        if attempt.reach == math.inf and len(attempt.bad_values) < 2:
            return attempt
        before = attempt.cause_before
        suspects = [s for s in attempt.stream.suspects if after < s.line <= before]
        suspects.sort(key=lambda suspect: (not suspect.shown_by_values, -suspect.line))
        placed = [s for s in suspects if s.evidence is not Evidence.NONE][:MOST_SUSPECTS]
        helpful = [(s, trial) for s in placed for trial in self._helpful(attempt, s)]
        if not any(trial.reach == math.inf and not trial.bad_values for _, trial in helpful):
            loose = [s for s in suspects if s.evidence is Evidence.NONE][: 2 * MOST_SUSPECTS]
            trials = ((s, trial) for s in loose for trial in self._helpful(attempt, s))
            helpful += [(s, trial) for s, trial in trials if trial.reach == math.inf]
        helpful.sort(key=lambda pair: (pair[0].evidence, pair[0].line))
        cures = [(s, trial) for s, trial in helpful if trial.reach == math.inf]
        fewest = min((len(trial.bad_values) for _, trial in cures), default=0)
        cures = [(s, trial) for s, trial in cures if len(trial.bad_values) == fewest]
        # One mend may let the file be read and yet hide an earlier mistake that the values show.
        earlier = [
            (s, t) for s, t in helpful if s.shown_by_values and cures and s.line < cures[0][0].line
        ]
        for _, trial in earlier:
            if (trial := self.mend(trial, several=True)).reach == math.inf:
                return trial
        if cures and (several or fewest + (attempt.reach == math.inf) < len(attempt.bad_values)):
            return _first_of(cures)
        best = attempt
        for _, trial in helpful if several else ():
            trial = self.mend(trial, several=not trial.stream.in_step)
            if trial.reach > attempt.stopped_at + CLEAR_LINES and trial.score > best.score:
                best = trial
        return best

    def _helpful(self, attempt: Attempt[T, L], suspect: Suspect) -> Iterator[Attempt[T, L]]:
        """Try a suspect's mends. One helps if it gets further and spoils no line that was sound."""
        faulty = {fault.line for fault in attempt.stream.faults}
        least = max(attempt.cause_before + 1, suspect.line + CLEAR_LINES)
        for mend in suspect.mends:
            if self.allowance <= 0:
                return
            trial = self.attempt(attempt.layout, attempt.stream.edits | mend)
            self.allowance -= trial.stream.words_taken + 200
            trial.mended = [*attempt.mended, suspect.fault]
            new = {fault.line or 0 for fault in trial.bad_values} - faulty
            spoils = min(new, default=math.inf) < min(attempt.reach, trial.reach)
            if trial.reach >= (attempt.reach if suspect.shown_by_values else least) and not spoils:
                yield trial


def _first_of(cures: list[tuple[Suspect, Attempt[T, L]]]) -> Attempt[T, L]:
    """Of the mends that each let the whole file be read, take the likeliest; name any rivals."""
    first, trial = cures[0]
    rivals = sorted({s.line for s, _ in cures if s.evidence is first.evidence} - {first.line})
    message = first.fault.message
    if first.evidence is Evidence.NONE:
        message += f" between this line and line {rivals[-1]}" if rivals else " here"
        message += f" (read as {trial.layout.name})"
    elif rivals and not first.shown_by_values:
        message += f"; or the slip is at line {' or '.join(map(str, rivals))}"
    trial.mended[-1] = replace(first.fault, message=message)
    return trial
