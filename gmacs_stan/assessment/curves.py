"""Functions of size: selectivity, retention, molting, maturation and supplied schedules."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, NonNegativeFloat, PositiveInt, model_validator

from .base import Part, Years, covers
from .parameters import Parameter


class Supplied(Part):
    """One value a size class, for `years` (default: all). A later entry overrides an earlier."""

    values: tuple[NonNegativeFloat, ...]
    years: Years | None = None


def _bare_values(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple) and value and isinstance(value[0], int | float):
        return ({"values": value},)
    return value


Schedule = Annotated[tuple[Supplied, ...], BeforeValidator(_bare_values)]
"""Supplied values by year. A bare list of numbers serves every year."""


def in_year(schedule: Schedule, year: int) -> tuple[float, ...] | None:
    """Find the values that hold in a year, if any do."""
    return next((s.values for s in reversed(schedule) if covers(s.years, year)), None)


CurveForm = Literal[
    "one",
    "zero",
    "supplied",
    "per_class",
    "logistic",
    "logistic_50_95",
    "logistic_slope",
    "logistic_cv",
    "declining_logistic",
    "declining_logistic_cv",
    "logistic_to_last_class",
    "double_logistic_mixture",
    "ascending_normal",
    "double_normal",
    "double_normal_plateau",
    "spline",
    "spline_held_ends",
    "same_as",
]

CURVE_PARAMETERS: dict[str, tuple[str, ...]] = {
    "logistic": ("midpoint", "scale"),
    "logistic_50_95": ("midpoint", "size95"),
    "logistic_slope": ("midpoint", "slope"),
    "logistic_cv": ("midpoint", "cv"),
    "declining_logistic": ("midpoint", "slope"),
    "declining_logistic_cv": ("midpoint", "cv"),
    "logistic_to_last_class": ("slope",),
    "double_logistic_mixture": ("midpoint", "scale", "second_midpoint", "second_scale", "share"),
    "ascending_normal": ("left_width", "peak"),
    "double_normal": ("left_width", "peak", "right_width"),
    "double_normal_plateau": ("left_width", "peak", "right_width", "right_peak"),
}
"""The named parameters of each form, in the order that the Stan program takes them."""

_OTHER_KEYS = {
    "supplied": ("supplied",),
    "per_class": ("values",),
    "spline": ("knots", "values"),
    "spline_held_ends": ("knots", "values"),
    "same_as": ("same_as",),
}
_FORM_KEYS = {key for keys in (*CURVE_PARAMETERS.values(), *_OTHER_KEYS.values()) for key in keys}


class Curve(Part):
    """A probability as a function of the class midpoint x.

    ==========================  ===========================================================
    logistic                    logistic((x - midpoint) / scale)
    logistic_50_95              logistic(log(19) (x - midpoint) / (size95 - midpoint))
    logistic_slope              logistic(slope (x - midpoint))
    logistic_cv                 logistic((x - midpoint) / (cv midpoint))
    declining_logistic          logistic(-slope (x - midpoint)); `values` replace the first classes
    declining_logistic_cv       1 - logistic_cv: the usual molt probability
    logistic_to_last_class      logistic(slope (x - last midpoint) + log(999))
    double_logistic_mixture     share * logistic + (1 - share) * a second logistic
    ascending_normal            a Gaussian limb up to `peak`, then 1
    double_normal               Gaussian limbs on both sides of `peak`
    double_normal_plateau       the same, flat from `peak` to `right_peak`
    per_class                   `values`; the last serves all larger classes
    spline                      log curve is a flat-ended cubic spline through log `values`
    spline_held_ends            the same, constant beyond the outer `knots`
    same_as                     a copy of the curve named, as "fleets.pot.selectivity"
    ==========================  ===========================================================

    The curve is rescaled by `scaling`, then multiplied by `asymptote`. The default scaling is
    "maximum" for a selectivity with parameters and "none" otherwise.
    """

    form: CurveForm = "logistic"
    midpoint: Parameter | None = None
    scale: Parameter | None = None
    size95: Parameter | None = None
    slope: Parameter | None = None
    cv: Parameter | None = None
    second_midpoint: Parameter | None = None
    second_scale: Parameter | None = None
    share: Parameter | None = None
    left_width: Parameter | None = None
    peak: Parameter | None = None
    right_width: Parameter | None = None
    right_peak: Parameter | None = None
    values: tuple[Parameter, ...] = ()
    knots: tuple[float, ...] = ()
    supplied: Schedule = ()
    same_as: str | None = None
    scaling: Literal["none", "maximum", "last_class", "reference_class"] | None = None
    reference_class: PositiveInt | None = None
    asymptote: Parameter | None = None

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        needed = {*CURVE_PARAMETERS.get(self.form, ()), *_OTHER_KEYS.get(self.form, ())}
        optional = {"values"} if self.form == "declining_logistic" else set()
        check_keys(self, f"a {self.form} curve", needed, _FORM_KEYS - optional)
        if (self.scaling == "reference_class") != (self.reference_class is not None):
            raise ValueError('reference_class goes with scaling = "reference_class"')
        if self.form == "same_as" and (self.scaling or self.asymptote):
            raise ValueError("a curve that is the same as another takes nothing else")
        return self


def check_keys(part: Part, what: str, needed: set[str], governed: set[str]) -> None:
    """Refuse a part that lacks a needed key, or has a governed key that its form does not use."""
    given = {key for key in governed if getattr(part, key) not in (None, ())}
    if missing := needed - given:
        raise ValueError(f"{what} needs {', '.join(sorted(missing))}")
    if extra := given - needed:
        raise ValueError(f"{what} does not use {', '.join(sorted(extra))}")
