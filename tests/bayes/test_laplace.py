"""Laplace draws against exact answers and NUTS."""

import numpy as np
import pytest
from bayes_support import Q, draws_of, frozen, z_scores

import gmacs_stan as gs
from gmacs_stan.inference.bayes.laplace import pareto_k
from gmacs_stan.results.access import fitted_assessment, notes_of


def laplace(model, **options):
    return gs.fit(model, method="laplace", engine="embedded", **options)


def test_a_normal_posterior_is_recovered_and_trusted(small_fit):
    """With all else fixed, log q has a conjugate normal posterior."""
    model = frozen(small_fit, Q).replace({f"{Q}.lower": None, f"{Q}.upper": None})
    fit = laplace(model, draws=2000)
    rows, estimates = fit["data/index"], fit["estimates"]
    ratios = np.log(rows["observed"] * estimates["catchability"] / estimates["predicted_index"])
    weights = 1 / np.log1p(rows["cv"] ** 2)
    precision = float(weights.sum()) + 1 / 0.15**2
    mean, sd = float((weights * ratios).sum()) / precision, precision**-0.5
    logs = np.log(draws_of(fit, Q))
    assert logs.mean() == pytest.approx(mean, abs=4 * sd / np.sqrt(2000))
    assert logs.std() == pytest.approx(sd, rel=0.06)
    assert fit.attrs["pareto_k"] < 0.5
    assert any("is adequate" in note for note in notes_of(fit))


def test_a_heavy_tail_is_not_trusted(small_fit):
    prior = {"family": "gamma", "shape": 1.2, "rate": 1}
    skewed = {f"p{i}": {"start": 1, "lower": 0, "prior": prior} for i in range(40)}
    skewed = {name: part | {"scale": "log"} for name, part in skewed.items()}
    fit = laplace(frozen(small_fit).replace(other_parameters=skewed))
    assert fit.attrs["pareto_k"] > 0.7
    assert any(note.startswith("Do not trust") for note in notes_of(fit))


@pytest.mark.parametrize("k", [0.2, 0.9])
def test_pareto_k_is_that_of_the_upper_tail(k):
    log_weights = -k * np.log(np.random.default_rng(1).random(40_000))
    assert pareto_k(log_weights) == pytest.approx(k, abs=0.15)


def test_with_rich_data_the_sds_are_those_of_nuts(small_fit):
    model = fitted_assessment(small_fit)
    rich = model.replace(
        indices=[dict(row) | {"cv": 0.03} for row in model.indices],
        compositions=[dict(row) | {"sample_size": 3000} for row in model.compositions],
    )
    rich = gs.simulate(rich, engine="embedded")
    exact, approximate = gs.fit(rich, method="nuts", engine="embedded"), laplace(rich, draws=3000)
    for name in ["ofl", "bmsy", *exact["posterior"]["parameter"].values]:
        assert draws_of(approximate, name).std() == pytest.approx(
            draws_of(exact, name).std(), rel=0.1
        )


@pytest.mark.cmdstan
def test_the_engines_agree(small_model, laplace_fit):
    other = gs.fit(small_model, method="laplace", engine="cmdstan", draws=500)
    assert z_scores(laplace_fit, other).max() < 4.5


def test_the_prior_is_drawn_on_request(small_fit, laplace_fit):
    model = frozen(small_fit, Q, "recruitment.log_mean")
    fit = laplace(model.replace(catch_series={}, composition_series={}), draws=100, prior=True)
    drawn = fit["prior"]["parameters"].sel(parameter="recruitment.log_mean")
    assert float(drawn.mean()) == pytest.approx(7, abs=0.5)
    assert float(drawn.std()) == pytest.approx(2, rel=0.2)
    spreads = [
        np.log(fit[group]["index"]).std() for group in ("prior_predictive", "posterior_predictive")
    ]
    assert spreads[0] > 2 * spreads[1]
    assert "prior" not in laplace_fit.children


def test_an_improper_prior_is_refused_by_name(small_fit):
    model = frozen(small_fit, Q).replace({Q: {"start": 1.0, "scale": "log"}})
    with pytest.raises(gs.InputError, match=f"improper.*{Q}"):
        laplace(model, prior=True)
