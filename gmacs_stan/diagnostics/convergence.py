"""Whether some chains can be trusted: R-hat, effective sample sizes and divergences."""

import importlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ..assessment.table import ParameterRow
from ..engines.base import threads
from ..standata.coordinates import Array

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT = 0.005
HIGHEST_K = 0.7
"""The largest Pareto k at which importance weights can be trusted."""
_TAILS = (0.05, 0.95)
_CONSTANT = 1e-9
"""A quantity whose range is below this share of its size is constant but for rounding."""


@dataclass(frozen=True, eq=False)
class Convergence:
    """The diagnostics of each quantity that varies. Those that cannot be computed are NaN."""

    names: list[str]
    rhat: Array
    ess_bulk: Array
    ess_tail: Array
    divergences: int
    draws: int
    unthinned_share: float = 0.0

    @classmethod
    def of(cls, quantities: Mapping[str, Array], diverging: Array) -> "Convergence":
        """Assess named arrays of shape (chain, draw)."""
        from arviz_stats.base import array_stats

        varying = {name: _ranked(values) for name, values in quantities.items() if varies(values)}
        values = np.array(list(varying.values())).reshape(-1, *diverging.shape)
        with np.errstate(all="ignore"):
            return cls(
                list(varying),
                array_stats.rhat(values),
                array_stats.ess(values, method="bulk"),
                array_stats.ess(values, method="tail", prob=_TAILS),
                int(diverging.sum()),
                diverging.size,
            )

    def of_all(self, divergences: int, iterations: int) -> "Convergence":
        """Count the divergences of the iterations that thinning dropped too."""
        return replace(self, unthinned_share=divergences / iterations)

    def joined(self, other: "Convergence") -> "Convergence":
        """Add more quantities of the same draws."""
        rhat, bulk, tail = np.hstack([self._columns, other._columns])
        names = self.names + other.names
        return replace(self, names=names, rhat=rhat, ess_bulk=bulk, ess_tail=tail)

    def with_run(self, other: "Convergence") -> "Convergence":
        """Add the quantities and divergences of other chains. The worse share of these counts."""
        count = self.divergences + other.divergences
        both = replace(self.joined(other), divergences=count, draws=self.draws + other.draws)
        return replace(both, unthinned_share=max(self._divergent_share, other._divergent_share))

    @property
    def _divergent_share(self) -> float:
        return max(self.divergences / self.draws, self.unthinned_share)

    @property
    def shortfalls(self) -> Array:
        """For each quantity, about how many times as many draws it needs. Below 1 it passes."""
        with np.errstate(all="ignore"):
            need = np.maximum(
                (self.rhat - 1) / (MAX_RHAT - 1), MIN_ESS / np.minimum(self.ess_bulk, self.ess_tail)
            )
        return np.where(np.isnan(need), np.inf, need)

    @property
    def shortfall(self) -> float:
        return float(self.shortfalls.max(initial=0))

    @property
    def diverges(self) -> bool:
        return self._divergent_share >= MAX_DIVERGENT

    @property
    def passed(self) -> bool:
        return bool(self.names) and self.shortfall < 1 and not self.diverges

    def worst(self, count: int) -> list[str]:
        """Describe the quantities that fail by most."""
        order = np.argsort(-self.shortfalls)[:count]
        return [
            f"{self.names[i]} (R-hat {self.rhat[i]:.3f}, bulk ESS {self.ess_bulk[i]:.0f}, "
            f"tail ESS {self.ess_tail[i]:.0f})"
            for i in order
            if self.shortfalls[i] >= 1
        ]

    def attributes(self) -> dict[str, Any]:
        rhat, bulk, tail = self._columns if self.names else np.full((3, 1), np.nan)
        return {
            "max_rhat": float(rhat.max()),
            "min_ess_bulk": float(bulk.min()),
            "min_ess_tail": float(tail.min()),
            "divergences": self.divergences,
            "draws": self.draws,
        }

    def dataset(self) -> xr.Dataset:
        columns = zip(("rhat", "ess_bulk", "ess_tail"), self._columns, strict=True)
        return xr.Dataset(
            {name: ("quantity", values) for name, values in columns},
            coords={"quantity": self.names},
        )

    @property
    def _columns(self) -> Array:
        return np.array([self.rhat, self.ess_bulk, self.ess_tail])


@contextmanager
def importing_diagnostics() -> Iterator[None]:
    """Import ArviZ, which takes a second, while the chains run outside Python."""
    with threads(1) as importer:
        importer.submit(importlib.import_module, "arviz_stats.base")
        yield


def varies(values: Array) -> bool:
    """Whether a quantity differs between the draws in which it is defined."""
    known = values[np.isfinite(values)]
    return bool(known.size and np.ptp(known) > _CONSTANT * np.abs(known).max())


def by_name(names: Sequence[str], values: Array) -> dict[str, Array]:
    """Split an array along its last axis."""
    return dict(zip(names, np.moveaxis(values, -1, 0), strict=True))


def by_parameter(free: Sequence[ParameterRow], x: Array) -> dict[str, Array]:
    """Split draws by parameter, on the natural scale and centred, as the results have them."""
    centred, logs = x.copy(), [row.log_scale for row in free]
    centred[..., logs] = np.exp(x[..., logs])
    for vector in {row.vector for row in free if row.sum_to_zero}:
        members = [row.vector == vector for row in free]
        centred[..., members] -= x[..., members].mean(axis=-1, keepdims=True)
    return by_name([row.name for row in free], centred)


def _ranked(values: Array) -> Array:
    """Rank undefined draws, as of an unreachable target, below all others."""
    known = np.isfinite(values)
    return np.where(known, values, values[known].min() - np.ptp(values[known]))
