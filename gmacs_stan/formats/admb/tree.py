"""The nested dicts from which an assessment is built, and the lines that they came from."""

from collections.abc import Iterable
from typing import Any

from ...assessment.places import Places
from ...assessment.problems import as_ranges
from ...assessment.table import Path

Place = tuple[str, int | None]


class Node(dict[str, Any]):
    """A part of an assessment. `places` has the place of any key that has one of its own."""

    def __init__(self, place: Place | None = None, /, **items: Any) -> None:
        super().__init__(items)
        self.place = place
        self.places: dict[str, Place] = {}


def unwrap(tree: Any, places: Places, path: Path = ()) -> Any:
    """Copy a tree as plain dicts, without the keys that hold None, and record its places."""
    if isinstance(tree, dict):
        if isinstance(tree, Node):
            if tree.place:
                places[path] = tree.place
            places.update({(*path, key): place for key, place in tree.places.items()})
        return {k: unwrap(v, places, (*path, k)) for k, v in tree.items() if v is not None}
    if isinstance(tree, list) and tree and isinstance(tree[0], dict):
        return [unwrap(item, places, (*path, i)) for i, item in enumerate(tree)]
    return tree


def schedule(file: str, rows: Iterable[tuple[int, int, list[float]]]) -> list[Node]:
    """Gather rows of (year, line, values) into one entry for each distinct set of values."""
    distinct: dict[tuple[float, ...], tuple[int, list[int]]] = {}
    for year, line, values in rows:
        distinct.setdefault(tuple(values), (line, []))[1].append(year)
    return [
        Node((file, line), values=values, years=as_ranges(years) if len(distinct) > 1 else None)
        for values, (line, years) in distinct.items()
    ]
