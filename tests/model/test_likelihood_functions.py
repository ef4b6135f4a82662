"""The Stan functions of the observations and priors, against SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from scipy.special import gammaln
from stan_functions import ints, stan

MULTINOMIAL, MULTINOMIAL_ADMB, ROBUST, DIRICHLET, DIRICHLET_MULTINOMIAL = range(1, 6)
COUNTS, PREDICTED = np.array([3, 0, 12, 25]), np.array([0.1, 0.05, 0.35, 0.5])


def composition(form, counts, predicted, factor=1.0):
    observed, size = (counts / counts.sum())[:, None], np.array([float(counts.sum())])
    prepared, factor = stan.prepare_compositions(form, observed, size), np.array([factor])
    misfit = stan.composition_misfit(form, observed, prepared, predicted[:, None], size, factor, 1)
    return (stan.composition_constant(form, observed, size, factor) + misfit).item()


def test_multinomial_is_the_likelihood_ratio_to_an_exact_fit():
    exact = COUNTS / 40
    ratio = stats.multinomial.logpmf(COUNTS, 40, exact) - stats.multinomial.logpmf(
        COUNTS, 40, PREDICTED
    )
    assert composition(MULTINOMIAL, COUNTS, PREDICTED) == pytest.approx(ratio)
    assert composition(MULTINOMIAL, COUNTS, PREDICTED, 0.5) == pytest.approx(ratio / 2)
    assert composition(MULTINOMIAL, COUNTS, exact) == pytest.approx(0, abs=1e-12)


def test_admb_multinomial_lacks_the_one_in_each_gamma_function():
    lacking = np.log(40) - np.log([3, 12, 25]).sum()
    expected = lacking - stats.multinomial.logpmf(COUNTS, 40, PREDICTED)
    assert composition(MULTINOMIAL_ADMB, COUNTS, PREDICTED) == pytest.approx(expected, abs=1e-5)


def test_robust_likelihood_is_a_normal_with_a_floor():
    observed = COUNTS / 40
    sd = np.sqrt((observed * (1 - observed) + 0.1 / 4) / 40)
    density = np.sqrt(2 * np.pi) * stats.norm.pdf(PREDICTED, observed, sd) + 0.01 / sd
    assert composition(ROBUST, COUNTS, PREDICTED) == pytest.approx(-np.log(density).sum(), abs=1e-5)


def test_dirichlet():
    counts = COUNTS + 1
    expected = -stats.dirichlet.logpdf(counts / 44, 0.7 * 44 * PREDICTED)
    assert composition(DIRICHLET, counts, PREDICTED, 0.7) == pytest.approx(expected)


def test_dirichlet_multinomial():
    expected = -stats.dirichlet_multinomial.logpmf(COUNTS, 0.7 * 40 * PREDICTED, 40)
    assert composition(DIRICHLET_MULTINOMIAL, COUNTS, PREDICTED, 0.7) == pytest.approx(expected)


def test_normal_and_index_terms():
    residual, sd = np.array([-0.3, 0.0, 1.2]), np.array([0.1, 0.5, 2.0])
    expected = -stats.norm.logpdf(residual, scale=sd)
    assert_allclose(stan.normal_nll(residual, sd), expected)
    index = stan.index_nll(50 * np.exp(residual), np.full(3, 50.0), sd**2)
    assert_allclose(index, expected - 0.5 * np.log(2 * np.pi))
    catch = stan.catch_nll(np.log(50) + residual, np.full(3, 50.0), sd, ints(1, 3))
    assert_allclose(catch, expected[[0, 2]])


def test_index_variance_is_that_of_lognormals_with_those_cvs():
    variance = stan.index_variance(
        np.array([0.3, 0.0]), np.ones(2), np.array([0.0, 0.4]), ints(1, 2)
    )
    lognormal = stats.lognorm(np.sqrt(variance))
    assert_allclose(lognormal.std() / lognormal.mean(), [0.3, 0.4])
    halved = stan.index_variance(np.array([0.3]), np.array([2.0]), np.zeros(1), ints(1))
    assert halved == pytest.approx(variance[0] / 2)


def test_analytic_catchability_maximises_the_likelihood():
    log_ratio, variance = np.array([-1.0, -1.4, -0.7, 9.0]), np.array([0.1, 0.3, 0.05, 0.1])
    best = optimize.minimize_scalar(lambda q: np.sum((log_ratio - q)[:3] ** 2 / variance[:3]))
    members, none = np.array([[1.0, 1, 1, 0]]), np.zeros(0)
    q = stan.analytic_catchability(log_ratio, variance, members, ints(), none, none, none)
    assert q == pytest.approx(np.exp(best.x))


def test_effort_implies_catch_through_the_geometric_mean_catchability():
    per_unit_f, effort = np.array([100.0, 200.0, 300.0]), np.array([10.0, 10.0, 5.0])
    predicted = per_unit_f * np.array([0.1, 0.4, 7.0])
    calibration = np.array([[0.5, 0.5, 0.0]])
    implied = stan.log_catch_from_effort(predicted, per_unit_f, effort, calibration, ints(1, 1, 1))
    assert np.exp(implied[2]) == pytest.approx(300 * 0.02 * 5)


@pytest.mark.parametrize("mean", [0.4, 14.0])
def test_gamma_increments(mean):
    observed = np.array([0.2, 9.0, 17.0])
    nll = stan.gamma_increment_nll(observed, np.full(3, mean), np.full(3, 1.3))
    assert_allclose(nll, -stats.gamma.logpdf(observed, mean / 1.3, scale=1.3))


def test_tags():
    transition = np.array([[0.3, 0.0], [0.7, 1.0]])
    powers = stan.transition_powers(transition, 3)
    assert_allclose(powers[:, 4:], np.linalg.matrix_power(transition, 3))
    counts, shares = np.array([4.0, 6.0]), powers[:, 0]
    expected = (
        gammaln(11) - gammaln(counts + 1).sum() - stats.multinomial.logpmf(counts, 10, shares)
    )
    assert stan.tag_nll(counts, shares).sum() == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("family", "a", "b", "distribution"),
    [
        (1, 4.0, 1.0, stats.uniform(-1, 4)),
        (2, 0.2, 0.5, stats.norm(0.2, 0.5)),
        (3, 0.2, 0.5, stats.lognorm(0.5, scale=0.2)),
        (4, 3.0, 1.5, stats.beta(3, 1.5)),
        (5, 3.0, 8.0, stats.gamma(3, scale=1 / 8)),
    ],
)
def test_priors(family, a, b, distribution):
    x = np.array([0.05, 0.3, 0.9])
    nll = stan.prior_nll(family, x, np.full(3, a), np.full(3, b))
    assert_allclose(nll, -distribution.logpdf(x))


def test_sex_ratio_penalty():
    shares, recruits = np.array([[1 / 6, 0.5], [5 / 6, 0.5]]), np.array([6.0, 6.0])
    assert stan.sex_ratio_penalty(1, shares, np.log(recruits)) == pytest.approx(np.log(2) ** 2)
