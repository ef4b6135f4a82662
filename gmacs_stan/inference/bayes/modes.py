"""The posterior's modes, and the weight of each.

An optimum that the chains reach is a mode if its draws form a peak of their own, and has their
share. One that they do not reach is left out if it has next to no mass. Otherwise it gets chains of
its own, and the runs are weighed against each other by bridge sampling.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...diagnostics.convergence import MIN_ESS, Convergence
from ...results.access import add_notes
from ...results.intervals import evenly
from ...standata.coordinates import Array
from ..map.multistart import differences
from ..optimum import Optimum
from ..outputs import Outputs
from .approximation import Normal, posterior_mode
from .bridge_sampling import log_mass
from .chains import Run
from .multimodality import split_in_two

_NO_MASS = 1e-4
"""The weight by the normal approximation below which a mode is not sampled."""
_TELLING = 3
"""The number of parameters by which an optimum is told from the best."""
_REACHED = 0.002
"""The share of a run's draws that must lie on each side of an optimum, or close to it."""
_TRIAL_DRAWS = 40
_STRAYS = 0.01
"""The share of a run's draws that may lie nearer to the mode of another run."""
_WORST_ERROR = 0.5 / np.sqrt(MIN_ESS)
"""The error that a weight of a half would have from as many independent draws as a run needs."""


@dataclass
class Mode:
    """A local optimum. `run` is the position of the run that holds its draws, if any does.

    Where it shares that run, `inside` marks its own draws, and `told_by` parts them from the rest.
    """

    optimum: Optimum
    weighed_by: str
    run: int | None = None
    told_by: str = ""
    inside: NDArray[np.bool_] | None = None
    weight: float = 0.0
    error: float = np.nan


@dataclass
class Mixture:
    """Draws from all modes in proportion to their weights. `mode` says which each is from."""

    modes: list[Mode]
    x: Array
    statistics: dict[str, NDArray[Any]]
    mode: NDArray[np.intp]
    convergence: Convergence
    failures: list[str]


def weigh_modes(
    optima: Sequence[Optimum],
    best_mass: float,
    first: tuple[Run, Convergence],
    sample: Callable[[Normal], tuple[Run, Convergence]],
) -> Mixture:
    """Weigh some optima, given the first one's log mass and run, and a way to start another."""
    sampler, runs = first[0].sampler, [first]
    modes = [Mode(optima[0], "share of the draws", 0)]
    for optimum in optima[1:]:
        starts = _starts(modes)
        reached = [i for i, (run, _) in enumerate(runs) if _reaches(run, starts[i], optimum)]
        if reached:
            peak = _own_peak(runs[reached[0]][0], optimum, modes, reached[0])
            modes += [peak] if peak else []
            continue
        modes.append(mode := Mode(optimum, "", told_by=differences(optima[0], optimum, 1)[0]))
        found = posterior_mode(sampler.program, sampler.engine, optimum)
        if found.regular and found.log_mass < best_mass + np.log(_NO_MASS):
            mode.weighed_by = "normal approximation"
        elif _is_soon_left(first[0], modes, found.normal):
            mode.weighed_by = "chains that start there soon leave"
        else:
            mode.run, mode.weighed_by = len(runs), "bridge sampling"
            runs.append(sample(found.normal))
    return _mix(modes, runs)


def _starts(modes: Sequence[Mode]) -> list[Mode]:
    """Give the mode at which each run started."""
    return [mode for mode in modes if mode.run is not None and mode.inside is None]


def _nearest(run: Run, modes: Sequence[Mode], x: Array) -> NDArray[np.intp]:
    """Give the mode that is nearest to each point, in units of the spread of a run's draws."""
    draws = run.x.reshape(-1, x.shape[-1])
    unit = draws.std(axis=0) + 1e-300
    spread = np.atleast_2d(np.cov((draws / unit).T)) + 1e-3 * np.eye(len(unit))
    centres = (np.array([mode.optimum.x for mode in modes]) - draws[0]) / unit
    pulls = np.linalg.solve(spread, centres.T)
    return np.argmax((x - draws[0]) / unit @ pulls - (centres.T * pulls).sum(axis=0) / 2, axis=-1)


def _reaches(run: Run, start: Mode, optimum: Optimum) -> bool:
    """Whether a run comes close to an optimum in each parameter that tells it from its start."""
    at = [optimum.names.index(name) for name in differences(start.optimum, optimum, _TELLING)]
    off = (run.x - optimum.x)[..., at]
    close = np.maximum(np.abs(optimum.x - start.optimum.x)[at] / 10, off.std(axis=(0, 1)) / 10)
    return bool((np.mean([off > -close, off < close], axis=(1, 2)) > _REACHED).all())


def _own_peak(run: Run, optimum: Optimum, modes: list[Mode], position: int) -> Mode | None:
    """Make a mode of an optimum whose draws lie apart from those of the run's other modes."""
    first, *others = (mode for mode in modes if mode.run == position)
    for name in differences(first.optimum, optimum, _TELLING):
        i = optimum.names.index(name)
        if (high := split_in_two(run.x[..., i])) is None:
            continue
        is_high = np.array([each.x[i] for each in (optimum, first.optimum)]) >= run.x[high, i].min()
        if is_high[0] != is_high[1]:
            inside = high == is_high[0]
            if all(other.inside is None or other.inside[inside].mean() < 0.5 for other in others):
                return Mode(optimum, "share of the draws", position, name, inside)
    return None


