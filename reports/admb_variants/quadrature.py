"""Von Bertalanffy growth by ADMB's numerical rule, to show where its objective parts from ours.

We integrate over kappa or Linf in closed form. ADMB sums its density at 32 Gauss-Legendre points,
whose places and weights it has cut to five decimals, and then rescales each row.
"""

import numpy as np
from scipy.stats import lognorm

import gmacs_stan as gs

POINTS = 32
EXTRA_CLASSES = {"varying_kappa": 20, "varying_linf": 10}
"""How far past the last class ADMB follows a crab."""


def with_summed_growth(model: gs.Assessment, *, decimals: int | None) -> gs.Assessment:
    """Supply the males' growth matrix, from a rule cut to some decimals or left exact."""
    rule = np.array(np.polynomial.legendre.leggauss(POINTS))
    if decimals:
        rule = np.trunc(rule * 10**decimals) / 10**decimals
    places, weights = (rule[0] + 1) / 2, rule[1]
    growth, breaks, n = model.male.growth, np.array(model.size_breaks), model.n_classes
    linf, kappa = growth.linf.start, growth.kappa.start
    further = (breaks[-1] - breaks[-2]) * np.arange(1, EXTRA_CLASSES[growth.form] + 1)
    edges = np.r_[breaks, breaks[-1] + further]
    rows = np.eye(n)
    for source in range(n - 1):
        size = (breaks[source] + places * (breaks[source + 1] - breaks[source]))[:, None]
        if growth.form == "varying_kappa":
            density, share = lognorm(growth.kappa_sd.start, scale=kappa), 1.0
            ends = -np.log1p(-(np.minimum(edges[source:], linf - 0.001) - size) / (linf - size))
        else:
            density = lognorm(growth.linf_sd.start, scale=linf)
            share = density.sf(size)
            ends = size + np.maximum(edges[source:] - size, 0) / -np.expm1(-kappa)
        widths = np.diff(ends)
        summed = density.pdf(ends[:, :-1, None] + widths[..., None] * places) @ weights
        mass = weights @ (summed * widths / share) * np.diff(edges[source:])
        kept = n - 1 - source
        rows[source, source:] = np.r_[mass[:kept], mass[kept:].sum()] / mass.sum()
    return model.replace(
        {"male.growth": {"form": "supplied", "matrices": [{"rows": rows.tolist()}]}}
    )
