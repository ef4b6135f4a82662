"""The results of many fits: retrospectives, jitters, profiles, self-tests and reweighting."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...assessment.kinds import KINDS
from ...diagnostics.statistics import mase
from ...studies.profile_limits import RISE, why_no_minimum, with_limits
from ..text import decimals, number, percent, term_name, with_units, words
from ..view import Absent, Estimate, Fit, Names, View, as_frame, as_view, chosen
from .observations import draw_observed, draw_predicted, units_of
from .sheet import (
    YEAR,
    Sheet,
    area_entry,
    draw_band,
    draw_series,
    from_zero,
    interval_entry,
    line_entry,
    log_scale,
    name_rows,
    point_entry,
    remark,
    whole_numbers,
)
from .style import BLUE, GREY, INK, VERMILION, fitted, line_style, ordered_colours, styled

_MOST_OPTIMA = 6
_DATA_TERMS = tuple(f"{kind.component}:" for kind in KINDS.values())
_LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]


@styled
def retrospective(fit: Fit) -> Figure:
    """Draw each peel's biomass, recruitment and F, and how they differ from the full model's.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `retro`.
    """
    view = as_view(fit)
    found = view.group("diagnostics/retro", "run `retro` first")
    years, last_years = found["year"].values, found["last_year"].values
    paths = found["trajectory"].transpose("quantity", "peel", "statistic", "year").values
    colours = ordered_colours(len(last_years))[1:]
    key = [line_entry("Full model", INK), *interval_entry(Estimate(*paths[0, 0]), GREY)]
    key += [line_entry(f"To {y}", c) for y, c in zip(last_years[1:], colours, strict=True)]
    names = {"mature_biomass": view.biomass_name, "fishing_mortality": "Fishing mortality"}
    if view.model.female:
        names |= {
            "recruits": "Recruits of both sexes",
            "fishing_mortality": "Male fishing mortality",
        }
    titles = [names.get(name, words(name)) for name in found["quantity"].values]
    pairs = [title for name in titles for title in (name, "Difference from the full model")]
    sheet = Sheet(pairs, key=key, key_rows=1, height=1.45)
    recent = years > years[-1] - max(15, 2 * len(last_years))
    for row, (full, *peels) in enumerate(paths):
        short = str(found["quantity"].values[row]).split("_")[-1].capitalize()
        label = with_units(short, str(found["units"].values[row]))
        level = sheet.panel(2 * row, YEAR, label)
        change = sheet.panel(2 * row + 1, YEAR, "Difference (%)")
        draw_band(level, years, full[2], full[3], GREY)
        level.plot(years, full[0], color=INK, zorder=1.5)
        change.axhline(0, color=INK, linewidth=0.9)
        for peel, last, colour in zip(peels, last_years[1:], colours, strict=True):
            relative = np.where(full[0] > 0, 100 * (peel[0] / full[0] - 1), np.nan)
            for axes, values, span in (
                (level, peel[0], years == years),
                (change, relative, recent),
            ):
                axes.plot(years[span], values[span], color=colour, linewidth=1)
                axes.plot(last, values[years == last], "o", color=colour)
        from_zero(level, paths[row, :, 0])
        remark(change, f"Mohn's rho {decimals(float(found['mohns_rho'][row]), 3)}")
    return sheet.figure


@styled
def hindcast(fit: Fit) -> Figure:
    """Draw each peel's forecast of the index that it did not see, with the MASE.

    Each sex, maturity state and unit of a series has a panel of its own.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `retro`.
    """
    view = as_view(fit)
    runs = view.hindcasts
    key = [
        point_entry("Observed, 95% range", INK),
        line_entry("Full model", BLUE),
        *interval_entry(view.get("predicted_index"), BLUE),
        point_entry("Forecast by a peel", VERMILION, "D"),
        point_entry("Naive forecast", GREY, "x"),
    ]
    sheet = Sheet(list(runs), key=key, key_rows=1)
    for position, (rows, own) in enumerate(runs.values()):
        rows = rows[rows["year"] >= own["year"].min() - 8]
        axes = sheet.panel(position, YEAR, with_units("Index", units_of(view, rows)))
        draw_observed(axes, rows)
        draw_predicted(axes, rows, color=BLUE)
        axes.plot(own["year"], own["naive"], "x", color=GREY, markersize=4.5)
        axes.plot(own["year"], own["predicted"], "D", color=VERMILION, zorder=5)
        from_zero(axes, rows["observed"], own["predicted"], own["naive"])
        score = mase(*(own[key].to_numpy() for key in ("observed", "predicted", "naive")))
        remark(axes, f"MASE {decimals(score)}; below 1 beats the naive forecast")
    return sheet.figure


@styled
def jitter_optima(fit: Fit) -> Figure:
    """Draw where jittered starts ended: their objective and OFL, and each optimum's biomass.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `jitter`.
    """
    view = as_view(fit)
    found = view.group("diagnostics/jitter", "run `jitter` first")
    above = found["objective"].values - np.nanmin(found["objective"].values)
    optimum, converged = found["optimum_of"].values, found["converged"].values.astype(bool)
    shown = found["optimum"].values[:_MOST_OPTIMA]
    key = [
        line_entry(f"Optimum {n}: {percent(share)} of starts", marker="o", **line_style(i))
        for i, (n, share) in enumerate(zip(shown, found["optimum_share"].values, strict=False))
    ]
    classes = [(optimum == n, "o", line_style(i)["color"]) for i, n in enumerate(shown)]
    rest = ~np.isin(optimum, shown)
    for label, own, marker in (
        ("Other optima", converged, "o"),
        ("Not converged", ~converged, "x"),
    ):
        if (own & rest & np.isfinite(above)).any():
            classes.append((own & rest, marker, GREY))
            key.append(point_entry(label, GREY, marker))
    name, label = "ofl", with_units(view.names["ofl"], view.model.mass_unit)
    if not np.isfinite(found["ofl"].values).any():
        name, label = "mature_biomass", f"Last year's biomass ({view.model.mass_unit})"
    titles = ["Objective", "Result of each start", *["Biomass at each optimum"] * bool(len(shown))]
    sheet = Sheet(titles, key=key)
    ranked = sheet.panel(0, "Starts, best first", "Objective above the best")
    results = sheet.panel(1, "Starts, best first", label)
    rank = np.argsort(np.argsort(above, kind="stable")) + 1
    for own, marker, colour in classes:
        ranked.plot(rank[own], above[own], marker, color=colour)
        results.plot(rank[own], found[name].values[own], marker, color=colour)
    top = max(1.0, min(np.nanmax(above), 20 * np.nanquantile(above, 0.9) + 10))
    ranked.set_ylim(-0.05 * top, 1.05 * top)
    from_zero(results, np.nanmedian(found[name].values))
    for axes in (ranked, results):
        whole_numbers(axes.xaxis)
        axes.set_xlim(0.5 - 0.02 * len(rank), 1.02 * len(rank) + 0.5)
    if len(shown):
        axes = sheet.panel(2, YEAR, view.biomass_label)
        for i, biomass in enumerate(found["optimum_biomass"].values[:_MOST_OPTIMA]):
            axes.plot(found["year"], biomass, linewidth=1.1, **line_style(i))
        from_zero(axes)
    return sheet.figure


@styled
def likelihood_profile(fit: Fit, *, quantities: Names = None) -> Figure:
    """Draw each profile by component and by data series, and the OFL and biomass along it.

    Each curve of the objective is drawn above its own minimum, the total too. The series are the
    seven that change most.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `profile`.
    quantities : str or sequence of str, optional
        The profiled quantities to draw. All by default.
    """
    view = as_view(fit)
    found = with_limits(view.group("diagnostics/profile", "run `profile` first"))
    names = chosen(quantities, found["profiled"].values, "profile")
    found = found.sel(profiled=names)
    parts = ("by component", "by series", "and the stock")
    titles = [f"{view.readable(name)}, {part}" for name in names for part in parts]
    key = [line_entry("Total", INK, linewidth=2, marker="o")]
    key += [line_entry("95% limit", GREY, ":")] * bool(found["minimum"].notnull().any())
    key += [line_entry("Estimate", GREY)] * bool(found["estimate"].notnull().any())
    key += [line_entry("Fixed value", GREY, "--")] * bool(found["fixed_at"].notnull().any())
    if not found["converged"].all():
        key.append(point_entry("Not converged", VERMILION, "x", markersize=7))
    sheet = Sheet(titles, columns=1, key=key, key_rows=1, height=1.3, right=3.0)
    for row, name in enumerate(names):
        own = found.sel(profiled=name)
        own = own.isel(point=np.isfinite(own["value"].values)).sortby("value")
        label = with_units(view.readable(name), str(own["units"].item()))
        panels = [sheet.panel(3 * row + i, label, "Change in the objective") for i in range(2)]
        for axes, dim in zip(panels, ("component", "term"), strict=True):
            _draw_objective(sheet, axes, own, dim)
        if reason := why_no_minimum(own):
            remark(panels[0], f"No interval: {reason.partition(', since ')[0]}")
        elif caveat := own["caveat"].item():
            remark(panels[0], f"The interval is {caveat.partition(',')[0]}")
        panels.append(sheet.panel(3 * row + 2, label, "Relative to the fit"))
        _draw_stock(sheet, panels[2], view, own)
        for axes in panels:
            for variable, style in (("estimate", "-"), ("fixed_at", "--")):
                if np.isfinite(value := float(own[variable])):
                    axes.axvline(value, color=GREY, linestyle=style, linewidth=0.8, zorder=1)
    return sheet.figure


def _draw_objective(sheet: Sheet, axes: Axes, own: xr.Dataset, dim: str) -> None:
    x, failed = own["value"].values, ~own["converged"].values.astype(bool)
    total = own["delta"].values - np.nanmin([0, own["minimum_delta"].item(), *own["delta"].values])
    parts = as_frame(own[f"{dim}_value"], "point", dim)
    parts = parts - parts.min()
    if dim == "term":
        parts = parts.loc[:, parts.columns.str.startswith(_DATA_TERMS)]
    moving = parts.max()[lambda rise: rise > 1e-3].nlargest(7).index
    entries = []
    for rank, part in enumerate(moving):
        i = list(parts.columns).index(part) if dim == "component" else rank
        axes.plot(x, parts[part], linewidth=1.1, **line_style(i))
        text = words(part) if dim == "component" else term_name(part)
        entries.append(line_entry(text, **line_style(i)))
    axes.plot(x, total, "o-", color=INK, linewidth=2)
    axes.plot(x[failed], total[failed], "x", color=VERMILION, markersize=7)
    if np.isfinite(own["minimum"]):
        axes.axhline(RISE, color=GREY, linestyle=":", linewidth=1)
    top = axes.get_ylim()[1]
    if dim == "term" and entries:  # A tight prior in the total would flatten every series.
        top = min(top, 3 * max(np.nanmax(parts.to_numpy()), RISE))
    axes.set_ylim(-0.02 * top, top)
    if entries:
        sheet.side_key(axes, entries)


def _draw_stock(sheet: Sheet, axes: Axes, view: View, own: xr.Dataset) -> None:
    """Draw the OFL and last year's biomass over the fit's, or as they are if one of those is 0."""
    names = {"mature_biomass": f"{view.biomass_name}, {view.years[-1]}", "ofl": view.names["ofl"]}
    in_fit = {key: view.values(key).ravel()[-1] for key in names if own[key].notnull().any()}
    relative, unit = all(value > 0 for value in in_fit.values()), view.model.mass_unit
    entries = []
    for i, (key, value) in enumerate(in_fit.items()):
        axes.plot(own["value"], own[key] / (value if relative else 1), marker="o", **line_style(i))
        text = f"{names[key]} (fit: {number(value)} {unit})"
        entries.append(line_entry(text, **line_style(i)))
    if not relative:
        axes.set_ylabel(fitted(f"Mass ({unit})", sheet.height))
    from_zero(axes)
    if entries:
        sheet.side_key(axes, entries)


@styled
def self_test(fit: Fit) -> Figure:
    """Draw a self-test: the error and coverage of biomass by year, and the error of the advice.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `selftest`.
    """
    view = as_view(fit)
    found = view.group("diagnostics/selftest", "run `selftest` first")
    errors = 100 * found["biomass_error"].transpose("replicate", "year").values
    if not len(errors := errors[np.isfinite(errors).all(axis=1)]):
        raise Absent("no replicate of the self-test was fitted")
    derived = found.isel(quantity=~found["is_parameter"].values.astype(bool))
    relative = 100 * (derived["estimate"] / derived["truth"] - 1)
    spread = as_frame(relative, "replicate", "quantity")
    spread = spread.where(np.isfinite(spread)).dropna(axis=1, how="all")
    coverage = found["biomass_coverage"].values
    titles = [f"Error in {view.biomass_name.lower()}", "Error in the last year and the advice"]
    titles += ["Coverage of the 95% interval for biomass"] * bool(np.isfinite(coverage).any())
    key = [
        line_entry("Median", BLUE),
        area_entry("50% of replicates", BLUE, 0.4),
        area_entry("95% of replicates", BLUE),
    ]
    sheet = Sheet(titles, columns=1, key=key, height=1.5, left=1.55)
    years = found["year"].values
    axes = sheet.panel(0, YEAR, "Error (%)")
    low, quarter, median, three_quarters, high = np.quantile(errors, _LEVELS, axis=0)
    draw_band(axes, years, low, high, BLUE)
    draw_series(axes, years, Estimate(median, median * np.nan, quarter, three_quarters), BLUE)
    axes.axhline(0, color=INK, linewidth=0.8)
    axes = sheet.panel(1, "Error (%)", "Quantity", grid=False)
    low, quarter, median, three_quarters, high = spread.quantile(_LEVELS).to_numpy()
    places = np.arange(len(median))
    for ends in ((low, high), (quarter, three_quarters)):
        axes.hlines(places, *ends, color=BLUE, alpha=0.22, linewidth=7)
    axes.plot(median, places, "|", color=BLUE, markersize=8, markeredgewidth=1.4)
    axes.axvline(0, color=INK, linewidth=0.8)
    name_rows(axes, [view.names.get(name, name) for name in spread.columns], 1.15)
    if len(titles) == 3:
        axes = sheet.panel(2, YEAR, "Share of replicates")
        axes.plot(years, coverage, "o", color=BLUE)
        axes.axhline(0.95, color=INK, linestyle="--", linewidth=0.8)
        axes.set_ylim(min(0.7, np.nanmin(coverage) - 0.03), 1.02)
    return sheet.figure


@styled
def reweighting(fit: Fit) -> Figure:
    """Draw the scale on each composition series' sample sizes, and the result, at each iteration.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `reweight`.
    """
    view = as_view(fit)
    found = view.group("diagnostics/reweight", "run `reweight` first")
    names = [str(name) for name in found["series"].values]
    key = [line_entry(name, marker="o", **line_style(i)) for i, name in enumerate(names)]
    sheet = Sheet(["Weights", f"{view.biomass_name} in {view.years[-1]}"], key=key, height=2.0)
    scales = sheet.panel(0, "Iteration", "Scale on the sample sizes")
    for i, values in enumerate(found["scale"].transpose("series", "iteration").values):
        scales.plot(found["iteration"], values, marker="o", linewidth=1.1, **line_style(i))
    log_scale(scales)
    result = sheet.panel(1, "Iteration", f"Biomass ({view.model.mass_unit})")
    result.plot(found["iteration"], found["mature_biomass"], "o-", color=INK)
    from_zero(result)
    for axes in (scales, result):
        whole_numbers(axes.xaxis)
    return sheet.figure
