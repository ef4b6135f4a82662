"""What the data leave undetermined: bounds, correlations, flat directions and unmoved priors."""

import json
import math
import os
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from ..arguments import positive_number
from ..assessment import Prior
from ..errors import InputError
from ..results.storage import as_fit
from .statistics import Array
from .trees import texts, with_diagnostic

NEAR_BOUND = 0.01
"""A parameter is near a bound within this share of its range, if also within two SDs."""
LEAST_CONTRACTION = 0.1
CONFLICT_SDS = 3.0
_FLAT_LOADING = 0.1


def identifiability(
    fit: xr.DataTree | str | os.PathLike[str], *, correlation: float = 0.9
) -> xr.DataTree:
    """Tabulate how well each estimated parameter is determined.

    A Bayesian fit is judged by its draws, and a MAP fit by its curvature.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `fit` or `load`, or where one is saved.
    correlation : float
        Pairs whose correlation is at least this, of either sign, are listed.

    Returns
    -------
    xarray.DataTree
        A copy of the fit with the group "diagnostics/identifiability".
    """
    if positive_number("correlation", correlation) > 1:
        raise InputError(f"correlation may be at most 1; found {correlation}")
    tree = as_fit(fit)
    whole = tree.children["parameters"].to_dataset()
    table = whole.isel(name=whole["phase"].values > 0)
    names = texts(table["name"].values)
    draws = None
    if "unconstrained_posterior" in tree.children and len(names):
        draws = np.reshape(tree["unconstrained_posterior/held"].data, (-1, len(names)))

    matrix = _correlations(table, draws)
    strength = np.nan_to_num(np.abs(matrix), nan=-1.0)
    partner = strength.argmax(axis=1) if len(names) else np.zeros(0, int)
    strongest = matrix[np.arange(len(names)), partner]
    first, second = np.nonzero(np.triu(strength >= correlation))
    order = np.argsort(-strength[first, second], kind="stable")
    first, second = first[order], second[order]

    directions = json.loads(whole.attrs.get("flat_directions", "[]"))
    flat = [any(abs(d.get(name, 0)) >= _FLAT_LOADING for d in directions) for name in names]
    columns: dict[str, Any] = _against_priors(table, draws)
    columns |= {"bound": _bounds(table), "flat": flat, "strongest": strongest}
    flags = [_flags({k: v[i] for k, v in columns.items()}, correlation) for i in range(len(names))]
    by_parameter = {
        "estimate": (columns["estimate"], "Estimate, or posterior mean, on the natural scale"),
        "sd": (columns["sd"], "Standard error, or posterior SD"),
        "bound": (texts(columns["bound"]), "The bound that the MAP is on or near"),
        "strongest_correlation": (strongest, "Strongest correlation with another parameter"),
        "correlated_with": (
            texts(np.where(np.isnan(strongest), "", names[partner])),
            "That other parameter",
        ),
        "flat": (np.array(flat, int), "Whether it takes part in a flat direction"),
        "prior_on": (texts(columns["prior_on"]), "Whether the prior is on the value or the log"),
        "prior_mean": (columns["prior_mean"], "Mean of the prior, within the bounds"),
        "prior_sd": (columns["prior_sd"], "SD of the prior, within the bounds"),
        "shift": (columns["shift"], "Distance from the prior's mean, in prior SDs"),
        "contraction": (columns["contraction"], "1 - variance / prior variance"),
        "flags": (texts(flags), "What deserves a look"),
    }
    variables = {key: ("parameter", *column) for key, column in by_parameter.items()} | {
        "pair_first": ("pair", names[first], "A parameter"),
        "pair_second": ("pair", names[second], "One that is strongly correlated with it"),
        "pair_correlation": ("pair", matrix[first, second], "Their correlation"),
        "direction_text": (
            "direction",
            texts(map(_direction_text, directions)),
            "A combination of parameters along which the objective is flat",
        ),
    }
    known = draws is not None or "covariance" in table
    return with_diagnostic(
        tree,
        "identifiability",
        variables,
        {"parameter": names},
        notes=[] if known else ["The fit has no standard errors, so only its bounds are judged."],
        correlation=float(correlation),
    )


@cache
def _quadrature() -> tuple[Array, Array]:
    return special.roots_legendre(400)


