"""Intervals that a fit does not store, against a Jacobian or quantiles worked out here."""

import warnings
from pathlib import Path

import models
import numpy as np
import pytest
import xarray as xr
from model import process_cases
from report_support import Page

import gmacs_stan as gs
from gmacs_stan.engines import get_engine
from gmacs_stan.inference import uncertainty
from gmacs_stan.inference.bayes import posterior_model
from gmacs_stan.inference.map.fit import ESTIMATES
from gmacs_stan.inference.outputs import Outputs
from gmacs_stan.report.page import render
from gmacs_stan.report.tables import advice
from gmacs_stan.report.view import as_view
from gmacs_stan.standata import prepare

LARGE = ("numbers", "selectivity", "growth", "natural_mortality", "predicted_composition")


def outputs_at(fit, points):
    program = prepare(gs.assessment_of(fit))
    found = Outputs(program, get_engine("embedded"), ESTIMATES).at(points)
    return xr.Dataset(
        {n: (("point", *v.dims), v.values) for n, v in found.items() if n not in program.coords},
        {dim: np.asarray(labels) for dim, labels in program.coords.items()},
    )


def by_hand(fit, found):
    """Form the sums from labels, for the model `two_sex` or the small example."""
    model, directed = gs.assessment_of(fit), as_view(fit).scaled_fleets
    f = found["fishing_mortality"].sel(fleet=directed, sex="male").sum("fleet")
    numbers = found["numbers"].sel(season=model.seasons.reporting)
    states = [(group.sex, group.maturity) for group in model.groups]
    numbers = xr.concat(
        [numbers[:, :, [s == own for s in states]].sum("group") for own in dict.fromkeys(states)],
        "state",
    ).transpose("point", "year", "state", "size")
    sums = {
        "total_recruits": found["recruits"].sum("sex"),
        "directed_f": f,
        "relative_f": f / found["fmsy"],
        "relative_biomass": found["mature_biomass"] / found["bmsy"],
        "total_dead_catch": found["dead_catch"].sum("fleet"),
        "total_dead_discards": (found["dead_catch"] - found["retained_catch"]).sum("fleet"),
        "curve_directed_yield": found["curve_yield"].sel(fleet=directed).sum("fleet"),
        "curve_other_yield": found["curve_yield"].drop_sel(fleet=directed).sum("fleet"),
        "numbers_at_size": numbers,
        "total_numbers": numbers.sum("size"),
        "size_after_molt": found["to_size"].weighted(found["growth"]).mean("to_size"),
    }
    cells = fit["data/composition_cell"].to_dataset().to_dataframe()
    shares = found["predicted_composition"].values
    mean_size, pooled = np.empty((2, *shares.shape))
    for own in cells.groupby(["composition", "part"]).indices.values():
        sizes = cells["size"].to_numpy()[own]
        mean_size[:, own] = (shares[:, own] @ sizes / shares[:, own].sum(axis=1))[:, None]
    weights = gs.quantity(fit, "sample_size").values[0] * fit["data/composition/fitted"].values
    for _, part in cells.groupby(["series", "part"]):
        total = weights[part["composition"].unique()].sum()
        for _, own in part.groupby("size"):
            mean = shares[:, own.index] @ weights[own["composition"]] / total
            pooled[:, own.index] = mean[:, None]
    arrays = {name: values.values for name, values in sums.items()}
    arrays |= {"predicted_mean_size": mean_size, "pooled_composition": pooled}
    return arrays | {name: found[name].values for name in LARGE}


@pytest.fixture(scope="module")
def two_sex_fit():
    shared = {"reference_points.allocation": {"pot": 0.9, "trawl": 0.1}}
    return gs.fit(models.two_sex().replace(shared), engine="embedded", starts=1)


def test_delta_method_errors_are_those_of_the_jacobian_and_the_covariance(two_sex_fit):
    table = two_sex_fit["parameters"]
    x, covariance = table["held"].values[table["phase"] > 0], table["covariance"].values
    off = np.isfinite(covariance.diagonal())
    steps = 1e-5 * np.eye(len(x))[off]
    assert as_view(two_sex_fit).scaled_fleets == ["pot", "trawl"]
    points = np.vstack([x, x + steps, x - steps])
    for name, values in by_hand(two_sex_fit, outputs_at(two_sex_fit, points)).items():
        ahead, behind = np.split(values[1:].reshape(len(points) - 1, -1), 2)
        jacobian = (ahead - behind) / 2e-5
        variance = (jacobian * (covariance[np.ix_(off, off)] @ jacobian)).sum(axis=0)
        estimate, sd, lower, upper = gs.quantity(two_sex_fit, name).values
        np.testing.assert_allclose(estimate, values[0], 1e-9, 1e-12, err_msg=name)
        np.testing.assert_allclose(sd.ravel(), np.sqrt(variance), 3e-3, 1e-7, err_msg=name)
        known = np.isfinite(estimate)
        assert ((lower >= 0) & (lower <= estimate) & (estimate <= upper))[known].all(), name
    parts, total = (
        gs.quantity(two_sex_fit, name).values[1] for name in ("dead_catch", "total_dead_catch")
    )
    assert (total < 0.99 * parts.sum(axis=1)).any()  # So summed SDs would not have passed.


