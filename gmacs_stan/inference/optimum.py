"""What a search for the MAP finds, on the scale on which parameters are estimated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..engines.base import Array
from .density import Mask

BETTER = 0.01
"""The fall in the objective for which a search leaves one optimum for another."""
MOST_RISE = 25.0
"""An optimum that lies this far above the best is of no interest."""


@dataclass(frozen=True, eq=False)
class WarmStart:
    """A solution to start a similar model from. Parameters are matched by name.

    The covariance only guides the search, and may have NaN for parameters that it does not know.
    """

    names: Sequence[str]
    x: Array
    covariance: Array | None = None

    @classmethod
    def from_tree(cls, tree: Any) -> Self:
        """Take the estimates and covariance of a fit."""
        table = tree["parameters"]
        free = table["phase"].values > 0
        covariance = table["covariance"].values if "covariance" in table else None
        return cls(table["name"].values[free].tolist(), table["held"].values[free], covariance)


@dataclass(frozen=True, eq=False)
class Optimum:
    """A minimum of the objective within the bounds.

    `max_gradient` leaves out parameters that press on a bound. `covariance` is NaN for those, and
    for parameters along a flat direction; it is None without standard errors. `factor` has columns
    L such that L L' gives the variance of whatever does not change along the columns of `flat`.
    `evaluations` counts gradients. `rivals` are the objectives and places, perhaps rough, of other
    optima that the search met.
    """

    names: Sequence[str]
    x: Array
    objective: float
    gradient: Array
    max_gradient: float
    converged: bool
    covariance: Array | None
    on_bound: Mask
    flat_directions: list[dict[str, float]]
    notes: list[str]
    evaluations: int
    factor: Array
    flat: Array
    rivals: tuple[tuple[float, Array], ...] = ()

    @property
    def rough_covariance(self) -> Array:
        """A covariance that is good enough to steer a search, even without standard errors."""
        covariance = self.factor @ self.factor.T
        covariance[self.on_bound] = covariance[:, self.on_bound] = np.nan
        return covariance

    @property
    def warm(self) -> WarmStart:
        """This solution as a start."""
        return WarmStart(self.names, self.x, self.rough_covariance)
