"""The estimates at a mode: which are on a bound, their covariance, and any flat directions.

The search runs in coordinates u, where a sine or a square keeps each parameter x within its
bounds. Results are given for x.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...assessment.table import ParameterRow
from ...engines.base import Array
from ...standata.coordinates import Coordinates, Transform
from ..density import Density, Mask
from ..hessian import NEGATIVE, Spectrum, separate
from ..optimum import Optimum
from .newton import Mode

GRADIENT = 1e-3
"""The largest gradient of a converged fit."""

_NAMED = 8  # Parameters listed in one message.
_LOADING = 0.02  # The least share of a flat direction at which a parameter is part of it.


def slopes(coordinates: Coordinates, u: Array) -> tuple[Array, Array]:
    """Give dx/du and its derivative, for `Coordinates.bounded`."""
    kinds = [coordinates.transform == Transform.SINE, coordinates.transform == Transform.SQUARE]
    angle = np.pi / 2 * u
    first = np.select(kinds, [np.pi / 4 * np.cos(angle), 2 * u], 1.0)
    second = np.select(kinds, [-(np.pi**2) / 8 * np.sin(angle), 2.0], 0.0)
    return coordinates.scale * first, coordinates.scale * second


def room(coordinates: Coordinates) -> Array:
    """Give the length by which nearness to a bound is judged: the range, but at most 1."""
    return np.minimum(coordinates.upper - coordinates.lower, 1.0)


def inside(coordinates: Coordinates, x: Array, share: float) -> Array:
    """Move parameters that are on or beyond a bound, where they have no slope, just within it."""
    margin = share * room(coordinates)
    x = np.where(x <= coordinates.lower + 1e-6 * margin, coordinates.lower + margin, x)
    return np.where(x >= coordinates.upper - 1e-6 * margin, coordinates.upper - margin, x)


def listing(names: Sequence[str]) -> str:
    """Join some names, and count the rest."""
    rest = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + rest


def describe(density: Density, mode: Mode, *, standard_errors: bool, evaluations: int) -> Optimum:
    """Convert a mode from u to x, and find its covariance, bounds and flat directions."""
    coordinates, rows = density.coordinates, density.program.free
    names = [row.name for row in rows]
    x = np.clip(coordinates.to_x(mode.u), coordinates.lower, coordinates.upper)
    first, second = slopes(coordinates, mode.u)
    at_lower = x - coordinates.lower < coordinates.upper - x
    bound = np.where(at_lower, coordinates.lower, coordinates.upper)
    distance = np.abs(x - bound) / room(coordinates)

    # Exactly on a bound dx/du is 0, and it is the curvature in u that shows the gradient in x.
    touching = distance < 1e-12
    with np.errstate(divide="ignore", invalid="ignore"):
        gradient = np.where(touching, mode.hessian.diagonal() / second, mode.gradient / first)
    from_transform = gradient * second
    on_bound = (distance < 1e-9) | (
        (distance < 1e-3) & (from_transform > mode.hessian.diagonal() / 2)
    )
    pressing = on_bound & (np.where(at_lower, gradient, -gradient) > 0)
    free_gradient = np.abs(np.where(pressing, 0, gradient))
    max_gradient = float(free_gradient.max(initial=0))

    off = np.flatnonzero(~on_bound)
    held = (mode.hessian - np.diag(from_transform))[np.ix_(off, off)] / np.outer(
        first[off], first[off]
    )
    sizes = np.minimum(np.maximum(1, np.abs(x)), coordinates.upper - coordinates.lower)
    spectrum = Spectrum.of(held, sizes[off])
    factor, flat = (_with_rows(part, ~on_bound) for part in (spectrum.factor, spectrum.flat))
    # Forward differences are too coarse to tell a flat direction from a gentle one.
    directions = _name_directions(flat, sizes, names) if standard_errors else []
    saddle = standard_errors and bool((spectrum.values < NEGATIVE).any())

    covariance = None
    if standard_errors:
        covariance = factor @ factor.T
        undetermined = on_bound | ((flat**2).sum(axis=1) > covariance.diagonal())
        covariance[undetermined] = covariance[:, undetermined] = np.nan

    notes = _bound_notes(rows, x, on_bound, at_lower) + _flat_notes(directions)
    converged = mode.converged and max_gradient < GRADIENT and not saddle
    if saddle:
        notes.append("The fit did not converge: the objective curves downwards at the estimates.")
    elif not converged:
        notes.append(
            f"The fit did not converge: the largest gradient is {max_gradient:.2g}, "
            f"for {names[free_gradient.argmax()]}."
        )
    return Optimum(
        names=names,
        x=x,
        objective=mode.value,
        gradient=gradient,
        max_gradient=max_gradient,
        converged=converged,
        covariance=covariance,
        on_bound=on_bound,
        flat_directions=directions,
        notes=notes,
        evaluations=evaluations,
        factor=factor,
        flat=flat,
    )


def _with_rows(columns: Array, kept: Mask) -> Array:
    whole = np.zeros((len(kept), columns.shape[1]))
    whole[kept] = columns
    return whole


def _name_directions(flat: Array, sizes: Array, names: list[str]) -> list[dict[str, float]]:
    """Give the change in each parameter along each flat direction, the largest being 1."""
    directions = []
    for column in separate(flat / np.minimum(sizes, 1)[:, None]).T:
        order = np.argsort(-np.abs(column), kind="stable")
        members = order[np.abs(column[order]) >= _LOADING * np.abs(column).max()]
        change = (column * np.minimum(sizes, 1))[members]
        change /= change[np.abs(change).argmax()]
        directions.append({names[i]: float(v) for i, v in zip(members, change, strict=True)})
    return directions


def _bound_notes(
    rows: Sequence[ParameterRow], x: Array, on_bound: Mask, at_lower: Mask
) -> list[str]:
    if not on_bound.any():
        return []
    described = [
        f"{rows[i].name} ({'lower' if at_lower[i] else 'upper'}, "
        f"{math.exp(x[i]) if rows[i].log_scale else round(x[i], 9) + 0.0:.6g})"
        for i in np.flatnonzero(on_bound).tolist()
    ]
    return [f"On a bound, and taken as known for the standard errors: {', '.join(described)}."]


def _flat_notes(directions: list[dict[str, float]]) -> list[str]:
    if not directions:
        return []
    alone = [next(iter(direction)) for direction in directions if len(direction) == 1]
    parts = [f"{', '.join(alone)}{', each alone' if len(alone) > 1 else ''}"] if alone else []
    parts += [
        listing([f"{name} ({change:+.2g})" for name, change in direction.items()]) + " together"
        for direction in directions
        if len(direction) > 1
    ]
    return [
        f"The Hessian is not positive definite. The objective is flat along: {'; '.join(parts)}. "
        "These parameters have no standard errors; fix some of them, or give them priors."
    ]
