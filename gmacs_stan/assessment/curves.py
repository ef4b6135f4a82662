"""Functions of size: selectivity, retention, molting, maturation and supplied schedules."""

from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, NonNegativeFloat, PositiveInt, model_validator

from .base import Part, Years, covers
from .parameters import NOT_NEGATIVE, NOT_ZERO, Domain, Parameter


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


class CurveForm(NamedTuple):
    """One form of curve. Its equation is in Stan's size_curve, under the constant `code`."""

    code: int
    parameters: tuple[str, ...]
    """The named parameters, in the order that Stan takes them. Each is a field of `Curve`."""
    trend: Literal["rising", "falling", "any"]
    logistic: bool
    """Whether it nears 0 and 1 as a logistic does, so that its intervals are found as logits."""
    needs: tuple[str, ...] = ()
    may_have: tuple[str, ...] = ()


def _by_class(*needs: str) -> CurveForm:
    """Describe a form that reaches Stan as one value a class."""
    return CurveForm(1, (), "any", logistic=False, needs=needs)


CURVES = {
    "one": _by_class(),
    "zero": _by_class(),
    "supplied": _by_class("supplied"),
    "per_class": _by_class("values"),
    "logistic": CurveForm(2, ("midpoint", "scale"), "rising", logistic=True),
    "logistic_50_95": CurveForm(3, ("midpoint", "size95"), "rising", logistic=True),
    "logistic_slope": CurveForm(4, ("midpoint", "slope"), "rising", logistic=True),
    "logistic_cv": CurveForm(5, ("midpoint", "cv"), "rising", logistic=True),
    "declining_logistic": CurveForm(
        6, ("midpoint", "slope"), "falling", logistic=True, may_have=("values",)
    ),
    "declining_logistic_cv": CurveForm(7, ("midpoint", "cv"), "falling", logistic=True),
    "logistic_to_last_class": CurveForm(8, ("slope",), "rising", logistic=True),
    "double_logistic_mixture": CurveForm(
        9,
        ("midpoint", "scale", "second_midpoint", "second_scale", "share"),
        "rising",
        logistic=True,
    ),
    "ascending_normal": CurveForm(10, ("left_width", "peak"), "rising", logistic=False),
    "double_normal": CurveForm(11, ("left_width", "peak", "right_width"), "any", logistic=False),
    "double_normal_plateau": CurveForm(
        12, ("left_width", "peak", "right_width", "right_peak"), "any", logistic=False
    ),
    "double_normal_share": CurveForm(
        13, ("left_width", "peak", "right_width", "share", "right_peak"), "any", logistic=False
    ),
    "spline": _by_class("knots", "values"),
    "spline_held_ends": _by_class("knots", "values"),
    "same_as": _by_class("same_as"),
}
CURVE_DOMAINS = {
    **dict.fromkeys(("scale", "second_scale", "cv", "left_width", "right_width"), NOT_ZERO),
    **dict.fromkeys(("values", "asymptote"), NOT_NEGATIVE),
    "share": Domain(0.0, 1.0, "from 0 to 1"),
}
"""What a parameter of a curve can be, if not any number."""

_FORM_KEYS = {key for form in CURVES.values() for key in (*form.parameters, *form.needs)}


class Curve(Part):
    """A probability as a function of the class midpoint. docs/format.md lists the forms.

    The curve is rescaled by `scaling`, then multiplied by `asymptote`. The default scaling is
    "maximum" for a selectivity with parameters and "none" otherwise.
    """

    form: Literal[*CURVES] = "logistic"  # type: ignore[valid-type]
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
        form = CURVES[self.form]
        needed = {*form.parameters, *form.needs}
        check_keys(self, f"a {self.form} curve", needed, _FORM_KEYS.difference(form.may_have))
        if (self.scaling == "reference_class") != (self.reference_class is not None):
            raise ValueError('reference_class goes with scaling = "reference_class"')
        if self.form == "same_as" and (self.scaling or self.asymptote):
            raise ValueError("a curve that is the same as another takes nothing else")
        return self


def check_keys(part: Part, what: str, needed: set[str], form_keys: set[str]) -> None:
    """Refuse a part that lacks a needed key, or has a key that belongs to another form."""
    given = {key for key in form_keys if getattr(part, key) not in (None, ())}
    if missing := needed - given:
        raise ValueError(f"{what} needs {', '.join(sorted(missing))}")
    if extra := given - needed:
        raise ValueError(f"{what} does not use {', '.join(sorted(extra))}")
