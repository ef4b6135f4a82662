"""The probabilities that managers ask for."""

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import InputError
from .draws import Fit, group, with_draws

P_STAR = 0.49
MSST = 0.5
"""The minimum stock size threshold, as a share of Bmsy."""
_P_STAR_GRID = np.arange(1, 51) / 100


def probabilities(fit: Fit, *, p_star: float = P_STAR, msst: float | None = None) -> pd.Series:
    """Give the ABC at a probability of overfishing, and the probabilities of a low stock.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A fit by "nuts" or "laplace", with reference points.
    p_star : float
        The accepted probability that the ABC exceeds the true OFL.
    msst : float, optional
        The minimum stock size threshold, as a share of Bmsy: by default 0.5, or a hockey stick's
        own limit.

    Returns
    -------
    pandas.Series
        `abc_at_p_star` is that quantile of the OFL, and `buffer` its share below the median.
        `p_overfishing_at_abc` is the chance that the median of the buffered ABC exceeds the OFL.
        `p_below_bmsy` and `p_below_msst` are for the biomass projected under the OFL;
        `p_last_year_below_bmsy` and `p_last_year_below_msst` for the last year's mature biomass.
        `share_undefined` is the share of draws left out for having no reference points.
    """
    if not 0 < p_star < 1:
        raise InputError(f"p_star is a probability between 0 and 1; found {p_star}")
    if msst is not None and not 0 < msst <= 1:
        raise InputError(f"msst is a share of Bmsy, above 0 and at most 1; found {msst}")
    posterior = group(with_draws(fit, "probabilities"), "posterior")
    defined = _defined(posterior)
    if not defined.any():
        raise InputError(
            "this fit has no reference points: they are switched off, or no draw reaches the target"
        )
    return pd.Series(_probabilities(posterior, defined, p_star, msst), name="value")


def advice_dataset(posterior: xr.Dataset) -> xr.Dataset | None:
    """Give the default probabilities, and the ABC against P*. None without reference points."""
    defined = _defined(posterior)
    if not defined.any():
        return None
    ofl = posterior["ofl"]
    curve = ("p_star_grid", np.quantile(ofl.values[defined], _P_STAR_GRID), ofl.attrs)
    advice = xr.Dataset(
        {**_probabilities(posterior, defined, P_STAR, None), "abc_curve": curve},
        coords={"p_star_grid": _P_STAR_GRID},
    )
    for name in ("abc_at_p_star", "abc_curve"):
        advice[name].attrs = {"units": ofl.attrs.get("units", ""), "description": "ABC at P*"}
    return advice


def _defined(posterior: xr.Dataset) -> np.ndarray:
    if "ofl" not in posterior:
        return np.zeros(0, bool)
    return np.isfinite((posterior["ofl"] + posterior["status"]).values)


def _probabilities(
    posterior: xr.Dataset, defined: np.ndarray, p_star: float, msst: float | None
) -> dict[str, float]:
    ofl, abc, status = (posterior[name].values[defined] for name in ("ofl", "abc", "status"))
    last = (posterior["mature_biomass"].isel(year=-1) / posterior["bmsy"]).values[defined]
    limit = np.array(msst or MSST)
    if msst is None and "limit_biomass" in posterior:
        limit = (posterior["limit_biomass"] / posterior["bmsy"]).values[defined]
    at_p_star, median = np.quantile(ofl, [p_star, 0.5])
    values = {
        "p_star": p_star,
        "abc_at_p_star": at_p_star,
        "buffer": 1 - at_p_star / median if median > 0 else 0,
        "p_overfishing_at_abc": np.mean(ofl < np.median(abc)),
        "msst_share": np.median(limit),
        "p_below_bmsy": np.mean(status < 1),
        "p_below_msst": np.mean(status < limit),
        "p_last_year_below_bmsy": np.mean(last < 1),
        "p_last_year_below_msst": np.mean(last < limit),
        "share_undefined": 1 - defined.mean(),
    }
    return {name: float(value) for name, value in values.items()}
