"""Priors against posteriors."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ...assessment import Prior
from ...assessment.priors import FAMILIES
from ..view import Absent, Fit, Names, View, as_view, chosen
from .sheet import Sheet, area_entry, line_entry
from .style import GREY, INK, SKY, VERMILION, styled

_WITHOUT_PRIORS = 8


@styled
def priors_and_posteriors(fit: Fit, *, parameters: Names = None) -> Figure:
    """Draw each parameter's prior with its posterior, both scaled to the same height.

    A MAP fit shows the normal approximation from its standard error. A parameter without a
    prior is flat between its bounds on the scale that is estimated, and is drawn on that scale.

    Parameters
    ----------
    fit : xarray.DataTree or path
    parameters : str or sequence of str, optional
        Estimated parameters. By default those with a prior other than the uniform; if there are
        none, the first eight that are not elements of a vector.
    """
    view = as_view(fit)
    table = view.parameters[view.parameters["phase"] > 0]
    if parameters is None:
        parameters = default_parameters(view)
    names = chosen(parameters, table.index, "estimated parameter")
    key = [line_entry("Prior", VERMILION, "--"), line_entry("MAP", INK)]
    if view.has_draws:
        key.insert(1, area_entry("Posterior", SKY, 0.8))
    elif table["held_sd"].notna().any():
        key.insert(1, area_entry("Normal approximation", SKY, 0.8))
    key.append(area_entry("Beyond a bound", GREY, 0.25))
    titles = [view.readable(name) for name in names]
    sheet = Sheet(titles, columns=3, key=key, left=0.34, right=0.2, height=0.75, small_titles=True)
    for position, name in enumerate(names):
        row: Any = table.loc[name]
        prior = Prior(**json.loads(row["prior"])) if row["prior"] else Prior(family="uniform")
        logged = bool(row["log_scale"]) and (prior.on == "log" or prior.family == "uniform")
        axes = sheet.panel(
            position, "Log of the value" if logged else "Value", "Density", grid=False
        )
        _draw_parameter(axes, view, name, row, prior, logged)
    return sheet.figure


def default_parameters(view: View) -> list[str]:
    """Name the parameters with informative priors, or failing that the main ones."""
    table = view.parameters[view.parameters["phase"] > 0]
    informative = [
        name
        for name, prior in table["prior"].items()
        if prior and json.loads(prior)["family"] != "uniform"
    ]
    names = informative or [n for n in table.index if not n.endswith("]")][:_WITHOUT_PRIORS]
    if not names:
        raise Absent("the fit estimates no parameter other than deviations")
    return [str(name) for name in names]


def _draw_parameter(
    axes: Axes, view: View, name: str, row: pd.Series, prior: Prior, logged: bool
) -> None:
    unlog = bool(row["log_scale"]) and not logged
    shown = np.exp if unlog else np.asarray
    lower, upper = shown([row["lower"], row["upper"]])
    centre = row["held"] if logged else row["estimate"]
    sd = row["held_sd"] if row["log_scale"] else row["sd"]
    draws = None
    if view.has_draws:
        draws = view.group("posterior", "")["parameters"].sel(parameter=name).values.ravel()
        draws = np.log(draws) if logged else draws
        span = np.quantile(draws, [0.001, 0.999])
    else:
        span = shown((row["held"] if unlog else centre) + np.array([-3.5, 3.5]) * sd)
    widths = 1.5 if prior.family == "uniform" else 8
    low, high = _window(centre, span, _prior_span(prior, lower, upper), lower, upper, widths)
    x = np.linspace(low, high, 200)
    if draws is not None and np.ptp(span) > 0:
        counts, edges = np.histogram(draws, 30, (span[0], span[1]))
        axes.stairs(counts / counts.max(), edges, fill=True, color=SKY, alpha=0.8, linewidth=0)
    elif sd > 0:
        near = np.linspace(max(span[0], low), min(span[1], high), 60)
        if unlog:
            log_density = -0.5 * ((np.log(near) - row["held"]) / sd) ** 2 - np.log(near)
        else:
            log_density = -0.5 * ((near - centre) / sd) ** 2
        axes.fill_between(near, _relative(log_density), color=SKY, alpha=0.8, linewidth=0)
    axes.plot(x, _relative(log_prior(prior, x, lower, upper)), "--", color=VERMILION, linewidth=1.1)
    axes.axvline(centre, color=INK, linewidth=0.9)
    margin = 0.05 * (high - low)
    for bound, edge in ((lower, low - margin), (upper, high + margin)):
        if low <= bound <= high:
            axes.axvspan(bound, edge, color=GREY, alpha=0.25, linewidth=0)
    axes.set(xlim=(low - margin, high + margin), ylim=(0, 1.08), yticks=[])
    axes.xaxis.get_major_locator().set_params(nbins=4)  # type: ignore[call-arg]


def _window(
    centre: float, span: NDArray, prior_span: list[float], lower: float, upper: float, widths: float
) -> tuple[float, float]:
    """Show all of the posterior, and the prior to within so many widths of it."""
    known = np.isfinite(span).all() and np.ptp(span) > 0
    reach = widths * np.ptp(span) if known else math.inf
    ends = np.array([centre, *span, *np.clip(prior_span, centre - reach, centre + reach)])
    ends = ends[np.isfinite(ends)].clip(min(lower, centre), max(upper, centre))
    if np.ptp(ends) <= 1e-9 * abs(centre):
        return centre - max(0.1 * abs(centre), 0.01), centre + max(0.1 * abs(centre), 0.01)
    return ends.min(), ends.max()


def _relative(log_density: NDArray) -> NDArray:
    finite = log_density[np.isfinite(log_density)]
    return np.exp(log_density - finite.max(initial=-np.inf))


def _prior_span(prior: Prior, lower: float, upper: float) -> list[float]:
    if FAMILIES[prior.family].support == "bounds":
        return [lower, upper]
    a, b = prior.arguments()
    return {
        "normal": lambda: [a - 3 * b, a + 3 * b],
        "lognormal": lambda: list(a * np.exp([-3 * b, 3 * b])),
        "gamma": lambda: [(a - 3 * a**0.5) / b, (a + 4 * a**0.5) / b],
    }[prior.family]()


def log_prior(prior: Prior, x: NDArray, lower: float, upper: float) -> NDArray:
    """Give the shape of a prior, as a log density without its constant."""
    a, b = prior.arguments(lower, upper)
    return {
        "uniform": lambda: np.zeros_like(x),
        "normal": lambda: -0.5 * ((x - a) / b) ** 2,
        "lognormal": lambda: -0.5 * (np.log(x / a) / b) ** 2 - np.log(x),
        "beta": lambda: (a - 1) * np.log(x - lower) + (b - 1) * np.log(upper - x),
        "gamma": lambda: (a - 1) * np.log(x) - b * x,
    }[prior.family]()
