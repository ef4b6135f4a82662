"""What the checks share: the model, an index of its parts, and the parts that cannot be trusted."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

from .. import limits
from ..base import Part, Years
from ..problems import Path, Problem, listed, name_of, shown, unknown
from ..structure import Structure
from ..table import walk

P = TypeVar("P", bound=Part)
Problems = Iterator[Problem]

YEARS = ("first_year", "last_year")
STRUCTURE = ("male", "female", "maturity_states", "shell_conditions")
FLEET_NAMES = "names of fleets"
"""A key of `Scope.broken`: the names can be sound when the description of a fleet is not."""

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_LONGEST_NAME = 200


class Scope:
    """A model under check. `broken` names its top-level keys that have a fault already.

    A check that depends on a broken key is skipped, so that one mistake is reported once.
    """

    def __init__(self, model: Structure, broken: Iterable[str] = ()) -> None:
        self.model, self.broken = model, set(broken)

    def has(self, *keys: str) -> bool:
        return self.broken.isdisjoint(keys)

    @cached_property
    def parts(self) -> list[tuple[Path, Part]]:
        return list(walk(self.model))

    @cached_property
    def named(self) -> dict[str, Part]:
        return {name_of(path): part for path, part in self.parts}

    def each(self, kind: type[P]) -> list[tuple[Path, P]]:
        return [(path, part) for path, part in self.parts if isinstance(part, kind)]

    def reference(self, path: Path, name: str | None, kind: type[Part], what: str) -> Problems:
        """Check that a dotted name is that of a part of some kind."""
        if name is None or isinstance(self.named.get(name), kind):
            return
        if self.has(name.partition(".")[0]):
            known = [key for key, part in self.named.items() if isinstance(part, kind)]
            yield Problem(path, unknown(what, name, known))

    def fleet(self, path: Path, name: str) -> Problems:
        if self.has(FLEET_NAMES) and name not in self.model.fleets:
            yield Problem(path, unknown("fleet", name, self.model.fleets))

    def size_class(self, path: Path, number: int | None) -> Problems:
        if number and self.has("size_breaks") and number > (n := self.model.n_classes):
            yield Problem(path, f"expected a size class from 1 to {n}, found {shown(number)}")

    def one_a_class(self, path: Path, values: Sequence[Any], at_most: bool = False) -> Problems:
        if not self.has("size_breaks"):
            return
        n = self.model.n_classes
        if len(values) > n or (len(values) < n and not at_most):
            expected = f"at most {n}" if at_most else n
            yield Problem(path, f"expected {expected} values, one a class, found {len(values)}")

    def within_years(self, path: Path, years: Any, after: int = 0) -> Problems:
        """Check a year or a range against the model's years and `after` more."""
        if years is None or not self.has(*YEARS):
            return
        first, last = self.model.first_year, self.model.last_year + after
        low, high = (years, years) if isinstance(years, int) else years
        if low < first or high > last:
            found = shown(low) if low == high else f"{shown(low)} to {shown(high)}"
            yield Problem(path, f"expected years from {first} to {last}, found {found}")

    def all_years(self, path: Path, entries: Sequence[Any]) -> Problems:
        """Check that some entries, each with its `years`, leave no year out."""
        if not self.has(*YEARS) or any(entry.years is None for entry in entries):
            return
        ranges = tuple(years for entry in entries for years in entry.years)
        if missing := uncovered(self.model.years, ranges):
            yield Problem(path, f"no entry covers {listed(missing)}")


def uncovered(years: range, ranges: Years) -> list[int]:
    left = set(years)
    for first, last in ranges:
        left.difference_update(range(max(first, years.start), min(last + 1, years.stop)))
    return sorted(left)


def increasing(path: Path, values: Sequence[float]) -> Problems:
    if len(values) < 2:
        yield Problem(path, f"expected at least 2 values, found {len(values)}")
    for i, (low, high) in enumerate(pairwise(values), 1):
        if high <= low:
            yield Problem((*path, i), f"expected rising values, found {high:g} after {low:g}")


def check_spline(path: Path, key: str, points: Sequence[float], values: Sequence[Any]) -> Problems:
    """Check the knots or nodes of a spline, and that it has a value at each."""
    yield from increasing((*path, key), points)
    if len(values) != len(points):
        message = f"expected {len(points)} values, one a {key[:-1]}, found {len(values)}"
        yield Problem((*path, "values"), message)


def at_most_one(path: Path, values: Sequence[float]) -> Problems:
    """Check shares, allowing for the rounding of a printed figure."""
    for i, value in enumerate(values):
        if value > 1.0001:
            yield Problem((*path, i), f"expected a share from 0 to 1, found {value:g}")
            return


def within_limit(path: Path, what: str, count: float | None, limit: int) -> Problems:
    if message := limits.excess(what, count or 0, limit):
        yield Problem(path, message)


def good_name(path: Path, name: str) -> Problems:
    if not name.strip() or _CONTROL.search(name) or len(name) > _LONGEST_NAME:
        expected = f"a name of 1 to {_LONGEST_NAME} characters on one line"
        yield Problem(path, f"expected {expected}, found {shown(name)}")


def given(part: Part, key: str) -> bool:
    """Say whether a key has anything but its default."""
    return bool(getattr(part, key) != type(part).model_fields[key].default)


def needs(path: Path, part: Part, keys: Iterable[str], who: str) -> Problems:
    for key in keys:
        if not given(part, key):
            yield Problem((*path, key), f"this is missing, and {who} needs it")


def unused(path: Path, part: Part, keys: Iterable[str], why: str) -> Problems:
    for key in keys:
        if given(part, key):
            yield Problem((*path, key), f"this would have no effect: {why}")


def circles(
    names: Iterable[str], links: Mapping[str, Iterable[str | None]]
) -> Iterator[tuple[str, str]]:
    """Find chains of references that never end, or are too long to follow, with a description."""
    longest = 50
    depth: dict[str, int] = {}

    def visit(chain: list[str]) -> str | None:
        name = chain[-1]
        if name in chain[:-1]:
            return f"these refer to one another in a circle: {' -> '.join(chain)}"
        if len(chain) + depth.get(name, 0) > longest:
            return f"more than {longest} references follow one another from here"
        if name not in depth:
            targets = [target for target in links.get(name, ()) if target is not None]
            for target in targets:
                if message := visit([*chain, target]):
                    depth[name] = 0
                    return message
            depth[name] = max((depth[target] + 1 for target in targets), default=0)
        return None

    for name in names:
        if message := visit([name]):
            yield name, message
