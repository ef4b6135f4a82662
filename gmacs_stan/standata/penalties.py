"""The penalties, as normal terms and squares of values. One with no weight is left out."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..assessment.curves import Curve
from ..assessment.parameters import Deviations
from .amounts import Amounts, lognormal_sd
from .curves import PER_CLASS_FORMS
from .listing import Data, ints, reals
from .recruitment import initial_logs, yearly
from .stock import Stock
from .values import ONE, ZERO, Value, total

CENTRING_WEIGHT = 1e4
"""Holds the mean of a centred vector at zero. The model does not see it, so nothing else does."""


class Normal(NamedTuple):
    term: str
    weight: float
    value: int
    mean: int
    sd: int
    early_sd: int


class Square(NamedTuple):
    term: str
    weight: float
    value: int


class Penalties:
    """Every term of the objective that is neither data, a prior nor the recruitment residuals."""

    def __init__(self, stock: Stock, amounts: Amounts) -> None:
        self._stock = stock
        self._weights = stock.model.penalties
        self.normals: list[Normal] = []
        self.squares: list[Square] = []
        self._empty_catches(amounts)
        self._recruitment()
        self._fishing()
        self._mean_f()
        self._smooth_curves()
        self._initial_state()
        self._annual_deviations()
        centres = [mean for mean in stock.parameters.centres.values() if mean.terms]
        self._square("penalties:sum_to_zero", CENTRING_WEIGHT, centres)

    def _normal(
        self,
        term: str,
        weight: float,
        value: Value,
        *,
        mean: Value = ZERO,
        sd: Value = ONE,
        early_sd: Value | None = None,
    ) -> None:
        if weight:
            places = self._stock.values.places((value, mean, sd, early_sd or sd))
            self.normals.append(Normal(term, weight, *places))

    def _smooth(self, term: str, weight: float, values: Sequence[Value], sd: Value = ONE) -> None:
        for before, after in pairwise(values):
            self._normal(term, weight, after, mean=before, sd=sd)

    def _independent(self, term: str, weight: float, name: str, sds: Sequence[Value]) -> None:
        """Give each deviation of a vector a normal term.

        If they sum to zero, one of them is not free, and must not count towards an estimated SD.
        """
        parameters, table = self._stock.parameters, self._stock.values
        for value, sd in zip(parameters.vector(name).values(), sds, strict=True):
            self._normal(term, weight, value, sd=sd)
        if name in parameters.centres and any(sd.terms for sd in sds):
            variance = table.mean([table.product(sd, sd) for sd in sds])
            self._normal(term, -weight, ZERO, sd=table.exp(table.log(variance) * 0.5))

    def _square(self, term: str, weight: float, values: Iterable[Value]) -> None:
        if weight:
            self.squares += [Square(term, weight, p) for p in self._stock.values.places(values)]

    def _empty_catches(self, amounts: Amounts) -> None:
        model = self._stock.model
        for row in model.catches if model.admb.empty_catch_rows_scored else ():
            if row.year not in model.years or (row.value is None and row.effort is None):
                weight, sd = amounts.catch_weight(row.series), Value(lognormal_sd(row.cv))
                self._normal(f"catch:{row.series}", weight, ZERO, sd=sd)

    def _recruitment(self) -> None:
        stock, recruitment = self._stock, self._stock.model.recruitment
        if not recruitment.sex_ratio.fixed:
            name = "recruitment.sex_ratio"
            sds = [stock.parameters.at(f"{name}_sd", int(y)) for y in stock.parameters.vector(name)]
            self._independent("recruitment:sex_ratio", self._weights.recruitment, name, sds)
        if not recruitment.deviations.fixed:
            self._smooth(
                "penalties:recruitment_differences",
                self._weights.recruitment_differences,
                yearly(stock, "recruitment.deviations"),
            )

    def _fishing(self) -> None:
        stock = self._stock
        for name, fleet in stock.model.fleets.items():
            for prefix in ("", "female_") if stock.model.female else ("",):
                vector = stock.parameters.vector(f"fleets.{name}.fishing.{prefix}deviations")
                key = f"{prefix}f_deviations"
                weight = getattr(self._weights, key) * getattr(fleet.fishing, key)
                self._square(f"penalties:{key}", weight, vector.values())
                weight = self._weights.f_deviation_mean
                weight *= getattr(fleet.fishing, f"{prefix}f_deviation_mean")
                if weight and vector:
                    mean = stock.values.mean(list(vector.values()))
                    self._square("penalties:f_deviation_mean", weight, [mean])

    def _mean_f(self) -> None:
        stock, model = self._stock, self._stock.model
        for season, k in stock.fisheries.fisheries if self._weights.mean_f else ():
            name = list(model.fleets)[k - 1]
            penalty = model.fleets[name].fishing.mean_f_penalty
            if penalty is None:
                continue
            for sex, target in zip(
                model.sexes, (penalty.target, penalty.female_target), strict=False
            ):
                if target is not None:
                    f = total(stock.fisheries.f(name, sex, year, season) for year in model.years)
                    self._normal(
                        "penalties:mean_f",
                        self._weights.mean_f,
                        stock.values.log(f * (1 / len(model.years))),
                        mean=Value(math.log(target)),
                        sd=Value(penalty.final_sd),
                        early_sd=Value(penalty.early_sd),
                    )

    def _smooth_curves(self) -> None:
        """Penalise each curve that has a value for each class, once in each of its periods."""
        stock, model = self._stock, self._stock.model
        for name, curve in stock.parameters.parts.items():
            if not isinstance(curve, Curve) or curve.form not in PER_CLASS_FORMS:
                continue
            is_gear = name.startswith("fleets.")
            key = "selectivity_smoothness" if is_gear else "molt_smoothness"
            weight = getattr(self._weights, key)
            if not weight or name.endswith(".maturation"):
                continue
            names = stock.curves.parameter_names(name, curve)
            varying = list(filter(stock.parameters.varies, names))
            periods = {
                tuple(stock.parameters.epoch(each, year) for each in varying): year
                for year in range(model.first_year, model.last_year + 1 + is_gear)
            }
            for year in periods.values():
                values = stock.curves.values(name, curve, year)
                logs = [stock.values.log(value) for value in values] if is_gear else values
                self._smooth(f"penalties:{key}", weight, logs)

    def _initial_state(self) -> None:
        state, by_group = self._stock.model.initial.state, initial_logs(self._stock)
        for logs in by_group:
            self._smooth("penalties:initial_smoothness", self._weights.initial_smoothness, logs)
        if state in ("scaled", "deviations"):
            groups = by_group if state == "scaled" else by_group[:1]
            estimated = [value for logs in groups for value in logs if value.terms]
            self._square("initial_state:deviations", self._weights.initial_deviations, estimated)

    def _annual_deviations(self) -> None:
        parameters = self._stock.parameters
        term, weight = "penalties:annual_deviations", self._weights.annual_deviations
        for name, part in parameters.parts.items():
            if isinstance(part, Deviations) and part.sd is not None and parameters.vector(name):
                sd, values = parameters.base(f"{name}.sd"), list(parameters.vector(name).values())
                if part.penalty == "differences":
                    self._smooth(term, weight, values, sd)
                else:
                    self._independent(term, weight, name, [sd] * len(values))

    def sds(self, *, final_phase: bool) -> Data:
        return {"normal_sd": ints(n.sd if final_phase else n.early_sd for n in self.normals)}

    def data(self) -> Data:
        return {
            "n_normals": len(self.normals),
            "normal_value": ints(normal.value for normal in self.normals),
            "normal_mean": ints(normal.mean for normal in self.normals),
            "normal_weight": reals(normal.weight for normal in self.normals),
            "n_squares": len(self.squares),
            "square_value": ints(square.value for square in self.squares),
            "square_weight": reals(square.weight for square in self.squares),
            **self.sds(final_phase=True),
        }
