"""The constant F that rebuilds a stock by some year, and how soon it could be rebuilt."""

import math

import numpy as np
import xarray as xr

from ..engines.base import Array
from ..errors import InputError
from .runs import Runs

_COARSE_F = (0.0, 0.03, 0.07, 0.15, 0.3, 0.6, 1.2, 2.5, 5.0, 10.0)
_CHANCE = {"units": "probability"}


def first_year_rebuilt(chances: Array, probability: float, first_year: int) -> Array:
    """Give the first year, along the last axis, with at least that chance; NaN if none has."""
    reached = chances >= probability
    return np.where(reached.any(axis=-1), first_year + reached.argmax(axis=-1), math.nan)


def rebuilding(runs: Runs, year: int, probability: float) -> xr.Dataset:
    """Solve for F by interpolating the trajectories on a coarse grid of F, and then finer ones.

    Everything else is as in the projection itself, the control rule and the random numbers
    included. F is NaN if a closed fishery does not rebuild the stock, or the greatest F tried does.
    """
    from scipy.interpolate import PchipInterpolator
    from scipy.optimize import brentq

    settings, first = runs.model.projection, runs.model.last_year + 1

    def margins(grid: Array) -> Array:
        constant = settings.model_copy(update={"levels": tuple(grid), "levels_are": "f"})
        return runs.run(constant, "Rebuilding").log_margin()

    def needed(margin: Array) -> Array:
        """Give, for each F, the margin of the trajectory that must just reach its target."""
        return np.quantile(margin[:, year - first], 1 - probability, axis=-1)

    grid, solved = np.array(_COARSE_F), math.nan
    margin = margins(grid)
    if not margin.size:
        raise InputError("rebuilding needs a target, as the model has no Bmsy for this biomass")
    if needed(margin)[0] >= 0 > needed(margin).min():
        # A control or harvest rule puts kinks in the trajectories, which take a second refinement.
        for _ in range(1 + bool(settings.control_rule or runs.harvest)):
            past = int((needed(margin) < 0).argmax())
            finer = np.linspace(grid[past - 1], grid[past], 6)[1:-1]
            grid, margin = np.insert(grid, past, finer), np.insert(margin, past, margins(finer), 0)
        between, past = PchipInterpolator(grid, margin), int((needed(margin) < 0).argmax())
        solved = brentq(lambda f: needed(between([f]))[0], grid[past - 1], grid[past])

    then = margin[:, year - first]
    hopeless = (then > 0).mean(axis=1) < 0.005
    shown = np.linspace(0, grid[max(hopeless.argmax(), 1)] if hopeless.any() else grid[-1], 101)
    by_f = (PchipInterpolator(grid, then)(shown) > 0).mean(axis=-1)
    by_year = np.heaviside(PchipInterpolator(grid, margin)(solved), 0).mean(axis=-1)
    closed = (margin[0] > 0).mean(axis=-1)
    return xr.Dataset(
        {
            "rebuilding_f": ((), solved, {"units": "per year"}),
            "rebuilding_year": year,
            "rebuilding_probability": ("rebuilding_level", by_f, _CHANCE),
            "probability_at_rebuilding_f": ("projection_year", by_year, _CHANCE),
            "probability_if_closed": ("projection_year", closed, _CHANCE),
            "earliest_year_rebuilt": first_year_rebuilt(closed, probability, first),
        },
        coords={"rebuilding_f_grid": ("rebuilding_level", shown)},
    )
