"""Recruitment and the first year's numbers."""

import math
from typing import NamedTuple

import numpy as np

from ..assessment import Assessment
from ..assessment.biology import INITIAL_STATES, RELATIONSHIPS
from ..assessment.structure import Group
from .growth import legendre_rule
from .listing import Data, Listing, ints, reals
from .stock import Stock
from .typical_years import Schedule, TypicalYear, TypicalYears, run_years
from .values import ONE, ZERO, Value

_NO_CRAB = Value(-700.0)


def bias_factors(model: Assessment) -> list[float]:
    """Give the share of the lognormal bias correction that applies in each year."""
    recruitment = model.recruitment

    def factor(year: int) -> float:
        if recruitment.bias_ramp is None:
            return float(recruitment.bias_correction)
        start, full, last_full, end = recruitment.bias_ramp
        if year <= start:
            return 0.0
        if year <= full:
            return (year - start) / (full - start)
        if year <= last_full:
            return 1.0
        return (end - year) / (end - last_full) if year <= end else 0.0

    last = model.first_year + 1 if model.admb.constant_bias_factor else model.last_year
    return [factor(min(year, last)) for year in model.years]


def yearly(stock: Stock, vector: str, otherwise: float = 0.0) -> list[Value]:
    elements = stock.parameters.vector(vector)
    return [elements.get(str(year), Value(otherwise)) for year in stock.model.years]


class _Sizes(NamedTuple):
    """The sizes of recruits: supplied shares, or else a distribution over the first `classes`."""

    supplied: tuple[float, ...]
    classes: int = 0
    mean: Value = ONE
    scale: Value = ONE


def _recruit_sizes(stock: Stock, group: Group, year: int) -> _Sizes:
    model, recruitment, sex = stock.model, stock.model.recruitment, group.sex
    classes = model.sexes[sex].recruit_classes or model.sexes[sex].classes or model.n_classes
    shares = np.zeros(model.n_classes)
    if group.maturity == "mature" or group.shell == "old":
        return _Sizes(tuple(shares))
    if recruitment.sizes or recruitment.size_form == "first_class" or classes == 1:
        given = (recruitment.sizes or (1.0,))[:classes]
        shares[: len(given)] = given
        return _Sizes(tuple(shares / shares.sum()))
    mean, scale = (
        stock.parameters.at(
            f"recruitment.female_{key}"
            if sex == "female" and getattr(recruitment, f"female_{key}")
            else f"recruitment.{key}",
            year,
        )
        for key in ("size_mean", "size_scale")
    )
    return _Sizes(tuple(shares), classes, mean, scale)


def _size_data(stock: Stock) -> Data:
    model, recruitment = stock.model, stock.model.recruitment
    n_points, power = 1, 0
    if recruitment.size_form == "gamma_density":
        power = 2 if model.admb.recruit_shape_divided_twice else 1
    elif recruitment.size_form == "gamma" and recruitment.size_mean and recruitment.size_scale:
        variance = math.prod(
            stock.values.at_start(stock.parameters.base(f"recruitment.{key}"))
            for key in ("size_mean", "size_scale")
        )
        widths = np.diff(model.size_breaks).max() / math.sqrt(max(variance, 1e-6))
        n_points = (32 if model.size_breaks[0] == 0 else 12) + math.ceil(4 * widths)
    rule = legendre_rule(n_points)
    sizes: Listing[_Sizes] = Listing()
    places = [sizes.place(_recruit_sizes(stock, g, y)) for y in model.years for g in stock.groups]
    return {
        "recruit_sizes_are_normal": int(recruitment.size_form == "normal"),
        "recruit_density_power": power,
        "n_recruit_points": len(rule),
        "recruit_rule": rule,
        "recruit_sizes_of": ints(places),
        "n_recruit_curves": len(sizes),
        "supplied_recruit_sizes": reals(each.supplied for each in sizes).T,
        "recruit_classes": ints(each.classes for each in sizes),
        "recruit_size_mean": stock.values.places(each.mean for each in sizes),
        "recruit_size_scale": stock.values.places(each.scale for each in sizes),
    }


def _first_year(stock: Stock, fleets: list[str], years: int) -> TypicalYear:
    """Describe the first year, with each fleet in the seasons of the first year that it fished."""
    first, fishing = stock.model.first_year, {}
    for fleet in fleets:
        openings = stock.fisheries.openings[fleet]
        seasons = [each.season for each in openings if each.year == openings[0].year]
        fishing[fleet] = {season: 1 / len(seasons) for season in seasons}
    schedule = Schedule(
        first, stock.season_shares[0].tolist(), stock.calendar, fishing, run_years=years
    )
    return TypicalYear(schedule, [first], [first], fleets)


def _unfished_year(stock: Stock) -> TypicalYear:
    model = stock.model
    if not model.admb.simple_unfished_biomass:
        return _first_year(stock, [], 0)
    n = model.seasons.count
    schedule = Schedule(model.first_year, [1.0] + [0.0] * (n - 1), (n, n, 1))
    return TypicalYear(schedule, [model.first_year], all_molt=model.shell_conditions == 1)


