"""Maturity ogives: the share that is mature, of the crab that a gear takes between two sizes."""

import numpy as np

from ..assessment.kinds import OGIVE
from ..assessment.observations import Ogive
from .listing import Data, ints, reals
from .observations import ROW_COLUMNS, Observations, Shared, Table, columns_of
from .sheet import Sheet
from .snapshots import AT_START, Part


class Ogives(Observations):
    kind = OGIVE

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        parts = [self._parts(row) for row in self.rows]
        mature = [[part for part in own if part.group.maturity == "mature"] for own in parts]
        shared.catchable.add("ogive", parts)
        shared.catchable.add("ogive_mature", mature)

    def _parts(self, row: Ogive) -> list[Part]:
        """Count of each class the share of its width that lies between the row's sizes."""
        breaks = np.array(self.model.size_breaks)
        within = np.diff(breaks.clip(row.lower_size, row.upper_size)) / np.diff(breaks)
        weight = self.stock.weights.place(tuple(within.tolist()))
        parts = self.shared.snapshots.parts(row, "total", AT_START)
        return [part._replace(weight=weight) for part in parts]

    def data(self) -> Data:
        return {
            "n_ogives": len(self.rows),
            "ogive_observed": reals(row.value for row in self.rows),
            "ogive_size": reals(row.sample_size for row in self.rows),
            "ogive_count": ints(min(max(round(row.sample_size), 1), 10**9) for row in self.rows),
        }

    def tables(self) -> dict[str, Table]:
        numbers = dict.fromkeys(("lower_size", "upper_size", "sample_size"), float)
        return self.table(columns_of(self.rows, **ROW_COLUMNS, shell=str, **numbers))

    def label(self, sheet: Sheet) -> None:
        self.put(sheet, "predicted_ogive", "ogive", "share", "Predicted share mature")
        self.put(sheet, "ogive_sd", "ogive_sd", "share", "SD of the share mature")
