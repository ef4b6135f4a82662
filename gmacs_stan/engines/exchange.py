"""Stan's conventions for data going in and for columns coming out."""

import json
import math
from collections.abc import Sequence
from typing import Any

from .base import Array, Data


def to_json(data: Data) -> str:
    """Write data as Stan reads them, to full precision, with NaN and Infinity as bare words."""
    return json.dumps({name: _plain(value) for name, value in data.items()}, default=_plain)


def _plain(value: Any) -> Any:
    """Turn NumPy values into Python's, and truth values into the integers that Stan has."""
    if isinstance(value, bool):
        return int(value)
    if not hasattr(value, "dtype"):
        return value
    return (value.astype(int) if value.dtype == bool else value).tolist()


class Columns:
    """The variables in a row of output, from names such as "numbers.2.1"."""

    def __init__(self, names: Sequence[str]) -> None:
        self.count = len(names)
        self.variables: dict[str, tuple[int, tuple[int, ...]]] = {}
        # The last column of a variable has the highest indices, which are its shape.
        end = self.count
        while end:
            name, *indices = names[end - 1].split(".")
            shape = tuple(map(int, indices))
            end -= math.prod(shape)
            self.variables[name] = (end, shape)

    def split(self, rows: Array) -> dict[str, Array]:
        """Give each variable but `u` its shape. In a row, the first index runs fastest."""
        return {
            name: rows[:, start : start + math.prod(shape)].reshape(len(rows), *shape, order="F")
            for name, (start, shape) in reversed(self.variables.items())
            if name != "u"
        }
