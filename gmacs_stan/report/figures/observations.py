"""What data there are, and the fits to catches, indices and growth data."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...assessment.kinds import KINDS
from ...diagnostics.runs import split
from ...results.intervals import Z95
from ..text import number, with_units, words
from ..view import Absent, Fit, Names, View, as_view
from .sheet import (
    CROSS,
    YEAR,
    Entry,
    Sheet,
    area_entry,
    draw_band,
    draw_ranges,
    from_zero,
    line_entry,
    log_scale,
    name_rows,
    names_margin,
    point_entry,
    remark,
)
from .style import BAND_ALPHA, BLUE, GREEN, GREY, INK, VERMILION, Options, styled

_MARKS = {
    "catch": ("Catch", BLUE, "s"),
    "index": ("Index", VERMILION, "o"),
    "composition": ("Size composition", GREEN, "D"),
}


@styled
def data_coverage(fit: Fit) -> Figure:
    """Draw the years in which each series has data. Open marks are not fitted.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `fit`, `evaluate` or `load`, or its folder or file.
    """
    view = as_view(fit)
    marks = {
        kind: _MARKS.get(kind, (words(kind), INK, "^"))
        for kind in KINDS
        if KINDS[kind].series and not view.table(kind).empty
    }
    runs = [(kind, *run) for kind in marks for run in split(view.table(kind))]
    if not runs:
        raise Absent("the fit has no catches, indices or compositions")
    names = [str(name) for _, name, _ in runs]
    key = [point_entry(*mark) for mark in marks.values()]
    if not all(rows["fitted"].all() for _, _, rows in runs):
        key.append(point_entry("Not fitted", GREY, markerfacecolor="white"))
    left = names_margin(names)
    sheet = Sheet([""], height=max(1.0, 0.19 * len(runs)), key=key, left=left)
    axes = sheet.panel(0, YEAR, "Series")
    for position, (kind, _, rows) in enumerate(runs):
        _, colour, marker = marks[kind]
        for is_fitted, face in ((False, "white"), (True, colour)):
            years = rows.loc[rows["fitted"] == is_fitted, "year"].unique()
            style: Options = {"color": colour, "markerfacecolor": face, "markeredgewidth": 0.7}
            axes.plot(years, np.full(len(years), position), marker, markersize=4, **style)
    name_rows(axes, names, left - 0.44)
    return sheet.figure


@styled
def catch_fit(fit: Fit, *, series: Names = None, log: bool = False) -> Figure:
    """Draw observed and predicted catches, with the 95% range of each observation.

    Parameters
    ----------
    fit : xarray.DataTree or path
    series : str or sequence of str, optional
        The catch series to draw. All by default.
    log : bool
        Whether to use a log scale.
    """
    view = as_view(fit)
    table = view.rows("catch", series)
    runs = split(table)
    key = observation_key(table)
    if (table["observed"].isna() & table["target"].notna()).any():
        key.append(point_entry("Implied by effort", VERMILION, "x"))
    sheet = Sheet([name for name, _ in runs], key=key)
    for position, (_, rows) in enumerate(runs):
        label = with_units(f"{words(rows['kind'].iloc[0])} catch", units_of(view, rows))
        axes = sheet.panel(position, YEAR, label)
        implied = rows[rows["observed"].isna()]
        axes.plot(implied["year"], implied["target"], "x", color=VERMILION, markeredgewidth=0.8)
        draw_fit(axes, rows, log=log)
    return sheet.figure


@styled
def index_fit(fit: Fit, *, series: Names = None, log: bool = False) -> Figure:
    """Draw observed and predicted indices, with the 95% range of each observation.

    The range is that of the likelihood, so it includes any extra CV.

    Parameters
    ----------
    fit : xarray.DataTree or path
    series : str or sequence of str, optional
        The index series to draw. All by default.
    log : bool
        Whether to use a log scale.
    """
    view = as_view(fit)
    table = view.rows("index", series)
    runs = split(table)
    sheet = Sheet([name for name, _ in runs], key=observation_key(table), key_rows=1)
    for position, (_, rows) in enumerate(runs):
        axes = sheet.panel(position, YEAR, with_units("Index", units_of(view, rows)))
        draw_fit(axes, rows, log=log)
        ends = dict.fromkeys(number(q, 3) for q in (rows["q"].min(), rows["q"].max()))
        text = "Catchability " + " to ".join(ends)
        lower, upper = (number(rows[key].iloc[0], 3) for key in ("q_lower", "q_upper"))
        remark(axes, text + f" (95%: {lower} to {upper})" * (len(ends) == 1 and lower != upper))
    return sheet.figure


def units_of(view: View, rows: pd.DataFrame) -> str:
    """Give the units of a run of catches or indices."""
    return view.model.mass_unit if rows["units"].iloc[0] == "mass" else view.model.numbers_unit


def observation_key(table: pd.DataFrame) -> list[Entry]:
    key = [point_entry("Observed, 95% range", INK), line_entry("Predicted", BLUE)]
    if table["upper"].notna().any():
        key.append(area_entry("95% interval", BLUE))
    if (~table["fitted"] & table["observed"].notna()).any():
        key.append(point_entry("Not fitted", INK, markerfacecolor="white"))
    return key


def draw_observed(axes: Axes, rows: pd.DataFrame) -> None:
    """Draw lognormal observations with their 95% ranges."""
    years, observed = rows["year"].to_numpy(), rows["observed"].to_numpy()
    factor, used = np.exp(Z95 * rows["sd"].to_numpy()), rows["fitted"].to_numpy()
    draw_ranges(axes, years, observed / factor, observed * factor, GREY)
    style: Options = {"color": INK, "markersize": 2.8, "markeredgewidth": 0.7, "zorder": 4}
    axes.plot(years[used], observed[used], "o", **style)
    axes.plot(years[~used], observed[~used], "o", markerfacecolor="white", **style)
    if np.ptp(years) < 4:
        axes.set_xlim(years.min() - 1.5, years.max() + 1.5)


def with_gaps(rows: pd.DataFrame) -> pd.DataFrame:
    """Give one prediction for every year of a run, NaN where it has none, to break a line."""
    by_year = rows.groupby("year")[["predicted", "lower", "upper"]].mean()
    return by_year.reindex(range(by_year.index.min(), by_year.index.max() + 1))


def draw_predicted(axes: Axes, rows: pd.DataFrame, **style: object) -> None:
    """Draw predictions as a line, and as a dash where a year has no neighbour."""
    line = with_gaps(rows)
    known = line["predicted"].notna()
    alone = line[known & ~known.shift(1, fill_value=False) & ~known.shift(-1, fill_value=False)]
    colour = style["color"]
    draw_band(axes, line.index, line["lower"], line["upper"], colour)
    axes.plot(line.index, line["predicted"], zorder=3, **style)  # type: ignore[arg-type]
    if len(alone):
        wide: Options = {"linewidth": 5, "alpha": BAND_ALPHA}
        draw_ranges(axes, alone.index, alone["lower"], alone["upper"], colour, **wide)
        axes.plot(alone.index, alone["predicted"], "_", color=colour, markersize=7, mew=1.4)


def draw_fit(axes: Axes, rows: pd.DataFrame, *, log: bool = False) -> None:
    draw_observed(axes, rows)
    draw_predicted(axes, rows, color=BLUE)
    if log and (rows[["observed", "predicted"]] > 0).any(axis=None):
        log_scale(axes)
    else:
        from_zero(axes, rows["observed"], rows["predicted"], clear=True)


@styled
def increment_fit(fit: Fit) -> Figure:
    """Draw observed molt increments and the predicted mean, by sex.

    Parameters
    ----------
    fit : xarray.DataTree or path
    """
    view = as_view(fit)
    table, unit = view.rows("increment"), view.model.size_unit
    runs = list(table.groupby("sex", sort=False))
    key = [point_entry("Observed", GREY), line_entry("Predicted mean", BLUE)]
    if table["upper"].notna().any():
        key.append(area_entry("95% interval", BLUE))
    sheet = Sheet([view.title(str(sex)) for sex, _ in runs], key=key, height=2.2)
    for position, (sex, rows) in enumerate(runs):
        event = "the molt" if view.terms.molts else "growth"
        axes = sheet.panel(position, f"Size before {event} ({unit})", f"Increment ({unit})")
        axes.plot(rows["size"], rows["observed"], "o", color=GREY, alpha=0.6, markeredgewidth=0)
        line = rows.drop_duplicates(["size", "predicted"]).sort_values("size")
        periods = sum(name.split()[0] == sex for name in view.labels("growth_matrix"))
        if periods > 1 or len(line) < 2:  # One line would run between the years' different means.
            draw_ranges(axes, line["size"], line["lower"], line["upper"], BLUE, alpha=BAND_ALPHA)
            axes.plot(line["size"], line["predicted"], "_", color=BLUE)
        else:
            draw_band(axes, line["size"], line["lower"], line["upper"], BLUE)
            axes.plot(line["size"], line["predicted"], color=BLUE)
        from_zero(axes)
    return sheet.figure


@styled
def ogive_fit(fit: Fit, *, series: Names = None) -> Figure:
    """Draw the observed and the predicted share mature by size, a panel for each year.

    Parameters
    ----------
    fit : xarray.DataTree or path
    series : str or sequence of str, optional
        The series to draw. All by default.
    """
    view = as_view(fit)
    table = view.rows("ogive", series).sort_values("lower_size")
    keys = [key for key in ("series", "sex", "shell", "season") if table[key].nunique() > 1]
    runs = list(table.groupby([*keys, "year"]))
    key = [point_entry("Observed", INK), line_entry("Predicted", BLUE)]
    key += [area_entry("95% interval", BLUE)] * bool(table["upper"].notna().any())
    titles = [", ".join(map(str, labels)) for labels, _ in runs]
    sheet = Sheet(titles, columns=4, height=1.0, key=key, left=0.6, small_titles=True)
    for position, (_, rows) in enumerate(runs):
        axes = sheet.panel(position, f"Size ({view.model.size_unit})", "Share mature")
        size = (rows["lower_size"] + rows["upper_size"]) / 2
        draw_band(axes, size, rows["lower"], rows["upper"], BLUE)
        axes.plot(size, rows["predicted"], color=BLUE)
        axes.plot(size, rows["observed"], "o", color=INK, markersize=2.8)
        axes.set(ylim=(-0.05, 1.05), xlim=(table["lower_size"].min(), table["upper_size"].max()))
    return sheet.figure


@styled
def tag_fit(fit: Fit) -> Figure:
    """Draw the observed against the predicted share of recaptures in each size class.

    A point is one release class and one recapture class; its area is the number of recaptures.
    There is a panel for each sex and number of years at liberty.

    Parameters
    ----------
    fit : xarray.DataTree or path
    """
    view = as_view(fit)
    table = view.rows("tag")
    table, pooled = table[table["observed"] > 0], view.get("pooled_tag")
    if table.empty:
        raise Absent("the fit has no recaptured tags")
    runs = list(table.groupby(["sex", "years_at_liberty"]))
    titles = [f"{view.title(str(sex))}, {n} year{'s' * (n != 1)} out" for (sex, n), _ in runs]
    key = [point_entry("Release and recapture class", BLUE), line_entry("Exact fit", GREY, "--")]
    key += [line_entry("95% interval", CROSS)] * bool(np.isfinite(pooled.upper).any())
    sheet = Sheet(titles, columns=3, key=key, left=0.7)
    for position, (_, rows) in enumerate(runs):
        cells = rows.assign(place=rows.index).groupby(["release_class", "recapture_class"])
        count, predicted = cells["observed"].sum(), pooled.at(cells["place"].first().to_numpy())
        share = count / count.groupby("release_class").transform("sum")
        axes = sheet.panel(position, "Predicted share", "Observed share")
        axes.plot([0, 1], [0, 1], "--", color=GREY, linewidth=0.8)
        area = 4 + 70 * count / count.max()
        axes.hlines(share, predicted.lower, predicted.upper, CROSS, linewidth=0.7, zorder=0.9)
        axes.scatter(predicted.estimate, share, area, BLUE, alpha=0.55, linewidths=0)
    return sheet.figure
