"""Reading a profile: where its minimum lies, and the 95% limits that follow from there."""

import math
import re
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy import interpolate

from ..diagnostics.statistics import Array
from ..diagnostics.trees import texts
from ..results.intervals import Z95

RISE = Z95**2 / 2
"""The rise in the objective at the ends of a 95% interval."""
_FLAT = 1e-6
_NEAR = 0.05
"""A fitted point confirms an interpolated one that is within this many standard errors."""
_INSIDE = 1e-3  # How far within an end, as a share of the range, the slope there is measured.
_PROCESS = re.compile(r"(recruitment|\.deviations)\.(sigma|sd|sex_ratio_sd|autocorrelation)\b")
_COLLAPSES = (
    "the objective falls without limit as deviations shrink, since this sets their spread and they "
    "are not integrated out. The profile shows only how the results depend on it; estimate it with "
    "the method marginal or nuts"
)


class Limits(NamedTuple):
    """`least` is the objective at the `minimum`, above the fit's. All are NaN with no minimum."""

    minimum: float = math.nan
    least: float = math.nan
    lower: float = math.nan
    upper: float = math.nan


def limits(grid: Array, delta: Array, in_fit: float, estimated: bool) -> Limits:
    """Find where the objective is 1.92 above its minimum.

    The signed square root of the rise is nearly linear, so that is what is interpolated.
    """
    grid, delta = _with_the_fit(grid, delta, in_fit)
    lowest = int(delta.argmin())
    if estimated and delta[lowest] > -_FLAT:
        minimum, least = in_fit, 0.0
    elif 0 < lowest < len(grid) - 1 and np.ptp(delta) > _FLAT:
        minimum, least = _between_points(grid, delta, lowest)
    else:
        return Limits()
    others = _apart(grid, minimum)
    grid, rise = np.r_[grid[others], minimum], np.r_[delta[others] - least, 0].clip(0)
    if len(grid) < 2:
        return Limits(minimum, least)
    order = np.argsort(grid)
    roots = np.sign(grid - minimum) * np.sqrt(2 * rise)
    curve = interpolate.PchipInterpolator(grid[order], roots[order], extrapolate=False)
    lower, upper = (curve.solve(side * Z95) for side in (-1, 1))
    return Limits(minimum, least, min(lower, default=math.nan), max(upper, default=math.nan))


def unconfirmed(
    grid: Array, delta: Array, in_fit: float, estimated: bool, *, ends: bool = True
) -> list[float]:
    """Give the values to fit next: the minimum, or else the limits, if no fitted point is near."""
    found = limits(grid, delta, in_fit, estimated)
    grid, delta = _with_the_fit(grid, delta, in_fit)
    lowest = int(delta.argmin())
    if math.isnan(found.minimum):
        # The minimum may yet lie between the lowest point, which is an end, and its neighbour.
        if np.ptp(delta) <= _FLAT:
            return []
        step, gap = _INSIDE * np.ptp(grid), grid[-2 if lowest else 1] - grid[lowest]
        return [grid[lowest] + step * np.sign(gap)] if abs(gap) > 2 * step else []
    roots = np.sqrt(2 * (delta - found.least).clip(0))
    wanted = [found.minimum] if roots[lowest] > _NEAR else []
    if not (estimated and found.minimum == in_fit):
        # A curve through a far neighbour can put the minimum anywhere.
        far = [i for i in (lowest - 1, lowest + 1) if delta[i] - delta[lowest] > 2 * RISE]
        wanted += [(grid[i] + grid[lowest]) / 2 for i in far]
    if wanted or not ends:
        return wanted
    for end in (found.lower, found.upper):
        if math.isfinite(end):
            after = max(int(np.searchsorted(grid, end)), 1)
            if np.abs(roots[after - 1 : after + 1] - Z95).min() > _NEAR:
                wanted.append(end)
    return wanted


def scales_a_process(names: list[str]) -> bool:
    """Say whether any of some parameters sets the spread of deviations."""
    return any(map(_PROCESS.search, names))


def caveat(names: list[str], grid: Array, delta: Array, in_fit: float, estimated: bool) -> str:
    """Say why a profile's limits cannot be taken as they stand. `names` all move with it."""
    if scales_a_process(names):
        return f"not a confidence interval, as {_COLLAPSES}"
    wanted = unconfirmed(grid, delta, in_fit, estimated)
    if not wanted or math.isnan(limits(grid, delta, in_fit, estimated).minimum):
        return ""
    grid = _with_the_fit(grid, delta, in_fit)[0]
    after = np.unique(np.searchsorted(grid, wanted).clip(1))
    spans = " and ".join(f"{grid[i - 1]:.4g} to {grid[i]:.4g}" for i in after)
    return f"only bracketed, as no fit confirms what is interpolated from {spans}"


