"""Real assessments, fitted from their input files alone, against ADMB's answers."""

import re
import shutil

import numpy as np
import pytest
from models import one_sex, two_sex

import gmacs_stan as gs
from gmacs_stan.engines import get_engine
from gmacs_stan.inference.map.fit import find_optimum
from gmacs_stan.inference.map.multistart import jittered_start
from gmacs_stan.standata import prepare
from gmacs_stan.standata.coordinates import Coordinates

ENGINES = ["embedded", pytest.param("cmdstan", marks=pytest.mark.cmdstan)]
SMBKC, BBRKC = "SMBKC_20250717", "BBRKC_20260113.25f.v20.32"


@pytest.fixture(params=[one_sex, two_sex, SMBKC, BBRKC])
def program(request):
    if callable(request.param):
        return prepare(request.param())
    return prepare(gs.read(request.getfixturevalue("gmacs_models") / request.param))


def seeded_points(program, coordinates, count):
    rng = np.random.default_rng(7)
    return coordinates.to_u([jittered_start(program, rng, 0.05) for _ in range(count)])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("folder", "parameters", "objective", "bmsy", "ofl", "fmsy"),
    [
        (SMBKC, 159, -410.26684, (2934.661, 123.505), (129.4555, 32.083), 0.23),
        (BBRKC, 391, -27754.69255, (18524.41, 451.244), (5851.791, 606.604), 0.401866),
    ],
)
def test_a_cold_fit_gives_admbs_answers(
    gmacs_models, tmp_path, engine, folder, parameters, objective, bmsy, ofl, fmsy
):
    for path in (gmacs_models / folder).iterdir():
        if path.suffix in (".dat", ".ctl", ".prj"):
            shutil.copy(path, tmp_path)
    summary = gs.summary(gs.fit(tmp_path, engine=engine))
    assert summary["converged"] and summary["n_parameters"] == parameters
    assert summary["objective"] == pytest.approx(objective, abs=1e-3)
    found = summary["reference_points"]
    assert found["fmsy"]["estimate"] == pytest.approx(fmsy, rel=1e-3)
    for name, (estimate, sd) in (("bmsy", bmsy), ("ofl", ofl)):
        assert found[name]["estimate"] == pytest.approx(estimate, rel=1e-3)
        assert found[name]["sd"] == pytest.approx(sd, rel=0.02)


def test_a_restart_leads_from_the_usual_optimum_to_admbs_lower_one(gmacs_models):
    program = prepare(gs.read(gmacs_models / "AIGKC_WAG_20250114", pin="ignore"))
    found = find_optimum(program, get_engine("embedded"))
    assert found.converged and found.objective == pytest.approx(3041.42040, abs=1e-3)
    # A cold start of ADMB stops there too.
    assert "another optimum, at an objective of 3044.66" in found.notes[0]


def test_a_rival_optimum_is_given_with_its_own_ofl(gmacs_models):
    model = gs.read(gmacs_models / "AIGKC_WAG_20250114", pin="ignore")
    first, best = (gs.fit(model, starts=n, standard_errors=False) for n in (1, None))
    ofl = float(first["estimates/ofl"])
    said = re.search(
        rf"objective {first.attrs['objective']:.2f}, OFL ([\d.]+\d)", best.attrs["notes"]
    )
    assert float(said[1]) == pytest.approx(ofl, rel=1e-4) != float(best["estimates/ofl"])


def test_rounding_in_a_likelihood_does_not_stop_the_last_steps(other_inputs):
    fit = gs.fit(other_inputs / "eag_25.0d", starts=1, standard_errors=False)
    assert fit.attrs["converged"] and fit.attrs["objective"] == pytest.approx(4803.7346, abs=1e-3)
    found = [float(fit[f"estimates/{name}"]) for name in ("bmsy", "ofl")]
    assert found == pytest.approx([6845.74, 2709.88], rel=1e-5)


def test_the_gradient_agrees_with_finite_differences(program):
    coordinates = Coordinates.identity(program.free)
    model = get_engine("embedded").load(program.data(coordinates))
    (x,) = seeded_points(program, coordinates, 1)
    steps = 1e-4 * np.diag(np.clip(np.abs(x), 0.1, 1))

    def difference(k):
        return model.gradients(x + k * steps)[0] - model.gradients(x - k * steps)[0]

    density, gradient = model.gradient(x)
    expected = (8 * difference(1) - difference(2)) / (12 * steps.diagonal())
    rounding = 1e-14 * abs(density) / steps.diagonal()
    assert (np.abs(gradient - expected) <= 1e-6 * np.abs(expected) + rounding + 1e-8).all()


@pytest.mark.cmdstan
def test_the_engines_agree_on_the_density_and_its_gradient(program):
    coordinates = Coordinates.bounded(program.free)
    points, data = seeded_points(program, coordinates, 5), program.data(coordinates)
    ours, theirs = (
        get_engine(name).load(data).gradients(points) for name in ("embedded", "cmdstan")
    )
    assert np.isfinite(ours[0]).all()
    np.testing.assert_allclose(theirs[0], ours[0], rtol=1e-8)
    np.testing.assert_allclose(theirs[1], ours[1], rtol=1e-8, atol=1e-13 * np.abs(ours[1]).max())


def test_jittered_starts_rescue_a_small_robust_model(gmacs_models):
    model = gs.read(gmacs_models / "SMBKC_20250717")
    stuck = model.replace(
        {
            "fleets.ADFG_Pot.selectivity.values[2].start": 0.0011,
        }
    )
    alone = gs.fit(stuck, engine="embedded", starts=1, standard_errors=False)
    usual = gs.fit(stuck, engine="embedded", standard_errors=False)
    assert alone.attrs["objective"] > -400
    assert usual.attrs["objective"] == pytest.approx(-410.26684, abs=1e-4)
    assert "lower optimum" in usual.attrs["notes"]