def _needs_centred_density(stock: Stock, scored: list[int]) -> bool:
    """Say whether the scored deviations sum to zero, and that changes more than a constant."""
    recruitment, parameters = stock.model.recruitment, stock.parameters
    years = [int(label) for label in parameters.vector("recruitment.deviations")]
    if not recruitment.deviations.sum_to_zero or years != scored:
        return False
    relationship = RELATIONSHIPS[recruitment.relationship]
    if relationship.has_curve and not relationship.curve_is_mean:
        return False  # What is scored is log_mean + deviation, which is free.
    sigmas = set(parameters.by_year("recruitment.sigma"))
    independent = set(parameters.by_year("recruitment.autocorrelation")) == {ZERO}
    return (
        recruitment.deviations.random
        or not independent
        or len(sigmas) > 1
        or bool(sigmas.pop().terms)
    )


def recruitment_data(stock: Stock, typical_years: TypicalYears) -> Data:
    """Write out recruitment and its likelihood."""
    model, recruitment, parameters = stock.model, stock.model.recruitment, stock.parameters

    def places(key: str) -> np.ndarray:
        given = getattr(recruitment, key) is not None
        values = parameters.by_year(f"recruitment.{key}") if given else [ZERO] * len(model.years)
        return stock.values.places(values)

    relationship = RELATIONSHIPS[recruitment.relationship]
    ratio = recruitment.sex_ratio
    usual_logit = ratio.start if ratio.fixed and not ratio.sum_to_zero else 0.0
    male_share = 1 / (1 + math.exp(-usual_logit))
    first, last = model.first_year, model.last_year
    if recruitment.deviations.years and not model.admb.recruitment_residuals:
        first, last = recruitment.deviations.years
    scored = [year for year in model.years if first <= year <= last]
    is_median = recruitment.deviations.sum_to_zero or not any(bias_factors(model))
    if relationship.curve_is_mean and is_median:
        stock.note(
            "The deviations sum to zero or have no bias correction, so the stock-recruit curve, "
            "and MSY with it, is for median recruitment. Mean recruitment is higher."
        )
    return {
        "stock_recruit": relationship.code,
        "log_sexes": math.log(len(model.sexes)) * recruitment.per_sex,
        "recruit_lag": recruitment.lag,
        "log_mean_recruits": places("log_unfished" if relationship.curve_is_mean else "log_mean"),
        "log_unfished_recruits": places("log_unfished"),
        "compensation": places("steepness" if recruitment.steepness else "compensation"),
        "compensation_is_steepness": int(recruitment.steepness is not None),
        "recruit_deviation": stock.values.places(yearly(stock, "recruitment.deviations")),
        "sex_ratio_logit": stock.values.places(yearly(stock, "recruitment.sex_ratio", usual_logit)),
        "expected_sex_shares": reals([male_share, 1 - male_share] if model.female else [1.0]),
        "unfished_year": typical_years.add(_unfished_year(stock)) if relationship.has_curve else 0,
        "n_scored_years": len(scored),
        "scored_years": ints(scored) - model.first_year + 1,
        "recruit_sigma": places("sigma"),
        "recruit_rho": places("autocorrelation"),
        "recruit_bias": reals(bias_factors(model)),
        "recruits_are_centred": int(_needs_centred_density(stock, scored)),
        "admb_residuals": int(model.admb.recruitment_residuals),
        "residual_shift": math.log(len(model.sexes)) * model.admb.both_sexes_in_residuals,
        "males_in_residuals": int(model.admb.males_in_residuals),
        "first_residual_from_unfished": int(model.admb.first_residual_from_unfished),
        "zero_residuals": int(model.admb.zero_residuals),
        "recruitment_weight": model.penalties.recruitment,
        "sex_ratio_weight": model.penalties.sex_ratio if model.female else 0.0,
        **_size_data(stock),
    }


def initial_logs(stock: Stock) -> list[list[Value]]:
    """Give the log numbers, or the deviations from equilibrium, of each group by class."""
    model, initial = stock.model, stock.model.initial
    if "log_numbers" not in INITIAL_STATES[initial.state].needs:
        deviations = stock.parameters.vector("initial.deviations") if initial.deviations else {}
        return [[deviations.get(str(i + 1), ZERO) for i in range(model.n_classes)]] * len(
            stock.groups
        )
    return [
        [
            stock.parameters.at(f"initial.log_numbers.{group.label}[{i + 1}]", model.first_year)
            for i in range(len(initial.log_numbers.get(group.label, ())))
        ]
        for group in stock.groups
    ]


def initial_data(stock: Stock, typical_years: TypicalYears) -> Data:
    """Write out the first year's numbers."""
    model, initial, table = stock.model, stock.model.initial, stock.values

    def first(name: str) -> Value:
        return stock.parameters.at(f"initial.{name}", model.first_year)

    state = INITIAL_STATES[initial.state]
    typical = total = 0
    if state.is_equilibrium:
        typical = typical_years.add(_first_year(stock, list(initial.f), run_years(stock)))
        if initial.log_recruits:
            total = table.place(first("log_recruits"))
    elif initial.log_total:
        total = table.place(first("log_total"))
    padded = [logs + [_NO_CRAB] * (model.n_classes - len(logs)) for logs in initial_logs(stock)]
    return {
        "initial_state": state.code,
        "initial_year": typical,
        "initial_log_total": total,
        "initial_log_value": table.places(value for logs in padded for value in logs),
        "initial_f": table.places(
            first(f"f.{k}") if k in initial.f else ZERO for k in model.fleets
        ),
    }
