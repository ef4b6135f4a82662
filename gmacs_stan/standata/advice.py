"""The future as the reference points see it: which years are averaged, and who fishes how hard."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..assessment import Assessment
from ..assessment.settings import ADVICE_STEPS, AdmbSteps, ReferenceYears
from .listing import Data, ints, reals
from .regimes import Regime, Regimes, Schedule, run_years
from .stock import Stock
from .values import ONE, ZERO, Value, total

CURVE_POINTS = 25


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

    regime: Regime
    next_year: Schedule
    fixed_f: list[Value]
    allocation: list[Value]
    recent_f: Value
    was_closed: bool

    @property
    def fleets(self) -> list[Value]:
        return self.fixed_f + self.allocation


def _mean_by_season(stock: Stock, fleet: str, years: Sequence[int]) -> dict[int, Value]:
    times = [when for when in stock.fisheries.male_f[fleet] if when[0] in years]
    return {
        season: stock.values.held(
            total(stock.fisheries.male_f[fleet][when] for when in times if when[1] == season)
            * (1 / len(years))
        )
        for season in sorted({season for _, season in times})
    }


def _consistent_fishing(
    stock: Stock, fleet: str, years: Sequence[int]
) -> tuple[Value, dict[int, Value]]:
    """Give a fleet's mean annual F and its seasons: if it was closed, those it last fished."""
    by_season = _mean_by_season(stock, fleet, years)
    mean = total(by_season.values())
    by_season = by_season or _mean_by_season(stock, fleet, stock.fisheries.years[fleet][-1:])
    whole = total(by_season.values())
    return mean, {season: stock.values.ratio(f, whole) for season, f in by_season.items()}


def recent_f(stock: Stock, years: ReferenceYears) -> Value:
    """Give the scaled fleets' mean F in the reference years, which is 0 if they were closed."""
    f_years = span(stock.model, years.f_years, 5)
    return total(_consistent_fishing(stock, fleet, f_years)[0] for fleet in scaled_fleets(stock))


def _admb_mean_f(stock: Stock, fleet: str, years: Sequence[int]) -> Value:
    """Average the F of each year's last fished season."""
    last = {year: f for (year, _), f in stock.fisheries.male_f[fleet].items() if year in years}
    return stock.values.held(total(last.values()) * (1 / len(years)))


def _allocation(stock: Stock, mean_f: dict[str, Value], in_full: bool) -> list[Value]:
    model, scaled = stock.model, scaled_fleets(stock)
    given = model.reference_points.allocation
    shares = {k: Value(given.get(k, 0.0)) if given else mean_f[k] for k in scaled}
    if in_full or total(shares.values()) == ZERO:
        shares = dict.fromkeys(scaled, ONE)
    whole = ONE if in_full else total(shares.values())
    return [stock.values.ratio(shares.get(fleet, ZERO), whole) for fleet in model.fleets]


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

    mean_f, seasons, next_seasons = {}, {}, {}
    for fleet, times in fisheries.male_f.items():
        reopened = closed and fleet in scaled
        if as_admb and not reopened:
            mean_f[fleet] = _admb_mean_f(stock, fleet, f_years)
            seasons[fleet] = {season: ONE for year, season in times if year == growth_year}
            next_seasons[fleet] = {season: ONE for _, season in times}
            if fleet in scaled and model.reference_points.tier == 4:
                # Tier 4 advice does not use the equilibrium, but its curves need a fishery.
                seasons[fleet] = seasons[fleet] or next_seasons[fleet]
        else:
            over = [max(fished)] if reopened and no_recent_f else f_years
            mean_f[fleet], seasons[fleet] = _consistent_fishing(stock, fleet, over)
            next_seasons[fleet] = seasons[fleet]

    shares = year_weights(model, span(model, years.season_years, 1)) @ stock.season_shares
    schedule = Schedule(
        growth_year,
        shares.tolist(),
        stock.calendar,
        seasons,
        run_years(stock, less=1),
        steps.swapped_catch_denominator,
    )
    harmless = [k for k in model.fleets if fisheries.years[k] and not (closed and k in scaled)]
    regime = Regime(
        schedule,
        span(model, years.mortality_years, 1),
        span(model, years.selectivity_years, 1),
        list(model.fleets),
        harmless if steps.no_discard_deaths_when_closed else (),
        steps.curves_averaged_separately,
    )
    in_full = steps.full_fmsy_for_each_fleet and model.reference_points.tier == 4
    return Future(
        regime,
        replace(schedule, fishing=next_seasons),
        [ZERO if fleet in scaled else mean_f[fleet] for fleet in model.fleets],
        _allocation(stock, mean_f, in_full),
        total(mean_f[fleet] for fleet in scaled),
        closed,
    )


class Advice:
    """The rules for advice: the model's own, then the same with ADMB's steps switched."""

    def __init__(self, stock: Stock, regimes: Regimes) -> None:
        self._stock, self._regimes = stock, regimes
        own = stock.model.admb
        if uses_admb_advice(own):
            other = own.with_consistent_advice()
        else:
            current = set(ADVICE_STEPS) - {"full_fmsy_for_each_fleet"}
            other = own.model_copy(update=dict.fromkeys(current, True))
        self._steps = [own, other] if gives_advice(stock) else []
        self._futures = [future(stock, stock.model.reference_points, each) for each in self._steps]
        self._places = [regimes.add(each.regime) for each in self._futures]

    def data(self) -> Data:
        """Write out both rules. This comes after the last regime has been added."""
        table, futures = self._stock.values, self._futures
        searches_as_admb = [
            steps.fixed_iterations and not each.was_closed and each.recent_f != ZERO
            for steps, each in zip(self._steps, futures, strict=True)
        ]
        return {
            "rule_regime": ints(self._places),
            "rule_next_year": ints(self._regimes.add_schedule(each.next_year) for each in futures),
            "rule_fleets": ints(table.places(value for each in futures for value in each.fleets)),
            "rule_recent_f": ints(
                table.place(each.recent_f) if as_admb else 0
                for each, as_admb in zip(futures, searches_as_admb, strict=True)
            ),
            "rule_has_fixed_passes": ints(steps.fixed_iterations for steps in self._steps),
            "tier4_f": table.place(
                self._stock.mortality.base(self._stock.groups[0])
                * self._stock.model.reference_points.gamma
            ),
        }


def settings_data(stock: Stock) -> Data:
    """Write out the settings of the advice, with no rule."""
    model, points = stock.model, stock.model.reference_points
    recruitment_years = span(model, points.recruitment_years, len(model.years))
    sex_years = span(model, points.sex_ratio_years, 1) if points.sex_ratio_years else ()
    names = ("regime", "next_year", "fleets", "recent_f", "has_fixed_passes")
    return {
        "tier": points.tier,
        "spr_target": points.spr_target,
        "rule_limits": reals((points.alpha, points.beta)),
        "abc_multiplier": points.abc_multiplier,
        "reference_year_weights": year_weights(model, recruitment_years),
        "sex_ratio_year_weights": year_weights(model, sex_years),
        "fleet_is_scaled": reals(fleet in scaled_fleets(stock) for fleet in model.fleets),
        "n_curve_points": CURVE_POINTS,
        "tier4_f": 1,
        **{f"rule_{name}": ints(()) for name in names},
    }
