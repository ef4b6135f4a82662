"""Residuals of every kind of data, and their summaries by series, from a fit alone."""

import math
import os
from collections.abc import Iterator
from typing import Any, assert_never

import numpy as np
import xarray as xr

from ..arguments import whole_number
from ..assessment.kinds import INCREMENT, KINDS, Kind
from ..assessment.observations import LIKELIHOODS
from ..results.access import assessment_of, stored_quantity
from ..results.storage import as_fit
from . import statistics
from .statistics import Array
from .trees import texts, with_diagnostic

_SMALLEST_SHARE = 1e-8
"""The likelihoods add this to each predicted share. An empty bin below it has no residual."""

_BY_COMPOSITION = {
    "mean_observed": "Observed mean size",
    "mean_predicted": "Predicted mean size",
    "mean_sd": "Standard error of the mean size, at the assumed sample size",
    "mean_residual": "Standardised residual of the mean size",
    "assumed_sample_size": "Size of a multinomial sample with the variance of the likelihood",
    "effective_sample_size": "Size of a multinomial sample with the variance of the residuals",
}
_BY_SERIES = {
    "n": "Number of residuals",
    "sdnr": "SD of the standardised residuals; one-step-ahead ones for compositions",
    "sdnr_lower": "2.5% point of the SDNR of standard normal residuals",
    "sdnr_upper": "97.5% point of the SDNR of standard normal residuals",
    "runs_p": "Chance of so few runs of one sign; of mean sizes for compositions",
    "pearson_sdnr": "SD of the Pearson residuals of compositions",
    "francis": "Francis's multiplier of the sample sizes",
    "mcallister_ianelli": "McAllister and Ianelli's multiplier of the sample sizes",
}


def residuals(fit: xr.DataTree | str | os.PathLike[str], *, seed: int = 1) -> xr.DataTree:
    """Work out residuals, SDNR, runs tests and composition weights.

    They are at the MAP, or for a fit with draws at the posterior median of each prediction and
    the posterior mean of each composition. For a marginal fit they are at one draw of the random
    effects, which makes those of indices and compositions independent and standard normal if the
    model is right.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `fit`, `evaluate` or `load`, or where one is saved.
    seed : int
        Seed of the randomisation that one-step-ahead residuals of counts need.

    Returns
    -------
    xarray.DataTree
        A copy of the fit with the group "diagnostics/residuals". An observation that is not
        fitted has the residual NaN.
    """
    tree = as_fit(fit)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    variables: dict[str, Any] = {}
    rows: list[dict[str, Any]] = []
    for kind in (kind for kind in KINDS.values() if kind.is_one_number):
        values, text = _standardised(tree, kind)
        variables[kind.name] = (f"{kind.name}_row", values, text)
        rows += _summaries(tree, kind.name, values) if kind.series else ()
    found = _composition_residuals(tree, rng)
    rows += _composition_summaries(tree, found)
    variables |= {
        "pearson": ("composition_cell", found["pearson"], "Pearson residual"),
        "osa": ("composition_cell", found["osa"], "One-step-ahead residual"),
        **{key: ("composition_row", found[key], text) for key, text in _BY_COMPOSITION.items()},
        "summary_data": ("summary", texts(row["data"] for row in rows), "Kind of data"),
        "summary_series": ("summary", texts(row["series"] for row in rows), "Name of the series"),
        **{
            key: ("summary", [row.get(key, math.nan) for row in rows], text)
            for key, text in _BY_SERIES.items()
        },
    }
    at = "posterior" if "posterior" in tree.children else "map"
    at = "draw" if "random_effects" in tree.children else at
    return with_diagnostic(tree, "residuals", variables, {}, seed=int(seed), at=at)


def _column(tree: xr.DataTree, group: str, name: str) -> Any:
    """Give a column, or an empty one where the model has no such data."""
    try:
        return tree[f"{group}/{name}"].values
    except KeyError:
        return np.zeros(0)


def _estimate(tree: xr.DataTree, name: str) -> Array:
    """Give an output, from the draws if there are any."""
    values = _column(tree, "estimates", name)
    if len(values) and "random_effects" in tree.children:
        return _column(tree, "random_effects/draw", name)
    drawn = len(values) and "posterior" in tree.children
    return stored_quantity(tree, name).values[0] if drawn else values


def _standardised(tree: xr.DataTree, kind: Kind) -> tuple[Array, str]:
    """Give the residuals of a kind of data that has one number a row, and their description."""
    name, on_logs = kind.name, kind.residual == "log_ratio"
    observed, fitted, given_sd = (
        _column(tree, f"data/{name}", key) for key in ("observed", "fitted", "sd")
    )
    predicted = _estimate(tree, f"predicted_{name}")
    sd = given_sd if len(given_sd) else _estimate(tree, f"{name}_sd")
    text = f"{'Log of observed over' if on_logs else 'Observed less'} predicted {name}, in SDs"
    if kind is INCREMENT:
        text = "Standardised residual of an increment"
        on_logs = not len(sd) or assessment_of(tree).growth_data.increment_likelihood == "lognormal"
    with np.errstate(divide="ignore", invalid="ignore"):
        gap = np.log(observed / predicted) if on_logs else observed - predicted
        return np.where(fitted, gap / sd, math.nan), text


