"""What the report holds, in order, and what each figure's caption says."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ..assessment.kinds import CATCH, INDEX, KINDS
from ..diagnostics.runs import split
from . import plots
from .blocks import Item, Outline, Plot, Remark, in_parts
from .figures.bayes import checked_series
from .figures.priors import default_parameters
from .figures.residuals import series_residuals
from .history import Official
from .tables import advice, checks, fitting, parameters
from .view import Absent, View

_MOST_PRIORS = 36
_BUBBLES = "Orange is more {} than predicted and blue fewer; the area is the residual's size."
_STUDIES = {
    "jitter": (plots.jitter_optima, "Where jittered starts ended", checks.optima),
    "selftest": (plots.self_test, "Refits to data simulated from this fit", checks.self_test),
    "reweight": (plots.reweighting, "Reweighting of the compositions", checks.weights),
}


def outline(view: View, official: Official) -> Outline:
    """List the sections of a fit's report. Nothing is drawn until it is built."""
    return {
        "Advice": _advice(view, official),
        "Convergence": _convergence(view),
        "The stock": _stock(view),
        "Reference points": _reference_points(view),
        "Projections": _projections(view),
        "Catches and indices": _catches_and_indices(view),
        "Size compositions": _compositions(view),
        "Selectivity and growth": _biology(view),
        "Predictive checks": _predictive(view),
        "Retrospective": _retrospective(view),
        "Jitter": _study(view, "jitter"),
        "Profiles": _profiles(view),
        "Self-test": _study(view, "selftest"),
        "Reweighting": _study(view, "reweight"),
        "Likelihood": _tables(view, fitting.likelihood, fitting.residual_summary),
        "Parameters": _parameters(view),
        "Appendix": _tables(
            view, advice.series, advice.fishing_series, parameters.deviations, parameters.fixed
        ),
    }


def _plot(view: View, draw: Callable[..., Figure], title: str, reading: str = "") -> Plot:
    return Plot(draw.__name__, title, reading.strip(), partial(draw, view))


def _tables(view: View, *makers: Callable) -> list[Item]:
    return [partial(make, view) for make in makers]


def _panels(view: View, kind: str) -> dict[str, int]:
    """Count the panels that each series of one kind of data takes."""
    if (table := view.table(kind)).empty:
        return {}
    return Counter(rows["series"].iloc[0] for _, rows in split(table))


def _advice(view: View, official: Official) -> Iterator[Item]:
    yield partial(advice.status_and_catch, view, official)
    yield partial(advice.ofl_basis, view, official)
    reading = "MSST, the minimum stock size threshold, is half of Bmsy."
    if not view.terms.has_tiers:
        reading = "Btarget is the control rule's target. Below the limit the fishery closes."
    yield _plot(view, plots.mature_biomass, advice.biomass_title(view), reading * view.has("bmsy"))
    yield from _tables(view, advice.advice, advice.probabilities)
    yield from _tables(view, advice.both_ways, advice.admb_steps)


def _convergence(view: View) -> Iterator[Item]:
    yield partial(fitting.convergence, view)
    yield _plot(view, plots.sampler_diagnostics, "Checks of the draws")


def _stock(view: View) -> Iterator[Item]:
    yield _plot(view, plots.recruitment, "Recruitment")
    title = "Fully selected fishing mortality, summed over seasons"
    yield from in_parts(
        _plot(view, plots.fishing_mortality, title), "fleets", view.fishing_fleets, 8
    )
    reading = "Fleets are stacked." + " The sexes are summed." * bool(view.model.female)
    reading += view.drawn_as("Areas", "medians, which need not add to that of the total")
    yield _plot(view, plots.removals, "Deaths from fishing, by fleet", reading)
    yield _plot(view, plots.natural_mortality, "Natural mortality", view.drawn_as("Lines"))
    title = f"Numbers at size, at the start of season {view.model.seasons.reporting}"
    summed = " New and old shells are summed." * (view.model.shell_conditions > 1)
    summed += view.drawn_as("Numbers")
    yield _plot(view, plots.numbers_at_size, title, "Colour is on a square-root scale." + summed)
    title = "Those numbers over all sizes, and by size in the last year"
    yield _plot(view, plots.abundance, title, summed)
    yield _plot(view, plots.stock_recruit, "Stock and recruits")


