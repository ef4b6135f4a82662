"""The self-test, against a replicate that is simulated and fitted separately."""

import numpy as np
import pytest
from shared_fits import HERE, base, fit, group, stored_text

import gmacs_stan as gs


@pytest.fixture(scope="module")
def tree():
    return gs.selftest(base(), replicates=4, seed=2, recruitment="new", **HERE)


def test_a_replicate_can_be_repeated_from_its_seed(tree):
    one = group(tree, "selftest").sel(replicate=3)
    data = gs.simulate(base(), seed=one["seed"].item(), recruitment="new", engine="embedded")
    truth, refit = gs.evaluate(data, engine="embedded"), fit(data)
    for name in ("mature_biomass", "ofl"):
        found = [one[key].sel(quantity=name) for key in ("truth", "estimate", "lower", "upper")]
        interval = gs.quantity(refit, name).values.reshape(4, -1)[[0, 2, 3], -1]
        assert found == pytest.approx(
            [truth["estimates"][name].values.flat[-1], *interval], rel=1e-4
        )
    parameters = one.isel(quantity=one["is_parameter"].values)
    np.testing.assert_allclose(parameters["truth"], truth["estimates/parameters"], atol=1e-9)
    np.testing.assert_allclose(parameters["estimate"], refit["estimates/parameters"], atol=1e-4)


def test_bias_and_coverage_summarise_the_replicates(tree, tmp_path):
    found = group(tree, "selftest")
    assert found.attrs["converged"] and len(set(found["truth"].sel(quantity="ofl").values)) == 4
    error = found["estimate"] - found["truth"]
    inside = (found["lower"] < found["truth"]) & (found["truth"] < found["upper"])
    np.testing.assert_allclose(found["bias"], error.mean("replicate"))
    np.testing.assert_allclose(
        found["relative_bias"], (error / abs(found["truth"])).median("replicate")
    )
    np.testing.assert_allclose(found["coverage"], inside.mean("replicate"))
    assert 0.85 < found["coverage"].mean() < 1
    assert "95% coverage" in stored_text(tree, "selftest", tmp_path)


def test_when_every_replicate_fails_the_causes_are_kept(monkeypatch, tmp_path):
    from gmacs_stan.simulation import Simulator

    monkeypatch.setattr(Simulator, "draw", lambda *args, **options: 1 / 0)
    tree = gs.selftest(base(), replicates=2, **HERE)
    assert np.isnan(group(tree, "selftest")["coverage"]).all()
    assert "replicate 1, replicate 2: ZeroDivisionError" in stored_text(tree, "selftest", tmp_path)