def _is_soon_left(run: Run, modes: Sequence[Mode], normal: Normal) -> bool:
    """Whether most chains that start at the last mode come back to one that has draws."""
    start = run.coordinates.to_u(normal.coordinates.to_x(normal.centre))
    if not np.isfinite(run.model.gradient(start)[0]):
        return False
    inits = np.tile(start, (run.sampler.chains, 1))
    trial = run.sampler.sample(
        run.model,
        "Another mode",
        warmup=0,
        draws=_TRIAL_DRAWS,
        inits=inits,
        step_size=run.step_size,
    )
    ends = _nearest(run, modes, run.coordinates.to_x(trial.u[:, -1]))
    return bool(np.mean([modes[k].run is not None for k in ends]) > 0.7)


def _mix(modes: list[Mode], runs: list[tuple[Run, Convergence]]) -> Mixture:
    """Weigh the runs, and let each draw of each chain come from one that is chosen by weight."""
    main, convergence = runs[0]
    weights, errors, failures = np.ones(1), np.zeros(1), []
    if len(runs) > 1:
        masses, mass_errors = np.transpose([log_mass(run) for run, _ in runs])
        weights = np.exp(masses - np.logaddexp.reduce(masses))
        errors = np.sqrt((np.diag(weights) - np.outer(weights, weights)) ** 2 @ mass_errors**2)
        if not errors.max() < _WORST_ERROR:
            failures.append(f"The weights of the modes are known only to {errors.max():.2f}.")
    length = min(run.draws for run, _ in runs)
    chosen = main.sampler.rng.choice(len(runs), (len(main.x), length), p=weights)
    x, labels = main.x[:, :length].copy(), np.zeros(chosen.shape, np.intp)
    statistics = {name: values[:, :length].copy() for name, values in main.statistics.items()}
    for i, (run, its_convergence) in enumerate(runs):
        own = np.flatnonzero([mode.run == i for mode in modes])
        label = np.full(run.x.shape[:2], own[0])
        for k in own[:0:-1]:
            label[modes[k].inside] = k
        for k in own:
            share = float(np.mean(label == k))
            modes[k].weight = weights[i] * share
            modes[k].error = np.hypot(errors[i] * share, weights[i] * _error_of_share(label == k))
        if (
            len(runs) > 1
            and (strays := np.mean(_nearest(run, _starts(modes), run.x) != i)) > _STRAYS
        ):
            failures.append(
                f"{strays:.0%} of the draws from mode {own[0] + 1} lie nearer to another, whose "
                "own chains never came to it."
            )
        # A longer run mixes more slowly, so it is thinned and not cut short.
        here, spaced = chosen == i, evenly(run.draws, length)
        x[here], labels[here] = run.x[:, spaced][here], label[:, spaced][here]
        for name, values in statistics.items():
            values[here] = run.statistics[name][:, spaced][here]
        if i:
            names = [f"{name} in mode {own[0] + 1}" for name in its_convergence.names]
            convergence = convergence.with_run(replace(its_convergence, names=names))
    return Mixture(modes, x, statistics, labels, convergence, failures)


def _error_of_share(inside: NDArray[np.bool_]) -> float:
    from arviz_stats.base import array_stats

    return float(array_stats.mcse(inside.astype(float), method="mean")) if inside.std() else 0.0


def add_modes(tree: xr.DataTree, mixture: Mixture, outputs: Outputs) -> None:
    """Add a table of the modes to a fit with draws, and a note on each."""
    modes, best = mixture.modes, mixture.modes[0].optimum
    ofl, ofl_at_optima = np.full(mixture.mode.shape, np.nan), np.full(len(modes), np.nan)
    if "ofl" in tree["posterior"]:
        ofl = tree.children["posterior"].dataset["ofl"].values
        ofl_at_optima = outputs.at([mode.optimum.x for mode in modes])["ofl"].values
    groups = [ofl[(mixture.mode == k) & ~np.isnan(ofl)] for k in range(len(modes))]
    medians = [np.median(group) if len(group) else np.nan for group in groups]
    notes = [f"The posterior has at least {len(modes)} modes."]
    for k, mode in enumerate(modes):
        note = f"Mode {k + 1}, at an objective of {mode.optimum.objective:.2f}"
        note += f", differs most in {mode.told_by}. It" if k else ","
        if mode.run is None:
            note += f" has next to no mass ({mode.weighed_by}) and is left out"
        else:
            note += f" has a weight of {mode.weight:.3f} (SE {mode.error:.3f})"
        if np.isfinite(medians[k]):
            note += f", and its median OFL is {medians[k]:.6g}"
        elif np.isfinite(ofl_at_optima[k]):
            note += f"; the OFL at its optimum is {ofl_at_optima[k]:.6g}"
        notes.append(f"{note}.")
    columns = {
        "objective": [mode.optimum.objective for mode in modes],
        "weight": [mode.weight for mode in modes],
        "weight_se": [mode.error for mode in modes],
        "weighed_by": np.array([mode.weighed_by for mode in modes], dtype=object),
        "median_ofl": medians,
        "ofl_at_optimum": ofl_at_optima,
    }
    table = xr.Dataset(
        {name: ("mode", values) for name, values in columns.items()}
        | {"held": (("mode", "parameter"), [mode.optimum.x for mode in modes])},
        coords={"mode": 1 + np.arange(len(modes)), "parameter": list(best.names)},
    )
    tree["checks/mode_weights"] = xr.DataTree(table)
    tree["sample_stats/mode"] = xr.DataArray(mixture.mode + 1, dims=("chain", "draw"))
    add_notes(
        tree, *notes, *(f"{each} Do not use these draws for advice." for each in mixture.failures)
    )
