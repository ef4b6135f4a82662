"""The steps of the coordinates that act on several elements at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Bend:
    """z + outputs @ softplus(inputs @ z + offsets), which lays a straight line along a ridge.

    It leaves alone the elements that it reads, so it keeps volumes, and a subtraction undoes it.
    """

    inputs: Array
    offsets: Array
    outputs: Array

    def shift(self, z: Array) -> Array:
        return np.logaddexp(0, z @ self.inputs.T + self.offsets) @ self.outputs.T


@dataclass(frozen=True)
class Lift:
    """A bell curve in one estimated parameter that is added to the log density.

    Keeping each draw with a chance of exp(-lift) takes it out again.
    """

    parameter: int
    centre: float
    width: float
    height: float

    def at(self, x: Array) -> Array:
        return self.height * np.exp(
            -(((x[..., self.parameter] - self.centre) / self.width) ** 2) / 2
        )


@dataclass(frozen=True, eq=False)
class Following:
    """v[targets] + weights @ exposures(v), which moves each log F as its selectivity moves.

    An exposure is the log of the sum of some columns of `crab`, each times one of Stan's `curves`.
    Only Stan knows the curves, so `exposures` asks it. They do not depend on the targets, so the
    step keeps volumes, and a subtraction undoes it.
    """

    curves: NDArray[np.int64]
    crab: Array
    targets: NDArray[np.intp]
    weights: Array
    exposures: Callable[[Array], Array]

    def shift(self, v: Array) -> Array:
        return self.exposures(v) @ self.weights.T

    def data(self) -> dict[str, Any]:
        return exposure_data(self.curves, self.crab) | {
            "n_followers": len(self.targets),
            "followers": self.targets + 1,
            "follower_weights": self.weights,
        }


def exposure_data(curves: NDArray[np.int64], crab: Array) -> dict[str, Any]:
    """Write out exposures, a row each, that nothing follows."""
    return {
        "n_exposures": len(curves),
        "n_exposure_terms": curves.size,
        "exposure_curve": curves.ravel(),
        "exposure_crab": crab.reshape(curves.size, crab.shape[-1]),
        "n_followers": 0,
        "followers": np.zeros(0, dtype=int),
        "follower_weights": np.zeros((0, len(curves))),
    }


@dataclass(frozen=True, eq=False)
class Mixing:
    """x[targets] = shift + mix @ [w, contrast @ w], where w = [v, log(pool @ exp(v))].

    Each pool's members must enter `mix` only through the pool and their differences. The
    determinant is then constant, and the step needs no Jacobian.
    """

    pool: Array
    contrast: Array
    mix: Array
    targets: NDArray[np.intp]
    shift: Array

    @classmethod
    def none(cls, n: int) -> Self:
        empty = np.zeros((0, n))
        return cls(empty, empty, empty, np.zeros(0, dtype=np.intp), np.zeros(0))

    def forward(self, v: Array) -> Array:
        pooled = self.pool.any(axis=0)
        w = np.concatenate([v, np.log(np.exp(v[..., pooled]) @ self.pool[:, pooled].T)], axis=-1)
        x = v.copy()
        x[..., self.targets] = (
            self.shift + np.concatenate([w, w @ self.contrast.T], axis=-1) @ self.mix.T
        )
        return x

    def inverse(self, x: Array) -> Array:
        """Take two Newton steps: the first finds the differences, and the second the totals."""
        if not self.targets.size:
            return x.copy()
        n = x.shape[-1]
        w = np.vstack([np.eye(n), self.pool / self.pool.sum(axis=1, keepdims=True)])
        slope = np.eye(n)
        slope[self.targets] = self.mix @ np.vstack([w, self.contrast @ w])
        step = np.linalg.inv(slope).T
        v = np.zeros_like(x)
        for _ in range(2):
            v = v + (x - self.forward(v)) @ step
        return v

    def data(self) -> dict[str, Any]:
        members = np.flatnonzero(self.pool.any(axis=0))
        width = int(np.count_nonzero(self.mix, axis=1).max(initial=0))
        sources = np.argsort(self.mix == 0, axis=1, kind="stable")[:, :width]
        return {
            "n_pooled": len(members),
            "n_pool_rows": len(self.pool),
            "pool_members": members + 1,
            "pool_weights": self.pool[:, members],
            "n_contrast_rows": len(self.contrast),
            "contrast_weights": self.contrast,
            "n_mix_rows": len(self.mix),
            "mix_width": width,
            "mix_weights": np.take_along_axis(self.mix, sources, axis=1).ravel(),
            "mix_sources": sources.ravel() + 1,
            "mix_targets": self.targets + 1,
            "mix_shift": self.shift,
        }


@dataclass(frozen=True)
class MeanSplit:
    """x[members] hold levels, which become deviations from a mean.

    x[mean] holds the logit of the mean's place in the range that leaves it and every deviation
    within bounds. The members share their bounds, and each end of the range is finite.
    """

    mean: int
    members: tuple[int, ...]


@dataclass(frozen=True)
class Noncentring:
    """origin + x[deviation] times the `power` of the SD that x[sd] holds, or holds the log of."""

    deviation: int
    sd: int
    sd_is_log: bool
    power: float = 1.0
    origin: float = 0.0

    def factor(self, x: Array) -> Array:
        return np.exp(self.power * (x[..., self.sd] if self.sd_is_log else np.log(x[..., self.sd])))
