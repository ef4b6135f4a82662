"""Draws from the normal approximation at the posterior mode, and whether to trust them."""

import math
import time

import numpy as np
import xarray as xr

from ..assessment import limits
from ..engines.base import Engine
from ..errors import InputError
from ..results import add_notes
from ..standata import Program
from ..standata.coordinates import Array
from .approximation import PosteriorMode, posterior_mode
from .nuts import check_estimable
from .posterior import add_draws, map_tree, optimum_and_generators
from .prior import add_prior, check_proper

HIGHEST_K = 0.7
_FEWEST_DRAWS = 100


def fit_laplace(
    program: Program,
    engine: Engine,
    *,
    seed: int = 1,
    draws: int = 1000,
    prior: bool = False,
    progress: bool = False,
) -> xr.DataTree:
    """Approximate the posterior by a normal distribution, under Stan's transforms for bounds."""
    began = time.monotonic()
    if draws < _FEWEST_DRAWS:
        raise InputError(f"Pareto k needs at least {_FEWEST_DRAWS} draws; found {draws}")
    if message := limits.excess("draws", draws, limits.DRAWS):
        raise InputError(message)
    check_estimable(program, seed)
    optimum, generators = optimum_and_generators(program, engine, progress)
    if prior:
        check_proper(program, engine, optimum.x)
    mode = posterior_mode(program, engine, optimum)
    z, density = _draw(program, engine, mode, draws, seed)
    possible = np.isfinite(density)
    if possible.sum() < 2:
        raise InputError(
            "the model cannot be evaluated at the draws of the Laplace approximation, which is "
            "too poor to use; fit with the method 'nuts'"
        )
    z, density = z[None, possible], density[None, possible]
    log_weight = density + (z**2).sum(axis=-1) / 2
    statistics = {"lp": density, "log_weight": log_weight - log_weight.max()}
    x = mode.normal.whitened.to_x(z)

    tree = map_tree(generators, engine, optimum, "laplace", seed)
    add_draws(tree, generators, x, statistics, seed)
    k = pareto_k(log_weight)
    add_notes(tree, *_notes(mode, k, draws, int(possible.sum())))
    if prior:
        add_prior(tree, program, engine, optimum, seed, progress)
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


def _notes(mode: PosteriorMode, k: float, asked: int, kept: int) -> list[str]:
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
    limit = min(1 - 1 / math.log10(kept), HIGHEST_K)
    if k > limit:
        notes.append(
            f"Do not trust the Laplace approximation: its Pareto k is {k:.2f}, above {limit:.2f}, "
            "so the posterior is not close to normal. Take its intervals and probabilities as a "
            "first look, and use the method 'nuts' for advice."
        )
    else:
        notes.append(f"The Laplace approximation is adequate: its Pareto k is {k:.2f}.")
    return notes
