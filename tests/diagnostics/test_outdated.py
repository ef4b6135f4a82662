"""Studies of a stored fit whose results this version does not reproduce."""

from functools import cache

import models
import numpy as np
import pytest
from shared_fits import HERE, base, fit, group

import gmacs_stan as gs

SAID = "does not reproduce the stored fit"
STUDIES = {
    "profile": ({"quantities": "ofl", "points": 3, **HERE}, ("delta", "estimate", "lower")),
    "retro": ({"peels": 1, **HERE}, ("mohns_rho",)),
    "jitter": ({"starts": 1, **HERE}, ("optimum_objective",)),
    "selftest": ({"replicates": 1, **HERE}, ("truth",)),
    "reweight": ({"max_iterations": 1, "engine": "embedded"}, ("objective", "scale")),
}


@cache
def outdated():
    """Give the results of another objective, stored with the shared model."""
    tree = fit(models.one_sex().replace({"recruitment.sigma": 0.2})).copy()
    tree["assessment"] = base()["assessment"]
    return tree


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_of_an_outdated_fit_is_that_of_a_fresh_one(name):
    options, keys = STUDIES[name]
    found, fresh = (group(getattr(gs, name)(t, **options), name) for t in (outdated(), base()))
    assert SAID in found.attrs["notes"] and SAID not in fresh.attrs["notes"]
    for key in keys:
        np.testing.assert_allclose(found[key], fresh[key], rtol=1e-3, atol=1e-3, err_msg=key)


def test_a_projection_says_so_only_of_an_outdated_fit():
    laplace = fit(models.one_sex(), method="laplace", draws=100)
    for tree, is_said in ((outdated(), True), (base(), False), (laplace, False)):
        future = gs.project(tree, replicates=2, engine="embedded")
        assert (SAID in future["projection"].attrs["notes"]) == is_said
