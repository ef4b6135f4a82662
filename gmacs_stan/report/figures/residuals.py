"""Residuals of catches, indices and compositions."""

from statistics import NormalDist
from typing import Literal

import numpy as np
from matplotlib.figure import Figure

from ...diagnostics.runs import split
from ...diagnostics.statistics import runs_test, sdnr
from ...errors import InputError
from ..text import MINUS, decimals, p_value
from ..view import Absent, Fit, Names, View, as_view
from .compositions import bin_edges, parts_of
from .observations import Z95
from .sheet import YEAR, Sheet, area_entry, draw_ranges, line_entry, point_entry, remark
from .style import BLUE, GREY, INK, VERMILION, Options, styled

_LARGEST_BUBBLE = 4.0


@styled
def index_residuals(fit: Fit, *, series: Names = None) -> Figure:
    """Draw the standardised log residuals of the indices, with each panel's SDNR and runs test.

    Parameters
    ----------
    fit : xarray.DataTree or path
    series : str or sequence of str, optional
        The index series to draw. All by default.
    """
    return series_residuals(as_view(fit), "index", series)


@styled
def catch_residuals(fit: Fit, *, series: Names = None) -> Figure:
    """Draw the standardised log residuals of the catches, with each panel's SDNR and runs test.

    Parameters
    ----------
    fit : xarray.DataTree or path
    series : str or sequence of str, optional
        The catch series to draw. All by default.
    """
    return series_residuals(as_view(fit), "catch", series)


@styled
def series_residuals(view: View, kind: str, series: Names = None) -> Figure:
    """Draw the residuals by year of any kind of data that has series, and one number a row."""
    table = view.rows(kind, series)
    table = table.assign(residual=view.residuals[kind].values[table.index])
    runs = split(table[table["fitted"] & np.isfinite(table["residual"])])
    if not runs:
        raise Absent(f"the fit has no fitted {kind} data")
    key = [
        point_entry("Observed above predicted", VERMILION),
        point_entry("Observed below predicted", BLUE),
        area_entry("95% of standard normal values", GREY, 0.15),
    ]
    height = 1.15 if len(runs) > 1 else 1.7
    sheet = Sheet([name for name, _ in runs], key=key, key_rows=1, height=height)
    for position, (_, rows) in enumerate(runs):
        axes = sheet.panel(position, YEAR, "Residual (SDs)", grid=False)
        years, values = rows["year"].to_numpy(), rows["residual"].to_numpy()
        axes.axhspan(-Z95, Z95, color=GREY, alpha=0.15, linewidth=0)
        axes.axhline(0, color=GREY, linewidth=0.6)
        for side, colour in ((values > 0, VERMILION), (values <= 0, BLUE)):
            draw_ranges(axes, years[side], 0 * values[side], values[side], colour)
            axes.plot(years[side], values[side], "o", color=colour, markersize=2.8)
        reach = 1.1 * max(2.5, np.abs(values).max())
        axes.set(ylim=(-reach, reach), xlim=(years.min() - 1, years.max() + 1))
        remark(axes, _statistics(sdnr(values)[0], runs_test(values)))
    return sheet.figure


def _statistics(spread: float, runs: float = np.nan) -> str:
    texts = [f"SDNR {decimals(spread)}"] if np.isfinite(spread) else []
    return ", ".join(texts + ([f"runs p {p_value(runs)}"] if np.isfinite(runs) else []))


