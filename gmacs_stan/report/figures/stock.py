"""The stock through time: biomass, recruitment, fishing and numbers at size."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ...diagnostics.runs import split
from ..text import number, with_units
from ..view import Absent, Fit, Names, View, as_view, chosen
from .observations import draw_fit, units_of
from .sheet import (
    YEAR,
    Entry,
    Sheet,
    area_entry,
    cross_entry,
    draw_crosses,
    draw_ranges,
    draw_series,
    from_zero,
    interval_entry,
    line_entry,
    point_entry,
    whole_numbers,
)
from .style import BLUE, GREEN, GREY, INK, PALETTE, SEX_COLOURS, SKY, VERMILION, Options, styled


@styled
def mature_biomass(fit: Fit, *, unfished: bool = False) -> Figure:
    """Draw mature biomass with its 95% interval, Bmsy, the MSST and next year's projection.

    Parameters
    ----------
    fit : xarray.DataTree or path
    unfished : bool
        Whether to add the biomass that the same recruitments would have given with no fishing.
    """
    view = as_view(fit)
    key = biomass_key(view)
    if unfished:
        key.append(line_entry("With no fishing", GREY, "-."))
    sheet = Sheet([""], key=key, height=2.9)
    axes = sheet.panel(0, YEAR, view.biomass_label)
    shown = []
    if unfished:
        shown.append(view.get("dynamic_b0").estimate)
        draw_series(axes, view.years, view.get("dynamic_b0"), GREY, linestyle="-.")
    draw_biomass(axes, view, *shown)
    return sheet.figure


def biomass_key(view: View) -> list[Entry]:
    key = [line_entry("Estimate", BLUE), *interval_entry(view.get("mature_biomass"), BLUE)]
    if np.isfinite(view.scalar("projected_biomass")):
        label = view.terms.say("Projected at the OFL")
        key.append(point_entry(label, BLUE, "D", markerfacecolor="white"))
    return key + reference_key(view)


def reference_key(view: View) -> list[Entry]:
    if not np.isfinite(view.scalar("bmsy")):
        return []
    say = view.terms.say
    return [line_entry(say("Bmsy"), GREEN, "--"), line_entry(say("MSST"), VERMILION, ":")]


def draw_references(axes: Axes, view: View) -> None:
    if np.isfinite(bmsy := view.scalar("bmsy")):
        axes.axhline(bmsy, color=GREEN, linestyle="--", linewidth=1.1)
        axes.axhline(view.limit_share * bmsy, color=VERMILION, linestyle=":", linewidth=1.3)
        axes.update_datalim([(view.years[-1], bmsy)])


def draw_biomass(axes: Axes, view: View, *shown: NDArray) -> None:
    biomass = view.get("mature_biomass")
    draw_series(axes, view.years, biomass, BLUE)
    if np.isfinite(view.scalar("projected_biomass")):
        ahead, year = view.get("projected_biomass"), [view.years[-1] + 1]
        draw_ranges(axes, year, [ahead.lower], [ahead.upper], BLUE, linewidth=1)
        axes.plot(year, [ahead.estimate], "D", color=BLUE, markerfacecolor="white")
    draw_references(axes, view)
    from_zero(axes, biomass.estimate, view.scalar("bmsy"), *shown)


@styled
def recruitment(fit: Fit) -> Figure:
    """Draw each year's recruits with their 95% interval, by sex.

    Parameters
    ----------
    fit : xarray.DataTree or path
    """
    view = as_view(fit)
    recruits, sexes = view.get("recruits"), view.labels("sex")
    key = [area_entry("Estimate", SKY, 1.0)]
    if np.isfinite(recruits.upper).any():
        key.append(point_entry("95% interval", INK, "|", markersize=8))
    if _uses_mean_recruits(view):
        key.append(line_entry("Mean used for the reference points", GREEN, "--"))
    height = 2.4 if len(sexes) == 1 else 1.7
    sheet = Sheet([view.title(sex) for sex in sexes], columns=1, key=key, height=height)
    for position in range(len(sexes)):
        axes = sheet.panel(position, YEAR, with_units("Recruits", view.units("recruits")))
        draw_recruits(axes, view, position)
    return sheet.figure


def _uses_mean_recruits(view: View) -> bool:
    """A hockey stick takes its recruits from the stock-recruit curve, if there is one."""
    return view.has("mean_recruits") and (view.terms.has_tiers or not view.has("msy"))


def draw_recruits(axes: Axes, view: View, sex: int) -> None:
    recruits = view.get("recruits").at(slice(None), sex)
    edges = np.add.outer(view.years, [-0.4, 0.4]).ravel()
    heights = np.column_stack([recruits.estimate, 0 * recruits.estimate]).ravel()[:-1]
    axes.stairs(heights, edges, fill=True, color=SKY, linewidth=0)
    draw_ranges(axes, view.years, recruits.lower, recruits.upper, INK)
    if _uses_mean_recruits(view):
        mean = view.get("mean_recruits").estimate[sex]
        axes.axhline(mean, color=GREEN, linestyle="--", linewidth=1.1)
    from_zero(axes, 0.6 * recruits.estimate)


@styled
def fishing_mortality(fit: Fit, *, fleets: Names = None) -> Figure:
    """Draw each fleet's fully selected F, summed over seasons, with its 95% interval.

    Parameters
    ----------
    fit : xarray.DataTree or path
    fleets : str or sequence of str, optional
        The fleets to draw. All that fish by default.
    """
    view = as_view(fit)
    if not view.fishing_fleets:
        raise Absent("no fleet fishes in this fit")
    names = chosen(fleets, view.fishing_fleets, "fishing fleet")
    key = [line_entry(view.title(sex), SEX_COLOURS[sex], _dash(sex)) for sex in view.labels("sex")]
    key += interval_entry(view.get("fishing_mortality"), GREY)
    for name in names:
        if np.isfinite(fmsy := _fmsy_of(view, name)):
            owner = f" of {name}" * (len(view.scaled_fleets) > 1)
            owner += " on males" * bool(view.model.female)
            beyond = ", off the scale" * (not _is_on_scale(view, name))
            label = f"{view.names['fmsy']}{owner}: {number(fmsy, 3)}{beyond}"
            key.append(line_entry(label, GREEN, "--"))
    sheet = Sheet(names, key=key)
    for position, name in enumerate(names):
        draw_f(sheet.panel(position, YEAR, "Fully selected F (per year)"), view, name)
    return sheet.figure


def _dash(sex: str) -> str:
    return "-" if sex == "male" else "-."


def _fmsy_of(view: View, fleet: str) -> float:
    if fleet not in view.scaled_fleets or not view.has("fmsy_by_fleet"):
        return np.nan
    return view.get("fmsy_by_fleet").estimate[view.labels("fleet").index(fleet)]


def _is_on_scale(view: View, fleet: str) -> bool:
    """Say whether a fleet's Fmsy can be drawn without flattening its F."""
    f = view.get("fishing_mortality").estimate[:, view.labels("fleet").index(fleet)]
    return bool(_fmsy_of(view, fleet) <= 5 * f.max())


