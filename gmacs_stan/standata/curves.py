"""The table of distinct curves at size."""

from dataclasses import dataclass

import numpy as np

from ..assessment.curves import CURVES, NO_LIMIT, Curve, Schedule, in_year, limit_in
from ..assessment.parameters import Parameter
from ..errors import InputError
from .listing import Data, Listing, ints, starts
from .parameters import Parameters, spline_at
from .values import Value


@dataclass(frozen=True)
class Shape:
    """A curve with parameters, given by their places."""

    form: int
    values: tuple[int, ...]
    anchor: int
    asymptote: int


def scheduled(schedule: Schedule, year: int, last_year: int) -> tuple[float, ...]:
    """Give the values for a year. The year after the last has the last's, unless it has its own."""
    values = in_year(schedule, year) or in_year(schedule, min(year, last_year))
    if values is None:
        raise InputError(f"a schedule by size gives no values for {year}")
    return values


class Curves:
    """Curves by the name of their place in the model, and year."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._model = parameters.model
        self._listing: Listing[tuple[float, ...] | Shape] = Listing()
        self._places: dict[tuple[str, int | None], int] = {}
        self._varies: dict[str, bool] = {}
        self.zeros = self.supplied((0.0,) * self._model.n_classes)
        self.ones = self.supplied((1.0,) * self._model.n_classes)

    def supplied(self, values: tuple[float, ...]) -> int:
        return self._listing.place(values)

    def place(self, name: str, year: int, default: int) -> int:
        """Give the column of a curve in a year, or `default` if the model has no such curve."""
        curve = self._parameters.parts.get(name)
        if not isinstance(curve, Curve):
            return default
        if curve.same_as is not None:
            source = curve.same_as
            if source not in self._parameters.parts:
                source = source.replace(".female_selectivity", ".selectivity")
            return self.place(source, year, default)
        if name not in self._varies:
            names = self.parameter_names(name, curve)
            by_year = curve.supplied or curve.is_legal_size
            self._varies[name] = bool(by_year) or any(map(self._parameters.varies, names))
        key = (name, year if self._varies[name] else None)
        if key not in self._places:
            self._places[key] = self._add(name, curve, year)
        return self._places[key]

    def parameter_names(self, name: str, curve: Curve) -> list[str]:
        keys = CURVES[curve.form].parameters
        names = [f"{name}.{key}" for key in keys if isinstance(getattr(curve, key), Parameter)]
        names += [f"{name}.values[{i + 1}]" for i in range(len(curve.values))]
        return names + ([f"{name}.asymptote"] if curve.asymptote else [])

    def values(self, name: str, curve: Curve, year: int) -> list[Value]:
        """Give what Stan's size_curve takes: the form's parameters, or one value a class."""
        table, n_classes = self._parameters.values, self._model.n_classes
        if curve.form == "supplied":
            return [Value(x) for x in scheduled(curve.supplied, year, self._model.last_year)]
        if curve.form in ("one", "zero"):
            return [Value(float(curve.form == "one"))] * n_classes
        if curve.is_legal_size:
            return [self._limit(name, curve, key, year) for key in CURVES[curve.form].parameters]
        names = self.parameter_names(name, curve)[: -1 if curve.asymptote else None]
        given = [self._parameters.at(each, year) for each in names]
        if curve.form == "per_class":
            return [given[min(i, len(given) - 1)] for i in range(n_classes)]
        if curve.knots:
            sizes = np.array(self._model.midpoints)
            if curve.form == "spline_held_ends":
                sizes = sizes.clip(curve.knots[0], curve.knots[-1])
            logs = spline_at(curve.knots, [table.log(v) for v in given], sizes.tolist(), "flat")
            return [table.exp(value) for value in logs]
        return given

    def _limit(self, name: str, curve: Curve, key: str, year: int) -> Value:
        given = getattr(curve, key)
        if isinstance(given, Parameter):
            return self._parameters.at(f"{name}.{key}", year)
        return Value(limit_in(given, year) if given else NO_LIMIT[key])

    def _add(self, name: str, curve: Curve, year: int) -> int:
        table, values = self._parameters.values, self.values(name, curve, year)
        has_parameters = curve.form not in ("one", "zero", "supplied")
        is_relative = has_parameters and name.endswith("selectivity") and not curve.is_legal_size
        usual = "maximum" if is_relative else "none"
        anchor = {
            "none": 0,
            "maximum": -1,
            "last_class": self._model.n_classes,
            "reference_class": curve.reference_class or 0,
        }[curve.scaling or usual]
        if not (has_parameters or anchor or curve.asymptote):
            return self.supplied(tuple(value.constant for value in values))
        form = CURVES[curve.form].code
        top = table.place(self._parameters.at(f"{name}.asymptote", year)) if curve.asymptote else 0
        return self._listing.place(Shape(form, tuple(map(table.place, values)), anchor, top))

    def data(self) -> Data:
        supplied = np.zeros((self._model.n_classes, len(self._listing)))
        shapes: dict[int, Shape] = {}
        for place, item in enumerate(self._listing, start=1):
            if isinstance(item, Shape):
                shapes[place] = item
            else:
                supplied[:, place - 1] = item
        return {
            "n_curves": len(self._listing),
            "supplied_curves": supplied,
            "n_shapes": len(shapes),
            "n_shape_values": sum(len(shape.values) for shape in shapes.values()),
            "shape_curve": ints(shapes),
            "shape_form": ints(shape.form for shape in shapes.values()),
            "shape_anchor": ints(shape.anchor for shape in shapes.values()),
            "shape_asymptote": ints(shape.asymptote for shape in shapes.values()),
            "shape_first": starts(len(shape.values) for shape in shapes.values()),
            "shape_value": ints(place for shape in shapes.values() for place in shape.values),
        }