def _reference_points(view: View) -> Iterator[Item]:
    whose = "males' " * view.terms.has_sexes
    reading = view.terms.say(
        f"F is the {whose}fully selected F in the directed fleets. Past years are set against "
        "today's Bmsy and Fmsy, although selectivity and M may have differed."
    )
    yield _plot(view, plots.control_rule, "The control rule, and the stock's path", reading)
    reading = "Other fleets stay at their mean F, so SPR may be below 1 with no directed fishing."
    yield _plot(view, plots.yield_curves, "Equilibrium yield and spawning potential", reading)
    yield partial(advice.by_fleet, view)
    reading = "P* is the accepted probability that the ABC exceeds the true OFL."
    reading *= view.terms.has_tiers
    yield _plot(view, plots.advice_posterior, "The posterior of the advice", reading)


def _projections(view: View) -> Iterator[Item]:
    yield from _remarks(view, "projection")
    reading = "Lines are medians."
    if view.holds("projection") and view.group("projection", "").sizes["level"] > 3:
        reading += " Only the first and the last level have their intervals drawn."
    yield _plot(view, plots.projection, "Projections", reading)
    yield partial(checks.projected, view)
    yield _plot(view, plots.rebuilding, "The probability of rebuilding, against F")


def _catches_and_indices(view: View) -> Iterator[Item]:
    yield _plot(view, plots.data_coverage, "The years of each data series")
    indices, catches = _panels(view, "index"), _panels(view, "catch")
    reading = "The range of an observation is that of the likelihood, with any extra CV."
    residuals = "They are on the log scale, in units of each observation's SD."
    residuals += " Predictions are posterior medians." * view.has_draws
    for draw, title, text, panels in (
        (plots.index_fit, "Fits to the indices", reading, indices),
        (plots.index_residuals, "Residuals of the indices", residuals, indices),
        (plots.catch_fit, "Fits to the catches", "Catches are before discard mortality.", catches),
        (plots.catch_residuals, "Residuals of the catches", residuals, catches),
    ):
        yield from in_parts(_plot(view, draw, title, text), "series", panels, 8)
    for name, kind in KINDS.items():
        if kind.series and kind.is_one_number and kind not in (CATCH, INDEX):
            title = f"Residuals of the {kind.table.replace('_', ' ')}"
            plot = Plot(f"{name}_residuals", title, "", partial(series_residuals, view, name))
            yield from in_parts(plot, "series", _panels(view, name), 8)


def _compositions(view: View) -> Iterator[Item]:
    if (cells := view.table("composition_cell")).empty:
        return
    pairs = list(cells[["series", "part"]].drop_duplicates().itertuples(index=False, name=None))
    parts = Counter(series for series, _ in pairs)
    title, reading = "Compositions over all years", "Years are weighted by their sample size."
    reading += view.drawn_as("Lines", "means")
    shares = f" Predictions are posterior {view.share_centre}." * view.has_draws
    yield from in_parts(_plot(view, plots.composition_totals, title, reading), "series", parts, 12)
    reading = "The range is that of a mean from the sample size in the likelihood."
    if len(pairs) > len(parts):
        reading += (
            " Each part of a joined composition has its own mean, and its share of that size."
        )
    reading += view.drawn_as("Lines")
    means = _plot(view, plots.mean_size, "Mean size of each composition", reading)
    yield from in_parts(means, "series", parts, 8)
    for series, part in pairs:
        joined = parts[series] > 1
        name = f"{series}, {part}" if joined else series
        reading = (
            "Years run down the columns; a row has one scale. N is the likelihood's sample size."
        )
        reading += " The shares of all the parts of a year sum to 1." * joined + shares
        draw = partial(plots.composition_fit, view, series=series, part=part)
        yield Plot(f"composition_fit_{name}", f"Compositions of {name}", reading, draw)
    for kind, title in (("osa", "One-step-ahead"), ("pearson", "Pearson")):
        draw = partial(plots.composition_residuals, view, kind=kind)  # type: ignore[arg-type]
        reading = _BUBBLES.format(view.terms.animals)
        reading += " The last bin follows from the others, and has none." * (kind == "osa")
        reading += shares
        plot = Plot(f"{kind}_residuals", f"{title} residuals of the compositions", reading, draw)
        yield from in_parts(plot, "series", parts, 4)
    title = "One-step-ahead residuals against normal quantiles"
    reading = "Points follow the line if the model and the sample sizes are right." + shares
    quantiles = _plot(view, plots.residual_quantiles, title, reading)
    yield from in_parts(quantiles, "series", parts, 12)


