"""The fits to catches, indices and size compositions."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ....assessment import Assessment
from ....assessment.kinds import KINDS
from ....assessment.observations import LIKELIHOODS, IndexSeries
from .grammar import Lines, Row, matrix, vector
from .results import Results

_ANY = {"both": "undetermined", "all": "undetermined"}
_UNITS = {"mass": "biommass", "numbers": "numbers"}  # So spelt.
_TINY = 1e-8


def series_names(model: Assessment, kind: str) -> dict[str, int]:
    """Number the series of one kind of data. ADMB's codes for compositions may have gaps."""
    rows = getattr(model, KINDS[kind].table)
    names = dict.fromkeys([*getattr(model, f"{kind}_series"), *(row.series for row in rows)])
    codes = model.kept.get("aggregation_codes", "").split()
    if kind == "composition" and len(set(codes)) == len(names) and all(map(str.isdigit, codes)):
        return dict(zip(names, sorted(map(int, set(codes))), strict=True))
    return {name: number for number, name in enumerate(names, 1)}


def by_number(numbers: Mapping[str, int], values: Mapping[str, Any], otherwise: Any) -> list[Any]:
    """List the series' values by their numbers, with `otherwise` in any gap."""
    found = {numbers[name]: value for name, value in values.items()}
    return [
        found.get(number, otherwise) for number in range(1, max(numbers.values(), default=0) + 1)
    ]


def records(table: pd.DataFrame) -> list[Any]:
    return list(table.itertuples())


def _used(results: Results, kind: str) -> list[Any]:
    """List the rows that are fitted or only lack weight, by series, with the model's own rows."""
    table, given = results.data[kind], getattr(results.model, KINDS[kind].table)
    table = table.assign(
        given=pd.Series([given[i] for i in table["row"]], dtype=object),
        number=table["series"].map(series_names(results.model, kind)),
    )
    return [row for row in records(table.sort_values("number", kind="stable")) if row.given.used]


def catch_rows(results: Results, *, as_rep1: bool) -> Iterator[Row]:
    """As in ADMB's data, a catch or effort that is not known is 0."""
    deaths = results.values["discard_mortality"]
    for row in _used(results, "catch"):
        sex, kind, units = _ANY.get(row.sex, row.sex), row.kind, _UNITS[row.units]
        if not as_rep1:
            sex, units = row.sex.title(), row.units.title()
            kind = "All" if kind == "total" else kind.title()
        rates = deaths.loc[{"year": row.year, "fleet": row.fleet}]
        rate = float(rates[-1 if row.sex == "female" else 0])
        if row.sex == "both" and np.ptp(rates.values):
            rate = math.nan
        has_target = row.catch_target > 0 and row.predicted_catch > 0
        is_scored = has_target and (row.given.value or row.given.effort)
        yield (
            *(row.number, row.year, row.fleet, row.season, sex, row.given.value or 0.0, row.cv),
            *(kind, units, 1, row.given.effort or 0.0, rate, row.predicted_catch),
            math.log(row.catch_target / row.predicted_catch) if is_scored else math.nan,
        )


def log_q_catch(results: Results) -> Lines:
    """The mean log of F over effort in each series, from its rows with both catch and effort.

    A row of both sexes has their F in the ratio of the crab that each offers.
    """
    logs: dict[str, list[float]] = {name: [] for name in series_names(results.model, "catch")}
    for row in _used(results, "catch"):
        if row.given.value and row.given.effort:
            own = results.values.sel(year=row.year, season=row.season, fleet=row.fleet)
            own = own if row.sex == "both" else own.sel(sex=[row.sex])
            kept = own["retention"]
            share = 1 if row.kind == "total" else kept if row.kind == "retained" else 1 - kept
            caught = own["biomass_caught" if row.units == "mass" else "numbers_caught"]
            caught = (caught * share).sum("size")
            f = caught.sum() / (caught / own["f_by_season"]).sum()
            logs[row.series].append(float(np.log(f / row.given.effort)))
    return vector("log_q_catch", (np.mean(each or math.nan) for each in logs.values()))


def index_rows(results: Results) -> Iterator[Row]:
    """Give the rows of gmacs.rep1. Gmacsall.out lacks the last column, the residual."""
    numbers = series_names(results.model, "index")
    for row in _used(results, "index"):
        precision = results.model.index_series.get(row.series, IndexSeries()).precision
        sampling = math.log1p(row.cv**2)
        # ADMB's "actual CV" is not that of its likelihood, in which the two variances add.
        extra = math.sqrt(max(math.expm1(row.index_sd**2 - sampling / precision), 0))
        cv = row.cv + extra if precision == 1 else math.sqrt(math.expm1(sampling / precision**2))
        yield (
            *(row.number, numbers[row.given.extra_cv_from or row.series], row.year, row.fleet),
            *(row.season, _ANY.get(row.sex, row.sex), _ANY.get(row.maturity, row.maturity)),
            *(row.observed, row.cv, cv, _UNITS[row.units], row.catchability, row.given.timing),
            row.predicted_index,
            np.log(row.observed / np.float64(row.predicted_index)) / row.index_sd,
        )


def index_spread(results: Results) -> Lines:
    """ADMB leaves this matrix at 0, and gmacsr would give every series its first row."""
    rows = [[math.nan] * 2 for _ in series_names(results.model, "index")]
    return matrix("sdnr_MAR_cpue", rows)


