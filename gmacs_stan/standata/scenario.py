"""The data of a projection."""

from dataclasses import dataclass

import numpy as np

from ..assessment import Assessment
from ..assessment.settings import Projection, ReferenceYears
from ..errors import InputError
from .advice import future, gives_advice, span, year_weights
from .listing import Data, ints, reals
from .recruitment import bias_factors
from .regimes import Regimes
from .stock import Stock
from .values import ZERO, Value

LEVEL_KINDS = ("f", "multiplier", "catch", "fmsy")
RECRUITMENTS = ("resample", "lognormal", "beverton_holt", "ricker")
_OWN, _GIVEN, _MEAN_OF_YEARS, _FMSY_IS_BEST = 1, 2, 3, 4


@dataclass(frozen=True)
class Scenario:
    """A projection's settings, with its last year and levels filled in.

    `fleet` is the one whose selected biomass is reported.
    """

    settings: Projection
    fleet: str | None = None


def no_scenario(model: Assessment) -> Data:
    """Write out the absence of a projection."""
    ones = ["level_kind", "projection_recent_f", "projection_fleet", "future_recruitment"]
    ones += ["future_mean", "future_lag", "future_sigma", "future_rho"]
    zeros = ("n_levels", "n_projected", "projection_has_rule", "projection_regime")
    return {
        **dict.fromkeys(ones, 1),
        **dict.fromkeys((*zeros, "future_last_deviation"), 0),
        "future_given": 0.0,
        "future_bias": 0.0,
        "projection_level": reals(()),
        "projection_fleets": ints(()),
        "future_year_weights": np.zeros(len(model.years)),
        "future_sex_year_weights": np.zeros(len(model.years)),
    }


def _mean_recruitment(model: Assessment, settings: Projection) -> tuple[int, float]:
    """Say where the expected recruitment comes from, and give the number that goes with it."""
    has_curve = model.recruitment.relationship != "none"
    if settings.recruitment in ("beverton_holt", "ricker"):
        if settings.steepness is not None:
            h = settings.steepness
            if h >= 1 and settings.recruitment == "beverton_holt":
                raise InputError(f"a Beverton-Holt steepness must be below 1; found {h}")
            return _GIVEN, (5 * h) ** 1.25 if settings.recruitment == "ricker" else 4 * h / (1 - h)
        own = has_curve and settings.recruitment == "beverton_holt"
        return (_OWN if own else _FMSY_IS_BEST), 0.0
    if settings.mean_recruitment is not None:
        return _GIVEN, settings.mean_recruitment
    chosen_years = settings.resample_years or settings.recruitment_years
    return (_MEAN_OF_YEARS if chosen_years or has_curve else _OWN), 0.0


def scenario_data(stock: Stock, regimes: Regimes, scenario: Scenario) -> Data:
    """Write out a projection. It always takes the consistent steps, never ADMB's."""
    model, table, settings = stock.model, stock.values, scenario.settings
    years = ReferenceYears(
        **{
            name: getattr(settings, name) or getattr(model.reference_points, name)
            for name in ReferenceYears.model_fields
        }
    )
    ahead = future(stock, years, model.admb.with_consistent_advice())
    mean, given = _mean_recruitment(model, settings)
    with_curve = settings.recruitment in ("beverton_holt", "ricker")
    needs_advice = settings.control_rule or settings.levels_are == "fmsy"
    if (needs_advice or (with_curve and mean != _OWN)) and not gives_advice(stock):
        raise InputError("this projection needs the reference points, which are switched off")

    def own(key: str, chosen: float | None) -> int:
        last = stock.parameters.at(f"recruitment.{key}", model.last_year)
        return table.place(last if chosen is None else Value(chosen))

    drawn = span(model, settings.resample_years or years.recruitment_years, len(model.years))
    sex_years = span(model, years.sex_ratio_years, 1) if years.sex_ratio_years else drawn
    fixed_f = ahead.fixed_f if settings.bycatch else [ZERO] * len(model.fleets)
    first = settings.first_deviation
    return {
        "n_levels": len(settings.levels),
        "n_projected": (settings.last_year or model.last_year) - model.last_year,
        "projection_level": reals(settings.levels),
        "level_kind": LEVEL_KINDS.index(settings.levels_are) + 1,
        "projection_has_rule": int(settings.control_rule),
        "projection_regime": regimes.add(ahead.regime),
        "projection_fleets": ints(table.places(fixed_f + ahead.allocation)),
        "projection_recent_f": table.place(ahead.recent_f),
        "projection_fleet": list(model.fleets).index(scenario.fleet) + 1 if scenario.fleet else 1,
        "future_recruitment": RECRUITMENTS.index(settings.recruitment) + 1,
        "future_mean": mean,
        "future_given": given,
        "future_lag": settings.lag or model.recruitment.lag,
        "future_year_weights": year_weights(model, drawn),
        "future_sex_year_weights": year_weights(model, sex_years),
        "future_sigma": own("sigma", settings.sigma),
        "future_rho": own("autocorrelation", settings.autocorrelation),
        "future_bias": max(bias_factors(model)) if mean == _OWN else 1.0,
        "future_last_deviation": 0 if first is None else table.place(Value(first)),
    }
