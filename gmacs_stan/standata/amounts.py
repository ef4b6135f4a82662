"""Catches, effort and indices: the observations that are sums over the size classes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..assessment.observations import Catch, CatchSeries, IndexSeries
from ..assessment.table import effort_driven
from .listing import Data, Listing, ints, reals
from .stock import Stock
from .values import ONE, ZERO, Value
from .views import AT_START, AVERAGED, TIMED, Sight, Views, is_predictable

Table = dict[str, NDArray[Any]]


def columns_of(rows: Sequence[Any], **types: type) -> Table:
    """Gather some fields of some rows. A missing number becomes NaN."""
    return {
        name: np.array([getattr(row, name) for row in rows], dtype=kind)
        for name, kind in types.items()
    }


def lognormal_sd(cv: float) -> float:
    return math.sqrt(math.log1p(cv**2))


class Catchabilities:
    """The place of each index series' q. Analytic ones follow the values, wherever those end."""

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

    @staticmethod
    def final_places(places: NDArray[np.int64], n_values: int) -> NDArray[np.int64]:
        return np.where(places < 0, n_values - places, places)


class Amounts:
    """The catch and index rows that can be predicted."""

    def __init__(self, stock: Stock, views: Views, catchabilities: Catchabilities) -> None:
        self._stock, self._views, self._catchabilities = stock, views, catchabilities
        model = stock.model
        self._measures: Listing[tuple[int, int]] = Listing()
        self._products: Listing[tuple[int, int]] = Listing()
        self._sums: list[list[tuple[int, int]]] = []
        self._catch_rows = [i for i, row in enumerate(model.catches) if is_predictable(stock, row)]
        self._index_rows = [i for i, row in enumerate(model.indices) if is_predictable(stock, row)]
        self.catches = [model.catches[i] for i in self._catch_rows]
        self.indices = [model.indices[i] for i in self._index_rows]
        driven = {fleet: effort_driven(model, fleet) for fleet in model.fleets}
        self.from_effort = [
            row.value is None
            and row.effort is not None
            and (row.year, row.season) not in driven[row.fleet]
            for row in self.catches
        ]
        self.scored = [
            i
            for i, row in enumerate(self.catches)
            if row.used and (row.value is not None or self.from_effort[i])
        ]
        for catch in self.catches:
            self._add_catch(catch, with_f=True)
        for index in self.indices:
            caught = "retained" if self._index_series(index.series).retained else "total"
            sights = views.sights(index, caught, TIMED if index.timing else AT_START, index.timing)
            self._add(sights, [ONE] * len(sights))
        self._rows_data = self._catch_data() | self._effort_data() | self._index_data()

    def catch_weight(self, series: str) -> float:
        return self._stock.model.catch_series.get(series, CatchSeries()).weight

    def _index_series(self, series: str) -> IndexSeries:
        return self._stock.model.index_series.get(series) or IndexSeries()

    def _product(self, sight: Sight) -> int:
        return self._products.place((sight.view, self._measures.place((sight.curve, sight.weight))))

    def _add(self, sights: list[Sight], factors: list[Value]) -> int:
        self._sums.append(
            [
                (self._product(sight), self._stock.values.place(factor))
                for sight, factor in zip(sights, factors, strict=True)
            ]
        )
        return len(self._sums)

    def _add_catch(self, row: Catch, *, with_f: bool) -> int:
        sights, f = self._views.sights(row, row.kind, AVERAGED), self._stock.fisheries.f
        return self._add(
            sights,
            [f(row.fleet, s.group.sex, row.year, row.season) if with_f else ONE for s in sights],
        )

    def _catch_data(self) -> Data:
        rows = self.catches
        return {
            "n_catches": len(rows),
            "n_scored_catches": len(self.scored),
            "scored_catch": ints(self.scored) + 1,
            "log_catch": reals(math.log(row.value) if row.value else 0.0 for row in rows),
            "catch_cv": reals(row.cv for row in rows),
            "catch_weight": reals(self.catch_weight(rows[i].series) for i in self.scored),
        }

    def _effort_data(self) -> Data:
        rows = self.catches
        series = list(
            dict.fromkeys(row.series for i, row in enumerate(rows) if self.from_effort[i])
        )
        chosen = [
            i
            for i, row in enumerate(rows)
            if self.from_effort[i]
            or (row.series in series and row.used and row.value and row.effort)
        ]
        calibration = np.zeros((len(chosen), len(series)))
        targets = np.arange(1, len(rows) + 1)
        for position, i in enumerate(chosen):
            if self.from_effort[i]:
                targets[i] = len(rows) + position + 1
            else:
                calibration[position, series.index(rows[i].series)] = 1
        counts = calibration.sum(axis=0)
        for name in (name for name, count in zip(series, counts, strict=True) if not count):
            self._stock.note(
                f"The catch series {name} has no row with both catch and effort, so its effort "
                "is fitted with a catchability of 1."
            )
        return {
            "n_efforts": len(chosen),
            "n_effort_series": len(series),
            "effort_catch": ints(chosen) + 1,
            "effort_amount": ints(self._add_catch(rows[i], with_f=False) for i in chosen),
            "effort_series": ints(series.index(rows[i].series) + 1 for i in chosen),
            "effort": reals(rows[i].effort for i in chosen),
            "effort_calibration": (calibration / np.maximum(counts, 1)).ravel(),
            "catch_target": targets,
        }

    def _extra_cv(self, series: str, year: int) -> Value:
        name = f"index_series.{series}.extra_cv"
        parameters = self._stock.parameters
        return parameters.at(name, year) if name in parameters.parts else ZERO

    def _index_data(self) -> Data:
        rows, analytic = self.indices, self._catchabilities.analytic
        by_row = self._stock.model.admb.extra_cv_by_row
        return {
            "n_indices": len(rows),
            "n_analytic": len(analytic),
            "index_observed": reals(row.value for row in rows),
            "index_cv": reals(row.cv for row in rows),
            "index_precision": reals(self._index_series(row.series).precision for row in rows),
            "index_weight": reals(self._index_series(row.series).weight * row.used for row in rows),
            "index_extra_cv": ints(
                self._stock.values.places(
                    self._extra_cv((row.extra_cv_from if by_row else None) or row.series, row.year)
                    for row in rows
                )
            ),
            "index_q": ints(self._catchabilities.place(row.series, row.year) for row in rows),
            "analytic_members": reals(
                row.used and row.series == name for row in rows for name in analytic
            ),
        }

    def data(self) -> Data:
        products = list(self._products)
        longest = max(map(len, self._sums), default=0)
        padding = [(1, self._stock.values.place(ZERO))] * longest
        terms = [term for each in self._sums for term in (each + padding)[:longest]]
        return self._rows_data | {
            "n_amounts": len(self._sums),
            "n_amount_terms": len(terms),
            "n_products": len(products),
            "product_view": self._views.final_places([view for view, _ in products]),
            "product_measure": ints(measure for _, measure in products),
            "n_measures": len(self._measures),
            "measure_curve": ints(curve for curve, _ in self._measures),
            "measure_weight": ints(weight for _, weight in self._measures),
            "amount_product": ints(product for product, _ in terms),
            "amount_factor": ints(factor for _, factor in terms),
        }

    def tables(self) -> dict[str, Table]:
        shared = {"series": str, "year": int, "season": int, "fleet": str, "sex": str, "units": str}
        catches, indices = self.catches, self.indices
        catch_weights = reals(self.catch_weight(row.series) for row in catches)
        index_weights = reals(self._index_series(row.series).weight for row in indices)
        observed = reals(row.value for row in catches)
        return {
            "catch": {
                "row": ints(self._catch_rows),
                **columns_of(catches, **shared, kind=str, effort=float, cv=float),
                "observed": observed,
                "sd": reals(lognormal_sd(row.cv) for row in catches),
                "weight": catch_weights,
                "fitted": columns_of(catches, used=bool)["used"]
                & np.isfinite(observed)
                & (catch_weights > 0),
            },
            "index": {
                "row": ints(self._index_rows),
                **columns_of(indices, **shared, maturity=str, cv=float),
                "observed": reals(row.value for row in indices),
                "weight": index_weights,
                "fitted": columns_of(indices, used=bool)["used"] & (index_weights > 0),
            },
        }
