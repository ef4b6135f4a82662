"""Negative log densities of compositions and priors."""

import math

import numpy as np
from scipy import stats
from scipy.special import gammaln, xlogy


def normal(residuals, sd):
    return -float(np.sum(stats.norm.logpdf(residuals, scale=sd)))


def composition(likelihood, observed, predicted, size, multiplier=1.0):
    """`size` is the sample size before the multiplier."""
    n = size * multiplier
    if likelihood == "none" or size == 0:
        return 0.0
    if likelihood == "multinomial":
        return n * np.sum(xlogy(observed, observed) - xlogy(observed, predicted))
    if likelihood == "multinomial_padded":
        return n * observed @ np.log((observed + 1e-5) / (predicted + 1e-5))
    if likelihood == "dirichlet_multinomial_padded":
        observed, predicted = ((x + 1e-10) / np.sum(x + 1e-10) for x in (observed, predicted))
    if likelihood == "multinomial_admb":
        counts = n * observed
        constant = gammaln(counts[counts > 0]).sum() - gammaln(n)
        return constant - counts @ np.log(predicted + 1e-8)
    if likelihood == "robust":
        o, p = ((shares + 1e-8) / np.sum(shares + 1e-8) for shares in (observed, predicted))
        variance = (o * (1 - o) + 0.1 / len(o)) / n
        fit = np.exp(-((p - o) ** 2) / (2 * variance))
        return np.sum(0.5 * np.log(variance) - np.log(fit + 0.01))
    alpha = n * predicted
    if likelihood == "dirichlet":
        return gammaln(alpha).sum() - gammaln(n) - (alpha - 1) @ np.log(observed + 1e-10)
    counts = size * observed
    arrangements = gammaln(size + 1) - gammaln(counts + 1).sum()
    mixing = gammaln(n) - gammaln(size + n) + np.sum(gammaln(counts + alpha) - gammaln(alpha))
    return -arrangements - mixing


def prior(parameter):
    """The negative log prior of a parameter at its start."""
    p = parameter.prior
    x, lower, upper = parameter.start, parameter.lower, parameter.upper
    if p.on == "log":
        x, lower, upper = (value and math.log(value) for value in (x, lower, upper))
    if p.family == "uniform":
        return math.log(p.width or upper - lower)
    if p.family == "normal":
        return normal(x - p.mean, p.sd)
    if p.family == "lognormal":
        log_sd = p.log_sd or math.sqrt(math.log(1 + (p.sd / p.mean) ** 2))
        median = p.median or p.mean * math.exp(-(log_sd**2) / 2)
        return -stats.lognorm.logpdf(x, log_sd, scale=median)
    if p.family == "gamma":
        shape, rate = (p.shape, p.rate) if p.shape else ((p.mean / p.sd) ** 2, p.mean / p.sd**2)
        return -stats.gamma.logpdf(x, shape, scale=1 / rate)
    alpha, beta = p.alpha, p.beta
    if alpha is None:
        mean, sd = (p.mean - lower) / (upper - lower), p.sd / (upper - lower)
        total = mean * (1 - mean) / sd**2 - 1
        alpha, beta = mean * total, (1 - mean) * total
    return -stats.beta.logpdf((x - lower) / (upper - lower), alpha, beta)
