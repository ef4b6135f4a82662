"""Residuals and weights of fits, against the oracle, plain loops and simulated data."""

import json

import models
import numpy as np
import oracle
import pytest
from scipy import stats
from shared_fits import base, group, stored, stored_text

import gmacs_stan as gs
from gmacs_stan.diagnostics.statistics import runs_test


def by_hand(fit, series):
    """Give the Pearson residuals and both multipliers from the oracle's predictions."""
    model = gs.fitted_assessment(fit)
    sizes, scale = np.array(model.midpoints), model.composition_series[series].sample_size_scale
    predicted = oracle.Predictions(oracle.Population(model)).compositions
    pearson, means, ratios = [], [], []
    for row, joined in zip(model.compositions, predicted, strict=True):
        if row.series == series:
            o, p, n = (
                np.array(row.values) / sum(row.values),
                joined.predicted,
                row.sample_size * scale,
            )
            pearson += list((n * o - n * p) / np.sqrt(n * p * (1 - p)))
            variance = sum(p * sizes**2) - sum(p * sizes) ** 2
            means.append(sum((o - p) * sizes) / np.sqrt(variance / n))
            ratios.append(sum(p * (1 - p)) / sum((o - p) ** 2) / n)
    return pearson, {"francis": 1 / stats.tvar(means), "mcallister_ianelli": stats.hmean(ratios)}


def summary(found, data, series):
    at = (found["summary_data"] == data) & (found["summary_series"] == series)
    return found.isel(summary=at.values.argmax())


def test_log_residuals_and_their_summaries(tmp_path):
    tree = gs.residuals(base())
    found, model = group(tree, "residuals"), gs.fitted_assessment(base())
    predictions = oracle.Predictions(oracle.Population(model))
    for kind, rows in (("catch", model.catches), ("index", model.indices)):
        predicted = getattr(predictions, kind)
        expected = [
            np.log(row.value / predicted[i]) / np.sqrt(np.log(1 + row.cv**2))
            for i, row in enumerate(rows)
        ]
        np.testing.assert_allclose(found[kind], expected, atol=1e-5)
    survey = summary(found, "index", "survey")
    assert survey["sdnr"] == pytest.approx(stats.tstd(expected), rel=1e-5)
    assert survey["runs_p"] == runs_test(np.array(expected))
    stored(tree, "residuals", tmp_path)


@pytest.mark.parametrize("series", ["pot", "survey"])
def test_pearson_residuals_and_multipliers(series):
    found = group(gs.residuals(base()), "residuals")
    pearson, multipliers = by_hand(base(), series)
    cells = base()["data/composition_cell/series"].values == series
    np.testing.assert_allclose(found["pearson"][cells], pearson, atol=1e-4)
    for method, value in multipliers.items():
        assert summary(found, "composition", series)[method] == pytest.approx(value, rel=1e-4)


def test_one_step_ahead_residuals_are_standard_normal_on_simulated_data():
    forms = {"multinomial": 1.0, "dirichlet": 1.0, "dirichlet_multinomial": 0.5}
    model = models.one_sex()
    surveys = [row for row in model.compositions if row.series == "survey"]
    model = model.replace(
        composition_series={f: {"likelihood": f, "multiplier": m} for f, m in forms.items()},
        compositions=[
            row.model_copy(
                update={
                    "series": form,
                    "sample": 100 * copy + i + 1,
                    "values": (1 + copy, 1, 1, 1, 1),
                }
            )
            for form in forms
            for copy in range(15)
            for i, row in enumerate(surveys)
        ],
    )
    truth = gs.evaluate(gs.simulate(model, engine="embedded"), engine="embedded")
    found = group(gs.residuals(truth), "residuals")
    for form in forms:
        osa = found["osa"][truth["data/composition_cell/series"].values == form].dropna(
            "composition_cell"
        )
        assert len(osa) > 700 and stats.kstest(osa, "norm").pvalue > 0.01, form
        one = summary(found, "composition", form)
        assert (one["sdnr"], one["pearson_sdnr"]) == pytest.approx((1, 1), abs=0.08), form
    again = group(gs.residuals(truth, seed=2), "residuals")
    assert not again["osa"].equals(found["osa"]) and again["pearson"].equals(found["pearson"])


def test_rows_that_are_not_fitted_have_no_residual():
    model = models.two_sex()
    unused = [model.indices[0].model_copy(update={"used": False}), *model.indices[1:]]
    tree = gs.evaluate(model.replace(indices=unused), engine="embedded")
    found = group(gs.residuals(tree), "residuals")
    assert np.flatnonzero(np.isnan(found["index"])).tolist() == [0]
    assert np.isnan(found["catch"]).values.tolist() == [row.value is None for row in model.catches]
    assert np.isfinite(found["increment"]).sum() == len(model.increments)


@pytest.mark.parametrize("method", ["francis", "mcallister_ianelli"])
def test_reweighting_undoes_sample_sizes_that_are_too_large(method, tmp_path):
    model = models.one_sex().replace({"composition_series.pot.sample_size_scale": 20.0})
    tree = gs.reweight(model, method=method, engine="embedded")
    found, new = group(tree, "reweight"), gs.assessment_of(tree)
    assert found.attrs["converged"] and found.sizes["iteration"] > 2
    for series in ("pot", "survey"):
        assert by_hand(tree, series)[1][method] == pytest.approx(1, abs=0.0101)
        scale = new.composition_series[series].sample_size_scale
        assert scale == found["scale"].sel(series=series)[-1] and 0.3 < scale < 5
    assert new.replace(composition_series=model.composition_series, notes=model.notes) == model
    assert "New scale" in stored_text(tree, "reweight", tmp_path)


def test_weights_that_have_not_settled_are_marked():
    tree = gs.reweight(base(), series="pot", max_iterations=1, tolerance=1e-9, engine="embedded")
    found = group(tree, "reweight")
    assert not found.attrs["converged"] and "not settled" in json.loads(found.attrs["notes"])[0]
    assert gs.assessment_of(tree).composition_series["survey"].sample_size_scale == 1


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"series": ["pots"]}, "series are pot, survey"),
        ({}, {"method": "dirichlet"}, "francis, mcallister_ianelli"),
        ({"composition_series.pot.weight": 0.0}, {"series": "pot"}, "not fitted"),
        (
            {"composition_series.pot.likelihood": "dirichlet_multinomial"},
            {"series": "pot"},
            "theta",
        ),
        ({"compositions": [], "composition_series": {}}, {}, "no composition series"),
    ],
)
def test_a_series_that_cannot_be_weighted_is_refused(changes, options, message):
    with pytest.raises(gs.InputError, match=message):
        gs.reweight(models.one_sex().replace(changes), **options)


def test_a_series_that_is_not_declared_is_weighted_too():
    model = models.one_sex().replace(composition_series={})
    tree = gs.reweight(model, max_iterations=1, tolerance=1e-9, engine="embedded")
    weighted = gs.assessment_of(tree).composition_series
    assert set(weighted) == {"pot", "survey"}
    assert all(series.sample_size_scale != 1 for series in weighted.values())