class Compositions:
    """The size compositions. ADMB numbers each part of a series, and the series too."""

    def __init__(self, results: Results) -> None:
        self._model = model = results.model
        self._given = model.compositions
        self._numbers = series_names(model, "composition")
        self._samples = samples = results.data["composition"]
        cells = results.data["composition_cell"]
        used = pd.Series([self._given[i].used for i in cells["row"]], dtype=bool)
        cells = cells[used.groupby(cells["composition"]).transform("all")]
        cells = cells.assign(number=cells["series"].map(self._numbers))
        cells = cells.sort_values("number", kind="stable")
        parts = dict.fromkeys(zip(cells["series"], cells["part"], strict=True))
        self._parts = {part: number for number, part in enumerate(parts, 1)}

        whole = samples.iloc[cells["composition"].to_numpy()]
        observed, predicted = cells["observed"], cells["predicted_composition"]
        size = whole["sample_size"].to_numpy()
        with np.errstate(divide="ignore", invalid="ignore"):
            variance = np.where(
                whole["likelihood"].to_numpy() == "robust",
                (observed + _TINY) * (1 - observed - _TINY) / size,
                predicted * (1 - predicted) / size + _TINY,
            )
            self._cells = cells.assign(residual=(observed - predicted) / np.sqrt(variance))

    def _by_sample(self) -> Iterator[tuple[Any, pd.DataFrame, list[Any]]]:
        """Give each sample with its cells and the model's rows of its parts."""
        samples: dict[Any, Any] = dict(enumerate(records(self._samples)))
        for position, cells in self._cells.groupby("composition", sort=False):
            yield samples[position], cells, [self._given[i] for i in cells["row"].unique()]

    def wide_rows(self) -> Iterator[Row]:
        """Give a row a sample. gmacsr takes its values as those of the classes, part by part.

        So each part but the last fills all classes, and a wider bin goes to its middle class.
        """
        n_classes, breaks = self._model.n_classes, self._model.size_breaks
        first_part: dict[str, int] = {}
        for (series, _), number in self._parts.items():
            first_part.setdefault(series, number)
        cells = self._cells
        parts = [self._parts[s, p] - first_part[s] for s, p in cells[["series", "part"]].values]
        classes = np.searchsorted(breaks, cells["size"], side="right") - 1
        places = pd.Series(np.array(parts, int) * n_classes + classes, cells.index)
        widths = places.groupby(cells["series"]).max() + 1
        for sample, own, rows in self._by_sample():
            first, at = rows[0], places[own.index].to_numpy()
            shell, maturity = (
                getattr(first, key) if len({getattr(row, key) for row in rows}) == 1 else "all"
                for key in ("shell", "maturity")
            )
            words = (first.sex, first.kind, first.shell, first.maturity, shell, maturity)
            yield (
                *(first_part[sample.series], self._numbers[sample.series], sample.year),
                *(own["fleet"].iloc[0], sample.season, *(_ANY.get(each, each) for each in words)),
                sum(row.sample_size for row in rows),
                *np.bincount(at, own["observed"], widths[sample.series]),
                *np.bincount(at, own["predicted_composition"], widths[sample.series]),
            )

    def long_rows(self) -> Iterator[Row]:
        """Give a row a bin: by part, then bin, then year."""
        cells = self._cells
        cells = cells.assign(part=[self._parts[s, p] for s, p in cells[["series", "part"]].values])
        for each in records(cells.sort_values(["part", "bin"], kind="stable")):
            row = self._given[each.row]
            yield (
                *(each.part, each.number, row.year, row.season, each.fleet, row.kind),
                *(_ANY.get(word, word) for word in (row.sex, row.maturity, row.shell)),
                *(each.size, int(row.sample_size), row.values[each.bin]),
                *(each.observed, each.predicted_composition, each.residual),
            )

    def multiplier_rows(self) -> Iterator[Row]:
        """ADMB drops the fraction of an input sample size here, though not in its likelihood."""
        counts = dict.fromkeys(self._numbers, 0)
        for sample, _, _ in self._by_sample():
            counts[sample.series] += 1
            given, size = sample.input_sample_size, int(sample.input_sample_size)
            multiplier = sample.sample_size / given if given else math.nan
            effective = multiplier * size if given else 0.0
            if LIKELIHOODS[sample.likelihood].multiplier == "theta" and given:
                theta = sample.concentration / given
                effective = (1 + size * theta) / (1 + theta)
                multiplier = effective / size if size else math.nan
            yield self._numbers[sample.series], counts[sample.series], multiplier, effective, size

    def spread(self) -> Lines:
        """The SD, and the lower median of the absolute values, of each series' residuals."""
        rows = {}
        for series, residuals in self._cells.groupby("series")["residual"]:
            ordered = np.sort(residuals.abs())
            rows[str(series)] = residuals.std(ddof=0), ordered[(len(ordered) - 1) // 2]
        return matrix("sdnr_MAR_lf", by_number(self._numbers, rows, [math.nan] * 2))

    def francis_weights(self) -> Lines:
        """ADMB's are n / (n - 1) over the variance, with divisor n, of the residuals of means."""
        residuals: dict[str, list[float]] = {}
        with np.errstate(divide="ignore", invalid="ignore"):
            for sample, cells, rows in self._by_sample():
                sizes, shares = cells["size"].to_numpy(), cells["predicted_composition"].to_numpy()
                mean, count = shares @ sizes, sum(row.sample_size for row in rows)
                error = np.sqrt((shares @ sizes**2 - mean**2) / count)
                residual = (cells["observed"].to_numpy() @ sizes - mean) / error
                residuals.setdefault(sample.series, []).append(residual)
            weights = {
                series: len(each) / (len(each) - 1) / np.var(each)
                for series, each in residuals.items()
                if len(each) > 1
            }
        return vector("Francis_weights", by_number(self._numbers, weights, math.nan))
