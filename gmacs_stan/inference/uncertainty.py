"""The intervals that a fit does not store, from its model and its covariance or draws.

Storing those of the large arrays would slow every fit and swell its file.
"""

import difflib
import hashlib
import json
import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..engines import engine_like
from ..engines.base import Advance, Array, Engine
from ..errors import EngineError, InputError
from ..results.access import assessment_of, stored_quantity
from ..results.intervals import SHARES, STATISTICS, Z95, defined_interval, evenly, no_interval
from ..results.sums import Sums
from ..results.tree import stored_name
from ..standata import Labelled, Program, prepare
from .bayes.posterior import pooled_draws
from .bayes.posterior_model import posterior_model
from .map.fit import ESTIMATES
from .optimum import WarmStart
from .outputs import Outputs, Spread, interval_of

_BATCH = 50
_MOST_DRAWS, _FEWEST_DRAWS = 1000, 200
_MOST_VALUES = 50_000_000
"""Fewer draws are used where more would hold over this many numbers."""
_REMEMBERED = 4
_CHANGED = "this release does not reproduce the fit's values from its parameters"


class _Found(NamedTuple):
    intervals: dict[str, Array]
    failure: str = ""


_recent: dict[bytes, _Found] = {}


def quantity(fit: xr.DataTree, name: str) -> xr.DataArray:
    """Give any result with its uncertainty.

    An interval that the fit does not store is worked out from its covariance or its draws, which
    takes a few seconds the first time.

    Parameters
    ----------
    fit : xarray.DataTree
        A result of `fit`, `evaluate` or `load`.
    name : str
        A variable of the group "estimates", such as "mature_biomass" or "selectivity", or a sum
        of them, such as "total_recruits".

    Returns
    -------
    xarray.DataArray
        Its first dimension, "statistic", holds estimate, sd, lower and upper (95%). The last
        three are NaN where the fit has no uncertainty for the quantity. With draws the estimate
        is their median, or their mean for shares that add to one.
    """
    return Quantities(fit)[name]


def _is_score(name: str) -> bool:
    """Say whether an output is a part of the objective, which belongs to the MAP alone."""
    return name.startswith(("objective", "component", "term", "log_")) or name.endswith("_term")


