"""Which crab an observation sees: the groups, the moment, and the gear's curve."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..assessment.observations import Catch, Row
from ..assessment.structure import Group
from .listing import Data, Listing, ints, reals, starts
from .stock import Stock

AT_START, TIMED, AVERAGED = 1, 2, 3
_CURVE_OFFSET = {"total": 2, "retained": 1, "discarded": 0}


class Snapshot(NamedTuple):
    season: int
    kind: int
    stored: int
    column: int
    rate_column: int
    timing: float


class Part(NamedTuple):
    """One group's part in an observation, by its places in the tables."""

    group: Group
    snapshot: int
    curve: int
    weight: int


def is_predictable(stock: Stock, row: Row) -> bool:
    """Say whether the model has numbers at the time of a row."""
    next_survey = (row.year, row.season) == (stock.model.last_year + 1, 1)
    return row.year in stock.model.years or (next_survey and not isinstance(row, Catch))


class Snapshots:
    """The distinct moments at which observations see a group of the population."""

    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        self._listing: Listing[Snapshot] = Listing()
        self.unweighted = stock.weights.place((1.0,) * stock.model.n_classes)

    def parts(self, row: Row, caught: str, kind: int, timing: float = 0.0) -> list[Part]:
        """List the groups that a row sees, of the crab that its fleet catches in this way."""
        stock = self._stock
        maturity, shell = getattr(row, "maturity", "all"), getattr(row, "shell", "all")
        return [
            Part(
                group,
                self._snapshot(row, position, kind, timing),
                3 * stock.fisheries.gear(row.fleet, group.sex, row.year) - _CURVE_OFFSET[caught],
                self._weight(row, group, maturity),
            )
            for position, group in enumerate(stock.groups)
            if row.sex in ("both", group.sex)
            and (group.maturity is None or maturity in ("all", group.maturity))
            and shell in ("all", group.shell or "new")
        ]

    def _snapshot(self, row: Row, position: int, kind: int, timing: float) -> int:
        stock, model = self._stock, self._stock.model
        n_columns = len(model.years) * len(stock.groups)
        if row.year > model.last_year:
            stored = len(stock.stage_ends) * n_columns + position + 1
            return self._listing.place(Snapshot(1, AT_START, stored, 1, 1, 0.0))
        column = rate_column = stock.column(row.year, position)
        borrows = model.admb.mature_mortality_in_observations and not isinstance(row, Catch)
        if borrows and kind != AT_START and stock.groups[position].maturity == "immature":
            rate_column -= model.shell_conditions
        stored = (stock.stage_of(row.season) - 1) * n_columns + column
        return self._listing.place(Snapshot(row.season, kind, stored, column, rate_column, timing))

    def _weight(self, row: Row, group: Group, maturity: str) -> int:
        stock = self._stock
        by_mass = getattr(row, "units", "numbers") == "mass"
        if group.maturity is not None or maturity == "all":
            return stock.weights.place(stock.mass(group, row.year)) if by_mass else self.unweighted
        weight = stock.mass(group, row.year) if by_mass else (1.0,) * stock.model.n_classes
        return stock.by_maturity(weight, group.sex, row.year, is_immature=maturity == "immature")

    def final_places(self, places: list[int]) -> NDArray[np.int64]:
        """Turn places given out earlier into those of the data, where snapshots are sorted."""
        snapshots = list(self._listing)
        ranks = {snapshot: rank for rank, snapshot in enumerate(sorted(snapshots), start=1)}
        return ints(ranks[snapshots[place - 1]] for place in places)

    def data(self) -> Data:
        snapshots = sorted(self._listing)
        moments = {
            key: len(list(run))
            for key, run in groupby(snapshots, key=lambda snapshot: snapshot[:2])
        }
        return {
            "n_snapshots": len(snapshots),
            "n_moments": len(moments),
            "moment_season": ints(season for season, _ in moments),
            "moment_kind": ints(kind for _, kind in moments),
            "moment_first": starts(moments.values()),
            "snapshot_numbers": ints(snapshot.stored for snapshot in snapshots),
            "snapshot_column": ints(snapshot.column for snapshot in snapshots),
            "snapshot_rate_column": ints(snapshot.rate_column for snapshot in snapshots),
            "snapshot_timing": reals(snapshot.timing for snapshot in snapshots),
        }
