"""NUTS against exact posteriors and plain Stan, and what it says when it fails."""

from dataclasses import replace

import numpy as np
import pytest
from arviz_stats.base import array_stats
from bayes_support import Q, draws_of, frozen, z_scores
from scipy import linalg, stats
from threadpoolctl import threadpool_info, threadpool_limits

import gmacs_stan as gs
from gmacs_stan.diagnostics.convergence import Convergence
from gmacs_stan.engines import get_engine
from gmacs_stan.inference.bayes.chains import Run, Sampler
from gmacs_stan.results.access import notes_of
from gmacs_stan.standata import prepare
from gmacs_stan.standata.coordinates import Coordinates


def nuts(model, **options):
    return gs.fit(model, method="nuts", engine="embedded", **options)


def test_the_default_run_passes_diagnostics_that_arviz_confirms(nuts_fit):
    values = nuts_fit["posterior"]["parameters"].values.transpose(2, 0, 1)
    found = nuts_fit.attrs
    assert found["converged"] == 1
    # Folding about the median ties the two middle draws, and rounding decides their ranks.
    assert array_stats.rhat(values).max() - 1e-4 <= found["max_rhat"] < 1.01
    assert array_stats.ess(values).min() >= found["min_ess_bulk"] - 1e-6 >= 400
    assert found["min_ess_tail"] >= 400
    assert found["draws"] == values[0].size
    assert found["divergences"] == nuts_fit["sample_stats"]["diverging"].sum()
    judged = nuts_fit["checks/convergence"]["quantity"].values.tolist()
    assert {"ofl", "bmsy", "fmsy", "status"} <= set(judged)
    assert "spr" not in judged


def test_a_plain_run_finds_the_same_posterior(small_model, nuts_fit):
    plain = nuts(small_model, plain=True, chains=2, draws=400, max_draws=400)
    assert z_scores(nuts_fit, plain).max() < 4.5
    steps = [fit["sample_stats"]["n_steps"].mean() for fit in (plain, nuts_fit)]
    assert steps[0] > 2 * steps[1]


@pytest.mark.cmdstan
def test_cmdstan_finds_the_same_posterior(small_model, nuts_fit):
    other = gs.fit(small_model, method="nuts", engine="cmdstan", chains=2, draws=300, max_draws=300)
    assert z_scores(nuts_fit, other).max() < 4.5


@pytest.mark.parametrize(("admb", "shape"), [(False, 3), (True, 2)])
def test_a_parameter_without_data_has_its_prior_or_is_named(small_fit, admb, shape):
    """Without the Jacobian, a gamma prior on the value of a log loses one from its shape."""
    prior = {"family": "gamma", "shape": 3, "rate": 2}
    model = frozen(small_fit).replace(
        {"admb.priors_without_jacobian": admb},
        other_parameters={
            "held_as_log": {"start": 1, "scale": "log", "prior": prior},
            "idle": {"start": 1, "lower": -2, "upper": 6},
        },
    )
    fit = nuts(model, draws=500)
    exact = {"held_as_log": stats.gamma(shape, scale=1 / 2), "idle": stats.uniform(-2, 8)}
    for name, distribution in exact.items():
        thinned = draws_of(fit, f"other_parameters.{name}")[:, ::3].ravel()
        assert stats.kstest(thinned, distribution.cdf).pvalue > 0.001
    assert fit["checks/bounds"]["side"].sel(bounded="other_parameters.idle") == "both"
    assert any("Only the bounds constrain other_parameters.idle:" in n for n in notes_of(fit))


def test_process_sds_have_their_exact_posteriors(small_fit):
    """Fixed deviations inform sigmaR. Deviations that nothing sees make a funnel of the prior."""
    prior = {"family": "gamma", "shape": 4, "rate": 4}
    sd = {"start": 1, "lower": 0.001, "scale": "log", "prior": prior}
    model = frozen(small_fit).replace(
        {"recruitment.sigma": sd, "recruitment.bias_correction": False},
        other_parameters={"unseen": {"start": 1, "fixed": True, "deviations": {"sd": sd}}},
    )
    fit = nuts(model, draws=500)
    assert fit.attrs["converged"] == 1
    funnel = draws_of(fit, "other_parameters.unseen.deviations.sd")[:, ::3].ravel()
    assert stats.kstest(funnel, stats.gamma(4, scale=1 / 4).cdf).pvalue > 0.001
    grid = np.linspace(0.01, 3, 3000)
    deviations = np.array(list(model.recruitment.deviations.values.values()))
    # Normals less their mean are n - 1 independent ones, in an orthonormal basis of their plane.
    assert model.recruitment.deviations.sum_to_zero
    contrasts = linalg.helmert(len(deviations)) @ deviations
    density = stats.gamma.pdf(grid, 4, scale=1 / 4)
    density *= stats.norm.pdf(contrasts[:, None], 0, grid).prod(axis=0)
    sigma = draws_of(fit, "recruitment.sigma")[:, ::3].ravel()
    exact = np.cumsum(density) / density.sum()
    assert stats.kstest(sigma, lambda at: np.interp(at, grid, exact)).pvalue > 0.001


def test_a_short_run_is_extended_and_a_seed_repeats_it(small_fit):
    model = frozen(small_fit, Q, "recruitment.log_mean")
    fits = [nuts(model, draws=60, max_draws=2000, seed=seed) for seed in (1, 1, 2)]
    assert fits[0].attrs["converged"] == 1
    assert fits[0].attrs["draws"] > 4 * 60
    same, again, other = (draws_of(fit, Q)[:, :60] for fit in fits)
    np.testing.assert_array_equal(same, again)
    assert not np.allclose(same, other)


