"""Molt increments and tag recaptures."""

from collections import Counter

import numpy as np

from ..assessment.kinds import INCREMENT, TAG
from .listing import Data, Listing, ints, reals, starts
from .observations import Observations, Shared, Table, columns_of
from .sheet import Sheet


class Increments(Observations):
    """Molt increments, which Stan takes sorted by growth matrix."""

    kind = INCREMENT

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        growths, first = self.stock.growths, self.model.first_year
        self._growths = [growths.place(row.sex, row.year or first) for row in self.rows]
        self.order = self.scored = np.argsort(ints(self._growths), kind="stable")

    def data(self) -> Data:
        stock, model = self.stock, self.model
        rows = [model.increments[i] for i in self.order]
        is_gamma = model.growth_data.increment_likelihood == "gamma"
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
            "increment_scale": stock.values.places(
                stock.growths.scale(g) for g in sorted(self._growths)
            ),
        }

    def tables(self) -> dict[str, Table]:
        return self.table(columns_of(self.rows, sex=str, size=float))

    def label(self, sheet: Sheet) -> None:
        unit = self.model.size_unit
        is_gamma = self.model.growth_data.increment_likelihood == "gamma"
        self.put(sheet, "predicted_increment", "increment", unit, "Predicted molt increment")
        sd_unit = unit if is_gamma else "log ratio"
        self.put(sheet, "increment_sd", "increment_sd", sd_unit, "SD of a molt increment")


class Tags(Observations):
    """Tag recaptures."""

    kind = TAG

    def data(self) -> Data:
        stock, model = self.stock, self.model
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
        }

    def tables(self) -> dict[str, Table]:
        whole = dict.fromkeys(("release_class", "recapture_class", "years_at_liberty"), int)
        return self.table(columns_of(self.rows, sex=str, **whole))

    def label(self, sheet: Sheet) -> None:
        self.put(sheet, "predicted_tag", "tag", "probability", "Chance of that class")
