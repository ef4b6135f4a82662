"""The future continues the fitted past, and says where it differs from what was asked."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from models import two_sex

import gmacs_stan as gs

STEADY = {"sigma": 0.0, "autocorrelation": 0.0}
AT_FMSY = {"levels": [1], "levels_are": "fmsy"}


def project(model, replicates=1, **options):
    fit = gs.evaluate(model, engine="embedded") if isinstance(model, gs.Assessment) else model
    return gs.project(fit, replicates=replicates, engine="embedded", **options)["projection"]


def median(future, name):
    return future[name].sel(statistic="estimate").values


def said(future, words):
    return [note for note in json.loads(future.attrs["notes"]) if words in note]


@settings(max_examples=6)
@given(
    recruitment=st.sampled_from(["lognormal", "beverton_holt", "ricker"]),
    steepness=st.sampled_from([None, 0.7, 0.95]),
    first=st.integers(2001, 2008),
    centred=st.booleans(),
    sex_years=st.sampled_from([None, (2003, 2005)]),
)
def test_fmsy_settles_at_bmsy(recruitment, steepness, first, centred, sex_years):
    logits = {str(year): 0.3 * np.cos(year) for year in range(2001, 2011)}
    model = two_sex().replace(
        {
            "recruitment.deviations.sum_to_zero": centred,
            "recruitment.sex_ratio": {"fixed": True, "values": logits},
            "reference_points.recruitment_years": (first, 2010),
            "reference_points.sex_ratio_years": sex_years,
        }
    )
    curve = {} if recruitment == "lognormal" else {"steepness": steepness}
    future = project(model, recruitment=recruitment, last_year=2150, **AT_FMSY, **STEADY, **curve)
    assert median(future, "biomass")[0, -1] == pytest.approx(future["target"].item(), rel=2e-3)
    assert not said(future, "After a long time")


@pytest.mark.parametrize("recruitment", ["resample", "lognormal"])
def test_with_noise_the_mean_settles_at_bmsy(small_fit, recruitment):
    model = gs.fitted_assessment(small_fit).replace(
        {"recruitment.sigma": 0.9, "reference_points.recruitment_years": (2019, 2024)}
    )
    future = project(model, 300, recruitment=recruitment, last_year=2064, **AT_FMSY)
    mean = future["mean_biomass"].values[0, -20:].mean()
    assert mean == pytest.approx(future["target"].item(), rel=0.05)


def test_the_fitted_curve_continues_the_past_however_it_is_spelt():
    """Sigma and the bias correction change the deviations' density, and not the past."""
    model, options = gs.example("beverton_holt"), {"recruitment": "beverton_holt", **AT_FMSY}
    options["last_year"] = model.last_year + 30
    variants = [{}, {"recruitment.sigma": 0.8}, {"recruitment.deviations.sum_to_zero": False}]
    means = [
        project(model.replace(each), 200, **options)["mean_biomass"].values[0, -15:].mean()
        for each in variants
    ]
    np.testing.assert_allclose(means, means[0], rtol=0.07)

    fit = gs.evaluate(model, engine="embedded")
    steady = project(fit, **options | STEADY | {"last_year": model.last_year + 150})
    assert median(steady, "biomass")[0, -1] == pytest.approx(
        fit["estimates/target_biomass"].item(), rel=1e-3
    )


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({"reference_points.tier": 4}, {}),
        ({}, {"recruitment_years": (2010, 2012)}),
        ({"projection.resample_years": (2010, 2024)}, {"recruitment_years": (2010, 2012)}),
        ({}, {"mean_recruitment": 500.0}),
    ],
)
def test_any_other_long_run_is_named_with_its_figure(small_fit, changes, options):
    model = gs.fitted_assessment(small_fit).replace(changes)
    future = project(model, recruitment="lognormal", last_year=2100, **AT_FMSY, **STEADY, **options)
    ratio = median(future, "biomass")[0, -1] / future["target"].item()
    assert said(future, f"mean biomass would be {ratio:.2f} of Bmsy")


def test_a_curve_too_flat_for_fmsy_is_named(small_fit):
    assert said(project(small_fit, recruitment="beverton_holt", steepness=0.3), "too flat")


@settings(max_examples=6)
@given(st.lists(st.floats(0, 900), min_size=2, max_size=5))
def test_a_catch_by_year_is_taken_and_its_last_value_goes_on(small_fit, stream):
    future = project(small_fit, 5, levels=[stream, 300], levels_are="catch", last_year=2030)
    asked = [stream + stream[-1:] * (6 - len(stream)), [300] * 6]
    np.testing.assert_array_equal(future["asked"], asked)
    np.testing.assert_allclose(median(future, "directed_catch"), asked, rtol=1e-5, atol=1e-6)
    assert said(future, "last value also serves")
    assert not said(future, "cannot give")


