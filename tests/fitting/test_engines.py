"""Both engines on a small program whose answers are known."""

import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

from gmacs_stan.engines import get_engine
from gmacs_stan.errors import EngineError, InputError

TOY = Path(__file__).with_name("toy.stan")
CENTRE = np.array([1.0, -2.0, 0.5])
PRECISION = np.array([[2.0, 1.0, 0.0], [1.0, 2.0, 0.5], [0.0, 0.5, 40.0]])
COVARIANCE = np.linalg.inv(PRECISION)
DATA = {
    "n_u": 3,
    "centre": CENTRE,
    "precision": PRECISION,
    "limit": 9.0,
    "empty": np.zeros((2, 0, 3)),
}


@pytest.fixture(params=["embedded", pytest.param("cmdstan", marks=pytest.mark.cmdstan)])
def load(request):
    def load(cores=2, **changes):
        return get_engine(request.param, cores=cores, source=TOY).load(DATA | changes)

    return load


def points(count):
    return np.random.default_rng(1).normal(size=(count, 3))


def test_density_and_gradient_are_exact(load):
    offsets = points(50) - CENTRE
    densities, gradients = load().gradients(points(50))
    expected = -0.5 * np.einsum("ni,ij,nj->n", offsets, PRECISION, offsets)
    np.testing.assert_allclose(densities, expected, rtol=1e-13)
    np.testing.assert_allclose(gradients, -offsets @ PRECISION, atol=1e-12)


def test_a_refused_point_spoils_no_other(load):
    model, some = load(), points(40)
    some[[0, 7, 8, 39], 0] = 10
    some[20, 1] = np.nan
    densities, gradients = model.gradients(some)
    assert list(np.flatnonzero(densities == -np.inf)) == [0, 7, 8, 20, 39]
    assert list(np.flatnonzero(np.isnan(gradients).all(axis=1))) == [0, 7, 8, 20, 39]
    np.testing.assert_allclose(gradients[9], PRECISION @ (CENTRE - some[9]))
    assert "past the limit" in model.refusal(some[0])
    assert model.refusal(some[1]) is None


def test_generated_quantities_have_their_declared_shapes(load):
    some = points(5)
    some[3, 0] = 10
    generated = load().generate(some)
    assert set(generated) == {"table", "noise", "bound"}
    i, j, k = np.ogrid[1:3, 1:4, 1:5]
    np.testing.assert_allclose(generated["table"][4], 100 * i + 10 * j + k + some[4, 0], rtol=1e-15)
    assert np.isnan(generated["table"][3]).all()


def test_infinite_data_arrive(load):
    assert load(centre=np.array([-np.inf, np.nan, 0])).gradient(CENTRE)[0] == -np.inf
    assert load(limit=np.inf).generate(CENTRE)["bound"][0] == np.inf


def test_random_quantities_depend_on_the_seed_and_not_on_the_cores(load):
    same, steps = np.zeros((450, 3)), []
    noise = load(cores=2).generate(same, seed=5, progress=steps.append)["noise"]
    assert sum(steps) == 450
    np.testing.assert_array_equal(noise, load(cores=1).generate(same, seed=5)["noise"])
    assert len({*noise, *load().generate(same, seed=6)["noise"]}) == 900
    assert abs(noise.mean()) < 0.2 and 0.85 < noise.std() < 1.15


def test_bad_data_and_bad_points_are_named(load):
    with pytest.raises(EngineError, match="centre"):
        load(centre=np.zeros(2)).gradients(CENTRE)
    with pytest.raises(ValueError, match="3 values"):
        load().gradients(np.zeros(4))


def test_sampling_recovers_the_distribution_quietly(load, capfd):
    model, steps = load(), []
    capfd.readouterr()
    chains = model.sample(
        inits=points(3), adapt_metric=True, warmup=200, draws=1500, progress=steps.append
    )
    assert capfd.readouterr() == ("", "")
    assert sum(steps) == 3 * 1700
    assert chains.u.shape == (3, 1500, 3)
    whitened = (chains.u.reshape(-1, 3) - CENTRE) @ np.linalg.cholesky(PRECISION)
    np.testing.assert_allclose(whitened.mean(axis=0), 0, atol=0.1)
    np.testing.assert_allclose(np.cov(whitened.T), np.eye(3), atol=0.15)
    np.testing.assert_allclose(chains.statistics["lp"].ravel(), -(whitened**2).sum(axis=1) / 2)
    assert not chains.statistics["diverging"].any()


