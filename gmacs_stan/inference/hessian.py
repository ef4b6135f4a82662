"""The Hessian by differences of the exact gradient, with its inverse and flat directions."""

from dataclasses import dataclass

import numpy as np

from ..engines.base import Array
from .bfgs import Point
from .density import Density, Mask

# Steps balance truncation against rounding. The first of each pair is a share of a coordinate's
# scale; the second is the most that it may be of the SD with all other coordinates fixed.
_FORWARD_STEP = (1e-7, 1e-4)
_CENTRAL_STEP = (1e-5, 3e-3)
_ASYMMETRY = 1e-3

# Eigenvalues are those of the Hessian scaled to a diagonal of at most 1, where the differences
# are good to about FLAT. A parameter alone is flat if its SD would be 1,000 times its size.
FLAT = 1e-8
NEGATIVE = -1e-5
_CLEARLY_CURVED = 1e-5  # Even by forward differences.
_SOFTEST = 1e2


def hessian(density: Density, point: Point, *, precise: bool = True) -> Array:
    """Difference the gradient along each coordinate.

    Forward differences cost half as much as central ones. For a `precise` Hessian they serve only
    if no direction is nearly flat, and their asymmetry, which is all error, is too small to show
    in a standard error.
    """
    matrix = _differences(density, point, central=False)
    if precise and not _is_accurate(matrix, density.scales(point.u)):
        matrix = _differences(density, point, central=True)
    return (matrix + matrix.T) / 2


def _is_accurate(matrix: Array, sizes: Array) -> bool:
    spectrum = Spectrum.of((matrix + matrix.T) / 2, sizes)
    if spectrum.values[0] < _CLEARLY_CURVED:
        return False
    whitened = spectrum.factor.T @ (matrix - matrix.T) @ spectrum.factor
    return bool(np.linalg.norm(whitened, axis=1).max() < _ASYMMETRY)


def _differences(density: Density, point: Point, *, central: bool) -> Array:
    """Difference the gradient, on one side only where the density is not finite on the other."""
    share, limit = _CENTRAL_STEP if central else _FORWARD_STEP
    steps = share * density.scales(point.u)

    def differences(rows: Mask, sign: float) -> Array:
        moved = np.tile(point.u, (rows.sum(), 1))
        at = np.arange(len(moved)), np.flatnonzero(rows)
        moved[at] += sign * steps[rows]
        taken = moved[at] - point.u[rows]
        return (density.at_each(moved)[1] - point.gradient) / taken[:, None]

    matrix = np.zeros((len(steps), len(steps)))
    wanted = np.ones(len(steps), dtype=bool)
    for _ in range(3):
        ahead = differences(wanted, 1)
        behind = differences(wanted, -1) if central or np.isnan(ahead).any() else ahead
        mean = np.where(np.isnan(behind), ahead, (ahead + behind) / 2)
        matrix[wanted] = np.nan_to_num(np.where(np.isnan(ahead), behind, mean))
        excess = steps * np.sqrt(np.abs(matrix.diagonal())) / limit
        if not (wanted := excess > 3).any():
            break
        steps[wanted] = np.maximum(steps / np.maximum(excess, 1), 1e-12)[wanted]
    return matrix


@dataclass(frozen=True)
class Spectrum:
    """A Hessian H with directions D (columns) such that D' H D is the diagonal of `values`."""

    values: Array  # ascending
    directions: Array

    @classmethod
    def of(cls, matrix: Array, sizes: Array) -> "Spectrum":
        """Decompose a Hessian, given the typical size of each coordinate."""
        scale = 1 / np.sqrt(np.abs(matrix.diagonal()) + _SOFTEST / sizes**2)
        values, vectors = np.linalg.eigh(matrix * scale * scale[:, None])
        return cls(values, vectors * scale[:, None])

    def inverse(self, floor: float = FLAT) -> Array:
        """Invert as if each curvature were positive and at least `floor`, so that steps descend."""
        factor = self.directions / np.sqrt(np.maximum(np.abs(self.values), floor))
        return factor @ factor.T

    @property
    def factor(self) -> Array:
        """Columns L such that L L' inverts the Hessian wherever it curves upwards."""
        curved = self.values > FLAT
        return self.directions[:, curved] / np.sqrt(self.values[curved])

    @property
    def flat(self) -> Array:
        """The directions with no curvature, each scaled as if its eigenvalue were FLAT."""
        return self.directions[:, self.values <= FLAT] / np.sqrt(FLAT)


def separate(directions: Array) -> Array:
    """Recombine some columns so that each has a 1 in a row where the others have 0.

    Eigenvectors of equal eigenvalues are arbitrary mixtures; this tells unrelated ones apart.
    """
    columns = directions.copy()
    for k in range(columns.shape[1]):
        rest = np.abs(columns[:, k:])
        row, offset = divmod(int(rest.argmax()), rest.shape[1])
        columns[:, [k, k + offset]] = columns[:, [k + offset, k]]
        pivot = columns[:, k] / columns[row, k]
        columns -= np.outer(pivot, columns[row])
        columns[:, k] = pivot
    return columns