def prior_moments(prior: Prior, lower: float, upper: float) -> tuple[float, float]:
    """Give the mean and SD of a prior between bounds on its own scale; NaN if it is improper."""
    a, b = prior.arguments(lower, upper)
    if prior.family == "beta":
        share = a / (a + b)
        spread = math.sqrt(share * (1 - share) / (a + b + 1))
        return lower + (upper - lower) * share, (upper - lower) * spread
    cdf, quantile = {
        "uniform": (lambda x: x, lambda p: p),
        "normal": (lambda x: special.ndtr((x - a) / b), lambda p: a + b * special.ndtri(p)),
        "lognormal": (
            lambda x: special.ndtr(np.log(x.clip(0) / a) / b),
            lambda p: a * np.exp(b * special.ndtri(p)),
        ),
        "gamma": (
            lambda x: special.gammainc(a, x.clip(0) * b),
            lambda p: special.gammaincinv(a, p) / b,
        ),
    }[prior.family]
    nodes, weights = _quadrature()
    with np.errstate(all="ignore"):
        low, high = cdf(np.array([lower, upper], float))
        values = quantile(low + (high - low) * (nodes + 1) / 2)
        centre = weights @ values / 2
        spread = math.sqrt(weights @ (values - centre) ** 2 / 2)
    return (float(centre), float(spread)) if 0 < spread < math.inf else (math.nan, math.nan)


def _correlations(table: xr.Dataset, draws: Array | None) -> Array:
    """Give the correlations on the estimated scale, with NaN on the diagonal and where unknown."""
    n = table.sizes["name"]
    if draws is not None:
        covariance = np.atleast_2d(np.cov(draws, rowvar=False))
    elif "covariance" in table:
        covariance = table["covariance"].values
    else:
        covariance = np.full((n, n), math.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        sd = np.sqrt(np.diag(covariance))
        matrix = np.clip(covariance / np.outer(sd, sd), -1, 1)
    np.fill_diagonal(matrix, math.nan)
    return matrix


def _bounds(table: xr.Dataset) -> list[str]:
    held, sd, lower, upper = (table[key].values for key in ("held", "held_sd", "lower", "upper"))
    side = np.where(held - lower <= upper - held, "lower", "upper")
    distance, span = np.minimum(held - lower, upper - held), upper - lower
    reach = np.fmin(np.where(np.isfinite(span), NEAR_BOUND * span, math.nan), 2 * sd)
    near = np.where(distance <= reach, np.char.add("near ", side), "")
    return list(np.where(table["on_bound"].values, side, near))


def _against_priors(table: xr.Dataset, draws: Array | None) -> dict[str, Any]:
    log_scale = table["log_scale"].values.astype(bool)

    def natural(held: Array) -> Array:
        return np.exp(held, where=log_scale, out=np.array(held, float))

    if draws is None:
        estimate, sd, held, held_sd = (
            table[k].values for k in ("estimate", "sd", "held", "held_sd")
        )
    else:
        estimate, sd = natural(draws).mean(axis=0), natural(draws).std(axis=0, ddof=1)
        held, held_sd = draws.mean(axis=0), draws.std(axis=0, ddof=1)
    priors = [Prior.model_validate_json(text) if text else None for text in table["prior"].values]
    on_log = np.array([bool(prior and prior.on == "log") for prior in priors], bool)
    lower, upper = (
        np.where(on_log, table[key].values, natural(table[key].values))
        for key in ("lower", "upper")
    )
    moments = [
        prior_moments(prior, low, high) if prior else (math.nan, math.nan)
        for prior, low, high in zip(priors, lower, upper, strict=True)
    ]
    prior_mean, prior_sd = np.reshape(moments, (-1, 2)).T
    return {
        "estimate": estimate,
        "sd": sd,
        "prior_on": [prior.on if prior else "" for prior in priors],
        "prior_mean": prior_mean,
        "prior_sd": prior_sd,
        "shift": (np.where(on_log, held, estimate) - prior_mean) / prior_sd,
        "contraction": 1 - (np.where(on_log, held_sd, sd) / prior_sd) ** 2,
    }


def _flags(row: dict[str, Any], correlation: float) -> str:
    bound = str(row["bound"])
    checks = {
        f"{bound} bound" if bound.startswith("near") else f"on {bound} bound": bound,
        "flat": row["flat"],
        "strongly correlated": abs(row["strongest"]) >= correlation,
        "little learned beyond the prior": row["contraction"] < LEAST_CONTRACTION,
        "far from the prior": abs(row["shift"]) > CONFLICT_SDS,
    }
    return "; ".join(flag for flag, raised in checks.items() if raised)


def _direction_text(loadings: dict[str, float]) -> str:
    largest = sorted(loadings, key=lambda name: -abs(loadings[name]))
    text = " ".join(f"{loadings[name]:+.2f} {name}" for name in largest[:6])
    return text + (f" and {len(largest) - 6} more" if len(largest) > 6 else "")
