"""The program's outputs at given parameters, and their standard errors by the delta method."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..engines.base import Advance, Array, Engine, Model
from ..progress import bar
from ..results.intervals import delta_interval
from ..standata import Labelled, Program
from ..standata.coordinates import Coordinates
from .optimum import Optimum

_STEP = 1e-4  # A share of the SD along each direction.
_LONGEST_STEP = 1e-4  # The most that a step changes a held parameter.
_NEVER_ABOVE = {"fofl": "fmsy", "fofl_by_fleet": "fmsy_by_fleet", "ofl_retained": "ofl"}
"""Outputs that never exceed another, whose upper 95% limit therefore caps theirs."""


class Spread(NamedTuple):
    """What the delta method needs of an `Optimum`."""

    x: Array
    factor: Array
    flat: Array


class Outputs:
    """Some groups of outputs, loaded once for any number of points.

    Given a `loader`, they load there while the caller does something else.
    """

    def __init__(
        self,
        program: Program,
        engine: Engine,
        groups: Sequence[str],
        loader: Executor | None = None,
    ) -> None:
        self.program = program
        data = program.data(Coordinates.identity(program.free), tuple(groups))
        self._model = loader.submit(engine.load, data) if loader else engine.load(data)

    @property
    def model(self) -> Model:
        return self._model.result() if isinstance(self._model, Future) else self._model

    def at(self, points: ArrayLike, progress: Advance | None = None) -> dict[str, Labelled]:
        """Give the outputs at one held vector, or at each row of a matrix."""
        generated = self.model.generate(points, progress=progress)
        with np.errstate(invalid="ignore"):
            return self.program.label(generated)

    def errors(
        self, optimum: Optimum | Spread, progress: Advance | None = None, batch: int | None = None
    ) -> dict[str, tuple[Labelled, Array]]:
        """Give each output with its standard error, which is NaN if a flat direction changes it.

        The outputs are differenced along the columns of a factor of the covariance, so that their
        variance is a sum of squares, and no large terms cancel. Only `batch` columns are held at
        once.
        """
        centre = self.at(optimum.x, progress)

        def slopes(directions: Array) -> Iterator[tuple[str, Array]]:
            longest = np.abs(directions).max(axis=1, initial=1e-300)
            steps = np.minimum(_STEP, _LONGEST_STEP / longest)
            for name, item in self.at(optimum.x + steps[:, None] * directions, progress).items():
                yield name, ((item.values - centre[name].values).T / steps).T

        def batches(columns: Array) -> list[Array]:
            size = batch or len(optimum.x) or 1
            return [columns.T[i : i + size] for i in range(0, columns.shape[1], size)]

        variance, drift = (
            {name: np.zeros(item.values.shape[1:]) for name, item in centre.items()}
            for _ in range(2)
        )
        errors = {}
        with np.errstate(invalid="ignore"):
            for directions in batches(optimum.factor):
                for name, values in slopes(directions):
                    variance[name] += (values**2).sum(axis=0)
            for directions in batches(optimum.flat):
                for name, values in slopes(np.vstack([directions, -directions])):
                    ahead, behind = np.split(values, 2)
                    drift[name] += (((ahead - behind) / 2) ** 2).sum(axis=0)
            for name, item in centre.items():
                sd, value = np.sqrt(variance[name]), item.values[0]
                undetermined = np.sqrt(drift[name]) > np.maximum(sd, 1e-3 * np.abs(value))
                errors[name] = item, np.where(undetermined | np.isnan(value), np.nan, sd)
        return errors

    def intervals(self, optimum: Optimum, progress: bool = False) -> dict[str, Array]:
        """Give the estimate, SD and 95% interval of each output, stacked."""
        if optimum.covariance is None:
            errors = {
                name: (item, np.full(item.values.shape[1:], np.nan))
                for name, item in self.at(optimum.x).items()
            }
        else:
            count = 1 + optimum.factor.shape[1] + 2 * optimum.flat.shape[1]
            with bar(count, "Standard errors", progress) as meter:
                errors = self.errors(optimum, meter.update)
            if "parameter" in errors:
                errors["parameter"][1][optimum.on_bound] = np.nan
        intervals = {name: interval_of(*each) for name, each in errors.items()}
        for name, ceiling in _NEVER_ABOVE.items():
            if name in intervals and ceiling in intervals:
                estimate, _, _, upper = intervals[name]
                most = np.maximum(intervals[ceiling][3], estimate)
                intervals[name][3] = np.where(upper > most, most, upper)
        return intervals


def interval_of(item: Labelled, sd: Array) -> Array:
    """Give an output's estimate, SD and interval, within what it can be."""
    lower, upper, log, logit = item.range
    return delta_interval(item.values[0], sd, positive=log, lower=lower, upper=upper, logit=logit)