def test_levels_by_year_may_be_written_in_any_way(small_fit, tmp_path):
    stream = [0.1, 0.0, 0.4]
    by_year = dict(zip(range(2025, 2028), stream, strict=True))
    model = gs.fitted_assessment(small_fit).replace(projection={"levels": [stream]})
    gs.write(model, tmp_path)
    assert gs.read(tmp_path) == model
    for levels in (None, np.array([stream]), [by_year], [pd.Series(by_year)], [pd.Series(stream)]):
        np.testing.assert_allclose(median(project(model, levels=levels), "f"), [stream])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"levels": [[0.1, 0.2, 0.3]], "last_year": 2026}, "values up to 2027"),
        ({"levels": [{2026: 0.1}]}, "every year from 2025"),
        ({"levels": [[0.1, -1]]}, "one for each year"),
        ({"levels": [[]]}, "one for each year"),
        ({"levels": 0.2}, "a list"),
    ],
)
def test_levels_that_cannot_be_followed_are_refused(small_fit, options, cause):
    with pytest.raises(gs.InputError, match=cause):
        project(small_fit, **options)


def test_a_catch_that_is_not_taken_is_named_with_its_cause(small_fit):
    shared = {"levels": [100, 3000], "levels_are": "catch", "last_year": 2030}
    for rule, key, words in ((False, "short", "cannot give"), (True, "capped", "control rule low")):
        future = project(small_fit, control_rule=rule, **shared)
        missed = median(future, "directed_catch") < 0.999 * future["asked"].values
        np.testing.assert_array_equal(future[f"probability_{key}"], missed)
        assert missed[1].any()
        assert [note[:12] for note in said(future, words)] == ["Catch = 3000"]


@pytest.mark.parametrize("closed_from", [2020, 2023])
def test_recent_f_counts_closed_years_as_zero(small_model, closed_from):
    rows = {
        table: [r for r in getattr(small_model, table) if r.year < closed_from or r.fleet != "pot"]
        for table in ("catches", "compositions")
    }
    fit = gs.evaluate(small_model.replace(**rows), engine="embedded")
    recent = fit["estimates/fishing_mortality"].sel(fleet="pot", year=slice(2020, None)).mean()
    future = project(fit, levels=[2], levels_are="multiplier")
    np.testing.assert_allclose(median(future, "f"), 2 * recent.item())
    assert bool(said(future, "was closed in all")) == (closed_from == 2020)


def test_settings_that_were_dormant_are_named_when_they_wake(small_model):
    model = small_model.replace({"projection.sigma": 0.01, "projection.mean_recruitment": 5.0})
    assert said(project(model, recruitment="lognormal"), "mean_recruitment = 5, sigma = 0.01")
    assert not said(project(model, recruitment="lognormal", sigma=0.3), "sigma = 0.01")


def test_the_placeholders_of_a_prj_file_are_kept_apart(gmacs_models):
    model = gs.read(gmacs_models / "SMBKC_20250717")
    assert model.projection.sigma is model.projection.mean_recruitment is None
    assert {"projection_sigma", "projection_mean_recruitment"} <= model.kept.keys()


@pytest.mark.parametrize("control_rule", [False, True])
def test_rebuilding_has_one_answer(small_fit, control_rule):
    """The search and a projection at its F agree in every year, also beyond the year asked."""
    shared = {"last_year": 2036, "control_rule": control_rule, "target": 5200, "probability": 0.6}
    solved = project(small_fit, 200, rebuild_by=2031, **shared)
    direct = project(small_fit, 200, levels=[solved["rebuilding_f"].item(), 0], **shared)
    at_f, closed = direct["probability_above_target"]
    assert at_f.sel(projection_year=2031) == pytest.approx(0.6, abs=0.0051)
    np.testing.assert_allclose(solved["probability_at_rebuilding_f"], at_f, atol=0.0051)
    np.testing.assert_array_equal(solved["probability_if_closed"], closed)
    earliest = closed["projection_year"][closed >= 0.6][0]
    assert solved["earliest_year_rebuilt"] == direct["first_year_rebuilt"][1] == earliest


def test_a_made_curve_settles_where_mean_recruitment_does_under_admbs_steps(gmacs_models):
    fit = gs.fit(gs.read(gmacs_models / "SMBKC_20250717"), starts=1, standard_errors=False)
    options = {"last_year": 2100, "control_rule": False, **AT_FMSY, **STEADY}
    curve = project(fit, recruitment="ricker", steepness=0.9, **options)
    mean = project(fit, recruitment="lognormal", **options)
    assert median(curve, "biomass")[0, -1] == pytest.approx(median(mean, "biomass")[0, -1], 1e-4)
