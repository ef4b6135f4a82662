"""F follows selectivity in the sampler's coordinates, and the posterior stays as it was."""

import models
import numpy as np
import pytest

from gmacs_stan.engines import get_engine
from gmacs_stan.inference.reparam.amounts import reparameterise
from gmacs_stan.inference.reparam.f_by_selectivity import Exposures
from gmacs_stan.standata import prepare
from gmacs_stan.standata.coordinates import Coordinates

# Each case: the fleet, the curve that is made vague, and other changes to the model of two sexes.
CASES = {
    "both sexes in one catch, and effort": ("trawl", "selectivity", {}),
    "females": ("pot", "female_selectivity", {}),
    "a mean split from its deviations": (
        "trawl",
        "selectivity",
        {
            "fleets.trawl.fishing.deviations.sum_to_zero": False,
            "fleets.trawl.fishing.deviations.upper": 2.0,
        },
    ),
    "an offset alone": (
        "pot",
        "female_selectivity",
        {"fleets.pot.fishing.female_deviations.fixed": True},
    ),
}


def rough_draws(program, wide=None):
    rng = np.random.default_rng(1)
    sds = [10.0 if row.name == wide else 0.05 for row in program.free]
    draws = program.start + rng.normal(0, 1, (400, len(sds))) * sds
    for vector in {row.vector for row in program.free if row.sum_to_zero}:
        members = [row.vector == vector for row in program.free]
        draws[:, members] -= 0.9 * draws[:, members].mean(axis=1, keepdims=True)
    return draws


@pytest.fixture(scope="module", params=CASES)
def case(request):
    fleet, curve, changes = CASES[request.param]
    name = f"fleets.{fleet}.{curve}.midpoint"
    vague = {name: models.estimated(100.0, 20.0, 200.0), "penalties.f_deviations": 0.0}
    program = prepare(models.two_sex().replace(vague | changes))
    draws = rough_draws(program, name)
    following = Exposures(program, get_engine("embedded"), program.start).following(draws)
    driver = [row.name for row in program.free].index(name)
    return program, draws, following, driver


def residuals(program, coordinates, u):
    found = get_engine("embedded").load(program.data(coordinates, ["amounts"])).generate(u)
    return np.log(found["out_catch"] / found["out_catch_target"])


def test_the_catches_stay_put_as_selectivity_moves(case):
    program, draws, following, driver = case
    moved = program.start + 15 * np.eye(len(program.free))[driver]
    changes = []
    for coordinates in (reparameterise(program, draws), reparameterise(program, draws, following)):
        u = np.tile(coordinates.to_u(program.start), (2, 1))
        u[1, driver] = coordinates.to_u(moved)[driver]
        changes.append(np.sqrt(np.mean(np.diff(residuals(program, coordinates, u), axis=0) ** 2)))
    assert changes[1] < changes[0] / 5


def assert_keeps_the_posterior(program, coordinates, x, stan):
    u = coordinates.to_u(x)
    np.testing.assert_allclose(coordinates.to_x(u), x, atol=1e-8)
    ours = stan.load(program.data(coordinates)).gradients(u)[0]
    plain = stan.load(program.data(Coordinates.identity(program.free))).gradients(x)[0]
    steps = 1e-5 * np.eye(len(program.free))
    slopes = [(coordinates.to_x(at + steps) - coordinates.to_x(at - steps)) / 2e-5 for at in u]
    gaps = ours - plain - np.linalg.slogdet(slopes)[1] - x[:, coordinates.value_priors].sum(axis=1)
    assert np.ptp(gaps) < 1e-5


@pytest.mark.parametrize("engine", ["embedded", pytest.param("cmdstan", marks=pytest.mark.cmdstan)])
def test_the_density_is_the_objective_times_the_jacobian(case, engine):
    program, draws, following, _ = case
    coordinates = reparameterise(program, draws, following)
    assert coordinates.following.targets.size
    assert_keeps_the_posterior(program, coordinates, draws[:4], get_engine(engine))


@pytest.mark.parametrize("held_as", ["natural", "log"])
def test_a_knife_edge_is_sampled_as_its_logit_at_the_nearest_class(held_as):
    model = models.one_sex()
    size = sum(model.size_breaks[2:4]) / 2
    midpoint = {"start": size, "scale": held_as}
    curve = {"form": "logistic", "midpoint": midpoint, "scale": {"start": 1.0, "scale": "log"}}
    program = prepare(model.replace({"fleets.pot.retention": curve}))
    names, rng = [row.name for row in program.free], np.random.default_rng(2)
    i, j = (names.index(f"fleets.pot.retention.{key}") for key in ("midpoint", "scale"))
    draws = rough_draws(program)
    logit, scale = rng.normal(1, 0.2, len(draws)), rng.uniform(0.01, 1, len(draws))
    draws[:, i], draws[:, j] = size - logit * scale, np.log(scale)
    if held_as == "log":
        draws[:, i] = np.log(draws[:, i])
    coordinates = reparameterise(program, draws)
    assert np.corrcoef(coordinates.to_u(draws)[:, i], logit)[0, 1] < -0.999
    assert_keeps_the_posterior(program, coordinates, draws[:4], get_engine("embedded"))


def test_well_known_curves_are_not_followed():
    program = prepare(models.two_sex())
    exposures = Exposures(program, get_engine("embedded"), program.start)
    assert exposures.following(rough_draws(program)) is None


MEAN_F = "fleets.pot.fishing.log_mean"
CURVES = {
    "an ordinary curve": {},
    "a curve that depends on the F that would follow it": {
        "fleets.pot.fishing.deviations.fixed": True,
        "fleets.pot.selectivity.midpoint.blocks": [
            {"years": [(2001, 2012)], "link": "add", "value": {"same_as": MEAN_F}}
        ],
    },
    "a curve with deviations that are scaled first": {
        "fleets.pot.retention.asymptote": {
            "start": 0.8,
            "fixed": True,
            "deviations": {"link": "add", "sd": {"start": 0.04, "scale": "log"}},
        }
    },
}


@pytest.mark.parametrize("case", CURVES)
def test_only_curves_that_stan_already_knows_are_followed(case):
    program = prepare(models.one_sex().replace(CURVES[case]))
    draws = rough_draws(program, "fleets.pot.selectivity.midpoint")
    following = Exposures(program, get_engine("embedded"), program.start).following(draws)
    assert following is not None
    coordinates = reparameterise(program, draws, following)
    assert bool(coordinates.following) == ("depends on the F" not in case)
    assert_keeps_the_posterior(program, coordinates, draws[:4], get_engine("embedded"))
