"""Curves by size: selectivity, retention, molting, growth and natural mortality."""

from typing import NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ..text import words, year_ranges
from ..view import Absent, Estimate, Fit, Names, View, as_view, chosen
from .sheet import (
    YEAR,
    Sheet,
    draw_band,
    draw_series,
    from_zero,
    interval_entry,
    line_entry,
    log_scale,
)
from .style import GREY, INK, VERMILION, Options, line_style, ordered_colours, styled

_MOST_PERIODS = 4
_MOST_MATRICES = 6


class _Curves(NamedTuple):
    """One panel: a curve for each of some years."""

    title: str
    label: str
    years: NDArray
    values: Estimate


@styled
def selectivity(fit: Fit, *, fleets: Names = None) -> Figure:
    """Draw selectivity at size by fleet and sex, for the years in which the fleet has data.

    Parameters
    ----------
    fit : xarray.DataTree or path
    fleets : str or sequence of str, optional
        The fleets to draw. All by default.
    """
    view = as_view(fit)
    return _draw_curves(view, _fleet_curves(view, "selectivity", fleets, "Selectivity"))


@styled
def retention(fit: Fit, *, fleets: Names = None) -> Figure:
    """Draw the share of caught crab that is kept, by size, for each fleet and sex that keeps any.

    Parameters
    ----------
    fit : xarray.DataTree or path
    fleets : str or sequence of str, optional
        The fleets to draw. All by default.
    """
    view = as_view(fit)
    return _draw_curves(view, _fleet_curves(view, "retention", fleets, "Share retained"))


@styled
def molting(fit: Fit) -> Figure:
    """Draw the probability of molting, and of maturing if that is modelled, by size and sex.

    Parameters
    ----------
    fit : xarray.DataTree or path
    """
    view = as_view(fit)
    processes = {"molt_probability": "molting"}
    if view.model.maturity_states == 2 and not view.terms.molts:
        processes = {}
    if view.model.maturity_states == 2:
        processes["maturation_probability"] = "maturing"
    who = "immature " * (view.model.maturity_states == 2 and view.model.terminal_molt)
    panels = [
        _Curves(
            words(f"{who}{view.terms.sexed(sex)} {process}"),
            "Probability",
            view.years,
            view.get(name).at(slice(None), position, slice(_classes(view, sex))),
        )
        for name, process in processes.items()
        for position, sex in enumerate(view.labels("sex"))
    ]
    return _draw_curves(view, panels)


def _classes(view: View, sex: str) -> int:
    biology = view.model.sexes["male" if sex == "male" else "female"]
    return biology.classes or view.model.n_classes


def _fleet_curves(view: View, name: str, fleets: Names, label: str) -> list[_Curves]:
    model, curves, panels = view.model, view.get(name), []
    for fleet in chosen(fleets, view.labels("fleet"), "fleet"):
        rows = (*model.catches, *model.indices, *model.compositions)
        seen = [min(row.year, model.last_year) for row in rows if row.fleet == fleet]
        active = np.isin(view.years, seen) if seen else np.ones(len(view.years), bool)
        column = view.labels("fleet").index(fleet)
        for position, sex in enumerate(view.labels("sex")):
            values = curves.at(active, column, position, slice(_classes(view, sex)))
            if (values.estimate > 1e-6).any():
                title = f"{fleet}: {sex}" if model.female else fleet
                panels.append(_Curves(title, label, view.years[active], values))
    if not panels:
        raise Absent(f"no fleet asked for has any {name}")
    return panels


def _periods(curves: _Curves) -> list[tuple[str, Estimate]]:
    """Group the years that share a curve, and name each group by its years."""
    members: dict[bytes, list[int]] = {}
    for position, curve in enumerate(curves.values.estimate.round(9) + 0.0):
        members.setdefault(curve.tobytes(), []).append(position)
    periods = []
    for own in members.values():
        # Years without data do not break a period; another curve in between does.
        runs = np.split(own, np.flatnonzero(np.diff(own) > 1) + 1)
        spans = (range(curves.years[run[0]], curves.years[run[-1]] + 1) for run in runs)
        periods.append((", ".join(map(year_ranges, spans)), curves.values.at(own[0])))
    return periods


def _draw_curves(view: View, panels: list[_Curves]) -> Figure:
    periods = [_periods(curves) for curves in panels]
    columns = 3 if len(panels) > 4 else 2
    most = min(max(map(len, periods)), _MOST_PERIODS)
    sheet = Sheet(
        [curves.title for curves in panels],
        columns=columns,
        key_rows=2 if most > (2 if columns == 3 else 3) else 1,
        left=0.66,
        right=0.14,
        height=1.15 if columns == 3 else 1.9 if len(panels) == 1 else None,
    )
    for position, (curves, own) in enumerate(zip(panels, periods, strict=True)):
        axes = sheet.panel(position, view.size_label, curves.label)
        sizes = view.sizes[: curves.values.estimate.shape[1]]
        if len(own) <= _MOST_PERIODS:
            styles = [line_style(i) for i in range(len(own))]
            for (_, curve), style in zip(own, styles, strict=True):
                draw_series(axes, sizes, curve, marker="o" if len(sizes) < 7 else "", **style)
            key = [line_entry(name, **style) for (name, _), style in zip(own, styles, strict=True)]
        else:
            colours = ordered_colours(len(own))
            lines = [np.column_stack([sizes, curve.estimate]) for _, curve in own]
            axes.add_collection(LineCollection(lines, colors=colours, linewidths=0.8))
            axes.autoscale_view()
            # So many bands would hide one another.
            last = curves.values.at(-1)
            draw_band(axes, sizes, last.lower, last.upper, GREY)
            keyed = np.linspace(0, len(own) - 1, _MOST_PERIODS).round().astype(int).tolist()
            key = [line_entry(own[i][0].split(",")[0], colours[i]) for i in keyed]
        sheet.panel_key(axes, key)
        axes.update_datalim([(sizes[0], 1.0)])
        from_zero(axes, 0.5 * curves.values.estimate, 0.5, clear=True)
    return sheet.figure