@pytest.mark.parametrize(
    ("options", "budget"),
    [({"max_draws": 30}, "30 draws a chain"), ({"max_minutes": 1e-6}, "time")],
)
def test_a_spent_budget_is_reported_with_the_worst_parameters(small_fit, options, budget):
    fit = nuts(frozen(small_fit, Q, "recruitment.log_mean"), draws=30, **options)
    notes = " ".join(notes_of(fit))
    assert fit.attrs["converged"] == 0
    assert fit.attrs["draws"] == 120
    assert f"stopped at its budget of {budget}" in notes
    assert f"{Q} (R-hat" in notes or "recruitment.log_mean (R-hat" in notes
    assert "Raise max_draws" in notes


def walled(small_fit, mean):
    """Give chains for a normal prior, cut at 1 by a wall alone."""
    prior = {"family": "normal", "mean": mean, "sd": 1.0}
    cut = {"start": 0.0, "upper": 1.0, "prior": prior}
    program = prepare(frozen(small_fit).replace(other_parameters={"cut": cut}))
    coordinates = replace(
        Coordinates.identity(program.free), walls=np.array([True]), wall_depth=3.0
    )
    sampler = Sampler(program, get_engine("embedded"), np.random.default_rng(1), 4, 0.8, False)
    return Run(sampler, coordinates, sampler.load(coordinates), np.zeros((4, 1)), None, 0.6)


def test_chains_that_cross_a_wall_have_the_density_within_it(small_fit):
    run = walled(small_fit, 0.5)
    run.extend(2000, "")
    assert run.x.shape == (4, 2000, 1)
    assert run.divergences == 0
    exact = stats.truncnorm(-np.inf, 0.5, loc=0.5)
    assert stats.kstest(run.x[:, ::5].ravel(), exact.cdf).pvalue > 0.001
    np.testing.assert_allclose(
        np.ptp(run.statistics["lp"] + (run.x[..., 0] - 0.5) ** 2 / 2), 0, atol=1e-8
    )


def test_chains_that_stay_beyond_a_wall_are_refused_by_name(small_fit):
    with pytest.raises(gs.InputError, match=r"keep leaving the bounds of other_parameters\.cut"):
        walled(small_fit, 9.0).extend(20, "")


def test_thinning_keeps_evenly_spaced_draws_across_extensions(small_fit):
    program, engine = prepare(frozen(small_fit, Q)), get_engine("embedded")
    coordinates = Coordinates.posterior(program)
    starts, runs = coordinates.to_u([program.start] * 2), []
    for most in (1000, 12):
        sampler = Sampler(program, engine, np.random.default_rng(1), 2, 0.8, False)
        runs.append(Run(sampler, coordinates, sampler.load(coordinates), starts, None, 0.02))
        for draws in (15, 7, 21):
            runs[-1].extend(draws, "")
            runs[-1].thin(most)
    np.testing.assert_array_equal(runs[1].x, runs[0].x[:, ::4])
    np.testing.assert_array_equal(runs[1].statistics["lp"], runs[0].statistics["lp"][:, ::4])


def test_every_bad_option_is_named(small_model):
    with pytest.raises(gs.InputError) as caught:
        nuts(small_model, chains=1, draws=5, max_draws=2, target_accept=1.5, max_minutes=0)
    assert len(caught.value.faults) == 5


def test_a_model_with_nothing_to_estimate_is_refused(small_fit):
    with pytest.raises(gs.InputError, match="every parameter is fixed"):
        nuts(frozen(small_fit))


@pytest.mark.parametrize("fault", ["none", "apart", "sticky", "stuck", "divergent"])
def test_each_fault_of_chains_fails_the_diagnostics(fault):
    values, diverging = np.random.default_rng(1).normal(size=(4, 500)), np.zeros((4, 500), bool)
    values[0] += 0.5 * (fault == "apart")
    values = np.repeat(values[:, :50], 10, axis=1) if fault == "sticky" else values
    values *= fault != "stuck"
    diverging[0, : 10 if fault == "divergent" else 9] = True
    assert Convergence.of({"x": values}, diverging).passed == (fault == "none")


def test_narrow_bounds_on_deviations_with_an_estimated_sd_hold(small_fit):
    sd = {"start": 0.5, "lower": 0.3, "upper": 1.0}
    deviations = {"sd": sd, "lower": -0.2, "upper": 0.2}
    model = frozen(small_fit).replace(
        other_parameters={"unseen": {"start": 1, "fixed": True, "deviations": deviations}}
    )
    fit = nuts(model, draws=100, max_draws=100)
    drawn = draws_of(fit, "other_parameters.unseen.deviations[2012]")
    assert 0.15 < np.abs(drawn).max() <= 0.2


def test_tuning_uses_one_blas_thread_so_that_draws_do_not_depend_on_the_machine(
    small_model, monkeypatch
):
    retune, seen = Sampler.retune, set()

    def watched(sampler, run):
        pools = [pool for pool in threadpool_info() if "numpy" in pool["filepath"]]
        seen.update(pool["num_threads"] for pool in pools)
        return retune(sampler, run)

    monkeypatch.setattr(Sampler, "retune", watched)
    with threadpool_limits(2):
        gs.fit(small_model, method="nuts", engine="embedded", draws=20, max_draws=20)
    if not seen:
        pytest.skip("NumPy does not bundle its own BLAS here")
    assert seen == {1}
