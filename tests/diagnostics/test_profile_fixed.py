"""Profiles over fixed parameters: the prior, the minimum, and what is left as it was."""

import json
import sys

import models
import numpy as np
import pytest
from hypothesis import given, strategies as st
from shared_fits import HERE, base, group, stored_text

import gmacs_stan as gs
from gmacs_stan.cli.studies_text import describe
from gmacs_stan.report.tables import checks
from gmacs_stan.report.view import as_view
from gmacs_stan.studies.profile_limits import limits

M, MEAN = "natural_mortality.all.rate", "recruitment.log_mean"
VALUES = np.linspace(0.16, 0.26, 6)


def with_m(fixed, scale):
    """M has a prior, a block and a mirror, and starts away from its optimum."""
    block = {"years": (2005, 2006), "link": "replace", "value": 0.25}
    rate = models.estimated(0.24, 0.05, 1.0, prior=models.normal(0.2, 0.02), blocks=[block])
    return models.one_sex().replace(
        {M: rate | {"fixed": fixed, "scale": scale}, "recruitment.autocorrelation": {"same_as": M}}
    )


@pytest.mark.parametrize("scale", ["natural", "log"])
def test_a_profile_is_the_same_whether_or_not_the_parameter_is_fixed(scale, tmp_path):
    trees = [gs.profile(with_m(f, scale), M, values=VALUES, **HERE) for f in (True, False)]
    fixed, free = (group(tree, "profile").sel(profiled=M) for tree in trees)
    for key in ("objective", "component_value", "ofl", "mature_biomass"):
        np.testing.assert_allclose(fixed[key], free[key], rtol=1e-4, atol=1e-3, err_msg=key)
    np.testing.assert_allclose(fixed["term_value"].sum("term"), fixed["objective"])
    np.testing.assert_allclose(fixed["own_prior"], ((VALUES - 0.2) / 0.02) ** 2 / 2 - 2, atol=1e-6)
    assert fixed["delta"].sel(point=4) == pytest.approx(0, abs=1e-6)
    assert np.isnan(fixed["estimate"]) and fixed["fixed_at"] == pytest.approx(0.24)
    assert fixed["minimum"] == pytest.approx(free["estimate"].item(), rel=1e-3)
    for end in ("lower", "upper"):
        assert fixed[end] == pytest.approx(free[end].item(), rel=1e-3)
    notes = " ".join(json.loads(fixed.attrs["notes"]))
    assert fixed.attrs["converged"] and "counts its normal prior" in notes
    assert "effects over time" in notes and "recruitment.autocorrelation" in notes
    text = stored_text(trees[0], "profile", tmp_path)
    assert "fixed at 0.24; minimum at" in text and f"{fixed['ofl'][0].item():.5g}" in text


@given(st.floats(-0.9, 0.9), st.floats(0.1, 0.5), st.floats(-1.5, 1.5))
def test_limits_are_measured_from_the_minimum(centre, sd, fixed_at):
    grid = np.linspace(-2, 2, 9)
    rise = lambda x: ((x - centre) / sd) ** 2 / 2  # noqa: E731
    found = limits(grid, rise(grid) - rise(fixed_at), fixed_at, estimated=False)
    expected = centre, -rise(fixed_at), centre - 1.959964 * sd, centre + 1.959964 * sd
    assert tuple(found) == pytest.approx(expected, abs=2e-3)


def test_a_minimum_beyond_the_values_is_said_and_has_no_limit():
    tree = gs.profile(models.one_sex().replace({M: 0.4}), M, values=[0.34, 0.37], **HERE)
    reason = "the minimum lies outside the range profiled, at or below 0.34"
    old = tree.copy()
    stored = group(tree, "profile")
    old["diagnostics/profile"] = stored.assign(estimate=stored["fixed_at"]).drop_vars(
        ["fixed_at", "minimum", "minimum_delta", "caveat"]
    )
    for each in (tree, old):
        assert reason in describe(each, "profile")
        table = checks.profile_intervals(as_view(each))
        assert "Estimate" not in [cell.text for cell in table.header()]
        assert table.frame["no_interval"].item() == reason
        figure = gs.plots.likelihood_profile(each)
        assert [text.get_text() for text in figure.legends[0].get_texts()] == [
            "Total",
            "Fixed value",
        ]
        np.testing.assert_allclose(figure.axes[0].lines[-3].get_ydata().min(), 0)
        ofl = figure.axes[2].lines[1].get_ydata() * tree["estimates/ofl"].item()
        np.testing.assert_allclose(ofl, stored["ofl"][0])


