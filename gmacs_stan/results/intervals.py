"""Estimates with their uncertainty: arrays whose first dimension is the statistic."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

STATISTICS = ("estimate", "sd", "lower", "upper")
PROBABILITY = 0.95
Z95 = 1.959963984540054
SHARES = (
    "predicted_composition",
    "predicted_tag",
    "pooled_composition",
    "pooled_tag",
    "growth",
    "recruit_sizes",
)
"""Shares that add to one, as the means of their draws do and their medians do not."""
_ROUNDING = 1e-9


def delta_interval(
    estimate: ArrayLike,
    sd: ArrayLike,
    *,
    positive: ArrayLike,
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
    logit: ArrayLike = False,
) -> NDArray:
    """Give normal intervals that stay within what a quantity can be: `lower` to `upper`.

    They are taken on the logit scale between those limits where `logit`, and on the log scale
    where a quantity is `positive`. What then lies beyond a limit is cut off, which costs no
    coverage. A limit that the estimate itself has passed is not applied.
    """
    centre, spread = np.broadcast_arrays(np.asarray(estimate, float), np.asarray(sd, float))
    half, positive = Z95 * spread, np.asarray(positive, bool)
    sides = np.array([-1.0, 1.0]).reshape(2, *[1] * centre.ndim)
    slack = _ROUNDING * np.maximum(1, np.abs(centre))
    least = np.where(positive, np.maximum(lower, 0), lower)
    least = np.where(centre < least - slack, -np.inf, np.minimum(least, centre))
    most = np.where(centre > upper + slack, np.inf, np.maximum(upper, centre))
    with np.errstate(all="ignore"):
        on_log = positive & (centre > 0)
        ends = np.where(on_log, centre * np.exp(sides * half / centre), centre + sides * half)
        below, above = centre - least, most - centre
        # Next to the upper limit, the distance from it is lost in rounding.
        on_logit = (
            np.asarray(logit, bool) & (below > 0) & (above > slack) & np.isfinite(most - least)
        )
        odds_against = above / below * np.exp(-sides * half * (1 / below + 1 / above))
        ends = np.where(on_logit, least + (most - least) / (1 + odds_against), ends)
    ends = np.clip(ends, [least, centre], [centre, most])
    return np.stack([centre, spread, *ends])


def draw_interval(draws: ArrayLike) -> NDArray:
    """Give the median, SD and equal-tailed interval over the first axis.

    A quantity that is undefined in any draw is undefined here.
    """
    values = np.asarray(draws, float)
    tail = (1 - PROBABILITY) / 2
    with np.errstate(invalid="ignore"):
        median, lower, upper = np.quantile(values, [0.5, tail, 1 - tail], axis=0)
        return np.stack([median, values.std(axis=0, ddof=1), lower, upper])


def defined_interval(draws: NDArray, *, mean: bool = False) -> NDArray:
    """Summarise the draws in which a quantity is defined, about their median or their `mean`."""
    defined = ~np.isnan(draws).reshape(len(draws), -1)
    usable = defined[:, defined.any(axis=0)].all(axis=1)
    kept = draws[usable] if usable.sum() > 1 and not usable.all() else draws
    summary = draw_interval(kept)
    if mean:
        summary[0] = kept.mean(axis=0)
    return summary


def evenly(total: int, count: int) -> NDArray[np.intp]:
    """Give `count` evenly spaced positions among `total`. They repeat if there are too few."""
    return np.arange(count) * total // count


def no_interval(estimate: NDArray) -> NDArray:
    """Give the statistics of a value whose uncertainty is not known."""
    return np.stack([estimate, *np.full((3, *estimate.shape), np.nan)])
