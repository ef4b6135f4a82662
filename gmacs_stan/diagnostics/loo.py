"""Leave-one-out cross-validation by Pareto-smoothed importance sampling (PSIS-LOO)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter

import numpy as np
import pandas as pd
import xarray as xr

from ..assessment.kinds import KINDS
from ..assessment.observations import LIKELIHOODS, CompositionSeries
from ..errors import InputError
from ..results.access import assessment_of
from .draws import Fit, group, observations, with_draws

_FEWEST_DRAWS = 100


def loo(fit: Fit, *, data: Sequence[str] | None = None, pointwise: bool = False) -> pd.DataFrame:
    """Estimate how well the model predicts each observation when fitted without it.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A fit by "nuts" or "laplace".
    data : sequence of str, optional
        The kinds of data to score, of "catch", "index", "composition", "increment" and "tag".
        By default all. One composition is one observation.
    pointwise : bool
        Give a row for each observation, with its `position` in the group "data/<kind>" and its
        `pareto_k`.

    Returns
    -------
    pandas.DataFrame
        For each series and in total: the expected log predictive density `elpd`, its standard
        error `se`, the effective number of parameters `p_loo`, the number of observations `n`,
        and `high_k`, the number of them whose estimate is not reliable.
    """
    points = _pointwise(with_draws(fit, "cross-validation"), _kinds(data))
    if pointwise:
        return points
    parts = [*points.groupby(["data", "series"], sort=False), (("total", ""), points)]
    index = pd.MultiIndex.from_tuples([key for key, _ in parts], names=["data", "series"])
    return pd.DataFrame([_totals(part) for _, part in parts], index=index)


def compare_loo(fits: Mapping[str, Fit], *, data: Sequence[str] | None = None) -> pd.DataFrame:
    """Rank fits by PSIS-LOO, or refuse if their observations or weights differ.

    Give the totals of `loo`, best first, with the `difference` in elpd from the best and its
    standard error `difference_se`.
    """
    kinds = _kinds(data)
    trees = {label: with_draws(fit, f"comparing {label!r}") for label, fit in fits.items()}
    if len(trees) < 2:
        raise InputError("a comparison needs at least two fits")
    (first, reference), *others = trees.items()
    if faults := [
        f"{first!r} and {label!r} cannot be compared by cross-validation: {cause}"
        for label, tree in others
        for kind in KINDS
        for cause in _differences(reference, tree, kind, scored=kind in kinds)
    ]:
        raise InputError(*faults)
    points = {label: _pointwise(tree, kinds) for label, tree in trees.items()}
    order = sorted(points, key=lambda label: -points[label]["elpd"].sum())
    rows = []
    for label in order:
        gap = points[label]["elpd"] - points[order[0]]["elpd"]
        rows.append(_totals(points[label]) | {"difference": gap.sum(), "difference_se": _se(gap)})
    return pd.DataFrame(rows, index=pd.Index(order, name="fit"))


def _kinds(data: Sequence[str] | None) -> Sequence[str]:
    kinds = list(KINDS) if data is None else [data] if isinstance(data, str) else data
    if unknown := [kind for kind in kinds if kind not in KINDS]:
        raise InputError(f"the kinds of data are {', '.join(KINDS)}; found {unknown[0]!r}")
    return kinds


def _pointwise(fit: xr.DataTree, kinds: Sequence[str]) -> pd.DataFrame:
    from arviz_stats.base import array_stats

    densities = group(fit, "log_likelihood")
    kinds = [kind for kind in KINDS if kind in kinds and kind in densities]
    if not kinds:
        raise InputError("the fit has no observations of the kinds asked for")
    draws = densities.sizes["chain"] * densities.sizes["draw"]
    if draws < _FEWEST_DRAWS:
        raise InputError(f"cross-validation needs {_FEWEST_DRAWS} draws; the fit has {draws}")
    statistics = group(fit, "sample_stats")
    highest_k = min(1 - 1 / math.log10(draws), 0.7)
    records = []
    for kind in kinds:
        positions = densities[f"{kind}_observation"].values
        series = observations(fit, kind)["series"].values
        by_row = np.moveaxis(densities[kind].values, -1, 0)
        for name, position, values in zip(series, positions, by_row, strict=True):
            try:
                with np.errstate(all="ignore"):
                    if "log_weight" in statistics:
                        weights = statistics["log_weight"].values
                        scores = array_stats.loo_approximate_posterior(values, weights, 0 * weights)
                    else:
                        likelihood = np.exp(values - values.max())
                        ess = array_stats.ess(likelihood, method="mean", relative=True)
                        scores = array_stats.loo(values, r_eff=float(np.clip(ess, 0.02, 2)))
            except ValueError:  # A tail of equal weights: the observation has no influence.
                scores = (values.mean(), 0.0, 0.0)
            elpd, k, p_loo = map(float, scores)
            if math.isnan(elpd):  # One weight dwarfs the rest, so there is no tail to smooth.
                elpd, k = -_log_mean_exp(-values), math.inf
                p_loo = _log_mean_exp(values) - elpd
            records.append((kind, name, position, elpd, p_loo, k, not k <= highest_k))
    columns = ["data", "series", "position", "elpd", "p_loo", "pareto_k", "high_k"]
    return pd.DataFrame(records, columns=columns)


def _log_mean_exp(values: np.ndarray) -> float:
    return float(np.logaddexp.reduce(values.ravel()) - math.log(values.size))


def _se(values: pd.Series) -> float:
    return math.sqrt(len(values) * np.var(values.to_numpy()))


def _totals(points: pd.DataFrame) -> dict[str, float]:
    return {
        "elpd": points["elpd"].sum(skipna=False),
        "se": _se(points["elpd"]),
        "p_loo": points["p_loo"].sum(skipna=False),
        "n": len(points),
        "high_k": int(points["high_k"].sum()),
    }


def _differences(one: xr.DataTree, other: xr.DataTree, kind: str, scored: bool) -> Iterator[str]:
    """Say how two fits differ in one kind of data."""
    first, second = (group(fit, "observed_data").get(kind, np.zeros(0)) for fit in (one, other))
    if first.size != second.size:
        yield f"they have different {kind} data ({first.size} values and {second.size})"
    elif first.size:
        rows = observations(one, kind), observations(other, kind)
        same = all(np.array_equal(rows[0][key], rows[1][key]) for key in KINDS[kind].identity)
        if not (same and np.allclose(first, second, rtol=1e-9, atol=0)):
            yield f"they have different {kind} data"
        elif scored and _weighting(one, kind) != _weighting(other, kind):
            yield (
                f"they give the {kind} data different weights, sample sizes or likelihoods, whose "
                "densities are on different scales; score only the other kinds of data"
            )


def _weighting(fit: xr.DataTree, kind: str) -> list:
    """List the weights of one kind of data, which two fits must share to be compared."""
    model, rows = assessment_of(fit), observations(fit, kind)
    if weight := KINDS[kind].weight:
        likelihood = model.growth_data.increment_likelihood if kind == "increment" else None
        return [attrgetter(weight)(model), likelihood]
    weights = rows["weight"].values.tolist()
    if kind != "composition":
        return weights
    for name, size in zip(rows["series"].values, rows["input_sample_size"].values, strict=True):
        series = model.composition_series.get(name, CompositionSeries())
        multiplier: object = series.multiplier
        if LIKELIHOODS[series.likelihood].multiplier != "weight":
            multiplier = None
        elif not (series.multiplier.varies or series.multiplier.same_as):
            # A fixed multiplier is one more factor of the sample size.
            size *= series.multiplier.start if series.multiplier.fixed else 1
            multiplier = series.multiplier.fixed
        weights.append((series.likelihood, float(f"{size:.9g}"), multiplier))
    return weights
