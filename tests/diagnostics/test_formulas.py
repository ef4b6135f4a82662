"""The formulas of the diagnostics, against SciPy, enumeration and simulation."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from gmacs_stan.assessment import Prior
from gmacs_stan.diagnostics import statistics
from gmacs_stan.diagnostics.identifiability import prior_moments

SHARES = np.array([0.02, 0.18, 0.4, 0.25, 0.1, 0.05])


@pytest.mark.parametrize("pattern", ["+++----", "+-+-+-+-", "++--++---", "-+++++", "+--+-+++-"])
def test_the_runs_test_counts_every_order(pattern):
    def runs(signs):
        return len(list(itertools.groupby(signs)))

    n, above = len(pattern), pattern.count("+")
    orders = [[i in at for i in range(n)] for at in itertools.combinations(range(n), above)]
    expected = np.mean([runs(order) <= runs(pattern) for order in orders])
    residuals = np.array([0.3 if sign == "+" else -2.0 for sign in pattern])
    assert statistics.runs_test(residuals) == pytest.approx(expected)


def test_too_few_values_give_no_statistic():
    one = np.array([1.0])
    assert math.isnan(statistics.runs_test(np.ones(5)))
    assert np.isnan(statistics.sdnr(one)).all()
    assert math.isnan(statistics.francis_multiplier(one))
    assert math.isnan(statistics.mase(one, 2 * one, one))


def test_the_range_of_sdnr_holds_95_percent_of_normal_samples():
    samples = np.random.default_rng(1).normal(size=(20_000, 8))
    _, lower, upper = statistics.sdnr(samples[0])
    sd = samples.std(axis=1, ddof=1)
    assert (np.mean(sd < lower), np.mean(sd > upper)) == pytest.approx((0.025, 0.025), abs=0.004)


def test_osa_residuals_of_counts_are_scipys_conditional_quantiles():
    counts, uniform = np.array([0, 9, 11, 7, 3, 0]), np.linspace(0.1, 0.9, 6)
    found = {
        "multinomial": statistics.multinomial_osa(counts * 1.0, SHARES, uniform),
        "compound": statistics.dirichlet_multinomial_osa(counts * 1.0, 12 * SHARES, uniform),
    }
    for i in range(5):
        left, later = counts[i:].sum(), SHARES[i + 1 :].sum()
        laws = {
            "multinomial": stats.binom(left, SHARES[i] / (SHARES[i] + later)),
            "compound": stats.betabinom(left, 12 * SHARES[i], 12 * later),
        }
        for name, law in laws.items():
            level = law.cdf(counts[i] - 1) + uniform[i] * law.pmf(counts[i])
            assert found[name][i] == pytest.approx(stats.norm.ppf(level), abs=1e-9), (name, i)


def test_osa_residuals_are_continuous_in_counts_and_finite_far_out():
    counts, uniform = np.array([0.0, 9, 11, 7, 3, 0]), np.full(6, 0.4)
    whole = statistics.multinomial_osa(counts, SHARES, uniform)
    assert statistics.multinomial_osa(counts + 1e-9, SHARES, uniform)[:5] == pytest.approx(
        whole[:5], abs=1e-6
    )
    far = statistics.multinomial_osa(np.array([60.0, 1, 1, 1, 1, 1]), SHARES, uniform)
    assert 15 < far[0] < 37


@pytest.mark.parametrize("family", ["multinomial", "dirichlet", "dirichlet_multinomial"])
def test_osa_residuals_are_independent_standard_normals(family):
    rng, alpha = np.random.default_rng(2), 20 * SHARES

    def one(truth):
        shares = truth if family == "multinomial" else rng.dirichlet(20 * truth)
        counts = rng.multinomial(60, shares) * 1.0
        if family == "dirichlet":
            return statistics.dirichlet_osa(shares, alpha)
        if family == "multinomial":
            return statistics.multinomial_osa(counts, SHARES, rng.random(6))
        return statistics.dirichlet_multinomial_osa(counts, alpha, rng.random(6))

    def fits(residuals):
        return stats.kstest(residuals[np.isfinite(residuals)], "norm").pvalue > 0.01

    residuals = np.array([one(SHARES) for _ in range(1000)])[:, :-1]
    assert fits(residuals)
    complete = residuals[np.isfinite(residuals).all(axis=1)]
    assert np.abs(np.corrcoef(complete.T) - np.eye(5)).max() < 0.11
    assert not fits(np.array([one(np.roll(SHARES, 1)) for _ in range(50)]))


@pytest.mark.parametrize(
    ("prior", "bounds", "law"),
    [
        ({"family": "normal", "mean": 1, "sd": 2}, (0, 9), stats.norm(1, 2)),
        ({"family": "normal", "mean": 1, "sd": 2}, (-math.inf, math.inf), stats.norm(1, 2)),
        ({"family": "uniform"}, (2, 5), stats.uniform(2, 3)),
        ({"family": "lognormal", "median": 2, "log_sd": 0.4}, (1, 4), stats.lognorm(0.4, 0, 2)),
        ({"family": "gamma", "shape": 3, "rate": 2}, (-1, 3), stats.gamma(3, scale=0.5)),
        ({"family": "gamma", "mean": 2, "sd": 1}, (0, math.inf), stats.gamma(4, scale=0.5)),
        ({"family": "beta", "alpha": 2, "beta": 5}, (1, 3), stats.beta(2, 5, 1, 2)),
    ],
)
def test_prior_moments_are_those_within_the_bounds(prior, bounds, law):
    within = {"lb": bounds[0], "ub": bounds[1], "conditional": True}
    mean = law.expect(lambda x: x, **within)
    sd = math.sqrt(law.expect(lambda x: (x - mean) ** 2, **within))
    assert prior_moments(Prior(**prior), *bounds) == pytest.approx((mean, sd), rel=1e-3)


def test_an_improper_prior_has_no_moments():
    assert np.isnan(prior_moments(Prior(family="uniform", width=1), 0, math.inf)).all()
