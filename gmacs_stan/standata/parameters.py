"""Each parameter in each year: mirrors, offsets, splines, blocks, covariates and deviations."""

import statistics
from collections.abc import Hashable, Sequence

import numpy as np

from ..assessment import Assessment
from ..assessment.base import Link, covers
from ..assessment.parameters import CovariateTerm, Deviations, Parameter, Vector
from ..assessment.table import ParameterRow, name_of, walk
from ..errors import InputError
from .values import Value, Values, total


def spline_at(
    nodes: Sequence[float], values: Sequence[Value], points: Sequence[float], ends: str
) -> list[Value]:
    """Evaluate a cubic spline, which is linear in its values, with natural or flat ends."""
    if len(nodes) == 1:
        return [values[0]] * len(points)
    from scipy.interpolate import CubicSpline

    condition = "natural" if ends == "natural" else "clamped"
    basis = CubicSpline(nodes, np.eye(len(nodes)), bc_type=condition)(points)
    return [total(v * w for v, w in zip(values, row, strict=True)) for row in basis.tolist()]


class Parameters:
    """The values of a model's parameters, by name."""

    def __init__(self, model: Assessment, rows: Sequence[ParameterRow]) -> None:
        self.model = model
        self.parts = {name_of(path): part for path, part in walk(model)}
        free = [row for row in rows if row.phase]
        self.values = Values([row.start for row in free])
        self.raw = {row.name: Value(row.start) for row in rows}
        """Each row of the table on its estimated scale, before any centring."""
        self.raw |= {row.name: self.values.estimated(i) for i, row in enumerate(free)}
        self.held = dict(self.raw)
        """The same, after centring."""
        self.vectors: dict[str, dict[str, Value]] = {}
        """Each vector of deviations, by label."""
        self.uncentred: dict[str, list[Value]] = {}
        """Each vector that sums to zero, before its mean is taken from it."""
        self._covariates = {(c.covariate, c.year): c.value for c in model.covariates}
        self._by_epoch: dict[tuple[str, Hashable], Value] = {}
        self._effects: dict[str, dict[int, Value]] = {}
        self._gather_vectors(rows)

    def _gather_vectors(self, rows: Sequence[ParameterRow]) -> None:
        for row in rows:
            if row.vector is not None:
                label = row.name[len(row.vector) + 1 : -1]
                self.vectors.setdefault(row.vector, {})[label] = self.raw[row.name]
        for name, elements in self.vectors.items():
            vector = self.parts[name]
            if isinstance(vector, Vector) and vector.sum_to_zero:
                self.uncentred[name] = raw = list(elements.values())
                for label, value in zip(list(elements), self.values.centred(raw), strict=True):
                    elements[label] = self.held[f"{name}[{label}]"] = value

    def vector(self, name: str) -> dict[str, Value]:
        """Give a vector's elements by label; none if it has no use in this model."""
        return self.vectors.get(name, {})

    def parameter(self, name: str) -> Parameter:
        part = self.parts.get(name)
        if not isinstance(part, Parameter):
            raise InputError(f"the model has no parameter named {name!r}")
        return part

    def own(self, name: str) -> Value:
        """Give the number that a parameter itself holds, on the natural scale."""
        part = self.parameter(name)
        if part.fixed:
            return Value(part.start)
        return self.values.exp(self.held[name]) if part.scale == "log" else self.held[name]

    def base(self, name: str) -> Value:
        """Give a parameter's value without its effects over time."""
        part = self.parameter(name)
        if part.same_as is not None:
            return self.base(part.same_as)
        if part.relative_to is not None:
            return self.values.exponential(self.base(part.relative_to), self.own(name))
        return self.own(name)

    def varies(self, name: str) -> bool:
        part = self.parameter(name)
        return part.varies if part.same_as is None else self.varies(part.same_as)

    def epoch(self, name: str, year: int) -> Hashable:
        """Give something that is equal for the years in which the same effects act."""
        part = self.parameter(name)
        if part.same_as is not None:
            return self.epoch(part.same_as, year)
        if not part.varies:
            return ()
        if (
            part.spline
            or (part.covariates and covers(part.covariates.years, year))
            or (part.deviations and str(year) in self.vector(f"{name}.deviations"))
        ):
            return year
        return tuple(
            (i, self.epoch(f"{name}.blocks[{i + 1}].value", year))
            for i, block in enumerate(part.blocks)
            if covers(block.years, year)
        )

    def at(self, name: str, year: int) -> Value:
        """Give a parameter's value in a year, on the natural scale."""
        key = (name, self.epoch(name, year))
        if key not in self._by_epoch:
            self._by_epoch[key] = self.with_effects(name, self.base(name), year)
        return self._by_epoch[key]

    def by_year(self, name: str) -> list[Value]:
        return [self.at(name, year) for year in self.model.years]

    def with_effects(self, name: str, base: Value, year: int) -> Value:
        """Apply a parameter's effects in a year to some base value."""
        part = self.parameter(name)
        if part.same_as is not None:
            return self.with_effects(part.same_as, base, year)
        if self.epoch(name, year) == ():
            return base
        logged = part.scale == "log"
        value = self.values.log(base) if logged else base
        if part.spline:
            value = self._link(part.spline.link, logged, value, self._spline(name)[year])
        for i, block in enumerate(part.blocks):
            if covers(block.years, year):
                effect = self.at(f"{name}.blocks[{i + 1}].value", year)
                if block.link == "replace":
                    value = self.values.log(effect) if logged else effect
                else:
                    value = self._link(block.link, logged, value, effect)
        if part.covariates and covers(part.covariates.years, year):
            effect = total(
                self.at(f"{name}.covariates.terms[{i + 1}].coefficient", year)
                * self._covariate(term, year, name) ** term.power
                for i, term in enumerate(part.covariates.terms)
            )
            value = self._link(part.covariates.link, logged, value, effect)
        if part.deviations and year in (yearly := self.deviation_effects(name, part.deviations)):
            value = self._link(part.deviations.link, logged, value, yearly[year])
        return self.values.exp(value) if logged else value

    def _link(self, link: Link, logged: bool, value: Value, effect: Value) -> Value:
        """Change a value, or its log. Adding to the log is multiplying the value by exp(effect)."""
        as_on_value = logged and not self.model.admb.exponential_effects_on_logs
        if link == "add" or (link == "exponential" and as_on_value):
            return value + effect
        apply = {"multiply": self.values.product, "exponential": self.values.exponential}[link]
        return apply(value, effect)

    def _spline(self, name: str) -> dict[int, Value]:
        key, spline = f"{name}.spline", self.parameter(name).spline
        if spline and key not in self._effects:
            years = [*self.model.years, self.model.last_year + 1]
            heights = [self.base(f"{key}.values[{i + 1}]") for i in range(len(spline.nodes))]
            curve = spline_at(spline.nodes, heights, years, spline.ends)
            self._effects[key] = dict(zip(years, curve, strict=True))
        return self._effects[key]

    def deviation_effects(self, name: str, deviations: Deviations) -> dict[int, Value]:
        """Give what a parameter's deviations come to in each year, after any walk."""
        key = f"{name}.deviations"
        if key not in self._effects:
            yearly = {int(label): value for label, value in self.vector(key).items()}
            if deviations.walk:
                whole = ((self.model.first_year + 1, self.model.last_year),)
                for first, last in deviations.years or whole:
                    years = range(first, last + 1)
                    walked = self.values.walk([yearly[year] for year in years])
                    yearly |= dict(zip(years, walked, strict=True))
            self._effects[key] = yearly
        return self._effects[key]

    def _covariate(self, term: CovariateTerm, year: int, name: str) -> float:
        """Give a covariate, standardised if asked. With no spread it is centred alone."""

        def reading(when: int) -> float:
            if (term.covariate, when) not in self._covariates and when > self.model.last_year:
                when = self.model.last_year
            if (term.covariate, when) not in self._covariates:
                raise InputError(f"{name} needs the covariate {term.covariate!r} in {when}")
            return self._covariates[term.covariate, when]

        if term.standardise is None:
            return reading(year)
        span = [reading(when) for when in range(term.standardise[0], term.standardise[1] + 1)]
        return (reading(year) - statistics.fmean(span)) / (statistics.pstdev(span) or 1.0)
