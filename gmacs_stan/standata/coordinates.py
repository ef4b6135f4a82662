"""The map from the coordinates u, which Stan optimises or samples, to the estimated parameters x.

Stan applies it in seven steps: affine, bending, elementwise, non-centring, following, mixing and
splitting. Here are its data, and the same map in both directions for starts and results.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..assessment.table import ParameterRow
from .coordinate_steps import Bend, Following, Lift, MeanSplit, Mixing, Noncentring, exposure_data

Array = NDArray[np.float64]
_EDGE = 1e-12
"""How far inside a bound a point on it is put, where the transform never reaches the bound."""
_NO_BOUND = 1e30


class Transform(IntEnum):
    """How one element z becomes origin + scale * g(z)."""

    IDENTITY = 0
    SINE = 1  # (1 + sin(pi z / 2)) / 2
    SQUARE = 2
    LOGIT = 3  # inverse logit
    EXP = 4
    SOFTPLUS = 5
    CLAMP = 6  # softplus(z) - softplus(z - span)


@dataclass(frozen=True, eq=False)
class Coordinates:
    """A map from u to x. `to_x` and `to_u` take one point, or many along leading axes.

    `logged` marks amounts, whose log is taken after their transform. `walls` marks the parameters
    whose bounds no transform enforces: beyond them the density is zero. With a `wall_depth` it only
    fades, and a sampler must drop the draws that are not `within` them. `value_priors` marks logs
    whose prior is on the value, and so needs a Jacobian.
    """

    lower: Array
    upper: Array
    transform: NDArray[np.int_]
    origin: Array
    scale: Array
    logged: NDArray[np.bool_]
    mixing: Mixing
    walls: NDArray[np.bool_]
    value_priors: NDArray[np.bool_]
    wall_depth: float = 0.0
    lifts: tuple[Lift, ...] = ()
    bends: tuple[Bend, ...] = ()
    following: Following | None = None
    splits: tuple[MeanSplit, ...] = ()
    noncentring: tuple[Noncentring, ...] = ()
    jacobian: bool = False
    offset: Array | None = None
    matrix: Array | None = None

    @classmethod
    def identity(cls, free: Sequence[ParameterRow]) -> Self:
        """u = x, with no Jacobian and no regard for bounds."""
        return cls._between_bounds(free, Transform.IDENTITY, Transform.IDENTITY)

    @classmethod
    def bounded(cls, free: Sequence[ParameterRow]) -> Self:
        """For the MAP: a sine between two bounds, at u = -1 and 1, and a square from one."""
        return cls._between_bounds(free, Transform.SINE, Transform.SQUARE)

    @classmethod
    def posterior(cls, program: Any) -> Self:
        """The posterior of a prepared program, under Stan's own transforms for bounds."""
        plain = cls._between_bounds(program.free, Transform.LOGIT, Transform.EXP)
        on_value = np.array(
            [bool(row.log_scale and row.prior and row.prior.on == "value") for row in program.free],
            dtype=bool,
        )
        corrected = not program.assessment.admb.priors_without_jacobian
        return replace(plain, jacobian=True, value_priors=on_value & corrected)

    @classmethod
    def _between_bounds(cls, free: Sequence[ParameterRow], two: Transform, one: Transform) -> Self:
        lower = np.array([row.lower for row in free], dtype=float)
        upper = np.array([row.upper for row in free], dtype=float)
        below, above = np.isfinite(lower), np.isfinite(upper)
        nowhere = np.zeros(len(free), dtype=bool)
        return cls(
            lower=lower,
            upper=upper,
            transform=np.select([below & above, below | above], [two, one], Transform.IDENTITY),
            origin=np.select([below, above], [lower, upper], 0.0),
            scale=np.select([below & above, above], [upper - lower, -1.0], 1.0),
            logged=nowhere,
            mixing=Mixing.none(len(free)),
            walls=nowhere,
            value_priors=nowhere,
        )

    @property
    def n_free(self) -> int:
        return len(self.lower)

    @property
    def n_u(self) -> int:
        return self.n_free if self.matrix is None else self.matrix.shape[1]

    @property
    def span(self) -> Array:
        """The distance between the bounds of each soft clamp, in units of its scale."""
        upper = np.exp(self.upper, where=self.logged, out=self.upper.copy())
        return np.where(self.transform == Transform.CLAMP, upper - self.origin, 0) / self.scale

    def affine(self, offset: ArrayLike, matrix: Any) -> Self:
        """Give new coordinates u, where the present ones are offset + matrix @ u.

        A matrix with at most one entry in each row, such as some columns of the identity, is
        applied as a selection and costs nothing.
        """
        shift = np.array(offset, dtype=float)
        linear = np.array(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=float)
        if self.matrix is not None:
            shift, linear = self.offset + self.matrix @ shift, self.matrix @ linear
        return replace(self, offset=shift, matrix=linear)

    def to_x(self, u: ArrayLike) -> Array:
        z = np.array(u, dtype=float)
        if self.matrix is not None:
            z = self.offset + z @ self.matrix.T
        for bend in self.bends:
            z += bend.shift(z)
        for kind, at in self._transformed():
            z[..., at] = self.origin[at] + self.scale[at] * _apply(kind, z[..., at], self.span[at])
        z[..., self.logged] = np.log(z[..., self.logged])
        for step in self.noncentring:
            z[..., step.deviation] = step.origin + z[..., step.deviation] * step.factor(z)
        if self.following:
            z[..., self.following.targets] += self.following.shift(z)
        if self.mixing.targets.size:
            z = self.mixing.forward(z)
        for split in self.splits:
            start, end = self._range(split, z[..., split.members])
            z[..., split.mean] = start + (end - start) * _apply(Transform.LOGIT, z[..., split.mean])
            z[..., split.members] -= z[..., [split.mean]]
        return z

    def to_u(self, x: ArrayLike) -> Array:
        """Invert `to_x`. A point beyond a bound goes to it; an affine step, by least squares."""
        z = np.array(x, dtype=float)
        for split in reversed(self.splits):
            z[..., split.members] += z[..., [split.mean]]
            start, end = self._range(split, z[..., split.members])
            share = (z[..., split.mean] - start) / (end - start)
            z[..., split.mean] = _invert(Transform.LOGIT, share)
        z = self.mixing.inverse(z)
        if self.following:
            z[..., self.following.targets] -= self.following.shift(z)
        for step in self.noncentring:
            z[..., step.deviation] = (z[..., step.deviation] - step.origin) / step.factor(z)
        z[..., self.logged] = np.exp(z[..., self.logged])
        for kind, at in self._transformed():
            scaled = (z[..., at] - self.origin[at]) / self.scale[at]
            z[..., at] = _invert(kind, scaled, self.span[at])
        for bend in reversed(self.bends):
            z -= bend.shift(z)
        if self.matrix is None or self.offset is None:
            return z
        rows = (z - self.offset).reshape(-1, self.n_free)
        u = np.linalg.lstsq(self.matrix, rows.T, rcond=None)[0].T
        return np.asarray(u, dtype=float).reshape(*z.shape[:-1], -1)

    def within(self, x: Array) -> NDArray[np.bool_]:
        """Say which points lie within the walls."""
        return np.asarray(~(self.walls & ((x < self.lower) | (x > self.upper))).any(axis=-1))

    def data(self) -> dict[str, Any]:
        """Give what stan/data/transforms.stan declares."""
        below = np.flatnonzero(self.walls & np.isfinite(self.lower))
        above = np.flatnonzero(self.walls & np.isfinite(self.upper))
        steps = self.noncentring
        data = {
            "n_free": self.n_free,
            "n_u": self.n_u,
            "use_jacobian": int(self.jacobian),
            "transform_origin": self.origin,
            "transform_scale": self.scale,
            "transform_span": self.span,
            "n_logged": int(self.logged.sum()),
            "logged": np.flatnonzero(self.logged) + 1,
            "n_noncentred": len(steps),
            "noncentred": np.array([step.deviation + 1 for step in steps], dtype=int),
            "noncentred_sd": np.array([step.sd + 1 for step in steps], dtype=int),
            "noncentred_sd_is_log": np.array([step.sd_is_log for step in steps], dtype=float),
            "noncentred_power": np.array([step.power for step in steps], dtype=float),
            "noncentred_origin": np.array([step.origin for step in steps], dtype=float),
            "n_walls": len(below) + len(above),
            "wall_depth": self.wall_depth,
            "wall_parameter": np.concatenate([below, above]) + 1,
            "wall_bound": np.concatenate([self.lower[below], self.upper[above]]),
            "wall_side": np.repeat([1.0, -1.0], [len(below), len(above)]),
            "n_lifts": len(self.lifts),
            "lift_parameter": np.array([lift.parameter + 1 for lift in self.lifts], dtype=int),
            "n_value_priors": int(self.value_priors.sum()),
            "value_priors": np.flatnonzero(self.value_priors) + 1,
        }
        for key in ("centre", "width", "height"):
            data[f"lift_{key}"] = np.array([getattr(lift, key) for lift in self.lifts], dtype=float)
        for kind in list(Transform)[1:]:
            at = np.flatnonzero(self.transform == kind)
            data |= {f"n_by_{kind.name.lower()}": len(at), f"by_{kind.name.lower()}": at + 1}
        none = np.zeros((0, 0), dtype=int), np.zeros((0, 0, 0))
        data |= self.following.data() if self.following else exposure_data(*none)
        return (
            data | self._affine_data() | self.mixing.data() | self._split_data() | self._bend_data()
        )

    def _range(self, split: MeanSplit, levels: Array) -> tuple[Array, Array]:
        mean, deviation = split.mean, split.members[0]
        return (
            np.maximum(self.lower[mean], levels.max(axis=-1) - self.upper[deviation]),
            np.minimum(self.upper[mean], levels.min(axis=-1) - self.lower[deviation]),
        )

    def _bend_data(self) -> dict[str, Any]:
        """Stack the bends, which have equally many hinges."""
        none = np.zeros((0, self.n_free))
        return {
            "n_bends": len(self.bends),
            "n_bend_hinges": len(self.bends[0].offsets) if self.bends else 0,
            "bend_inputs": np.vstack([none, *(bend.inputs for bend in self.bends)]),
            "bend_offsets": np.concatenate([np.zeros(0), *(bend.offsets for bend in self.bends)]),
            "bend_outputs": np.vstack([none, *(bend.outputs.T for bend in self.bends)]),
        }

    def _split_data(self) -> dict[str, Any]:
        members = np.array([i for split in self.splits for i in split.members], dtype=int)
        firsts = np.cumsum([0, *(len(split.members) for split in self.splits)])
        means = np.array([split.mean for split in self.splits], dtype=int)
        data = {
            "n_splits": len(means),
            "n_split_members": len(members),
            "split_mean": means + 1,
            "split_first": firsts + 1,
            "split_members": members + 1,
        }
        for name, at in (("mean", means), ("deviation", members[firsts[:-1]])):
            data[f"split_{name}_lower"] = np.maximum(self.lower[at], -_NO_BOUND)
            data[f"split_{name}_upper"] = np.minimum(self.upper[at], _NO_BOUND)
        return data

    def _transformed(self) -> list[tuple[Transform, NDArray[np.intp]]]:
        places = [(kind, np.flatnonzero(self.transform == kind)) for kind in list(Transform)[1:]]
        return [(kind, at) for kind, at in places if at.size]

    def _affine_data(self) -> dict[str, Any]:
        data: dict[str, Any] = {
            "affine_is_dense": 0,
            "affine_is_selection": 0,
            "affine_offset": np.zeros(0) if self.offset is None else self.offset,
            "affine_matrix": np.zeros((0, 0)),
            "affine_source": np.zeros(0, dtype=int),
            "affine_scale": np.zeros(0),
        }
        if self.matrix is None:
            return data
        entries = self.matrix != 0
        if (entries.sum(axis=1) > 1).any():
            return data | {"affine_is_dense": 1, "affine_matrix": self.matrix}
        source = np.column_stack([entries, np.ones(self.n_free, dtype=bool)]).argmax(axis=1)
        return data | {
            "affine_is_selection": 1,
            "affine_source": source + 1,
            "affine_scale": self.matrix.sum(axis=1),
        }


