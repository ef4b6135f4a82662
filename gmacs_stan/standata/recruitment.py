"""Recruitment and the first year's numbers."""

import math

import numpy as np

from ..assessment import Assessment
from ..assessment.base import Sex
from .growth import legendre_rule
from .listing import Data, ints, reals
from .regimes import Regime, Regimes, Schedule, run_years
from .stock import Stock
from .values import ZERO, Value

RELATIONSHIPS = ("none", "beverton_holt", "beverton_holt_penalty")
_EQUILIBRIUM, _FREE, _SCALED, _EMPTY = 1, 2, 3, 4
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


def log_both_sexes(model: Assessment) -> float:
    """Give what turns the log of a number of recruits, as the model states it, into both sexes'."""
    return math.log(len(model.sexes)) if model.recruitment.per_sex else 0.0


def yearly(stock: Stock, vector: str, otherwise: float = 0.0) -> list[Value]:
    elements = stock.parameters.vector(vector)
    return [elements.get(str(year), Value(otherwise)) for year in stock.model.years]


def _recruit_sizes(stock: Stock, sex: Sex, year: int) -> int:
    model, recruitment = stock.model, stock.model.recruitment
    classes = model.sexes[sex].recruit_classes or model.sexes[sex].classes or model.n_classes
    if recruitment.size_form == "supplied":
        shares = np.zeros(model.n_classes)
        given = (recruitment.sizes or ())[:classes]
        shares[: len(given)] = given
        return stock.curves.supplied(tuple((shares / shares.sum()).tolist()))
    if classes == 1:
        return stock.curves.supplied((1.0,) + (0.0,) * (model.n_classes - 1))
    mean, scale = (
        stock.parameters.at(
            f"recruitment.female_{key}"
            if sex == "female" and getattr(recruitment, f"female_{key}")
            else f"recruitment.{key}",
            year,
        )
        for key in ("size_mean", "size_scale")
    )
    return stock.curves.recruit_sizes(classes, mean, scale)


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
    return {
        "recruit_density_power": power,
        "n_recruit_points": len(rule),
        "recruit_rule": rule,
        "recruit_sizes_of": ints(
            stock.curves.zeros
            if group.maturity == "mature" or group.shell == "old"
            else _recruit_sizes(stock, group.sex, year)
            for year in model.years
            for group in stock.groups
        ),
    }


def _first_year_regime(stock: Stock, fleets: list[str], years: int) -> Regime:
    """Describe the first year, with each fleet in the seasons of the first year that it fished."""
    first, fishing = stock.model.first_year, {}
    for fleet in fleets:
        times = list(stock.fisheries.male_f[fleet])
        seasons = [season for year, season in times if year == times[0][0]]
        fishing[fleet] = {season: Value(1 / len(seasons)) for season in seasons}
    schedule = Schedule(first, stock.season_shares[0].tolist(), stock.calendar, fishing, years)
    return Regime(schedule, [first], [first], fleets)


def _unfished_regime(stock: Stock) -> Regime:
    model = stock.model
    if not model.admb.simple_unfished_biomass:
        return _first_year_regime(stock, [], 0)
    n = model.seasons.count
    schedule = Schedule(model.first_year, [1.0] + [0.0] * (n - 1), (n, n, 1))
    return Regime(schedule, [model.first_year], all_molt=model.shell_conditions == 1)


def _needs_centred_density(stock: Stock, scored: range) -> bool:
    """Say whether the scored deviations sum to zero, and that changes more than a constant."""
    model, recruitment, parameters = stock.model, stock.model.recruitment, stock.parameters
    years = [int(label) for label in parameters.vector("recruitment.deviations")]
    if not recruitment.deviations.sum_to_zero or years != [y for y in scored if y in model.years]:
        return False
    if recruitment.relationship == "beverton_holt_penalty":
        return False  # What is scored is log_mean + deviation, which is free.
    sigmas = set(parameters.by_year("recruitment.sigma"))
    independent = set(parameters.by_year("recruitment.autocorrelation")) == {ZERO}
    return not independent or len(sigmas) > 1 or bool(sigmas.pop().terms)


