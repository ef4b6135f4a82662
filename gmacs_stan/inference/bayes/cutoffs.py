"""Parameters whose posterior is cut off by their bounds."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...assessment.table import ParameterRow
from ...standata.coordinates import Array
from ..map.bounds import listing

_NEAR = 0.1
"""A 95% interval reaches a bound if the gap is below this share of its width.

The gap is 0.026 of the width for a uniform distribution, and 0.1 for a normal one cut at 2 SD.
"""


def bounds_dataset(free: Sequence[ParameterRow], x: Array) -> xr.Dataset:
    """List the parameters whose posterior reaches its "lower" bound, its "upper", or "both"."""
    low, high = np.quantile(x.reshape(-1, len(free)), [0.025, 0.975], axis=0)
    lower = low - [row.lower for row in free] < _NEAR * (high - low)
    upper = [row.upper for row in free] - high < _NEAR * (high - low)
    at = np.flatnonzero(lower | upper)
    side = np.select([lower & upper, lower], ["both", "lower"], "upper")
    names = np.array([row.name for row in free], str)
    return xr.Dataset({"side": ("bounded", side[at])}, coords={"bounded": names[at]})


def bounds_notes(bounds: xr.Dataset) -> list[str]:
    names, sides = bounds["bounded"].values, bounds["side"].values
    notes = []
    if both := names[sides == "both"].tolist():
        notes.append(
            f"Only the bounds constrain {listing(both)}: the posterior runs from one to the other. "
            "Give each a prior, or fix it."
        )
    if one := [f"{n} ({side})" for n, side in zip(names, sides, strict=True) if side != "both"]:
        notes.append(f"The posterior depends on a bound that cuts off {listing(one)}.")
    return notes
