"""The marginal objective of the fixed effects, and its derivatives, from gradients alone.

With f the joint objective, r the mode of the m random effects and H the Hessian of f in them,

    L = f(r) + log det(H) / 2 - m log(2 pi) / 2.

Take directions v in which H is the identity. The gradient g of f at r + h v and r - h v then gives
H v by its first difference, and by its second the gradient of v' H v. The sum of those over the
directions is the gradient of log det(H). So L has an exact gradient for 3m gradients of f.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...engines.base import Array
from ..bfgs import Descent, Point, minimise
from ..density import Density, Mask
from ..hessian import FLAT, Spectrum, hessian

# Steps, in standard errors.
_WHITENING_STEP, _STEP, _OUTER_STEP = 1e-5, 0.02, 1e-2
_LONGEST_OUTER_STEP = 1e-3  # As a share of a coordinate's scale.
_INNER_GAIN = 1e-10


@dataclass(frozen=True)
class Expansion:
    """The joint objective around the mode of the random effects, at some fixed effects."""

    u: Array
    """All the coordinates."""
    value: float
    gradient: Array
    """Of L, in the fixed effects."""
    tilt: Array
    """The part of that gradient that comes from the determinant."""
    factor: Array
    """Columns v such that their outer products sum to the inverse of H."""
    follow: Array
    """How the mode moves with the fixed effects."""
    skew: Array
    """The mean of the random effects less their mode, to first order."""


class Marginal:
    """L, as a density that `find_mode` can search. Other coordinates stay as they are in `u`.

    `variances` marks the fixed effects on which the determinant depends most.
    """

    def __init__(
        self, joint: Density, u: Array, random: Mask, fixed: Mask, variances: Mask, constant: float
    ) -> None:
        self.joint, self.random, self.fixed, self._variances = joint, random, fixed, variances
        self._constant = constant - random.sum() * math.log(2 * math.pi) / 2
        self.joint_hessian = hessian(joint, joint.at(u), precise=False)
        inner = self.joint_hessian[np.ix_(random, random)]
        inverse = Spectrum.of(inner, joint.scales(u)[random]).inverse()
        follow = -inverse @ self.joint_hessian[np.ix_(random, fixed)]
        factor, unknown = np.linalg.cholesky(inverse).astype(float), np.zeros(0)
        self._best = Expansion(u, math.inf, unknown, unknown, factor, follow, unknown)

    def expand(self, fixed: Array, near: Expansion | None = None) -> Expansion | None:
        """Find the mode of the random effects and expand there. Give None if it is not a peak.

        Given an expansion very `near`, the mode is extrapolated from it with no search.
        """
        start, random = near or self._best, self.random
        u = start.u.copy()
        u[self.fixed] = fixed
        moved = u.copy()
        moved[random] += start.follow @ (fixed - start.u[self.fixed])
        point, factor = self.joint.at(moved), start.factor
        if near is None:
            point = min(point, self.joint.at(u), key=lambda each: each.value)
            if not math.isfinite(point.value):
                return None
            point = self.joint.descend(
                point, factor @ factor.T, active=random, iterations=200, tolerance=_INNER_GAIN
            ).point
        try:
            ahead = self._gradients(point, _WHITENING_STEP * factor) - point.gradient
            factor = factor @ _inverse_root(ahead[:, random] @ factor / _WHITENING_STEP)
            ahead, behind = np.split(
                self._gradients(point, _STEP * np.hstack([factor, -factor])), 2
            )
            images = (ahead - behind) / (2 * _STEP)
            remainder = _inverse_root(images[:, random] @ factor)
        except np.linalg.LinAlgError:
            return None
        factor, images = factor @ remainder, remainder.T @ images
        of_determinant = (ahead + behind - 2 * point.gradient).sum(axis=0) / (2 * _STEP**2)
        follow = -factor @ images[:, self.fixed]
        skew = -factor @ (of_determinant[random] @ factor)
        # What is left of the gradient in the random effects corrects the value and the rest.
        left = point.gradient[random]
        value = point.value + left @ skew - np.sum((left @ factor) ** 2) / 2
        value += self._constant - np.linalg.slogdet(factor)[1]
        tilt = of_determinant[self.fixed] + of_determinant[random] @ follow
        gradient = point.gradient[self.fixed] + left @ follow + tilt
        if not np.isfinite([value, *gradient]).all():
            return None
        found = Expansion(point.u, float(value), gradient, tilt, factor, follow, skew)
        if near is None and value < self._best.value:
            self._best = found
        return found

    def _gradients(self, point: Point, steps: Array) -> Array:
        points = np.tile(point.u, (steps.shape[1], 1))
        points[:, self.random] += steps.T
        return self.joint.at_each(points)[1]

    def at(self, u: Array) -> Point:
        found = self.expand(u)
        return Point(u, found.value, found.gradient) if found else Point(u, math.inf, u * np.nan)

    def at_each(self, points: Array) -> tuple[Array, Array]:
        found = [self.at(u) for u in points]
        return np.array([p.value for p in found]), np.array([p.gradient for p in found])

    def scales(self, u: Array) -> Array:
        whole = self._best.u.copy()
        whole[self.fixed] = u
        return self.joint.scales(whole)[self.fixed]

    def descend(
        self, start: Point, inverse_hessian: Array, *, iterations: int, tolerance: float
    ) -> Descent:
        def function(u: Array) -> tuple[float, Array]:
            point = self.at(u)
            return point.value, point.gradient

        reach = self.scales(start.u) / 2
        return minimise(
            function,
            start,
            inverse_hessian,
            reach=reach,
            iterations=iterations,
            tolerance=tolerance,
        )

    def hessian(self, point: Point, *, precise: bool = True) -> Array:
        """Give the Hessian of L: that of f at the mode, and that of the determinant.

        The second is differenced in every direction if `precise`, and else in the variances alone.
        """
        centre = self.expand(point.u)
        assert centre is not None
        self.joint_hessian = hessian(self.joint, self.joint.at(centre.u), precise=precise)
        matrix = self.joint_hessian[np.ix_(self.fixed, self.fixed)] - self._explained()
        scales = self.scales(point.u)
        if precise:
            spectrum = Spectrum.of(matrix, scales)
            sizes = np.abs(spectrum.values)
            basis, chosen = spectrum.directions / np.sqrt(sizes.clip(FLAT)), sizes > FLAT
        else:
            basis, chosen = np.diag(scales), self._variances[self.fixed]
        directions, duals = basis[:, chosen].T, np.linalg.inv(basis)[chosen]
        changes = np.zeros(directions.shape)
        for change, direction in zip(changes, directions, strict=True):
            step = min(_OUTER_STEP, _LONGEST_OUTER_STEP / np.abs(direction / scales).max())
            if found := self.expand(point.u + step * direction, near=centre):
                change[:] = (found.tilt - centre.tilt) / step
        within = changes @ directions.T
        return matrix + duals.T @ ((within + within.T) / 2) @ duals

    def _explained(self) -> Array:
        """Give the curvature in the fixed effects that the random ones take up by following."""
        across = self.joint_hessian[np.ix_(self.random, self.fixed)]
        inner = self.joint_hessian[np.ix_(self.random, self.random)]
        return across.T @ np.linalg.solve(inner, across)

    def precision(self, marginal_hessian: Array) -> Array:
        """Give the inverse covariance of all the coordinates, as TMB's joint precision is."""
        matrix, outer = self.joint_hessian.copy(), np.ix_(self.fixed, self.fixed)
        matrix[outer] = marginal_hessian + self._explained()
        return matrix


def _inverse_root(matrix: Array) -> Array:
    """Give R such that R' matrix R is the identity."""
    return np.linalg.inv(np.linalg.cholesky((matrix + matrix.T) / 2)).T
