"""Draws from the normal approximation at the posterior mode, and whether to trust them."""

import math
import time

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...diagnostics.convergence import HIGHEST_K, MIN_ESS
from ...engines.base import Engine
from ...errors import InputError
from ...results.access import add_notes
from ...standata import Program
from ...standata.coordinates import Array
from .approximation import PosteriorMode, posterior_mode
from .nuts import check_estimable
from .posterior import add_draws, map_tree, optimum_and_generators
from .prior import PriorModel

_FEWEST_DRAWS = 100
_SPARE_DRAWS = 3000
"""Extra draws, so that Pareto k is well estimated and resampling repeats few draws."""


def fit_laplace(
    program: Program,
    engine: Engine,
    *,
    seed: int = 1,
    draws: int = 1000,
    prior: bool = False,
    progress: bool = False,
) -> xr.DataTree:
    """Approximate the posterior by a normal distribution, under Stan's transforms for bounds.

    Where importance weights can be trusted to correct it, the draws are resampled by them.
    """
    began = time.monotonic()
    if draws < _FEWEST_DRAWS:
        raise InputError(f"Pareto k needs at least {_FEWEST_DRAWS} draws; found {draws}")
    check_estimable(program)
    optimum, generators = optimum_and_generators(program, engine, progress)
    without_data = PriorModel(program, generators.program, engine, optimum) if prior else None
    program = generators.program
    mode = posterior_mode(program, engine, optimum)
    z, density = _draw(program, engine, mode, draws + _SPARE_DRAWS, seed)
    possible = np.isfinite(density)
    if possible[:draws].sum() < 2:
        raise InputError(
            "the model cannot be evaluated at the draws of the Laplace approximation, which is "
            "too poor to use; fit with the method 'nuts'"
        )
    z, density = z[possible], density[possible]
    log_weight = density + (z**2).sum(axis=-1) / 2
    k, weights = pareto_k(log_weight), np.exp(log_weight - log_weight.max())
    ess = weights.sum() ** 2 / (weights**2).sum()
    if adequate := mode.regular and k <= HIGHEST_K and ess >= MIN_ESS:
        kept, log_weight = _resample(weights, draws, seed), np.zeros(len(z))
    else:
        kept = np.arange(possible[:draws].sum())
    statistics = {"lp": density[None, kept], "log_weight": log_weight[None, kept]}
    statistics["log_weight"] -= statistics["log_weight"].max()

    tree = map_tree(generators, engine, optimum, "laplace", seed)
    add_draws(tree, generators, mode.normal.whitened.to_x(z[None, kept]), statistics, seed)
    add_notes(tree, *_notes(mode, draws, len(kept)), _verdict(adequate, k, ess, len(z)))
    tree["sample_stats"].attrs["reweighted"] = int(adequate)
    if without_data:
        without_data.add_draws(tree, seed, progress)
    tree.attrs.update(pareto_k=k, converged=int(mode.regular), seconds=time.monotonic() - began)
    return tree


def pareto_k(log_weights: Array) -> float:
    """Give the shape of the upper tail of some importance weights."""
    from arviz_stats.base import array_stats

    if np.ptp(log_weights) < 1e-6:
        return -math.inf
    # ArviZ smooths the weights 1 / likelihood of cross-validation, so the sign is turned.
    try:
        with np.errstate(all="ignore"):
            k = float(array_stats.loo(-log_weights.reshape(1, -1), r_eff=1.0)[1])
    except ValueError:  # Too few draws, or one weight that dwarfs all others.
        return math.inf
    return math.inf if math.isnan(k) else k


def _draw(
    program: Program, engine: Engine, mode: PosteriorMode, draws: int, seed: int
) -> tuple[Array, Array]:
    """Give draws in the coordinates that make the approximation standard, and their density."""
    model = engine.load(program.data(mode.normal.whitened))
    if mode.regular:
        z = model.laplace(np.zeros(model.size), draws, seed)
    else:
        z = np.random.default_rng(seed).standard_normal((draws, model.size))
    return z, model.gradients(z)[0]


def _resample(weights: Array, draws: int, seed: int) -> NDArray[np.intp]:
    """Choose draws in proportion to their weights, with as few repeats as can be."""
    marks = (np.arange(draws) + np.random.default_rng(seed).random()) / draws
    return np.searchsorted(np.cumsum(weights), marks * weights.sum()).clip(max=len(weights) - 1)


def _notes(mode: PosteriorMode, asked: int, kept: int) -> list[str]:
    notes = []
    if not mode.regular:
        notes.append(
            "The search found no posterior mode that curves down in every direction. The spread "
            "of these draws is a guess in the other directions: do not use them for advice."
        )
    if kept < asked:
        notes.append(
            f"{asked - kept} of {asked} draws fell where the posterior density is zero, and were "
            "left out."
        )
    return notes


def _verdict(adequate: bool, k: float, ess: float, proposed: int) -> str:
    evidence = f"its Pareto k is {k:.2f}, and {proposed} draws from it are worth {ess:.0f}"
    if adequate:
        return (
            f"The Laplace approximation is adequate: {evidence}. The draws reported were chosen "
            "from those by their importance weights, so they follow the posterior."
        )
    return (
        f"Do not trust the Laplace approximation: {evidence}. Reweighting needs a k of at most "
        f"{HIGHEST_K} and a worth of {MIN_ESS}, so these draws are the normal approximation's own. "
        "Take their intervals and probabilities as a first look, and use the method 'nuts' for "
        "advice."
    )
