"""Growth matrices (a row for each source class) and the sizes of recruits."""

import math
from functools import cache

import numpy as np
from scipy.integrate import quad_vec
from scipy.special import gammainc, ndtr

from gmacs_stan.assessment.base import covers


def growth_of(model, sex):
    return model.sexes[sex].growth or model.sexes["male"].growth


def mean_increment(values, sex, year, size):
    growth = growth_of(values.model, sex)
    if growth.increment == "per_class":
        inner_breaks = values.model.size_breaks[1:-1]
        size_class = min(sum(size >= b for b in inner_breaks), len(growth.increments) - 1)
        return values.at(growth.increments[size_class], year)
    p = {key: values.at(getattr(growth, key), year) for key in growth.keys}
    if growth.increment == "linear":
        return p["intercept"] + p["slope"] * size
    if growth.increment == "linear_decline":
        return p["intercept"] - p["slope"] * size
    if growth.increment == "power":
        return math.exp(p["intercept"]) * size ** p["slope"] - size
    if growth.increment == "inverse_logistic":
        return p["max_increment"] / (1 + 19 ** ((size - p["size50"]) / (p["size95"] - p["size50"])))
    if growth.increment == "von_bertalanffy":
        return (p["linf"] - size) * (1 - math.exp(-p["kappa"]))
    if growth.increment == "gompertz":
        return p["linf"] * (size / p["linf"]) ** math.exp(-p["kappa"]) - size
    power = math.log(p["large_after"] / p["small_after"])
    power /= math.log(p["large_before"] / p["small_before"])
    return p["small_after"] * (size / p["small_before"]) ** power - size


def growth_matrix(values, sex, year):
    """Where molting crab go. Crab above the sex's last class go nowhere."""
    model = values.model
    growth = growth_of(model, sex)
    if growth.form == "supplied":
        return np.array(next(m.rows for m in reversed(growth.matrices) if covers(m.years, year)))
    last = (model.sexes[sex].classes or model.n_classes) - 1
    matrix = np.zeros((model.n_classes, model.n_classes))
    matrix[last, last] = 1.0
    for source in range(last):
        breaks = np.array(model.size_breaks[source : last + 2])
        if growth.form.startswith("varying"):
            p = {key: values.at(getattr(growth, key), year) for key in growth.keys}
            below = von_bertalanffy_below(tuple(breaks), **p)
        else:
            x = model.midpoints[source]
            mean, scale = mean_increment(values, sex, year, x), values.at(growth.scale, year)
            if growth.form == "gamma_size":
                shares = np.diff(gammainc((x + mean) / scale, breaks / scale))
                below = np.cumsum(shares)[:-1] / shares.sum()
            elif growth.form == "gamma_increment" and growth.linf and mean <= 0:
                below = np.ones(len(breaks) - 2)
            elif growth.form == "gamma_increment":
                below = gammainc(mean / scale, (breaks[1:-1] - x) / scale)
            else:
                below = ndtr((breaks[1:-1] - x - mean) / scale)
        matrix[source, source : last + 1] = np.diff([0.0, *below, 1.0])
        if growth.largest_step:
            matrix[source, source + growth.largest_step + 1 :] = 0
            matrix[source] /= matrix[source].sum()
    return matrix


@cache
def von_bertalanffy_below(breaks, linf, kappa, linf_sd=None, kappa_sd=None):
    """The chance of ending below each inner break, for crab spread evenly over the first class.

    A crab of size x grows by (Linf - x)(1 - exp(-kappa)). Kappa and Linf are lognormal about
    their medians, and a varying Linf is above the crab's size.
    """
    inner = np.array(breaks[1:-1])
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)

    def given_kappa(x, k):
        needed = x + (inner - x) / (1 - math.exp(-k))
        smaller = ndtr(math.log(x / linf) / linf_sd)
        return (ndtr(np.log(needed / linf) / linf_sd) - smaller) / (1 - smaller)

    def given_size(x):
        if linf_sd and kappa_sd:
            by_node = [given_kappa(x, kappa * math.exp(kappa_sd * z)) for z in nodes]
            return weights @ np.array(by_node) / weights.sum()
        if linf_sd:
            return given_kappa(x, kappa)
        below = np.ones(len(inner))
        for i, upper in enumerate(inner):
            if upper < linf:
                needed = math.log((linf - x) / (linf - upper))
                below[i] = ndtr(math.log(needed / kappa) / kappa_sd)
        return below

    return quad_vec(given_size, breaks[0], breaks[1], epsabs=1e-9)[0] / (breaks[1] - breaks[0])


def recruit_sizes(values, sex, year):
    model = values.model
    recruitment = model.recruitment
    kept = model.sexes[sex].recruit_classes or model.sexes[sex].classes or model.n_classes
    if recruitment.size_form == "supplied":
        shares = np.array(recruitment.sizes)
    elif recruitment.size_form == "first_class":
        shares = np.eye(model.n_classes)[0]
    else:
        female = sex == "female"
        mean = values.at((female and recruitment.female_size_mean) or recruitment.size_mean, year)
        scale = (female and recruitment.female_size_scale) or recruitment.size_scale
        scale = values.at(scale, year)
        if recruitment.size_form == "gamma":
            shares = np.diff(gammainc(mean / scale, np.array(model.size_breaks) / scale))
        elif recruitment.size_form == "normal":
            shares = np.diff(ndtr((np.array(model.size_breaks) - mean) / scale))
        else:
            shape = mean / scale ** (2 if model.admb.recruit_shape_divided_twice else 1)
            distance = np.array(model.midpoints) - model.size_breaks[0]
            shares = distance ** (shape - 1) * np.exp(-distance / scale)
            shares[kept - 1] = shares[kept - 1 :].sum()
    shares[kept:] = 0.0
    return shares / shares.sum()
