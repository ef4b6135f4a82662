"""The optimiser and the algebra of curvature, on functions whose answers are known."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from gmacs_stan.inference.bfgs import Point, line_search, minimise
from gmacs_stan.inference.hessian import Spectrum, separate


def descend(function, start, iterations=2000, tolerance=1e-20):
    start = np.asarray(start, dtype=float)
    return minimise(
        function,
        Point(start, *function(start)),
        np.eye(len(start)),
        reach=np.ones(len(start)),
        iterations=iterations,
        tolerance=tolerance,
    )


def quadratic(size, offset=0.0):
    rotation = np.linalg.qr(np.random.default_rng(1).normal(size=(size, size)))[0]
    hessian = rotation * np.logspace(0, 4, size) @ rotation.T
    return hessian, lambda u: (offset + u @ hessian @ u / 2, hessian @ u)


def test_it_follows_rosenbrocks_valley():
    descent = descend(lambda u: (rosen(u), rosen_der(u)), np.zeros(30))
    assert descent.settled
    np.testing.assert_allclose(descent.point.u, 1, atol=1e-8)


def test_it_says_when_it_ran_out_of_iterations():
    assert not descend(lambda u: (rosen(u), rosen_der(u)), np.zeros(30), iterations=5).settled


def test_it_stops_at_a_wall_beyond_which_the_function_is_not_finite():
    def slope(u):
        return (1e6 - u[0], -np.ones(1)) if u[0] <= 0.7 else (np.inf, np.full(1, np.nan))

    descent = descend(slope, [0.0], iterations=20)
    assert descent.settled and descent.point.u[0] == pytest.approx(0.7, abs=1e-5)


def test_the_deferred_update_is_the_textbook_one():
    _, function = quadratic(50)
    path = [descend(function, np.ones(50), iterations=n).point for n in range(41)]
    expected = np.eye(50)
    for before, after in pairwise(path):
        s, y = after.u - before.u, after.gradient - before.gradient
        left = np.eye(50) - np.outer(s, y) / (s @ y)
        expected = left @ expected @ left.T + np.outer(s, s) / (s @ y)
    found = descend(function, np.ones(50), iterations=40).inverse_hessian
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_it_goes_on_below_the_rounding_error_of_a_large_objective():
    _, function = quadratic(10, offset=3e4)
    assert np.abs(descend(function, np.ones(10)).point.gradient).max() < 1e-8


def test_it_steps_back_from_where_there_is_no_value():
    def barrier(u):
        if (u <= 0).any():
            return np.inf, np.full(len(u), np.nan)
        return (100 * u - np.log(u)).sum(), 100 - 1 / u

    np.testing.assert_allclose(descend(barrier, [0.5, 3.0]).point.u, 0.01, rtol=1e-8)


@pytest.mark.parametrize("step", [1e-8, 1.0, 1e6])
def test_a_line_search_meets_wolfes_conditions_from_any_first_step(step):
    def function(u):
        return float(u[0] ** 4), 4 * u**3

    start = Point(np.ones(1), *function(np.ones(1)))
    found = line_search(function, start, -np.ones(1), step)
    assert found.value < start.value and found.gradient[0] <= 0.9 * start.gradient[0]


def test_a_spectrum_inverts_a_badly_scaled_hessian():
    scale = np.logspace(-1, 5, 8)
    hessian = quadratic(8)[0] * np.outer(scale, scale)
    spectrum = Spectrum.of(hessian, np.ones(8))
    assert spectrum.flat.shape == (8, 0)
    np.testing.assert_allclose(spectrum.factor @ spectrum.factor.T, np.linalg.inv(hessian), 1e-8)


def test_unrelated_flat_directions_are_told_apart():
    # Only a + b, c - 2 d and e are seen.
    design = np.array([[1.0, 1, 0, 0, 0], [0, 0, 1, -2, 0], [0, 0, 0, 0, 1], [1, 1, 0, 0, 1]])
    spectrum = Spectrum.of(1e3 * design.T @ design, np.ones(5))
    found = sorted(np.abs(separate(spectrum.flat).T).round(8).tolist())
    assert found == [[0, 0, 1, 0.5, 0], [1, 1, 0, 0, 0]]
    assert np.linalg.eigvalsh(spectrum.inverse()).min() > 0
