"""The layouts of each version of GMACS, and the choice of the version whose behaviour is taken.

A version is the last number of 2.20.N. The negative ones are the OLD_NAMES before it.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from ...errors import InputError

OLD_NAMES = {
    -9: "2.01.D",
    -8: "2.01.E",
    -7: "2.01.I",
    -6: "2.01.L",
    -5: "2.01.M.01",
    -4: "2.01.M.02",
    -3: "2.01.M.08",
    -2: "2.01.M.10",
    -1: "2.10.01",
}
"""Each also stands for the versions since the one before it, which have its layout."""
D, E, I, L, M01, M02, M08, M10, LAST_OLD = OLD_NAMES  # noqa: E741
OLDEST, NEWEST = 14, 37
KNOWN = {*OLD_NAMES, *range(OLDEST, NEWEST + 1)}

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
    return OLD_NAMES.get(version, f"2.20.{version}")


@dataclass(frozen=True)
class Layout:
    """A layout of one kind of file, and the versions that read it."""

    first: int = OLDEST
    last: int = NEWEST

    @property
    def versions(self) -> set[int]:
        return KNOWN.intersection(range(self.first, self.last + 1))

    @property
    def name(self) -> str:
        return f"GMACS {_span(self.versions)}"


@dataclass(frozen=True)
class RunLayout(Layout):
    """Without `controls`, the stock's name and the units, the run's controls are in the .ctl."""

    jitter_pin_flag: bool = False
    numbers_unit: bool = True
    controls: bool = True


@dataclass(frozen=True)
class DataLayout(Layout):
    series_column: bool = True
    index_mark: bool = True
    method_flags: bool = False
    effort_mean_column: bool = False
    flagged: tuple[str, ...] = ("catch", "index", "composition", "environmental")
    """The kinds of data that open with a flag for their layout."""
    covariates: bool = True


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
class OldControlLayout(Layout):
    """`weight_by_maturity` goes with a tag weight that need not be whole."""

    controls: int = 12
    penalties: int = 13
    fleet_weights: bool = True
    curve_effects: bool = True
    functional_flag: bool = True
    weight_by_maturity: bool = True
    maturation: bool = False
    terminal_molt_rows: bool = True
    """The flags for a maximum of 1, and M by maturity, which came from the snow crab's build."""


@dataclass(frozen=True)
class ProjectionLayout(Layout):
    """`level_range` gives the lowest and highest F in place of each level."""

    economics: bool = False
    level_range: bool = False
    diagnostics_flag: bool = True


RUN_LAYOUTS = (
    RunLayout(14, 34),
    RunLayout(35, 37, jitter_pin_flag=True),
    RunLayout(M08, M08, numbers_unit=False),
    RunLayout(D, M02, controls=False),
)
_old_data = partial(DataLayout, series_column=False, index_mark=False)
DATA_LAYOUTS = (
    DataLayout(29, 34),
    DataLayout(35, 37, method_flags=True),
    DataLayout(14, 26, series_column=False, index_mark=False),
    DataLayout(27, 28, index_mark=False),
    DataLayout(37, 37, method_flags=True, effort_mean_column=True),
)
OLD_DATA_LAYOUTS = (
    _old_data(M10, LAST_OLD, flagged=("catch", "index", "composition")),
    _old_data(M08, M08, flagged=("composition",)),
    _old_data(M01, M08, flagged=()),
    _old_data(D, L, flagged=(), covariates=False),
)
CONTROL_LAYOUTS = (
    ControlLayout(33, 37, controls=19, recipes=True),
    ControlLayout(32, 32, recipes=True),
    ControlLayout(29, 31),
    ControlLayout(15, 28, controls=17),
    ControlLayout(14, 14, controls=17, tail_and_q_rows=False),
)
_by_sex = partial(OldControlLayout, controls=16, weight_by_maturity=False)
_early = partial(_by_sex, functional_flag=False, curve_effects=False, penalties=12)
OLD_CONTROL_LAYOUTS = (
    OldControlLayout(M08, M10),
    OldControlLayout(LAST_OLD, LAST_OLD, maturation=True),
    _by_sex(M02, M02),
    _by_sex(M01, M02, functional_flag=False),
    _early(L, L),
    _early(E, I, controls=14),
    _early(D, D, controls=14, penalties=10, fleet_weights=False),
    _early(D, D, controls=14, penalties=9, terminal_molt_rows=False),
)
PROJECTION_LAYOUTS = (ProjectionLayout(), ProjectionLayout(35, 37, economics=True))
OLD_PROJECTION_LAYOUTS = (
    ProjectionLayout(M08, LAST_OLD),
    ProjectionLayout(D, M02, level_range=True),
    ProjectionLayout(D, E, level_range=True, diagnostics_flag=False),
)


