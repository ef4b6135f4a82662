"""A projection from a MAP fit is as uncertain as the fit's own standard errors say."""

import json

import numpy as np
import pytest
import xarray as xr

import gmacs_stan as gs
from gmacs_stan.cli import main

STEADY = {"recruitment": "lognormal", "sigma": 0.0, "autocorrelation": 0.0}


def project(fit, replicates=200, **options):
    return gs.project(fit, replicates=replicates, engine="embedded", **options)["projection"]


def said(future, words):
    return [note for note in json.loads(future.attrs["notes"]) if words in note]


def assert_agree(found, expected):
    """The median is within 0.15 SD, the SD within 10%, and each limit within 0.4 SD."""
    np.testing.assert_array_less(np.abs(found - expected) / expected[1], [0.15, 0.1, 0.4, 0.4])


def test_the_first_year_has_the_intervals_of_the_advice(small_fit):
    """The stock is at the bend of its control rule, so the OFL is compared with a posterior."""
    future = project(small_fit, 500, levels=[5.0], control_rule=True, last_year=2025, **STEADY)
    sampled = gs.fit(gs.assessment_of(small_fit), method="nuts", draws=500, engine="embedded")
    for name, fit, advice in (
        ("biomass", small_fit, "projected_biomass"),
        ("catch", sampled, "ofl"),
    ):
        assert_agree(future[name].values[:, 0, 0], gs.quantity(fit, advice).values)
    assert said(future, "standard errors give it")
    assert not said(future, "The intervals are")


@pytest.mark.filterwarnings("ignore:the new .* takes the place")
def test_a_real_stock_settles_at_the_interval_of_its_bmsy(gmacs_models):
    """Plain draws from this covariance put the median 1.2 SD too high."""
    model = gs.read(gmacs_models / "SMBKC_20260114.v2.20.32b")
    model = model.replace(admb=model.admb.with_consistent_advice(), projection={})
    fit = gs.fit(model.replace({"reference_points.tier": 3}), starts=1, engine="embedded")
    future = project(fit, 500, levels=[1], levels_are="fmsy", last_year=2080, **STEADY)
    assert_agree(future["biomass"].values[:, 0, -1], gs.quantity(fit, "bmsy").values)
    assert said(future, "On a bound, and taken as known: fleets.Pot_Fishery.selectivity")


def test_each_draw_obeys_the_limits_of_fishing(small_fit):
    """A catch that the estimates can just give is too much for about half of the draws."""
    shared = {"last_year": 2025, **STEADY}
    most = project(small_fit, 1, levels=[20], **shared)["directed_catch"].values[0, 0, 0]
    future = project(small_fit, levels=[most], levels_are="catch", **shared)
    assert future["probability_short"].item() == pytest.approx(0.5, abs=0.1)
    assert future["directed_catch"].sel(statistic="upper").item() == pytest.approx(most, rel=1e-3)


def test_the_draws_do_not_depend_on_the_levels_or_the_last_year(small_fit):
    one = project(small_fit, 20, levels=[0.2], last_year=2026)
    other = project(small_fit, 20, levels=[0.9, 0.2], last_year=2031)
    np.testing.assert_allclose(one["biomass"][:, 0], other["biomass"][:, 1, :2], rtol=1e-9)


def test_the_estimates_alone_are_projected_when_asked_or_without_errors(small_fit, tmp_path):
    model = gs.fitted_assessment(small_fit)
    gs.save(small_fit, tmp_path / "fit", report=False)
    words = ["project", str(tmp_path / "fit"), "--no-parameter-uncertainty", "--replicates", "9"]
    assert main([*words, "--out", str(tmp_path / "out"), "--no-report", "--engine=embedded"]) == 0
    evaluated = project(gs.evaluate(model, engine="embedded"), 9)
    bare = gs.fit(model, starts=1, standard_errors=False, engine="embedded")
    laplace = gs.fit(model, method="laplace", draws=100, engine="embedded")
    for cause, future in (
        ("evaluated, not fitted", evaluated),
        ("switched off", gs.load(tmp_path / "out")["projection"]),
        ("switched off", project(laplace, 9, parameter_uncertainty=False)),
        ("no standard errors", project(bare, 9)),
    ):
        assert "recruitment alone" in said(future, cause)[0]
        np.testing.assert_allclose(future["biomass"], evaluated["biomass"], rtol=1e-4, atol=1e-6)


def with_spread(fit, factor, flat):
    changed = fit.copy(deep=True)
    changed["parameters/factor"] = xr.DataArray(factor, dims=("parameter", "factor_column"))
    changed["parameters/flat"] = xr.DataArray(flat, dims=("parameter", "flat_column"))
    return changed


@pytest.mark.parametrize("matters", [True, False])
def test_a_flat_direction_is_named_if_the_projection_depends_on_it(small_fit, matters):
    table = small_fit["parameters"]
    word = "recruitment.log_mean" if matters else "catchability"
    name = next(name for name in table["parameter"].values if word in name)
    flat = 1e3 * (table["parameter"].values == name)[:, None]
    fit = with_spread(small_fit, np.linalg.cholesky(table["covariance"].values), flat)
    assert [name in note for note in said(project(fit, 4), "too narrow")] == [True] * matters


def test_errors_too_large_for_the_delta_method_are_called_rough(small_fit):
    factor = 30 * np.linalg.cholesky(small_fit["parameters/covariance"].values)
    assert said(project(with_spread(small_fit, factor, factor[:, :0]), 100), "are rough")
