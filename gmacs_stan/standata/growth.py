"""The table of distinct growth matrices, and the quadrature that they need."""

import math
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from ..assessment.base import Sex, covers
from ..assessment.biology import GROWTH_FORMS, INCREMENT_FORMS, Growth
from ..errors import InputError
from .listing import Data, Listing, ints, starts
from .parameters import Parameters
from .values import Value

MOST_POINTS = 64


def legendre_rule(n_points: int) -> NDArray[np.float64]:
    """Give Gauss-Legendre points on (0, 1) and their weights, as two columns."""
    points, weights = np.polynomial.legendre.leggauss(min(n_points, MOST_POINTS))
    return np.column_stack([(points + 1) / 2, weights / 2])


def normal_rule(n_points: int) -> NDArray[np.float64]:
    """Give Gauss-Hermite points of a standard normal and their weights, as two columns."""
    points, weights = np.polynomial.hermite_e.hermegauss(n_points)
    return np.column_stack([points, weights / weights.sum()])


@dataclass(frozen=True)
class _Matrix:
    form: str
    increment: str
    classes: int
    values: tuple[Value, ...] = ()
    rows: tuple[tuple[float, ...], ...] = ()
    largest_step: int = 0


class Growths:
    """Growth matrices by sex and year."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._model = model = parameters.model
        self._listing: Listing[_Matrix] = Listing()
        self.places = {sex: self._by_year(sex) for sex in model.sexes}

    def place(self, sex: Sex, year: int) -> int:
        return self.places[sex][year - self._model.first_year]

    def scale(self, place: int) -> Value:
        """Give the scale of a growth that has a mean increment."""
        return list(self._listing)[place - 1].values[0]

    @property
    def shrinks(self) -> bool:
        """Whether any animal moves to a smaller class, as only a supplied matrix allows."""
        return any(np.tril(matrix.rows, -1).any() for matrix in self._listing if matrix.rows)

    def __len__(self) -> int:
        return len(self._listing)

    def _by_year(self, sex: Sex) -> list[int]:
        model, parameters = self._model, self._parameters
        owner: Sex = sex if model.sexes[sex].growth else "male"
        growth = model.sexes[owner].growth
        classes = model.sexes[sex].classes or model.n_classes
        if growth is None:
            raise InputError("male.growth is needed")
        if growth.form == "supplied":
            return [self._supplied(growth, classes, year) for year in model.years]
        head = f"{model.section(owner)}.growth"
        names = [f"{head}.{key}" for key in growth.keys if key != "increments"]
        last = len(growth.increments)
        names += [f"{head}.increments[{min(i + 1, last)}]" for i in range(classes if last else 0)]
        years = model.years if any(map(parameters.varies, names)) else model.years[:1]
        places = [
            self._listing.place(
                _Matrix(
                    growth.form,
                    growth.increment,
                    classes,
                    tuple(parameters.at(name, year) for name in names),
                    largest_step=growth.largest_step or 0,
                )
            )
            for year in years
        ]
        return places * (len(model.years) // len(places))

    def _supplied(self, growth: Growth, classes: int, year: int) -> int:
        for matrix in reversed(growth.matrices):
            if covers(matrix.years, year):
                return self._listing.place(_Matrix("supplied", "linear", classes, rows=matrix.rows))
        raise InputError(f"no supplied growth matrix serves {year}")

    def _quadrature(self) -> tuple[int, int]:
        """Choose the points a class, and the terms of the series, for errors near 1e-10.

        Both follow from how narrow the distributions are at the start. They leave room for a
        scale that falls to a third of that, or to a fifteenth of a class.
        """
        width = float(np.diff(self._model.size_breaks).max())
        n_points, n_terms = 1, 1
        for matrix in self._listing:
            integral = GROWTH_FORMS[matrix.form].integral
            if integral in ("over_class", "over_class_and_linf"):
                n_points = max(n_points, 16)
            elif integral in ("gamma_size", "gamma_increment"):
                start = self._parameters.values.at_start(matrix.values[0])
                scale = min(max(start, width / 100), width / 5)
                if integral == "gamma_size":
                    sd = math.sqrt(scale * self._model.midpoints[0])
                    n_points = max(n_points, 5 + math.ceil(2.5 * width / sd))
                else:
                    n_points = max(n_points, 7 + math.ceil(width / (2 * scale)))
                    n_terms = max(n_terms, 16 + math.ceil(2.5 * width / scale))
        return n_points, n_terms

    def data(self) -> Data:
        matrices, n_classes = list(self._listing), self._model.n_classes
        supplied = np.zeros((len(matrices), n_classes, n_classes))
        for i, matrix in enumerate(matrices):
            if matrix.rows:
                given = np.array(matrix.rows).T
                supplied[i, : given.shape[0], : given.shape[1]] = given
        n_points, n_terms = self._quadrature()
        rule = legendre_rule(n_points)
        forms = [GROWTH_FORMS[matrix.form] for matrix in matrices]
        normal = normal_rule(20 if any(f.integral == "over_class_and_linf" for f in forms) else 1)
        table = self._parameters.values
        periods = [len(list(run)) for _, run in groupby(zip(*self.places.values(), strict=True))]
        return {
            "n_growths": len(matrices),
            "n_growth_values": sum(len(matrix.values) for matrix in matrices),
            "supplied_growth": supplied,
            "growth_form": ints(form.code for form in forms),
            "growth_increment_form": ints(INCREMENT_FORMS[m.increment].code for m in matrices),
            "growth_classes": ints(matrix.classes for matrix in matrices),
            "growth_largest_step": ints(matrix.largest_step for matrix in matrices),
            "growth_is_estimated": ints(any(v.terms for v in m.values) for m in matrices),
            "growth_first": starts(len(matrix.values) for matrix in matrices),
            "growth_value": table.places(v for matrix in matrices for v in matrix.values),
            "growth_of": ints(self.places.values()),
            "n_growth_periods": len(periods),
            "growth_period_first": starts(periods),
            "n_growth_points": len(rule),
            "growth_rule": rule,
            "n_normal_points": len(normal),
            "normal_rule": normal,
            "n_series_terms": n_terms,
        }
