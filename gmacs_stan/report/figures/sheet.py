"""A figure of panels with fixed margins, in inches. Nothing here needs a layout solver."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import (
    FixedFormatter,
    FixedLocator,
    MaxNLocator,
    NullLocator,
    StrMethodFormatter,
)
from numpy.typing import ArrayLike

from ..view import Estimate
from .style import (
    BAND_ALPHA,
    GREY,
    GRID,
    INK,
    NORMAL,
    SMALL,
    TICK_LENGTH,
    TICK_PAD,
    TITLE,
    Options,
    ShortTicks,
    SingleTicks,
    fitted,
    text_width,
)

WIDTH = 7.5
YEAR = "Year"
_KEY_ROW, _KEY_HANDLE = 0.17, 0.42
_TITLE_LINE, _BELOW, _LABEL_DROP = 0.145, 0.48, 0.22
CROSS = "#B8BEC5"
_STEPS = [1, 2, 5, 10]


class Entry(NamedTuple):
    """One item of a key."""

    handle: Artist
    label: str


def line_entry(label: str, color: Any, linestyle: Any = "-", **options: Any) -> Entry:
    return Entry(Line2D([], [], color=color, linestyle=linestyle, **options), label)


def point_entry(label: str, color: Any, marker: str = "o", **options: Any) -> Entry:
    return Entry(Line2D([], [], color=color, marker=marker, linestyle="none", **options), label)


def area_entry(label: str, color: Any, alpha: float = BAND_ALPHA) -> Entry:
    return Entry(Patch(facecolor=color, alpha=alpha, linewidth=0), label)


class Sheet:
    """A grid of panels under one key. `height` is that of each panel's plotting area.

    `key_rows` leaves room over each panel for a key of its own.
    """

    def __init__(
        self,
        titles: Sequence[str],
        *,
        columns: int = 2,
        height: float | None = None,
        key: Sequence[Entry] = (),
        key_rows: int = 0,
        left: float = 0.86,
        right: float = 0.18,
        small_titles: bool = False,
    ) -> None:
        self.columns = min(columns, len(titles))
        self.width = WIDTH / self.columns - left - right
        self.height = height or (2.6 if len(titles) == 1 else 1.55)
        self._left, self._key_rows = left, key_rows
        size, bold = (SMALL + 0.5, False) if small_titles else (TITLE, True)
        self._font = {"fontsize": size, "fontweight": "bold" if bold else "normal"}
        room = self.width + min(right, 0.1)
        self._titles = [fitted(title, room, size, lines=2, bold=bold) for title in titles]
        lines = max(title.count("\n") + bool(title) for title in self._titles)
        self._above = 0.1 + _TITLE_LINE * lines + _KEY_ROW * key_rows
        self._step = self._above + self.height + _BELOW
        key_width = WIDTH - min(left, 0.86) - 0.1
        key_columns = _key_columns(key, key_width)
        self._top = 0.04 + (_KEY_ROW * math.ceil(len(key) / key_columns) + 0.05 if key else 0)
        self._total = self._top + self._step * math.ceil(len(titles) / self.columns)
        self.figure = Figure(figsize=(WIDTH, self._total))
        if key:
            anchor = (min(left, 0.86) / WIDTH, 1 - 0.06 / self._total)
            _legend(self.figure, key, key_columns, key_width, NORMAL, "upper left", anchor)

    def panel(self, position: int, xlabel: str, ylabel: str, *, grid: bool = True) -> Axes:
        """Add one panel. An x label of YEAR gives whole years as ticks."""
        row, column = divmod(position, self.columns)
        x = column * WIDTH / self.columns + self._left
        y = self._total - self._top - row * self._step - self._above - self.height
        axes = self._axes(x, y, self.width)
        pad = 5 + 72 * _KEY_ROW * self._key_rows
        axes.set_title(self._titles[position], self._font, loc="left", pad=pad)
        axes.set_xlabel(fitted(xlabel, self.width + 0.25))
        axes.set_ylabel(fitted(ylabel, self.height + 0.3, lines=2))
        # Placing the labels saves Matplotlib from measuring every tick label to do so.
        axes.xaxis.set_label_coords(0.5, -_LABEL_DROP / self.height)
        axes.yaxis.set_label_coords(-max(self._left - 0.33, 0.05) / self.width, 0.5)
        _ticks(axes.xaxis, min(8, int(self.width / 0.5)) + 1)
        _ticks(axes.yaxis, min(6, int(self.height / 0.33)) + 1)
        if xlabel == YEAR:
            whole_numbers(axes.xaxis, min(10, int(self.width / 0.45)) + 1)
        if grid:
            axes.yaxis.grid(True, color=GRID, linewidth=0.5)
        return axes

    def panel_key(self, axes: Axes, entries: Sequence[Entry]) -> None:
        """Put a key between a panel and its title."""
        columns = math.ceil(len(entries) / self._key_rows)
        anchor = (0, 1 + 0.04 / self.height)
        _legend(axes, entries, columns, self.width + 0.2, SMALL, "lower left", anchor)

    def side_key(self, axes: Axes, entries: Sequence[Entry]) -> None:
        """Put a key in the margin to the right of a panel."""
        room = WIDTH / self.columns - self._left - self.width - 0.1
        _legend(axes, entries, 1, room, SMALL, "upper left", (1 + 0.1 / self.width, 1))

    def colour_bar(self, axes: Axes, shades: ScalarMappable, label: str) -> Axes:
        """Put a colour scale to the right of a panel, which needs a right margin of 0.9."""
        box = axes.get_position()
        bar = self._axes(box.x1 * WIDTH + 0.07, box.y0 * self._total, 0.09)
        self.figure.colorbar(shades, cax=bar).outline.set_visible(False)  # type: ignore[operator]
        bar.set_ylabel(fitted(label, self.height + 0.3))
        bar.yaxis.set_label_coords(6.6, 0.5)
        _ticks(bar.yaxis, 4)
        return bar

    def _axes(self, x: float, y: float, width: float) -> Axes:
        box = (x / WIDTH, y / self._total, width / WIDTH, self.height / self._total)
        axes = self.figure.add_axes(box)
        marks: Options = {"length": TICK_LENGTH, "pad": TICK_PAD, "width": 0.6, "color": GREY}
        axes.tick_params(labelsize=SMALL, labelcolor=INK, direction="out", **marks)
        return axes


def _ticks(axis: Axis, bins: int) -> None:
    axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(ShortTicks())


def whole_numbers(axis: Axis, bins: int = 6) -> None:
    """Tick an axis of years or counts."""
    axis.set_major_locator(MaxNLocator(bins, steps=_STEPS, integer=True, min_n_ticks=1))
    axis.set_major_formatter(StrMethodFormatter("{x:z.0f}"))


def _key_columns(entries: Sequence[Entry], inches: float) -> int:
    widths = [text_width(entry.label) + _KEY_HANDLE for entry in entries]
    for columns in range(len(entries), 1, -1):
        if sum(part.max() for part in np.array_split(widths, columns)) <= inches:
            return columns
    return 1


def _legend(
    owner: Figure | Axes,
    entries: Sequence[Entry],
    columns: int,
    inches: float,
    size: float,
    corner: Any,
    anchor: tuple[float, float],
) -> Legend:
    handles = [entry.handle for entry in entries]
    # Labels are set afterwards, as Matplotlib may drop those that begin with an underscore.
    legend = owner.legend(
        handles,
        ["-"] * len(entries),
        ncols=columns,
        fontsize=size,
        loc=corner,
        bbox_to_anchor=anchor,
    )
    handle = _KEY_HANDLE * size / NORMAL
    widths = [text_width(entry.label, size) + handle for entry in entries]
    fits = sum(part.max() for part in np.array_split(widths, columns)) <= inches
    for text, entry in zip(legend.get_texts(), entries, strict=True):
        text.set_text(fitted(entry.label, inches if fits else inches / columns - handle, size))
    return legend


def name_rows(axes: Axes, names: Sequence[str], inches: float) -> None:
    """Label the rows 0, 1, ... of a panel from the top down."""
    axes.set_yticks(range(len(names)), [fitted(name, inches, SMALL) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)


def names_margin(names: Sequence[str]) -> float:
    """Give the left margin that holds the names of rows, and the axis label beyond them."""
    return min(2.6, max(text_width(name, SMALL) for name in names)) + 0.45


def fixed_ticks(axis: Axis, places: ArrayLike, labels: Sequence[str]) -> None:
    """Set ticks without making their artists, which is left to the drawing."""
    axis.set_major_locator(FixedLocator(np.ravel(places).tolist()))
    axis.set_major_formatter(FixedFormatter(labels))


def from_zero(axes: Axes, *shown: ArrayLike, clear: bool = False) -> None:
    """Start the y axis at zero, or just `clear` of it for the sake of marks that lie there.

    If values are given, a wild interval is cut off above them.
    """
    top = axes.dataLim.y1
    known = np.concatenate([np.empty(0), *map(np.ravel, shown)])
    if (known := known[np.isfinite(known)]).size and known.max() > 0:
        top = min(top, 3 * known.max())
    top = top if math.isfinite(top) and top > 0 else 1
    axes.set_ylim(-0.03 * top * clear, 1.06 * top)


def log_scale(axes: Axes) -> None:
    """Give a finished panel a log y axis with plain tick labels."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    powers = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    if high / low > 300:
        ticks = powers[:: math.ceil(len(powers) / 6)]
    elif high / low > 5:
        ticks = np.outer(powers, [1, 3] if high / low > 40 else [1, 2, 5]).ravel()
    else:
        ticks = np.asarray(MaxNLocator(4, steps=_STEPS).tick_values(low, high))
    axes.yaxis.set_major_locator(FixedLocator([t for t in ticks if low <= t <= high]))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(SingleTicks())


