"""The Stan coordinates against their Python twin, and their Jacobian against differences."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import stanli

from gmacs_stan.assessment.parameters import Prior
from gmacs_stan.assessment.table import ParameterRow
from gmacs_stan.standata.coordinate_steps import Bend, MeanSplit, Mixing, Noncentring
from gmacs_stan.standata.coordinates import Coordinates, Transform

TOY = """
functions {
#include functions/matrices.stan
#include functions/transforms.stan
}
data {
  int n_free, n_gears, n_classes;
#include data/transforms.stan
  vector[n_free] weights;
}
parameters {
  vector[n_u] u;
}
model {
  {
#include transforms/bounds.stan
SAMPLER
    target += dot_product(weights, estimated) + log_jacobian;
  }
}
"""
INF = np.inf
BOUNDS = [(-1, 3), (0.1, INF), (-INF, 2), (-INF, INF), (-9, 9), (-9, 9), (-9, 9), (-9, 9), (-4, 5)]
ROWS = [ParameterRow(f"p{i}", 0.5, lower, upper, 1) for i, (lower, upper) in enumerate(BOUNDS)]
N = len(ROWS)
WEIGHTS = np.linspace(-1, 2, N)


def program(rows=ROWS, admb=False):
    steps = SimpleNamespace(priors_without_jacobian=admb)
    return SimpleNamespace(free=rows, assessment=SimpleNamespace(admb=steps))


def reparameterised():
    """Two pairs of amounts become totals and partly centred logits; p3 is non-centred on p1."""
    plain = Coordinates.posterior(program())
    kinds = [Transform.CLAMP, Transform.SOFTPLUS, Transform.SOFTPLUS, Transform.IDENTITY]
    pool, contrast, mix = np.zeros((2, N)), np.zeros((1, N + 2)), np.zeros((4, N + 3))
    pool[0, 4:6] = pool[1, 6:8] = 1
    contrast[0, 4:8] = 0.5, -0.5, 0.5, -0.5
    mix[0, [N, 0]] = mix[2, [N + 1, 0]] = 1, -1
    mix[1, [4, 5, N + 2]] = mix[3, [6, 7, N + 2]] = 1, -1, -0.9
    return replace(
        plain,
        transform=np.array(kinds + [Transform.SOFTPLUS] * 5),
        logged=np.arange(N) >= 4,
        origin=np.array([-1, 0.1, 2, 0, 0, 0, 0, 0, np.exp(-4)]),
        scale=np.array([0.7, 0.5, -2, 1, 0.3, 2, 1, 4, 3]),
        mixing=Mixing(pool, contrast, mix, np.arange(4, 8), np.array([0.2, 0, 0.2, 0])),
        noncentring=(Noncentring(3, 1, False, 0.6, 0.3),),
        walls=np.arange(N) >= 4,
    )


def splitting():
    """p0 is the mean of p4 and p5, p8 of p6 and p7, and the logs p1 and p2 have soft bounds."""
    rows = [*ROWS[:1], *[replace(ROWS[1], lower=-2, upper=1)] * 2, *ROWS[3:8], ROWS[3]]
    rows[4:6] = [replace(ROWS[4], lower=-2, upper=1.5)] * 2
    plain = Coordinates.posterior(program(rows))
    logged = np.isin(np.arange(N), [1, 2])
    return replace(
        plain,
        transform=np.where(logged, Transform.CLAMP, Transform.IDENTITY),
        logged=logged,
        origin=np.full(N, np.exp(-2)),
        scale=np.full(N, 0.8),
        splits=(MeanSplit(0, (4, 5)), MeanSplit(8, (6, 7))),
    )


def bent(coordinates):
    """Each bend reads two elements and moves the others."""
    rng, bends = np.random.default_rng(5), []
    for read in ([0, 4], [2, 3]):
        reads = np.isin(np.arange(N), read)
        inputs, outputs = rng.normal(0, 1, (3, N)) * reads, rng.normal(0, 0.2, (3, N)) * ~reads
        bends.append(Bend(inputs, rng.normal(size=3), outputs.T))
    return replace(coordinates, bends=tuple(bends))


def rotated(coordinates):
    rng = np.random.default_rng(1)
    return coordinates.affine(rng.normal(0, 0.1, N), np.eye(N) / 2 + rng.normal(0, 0.05, (N, N)))


CASES = {
    "identity": Coordinates.identity(ROWS),
    "bounded": Coordinates.bounded(ROWS),
    "selection": Coordinates.bounded(ROWS).affine(np.full(N, 0.3), 0.5 * np.eye(N)[:, [6, 1, 2]]),
    "posterior": Coordinates.posterior(program()),
    "reparameterised": reparameterised(),
    "splitting": splitting(),
    "bent": rotated(bent(reparameterised())),
    "rotated twice": rotated(rotated(reparameterised())),
}


@pytest.fixture(scope="module")
def density():
    # The step that needs the model's gears is in test_exposure.py.
    folder = Path(__file__).parents[2] / "stan"
    sampler = (folder / "transforms/sampler.stan").read_text()
    sampler = sampler.replace("#include transforms/exposure.stan", "vector[0] exposure;")
    mir = stanli.stan_to_mir(TOY.replace("SAMPLER", sampler), [folder])

    def load(coordinates):
        data = coordinates.data() | {"n_free": N, "n_gears": 0, "n_classes": 0, "weights": WEIGHTS}
        return stanli.Model(mir=mir, data=data).log_prob_grad

    return load


def slope(function, u):
    steps = 1e-5 * np.eye(len(u))
    return np.array([function(u + step) - function(u - step) for step in steps]) / 2e-5


@pytest.mark.parametrize("name", CASES)
def test_stan_applies_the_map_and_its_jacobian(density, name):
    coordinates = CASES[name]
    stan = density(coordinates)
    gaps = []
    for u in np.random.default_rng(2).uniform(-1.5, 1.5, (5, coordinates.n_u)):
        value, gradient = stan(u)
        gaps.append(value - WEIGHTS @ coordinates.to_x(u))
        if coordinates.jacobian:
            gaps[-1] -= np.linalg.slogdet(slope(coordinates.to_x, u))[1]
        np.testing.assert_allclose(gradient, slope(lambda at: stan(at)[0], u), atol=1e-7)
    np.testing.assert_allclose(gaps, gaps[0] if coordinates.jacobian else 0, atol=1e-7)


@pytest.mark.parametrize("name", CASES)
def test_the_inverse_returns_to_the_coordinates(name):
    coordinates = CASES[name]
    u = np.random.default_rng(3).uniform(0.05, 0.95, (2, 3, coordinates.n_u))
    np.testing.assert_allclose(coordinates.to_u(coordinates.to_x(u)), u, atol=1e-10)


def test_splits_and_soft_bounds_reach_the_bounds_and_no_further():
    coordinates = splitting()
    u = np.random.default_rng(4).uniform(-1.5, 1.5, (4000, N)) * [20, 20, 20, 1, 1, 1, 1, 1, 20]
    x = np.delete(coordinates.to_x(u), [3, 8], axis=1)
    np.testing.assert_allclose(x.min(axis=0), np.delete(coordinates.lower, [3, 8]), atol=1e-6)
    np.testing.assert_allclose(x.max(axis=0), np.delete(coordinates.upper, [3, 8]), atol=1e-6)


def test_there_is_no_density_beyond_a_hard_wall(density):
    coordinates = reparameterised()
    inside, outside = np.full(N, 0.5), np.full(N, 0.5)
    inside[8], outside[8] = 4.99, 5.01
    stan = density(coordinates)
    assert np.isfinite(stan(coordinates.to_u(inside))[0])
    assert not np.isfinite(stan(coordinates.to_u(outside))[0])


@pytest.mark.parametrize("excess", [-0.01, 0.01, 1.5])
def test_the_density_fades_beyond_a_wall(density, excess):
    walled, x = replace(reparameterised(), wall_depth=3.0), np.full(N, 0.5)
    x[8] = walled.upper[8] + excess
    u = walled.to_u(x)
    loss = density(replace(walled, walls=np.zeros(N, bool)))(u)[0] - density(walled)(u)[0]
    assert loss == pytest.approx(0.5 * (max(excess, 0) / 3) ** 2, abs=1e-10)
    assert walled.within(x) == (excess < 0)


@pytest.mark.parametrize(
    ("on", "admb", "tilt"), [("value", False, 1), ("value", True, 0), ("log", False, 0)]
)
def test_a_prior_on_the_value_of_a_log_has_its_jacobian(density, on, admb, tilt):
    prior = Prior(family="normal", mean=1, sd=1, on=on)
    rows = [*ROWS[:3], replace(ROWS[3], log_scale=True, prior=prior), *ROWS[4:]]
    _, gradient = density(Coordinates.posterior(program(rows, admb)))(np.zeros(N))
    assert gradient[3] == pytest.approx(WEIGHTS[3] + tilt)
