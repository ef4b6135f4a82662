"""Reading from a fit."""

import json
import math

import xarray as xr

from ..assessment import Assessment, Parameter
from ..assessment.review.estimation import exponential_on_logs
from ..assessment.table import name_of, walk
from .intervals import STATISTICS, no_interval
from .tree import stored_name

_ON_LOGS = "exponential_effects_on_logs"


def stored_quantity(fit: xr.DataTree, name: str) -> xr.DataArray:
    """Give an output with such uncertainty as the fit stores, by statistic."""
    key = stored_name(name)
    if "intervals" in fit.children and key in fit["intervals"].data_vars:
        found = fit.children["intervals"].dataset[key]
        if "posterior_mean" in fit.children and key in fit["posterior_mean"].data_vars:
            found = found.copy()
            found.values[0] = fit["posterior_mean"][key].values
        return found
    point = fit.children["estimates"].dataset[key]
    return xr.DataArray(
        no_interval(point.values),
        dims=("statistic", *point.dims),
        coords={"statistic": list(STATISTICS), **point.coords},
        name=key,
        attrs=point.attrs,
    )


def assessment_of(fit: xr.DataTree) -> Assessment:
    """Give the assessment as it was before fitting.

    Parameters
    ----------
    fit : xarray.DataTree
        A result of `fit`, `evaluate` or `load`.
    """
    text = fit.children["assessment"]["json"].item()
    model = Assessment.model_validate_json(text)
    # A fit that does not store this setting was made when the step was always taken.
    if f'"{_ON_LOGS}"' not in text and exponential_on_logs(model):
        return model.replace({f"admb.{_ON_LOGS}": True})
    return model


def fitted_assessment(fit: xr.DataTree) -> Assessment:
    """Give the assessment of a fit, with its parameters starting at the MAP estimates.

    Parameters
    ----------
    fit : xarray.DataTree
        A result of `fit`, `evaluate` or `load`.
    """
    model = assessment_of(fit)
    single = {name_of(path): part for path, part in walk(model) if isinstance(part, Parameter)}
    table = fit.children["parameters"].dataset
    values = {}
    columns = (table[key].values.tolist() for key in ("name", "held", "log_scale", "phase"))
    for name, held, log_scale, phase in zip(*columns, strict=True):
        if phase > 0:
            values[name] = _from_log(held, single[name]) if log_scale else held
    return model.with_values(values)


def _from_log(held: float, parameter: Parameter) -> float:
    """Undo the log without letting its rounding carry an estimate across a bound."""
    value = math.exp(held)
    for bound in (parameter.lower, parameter.upper):
        if bound is not None and math.isclose(value, bound, rel_tol=1e-14):
            return bound
    return value


def notes_of(fit: xr.DataTree) -> list[str]:
    """List the messages that a fit carries for its user."""
    return list(json.loads(fit.attrs.get("notes", "[]")))


def add_notes(fit: xr.DataTree, *notes: str) -> None:
    """Add messages to a fit, in place, leaving out those that it has."""
    fit.attrs["notes"] = json.dumps(list(dict.fromkeys([*notes_of(fit), *notes])))
