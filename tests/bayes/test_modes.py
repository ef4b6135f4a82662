"""What is said of chains that lie in separate modes."""

import numpy as np
import pytest
from bayes_support import Q, frozen

from gmacs_stan.engines import get_engine
from gmacs_stan.inference.bayes.chains import Run, Sampler
from gmacs_stan.inference.bayes.failure_notes import explain
from gmacs_stan.inference.bayes.multimodality import split_in_two
from gmacs_stan.inference.bayes.nuts import Budget, sample_until_converged
from gmacs_stan.inference.map.fit import find_optimum
from gmacs_stan.standata import prepare
from gmacs_stan.standata.coordinates import Coordinates


def test_chains_in_separate_modes_are_stopped_and_shown_as_such(small_fit):
    """A parameter times itself, by way of a block, has mirrored modes."""
    prior = {"family": "normal", "mean": 1.0, "sd": 1.0}
    root = {"start": 1.0, "lower": -3.0, "upper": 3.0, "prior": prior}
    times = {
        "years": (2010, 2025),
        "link": "multiply",
        "value": {"same_as": "other_parameters.root"},
    }
    model = frozen(small_fit).replace(
        {Q: {"start": 1.0, "fixed": True, "blocks": [times, times]}},
        other_parameters={"root": root},
    )
    program, engine = prepare(model), get_engine("embedded")
    sampler = Sampler(program, engine, np.random.default_rng(1), 4, 0.8, False)
    coordinates = Coordinates.posterior(program)
    starts = coordinates.to_u([[1.0], [1.0], [-1.0], [-1.0]])
    run = Run(sampler, coordinates, sampler.load(coordinates), starts, None, 0.01)
    run, convergence, history = sample_until_converged(
        run, Budget(100, 3000), lambda x: {"square": x[..., 0] ** 2}
    )
    assert run.iterations == 200
    assert "stopped early" in history[-1]

    tree = small_fit.copy()
    notes = " ".join(
        explain(tree, program, engine, find_optimum(program, engine), run, convergence)
    )
    assert "separate modes" in notes
    assert "(chains 0, 1)" in notes and "(chains 2, 3)" in notes
    assert "differ most in other_parameters.root" in notes
    assert "spend 100%, 100%, 0%, 0% of their time in the second, and cross 0 times" in notes
    assert np.sign(tree["checks/modes"]["held"].values.ravel()).tolist() == [1, 1, -1, -1]


@pytest.mark.parametrize("shape", ["normal", "uniform", "exponential", "lognormal"])
def test_one_peak_is_not_taken_for_two(shape):
    assert split_in_two(getattr(np.random.default_rng(1), shape)(size=(4, 500))) is None


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_two_peaks_are_told_apart(share):
    rng = np.random.default_rng(1)
    high = rng.random((4, 500)) < share
    assert np.mean(split_in_two(rng.normal(size=high.shape) + 7 * high) == high) > 0.99
