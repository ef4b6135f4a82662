"""Reference points, the control rule and projections."""

import numpy as np
from matplotlib.figure import Figure

from ..text import number, percent
from ..view import Absent, Estimate, Fit, View, as_view
from .sheet import (
    YEAR,
    Sheet,
    area_entry,
    cross_entry,
    draw_band,
    draw_crosses,
    draw_series,
    from_zero,
    interval_entry,
    line_entry,
    point_entry,
    whole_numbers,
)
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    PALE,
    VERMILION,
    line_style,
    ordered_colours,
    styled,
)

_DIRECTED_F = "Directed F (per year)"


@styled
def yield_curves(fit: Fit) -> Figure:
    """Draw equilibrium yield and spawning potential ratio against the directed F.

    Parameters
    ----------
    fit : xarray.DataTree or path
    """
    view = as_view(fit)
    if not view.has("curve_f") or not np.isfinite(f := view.get("curve_f").estimate).any():
        raise Absent("the fit has no equilibrium curves; they come with the reference points")
    lines = {
        "All deaths, directed": view.get("curve_directed_yield"),
        "Retained, directed": view.get("curve_directed_retained"),
    }
    if set(view.fishing_fleets) - set(view.scaled_fleets):
        lines["Other fleets"] = view.get("curve_other_yield")
    ratios = {"SPR": view.get("curve_spr")}
    if not np.allclose(view.values("curve_spr"), view.values("curve_depletion"), equal_nan=True):
        ratios["Biomass / unfished"] = view.get("curve_depletion")
    key = interval_entry(ratios["SPR"], GREY)
    if np.isfinite(fmsy := view.scalar("fmsy")):
        key.append(line_entry(f"{view.names['fmsy']}, {number(fmsy, 3)}", INK, ":"))
    if view.model.reference_points.target_kind == "spr":
        target = view.model.reference_points.spr_target
        key.append(line_entry(f"Target SPR, {percent(target)}", GREY, "--"))
    sheet = Sheet(["Yield", "Spawning potential"], key=key, key_rows=2, height=2.0)
    labels = (f"Equilibrium yield ({view.model.mass_unit})", "Share of the unfished level")
    for position, (label, curves) in enumerate(zip(labels, (lines, ratios), strict=True)):
        axes = sheet.panel(position, _DIRECTED_F, label)
        for i, values in enumerate(curves.values()):
            # Where the stock is about to collapse, a normal approximation means nothing.
            sound = view.has_draws | (values.sd <= 0.5 * values.estimate)
            banded = values._replace(upper=np.where(sound, values.upper, np.nan))
            draw_series(axes, f, banded, **line_style(i))
        sheet.panel_key(axes, [line_entry(name, **line_style(i)) for i, name in enumerate(curves)])
        if np.isfinite(fmsy):
            axes.axvline(fmsy, color=INK, linestyle=":", linewidth=1.1)
        if curves is ratios and view.model.reference_points.target_kind == "spr":
            axes.axhline(target, color=GREY, linestyle="--", linewidth=1)
        from_zero(axes, *(values.estimate for values in curves.values()))
        axes.set_xlim(left=0)
    return sheet.figure


@styled
def control_rule(fit: Fit) -> Figure:
    """Draw the control rule, and the stock's path through biomass and directed F.

    Parameters
    ----------
    fit : xarray.DataTree or path
    """
    view = as_view(fit)
    bmsy, fmsy = view.scalar("bmsy"), view.scalar("fmsy")
    if not (bmsy > 0 and fmsy > 0):
        raise Absent("the fit has no Bmsy and Fmsy, and so no control rule")
    rule, years, say = view.model.reference_points, view.years, view.terms.say
    biomass, f = view.get("relative_biomass"), view.get("relative_f")
    x, y = biomass.estimate, f.estimate
    status, ahead = view.get("status"), view.get("relative_fofl")
    first, last = {"markersize": 7, "mfc": "none"}, {"markersize": 8, "mfc": "none"}
    key = [
        line_entry("Control rule", INK),
        point_entry(str(years[0]), INK, "s", **first),
        point_entry(str(years[-1]), INK, "o", **last),
        point_entry(say(f"{years[-1] + 1} at the OFL"), VERMILION, "D", markersize=5),
        area_entry(say("Below the MSST"), VERMILION, 0.1),
        *cross_entry(biomass),
    ]
    sheet = Sheet([""], key=key, height=3.2, right=0.95)
    axes = sheet.panel(0, say(f"{view.biomass_name} / Bmsy"), say("Directed F / Fmsy"))
    right = 1.06 * np.nanmax([1.4, *x, status.estimate])
    alpha, beta = view.corners
    corner = min(beta, 1.0)
    ramp = np.array([corner, max(corner, alpha), 1.0, right])
    axes.axvspan(0, view.limit_share, color=VERMILION, alpha=0.1, linewidth=0)
    axes.axvline(1, color=GREY, linestyle=":", linewidth=0.8)
    shares = rule.share_of_fmsy(ramp, view.scalar("depletion"))
    axes.plot([0, corner, *ramp], [0, 0, *shares], color=INK)
    axes.plot(x, y, color=PALE, linewidth=0.9, zorder=1)
    draw_crosses(axes, biomass, f, linewidth=0.5)
    points = axes.scatter(x, y, 18, years, cmap="viridis", zorder=3)
    axes.plot(x[0], y[0], "s", color=INK, **first)  # type: ignore[arg-type]
    axes.plot(x[-1], y[-1], "o", color=INK, **last)  # type: ignore[arg-type]
    axes.plot([status.lower, status.upper], [ahead.estimate] * 2, color=VERMILION, zorder=4)
    axes.plot([status.estimate] * 2, [ahead.lower, ahead.upper], color=VERMILION, zorder=4)
    axes.plot(status.estimate, ahead.estimate, "D", color=VERMILION, markersize=5, zorder=4)
    whole_numbers(sheet.colour_bar(axes, points, "Year").yaxis)
    top = 1.08 * np.nanmax([1.1, *y])
    axes.set(xlim=(0, right), ylim=(-0.03 * top, top))
    return sheet.figure


