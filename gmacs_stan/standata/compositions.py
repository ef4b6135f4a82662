"""Size compositions: joining parts, linking bins to classes, and compressing tails."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..assessment.bins import kept_bins
from ..assessment.kinds import COMPOSITION
from ..assessment.observations import LIKELIHOODS, Composition, CompositionPart, CompositionSeries
from .listing import Data, Listing, ints, reals, starts
from .observations import Observations, Shared, Table, columns_of
from .sheet import Array, Sheet, unsorted
from .snapshots import AT_START, AVERAGED, is_predictable
from .values import ONE, ZERO, Value


class Bin(NamedTuple):
    """One bin of a row, the classes that it takes, and what was observed in it."""

    row: int
    position: int
    classes: Sequence[int]
    size: float
    observed: float


class Profile(NamedTuple):
    snapshot: int
    curve: int
    weight: int
    female_offset: int
    female_deviation: int
    q: int


@dataclass(frozen=True)
class Sample:
    """One composition, its parts joined."""

    series: str
    year: int
    season: int
    likelihood: str
    input_sample_size: float
    weight: float
    is_scored: bool
    multiplier: Value
    bins: list[Bin]
    profiles: dict[int, list[int]]

    @property
    def block(self) -> tuple[int, int, bool, bool]:
        form = LIKELIHOODS[self.likelihood].code
        return form, len(self.bins), self.is_scored, bool(self.multiplier.terms)

    @property
    def count(self) -> int:
        """The crab in a replicate, or 0 if that depends on an estimated multiplier."""
        factor = ONE if LIKELIHOODS[self.likelihood].has_concentration else self.multiplier
        size = round(self.input_sample_size * factor.constant)
        return 0 if factor.terms else min(max(size, 1), 10**9)


class Compositions(Observations):
    """Size compositions. `rows` holds the joined samples, and `order` is that of their bins."""

    kind = COMPOSITION

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self._parts = self.model.compositions
        self._profiles: Listing[Profile] = Listing()
        self._midpoints = self.model.midpoints
        self.rows = [self._sample(rows) for rows in self._joined()]
        self.scored = ints(sorted(range(len(self.rows)), key=lambda i: self.rows[i].block))
        self.first_cell = starts(len(sample.bins) for sample in self.rows) - 1
        self.order = ints(
            cell for i in self.scored for cell in range(self.first_cell[i], self.first_cell[i + 1])
        )

    def _joined(self) -> list[list[int]]:
        """Group the rows. A part that is repeated starts another composition."""
        joined: dict[tuple[object, ...], list[int]] = {}
        seen: Counter[tuple[object, ...]] = Counter()
        for i, row in enumerate(self._parts):
            when = (row.year, row.season) if row.sample is None else row.sample
            seen[row.series, when, row.part] += 1
            joined.setdefault((row.series, when, seen[row.series, when, row.part]), []).append(i)
        return [
            rows
            for rows in joined.values()
            if all(is_predictable(self.stock, self._parts[i]) for i in rows)
        ]

    def _sample(self, positions: list[int]) -> Sample:
        stock, rows = self.stock, [self._parts[i] for i in positions]
        first = rows[0]
        series = stock.model.composition_series.get(first.series) or CompositionSeries()
        both_sexes = len({row.sex for row in rows}) > 1 or first.sex == "both"
        bins, profiles = [], {}
        for position, row in zip(positions, rows, strict=True):
            part = series.parts.get(row.part) or CompositionPart()
            bins += self._bins(position, series, part)
            profiles[position] = self._profiles_of(row, part, both_sexes)
        size = sum(row.sample_size for row in rows) * series.sample_size_scale
        name = f"composition_series.{first.series}.multiplier"
        return Sample(
            series=first.series,
            year=first.year,
            season=first.season,
            likelihood=series.likelihood,
            input_sample_size=size,
            weight=series.weight,
            is_scored=series.likelihood != "none"
            and all(row.used for row in rows)
            and size > 0
            and any(each.observed for each in bins),
            multiplier=stock.parameters.at(name, first.year)
            if name in stock.parameters.parts
            else ONE,
            bins=bins,
            profiles=profiles,
        )

    def _bins(self, position: int, series: CompositionSeries, part: CompositionPart) -> list[Bin]:
        model, row = self.model, self._parts[position]
        n, whole = len(row.values), sum(row.values)
        if part.class_link:
            links = [range(first - 1, last) for first, last in part.class_link]
            breaks = model.size_breaks
            sizes = [(breaks[link.start] + breaks[link.stop]) / 2 for link in links]
        else:
            links = [range(i, i + 1) for i in range(n - 1)] + [range(n - 1, model.n_classes)]
            sizes = list(self._midpoints[:n])
        scale = {
            "as_given": 1.0,
            "times_sample_size": row.sample_size,
            "sum_to_sample_size": row.sample_size / whole if whole else 0.0,
        }[series.joining]
        bins = [Bin(position, i, links[i], sizes[i], row.values[i] * scale) for i in range(n)]
        low, high = kept_bins(row.values, part.tail_threshold)
        if (low, high) == (0, n - 1):
            return bins
        kept = model.admb.compressed_bins_kept and LIKELIHOODS[series.likelihood].scores_empty_bins
        compressed = []
        for i, each in enumerate(bins):
            if low <= i <= high:
                taken = bins[0 if i == low else i : n if i == high else i + 1]
                classes = tuple(c for other in taken for c in other.classes)
                observed = sum(other.observed for other in taken)
                compressed.append(each._replace(classes=classes, observed=observed))
            elif kept:
                compressed.append(each._replace(classes=(), observed=0.0))
        return compressed

    def _profiles_of(self, row: Composition, part: CompositionPart, both_sexes: bool) -> list[int]:
        stock = self.stock
        fishes = bool(stock.fisheries.years[row.fleet])
        is_catch = (part.prediction or ("catch" if fishes else "survey")) == "catch"
        with_f = is_catch and both_sexes and not stock.model.admb.compositions_omit_female_f
        q = self.shared.catchabilities.place(part.catchability, row.year)
        like_males = (stock.values.place(ZERO),) * 2
        as_females = (
            stock.fisheries.female_places(row.fleet, row.year, row.season) if with_f else like_males
        )
        profiles = []
        for seen in self.shared.snapshots.parts(row, row.kind, AVERAGED if is_catch else AT_START):
            f = as_females if seen.group.sex == "female" else like_males
            profiles.append(Profile(seen.snapshot, seen.curve, seen.weight, *f, q))
        return [self._profiles.place(profile) for profile in profiles]

    def _bin_data(self, samples: list[Sample]) -> Data:
        """Point each bin to its one cell, to a pool of cells, or to nothing."""
        n_classes = self.model.n_classes
        n_cells = len(self._profiles) * n_classes
        cells = [
            tuple(
                (profile - 1) * n_classes + size_class + 1
                for profile in sample.profiles[each.row]
                for size_class in each.classes
            )
            for sample in samples
            for each in sample.bins
        ]
        pools = sorted(dict.fromkeys(pool for pool in cells if len(pool) > 1), key=len)
        places = {pool: place for place, pool in enumerate([*pools, ()], start=n_cells + 1)}
        blocks = Counter(map(len, pools))
        return {
            "n_bins": len(cells),
            "bin_source": ints(each[0] if len(each) == 1 else places[each] for each in cells),
            "bin_observed": self.observed()[self.order],
            "n_pools": len(pools),
            "n_pooled_cells": sum(map(len, pools)),
            "pooled_cell": ints(cell for pool in pools for cell in pool),
            "n_pool_blocks": len(blocks),
            "pool_block_first": starts(blocks.values()),
            "pool_block_first_cell": starts(length * count for length, count in blocks.items()),
        }

    def observed(self) -> np.ndarray:
        """Give the observed shares of all the samples' bins."""
        amounts = reals(each.observed for sample in self.rows for each in sample.bins)
        if not amounts.size:
            return amounts
        totals = np.add.reduceat(amounts, self.first_cell[:-1])
        return amounts / np.repeat(np.where(totals > 0, totals, 1.0), np.diff(self.first_cell))

    def term_weights(self) -> Array:
        return super().term_weights() * reals(self.rows[i].is_scored for i in self.scored)

    def data(self) -> Data:
        table, profiles = self.stock.values, list(self._profiles)
        samples = [self.rows[i] for i in self.scored]
        blocks = {key: len(list(run)) for key, run in groupby(samples, key=lambda s: s.block)}
        plain = (table.place(ZERO), table.place(ZERO), table.place(ONE))
        weighted = profiles * any(p.weight != self.shared.snapshots.unweighted for p in profiles)
        factored = profiles * any(p[-3:] != plain for p in profiles)
        return {
            "n_profiles": len(profiles),
            "profile_snapshot": self.shared.snapshots.final_places([p.snapshot for p in profiles]),
            "profile_curve": ints(profile.curve for profile in profiles),
            "profiles_are_weighted": int(bool(weighted)),
            "profile_weight": ints(profile.weight for profile in weighted),
            "profiles_have_factors": int(bool(factored)),
            "profile_female_offset": ints(profile.female_offset for profile in factored),
            "profile_female_deviation": ints(profile.female_deviation for profile in factored),
            "profile_q": ints(profile.q for profile in factored),
            "n_compositions": len(samples),
            "composition_size": reals(sample.input_sample_size for sample in samples),
            "composition_count": ints(sample.count for sample in samples),
            "composition_multiplier": table.places(sample.multiplier for sample in samples),
            "n_blocks": len(blocks),
            "block_form": ints(block[0] for block in blocks),
            "block_is_fitted": ints(block[2] for block in blocks),
            "block_size_is_estimated": ints(block[3] for block in blocks),
            "block_first": starts(blocks.values()),
            "block_first_bin": starts(block[1] * count for block, count in blocks.items()),
            **self._bin_data(samples),
        }

    def tables(self) -> dict[str, Table]:
        samples = self.rows
        bins = [each for sample in samples for each in sample.bins]
        rows = ints(each.row for each in bins)
        of_rows = columns_of(
            self._parts, series=str, year=int, part=str, fleet=str, sex=str, kind=str
        )
        return {
            "composition": {
                **columns_of(samples, series=str, year=int, season=int, likelihood=str),
                **columns_of(samples, input_sample_size=float, weight=float),
                "fitted": np.array([s.is_scored and s.weight > 0 for s in samples], dtype=bool),
                "first_cell": self.first_cell[:-1],
                "n_cells": np.diff(self.first_cell),
            },
            "composition_cell": {
                "composition": np.repeat(np.arange(len(samples)), np.diff(self.first_cell)),
                "row": rows,
                "bin": ints(each.position for each in bins),
                **{name: column[rows] for name, column in of_rows.items()},
                "size": reals(each.size for each in bins),
                "observed": self.observed(),
            },
        }

    def label(self, sheet: Sheet) -> None:
        shares = unsorted(sheet.take("composition"), self.order)
        given = reals(sample.input_sample_size for sample in self.rows)
        scaled = given * unsorted(sheet.take("size_multiplier"), self.scored)
        forms = [LIKELIHOODS[sample.likelihood] for sample in self.rows]
        size = np.where([form.multiplier == "theta" for form in forms], given, scaled)
        total = np.where([form.has_concentration for form in forms], scaled, np.nan)
        sheet.put(
            "predicted_composition", shares, "composition_cell", "share", "Predicted composition"
        )
        sheet.put("sample_size", size, "composition_row", "crab", "Sample size in the likelihood")
        sheet.put("concentration", total, "composition_row", "", "Total Dirichlet concentration")
