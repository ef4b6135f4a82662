"""Retrospectives, against fits to files that were cut as text."""

import json
import re

import models
import numpy as np
import oracle
import pandas as pd
import pytest
from scipy import optimize
from shared_fits import HERE, base, fit, group, stored_text

import gmacs_stan as gs


@pytest.fixture(scope="module")
def tree():
    return gs.retro(base(), peels=2, **HERE)


@pytest.fixture(scope="module")
def cut_fits(tmp_path_factory):
    """Cold fits of the model's files, with the later rows and deviations deleted."""
    unset = ["recruitment", "fleets.pot.fishing", "fleets.trawl.fishing"]
    model = models.one_sex().replace({f"{name}.deviations.values": {} for name in unset})
    fits = {}
    for last in (2011, 2010):
        folder = tmp_path_factory.mktemp("cut")
        gs.write(model, folder)
        toml = folder / "assessment.toml"
        toml.write_text(re.sub(r"(?m)^last_year = 2012", f"last_year = {last}", toml.read_text()))
        for path in folder.glob("*.csv"):
            rows = pd.read_csv(path, dtype=str)
            rows[rows["year"].astype(int) <= last].to_csv(path, index=False)
        fits[last] = fit(folder)
    return fits


def series(tree):
    estimates = tree["estimates"]
    return {
        "mature_biomass": estimates["mature_biomass"],
        "recruits": estimates["recruits"].sum("sex"),
        "fishing_mortality": estimates["fishing_mortality"].sel(sex="male").sum("fleet"),
    }


def test_a_peel_equals_a_fit_to_cut_files(tree, cut_fits):
    retro = group(tree, "retro")
    assert retro.attrs["converged"] == 1
    for peel, other in enumerate([base(), *cut_fits.values()]):
        one = retro.sel(peel=peel)
        assert one["objective"] == pytest.approx(other.attrs["objective"], abs=1e-6)
        paths = one["trajectory"].dropna("year")
        for name, values in series(other).items():
            found = paths.sel(quantity=name, statistic="estimate")
            np.testing.assert_allclose(found, values, rtol=1e-5)
        intervals = gs.quantity(other, "mature_biomass")
        np.testing.assert_allclose(paths.sel(quantity="mature_biomass"), intervals, rtol=1e-3)
        for name in ("bmsy", "fmsy", "ofl"):
            found = one["reference_points"].sel(reference=name)
            np.testing.assert_allclose(found, other["estimates"][name], rtol=1e-5)


def test_mohns_rho_is_the_mean_relative_difference_at_the_ends(tree, cut_fits):
    for name, full in series(base()).items():
        ends = [series(cut)[name][-1] / full.sel(year=y) - 1 for y, cut in cut_fits.items()]
        rho = group(tree, "retro")["mohns_rho"].sel(quantity=name)
        assert rho == pytest.approx(np.mean(ends), abs=1e-5)


def test_mase_agrees_with_the_oracles_forecasts(tree, cut_fits):
    """The survey opens the year, so its forecast is the peel's final numbers."""
    survey = {row.year: row for row in models.one_sex().indices}
    errors, naive = [], []
    for last, cut in cut_fits.items():
        model = gs.fitted_assessment(cut).replace(indices=[survey[last + 1]])
        forecast = oracle.Predictions(oracle.Population(model)).index[0]
        errors.append(abs(np.log(survey[last + 1].value / forecast)))
        naive.append(abs(np.log(survey[last + 1].value / survey[last].value)))
    retro = group(tree, "retro")
    assert retro["hindcast_year"].values.tolist() == [2012, 2011]
    assert retro["mase"].item() == pytest.approx(np.mean(errors) / np.mean(naive), rel=1e-4)


