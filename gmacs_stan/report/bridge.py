"""The page of a bridge: what each step did to biomass, Bmsy and the OFL."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .blocks import Outline, Picture, Plot, Remark, build
from .figures.sheet import YEAR, Sheet, area_entry, from_zero, line_entry, name_rows
from .figures.style import BLUE, GREY, INK, SMALL, VERMILION, styled, text_width
from .page import fill
from .tables.table import Formats, Table, where
from .text import MINUS, QUANTITIES, decimals, number, with_units
from .tidy import to_csv

SHOWN = ("mature_biomass", "bmsy", "ofl")


def bridge_files(table: pd.DataFrame, title: str) -> dict[str, bytes | str]:
    """Give the files of a bridge by name, with `bridge.csv` last."""
    biomass = pd.DataFrame(table.attrs["biomass"])
    reading = (
        "Each bar runs from the value before a step to the value after it. What a step does can "
        "depend on the steps before it. Biomass is that of the step's own last year."
    )
    waterfall = Plot("waterfall", "What each step changes", reading, partial(_waterfall, table))
    series = Plot("biomass", "Mature biomass at each step", "", partial(_series, table, biomass))
    outline: Outline = {
        "The steps": [
            *(Remark(note, alarm=True) for note in table.attrs["notes"]),
            waterfall,
            partial(_results, table),
            series,
        ],
        "What changed": [partial(_changes, table)],
    }
    page = fill(
        "comparison.html",
        build(outline, "svg"),
        title=title,
        subtitle=f"A bridge of {len(table) - 1} steps",
        verdicts={},
    )
    (picture,) = build({"": [waterfall]}, "png")[""]
    return {
        **({"bridge.png": picture.content} if isinstance(picture, Picture) else {}),
        "bridge.html": page,
        "bridge_biomass.csv": to_csv(biomass),
        "bridge.csv": to_csv(table),
    }


def _units(table: pd.DataFrame) -> str:
    return " or ".join(table["units"].unique())


def _results(table: pd.DataFrame) -> Table:
    columns = ["step", "last_year", "n_parameters", "objective", *SHOWN, "ofl_change", "converged"]
    headings = {name: with_units(QUANTITIES[name], _units(table)) for name in SHOWN}
    headings |= {"n_parameters": "Parameters", "ofl_change": "Change in the OFL"}
    caption = (
        "The MAP of each step. Two objectives cannot be compared across a step that changes the "
        "data, a weight, a likelihood or a prior."
    )
    formats: Formats = {"last_year": str, "objective": decimals}
    marked = where(~table["converged"], "step", "converged")
    return Table("steps", caption, table[columns], headings, formats, marked, (0, len(table) - 1))


def _changes(table: pd.DataFrame) -> Table:
    rows = [
        (step if i == 0 else "", line)
        for step, changes in zip(table["step"][1:], table["changes"][1:], strict=True)
        for i, line in enumerate(changes.split("\n"))
    ]
    frame = pd.DataFrame(rows, columns=["step", "difference"])
    return Table("changes", "The differences that each step brings in.", frame)


@styled
def _waterfall(table: pd.DataFrame) -> Figure:
    """Draw a panel a quantity, side by side, with the steps down the page."""
    names = [name for name in SHOWN if table[name].notna().any()]
    labels = [
        step if converged else f"NOT CONVERGED: {step}"
        for step, converged in zip(table["step"], table["converged"], strict=True)
    ] + ["new"]
    margin = min(3.0, max(text_width(label, SMALL) for label in labels) + 0.2)
    key = [area_entry("Rise", BLUE, 1), area_entry("Fall", VERMILION, 1)]
    sheet = Sheet([""], height=0.2 * len(labels) + 0.3, key=key, left=margin)
    frame = sheet.panel(0, "", "", grid=False)
    name_rows(frame, labels, margin - 0.15)
    frame.set_xticks([])
    frame.spines[:].set_visible(False)
    for place, name in enumerate(names):
        axes = frame.inset_axes((place / len(names), 0, 0.92 / len(names), 1))
        axes.set(ylim=frame.get_ylim(), yticks=[])
        axes.tick_params(labelsize=SMALL)
        axes.locator_params("x", nbins=3)
        axes.set_xlabel(f"{QUANTITIES[name]}\n({_units(table)})", fontsize=SMALL, labelpad=1)
        values = table[name].dropna()
        rows, after = values.index.to_numpy(), values.to_numpy()
        change = np.diff(after)
        axes.barh(rows[1:], change, 0.7, after[:-1], color=np.where(change > 0, BLUE, VERMILION))
        axes.vlines(after, rows, [*rows[1:], len(table)], color=GREY, linewidth=0.6)
        axes.plot(after[[0, -1]], [rows[0], len(table)], "o", color=INK, markersize=4)
        span = max(np.ptp(after), 1e-3 * abs(after[0]), 1e-9)
        axes.set_xlim(after.min() - 0.08 * span, after.max() + 0.6 * span)
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = 100 * change / after[:-1]
        texts = [
            (rows[0], after[0], number(after[0])),
            (len(table), after[-1], number(after[-1])),
            *(
                (row, max(a, b), f"{share:+.1f}%".replace("-", MINUS))
                for row, a, b, share in zip(rows[1:], after, after[1:], shares, strict=False)
                if 0.05 <= abs(share) < np.inf
            ),
        ]
        for row, x, text in texts:
            axes.text(x + 0.06 * span, row, text, fontsize=SMALL - 1, va="center")
    return sheet.figure


@styled
def _series(table: pd.DataFrame, biomass: pd.DataFrame) -> Figure:
    styles = {table["step"].iloc[0]: (BLUE, 1.5, 3), table["step"].iloc[-1]: (VERMILION, 1.5, 3)}
    key = [line_entry("Old", BLUE), line_entry("Between", GREY), line_entry("New", VERMILION)]
    sheet = Sheet(["Mature biomass"], key=key)
    axes = sheet.panel(0, YEAR, with_units("Biomass", _units(table)))
    for step, rows in biomass.groupby("step", sort=False):
        colour, width, level = styles.get(step, (GREY, 0.5, 2))
        axes.plot(rows["year"], rows["mature_biomass"], color=colour, linewidth=width, zorder=level)
    from_zero(axes, biomass["mature_biomass"])
    return sheet.figure
