"""What the model predicts for each row of data."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from gmacs_stan.assessment.observations import (
    Catch,
    CatchSeries,
    CompositionPart,
    CompositionSeries,
    Index,
    IndexSeries,
    Ogive,
    OgiveSeries,
)

from . import growth
from .curves import share_mature
from .year import mean_survivors


def series_of(model, row):
    """The options of a row's series. A series that is not declared has the defaults."""
    if isinstance(row, Catch):
        return model.catch_series.get(row.series, CatchSeries())
    if isinstance(row, Index):
        return model.index_series.get(row.series, IndexSeries())
    if isinstance(row, Ogive):
        return model.ogive_series.get(row.series, OgiveSeries())
    return model.composition_series.get(row.series, CompositionSeries())


@dataclass
class Joined:
    """One composition, after joining and tail compression."""

    series: str
    rows: list
    observed: np.ndarray
    predicted: np.ndarray
    input_size: float
    used: bool


class Predictions:
    """Predictions by the position of each row in its table. Rows outside the years have none."""

    def __init__(self, population):
        self.population, self.model = population, population.model
        self.values = population.values
        self._selectivity = cache(population.selectivity)
        self._retention = cache(population.retention)
        model = self.model
        catches = {i: row for i, row in enumerate(model.catches) if row.year in model.years}
        self.catch = {i: self._catch(row) for i, row in catches.items()}
        self.catch_target = {i: self._catch_target(row) for i, row in catches.items()}
        indices = {i: row for i, row in enumerate(model.indices) if self._in_time(row)}
        self.index_sd = {i: self._index_sd(row) for i, row in indices.items()}
        self._available = {i: self._index(row) for i, row in indices.items()}
        self._drift = {i: self._drifted(row) for i, row in indices.items()}
        self.catchability = {
            i: self.q(r.series, r.year) * self._drift[i] for i, r in indices.items()
        }
        self.index = {i: self.catchability[i] * self._available[i] for i in indices}
        self.ogive = {i: self._ogive(r) for i, r in enumerate(model.ogives) if self._in_time(r)}
        self.compositions = self._compositions()
        self.increment = [
            growth.mean_increment(self.values, row.sex, row.year or model.first_year, row.size)
            for row in model.increments
        ]
        self.tag = [self._tag(row) for row in model.tags]

    def _in_time(self, row):
        model = self.model
        return row.year in model.years or (row.year, row.season) == (model.last_year + 1, 1)

    def _seen(self, row, kind, in_mass=False):
        """Yield each group that a row covers: its position, sex, and the crab the gear sees."""
        population, model = self.population, self.model
        k = population.fleets.index(row.fleet)
        maturity, shell = getattr(row, "maturity", "all"), getattr(row, "shell", "all")
        for g, group in enumerate(model.groups):
            if row.sex not in ("both", group.sex):
                continue
            if group.shell and shell not in ("all", group.shell):
                continue
            if group.maturity and maturity not in ("all", group.maturity):
                continue
            sex = population.sexes.index(group.sex)
            kept = self._retention(row.year)[k, sex]
            share = {"retained": kept, "discarded": 1 - kept, "total": 1.0}[kind]
            crab = population.numbers(row.year, row.season)[g]
            crab = crab * self._selectivity(row.year)[k, sex] * share
            if group.maturity is None and maturity != "all":
                ogive = share_mature(population.values, group.sex, row.year)
                crab = crab * (ogive if maturity == "mature" else 1 - ogive)
            yield g, sex, crab * population.weight(row.year)[g] if in_mass else crab

    def _catch(self, row, f=None):
        """Baranov's catch. `f` stands in for F in the numerator alone."""
        rates, season = self.population.years[row.year], row.season - 1
        k, total = self.population.fleets.index(row.fleet), 0.0
        for g, sex, crab in self._seen(row, row.kind, row.units == "mass"):
            exposed = crab @ mean_survivors(rates.catch_rate(season, g))
            total += exposed * (rates.f[season, k, sex] if f is None else f)
        return total

    def _catch_target(self, row):
        if row.value is not None:
            return row.value
        if row.effort is None or (row.year, row.season) in self.population.effort_only(row.fleet):
            return math.nan
        log_ratios = [
            math.log(self._catch(other) / self._catch(other, other.effort))
            for other in self.model.catches
            if other.series == row.series and other.used and other.value and other.effort
        ]
        return self._catch(row, math.exp(np.mean(log_ratios or [0.0])) * row.effort)

    def _observed_rate(self, row, g):
        """The mortality that thins crab during the season of a row."""
        model = self.model
        if row.year > model.last_year:
            return np.zeros(model.n_classes)
        if model.admb.mature_mortality_in_observations and model.maturity_states == 2:
            g = model.groups.index(model.groups[g]._replace(maturity="mature"))
        return self.population.years[row.year].catch_rate(row.season - 1, g)

    def _index(self, row):
        series = series_of(self.model, row)
        kind = "retained" if series.retained else "total"
        selected = sum(
            crab @ np.exp(-row.timing * self._observed_rate(row, g))
            for g, _, crab in self._seen(row, kind, row.units == "mass")
        )
        return selected ** self.values.at(series.power, row.year) if series.power else selected

    def _drifted(self, row):
        drift = series_of(self.model, row).drift
        first = min(
            r.year for r in self.model.indices if r.series == row.series and self._in_time(r)
        )
        return (1 + self.values.at(drift, row.year)) ** (row.year - first) if drift else 1.0

    def _ogive(self, row):
        mature = every = 0.0
        for g, _, crab in self._seen(row, "total"):
            for n, (low, high) in zip(crab, pairwise(self.model.size_breaks), strict=True):
                seen = (
                    n * max(min(high, row.upper_size) - max(low, row.lower_size), 0) / (high - low)
                )
                every += seen
                mature += seen * (self.model.groups[g].maturity == "mature")
        return mature / every

    def _index_sd(self, row):
        source = (self.model.admb.extra_cv_by_row and row.extra_cv_from) or row.series
        extra = self.values.at(
            self.model.index_series.get(source, IndexSeries()).extra_cv, row.year
        )
        return math.sqrt(
            math.log1p(row.cv**2) / series_of(self.model, row).precision + math.log1p(extra**2)
        )

    def q(self, series, year):
        if parameter := self.model.index_series.get(series, IndexSeries()).catchability:
            return self.values.at(parameter, year)
        rows = {i: r for i, r in enumerate(self.model.indices) if r.series == series and r.used}
        options = self.model.index_series.get(series, IndexSeries())
        logs = [
            math.log(row.value / self._available[i] / self._drift[i]) for i, row in rows.items()
        ]
        weights = [self.index_sd[i] ** -2 for i in rows]
        if prior := options.analytic_prior:
            weight = 1 if self.model.admb.analytic_prior_unscored else options.weight
            logs.append(math.log(prior.median))
            weights.append(prior.log_sd**-2 / weight)
        return math.exp(np.average(logs, weights=weights))

    def _part(self, row):
        """The observed and predicted bins of one row, before they are rescaled."""
        population, model = self.population, self.model
        series = series_of(model, row)
        part = series.parts.get(row.part, CompositionPart())
        prediction = part.prediction or ("catch" if population.fished(row.fleet) else "survey")
        by_class = np.zeros(model.n_classes)
        for g, sex, crab in self._seen(row, row.kind):
            if prediction == "catch":
                crab = crab * mean_survivors(self._observed_rate(row, g))
                if sex == 1 and not model.admb.compositions_omit_female_f:
                    crab = crab * population.female_ratio(row.fleet, row.year, row.season)
            by_class += crab
        if part.catchability:
            by_class *= self.q(part.catchability, row.year)
        n = len(row.values)
        link = part.class_link or [*((i, i) for i in range(1, n)), (n, model.n_classes)]
        predicted = np.array([by_class[first - 1 : last].sum() for first, last in link])
        observed = np.array(row.values)
        if series.joining == "times_sample_size":
            observed = observed * row.sample_size
        elif series.joining == "sum_to_sample_size" and observed.sum() > 0:
            observed = observed * row.sample_size / observed.sum()
        if part.tail_threshold is None:
            return observed, predicted
        shares = observed / observed.sum()
        low = next(i for i in range(n) if shares[: i + 1].sum() > part.tail_threshold)
        high = next(i for i in reversed(range(n)) if shares[i:].sum() > part.tail_threshold)
        folded = np.zeros((2, n))
        for i in range(n):
            folded[:, min(max(i, low), high)] += observed[i], predicted[i]
        return folded if model.admb.compressed_bins_kept else folded[:, low : high + 1]

    def _compositions(self):
        samples = {}
        for row in self.model.compositions:
            if self._in_time(row):
                when = (row.year, row.season) if row.sample is None else row.sample
                samples.setdefault((row.series, when), []).append(row)
        joined = []
        for (series, _), rows in samples.items():
            observed, predicted = np.hstack([self._part(row) for row in rows])
            size, used = sum(row.sample_size for row in rows), all(row.used for row in rows)
            shares = observed / observed.sum(), predicted / predicted.sum()
            joined.append(Joined(series, rows, *shares, size, used))
        return joined

    def _tag(self, row):
        population, model = self.population, self.model
        sex, year = population.sexes.index(row.sex), row.growth_year or model.first_year
        molt = population.years[model.first_year if model.admb.tags_use_first_molt else year].molt
        crab = np.eye(model.n_classes)[row.release_class - 1]
        for _ in range(row.years_at_liberty):
            crab = crab * (1 - molt[sex]) + (crab * molt[sex]) @ population.years[year].growth[sex]
        crab = crab * self._selectivity(row.recapture_year)[population.fleets.index(row.fleet), sex]
        return crab[row.recapture_class - 1] / crab.sum()