def _composition_residuals(tree: xr.DataTree, rng: np.random.Generator) -> dict[str, Array]:
    owner, observed, size = (
        _column(tree, "data/composition_cell", key) for key in ("composition", "observed", "size")
    )
    likelihood, fitted = (_column(tree, "data/composition", k) for k in ("likelihood", "fitted"))
    predicted, sample_size, concentration = (
        _estimate(tree, key) for key in ("predicted_composition", "sample_size", "concentration")
    )
    uniform = rng.random(len(observed))
    found = {key: np.full(len(observed), math.nan) for key in ("pearson", "osa")}
    found |= {key: np.full(len(fitted), math.nan) for key in _BY_COMPOSITION}
    for i in np.flatnonzero(fitted):
        at = np.flatnonzero((owner == i) & ((observed > 0) | (predicted > _SMALLEST_SHARE)))
        n, distribution = sample_size[i], LIKELIHOODS[likelihood[i]].residuals
        if distribution is None or len(at) < 2 or not (n > 0 and observed[at].sum() > 0):
            continue
        o, p = observed[at] / observed[at].sum(), np.maximum(predicted[at], _SMALLEST_SHARE)
        p /= p.sum()
        if distribution == "dirichlet":
            assumed = concentration[i] + 1
            osa = statistics.dirichlet_osa(o, concentration[i] * p)
        elif distribution == "dirichlet_multinomial":
            assumed = n * (1 + concentration[i]) / (n + concentration[i])
            osa = statistics.dirichlet_multinomial_osa(n * o, concentration[i] * p, uniform[at])
        elif distribution == "multinomial":
            assumed, osa = n, statistics.multinomial_osa(n * o, p, uniform[at])
        else:
            assert_never(distribution)
        found["osa"][at] = osa
        found["pearson"][at] = (o - p) / np.sqrt(p * (1 - p) / assumed)
        mean = p @ size[at]
        mean_sd = np.sqrt(p @ (size[at] - mean) ** 2 / assumed)
        found["mean_observed"][i], found["mean_predicted"][i] = o @ size[at], mean
        found["mean_sd"][i], found["assumed_sample_size"][i] = mean_sd, assumed
        with np.errstate(divide="ignore", invalid="ignore"):
            found["mean_residual"][i] = (o @ size[at] - mean) / mean_sd
            found["effective_sample_size"][i] = p @ (1 - p) / ((o - p) @ (o - p))
    return found


def _in_time_order(tree: xr.DataTree, table: str, kept: Any) -> Iterator[tuple[str, Any]]:
    """Give each series' rows by year and season, a sex or maturity state at a time."""
    if not len(kept):
        return
    data = tree.children["data"].children[table].dataset
    keys = [data[key].values for key in ("season", "year", "maturity", "sex") if key in data]
    order, series = np.lexsort(keys), data["series"].values
    for name in dict.fromkeys(series[kept]):
        yield str(name), order[(kept & (series == name))[order]]


def _spread(values: Array) -> dict[str, float]:
    bounds = zip(("sdnr", "sdnr_lower", "sdnr_upper"), statistics.sdnr(values), strict=True)
    return {"n": len(values), **dict(bounds)}


def _summaries(tree: xr.DataTree, table: str, values: Array) -> Iterator[dict[str, Any]]:
    for name, rows in _in_time_order(tree, table, np.isfinite(values)):
        runs = statistics.runs_test(values[rows])
        yield {"data": table, "series": name, "runs_p": runs, **_spread(values[rows])}


def _composition_summaries(tree: xr.DataTree, found: dict[str, Array]) -> Iterator[dict[str, Any]]:
    owner = _column(tree, "data/composition_cell", "composition")
    assumed = found["assumed_sample_size"]
    for name, rows in _in_time_order(tree, "composition", np.isfinite(assumed)):
        cells = np.isin(owner, rows)
        osa, pearson, means = (
            values[np.isfinite(values)]
            for values in (
                found["osa"][cells],
                found["pearson"][cells],
                found["mean_residual"][rows],
            )
        )
        yield _spread(osa) | {
            "data": "composition",
            "series": name,
            "runs_p": statistics.runs_test(means),
            "pearson_sdnr": statistics.sdnr(pearson)[0],
            "francis": statistics.francis_multiplier(means),
            "mcallister_ianelli": statistics.mcallister_ianelli_multiplier(
                found["effective_sample_size"][rows], assumed[rows]
            ),
        }
