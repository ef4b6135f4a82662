"""What is said of a table as it is read. It is kept in the model's notes, and so in every fit."""

import re
from collections.abc import Callable, Hashable, Iterable

from ..kinds import TABLES
from ..problems import Problem

CAUTION = "Caution: "
"""A note that starts with this is of a default, or a choice of reading, that moves the answer."""

_VALUE = re.compile(r"(?<=found )(?:'[^']*'|[^\s;,]+)|'[^']*'(?= is ambiguous)|(?<![\w'])\d[\d.,]*")


def remark(table: str, place: str, message: str, *, caution: bool = False) -> str:
    return f"{CAUTION if caution else ''}{table.capitalize()} ({place}): {message}."


def is_about(note: str, table: str) -> bool:
    return note.removeprefix(CAUTION).startswith(f"{table.capitalize()} (")


def cautions_among(notes: Iterable[str]) -> list[str]:
    return [note.removeprefix(CAUTION) for note in notes if note.startswith(CAUTION)]


def without_cautions(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if not note.startswith(CAUTION)]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def once_each(
    problems: Iterable[Problem], file_of: Callable[[Problem], Hashable] = lambda problem: None
) -> list[Problem]:
    """Report a fault that repeats down a column at its first row, with its count."""
    groups: dict[Hashable, list[Problem]] = {}
    for problem in dict.fromkeys(problems):
        path, message = problem
        key: Hashable = problem
        if len(path) > 1 and path[0] in TABLES:
            key = (file_of(problem), path[0], path[2:], _VALUE.sub("", message))
        groups.setdefault(key, []).append(problem)
    found = []
    for group in groups.values():
        path, message = min(group)
        count = f" ({len(group):,} rows have this fault; this is the first)" * (len(group) > 1)
        found.append(Problem(path, message + count))
    return found
