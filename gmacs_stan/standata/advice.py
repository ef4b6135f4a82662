"""The future as the reference points see it: which years are averaged, and who fishes how hard."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..assessment import Assessment
from ..assessment.settings import ADVICE_STEPS, TARGET_KINDS, AdmbSteps, ReferenceYears
from .fishing import Opening
from .listing import Data, ints, reals
from .stock import Stock
from .typical_years import Schedule, TypicalYear, TypicalYears, run_years

CURVE_POINTS = 25
BY_RULE = tuple(
    f"rule_{key}"
    for key in (
        "year",
        "next_year",
        "f_weights",
        "allocation",
        "searches_as_admb",
        "has_fixed_passes",
    )
)
"""The data that have a row for each rule."""


def span(model: Assessment, years: tuple[int, int] | None, default: int) -> range:
    """Give a range of years, or else that many years up to the last."""
    return range(years[0], years[1] + 1) if years else model.years[-default:]


def year_weights(model: Assessment, years: Sequence[int]) -> NDArray[np.float64]:
    """Give the weights of the model's years that average over some of them."""
    return reals((year in years) / max(len(years), 1) for year in model.years)


def scaled_fleets(stock: Stock) -> tuple[str, ...]:
    points = stock.model.reference_points
    fishing = [fleet for fleet, years in stock.fisheries.years.items() if years]
    return points.scaled_fleets or tuple(points.allocation or fishing[:1])


def gives_advice(stock: Stock) -> bool:
    fishes = any(stock.fisheries.years[fleet] for fleet in scaled_fleets(stock))
    return stock.model.reference_points.enabled and fishes


def uses_admb_advice(steps: AdmbSteps) -> bool:
    return any(getattr(steps, name) for name in ADVICE_STEPS)


@dataclass(frozen=True)
class Future:
    """A typical year to come, and the F of the fleets in it."""

    typical: TypicalYear
    next_year: Schedule
    f_weights: NDArray[np.float64]
    """The weight of each element of F in its fleet's mean F."""
    allocation: NDArray[np.float64]
    """Each fleet's share of a level of F. It is all 0 if the shares are those of mean F."""
    has_recent_f: bool


def mean_over(stock: Stock, fleet: str, years: Sequence[int]) -> dict[Opening, float]:
    """Weight a fleet's openings so that they give its mean annual F in some years."""
    return {each: 1 / len(years) for each in stock.fisheries.openings[fleet] if each.year in years}


def _allocation(stock: Stock, has_mean_f: bool, in_full: bool) -> NDArray[np.float64]:
    model, given = stock.model, stock.model.reference_points.allocation
    scaled = reals(fleet in scaled_fleets(stock) for fleet in model.fleets)
    if in_full:
        return scaled
    shares = scaled * reals(given.get(k, 0.0) for k in model.fleets) if given else 0 * scaled
    if not shares.any() and (given or not has_mean_f):
        shares = scaled
    return shares / (shares.sum() or 1.0)


