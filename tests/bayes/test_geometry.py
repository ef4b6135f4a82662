"""The coordinates chosen for real models leave the posterior unchanged, and straighten ridges."""

import models
import numpy as np
import pytest

from gmacs_stan.engines import get_engine
from gmacs_stan.inference.bayes.approximation import Normal
from gmacs_stan.inference.reparam.amounts import reparameterise
from gmacs_stan.inference.reparam.curve_correction import straighten
from gmacs_stan.standata import prepare
from gmacs_stan.standata.coordinates import Coordinates

CELL = {"start": 0.1, "lower": -9.0, "upper": 9.0}
GROUPS = ("male_new", "male_old", "female_new", "female_old")
FREE_NUMBERS = {"male": [{"start": 6.0, "lower": 0.0, "upper": 12.0}] * 5}
SCALED = {
    "state": "scaled",
    "log_total": {"start": 9.0},
    "log_numbers": dict.fromkeys(GROUPS, [CELL] * 6) | {"male_new": [0.0, *[CELL] * 5]},
}
VARIANTS = {
    "free numbers, splitting F": lambda: models.one_sex().replace(
        {
            "recruitment.deviations.sum_to_zero": False,
            "fleets.pot.fishing.deviations.sum_to_zero": False,
            "fleets.pot.fishing.deviations.upper": 1.5,
        },
        initial={"state": "free", "log_numbers": FREE_NUMBERS},
    ),
    "sex ratios, initial shares": lambda: models.two_sex().replace(
        {"recruitment.sex_ratio": {"sum_to_zero": True}}, initial=SCALED
    ),
    "non-centred": lambda: models.one_sex().replace(
        {"recruitment.sigma": {"start": 0.2, "scale": "log"}}
    ),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_density_is_the_objective_times_the_jacobian(variant):
    program, rng = prepare(VARIANTS[variant]()), np.random.default_rng(1)
    size = len(program.free)
    draws = program.start + rng.normal(0, 0.2, (500, size)) * [
        0.5 + 0.5 * bool(r.vector) for r in program.free
    ]
    for vector in {row.vector for row in program.free if row.sum_to_zero}:
        members = [row.vector == vector for row in program.free]
        draws[:, members] -= 0.9 * draws[:, members].mean(axis=1, keepdims=True)
    coordinates = reparameterise(program, draws)
    assert coordinates.logged.any() and coordinates.mixing.targets.size
    assert bool(coordinates.splits) == ("splitting" in variant)
    assert bool(coordinates.noncentring) == (variant == "non-centred")
    assert bool(coordinates.mixing.pool.size) == ("sex" in variant)

    x, engine = draws[:4], get_engine("embedded")
    u = coordinates.to_u(x)
    np.testing.assert_allclose(coordinates.to_x(u), x, atol=1e-8)
    ours = engine.load(program.data(coordinates)).gradients(u)[0]
    plain = engine.load(program.data(Coordinates.identity(program.free))).gradients(x)[0]
    steps = 1e-5 * np.eye(size)
    slopes = [(coordinates.to_x(at + steps) - coordinates.to_x(at - steps)) / 2e-5 for at in u]
    gaps = ours - plain - np.linalg.slogdet(slopes)[1] - x[:, coordinates.value_priors].sum(axis=1)
    assert np.ptp(gaps) < 1e-5


def banana(curvature):
    """Draw from a normal distribution in which five elements follow a curve in the first."""
    z = np.random.default_rng(2).standard_normal((800, 12))
    u, gradients = z.copy(), -z
    u[:, 1:6] += curvature * z[:, [0]] ** 2
    gradients[:, 0] += 2 * curvature * z[:, 0] * z[:, 1:6].sum(axis=1)
    return u, gradients


def test_a_curved_ridge_is_straightened():
    u, gradients = banana(3.0)
    bends, straight = straighten(u, gradients, np.eye(12))
    for bend in reversed(bends):
        u = u - bend.shift(u)
    linear = np.column_stack([np.ones(len(u)), u])
    unexplained = straight - linear @ np.linalg.lstsq(linear, straight, rcond=None)[0]
    assert gradients[:, 0].std() > 10
    assert unexplained.std(axis=0).max() < 1.5


def test_a_normal_distribution_is_left_straight():
    assert straighten(*banana(0.0), np.eye(12))[0] == ()


def test_gradients_cancel_the_sampling_error_of_a_normal_covariance():
    rng = np.random.default_rng(3)
    factor = np.eye(20) + rng.normal(0, 0.3, (20, 20))
    z = rng.standard_normal((1000, 20))
    start = Normal(None, np.zeros(20), np.eye(20))
    found = start.refined(z @ factor.T, -z @ np.linalg.inv(factor), 1e-9).factor
    np.testing.assert_allclose(found @ found.T, factor @ factor.T, atol=1e-4)
