"""Variants of an immutable assessment."""

import difflib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .base import Part
from .parameters import Parameter, Vector
from .table import Path, labels, name_of, walk

if TYPE_CHECKING:
    from .model import Assessment


def replace(model: "Assessment", changes: Mapping[str, Any]) -> "Assessment":
    """Set each dotted path to a new value, and validate the result once."""
    paths = {name_of(path): path for path, _ in walk(model)}
    tree: Any = model
    for name, value in changes.items():
        tree = _set(tree, _find(name, paths), value)
    return type(model).model_validate(tree)


def with_values(model: "Assessment", values: Mapping[str, float]) -> "Assessment":
    """Set the starts of parameters and of single deviations."""
    left = {name: float(value) for name, value in values.items()}
    changes: dict[str, Any] = {}
    for path, part in walk(model):
        name = name_of(path)
        if isinstance(part, Parameter) and name in left:
            changes[f"{name}.start"] = left.pop(name)
        elif isinstance(part, Vector):
            names = {label: f"{name}[{label}]" for label in labels(model, path, part)}
            if given := {label: left.pop(key) for label, key in names.items() if key in left}:
                changes[f"{name}.values"] = part.values | given
    if left:
        raise ValueError(f"the model has no parameter named {', '.join(map(repr, left))}")
    return replace(model, changes) if changes else model


def _find(name: str, paths: Mapping[str, Path]) -> Path:
    """Split a name into the longest known path and the keys that follow; names may hold dots."""
    head = name
    rest: list[str] = []
    while head not in paths:
        head, _, key = head.rpartition(".")
        rest.insert(0, key)
    if any("[" in key for key in rest):
        near = difflib.get_close_matches(name, paths, n=1)
        hint = f"; did you mean {near[0]!r}?" if near else ""
        raise ValueError(f"the model has nothing at {name!r}{hint}")
    return (*paths[head], *rest)


def _set(node: Any, path: Path, value: Any) -> Any:
    """Copy a tree with one value changed, leaving the parts along the path to be validated."""
    if not path:
        return value
    key, rest = path[0], path[1:]
    if isinstance(node, list | tuple) and isinstance(key, int):
        return [_set(item, rest, value) if i == key else item for i, item in enumerate(node)]
    if isinstance(node, Part):
        node = dict(node.__dict__)
    elif node is None:
        node = {}
    elif not isinstance(node, dict):
        raise ValueError(f"{node!r} has no key {key!r}")
    return node | {key: _set(node.get(key), rest, value)}
