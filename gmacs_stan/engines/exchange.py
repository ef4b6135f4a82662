"""Stan's conventions for data going in and for columns coming out."""

import json
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .base import Array, Data


def to_json(data: Data) -> str:
    """Write data as Stan reads them, to full precision. NaN and Infinity go in quotes."""
    text = json.dumps({name: _plain(value) for name, value in data.items()}, default=_plain)
    if "Infinity" in text or "NaN" in text:
        return re.sub(r"(?<=[ \[])(-?Infinity|NaN)", r'"\1"', text)
    return text


def _plain(value: Any) -> Any:
    """Turn NumPy values into Python's, and truth values into the integers that Stan has."""
    if isinstance(value, bool):
        return int(value)
    if not hasattr(value, "dtype"):
        return value
    return (value.astype(int) if value.dtype == bool else value).tolist()


def write_points(path: Path, points: Array) -> None:
    """Write values of `u` as the draws of a Stan CSV file."""
    header = ",".join(f"u.{i + 1}" for i in range(points.shape[1]))
    # CmdStan cannot read subnormal numbers.
    normal = np.where(np.abs(points) < np.finfo(float).tiny, 0.0, points)
    # Nearby points share most of their values, and writing a number is slow.
    values, places = np.unique(normal, return_inverse=True)
    words = np.array([repr(value) for value in values.tolist()], dtype=object)
    lines = map(",".join, words[places.reshape(points.shape)].tolist())
    path.write_text("\n".join([header, *lines, ""]), encoding="ascii", newline="\n")


def read_csv(path: Path) -> tuple[list[str], Array]:
    """Give the column names and the rows of a Stan CSV file."""
    with path.open(encoding="utf-8", errors="replace") as file:
        lines = [line for line in file if line.strip() and not line.startswith("#")]
    names = lines[0].strip().split(",") if lines else []
    if len(lines) < 2:
        return names, np.empty((0, len(names)))
    return names, np.loadtxt(lines[1:], delimiter=",", ndmin=2)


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
