"""An ADMB file as a stream of words, which remembers where its lines looked out of step.

Line breaks mean nothing to ADMB, so they decide nothing here. But people write a row a line, so
each place where rows and lines disagree is kept as a suspect, with the edit that would mend it.
`attempts.py` tries those edits when a file does not read.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice, takewhile
from typing import NamedTuple, NoReturn

from ...assessment import limits
from ...assessment.validation.problems import MOST_FAULTS, shown, unknown
from ...errors import Fault
from .columns import Column

END_MARK = 9999
LONGEST_RUN = 500
# A spreadsheet puts quotes around a comment that holds a comma.
_COMMENT = re.compile(r'"?#')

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


class Suspect(NamedTuple):
    """A place where a mistake may have been made. It is `telling` if the values say so too."""

    fault: Fault
    mends: list[Edits]
    telling: bool = False


class Stop(Exception):
    """The rest of the file cannot be read."""


Series = Callable[[Sequence[float]], object]
"""What is the same in all rows of one series. Such rows start with their year."""


class Stream:
    """A cursor over the words of a file, which collects faults as it goes."""

    def __init__(self, file: str, lines: Sequence[str], edits: Edits | None = None) -> None:
        self.file, self.lines, self.edits = file, lines, edits or {}
        self.faults: list[Fault] = []
        self.doubtful: set[Fault] = set()
        """Faults in rows that were out of step with their lines: perhaps only consequences."""
        self.suspects: list[Suspect] = []
        self.notes: list[str] = []
        self.line = 0
        """The line of the last word taken."""
        self._words: list[str] = []
        self._taken = 0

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

    def note(self, message: str, line: int | None = None) -> None:
        self.notes.append(note_at(self.file, line or self.line, message))

    def word(self, what: str) -> str:
        if self._taken == len(self._words):
            following = next(self._following(), None)
            if following is None:
                self.stop(f"expected {what}, found the end of the file")
            (self.line, self._words), self._taken = following, 0
        self._taken += 1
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

    def number(self, column: Column) -> float:
        return self._value(self.word(column.name), column, "")

    def whole(self, column: Column) -> int:
        return int(self.number(column))

    def row(self, what: str, columns: Sequence[Column]) -> Row:
        """Take one row, such as a value for each fleet."""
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
            if words and (ragged or (series and rows and _restarts(rows[-1], words, series))):
                message = f"{what} ends before this line, after {done} rows, but {said} {count}"
                filler = [str(c.stand_in) for c in columns] * min(count - done, LONGEST_RUN)
                self._suspect(message, line, [{line: filler + words}], not ragged)
            rows.append(self._row(what, columns))
        if self._taken == len(self._words):
            self._suspect_surplus(what, rows, len(columns), f"{said} {count}", series)
        return rows

    def end(self) -> None:
        """Take the mark that closes every file."""
        word = self.word(f"the end mark {END_MARK}")
        if to_number(word) != END_MARK:
            self.stop(f"expected the end mark {END_MARK}, found {shown(word)}")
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
            if not (began_a_line and line == self.line and self._taken == len(self._words)):
                self.doubtful.update(self.faults[before:])
        sound = len(self.faults) == before and line not in self.edits
        return Row(line or self.line, values, sound)

    def _value(self, word: str, column: Column, what: str) -> float:
        value = to_number(word)
        if not math.isnan(value) and column.accepts(value):
            if column.limit is not None and value > column.limit:
                things = column.name.removeprefix("the number of ")
                self.stop(limits.excess(things, value, column.limit) or "")
            return value
        if self.line not in self.edits:
            name = f"{column.name} in {what}" if what else column.name
            found = shown(word) if math.isnan(value) else word[:40]
            if re.fullmatch(r"[-+]?\d+(,\d+)+(\.\d*)?", word):
                found += ", whose comma could be a decimal mark or a separator; write it without"
            (self.stop if column.shapes else self.fault)(
                f"{name}: expected {column.expected}, found {found}"
            )
        return float(column.stand_in)

    def _following(self) -> Iterator[tuple[int, list[str]]]:
        """Give the lines with words that come after the current one."""
        for line in range(self.line + 1, len(self.lines) + 1):
            words = self.edits[line] if line in self.edits else words_of(self.lines[line - 1])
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

    def _suspect(self, message: str, line: int, mends: list[Edits], telling: bool = False) -> None:
        if line not in self.edits and len(self.suspects) < LONGEST_RUN:
            self.suspects.append(Suspect(Fault(message, self.file, line), mends, telling))

    def _suspect_width(self, what: str, columns: Sequence[Column], rows_left: int) -> bool:
        line, words = self._next_line()
        width, found = len(columns), len(words)
        if found in (0, width) or width == 0:
            return False
        if len(self.suspects) < LONGEST_RUN:
            run, gap = self._run(found, rows_left), ["0"] * (width - found)
            at_end = {at: (words + gap)[:width] for at, words in run}
            at_start = {at: (gap + words)[-width:] for at, words in run}
            message = f"expected {width} numbers for {what} ({_names(columns)}), found {found}"
            more = f" here and on the next {len(run) - 1} rows" if len(run) > 1 else ""
            self._suspect(message + more, line, [at_end, at_start])
            self._suspect(f"{message}; this line seems to be one too many", line, [{line: []}])
        return True

    def _suspect_surplus(
        self, what: str, rows: list[Row], width: int, said: str, series: Series | None
    ) -> None:
        run = self._run(width, LONGEST_RUN)
        telling = 0
        if series and rows:
            last = rows[-1].values
            numbers = ([to_number(word) for word in words] for _, words in run)
            same = takewhile(lambda row: row[0] >= last[0] and series(row) == series(last), numbers)
            telling = len(list(same))
            if not telling and run and _restarts(rows[-1], run[0][1], series):
                return
        for extra in dict.fromkeys((telling, 1, 2, len(run))):
            if 0 < extra <= len(run):
                message = f"{what} has {len(rows) + extra} rows, but {said}"
                mend: Edits = {line: [] for line, _ in run[:extra]}
                self._suspect(message, run[0][0], [mend], extra == telling)


def words_of(line: str) -> list[str]:
    """Split a line into words, leaving out its comment."""
    return (_COMMENT.split(line, maxsplit=1)[0] if "#" in line else line).split()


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
