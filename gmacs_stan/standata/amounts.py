"""Catches, effort and indices: the observations that are sums over the size classes."""

import math

import numpy as np

from ..assessment.kinds import CATCH, INDEX
from ..assessment.observations import Index, IndexSeries
from ..assessment.table import effort_driven
from .fishing import NO_FISHING
from .listing import Data, ints, reals
from .observations import ROW_COLUMNS, Observations, Shared, Table, columns_of, padded
from .sheet import Sheet
from .snapshots import AT_START, AVERAGED, TIMED, Part
from .values import ONE, ZERO, Value


def lognormal_sd(cv: float) -> float:
    return math.sqrt(math.log1p(cv**2))


class Catches(Observations):
    """The catches, and the effort that stands in for some."""

    kind = CATCH

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        model = self.model
        driven = {fleet: effort_driven(model, fleet) for fleet in model.fleets}
        self.from_effort = [
            row.value is None
            and row.effort is not None
            and (row.year, row.season) not in driven[row.fleet]
            for row in self.rows
        ]
        self.scored = ints(
            i
            for i, row in enumerate(self.rows)
            if row.used and (row.value is not None or self.from_effort[i])
        )
        self._catch_parts = [shared.snapshots.parts(row, row.kind, AVERAGED) for row in self.rows]
        self.empty = [
            row
            for row in (model.catches if model.admb.empty_catch_rows_scored else ())
            if self.weight(row)
            and (row.year not in model.years or (row.value is None and row.effort is None))
        ]
        """The rows with nothing to fit that still add their constant."""
        self._data = self._catch_data() | self._effort_data()

    def data(self) -> Data:
        return self._data

    def _catch_data(self) -> Data:
        rows, f = self.rows, self.stock.fisheries.f
        fs = [
            [f(row.fleet, part.group.sex, row.year, row.season) for part in parts]
            for row, parts in zip(rows, self._catch_parts, strict=True)
        ]
        self.shared.catchable.add("catch", self._catch_parts, fill=1)
        return {
            "n_catches": len(rows),
            "catch_f": padded(fs, NO_FISHING),
            "n_empty_catches": len(self.empty),
            "empty_catch_cv": reals(row.cv for row in self.empty),
            "empty_catch_weight": reals(self.weight(row) for row in self.empty),
            "n_scored_catches": len(self.scored),
            "scored_catch": self.scored + 1,
            "log_catch": reals(math.log(row.value) if row.value else 0.0 for row in rows),
            "catch_cv": reals(row.cv for row in rows),
        }

    def _effort_data(self) -> Data:
        rows = self.rows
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
            self.stock.note(
                f"The catch series {name} has no row with both catch and effort, so its effort "
                "is fitted with a catchability of 1."
            )
        self.shared.catchable.add("effort", [self._catch_parts[i] for i in chosen])
        return {
            "n_efforts": len(chosen),
            "n_effort_series": len(series),
            "effort_catch": ints(chosen) + 1,
            "effort_series": ints(series.index(rows[i].series) + 1 for i in chosen),
            "effort": reals(rows[i].effort for i in chosen),
            "effort_calibration": (calibration / np.maximum(counts, 1)).T,
            "catch_target": targets,
        }

    def tables(self) -> dict[str, Table]:
        columns = columns_of(self.rows, **ROW_COLUMNS, units=str, kind=str, effort=float, cv=float)
        return self.table(columns, sd=reals(lognormal_sd(row.cv) for row in self.rows))

    def label(self, sheet: Sheet) -> None:
        pairs = zip(self.rows, self.from_effort, strict=True)
        has_target = [row.value is not None or from_effort for row, from_effort in pairs]
        target = np.where(has_target, sheet.take("catch_target"), np.nan)
        self.put(sheet, "predicted_catch", "catch", "as observed", "Predicted catch")
        text = "Catch observed, or implied by effort"
        sheet.put("catch_target", target, "catch_row", "as observed", text)


class Indices(Observations):
    """The indices of abundance."""

    kind = INDEX
    omitted_constant = 0.5 * math.log(2 * math.pi)

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        shared.catchable.add("index", [self._parts(row) for row in self.rows])
        self._data = self._index_data()

    def data(self) -> Data:
        return self._data

    def _index_series(self, series: str) -> IndexSeries:
        return self.model.index_series.get(series) or IndexSeries()

    def _parts(self, row: Index) -> list[Part]:
        caught = "retained" if self._index_series(row.series).retained else "total"
        return self.shared.snapshots.parts(
            row, caught, TIMED if row.timing else AT_START, row.timing
        )

    def _parameter(self, series: str, key: str, year: int, otherwise: Value = ZERO) -> Value:
        name = f"index_series.{series}.{key}"
        parameters = self.stock.parameters
        return parameters.at(name, year) if name in parameters.parts else otherwise

    def _response_data(self) -> Data:
        """Give the power and the drift of every row, or of none if no series has one."""
        options, places = self.model.index_series.values(), self.stock.values.places
        powered = self.rows * any(series.power for series in options)
        drifting = self.rows * any(series.drift for series in options)
        first = {row.series: row.year for row in sorted(drifting, key=lambda row: -row.year)}
        return {
            "n_index_powers": len(powered),
            "index_power": places(self._parameter(r.series, "power", r.year, ONE) for r in powered),
            "n_index_drifts": len(drifting),
            "index_drift": places(self._parameter(r.series, "drift", r.year) for r in drifting),
            "index_drift_years": reals(row.year - first[row.series] for row in drifting),
        }

    def _analytic_prior_data(self) -> Data:
        every = map(self._index_series, self.shared.catchabilities.analytic)
        priors = [
            (i, series.weight, *series.analytic_prior.arguments())
            for i, series in enumerate(every, start=1)
            if series.analytic_prior
        ]
        scored = not self.model.admb.analytic_prior_unscored
        return {
            "n_analytic_priors": len(priors),
            "analytic_prior_of": ints(i for i, *_ in priors),
            "analytic_prior_median": reals(median for *_, median, _ in priors),
            "analytic_prior_sd": reals(sd for *_, sd in priors),
            "analytic_data_weight": reals(weight if scored else 1.0 for _, weight, *_ in priors),
            "analytic_prior_weight": float(scored),
        }

    def _index_data(self) -> Data:
        rows, analytic = self.rows, self.shared.catchabilities.analytic
        by_row = self.model.admb.extra_cv_by_row
        return {
            "n_indices": len(rows),
            "n_analytic": len(analytic),
            "index_observed": reals(row.value for row in rows),
            "index_cv": reals(row.cv for row in rows),
            "index_precision": reals(self._index_series(row.series).precision for row in rows),
            "index_extra_cv": self.stock.values.places(
                self._parameter((by_row and row.extra_cv_from) or row.series, "extra_cv", row.year)
                for row in rows
            ),
            "index_q": ints(self.shared.catchabilities.place(row.series, row.year) for row in rows),
            "analytic_members": reals(
                row.used and row.series == name for name in analytic for row in rows
            ).reshape(len(analytic), len(rows)),
            **self._response_data(),
            **self._analytic_prior_data(),
        }

    def tables(self) -> dict[str, Table]:
        return self.table(columns_of(self.rows, **ROW_COLUMNS, units=str, maturity=str, cv=float))

    def label(self, sheet: Sheet) -> None:
        self.put(sheet, "predicted_index", "index", "as observed", "Predicted index")
        self.put(sheet, "index_sd", "index_sd", "log ratio", "SD of the log index")
        self.put(sheet, "catchability", "catchability", "", "Catchability")