@styled
def growth(fit: Fit) -> Figure:
    """Draw where molting crab go: each growth matrix, with the mean size after the molt.

    Of more than six matrices, six are drawn at even steps.

    Parameters
    ----------
    fit : xarray.DataTree or path
    """
    view = as_view(fit)
    matrices, names = view.get("growth").estimate, view.labels("growth_matrix")
    shown = np.unique(np.linspace(0, len(names) - 1, _MOST_MATRICES).round().astype(int))
    after = view.get("size_after_molt")
    event = "the molt" if view.terms.molts else "a year's growth"
    key = [line_entry(f"Mean size after {event}", VERMILION), *interval_entry(after, VERMILION)]
    key.append(line_entry("No growth", GREY, "--"))
    height = 1.85 if len(shown) > 1 else 2.8
    margins: Options = (
        {"left": 0.72, "right": 0.9} if len(shown) > 1 else {"left": 0.86, "right": 2.9}
    )
    sheet = Sheet([view.title(names[i]) for i in shown], key=key, height=height, **margins)
    unit, breaks = view.model.size_unit, view.model.size_breaks
    for position, index in enumerate(shown):
        count = _classes(view, names[index].split()[0])
        matrix, sizes = matrices[index, :count, :count], view.sizes[:count]
        edges = breaks[: count + 1]
        labels = (f"Size {when} {event} ({unit})" for when in ("before", "after"))
        axes = sheet.panel(position, *labels, grid=False)
        mesh = axes.pcolormesh(edges, edges, matrix.T, cmap="Blues", vmin=0, rasterized=True)
        axes.plot(edges, edges, "--", color=GREY, linewidth=0.8)
        draw_series(axes, sizes, after.at(index, slice(count)), VERMILION)
        sheet.colour_bar(axes, mesh, "Probability")
    return sheet.figure


@styled
def natural_mortality(fit: Fit) -> Figure:
    """Draw M by year, and by size in the last year if it varies with size.

    Groups with the same M share a line.

    Parameters
    ----------
    fit : xarray.DataTree or path
    """
    view = as_view(fit)
    by_class = view.get("natural_mortality")
    rates = by_class.estimate
    if view.has("mean_natural_mortality"):
        mean = view.get("mean_natural_mortality")
    else:
        mean = Estimate(rates.mean(axis=2), *np.full((3, *rates.shape[:2]), np.nan))
    alike: dict[bytes, list[int]] = {}
    for group in range(rates.shape[1]):
        alike.setdefault(rates[:, group].round(9).tobytes(), []).append(group)
    key = [
        line_entry(_name_groups(view, members), **line_style(i))
        for i, members in enumerate(alike.values())
    ]
    by_size = bool((np.ptp(rates, axis=2) > 1e-9).any())
    titles = ["Mean over size classes", f"By size in {view.years[-1]}"] if by_size else [""]
    sheet = Sheet(titles, key=key + interval_entry(mean, INK), height=2.0)
    # One catastrophic year would flatten all the others.
    on_log = 0 < 15 * rates.min() < rates.max() < np.inf
    label = "M (per year)" + ", log scale" * bool(on_log)
    panels = [sheet.panel(0, YEAR, label)]
    if by_size:
        panels.append(sheet.panel(1, view.size_label, label))
    steps = np.add.outer(view.years, [-0.5, 0.5]).ravel()
    each_twice = np.repeat(np.arange(len(view.years)), 2)
    for position, (group, *_) in enumerate(alike.values()):
        draw_series(panels[0], steps, mean.at(each_twice, group), **line_style(position))
        if by_size:
            draw_series(panels[1], view.sizes, by_class.at(-1, group), **line_style(position))
    for axes in panels:
        if on_log:
            axes.set_ylim(rates.min() / 1.5, rates.max() * 1.5)
            log_scale(axes)
        else:
            from_zero(axes, rates)
    return sheet.figure


def _name_groups(view: View, members: list[int]) -> str:
    """Name some groups by what they have in common, if no other group has it too."""
    groups = view.model.groups
    if len(members) == len(groups):
        return f"All {view.terms.animals}"
    states = [{state for state in group if state} for group in groups]
    common = set.intersection(*(states[i] for i in members))
    if [i for i, own in enumerate(states) if common <= own] == members:
        return words(", ".join(state for state in groups[members[0]] if state in common))
    return "; ".join(words(groups[i].label) for i in members)
