"""The blocks of Gmacsall.out and gmacs.rep1: values, vectors, matrices, tables and lists."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any

import xarray as xr

Lines = list[str]
Row = Sequence[Any]

RULE = "#" + "-" * 92
_AS_IN_R = {"nan": "NA", "inf": "Inf", "-inf": "-Inf"}


def cell(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    text = f"{value + 0.0:.12g}"
    return _AS_IN_R.get(text, text)


def line(*values: Any) -> str:
    return " ".join(map(cell, values))


def word(text: str) -> str:
    """Make one field of a text. R's readers split at spaces and colons, and pair quotes."""
    return re.sub(r"""[\s:#"']+""", "_", text) or "NA"


def counted(value: float) -> float:
    """Write Inf for a missing number where gmacsr counts a line's numbers, and NA is not one."""
    return math.inf if math.isnan(value) else value


def vector(name: str, values: Iterable[Any]) -> Lines:
    return [f"{name}: vector", line(*values) or "NA"]


def matrix(name: str, rows: Iterable[Row]) -> Lines:
    return [f"{name}: matrix", *([line(*row) for row in rows] or ["NA"]), ">EOM<"]


def table(name: str, header: str, rows: Iterable[Row]) -> Lines:
    return [f"{name}: dataframe", header, *(line(*row) for row in rows), ">EOD<"]


def listing(name: str, *items: str) -> Lines:
    return [f"{name}: list", *items, ">EOL<"]


def rows_of(values: xr.DataArray, order: str, shown: str | None = None) -> Iterator[Row]:
    """Give rows of labels and values. The rows run through the dimensions in `order`, the last
    of which lies along a row. `shown` is the order of the labels, if that is another.
    """
    *dims, along = order.split()
    flat = values.transpose(*dims, along).values.reshape(-1, values.sizes[along])
    columns = [dims.index(dim) for dim in (shown.split() if shown else dims)]
    labels = product(*(values[dim].values.tolist() for dim in dims))
    for label, row in zip(labels, flat.tolist(), strict=True):
        yield [*(label[i] for i in columns), *row]
