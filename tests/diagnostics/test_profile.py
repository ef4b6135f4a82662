"""Profiles, against refits with a fixed parameter and a general constrained optimiser."""

import json

import models
import numpy as np
import pytest
from scipy import optimize
from shared_fits import HERE, base, fit, group, stored_text

import gmacs_stan as gs
from gmacs_stan.engines import get_engine
from gmacs_stan.inference.outputs import Outputs
from gmacs_stan.standata import prepare

MEAN, M = "recruitment.log_mean", "natural_mortality.all.rate"
Q = "index_series.survey.catchability"
NAMES = [MEAN, Q, "recruitment.deviations[2005]", "mature_biomass", "ofl"]


@pytest.fixture(scope="module")
def tree():
    return gs.profile(base(), NAMES, points=5, width=2.6, **HERE)


@pytest.mark.parametrize("name", NAMES)
def test_the_minimum_is_the_map(tree, name):
    one = group(tree, "profile").sel(profiled=name)
    if name in base()["estimates"]:
        estimate, sd = gs.quantity(base(), name).values.reshape(4, -1)[:2, -1]
    else:
        estimate, sd = (base()["parameters"][key].sel(name=name) for key in ("estimate", "sd"))
    assert one["converged"].all()
    assert one["value"][2] == pytest.approx(float(estimate), rel=1e-9)
    assert one["delta"][2] == pytest.approx(0, abs=1e-6)
    assert (np.sign(np.diff(one["delta"])) == [-1, -1, 1, 1]).all()
    assert one["sd"] == pytest.approx(float(sd), rel=0.01)
    for parts in ("component", "term"):
        np.testing.assert_allclose(one[f"{parts}_value"].sum(parts), one["objective"], atol=1e-8)


def test_the_interval_ends_where_the_objective_has_risen_by_1_92(tree):
    one = group(tree, "profile").sel(profiled="mature_biomass")
    ends = gs.profile(base(), values=[one["lower"].item(), one["upper"].item()], **HERE)
    assert group(ends, "profile")["delta"].values[0] == pytest.approx([1.92, 1.92], abs=0.02)


def test_a_point_equals_a_fit_with_the_parameter_fixed(tree):
    point = group(tree, "profile").sel(profiled=MEAN).isel(point=0)
    other = fit(models.one_sex().replace({MEAN: point["value"].item()}), standard_errors=False)
    np.testing.assert_allclose(point["component_value"], other["estimates/components"], atol=1e-4)
    assert point["ofl"] == pytest.approx(other["estimates/ofl"].item(), rel=1e-5)


@pytest.mark.parametrize(("name", "position"), [("mature_biomass", 0), ("ofl", 4)])
def test_a_derived_point_equals_slsqps(tree, name, position):
    point = group(tree, "profile").sel(profiled=name).isel(point=position)
    assert point[name] == pytest.approx(point["value"].item(), rel=1e-5)

    outputs = Outputs(prepare(models.one_sex()), get_engine("embedded"), ("series", "advice"))
    table = base()["parameters"]
    mode = table["held"].values[table["phase"].values > 0]
    factor = np.linalg.cholesky(table["covariance"].values)

    def objective(z):
        density, gradient = outputs.model.gradient(mode + factor @ z)
        return -density, -gradient @ factor

    def miss(z):
        return outputs.at(mode + factor @ z)[name].values.flat[-1] / point["value"].item() - 1

    found = optimize.minimize(
        objective, 0 * mode, jac=True, constraints={"type": "eq", "fun": miss}, tol=1e-7
    )
    assert found.success and found.fun > base().attrs["objective"] + 2
    assert point["objective"] == pytest.approx(found.fun, abs=2e-4)


def test_a_value_that_no_parameters_give_is_a_failed_point():
    """Within the bounds of the pot's selectivity, Fmsy never comes near 500."""
    one = group(gs.profile(base(), "fmsy", values=[500.0], **HERE), "profile")
    assert not one.attrs["converged"] and np.isnan(one["objective"]).all()
    assert "no parameters were found" in one["error"].item()


def test_a_fixed_parameter_is_profiled_at_given_values():
    one = group(gs.profile(base(), M, values=[0.26, 0.2], **HERE), "profile").sel(profiled=M)
    other = fit(models.one_sex().replace({M: 0.26}), standard_errors=False)
    expected = [base().attrs["objective"], other.attrs["objective"]]
    assert one["objective"].values == pytest.approx(expected, abs=1e-6)
    assert np.isnan([one["sd"], one["lower"], one["upper"]]).all()


def test_a_parameter_on_its_bound_is_profiled_inwards():
    free = base()["parameters/estimate"].sel(name=MEAN).item()
    model = models.one_sex().replace({f"{MEAN}.upper": free - 0.1, f"{MEAN}.start": free - 0.5})
    one = group(gs.profile(model, MEAN, points=3, **HERE), "profile").sel(profiled=MEAN)
    assert one["value"][-1] == pytest.approx(free - 0.1) and (np.diff(one["value"]) > 0.01).all()
    assert (np.diff(one["delta"]) < 0).all() and 2 < one["delta"][0] < 30
    assert np.isnan(one["upper"]) and one["lower"] < free - 0.1


def test_a_fit_that_is_not_the_best_is_exposed():
    worse = base().copy(deep=True)
    worse.attrs["objective"] += 1
    notes = group(gs.profile(worse, MEAN, points=3, **HERE), "profile").attrs["notes"]
    assert "not the best" in json.loads(notes)[0]


def test_the_table_shows_each_quantity(tree, tmp_path):
    text = stored_text(tree, "profile", tmp_path)
    assert all(f"{name}: " in text for name in NAMES) and "size_composition" in text


@pytest.mark.parametrize(
    ("quantities", "options", "message"),
    [
        ("log_mean", {}, "did you mean 'recruitment.log_mean'"),
        ("mature_biomass[1990]", {}, "no parameter or derived quantity"),
        (Q, {"values": [0.5, 4.0]}, "bounded by 0.1 and 3"),
        (M, {"values": [np.nan]}, "finite"),
        ([M, Q], {"values": [1.0]}, "single quantity"),
        ("recruitment.autocorrelation", {}, "give the values"),
        (M, {"points": 2}, "points"),
        ([], {}, "at least one"),
    ],
)
def test_bad_requests_are_refused(quantities, options, message):
    with pytest.raises(gs.InputError, match=message):
        gs.profile(base(), quantities, **options, **HERE)
