"""What each reported quantity can be, so that its interval may stay within that."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..assessment import Assessment
from ..assessment.curves import CURVES
from ..assessment.domains import domain_of
from ..assessment.table import ParameterRow
from .listing import Data, reals
from .meanings import Meanings
from .natural import Natural
from .values import Operation

Array = NDArray[np.float64]

_ANY, _POSITIVE = (-math.inf, math.inf), (0.0, math.inf)
_FORMS = {form.code: form for form in CURVES.values()}


class Range(NamedTuple):
    """The least and greatest possible values, and the scale on which an error is nearest normal.

    That is the logit between the two where `logit`, else the log where `log`, else the value.
    """

    lower: ArrayLike = 0.0
    upper: ArrayLike = math.inf
    log: ArrayLike = True
    logit: ArrayLike = False


NOT_NEGATIVE = Range()
SHARE = Range(0.0, 1.0, logit=True)


def _limits(name: str) -> tuple[float, float]:
    """Give the ends of a parameter's domain. That of a probability's asymptote is taken as 1."""
    if name.endswith((".molt.asymptote", ".maturation.asymptote", "retention.asymptote")):
        return 0.0, 1.0
    domain = domain_of(name)
    return domain.lower, domain.upper


def row_domain(meanings: Meanings, name: str) -> tuple[float, float]:
    """Give what a row of the table of parameters can be. An offset can be anything."""
    meaning = meanings[name]
    return _ANY if meaning.offset else _limits(meaning.sets)


def value_ranges(model: Assessment, free: Sequence[ParameterRow], data: Data) -> Array:
    """Carry the parameters' limits through theta and then M. Give (place, lower and upper).

    Where a parameter enters a value twice the range is too wide, and it is never too narrow.
    """
    meanings = Meanings(model)
    ends = np.repeat(data["constants"][:, np.newaxis], 2, axis=1)
    with np.errstate(all="ignore"):
        for i, row in enumerate(free):
            domain = reals(row_domain(meanings, row.name))
            least, most = np.log(domain.clip(0)) if row.log_scale else domain
            ends[i] = max(row.lower, least), min(row.upper, most)
        for step, operation in enumerate(data["step_operation"]):
            own = slice(*data["step_first"][step : step + 2] - 1)
            left, right = (ends[data[f"step_{side}"][own] - 1] for side in ("left", "right"))
            if operation == Operation.SUM:
                terms = slice(*data["step_first_term"][step : step + 2] - 1)
                parts = ends[data["term_value"][terms] - 1] * data["term_weight"][terms, None]
                found = np.sort(parts).reshape(len(left), -1, 2).sum(axis=1)
            elif operation == Operation.PRODUCT:
                found = _product(left, right)
            elif operation == Operation.EXPONENTIAL:
                found = _product(left, np.exp(right))
            elif operation == Operation.CENTRE:
                found = left - left.mean(axis=0)[::-1]
            elif operation == Operation.WALK:
                found = left.cumsum(axis=0)
            else:
                found = np.exp(left) if operation == Operation.EXP else np.log(left.clip(0))
            ends[data["step_result"][own] - 1] = np.where(np.isnan(found), _ANY, found)
        m = ends[data["mortality_rate"] - 1].clip(0)
        if data["has_mortality_patterns"]:
            own, other = (
                ends[data[f"mortality_{key}"] - 1].clip(0) for key in ("base", "pattern_base")
            )
            m = _product(_product(m, own), 1 / other)
    return np.vstack(
        [ends, m.reshape(-1, data["n_classes"], 2)[data["mortality_of"] - 1].reshape(-1, 2)]
    )


def _product(left: Array, right: Array) -> Array:
    corners = (left[:, :, None] * right[:, None, :]).reshape(-1, 4)
    return np.sort(np.where(np.isnan(corners), 0.0, corners))[:, [0, -1]]


def output_ranges(data: Data, ends: Array, free: Sequence[ParameterRow]) -> dict[str, Range]:
    """Give the range of each output that is not simply 0 or more, from those of the values."""
    n_sexes, (ends, m) = data["n_sexes"], np.split(ends, [data["n_values"]])
    ranges = dict.fromkeys(("spr", "depletion", "curve_spr", "curve_depletion"), SHARE)
    logs = np.array([row.log_scale for row in free], bool)
    lower, upper = ends[data["parameter_value"] - 1].T
    ranges["parameter"] = Range(lower, upper, log=logs)

    # An analytic catchability has a place beyond the table.
    places = np.minimum(data["index_q"], len(ends) + 1) - 1
    ranges["catchability"] = Range(*np.vstack([ends, _POSITIVE])[places].clip(0).T)
    if data["n_index_drifts"]:  # A drift takes it beyond the bounds of its parameter.
        del ranges["catchability"]
    m = m.reshape(data["n_years"], -1, data["n_classes"], 2).mean(axis=2)
    ranges["mean_natural_mortality"] = Range(m[..., 0], m[..., 1])

    tops, logistic = _curve_tops(data, ends)
    last = data["gear_of"][:, -data["n_groups"] :: data["n_groups"] // n_sexes] - 1
    nested = data["gear_selectivity"][:, last] - 1
    with np.errstate(invalid="ignore"):
        top = np.nan_to_num(tops[nested].prod(axis=0), posinf=math.inf)
    ranges["final_selectivity"] = Range(0.0, top, logit=logistic[nested].all(axis=0))
    for name, curves in (
        ("final_retention", data["gear_retention"][last] - 1),
        ("final_molt_probability", data["molt_of"][:, -1] - 1),
    ):
        ranges[name] = Range(0.0, tops[curves].clip(max=1), logit=logistic[curves])
    return ranges


def detail_ranges(data: Data, ends: Array) -> dict[str, Range]:
    """Give what the curves and rates of every year can be, from the range of each value."""
    values, m = np.split(ends, [data["n_values"]])
    m = m.reshape(data["n_years"], data["n_groups"], data["n_classes"], 2)
    tops, logistic = _curve_tops(data, values)
    gears = gear_places(data)
    nested = data["gear_selectivity"][:, gears] - 1
    with np.errstate(invalid="ignore"):
        top = np.nan_to_num(tops[nested].prod(axis=0), posinf=math.inf)
    ranges = {
        "natural_mortality": Range(m[..., 0], m[..., 1]),
        "selectivity": Range(0.0, top, logit=logistic[nested].all(axis=0)),
        "growth": SHARE,
        "recruit_sizes": SHARE,
    }
    for name, curves in (
        ("retention", data["gear_retention"][gears] - 1),
        ("molt_probability", data["molt_of"].T - 1),
        ("maturation_probability", data["maturation_of"].T - 1),
    ):
        ranges[name] = Range(0.0, tops[curves].clip(max=1), logit=logistic[curves])
    return ranges


def gear_places(data: Data) -> NDArray[np.int_]:
    """Give the position of the gear of each year, fleet and sex."""
    by_group = data["gear_of"].reshape(data["n_fleets"], data["n_years"], data["n_groups"]) - 1
    return np.moveaxis(by_group[..., :: data["n_groups"] // data["n_sexes"]], 0, 1)


def natural_range(naturals: Sequence[Natural], ends: Array) -> Range:
    """Give the range of what offsets and blocks come to, from that of their places."""
    least, most = reals(_limits(each.of) for each in naturals).reshape(-1, 2).T
    lower = np.maximum(ends[:, 0], least)
    return Range(lower, np.minimum(ends[:, 1], most), log=lower >= 0)


def _curve_tops(data: Data, ends: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Give the most that each curve can be in each class, and whether it nears that as a logistic.

    A curve that is scaled to 1 in some class may pass 1 wherever it can be higher than there.
    """
    tops = data["supplied_curves"].T.copy()
    logistic, classes = np.ones(tops.shape, bool), np.arange(1, tops.shape[1] + 1)
    for i, curve in enumerate(data["shape_curve"] - 1):
        form, anchor = _FORMS[data["shape_form"][i]], data["shape_anchor"][i]
        values = ends[data["shape_value"][slice(*data["shape_first"][i : i + 2] - 1)] - 1]
        given = values[len(form.parameters) :]
        top = np.ones(len(classes))
        top[: len(given)] = given[:, 1]
        logistic[curve] = form.logistic & (classes > len(given))
        if anchor < 0:
            top[:] = 1
        elif anchor > 0:
            least = given[anchor - 1, 0] if anchor <= len(given) else 0
            top = top / least if least > 0 else np.full(len(classes), math.inf)
            if form.trend != "any" and anchor > len(given):
                below = classes > anchor if form.trend == "falling" else classes < anchor
                top[below & (classes > len(given))] = 1
            top[anchor - 1] = 1
        if place := data["shape_asymptote"][i]:
            top[top > 0] *= ends[place - 1, 1]
            logistic[curve] &= ends[place - 1, 0] == ends[place - 1, 1]
        tops[curve] = top
    return tops, logistic
