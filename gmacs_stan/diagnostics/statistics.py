"""The formulas of the diagnostics, as functions of plain arrays."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array = NDArray[np.float64]
_SMALLEST_TAIL = 1e-300


def sdnr(residuals: Array) -> tuple[float, float, float]:
    """Give the SD of standardised residuals, and its 95% range for standard normal ones."""
    freedom = len(residuals) - 1
    if freedom < 1:
        return math.nan, math.nan, math.nan
    upper, lower = np.sqrt(special.chdtri(freedom, [0.025, 0.975]) / freedom)
    return float(np.std(residuals, ddof=1)), float(lower), float(upper)


def runs_test(residuals: Array) -> float:
    """Give the exact chance of as few runs of one sign as these have, in a random order.

    With residuals of one sign only there is no order to test, and the answer is NaN.
    """
    signs = np.sign(residuals[residuals != 0])
    above, below = int((signs > 0).sum()), int((signs < 0).sum())
    if not above or not below:
        return math.nan

    def splits(count: int, runs: int) -> int:
        return math.comb(count - 1, runs - 1)

    orders = sum(
        splits(above, runs // 2) * splits(below, runs - runs // 2)
        + splits(below, runs // 2) * splits(above, runs - runs // 2)
        for runs in range(2, 2 + int((np.diff(signs) != 0).sum()))
    )
    return orders / math.comb(above + below, above)


def francis_multiplier(mean_residuals: Array) -> float:
    """Give 1 / variance of the standardised residuals of mean size (Francis's TA1.8)."""
    if len(mean_residuals) < 2 or (variance := np.var(mean_residuals, ddof=1)) == 0:
        return math.nan
    return float(1 / variance)


def mcallister_ianelli_multiplier(effective: Array, assumed: Array) -> float:
    """Give the harmonic mean of effective over assumed sample size."""
    if not len(effective) or (mean := np.mean(assumed / effective)) == 0:
        return math.nan
    return float(1 / mean)


def mase(observed: Array, predicted: Array, naive: Array) -> float:
    """Give the mean absolute error of the logs of a forecast, over that of the naive one."""
    scale = np.abs(np.log(observed / naive)).sum()
    return float(np.abs(np.log(observed / predicted)).sum() / scale) if scale else math.nan


def multinomial_osa(counts: Array, shares: Array, uniform: Array) -> Array:
    """Give one-step-ahead residuals: each count is binomial, given the bins before it.

    A count's step in the distribution function is split at `uniform`. The binomial function is
    written as an incomplete beta, which also serves counts that are not whole.
    """
    left, chance, rest = _remaining(counts), *_conditional(shares)
    count, others = counts[:-1], left[1:]
    with np.errstate(invalid="ignore"):
        below = np.where(count > 0, special.betainc(others + 1, count, rest), 0.0)
        from_here = np.where(count > 0, special.betainc(count, others + 1, chance), 1.0)
        up_to = np.where(others > 0, special.betainc(others, count + 1, rest), 1.0)
        above = np.where(others > 0, special.betainc(count + 1, others, chance), 0.0)
    u = uniform[:-1]
    residuals = _normal_score(below + u * (up_to - below), from_here + u * (above - from_here))
    return np.append(np.where(left[:-1] > 0, residuals, math.nan), math.nan)


def dirichlet_osa(shares: Array, concentration: Array) -> Array:
    """Give one-step-ahead residuals: each share of what is left has a beta distribution."""
    alpha, beta = concentration[:-1], _remaining(concentration)[1:]
    with np.errstate(invalid="ignore"):
        share, rest = _conditional(shares)
    residuals = _normal_score(
        special.betainc(alpha, beta, share), special.betainc(beta, alpha, rest)
    )
    return np.append(np.where((share > 0) & (rest > 0), residuals, math.nan), math.nan)


def dirichlet_multinomial_osa(counts: Array, concentration: Array, uniform: Array) -> Array:
    """Give one-step-ahead residuals: each count is beta-binomial, given the bins before it.

    The running total of the counts is rounded, which keeps the sample size.
    """
    left = np.rint(_remaining(counts)).astype(int)
    later = _remaining(concentration)[1:]
    residuals = np.full(len(counts), math.nan)
    for i in np.flatnonzero(left[:-1]):
        n, count, k = left[i], left[i] - left[i + 1], np.arange(left[i] + 1)
        log_mass = special.betaln(k + concentration[i], n - k + later[i])
        mass = special.softmax(log_mass - special.betaln(k + 1, n - k + 1))
        residuals[i] = _normal_score(
            mass[:count].sum() + uniform[i] * mass[count],
            mass[count + 1 :].sum() + (1 - uniform[i]) * mass[count],
        )
    return residuals


def _remaining(values: Array) -> Array:
    """Sum each value with those after it."""
    return np.cumsum(values[::-1])[::-1]


def _conditional(shares: Array) -> tuple[Array, Array]:
    """Give each share as a part of what is left, and its complement without cancellation."""
    left = _remaining(shares)
    return shares[:-1] / left[:-1], left[1:] / left[:-1]


def _normal_score(lower_tail: Array, upper_tail: Array) -> Array:
    """Turn a probability into a normal quantile, from whichever tail holds it more exactly."""
    smaller = np.maximum(np.minimum(lower_tail, upper_tail), _SMALLEST_TAIL)
    return np.where(lower_tail < upper_tail, 1.0, -1.0) * special.ndtri(smaller)
