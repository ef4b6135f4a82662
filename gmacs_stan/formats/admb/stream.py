"""An ADMB file as a stream of words, which remembers where its lines looked out of step.

Line breaks mean nothing to ADMB, so they decide nothing here. But people write a row a line, so
each place where rows and lines disagree is kept as a suspect, with the edit that would mend it.
`attempts.py` tries those edits when a file does not read.
"""

import math
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import IntEnum, auto
from functools import lru_cache
from itertools import islice, takewhile
from typing import NamedTuple, NoReturn

from ...assessment import limits
from ...assessment.problems import MOST_FAULTS, shown, unknown
from ...errors import Fault, InputError
from ..text import Text
from .columns import Column

END_MARK = 9999
LONGEST_RUN = 500
MOST_KEPT = 1000
MOST_WORDS_IN_FILE = 500_000
_TOO_MANY = "there is a number too many"
# A spreadsheet puts quotes around a comment that holds a comma.
_WORDS = re.compile(r'^[^\S\n]*+((?:[^#"\n]++|"(?!#))++)', re.MULTILINE)

Edits = dict[int, list[str]]
"""The words that stand in for some lines, by line number."""


class Row(NamedTuple):
    """Some numbers and the line where they start. A row that is not `sound` holds stand-ins."""

    line: int
    values: list[float]
    sound: bool = True

    @property
    def wholes(self) -> list[int]:
        return [int(value) for value in self.values]


class Evidence(IntEnum):
    """Why a place is suspected, the strongest reason first."""

    VALUES = auto()
    """The values show that a series goes on past its count, or ends before it."""
    LINES = auto()
    """The lines and the rows disagree."""
    PAST_A_HEADING = auto()
    """A table may go on past a comment."""
    NONE = auto()
    """Any line among single settings may be missing, or one too many."""


class Suspect(NamedTuple):
    """A place where a mistake may have been made, and the edits that might mend it."""

    fault: Fault
    mends: list[Edits]
    evidence: Evidence

    @property
    def line(self) -> int:
        return self.fault.line or 0

    @property
    def shown_by_values(self) -> bool:
        return self.evidence is Evidence.VALUES


class Stop(Exception):
    """The rest of the file cannot be read."""


Series = Callable[[Sequence[float]], object]
"""What is the same in all rows of one series. Such rows start with their year."""


class Lines:
    """The lines of a file that have words, without their comments, and their numbers."""

    def __init__(self, text: Text) -> None:
        content, room = text.content, MOST_WORDS_IN_FILE
        self.numbers: list[int] = []
        self.texts: list[str] = []
        number, position = 1, 0
        for found in _WORDS.finditer(content):
            number += content.count("\n", position, found.start())
            position = found.start()
            room -= len(found[1].split(maxsplit=room))
            if room < 0:
                message = f"too many numbers in one file: the limit is {MOST_WORDS_IN_FILE:,}"
                raise InputError(text.fault(message, number))
            self.numbers.append(number)
            self.texts.append(found[1])
        self.words = lru_cache(LONGEST_RUN)(lambda position: self.texts[position].split())

    def text(self, number: int) -> str:
        return self.texts[bisect_left(self.numbers, number)]


