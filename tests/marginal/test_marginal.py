"""The marginal fit, against brute-force integrals, differences and invariants."""

import json
import math

import numpy as np
import pytest
from models import estimated, positive
from scipy.special import logsumexp

import gmacs_stan as gs
from gmacs_stan.assessment.processes import with_random_effects
from gmacs_stan.cli import main
from gmacs_stan.engines import get_engine
from gmacs_stan.inference.marginal.search import MarginalFitter
from gmacs_stan.inference.optimum import WarmStart
from gmacs_stan.inference.outputs import Outputs
from gmacs_stan.standata import prepare
from gmacs_stan.studies.peeling import peel as cut

SIGMA, M = "recruitment.sigma", "natural_mortality.all.rate"
RANDOM = {"sd": 0.2, "random": True}
BY_CLASS = {"form": "per_class", "values": [{"start": 0.5, "deviations": RANDOM}, 1.0]}


@pytest.fixture(scope="module")
def model(small_fit):
    truth = gs.fitted_assessment(small_fit)
    return gs.simulate(truth, recruitment="new", seed=4).replace({SIGMA: positive(0.3, 0.0, 5.0)})


@pytest.fixture(scope="module")
def fit(model):
    return gs.fit(model, method="marginal", bias_correction=True)


def search_at(fit):
    fitter = MarginalFitter(prepare(gs.assessment_of(fit)), get_engine("embedded"))
    return fitter, WarmStart.from_tree(fit).x


def estimate(fit, name, column="estimate"):
    return fit[f"parameters/{column}"].sel(name=name).item()


@pytest.mark.parametrize("centred", [False, True])
def test_the_objective_and_the_means_are_those_of_the_integral(model, centred):
    """Two free deviations, or three in a plane, are few enough to integrate on a grid."""
    few = {"years": (2022 - centred, 2023), "sum_to_zero": centred, "random": True}
    # Data that this model cannot fit would make the integrand far from normal.
    stock = gs.simulate(model.replace({SIGMA: 0.5, "recruitment.deviations": few}), noise=False)
    fit = gs.fit(stock, bias_correction=True, standard_errors=False, starts=1)
    fitter, x = search_at(fit)
    axes = np.array([[1, -1, 0] / np.sqrt(2), [1, 1, -2] / np.sqrt(6)]) if centred else np.eye(2)
    grid = np.linspace(-2, 2, 41)
    points = np.tile(x, (grid.size**2, 1))
    points[:, fitter.random] += np.stack(np.meshgrid(grid, grid), -1).reshape(-1, 2) @ axes
    found = Outputs(fitter.program, fitter.engine, ("objective", "series")).at(points)
    logs = -found["objective"].values + 2 * math.log(grid[1] - grid[0])
    error = fit["random_effects"].attrs["approximation_error"]
    assert fit["random_effects"].attrs["adequate"]
    assert fit.attrs["objective"] - error == pytest.approx(-logsumexp(logs), abs=0.01)
    mean = np.exp(logs - logsumexp(logs)) @ found["recruits"].values[:, -2, 0]
    at_mode, corrected = (
        fit[f"{group}/recruits"].values[-2, 0]
        for group in ("estimates", "random_effects/bias_corrected")
    )
    assert abs(corrected - mean) < 0.25 * abs(at_mode - mean)


def test_the_gradient_and_the_covariance_are_those_of_the_objective(fit):
    assert fit.attrs["converged"] and 0.3 < estimate(fit, SIGMA) < 0.8
    fitter, x = search_at(fit)
    marginal, u = fitter.marginal(x)
    step = 1e-3 * np.random.default_rng(1).normal(size=len(u)) * marginal.scales(u)
    ahead, behind = (marginal.at(u + share * step).value for share in (1.01, 0.99))
    assert marginal.at(u + step).gradient @ step == pytest.approx((ahead - behind) / 0.02, rel=1e-4)
    for name in (SIGMA, "index_series.survey.catchability"):
        i, sd = WarmStart.from_tree(fit).names.index(name), estimate(fit, name, "held_sd")
        held = ({i: x[i] + side * sd / 10} for side in (-1, 1))
        warm = WarmStart.from_tree(fit)
        ends = [fitter.find(warm=warm, standard_errors=False, held=h).objective for h in held]
        assert np.mean(ends) - fit.attrs["objective"] == pytest.approx(0.1**2 / 2, rel=0.01)