def test_the_metric_is_adapted_only_on_request(load):
    settings = {"inits": points(1), "warmup": 300, "draws": 5}
    model = load(precision=1e-4 * np.eye(3), limit=1e9)
    # A metric that is 100 times too narrow is made up for by the step size, if it is kept.
    assert model.sample(**settings).step_size[0] > 30
    assert model.sample(**settings, adapt_metric=True).step_size[0] < 3


def test_without_warmup_the_step_size_is_kept_and_the_seed_decides(load):
    settings = {"inits": np.zeros((2, 3)), "step_size": 0.125, "warmup": 0, "draws": 10}
    first = load(cores=2).sample(**settings, seed=3)
    assert list(first.step_size) == [0.125, 0.125]
    assert not np.array_equal(first.u[0], first.u[1])
    np.testing.assert_array_equal(first.u, load(cores=1).sample(**settings, seed=3).u)
    assert not np.array_equal(first.u, load().sample(**settings, seed=4).u)


def test_a_chain_that_cannot_start_is_an_engine_error(load):
    with pytest.raises(EngineError):
        load().sample(inits=[[10.0, 0, 0]], warmup=10, draws=10)


@pytest.mark.skipif(os.name == "nt", reason="a process cannot send itself Ctrl-C on Windows")
def test_ctrl_c_stops_sampling_and_leaves_no_process(load):
    model, sent = load(), threading.Event()
    before = set(psutil.Process().children())

    def interrupt(steps):
        if not sent.is_set():
            sent.set()
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):  # Left alone, these chains would run for hours.
        model.sample(
            inits=points(4), step_size=1e-6, max_depth=12, warmup=0, draws=10**5, progress=interrupt
        )
    assert set(psutil.Process().children()) <= before


def test_laplace_draws_have_the_curvature_at_the_mode(load):
    whitened = (load().laplace(CENTRE, 4000, seed=2) - CENTRE) @ np.linalg.cholesky(PRECISION)
    np.testing.assert_allclose(whitened.mean(axis=0), 0, atol=0.06)
    np.testing.assert_allclose(np.cov(whitened.T), np.eye(3), atol=0.08)


def test_any_thread_may_load_and_run_a_model(load):
    def work():
        model = load()
        return model.gradient(CENTRE)[0], model.sample(inits=CENTRE, warmup=0, draws=3).u.shape

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(work).result() == (0, (1, 3, 3))


@pytest.mark.cmdstan
def test_cmdstan_optimises_to_full_precision():
    model = get_engine("cmdstan", source=TOY).load(DATA)
    found, iterations = model.optimize(np.zeros(3), iterations=100, history=20, tolerance=1e-16)
    np.testing.assert_allclose(found, CENTRE, atol=1e-7)
    assert 3 < iterations < 100
    assert model.optimize(np.zeros(3), iterations=2, history=20, tolerance=1e-16)[1] == 2


@pytest.mark.cmdstan
def test_cmdstan_works_in_an_oddly_named_folder_or_says_why_not(tmp_path, monkeypatch):
    def load_in(name):
        (tmp_path / name).mkdir()
        monkeypatch.setattr("tempfile.tempdir", str(tmp_path / name))
        return get_engine("cmdstan", source=TOY).load(DATA)

    model = load_in("Zoë O'Neil (2)")
    assert model.gradient(CENTRE)[0] == 0
    assert model.sample(inits=CENTRE, warmup=0, draws=3).u.shape == (1, 3, 3)
    with pytest.raises(EngineError, match="comma: set TMPDIR"):
        load_in("Neil, Zoë")


def test_an_unknown_engine_is_refused():
    with pytest.raises(InputError, match="embedded"):
        get_engine("rstan")
