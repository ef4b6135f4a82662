"""Functions of size: selectivity, retention, molting, maturation and supplied schedules."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    NonNegativeFloat,
    PositiveInt,
    TypeAdapter,
    model_validator,
)

from .base import Part, Years, covers
from .parameters import NOT_NEGATIVE, NOT_ZERO, POSITIVE, Domain, Parameter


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


_FINITE = ConfigDict(allow_inf_nan=False, defer_build=True)
_BY_YEAR = TypeAdapter(dict[str, NonNegativeFloat], config=_FINITE)
_BY_CLASS = TypeAdapter(tuple[NonNegativeFloat, ...], config=_FINITE)


def _size_limit(value: Any) -> Any:
    """Tell a table of sizes by year from a parameter, so that a fault is reported only once."""
    if not isinstance(value, Mapping) or not any(str(key)[:1].isdigit() for key in value):
        return Parameter.model_validate(value)
    for key in value:
        if not re.fullmatch(r"[1-9][0-9]{0,3}", str(key)):
            raise ValueError(f"expected the year in which each size begins, found {key!r:.80}")
    return _BY_YEAR.validate_python({str(year): value[year] for year in sorted(value, key=int)})


SizeLimit = Annotated[Parameter | dict[str, NonNegativeFloat], BeforeValidator(_size_limit)]
"""A legal size: a parameter, or sizes by the year from which each holds."""

NO_LIMIT = {"minimum": -1e9, "maximum": 1e9}
"""What stands for a legal size that is not given."""


def limit_in(sizes: Mapping[str, float], year: int) -> float:
    """Give the legal size that is in force in a year."""
    return sizes[max((begins for begins in sizes if int(begins) <= year), key=int)]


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
    "legal_size": CurveForm(14, (*NO_LIMIT,), "any", logistic=False, may_have=(*NO_LIMIT,)),
    "logistic_legal_size": CurveForm(
        15, (*NO_LIMIT, "spread"), "any", logistic=True, may_have=(*NO_LIMIT,)
    ),
    "spline": _by_class("knots", "values"),
    "spline_held_ends": _by_class("knots", "values"),
    "same_as": _by_class("same_as"),
}
CURVE_DOMAINS = {
    **dict.fromkeys(("scale", "second_scale", "cv", "left_width", "right_width"), NOT_ZERO),
    **dict.fromkeys(("values", "asymptote", *NO_LIMIT), NOT_NEGATIVE),
    "spread": POSITIVE,
    "share": Domain(0.0, 1.0, "from 0 to 1"),
}
"""What a parameter of a curve can be, if not any number."""

_FORM_KEYS = {key for form in CURVES.values() for key in (*form.parameters, *form.needs)}


class Curve(Part):
    """A probability as a function of the class midpoint. docs/format.md lists the forms.

    The curve is rescaled by `scaling`, then multiplied by `asymptote`. The default scaling is
    "maximum" for a selectivity with parameters, unless it is a legal size, and "none" otherwise.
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
    minimum: SizeLimit | None = None
    maximum: SizeLimit | None = None
    spread: Parameter | None = None
    values: tuple[Parameter, ...] = ()
    knots: tuple[float, ...] = ()
    supplied: Schedule = ()
    same_as: str | None = None
    scaling: Literal["none", "maximum", "last_class", "reference_class"] | None = None
    reference_class: PositiveInt | None = None
    asymptote: Parameter | None = None

    @property
    def is_legal_size(self) -> bool:
        return "minimum" in CURVES[self.form].parameters

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        form = CURVES[self.form]
        needed = {*form.parameters, *form.needs}.difference(form.may_have)
        check_keys(self, f"a {self.form} curve", needed, _FORM_KEYS.difference(form.may_have))
        if self.is_legal_size and self.minimum is None and self.maximum is None:
            raise ValueError(f"a {self.form} curve needs a minimum or a maximum")
        if (self.scaling == "reference_class") != (self.reference_class is not None):
            raise ValueError('reference_class goes with scaling = "reference_class"')
        if self.form == "same_as" and (self.scaling or self.asymptote):
            raise ValueError("a curve that is the same as another takes nothing else")
        return self


def _curve_or_shares(value: Any) -> Any:
    if isinstance(value, Mapping | Curve):
        return Curve.model_validate(value)
    return _BY_CLASS.validate_python(value)


Ogive = Annotated[Curve | tuple[NonNegativeFloat, ...], BeforeValidator(_curve_or_shares)]
"""Shares by class: a curve, or a list."""


def check_keys(part: Part, what: str, needed: set[str], form_keys: set[str]) -> None:
    """Refuse a part that lacks a needed key, or has a key that belongs to another form."""
    given = {key for key in form_keys if getattr(part, key) not in (None, ())}
    if missing := needed - given:
        raise ValueError(f"{what} needs {', '.join(sorted(missing))}")
    if extra := given - needed:
        raise ValueError(f"{what} does not use {', '.join(sorted(extra))}")