def test_the_last_years_curves_have_the_intervals_that_the_fit_stores(two_sex_fit):
    for name in ("selectivity", "retention", "molt_probability"):
        last = gs.quantity(two_sex_fit, name).isel(year=-1)
        np.testing.assert_allclose(last, two_sex_fit[f"intervals/final_{name}"], 1e-3, 1e-6)


def test_pooled_tags_are_weighted_by_their_recaptures(two_sex_fit):
    tags = as_view(two_sex_fit).rows("tag").query("observed > 0")
    pooled = gs.quantity(two_sex_fit, "pooled_tag").values
    for _, own in tags.groupby(["sex", "years_at_liberty", "release_class", "recapture_class"]):
        expected = np.average(own["predicted"], weights=own["observed"])
        assert pooled[0, own.index] == pytest.approx(expected)
    assert np.nanmax(pooled[1]) > 0


def test_a_posteriors_intervals_are_the_quantiles_of_its_draws(laplace_fit):
    x = laplace_fit["unconstrained_posterior/held"].values[0]
    for name, draws in by_hand(laplace_fit, outputs_at(laplace_fit, x)).items():
        expected = np.quantile(draws, [0.5, 0.025, 0.975], axis=0)
        if name in ("growth", "predicted_composition", "pooled_composition"):
            expected[0] = draws.mean(axis=0)
        found = gs.quantity(laplace_fit, name).values
        np.testing.assert_allclose(found[[0, 2, 3]], expected, 1e-8, 1e-10, err_msg=name)


def test_a_long_run_is_thinned_over_all_its_chains(short_nuts_fit, monkeypatch):
    monkeypatch.setattr(uncertainty, "_MOST_DRAWS", 60)
    monkeypatch.setattr(uncertainty, "_recent", {})
    x = short_nuts_fit["unconstrained_posterior/held"].values[:, ::2]
    draws = outputs_at(short_nuts_fit, np.vstack(x))["numbers"]
    found = gs.quantity(short_nuts_fit, "numbers").sel(statistic="upper")
    np.testing.assert_allclose(found, draws.quantile(0.975, "point"))


def test_a_posteriors_residuals_come_from_its_draws(laplace_fit):
    draws = outputs_at(laplace_fit, laplace_fit["unconstrained_posterior/held"].values[0])
    data, found = laplace_fit["data"], gs.residuals(laplace_fit)["diagnostics/residuals"]
    predicted, sd = (draws[name].median("point").values for name in ("predicted_index", "index_sd"))
    np.testing.assert_allclose(found["index"], np.log(data["index/observed"] / predicted) / sd)
    own = data["composition_cell/composition"].values == 0
    p, o = (
        draws["predicted_composition"].values.mean(0)[own],
        data["composition_cell/observed"][own],
    )
    n = found["assumed_sample_size"].values[0]
    np.testing.assert_allclose(found["pearson"][own], (o / o.sum() - p) / np.sqrt(p * (1 - p) / n))

    at_map = gs.residuals(laplace_fit.drop_nodes("posterior"))["diagnostics/residuals"]
    assert not np.allclose(at_map["index"], found["index"], atol=1e-3)
    earlier = laplace_fit.drop_nodes("posterior_mean")
    earlier["diagnostics/residuals"] = at_map.to_dataset().drop_attrs(deep=False)
    np.testing.assert_array_equal(as_view(earlier).residuals["index"], found["index"])


def test_the_stock_recruit_band_is_that_of_recruits_at_a_given_biomass():
    model = process_cases.beverton_holt_from_a_fished_start()
    fit = gs.fit(model, engine="embedded", starts=1)
    table, biomass = fit["parameters"], fit["estimates/curve_biomass"].values
    x, covariance = table["held"].values[table["phase"] > 0], table["covariance"].values
    off = np.isfinite(covariance.diagonal())
    found = outputs_at(fit, np.vstack([x, x + 1e-6 * np.eye(len(x))[off]])).isel(curve_point=[0])
    b0 = (found["curve_biomass"] / found["curve_depletion"]).values
    r0 = (found["curve_recruits"] * 5 / (6 - 1 / found["curve_spr"])).values
    curves = 6 * r0 * biomass / (b0 + 5 * biomass)
    jacobian = (curves[1:] - curves[0]) / 1e-6
    sd = np.sqrt((jacobian * (covariance[np.ix_(off, off)] @ jacobian)).sum(axis=0))
    np.testing.assert_allclose(gs.quantity(fit, "recruits_at_biomass")[:2], [curves[0], sd], 2e-3)


