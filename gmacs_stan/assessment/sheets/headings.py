"""What a heading, or an option in a cell, may be called."""

import re
from functools import cache
from typing import NamedTuple

from ..base import Part
from ..kinds import TABLES
from ..schema import child, fields
from ..structure import Structure
from .grid import tidy
from .units import Unit, unit_of, words_of

DEVIATIONS = "deviations"
BINS = "values"
"""The field of a composition that is spread over a column for each bin."""
REMARK = "note"
"""A column that is not read."""


class DeviationStart(Part):
    """The start, or fixed value, of one deviation, as "recruitment.deviations[1998]"."""

    name: str
    start: float


ROW_TYPES: dict[str, type[Part]] = {
    **{table: child(child(Structure, table), 0) for table in TABLES},
    DEVIATIONS: DeviationStart,
}

_ERRORS: dict[str, type] = {"se": float, "log_se": float}
_EXTRA_COLUMNS: dict[str, dict[str, type]] = {
    "catches": _ERRORS,
    "indices": _ERRORS,
    "compositions": {"size": str, "upper": float, "bin": str, "count": float, "bins": int},
    "tags": {"release_size": float, "recapture_size": float},
}
"""Columns that are not fields of a row, and from which fields are worked out."""

_SIZE = (
    "length len width cw cl sl tl td carapacewidth carapacelength shelllength totallength "
    "tailwidth diameter testdiameter"
)
_OTHER_NAMES = {
    REMARK: "notes comment comments remark remarks source",
    "year": "yr years fishingyear crabyear quotayear fishyear rowlabels",
    "season": "seas",
    "fleet": "gear fishery fleetname",
    "series": "survey seriesname",
    "sex": "gender",
    "kind": "type catchtype",
    "units": "unit",
    "used": "use",
    "shell": "shellcondition",
    "se": "sd stderr stderror standarderror",
    "log_se": "selog logsd sdlog",
    "sample_size": "nsamp nsample neff ess effn effectiven effectivesamplesize inputn",
    "size": f"{_SIZE} lower from sizefrom lowersize sizelower sizebin lengthbin lbin midpoint mid "
    "midlength lengthmid sizemid",
    "upper": "to sizeto uppersize sizeupper",
    "bin": "class sizeclass lengthclass name",
    "count": "counts n number numbers frequency freq value proportion prop share percent",
    "increment": "growth",
    "release_size": "releaselength",
    "recapture_size": "recapturelength",
}
_OWN_NAMES = {
    "catches": {
        "value": "catch landings landed retained retainedcatch discards discard totalcatch "
        "harvest yield weight catchweight landedweight amount obs observed"
    },
    "indices": {"value": "index cpue catchrate biomass abundance density estimate obs observed"},
    "compositions": {REMARK: "id animalid specimen specimenid date total grandtotal sum"},
}
_QUALIFIERS = ("annual", "commercial", "recreational", "reported", "standardised", "standardized")
"""Words that may stand before the heading of the values, and do not change how they are read."""
IMPLIED = {
    **dict.fromkeys(("landings", "landed", "retained", "retainedcatch"), ("kind", "retained")),
    "landedweight": ("kind", "retained"),
    **dict.fromkeys(("discards", "discard"), ("kind", "discarded")),
    "totalcatch": ("kind", "total"),
    "biomass": ("units", "mass"),
}
"""What the heading of the values says of them, for a table without that column."""

SPELLINGS = {
    column: {word: option for option, words in options.items() for word in words.split()}
    for column, options in {
        # R reads a column of F as FALSE.
        "sex": {
            "male": "m males \u2642",
            "female": "f females fem false \u2640",
            "both": "b all combined pooled mixed unsexed bothsexes m+f m/f mf",
        },
        "kind": {
            "retained": "landed landings kept ret",
            "discarded": "discard discards disc",
            "total": "all tot",
        },
        "maturity": {"mature": "mat", "immature": "imm", "all": "both"},
        "shell": {"new": "newshell", "old": "oldshell", "all": "both"},
    }.items()
}

TABLE_NAMES = {
    "catches": "catch landings landing removals discards bycatch",
    "indices": "index indexes cpue survey surveys biomass abundance",
    "compositions": "composition comps comp sizecomps lengthcomps sizes size lengths length lf lfs "
    "lfd measurements",
    "increments": "increment growth",
    "tags": "tag tagging recaptures",
    "ogives": "ogive maturity",
    "covariates": "covariate",
    DEVIATIONS: "",
}


class Heading(NamedTuple):
    """A heading that is understood."""

    column: str
    word: str
    """What it was called, in lower case and run together."""
    unit: Unit | None = None


@cache
def column_types(table: str) -> dict[str, object]:
    row = ROW_TYPES[table]
    own = {name: child(row, name) for name in fields(row) if name != BINS}
    return own | _EXTRA_COLUMNS.get(table, {})


@cache
def _names(table: str) -> dict[str, str]:
    columns = [*column_types(table), REMARK]
    names = {
        word: column
        for others in (_OTHER_NAMES, _OWN_NAMES.get(table, {}))
        for column in columns
        for word in others.get(column, "").split()
    }
    return names | {column.replace("_", ""): column for column in columns}


def heading_of(cell: str, table: str) -> Heading | None:
    """Read a heading: the name of a column, and then perhaps a unit."""
    if len(cell) > 100:
        return None
    names, words = _names(table), words_of(cell)
    if re.fullmatch(r"cv\.{2,}", tidy(cell).lower()):  # As R writes "CV (%)".
        words = ["cv", "%"]
    if table in ("catches", "indices") and words[1:] and words[0] in _QUALIFIERS:
        words = words[1:]
    for end in range(len(words), 0, -1):
        if (word := "".join(words[:end])) in names:
            if end == len(words):
                return Heading(names[word], word)
            if unit := unit_of(" ".join(words[end:])):
                return Heading(names[word], word, unit)
    unit = unit_of(cell) if table in ("catches", "indices") else None
    if unit and unit.dimension in ("mass", "numbers", None) and words not in (["n"], ["no"]):
        return None if words[0].isdigit() else Heading("value", "value", unit)
    return None


def columns_named(cells: list[str], table: str) -> set[str]:
    """Give the columns of a table that some cells would be the headings of."""
    found = {heading.column for cell in cells if (heading := heading_of(cell, table))}
    return found - {REMARK}


def holds_catches_and_index(cells: list[str]) -> bool:
    """Say whether a header has a column of each, and no error that could be of either."""
    catches, indices = (
        {cell for cell in cells if columns_named([cell], table) == {"value"}}
        for table in ("catches", "indices")
    )
    has_error = columns_named(cells, "indices") & {"cv", *_ERRORS}
    return bool(catches - indices and indices - catches) and not has_error


def table_named(name: str) -> str | None:
    """Give the table that the name of a file or a sheet suggests, as "Length comps 2024"."""
    found = [
        table
        for word in words_of(name)
        for table, others in TABLE_NAMES.items()
        if word == table or word in others.split()
    ]
    # In "survey lengths" and "catch sizes", the first word only says whose they are.
    return "compositions" if "compositions" in found else found[-1] if found else None
