"""The weights of separate modes, and what is said of chains that lie in them."""

import numpy as np
import pytest
from bayes_support import Q, frozen

import gmacs_stan as gs
from gmacs_stan.engines import get_engine
from gmacs_stan.inference.bayes.bridge_sampling import bridge
from gmacs_stan.inference.bayes.chains import Run, Sampler
from gmacs_stan.inference.bayes.failure_notes import explain
from gmacs_stan.inference.bayes.multimodality import split_in_two
from gmacs_stan.inference.bayes.nuts import Budget, sample_until_converged
from gmacs_stan.inference.map.fit import find_optimum
from gmacs_stan.standata import prepare
from gmacs_stan.standata.coordinates import Coordinates


def mirrored(small_fit, *free, mean=1.0, sd=1.0, floor=0.0):
    """A parameter times itself, by way of a block, has a likelihood with mirrored modes.

    Catchability is that square plus `floor`, so a higher floor makes a shallower trough.
    """
    prior = {"family": "normal", "mean": mean, "sd": sd}
    root = {"start": 1.0, "lower": -3.0, "upper": 3.0, "prior": prior}
    times = {
        "years": (2010, 2025),
        "link": "multiply",
        "value": {"same_as": "other_parameters.root"},
    }
    plus = times | {"link": "add", "value": floor}
    return frozen(small_fit, *free).replace(
        {Q: {"start": 1.0, "fixed": True, "blocks": [times, times, plus]}},
        other_parameters={"root": root},
    )


@pytest.mark.parametrize(
    ("free", "mean"), [((), 1.0), (("recruitment", "fleets.pot.fishing"), -0.4)], ids=["1", "many"]
)
def test_separate_modes_get_their_known_weights(small_fit, free, mean):
    """The prior alone tells -r from r, by odds of exp(-2 r mean), so the weights are known."""
    fit = gs.fit(mirrored(small_fit, *free, mean=mean), method="nuts", engine="embedded")
    root = fit["posterior/parameters"].sel(parameter="other_parameters.root").values
    exact = np.mean(1 / (1 + np.exp(2 * np.abs(root) * mean)))
    table = fit["checks/mode_weights"].dataset
    negative = table.isel(mode=table["held"].sel(parameter="other_parameters.root").values.argmin())
    assert fit.attrs["converged"] and table.sizes["mode"] == 2
    assert abs(negative["weight"] - exact) < 4 * negative["weight_se"] + 1e-3 < 0.04
    assert np.mean(root < 0) == pytest.approx(exact, abs=0.04)
    assert np.array_equal(root < 0, fit["sample_stats/mode"] == negative["mode"].item())
    assert "Mode 2, at an objective" in fit.attrs["notes"] and "median OFL" in fit.attrs["notes"]


def test_four_modes_that_differ_in_other_parameters_are_all_weighed(small_fit):
    """The signs of a, b and c change together, and that of d alone. Only the priors see them."""

    def times(years, name):
        return {
            "years": years,
            "link": "multiply",
            "value": {"same_as": f"other_parameters.{name}"},
        }

    prior = {"family": "normal", "mean": 0.05, "sd": 1.0}
    root = {"start": 0.3, "lower": -3.0, "upper": 3.0, "prior": prior}
    blocks = [
        *(times((2010, 2024), "a"), times((2010, 2015), "a")),
        *(times((2016, 2019), "b"), times((2020, 2024), "c")),
        *(times((2025, 2025), "d"), times((2025, 2025), "d")),
        {"years": (2025, 2025), "link": "add", "value": 0.22},
    ]
    model = frozen(small_fit).replace(
        {Q: {"start": 1.0, "fixed": True, "blocks": blocks}},
        other_parameters=dict.fromkeys("abcd", root),
    )
    fit = gs.fit(model, method="nuts", engine="embedded")
    table = fit["checks/mode_weights"].dataset
    odds = np.exp(0.05 * table["held"].sum("parameter").values)
    assert fit.attrs["converged"] and len(odds) == 4
    assert table["weight"].values == pytest.approx(odds / odds.sum(), abs=0.005)
    assert "Other modes were sought from 20 wide starts" in fit.attrs["notes"]


def test_a_lift_between_two_peaks_leaves_the_posterior_as_it_was(small_fit):
    """The likelihood is normal in the log of catchability, so the density is known."""
    log_q = gs.fit(frozen(small_fit, Q), engine="embedded")["parameters"].sel(name=Q)
    grid = np.linspace(-1, 1, 2001)
    misfit = (np.log(grid**2 + 0.8) - log_q["held"].item()) / log_q["held_sd"].item()
    exact = np.cumsum(np.exp(-(misfit**2 + (grid - 0.5) ** 2) / 2))
    fit = gs.fit(mirrored(small_fit, mean=0.5, floor=0.8), method="nuts", engine="embedded")
    assert fit.attrs["converged"] and "raised the density between them" in fit.attrs["notes"]
    size = np.abs(root := fit["posterior/parameters"].values)
    for cut in (0.1, 0.2, 0.3):
        share = np.ptp(np.interp([-cut, cut], grid, exact)) / exact[-1]
        assert abs(np.mean(size < cut) - share) < 4 * np.sqrt(share * (1 - share) / 1000)
    log_density = fit["sample_stats/lp"].values[..., None]
    assert np.median(log_density[size < 0.1]) < np.median(log_density) - 2
    table = fit["checks/mode_weights"].dataset
    negative = table.isel(mode=table["held"].values.argmin())
    assert negative["weight"] == pytest.approx(np.mean(root < 0), abs=0.005)
    assert abs(negative["weight"] - exact[1000] / exact[-1]) < 4 * negative["weight_se"]


def test_a_mode_without_mass_is_named_and_left_out(small_fit):
    fit = gs.fit(mirrored(small_fit, sd=0.35), method="nuts", engine="embedded")
    assert fit["checks/mode_weights/weight"].values.tolist() == [1, 0]
    assert (fit["posterior/parameters"] > 0).all() and fit.attrs["converged"]
    assert "differs most in other_parameters.root. It has next to no mass" in fit.attrs["notes"]


def test_bridge_sampling_finds_a_known_mass_within_its_error():
    """p is a normal density of SD 1.3 in 20 dimensions, and q a standard one."""
    rng, scores = np.random.default_rng(1), []
    for _ in range(40):
        p, q = 1.3 * rng.normal(size=(4, 200, 20)), rng.normal(size=(800, 20))
        estimate, error = bridge(*((z**2).sum(axis=-1) * (1 - 1.3**-2) / 2 for z in (p, q)))
        scores.append((estimate - 20 * np.log(1.3)) / error)
    assert abs(np.mean(scores)) < 0.5 and 0.7 < np.std(scores) < 1.3


def test_chains_in_separate_modes_are_stopped_and_shown_as_such(small_fit):
    model = mirrored(small_fit)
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
