"""Two spellings of one model give one posterior, one predictive check and one LOO."""

import arviz_stats as azs
import numpy as np
import pytest
from bayes_support import Q, draws_of, frozen
from hypothesis import given, settings, strategies as st
from scipy import stats

import gmacs_stan as gs
from gmacs_stan.results.access import notes_of

EXTRA = "index_series.survey.extra_cv"
MULTIPLIER = "composition_series.survey.multiplier"


def laplace(model, **options):
    return gs.fit(model, method="laplace", engine="embedded", **options)


def test_an_analytic_q_has_the_closed_form_posterior_and_loo(small_fit):
    """With all else fixed, log q is a weighted mean with a flat prior."""
    model = frozen(small_fit).replace({"other_parameters.x": {"lower": -1, "upper": 1}, Q: None})
    fit = laplace(model, draws=3000)
    estimates = fit["estimates"]
    ratios = np.log(
        fit["data/index/observed"] * estimates["catchability"] / estimates["predicted_index"]
    ).values
    weights = 1 / np.log1p(fit["data/index/cv"].values ** 2)
    assert np.log(draws_of(fit, Q)).std() == pytest.approx(weights.sum() ** -0.5, rel=0.06)
    rest = weights.sum() - weights
    without = (weights @ ratios - weights * ratios) / rest
    exact = stats.norm.logpdf(ratios, without, np.sqrt(1 / weights + 1 / rest)).sum()
    assert gs.loo(fit, data=["index"]).iloc[-1]["elpd"] == pytest.approx(exact, abs=0.15)
    assert gs.project(fit, replicates=3, engine="embedded")["projection/biomass"].notnull().all()


def test_an_analytic_q_needs_no_prior_and_no_weight(small_fit):
    model = frozen(small_fit, "recruitment.log_mean").replace({Q: None})
    assert "prior" in laplace(model, draws=100, prior=True).children
    idle = laplace(model.replace({"index_series.survey.weight": 0}), draws=100)
    assert idle.attrs["n_parameters"] == 1


@settings(max_examples=3)
@given(st.floats(0.05, 20), st.sampled_from(["multinomial", "multinomial_admb"]))
def test_replicates_have_the_sample_size_of_their_draw(small_fit, start, likelihood):
    series = {"likelihood": likelihood, "multiplier": {"start": start, "scale": "log"}}
    fit = laplace(frozen(small_fit).replace({"composition_series.survey": series}), draws=100)
    cells = fit["data/composition_cell"]
    own = (cells["series"] == "survey").values
    given = fit["data/composition/input_sample_size"].values[cells["composition"].values[own]]
    sizes = np.round(draws_of(fit, MULTIPLIER)[..., None] * given)
    counts = fit["posterior_predictive/composition"].values[..., own] * sizes
    assert sizes.std() > 5
    np.testing.assert_allclose(counts, counts.round(), atol=1e-6)


def test_fits_that_differ_only_in_spelling_are_compared(small_fit):
    model = frozen(small_fit, Q)
    fits = {
        "scale": laplace(model.replace({"composition_series.survey.sample_size_scale": 0.3})),
        "multiplier": laplace(model.replace({MULTIPLIER: 0.3})),
    }
    assert gs.compare(fits)["loo"]["difference"].abs().max() < 1e-3


def test_a_posterior_has_no_bias_ramp_and_its_map_has(small_fit):
    model = frozen(small_fit, "recruitment.deviations")
    model = model.replace({"recruitment.deviations.sum_to_zero": False})
    ramped = model.replace({"recruitment.bias_ramp": (2012, 2015, 2018, 2020)})
    plain, fit = laplace(model, draws=200), laplace(ramped, draws=200)
    assert np.median(draws_of(fit, "recruits")[..., -1, 0]) == pytest.approx(
        np.median(draws_of(plain, "recruits")[..., -1, 0]), rel=1e-3
    )
    assert fit.attrs["objective"] == pytest.approx(
        gs.fit(ramped, engine="embedded").attrs["objective"]
    )
    assert gs.assessment_of(fit) == ramped


@settings(max_examples=4)
@given(st.floats(3, 12), st.integers(1, 99))
def test_draws_that_are_called_adequate_follow_the_posterior(small_fit, shape, seed):
    """The log of a gamma variable is skewed, and its normal approximation has the wrong mean."""
    prior = {"family": "gamma", "shape": shape, "rate": 1}
    skewed = {f"p{i}": {"start": 1, "scale": "log", "prior": prior} for i in range(2)}
    fit = laplace(frozen(small_fit).replace(other_parameters=skewed), seed=seed, draws=2000)
    adequate = any("is adequate" in note for note in notes_of(fit))
    error = fit["posterior/parameters"].mean().item() - shape
    assert adequate == (abs(error) < 0.25)
    assert adequate == (not fit["sample_stats/log_weight"].values.any())


def test_a_prior_on_a_value_is_proper_with_its_jacobian_alone(small_fit):
    extra = {"start": 0.1, "lower": 0, "upper": 1, "scale": "log", "prior": {"family": "uniform"}}
    model = frozen(small_fit).replace({EXTRA: extra})
    drawn = laplace(model, draws=100, prior=True)["prior/parameters"]
    assert (drawn.mean().item(), drawn.std().item()) == pytest.approx((0.5, 0.289), abs=0.07)
    for prior in ({"family": "uniform"}, {"family": "normal", "mean": 0.2, "sd": 0.2}):
        without = model.replace({"admb.priors_without_jacobian": True, f"{EXTRA}.prior": prior})
        with pytest.raises(gs.InputError, match=f"improper.*{EXTRA}"):
            laplace(without, draws=100, prior=True)


def test_a_process_sd_is_drawn_from_its_stated_prior(small_fit):
    prior = {"family": "lognormal", "median": 0.8, "log_sd": 0.3}
    model = frozen(small_fit, "recruitment.deviations")
    model = model.replace({"recruitment.sigma": {"start": 0.5, "scale": "log", "prior": prior}})
    fit = laplace(model, draws=100, prior=True)
    drawn = fit["prior/parameters"].sel(parameter="recruitment.sigma")
    assert drawn.median().item() == pytest.approx(0.8, rel=0.1)
    with pytest.raises(gs.InputError, match=r"improper.*recruitment\.sigma"):
        laplace(model.replace({"recruitment.sigma.prior": None}), draws=100, prior=True)


@pytest.mark.filterwarnings("ignore")
def test_our_verdict_on_sensitivity_is_arvizs(small_fit):
    """Too small a sigma sets the process terms, and no stated prior, against the data."""
    fit = laplace(frozen(small_fit, "recruitment.deviations").replace({"recruitment.sigma": 0.1}))
    names = ["ofl", "bmsy", "status"]
    ours = gs.sensitivity(fit, quantities=names)
    theirs = azs.psense_summary(fit, var_names=names).loc[names]
    np.testing.assert_allclose(ours["prior_and_process"], theirs["prior"], atol=2e-3)
    np.testing.assert_allclose(ours["likelihood"], theirs["likelihood"], atol=2e-3)
    conflicts = [table["diagnosis"].str.contains("conflict").tolist() for table in (ours, theirs)]
    assert conflicts[0] == conflicts[1]
    assert any(conflicts[0])