@styled
def composition_residuals(
    fit: Fit, *, series: Names = None, part: Names = None, kind: Literal["osa", "pearson"] = "osa"
) -> Figure:
    """Draw composition residuals by year and size. A bubble's area is the residual's size.

    Parameters
    ----------
    fit : xarray.DataTree or path
    series, part : str or sequence of str, optional
        The composition series, and the parts of them, to draw. All by default.
    kind : {"osa", "pearson"}
        One-step-ahead residuals, which are independent and standard normal if the model is
        right, or Pearson residuals.
    """
    if kind not in ("osa", "pearson"):
        raise InputError(f'kind is "osa" or "pearson", not {kind!r}')
    view = as_view(fit)
    parts = parts_of(view, series, part)
    residual = view.residuals[kind].values
    runs = [(name, cells[~np.isnan(residual[cells.index])]) for name, cells in parts]
    if not (runs := [(name, cells) for name, cells in runs if len(cells)]):
        raise Absent("the fit has no fitted compositions")
    bins = max(cells["size"].nunique() for _, cells in runs)
    first = min(cells["year"].min() for _, cells in runs) - 1
    last = max(cells["year"].max() for _, cells in runs) + 1
    height = float(np.clip(0.08 * bins, 0.95, 2.2))
    # The largest bubble just touches its neighbours.
    unit = (1.1 * min(72 * 6.4 / (last - first), 72 * height / bins, 11)) ** 2 / _LARGEST_BUBBLE
    plain: Options = {"markeredgewidth": 0, "alpha": 0.8}
    key = [
        point_entry(f"{sign}{label}", colour, markersize=(unit * size) ** 0.5, **plain)
        for sign, colour in ((MINUS, BLUE), ("+", VERMILION))
        for size, label in ((1, "1"), (2, "2"), (_LARGEST_BUBBLE, "4 or beyond"))
    ]
    sheet = Sheet([name for name, _ in runs], columns=1, height=height, key=key)
    for position, (_, cells) in enumerate(runs):
        axes = sheet.panel(position, YEAR, view.size_label, grid=False)
        values = residual[cells.index]
        area = unit * np.minimum(np.abs(values), _LARGEST_BUBBLE)
        for side, colour in ((values > 0, VERMILION), (values <= 0, BLUE)):
            x, y = cells["year"][side], cells["size"][side]
            axes.scatter(x, y, area[side], colour, alpha=0.8, linewidths=0, rasterized=True)
        low, high = bin_edges(np.unique(cells["size"]))[[0, -1]]
        axes.set(xlim=(first, last), ylim=(low - 0.03 * (high - low), high + 0.03 * (high - low)))
    return sheet.figure


@styled
def residual_quantiles(fit: Fit, *, series: Names = None) -> Figure:
    """Draw one-step-ahead residuals, by composition series and part, against normal quantiles.

    Parameters
    ----------
    fit : xarray.DataTree or path
    series : str or sequence of str, optional
        The composition series to draw. All by default.
    """
    view = as_view(fit)
    parts, residual = parts_of(view, series), view.residuals["osa"].values
    runs = [(name, np.sort(residual[cells.index])) for name, cells in parts]
    runs = [(name, values[np.isfinite(values)]) for name, values in runs]
    if not (runs := [(name, values) for name, values in runs if len(values)]):
        raise Absent("the fit has no fitted compositions")
    key = [point_entry("One-step-ahead residual", BLUE), line_entry("Standard normal", INK, "--")]
    height = 1.25 if len(runs) > 2 else 1.9
    sheet = Sheet([n for n, _ in runs], columns=3, key=key, key_rows=1, left=0.66, height=height)
    for position, (_, values) in enumerate(runs):
        normal = np.array(
            [NormalDist().inv_cdf((i + 0.5) / len(values)) for i in range(len(values))]
        )
        # Neighbours in the crowded middle would print on top of one another.
        shown = np.unique(np.round(normal * 30), return_index=True)[1]
        axes = sheet.panel(position, "Normal quantile", "Residual (SDs)")
        axes.plot(normal[shown], values[shown], "o", color=BLUE, markersize=2.5, markeredgewidth=0)
        axes.plot(normal[[0, -1]], normal[[0, -1]], "--", color=INK, linewidth=0.8)
        remark(axes, _statistics(sdnr(values)[0]))
    return sheet.figure