def recruitment_data(stock: Stock, regimes: Regimes) -> Data:
    """Write out recruitment and its likelihood."""
    model, recruitment, parameters = stock.model, stock.model.recruitment, stock.parameters

    def places(key: str, shift: float = 0.0) -> np.ndarray:
        given = getattr(recruitment, key) is not None
        values = parameters.by_year(f"recruitment.{key}") if given else [ZERO] * len(model.years)
        return ints(stock.values.places(value + shift for value in values))

    both = log_both_sexes(model)
    by_curve = recruitment.relationship == "beverton_holt" or recruitment.log_mean is None
    ratio = recruitment.sex_ratio
    usual_logit = ratio.start if ratio.fixed and not ratio.sum_to_zero else 0.0
    male_share = 1 / (1 + math.exp(-usual_logit))
    first, last = model.first_year, model.last_year
    if recruitment.deviations.years and not model.admb.recruitment_residuals:
        first, last = recruitment.deviations.years
    has_curve = recruitment.relationship != "none"
    is_median = recruitment.deviations.sum_to_zero or not any(bias_factors(model))
    if recruitment.relationship == "beverton_holt" and is_median:
        stock.note(
            "The deviations sum to zero or have no bias correction, so the stock-recruit curve, "
            "and MSY with it, is for median recruitment. Mean recruitment is higher."
        )
    return {
        "stock_recruit": RELATIONSHIPS.index(recruitment.relationship),
        "recruit_lag": recruitment.lag,
        "log_mean_recruits": places("log_unfished" if by_curve else "log_mean", both),
        "log_unfished_recruits": places("log_unfished", both),
        "compensation": places("steepness" if recruitment.steepness else "compensation"),
        "compensation_is_steepness": int(recruitment.steepness is not None),
        "recruit_deviation": ints(stock.values.places(yearly(stock, "recruitment.deviations"))),
        "sex_ratio_logit": ints(
            stock.values.places(yearly(stock, "recruitment.sex_ratio", usual_logit))
        ),
        "expected_sex_shares": reals([male_share, 1 - male_share] if model.female else [1.0]),
        "unfished_regime": regimes.add(_unfished_regime(stock)) if has_curve else 0,
        "first_scored": max(first, model.first_year) - model.first_year + 1,
        "last_scored": min(last, model.last_year) - model.first_year + 1,
        "recruit_sigma": places("sigma"),
        "recruit_rho": places("autocorrelation"),
        "recruit_bias": reals(bias_factors(model)),
        "recruits_are_centred": int(_needs_centred_density(stock, range(first, last + 1))),
        "admb_residuals": int(model.admb.recruitment_residuals),
        "residual_shift": math.log(len(model.sexes)) * model.admb.both_sexes_in_residuals,
        "recruitment_weight": model.penalties.recruitment,
        "sex_ratio_weight": model.penalties.sex_ratio if model.female else 0.0,
        **_size_data(stock),
    }


def initial_logs(stock: Stock) -> list[list[Value]]:
    """Give the log numbers, or the deviations from equilibrium, of each group by class."""
    model, initial = stock.model, stock.model.initial
    if initial.state not in ("free", "scaled"):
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


def initial_data(stock: Stock, regimes: Regimes) -> Data:
    """Write out the first year's numbers."""
    model, initial, table = stock.model, stock.model.initial, stock.values

    def first(name: str) -> Value:
        return stock.parameters.at(f"initial.{name}", model.first_year)

    state = {"free": _FREE, "scaled": _SCALED, "empty": _EMPTY}.get(initial.state, _EQUILIBRIUM)
    regime = total = 0
    if state == _EQUILIBRIUM:
        regime = regimes.add(_first_year_regime(stock, list(initial.f), run_years(stock)))
        if initial.log_recruits:
            total = table.place(first("log_recruits") + log_both_sexes(model))
    elif state == _SCALED:
        total = table.place(first("log_total"))
    padded = [logs + [_NO_CRAB] * (model.n_classes - len(logs)) for logs in initial_logs(stock)]
    return {
        "initial_state": state,
        "initial_regime": regime,
        "initial_log_total": total,
        "initial_log_value": ints(table.places(value for logs in padded for value in logs)),
        "initial_f": ints(
            table.places(first(f"f.{k}") if k in initial.f else ZERO for k in model.fleets)
        ),
    }
