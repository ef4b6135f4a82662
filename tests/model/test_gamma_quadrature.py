"""The gamma matrices and their derivatives against SciPy, with the quadrature that a fit gets."""

from functools import cache

import numpy as np
import pytest
import stanli
from models import one_sex, positive
from numpy.testing import assert_allclose
from scipy.special import gammainc, gammaincc
from stan_functions import sources, stan

from gmacs_stan.standata import prepare
from gmacs_stan.standata.coordinates import Coordinates

FORMS = {"gamma_increment": 1, "gamma_size": 2, "recruit_sizes": 0}
FIVE_MM, UNEVEN = np.arange(65.0, 130.0, 5.0), np.array([90.0, 105, 120, 130, 150, 160])
WEIGHTED_SUM = """
data {
  int form; int L; vector[L + 1] breaks; matrix[L, L] weights;
  int n_points; matrix[n_points, 2] rule; int n_terms;
}
parameters { vector[2] u; }
model {
  if (form == 0) {
    target += dot_product(weights[ : , 1], gamma_recruit_sizes(u[1], u[2], breaks, L, rule));
  } else {
    vector[3] p = [u[2], u[1], 0]';
    target += sum(weights .* growth_matrix(form, 1, p, breaks, L, rule, rule, n_terms));
  }
}
"""


@cache
def weighted_sum_program():
    return stanli.stan_to_mir(f"functions {{\n{sources()}\n}}\n{WEIGHTED_SUM}")


def quadrature(form, breaks, mean, scale):
    """The rule and the number of terms that the package chooses for a fit from these starts."""
    changes = {
        "size_breaks": breaks.tolist(),
        "male": {"allometry": {"a": 1e-6, "b": 3}, "growth": one_sex().male.growth},
        "compositions": [],
        "composition_series": {},
        "reference_points.enabled": False,
    }
    changes["male"]["mature"] = [1.0] * (len(breaks) - 1)
    start = positive(scale, 0.01, 50)
    if form == "recruit_sizes":
        changes |= {"recruitment.size_mean": mean, "recruitment.size_scale": start}
    else:
        changes["male"]["growth"] = {"form": form, "intercept": mean, "slope": 0.0, "scale": start}
    program = prepare(one_sex().replace(changes))
    data = program.data(Coordinates.identity(program.free))
    return data["recruit_rule" if form == "recruit_sizes" else "growth_rule"], data[
        "n_series_terms"
    ]


def from_scipy(form, breaks, mean, scale):
    """A matrix of destinations by sources; the sizes of recruits are its first column."""
    n = len(breaks) - 1
    matrix = np.zeros((n, n))
    for source, x in enumerate((breaks[:-1] + breaks[1:]) / 2):
        if form == "gamma_increment":
            below = gammainc(mean / scale, (breaks[source + 1 : -1] - x) / scale)
            matrix[source:, source] = np.diff([0, *below, 1])
        elif form == "gamma_size":
            shares = np.diff(gammainc((x + mean) / scale, breaks[source:] / scale))
            matrix[source:, source] = shares / shares.sum()
    if form == "recruit_sizes":
        shares = -np.diff(gammaincc(mean / scale, breaks / scale))
        matrix[:, 0] = shares / shares.sum()
    return matrix


@pytest.mark.parametrize(
    ("form", "breaks", "means", "scale"),
    [
        ("gamma_increment", FIVE_MM, [0.05, 0.4, 1.2, 5, 16.5], 1.5),
        ("gamma_increment", FIVE_MM, [0.1, 3, 16.5], 0.5),
        ("gamma_increment", UNEVEN, [0.3, 2, 14, 30], 4.0),
        ("gamma_increment", UNEVEN, [0.3, 2, 14, 30], 0.8),
        ("gamma_size", FIVE_MM, [1, 8, 16.5], 0.25),
        ("gamma_size", UNEVEN, [1, 8, 16.5], 1.0),
        ("recruit_sizes", FIVE_MM, [60, 72.5, 95], 0.7),
        ("recruit_sizes", UNEVEN, [80, 95, 120], 0.25),
        ("recruit_sizes", np.arange(0.0, 60.0, 10.0), [3, 8, 25], 5.0),
    ],
)
def test_values_and_derivatives(form, breaks, means, scale):
    """The scale is also halved and doubled, as it might be during a fit."""
    n = len(breaks) - 1
    rule, n_terms = quadrature(form, breaks, means[1], scale)
    weights = np.random.default_rng(5).normal(size=(n, n))
    data = {"form": FORMS[form], "L": n, "breaks": breaks, "weights": weights}
    data |= {"n_points": len(rule), "rule": rule, "n_terms": n_terms}
    model = stanli.Model(mir=weighted_sum_program(), data=data)
    for point in (np.array([mean, scale * k]) for mean in means for k in (0.5, 1, 2)):
        expected = from_scipy(form, breaks, *point)
        if form == "recruit_sizes":
            actual, expected = stan.gamma_recruit_sizes(*point, breaks, n, rule), expected[:, 0]
        else:
            p = np.array([point[1], point[0], 0])
            actual = stan.growth_matrix(FORMS[form], 1, p, breaks, n, rule, rule, n_terms)
        assert_allclose(actual, expected, atol=1e-7, err_msg=f"at {point}")
        assert_allclose(actual.sum(axis=0), 1)
        slopes = [
            np.sum(
                weights
                * (from_scipy(form, breaks, *point + h) - from_scipy(form, breaks, *point - h))
            )
            / (2 * h.sum())
            for h in np.diag(1e-5 * point)
        ]
        assert_allclose(
            model.log_prob_grad(point)[1], slopes, rtol=1e-5, atol=1e-6, err_msg=f"at {point}"
        )
