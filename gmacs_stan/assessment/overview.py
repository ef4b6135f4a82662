"""A model's data in brief, so that a user can see how they were understood."""

from collections.abc import Iterator
from typing import Any

from .kinds import KINDS, TABLES
from .problems import listed
from .structure import Structure

_TRAITS = ("sex", "maturity", "shell", "kind")


def series_of(model: Structure) -> Iterator[tuple[str, ...]]:
    """Give the table, name, fleet, animals, years, count of rows and values of each series."""
    year_keys = {kind.table: kind.years[0] for kind in KINDS.values()}
    for table in TABLES:
        groups: dict[tuple[str, ...], list[Any]] = {}
        for row in getattr(model, table):
            get = row.__dict__.get
            traits = [get(key) for key in _TRAITS if get(key) not in (None, "all")]
            traits = [t for t in traits if t != "both" or model.female]
            traits += [f"season {row.season}"] if get("season") and model.seasons.count > 1 else []
            traits += [] if get("used", True) else ["not used"]
            name = get("series") or get("covariate") or ""
            key = (name, get("fleet", ""), ", ".join(traits), get("units", ""), get("part", ""))
            groups.setdefault(key, []).append(row)
        for names, rows in groups.items():
            years = listed({getattr(row, year_keys.get(table, "year")) for row in rows} - {None})
            yield table, *names[:3], years, str(len(rows)), _values(model, table, rows)


def _values(model: Structure, table: str, rows: list[Any]) -> str:
    first, breaks, unit = rows[0], model.size_breaks, model.size_unit
    if table == "compositions":
        series = model.composition_series.get(first.series)
        link = series and first.part in series.parts and series.parts[first.part].class_link
        width = len(first.values)
        low, top, high = (link[0][0], *link[-1]) if link else (1, width, model.n_classes)
        plus = f" (the last from {breaks[top - 1]:g})" if top < high else ""
        return (
            f"{width} bins, {breaks[low - 1]:g} to {breaks[high]:g} {unit}{plus}, "
            f"sample size {_range(rows, 'sample_size')}"
        )
    if table == "increments":
        return f"{_range(rows, 'increment')} {unit}, at {_range(rows, 'size')} {unit}"
    if table == "tags":
        return f"released in classes {_range(rows, 'release_class')}"
    if table not in ("catches", "indices"):
        return _range(rows, "value") if hasattr(first, "value") else ""
    if all(row.value is None for row in rows):
        return "effort alone" if any(row.effort for row in rows) else "none"
    label = model.mass_unit if first.units == "mass" else model.numbers_unit
    index = model.index_series.get(first.series)
    if table == "indices" and not (index and index.catchability):
        label = f"(relative, in {first.units})"
    return f"{_range(rows, 'value')} {label}, CV {_range([r for r in rows if r.value], 'cv', 2)}"


def _range(rows: list[Any], key: str, digits: int = 4) -> str:
    values = sorted(value for row in rows if (value := getattr(row, key)) is not None)
    ends = [f"{v:.0f}" if 1000 <= v < 1e12 else f"{v:.{digits}g}" for v in values[:1] + values[-1:]]
    return " to ".join(dict.fromkeys(ends)) or "none"