def draw_series(axes: Axes, x: ArrayLike, values: Estimate, color: Any, **options: Any) -> None:
    """Draw a line, over its interval if it has one."""
    draw_band(axes, x, values.lower, values.upper, color)
    axes.plot(x, values.estimate, color=color, **options)


def draw_band(axes: Axes, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, color: Any) -> None:
    if np.isfinite(upper).any():
        axes.fill_between(x, lower, upper, color=color, alpha=BAND_ALPHA, linewidth=0)


def draw_ranges(
    axes: Axes, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, color: Any, **options: Any
) -> None:
    """Draw a vertical bar for each interval, all as one line."""
    places = np.asarray(x, float)
    ends = np.column_stack([lower, upper, np.full(len(places), np.nan)])
    if np.isfinite(ends).any():
        style: Options = {"linewidth": 0.7, "solid_capstyle": "butt"} | options
        axes.plot(np.repeat(places, 3), ends.ravel(), color=color, **style)


def draw_crosses(axes: Axes, x: Estimate, y: Estimate, color: Any = CROSS, **options: Any) -> None:
    """Draw the intervals of some points along both axes."""
    style: Options = {"linewidth": 0.7, "zorder": 1} | options
    draw_ranges(axes, x.estimate, y.lower, y.upper, color, **style)
    if np.isfinite(x.upper).any():
        axes.hlines(y.estimate, x.lower, x.upper, color, **style)


def cross_entry(values: Estimate) -> list[Entry]:
    """Give the key's item for crosses, if there are any."""
    known = bool(np.isfinite(values.upper).any())
    return [point_entry("95% intervals", CROSS, "+", markersize=8)] * known


def interval_entry(values: Estimate, color: Any) -> list[Entry]:
    """Give the key's item for an interval, if there is one to explain."""
    return [area_entry("95% interval", color)] if np.isfinite(values.upper).any() else []


def remark(axes: Axes, text: str) -> None:
    """Write a few words in the key row that a sheet leaves over a panel."""
    inches = axes.get_position().width * WIDTH
    axes.annotate(
        fitted(text, inches + 0.1, SMALL),
        (0, 1),
        xycoords="axes fraction",
        xytext=(0, 5),
        textcoords="offset points",
        fontsize=SMALL,
        color="#555555",
    )
