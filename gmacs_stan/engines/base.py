"""What an engine offers: a Stan program with one vector of parameters, bound to data."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..standata import stan_directory

Array = NDArray[np.float64]
Data = Mapping[str, Any]
Advance = Callable[[int], object]
"""Told how many more steps are done, as the `update` of a progress bar is."""

STATISTICS = {
    "lp__": "lp",
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
    "energy__": "energy",
}
"""Stan's sampler columns, in its order, with their names in ArviZ."""


@dataclass(frozen=True)
class Chains:
    """The draws after warm-up, and what the sampler did."""

    u: Array  # (chain, draw, parameter)
    statistics: dict[str, NDArray[Any]]  # each (chain, draw), named as in ArviZ

    @classmethod
    def from_columns(cls, u: Array, columns: Array) -> "Chains":
        """Name Stan's seven sampler columns, which lie along the last axis."""
        types = {"tree_depth": int, "n_steps": int, "diverging": bool}
        named = enumerate(STATISTICS.values())
        return cls(u, {name: columns[..., i].astype(types.get(name, float)) for i, name in named})

    @property
    def step_size(self) -> Array:
        """The step size of each chain."""
        return self.statistics["step_size"][:, -1]


@dataclass(frozen=True)
class Sampling:
    """The settings of one run of NUTS; see `Model.sample`."""

    inits: Array
    step_size: float
    warmup: int
    draws: int
    adapt_metric: bool
    target_accept: float
    max_depth: int
    seed: int

    @property
    def metric(self) -> str:
        """Stan's name for the form of the metric."""
        return "diag_e" if self.adapt_metric else "unit_e"


class Model(ABC):
    """The program bound to one set of data. Points are rows of values of the vector `u`."""

    size: int

    @abstractmethod
    def gradients(self, points: ArrayLike) -> tuple[Array, Array]:
        """Give the log density and its gradient at each point.

        Where either is not finite, or Stan refuses the point, they are -inf and NaN.
        """

    def gradient(self, point: Array) -> tuple[float, Array]:
        """Give the log density and its gradient at one point."""
        densities, gradients = self.gradients(point)
        return float(densities[0]), gradients[0]

    @abstractmethod
    def refusal(self, point: Array) -> str | None:
        """Give Stan's reason for refusing a point, if it does."""

    @abstractmethod
    def generate(
        self, points: ArrayLike, seed: int = 1, progress: Advance | None = None
    ) -> dict[str, Array]:
        """Give each generated quantity, with a leading axis for the points.

        Variables of size zero are left out. A point that Stan refuses gives NaN throughout.
        Random draws depend on the seed and the engine, not on the number of cores.
        """

    def sample(
        self,
        *,
        inits: ArrayLike,
        step_size: float = 1.0,
        warmup: int = 1000,
        draws: int = 1000,
        adapt_metric: bool = False,
        target_accept: float = 0.8,
        max_depth: int = 10,
        seed: int = 1,
        progress: Advance | None = None,
    ) -> Chains:
        """Run NUTS, a chain from each row of `inits`.

        Warm-up adapts the step size, and with `adapt_metric` a diagonal metric; otherwise the
        metric is the identity. Without warm-up, `step_size` is used as it is. `progress` counts
        up to chains * (warmup + draws).
        """
        settings = Sampling(
            self._points(inits),
            float(step_size),
            warmup,
            draws,
            adapt_metric,
            target_accept,
            max_depth,
            stan_seed(seed),
        )
        return self._sample(settings, progress or (lambda steps: None))

    @abstractmethod
    def _sample(self, settings: Sampling, progress: Advance) -> Chains: ...

    @abstractmethod
    def laplace(self, mode: Array, draws: int, seed: int = 1) -> Array:
        """Draw from the normal distribution that has the density's curvature at its mode."""

    def _points(self, points: ArrayLike) -> Array:
        rows = np.ascontiguousarray(np.atleast_2d(points), dtype=float)
        if rows.ndim != 2 or rows.shape[1] != self.size:
            raise ValueError(f"expected points of {self.size} values; found shape {rows.shape}")
        return rows


class Engine(ABC):
    """A way to run a Stan program, by default ours, on up to `cores` cores. Picklable."""

    name: str
    in_process: bool
    """Whether one gradient is cheap to ask for. If not, give many points to each call."""

    def __init__(self, *, cores: int | None = None, source: Path | None = None) -> None:
        self.cores = cores or available_cores()
        self.notes: list[str] = []
        self._source = source

    @property
    def source(self) -> Path:
        """The main Stan file. Its includes are relative to its folder."""
        return self._source or stan_directory() / "gmacs.stan"

    @property
    @abstractmethod
    def version(self) -> str:
        """The version of stanli or of CmdStan."""

    @abstractmethod
    def load(self, data: Data) -> Model:
        """Bind the program to data, which give the size of `u` as `n_u`."""


def available_cores() -> int:
    """Count the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def threads(count: int) -> Iterator[ThreadPoolExecutor]:
    """Give a pool that, on an error or Ctrl-C, waits only for the tasks under way."""
    pool = ThreadPoolExecutor(count)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def stan_seed(seed: int) -> int:
    """Bring any integer into the range of seeds that both engines take."""
    return int(seed) % 2**31