@styled
def projection(fit: Fit) -> Figure:
    """Draw projected biomass, catch and F, and the chance of being above the target.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `project`.
    """
    view = as_view(fit)
    found = view.group("projection", "run `project` first")
    years, levels = found["projection_year"].values, found["level_name"].values
    colours = ordered_colours(len(levels)) if len(levels) > 1 else [BLUE]
    # More than a few bands would hide one another.
    banded = range(len(levels)) if len(levels) <= 3 else (0, len(levels) - 1)
    biomass, mass = projected_biomass_name(view), view.model.mass_unit
    follows_on = biomass == view.biomass_name
    key = [line_entry(name, colour) for name, colour in zip(levels, colours, strict=True)]
    key += [area_entry("95% interval", GREY), *[line_entry("Fitted", INK)] * follows_on]
    panels = {
        "biomass": (biomass, f"Biomass ({mass})"),
        "catch": ("Retained catch and dead discards", f"Catch ({mass})"),
        "f": ("Fishing mortality", _DIRECTED_F),
    }
    titles = [title for title, _ in panels.values()]
    if "target" in found:
        key.append(line_entry("Target", VERMILION, "--"))
        titles.append("Chance of being above the target")
    sheet = Sheet(titles, key=key, height=1.8)
    for position, (name, (_, label)) in enumerate(panels.items()):
        axes = sheet.panel(position, YEAR, label)
        paths = Estimate(*found[name].transpose("statistic", "level", "projection_year").values)
        for level, colour in enumerate(colours):
            path = paths.at(level)
            if level in banded:
                draw_band(axes, years, path.lower, path.upper, colour)
            axes.plot(years, path.estimate, color=colour, marker="o" if len(years) < 3 else "")
        if name == "biomass" and follows_on:
            recent = slice(-max(10, len(years)), None)
            draw_series(axes, view.years[recent], view.get("mature_biomass").at(recent), INK)
        if name == "biomass" and "target" in found:
            axes.axhline(float(found["target"]), color=VERMILION, linestyle="--", linewidth=1.1)
            axes.update_datalim([(years[0], float(found["target"]))])
        from_zero(axes, clear=name != "biomass")
    if "target" in found:
        axes = sheet.panel(len(panels), YEAR, "Probability")
        for chances, colour in zip(found["probability_above_target"].values, colours, strict=True):
            axes.plot(years, chances, color=colour, marker="o" if len(years) < 3 else "")
        axes.set_ylim(-0.03, 1.03)
    return sheet.figure


def projected_biomass_name(view: View) -> str:
    """Say which biomass a projection follows: the mature, or what a fleet selects."""
    description = view.group("projection", "")["biomass"].attrs["description"]
    return view.biomass_name if description.startswith("Mature") else "Selected biomass"


@styled
def rebuilding(fit: Fit) -> Figure:
    """Draw the probability of rebuilding against F, and the F that gives the chosen probability.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `project` with a rebuilding target.
    """
    view = as_view(fit)
    found = view.group("projection", "run `project` first")
    if "rebuilding_probability" not in found:
        raise Absent("the projection has no rebuilding analysis; give `project` a rebuild_by")
    chance = float(found["rebuilding_chance"])
    key = [
        line_entry(f"Above the target in {int(found['rebuilding_year'])}", BLUE),
        line_entry(f"Chance required, {percent(chance)}", GREY, ":"),
    ]
    if np.isfinite(solved := float(found["rebuilding_f"])):
        key.append(line_entry(f"Rebuilding F, {number(solved, 3)}", GREEN, "--"))
    sheet = Sheet([""], key=key, height=2.2)
    axes = sheet.panel(0, _DIRECTED_F, "Probability")
    axes.plot(found["rebuilding_f_grid"], found["rebuilding_probability"], color=BLUE)
    axes.axhline(chance, color=GREY, linestyle=":", linewidth=1.1)
    if np.isfinite(solved):
        axes.axvline(solved, color=GREEN, linestyle="--", linewidth=1.1)
    axes.set_ylim(-0.03, 1.03)
    return sheet.figure
