"""Which values each penalty, and the density of each vector of deviations, acts on.

The terms themselves are in Stan's processes.stan and penalties.stan. Those of weight 0 are omitted.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..assessment.curves import CURVES, Curve
from ..assessment.parameters import Deviations
from .listing import Data, reals
from .recruitment import initial_logs, yearly
from .stock import Stock
from .values import ONE, ZERO, Value

CENTRING_WEIGHT = 1e4
"""Holds the mean of a centred vector at zero. The model does not see it, so nothing else does."""
KINDS = ("deviation", "zero_sum", "mean_f", "smooth", "square", "mean")
"""The kinds of term. Stan takes `<kind>_weight` and gives `<kind>_terms`."""


class Term(NamedTuple):
    """One term: the name that it is reported under, its weight, and its kind's arguments."""

    name: str
    weight: float
    arguments: Any


class _Deviation(NamedTuple):
    """The arguments of Stan's deviation_nll, for one deviation."""

    value: Value
    sd: Value
    previous: Value = ZERO
    rho: Value = ZERO
    lagged: Value = ZERO


class Penalties:
    """Every term of the objective that is neither data, a prior nor the recruitment residuals."""

    def __init__(self, stock: Stock) -> None:
        self._stock, self._places = stock, stock.values.places
        self._weights = stock.model.penalties
        self.terms: dict[str, list[Term]] = {kind: [] for kind in KINDS}
        self.names: dict[str, None] = {}
        """The terms' names, in the order that they are reported."""
        self._recruitment()
        self._mean_f()
        self._smooth_curves()
        self._smooth_initial_numbers()
        self._annual_deviations()
        self._f_deviations()
        self._initial_deviations()
        self._add("square", "penalties:constant", stock.model.admb.objective_constant or 0.0, [ONE])
        for raw in stock.parameters.uncentred.values():
            if any(value.terms for value in raw):
                self._add("mean", "penalties:sum_to_zero", CENTRING_WEIGHT, [raw])
        self.terms["smooth"].sort(key=lambda term: not term.arguments[-1])  # Logs come first.
        self.relaxes = any(early != final for *_, early, final in self._arguments("mean_f"))
        """Whether the objective of the last phase differs from that of the earlier ones."""

    def _add(self, kind: str, name: str, weight: float, each: Iterable[Any]) -> None:
        for arguments in each if weight else ():
            self.terms[kind].append(Term(name, weight, arguments))
            self.names[name] = None

    def _arguments(self, kind: str) -> list[Any]:
        return [term.arguments for term in self.terms[kind]]

    def _smooth(self, key: str, values: Sequence[Value], *, of_logs: bool = False) -> None:
        pairs = ((after, before, of_logs) for before, after in pairwise(values))
        self._add("smooth", f"penalties:{key}", getattr(self._weights, key), pairs)

    def _independent(self, name: str, weight: float, vector: str, sds: Sequence[Value]) -> None:
        parameters, first = self._stock.parameters, len(self.terms["deviation"])
        pairs = zip(parameters.vector(vector).values(), sds, strict=True)
        self._add("deviation", name, weight, (_Deviation(value, sd) for value, sd in pairs))
        is_random = getattr(parameters.parts[vector], "random", False)
        if vector in parameters.uncentred and (is_random or any(sd.terms for sd in sds)):
            self._add("zero_sum", name, weight, [range(first, first + len(sds))])

    def _recruitment(self) -> None:
        stock, recruitment = self._stock, self._stock.model.recruitment
        if not recruitment.sex_ratio.fixed:
            name = "recruitment.sex_ratio"
            sds = [stock.parameters.at(f"{name}_sd", int(y)) for y in stock.parameters.vector(name)]
            self._independent("recruitment:sex_ratio", self._weights.recruitment, name, sds)
        if not recruitment.deviations.fixed:
            self._smooth("recruitment_differences", yearly(stock, "recruitment.deviations"))

    def _annual_deviations(self) -> None:
        parameters = self._stock.parameters
        term, weight = "penalties:annual_deviations", self._weights.annual_deviations
        for name, part in parameters.parts.items():
            if isinstance(part, Deviations) and part.sd is not None and parameters.vector(name):
                sd, values = parameters.base(f"{name}.sd"), parameters.vector(name).values()
                if part.penalty == "differences":
                    steps = (_Deviation(after, sd, before) for before, after in pairwise(values))
                    self._add("deviation", term, weight, steps)
                elif part.autocorrelation:
                    self._add("deviation", term, weight, self._autoregressive(name, sd))
                else:
                    self._independent(term, weight, name, [sd] * len(values))

    def _autoregressive(self, name: str, sd: Value) -> Iterator[_Deviation]:
        parameters = self._stock.parameters
        rho, by_year = parameters.base(f"{name}.autocorrelation"), parameters.vector(name)
        for year, value in by_year.items():
            before = by_year.get(str(int(year) - 1))
            yield (
                _Deviation(value, sd)
                if before is None
                else _Deviation(value, sd, ZERO, rho, before)
            )

    def _mean_f(self) -> None:
        fisheries, model = self._stock.fisheries, self._stock.model
        for season, k in fisheries.fisheries:
            fleet = list(model.fleets)[k - 1]
            if penalty := model.fleets[fleet].fishing.mean_f_penalty:
                own = [each for each in fisheries.openings[fleet] if each.season == season]
                mean = dict.fromkeys(own, 1 / len(model.years))
                targets = zip(model.sexes, (penalty.target, penalty.female_target), strict=False)
                each = (
                    (fisheries.weights(mean, sex), target, penalty.early_sd, penalty.final_sd)
                    for sex, target in targets
                    if target is not None
                )
                self._add("mean_f", "penalties:mean_f", self._weights.mean_f, each)

    def _f_deviations(self) -> None:
        stock = self._stock
        for name, fleet in stock.model.fleets.items():
            for prefix in ("", "female_") if stock.model.female else ("",):
                vector = stock.parameters.vector(f"fleets.{name}.fishing.{prefix}deviations")
                key, values = f"{prefix}f_deviations", list(vector.values())
                weight = getattr(self._weights, key) * getattr(fleet.fishing, key)
                self._add("square", f"penalties:{key}", weight, values)
                weight = self._weights.f_deviation_mean
                weight *= getattr(fleet.fishing, f"{prefix}f_deviation_mean")
                self._add("mean", "penalties:f_deviation_mean", weight, [values] if values else [])

    def _smooth_curves(self) -> None:
        """Penalise each curve that has a value for each class, once in each of its periods."""
        stock, model = self._stock, self._stock.model
        for name, curve in stock.parameters.parts.items():
            if not isinstance(curve, Curve) or "values" not in CURVES[curve.form].needs:
                continue
            is_gear = name.startswith("fleets.")
            key = "selectivity_smoothness" if is_gear else "molt_smoothness"
            key = "maturation_smoothness" if name.endswith(".maturation") else key
            if not getattr(self._weights, key):
                continue
            names = stock.curves.parameter_names(name, curve)
            varying = list(filter(stock.parameters.varies, names))
            periods = {
                tuple(stock.parameters.epoch(each, year) for each in varying): year
                for year in range(model.first_year, model.last_year + 1 + is_gear)
            }
            for year in periods.values():
                self._smooth(key, stock.curves.values(name, curve, year), of_logs=is_gear)

    def _smooth_initial_numbers(self) -> None:
        for logs in initial_logs(self._stock):
            self._smooth("initial_smoothness", logs)

    def _initial_deviations(self) -> None:
        by_group = initial_logs(self._stock)
        groups = {"scaled": by_group, "deviations": by_group[:1]}
        chosen = groups.get(self._stock.model.initial.state, [])
        estimated = [value for logs in chosen for value in logs if value.terms]
        self._add("square", "initial_state:deviations", self._weights.initial_deviations, estimated)

    def sds(self, *, final_phase: bool) -> Data:
        pairs = (each[2:] for each in self._arguments("mean_f"))
        return {"mean_f_sd": reals(final if final_phase else early for early, final in pairs)}

    def data(self) -> Data:
        places = self._places
        deviations, zero_sums, mean_fs, smooths, squares, means = map(self._arguments, KINDS)
        ends = np.cumsum([0, *map(len, means)])
        return {
            **{f"n_{kind}s": len(terms) for kind, terms in self.terms.items()},
            **{f"{kind}_weight": reals(t.weight for t in own) for kind, own in self.terms.items()},
            **{
                f"deviation_{key}": places(getattr(each, key) for each in deviations)
                for key in _Deviation._fields
            },
            "zero_sum_members": _averages(zero_sums, len(deviations)),
            "mean_f_members": reals(m[0] for m in mean_fs).reshape(-1, self._stock.fisheries.n_f),
            "mean_f_target": reals(each[1] for each in mean_fs),
            "smooth_value": places(value for value, _, _ in smooths),
            "smooth_previous": places(previous for _, previous, _ in smooths),
            "n_smooth_logs": sum(of_logs for _, _, of_logs in smooths),
            "square_value": places(squares),
            "n_mean_values": int(ends[-1]),
            "mean_value": places(value for vector in means for value in vector),
            "mean_members": _averages([range(*pair) for pair in pairwise(ends)], ends[-1]),
            **self.sds(final_phase=True),
        }


def _averages(spans: Sequence[range], width: int) -> NDArray[np.float64]:
    """Give a row of weights that averages over each span of columns."""
    weights = np.zeros((len(spans), width))
    for row, span in zip(weights, spans, strict=True):
        row[span] = 1 / len(span)
    return weights
