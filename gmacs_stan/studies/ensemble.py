"""The OFL of several models together."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

from ..diagnostics.statistics import Array
from ..errors import InputError
from ..results.access import stored_quantity

_POINTS = 20_000
_SHARES = {"lower": 0.025, "median": 0.5, "upper": 0.975}


def pooled_ofl(fits: Mapping[str, xr.DataTree], weights: Mapping[str, float]) -> dict[str, Any]:
    """Mix the models' distributions of the OFL, in the shares given by `weights`.

    "estimate" is the weighted mean of their estimates. The other statistics are the mixture's, so
    they take in the differences between the models. They are None if some fit has no uncertainty.
    """
    for name in weights:
        if name not in fits or not fits[name].attrs["converged"]:
            raise InputError(f"{name!r} has no converged fit")
    found = {name: stored_quantity(fits[name], "ofl") for name in weights}
    if missing := [name for name, ofl in found.items() if not np.isfinite(ofl.values[0])]:
        raise InputError(f"{missing[0]!r} has no OFL")
    result: dict[str, Any] = {
        "estimate": math.fsum(weights[name] * ofl.values[0] for name, ofl in found.items()),
        **dict.fromkeys(("sd", *_SHARES)),
        "units": next(iter(found.values())).attrs.get("units", ""),
    }
    samples = {name: _sample(fits[name], *ofl.values[:2]) for name, ofl in found.items()}
    values = np.concatenate(list(samples.values()))
    if not np.isfinite(values).all():
        return result
    mass = np.concatenate([np.full(len(x), weights[name] / len(x)) for name, x in samples.items()])
    order = np.argsort(values)
    below = np.cumsum(mass[order]) - mass[order] / 2
    result["sd"] = math.sqrt(mass @ (values - mass @ values) ** 2)
    return result | {k: float(np.interp(p, below, values[order])) for k, p in _SHARES.items()}


def _sample(fit: xr.DataTree, estimate: float, sd: float) -> Array:
    """Give a fit's draws, or else even quantiles of the lognormal that its interval stands for."""
    if "posterior" in fit.children:
        draws = np.ravel(fit.children["posterior"].dataset["ofl"])
        return draws[np.isfinite(draws)]
    if estimate <= 0:
        return np.array([estimate + 0 * sd])
    return estimate * np.exp(sd / estimate * ndtri((np.arange(_POINTS) + 0.5) / _POINTS))
