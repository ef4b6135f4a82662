"""Selectivity, retention, molting and maturation as functions of size."""

import math
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import expit

from gmacs_stan.assessment.curves import CURVES, Curve, in_year

JOIN_SLOPE = 5.0


def _limb(x, peak, width, side):
    """A Gaussian limb on one side of the peak (-1 left, 1 right), joined smoothly to 1."""
    on_limb = expit(side * JOIN_SLOPE * (x - peak))
    return on_limb * np.exp(-0.5 * ((x - peak) / width) ** 2) + 1 - on_limb


FORMULAS = {
    "logistic": lambda x, midpoint, scale: expit((x - midpoint) / scale),
    "logistic_50_95": lambda x, midpoint, size95: (
        1 / (1 + 19.0 ** (-(x - midpoint) / (size95 - midpoint)))
    ),
    "logistic_slope": lambda x, midpoint, slope: expit(slope * (x - midpoint)),
    "logistic_cv": lambda x, midpoint, cv: expit((x - midpoint) / (cv * midpoint)),
    "declining_logistic": lambda x, midpoint, slope: 1 - expit(slope * (x - midpoint)),
    "declining_logistic_cv": lambda x, midpoint, cv: 1 - expit((x - midpoint) / (cv * midpoint)),
    "logistic_to_last_class": lambda x, slope: expit(slope * (x - x[-1]) + math.log(999)),
    "double_logistic_mixture": lambda x, midpoint, scale, second_midpoint, second_scale, share: (
        share * expit((x - midpoint) / scale)
        + (1 - share) * expit((x - second_midpoint) / second_scale)
    ),
    "ascending_normal": lambda x, left_width, peak: _limb(x, peak, left_width, -1),
    "double_normal": lambda x, left_width, peak, right_width: (
        _limb(x, peak, left_width, -1) * _limb(x, peak, right_width, 1)
    ),
    "double_normal_share": lambda x, left_width, peak, right_width, share, right_peak: (
        _limb(x, peak, left_width, -1)
        * _limb(x, (1 - share) * peak + share * right_peak, right_width, 1)
    ),
    "double_normal_plateau": lambda x, left_width, peak, right_width, right_peak: (
        _limb(x, peak, left_width, -1) * _limb(x, right_peak, right_width, 1)
    ),
}


def _size_limit(values, limit, year, otherwise):
    if isinstance(limit, dict):
        return next(limit[str(y)] for y in range(year, 0, -1) if str(y) in limit)
    return values.at(limit, year) if limit else otherwise


def legal_share(values, curve, year):
    """The overlap of each class with the legal sizes, or a logistic at each limit."""
    low = _size_limit(values, curve.minimum, year, -math.inf)
    high = _size_limit(values, curve.maximum, year, math.inf)
    if curve.form == "legal_size":
        classes = pairwise(values.model.size_breaks)
        return np.array([max(0, min(b, high) - max(a, low)) / (b - a) for a, b in classes])
    x, spread = np.array(values.model.midpoints), values.at(curve.spread, year)
    return 1 / (1 + 19.0 ** ((low - x) / spread)) / (1 + 19.0 ** ((x - high) / spread))


def unscaled(values, curve, year):
    """A curve before its scaling and asymptote."""
    x = np.array(values.model.midpoints)
    heights = [values.at(value, year) for value in curve.values]
    if curve.form in ("one", "zero"):
        return np.full(len(x), float(curve.form == "one"))
    if curve.form == "supplied":
        given = in_year(curve.supplied, year) or in_year(curve.supplied, year - 1)
        return np.array(given)
    if curve.form == "per_class":
        return np.array([heights[min(i, len(heights) - 1)] for i in range(len(x))])
    if curve.form in ("spline", "spline_held_ends"):
        if curve.form == "spline_held_ends":
            x = np.clip(x, curve.knots[0], curve.knots[-1])
        return np.exp(CubicSpline(curve.knots, np.log(heights), bc_type="clamped")(x))
    if curve.form.endswith("legal_size"):
        return legal_share(values, curve, year)
    arguments = {key: values.at(getattr(curve, key), year) for key in CURVES[curve.form].parameters}
    result = FORMULAS[curve.form](x, **arguments)
    result[: len(heights)] = heights
    return result


def evaluate(values, curve, year, is_selectivity=False):
    if curve.form == "same_as":
        is_selectivity = curve.same_as.endswith("selectivity")
        return evaluate(values, values.parts[curve.same_as], year, is_selectivity)
    result = unscaled(values, curve, year)
    has_parameters = curve.form not in ("one", "zero", "supplied") and "legal" not in curve.form
    scaling = curve.scaling or ("maximum" if is_selectivity and has_parameters else "none")
    if scaling == "maximum":
        result = result / result.max()
    elif scaling == "last_class":
        result = result / result[-1]
    elif scaling == "reference_class":
        result = result / result[curve.reference_class - 1]
    return result * values.at(curve.asymptote, year) if curve.asymptote else result


def selectivity(values, name, sex, year):
    fleet = values.model.fleets[name]
    curve = (sex == "female" and fleet.female_selectivity) or fleet.selectivity
    own = evaluate(values, curve, year, is_selectivity=True)
    return own * selectivity(values, fleet.within, sex, year) if fleet.within else own


def retention(values, name, sex, year):
    fleet = values.model.fleets[name]
    curve = fleet.female_retention if sex == "female" else fleet.retention
    return evaluate(values, curve, year) if curve else np.zeros(values.model.n_classes)


def molt_probability(values, sex, year):
    model = values.model
    curve = model.sexes[sex].molt or model.sexes["male"].molt
    return evaluate(values, curve, year) if curve else np.ones(model.n_classes)


def maturation_probability(values, sex, year):
    curve = values.model.sexes[sex].maturation
    return evaluate(values, curve, year) if curve else np.zeros(values.model.n_classes)


def share_mature(values, sex, year):
    given = values.model.sexes[sex].mature
    if isinstance(given, Curve):
        return evaluate(values, given, year)
    return np.array(given or [1.0] * values.model.n_classes)