def test_limits_from_a_coarse_grid_are_where_plain_fits_rise_by_1_92():
    def objective(value):
        model = models.one_sex().replace({M: value})
        return gs.fit(model, engine="embedded", starts=1).attrs["objective"]

    tree = gs.profile(base(), M, values=[0.05, 0.6], **HERE)
    found = group(tree, "profile").sel(profiled=M)
    assert found["value"].values.tolist() == [0.05, 0.6] and not found["caveat"].item()
    least = objective(found["minimum"].item())
    for end in ("lower", "upper"):
        assert objective(found[end].item()) - least == pytest.approx(1.9207, abs=0.02)


def test_stored_limits_that_no_fit_confirms_are_said_to_be_bracketed():
    tree = gs.profile(base(), M, values=[0.05, 0.6], **HERE)
    stored = group(tree, "profile")
    tree["diagnostics/profile"] = stored.assign(estimate=stored["fixed_at"]).drop_vars(
        ["fixed_at", "minimum", "minimum_delta", "caveat"]
    )
    assert "(only bracketed)" in describe(tree, "profile")
    assert "0.05 to 0.2" in checks.profile_intervals(as_view(tree)).frame["caveat"].item()


@pytest.mark.parametrize("prior", [None, models.normal(0.6, 0.5), models.normal(0.6, 0.05)])
def test_a_profile_over_a_process_sd_is_not_offered_as_an_estimate(prior):
    """Only the tight prior makes a minimum, which is a local one."""
    name, values = "recruitment.sigma", np.array([0.2, 0.4, 0.8])
    sigma = models.estimated(0.6, 0.01, 2.0, prior=prior) | {"fixed": True}
    tree = gs.profile(models.one_sex().replace({name: sigma}), name, values=values, **HERE)
    found, text = group(tree, "profile").sel(profiled=name), describe(tree, "profile")
    expected = ((values - 0.6) / prior["sd"]) ** 2 / 2 if prior else 0
    np.testing.assert_allclose(found["own_prior"], expected, atol=1e-6)
    assert "falls without limit" in found.attrs["notes"]
    assert "Without the prior" not in text and "outside the range" not in text
    row = checks.profile_intervals(as_view(tree)).frame.iloc[0]
    assert "falls without limit" in row["caveat" if np.isfinite(row["lower"]) else "no_interval"]
    assert any("interval" in t.get_text() for t in gs.plots.likelihood_profile(tree).axes[0].texts)


def test_default_values_stay_within_the_domain():
    name = "recruitment.autocorrelation"
    tree = gs.profile(models.one_sex().replace({name: 0.9}), name, points=3, **HERE)
    assert group(tree, "profile")["value"].max() < 1 and group(tree, "profile").attrs["converged"]


def test_an_offset_and_the_value_that_it_gives_have_one_profile():
    offset = models.estimated(0.0, -1.0, 1.0)
    block = {"years": (2008, "last"), "link": "exponential", "value": offset}
    fit = gs.fit(models.one_sex().replace({f"{M}.blocks": [block]}), engine="embedded", starts=1)
    as_offset, as_value = (
        group(gs.profile(fit, name, values=[value], **HERE), "profile")
        for name, value in (
            (f"{M}.blocks[1].value", 0.3),
            (f"natural_value[{M}, 2008-2012]", 0.2 * np.exp(0.3)),
        )
    )
    assert as_value["delta"].item() == pytest.approx(as_offset["delta"].item(), abs=1e-3)
    assert as_value["delta"].item() > 0.1 and "(log offset)" in as_offset.attrs["notes"]


def test_a_mirror_is_refused_with_its_source():
    with pytest.raises(gs.InputError, match=f"same as {M}"):
        gs.profile(with_m(True, "natural"), "recruitment.autocorrelation", **HERE)


@pytest.mark.cmdstan
@pytest.mark.parametrize(("name", "factor"), [(MEAN, 1.01), ("ofl", 1.1)])
def test_cmdstan_does_the_whole_search(name, factor, monkeypatch):
    in_fit = base()["estimates/ofl"] if name == "ofl" else base()["parameters/estimate"].loc[name]
    values = [factor * in_fit.item()]
    expected = group(gs.profile(base(), name, values=values, **HERE), "profile")
    for module in ("stanli", "gmacs_stan.engines.embedded"):
        monkeypatch.setitem(sys.modules, module, None)
    found = group(gs.profile(base(), name, values=values, engine="cmdstan", workers=1), "profile")
    assert found.attrs["converged"] and expected["delta"].item() > 0.05
    assert found["delta"].item() == pytest.approx(expected["delta"].item(), abs=1e-3)
