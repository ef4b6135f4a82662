"""Fits to size compositions: year by year, over all years, and as mean sizes."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from ...diagnostics.runs import split
from ..text import number
from ..view import Absent, Fit, Names, View, as_view, chosen
from .observations import Z95, draw_predicted
from .sheet import (
    YEAR,
    Sheet,
    area_entry,
    draw_ranges,
    draw_series,
    fixed_ticks,
    from_zero,
    interval_entry,
    line_entry,
    point_entry,
)
from .style import (
    BAND_ALPHA,
    BLUE,
    GREY,
    INK,
    PALE,
    SMALL,
    Options,
    ShortTicks,
    SingleTicks,
    styled,
)

_COLUMNS, _ROW_INCHES = 5, 0.64
_INSET, _HEADROOM = 0.05, 0.66


def parts_of(view: View, series: Names, part: Names = None) -> list[tuple[str, pd.DataFrame]]:
    """Give the cells of each part of some series, under a title."""
    every = view.rows("composition_cell")
    cells = view.rows("composition_cell", series)
    cells = cells[cells["part"].isin(chosen(part, cells["part"], "part"))]
    joined = every.groupby("series")["part"].nunique() > 1
    return [
        (f"{name}: {label}" if joined[str(name)] else str(name), rows)
        for name, whole in cells.groupby("series", sort=False)
        for label, rows in whole.groupby("part", sort=False)
    ]


@styled
def composition_fit(fit: Fit, *, series: Names = None, part: Names = None) -> Figure:
    """Draw each observed size composition with its prediction. Years run down the columns.

    N is the sample size that the likelihood uses. The parts of a joined composition share one
    N, and their shares sum to 1 together. A band is the 95% predictive range in a fit with
    draws, and otherwise the 95% interval of the prediction.

    Parameters
    ----------
    fit : xarray.DataTree or path
    series, part : str or sequence of str, optional
        The composition series, and the parts of them, to draw. All by default.
    """
    view = as_view(fit)
    runs = parts_of(view, series, part)
    band = _predictive_band(view)
    key = [area_entry("Observed", PALE, 1.0), line_entry("Predicted", BLUE)]
    if band is not None:
        key.append(area_entry("95% predictive range", BLUE))
    elif interval := interval_entry(view.get("predicted_composition"), BLUE):
        band, key = view.table("composition_cell")[["lower", "upper"]].to_numpy(), key + interval
    rows = max(_shape(cells["composition"].nunique())[0] for _, cells in runs)
    height = max(1.1, rows * _ROW_INCHES)
    sheet = Sheet([title for title, _ in runs], columns=1, height=height, key=key)
    for position, (_, cells) in enumerate(runs):
        _draw_years(sheet.panel(position, view.size_label, "Share", grid=False), cells, band)
    return sheet.figure


def _predictive_band(view: View) -> NDArray | None:
    """Give the predictive range of every cell, as (cell, lower and upper)."""
    if not view.holds("checks/predictive"):
        return None
    checks = view.group("checks/predictive", "")
    if "composition_band" not in checks:
        return None
    limits = checks["composition_band"].sel(band=["lower", "upper"]).transpose(..., "band")
    band = np.full((len(view.table("composition_cell")), 2), np.nan)
    band[limits["composition_bin"].values] = limits.values
    return band


def _shape(count: int) -> tuple[int, int]:
    rows = math.ceil(count / (_COLUMNS if count > 12 else 4))
    return rows, math.ceil(count / rows)


def bin_edges(sizes: NDArray) -> NDArray:
    """Give edges halfway between the centres of bins."""
    if len(sizes) == 1:
        return sizes[0] + np.array([-0.5, 0.5])
    inner = (sizes[1:] + sizes[:-1]) / 2
    return np.concatenate([[2 * sizes[0] - inner[0]], inner, [2 * sizes[-1] - inner[-1]]])


def _draw_years(axes: Axes, cells: pd.DataFrame, band: NDArray | None) -> None:
    """Tile one panel with every sample: fifty Axes would take fifty times as long to draw."""
    samples = cells.drop_duplicates("composition").sort_values(["year", "season"], kind="stable")
    rows, columns = _shape(len(samples))
    size, observed, predicted = (cells[key].to_numpy() for key in ("size", "observed", "predicted"))
    members = cells.groupby("composition").indices
    low, high = bin_edges(np.unique(size))[[0, -1]]
    peaks = np.fmax(observed, predicted)
    tops = np.full(rows * columns, 1e-6)
    tops[: len(samples)] = [np.nanmax(peaks[members[each]]) for each in samples["composition"]]
    # A row with one outlying year gets a scale of its own, so as not to flatten all the others.
    tops = tops.reshape(columns, rows).max(axis=0)
    tops = np.maximum(tops, tops[tops <= 1.3 * np.median(tops)].max())
    by_season = samples["year"].duplicated().any()

    def across(values: NDArray) -> NDArray:
        return _INSET + (1 - 2 * _INSET) * (np.clip(values, low, high) - low) / (high - low)

    bars, lines, ranges, bases = [], [], [], []
    for place, sample in enumerate(samples.to_dict("records")):
        column, row = divmod(place, rows)
        top = tops[row]
        corner, scale = np.array([column, rows - 1 - row]), np.array([1, _HEADROOM / top])
        own = members[sample["composition"]]
        x, edges = across(size[own]), np.repeat(across(bin_edges(size[own])), 2)
        steps = np.concatenate([[0], np.repeat(observed[own], 2), [0]])
        bars.append(corner + scale * np.column_stack([edges, steps]))
        lines.append(corner + scale * np.column_stack([x, predicted[own]]))
        bases.append(corner + np.array([[_INSET, 0], [1 - _INSET, 0]]))
        if band is not None and sample["fitted"]:
            lower, upper = np.minimum(band[cells.index[own]], 1.05 * top).T
            outline = np.column_stack([np.r_[x, x[::-1]], np.r_[lower, upper[::-1]]])
            ranges.append(corner + scale * outline[np.isfinite(outline[:, 1])])
        when = f"{sample['year']}:{sample['season']}" if by_season else str(sample["year"])
        note = f"N = {number(sample['sample_size'], 2)}" if sample["fitted"] else "not fitted"
        axes.text(column + _INSET, corner[1] + 0.7, f"{when}, {note}", fontsize=SMALL - 0.5)
    axes.add_collection(PolyCollection(bars, facecolors=PALE, edgecolors=GREY, linewidths=0.3))
    axes.add_collection(PolyCollection(ranges, facecolors=BLUE, alpha=BAND_ALPHA, linewidths=0))
    axes.add_collection(LineCollection(bases, colors=GREY, linewidths=0.5))
    axes.add_collection(LineCollection(lines, colors=BLUE, linewidths=1.1))

    marks = np.asarray(MaxNLocator(4, steps=[1, 2, 2.5, 4, 5, 10]).tick_values(low, high))
    marks = marks[(marks >= low) & (marks < high - 0.06 * (high - low))]
    places = np.add.outer(np.arange(columns), across(marks)).ravel()
    fixed_ticks(axes.xaxis, places, ShortTicks().format_ticks(list(marks)) * columns)
    powers = 10 ** np.floor(np.log10(tops))
    levels = np.column_stack([0 * tops, np.floor(tops / powers) * powers])
    places = np.arange(rows)[::-1, None] + _HEADROOM * levels / tops[:, None]
    fixed_ticks(axes.yaxis, places, SingleTicks().format_ticks(levels.ravel().tolist()))
    axes.set(xlim=(0, columns), ylim=(0, rows))
    axes.spines[:].set_visible(False)


@styled
def composition_totals(fit: Fit, *, series: Names = None) -> Figure:
    """Draw observed and predicted compositions averaged over years, weighted by sample size.

    Parameters
    ----------
    fit : xarray.DataTree or path
    series : str or sequence of str, optional
        The composition series to draw. All by default.
    """
    view = as_view(fit)
    runs = parts_of(view, series)
    pooled = view.get("pooled_composition")
    key = [area_entry("Observed", PALE, 1.0), line_entry("Predicted", BLUE)]
    key += interval_entry(pooled, BLUE)
    height = 1.2 if len(runs) > 2 else 1.9
    sheet = Sheet([title for title, _ in runs], columns=3, key=key, left=0.74, height=height)
    for position, (_, cells) in enumerate(runs):
        weight = cells["sample_size"] * cells["fitted"]
        if not weight.sum() > 0:
            weight = pd.Series(1.0, cells.index)
        shares = (cells["observed"] * weight).groupby(cells["size"]).sum()
        shares /= weight.groupby(cells["composition"]).first().sum()
        sizes = shares.index.to_numpy()
        axes = sheet.panel(position, view.size_label, "Mean share")
        bars: Options = {"facecolor": PALE, "edgecolor": GREY, "linewidth": 0.4}
        axes.stairs(shares, bin_edges(sizes), fill=True, **bars)
        predicted = pooled.at(cells.drop_duplicates("size").sort_values("size").index.to_numpy())
        draw_series(axes, sizes, predicted, BLUE)
        from_zero(axes, shares, predicted.estimate)
    return sheet.figure


@styled
def mean_size(fit: Fit, *, series: Names = None) -> Figure:
    """Draw the observed and predicted mean size of each composition.

    The bars are the 95% range of the mean that the sample size implies. If they miss the line
    much more often than one time in twenty, the sample sizes are too large. Each part of a
    joined composition has a panel, so that no mean is taken over both sexes.

    Parameters
    ----------
    fit : xarray.DataTree or path
    series : str or sequence of str, optional
        The composition series to draw. All by default.
    """
    view = as_view(fit)
    runs = [
        (name + label, rows)
        for name, cells in parts_of(view, series)
        for label, rows in split(_mean_sizes(view, cells), ())
    ]
    if not runs:
        raise Absent("the fit has no fitted compositions")
    key = [point_entry("Observed, 95% range", INK), line_entry("Predicted", BLUE)]
    key += interval_entry(view.get("predicted_mean_size"), BLUE)
    sheet = Sheet([str(name) for name, _ in runs], key=key)
    for position, (_, rows) in enumerate(runs):
        axes = sheet.panel(position, YEAR, f"Mean size ({view.model.size_unit})")
        ends = (rows["observed"] + side * Z95 * rows["sd"] for side in (-1, 1))
        lower, upper = (end.clip(view.sizes[0], view.sizes[-1]) for end in ends)
        draw_ranges(axes, rows["year"], lower, upper, GREY)
        axes.plot(rows["year"], rows["observed"], "o", color=INK, markersize=2.8, zorder=4)
        draw_predicted(axes, rows, color=BLUE)
    return sheet.figure


def _mean_sizes(view: View, cells: pd.DataFrame) -> pd.DataFrame:
    """Give one part's mean size in each fitted sample, and its SE at the part's sample size."""
    assumed = view.residuals["assumed_sample_size"].values
    means, rows = view.get("predicted_mean_size"), []
    for _, own in cells.groupby("composition"):
        sample = own["composition"].iloc[0]
        size, observed, predicted = own[["size", "observed", "predicted"]].to_numpy().T
        if assumed[sample] > 0 and observed.sum() > 0 and predicted.sum() > 0:
            mean = np.average(size, weights=predicted)
            variance = np.average((size - mean) ** 2, weights=predicted)
            sd = math.sqrt(variance / (assumed[sample] * predicted.sum()))
            when = own["year"].iloc[0], own["season"].iloc[0]
            rows.append((*when, np.average(size, weights=observed), sd, *means.at(own.index[0])))
    columns = ["year", "season", "observed", "sd", "predicted", "predicted_sd", "lower", "upper"]
    return pd.DataFrame(rows, columns=columns).assign(series="")