def _apply(kind: Transform, z: Array, span: Array | float = 0) -> Array:
    match kind:
        case Transform.SINE:
            return np.sin(np.pi / 4 * (z + 1)) ** 2
        case Transform.SQUARE:
            return z**2
        case Transform.LOGIT:
            return np.exp(-np.logaddexp(0, -z))
        case Transform.EXP:
            return np.exp(z)
        case Transform.CLAMP:
            return np.logaddexp(0, z) - np.logaddexp(0, z - span)
        case _:
            return np.logaddexp(0, z)


def _invert(kind: Transform, y: Array, span: Array | float = 0) -> Array:
    match kind:
        case Transform.SINE:
            return 4 / np.pi * np.arcsin(np.sqrt(np.clip(y, 0, 1))) - 1
        case Transform.SQUARE:
            return np.sqrt(np.maximum(y, 0))
        case Transform.LOGIT:
            y = np.clip(y, _EDGE, 1 - _EDGE)
            return np.log(y) - np.log1p(-y)
        case Transform.EXP:
            return np.log(np.maximum(y, 1e-300))
        case Transform.CLAMP:
            y = np.clip(y, _EDGE * np.minimum(span, 1), span * (1 - _EDGE))
            return y + np.log(-np.expm1(-y)) - np.log(-np.expm1(y - span))
        case _:
            y = np.maximum(y, 1e-300)
            return y + np.log(-np.expm1(-y))
