"""The main figures of a fit, as plain values."""

import json
import math
import os
from typing import Any

import numpy as np
import xarray as xr

from ..assessment.processes import variance_parameters
from ..assessment.terms import Terms
from ..cautions import cautions_of, missing_reference_points
from ..cautions.evidence import Evidence
from .access import assessment_of, notes_of, stored_quantity
from .intervals import STATISTICS
from .storage import as_fit

SUMMARY_VERSION = 1
REFERENCE_POINTS = (
    "bmsy",
    "fmsy",
    "ofl",
    "abc",
    "fofl",
    "ofl_retained",
    "projected_biomass",
    "status",
    "b0",
    "limit_biomass",
    "last_over_b0",
    "projected_over_b0",
    "msy",
    "f_at_msy",
    "biomass_at_msy",
)
_ALWAYS = ("bmsy", "fmsy", "ofl", "abc")
_SAMPLER = ("max_rhat", "min_ess_bulk", "min_ess_tail", "divergences", "draws")


def summary(fit: xr.DataTree | str | os.PathLike[str]) -> dict[str, Any]:
    """Give the main figures of a fit: the contents of `summary.json`.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A fit, or where one is saved.

    Returns
    -------
    dict
        Plain values that are valid JSON. A figure that does not exist is None, never NaN.
    """
    fit = as_fit(fit)
    attrs, estimates = fit.attrs, fit.children["estimates"].dataset
    table = fit.children["parameters"].variables
    result = {
        "format": "gmacs-stan summary",
        "format_version": SUMMARY_VERSION,
        "name": attrs["name"],
        "method": attrs["method"],
        "cautions": cautions_of(fit),
        "objective": attrs["objective"],
        "components": _by_label(estimates["components"]),
        "terms": _by_label(estimates["terms"]),
        "n_parameters": attrs["n_parameters"],
        "max_gradient": attrs.get("max_gradient"),
        "converged": None if attrs["method"] == "evaluate" else bool(attrs["converged"]),
        "on_bound": table["name"].values[table["on_bound"].values].tolist(),
        "engine": attrs["engine"],
        "engine_version": attrs.get("engine_version"),
        "package_version": attrs.get("package_version"),
        "seconds": attrs.get("seconds"),
        "seed": attrs.get("seed"),
        "biomass_name": Terms(Evidence(fit).model).biomass,
        "reference_points": {
            name: _statistics(fit, name)
            for name in REFERENCE_POINTS
            if name in _ALWAYS or name in estimates
        },
        "missing_reference_points": missing_reference_points(fit),
        "sampler": {key: attrs[key] for key in _SAMPLER} if "max_rhat" in attrs else None,
    }
    if "random_effects" in fit.children:
        result["random_effects"] = random = _random_effects(fit)
        result["components"]["integral"] = result["terms"]["integral:all"] = random["integral_term"]
    if "pareto_k" in attrs:
        result["pareto_k"] = attrs["pareto_k"]
    if "/checks/advice" in fit.groups:
        advice = fit["checks/advice"].variables
        result["probabilities"] = {key: v.values for key, v in advice.items() if v.ndim == 0}
    return dict(_plain(result | {"notes": notes_of(fit)}))


def _random_effects(fit: xr.DataTree) -> dict[str, Any]:
    group, parameters = fit.children["random_effects"], stored_quantity(fit, "parameter")
    names = [name for each in variance_parameters(assessment_of(fit)) for name in each]
    variances = {name: _by_label(parameters.sel(parameter=name)) for name in names}
    for name, limit in _by_label(group.to_dataset()["upper_limit"]).items():
        variances[name] |= {"lower": 0.0, "upper": limit}
    means = group.children["bias_corrected"].variables if "bias_corrected" in group else {}
    return {
        **{str(key): value for key, value in group.attrs.items()},
        "vectors": json.loads(group.attrs["vectors"]),
        "adequate": bool(group.attrs["adequate"]),
        "variances": variances,
        "bias_corrected": {name: means[name].values for name in REFERENCE_POINTS if name in means},
    }


def _by_label(array: xr.DataArray) -> dict[str, float]:
    return dict(zip(array[array.dims[0]].values.tolist(), array.values.tolist(), strict=True))


def _statistics(fit: xr.DataTree, name: str) -> dict[str, Any]:
    if name not in fit.children["estimates"].variables:
        return dict.fromkeys((*STATISTICS, "units"))
    array = stored_quantity(fit, name)
    return _by_label(array) | {"units": array.attrs.get("units", "")}


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