def test_an_sd_fixed_at_its_estimate_gives_the_same_objective_and_one_parameter_less(fit):
    held = gs.fit(gs.assessment_of(fit).replace({SIGMA: estimate(fit, SIGMA)}))
    assert held.attrs["objective"] == pytest.approx(fit.attrs["objective"], abs=1e-5)
    table = gs.compare({"held": held, "free": fit})["fits"]
    assert table["delta_aic"].tolist() == pytest.approx([0, 2], abs=1e-4)
    mixed = gs.compare({"map": gs.fit(gs.assessment_of(held), method="map"), "free": fit})["fits"]
    assert "aic" not in mixed and "not all the fits are marginal" in mixed.attrs["notes"][0]


@pytest.mark.parametrize("scale", ["natural", "log"])
def test_an_sd_that_the_data_put_at_zero_has_a_profile_interval(model, scale):
    steady = model.replace({"recruitment.deviations.values": {}, "recruitment.deviations.start": 0})
    flat = gs.simulate(steady, noise=False).replace({SIGMA: estimated(0.3, 0.0, 5.0, scale=scale)})
    fit = gs.fit(flat, method="marginal")
    summary = gs.summary(fit)
    found = summary["random_effects"]["variances"][SIGMA]
    assert summary["converged"] and found["lower"] == 0 and found["estimate"] < 1e-3
    assert [c for c in summary["cautions"] if f"{SIGMA} at zero" in c]
    at_limit = gs.fit(gs.assessment_of(fit).replace({SIGMA: found["upper"]}))
    assert at_limit.attrs["objective"] - fit.attrs["objective"] == pytest.approx(1.92, abs=0.01)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({SIGMA: 0.5}, "needs random effects"),
        ({"penalties.recruitment": 2.0}, "penalties.recruitment is 2"),
        ({"fleets.pot.fishing.deviations.random": True}, "fishing.deviations cannot be"),
        ({f"{M}.deviations": {"sd": 0.1, "penalty": "differences", "random": True}}, "walk = true"),
        ({"recruitment.deviations": {"lower": -0.1, "upper": 0.1}}, "beyond their bounds"),
        ({"admb.zero_residuals": True}, "admb.zero_residuals"),
        (
            {"fleets.survey.selectivity": BY_CLASS, "penalties.selectivity_smoothness": 1.0},
            "penalties.selectivity_smoothness",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:the new")
def test_what_breaks_the_method_is_refused_by_name(model, changes, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.fit(model.replace(changes), method="marginal", standard_errors=False)


def test_a_second_penalty_is_left_out_with_a_note(model):
    mended = with_random_effects(model.replace({"penalties.recruitment_differences": 1.0}))
    assert mended.penalties.recruitment_differences == 0
    assert "recruitment_differences" in mended.notes[-1]
    assert with_random_effects(mended) == mended


def test_studies_refit_with_the_random_effects(fit):
    sigma, sd = estimate(fit, SIGMA), estimate(fit, SIGMA, "sd")
    profile = gs.profile(fit, SIGMA, values=[sigma / 2, sigma, 2 * sigma], workers=1)[
        "diagnostics/profile"
    ]
    assert profile["delta"].values[0, 1] == pytest.approx(0, abs=1e-5)
    assert profile["caveat"].item() == ""
    assert profile["upper"].item() - profile["lower"].item() == pytest.approx(3.92 * sd, rel=0.15)
    peel = gs.retro(fit, peels=1, workers=1, standard_errors=False)["diagnostics/retro"]
    alone = gs.fit(cut(gs.assessment_of(fit), 1).assessment, standard_errors=False)
    assert alone.attrs["method"] == "marginal"
    assert peel["objective"].values[-1] == pytest.approx(alone.attrs["objective"], abs=1e-5)
    derived = gs.profile(fit, "ofl", points=3, workers=1)
    assert "at their marginal estimates" in derived["diagnostics/profile"].attrs["notes"]
    assert derived.attrs["objective"] == fit.attrs["objective"]


def test_a_self_test_says_which_effects_are_not_drawn_afresh(fit):
    found = gs.selftest(fit, replicates=1, workers=1)["diagnostics/selftest"]
    assert "fitted values of recruitment.deviations" in found.attrs["notes"]


def test_the_profile_of_an_sd_whose_deviations_are_not_random_has_its_caveat(model):
    mixed = model.replace({SIGMA: 0.5, f"{M}.deviations": RANDOM})
    found = gs.profile(mixed, SIGMA, values=[0.3, 0.5, 0.7], workers=1)["diagnostics/profile"]
    assert "not integrated out" in found["caveat"].item()


def test_a_bridge_to_a_marginal_fit_is_marginal_once_the_sd_is_estimated(model, fit):
    table = gs.bridge(model.replace({SIGMA: 0.3}), fit, steps=[SIGMA], workers=1)
    assert table["converged"].all()
    assert table["objective"][1:].tolist() == pytest.approx([fit.attrs["objective"]] * 2, abs=1e-4)
    assert [note.partition(",")[0] for note in table.attrs["notes"]] == [
        "Only these steps are marginal fits"
    ]


@pytest.mark.filterwarnings("error:Values that the fit does not store")
def test_the_export_for_r_has_the_integral_among_the_penalties(fit, tmp_path):
    gs.export(fit, tmp_path, format="gmacs")
    lines = (tmp_path / "Gmacsall.out").read_text().splitlines()
    growth, penalties = (
        float(next(line for line in lines if line.startswith(label)).split()[1])
        for label in ("Growth_data:", "Penalties:")
    )
    parts = gs.summary(fit)["components"]
    assert growth == 0 and penalties == pytest.approx(parts["penalties"] + parts["integral"])


def test_a_correlation_of_m_that_runs_to_its_bound_has_a_caution(small_model):
    series = {"sd": 0.2, "autocorrelation": estimated(0.5, -0.9, 0.9)}
    fit = gs.fit(small_model.replace({f"{M}.deviations": series}), starts=1)
    cautions = gs.summary(fit)["cautions"]
    assert [c for c in cautions if f"{M}.deviations.autocorrelation has run to 0.9" in c]


def test_the_command_stores_and_reports_it(model, tmp_path, capsys):
    gs.write(model, tmp_path / "model")
    out = tmp_path / "out"
    assert main(["fit", str(tmp_path / "model"), "--method", "marginal", "--out", str(out)]) == 0
    assert SIGMA in capsys.readouterr().out and "Marginal AIC" in (out / "report.html").read_text()
    summary = json.loads((out / "summary.json").read_text())
    assert sum(summary["components"].values()) == pytest.approx(summary["objective"])
    n_fixed = len(model.years) + 6  # Each year's F, two means, two midpoints, q and sigma.
    assert summary["random_effects"]["aic"] == pytest.approx(2 * (summary["objective"] + n_fixed))
    assert gs.summary(out)["random_effects"] == summary["random_effects"]


@pytest.mark.parametrize("walk", [False, True])
def test_a_projection_carries_random_m_forward(small_fit, walk):
    """With no recruits or fishing, and one weight, biomass shows each year's M."""
    sd, rho, last = 0.3, 0.0 if walk else 0.7, 0.5
    series = {"sd": sd, "autocorrelation": rho, "walk": walk, "random": True}
    model = gs.fitted_assessment(small_fit).replace(
        {
            f"{M}.deviations": series | {"values": {"2024": last}},
            "male.weight": [1.0] * 5,
            "male.mature": [1.0] * 5,
            "seasons.spawning": 1,
        }
    )
    future = {"recruitment": "lognormal", "mean_recruitment": 1e-9, "bycatch": False}
    found = gs.project(
        gs.evaluate(model), levels=[0], levels_are="f", last_year=2026, replicates=3000, **future
    )["projection"]
    first, second = found["biomass"].sel(level=found["level"][0]).transpose(..., "statistic").values
    effects = np.log(-np.log(second[[3, 0, 2]] / first[0]) / 0.2)
    spread = 1.96 * sd * math.sqrt(1 - rho**2) * np.array([-1, 0, 1])
    assert effects == pytest.approx((1 if walk else rho) * last + spread, abs=0.04)
    assert "so M varies by year" in found.attrs["notes"]


def test_deviations_that_a_projection_leaves_still_are_named(small_model):
    model = small_model.replace({f"{M}.deviations": {"sd": positive(0.2, 0.01, 1.0)}})
    found = gs.project(gs.evaluate(model), levels=[0], replicates=2)["projection"]
    assert f"would vary: {M}.deviations" in found.attrs["notes"]


def test_the_deaths_at_a_tac_take_the_m_of_the_ofl(small_model):
    def deaths(random):
        series = {"sd": 0.5, "values": {"2024": 0.5}, "random": random}
        at = gs.evaluate(small_model.replace({f"{M}.deviations": series}))
        years = {"mature_males.mean_years": [2010, 2020]}
        return gs.tac(at, "aleutian-west", changes=years)["abc"]

    assert deaths(True) == pytest.approx(deaths(False))


def test_a_projection_takes_the_fitted_recruitment_process(fit):
    found = gs.project(fit, levels=[0], replicates=20, parameter_uncertainty=False)["projection"]
    assert json.loads(found.attrs["settings"])["recruitment"] == "lognormal"


@pytest.mark.cmdstan
def test_the_engines_agree(fit):
    fitter, x = search_at(fit)
    theirs, u = MarginalFitter(fitter.program, get_engine("cmdstan")).marginal(x)
    point = theirs.at(u)
    # Both start afresh, as the error of the differences depends on the directions taken.
    assert point.value == pytest.approx(fitter.marginal(x)[0].at(u).value, abs=1e-6)
    assert np.abs(point.gradient).max() < 1e-3
