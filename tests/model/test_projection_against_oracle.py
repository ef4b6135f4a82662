"""Stan's projections are the oracle's, and their recruits follow the stated process."""

import fitting_cases
import numpy as np
import oracle
import process_cases
import pytest
from models import one_sex
from numpy.testing import assert_allclose

from gmacs_stan.assessment.settings import Projection
from gmacs_stan.engines import get_engine
from gmacs_stan.standata import Program
from gmacs_stan.standata.coordinates import Coordinates
from gmacs_stan.standata.scenario import Scenario

STEADY = {"sigma": 0.0, "autocorrelation": 0.0}
SCENARIOS = {
    "constant F, resampled": (
        fitting_cases.two_directed_fleets,
        {"levels": (0.0, 0.3), "resample_years": (2004, 2007), "selectivity_years": (2002, 2003)},
    ),
    "constant catch, lognormal": (
        one_sex,
        {"levels": (400.0, 9000.0), "levels_are": "catch", "recruitment": "lognormal"},
    ),
    "control rule": (
        fitting_cases.below_the_limit,
        {"levels": (1.0,), "levels_are": "fmsy", "control_rule": True},
    ),
    "recent F with no bycatch, Ricker": (
        one_sex,
        {"levels": (0.5,), "levels_are": "multiplier", "bycatch": False, "recruitment": "ricker"}
        | {"steepness": 0.9, "lag": 2, **STEADY},
    ),
    "the fitted Beverton-Holt curve": (
        process_cases.beverton_holt,
        {"levels": (0.4,), "recruitment": "beverton_holt", **STEADY},
    ),
    "Beverton-Holt through Fmsy": (
        one_sex,
        {"levels": (0.2,), "recruitment": "beverton_holt", **STEADY},
    ),
    "Ricker through Fmsy": (one_sex, {"levels": (0.2,), "recruitment": "ricker", **STEADY}),
}


def project(model, settings, replicates=1):
    program = Program(model, Scenario(settings))
    loaded = get_engine("embedded").load(program.data(Coordinates.identity(program.free)))
    labelled = program.label(loaded.generate(np.tile(program.start, (replicates, 1)), seed=3))
    return {name.removeprefix("future_"): each.values for name, each in labelled.items()}


@pytest.mark.parametrize("name", SCENARIOS)
def test_projection(name):
    case, options = SCENARIOS[name]
    model = case()
    settings = Projection(last_year=model.last_year + 6, **options)
    stan, truth = project(model, settings), oracle.Projection(oracle.Population(model), settings)
    for i, level in enumerate(settings.levels):
        drawn = None if settings.sigma == 0 else stan["recruits"][0, 0]
        for key, expected in truth.run(level, drawn).items():
            assert_allclose(stan[key][0, i], expected, rtol=1e-6, atol=1e-9, err_msg=key)


def test_resampling_draws_each_chosen_year_equally_often():
    model = fitting_cases.two_directed_fleets().replace({"reference_points.sex_ratio_years": None})
    settings = Projection(last_year=2014, levels=(0.1,), resample_years=(2004, 2007))
    drawn = project(model, settings, replicates=200)["recruits"].reshape(-1, 2)
    past = oracle.Population(model).recruits
    shares = [np.isclose(drawn, past[year]).all(axis=1).mean() for year in range(2004, 2008)]
    assert sum(shares) == pytest.approx(1)
    assert_allclose(shares, 0.25, atol=0.06)


def test_lognormal_recruits_have_the_stated_mean_sd_and_autocorrelation():
    options = {"mean_recruitment": 800.0, "sigma": 0.6, "autocorrelation": 0.7}
    settings = Projection(last_year=2032, levels=(0.1,), recruitment="lognormal", **options)
    late = project(one_sex(), settings, replicates=1000)["recruits"][:, 0, 12:, 0]
    logs = np.log(late)
    assert late.mean() == pytest.approx(800, rel=0.05)
    assert logs.std() == pytest.approx(0.6, rel=0.05)
    assert np.corrcoef(logs[:, 1:].ravel(), logs[:, :-1].ravel())[0, 1] == pytest.approx(
        0.7, abs=0.04
    )