def _with_the_fit(grid: Array, delta: Array, in_fit: float) -> tuple[Array, Array]:
    """Give the points that did not fail, and the fit itself, in order."""
    known = np.isfinite(delta) & _apart(grid, in_fit)
    grid, delta = np.r_[grid[known], in_fit], np.r_[delta[known], 0.0]
    order = np.argsort(grid)
    return grid[order], delta[order]


def _apart(grid: Array, value: float) -> Any:
    """Mark the points that differ from a value by more than rounding error."""
    return np.abs(grid - value) > max(1e-5 * np.ptp(grid), 1e-12 * abs(value))


def _between_points(grid: Array, delta: Array, lowest: int) -> tuple[float, float]:
    """Place the minimum between the neighbours of the lowest point."""
    near = slice(max(lowest - 2, 0), lowest + 3)
    curve = interpolate.CubicSpline(grid[near], delta[near])
    turns = [x for x in curve.derivative().roots() if grid[lowest - 1] < x < grid[lowest + 1]]
    minimum = min([grid[lowest], *turns], key=lambda x: float(curve(x)))
    return float(minimum), float(curve(minimum))


def with_limits(group: xr.Dataset) -> xr.Dataset:
    """Add the minimum, limits and caveat to a profile's group, whichever version stored it.

    The first release kept a fixed value under `estimate`, with no standard error.
    """
    if "caveat" in group:
        return group
    in_fit = group["estimate"].fillna(group.get("fixed_at", math.nan)).values
    names = [[name] for name in group["profiled"].values.tolist()]
    fixed = np.isnan(group["sd"].values)
    variables = limit_variables(names, group["value"].values, group["delta"].values, in_fit, fixed)
    return group.assign({key: (dims, values) for key, (dims, values, _) in variables.items()})


def limit_variables(
    names: list[list[str]], grids: Any, delta: Any, in_fit: Array, fixed: Any
) -> dict[str, Any]:
    """Give the variables that sum up some profiles, from all the points of each."""
    profiles = list(zip(grids, delta, in_fit, ~fixed, strict=True))
    minimum, least, lower, upper = np.array([limits(*each) for each in profiles]).T
    caveats = texts(caveat(own, *each) for own, each in zip(names, profiles, strict=True))
    columns = {
        "estimate": (np.where(fixed, math.nan, in_fit), "The estimate in the fit, if it has one"),
        "fixed_at": (np.where(fixed, in_fit, math.nan), "The model's value of a fixed parameter"),
        "minimum": (minimum, "Where the objective is least, if that is among the values"),
        "minimum_delta": (least, "The objective there, above the fit's"),
        "lower": (lower, "Lower end of the 95% profile interval, if reached"),
        "upper": (upper, "Upper end of the 95% profile interval, if reached"),
        "caveat": (caveats, "Why those limits cannot be taken as they stand, if they cannot"),
    }
    return {key: ("profiled", values, text) for key, (values, text) in columns.items()}


def why_no_minimum(one: xr.Dataset) -> str:
    """Say why one profile has no minimum, and so no interval; or nothing, if it has one."""
    if np.isfinite(one["minimum"]):
        return ""
    if _COLLAPSES in one["caveat"].item():
        return _COLLAPSES
    in_fit = float(one["fixed_at"].fillna(one["estimate"]))
    return _why_none(one["value"].values, one["delta"].values, in_fit)


def in_words(grid: Array, delta: Array, fixed_at: float) -> str:
    """Say where a profile over a fixed parameter is least."""
    minimum = limits(grid, delta, fixed_at, estimated=False).minimum
    if math.isnan(minimum):
        return _why_none(grid, delta, fixed_at)
    roughly = "roughly " * bool(unconfirmed(grid, delta, fixed_at, False, ends=False))
    return f"the minimum lies {roughly}at {minimum:.4g}"


def _why_none(grid: Array, delta: Array, in_fit: float) -> str:
    grid, delta = _with_the_fit(grid, delta, in_fit)
    if len(grid) < 2:
        return "no other value was fitted"
    if np.ptp(delta) <= _FLAT:
        return "the objective does not change over these values"
    lowest = int(delta.argmin())
    side = "above" if lowest else "below"
    return f"the minimum lies outside the range profiled, at or {side} {grid[lowest]:.4g}"
