"""The projection of a fit. Its trajectories are compared with the oracle in tests/model."""

import json
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import gmacs_stan as gs


def median(tree, name):
    return tree["projection"][name].sel(statistic="estimate")


def test_the_default_levels_are_no_fishing_and_fmsy(small_fit):
    plain = gs.evaluate(gs.fitted_assessment(small_fit).replace(projection={}), engine="embedded")
    future = gs.project(plain, replicates=20, engine="embedded")
    f = median(future, "f")
    np.testing.assert_allclose(f.sel(level=1.0), small_fit["estimates/fmsy"].item(), rtol=1e-9)
    assert (f.sel(level=0.0) == 0).all()
    assert f.sizes["projection_year"] == 10
    assert "projection" not in plain.children


def test_the_control_rule_takes_the_ofl_in_the_first_year(small_fit):
    mean = small_fit["estimates/mean_recruits"].sum().item()
    future = gs.project(
        small_fit,
        levels=[5.0],
        control_rule=True,
        recruitment="lognormal",
        mean_recruitment=mean,
        sigma=0.0,
        autocorrelation=0.0,
        replicates=1,
        engine="embedded",
    )
    first = median(future, "catch").isel(level=0, projection_year=0).item()
    assert first == pytest.approx(small_fit["estimates/ofl"].item(), rel=1e-7)


def test_the_rebuilding_f_gives_the_chance_that_was_asked_for(small_fit):
    shared = {"replicates": 200, "last_year": 2032, "seed": 3, "engine": "embedded"}
    solved = gs.project(small_fit, rebuild_by=2032, probability=0.7, **shared)["projection"]
    f = solved["rebuilding_f"].item()
    direct = gs.project(small_fit, levels=[0.97 * f, f, 1.03 * f], levels_are="f", **shared)
    below, at, above = direct["projection/probability_above_target"].values[:, -1]
    assert below > at > above
    assert at == pytest.approx(0.7, abs=1 / 200 + 1e-12)
    assert (np.diff(solved["rebuilding_probability"]) <= 0).all()


def test_a_target_out_of_reach_has_no_rebuilding_f(small_fit):
    future = gs.project(small_fit, target=1e12, rebuild_by=2027, replicates=10, engine="embedded")
    assert np.isnan(future["projection/rebuilding_f"].item())
    assert not future["projection/rebuilding_probability"].any()


def test_the_seed_decides_the_result_and_it_is_saved_whole(small_fit, tmp_path):
    first, again, other = (
        gs.project(small_fit, replicates=10, rebuild_by=2027, seed=seed, engine="embedded")
        for seed in (1, 1, 2)
    )
    assert first["projection"].identical(again["projection"])
    assert not median(first, "biomass").equals(median(other, "biomass"))
    gs.save(first, tmp_path / "out", report=False)
    assert gs.load(tmp_path / "out")["projection"].identical(first["projection"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"last_year": 2000}, "last_year|2025 or later"),
        ({"levels_are": "catch"}, "needs levels"),
        ({"selected_by": "trawler"}, "no fleet 'trawler'"),
        ({"selected_by": "survey", "rebuild_by": 2030}, "needs a target"),
        ({"rebuild_by": 2040, "last_year": 2030}, "rebuild_by"),
        ({"rebuild_by": 2030.5}, "rebuild_by must be a whole number"),
        ({"rebuild_by": "2030"}, "rebuild_by must be a whole number"),
        ({"rebuild_by": 2030, "probability": "half"}, "between 0 and 1"),
        ({"seed": 1.5}, "seed"),
        ({"probability": 1.0}, "between 0 and 1"),
        ({"sigmma": 0.3}, "sigma"),
        ({"recruitment": "beverton_holt", "steepness": 1.2}, "steepness"),
        ({"recruitment": "resample", "sigma": 0.3}, "sigma"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(small_fit, options, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.project(small_fit, replicates=2, engine="embedded", **options)


@pytest.mark.parametrize(
    ("levels", "kind", "question"),
    [
        ([[1000]], "f", "Are these catches in t?"),
        ([1000], "fmsy", "Are these catches in t?"),
        ([[0.2, 800]], "multiplier", "Are these catches in t?"),
        ([0.3], "catch", "Is it meant as an F?"),
        ([0, 0.3, 2], "f", None),
        ([0, 1, 2], "fmsy", None),
        ([0, 50, 1000], "catch", None),
    ],
)
def test_a_catch_given_as_an_f_or_the_reverse_is_questioned(small_fit, levels, kind, question):
    future = gs.project(small_fit, levels=levels, levels_are=kind, replicates=2, engine="embedded")
    asked = [note for note in json.loads(future["projection"].attrs["notes"]) if "?" in note]
    assert [question in note for note in asked] == [True] * bool(question)


@pytest.mark.parametrize("levels", [[[0.2, 0.1], [0.2, 0.3], 0.2], [0.2, 0.200001]])
def test_each_level_has_its_own_label(small_fit, levels, tmp_path):
    future = gs.project(small_fit, levels=levels, levels_are="f", replicates=2, engine="embedded")
    found = gs.load(gs.save(future, tmp_path, report=False))["projection"]
    assert len(set(found["level_name"].values)) == len(levels)
    for label, level in zip(found["level"].values, levels, strict=True):
        assert found["asked"].sel(level=label).values[-1] == np.ravel(level)[-1]


@pytest.mark.parametrize("curve", ["beverton_holt", "ricker"])
def test_the_note_gives_the_biomass_at_which_noisy_recruits_settle(small_fit, curve):
    shared = {"levels": [1], "levels_are": "fmsy", "recruitment": curve, "engine": "embedded"}
    noisy, steady = (
        gs.project(small_fit, sigma=sigma, autocorrelation=0.5, replicates=2, **shared)
        for sigma in (1.0, 0.0)
    )
    assert "After a long time" not in steady["projection"].attrs["notes"]
    said = re.search(r"be ([\d.]+) of Bmsy.*curve that bends", noisy["projection"].attrs["notes"])
    long = gs.project(
        small_fit, sigma=1.0, autocorrelation=0.5, last_year=2200, replicates=400, seed=5, **shared
    )["projection"]
    ratio = long["mean_biomass"][0, 80:].mean().item() / long["target"].item()
    assert ratio < 0.95 and float(said[1]) == pytest.approx(ratio, abs=0.04)


def test_the_fish_559_example_has_the_independent_fit(other_inputs):
    script = runpy.run_path(str(Path(__file__).parents[2] / "reports" / "fish559.py"))
    model = script["read_example"](other_inputs / "ex4" / "EX4.DAT")
    biomass = gs.fit(model, engine="embedded")["estimates/selected_biomass"].sel(fleet="survey")
    np.testing.assert_allclose(biomass.sel(year=[1, 25]), [2177.10, 452.66], rtol=1e-3)
