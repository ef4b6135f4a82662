"""Parameters, and the one mechanism by which any of them varies over time."""

import math
from typing import Any, Literal, NamedTuple, Self

from pydantic import NonNegativeInt, PositiveInt, model_validator

from .base import Link, Part, YearRange, Years
from .priors import Prior


class Domain(NamedTuple):
    """The values that a parameter can take, and the words for them in a message."""

    lower: float = -math.inf
    upper: float = math.inf
    words: str = ""
    excluded: tuple[float, ...] = ()

    def allows(self, value: float) -> bool:
        return self.lower <= value <= self.upper and value not in self.excluded


ANY = Domain()
POSITIVE = Domain(0.0, words="above 0", excluded=(0.0,))
NOT_NEGATIVE = Domain(0.0, words="of 0 or more")
NOT_ZERO = Domain(words="other than 0", excluded=(0.0,))


class Estimable(Part):
    """Bounds and phase: what a single parameter and a vector of deviations have in common."""

    lower: float | None = None
    upper: float | None = None
    phase: PositiveInt = 1
    fixed: bool = False

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        lower, upper = self.bounds
        if not self.fixed and lower >= upper:
            raise ValueError(f"the lower bound, {self.lower}, is not below the upper, {self.upper}")
        return self

    @property
    def bounds(self) -> tuple[float, float]:
        """The lower and upper bound, infinite where there is none."""
        return (
            -math.inf if self.lower is None else self.lower,
            math.inf if self.upper is None else self.upper,
        )


class Vector(Estimable):
    """Deviations that share bounds and a phase. The model decides their labels.

    `values` gives starts by label ("1998" for a year, "1998:3" for a year and season, "4" for a
    size class), and `start` serves the rest. With `sum_to_zero` the model subtracts their mean.
    With `random` a marginal fit integrates them out.
    """

    start: float = 0.0
    values: dict[str, float] = {}
    sum_to_zero: bool = False
    random: bool = False


class Deviations(Vector):
    """One deviation a year in `years` (default: every year but the first), labelled by year.

    With `walk` they accumulate, starting afresh in each range of years. The penalty is a normal
    term with SD `sd` on each deviation, or on each first difference. With an `autocorrelation` each
    range of years is a stationary AR(1) series with that SD.
    """

    years: Years | None = None
    link: Link = "exponential"
    walk: bool = False
    sd: "Parameter | None" = None
    penalty: Literal["values", "differences"] = "values"
    autocorrelation: "Parameter | None" = None

    @model_validator(mode="after")
    def _check_autocorrelation(self) -> Self:
        if self.autocorrelation and (not self.sd or self.sum_to_zero or self.penalty != "values"):
            raise ValueError(
                'an autocorrelation needs an sd, the penalty "values", and no sum_to_zero'
            )
        return self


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

    @property
    def effects(self) -> dict[tuple[str | int, ...], Spline | Block | CovariateEffect | Deviations]:
        """Its effects over time, each by its path within the parameter."""
        others = {(key,): getattr(self, key) for key in ("spline", "covariates", "deviations")}
        blocks = {("blocks", i): block for i, block in enumerate(self.blocks)}
        return {key: effect for key, effect in (*blocks.items(), *others.items()) if effect}

    def held(self, value: float) -> float:
        """Put a natural value on the scale that is estimated."""
        if self.scale == "natural":
            return value
        return math.log(value) if value > 0 else -math.inf


def fixed(value: float) -> Parameter:
    """Make a parameter that is not estimated."""
    return Parameter(start=value, fixed=True)
