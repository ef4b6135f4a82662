"""Adding a diagnostic's results to a fit."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

Variables = Mapping[str, tuple[Any, Any, str]]
"""Dimensions, values and a description, by name."""


def with_diagnostic(
    fit: xr.DataTree,
    name: str,
    variables: Variables,
    coords: Mapping[str, Any],
    *,
    converged: bool = True,
    notes: Iterable[str] = (),
    **attrs: Any,
) -> xr.DataTree:
    """Copy a fit, with these variables as its group /diagnostics/<name>."""
    dataset = xr.Dataset(
        {
            key: (dims, values, {"description": text})
            for key, (dims, values, text) in variables.items()
        },
        coords={dim: np.asarray(labels) for dim, labels in coords.items()},
        attrs={"converged": int(converged), "notes": json.dumps(list(notes)), **attrs},
    )
    tree = fit.copy()
    tree[f"diagnostics/{name}"] = xr.DataTree(dataset)
    return tree


def texts(values: Iterable[Any]) -> np.ndarray:
    """Make an array that is text even when it is empty."""
    return np.array([str(value) for value in values], dtype=str)
