"""What the checks of a Bayesian fit share."""

import os

import xarray as xr

from ..errors import InputError
from ..results.storage import as_fit

Fit = xr.DataTree | str | os.PathLike[str]


def with_draws(fit: Fit, purpose: str) -> xr.DataTree:
    """Give a fit as a tree, or refuse it if it has no posterior draws."""
    fit = as_fit(fit)
    if "posterior" not in fit.children:
        raise InputError(
            f"posterior draws are needed for {purpose}, but the method of this fit is "
            f"{fit.attrs.get('method')!r}; fit with the method 'nuts' or 'laplace'"
        )
    return fit


def group(fit: xr.DataTree, path: str) -> xr.Dataset:
    """Give one group of a tree."""
    return fit[path].to_dataset()  # type: ignore[call-arg, return-value]


def observations(fit: xr.DataTree, kind: str) -> xr.Dataset:
    """Give the fitted rows of one kind of data. Data without series have one for each sex."""
    positions = group(fit, "log_likelihood")[f"{kind}_observation"].values
    rows = group(fit, f"data/{kind}").isel({f"{kind}_row": positions})
    return rows if "series" in rows else rows.assign(series=rows["sex"])