def test_a_flat_direction_takes_away_only_the_intervals_that_it_changes(tmp_path):
    unseen = {"catch_series.landings.weight": 0, "catch_series.bycatch.weight": 0}
    unseen |= {"index_series.survey.weight": 0, "fleets.trawl.fishing.deviations.fixed": True}
    unseen |= {"fleets.trawl.fishing.log_mean.fixed": True}
    fit = gs.load(gs.save(gs.fit(models.one_sex().replace(unseen), starts=1), tmp_path / "flat"))
    assert gs.quantity(fit, "total_numbers").sel(statistic="sd").isnull().all()
    assert (gs.quantity(fit, "predicted_mean_size").sel(statistic="sd") > 0).all()


@pytest.mark.parametrize("fixture", ["small_fit", "laplace_fit"])
def test_a_fit_that_its_model_does_not_reproduce_gets_no_interval(request, fixture):
    fit = request.getfixturevalue(fixture).copy(deep=True)
    other = gs.assessment_of(fit).replace({"natural_mortality.all.rate": 0.21})
    fit["assessment/json"] = xr.DataArray(np.array(other.model_dump_json(), object))
    with pytest.warns(RuntimeWarning, match="does not reproduce"):
        numbers = gs.quantity(fit, "numbers").values
    assert (numbers[0] == fit["estimates/numbers"].values).all() and np.isnan(numbers[1:]).all()


def test_without_an_engine_the_page_is_written_and_says_what_it_lacks(laplace_fit, monkeypatch):
    def no_engine(*_, **__):
        raise gs.EngineError("there is no engine")

    monkeypatch.setattr(uncertainty, "engine_like", no_engine)
    monkeypatch.setattr(uncertainty, "_recent", {})
    with pytest.warns(RuntimeWarning, match="there is no engine"):
        page = Page(render(laplace_fit))
    assert "no interval: there is no engine" in page.text and "Lines are at the MAP" in page.text
    assert "could not be made" not in page.text


def test_a_fit_of_the_first_release_gets_the_new_intervals():
    fit = gs.load(Path(__file__).parents[1] / "interface" / "stored" / "fit_1")
    with warnings.catch_warnings(action="error"):
        total = gs.quantity(fit, "total_recruits")
    np.testing.assert_allclose(total, fit["intervals/recruits"][..., 0], 1e-3)


def test_draws_of_the_first_release_kept_their_analytic_catchability(small_model, monkeypatch):
    model = small_model.replace({"index_series.survey.catchability": None})
    with monkeypatch.context() as patch:
        patch.setattr(posterior_model, "_analytic_catchabilities", lambda *_: {})
        fit = gs.fit(model, method="laplace", draws=100, engine="embedded")
    fit.attrs["package_version"] = "0.1.0"
    with warnings.catch_warnings(action="error"):
        assert (gs.quantity(fit, "numbers").sel(statistic="sd") > 0).any()


def test_a_stock_at_the_bend_of_the_control_rule_may_be_below_it(small_fit, laplace_fit):
    status, share = (gs.quantity(small_fit, name).values for name in ("status", "relative_fofl"))
    assert status[2] < 1 < status[0]
    assert share[[0, 2, 3]] == pytest.approx([1, (status[2] - 0.1) / 0.9, 1])
    assert share[2] == pytest.approx(gs.quantity(laplace_fit, "relative_fofl").values[2], abs=0.04)
    assert "either side of a bend" in small_fit.attrs["notes"]


def band_of(axes, position=0):
    return set(axes.collections[position].get_paths()[0].vertices[:, 1])


@pytest.mark.parametrize("fixture", ["small_fit", "laplace_fit"])
def test_figures_and_tables_show_the_intervals(request, fixture):
    fit = request.getfixturevalue(fixture)
    curve = gs.quantity(fit, "selectivity").sel(fleet="pot", sex="male").isel(year=0).values
    (axes,) = gs.plots.selectivity(fit, fleets="pot").axes
    assert (axes.lines[0].get_ydata() == curve[0]).all() and band_of(axes) == set(curve[2:].flat)
    by_year, by_size = gs.plots.abundance(fit).axes
    assert band_of(by_year) == set(gs.quantity(fit, "total_numbers").values[2:].flat)
    assert band_of(by_size) == set(gs.quantity(fit, "numbers_at_size").values[2:, -1].flat)
    table = advice.fishing_series(as_view(fit)).frame
    columns = table[["total_catch", "total_catch_lower", "total_catch_upper"]].to_numpy().T
    assert (columns == gs.quantity(fit, "total_dead_catch").values[[0, 2, 3]]).all()
