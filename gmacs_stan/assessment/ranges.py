"""Ranges of years, their open ends, and the parts that data of a later year depend on."""

from collections.abc import Callable, Iterator
from typing import Any

from .base import OpenEnd, Part, Years
from .curves import Curve
from .kinds import KINDS, TABLES
from .observations import Composition
from .parameters import Deviations, Parameter
from .problems import Path, name_of
from .structure import Structure
from .table import survey_rows, uses_retention, walk

RECENT_YEARS = 10
"""Reference years up to this many, ending in the last year, are taken as "the last few"."""

RECRUITMENT_RANGES = ("recruitment_years", "sex_ratio_years", "resample_years")
"""These usually start at a regime shift, and may leave out the poorly known last year."""


def ranges_of(part: Part) -> Iterator[tuple[str, Years]]:
    """Give each key of a part that holds years, with its years as a list of ranges."""
    for key, years in part.__dict__.items():
        if (key.endswith("years") or key == "standardise") and isinstance(years, tuple):
            yield key, (years,) if years and isinstance(years[0], int) else years


def under(name: str, heads: set[str]) -> bool:
    """Say whether a dotted name is one of some others, or lies within one."""
    return any(name == head or name.startswith((f"{head}.", f"{head}[")) for head in heads)


def seen_by(model: Structure, rows: list[Any]) -> set[str]:
    """Name the parts whose values in the year of some rows enter their predictions."""
    names: set[str] = set()
    sexes = ("biology", "male", "female")
    sections = {kind.row: kind.series for kind in KINDS.values()}
    for row in rows:
        names.add(f"{sections[type(row)]}.{row.series}")
        if getattr(row, "units", None) == "mass":
            keys = ("weight", "immature_weight")
            names |= {f"{sex}.{key}" for sex in sexes for key in keys}
        if getattr(row, "maturity", "all") != "all":
            names |= {f"{sex}.mature" for sex in sexes}
        options = model.composition_series.get(row.series) if isinstance(row, Composition) else None
        if options and (part := options.parts.get(row.part)) and part.catchability:
            names.add(f"index_series.{part.catchability}.catchability")
        if uses_retention(model, row):
            names |= {f"fleets.{row.fleet}.retention", f"fleets.{row.fleet}.female_retention"}
        fleet: str | None = row.fleet
        while fleet in model.fleets and f"fleets.{fleet}.selectivity" not in names:
            names |= {f"fleets.{fleet}.selectivity", f"fleets.{fleet}.female_selectivity"}
            fleet = model.fleets[fleet].within
    copies = {
        name_of(path): part.same_as
        for path, part in (walk(model) if names else ())
        if isinstance(part, Curve | Parameter) and part.same_as
    }
    while new := {source for name, source in copies.items() if under(name, names)} - names:
        names |= new
    return names


def seen_after(model: Structure, year: int) -> set[str]:
    """Name the parts that the fitted indices and compositions of later years depend on."""
    return seen_by(model, [row for row in survey_rows(model) if row.used and row.year > year])


def predicted_next_year(model: Structure) -> set[str]:
    """Name the parts that any row of the year after the last depends on, fitted or not."""
    names = seen_by(model, [row for row in survey_rows(model) if row.year > model.last_year])
    has_tags = any(tag.recapture_year > model.last_year for tag in model.tags)
    return names | {"fleets"} if has_tags else names


def with_changes(node: Any, changes: Callable[[Path, Any], dict[str, Any]], path: Path = ()) -> Any:
    """Copy a model or a part, unchecked, with the fields that `changes` gives for each part."""
    if isinstance(node, Part):
        fields = node.__dict__ | changes(path, node)
        fields = {
            key: item if not path and key in TABLES else with_changes(item, changes, (*path, key))
            for key, item in fields.items()
        }
        new = {key: item for key, item in fields.items() if item is not node.__dict__[key]}
        return node.model_copy(update=new) if new else node
    if isinstance(node, dict):
        return {key: with_changes(item, changes, (*path, key)) for key, item in node.items()}
    if isinstance(node, tuple) and node and isinstance(node[0], Part):
        return tuple(with_changes(item, changes, (*path, i)) for i, item in enumerate(node))
    return node


def place_open_ends(model: Structure) -> None:
    """Give each open end its year in a model that is being built.

    What holds up to "last" also holds in the year after, if a survey of that year depends on it.
    A deviation is one more parameter, so that survey must be fitted. Years that are averaged over,
    and those of recruitment, stop at the last.
    """
    first, last = model.first_year, model.last_year
    if not any(_open_keys(part) for _, part in walk(model)):
        return
    fitted, predicted = seen_after(model, last), predicted_next_year(model)

    def placed(years: Any, beyond: bool) -> Any:
        if isinstance(years, OpenEnd):
            return years.placed(first, last)
        if not isinstance(years, tuple):
            return years
        ends = tuple(placed(each, beyond) for each in years)
        if beyond and isinstance(ends[-1], OpenEnd) and ends[-1].spelling == "last":
            return ends[0], OpenEnd(last + 1, "last")
        return ends

    def changes(path: Path, part: Part) -> dict[str, Any]:
        beyond = under(name_of(path), fitted if isinstance(part, Deviations) else predicted)
        return {
            key: placed(getattr(part, key), beyond and key == "years") for key in _open_keys(part)
        }

    model.__dict__.update(with_changes(model, changes).__dict__)


def _open_keys(part: Part) -> list[str]:
    """List the keys of a part that hold an open end."""

    def has_one(years: Any) -> bool:
        return isinstance(years, OpenEnd) or (type(years) is tuple and any(map(has_one, years)))

    return [
        key
        for key, years in part.__dict__.items()
        if key.endswith(("years", "year", "standardise", "ramp")) and has_one(years)
    ]


def tied(model: Structure, key: str, years: tuple[int, int]) -> tuple[int, int]:
    """Give a range of reference years open ends, if it plainly counts back from the last year."""
    (start, end), last = years, model.last_year
    if isinstance(start, OpenEnd) or isinstance(end, OpenEnd):
        return years
    if end < last - (key in RECRUITMENT_RANGES):
        return years
    is_recent = model.first_year < start > last - RECENT_YEARS and key not in RECRUITMENT_RANGES
    return OpenEnd.counted(start, last) if is_recent else start, OpenEnd.counted(end, last)
