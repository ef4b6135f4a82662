"""What a marginal fit adds to a MAP's results, and the checks of its approximation."""

import json
import math

import numpy as np
import xarray as xr

from ...assessment.processes import marked_random
from ...engines.base import Array
from ...results.access import add_notes
from ...results.tree import stored_name
from ..optimum import Optimum
from ..outputs import Outputs
from .integral import Expansion
from .search import LEAST_SD, MarginalFitter

_PAIRS = 500
_LARGEST_ERROR = 1.0
"""The approximation is poor if importance sampling changes the objective by more than this,"""
_LEAST_SHARE = 0.02
"""or if its draws are worth less than this share of their number."""
_HALF_CHI_SQUARE = 1.920729
_STEP = 0.05  # In standard errors.
_CORRECTED = ("series", "advice")


def add_random_effects(
    tree: xr.DataTree, fitter: MarginalFitter, optimum: Optimum, seed: int, bias_correction: bool
) -> None:
    """Make a tree at the optimum that of a marginal fit, with the group "random_effects"."""
    program, rng = fitter.program, np.random.default_rng(seed)
    marginal, fixed = fitter.marginal(optimum.x)
    found = marginal.expand(fixed)
    assert found is not None
    # A vector that sums to zero has one free element fewer, and an analytic q is estimated too.
    centred = {row.vector for row in program.free if row.sum_to_zero and not row.random}
    n_fixed = len(fixed) - len(centred) + program.data(fitter.coordinates)["n_analytic"]
    error, its_sd, share = _importance(fitter, found, rng)
    adequate = abs(error) <= _LARGEST_ERROR and share >= _LEAST_SHARE
    attrs = {
        "vectors": json.dumps(marked_random(program.assessment)),
        "n_random": int(fitter.random.sum()),
        "n_fixed": n_fixed,
        "aic": 2 * optimum.objective + 2 * n_fixed,
        "integral_term": optimum.objective - tree.attrs["objective"],
        "approximation_error": error,
        "approximation_error_sd": its_sd,
        "effective_share": share,
        "adequate": int(adequate),
    }
    zeros = [i for i in fitter.sds if optimum.on_bound[i] and _at_lower(fitter, optimum.x, i)]
    limits = xr.DataArray(
        [_upper_limit(fitter, optimum, i) for i in zeros],
        coords={"sd_at_zero": np.array([program.free[i].name for i in zeros], str)},
        attrs={"description": "The upper 95% profile limit of each SD that is on its lower bound"},
    )
    tree.attrs.update(method="marginal", objective=optimum.objective, seed=seed)
    tree["random_effects"] = xr.DataTree(xr.Dataset({"upper_limit": limits}, attrs=attrs))

    # Residuals at the mode are too small, so they are taken at one draw of the random effects.
    drawn = _moved(fitter, found, rng.standard_normal((1, attrs["n_random"])) @ found.factor.T)
    predictions = Outputs(program, fitter.engine, ("predictions",)).at(drawn)
    tree["random_effects/draw"] = _like(tree, {k: v.values[0] for k, v in predictions.items()})
    if bias_correction:
        tree["random_effects/bias_corrected"] = _like(tree, _means(fitter, found))
    if not adequate:
        add_notes(
            tree,
            f"Laplace's approximation is poor: importance sampling changes the objective by "
            f"{-error:+.2f} (SE {its_sd:.2f}), and its draws are worth {share:.1%} of their "
            "number. Check the SDs and the advice with the method nuts.",
        )


def _like(tree: xr.DataTree, values: dict[str, Array]) -> xr.DataTree:
    estimates = tree["estimates"].to_dataset()
    named = {stored_name(name): each for name, each in values.items()}
    return xr.DataTree(estimates[list(named)].copy(data=named))


def _moved(fitter: MarginalFitter, found: Expansion, steps: Array) -> Array:
    """Give the held parameters with the random effects moved from their mode, a row a step."""
    x = np.tile(fitter.coordinates.to_x(found.u), (len(steps), 1))
    x[:, fitter.random] += steps
    return x


def _importance(
    fitter: MarginalFitter, found: Expansion, rng: np.random.Generator
) -> tuple[float, float, float]:
    """Give the objective less its value by importance sampling, the SE, and the draws' worth."""
    z = rng.standard_normal((_PAIRS, found.factor.shape[1]))
    z = np.vstack([z, -z])
    u = fitter.coordinates.to_u(_moved(fitter, found, z @ found.factor.T))
    logs = fitter.density.at(found.u).value - fitter.density.at_each(u)[0] + (z**2).sum(axis=1) / 2
    weights = np.exp(logs - logs.max())
    pairs = weights.reshape(2, -1).mean(axis=0)
    share = weights.mean() ** 2 / np.mean(weights**2)
    its_sd = pairs.std() / pairs.mean() / math.sqrt(_PAIRS)
    return float(logs.max() + math.log(pairs.mean())), float(its_sd), float(share)


def _means(fitter: MarginalFitter, found: Expansion) -> dict[str, Array]:
    """Give each output's mean over the random effects, as TMB's epsilon method does.

    It is the output at the mode, plus half its curvature in each direction of unit variance, plus
    its slope times the distance from the mode to the mean.
    """
    steps = _STEP * np.vstack([found.skew, found.factor.T])
    points = _moved(fitter, found, np.vstack([0 * found.skew, steps, -steps]))
    means = {}
    for name, item in Outputs(fitter.program, fitter.engine, _CORRECTED).at(points).items():
        centre, (ahead, behind) = item.values[0], np.split(item.values[1:], 2)
        curvature = (ahead[1:] + behind[1:] - 2 * centre).sum(axis=0) / _STEP**2
        means[name] = centre + curvature / 2 + (ahead[0] - behind[0]) / (2 * _STEP)
    return means


def _at_lower(fitter: MarginalFitter, x: Array, i: int) -> bool:
    return bool(x[i] - fitter.coordinates.lower[i] < fitter.coordinates.upper[i] - x[i])


def _upper_limit(fitter: MarginalFitter, optimum: Optimum, i: int) -> float:
    """Give the SD at which the profile has risen to its 95% line; infinite if it does not."""
    from scipy.optimize import brentq

    held = math.log if fitter.program.free[i].log_scale else float
    most = fitter.coordinates.upper[i]

    def excess(sd: float) -> float:
        at = {i: min(held(sd), most)}
        found = fitter.find(warm=optimum.warm, standard_errors=False, held=at)
        return found.objective - optimum.objective - _HALF_CHI_SQUARE

    low = max(fitter.program.natural(optimum.x)[fitter.program.free[i].name], LEAST_SD)
    for high in (each for each in (0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0) if each > low):
        if excess(high) > 0:
            return float(brentq(excess, low, high, rtol=1e-3))
        low = high
    return math.inf
