"""The program's outputs at given parameters, and their standard errors by the delta method."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..engines.base import Advance, Array, Engine
from ..standata.coordinates import Coordinates
from .optimum import Optimum

if TYPE_CHECKING:
    from ..standata import Labelled, Program

_STEP = 1e-4  # A share of the SD along each direction.
_LONGEST_STEP = 1e-4  # The most that a step changes a held parameter.


class Outputs:
    """Some groups of outputs, loaded once for any number of points."""

    def __init__(self, program: "Program", engine: Engine, groups: Sequence[str]) -> None:
        self.program = program
        self.model = engine.load(program.data(Coordinates.identity(program.free), tuple(groups)))

    def at(self, points: ArrayLike, progress: Advance | None = None) -> dict[str, "Labelled"]:
        """Give the outputs at one held vector, or at each row of a matrix."""
        return self.program.label(self.model.generate(points, progress=progress))

    def errors(
        self, optimum: Optimum, progress: Advance | None = None
    ) -> dict[str, tuple[Array, Array]]:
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
            errors[name] = values[0], np.where(undetermined | np.isnan(values[0]), np.nan, sd)
        return errors
