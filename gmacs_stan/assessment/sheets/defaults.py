"""The defaults that move the answer, and so must not be taken in silence."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..kinds import SERIES
from ..problems import listed, shown
from ..structure import Structure
from .headings import IMPLIED
from .units import words_of


def doubtful_defaults(
    model: Structure, table: str, rows: Sequence[Any]
) -> Iterator[tuple[str, str]]:
    """Give each column that some rows should state, with what happens if they do not."""
    for column, is_doubtful, meaning in _RULES if table in SERIES else ():
        if found := [
            row for row in rows if hasattr(row, column) and is_doubtful(model, table, row)
        ]:
            names = dict.fromkeys(shown(row.series) for row in found)
            subject = " and ".join(list(names)[:4])
            yield column, f"there is no {column}, so {subject} is taken {meaning}"
    if table == "compositions":
        yield from _short_series(model, rows)
    if table == "catches":
        yield from _unknown_catches(model, rows)


def _discards_some(model: Structure, table: str, row: Any) -> bool:
    fleet = model.fleets[row.fleet]
    curves = [curve for curve in (fleet.retention, fleet.female_retention) if curve]
    if row.kind != "total" or all(c.form in ("one", "zero") and not c.asymptote for c in curves):
        return False
    # Sizes are most often of the whole catch, unless their name says otherwise.
    named = {IMPLIED.get(word) for word in words_of(row.series)}
    return table == "catches" or bool(named & {("kind", "retained"), ("kind", "discarded")})


def _has_other_seasons(model: Structure, table: str, row: Any) -> bool:
    if model.seasons.count == 1 or row.season != 1:
        return False
    if table != "compositions":
        return table == "catches"
    seasons = {catch.season for catch in model.catches if catch.fleet == row.fleet}
    return bool(seasons) and 1 not in seasons


def _has_two_sexes(model: Structure, table: str, row: Any) -> bool:
    return model.female is not None and row.sex == "both"


_RULES = (
    (
        "kind",
        _discards_some,
        'as the total catch, discards included. For landings give kind = "retained", and '
        'otherwise "total", as a column or under [tables]',
    ),
    ("season", _has_other_seasons, "to be in season 1. Give season, as a column or under [tables]"),
    (
        "sex",
        _has_two_sexes,
        "to be of both sexes. Give sex, as a column or under [tables]",
    ),
)


def _unknown_catches(model: Structure, rows: Sequence[Any]) -> Iterator[tuple[str, str]]:
    """Name the years whose only word on a fleet's catch is a blank."""
    known = {(r.fleet, r.year, r.season) for r in model.catches if r.value is not None or r.effort}
    if blank := [r for r in rows if r.used and (r.fleet, r.year, r.season) not in known]:
        yield (
            "used",
            f"{shown(blank[0].series)} has no value in {listed(row.year for row in blank)}. That "
            "is read as fishing with an unknown catch, which the model makes up. If the fishery "
            "was closed, write 0; if the catch is unknown, say so with used = false",
        )


def _short_series(model: Structure, rows: Sequence[Any]) -> Iterator[tuple[str, str]]:
    """Name the series with fewer numbered bins than the classes that their animals reach."""
    for (name, part, sex), width in {
        (r.series, r.part, r.sex): len(r.values) for r in rows
    }.items():
        options = model.composition_series.get(name)
        if options and part in options.parts and options.parts[part].class_link:
            continue
        sexes = [biology for key, biology in model.sexes.items() if sex in (key, "both")]
        if width < max(biology.classes or model.n_classes for biology in sexes):
            breaks = model.size_breaks
            yield (
                "bins",
                f"{shown(name)} fills {width} bins, and the model has {model.n_classes} classes. "
                f"Its bin_1 is taken to start at {breaks[0]:g} {model.size_unit}, and bin_{width} "
                f"to hold all sizes from {breaks[width - 1]:g}; a blank after that is not read as "
                "0. If that is meant, give a column 'bins' with "
                f"{width}; if not, name the columns by size, or write 0 in the empty ones",
            )
