"""Sums and ratios of a fit's outputs, formed point by point so that they have intervals too."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..assessment import Assessment
from ..assessment.table import fishing_fleets
from ..standata.ranges import NOT_NEGATIVE, SHARE, Range
from ..standata.sheet import Array, Labelled
from .access import stored_quantity


@dataclass(frozen=True)
class Sum:
    """A function of some outputs, each with a leading axis for the points."""

    of: tuple[str, ...]
    function: Callable[..., Array]
    dims: str
    units: str
    description: str
    range: Range = NOT_NEGATIVE

    def at(self, outputs: Mapping[str, Array]) -> Labelled:
        with np.errstate(divide="ignore", invalid="ignore"):
            values = self.function(*(outputs[name] for name in self.of))
        return Labelled(values, tuple(self.dims.split()), self.units, self.description, self.range)


def directed_fleets(model: Assessment) -> list[str]:
    """Name the fleets whose F the control rule sets."""
    rule, fished = model.reference_points, fishing_fleets(model)
    return list(
        rule.scaled_fleets or rule.allocation or [k for k in model.fleets if k in fished][:1]
    )


class Sums:
    """The sums that one fit has the outputs for."""

    def __init__(self, fit: xr.DataTree, model: Assessment) -> None:
        self._fit, self._model = fit, model
        self._estimates = fit.children["estimates"].variables
        self._states = [", ".join(filter(None, (g.sex, g.maturity))) for g in model.groups]
        self.coords = {"state": np.array(list(dict.fromkeys(self._states)))}

    @cached_property
    def by_name(self) -> dict[str, Sum]:
        every = (*self._fishing(), *self._population(), *self._predictions())
        return {name: each for name, each in every if set(each.of) <= set(self._estimates)}

    def _fishing(self) -> Iterator[tuple[str, Sum]]:
        model, mass = self._model, self._model.mass_unit
        directed = np.isin(list(model.fleets), directed_fleets(model))

        def directed_f(f: Array) -> Array:
            return f[..., directed, 0].sum(axis=-1)

        text = "The males' fully selected F, summed over the scaled fleets"
        yield "directed_f", Sum(("fishing_mortality",), directed_f, "year", "per year", text)
        of, text = ("fishing_mortality", "fmsy"), "Directed F over Fmsy"
        yield "relative_f", Sum(of, lambda f, at: _ratio(directed_f(f), at), "year", "ratio", text)
        text = "F at the OFL over Fmsy"
        yield "relative_fofl", Sum(("fofl", "fmsy"), np.divide, "", "ratio", text, Range(0.0, 1.0))

        def discards(dead: Array, retained: Array) -> Array:
            return np.where(dead - retained < 1e-12 * dead, 0.0, dead - retained)

        of = ("dead_catch", "retained_catch")
        yield "dead_discards", Sum(of, discards, "year fleet", mass, "Dead discards")
        text = "Dead discards of all fleets"
        yield (
            "total_dead_discards",
            Sum(of, lambda *a: discards(*a).sum(axis=-1), "year", mass, text),
        )
        every = np.ones_like(directed)
        for name, output, fleets, text in (
            ("total_dead_catch", "dead_catch", every, "Deaths from fishing by all fleets"),
            ("total_retained_catch", "retained_catch", every, "Retained catch of all fleets"),
            ("curve_directed_yield", "curve_yield", directed, "Yield of the scaled fleets"),
            (
                "curve_directed_retained",
                "curve_retained",
                directed,
                "Scaled fleets' retained yield",
            ),
            ("curve_other_yield", "curve_yield", ~directed, "Yield of the other fleets"),
        ):
            dim = "curve_point" if name.startswith("curve") else "year"
            yield name, Sum((output,), _over(fleets), dim, mass, text)

    def _population(self) -> Iterator[tuple[str, Sum]]:
        model, unit = self._model, self._model.numbers_unit
        sizes, years = np.array(model.midpoints), np.array(model.years)
        first, last = model.reference_points.mortality_years or (model.last_year,) * 2
        members = np.equal.outer(self.coords["state"], np.array(self._states))

        def by_state(numbers: Array) -> Array:
            return members.astype(float) @ numbers[:, :, model.seasons.reporting - 1]

        text = "Recruits of all sexes"
        yield "total_recruits", Sum(("recruits",), lambda r: r.sum(axis=-1), "year", unit, text)
        text = "Numbers at the start of the reporting season, of all shell conditions"
        yield "numbers_at_size", Sum(("numbers",), by_state, "year state size", unit, text)
        text += " and sizes"
        yield (
            "total_numbers",
            Sum(("numbers",), lambda n: by_state(n).sum(-1), "year state", unit, text),
        )

        def total(numbers: Array, weight: Array) -> Array:
            return (numbers[:, :, model.seasons.reporting - 1] * weight).sum(axis=(-2, -1))

        text = "Biomass of all crab at the start of the reporting season"
        yield "total_biomass", Sum(("numbers", "weight"), total, "year", model.mass_unit, text)
        text = "Mature biomass over Bmsy"
        yield "relative_biomass", Sum(("mature_biomass", "bmsy"), _ratio, "year", "ratio", text)

        def reference(m: Array) -> Array:
            return m[:, (years >= first) & (years <= last), 0].mean(axis=1)

        text = "M of the first group, the mature males, in the reference years"
        yield (
            "reference_mortality",
            Sum(("natural_mortality",), reference, "size", "per year", text),
        )

        def after(growth: Array) -> Array:
            return growth @ sizes / growth.sum(axis=-1)

        dims, text = "growth_matrix size", "Mean size after the molt"
        within = Range(sizes[0], sizes[-1], log=False)
        yield "size_after_molt", Sum(("growth",), after, dims, model.size_unit, text, within)
        if model.recruitment.relationship != "none":
            text = "The stock-recruit curve at the MAP's values of curve_biomass"
            of = ("curve_biomass", "curve_recruits")
            yield "recruits_at_biomass", Sum(of, self._recruits_at, "curve_point", unit, text)

    def _recruits_at(self, biomass: Array, recruits: Array) -> Array:
        """Read each point's curve at the same biomasses, in which B / R is linear."""
        grid, found = self._estimates["curve_biomass"].values, np.full(biomass.shape, np.nan)
        for curve, b, r in zip(found, biomass, recruits, strict=True):
            if (alive := (b > 0) & (r > 0)).sum() > 1 and np.ptp(b[alive]) > 0:
                line = np.polyfit(b[alive], (b / r)[alive], 1)
                curve[:] = np.where(grid > 0, grid / np.polyval(line, grid), 0.0)
        return found

    def _predictions(self) -> Iterator[tuple[str, Sum]]:
        """These are by row of the data. The rows that are pooled all hold the same value."""
        data = self._fit.children["data"].children
        if self._rows("predicted_composition"):
            cells = {key: v.values for key, v in data["composition_cell"].variables.items()}
            owner, size = cells["composition"], cells["size"]
            sample, part = _ids(owner, cells["part"]), _ids(cells["series"], cells["part"])
            yield (
                "predicted_mean_size",
                Sum(
                    ("predicted_composition",),
                    lambda shares: _totals(shares * size, sample) / _totals(shares, sample),
                    "composition_cell",
                    self._model.size_unit,
                    "Predicted mean size of the sample and part that the cell is in",
                    Range(size.min(), size.max(), log=False),
                ),
            )
            used = data["composition"].variables["fitted"].values[owner]
            weight = stored_quantity(self._fit, "sample_size").values[0, owner] * used
            weight = np.where(_totals(weight, part) > 0, weight, 1.0)
            weight /= _totals(weight / _totals(np.ones(len(size)), sample), part)
            text = "Predicted share of the cell's bin in its series, weighted by sample size"
            pool = _pooling(weight, _ids(part, size))
            of = ("predicted_composition",)
            yield "pooled_composition", Sum(of, pool, "composition_cell", "share", text, SHARE)
        if self._rows("predicted_tag"):
            tags = {key: v.values for key, v in data["tag"].variables.items()}
            keys = ("sex", "years_at_liberty", "release_class", "recapture_class")
            alike, count = _ids(*(tags[key] for key in keys)), tags["observed"]
            total = _totals(count, alike)
            pool = _pooling(count / np.where(total > 0, total, np.nan), alike)
            text = "Chance of the row's class over all years and fleets, weighted by recaptures"
            yield "pooled_tag", Sum(("predicted_tag",), pool, "tag_row", "probability", text, SHARE)

    def _rows(self, name: str) -> int:
        return self._estimates[name].size if name in self._estimates else 0


def _ratio(series: Array, level: Array) -> Array:
    """Divide by a reference level. There is no ratio to a level of 0."""
    return series / np.where(level > 0, level, np.nan)[:, None]


def _over(fleets: NDArray[np.bool_]) -> Callable[[Array], Array]:
    return lambda values: values[..., fleets].sum(axis=-1)


def _pooling(weight: Array, ids: NDArray[np.intp]) -> Callable[[Array], Array]:
    return lambda values: _totals(values * weight, ids)


def _ids(*columns: NDArray[Any]) -> NDArray[np.intp]:
    """Number the distinct rows of some columns."""
    codes = [np.unique(column, return_inverse=True)[1] for column in columns]
    return np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].ravel()


def _totals(values: Array, ids: NDArray[np.intp]) -> Array:
    """Give each place on the last axis the sum of all those with its id."""
    sums = [np.bincount(ids, row) for row in np.atleast_2d(values)]
    return np.array(sums, float)[:, ids].reshape(values.shape)
