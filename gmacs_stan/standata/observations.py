"""What each kind of observation gives Stan and takes back, and what the kinds share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from operator import attrgetter
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..assessment.kinds import Kind
from .listing import Data, Listing, ints, reals
from .sheet import Array, Sheet, unsorted
from .snapshots import Part, Snapshots, is_predictable
from .stock import Stock
from .values import ONE

Table = dict[str, NDArray[Any]]
ROW_COLUMNS = {"series": str, "year": int, "season": int, "fleet": str, "sex": str}


def columns_of(rows: Sequence[Any], **types: type) -> Table:
    """Gather some fields of some rows. A missing number becomes NaN."""
    return {
        name: np.array([getattr(row, name) for row in rows], dtype=kind)
        for name, kind in types.items()
    }


def padded(rows: Sequence[list[int]], fill: int) -> NDArray[np.int64]:
    """Join some lists, each filled up to the length of the longest."""
    longest = max(map(len, rows), default=0)
    return ints(place for row in rows for place in row + [fill] * (longest - len(row)))


class Catchabilities:
    """The place of each index series' q. Analytic ones follow theta, wherever that ends."""

    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        model = stock.model
        fitted = dict.fromkeys(
            row.series for row in model.indices if row.used and is_predictable(stock, row)
        )
        self.analytic = [name for name in fitted if not self._is_parameter(name)]

    def _is_parameter(self, series: str) -> bool:
        return f"index_series.{series}.catchability" in self._stock.parameters.parts

    def place(self, series: str | None, year: int) -> int:
        """Give a place in the values, or minus a position among the analytic q."""
        stock = self._stock
        if series in self.analytic:
            return -1 - self.analytic.index(series)
        if series is None or not self._is_parameter(series):
            return stock.values.place(ONE)
        return stock.values.place(stock.parameters.at(f"index_series.{series}.catchability", year))


class Catchable:
    """The amounts of crab that a gear can take, each of one group at one moment: Stan's parts."""

    def __init__(self, snapshots: Snapshots) -> None:
        self._snapshots = snapshots
        self._measures: Listing[tuple[int, int]] = Listing()
        self._parts: Listing[tuple[int, int]] = Listing()
        self._lists: dict[str, NDArray[np.int64]] = {}

    def add(self, name: str, rows: Sequence[Sequence[Part]], fill: int = 0) -> None:
        """Give Stan "<name>_part" and "n_<name>_parts": the parts of each row, as many for all."""
        self._lists[name] = padded([[self._place(each) for each in row] for row in rows], fill)

    def _place(self, part: Part) -> int:
        return self._parts.place((part.snapshot, self._measures.place((part.curve, part.weight))))

    def data(self) -> Data:
        parts = list(self._parts)
        data: Data = {}
        for name, places in self._lists.items():
            # Stan's last part, after all the real ones, is 0.
            data[f"{name}_part"] = np.where(places > 0, places, len(parts) + 1)
            data[f"n_{name}_parts"] = len(places)
        return data | {
            "n_parts": len(parts),
            "part_snapshot": self._snapshots.final_places([snapshot for snapshot, _ in parts]),
            "part_measure": ints(measure for _, measure in parts),
            "n_measures": len(self._measures),
            "measure_curve": ints(curve for curve, _ in self._measures),
            "measure_weight": ints(weight for _, weight in self._measures),
        }


class Shared(NamedTuple):
    """The lists that all kinds of observation add to. Each must do so in its `__init__`."""

    stock: Stock
    snapshots: Snapshots
    catchabilities: Catchabilities
    catchable: Catchable


class Observations(ABC):
    """The rows of one kind that can be predicted.

    Stan takes `data`, and `term_weights` as "<name>_weight". It gives "out_<name>_terms",
    "out_<name>" (the predictions) and "out_replicate_<name>".
    """

    kind: ClassVar[Kind]
    omitted_constant: ClassVar[float] = 0.0
    """What Stan's term for a row lacks of its negative log density."""

    def __init__(self, shared: Shared) -> None:
        self.shared, self.stock, self.model = shared, shared.stock, shared.stock.model
        rows = getattr(self.model, self.kind.table)
        self.positions = ints(
            i
            for i, row in enumerate(rows)
            if not self.kind.series or is_predictable(self.stock, row)
        )
        self.rows: list[Any] = [rows[i] for i in self.positions]
        self.order = np.arange(len(self.rows))
        """The row of each of Stan's predictions and replicates."""
        self.scored = self.order
        """The row of each of Stan's terms of the objective."""

    @abstractmethod
    def data(self) -> Data:
        """Give the Stan data."""

    @abstractmethod
    def tables(self) -> dict[str, Table]:
        """Give the columns of a fit's group "data/<name>", usually from `table`."""

    @abstractmethod
    def label(self, sheet: Sheet) -> None:
        """Put "predicted_<name>" on the sheet, and "<name>_sd" unless the table has an "sd"."""

    def weight(self, row: Any) -> float:
        if self.kind.weight:
            return attrgetter(self.kind.weight)(self.model)
        options = getattr(self.model, str(self.kind.series)).get(row.series)
        return options.weight if options else 1.0

    @cached_property
    def weights(self) -> Array:
        return reals(map(self.weight, self.rows))

    @cached_property
    def counted(self) -> NDArray[np.bool_]:
        """Whether each row is marked as used."""
        return np.array([getattr(row, "used", True) for row in self.rows], bool)

    def term_weights(self) -> Array:
        """Give the weight of each of Stan's terms, which is 0 for a row that is not used."""
        return (self.weights * self.counted)[self.scored]

    def term_names(self) -> list[str]:
        """Name the term of the objective that each scored row adds to."""
        component, table = self.kind.component, self.kind.table
        return [f"{component}:{getattr(self.rows[i], 'series', table)}" for i in self.scored]

    def table(self, columns: Table, **errors: Array) -> dict[str, Table]:
        """Add to some columns those that every kind has: row, observed, weight and fitted."""
        observed, weights = reals(getattr(row, self.kind.value) for row in self.rows), self.weights
        table = {"row": self.positions, **columns, "observed": observed, **errors}
        table |= {"weight": weights} if self.kind.series else {}
        table["fitted"] = self.counted & np.isfinite(observed) & (weights > 0)
        return {self.kind.name: table}

    def put(self, sheet: Sheet, name: str, output: str, units: str, description: str) -> None:
        """Label Stan's "out_<output>", which has a value for each row."""
        values = unsorted(sheet.take(output), self.order)
        sheet.put(name, values, f"{self.kind.name}_row", units, description)
