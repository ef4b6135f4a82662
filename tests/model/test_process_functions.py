"""The Stan functions of the population, against worked values and invariants."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from stan_functions import ints, stan

X = np.array([80.0, 100.0, 120.0, 140.0])
EDGES = np.arange(70.0, 151.0, 20.0)
GROWTH = np.array([[0.2, 0, 0], [0.7, 0.4, 0], [0.1, 0.6, 1]])
MOLT, MATURATION = np.array([0.9, 0.6, 0.3]), np.array([0.1, 0.5, 0.8])


def test_apply_time_effects_applies_each_operation():
    theta = stan.apply_time_effects(
        np.array([2.0, 3.0]),
        np.zeros(11),
        ints(1, 2, 4, 5, 3, 6, 7),  # sum, product, log, walk, exp, centre, exponential
        ints(1, 2, 3, 4, 6, 7, 9, 10),
        np.arange(3, 12),
        ints(1, 3, 4, 1, 2, 5, 1, 2, 1),
        ints(1, 1, 1, 1, 1, 1, 1, 1, 2),
        ints(1, 3, 3, 3, 3, 3, 3, 3),
        np.array([0.5, 2.0]),
        ints(1, 2),
    )
    assert_allclose(theta, [2, 3, 7, 14, np.log(14), 2, 5, 14, -0.5, 0.5, 2 * np.exp(3)])


def test_f_comes_from_deviations_or_effort_and_females_follow_males():
    theta = np.array([np.log(0.2), np.log(2), 0, np.log(0.5)])
    efforts, effort_alone = np.array([100.0, 25.0]), np.array([50.0])
    f = stan.fishing_mortality(
        theta,
        ints(1, 1),
        ints(2, 3),
        efforts,
        effort_alone,
        np.array([[0.5, 0.5]]),
        ints(4, 4, 4),
        ints(3, 2, 3),
    )
    q = (0.4 / 100 + 0.2 / 25) / 2
    assert_allclose(f, [0, 0.4, 0.2, 50 * q, 0.2, 0.2, 25 * q])


def test_a_group_follows_another_groups_m_in_the_ratio_of_their_bases():
    theta = np.array([0.2, 0.6, 0.3])  # the males' base and block; the females' base
    m = stan.natural_mortality(theta, ints(1, 2, 2), ints(1, 1, 3), ints(1, 1, 1), ints(1, 3, 2), 1)
    assert_allclose(m, [[0.2, 0.9, 0.6]])


def test_each_penalty_by_hand():
    theta, halves = np.array([0.5, 2.0, -1.0]), np.array([[0.5, 0.5, 0]])
    mean_f = stan.mean_f_penalty(theta, halves, np.array([0.25]), np.array([2.0]))
    assert_allclose(mean_f, -stats.norm.logpdf(np.log(5), scale=2))
    smooth = stan.smoothness_penalty(theta, ints(2, 3), ints(1, 2), 1)
    assert_allclose(smooth, -stats.norm.logpdf([np.log(4), -3]))
    assert_allclose(stan.square_penalty(theta, ints(2, 3)), [4, 1])
    assert_allclose(stan.mean_penalty(theta, ints(1, 2, 3), halves), [1.25**2])
    theta = np.append(theta, 0)
    steps = stan.deviation_nll(theta, ints(3), ints(1), ints(2), ints(4), ints(4))
    assert_allclose(steps, -stats.norm.logpdf(-1.5, scale=2))
    lagged = stan.deviation_nll(theta, ints(3), ints(4), ints(2), ints(1), ints(2))
    assert_allclose(lagged, -stats.norm.logpdf(-1, loc=0.5 * 2, scale=2 * np.sqrt(0.75)))


def test_matrix_helpers():
    assert_allclose(stan.scale_columns(GROWTH, MOLT), GROWTH @ np.diag(MOLT))
    assert_allclose(stan.column_sums(GROWTH), [1, 1, 1])
    assert_allclose(stan.row_sums(GROWTH), [0.2, 1.1, 1.7])
    assert_allclose(stan.add_runs(np.array([1.0, 2, 4, 8]), 2), [3, 12])
    assert_allclose(stan.column_shares(3 * GROWTH), GROWTH)


@pytest.mark.parametrize(
    ("form", "parameters", "size", "expected"),
    [
        (1, [0.1, 0.2, 0.3, 0.4], 120, 0.3),
        (2, [100, 20], 120, 1 / (1 + np.exp(-1))),
        (3, [100, 120], 100, 0.5),
        (3, [100, 120], 120, 0.95),
        (4, [100, 0.05], 140, 1 / (1 + np.exp(-2))),
        (5, [100, 0.2], 80, 1 / (1 + np.e)),
        (6, [100, 0.05], 120, 1 / (1 + np.e)),
        (6, [100, 0.05, 0.33], 80, 0.33),
        (7, [100, 0.2], 120, 1 / (1 + np.e)),
        (8, [0.1], 140, 0.999),
        (9, [100, 0.1, 130, 0.1, 0.3], 120, 0.3),
        (10, [20, 120], 100, np.exp(-0.5)),
        (10, [20, 120], 140, 1.0),
        (11, [20, 100, 10], 120, np.exp(-2)),
        (12, [20, 90, 10, 130], 120, 1.0),
        (12, [20, 90, 10, 130], 140, np.exp(-0.5)),
        (14, [95, 1e9], 80, 0.0),
        (14, [95, 1e9], 100, 0.75),
        (14, [95, 134], 140, 0.2),
        (14, [112, 117], 120, 0.25),
        (15, [100, 1e9, 20], 100, 0.5),
        (15, [100, 1e9, 20], 120, 0.95),
        (15, [100, 140, 20], 120, 0.95**2),
    ],
)
def test_size_curve_at_known_points(form, parameters, size, expected):
    curve = stan.size_curve(form, np.array(parameters, dtype=float), X, EDGES)
    assert curve[list(X).index(size)] == pytest.approx(expected, rel=1e-12)


def test_retention_rises_with_size():
    assert np.all(np.diff(stan.size_curve(2, np.array([110.0, 5.0]), X, EDGES)) > 0)


def test_rescale_curve_by_maximum_or_by_a_class():
    dome = np.array([0.1, 0.8, 0.4])
    assert_allclose(stan.rescale_curve(dome, -1), [0.125, 1, 0.5])
    assert_allclose(stan.rescale_curve(dome, 3), [0.25, 2, 1])
    assert_allclose(stan.rescale_curve(dome, 0), dome)


def test_vulnerability_is_retained_plus_dead_discards():
    capture, retention = np.array([[0.5], [1.0]]), np.array([[0.0], [0.75]])
    killed = stan.vulnerability(capture, capture * retention, np.ones(1), np.array([0.2]))
    assert_allclose(killed, [[0.1], [0.8]])


def test_fishing_at_size_adds_the_fleets():
    curves, f = np.array([[1.0, 0.5], [0.2, 1.0]]), np.array([0.0, 0.3, 0.1])
    total = stan.fishing_at_size(curves, f, ints([1, 1], [2, 2]), ints([2, 1], [3, 3]), 1, 2)
    assert_allclose(total, [[0.35, 0.05], [0.16, 0.1]])


def test_mean_survival_is_the_integral_of_survival():
    z = np.array([[0.0, 1e-9, 0.3, 40.0]])
    expected = [integrate.quad(lambda t, k=k: np.exp(-k * t), 0, 1)[0] for k in z[0]]
    assert_allclose(stan.mean_survival(z)[0], expected, rtol=1e-10)


def test_an_instantaneous_fishery_meets_each_crab_once():
    capture = np.array([[0.0, 0.7, 30.0]])
    survival = np.exp(-stan.instantaneous_hazard(0.2 * capture, capture))
    assert_allclose(survival, 1 - 0.2 * (1 - np.exp(-capture)), rtol=1e-10)


def test_hazards_add_over_seasons():
    m, shares = np.full((2, 1), 0.2), np.array([[0.5, 0.2, 0.3]])
    fishing, slot = np.array([[[0.1], [0.4]]]), ints(0, 1, 0)
    assert_allclose(stan.log_survival(m, shares, fishing, slot, 1, 2), [[-0.24], [-0.54]])
    assert_allclose(stan.log_survival_of(ints(1), m, shares, fishing, slot, 2, 3), [[-0.2], [-0.5]])
    for share, season, z in ((1, 3, [0.06, 0.06]), (1, 2, [0.14, 0.44]), (0, 2, [0.1, 0.4])):
        found = stan.total_mortality(ints(1), m, share * shares, fishing, slot, season)
        assert_allclose(found[:, 0], z)
    survival = stan.stage_survival(m, shares, fishing, slot, ints(1, 3), 2)
    assert_allclose(survival, np.exp(-np.array([[0.1, 0.2], [0.1, 0.5]])))


@pytest.mark.parametrize(
    ("form", "parameters", "expected"),
    [
        (1, [10, 0.05], [14, 16]),
        (2, [20, 0.05], [16, 14]),
        (3, [np.log(1.1), 1], [8, 12]),
        (4, [80, 95, 120, 131], [15, 11]),
        (5, [7, 8, 9], [7, 9]),
    ],
)
def test_molt_increment(form, parameters, expected):
    sizes = np.array([80.0, 120.0])
    increment = stan.molt_increment(form, np.array(parameters, dtype=float), sizes, ints(1, 3))
    assert_allclose(increment, expected)


@pytest.mark.parametrize("structure", [(1, 1, 0), (2, 1, 0), (1, 2, 0), (2, 2, 0), (2, 2, 1)])
def test_molting_conserves_crab(structure):
    numbers = np.random.default_rng(1).uniform(1, 9, 3 * structure[0] * structure[1])
    after = stan.molt_and_grow(numbers, GROWTH, MOLT, MATURATION, ints(*structure))
    transition = stan.molting_transition(GROWTH, MOLT, MATURATION, ints(*structure, 0))
    assert after.sum() == pytest.approx(numbers.sum())
    assert transition.min() >= 0
    assert_allclose(transition @ numbers, after)


def test_terminal_molt_by_hand():
    numbers = np.zeros(12)
    numbers[[1, 6]] = 10, 100  # mature new shell in class 2, immature new shell in class 1
    after = stan.molt_and_grow(numbers, GROWTH, MOLT, MATURATION, ints(2, 2, 1))
    expected = [[1.8, 31.5, 7.2], [0, 10, 0], [16.2, 31.5, 1.8], [10, 0, 0]]
    assert_allclose(after.reshape(4, 3), expected)


def test_run_population_survives_then_grows_then_recruits():
    start, survival = np.array([100.0, 50.0, 10.0]), np.array([[0.8, 0.7], [0.6, 0.5], [0.4, 0.3]])
    entering, first = np.array([[20.0, 30.0], [0, 0], [0, 0]]), ints([1, 1])
    stored = stan.run_population(
        start,
        survival,
        entering,
        GROWTH[None],
        MOLT[:, None],
        ints(1, 3),
        first,
        first,
        first,
        ints(1, 1, 0, 0),
        ints(1, 1, 1),
        ints(1),
        0,
        np.zeros((2, 3)),
        0.0,
        np.zeros((3, 2)),
        1,
    )
    transition = GROWTH @ np.diag(MOLT) + np.diag(1 - MOLT)
    assert_allclose(stan.size_transition(GROWTH, MOLT), transition)
    for y in (0, 1):
        assert_allclose(stored[:, y + 1], transition @ (start * survival[:, y]) + entering[:, y])
        start = stored[:, y + 1]


@pytest.mark.parametrize("name", ["beverton_holt", "ricker"])
def test_stock_recruit_curves_pass_through_r0_with_slope_kappa(name):
    curve, r0, kappa, phi0 = getattr(stan, name), 500.0, 6.0, 3.0
    assert curve(r0 * phi0, r0, kappa, phi0) == pytest.approx(r0)
    assert curve(1e-9, r0, kappa, phi0) / 1e-9 == pytest.approx(kappa / phi0)


def test_steepness_is_recruitment_at_a_fifth_of_b0():
    assert stan.beverton_holt(300.0, 500.0, 4 * 0.7 / 0.3, 3.0) == pytest.approx(0.7 * 500)


def test_equilibrium_recruits_replace_themselves():
    assert stan.equilibrium_recruits(1.0, 500.0, 6.0) == pytest.approx(500)
    recruits = stan.equilibrium_recruits(0.35, 500.0, 6.0)
    assert stan.beverton_holt(recruits * 0.35 * 3, 500.0, 6.0, 3.0) == pytest.approx(recruits)
    assert stan.equilibrium_recruits(1 / 6, 500.0, 6.0) == pytest.approx(0, abs=1e-10)


def test_density_recruit_sizes():
    breaks = np.arange(25.0, 60.0, 5.0)
    density = stats.gamma.pdf(breaks[:-1] + 2.5 - 25, 2.5, scale=4.0)
    expected = np.array([*density[:2], density[2:].sum(), 0, 0, 0]) / density.sum()
    assert_allclose(stan.density_recruit_sizes(2.5, 4.0, breaks, 3), expected)


def test_autoregress_undoes_the_recruitment_residuals():
    draws, sigma, rho = np.random.default_rng(2).normal(size=6), np.full(6, 0.6), np.full(6, 0.5)
    sds = stan.recruitment_sd(sigma, rho, 0)
    deviations = stan.autoregress(draws, sds, rho) - 0.6**2 / 2
    residuals = stan.recruitment_residuals(
        7 + deviations, np.full(6, 7.0), sigma, rho, np.ones(6), np.arange(1, 7), 0, 0
    )
    assert_allclose(residuals / sds, draws)
    by_draw = np.array([stan.autoregress(unit, sds, rho) for unit in np.eye(6)])
    assert_allclose(np.sum(by_draw**2, axis=0), sigma**2)
