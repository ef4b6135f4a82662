"""The priors of the estimated parameters."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..assessment.priors import FAMILIES, Prior
from ..assessment.table import ParameterRow
from ..errors import InputError
from .listing import Data, ints, reals, starts
from .parameters import Parameters


class _Entry(NamedTuple):
    family: int
    parameter: int
    value: int
    a: float
    b: float
    lower: float = 0.0
    width: float = 1.0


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
        a, b = prior.arguments(lower, upper)
        entry = _Entry(FAMILIES[prior.family].code, position, parameters.values.place(value), a, b)
        if prior.family != "beta":
            return entry
        if not (math.isfinite(upper - lower) and a > 0 and b > 0):
            raise InputError(f"the beta prior of {row.name} does not fit within its bounds")
        return entry._replace(lower=lower, width=upper - lower)

    def data(self) -> Data:
        entries = self._entries
        return {
            "n_priors": len(entries),
            "first_prior": starts(
                sum(entry.family == family for entry in entries)
                for family in range(1, len(FAMILIES) + 1)
            ),
            "prior_value": ints(entry.value for entry in entries),
            "prior_a": reals(entry.a for entry in entries),
            "n_prior_families": len(FAMILIES),
            "prior_lower": reals(entry.lower for entry in entries),
            "prior_width": reals(entry.width for entry in entries),
            "prior_b": reals(entry.b for entry in entries),
        }
