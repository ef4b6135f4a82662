"""Several fits on the same axes."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...diagnostics.runs import split
from ..text import with_units
from ..view import Absent, Estimate, Fits, Names, View, as_views, chosen
from .observations import draw_observed, draw_predicted, units_of
from .sheet import (
    YEAR,
    Entry,
    Sheet,
    area_entry,
    draw_series,
    from_zero,
    line_entry,
    point_entry,
)
from .style import GREY, INK, line_style, styled

_MOST_BANDS = 3


def _shared(units: Iterable[str]) -> str:
    distinct = set(units)
    return distinct.pop() if len(distinct) == 1 else "units in the key"


def _key(views: dict[str, View]) -> list[Entry]:
    units = [f"{view.model.mass_unit}, {view.model.numbers_unit}" for view in views.values()]
    return [
        line_entry(with_units(label, units[i] if len(set(units)) > 1 else ""), **line_style(i))
        for i, label in enumerate(views)
    ]


def _series(view: View, name: str) -> Estimate:
    return view.get(name) if view.has(name) else Estimate(*np.full((4, len(view.years)), np.nan))


@styled
def compare_series(fits: Fits) -> Figure:
    """Overlay the biomass, recruitment, directed F and stock status of several fits.

    Intervals are drawn for up to three fits.

    Parameters
    ----------
    fits : mapping or sequence
        Fits or their paths, by label or in a list.
    """
    views = as_views(fits)
    mass = _shared(view.model.mass_unit for view in views.values())
    numbers = _shared(view.units("recruits") for view in views.values())
    panels: dict[str, tuple[str, str]] = {
        " / ".join(dict.fromkeys(view.biomass_name for view in views.values())): (
            f"Biomass ({mass})",
            "mature_biomass",
        ),
        "Recruitment, all sexes": (with_units("Recruits", numbers), "total_recruits"),
    }
    if any(view.fishing_fleets for view in views.values()):
        title = "Directed fishing mortality" + " on males" * any(
            v.model.female for v in views.values()
        )
        panels[title] = ("Fully selected F (per year)", "directed_f")
    if any(view.scalar("bmsy") > 0 for view in views.values()):
        targets = dict.fromkeys(view.names["bmsy"] for view in views.values())
        kind = "Mature" if any(view.terms.is_crab for view in views.values()) else "Spawning"
        panels["Stock status"] = (f"{kind} biomass / {' or '.join(targets)}", "relative_biomass")
    key = _key(views)
    banded = len(views) <= _MOST_BANDS
    if banded and any(np.isfinite(v.get("mature_biomass").upper).any() for v in views.values()):
        key.append(area_entry("95% interval", GREY))
    sheet = Sheet(list(panels), columns=1, key=key, height=1.45)
    for position, (label, name) in enumerate(panels.values()):
        axes = sheet.panel(position, YEAR, label)
        series = [_series(view, name) for view in views.values()]
        for i, (view, values) in enumerate(zip(views.values(), series, strict=True)):
            if banded:
                draw_series(axes, view.years, values, **line_style(i))
            else:
                axes.plot(view.years, values.estimate, **line_style(i))
        if name == "relative_biomass":
            axes.axhline(1, color=GREY, linewidth=0.8)
        from_zero(axes, *(values.estimate for values in series))
    return sheet.figure


def index_series(views: dict[str, View]) -> list[str]:
    """Name the index series of any of the fits."""
    tables = (view.table("index") for view in views.values())
    return list(dict.fromkeys(name for t in tables if not t.empty for name in t["series"]))


@styled
def compare_indices(fits: Fits, *, series: Names = None) -> Figure:
    """Overlay several fits' predictions of each index. Series are matched by name.

    A fit whose observations differ from the first's has its own drawn, as rings in its colour.
    Intervals are drawn for up to three fits.

    Parameters
    ----------
    fits : mapping or sequence
        Fits or their paths, by label or in a list.
    series : str or sequence of str, optional
        The index series to draw. All by default.
    """
    views = as_views(fits)
    if not (names := chosen(series, index_series(views), "series")):
        raise Absent("none of the fits has an index")
    # Split together, so that one fit's males never share a panel with another's females.
    fitted = list(views.values())
    tables = [view.table("index").assign(fit=i) for i, view in enumerate(fitted)]
    table = pd.concat([each for each in tables if len(each)], ignore_index=True)
    runs = {
        name: [(i, fitted[i], rows[rows["fit"] == i]) for i in rows["fit"].sort_values().unique()]
        for name, rows in split(table[table["series"].isin(names)])
    }
    key = [point_entry("Observed, 95% range", INK), *_key(views)]
    if banded := len(views) <= _MOST_BANDS and table["upper"].notna().any():
        key.append(area_entry("95% interval", GREY))
    sheet = Sheet(list(runs), key=key)
    for position, own in enumerate(runs.values()):
        units = _shared(units_of(view, rows) for _, view, rows in own)
        axes = sheet.panel(position, YEAR, with_units("Index", units))
        first = own[0][2]
        draw_observed(axes, first)
        drawn = set(zip(first["year"], first["observed"], strict=True))
        for i, _, rows in own:
            draw_predicted(axes, rows if banded else rows.assign(upper=np.nan), **line_style(i))
            pairs = set(zip(rows["year"], rows["observed"], strict=True)) - drawn
            if pairs:
                x, y = zip(*sorted(pairs), strict=True)
                axes.plot(x, y, "o", color=line_style(i)["color"], markerfacecolor="none")
        from_zero(axes, *(rows[["observed", "predicted"]] for _, _, rows in own))
    return sheet.figure
