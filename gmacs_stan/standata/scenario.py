"""The data of a projection."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..assessment import Assessment
from ..assessment.biology import RELATIONSHIPS
from ..assessment.settings import FUTURE_RECRUITMENTS, LEVEL_KINDS, Projection, ReferenceYears
from ..errors import InputError
from .advice import future, gives_advice, mean_over, scaled_fleets, span, year_weights
from .fishing import Opening
from .listing import Data, reals
from .stock import Stock
from .typical_years import TypicalYears
from .values import Value


@dataclass(frozen=True)
class Scenario:
    """A projection's settings, with its last year and levels filled in.

    `fleet` is the one whose selected biomass is reported.
    """

    settings: Projection
    fleet: str | None = None


def no_scenario(model: Assessment) -> Data:
    """Write out the absence of a projection."""
    ones = ["level_kind", "projection_fleet", "future_recruitment"]
    zeros = [
        "n_levels",
        "n_projected",
        "projection_has_rule",
        "projection_year",
        "projection_has_bycatch",
    ]
    zeros += [
        "future_curve_is_fitted",
        "future_curve_year",
        "future_sigma",
        "future_last_deviation",
    ]
    return {
        **dict.fromkeys((*ones, "future_lag", "future_rho"), 1),
        **dict.fromkeys(zeros, 0),
        **dict.fromkeys(("future_mean", "future_kappa"), 0.0),
        "projection_level": np.zeros((0, 0)),
        **dict.fromkeys(
            ("projection_f_weights", "recent_f_weights", "projection_allocation"), reals(())
        ),
        "future_year_weights": np.zeros(len(model.years)),
        "future_sex_year_weights": np.zeros(len(model.years)),
    }


def reference_years(model: Assessment, settings: Projection) -> ReferenceYears:
    """Give the years that stand for a projection's future: its own, or the reference points'."""
    years = {
        name: getattr(settings, name) or getattr(model.reference_points, name)
        for name in ReferenceYears.model_fields
    }
    drawn = settings.resample_years or years["recruitment_years"]
    return ReferenceYears.model_validate(years | {"recruitment_years": drawn})


def follows_fitted_curve(model: Assessment, settings: Projection) -> bool:
    has_curve = RELATIONSHIPS[model.recruitment.relationship].has_curve
    return has_curve and settings.recruitment == "beverton_holt" and settings.steepness is None


def needs_fmsy(model: Assessment, settings: Projection) -> bool:
    with_curve = FUTURE_RECRUITMENTS[settings.recruitment].curve is not None
    makes_curve = with_curve and not follows_fitted_curve(model, settings)
    return makes_curve or settings.control_rule or settings.levels_are == "fmsy"


def levels_by_year(model: Assessment, settings: Projection) -> NDArray[np.float64]:
    """Give each level in each projected year. The last value of a list serves the later years."""
    years = np.arange((settings.last_year or model.last_year) - model.last_year)
    return reals(np.take(level, years, mode="clip") for level in settings.levels)


def _kappa(settings: Projection) -> float:
    """Give the slope at the origin that a steepness stands for, or 0 if none is given."""
    h = settings.steepness
    if h is not None and settings.recruitment == "ricker":
        return (5 * h) ** 1.25
    if h is None or settings.recruitment != "beverton_holt":
        return 0.0
    if h >= 1:
        raise InputError(f"a Beverton-Holt steepness must be below 1; found {h}")
    return 4 * h / (1 - h)


def scenario_data(stock: Stock, typical_years: TypicalYears, scenario: Scenario) -> Data:
    """Write out a projection. It always takes the consistent steps, never ADMB's."""
    model, table, settings = stock.model, stock.values, scenario.settings
    if needs_fmsy(model, settings) and not gives_advice(stock):
        raise InputError("this projection needs the reference points, which are switched off")
    years = reference_years(model, settings)
    steps = model.admb.with_consistent_advice()
    ahead, at_fmsy = future(stock, years, steps), future(stock, model.reference_points, steps)
    levels = levels_by_year(model, settings)
    recent: dict[Opening, float] = {}
    for fleet in scaled_fleets(stock):
        recent |= mean_over(stock, fleet, span(model, years.f_years, 5))
    sex_years = span(model, years.sex_ratio_years, 1) if years.sex_ratio_years else ()
    given_mean = settings.mean_recruitment if settings.recruitment == "lognormal" else None

    def place(given: float | None) -> int:
        return 0 if given is None else table.place(Value(given))

    return {
        "n_levels": len(levels),
        "n_projected": levels.shape[1],
        "projection_level": levels,
        "level_kind": LEVEL_KINDS[settings.levels_are],
        "projection_has_rule": int(settings.control_rule),
        "projection_has_bycatch": int(settings.bycatch),
        "projection_year": typical_years.add(ahead.typical),
        "projection_f_weights": ahead.f_weights,
        "projection_allocation": ahead.allocation,
        "recent_f_weights": stock.fisheries.weights(recent),
        "projection_fleet": list(model.fleets).index(scenario.fleet) + 1 if scenario.fleet else 1,
        "future_recruitment": FUTURE_RECRUITMENTS[settings.recruitment].code,
        "future_curve_is_fitted": int(follows_fitted_curve(model, settings)),
        "future_curve_year": typical_years.add(at_fmsy.typical),
        "future_mean": given_mean or 0.0,
        "future_kappa": _kappa(settings),
        "future_lag": settings.lag or model.recruitment.lag,
        "future_year_weights": year_weights(
            model, span(model, years.recruitment_years, len(model.years))
        ),
        "future_sex_year_weights": year_weights(model, sex_years),
        "future_sigma": place(settings.sigma),
        "future_rho": place(settings.autocorrelation)
        or table.place(stock.parameters.at("recruitment.autocorrelation", model.last_year)),
        "future_last_deviation": place(settings.first_deviation),
    }
