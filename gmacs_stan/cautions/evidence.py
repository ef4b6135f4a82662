"""What the rules read from a fit."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..assessment import Assessment, Parameter
from ..assessment.table import name_of, walk

if TYPE_CHECKING:
    from xarray import DataTree

Columns = dict[str, NDArray[Any]]


class Estimate(NamedTuple):
    """One estimated parameter, on the scale on which it was written."""

    name: str
    given: Parameter
    value: float
    bound: str | None
    """The bound that it is on: "lower" or "upper"."""


class Belief(NamedTuple):
    """The centre of a parameter's prior, and how many of its SDs above it the estimate lies."""

    centre: float
    sds: float


class Predictions:
    """A model's data, and its outputs at one point."""

    def __init__(
        self, model: Assessment, tables: Mapping[str, Columns], values: Mapping[str, NDArray[Any]]
    ) -> None:
        self.model, self._tables, self._values = model, tables, values
        self.size_range = model.size_breaks[-1] - model.size_breaks[0]

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._values[name]

    def table(self, name: str) -> Columns:
        """Give the columns of one kind of data, or nothing if the model has none of it."""
        columns = self._tables.get(name, {})
        return dict(columns) if len(columns.get("series", ())) else {}

    @cached_property
    def given(self) -> dict[str, Parameter]:
        """Give each single parameter of the model, fixed ones too, by name."""
        return {name_of(at): part for at, part in walk(self.model) if isinstance(part, Parameter)}


@lru_cache(maxsize=1)
def _stored(text: str) -> Assessment:
    """Read a fit's model. Its cautions and its summary each ask for it, and it is slow to check."""
    return Assessment.model_validate_json(text)


class Evidence(Predictions):
    """A fit's reported values: the medians of its draws where it has them, and else the MAP."""

    def __init__(self, fit: "DataTree") -> None:
        self.fit = fit
        self.has_draws = "posterior" in fit.children
        self.estimates = fit.children["estimates"].variables
        self.intervals = fit.children["intervals"].variables
        values = _arrays(fit.children["estimates"])
        if self.has_draws:
            drawn = fit.children["intervals"].data_vars
            values |= {str(name): self.intervals[name].values[0] for name in drawn}
        tables = {name: _arrays(node) for name, node in fit.children["data"].children.items()}
        super().__init__(_stored(fit.children["assessment"]["json"].item()), tables, values)

    def number(self, name: str) -> float:
        """Give a single output, or NaN if the model has none of that name."""
        return float(self[name]) if name in self.estimates else math.nan

    def interval(self, name: str) -> tuple[float, float]:
        if name not in self.intervals:
            return math.nan, math.nan
        lower, upper = self.intervals[name].values[2:]
        return float(lower), float(upper)

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        """Give each single parameter that is estimated, by name."""
        table = self.fit.children["parameters"].variables
        names = table["name"].values.tolist()
        drawn = {}
        if self.has_draws:
            labels = self.estimates["parameter"].values.tolist()
            drawn = dict(zip(labels, self["parameters"].tolist(), strict=True))
        keys = ("estimate", "held", "lower", "upper", "phase", "on_bound")
        found = {}
        for name, value, held, lower, upper, phase, on_bound in zip(
            names, *(table[key].values.tolist() for key in keys), strict=True
        ):
            if phase == 0 or name not in self.given:
                continue
            given, bound = self.given[name], "lower" if held - lower < upper - held else "upper"
            if name in drawn:
                found[name] = Estimate(name, given, drawn[name], _piled_on(given, drawn[name]))
            else:
                found[name] = Estimate(name, given, value, bound if on_bound else None)
        return found


def _arrays(node: "DataTree") -> Columns:
    return {str(name): variable.values for name, variable in node.variables.items()}


def _piled_on(given: Parameter, median: float) -> str | None:
    """Name the bound that half of a parameter's draws are within 2% of."""
    for side, bound in (("lower", given.lower), ("upper", given.upper)):
        if bound is not None and math.isclose(median, bound, rel_tol=0.02):
            return side
    return None


def belief(estimate: Estimate) -> Belief | None:
    """Set an estimate against its normal or lognormal prior. A start alone is no belief."""
    prior = estimate.given.prior
    if prior is None or prior.family not in ("normal", "lognormal"):
        return None
    centre, sd = prior.arguments()
    with np.errstate(all="ignore"):
        value = np.log(estimate.value) if prior.on == "log" else estimate.value
        gap = np.log(value / centre) if prior.family == "lognormal" else value - centre
        return Belief(float(np.exp(centre)) if prior.on == "log" else centre, float(gap / sd))


def groups(columns: Columns, keys: tuple[str, ...], kept: NDArray[Any]) -> Iterator[Columns]:
    """Split the rows that are kept by their values in some columns."""
    positions: dict[tuple[Any, ...], list[int]] = {}
    for i, key in enumerate(zip(*(columns[key].tolist() for key in keys), strict=True)):
        if kept[i]:
            positions.setdefault(key, []).append(i)
    for rows in positions.values():
        yield {name: column[rows] for name, column in columns.items()}


def figure(value: float) -> str:
    """Write a number to three digits, and without an exponent unless it is extreme."""
    return f"{float(f'{value:.3g}'):,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"


def times(log_ratio: float) -> str:
    """Write a ratio to go before "the ...": "1,700 times" or "1/590 of"."""
    factor = figure(math.exp(min(abs(log_ratio), 700)))
    if log_ratio > 0:
        return f"{factor} times"
    return f"1/{factor} of" if log_ratio < -math.log(5) else f"{math.exp(log_ratio):.0%} of"
