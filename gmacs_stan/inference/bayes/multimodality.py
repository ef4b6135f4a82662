"""Evidence that chains disagree because the posterior has more than one mode."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...diagnostics.convergence import Convergence, by_parameter
from ...engines.base import Engine
from ...errors import EngineError, InputError
from ...standata import Program
from ...standata.coordinate_steps import Lift
from ...standata.coordinates import Array
from ..map.bounds import listing
from ..map.multistart import group_optima
from ..map.phases import Fitter
from ..optimum import Optimum
from .chains import Run

_DISPUTED = 3.0
"""A parameter is suspected of two peaks if it needs this many times as many draws."""
_TROUGH = 0.6
"""The density between two peaks is below this share of the lower one's."""
_LEAST_SHARE = 0.03
_FEWEST_DRAWS = 400
_SUSPECTS = 5
_HIGHEST_LIFT = 4.0


@dataclass(frozen=True, eq=False)
class Peaks:
    """A parameter whose draws fall in two groups, and whether each draw is in the higher."""

    name: str
    values: Array
    high: NDArray[np.bool_]


def split_in_two(values: Array) -> NDArray[np.bool_] | None:
    """Mark the draws in the higher of two well separated peaks, if there are two."""
    ordered, count = np.sort(values, axis=None), values.size
    if count < _FEWEST_DRAWS:
        return None
    # Cut where the variance between the groups is greatest.
    sizes = np.arange(1, count)
    between = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (sizes * (count - sizes))
    size = int(sizes[between.argmax()])
    if not _LEAST_SHARE < size / count < 1 - _LEAST_SHARE:
        return None
    high = values >= ordered[size]
    counts = _profile(values, high)[1]
    return high if counts[1:-1].min() < _TROUGH * min(counts[0], counts[-1]) else None


def _profile(values: Array, high: NDArray[np.bool_]) -> tuple[Array, Array]:
    """Count the draws near some points from the middle of one group to that of the other."""
    points = np.linspace(np.median(values[~high]), np.median(values[high]), 9)
    return points, (np.abs(values.ravel() - points[:, None]) < np.ptp(points) / 16).sum(axis=1)


def lift_between(program: Program, run: Run, peaks: Peaks) -> Lift:
    """Give the bell curve that about fills a trough and the lower peak up to the higher peak."""
    i = [row.name for row in program.free].index(peaks.name)
    points, counts = _profile(run.x[..., i], peaks.high)
    depth = np.minimum(np.log(counts.max() / counts.clip(1)), _HIGHEST_LIFT)
    centre = np.average(points, weights=depth)
    width = np.sqrt(np.average((points - centre) ** 2, weights=depth))
    return Lift(i, float(centre), float(width), float(depth.max()))


def disputed_peaks(program: Program, run: Run, convergence: Convergence) -> Peaks | None:
    """Look for two peaks in the parameters that are furthest from passing."""
    draws = by_parameter(program.free, run.x)
    needs = zip(convergence.shortfalls, convergence.names, strict=True)
    disputed = sorted((-need, name) for need, name in needs if need > _DISPUTED and name in draws)
    for _, name in disputed[:_SUSPECTS]:
        if (high := split_in_two(draws[name])) is not None:
            return Peaks(name, draws[name], high)
    return None


def describe_peaks(
    program: Program, engine: Engine, optimum: Optimum, run: Run, peaks: Peaks
) -> tuple[str, bool]:
    """Say how the chains share their time between two peaks, and if each has its own optimum."""
    groups = ~peaks.high, peaks.high
    low, high = (np.median(peaks.values[group]) for group in groups)
    shares = ", ".join(f"{share:.0%}" for share in peaks.high.mean(axis=1))
    crossings = np.count_nonzero(np.diff(peaks.high, axis=1))
    note = (
        f"The draws of {peaks.name} fall in two groups, near {low:.3g} and {high:.3g}. The chains "
        f"spend {shares} of their time in the second, and cross {crossings} times in all: too "
        "seldom to weigh one against the other."
    )
    middles = np.array([np.median(run.x[group], axis=0) for group in groups])
    optima = _optimise_from(program, engine, optimum, middles)
    if len(group_optima(optima)) < 2:
        return note, False
    ends = " and ".join(f"{found.objective:.2f}" for found in optima)
    return f"{note} They are separate modes, with objectives of {ends}.", True


def separate_modes(
    tree: xr.DataTree, program: Program, engine: Engine, optimum: Optimum, run: Run
) -> Iterator[str]:
    """Optimise from the middle of each chain, and see whether the chains reach different optima."""
    optima = _optimise_from(program, engine, optimum, np.median(run.x, axis=1))
    if not optima:
        return
    groups = group_optima(optima)
    objectives = [found.objective for found in optima]
    tree["checks/modes"] = xr.DataTree(
        xr.Dataset(
            {
                "objective": ("chain", objectives),
                "converged": ("chain", [int(found.converged) for found in optima]),
                "held": (("chain", "parameter"), [found.x for found in optima]),
            },
            coords={"chain": np.arange(len(optima)), "parameter": list(optimum.names)},
        )
    )
    if len(groups) < 2:
        return
    within = np.sqrt(run.x.var(axis=1).mean(axis=0)) + 1e-300
    gaps = np.ptp([optima[chains[0]].x for chains in groups], axis=0) / within
    apart = [f"{program.free[i].name} ({gaps[i]:.1f} SD)" for i in np.argsort(-gaps)[:5]]
    ends = [
        f"{objectives[chains[0]]:.2f} (chain{'s' * (len(chains) > 1)} "
        f"{', '.join(map(str, sorted(chains)))})"
        for chains in groups
    ]
    yield (
        f"The chains lie in separate modes. Optimising from each ends at objectives of "
        f"{', '.join(ends)}, which differ most in {listing(apart)}."
    )


def _optimise_from(
    program: Program, engine: Engine, optimum: Optimum, starts: Array
) -> list[Optimum]:
    """Optimise from each start, or give nothing if one search fails."""
    fitter = Fitter(program, engine)
    try:
        return [fitter.find(start=x, warm=optimum.warm, standard_errors=False) for x in starts]
    except (EngineError, InputError):
        return []
