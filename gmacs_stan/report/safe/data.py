"""Tables of the data, which a chapter prints and the report only draws."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from ...assessment.kinds import KINDS
from ...diagnostics.runs import split
from ..blocks import Item
from ..figures.observations import units_of
from ..tables.table import Formats, Table, where, without_empty
from ..text import number, with_units, words, year_ranges
from ..view import Absent, View

_NOT_FITTED = " Shaded values are not fitted."


def data_tables(view: View) -> Iterator[Item]:
    return (partial(make, view) for make in (inventory, catches, indices, sample_sizes))


def inventory(view: View) -> Table:
    rows = []
    for name, kind in KINDS.items():
        if (table := view.table(name)).empty:
            continue
        fitted = table[table["fitted"]]
        if not kind.series:
            rows.append((words(kind.table), "", "", len(fitted), None, ""))
            continue
        for series in table["series"].unique():
            own, options = fitted[fitted["series"] == series], getattr(view.model, kind.series)
            weight = table.loc[table["series"] == series, "weight"].iloc[0]
            likelihood = getattr(options.get(series), "likelihood", "").replace("_", " ")
            years = year_ranges(own["year"])
            rows.append((words(kind.table), series, years, len(own), weight, likelihood))
    if not rows:
        raise Absent("the fit has no data")
    frame = pd.DataFrame(rows, columns=["data", "series", "years", "n", "weight", "likelihood"])
    caption = "The data that are fitted: the years of each series, its observations and its weight."
    frame = without_empty(frame.astype({"weight": float}))
    return Table("data", caption, frame, {"n": "n"}, {"weight": "{:g}".format})


def catches(view: View) -> Table:
    runs = split(view.rows("catch"))
    columns = [(with_units(name, units_of(view, rows)), rows, "observed") for name, rows in runs]
    return _by_year("catches", "Observed catches, before discard mortality.", columns)


def indices(view: View) -> Table:
    columns = []
    for name, rows in split(view.rows("index")):
        heading = with_units(name, units_of(view, rows))
        columns += [(heading, rows, "observed"), (f"CV of {name}", rows, "cv")]
    return _by_year("indices", "Observed indices, with their CVs as given.", columns)


def sample_sizes(view: View) -> Table:
    columns = [(name, rows, "sample_size") for name, rows in split(view.rows("composition"))]
    caption = "The sample size of each composition in the likelihood, over all its parts."
    return _by_year("sample_sizes", caption + view.drawn_as("Estimated ones"), columns)


def _by_year(name: str, caption: str, columns: list[tuple[str, pd.DataFrame, str]]) -> Table:
    """Give each (heading, rows, key) a column. A year that has two values has two rows."""
    values, unfitted, headings = {}, {}, {}
    for place, (heading, rows, key) in enumerate(columns):
        rows = rows.set_index([rows["year"], rows.groupby("year").cumcount().rename("repeat")])
        column = f"{place}_{key}"
        values[column], headings[column] = rows[key].astype(float), heading
        unfitted[column] = ~rows["fitted"] & rows[key].notna()
    frame = pd.concat(values, axis=1).sort_index()
    flags = pd.concat(unfitted, axis=1).reindex(frame.index).eq(True)
    marked = set().union(*(where(flags[column], column) for column in values))
    frame = frame.droplevel("repeat").reset_index()
    formats: Formats = {"year": str} | dict.fromkeys(values, _as_given)
    return Table(name, caption + _NOT_FITTED * bool(marked), frame, headings, formats, marked)


def _as_given(value: float) -> str:
    text = number(value)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text
