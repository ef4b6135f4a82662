"""Which crab an observation sees: the groups, the moment, and the gear's curve."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..assessment.model import Group
from ..assessment.observations import Catch, Composition, Index
from .listing import Data, Listing, ints, reals, starts
from .stock import Stock

AT_START, TIMED, AVERAGED = 1, 2, 3
_CURVE_OFFSET = {"total": 2, "retained": 1, "discarded": 0}

Observation = Catch | Index | Composition


class View(NamedTuple):
    season: int
    kind: int
    stored: int
    column: int
    rate_column: int
    timing: float


class Sight(NamedTuple):
    """One group's part in an observation, by its places in the tables."""

    group: Group
    view: int
    curve: int
    weight: int


def is_predictable(stock: Stock, row: Observation) -> bool:
    """Say whether the model has numbers at the time of a row."""
    next_survey = (row.year, row.season) == (stock.model.last_year + 1, 1)
    return row.year in stock.model.years or (next_survey and not isinstance(row, Catch))


class Views:
    """The distinct views of the population that the observations take."""

    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        self._listing: Listing[View] = Listing()
        self.unweighted = stock.weights.place((1.0,) * stock.model.n_classes)

    def sights(self, row: Observation, caught: str, kind: int, timing: float = 0.0) -> list[Sight]:
        """List the groups that a row sees, of the crab that its fleet catches in this way."""
        stock = self._stock
        maturity, shell = getattr(row, "maturity", "all"), getattr(row, "shell", "all")
        return [
            Sight(
                group,
                self._view(row, position, kind, timing),
                3 * stock.fisheries.gear(row.fleet, group.sex, row.year) - _CURVE_OFFSET[caught],
                self._weight(row, group, maturity),
            )
            for position, group in enumerate(stock.groups)
            if row.sex in ("both", group.sex)
            and (group.maturity is None or maturity in ("all", group.maturity))
            and shell in ("all", group.shell or "new")
        ]

    def _view(self, row: Observation, position: int, kind: int, timing: float) -> int:
        stock, model = self._stock, self._stock.model
        n_columns = len(model.years) * len(stock.groups)
        if row.year > model.last_year:
            stored = len(stock.stage_ends) * n_columns + position + 1
            return self._listing.place(View(1, AT_START, stored, 1, 1, 0.0))
        column = rate_column = stock.column(row.year, position)
        borrows = model.admb.mature_mortality_in_observations and not isinstance(row, Catch)
        if borrows and kind != AT_START and stock.groups[position].maturity == "immature":
            rate_column -= model.shell_conditions
        stored = (stock.stage_of(row.season) - 1) * n_columns + column
        return self._listing.place(View(row.season, kind, stored, column, rate_column, timing))

    def _weight(self, row: Observation, group: Group, maturity: str) -> int:
        stock = self._stock
        by_mass = getattr(row, "units", "numbers") == "mass"
        if group.maturity is not None or maturity == "all":
            return stock.weights.place(stock.mass(group, row.year)) if by_mass else self.unweighted
        mature = np.array(stock.share_mature(group.sex))
        weight = mature if maturity == "mature" else 1 - mature
        if by_mass:
            weight = weight * stock.mass(group, row.year)
        return stock.weights.place(tuple(weight.tolist()))

    def final_places(self, places: list[int]) -> NDArray[np.int64]:
        """Turn places given out earlier into those of the data, where views are sorted."""
        views = list(self._listing)
        ranks = {view: rank for rank, view in enumerate(sorted(views), start=1)}
        return ints(ranks[views[place - 1]] for place in places)

    def data(self) -> Data:
        views = sorted(self._listing)
        blocks = {key: len(list(run)) for key, run in groupby(views, key=lambda view: view[:2])}
        return {
            "n_views": len(views),
            "n_view_blocks": len(blocks),
            "view_block_season": ints(season for season, _ in blocks),
            "view_block_kind": ints(kind for _, kind in blocks),
            "view_block_first": starts(blocks.values()),
            "view_stored": ints(view.stored for view in views),
            "view_column": ints(view.column for view in views),
            "view_rate_column": ints(view.rate_column for view in views),
            "view_timing": reals(view.timing for view in views),
        }