class Stream:
    """A cursor over the words of a file, which collects faults as it goes."""

    def __init__(self, file: str, lines: Lines, edits: Edits | None = None) -> None:
        self.file, self.lines, self.edits = file, lines, edits or {}
        self.faults: list[Fault] = []
        self.doubtful: set[Fault] = set()
        """Faults in rows that were out of step with their lines: perhaps only consequences."""
        self.faults_at_end: int | None = None
        """How many faults came before the checks that compare whole tables."""
        self.suspects: list[Suspect] = []
        self.notes: list[str] = []
        self.line = 0
        """The line of the last word taken."""
        self.in_step = False
        """Whether the last number or row had a line to itself."""
        self._words: list[str] = []
        self._taken = self.words_taken = 0

    def fault(self, message: str, line: int | None = None) -> None:
        """Record a fault that leaves the rest of the file readable."""
        line = line or self.line
        if line not in self.edits:
            self.faults.append(Fault(message, self.file, line))
            if len(self.faults) > MOST_FAULTS:
                self.stop("too many faults; the rest of the file was not checked")

    def stop(self, message: str, line: int | None = None) -> NoReturn:
        self.faults.append(Fault(message, self.file, line or self.line or 1))
        raise Stop

    def limit(self, what: str, count: float, limit: int) -> None:
        """Stop if there are too many of something."""
        if message := limits.excess(what, count, limit):
            self.stop(message)

    def note(self, message: str, line: int | None = None) -> None:
        self.notes.append(note_at(self.file, line or self.line, message))

    def word(self, what: str) -> str:
        if self._taken == len(self._words):
            following = next(self._following(), None)
            if following is None:
                self.stop(f"expected {what}, found the end of the file")
            (self.line, self._words), self._taken = following, 0
        self._taken += 1
        self.words_taken += 1
        self.in_step = len(self._words) == 1
        return self._words[self._taken - 1]

    def rest_of_line(self) -> list[str]:
        rest, self._taken = self._words[self._taken :], len(self._words)
        return rest

    def keyword(self, what: str, codes: Mapping[str, int]) -> int:
        """Take one of some words, in any letter case. `codes` has them in lower case."""
        word = self.word(what)
        if word.casefold() not in codes:
            (self.fault if math.isnan(to_number(word)) else self.stop)(unknown(what, word, codes))
        return codes.get(word.casefold(), next(iter(codes.values())))

    def number(self, column: Column, what: str = "") -> float:
        line, words = self._next_line()
        before = len(self.faults)
        if len(words) > 1:
            message = f"expected one number for {column.name}, found {len(words)}"
            self._suspect(message, line, [{line: words[:1]}, {line: words[-1:]}], Evidence.LINES)
        if words:
            mend = {line: [str(column.stand_in), *words]}
            self._suspect("a number is missing", line, [mend], Evidence.NONE)
        value = self._value(self.word(column.name), column, what)
        if len(words) == 1 and len(self.faults) == before:
            self._suspect(_TOO_MANY, line, [{line: []}], Evidence.NONE)
        return value

    def whole(self, column: Column) -> int:
        return int(self.number(column))

    def row(self, what: str, columns: Sequence[Column]) -> Row:
        """Take one row, such as a value for each fleet."""
        before, run = len(self.faults), self._run(1, len(columns))
        if len(run) == len(columns) > 1 and self._taken == len(self._words):
            values = [self.number(column, what) for column in columns]
            return Row(run[0][0], values, len(self.faults) == before)
        self._suspect_width(what, columns, 1)
        return self._row(what, columns)

    def table(
        self,
        what: str,
        count: int,
        columns: Sequence[Column],
        *,
        counted_at: int | None = None,
        series: Series | None = None,
    ) -> list[Row]:
        """Take `count` rows. `counted_at` is the line of the count, if the file gives it."""
        rows: list[Row] = []
        said = f"the count on line {counted_at} says" if counted_at else "the settings call for"
        for done in range(count):
            ragged = self._suspect_width(f"a row of {what}", columns, count - done)
            line, words = self._next_line()
            restarts = bool(series and rows and _restarts(rows[-1], words, series))
            after_heading = done > 0 and counted_at is None and line > self.line + 1
            if words and (ragged or restarts or after_heading):
                message = f"{what} ends before this line, after {done} rows, but {said} {count}"
                filler = [str(c.stand_in) for c in columns] * min(count - done, LONGEST_RUN)
                evidence = Evidence.VALUES if restarts else Evidence.LINES
                self._suspect(message, line, [{line: filler + words}], evidence)
            rows.append(self._row(what, columns))
        if self._taken == len(self._words):
            self._suspect_surplus(what, rows, len(columns), f"{said} {count}", series)
        return rows

    def end(self) -> None:
        """Take the mark that closes every file."""
        if self._words[self._taken - 1 :] == [str(END_MARK)] and not self._next_line()[1]:
            self.stop(f"the end mark {END_MARK} comes too soon: a number is missing before it")
        word = self.word(f"the end mark {END_MARK}")
        if to_number(word) != END_MARK:
            if self.in_step:
                self._suspect(_TOO_MANY, self.line, [{self.line: []}], Evidence.NONE)
            self.stop(f"expected the end mark {END_MARK}, found {shown(word)}")
        self.faults_at_end = len(self.faults)
        if self._taken < len(self._words) or self._next_line()[1]:
            self.note(f"what follows the end mark {END_MARK} is not read, as in ADMB")

    def _row(self, what: str, columns: Sequence[Column]) -> Row:
        before, began_a_line = len(self.faults), self._taken == len(self._words)
        values, line = [], None
        try:
            for column in columns:
                word = self.word(f"{column.name} in {what}")
                line = line or self.line
                values.append(self._value(word, column, what))
        finally:
            self.in_step = began_a_line and line == self.line and len(self._words) == len(columns)
            if not self.in_step:
                self.doubtful.update(self.faults[before:])
        sound = len(self.faults) == before and line not in self.edits
        return Row(line or self.line, values, sound)

    def _value(self, word: str, column: Column, what: str) -> float:
        value = to_number(word)
        if not math.isnan(value) and column.accepts(value):
            if column.limit is not None:
                self.limit(column.name.removeprefix("the number of "), value, column.limit)
            return value
        if self.line not in self.edits:
            name = f"{column.name} in {what}" if what else column.name
            found = shown(word) if math.isnan(value) else word[:40]
            if re.fullmatch(r"[-+]?\d+(,\d+)+(\.\d*)?", word):
                found += ", whose comma could be a decimal mark or a separator; write it without"
            if value in column.unsupported:
                found += f" ({column.unsupported[value]}), which is not supported"
            (self.stop if column.shapes else self.fault)(
                f"{name}: expected {column.expected}, found {found}"
            )
        return float(column.stand_in)

    def _following(self) -> Iterator[tuple[int, list[str]]]:
        """Give the lines with words that come after the current one."""
        numbers = self.lines.numbers
        for position in range(bisect_left(numbers, self.line + 1), len(numbers)):
            line = numbers[position]
            words = self.edits[line] if line in self.edits else self.lines.words(position)
            if words:
                yield line, words

    def _next_line(self) -> tuple[int, list[str]]:
        """Look at the next line, if the current one is used up."""
        if self._taken < len(self._words):
            return self.line, []
        return next(self._following(), (self.line, []))

    def _run(self, width: int, most: int) -> list[tuple[int, list[str]]]:
        lines = islice(self._following(), min(most, LONGEST_RUN))
        return list(takewhile(lambda line: len(line[1]) == width, lines))

    def _suspect(self, message: str, line: int, mends: list[Edits], evidence: Evidence) -> None:
        if line not in self.edits and len(self.suspects) < MOST_KEPT:
            self.suspects.append(Suspect(Fault(message, self.file, line), mends, evidence))

    def _suspect_width(self, what: str, columns: Sequence[Column], rows_left: int) -> bool:
        line, words = self._next_line()
        width, found = len(columns), len(words)
        if found in (0, width) or width == 0:
            return False
        if len(self.suspects) < MOST_KEPT:
            run, gap = self._run(found, rows_left), ["0"] * (width - found)
            at_end = {at: (words + gap)[:width] for at, words in run}
            at_start = {at: (gap + words)[-width:] for at, words in run}
            message = f"expected {width} numbers for {what} ({_names(columns)}), found {found}"
            more = f" here and on the next {len(run) - 1} rows" if len(run) > 1 else ""
            self._suspect(message + more, line, [at_end, at_start], Evidence.LINES)
            message += "; this line seems to be one too many"
            self._suspect(message, line, [{line: []}], Evidence.LINES)
        return True

    def _suspect_surplus(
        self, what: str, rows: list[Row], width: int, said: str, series: Series | None
    ) -> None:
        run = self._run(width, LONGEST_RUN)
        same_series = 0
        if series and rows:
            last = rows[-1].values
            numbers = ([to_number(word) for word in words] for _, words in run)
            same = takewhile(lambda row: row[0] >= last[0] and series(row) == series(last), numbers)
            same_series = len(list(same))
            if not same_series and run and _restarts(rows[-1], run[0][1], series):
                return
        weak = Evidence.PAST_A_HEADING if run and run[0][0] > self.line + 1 else Evidence.LINES
        for extra in dict.fromkeys((same_series, 1, 2, len(run))):
            if 0 < extra <= len(run):
                message = f"{what} has {len(rows) + extra} rows, but {said}"
                mend: Edits = {line: [] for line, _ in run[:extra]}
                self._suspect(
                    message, run[0][0], [mend], Evidence.VALUES if extra == same_series else weak
                )


def to_number(word: str) -> float:
    """Read a finite number. Anything else gives NaN."""
    try:
        value = float(word)
    except ValueError:
        return math.nan
    return value if math.isfinite(value) and "_" not in word and word.isascii() else math.nan


def note_at(file: str, line: int | None, message: str) -> str:
    """Place a note by the file's own name, since notes are stored with the model."""
    return str(Fault(message, re.split(r"[\\/]", file)[-1], line))


def _restarts(last: Row, words: list[str], series: Series) -> bool:
    """Say whether a line looks like the first row of another series."""
    if len(words) != len(last.values) or not to_number(words[0]) < last.values[0]:
        return False
    return series([to_number(word) for word in words]) != series(last.values)


def _names(columns: Sequence[Column]) -> str:
    names = [column.name.removeprefix("the ") for column in columns]
    return ", ".join(names if len(names) <= 14 else [*names[:9], "...", names[-1]])
