"""A normal approximation to the posterior, from its mode or from draws."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...engines.base import Engine
from ...standata import Program
from ...standata.coordinate_steps import Noncentring
from ...standata.coordinates import Array, Coordinates, Transform
from ..density import Density
from ..map.newton import find_mode
from ..optimum import Optimum
from ..reparam.amounts import processes, reparameterise
from ..reparam.f_by_selectivity import Exposures

_ROUGH_DRAWS = 1000
_NORMAL_EXCESS = 1.5
_STIFFEST = 12.0
"""The variance of the gradient to which a direction may be stretched. A normal's is 1."""
_LOGIT_PRECISION = 3 / np.pi**2
"""The precision of the logit of a uniform variable, that is, of one with bounds and no data."""


@dataclass(frozen=True, eq=False)
class Normal:
    """The distribution of centre + factor @ z in `coordinates`, for standard normal z."""

    coordinates: Coordinates
    centre: Array
    factor: Array

    @property
    def whitened(self) -> Coordinates:
        """The coordinates z. A unit metric in them is the dense metric factor @ factor.T."""
        return self.coordinates.affine(self.centre, self.factor)

    def to_z(self, x: Array) -> Array:
        u = self.coordinates.to_u(x)
        rows = (u - self.centre).reshape(-1, len(self.centre))
        return np.asarray(np.linalg.solve(self.factor, rows.T).T, dtype=float).reshape(u.shape)

    def refined(self, z: Array, gradients: Array, weight: float) -> "Normal":
        """Move towards the spread of some draws, one a row. This one counts as `weight` draws.

        The new covariance is the geometric mean of the covariance of the draws and the inverse
        covariance of their gradients. Their sampling errors cancel as far as the posterior is
        normal, so that few draws suffice. In the few directions that are far from normal, as across
        two modes, that mean is too narrow to mix, and is stretched towards the draws' spread.
        """
        prior = weight * np.eye(z.shape[1])
        spread, score = (prior + len(z) * np.atleast_2d(np.cov(a.T)) for a in (z, gradients))
        root, inverse_root = _power(score, 0.5), _power(score, -0.5)
        covariance = inverse_root @ _power(root @ spread @ root, 0.5) @ inverse_root
        centre = self.centre + self.factor @ z.mean(axis=0)
        factor = _power(covariance, 0.5)
        excess, axes = np.linalg.eigh(factor @ score @ factor / (weight + len(z)))
        stretch = np.maximum(np.minimum(excess / _NORMAL_EXCESS, _STIFFEST / excess), 1)
        return Normal(self.coordinates, centre, self.factor @ factor @ axes * np.sqrt(stretch))


@dataclass(frozen=True, eq=False)
class PosteriorMode:
    """The normal approximation at the mode with the Jacobian.

    It is `regular` if the search converged and the density curves down in every direction.
    `log_mass` is that of the approximation, less a constant.
    """

    normal: Normal
    regular: bool
    log_mass: float


def posterior_mode(program: Program, engine: Engine, optimum: Optimum) -> PosteriorMode:
    """From the MAP, find the mode with the Jacobian, under Stan's own transforms for bounds."""
    plain, x = _noncentre_collapsed(program, Coordinates.posterior(program), optimum)
    mode = find_mode(Density(program, engine, plain), plain.to_u(x))
    hessian = np.nan_to_num(mode.hessian)
    unit = 1 / np.sqrt(np.maximum(np.abs(hessian.diagonal()), 1e-12))
    curvatures, axes = np.linalg.eigh(hessian * np.outer(unit, unit))
    regular = bool(mode.converged and curvatures[0] > 1e-10)
    axes = unit[:, None] * axes
    floor = 1e-10 if regular else _LOGIT_PRECISION / 10 * (axes**2).sum(axis=0)
    normal = Normal(plain, mode.u, axes / np.sqrt(np.maximum(np.abs(curvatures), floor)))
    return PosteriorMode(normal, regular, np.linalg.slogdet(normal.factor)[1] - mode.value)


def for_sampling(program: Program, normal: Normal, exposures: Exposures) -> Normal:
    """Express an approximation in sampling coordinates, which are chosen from its own draws."""
    z = np.random.default_rng(0).standard_normal((_ROUGH_DRAWS // 2, len(normal.centre)))
    x = normal.whitened.to_x(np.vstack([z, -z]))
    coordinates = reparameterise(program, x, exposures.following(x))
    return in_coordinates(normal, coordinates, normal.coordinates.to_x(normal.centre))


def interior(coordinates: Coordinates, optimum: Optimum) -> Array:
    """Step off each bound that the MAP is on, by about as far as the posterior reaches."""
    lower, upper, x = coordinates.lower, coordinates.upper, optimum.x
    reach = 1 / np.maximum(np.abs(optimum.gradient), np.maximum(20 / (upper - lower), 1))
    inward = np.where(x - lower < upper - x, reach, -reach)
    return np.where(optimum.on_bound | (x <= lower) | (x >= upper), x + inward, x)


def in_coordinates(normal: Normal, coordinates: Coordinates, x: Array) -> Normal:
    """Express an approximation in other coordinates, by the slope of the change at `x`."""
    steps = 1e-3 * normal.factor.T
    u = normal.coordinates.to_u(x)
    ahead, behind = (coordinates.to_u(normal.coordinates.to_x(u + s)) for s in (steps, -steps))
    return Normal(coordinates, coordinates.to_u(x), (ahead - behind).T / 2e-3)


def _noncentre_collapsed(
    program: Program, plain: Coordinates, optimum: Optimum
) -> tuple[Coordinates, Array]:
    """Give coordinates and a start from which a mode exists.

    The density grows without limit as a process SD and its deviations shrink together. Where that
    happened to the MAP, the deviations are non-centred and the SD goes back to its start.
    """

    def collapsed(step: Noncentring) -> bool:
        found, start = optimum.x[step.sd], program.start[step.sd]
        shrunk = found < (start - np.log(10) if step.sd_is_log else start / 10)
        return bool(shrunk or optimum.on_bound[step.sd])

    return noncentred(program, plain, interior(plain, optimum), collapsed)


def noncentred(
    program: Program,
    plain: Coordinates,
    x: Array,
    chosen: Callable[[Noncentring], bool] = lambda step: True,
) -> tuple[Coordinates, Array]:
    """Non-centre the deviations of some processes, and reset them and their SD to the start."""
    x = x.copy()
    for steps in processes(program).values():
        if chosen(steps[0]):
            sd, members = steps[0].sd, [step.deviation for step in steps]
            scaled = np.isin(np.arange(len(x)), members)
            x[sd], x[members] = program.start[sd], 0
            plain = replace(
                plain,
                transform=np.where(scaled, Transform.IDENTITY, plain.transform),
                walls=plain.walls | scaled,
                noncentring=(*plain.noncentring, *steps),
            )
    return plain, x


def _power(matrix: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-12 * values[-1]) ** exponent) @ vectors.T
