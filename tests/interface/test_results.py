"""The labelled tree, its intervals, and the public functions that make it."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import gmacs_stan as gs
from gmacs_stan.results.intervals import delta_interval, draw_interval


def test_delta_intervals_are_those_of_the_normal_and_the_lognormal():
    found = delta_interval([10.0, 10.0, 0.0], [2.0, 2.0, 0.0], positive=[False, True, True])
    assert found[2:, 0] == pytest.approx(stats.norm(10, 2).interval(0.95))
    assert found[2:, 1] == pytest.approx(stats.lognorm(0.2, scale=10).interval(0.95))
    assert found[:, 2].tolist() == [0, 0, 0, 0]


def test_draw_intervals_are_the_median_and_equal_tails():
    draws = np.arange(201.0)
    assert draw_interval(draws) == pytest.approx([100, np.sqrt(201 * 202 / 12), 5, 195])


def test_the_table_of_parameters_agrees_with_stan(small_fit):
    """Stan centres and transforms the parameters, and its errors come by finite differences."""
    from_stan = gs.quantity(small_fit, "parameters")
    table = small_fit["parameters"].dataset.sel(name=from_stan["parameter"].values)
    assert table["estimate"].values == pytest.approx(from_stan[0].values, abs=1e-10)
    assert table["sd"].values == pytest.approx(from_stan[1].values, rel=1e-3)


def test_fixed_parameters_are_listed_without_an_error(small_fit):
    row = small_fit["parameters"].dataset.sel(name="natural_mortality.all.rate")
    assert (row["estimate"].item(), row["phase"].item()) == (0.2, 0)
    assert np.isnan(row["sd"].item())


def test_every_estimate_is_labelled(small_fit):
    estimates = small_fit["estimates"].dataset
    assert [name for name, v in estimates.items() if not v.attrs["description"]] == []
    assert estimates["mature_biomass"].attrs["units"] == "t"
    assert estimates["numbers"].dims == ("year", "season", "group", "size")
    assert estimates["size"].values.tolist() == [82.5, 97.5, 112.5, 127.5, 142.5]


def test_a_quantity_without_a_stored_interval_has_the_same_layout(small_fit):
    for name in ("numbers", "components"):
        found = gs.quantity(small_fit, name)
        assert found.sel(statistic="estimate", drop=True).equals(small_fit["estimates"][name])
        assert found.sel(statistic="sd").isnull().all() == (name == "components")
    with pytest.raises(KeyError, match="did you mean 'mature_biomass'"):
        gs.quantity(small_fit, "mature_biomas")


def test_the_fitted_assessment_starts_at_the_optimum(small_fit):
    again = gs.evaluate(gs.fitted_assessment(small_fit), engine="embedded")
    assert again.attrs["objective"] == pytest.approx(small_fit.attrs["objective"], abs=1e-9)
    assert gs.summary(again)["reference_points"]["ofl"]["sd"] is None


def test_an_estimate_on_a_bound_is_named_and_stays_within_it(small_model):
    q = "index_series.survey.catchability"
    fit = gs.fit(small_model.replace({f"{q}.upper": 0.3, f"{q}.start": 0.25}), engine="embedded")
    assert gs.summary(fit)["on_bound"] == [q]
    assert 0.3 - 1e-6 < gs.fitted_assessment(fit).index_series["survey"].catchability.start <= 0.3


def test_a_model_without_reference_points_keeps_the_summary_keys(small_model):
    model = small_model.replace({"reference_points.enabled": False})
    points = gs.summary(gs.evaluate(model, engine="embedded"))["reference_points"]
    assert {name: point["estimate"] for name, point in points.items()} == dict.fromkeys(
        ["bmsy", "fmsy", "ofl", "abc"]
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "mcmc"}, "no method 'mcmc'"),
        ({"chains": 2}, "chains is not an option of the map method"),
        ({"method": "nuts", "starts": 3}, "starts is not an option of the nuts method"),
        ({"seed": -1}, "the seed must be"),
        ({"seed": 1.5}, "the seed must be"),
        ({"starts": 0}, "starts must be at least 1"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(small_model, options, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.fit(small_model, **options)


def test_every_public_name_exists_and_is_documented():
    assert [name for name in gs.__all__ if not getattr(gs, name).__doc__] == []
    with pytest.raises(AttributeError):
        gs.no_such_name  # noqa: B018


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "pydantic", "stanli"}),
        (["check", "MODEL"], {"xarray", "pandas", "scipy", "matplotlib", "cmdstanpy"}),
        (
            ["fit", "MODEL", "--no-report", "--engine", "embedded"],
            {"matplotlib", "arviz_base", "cmdstanpy", "scipy.stats", "distributed"},
        ),
    ],
    ids=["help", "check", "fit"],
)
def test_a_command_imports_only_what_it_needs(small_folder, tmp_path, arguments, unwanted):
    script = "import sys, gmacs_stan.cli as c; assert not c.console(); print(*sys.modules)"
    words = [str(small_folder) if word == "MODEL" else word for word in arguments]
    done = subprocess.run([sys.executable, "-c", script, *words], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert unwanted & set(done.stdout.decode().splitlines()[-1].split()) == set()
