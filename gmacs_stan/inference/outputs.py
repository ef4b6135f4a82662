"""The program's outputs at given parameters, and their standard errors by the delta method."""

from collections.abc import Sequence
from concurrent.futures import Executor, Future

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
        self, optimum: Optimum, progress: Advance | None = None
    ) -> dict[str, tuple[Labelled, Array]]:
        """Give each output with its standard error, which is NaN if a flat direction changes it.

        The outputs are differenced along the columns of a factor of the covariance, so that their
        variance is a sum of squares, and no large terms cancel.
        """
        curved = optimum.factor.shape[1]
        directions = np.hstack([optimum.factor, optimum.flat, -optimum.flat]).T
        steps = np.minimum(_STEP, _LONGEST_STEP / np.abs(directions).max(axis=1, initial=1e-300))
        points = np.vstack([optimum.x, optimum.x + steps[:, None] * directions])
        errors = {}
        for name, item in self.at(points, progress).items():
            values = np.asarray(item.values, dtype=float)
            with np.errstate(invalid="ignore"):
                slopes = (values[1:] - values[0]) / steps.reshape(-1, *[1] * (values.ndim - 1))
                sd = np.sqrt((slopes[:curved] ** 2).sum(axis=0))
                ahead, behind = np.split(slopes[curved:], 2)
                drift = np.sqrt((((ahead - behind) / 2) ** 2).sum(axis=0))
                undetermined = drift > np.maximum(sd, 1e-3 * np.abs(values[0]))
            errors[name] = item, np.where(undetermined | np.isnan(values[0]), np.nan, sd)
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
        intervals = {}
        for name, (item, sd) in errors.items():
            lower, upper, log, logit = item.range
            intervals[name] = delta_interval(
                item.values[0], sd, positive=log, lower=lower, upper=upper, logit=logit
            )
        for name, ceiling in _NEVER_ABOVE.items():
            if name in intervals and ceiling in intervals:
                estimate, _, _, upper = intervals[name]
                most = np.maximum(intervals[ceiling][3], estimate)
                intervals[name][3] = np.where(upper > most, most, upper)
        return intervals
