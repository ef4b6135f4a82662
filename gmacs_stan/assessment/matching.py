"""Which rows of two tables are the same observation, and the words for a row."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from .kinds import KINDS
from .observations import BIN_PREFIX

_KIND_OF = {kind.table: kind for kind in KINDS.values()}
_WHICH = ("series", "year", "season", "fleet", "part", "sample")
_MOST_BINS = 3


class Matches(NamedTuple):
    """Positions in an old table and a new one. Pairs are (old, new)."""

    same: list[tuple[int, int]]
    revised: list[tuple[int, int]]
    only_old: list[int]
    only_new: list[int]


def identity(table: str, row: Any) -> list[str]:
    """Name the fields that tell one observation of a table from another."""
    kind, fields = _KIND_OF.get(table), type(row).model_fields
    if kind is None:
        return [key for key in fields if key != "value"]
    if kind.series:
        return list(kind.unique) or [key for key in _WHICH if key in fields]
    # Two crab of one size are two measurements, but two counts of the same tags are one.
    return [key for key in fields if kind.is_one_number or key != kind.value]


def match(table: str, old: Sequence[Any], new: Sequence[Any]) -> Matches:
    """Pair the rows that are equal, and then those that are of the same observation."""
    left = Matches([], [], list(range(len(old))), list(range(len(new))))
    keys = identity(table, old[0]) if old else []

    def pair(key: Callable[[Any], Hashable], pairs: list[tuple[int, int]]) -> None:
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        for i in left.only_old:
            waiting[key(old[i])].append(i)
        unpaired = []
        for j in left.only_new:
            if found := waiting.get(key(new[j])):
                pairs.append((found.popleft(), j))
            else:
                unpaired.append(j)
        left.only_old[:] = sorted(i for found in waiting.values() for i in found)
        left.only_new[:] = unpaired

    pair(lambda row: tuple(row.__dict__.values()), left.same)
    pair(lambda row: tuple(getattr(row, key) for key in keys), left.revised)
    return left


def series_of(row: Any) -> str:
    """Name the series or covariate of a row; nothing for growth data."""
    return str(getattr(row, "series", getattr(row, "covariate", "")))


def year_of(table: str, row: Any) -> int | None:
    return getattr(row, _KIND_OF[table].years[0] if table in _KIND_OF else "year")  # type: ignore[no-any-return]


def which(table: str, row: Any, others: Sequence[Any]) -> str:
    """Name a row by its year, and by whatever else tells it from the others of its series."""
    if not series_of(row):
        keys = [key for key in identity(table, row) if getattr(row, key) is not None]
        return ", ".join(f"{key} {number(getattr(row, key))}" for key in keys)
    alike = [each for each in others if series_of(each) == series_of(row)]
    keys = [
        key
        for key in identity(table, row)
        if key != "year" and any(getattr(each, key) != getattr(row, key) for each in alike)
    ]
    return ", ".join([str(row.year), *(f"{key} {number(getattr(row, key))}" for key in keys)])


def revision(old: Any, new: Any) -> str:
    """Give both values of each field that differs between two rows."""
    changes = []
    for key, before in old.__dict__.items():
        after = getattr(new, key)
        if isinstance(before, tuple) and len(before) == len(after):
            bins = [
                f"{BIN_PREFIX}{i} {number(a)} -> {number(b)}"
                for i, (a, b) in enumerate(zip(before, after, strict=True), 1)
                if a != b
            ]
            more = len(bins) - _MOST_BINS
            changes += bins if more <= 2 else [*bins[:_MOST_BINS], f"and {more} more bins"]
        elif isinstance(before, tuple):
            changes.append(f"{len(before)} bins -> {len(after)}")
        elif before != after:
            changes.append(f"{key} {number(before)} -> {number(after)}")
    return ", ".join(changes)


def number(value: Any) -> str:
    """Write one value in full, so that two which differ never read alike."""
    if value is None:
        return "not set"
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def count(n: int, what: str = "row") -> str:
    return f"{n} {what}{'s' * (n != 1)}"
