"""Parameters, their priors, and the one mechanism by which any of them varies over time."""

import math
from typing import Any, Literal, Self

from pydantic import NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from .base import Link, Part, YearRange, Years

_PRIOR_FORMS = {
    "uniform": [set(), {"width"}],
    "normal": [{"mean", "sd"}],
    "lognormal": [{"median", "log_sd"}, {"mean", "sd"}],
    "beta": [{"alpha", "beta"}, {"mean", "sd"}],
    "gamma": [{"shape", "rate"}, {"mean", "sd"}],
}
_PRIOR_KEYS = {key for forms in _PRIOR_FORMS.values() for form in forms for key in form}


class Prior(Part):
    """A prior, by its usual arguments or by mean and SD.

    A beta prior is on the parameter rescaled to its bounds. A uniform prior adds the log of
    `width`, by default the distance between the bounds. With `on = "log"` the prior is on the
    log of a parameter that is estimated on the log scale.
    """

    family: Literal["uniform", "normal", "lognormal", "beta", "gamma"]
    on: Literal["value", "log"] = "value"
    mean: float | None = None
    sd: PositiveFloat | None = None
    median: PositiveFloat | None = None
    log_sd: PositiveFloat | None = None
    alpha: PositiveFloat | None = None
    beta: PositiveFloat | None = None
    shape: PositiveFloat | None = None
    rate: PositiveFloat | None = None
    width: PositiveFloat | None = None

    @model_validator(mode="after")
    def _check_arguments(self) -> Self:
        given = {key for key in _PRIOR_KEYS if getattr(self, key) is not None}
        forms = _PRIOR_FORMS[self.family]
        if given not in forms:
            wanted = ", or ".join(" and ".join(sorted(form)) or "no argument" for form in forms)
            raise ValueError(f"a {self.family} prior takes {wanted}; found {sorted(given)}")
        if self.family in ("lognormal", "gamma") and self.mean is not None and self.mean <= 0:
            raise ValueError(f"the mean of a {self.family} prior must be positive")
        return self


class Estimable(Part):
    """Bounds and phase: what a single parameter and a vector of deviations have in common."""

    lower: float | None = None
    upper: float | None = None
    phase: PositiveInt = 1
    fixed: bool = False

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        bounded = self.lower is not None and self.upper is not None
        if bounded and not self.fixed and self.lower >= self.upper:  # type: ignore[operator]
            raise ValueError(f"the lower bound, {self.lower}, is not below the upper, {self.upper}")
        return self


class Vector(Estimable):
    """Deviations that share bounds and a phase. The model decides their labels.

    `values` gives starts by label ("1998" for a year, "1998:3" for a year and season, "4" for a
    size class), and `start` serves the rest. With `sum_to_zero` the model subtracts their mean.
    """

    start: float = 0.0
    values: dict[str, float] = {}
    sum_to_zero: bool = False


class Deviations(Vector):
    """One deviation a year in `years` (default: every year but the first), labelled by year.

    With `walk` they accumulate, starting afresh in each range of years. The penalty is a normal
    term with SD `sd` on each deviation, or on each first difference.
    """

    years: Years | None = None
    link: Link = "exponential"
    walk: bool = False
    sd: "Parameter | None" = None
    penalty: Literal["values", "differences"] = "values"


class Block(Part):
    """Years in which a parameter is replaced, or changed, by another."""

    years: Years
    value: "Parameter"
    link: Literal["replace", "add", "multiply", "exponential"] = "replace"


class CovariateTerm(Part):
    """coefficient * x^power, with x standardised over `standardise` (divisor n) if given."""

    covariate: str
    coefficient: "Parameter"
    power: NonNegativeInt = 1
    standardise: YearRange | None = None


class CovariateEffect(Part):
    """The sum of some terms, applied in `years` (default: all)."""

    terms: tuple[CovariateTerm, ...]
    link: Link = "add"
    years: Years | None = None


class Spline(Part):
    """A cubic spline over years through `values` at `nodes`, with natural or flat ends."""

    nodes: tuple[float, ...]
    values: tuple["Parameter", ...]
    link: Link = "exponential"
    ends: Literal["natural", "flat"] = "natural"


class Parameter(Estimable):
    """One number of the model. A bare number stands for a fixed parameter.

    `start` and the bounds are on the natural scale. With `scale = "log"` the log is estimated,
    and effects other than a replacement act on the log. Effects apply in the order spline,
    blocks, covariates, deviations. `same_as` names a parameter to copy in every year;
    `relative_to` names one whose base value is multiplied by exp(this parameter).
    """

    start: float = 0.0
    scale: Literal["natural", "log"] = "natural"
    prior: Prior | None = None
    same_as: str | None = None
    relative_to: str | None = None
    spline: Spline | None = None
    blocks: tuple[Block, ...] = ()
    covariates: CovariateEffect | None = None
    deviations: Deviations | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: Any) -> Any:
        if isinstance(value, int | float) and not isinstance(value, bool):
            return {"start": value, "fixed": True}
        return value

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        if self.same_as is not None:
            if self.varies or self.prior or self.relative_to:
                raise ValueError("a parameter that is the same as another takes nothing else")
        elif self.scale == "log" and (self.start <= 0 or (self.lower or 0) < 0):
            raise ValueError("a parameter on the log scale needs a positive start and bounds")
        return self

    @property
    def varies(self) -> bool:
        """Whether any effect changes it over time."""
        return bool(self.spline or self.blocks or self.covariates or self.deviations)

    def held(self, value: float) -> float:
        """Put a natural value on the scale that is estimated."""
        if self.scale == "natural":
            return value
        return math.log(value) if value > 0 else -math.inf


def fixed(value: float) -> Parameter:
    """Make a parameter that is not estimated."""
    return Parameter(start=value, fixed=True)
