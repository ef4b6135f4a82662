"""Molt increments and tag recaptures."""

from collections import Counter

import numpy as np

from ..errors import InputError
from .amounts import Table, columns_of
from .listing import Data, Listing, ints, reals, starts
from .stock import Stock


class GrowthObservations:
    """The data that inform growth."""

    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        model = stock.model
        self._growths = [
            stock.growths.place(row.sex, row.year or model.first_year) for row in model.increments
        ]
        self.increment_order = np.argsort(ints(self._growths), kind="stable")
        """The increments in the order of the Stan data."""

    def _increment_data(self) -> Data:
        stock, model = self._stock, self._stock.model
        rows = [model.increments[i] for i in self.increment_order]
        is_gamma = model.growth_data.increment_likelihood == "gamma"
        if not is_gamma and any(row.cv is None for row in rows):
            raise InputError("the lognormal likelihood of increments needs a cv in every row")
        sizes = reals(row.size for row in rows)
        last_class = [model.sexes[row.sex].classes or model.n_classes for row in rows]
        classes = np.searchsorted(model.size_breaks, sizes, side="right")
        counts = Counter(self._growths)
        return {
            "n_increments": len(rows),
            "increments_are_gamma": int(is_gamma),
            "first_increment": starts(counts[i + 1] for i in range(len(stock.growths))),
            "increment_size": sizes,
            "increment_class": np.clip(classes, 1, ints(last_class)),
            "increment_observed": reals(row.increment for row in rows),
            "increment_cv": reals(row.cv or 0.0 for row in rows),
            "increment_weight": model.growth_data.increment_weight,
        }

    def _tag_data(self) -> Data:
        stock, model = self._stock, self._stock.model
        n_classes = model.n_classes
        longest = max((tag.years_at_liberty for tag in model.tags), default=0)
        transitions: Listing[tuple[int, int]] = Listing()
        releases: Listing[tuple[int, int]] = Listing()
        cells, batches = [], []
        released: dict[object, float] = {}
        for tag in model.tags:
            year = tag.growth_year or model.first_year
            molt = stock.molt(tag.sex, model.first_year if model.admb.tags_use_first_molt else year)
            transition = transitions.place((stock.growths.place(tag.sex, year), molt))
            power = (transition - 1) * longest + tag.years_at_liberty - 1
            gear = stock.fisheries.gear(tag.fleet, tag.sex, tag.recapture_year)
            release = releases.place((power * n_classes + tag.release_class, gear))
            cells.append((release - 1) * n_classes + tag.recapture_class)
            batches.append((release, tag.sex, tag.fleet, tag.recapture_year, year))
            released[batches[-1]] = released.get(batches[-1], 0.0) + tag.count
        repeats = Counter(zip(batches, cells, strict=True))
        return {
            "n_tags": len(cells),
            "n_releases": len(releases),
            "n_tag_transitions": len(transitions),
            "tag_years": longest,
            "tag_growth": ints(growth for growth, _ in transitions),
            "tag_molt": ints(molt for _, molt in transitions),
            "release_column": ints(column for column, _ in releases),
            "release_gear": ints(gear for _, gear in releases),
            "tag_cell": ints(cells),
            "tag_count": reals(tag.count for tag in model.tags),
            "tag_release_count": reals(
                released[batch] / repeats[batch, cell]
                for batch, cell in zip(batches, cells, strict=True)
            ),
            "tag_weight": model.growth_data.tag_weight,
        }

    def data(self) -> Data:
        return self._increment_data() | self._tag_data()

    def tables(self) -> dict[str, Table]:
        model = self._stock.model
        increments, tags, weights = model.increments, model.tags, model.growth_data
        return {
            "increment": {
                "row": np.arange(len(increments)),
                **columns_of(increments, sex=str, size=float),
                "observed": reals(row.increment for row in increments),
                "fitted": np.full(len(increments), weights.increment_weight > 0),
            },
            "tag": {
                "row": np.arange(len(tags)),
                **columns_of(tags, sex=str, release_class=int, recapture_class=int),
                **columns_of(tags, years_at_liberty=int),
                "observed": reals(tag.count for tag in tags),
                "fitted": np.full(len(tags), weights.tag_weight > 0),
            },
        }
