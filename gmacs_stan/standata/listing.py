"""Lists of distinct things, and arrays that point into them. Places count from 1, as in Stan."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

Data = dict[str, Any]
Item = TypeVar("Item", bound=Hashable)


class Listing(Generic[Item]):
    """Distinct items, in the order that they were first seen."""

    def __init__(self) -> None:
        self._places: dict[Item, int] = {}

    def place(self, item: Item) -> int:
        """Give an item's place, adding it if it is new."""
        return self._places.setdefault(item, len(self._places) + 1)

    def __iter__(self) -> Iterator[Item]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)


def ints(values: Iterable[Any]) -> NDArray[np.int64]:
    return np.array(list(values), dtype=np.int64)


def reals(values: Iterable[Any]) -> NDArray[np.float64]:
    return np.array(list(values), dtype=np.float64)


def starts(lengths: Iterable[int]) -> NDArray[np.int64]:
    """Give the first place of each of some consecutive runs, then one past the end."""
    return np.cumsum([1, *lengths], dtype=np.int64)
