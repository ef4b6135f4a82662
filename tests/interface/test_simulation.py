"""Simulated data have the stated distribution, and without noise they give back the truth."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from models import two_sex
from oracle import Population, Predictions
from scipy import stats

import gmacs_stan as gs
from gmacs_stan.assessment.table import name_of, parameter_table, walk
from gmacs_stan.examples import EXAMPLES
from gmacs_stan.simulation import Simulator

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "data" / "make_examples.py"))


def true_model(name):
    return gs.example(name).with_values(SCRIPT["describe"](name)[1])


def without_priors_or_penalties(model):
    parts = walk(model)
    priors = [f"{name_of(path)}.prior" for path, part in parts if isinstance(part, gs.Parameter)]
    weights = {f"penalties.{name}": 0.0 for name, _ in model.penalties}
    return model.replace(dict.fromkeys(priors) | weights)


@pytest.fixture(scope="module")
def simulator():
    return Simulator(true_model("small"), "embedded")


@pytest.fixture(scope="module")
def replicates(simulator):
    return [simulator.draw(seed=seed, recruitment="fitted") for seed in range(60)]


@pytest.mark.parametrize("name", EXAMPLES)
def test_noise_free_data_give_back_every_parameter(name):
    truth = SCRIPT["describe"](name)[1]
    exact = gs.simulate(true_model(name), noise=False, engine="embedded")
    rng = np.random.default_rng(1)
    disturbed = {
        key: value + rng.normal(0, 0.2) if "deviations" in key else value * rng.uniform(0.9, 1.1)
        for key, value in truth.items()
    }
    model = without_priors_or_penalties(exact).with_values(disturbed)
    fit = gs.fit(model, engine="embedded", standard_errors=False)
    found = fit["estimates/parameters"].to_series()
    assert fit.attrs["converged"]
    assert set(found.index) == set(truth)
    for key, value in truth.items():
        # A deviation is the log of a multiplier, so 0.001 of it is 0.1%.
        tolerance = {"abs": 1e-3} if "deviations" in key else {"rel": 1e-3}
        assert found[key] == pytest.approx(value, **tolerance), key


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_is_clean_labelled_and_fits_near_its_truth(name, small_fit):
    model, truth = gs.example(name), SCRIPT["describe"](name)[1]
    assert "simulated" in model.name
    assert gs.check(model) == []
    fit = small_fit if name == "small" else gs.fit(model, engine="embedded")
    assert fit.attrs["converged"]
    assert np.linalg.eigvalsh(fit["parameters/covariance"]).min() > 0
    table = fit["parameters"].dataset.sel(name=list(truth))
    assert np.abs((table["estimate"] - list(truth.values())) / table["sd"]).max() < 4


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_is_the_model_that_its_script_describes(name):
    example, described = gs.example(name), SCRIPT["describe"](name)[0]
    tables = ("catches", "indices", "compositions", "increments")
    assert described.replace({key: getattr(example, key) for key in (*tables, "notes")}) == example


def test_a_seed_gives_its_own_data(simulator, replicates):
    assert simulator.draw(seed=1) == replicates[1]
    assert replicates[1].indices != replicates[2].indices
    assert "seed 1" in replicates[1].notes[-1]
    assert len(replicates[1].notes) == 1


@pytest.mark.parametrize("table", ["catches", "indices"])
def test_catches_and_indices_are_lognormal_with_their_cv(simulator, replicates, table):
    exact = getattr(simulator.draw(noise=False), table)
    z = [
        np.log(row.value / mean.value) / np.sqrt(np.log1p(row.cv**2))
        for drawn in replicates
        for row, mean in zip(getattr(drawn, table), exact, strict=True)
    ]
    assert stats.kstest(z, "norm").pvalue > 0.001


def test_compositions_are_multinomial_with_their_sample_size(simulator, replicates):
    exact = simulator.draw(noise=False).compositions
    sizes = np.array([[row.sample_size] for row in exact])
    expected = sizes * [row.values for row in exact]
    counts = sizes * np.array([[row.values for row in drawn.compositions] for drawn in replicates])
    assert counts == pytest.approx(counts.round())
    pearson = ((counts - expected) ** 2 / expected).sum(axis=2)
    assert pearson.mean() == pytest.approx(expected.shape[1] - 1, rel=0.08)


@pytest.mark.parametrize("fixed", [False, True])
def test_new_recruitment_is_the_truth_of_the_new_data(fixed):
    model = true_model("small").replace({"recruitment.deviations.fixed": fixed})
    drawn = gs.simulate(model, seed=4, noise=False, recruitment="new", engine="embedded")
    old, new = (list(m.recruitment.deviations.values.values()) for m in (model, drawn))
    assert np.abs(np.subtract(old, new)).max() > 0.3
    expected = list(Predictions(Population(drawn)).index.values())
    assert [row.value for row in drawn.indices] == pytest.approx(expected, rel=1e-6)


def test_a_fit_is_simulated_at_its_estimates(small_fit, tmp_path):
    drawn = gs.simulate(gs.save(small_fit, tmp_path), noise=False, engine="embedded")
    predicted = small_fit["estimates/predicted_index"].values
    assert [row.value for row in drawn.indices] == pytest.approx(predicted, rel=1e-10)


@pytest.mark.parametrize("joining", ["as_given", "times_sample_size", "sum_to_sample_size"])
def test_every_kind_of_data_is_its_own_prediction_without_noise(joining):
    """Effort, joined and compressed compositions, increments and tags all go back into rows."""
    survey = {"joining": joining, "parts": {"new_males": {"tail_threshold": 0.05}}}
    model = two_sex().replace({"composition_series.survey": survey})
    exact = gs.simulate(model, noise=False, engine="embedded")
    assert [row.start for row in parameter_table(exact)] == [
        row.start for row in parameter_table(model)
    ]
    fit = gs.evaluate(exact, engine="embedded")
    estimates = fit["estimates"].dataset
    assert estimates["catch_target"].values == pytest.approx(estimates["predicted_catch"].values)
    for kind, table in [("index",) * 2, ("composition", "composition_cell"), ("increment",) * 2]:
        predicted = estimates[f"predicted_{kind}"].values
        assert fit[f"data/{table}/observed"].values == pytest.approx(predicted, abs=1e-9), kind
    assert fit["data/composition/input_sample_size"].sum() == pytest.approx(
        sum(row.sample_size for row in model.compositions)
    )
    total = sum(tag.count for tag in model.tags)
    assert sum(tag.count for tag in exact.tags) == pytest.approx(total, rel=1e-3)
    noisy = gs.simulate(model, engine="embedded")
    assert all(tag.count == round(tag.count) for tag in noisy.tags)
    assert noisy.increments != exact.increments


def test_parameters_that_predict_nothing_are_refused_by_row(small_model):
    model = small_model.replace({"fleets.pot.retention": {"form": "zero"}})
    with pytest.raises(gs.InputError, match="landings"):
        gs.simulate(model, engine="embedded")
