"""A problem at a path in an assessment, and the words in which problems are told."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..errors import Fault, InputError

Path = tuple[str | int, ...]
MOST_FAULTS = 100


def name_of(path: Path) -> str:
    """Write a path as a name. Positions count from 1: "male.growth.increments[3]"."""
    return "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in path).lstrip(".")


class Problem(NamedTuple):
    """Something wrong or doubtful at a path such as ("catches", 12, "fleet")."""

    path: Path
    message: str

    def __str__(self) -> str:
        return f"{name_of(self.path)}: {self.message}" if self.path else self.message


@dataclass(frozen=True)
class Unreadable:
    """Stands for a value that a reader could not read, so that the rest is still checked."""

    message: str


class InvalidModel(InputError):
    """An assessment, or a part of one, that cannot be built. `problems` holds the paths."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*shortened([Fault(str(problem)) for problem in problems]))
        self.problems = self.args = problems


def shortened(faults: list[Fault]) -> list[Fault]:
    """Cut a list that nobody would read to its end, keeping the first faults of every file."""
    counts: dict[str | None, int] = {}
    kept = []
    for fault in faults:
        counts[fault.file] = counts.get(fault.file, 0) + 1
        if counts[fault.file] <= MOST_FAULTS:
            kept.append(fault)
    return kept + [
        Fault(f"and {count - MOST_FAULTS:,} more faults", file)
        for file, count in counts.items()
        if count > MOST_FAULTS
    ]


def shown(value: Any) -> str:
    """Write a value briefly, as a user would."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return "a table of keys"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of more than 30 digits"
    if value is None:
        return "nothing"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 80 else f"{text[:77]}..."


def unknown(what: str, name: Any, known: Iterable[str]) -> str:
    """Say that a name is not known, and suggest the nearest that is."""
    names = {str(k).casefold(): k for k in known}
    message = f"unknown {what} {shown(name)}"
    if near := difflib.get_close_matches(str(name)[:200].casefold(), names, n=1):
        return f"{message}; did you mean {names[near[0]]!r}?"
    if not names:
        return f"{message}; the model has none"
    if len(names) <= 25:
        return f"{message}; expected one of {', '.join(names.values())}"
    return message


def as_ranges(years: Iterable[int]) -> list[tuple[int, int]]:
    """Gather some years into (first, last) ranges."""
    ranges: list[tuple[int, int]] = []
    for year in sorted(set(years)):
        if ranges and ranges[-1][1] == year - 1:
            ranges[-1] = (ranges[-1][0], year)
        else:
            ranges.append((year, year))
    return ranges


def listed(years: Iterable[int]) -> str:
    """Write years as ranges: "1980-1984, 1990"."""
    texts = [str(first) if first == last else f"{first}-{last}" for first, last in as_ranges(years)]
    return ", ".join(texts[:8]) + (", ..." if len(texts) > 8 else "")
