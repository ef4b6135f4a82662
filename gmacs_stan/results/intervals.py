"""Estimates with their uncertainty: arrays whose first dimension is the statistic."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

STATISTICS = ("estimate", "sd", "lower", "upper")
PROBABILITY = 0.95
_NORMAL_QUANTILE = 1.959963984540054


def delta_interval(estimate: ArrayLike, sd: ArrayLike, *, positive: ArrayLike) -> NDArray:
    """Give normal intervals, taken on the log scale where a quantity must be `positive`."""
    centre, spread = np.broadcast_arrays(np.asarray(estimate, float), np.asarray(sd, float))
    half = _NORMAL_QUANTILE * spread
    on_log = np.asarray(positive, bool) & (centre > 0)
    with np.errstate(all="ignore"):
        factor = np.exp(half / centre)
        lower = np.where(on_log, centre / factor, centre - half)
        upper = np.where(on_log, centre * factor, centre + half)
    return np.stack([centre, spread, lower, upper])


def draw_interval(draws: ArrayLike) -> NDArray:
    """Give the median, SD and equal-tailed interval over the first axis.

    A quantity that is undefined in any draw is undefined here.
    """
    values = np.asarray(draws, float)
    tail = (1 - PROBABILITY) / 2
    with np.errstate(invalid="ignore"):
        median, lower, upper = np.quantile(values, [0.5, tail, 1 - tail], axis=0)
        return np.stack([median, values.std(axis=0, ddof=1), lower, upper])
