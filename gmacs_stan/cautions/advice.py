"""Fishing mortality and reference points that are absurd, unknown or missing."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..assessment.problems import listed
from ..assessment.terms import Terms
from .amounts import series_of, stated_catchability
from .evidence import Evidence, figure, times

if TYPE_CHECKING:
    from xarray import DataTree

GREATEST_F = 10.0
LEAST_F = 0.01
"""Fishing that never reaches this, with all fleets together, has not touched the stock."""
OFL_OVER_CATCH = 20.0
LIVE_FISHERY = 0.05
"""A fishery is live if its last landings are this share of its mean landings."""
WIDEST_INTERVALS = {"ofl": 100.0, "bmsy": 100.0, "fmsy": 1000.0, "msy": 100.0}
"""Upper over lower limit. Fmsy has more room, since it moves with the scale of selectivity."""

_AT_FMSY = ("bmsy", "fmsy", "ofl", "abc", "fofl", "ofl_retained", "projected_biomass", "status")
_AT_MSY = ("msy", "f_at_msy", "biomass_at_msy")


def selected_f(fit: Evidence) -> NDArray:
    """Give F by year and fleet on the most selected size, since a selectivity need not reach 1."""
    peak = fit.estimates["selectivity"].max("size").transpose("year", "fleet", "sex").values
    return np.asarray((fit["fishing_mortality"] * peak).max(axis=2))


def absurd_f(fit: Evidence) -> Iterator[str]:
    f, years = selected_f(fit), fit.estimates["year"].values
    for fleet, own in zip(fit.estimates["fleet"].values.tolist(), f.T, strict=True):
        if own.max() > GREATEST_F:
            yield (
                f"the F of {fleet!r} is above {GREATEST_F:g} in "
                f"{listed(years[own > GREATEST_F].tolist())}, and reaches {figure(own.max())}: the "
                "fleet takes every animal that it can catch. Is a catch too large, or its "
                "selectivity or size composition misplaced?"
            )
    if 0 < (greatest := f.sum(axis=1).max()) < LEAST_F:
        yield (
            f"F is never above {figure(greatest)}, with all fleets together, so the catches say "
            "nothing of the stock's size. Are they in too large a unit, or does nothing in the "
            "data limit the stock?"
        )


def absurd_ofl(fit: Evidence) -> Iterator[str]:
    ofl, unit = fit.number("ofl"), fit.model.mass_unit
    landed, dead = (fit[name].sum(axis=1) for name in ("retained_catch", "dead_catch"))
    # ADMB's control rule leaves a trace of F in a closed fishery.
    is_closed = fit.number("fofl") <= 1e-6 * fit.number("fmsy")
    if is_closed and landed[-1] > LIVE_FISHERY * landed.mean():
        yield Terms(fit.model).say(
            f"the OFL allows no directed catch, since biomass is {fit.number('status'):.1%} of "
            f"Bmsy, yet {figure(landed[-1])} {unit} were landed in {fit.model.last_year}. Unless "
            "the stock has collapsed, a catch is too large or a size composition is misplaced."
        )
    if ofl > OFL_OVER_CATCH * dead.max() > 0:
        yield Terms(fit.model).say(
            f"the OFL, {figure(ofl)} {unit}, is {times(math.log(ofl / dead.max()))} the largest "
            "catch ever taken. Are the catches in too large a unit, or does nothing in the data "
            "limit the stock?"
        )


def wide_intervals(fit: Evidence) -> Iterator[str]:
    names = {"ofl": "the OFL", "bmsy": "Bmsy", "fmsy": "Fmsy", "msy": "MSY"}
    # Near its cut-off the control rule alone takes the OFL towards 0, however well B is known.
    _, closure = fit.model.reference_points.corners(fit.number("depletion"))
    if fit.interval("status")[0] < 1.5 * closure:
        del names["ofl"]
    wide = []
    for name, label in names.items():
        lower, upper = fit.interval(name)
        if upper > WIDEST_INTERVALS[name] * lower and (lower > 0 or upper == math.inf):
            wide.append(f"{Terms(fit.model).say(label)} ({figure(lower)} to {figure(upper)})")
    if wide:
        yield (
            f"the 95% interval spans orders of magnitude for {' and '.join(wide)}, so the data do "
            f"not determine the advice. {_why_undetermined(fit)}"
        )


def _why_undetermined(fit: Evidence) -> str:
    processes = {"growth": ".growth.", "M": "natural_mortality.", "selectivity": "selectivity."}
    free = [label for label, key in processes.items() if any(key in n for n in fit.parameters)]
    cause = ""
    if all(stated_catchability(fit, series) is None for series in series_of(fit, "index")):
        cause = "No index has a fixed catchability, or a prior on one, to set the stock's size. "
    return (
        f"{cause}Is the stock's size confounded with the estimated "
        f"{' or '.join(free) or 'recruitment'}? Fix a parameter or give it a prior; "
        "`identifiability` names the weak ones."
    )


def no_ofl(fit: Evidence) -> Iterator[str]:
    if "ofl" in fit.estimates and not math.isfinite(fit.number("ofl")):
        name = "OFL" if fit.model.reference_points.has_tiers else "advised catch"
        yield f"there is no {name}. {_why_no_fmsy(fit)}"


def missing_reference_points(tree: "DataTree") -> dict[str, str]:
    """Give the reason why each reference point that a fit should have is missing."""
    fit = Evidence(tree)
    if "ofl" not in fit.estimates:
        return dict.fromkeys(_AT_FMSY[:4], "Reference points are turned off in this model.")
    reasons = {}
    for names, why in (((*_AT_FMSY, "b0"), _why_no_fmsy), (_AT_MSY, _why_no_msy)):
        for name in names:
            if name in fit.estimates and not math.isfinite(fit.number(name)):
                reasons[name] = why(fit)
    return reasons


def _why_no_fmsy(fit: Evidence) -> str:
    rule = fit.model.reference_points
    if not fit.number("b0") > 0:
        return (
            "The unfished stock has no finite mature biomass above 0. Are maturity, weight and M "
            "given, and can recruits grow to a mature size?"
        )
    if not rule.has_tiers:
        return _why_no_target(fit)
    spr, where = np.atleast_1d(fit.estimates["spr"].values), ""
    if fit.has_draws:
        draws = fit.fit.children["posterior"].variables
        lacking = np.isnan(draws["fmsy"].values)
        spr = draws["spr"].values[lacking]
        where = f" in {lacking.sum():,} of {lacking.size:,} draws"
    nearest = float(np.sort(spr)[spr.size // 2]) if spr.size else math.nan
    target = f"No F gives the target SPR of {rule.spr_target:.0%}{where}"
    if rule.tier == 4 or math.isfinite(fit.number("fmsy")) or math.isnan(nearest):
        return "The equilibrium or next year's stock is not finite at these parameters."
    if nearest > rule.spr_target:
        return (
            f"{target}: the heaviest fishing still leaves {nearest:.1%}, since too much of the "
            "mature stock is never killed. Check maturity against selectivity, retention and "
            "discard mortality, or set another reference_points.spr_target or tier."
        )
    return (
        f"{target}: the fleets whose F is not scaled leave only {nearest:.1%} by themselves. "
        "Check their catches, and reference_points.scaled_fleets."
    )


def _why_no_target(fit: Evidence) -> str:
    rule, nearest = fit.model.reference_points, float(fit.estimates["depletion"].values)
    if math.isfinite(fit.estimates["fmsy"].values):
        return "In some of the draws, no F reaches the control rule's target."
    if isinstance(rule.target, float):
        cause = "the fleets whose F is not scaled take too much by themselves"
        if nearest > rule.target:
            cause = "too much of the mature stock is never killed, as under a high legal size"
        return (
            f"No F holds the stock at the target, {rule.target:.0%} of B0. The nearest is "
            f"{nearest:.1%}, since {cause}. Check the model, or change reference_points.target."
        )
    if not math.isfinite(fit.estimates["msy"].values):
        return f"{_why_no_msy(fit)} Give reference_points.target as a share of B0."
    return (
        f"The biomass at MSY, {nearest:.1%} of B0, is not above the limit, {rule.limit:.0%}. Lower "
        "reference_points.limit, or give the target as a share of B0."
    )


def _why_no_msy(fit: Evidence) -> str:
    if math.isfinite(fit.estimates["msy"].values):
        return "In some of the draws, equilibrium yield has no greatest value at any F."
    total = fit.estimates["curve_yield"].sum("fleet").values
    if not total.max() > 0:
        return "The stock does not replace itself even with no directed fishing, so it has no MSY."
    if total.argmax() == 0:
        return (
            "Equilibrium yield is greatest with no directed fishing, since the fleets whose F is "
            "not scaled already take more than the stock can bear."
        )
    return (
        "Equilibrium yield still rises at the greatest F, so it has no maximum. Steepness is "
        "high, or the fishery takes only animals that have stopped growing and have spawned."
    )
