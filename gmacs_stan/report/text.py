"""Numbers, years and names as a reader sees them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from ..assessment.kinds import SERIES_COMPONENTS

MISSING = "\N{EN DASH}"
MINUS = "\N{MINUS SIGN}"

QUANTITIES = {
    "ofl": "OFL",
    "ofl_retained": "Retained part of the OFL",
    "abc": "ABC",
    "fofl": "F at the OFL",
    "mature_biomass": "Last year's biomass",
    "last_over_b0": "Last year's B / B0",
    "projected_biomass": "Projected biomass",
    "projected_over_b0": "Projected B / B0",
    "status": "Projected B / Bmsy",
    "bmsy": "Bmsy",
    "fmsy": "Fmsy",
    "limit_biomass": "Limit biomass",
    "b0": "Unfished biomass",
    "spr": "SPR at Fmsy",
    "depletion": "Depletion at Fmsy",
    "msy": "MSY",
    "f_at_msy": "F at MSY",
    "biomass_at_msy": "Biomass at MSY",
}
"""The main results, in the order of the advice table."""


def number(value: float, digits: int = 4) -> str:
    """Write a number to some significant digits, never rounding its whole part."""
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        text = "\N{INFINITY}" if value > 0 else "-\N{INFINITY}"
    elif value == 0:
        text = "0"
    elif not 1e-4 <= abs(value) < 1e10:
        mantissa, exponent = f"{value:.{min(digits, 3) - 1}e}".split("e")
        text = f"{mantissa}e{int(exponent)}"
    else:
        magnitude = math.floor(math.log10(abs(float(f"{value:.{digits - 1}e}"))))
        text = f"{value:,.{max(0, digits - 1 - magnitude)}f}"
    return text.replace("-", MINUS)


def decimals(value: float, places: int = 2) -> str:
    """Write a number to a fixed number of decimal places."""
    if not math.isfinite(value) or abs(value) >= 1e10:
        return number(value)
    return f"{value:z,.{places}f}".replace("-", MINUS)


def percent(share: float) -> str:
    """Write a share as a percentage that is 0% or 100% only when it is exactly that."""
    if not math.isfinite(share):
        return MISSING
    if 0 < share < 0.005:
        return "<1%"
    if 0.995 <= share < 1:
        return ">99%"
    return decimals(100 * share, 0) + "%"


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else decimals(value, 3)


def year_ranges(years: Iterable[int]) -> str:
    """Write years as runs: "1975-1979, 1985"."""
    runs: list[list[int]] = []
    for year in sorted({int(year) for year in years}):
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(a) if a == b else f"{a}\N{EN DASH}{b}" for a, b in runs)


def with_units(label: str, units: str | None) -> str:
    """Add units to a label, if there are any."""
    return f"{label} ({units})" if units else label


def words(identifier: str) -> str:
    """Turn one of the package's own identifiers into words. Never use it on a user's name."""
    text = identifier.replace("_", " ")
    return text[:1].upper() + text[1:]


def term_name(term: str) -> str:
    """Name a term of the objective, leaving the user's series name as it is."""
    component, _, part = term.partition(":")
    if component not in SERIES_COMPONENTS:
        part = part.replace("_", " ")
    return f"{words(component)}: {part}"


def printable(name: object) -> str:
    """Replace the characters that neither XML nor a font can hold."""
    return "".join(
        " " if unicodedata.category(c) in ("Cc", "Cs") or c in "\ufffe\uffff" else c
        for c in str(name)
    )


def file_stem(name: str, taken: set[str]) -> str:
    """Make a name safe for a file or an anchor, and unlike those `taken`, to which it is added."""
    base = re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")[:80] or "unnamed"
    stem, count = base, 1
    while stem in taken:
        count += 1
        stem = f"{base}_{count}"
    taken.add(stem)
    return stem
