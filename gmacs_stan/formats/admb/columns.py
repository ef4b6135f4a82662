"""What a number in an ADMB file stands for, and the values that it may take."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ...assessment import limits

LARGEST_WHOLE = 10**9


class Column(NamedTuple):
    """One number. `stand_in` replaces a bad value so that reading can go on.

    Reading cannot go on past a bad value that `shapes` the rest of the file.
    """

    name: str
    expected: str
    accepts: Callable[[float], bool]
    stand_in: float = 0.0
    shapes: bool = False
    limit: int | None = None
    unsupported: Mapping[float, str] = {}
    """The meanings of codes that GMACS has and we do not."""


def number(name: str) -> Column:
    return Column(name, "a number", lambda _: True)


def positive(name: str) -> Column:
    return Column(name, "a number above 0", lambda x: x > 0, 1.0)


def non_negative(name: str) -> Column:
    return Column(name, "a number of 0 or more", lambda x: x >= 0)


def share(name: str) -> Column:
    return Column(name, "a number from 0 to 1", lambda x: 0 <= x <= 1)


def whole(name: str) -> Column:
    return Column(name, "a whole number", lambda x: x.is_integer() and abs(x) <= LARGEST_WHOLE)


def between(name: str, least: int, most: int, *, shapes: bool = False) -> Column:
    expected = str(least) if least == most else f"a whole number from {least} to {most}"
    stand_in = 0 if least <= 0 <= most else least
    return Column(name, expected, lambda x: x.is_integer() and least <= x <= most, stand_in, shapes)


def year(name: str, *, shapes: bool = False) -> Column:
    return between(name, 0, limits.CALENDAR_YEAR, shapes=shapes)._replace(expected="a year")


def count(things: str, limit: int, *, least: int = 0) -> Column:
    """A count of `things` that follow, checked against its limit before any is read."""
    expected = f"a whole number of {least} or more"
    name = f"the number of {things}"
    return Column(name, expected, lambda x: x.is_integer() and x >= least, least, True, limit)


def code(name: str, meanings: Mapping[int, str], *, shapes: bool = False) -> Column:
    *others, last = (f"{key} ({meaning})" for key, meaning in meanings.items())
    expected = f"{', '.join(others)} or {last}" if others else last
    return Column(name, expected, meanings.__contains__, next(iter(meanings)), shapes)


def flag(name: str, *, shapes: bool = False) -> Column:
    return code(name, {0: "no", 1: "yes"}, shapes=shapes)
