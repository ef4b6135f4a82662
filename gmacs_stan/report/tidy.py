"""Results as tidy tables, and tables as CSV that R and spreadsheets read as they are meant."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from ..assessment.kinds import KINDS
from ..results.access import notes_of
from ..results.intervals import STATISTICS
from .tables.advice import advice_frame
from .tables.parameters import exported_frame
from .view import View

_FORMULA_STARTS = ("=", "+", "-", "@")
_DATA = dict.fromkeys(table for kind in KINDS.values() for table in (kind.name, kind.cells))
_RESIDUALS = {
    **{name: {"residual": name} for name, kind in KINDS.items() if kind.is_one_number},
    "composition_cell": {"pearson": "pearson", "osa": "osa"},
    "composition": {
        key: key
        for key in ("mean_observed", "mean_predicted", "mean_residual", "effective_sample_size")
    },
}


def as_text(cell: object) -> object:
    """Put an apostrophe before a text that a spreadsheet would run as a formula."""
    if isinstance(cell, bool | np.bool_):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, str) and (
        cell.startswith(("\t", "\r")) or cell.lstrip().startswith(_FORMULA_STARTS)
    ):
        return f"'{cell}"
    return cell


def to_csv(frame: pd.DataFrame) -> str:
    """Write a table with R's NA, TRUE and FALSE, in full precision, and with no formula in it."""
    safe = frame.copy()
    for position, (_, column) in enumerate(frame.items()):
        if column.dtype.kind not in "iuf":
            safe.isetitem(position, column.map(as_text).to_numpy())
    safe.columns = pd.Index([as_text(str(name)) for name in frame.columns])
    # Python's writer quotes a cell that holds any character of the line ending.
    return safe.to_csv(index=False, na_rep="NA", lineterminator="\r\n")


def tidy_tables(view: View) -> Iterator[tuple[str, pd.DataFrame]]:
    """Give everything that a fit holds, a row an observation, under the path of its file."""
    attrs = {key: [value] for key, value in view.tree.attrs.items() if key != "notes"}
    yield "fit", pd.DataFrame(attrs).astype({"converged": bool})
    yield "notes", pd.DataFrame({"note": notes_of(view.tree)})
    yield "advice", advice_frame(view).rename_axis("quantity").reset_index()
    yield "parameters", exported_frame(view)
    for kind in _DATA:
        if not (table := view.table(kind)).empty:
            found = {k: view.residuals[v].values for k, v in _RESIDUALS.get(kind, {}).items()}
            yield f"data/{kind}", _counted_from_one(table.assign(**found), kind)
    for name, values in estimates(view):
        frame = _frame(xr.Dataset({"": values}))
        empty = [key for key in STATISTICS[1:] if frame[key].isna().all()]
        yield f"estimates/{name}", frame.drop(columns=empty).assign(units=values.attrs["units"])
    if view.has_draws:
        yield "draws", _draws(view.group("posterior", ""))
    for node in view.tree.subtree:
        path = node.path.strip("/")
        if path.startswith(("checks/", "diagnostics/", "projection")):
            yield from _by_dimensions(path, node.to_dataset())


def estimates(view: View) -> Iterator[tuple[str, xr.DataArray]]:
    """Give the outputs and sums that have files of their own: arrays, other than by data row."""
    for name in (*map(str, view.estimates.data_vars), *view.quantities.sums.by_name):
        values = view.quantities[name]
        by_row = any(str(dim).endswith(("_row", "_cell")) for dim in values.dims)
        if values.ndim > 1 and values.size and not by_row and name != "parameters":
            yield name, values


def _counted_from_one(table: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Number the rows, and whatever points at a row, as R does."""
    pointers = [key for key in ("row", "bin", "composition", "first_cell") if key in table]
    table = table.assign(**{key: table[key] + 1 for key in pointers})
    table.insert(0, kind if kind == "composition_cell" else f"{kind}_row", table.index + 1)
    return table.rename(columns={"composition": "composition_row"})


def _frame(dataset: xr.Dataset) -> pd.DataFrame:
    """Give variables of the same dimensions a row a place, and each statistic a column."""
    if "statistic" in dataset.dims:
        dataset = xr.Dataset(
            {
                f"{name}_{statistic}".lstrip("_"): values.sel(statistic=statistic, drop=True)
                for name, values in dataset.data_vars.items()
                for statistic in dataset["statistic"].values
            }
        )
    if not dataset.dims:
        return pd.DataFrame({name: [values.item()] for name, values in dataset.items()})
    dims = next(iter(dataset.data_vars.values())).dims
    frame = dataset.to_dataframe(dims).reset_index()
    for dim in map(str, dims):
        if dim not in dataset.coords or dim.endswith(("_observation", "_bin")):
            frame[dim] += 1
    return frame


def _by_dimensions(path: str, dataset: xr.Dataset) -> Iterator[tuple[str, pd.DataFrame]]:
    alike: dict[tuple, list] = {}
    for name, values in dataset.data_vars.items():
        if values.size:
            alike.setdefault(values.dims, []).append(name)
    for dims, names in alike.items():
        suffix = f"_{names[0]}" if len(names) == 1 else "_by_" + "_".join(dims) if dims else ""
        yield path + suffix.replace("_statistic", ""), _frame(dataset[names])


def _draws(posterior: xr.Dataset) -> pd.DataFrame:
    """Give a row a draw, in the form that R's posterior package reads."""
    chains, count = posterior.sizes["chain"], posterior.sizes["draw"]
    columns = {
        ".chain": np.repeat(np.arange(1, chains + 1), count),
        ".iteration": np.tile(np.arange(1, count + 1), chains),
        ".draw": np.arange(1, chains * count + 1),
    }
    for name, values in posterior.data_vars.items():
        flat = values.transpose("chain", "draw", ...)
        labels = [flat[dim].values.astype(str) for dim in flat.dims[2:]]
        for index in np.ndindex(flat.shape[2:]):
            place = ",".join(own[i] for own, i in zip(labels, index, strict=True))
            key = place if name == "parameters" else f"{name}[{place}]" if place else str(name)
            columns[key] = flat.values[(..., *index)].ravel()
    return pd.DataFrame(columns)