def _biology(view: View) -> Iterator[Item]:
    bands = view.drawn_as("Lines")
    if np.isfinite(view.get("selectivity").upper).any():
        bands += " Bands are 95% intervals. Of more than four curves, only the last year's has one."
    reading = "Curves are for the years with data." + bands
    panels = dict.fromkeys(view.labels("fleet"), len(view.labels("sex")))
    yield from in_parts(
        _plot(view, plots.selectivity, "Selectivity", reading), "fleets", panels, 12
    )
    yield _plot(view, plots.retention, "Retention", reading)
    title = "Molting" + " and maturation" * (view.model.maturity_states == 2)
    if view.terms.molts or view.model.maturity_states == 2:
        yield _plot(view, plots.molting, title if view.terms.molts else "Maturation", bands)
    count = len(view.labels("growth_matrix")) if view.has("growth") else 0
    reading = f"Six of the {count} matrices are shown." if count > 6 else ""
    reading += view.drawn_as("Matrices", "means, and lines medians")
    title = f"Growth of molting {view.terms.animals}" if view.terms.molts else "Growth in a year"
    yield _plot(view, plots.growth, title, reading)
    title = f"Fit to the {'molt' if view.terms.molts else 'growth'} increments"
    yield _plot(view, plots.increment_fit, title)
    reading = "A point's area shows its recaptures." + view.drawn_as("Predictions", "means")
    yield _plot(view, plots.tag_fit, "Fit to the tags", reading)
    yield _plot(view, plots.ogive_fit, "Fit to the maturity ogives")


def _predictive(view: View) -> Iterator[Item]:
    if not view.holds("checks/predictive"):
        return
    yield partial(checks.predictive, view)
    for kind, plural in (("index", "Indices"), ("catch", "Catches")):
        draw = partial(plots.predictive_ranges, view, data=kind)
        plot = Plot(f"predictive_{kind}", f"{plural} against their replicates", "", draw)
        yield from in_parts(plot, "series", _panels(view, kind), 8)
    reading = (
        "A PIT value is the share of replicates below an observation. A curve that rises above "
        "the band and then falls below it shows data that vary more than the model allows. "
        "Catches with their own F each year do the reverse. The band takes the observations as "
        "independent, which the bins of a composition are not."
    )
    plot = _plot(view, plots.predictive_calibration, "Calibration of the predictions", reading)
    yield from in_parts(plot, "series", Counter(name for _, name in checked_series(view)), 12)
    yield from _tables(view, checks.cross_validation, checks.power_scaling)


def _remarks(view: View, path: str) -> Iterator[Item]:
    if view.holds(path):
        attrs = view.group(path, "").attrs
        if not attrs.get("converged", 1):
            yield Remark("Not all of this analysis converged.", alarm=True)
        yield from map(Remark, json.loads(attrs.get("notes", "[]")))


def _retrospective(view: View) -> Iterator[Item]:
    yield from _remarks(view, "diagnostics/retro")
    whose = "the males', " * view.terms.has_sexes
    reading = f"A point marks each peel's last year. F is {whose}summed over fleets."
    yield _plot(view, plots.retrospective, "Retrospective analysis", reading)
    yield from _tables(view, checks.mohns_rho, checks.peels)
    yield _plot(view, plots.hindcast, "Hindcasts of the indices")
    yield partial(checks.hindcast_skill, view)


def _study(view: View, name: str) -> Iterator[Item]:
    draw, title, table = _STUDIES[name]
    yield from _remarks(view, f"diagnostics/{name}")
    yield _plot(view, draw, title)
    yield partial(table, view)


def _profiles(view: View) -> Iterator[Item]:
    yield from _remarks(view, "diagnostics/profile")
    if view.holds("diagnostics/profile"):
        names = view.group("diagnostics/profile", "")["profiled"].values.tolist()
        reading = (
            "The total and each part are drawn above their own minimum. The series are those that "
            "change most."
        )
        plot = _plot(view, plots.likelihood_profile, "Likelihood profiles", reading)
        yield from in_parts(plot, "quantities", names, 1)
        yield from _tables(view, checks.profile_intervals, checks.profile_points)


def _parameters(view: View) -> Iterator[Item]:
    yield partial(parameters.estimated, view)
    if view.method == "evaluate":
        return
    yield from _tables(view, fitting.identifiability, fitting.correlations, fitting.flat_directions)
    with suppress(Absent):
        names, reading = default_parameters(view), "Each curve is scaled to the same height."
        if len(names) > _MOST_PRIORS:
            reading += f" Of {len(names)} with priors, these {_MOST_PRIORS} moved furthest."
            moved = abs(view.identifiability["shift"].to_series()[names]).fillna(0)
            names = list(moved.nlargest(_MOST_PRIORS).index)
        draw = partial(plots.priors_and_posteriors, view, parameters=names)
        plot = Plot("priors_and_posteriors", "Priors against posteriors", reading, draw)
        yield from in_parts(plot, "parameters", names, 18)