KNOWN_SPAN = "2.01.D to 2.10.01 and 2.20.14 to 2.20.37"
IN_BETWEEN = (
    "this file begins as in GMACS 2.20 and the data file is older, as in the development versions "
    "2.11 to 2.20.13 of spring 2024, which cannot be read; or both files have a slip"
)
UNPUBLISHED = f"no source or input file of a version after {version_name(NEWEST)} is public"


def parse_version(text: object) -> int:
    """Read a version as a user gives it: "2.20.32", "v2.20.32b", "20.32", 32 or "2.01.M.10"."""
    version = _version(str(text).strip().upper().removeprefix("V"))
    if version not in KNOWN or version is None:
        why = f": {UNPUBLISHED}" if (version or 0) > NEWEST else ""
        raise InputError(f"expected a GMACS version from {KNOWN_SPAN}, found {str(text)!r}{why}")
    return version


def _version(name: str) -> int | None:
    if found := re.fullmatch(r"(?:(?:2\.)?20\.|\.)?(\d\d)[A-Z]?", name):
        return int(found[1])
    if found := re.fullmatch(r"2\.01\.([A-L])[\w.]*", name):
        return {"E": E, "L": L}.get(found[1], I if found[1] > "E" else D)
    if re.fullmatch(r"2\.01\.M(\.\d\d)?|2\.10\.01", name):
        return next((key for key in range(M01, 0) if name <= OLD_NAMES[key]), None)
    return None


def _named(first_line: str) -> str:
    """Find the name of a version. Several builds misspell the word."""
    found = re.search(
        r"GMACS (?:development )?ver(?:si|is)on (\w[\w.]{0,20})", first_line, re.IGNORECASE
    )
    return found[1].rstrip(".") if found else ""


def version_in(first_line: str) -> int | None:
    """Find the version that wrote a Gmacsall.out."""
    return _version(_named(first_line).upper())


def unknown_version(first_line: str) -> str | None:
    """Say so if a Gmacsall.out is from a version whose files we do not read."""
    if not _named(first_line) or version_in(first_line) in KNOWN:
        return None
    return (
        f"these results are from GMACS {_named(first_line)}, and only files of {KNOWN_SPAN} can "
        "be read"
    )


def too_new(version: int) -> str:
    newest = version_name(NEWEST)
    return (
        f"these results are from GMACS {version_name(version)}, and {UNPUBLISHED}, so its codes "
        f"may mean something else. The files have the layout of {newest}: to read them as that, "
        f"ask for GMACS version {newest}, and compare the objective at ADMB's estimates"
    )


def readers(layouts: Sequence[Layout]) -> set[int]:
    """Give the versions that read a file in any of the layouts that fit it."""
    return set().union(*(layout.versions for layout in layouts))


def disagreement(data: set[int], control: set[int]) -> str:
    swapped = " Selectivity codes 5 and 6 changed places in 2.20.29:" * (min(data | control) > 0)
    return (
        f"this file has the layout of GMACS {_span(control)}, but the data file has that of "
        f"{_span(data)}, so no version reads both.{swapped or ' So'} bring one file to the "
        "other's version"
    )


def choose(fitting: set[int], asked: int | None, stored: int | None) -> tuple[int, str]:
    """Choose the version, and say why."""
    if asked is not None:
        version, why = asked, "as asked"
        if (stored or 0) > NEWEST:
            why += f", though Gmacsall.out is from {version_name(stored or 0)}"
        elif asked not in fitting:
            why += f", though the files have the layout of {_span(fitting)}"
    elif stored in fitting:
        version, why = stored or 0, "which wrote Gmacsall.out"
    else:
        version, why = max(fitting), "the newest version that reads these files"
        if stored is not None:
            why += f" (Gmacsall.out is from {version_name(stored)}, which does not)"
    said = f"Read with the behaviour of GMACS {version_name(version)}, {why}."
    if version == NEWEST and stored != NEWEST:
        said += " If they are for a later version, whose source is not public, it may differ."
    return version, said


def _span(versions: set[int]) -> str:
    first, last = version_name(min(versions)), version_name(max(versions))
    return first if first == last else f"{first} to {last}"
