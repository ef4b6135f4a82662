"""A labelled array, and the sheet on which they are collected."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..assessment import Assessment
from .ranges import NOT_NEGATIVE, Range

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Labelled:
    """Values with a leading axis for the points, which `dims` leaves out."""

    values: Array
    dims: tuple[str, ...]
    units: str
    description: str
    range: Range = NOT_NEGATIVE


class Sheet:
    """The generated quantities of some points, and the labelled arrays made of them."""

    def __init__(
        self, generated: Mapping[str, Array], model: Assessment, coords: Mapping[str, Any]
    ) -> None:
        self._generated = generated
        self.model = model
        self.coords = coords
        self.n_points = len(next(iter(generated.values())))
        self.labelled: dict[str, Labelled] = {}

    def has(self, *names: str) -> bool:
        return any(np.size(self._generated.get(f"out_{name}", ())) for name in names)

    def take(self, name: str, *shape: int | str) -> Array:
        """Give a vector of Stan's in a shape of sizes or dimensions, the last varying fastest."""
        values = self._generated.get(f"out_{name}", np.empty((self.n_points, 0)))
        if not shape:
            return values
        sizes = [len(self.coords[each]) if isinstance(each, str) else each for each in shape]
        return values.reshape(self.n_points, *sizes)

    def put(self, name: str, values: Array, dims: str, units: str, description: str) -> None:
        """Add an array. `dims` is a list of names with spaces between."""
        self.labelled[name] = Labelled(values, tuple(dims.split()), units, description)

    def copy(self, name: str, dims: str, units: str, description: str) -> None:
        """Add one of Stan's vectors under its own name."""
        self.put(name, self.take(name, *dims.split()), dims, units, description)


def scattered(values: Array, positions: Any, length: int, fill: float = 0.0) -> Array:
    """Put columns at some positions among `length`."""
    spread = np.full((len(values), length), fill)
    spread[:, positions] = values
    return spread


def unsorted(values: Array, order: NDArray[np.int64]) -> Array:
    """Undo the order in which Stan was given some rows."""
    return scattered(values, order, len(order))
