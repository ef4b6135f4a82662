"""A fit as a labelled xarray.DataTree."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..assessment.sheets.remarks import without_cautions
from ..standata import Labelled, Program
from ..standata.meanings import Meanings
from ..version import __version__
from .intervals import PROBABILITY, STATISTICS

FORMAT = "gmacs-stan fit"
FORMAT_VERSION = 1

# xarray cannot hold a variable and a dimension of one name.
_PLURALS = {"parameter": "parameters", "component": "components", "term": "terms"}


def stored_name(name: str) -> str:
    """Give the name that an output of the Stan program has in the tree."""
    return _PLURALS.get(name, name)


def build_tree(
    program: Program,
    *,
    method: str,
    engine: Any,
    x: NDArray,
    estimates: Mapping[str, Labelled],
    converged: bool,
    gradient: NDArray | None = None,
    max_gradient: float | None = None,
    covariance: NDArray | None = None,
    on_bound: NDArray | bool = False,
    intervals: Mapping[str, NDArray] | None = None,
    notes: Iterable[str] = (),
    seconds: float = 0.0,
    seed: int | None = None,
) -> xr.DataTree:
    """Assemble the results at one point `x` of the estimated parameters.

    `estimates` are the labelled outputs at that point. `intervals` holds, for some of them, an
    array from `delta_interval` or `draw_interval`.
    """
    point = xr.Dataset(
        {
            stored_name(name): xr.Variable(item.dims, item.values[0], _attributes(item))
            for name, item in estimates.items()
        },
        coords=_coords(program, (dim for item in estimates.values() for dim in item.dims)),
    )
    if max_gradient is None:
        max_gradient = math.nan if gradient is None else float(np.abs(gradient).max(initial=0))
    attrs = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "name": program.assessment.name,
        "method": method,
        "engine": engine.name,
        "engine_version": str(engine.version),
        "converged": int(converged),
        "objective": float(point["objective"]),
        "n_parameters": len(program.free),
        "max_gradient": float(max_gradient),
        "seconds": float(seconds),
        "notes": json.dumps(
            list(
                dict.fromkeys([*without_cautions(program.assessment.notes), *program.notes, *notes])
            )
        ),
    }
    text = np.array(program.assessment.model_dump_json(), dtype=object)
    groups = {
        "/": xr.Dataset(attrs=attrs if seed is None else attrs | {"seed": int(seed)}),
        "assessment": xr.Dataset({"json": ((), text)}),
        "parameters": _parameters(program, x, gradient, covariance, on_bound),
        "estimates": point,
        "intervals": intervals_dataset(point, intervals or {}),
    }
    for name, columns in program.tables.items():
        dim = name if name == "composition_cell" else f"{name}_row"
        groups[f"data/{name}"] = xr.Dataset({key: (dim, cells) for key, cells in columns.items()})
    return xr.DataTree.from_dict(groups)


def intervals_dataset(estimates: Any, intervals: Mapping[str, NDArray]) -> xr.Dataset:
    """Label arrays of statistics as the same variables are labelled in `estimates`."""
    variables = {}
    for name, values in intervals.items():
        like = estimates.variables[stored_name(name)]
        variables[stored_name(name)] = xr.Variable(("statistic", *like.dims), values, like.attrs)
    dims = dict.fromkeys(dim for variable in variables.values() for dim in variable.dims)
    coords = {dim: estimates.variables[dim] for dim in dims if dim in estimates.coords}
    return xr.Dataset(
        variables,
        coords={"statistic": list(STATISTICS)} | coords,
        attrs={"probability": PROBABILITY},
    )


def _attributes(item: Labelled) -> dict[str, str]:
    return {"units": item.units or "", "description": item.description or ""}


def _coords(program: Program, dims: Iterable[str]) -> dict[str, NDArray]:
    known = program.coords
    return {dim: np.asarray(known[dim]) for dim in dict.fromkeys(dims) if dim in known}


def _parameters(
    program: Program,
    x: NDArray,
    gradient: NDArray | None,
    covariance: NDArray | None,
    on_bound: NDArray | bool,
) -> xr.Dataset:
    rows, meanings = program.parameters, Meanings(program.assessment)
    free = np.array([row.phase > 0 for row in rows], bool)
    free_names = np.array([row.name for row in program.free], str)
    log_scale = np.array([row.log_scale for row in rows], bool)

    def spread(values: Any, fill: Any) -> NDArray:
        column = np.full(len(rows), fill)
        column[free] = values
        return column

    start = np.array([row.start for row in rows], float)
    held = np.where(free, spread(x, math.nan), start)

    centred, centred_covariance = held.copy(), np.zeros((len(rows), len(rows)))
    centred_covariance[np.ix_(free, free)] = math.nan if covariance is None else covariance
    held_sd = np.sqrt(np.diag(centred_covariance).clip(0))
    variance = held_sd**2
    for vector in {row.vector for row in rows if row.sum_to_zero}:
        members = np.flatnonzero([row.vector == vector for row in rows])
        block = centred_covariance[np.ix_(members, members)]
        if not np.isnan(block).all():
            block = np.nan_to_num(block)
        centred[members] -= held[members].mean()
        variance[members] = np.diag(block) - 2 * block.mean(axis=0) + block.mean()
    estimate = np.exp(centred, where=log_scale, out=centred.copy())
    sd = np.sqrt(variance.clip(0)) * np.where(log_scale, estimate, 1.0)
    unknown = ~free | spread(on_bound, False)

    columns: dict[str, tuple[Any, str]] = {
        "estimate": (
            estimate,
            "Value as the model states it, after any sum-to-zero centring. An offset is not yet "
            "applied: see /estimates/natural_value",
        ),
        "sd": (np.where(unknown, math.nan, sd), "Standard error of `estimate`"),
        "label": ([meanings[row.name].label for row in rows], "The name, with years for a block"),
        "offset": ([meanings[row.name].offset for row in rows], "How it changes another value"),
        "held": (held, "Value on the scale that is estimated"),
        "held_sd": (np.where(unknown, math.nan, held_sd), "Standard error of `held`"),
        "start": (start, "Starting value of `held`"),
        "lower": ([row.lower for row in rows], "Lower bound of `held`"),
        "upper": ([row.upper for row in rows], "Upper bound of `held`"),
        "phase": ([row.phase for row in rows], "Phase of estimation; 0 if fixed"),
        "log_scale": (log_scale, "Whether `held` is the log of the parameter"),
        "on_bound": (spread(on_bound, False), "Whether the estimate is on a bound"),
        "gradient": (
            spread(math.nan if gradient is None else gradient, math.nan),
            "Derivative of the objective with respect to `held`",
        ),
        "prior": (
            [row.prior.model_dump_json(exclude_none=True) if row.prior else "" for row in rows],
            "The prior, as JSON",
        ),
    }
    table = xr.Dataset(
        {key: ("name", cells, {"description": text}) for key, (cells, text) in columns.items()},
        coords={"name": [row.name for row in rows]},
    )
    if covariance is None:
        return table
    return table.assign(
        covariance=xr.DataArray(
            covariance,
            coords={"parameter": free_names, "parameter_2": free_names},
            attrs={"description": "Covariance of `held`, for the estimated parameters"},
        )
    )
