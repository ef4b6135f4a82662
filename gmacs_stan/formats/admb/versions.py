"""The layouts of each version of GMACS, and the choice of the version whose behaviour is taken.

A version is the last number of 2.20.N.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import InputError

OLDEST, NEWEST = 14, 37

# The first version with each behaviour that a file's layout does not reveal.
JOINED_PARTS_WEIGHTED = 16
TIER_4_FMSY_SHARED = 18
INCREMENTS_FITTED = 22
INCREMENTS_UNWEIGHTED = 24
SERIES_IN_LAST_COLUMN = 27
LONE_FEMALE_DEVIATION_FIXED = 28
ADDITIVE_SELECTIVITY_DEVIATIONS = 29
DIRICHLET_MULTINOMIAL_PADDED = 37

# The archived source of 2.20.18 rescales too, but stored results that name that version do not.
JOINED_PARTS_RESCALED = (16, 17, 19)
BOTH_SEXES_IN_RESIDUALS = (30, 31)


def version_name(version: int) -> str:
    return f"2.20.{version}"


@dataclass(frozen=True)
class Layout:
    """A layout of one kind of file, and the versions that read it."""

    first: int = OLDEST
    last: int = NEWEST

    @property
    def versions(self) -> set[int]:
        return set(range(self.first, self.last + 1))

    @property
    def name(self) -> str:
        return f"GMACS {_span(self.versions)}"


@dataclass(frozen=True)
class RunLayout(Layout):
    jitter_pin_flag: bool = False


@dataclass(frozen=True)
class DataLayout(Layout):
    series_column: bool = True
    index_mark: bool = True
    method_flags: bool = False
    effort_mean_column: bool = False


@dataclass(frozen=True)
class ControlLayout(Layout):
    """`recipes` goes with leading parameters that can vary over time."""

    controls: int = 18
    recipes: bool = False
    tail_and_q_rows: bool = True

    @property
    def flat_codes(self) -> dict[int, str]:
        """The two flat curves swapped their codes when the 18th control came."""
        return {5: "one", 6: "zero"} if self.controls == 17 else {5: "zero", 6: "one"}


@dataclass(frozen=True)
class ProjectionLayout(Layout):
    economics: bool = False


RUN_LAYOUTS = (RunLayout(14, 34), RunLayout(35, 37, jitter_pin_flag=True))
DATA_LAYOUTS = (
    DataLayout(29, 34),
    DataLayout(35, 37, method_flags=True),
    DataLayout(14, 26, series_column=False, index_mark=False),
    DataLayout(27, 28, index_mark=False),
    DataLayout(37, 37, method_flags=True, effort_mean_column=True),
)
CONTROL_LAYOUTS = (
    ControlLayout(33, 37, controls=19, recipes=True),
    ControlLayout(32, 32, recipes=True),
    ControlLayout(29, 31),
    ControlLayout(15, 28, controls=17),
    ControlLayout(14, 14, controls=17, tail_and_q_rows=False),
)
PROJECTION_LAYOUTS = (ProjectionLayout(), ProjectionLayout(35, 37, economics=True))


def parse_version(text: object) -> int:
    """Read a version as a user gives it: "2.20.32", "v2.20.32b", "20.32" or 32."""
    found = re.fullmatch(r"v?(?:(?:2\.)?20\.|\.)?(\d\d)[a-z]?", str(text).strip().lower())
    if not found or not OLDEST <= int(found[1]) <= NEWEST:
        span = f"{version_name(OLDEST)} to {version_name(NEWEST)}"
        raise InputError(f"expected a GMACS version from {span}, found {str(text)!r}")
    return int(found[1])


def version_in(first_line: str) -> int | None:
    """Find the version that wrote a Gmacsall.out."""
    found = re.search(r"GMACS Version 2\.20\.(\d\d)", first_line, re.IGNORECASE)
    return int(found[1]) if found else None


def unknown_version(first_line: str) -> str | None:
    """Say so if a Gmacsall.out is from a version whose files we do not read."""
    found = re.search(r"GMACS Version ([\w.]{1,20})", first_line, re.IGNORECASE)
    if found is None or OLDEST <= (version_in(first_line) or 0) <= NEWEST:
        return None
    known = _span({OLDEST, NEWEST})
    return f"these results are from GMACS {found[1]}, and only files of {known} can be read"


def readers(layouts: Sequence[Layout]) -> set[int]:
    """Give the versions that read a file in any of the layouts that fit it."""
    return set().union(*(layout.versions for layout in layouts))


def disagreement(data: set[int], control: set[int]) -> str:
    return (
        f"this file has the layout of GMACS {_span(control)}, but the data file has that of "
        f"{_span(data)}, so no version reads both. Selectivity codes 5 and 6 changed places in "
        "2.20.29: bring one file to the other's version"
    )


def choose(fitting: set[int], asked: int | None, stored: int | None) -> tuple[int, str]:
    """Choose the version, and say why."""
    if asked is not None:
        version, why = asked, "as asked"
        if asked not in fitting:
            why += f", though the files have the layout of {_span(fitting)}"
    elif stored in fitting:
        version, why = stored or 0, "which wrote Gmacsall.out"
    else:
        version, why = max(fitting), "the newest version that reads these files"
        if stored is not None:
            why += f" (Gmacsall.out is from {version_name(stored)}, which does not)"
    return version, f"Read with the behaviour of GMACS {version_name(version)}, {why}."


def _span(versions: set[int]) -> str:
    first, last = version_name(min(versions)), version_name(max(versions))
    return first if first == last else f"{first} to {last}"
