"""The identifiability table of a model that was made to have each fault."""

import models
import numpy as np
import pytest
import xarray as xr
from models import estimated, normal
from shared_fits import base, fit, group, stored

import gmacs_stan as gs

MIDPOINT, Q = "fleets.pot.selectivity.midpoint", "index_series.survey.catchability"


def test_each_fault_is_flagged(tmp_path):
    model = models.one_sex().replace(
        {
            MIDPOINT: estimated(100.0, 40.0, 104.0),
            "other_parameters.idle": estimated(0.5, 0.0, 1.0),
            "other_parameters.prior_only": estimated(1.0, -30.0, 30.0, prior=normal(2.0, 3.0)),
            "fleets.survey.selectivity.midpoint.prior": normal(40.0, 10.0),
        }
    )
    tree = gs.identifiability(fit(model))
    found = group(tree, "identifiability")
    flags = found["flags"].to_series()
    assert flags[MIDPOINT] == "on upper bound"
    assert flags["other_parameters.idle"] == "flat"
    assert "far from the prior" in flags["fleets.survey.selectivity.midpoint"]
    assert flags["other_parameters.prior_only"] == "little learned beyond the prior"
    unmoved = found.sel(parameter="other_parameters.prior_only")
    assert (unmoved["shift"], unmoved["contraction"]) == pytest.approx((0, 0), abs=1e-3)
    assert flags["recruitment.deviations[2005]"] == ""
    loaded = group(stored(tree, "identifiability", tmp_path), "identifiability")
    assert "+1.00 other_parameters.idle" in loaded["direction_text"].values


def test_the_pairs_are_all_those_above_the_threshold():
    found = group(gs.identifiability(base(), correlation=0.5), "identifiability")
    covariance = base()["parameters/covariance"].to_pandas()
    expected = {
        (a, b): value
        for i, a in enumerate(covariance)
        for b in covariance.columns[i + 1 :]
        if abs(value := covariance[a][b] / np.sqrt(covariance[a][a] * covariance[b][b])) >= 0.5
    }
    pairs = zip(found["pair_first"].values, found["pair_second"].values, strict=True)
    assert expected
    assert dict(zip(pairs, found["pair_correlation"].values, strict=True)) == pytest.approx(
        expected
    )
    assert (np.diff(np.abs(found["pair_correlation"])) <= 0).all()


def test_a_bayesian_fit_is_judged_by_its_draws():
    tree, names = base().copy(), base()["estimates/parameter"].values
    draws = np.random.default_rng(1).normal(size=(2, 2000, len(names)))
    draws[..., list(names).index(Q)] = np.log(0.7 + 0.05 * draws[..., 0])
    held = xr.Dataset({"held": (("chain", "draw", "parameter"), draws)})
    tree["unconstrained_posterior"] = xr.DataTree(held)
    q = group(gs.identifiability(tree), "identifiability").sel(parameter=Q)
    assert (q["shift"], q["contraction"]) == pytest.approx((-2, 0.75), abs=0.03)
    assert q["correlated_with"] == names[0] and q["strongest_correlation"] > 0.99
