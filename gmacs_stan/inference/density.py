"""The negative log density of a program in some coordinates, on either engine."""

import math
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..engines.base import Advance, Array, Engine
from ..standata import Program
from ..standata.coordinates import Coordinates
from .bfgs import Descent, Point, minimise

if TYPE_CHECKING:
    from ..engines.cmdstan import CmdStanModel

Mask = NDArray[np.bool_]
_HISTORY = 400  # Steps that CmdStan's L-BFGS remembers.


class Density:
    """The negative log density, to be minimised. `evaluations` counts the gradients taken."""

    def __init__(
        self,
        program: Program,
        engine: Engine,
        coordinates: Coordinates,
        *,
        final_phase: bool = True,
        outputs: Sequence[str] = (),
    ) -> None:
        self.program, self.engine, self.coordinates = program, engine, coordinates
        self._final_phase = final_phase
        self.model = engine.load(program.data(coordinates, outputs, final_phase))
        self._counting = threading.Lock()
        self.evaluations = 0
        self.progress: Advance | None = None

    def at(self, u: Array) -> Point:
        """Evaluate one point. The value is infinite where the density is not finite."""
        density, gradient = self.model.gradient(u)
        self._count(1)
        return Point(u, -density, -gradient)

    def at_each(self, points: ArrayLike) -> tuple[Array, Array]:
        """Give the values and gradients at many points, on all cores."""
        densities, gradients = self.model.gradients(points)
        self._count(len(densities))
        return -densities, -gradients

    def scales(self, u: Array) -> Array:
        """Give for each coordinate the change, at most 1, that moves a parameter by about 1.

        Steps sized by this do not depend on how wide the bounds happen to be.
        """
        nudge = 1e-7
        x = self.coordinates.to_x(u)
        slopes = (self.coordinates.to_x(u + nudge * np.eye(len(u))) - x) / nudge
        return 1 / np.maximum(np.abs(slopes / np.maximum(1, np.abs(x) / 20)).max(axis=1), 1)

    def descend(
        self,
        start: Point,
        inverse_hessian: Array,
        *,
        active: Mask | None = None,
        iterations: int,
        tolerance: float,
    ) -> Descent:
        """Run a quasi-Newton method over the active coordinates, which the matrix is for."""
        chosen = np.flatnonzero(np.ones(len(start.u)) if active is None else active)
        method = self._descend_in_python if self.engine.in_process else self._descend_in_cmdstan
        return method(start, inverse_hessian, chosen, iterations, tolerance)

    def _descend_in_python(
        self, start: Point, inverse: Array, chosen: Any, iterations: int, tolerance: float
    ) -> Descent:
        def place(part: Array) -> Array:
            u = start.u.copy()
            u[chosen] = part
            return u

        def function(part: Array) -> tuple[float, Array]:
            point = self.at(place(part))
            return point.value, point.gradient[chosen]

        with np.errstate(over="ignore", invalid="ignore"):
            descent = minimise(
                function,
                Point(start.u[chosen], start.value, start.gradient[chosen]),
                inverse,
                reach=self.scales(start.u)[chosen],
                iterations=iterations,
                tolerance=tolerance,
            )
        return Descent(self.at(place(descent.point.u)), descent.inverse_hessian, descent.settled)

    def _descend_in_cmdstan(
        self, start: Point, inverse: Array, chosen: Any, iterations: int, tolerance: float
    ) -> Descent:
        """Hand CmdStan coordinates in which the given inverse Hessian is the identity."""
        matrix = np.zeros((len(start.u), len(chosen)))
        matrix[chosen] = _square_root(inverse)
        data = self.program.data(self.coordinates.affine(start.u, matrix), (), self._final_phase)
        reached, steps = cast("CmdStanModel", self.engine.load(data)).optimize(
            np.zeros(len(chosen)),
            iterations=iterations,
            history=_HISTORY,
            tolerance=tolerance / max(abs(start.value), 1),
        )
        self._count(steps)
        point = self.at(start.u + matrix @ reached)
        lower = math.isfinite(point.value) and point.value <= start.value
        return Descent(point if lower else start, inverse, settled=steps < iterations)

    def _count(self, gradients: int) -> None:
        with self._counting:
            self.evaluations += gradients
            if self.progress:
                self.progress(gradients)


def _square_root(matrix: Array) -> Array:
    """Give L with L L' = matrix, which rounding may have left just short of positive definite."""
    try:
        return np.asarray(np.linalg.cholesky(matrix), dtype=float)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(matrix)
        return vectors * np.sqrt(values.clip(0))
