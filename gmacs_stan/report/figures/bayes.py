"""What a fit with draws adds: the advice as distributions, predictive and sampler checks."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ...assessment.kinds import KINDS
from ...diagnostics.convergence import MAX_RHAT, MIN_ESS
from ...diagnostics.runs import split
from ..text import number, percent, with_units, words
from ..view import Absent, Fit, Names, View, as_frame, as_view, chosen
from .observations import draw_predicted, units_of
from .sheet import (
    YEAR,
    Sheet,
    area_entry,
    from_zero,
    line_entry,
    point_entry,
    remark,
    whole_numbers,
)
from .style import BLUE, GREEN, GREY, INK, PALETTE, SKY, VERMILION, styled

NEEDS_DRAWS = 'fit with the method "nuts" or "laplace"'
_TRACE_POINTS = 400


def _histogram(axes: Axes, values: NDArray, bins: int = 36, tail: float = 0.001) -> None:
    """Draw the share of finite values in each bin, leaving out the far tails."""
    values = values[np.isfinite(values)]
    low, high = np.quantile(values, [tail, 1 - tail])
    if high - low <= 1e-9 * abs(high):
        low, high = low - 0.05 * (abs(low) or 1), high + 0.05 * (abs(high) or 1)
    counts, edges = np.histogram(values, bins, (low, high))
    axes.stairs(counts / len(values), edges, fill=True, color=SKY, linewidth=0)
    from_zero(axes)


@styled
def advice_posterior(fit: Fit) -> Figure:
    """Draw the posteriors of Bmsy, stock status and the OFL, and the ABC against P*.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A fit by "nuts" or "laplace".
    """
    view = as_view(fit)
    posterior = view.group("posterior", NEEDS_DRAWS)
    advice, mass = view.group("checks/advice", "it needs reference points"), view.model.mass_unit
    say, has_abc = view.terms.say, view.terms.has_tiers
    key = [
        area_entry("Posterior", SKY, 1.0),
        line_entry("Median", INK),
        line_entry(say("Bmsy"), GREEN, "--"),
        line_entry(say("MSST"), VERMILION, ":"),
    ]
    labels = {
        "bmsy": f"Bmsy ({mass})",
        "status": "Projected biomass / Bmsy",
        "ofl": f"OFL ({mass})",
    }
    titles = ["Bmsy", "Stock status", "Overfishing limit", "ABC at a chance of overfishing"]
    if not has_abc:
        titles = ["Target biomass", "Stock status", "Advised catch"]
    sheet = Sheet(titles, key=key, height=1.4)
    for position, (name, label) in enumerate(labels.items()):
        axes = sheet.panel(position, say(label), "Share of draws", grid=False)
        _histogram(axes, posterior[name].values.ravel())
        axes.axvline(np.nanmedian(posterior[name].values), color=INK, linewidth=1.1)
        if name == "status":
            axes.axvline(1, color=GREEN, linestyle="--", linewidth=1.1)
            axes.axvline(view.limit_share, color=VERMILION, linestyle=":", linewidth=1.3)
    if has_abc:
        axes = sheet.panel(3, "P*", f"ABC ({mass})")
        axes.plot(advice["p_star_grid"], advice["abc_curve"], color=BLUE)
        from_zero(axes)
    return sheet.figure


@styled
def predictive_ranges(fit: Fit, *, series: Names = None, data: str = "index") -> Figure:
    """Draw each observation against the 95% range of its posterior predictive replicates.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A fit by "nuts" or "laplace".
    series : str or sequence of str, optional
        The series to draw. All by default.
    data : {"index", "catch"}
        The kind of data. `composition_fit` shows the ranges of the compositions.
    """
    view = as_view(fit)
    chosen(data, ("index", "catch"), "kind of data")
    checks = view.group("checks/predictive", NEEDS_DRAWS)
    if f"{data}_band" not in checks:
        raise Absent(f"the fit has no fitted {data} data")
    band = as_frame(checks[f"{data}_band"], f"{data}_observation", "band")
    table = view.rows(data, series).drop(columns=["predicted", "lower", "upper"])
    table = table.join(band, how="inner").rename(columns={"median": "predicted"})
    if not (runs := split(table)):
        raise Absent(f"no {data} series asked for is fitted")
    key = [
        point_entry("Observed", INK),
        point_entry("Outside the range", VERMILION, "X", markersize=5),
        line_entry("Median replicate", BLUE),
        area_entry("95% of replicates", BLUE),
    ]
    sheet = Sheet([name for name, _ in runs], key=key)
    for position, (_, rows) in enumerate(runs):
        axes = sheet.panel(position, YEAR, with_units(words(data), units_of(view, rows)))
        draw_predicted(axes, rows, color=BLUE)
        inside = rows["observed"].between(rows["lower"], rows["upper"])
        for own, marker, colour, size in ((inside, "o", INK, 2.8), (~inside, "X", VERMILION, 4.5)):
            x, y = rows["year"][own], rows["observed"][own]
            axes.plot(x, y, marker, color=colour, markersize=size, markeredgewidth=0.3, zorder=4)
        from_zero(axes, rows["observed"], rows["predicted"], clear=True)
    return sheet.figure


def checked_series(view: View) -> list[tuple[str, str]]:
    """List the kind of data and the series of each predictive check."""
    checks = view.group("checks/predictive", NEEDS_DRAWS)
    return list(zip(checks["data"].values.tolist(), checks["series"].values.tolist(), strict=True))


@styled
def predictive_calibration(fit: Fit, *, series: Names = None, data: Names = None) -> Figure:
    """Draw the distribution of each series' PIT values, as its departure from the uniform.

    A PIT value is the share of replicates below an observation. The band holds 95% of uniform
    samples of the same size (Kolmogorov's limits), if the observations are independent.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A fit by "nuts" or "laplace".
    series : str or sequence of str, optional
        The series to draw. All by default.
    data : str or sequence of str, optional
        The kinds of data: "catch", "index", "composition", "increment" or "tag". All by default.
    """
    view = as_view(fit)
    checks, every = view.group("checks/predictive", NEEDS_DRAWS), checked_series(view)
    kinds = chosen(data, (kind for kind, _ in every), "kind of data")
    names = chosen(series, (name for kind, name in every if kind in kinds), "series")
    if not (shown := [i for i, (k, name) in enumerate(every) if k in kinds and name in names]):
        raise Absent("the fit has no predictive checks")
    key = [line_entry("Observed", BLUE), area_entry("95% of uniform samples", GREY, 0.2)]
    titles = [f"{words(every[i][0])}: {view.series_name(*every[i])}" for i in shown]
    sheet = Sheet(titles, columns=3, key=key, key_rows=1, left=0.72, height=1.05)
    grid = np.linspace(0, 1, 101)
    for position, i in enumerate(shown):
        pit = np.sort(_pit_of(view, checks, *every[i]))
        gap = np.searchsorted(pit, grid, side="right") / len(pit) - grid
        limit = 1.358 / (len(pit) ** 0.5 + 0.12 + 0.11 / len(pit) ** 0.5)
        axes = sheet.panel(position, "PIT value", "ECDF less uniform", grid=False)
        below, above = np.maximum(-limit, -grid), np.minimum(limit, 1 - grid)
        axes.fill_between(grid, below, above, color=GREY, alpha=0.2, linewidth=0)
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.plot(grid, gap, color=BLUE, linewidth=1.1)
        remark(axes, f"{percent(float(checks['coverage_95'][i]))} in the 95% range")
    return sheet.figure


def _pit_of(view: View, checks: xr.Dataset, kind: str, series: str) -> NDArray:
    pit = checks[f"{kind}_pit"]
    table = view.table(KINDS[kind].cells)
    owners = table["series" if "series" in table else "sex"].to_numpy()
    return pit.values[owners[pit[pit.dims[0]].values] == series]


@styled
def sampler_diagnostics(fit: Fit) -> Figure:
    """Draw the checks of the draws.

    For NUTS: R-hat, effective sample sizes, the energy distributions, and traces of the log
    density, the last year's biomass and the parameter that mixed worst. For the Laplace
    approximation: how far the posterior departs from it at each draw.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A fit by "nuts" or "laplace".
    """
    view = as_view(fit)
    statistics = view.group("sample_stats", NEEDS_DRAWS)
    if "log_weight" in statistics:
        return _laplace_weights(view, statistics["log_weight"].values.ravel())
    mixing = view.group("checks/convergence", NEEDS_DRAWS).to_dataframe()
    posterior = view.group("posterior", NEEDS_DRAWS)
    traces = {
        "Log density": (statistics["lp"].values, "Log density"),
        f"{view.biomass_name} in {view.years[-1]}": (
            posterior["mature_biomass"].values[..., -1],
            f"Biomass ({view.model.mass_unit})",
        ),
    }
    own = mixing[mixing.index.isin(posterior["parameter"].values)]
    for worst in own["ess_bulk"].fillna(0).nsmallest(1).index:
        values = posterior["parameters"].sel(parameter=worst).values
        traces[f"Least ESS: {worst}"] = (values, "Value")
    diverging = statistics["diverging"].values.astype(bool)
    key = [line_entry(f"Chain {i + 1}", PALETTE[i]) for i in range(min(len(diverging), 6))]
    key += [point_entry("Divergence", INK, "^")] * bool(diverging.any())
    key.append(line_entry("Limit for convergence", INK, "--"))
    titles = ["R-hat", "Effective sample size", "Energy", *traces]
    sheet = Sheet(titles, key=key, key_rows=1, height=1.25)

    axes = sheet.panel(0, "R-hat", "Share of quantities", grid=False)
    if np.isfinite(mixing["rhat"]).any():
        _histogram(axes, mixing["rhat"].to_numpy(), tail=0)
    axes.axvline(MAX_RHAT, color=INK, linestyle="--", linewidth=1)
    remark(axes, f"Largest {mixing['rhat'].max():.3f}")
    axes = sheet.panel(1, "Bulk ESS (draws)", "Tail ESS (draws)", grid=False)
    axes.plot(mixing["ess_bulk"], mixing["ess_tail"], ".", color=GREY, alpha=0.6, mew=0, ms=5)
    for draw_limit in (axes.axvline, axes.axhline):
        draw_limit(MIN_ESS, color=INK, linestyle="--", linewidth=1)
    axes.set(xlim=(0, None), ylim=(0, None))
    least = (number(mixing[name].min(), 2) for name in ("ess_bulk", "ess_tail"))
    remark(axes, "Least: {} bulk, {} tail".format(*least))
    _draw_energy(sheet, statistics["energy"].values)
    for position, (values, label) in enumerate(traces.values(), 3):
        _draw_trace(sheet.panel(position, "Draw", label, grid=False), values, diverging)
    return sheet.figure


def _draw_energy(sheet: Sheet, energy: NDArray) -> None:
    axes = sheet.panel(2, "Energy less its mean", "Share of draws", grid=False)
    centred, steps = energy - energy.mean(axis=1, keepdims=True), np.diff(energy, axis=1)
    reach = float(np.quantile(np.abs(centred), 0.999)) or 1.0
    for values, style in ((centred, {"color": SKY, "fill": True}), (steps, {"color": INK})):
        counts, edges = np.histogram(values, 36, (-reach, reach))
        axes.stairs(counts / values.size, edges, **style)  # type: ignore[arg-type]
    from_zero(axes)
    least = ((steps**2).sum(axis=1) / (centred**2).sum(axis=1)).min()
    entries = [
        area_entry("Marginal", SKY, 1.0),
        line_entry(f"Steps; least E-BFMI {least:.2f}", INK),
    ]
    sheet.panel_key(axes, entries)


def _draw_trace(axes: Axes, values: NDArray, diverging: NDArray) -> None:
    every = -(-values.shape[1] // _TRACE_POINTS)
    draws = np.arange(1, values.shape[1] + 1)
    for chain, own in enumerate(values):
        colour = PALETTE[chain % 6]
        axes.plot(draws[::every], own[::every], color=colour, linewidth=0.4, alpha=0.75)
    axes.plot(np.nonzero(diverging)[1] + 1, values[diverging], "^", color=INK, markersize=3)
    whole_numbers(axes.xaxis, 5)
    remark(axes, "All draws" if every == 1 else f"One draw in {every}, and every divergence")


def _laplace_weights(view: View, log_weights: NDArray) -> Figure:
    finite = np.sort(log_weights[np.isfinite(log_weights)])[::-1]
    if not finite.size:
        raise Absent("the posterior density is zero at every draw")
    sheet = Sheet(["Error of the approximation", "Importance weights"], key_rows=1, height=1.7)
    axes = sheet.panel(0, "Log of posterior / approximation, centred", "Share of draws", grid=False)
    _histogram(axes, finite - np.median(finite), tail=0.01)
    remark(axes, "An exact approximation gives 0 at every draw")
    weights = np.exp(finite - finite[0])
    shares = np.arange(len(log_weights) + 1) / len(log_weights)
    axes = sheet.panel(1, "Share of draws, heaviest first", "Share of the weight")
    axes.plot(shares[: len(finite) + 1], np.r_[0, weights.cumsum() / weights.sum()], color=BLUE)
    axes.plot([0, 1], [0, 1], "--", color=GREY, linewidth=0.8)
    remark(axes, f"Pareto k {view.tree.attrs['pareto_k']:.2f}; equal weights follow the dashes")
    return sheet.figure
