"""Posterior predictive checks: could the fitted model have produced these data?"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ..assessment.kinds import KINDS, Kind
from ..assessment.observations import LIKELIHOODS
from .draws import Fit, group, observations, with_draws

_SUBSTITUTE = (
    "The {} composition likelihood has no sampling distribution. Its replicates are "
    "multinomial, with the sample size of the likelihood rounded to a whole number."
)
_LEVEL = 0.01
_COLUMNS = ("n", "coverage_50", "coverage_95", "p_value", "trend_p_value")


def predictive_checks(fit: Fit) -> pd.DataFrame:
    """Compare each series with replicates drawn from the fitted model.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A fit by "nuts" or "laplace".

    Returns
    -------
    pandas.DataFrame
        A row for each kind of data and series. `coverage_50` and `coverage_95` are the shares of
        observations within those predictive intervals. `p_value` is the share of replicates that
        miss the model by more than the data do. `trend_p_value` is the share whose residuals
        drift more, over the years or, for growth data, over size. A series is `flagged`, with a
        `verdict`, if either is below 0.01 or `p_value` is above 0.99.
    """
    checks = group(with_draws(fit, "predictive checks"), "checks/predictive")
    table = checks[["data", "series", *_COLUMNS, "flagged", "verdict"]].to_dataframe()
    return table.astype({"flagged": bool}).set_index(["data", "series"])


@dataclass(frozen=True)
class _Residuals:
    """For each draw and observation: the squared misfit, and the signed residual."""

    squared: NDArray
    signed: NDArray


@dataclass(frozen=True)
class _Comparison:
    """The residuals of the data and of the replicates, with the series of each and of each PIT."""

    observed: _Residuals
    replicated: _Residuals
    series: NDArray
    order: NDArray
    pit: NDArray
    pit_series: NDArray


def predictive_dataset(
    fit: xr.DataTree, outputs: Mapping[str, NDArray], tags: Mapping[str, NDArray], seed: int
) -> xr.Dataset:
    """Make the checks from Stan's predictions and replicates, which have a row for each draw.

    `tags` is their table of tags, which goes on to list the classes with no recaptures.
    """
    rng = np.random.default_rng(seed)
    observed = group(fit, "observed_data")
    variables: dict[str, Any] = {}
    records: list[tuple] = []
    for name, kind in KINDS.items():
        if name not in observed:
            continue
        data, dim = observed[name].values, observed[name].dims[0]
        at = slice(None) if kind.residual == "recaptures" else observed[dim].values
        replicates, predicted = (
            outputs[f"{key}_{name}"][:, at] for key in ("replicate", "predicted")
        )
        usable = np.isfinite(replicates + predicted).all(axis=1)
        if not usable.any():
            continue
        replicates, predicted = replicates[usable], predicted[usable]
        if kind.residual == "recaptures":
            comparison, cells = _compare_tags(tags, replicates, rng)
            pit, replicates = comparison.pit[cells[: data.size]], replicates[:, : data.size]
        else:
            pit = _pit(data, replicates, rng)
            comparison = _compare(fit, kind, data, replicates, predicted, pit)
        variables[f"{name}_pit"] = (dim, pit)
        variables[f"{name}_band"] = (("band", dim), np.quantile(replicates, [0.025, 0.5, 0.975], 0))
        records += _by_series(kind, comparison)
    table = pd.DataFrame(records, columns=["data", "series", *_COLUMNS, "flagged", "verdict"])
    variables |= {str(name): ("check", np.array(table[name].tolist())) for name in table}
    forms = observations(fit, "composition")["likelihood"] if "composition" in observed else ()
    substitutes = [k for k, form in LIKELIHOODS.items() if form.replicates != "own" and k in forms]
    return xr.Dataset(
        variables,
        coords={"band": ["lower", "median", "upper"], **observed.coords},
        attrs={"substitute": " ".join(map(_SUBSTITUTE.format, substitutes))},
    )


def _pit(data: NDArray, replicates: NDArray, rng: np.random.Generator) -> NDArray:
    """Give the share of replicates below each observation, breaking ties at random."""
    tied = np.isclose(replicates, data, rtol=1e-6, atol=1e-9)
    return ((replicates < data) & ~tied).mean(axis=0) + rng.random(data.size) * tied.mean(axis=0)


def _compare(
    fit: xr.DataTree,
    kind: Kind,
    data: NDArray,
    replicates: NDArray,
    predicted: NDArray,
    pit: NDArray,
) -> _Comparison:
    rows = observations(fit, kind.name)
    series, order = rows["series"].values, rows[kind.trend_along].values
    if kind.is_one_number:
        observed, replicated = (
            np.log(values / predicted) if kind.residual == "log_ratio" else values - predicted
            for values in (data, replicates)
        )
        residuals = _Residuals(observed**2, observed), _Residuals(replicated**2, replicated)
        return _Comparison(*residuals, series, order, pit, series)
    bins = group(fit, "observed_data")["composition_bin"].values
    sizes, counts = group(fit, "data/composition_cell")["size"].values[bins], rows["n_cells"].values
    observed, drawn = (
        _of_shares(values, predicted, sizes, counts) for values in (data, replicates)
    )
    return _Comparison(observed, drawn, series, order, pit, np.repeat(series, counts))


def _compare_tags(
    tags: Mapping[str, NDArray], replicates: NDArray, rng: np.random.Generator
) -> tuple[_Comparison, NDArray]:
    """Pool the recaptures of each release class and time at liberty into one composition.

    Also give the cell that each row of the table went to.
    """
    keys = ["sex", "release_class", "years_at_liberty"]
    by_cell = pd.DataFrame(dict(tags)).groupby([*keys, "recapture_class"])
    cell_of, cells = by_cell.ngroup().to_numpy(), by_cell["observed"].sum().reset_index()
    releases = cells.groupby(keys).size().reset_index(name="cells")
    counts = releases["cells"].to_numpy()
    pooled = np.zeros((1 + len(replicates), len(cells)))
    np.add.at(pooled.T, cell_of, np.vstack([tags["observed"], replicates]).T)
    totals = np.repeat(np.add.reduceat(pooled, np.cumsum(counts) - counts, axis=1), counts, axis=1)
    predicted = pooled[1:].sum(axis=0) / np.maximum(totals[1:].sum(axis=0), 1)
    # A replicate's total is random. Where it is 0, take the predicted shares: no misfit.
    shares = np.where(totals > 0, pooled / np.maximum(totals, 1e-300), predicted)
    classes = cells["recapture_class"].to_numpy()
    observed, replicated = (
        _of_shares(part, predicted, classes, counts) for part in (shares[:1], shares[1:])
    )
    series, order = releases["sex"].to_numpy(), releases["release_class"].to_numpy()
    pit = _pit(shares[0], shares[1:], rng)
    return _Comparison(observed, replicated, series, order, pit, cells["sex"].to_numpy()), cell_of


def _of_shares(shares: NDArray, predicted: NDArray, sizes: NDArray, counts: NDArray) -> _Residuals:
    """Give the Freeman-Tukey misfit of each composition, and the residual of its mean size."""
    firsts = np.cumsum(counts) - counts
    return _Residuals(
        np.add.reduceat((np.sqrt(shares) - np.sqrt(predicted.clip(0))) ** 2, firsts, axis=1),
        np.add.reduceat((shares - predicted) * sizes, firsts, axis=1),
    )


def _by_series(kind: Kind, comparison: _Comparison) -> Iterator[tuple]:
    both = comparison.replicated, comparison.observed
    # Each observation counts in units of its own sampling error.
    variance = np.maximum(comparison.replicated.squared.mean(axis=0), 1e-12)
    sd = np.maximum(comparison.replicated.signed.std(axis=0), 1e-6)
    for name in dict.fromkeys(comparison.series.tolist()):
        at = np.flatnonzero(comparison.series == name)
        at = at[np.argsort(comparison.order[at], kind="stable")]
        p_value = _exceeds(*((r.squared[:, at] / variance[at]).sum(axis=1) for r in both))
        trend = np.nan
        if at.size > 2:
            trend = _exceeds(*(_drift(r.signed[:, at] / sd[at]) for r in both))
        distance = np.abs(comparison.pit[comparison.pit_series == name] - 0.5)
        coverage = np.mean(distance <= 0.25), np.mean(distance <= 0.475)
        verdict = _verdict(p_value, trend, "time" if kind.trend_along == "year" else "size")
        yield kind.name, name, at.size, *coverage, p_value, trend, int(bool(verdict)), verdict


def _drift(residuals: NDArray) -> NDArray:
    """Give the range of the running sum of centred residuals, which a shift or a trend widens."""
    running = np.cumsum(residuals - residuals.mean(axis=1, keepdims=True), axis=1)
    return np.ptp(running, axis=1)


def _exceeds(replicated: NDArray, realised: NDArray) -> float:
    return float(np.mean(replicated > realised) + np.mean(replicated == realised) / 2)


def _verdict(p_value: float, trend: float, along: str) -> str:
    findings = []
    if p_value < _LEVEL:
        findings.append("misses the model by more than its stated error allows")
    if p_value > 1 - _LEVEL:
        findings.append("lies closer to the model than its stated error implies")
    if trend < _LEVEL:
        findings.append(f"residuals shift or drift with {along}")
    return "; ".join(findings)
