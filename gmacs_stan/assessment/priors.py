"""The families of priors, and the one conversion of their arguments."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple, Self

from pydantic import PositiveFloat, model_validator

from .base import Part

Pair = tuple[float, float]


def _lognormal(mean: float, sd: float) -> Pair:
    spread = 1 + (sd / mean) ** 2
    return mean / math.sqrt(spread), math.sqrt(math.log(spread))


def _beta(mean: float, sd: float) -> Pair:
    size = mean * (1 - mean) / sd**2 - 1
    return mean * size, (1 - mean) * size


def _gamma(mean: float, sd: float) -> Pair:
    return (mean / sd) ** 2, mean / sd**2


class Family(NamedTuple):
    """One family of priors. `code` is its constant in Stan's prior_nll."""

    code: int
    arguments: tuple[str, ...]
    support: Literal["real", "positive", "bounds"]
    from_moments: Callable[[float, float], Pair] | None = None
    """Gives the arguments from a mean and an SD, if the prior may be written with those too."""


FAMILIES = {
    "uniform": Family(1, ("width",), "bounds"),
    "normal": Family(2, ("mean", "sd"), "real"),
    "lognormal": Family(3, ("median", "log_sd"), "positive", _lognormal),
    "beta": Family(4, ("alpha", "beta"), "bounds", _beta),
    "gamma": Family(5, ("shape", "rate"), "positive", _gamma),
}


class Prior(Part):
    """A prior, by its usual arguments or by mean and SD.

    A beta prior is on the parameter rescaled to its bounds. A uniform prior adds the log of
    `width`, by default the distance between the bounds. With `on = "log"` the prior is on the
    log of a parameter that is estimated on the log scale.
    """

    family: Literal[*FAMILIES]  # type: ignore[valid-type]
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
        family = FAMILIES[self.family]
        given = {key for key, value in self if value is not None} - {"family", "on"}
        forms: list[set[str]] = [set()] if self.family == "uniform" else []
        forms += [set(family.arguments), *([{"mean", "sd"}] if family.from_moments else [])]
        if given not in forms:
            wanted = ", or ".join(" and ".join(sorted(form)) or "no argument" for form in forms)
            raise ValueError(f"a {self.family} prior takes {wanted}; found {sorted(given)}")
        if family.support == "positive" and self.mean is not None and self.mean <= 0:
            raise ValueError(f"the mean of a {self.family} prior must be positive")
        return self

    def arguments(self, lower: float = -math.inf, upper: float = math.inf) -> Pair:
        """Give the family's two arguments, however the prior of a quantity was written."""
        family, width = FAMILIES[self.family], upper - lower
        if self.family == "uniform":
            return self.width or (width if math.isfinite(width) else 1.0), 1.0
        if family.from_moments is None or self.mean is None or self.sd is None:
            first, second = (getattr(self, key) for key in family.arguments)
            return first, second
        if family.support == "bounds":
            return family.from_moments((self.mean - lower) / width, self.sd / width)
        return family.from_moments(self.mean, self.sd)