def future(stock: Stock, years: ReferenceYears, steps: AdmbSteps) -> Future:
    """Describe the typical year that some reference years and ADMB's steps give."""
    model, fisheries, scaled = stock.model, stock.fisheries, scaled_fleets(stock)
    f_years, growth_year = span(model, years.f_years, 5), years.growth_year or model.last_year
    fished = {year for fleet in scaled for year in fisheries.years[fleet]}
    no_recent_f = fished.isdisjoint(f_years)
    as_admb = steps.seasons_from_growth_year
    closed = bool(fished) and (no_recent_f or (as_admb and growth_year not in fished))
    if as_admb and model.reference_points.tier == 4:
        closed = False
    if closed and model.reference_points.enabled and steps == model.admb:
        stock.note(
            f"The directed fishery was closed in the years that the reference points use, so they "
            f"take its seasons and discard mortality from {max(fished)}, the last year fished."
        )

    mean_f: dict[Opening, float] = {}
    seasonal: dict[Opening, float] = {}
    seasons, next_seasons = {}, {}
    for fleet, openings in fisheries.openings.items():
        reopened = closed and fleet in scaled
        if as_admb and not reopened:
            # ADMB averages the F of each year's last fished season, and applies it in every season.
            last = {each.year: each for each in mean_over(stock, fleet, f_years)}
            mean_f |= dict.fromkeys(last.values(), 1 / len(f_years))
            seasons[fleet] = {each.season: 1.0 for each in openings if each.year == growth_year}
            next_seasons[fleet] = {each.season: 1.0 for each in openings}
            if fleet in scaled and model.reference_points.tier == 4:
                # Tier 4 advice does not use the equilibrium, but its curves need a fishery.
                seasons[fleet] = seasons[fleet] or next_seasons[fleet]
        else:
            own = mean_over(stock, fleet, [max(fished)] if reopened and no_recent_f else f_years)
            mean_f |= own
            seasonal |= own or mean_over(stock, fleet, fisheries.years[fleet][-1:])

    shares = year_weights(model, span(model, years.season_years, 1)) @ stock.season_shares
    schedule = Schedule(
        growth_year,
        shares.tolist(),
        stock.calendar,
        seasons,
        seasonal,
        run_years(stock, less=1),
        steps.swapped_catch_denominator,
    )
    harmless = [k for k in model.fleets if fisheries.years[k] and not (closed and k in scaled)]
    typical = TypicalYear(
        schedule,
        span(model, years.mortality_years, 1),
        span(model, years.selectivity_years, 1),
        list(model.fleets),
        harmless if steps.no_discard_deaths_when_closed else (),
        steps.curves_averaged_separately,
    )
    in_full = steps.full_fmsy_for_each_fleet and model.reference_points.tier == 4
    has_mean_f = any(each.fleet in scaled for each in mean_f)
    return Future(
        typical,
        replace(schedule, given=next_seasons),
        fisheries.weights(mean_f),
        _allocation(stock, has_mean_f, in_full),
        has_mean_f and not closed,
    )


class Advice:
    """The rules for advice: the model's own, then the same with ADMB's steps switched."""

    def __init__(self, stock: Stock, typical_years: TypicalYears) -> None:
        self._stock, self._typical_years = stock, typical_years
        own = stock.model.admb
        if uses_admb_advice(own):
            other = own.with_consistent_advice()
        else:
            current = set(ADVICE_STEPS) - {"full_fmsy_for_each_fleet"}
            other = own.model_copy(update=dict.fromkeys(current, True))
        self._steps = [own, other] if gives_advice(stock) else []
        if not (stock.model.reference_points.has_tiers or uses_admb_advice(own)):
            del self._steps[1:]  # ADMB has no such rule to compare with.
        self._futures = [future(stock, stock.model.reference_points, each) for each in self._steps]
        self._places = [typical_years.add(each.typical) for each in self._futures]

    def data(self) -> Data:
        """Write out both rules. This comes after the last typical year has been added."""
        stock, futures = self._stock, self._futures
        passes = ints(steps.fixed_iterations for steps in self._steps)
        return {
            "rule_year": ints(self._places),
            "rule_next_year": ints(self._typical_years.add_schedule(f.next_year) for f in futures),
            "rule_f_weights": reals(each.f_weights for each in futures),
            "rule_allocation": reals(each.allocation for each in futures),
            "rule_searches_as_admb": passes * ints(each.has_recent_f for each in futures),
            "rule_has_fixed_passes": passes,
            "tier4_m": stock.values.place(stock.mortality.base(stock.groups[0])),
        }


def settings_data(stock: Stock) -> Data:
    """Write out the settings of the advice, with no rule."""
    model, points = stock.model, stock.model.reference_points
    recruitment_years = span(model, points.recruitment_years, len(model.years))
    sex_years = span(model, points.sex_ratio_years, 1) if points.sex_ratio_years else ()
    return {
        "target_kind": TARGET_KINDS[points.target_kind],
        "target_share": points.target if isinstance(points.target, float) else points.spr_target,
        "limit_share": points.limit or 0.0,
        "rule_alpha": points.alpha,
        "rule_beta": points.beta,
        "abc_multiplier": points.abc_multiplier if points.has_tiers else 1.0,
        "reference_year_weights": year_weights(model, recruitment_years),
        "sex_ratio_year_weights": year_weights(model, sex_years),
        "fleet_is_scaled": reals(fleet in scaled_fleets(stock) for fleet in model.fleets),
        "n_curve_points": CURVE_POINTS,
        "tier4_gamma": points.gamma,
        "tier4_m": 1,
        **dict.fromkeys(BY_RULE, ints(())),
    }