class Quantities:
    """Every result of one fit with its uncertainty, by name."""

    def __init__(self, fit: xr.DataTree) -> None:
        self._fit = fit
        self._estimates = fit.children["estimates"].variables
        self._stored = fit.children["intervals"].variables if "intervals" in fit.children else {}
        self._draws = fit.children["posterior"].variables if "posterior" in fit.children else {}

    @cached_property
    def sums(self) -> Sums:
        return Sums(self._fit, assessment_of(self._fit))

    @property
    def failure(self) -> str:
        """Why the intervals that are not stored could not be worked out, if so."""
        return self._found.failure

    def __contains__(self, name: str) -> bool:
        return stored_name(name) in self._estimates or name in self.sums.by_name

    def __getitem__(self, name: str) -> xr.DataArray:
        key = stored_name(name)
        if key in self._estimates:
            stored = stored_quantity(self._fit, key)
            if key in self._stored or _is_score(key) or not stored.size:
                return stored
            return stored.copy(data=self._completed(key, stored.values[0]))
        if name not in self:
            known = [*map(str, self._fit.children["estimates"].data_vars), *self.sums.by_name]
            near = difflib.get_close_matches(key, known, n=1)
            hint = f"; did you mean {near[0]!r}?" if near else ""
            raise KeyError(f"the fit has no quantity {name!r}{hint}")
        rule, point = self.sums.by_name[name], self._point(name)
        if set(rule.of) <= set(self._draws):
            draws = rule.at({each: pooled_draws(self._draws[each]) for each in rule.of})
            values = defined_interval(draws.values)
        else:
            values = self._completed(name, point)
        dims = ("statistic", *rule.dims.split())
        labels: dict[Any, Any] = {**self._estimates, "statistic": list(STATISTICS)}
        labels |= self.sums.coords
        return xr.DataArray(
            values,
            {dim: labels[dim] for dim in dims if dim in labels},
            dims,
            name,
            {"units": rule.units, "description": rule.description},
        )

    def _point(self, name: str) -> Array:
        """Give an output or a sum at the MAP."""
        if name in self._estimates:
            return self._estimates[name].values
        rule = self.sums.by_name[name]
        return rule.at({each: self._estimates[each].values[None] for each in rule.of}).values[0]

    def _completed(self, name: str, point: Array) -> Array:
        if self.failure:
            text = f"Some quantities are at the MAP and have no interval: {self.failure}."
            warnings.warn(text, RuntimeWarning, stacklevel=1)
        if name not in self._found.intervals:
            return no_interval(point)
        values = self._found.intervals[name].copy()
        if not self._draws:
            values[0] = point
            values[2:] = np.minimum(values[2], point), np.maximum(values[3], point)
        return values

    @cached_property
    def _found(self) -> _Found:
        table = self._fit.children["parameters"]
        if self._draws:
            source = self._fit["unconstrained_posterior/held"].values
        elif "covariance" in table:
            source = table["covariance"].values
        else:
            return _Found({})
        digest = hashlib.sha256(self._fit["assessment/json"].item().encode())
        digest.update(repr((list(self._estimates), list(self._stored))).encode())
        for values in (source, table["held"].values, self._point("mature_biomass")):
            digest.update(np.ascontiguousarray(values).data)
        if (key := digest.digest()) not in _recent:
            try:
                found = self._work_out()
            except (EngineError, InputError) as error:
                return _Found({}, str(error).rstrip("."))
            for stale in list(_recent)[: 1 - _REMEMBERED]:
                del _recent[stale]
            _recent[key] = found
        return _recent[key]

    def _work_out(self) -> _Found:
        program = prepare(assessment_of(self._fit))
        engine = engine_like(self._fit.attrs["engine"], cores=1)
        # The draws of release 0.1 are of the model as it is stored.
        if self._draws and self._fit.attrs.get("package_version") != "0.1.0":
            program = posterior_model(program, engine).sampled
        if [row.name for row in program.free] != list(WarmStart.from_tree(self._fit).names):
            return _Found({}, _CHANGED)
        outputs = _WithSums(program, engine, self.sums)
        return self._from_draws(outputs) if self._draws else self._by_delta_method(outputs, engine)

    def _wanted(self, outputs: Mapping[str, object]) -> list[str]:
        return [
            name
            for name in outputs
            if name in self and stored_name(name) not in self._stored and not _is_score(name)
        ]

    def _by_delta_method(self, outputs: Outputs, engine: Engine) -> _Found:
        if (spread := spread_of(self._fit)) is None:
            return _Found({}, "the fit has flat directions, which its release did not store")
        errors = outputs.errors(spread, batch=_BATCH if engine.in_process else None)
        wanted = {name: errors[name] for name in self._wanted(errors)}
        if not all(_agree(item.values[0], self._point(n)) for n, (item, _) in wanted.items()):
            return _Found({}, _CHANGED)
        found = {name: interval_of(*each) for name, each in wanted.items()}
        if "relative_fofl" in found:  # The slope at the estimate knows nothing of the rule's bends.
            rule = outputs.program.assessment.reference_points
            depletion = float(errors["depletion"][0].values[0])
            ends = rule.share_of_fmsy(interval_of(*errors["status"])[2:], depletion)
            found["relative_fofl"][1:] = np.ptp(ends) / (2 * Z95), *ends
        return _Found(found)

    def _from_draws(self, outputs: Outputs) -> _Found:
        x = pooled_draws(self._fit["unconstrained_posterior/held"].variable)
        first = outputs.at(x[0])
        drawn = (name for name in ("mature_biomass", "recruits", "ofl") if name in self._draws)
        if not all(_agree(first[n].values[0], pooled_draws(self._draws[n])[0]) for n in drawn):
            return _Found({}, _CHANGED)
        shapes = {name: first[name].values.shape[1:] for name in self._wanted(first)}
        width = sum(first[name].values.size for name in shapes)
        count = min(len(x), _MOST_DRAWS, max(_MOST_VALUES // width, _FEWEST_DRAWS))
        x = x[evenly(len(x), count)]
        draws = {name: np.empty((count, *shape)) for name, shape in shapes.items()}
        for i in range(0, count, _BATCH):
            found = outputs.at(x[i : i + _BATCH])
            for name, values in draws.items():
                values[i : i + _BATCH] = found[name].values
        return _Found({n: defined_interval(draws.pop(n), mean=n in SHARES) for n in shapes})


class _WithSums(Outputs):
    def __init__(self, program: Program, engine: Engine, sums: Sums) -> None:
        super().__init__(program, engine, ESTIMATES)
        self._sums = sums.by_name

    def at(self, points: ArrayLike, progress: Advance | None = None) -> dict[str, Labelled]:
        found = super().at(points, progress)
        values = {name: item.values for name, item in found.items()}
        sums = {name: rule for name, rule in self._sums.items() if set(rule.of) <= set(values)}
        return found | {name: rule.at(values) for name, rule in sums.items()}


def spread_of(fit: xr.DataTree) -> Spread | None:
    """Factor a fit's covariance. None if it has flat directions that were not stored."""
    table, x = fit.children["parameters"].dataset, WarmStart.from_tree(fit).x
    if "flat" in table:
        return Spread(x, table["factor"].values, table["flat"].values)
    if json.loads(table.attrs.get("flat_directions", "[]")):
        return None
    covariance = table["covariance"].values
    off = np.flatnonzero(covariance.diagonal() > 0)  # It is NaN on a bound.
    sd = np.sqrt(covariance.diagonal()[off])
    values, vectors = np.linalg.eigh(covariance[np.ix_(off, off)] / np.outer(sd, sd))
    factor = np.zeros((len(x), len(off)))
    factor[off] = sd[:, None] * vectors * np.sqrt(values.clip(0))
    return Spread(x, factor, np.zeros((len(x), 0)))


def _agree(found: Array, stored: Array) -> bool:
    slack = 1e-8 * np.abs(stored[np.isfinite(stored)]).max(initial=1.0)
    return found.shape == stored.shape and np.allclose(found, stored, 1e-5, slack, equal_nan=True)
