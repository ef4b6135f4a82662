"""The priors of the estimated parameters."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..assessment.parameters import Prior
from ..assessment.table import ParameterRow
from ..errors import InputError
from .listing import Data, ints, reals, starts
from .parameters import Parameters

FAMILIES = ("uniform", "normal", "lognormal", "beta", "gamma")
"""The families of Stan's prior_nll, in its order."""


class _Entry(NamedTuple):
    family: int
    parameter: int
    value: int
    a: float
    b: float


def arguments(prior: Prior, lower: float, upper: float) -> tuple[float, float]:
    """Give the two arguments that Stan's prior_nll takes, for a quantity with these bounds."""
    width = upper - lower
    if prior.family == "uniform":
        return prior.width or (width if math.isfinite(width) else 1.0), 1.0
    if prior.mean is None or prior.sd is None:
        a = prior.median or prior.alpha or prior.shape
        b = prior.log_sd or prior.beta or prior.rate
        return a or math.nan, b or math.nan
    mean, sd = prior.mean, prior.sd
    if prior.family == "lognormal":
        spread = 1 + (sd / mean) ** 2
        return mean / math.sqrt(spread), math.sqrt(math.log(spread))
    if prior.family == "gamma":
        return (mean / sd) ** 2, mean / sd**2
    if prior.family == "beta":
        share = (mean - lower) / width
        size = share * (1 - share) * (width / sd) ** 2 - 1
        return share * size, (1 - share) * size
    return mean, sd


class Priors:
    """The priors, listed by family."""

    def __init__(self, parameters: Parameters, free: Sequence[ParameterRow]) -> None:
        self._entries = sorted(
            self._entry(parameters, position, row, row.prior)
            for position, row in enumerate(free)
            if row.prior
        )
        self.positions = ints(entry.parameter for entry in self._entries)
        """The position among the estimated parameters of each prior of the Stan data."""

    @staticmethod
    def _entry(parameters: Parameters, position: int, row: ParameterRow, prior: Prior) -> _Entry:
        value, lower, upper = parameters.held[row.name], row.lower, row.upper
        if row.log_scale and prior.on == "value":
            lower, upper = math.exp(lower), math.exp(upper)
            if prior.family != "uniform":
                value = parameters.own(row.name)
        a, b = arguments(prior, lower, upper)
        if prior.family == "beta":
            if not (math.isfinite(upper - lower) and a > 0 and b > 0):
                raise InputError(f"the beta prior of {row.name} does not fit within its bounds")
            value = (value + -lower) * (1 / (upper - lower))
        return _Entry(FAMILIES.index(prior.family), position, parameters.values.place(value), a, b)

    def data(self) -> Data:
        entries = self._entries
        return {
            "n_priors": len(entries),
            "first_prior": starts(
                sum(entry.family == family for entry in entries) for family in range(len(FAMILIES))
            ),
            "prior_value": ints(entry.value for entry in entries),
            "prior_a": reals(entry.a for entry in entries),
            "prior_b": reals(entry.b for entry in entries),
        }
