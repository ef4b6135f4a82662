"""Power-scaling: how far the posterior moves when the priors or the data count a little more."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ..errors import InputError
from .convergence import by_name, varies
from .draws import Fit, group, with_draws

THRESHOLD = 0.05
_POWERS = (0.99, 1.01)
_ADVICE = ("bmsy", "fmsy", "status", "ofl")
_FEWEST_DRAWS = 100


def sensitivity(fit: Fit, *, quantities: Sequence[str] | None = None) -> pd.DataFrame:
    """Measure the sensitivity of results to the priors and to the data, without refitting.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A fit by "nuts" or "laplace".
    quantities : sequence of str, optional
        Parameters, reference points, or "mature_biomass" for that of the last year. By default
        the last year's biomass, Bmsy, Fmsy, status, the OFL, and every parameter that is not one
        of a vector of deviations.

    Returns
    -------
    pandas.DataFrame
        For each quantity that varies, its sensitivity to the power of the stated `prior`
        distributions, of the `process` terms (recruitment and penalties) and of the `likelihood`.
        Above 0.05 is notable. `prior_and_process` scales the first two together, as ArviZ's
        `psense_summary` does for its "prior", and the `diagnosis` sets that against the likelihood.
    """
    tree = with_draws(fit, "power-scaling")
    priors, likelihood = group(tree, "log_prior"), group(tree, "log_likelihood")
    if (count := priors["prior"].size) < _FEWEST_DRAWS:
        raise InputError(f"power-scaling needs {_FEWEST_DRAWS} draws; the fit has {count}")
    total = sum((values.values.sum(axis=-1) for values in likelihood.values()), np.zeros(()))
    stated, process = priors["prior"].values, priors["process"].values
    components = {"prior": stated, "process": process, "likelihood": total}
    components["prior_and_process"] = stated + process
    chosen = _chosen(tree, quantities)
    draws = np.array(list(chosen.values())).reshape(-1, *priors["prior"].shape)
    table = pd.DataFrame(
        {name: _scaled(draws, log) for name, log in components.items()},
        index=pd.Index(list(chosen), name="quantity"),
    )
    return table.assign(diagnosis=[_diagnosis(*row) for row in table.to_numpy()])


def _diagnosis(prior: float, process: float, likelihood: float, both: float) -> str:
    """Judge the whole prior against the likelihood, as ArviZ does, and name the part at work."""
    if not both >= THRESHOLD:
        return ""
    parts = [n for n, each in (("priors", prior), ("process terms", process)) if each >= THRESHOLD]
    named = ", ".join(parts or ["priors", "process terms"])
    if likelihood >= THRESHOLD:
        return f"possible conflict of {named} and data"
    return f"strong {named}, weak data"


def _chosen(fit: xr.DataTree, names: Sequence[str] | None) -> dict[str, NDArray]:
    posterior = group(fit, "posterior")
    parameters = by_name(posterior["parameter"].values.tolist(), posterior["parameters"].values)
    known = {"mature_biomass": posterior["mature_biomass"].values[..., -1]} | parameters
    known |= {str(name): values.values for name, values in posterior.items() if values.ndim == 2}
    if names is None:
        single = [n for n in parameters if "deviations[" not in n and "sex_ratio[" not in n]
        names = [name for name in ("mature_biomass", *_ADVICE, *single) if name in known]
    elif isinstance(names, str):
        names = [names]
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"the posterior has no parameter or reference point {unknown[0]!r}")
    return {name: known[name] for name in names if varies(known[name])}


def _scaled(draws: NDArray, log_density: NDArray) -> NDArray:
    from arviz_stats.base import array_stats

    if not (len(draws) and varies(log_density)):
        return np.zeros(len(draws))
    logs = (array_stats.power_scale_lw(log_density, alpha=power, axis=(0, 1)) for power in _POWERS)
    lower, upper = (np.exp(log - log.max()) for log in logs)
    sensitivities = np.full(len(draws), np.nan)
    for i in np.flatnonzero(np.isfinite(draws).all(axis=(1, 2))):
        sensitivities[i] = array_stats.power_scale_sense(draws[i], lower, upper, *_POWERS)
    return sensitivities
