"""A problem at a path in an assessment, and the file and line that the path came from."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...errors import Fault, InputError
from ..table import TABLES, Path, name_of
from ..tables import BIN_PREFIX

MOST_FAULTS = 100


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


class Places(dict[Path, tuple[str, int | None]]):
    """The file and line of each path. A path without an entry has that of its longest prefix."""

    def __init__(self) -> None:
        super().__init__()
        self.spelling: dict[Path, Path] = {}
        """Paths that the file writes in a shorter way."""

    def fault(self, problem: Problem) -> Fault:
        path = problem.path
        prefixes = [path[:length] for length in range(len(path), -1, -1)]
        at = next((prefix for prefix in prefixes if prefix in self), None)
        if at is None:
            return Fault(str(problem))
        if len(at) >= 2 and path[0] in TABLES:
            path = path[2:]  # The line says which row it is.
            if len(path) == 2 and isinstance(path[1], int):
                path = (f"{BIN_PREFIX}{path[1] + 1}",)
        elif long := next((prefix for prefix in prefixes if prefix in self.spelling), None):
            path = (*self.spelling[long], *path[len(long) :])
        return Fault(str(Problem(path, problem.message)), *self[at])

    def faults(self, problems: Iterable[Problem]) -> list[Fault]:
        """Place some problems, in the order of their files and lines."""
        return in_order(map(self.fault, problems))


def in_order(faults: Iterable[Fault]) -> list[Fault]:
    """Sort faults by file and line, without repeats."""
    return sorted(dict.fromkeys(faults), key=lambda f: (f.file or "", f.line is None, f.line or 0))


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