def draw_f(axes: Axes, view: View, fleet: str) -> None:
    f = view.get("fishing_mortality").at(slice(None), view.labels("fleet").index(fleet))
    for position, sex in enumerate(view.labels("sex")):
        own = f.at(slice(None), position)
        if position and np.array_equal(own.estimate, f.estimate[:, 0]):
            own = own._replace(upper=own.upper * np.nan)  # One band serves both sexes.
        draw_series(axes, view.years, own, SEX_COLOURS[sex], linestyle=_dash(sex), linewidth=1.2)
    fmsy = _fmsy_of(view, fleet) if _is_on_scale(view, fleet) else np.nan
    if np.isfinite(fmsy):
        axes.axhline(fmsy, color=GREEN, linestyle="--", linewidth=1.1)
        axes.update_datalim([(view.years[-1], fmsy)])
    from_zero(axes, f.estimate, fmsy, clear=True)


@styled
def removals(fit: Fit) -> Figure:
    """Draw the mass of crab that fishing killed: by fleet, and as retained or discarded.

    The bars are the 95% intervals of the sums over fleets.

    Parameters
    ----------
    fit : xarray.DataTree or path
    """
    view = as_view(fit)
    if not (names := view.fishing_fleets):
        raise Absent("no fleet fishes in this fit")
    columns = [view.labels("fleet").index(name) for name in names]
    shades = [(PALETTE[i % len(PALETTE)], 0.9 / (1 + i // len(PALETTE))) for i in range(len(names))]
    key = [area_entry(name, *shade) for name, shade in zip(names, shades, strict=True)]
    if np.isfinite(view.get("total_dead_catch").upper).any():
        key.append(point_entry("95% interval of the total", INK, "|", markersize=8))
    sheet = Sheet(["All deaths from fishing", "Discards that died"], key=key, height=2.0)
    edges = np.append(view.years, view.years[-1] + 1) - 0.5
    for position, name in enumerate(("dead_catch", "dead_discards")):
        mass, total = view.get(name).estimate[:, columns], view.get(f"total_{name}")
        axes = sheet.panel(position, YEAR, f"Predicted mass ({view.model.mass_unit})")
        tops = np.nan_to_num(mass).cumsum(axis=1)
        for fleet, (colour, alpha) in enumerate(shades):
            base = tops[:, fleet - 1] if fleet else 0
            style: Options = {"color": colour, "alpha": alpha, "linewidth": 0}
            axes.stairs(tops[:, fleet], edges, baseline=base, fill=True, **style)
        draw_ranges(axes, view.years, total.lower, total.upper, INK)
        from_zero(axes, 0.6 * tops)
        if not tops.any():
            axes.text(0.5, 0.5, "None in any year", transform=axes.transAxes, ha="center")
    return sheet.figure


@styled
def numbers_at_size(fit: Fit) -> Figure:
    """Draw numbers by year and size at the reporting season, by sex and maturity state.

    Parameters
    ----------
    fit : xarray.DataTree or path
    """
    view = as_view(fit)
    model = view.model
    numbers = view.get("numbers_at_size").estimate
    totals = {name: numbers[:, position] for name, position in _states(view).items()}
    sheet = Sheet(list(totals), columns=1, height=2.3 if len(totals) == 1 else 1.5, right=0.95)
    edges = np.append(view.years, view.years[-1] + 1) - 0.5
    for position, values in enumerate(totals.values()):
        axes = sheet.panel(position, YEAR, view.size_label, grid=False)
        # A square-root scale keeps the large crab visible beside a strong recruitment.
        scale = PowerNorm(0.5, 0, np.nanmax(values))
        mesh = axes.pcolormesh(edges, model.size_breaks, values.T, norm=scale, rasterized=True)
        mesh.set_cmap("viridis")
        sheet.colour_bar(axes, mesh, with_units("Numbers", view.units("numbers")))
    return sheet.figure


def _states(view: View) -> dict[str, int]:
    """Give the position of each sex and maturity state that has any crab, by its title."""
    numbers, names = view.get("numbers_at_size").estimate, view.quantities.sums.coords["state"]
    states = {view.title(name): i for i, name in enumerate(names) if (numbers[:, i] > 0).any()}
    if not states:
        raise Absent("the fit has no finite numbers at size")
    return states


@styled
def abundance(fit: Fit) -> Figure:
    """Draw numbers by year, and by size in the last year, with their 95% intervals.

    They are those of the reporting season, by sex and maturity state.

    Parameters
    ----------
    fit : xarray.DataTree or path
    """
    view = as_view(fit)
    states, totals, by_size = _states(view), view.get("total_numbers"), view.get("numbers_at_size")
    titles = [f"{name}: {what}" for name in states for what in ("all sizes", view.years[-1])]
    sheet = Sheet(titles, key=[line_entry("Estimate", BLUE), *interval_entry(totals, BLUE)])
    label = with_units("Numbers", view.units("numbers"))
    for row, state in enumerate(states.values()):
        for column, along, x, values in (
            (0, YEAR, view.years, totals.at(slice(None), state)),
            (1, view.size_label, view.sizes, by_size.at(-1, state)),
        ):
            axes = sheet.panel(2 * row + column, along, label)
            draw_series(axes, x, values, BLUE)
            from_zero(axes, values.estimate)
    return sheet.figure


@styled
def stock_recruit(fit: Fit) -> Figure:
    """Draw recruits against the mature biomass that spawned them, with any fitted curve.

    The lag is that of the stock-recruit curve, or of the projections if there is no curve.

    Parameters
    ----------
    fit : xarray.DataTree or path
    """
    view = as_view(fit)
    lag = recruitment_lag(view)
    if lag >= len(view.years):
        raise Absent(f"the fit has no year whose recruits were spawned {lag} years before")
    spawners = view.get("mature_biomass").at(slice(None, -lag))
    recruits = view.get("total_recruits").at(slice(lag, None))
    has_curve = view.has("recruits_at_biomass")
    key = [line_entry("Beverton-Holt curve" if has_curve else "Mean of these recruitments", INK)]
    if has_curve:
        key += interval_entry(view.get("recruits_at_biomass"), INK)
    key += cross_entry(spawners)
    sheet = Sheet([""], key=key, height=3.0, right=0.95)
    earlier = f"{view.biomass_label}, {lag} year{'s' * (lag > 1)} earlier"
    label = "Recruits" + " of all sexes" * view.terms.has_sexes
    axes = sheet.panel(0, earlier, with_units(label, view.units("recruits")))
    draw_crosses(axes, spawners, recruits)
    if has_curve:
        x = view.values("curve_biomass")
        order = np.argsort(x)
        draw_series(axes, x[order], view.get("recruits_at_biomass").at(order), INK, linewidth=1.2)
    else:
        axes.axhline(recruits.estimate.mean(), color=INK, linewidth=1.2)
    points = axes.scatter(
        spawners.estimate, recruits.estimate, 22, view.years[lag:], cmap="viridis", zorder=3
    )
    whole_numbers(sheet.colour_bar(axes, points, "Year of recruitment").yaxis)
    from_zero(axes, 0.6 * recruits.estimate)
    axes.set_xlim(left=0)
    return sheet.figure


def recruitment_lag(view: View) -> int:
    process = view.model.recruitment
    if process.relationship == "none":
        return view.model.projection.lag or process.lag
    return process.lag


@styled
def overview(fit: Fit) -> Figure:
    """Draw a fit at a glance: biomass, the longest index, recruitment and the directed F.

    Parameters
    ----------
    fit : xarray.DataTree or path
    """
    view = as_view(fit)
    indices = view.table("index")
    runs = [] if indices.empty else split(indices)
    longest = sorted(runs, key=lambda run: -len(run[1]))[:1]
    fleets = view.scaled_fleets[:1]
    titles = [view.biomass_name, *(f"Index: {name}" for name, _ in longest)]
    titles.append("Male recruitment" if view.terms.has_sexes else "Recruitment")
    titles += [f"Fishing mortality: {fleet}" for fleet in fleets]
    key = [line_entry("Estimate", BLUE), *interval_entry(view.get("mature_biomass"), BLUE)]
    key += [point_entry("Observed", INK)] * len(longest)
    if reference_key(view):
        key += [line_entry("Reference level", GREEN, "--"), reference_key(view)[1]]
    if fleets and view.model.female:
        key.append(line_entry("Female", SEX_COLOURS["female"], _dash("female")))
    sheet = Sheet(titles, key=key)
    draw_biomass(sheet.panel(0, YEAR, f"Biomass ({view.model.mass_unit})"), view)
    for _, rows in longest:
        draw_fit(sheet.panel(1, YEAR, with_units("Index", units_of(view, rows))), rows)
    label = with_units("Recruits", view.units("recruits"))
    draw_recruits(sheet.panel(1 + len(longest), YEAR, label), view, 0)
    for fleet in fleets:
        draw_f(sheet.panel(2 + len(longest), YEAR, "Fully selected F (per year)"), view, fleet)
    return sheet.figure