def test_a_forecast_past_next_years_survey_takes_the_known_catches():
    model = models.one_sex()
    extra = model.indices[-1].model_copy(update={"year": 2013, "value": 4000.0})
    model = model.replace(indices=[*model.indices, extra])
    retro = group(gs.retro(model, peels=1, standard_errors=False, **HERE), "retro")
    assert retro["hindcast_year"].values.tolist() == [2013]
    assert retro["hindcast_naive"].item() == model.indices[-2].value

    vectors = ["recruitment", "fleets.pot.fishing", "fleets.trawl.fishing"]
    cut = model.replace(
        {f"{name}.deviations.values": {} for name in vectors},
        last_year=2011,
        indices=model.indices[:-1],
        catches=[row for row in model.catches if row.year < 2012],
        compositions=[row for row in model.compositions if row.year < 2012],
    )
    table = fit(cut, standard_errors=False)["parameters"].to_dataset()
    known = table["estimate"].to_series()[table["phase"].values > 0].to_dict()
    loose = model.replace({f"{name}.deviations.sum_to_zero": False for name in vectors})
    caught = {i: row.value for i, row in enumerate(model.catches) if row.year == 2012}

    def ahead(deviations):
        new = {
            "recruitment.deviations[2012]": 0.0,
            "fleets.pot.fishing.deviations[2012:2]": deviations[0],
            "fleets.trawl.fishing.deviations[2012:1]": deviations[1],
        }
        return oracle.Predictions(oracle.Population(loose.with_values(known | new)))

    def misses(deviations):
        predicted = ahead(deviations).catch
        return [np.log(predicted[i] / value) for i, value in caught.items()]

    forecast = ahead(optimize.fsolve(misses, [0.0, 0.0])).index[len(model.indices) - 1]
    assert retro["hindcast_predicted"].item() == pytest.approx(forecast, rel=1e-5)
    assert np.isnan(retro["trajectory"].sel(statistic="sd")).all()


def test_a_peel_that_cannot_be_fitted_is_recorded_and_left_out():
    model = models.one_sex().replace({"recruitment.deviations": {"years": [2011, 2012]}})
    retro = group(gs.retro(model, peels=2, standard_errors=False, **HERE), "retro")
    assert retro["converged"].values.tolist() == [1, 1, 0] and not retro.attrs["converged"]
    assert "peel 2: no recruitment deviation" in json.loads(retro.attrs["notes"])[0]
    np.testing.assert_array_equal(retro["mohns_rho"], retro["relative_difference"].sel(peel=1))


def test_a_survey_that_a_peel_never_sees_does_not_spoil_it(tree):
    model = models.one_sex()
    late = [row.model_copy(update={"series": "new", "fleet": "new"}) for row in model.indices[-1:]]
    midpoint = models.estimated(90.0, 60.0, 120.0)
    model = model.replace(
        {
            "indices": [*model.indices, *late],
            "index_series.new": {"catchability": 0.9},
            "fleets.new": {"selectivity": {"midpoint": midpoint, "scale": 10.0}},
        }
    )
    with_it = group(gs.retro(model, peels=1, **HERE), "retro").sel(peel=1)
    without = group(tree, "retro").sel(peel=1)
    assert with_it["converged"] and with_it["n_hindcasts"].values.tolist() == [1, 0]
    np.testing.assert_allclose(with_it["trajectory"], without["trajectory"], rtol=1e-3)


def test_the_table_ends_with_mohns_rho_and_the_fit_is_not_changed(tree, tmp_path):
    lines = stored_text(tree, "retro", tmp_path).splitlines()
    assert "Mohn's rho" in lines[-4]
    shown = [float(line.split()[-1]) for line in lines[-3:]]
    assert shown == pytest.approx(group(tree, "retro")["mohns_rho"].values, abs=5e-4)
    assert "diagnostics" not in base().children


@pytest.mark.parametrize("peels", [0, -1, 11, 2.5])
def test_a_bad_number_of_peels_is_refused(peels):
    with pytest.raises(gs.InputError, match="peels"):
        gs.retro(models.one_sex(), peels=peels)


def test_a_peel_keeps_a_past_period_and_the_notes_give_what_moved():
    changes = {"tier": 4, "recruitment_years": (2002, 2006), "f_years": (2010, 2012)}
    model = models.one_sex().replace({f"reference_points.{k}": v for k, v in changes.items()})
    found = gs.retro(model, peels=2, standard_errors=False, **HERE)["diagnostics/retro"]
    biomass = found["trajectory"].sel(quantity="mature_biomass", statistic="estimate")
    bmsy = found["reference_points"].sel(reference="bmsy").values
    assert bmsy == pytest.approx(biomass.sel(year=slice(2002, 2006)).mean("year").values)
    assert json.loads(found.attrs["notes"]) == [
        "Peels change reference_points.f_years: 2010-2012 in the full model, 2009-2011 in peel 1, "
        "2008-2010 in peel 2."
    ]
    assert found.attrs["converged"]
