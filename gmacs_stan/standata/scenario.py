"""The data of a projection."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..assessment import Assessment
from ..assessment.biology import RELATIONSHIPS
from ..assessment.settings import (
    CONTROL_LIMITS,
    FUTURE_RECRUITMENTS,
    LEVEL_KINDS,
    Projection,
    ReferenceYears,
)
from ..errors import InputError
from .advice import future, gives_advice, mean_over, scaled_fleets, span, year_weights
from .fishing import Opening
from .future_effects import future_effect_data
from .harvest import Harvest, harvest_data, no_harvest
from .listing import Data, reals
from .stock import Stock
from .typical_years import TypicalYears
from .values import Value


@dataclass(frozen=True)
class Scenario:
    """A projection's settings, with its last year and levels filled in.

    `fleet` is the one whose selected biomass is reported. `as_assessed` asks for the model's own
    steps, which may be ADMB's, and for the M of its OFL. When `steady`, random effects on M get no
    new deviations.
    """

    settings: Projection
    fleet: str | None = None
    harvest: Harvest | None = None
    as_assessed: bool = False
    steady: bool = False


def is_limited_by_abc(settings: Projection) -> bool:
    return settings.control_rule and settings.control_limit == "abc"


def no_scenario(model: Assessment) -> Data:
    """Write out the absence of a projection."""
    ones = ["level_kind", "projection_fleet", "future_recruitment"]
    zeros = [
        "n_levels",
        "n_projected",
        "projection_limit",
        "projection_has_abc",
        "projection_has_fixed_passes",
        "projection_year",
        "projection_schedule",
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
        **no_harvest(),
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
    """Write out a projection.

    It takes the consistent steps, unless the ABC limits it. Then it takes those of the assessment,
    so that each year's ABC is worked out as the first is.
    """
    model, table, settings = stock.model, stock.values, scenario.settings
    if needs_fmsy(model, settings) and not gives_advice(stock):
        raise InputError("this projection needs the reference points, which are switched off")
    years = reference_years(model, settings)
    consistent, by_abc = model.admb.with_consistent_advice(), is_limited_by_abc(settings)
    steps = model.admb if by_abc or scenario.as_assessed else consistent
    steps = steps.model_copy(update={"full_fmsy_for_each_fleet": False})  # A level is a sum.
    ahead, at_fmsy = future(stock, years, steps), future(stock, model.reference_points, consistent)
    typical, for_curve = typical_years.add(ahead.typical), typical_years.add(at_fmsy.typical)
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
        "projection_limit": settings.control_rule * CONTROL_LIMITS[settings.control_limit],
        "projection_has_abc": int(by_abc or (bool(scenario.harvest) and gives_advice(stock))),
        "projection_has_fixed_passes": int(steps.fixed_iterations),
        "projection_has_bycatch": int(settings.bycatch),
        "projection_year": typical,
        "projection_schedule": typical_years.add_schedule(ahead.next_year),
        "projection_f_weights": ahead.f_weights,
        "projection_allocation": ahead.allocation,
        "recent_f_weights": stock.fisheries.weights(recent),
        "projection_fleet": list(model.fleets).index(scenario.fleet) + 1 if scenario.fleet else 1,
        "future_recruitment": FUTURE_RECRUITMENTS[settings.recruitment].code,
        "future_curve_is_fitted": int(follows_fitted_curve(model, settings)),
        "future_curve_year": for_curve,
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
        **future_effect_data(stock, wanted=not scenario.as_assessed, steady=scenario.steady),
        **(harvest_data(stock, scenario.harvest) if scenario.harvest else {}),
    }
