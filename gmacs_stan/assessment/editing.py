"""Variants of an immutable assessment."""

import difflib
import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any

from .base import Part
from .dropping import DROPPABLE, drop, orphans
from .kinds import TABLES
from .parameters import Parameter, Vector
from .problems import InvalidModel, Path, name_of
from .side_effects import (
    doubts_about_number,
    lost_settings,
    rescaled_effects,
    shadowed_mortality,
    without_effect,
)
from .structure import Model, Structure
from .table import labels, walk


def replace(model: Model, changes: Mapping[str, Any]) -> Model:
    """Set each dotted path to a new value, and warn of whatever else that changes."""
    parts = dict(walk(model))
    paths = {name_of(path): path for path in parts}
    edits = {_find(name, paths): value for name, value in changes.items()}
    dropped = [p for p, v in edits.items() if v is None and len(p) == 2 and p[0] in DROPPABLE]
    edits = {path: value for path, value in edits.items() if path not in dropped}
    tree: Any = model
    for path, value in edits.items():
        if _is_number(value) and isinstance(parts.get(path), Parameter):
            value = _fixed_at(model, _get(tree, path), float(value))
        elif isinstance(value, list | tuple) and _is_list_of_numbers_for(_get(tree, path), value):
            value = [
                _fixed_at(model, old, float(new)) if _is_number(new) else new
                for old, new in zip(_get(tree, path), value, strict=True)
            ]
        tree = with_value(tree, path, value)
    edited, said = validated(model, tree)

    for path, value in edits.items():
        if path and path[0] not in TABLES:
            if lost := lost_settings(_get(model, path), _get(edited, path), value, path, edits):
                said.append(
                    f"the new {name_of(path)} takes the place of the whole of the old, so the "
                    f"model no longer has {', '.join(lost)}; to keep a setting, name only the key "
                    "that changes, and to drop it without this warning, give it explicitly"
                )
            if _is_number(value) and isinstance(parts.get(path), Parameter):
                said += doubts_about_number(model, edited, path)
    said += shadowed_mortality(model, edited)
    said += without_effect(
        edited, [path for path in edits if _is_meant_to_act(model, edited, path)]
    )
    on_logs = edited.admb.exponential_effects_on_logs
    for path, new in walk(edited):
        if isinstance(new, Parameter) and isinstance(old := parts.get(path), Parameter):
            said += rescaled_effects(old, new, path, on_logs) if new.varies else ()
    if dropped:
        edited = drop(edited, [(str(section), str(name)) for section, name in dropped])
    for message in [*said, *orphans(model, edited)]:
        warnings.warn(message, stacklevel=3)
    return edited


def validated(model: Model, tree: Any) -> tuple[Model, list[str]]:
    """Build an edited tree, less the values of deviations that the edit has done away with."""
    try:
        return type(model).model_validate(tree), []
    except InvalidModel as error:
        stale = [
            (path[:-2], path[-1])
            for path, _ in error.problems
            if isinstance(old := _get(model, path[:-2]), Vector)
            and path[-2] == "values"
            and path[-1] in old.values
        ]
        if not stale:
            raise
    for path, label in stale:
        values = _get(tree, (*path, "values"))
        tree = with_value(tree, (*path, "values"), {k: v for k, v in values.items() if k != label})
    edited = type(model).model_validate(tree)
    lost = [f"{name_of(path)}[{label}]" for path, label in stale if _get(edited, path).fixed]
    return edited, [f"the model no longer has the fixed {', '.join(lost)}"] if lost else []


def _is_meant_to_act(model: Structure, edited: Structure, path: Path) -> bool:
    """Tell a new value from a removal, a declaration for later use, or a step of estimation."""
    old, new, owner = _get(model, path), _get(edited, path), _get(edited, path[:-1])
    is_declaration = old is None and len(path) == 2 and path[0] != "natural_mortality"
    if len(path) < 2 or new is None or new == old or is_declaration:
        return False
    is_turned_off = new == 0 and (path[0] == "penalties" or str(path[-1]).endswith("weight"))
    if isinstance(owner, Vector) or path[-1] == "fixed" or is_turned_off:
        return False
    return not (path[-1] == "start" and not owner.fixed and not owner.same_as)


def with_values(model: Model, values: Mapping[str, float], *, keep_all: bool = False) -> Model:
    """Set the starts of parameters and of single deviations.

    A deviation that already starts at its value is written down only if `keep_all`.
    """
    left = {name: float(value) for name, value in values.items()}
    changes: dict[str, Any] = {}
    for path, part in walk(model):
        name = name_of(path)
        if isinstance(part, Parameter) and name in left:
            changes[f"{name}.start"] = left.pop(name)
        elif isinstance(part, Vector):
            names = {label: f"{name}[{label}]" for label in labels(model, path, part)}
            given = {label: left.pop(key) for label, key in names.items() if key in left}
            new = {
                k: v for k, v in given.items() if keep_all or v != part.values.get(k, part.start)
            }
            if new:
                changes[f"{name}.values"] = part.values | new
    if left:
        raise ValueError(f"the model has no parameter named {', '.join(map(repr, left))}")
    return replace(model, changes) if changes else model


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _is_list_of_numbers_for(old: Any, new: Any) -> bool:
    """Say whether a list gives a number, or a whole new parameter, for each of some parameters."""
    is_list = isinstance(old, tuple) and len(old) == len(new)
    return is_list and all(isinstance(each, Parameter) for each in old)


def _fixed_at(model: Structure, old: Any, value: float) -> Any:
    """Fix a parameter at a value, and keep the rest of its description."""
    if not isinstance(old, Parameter | dict):
        return value
    fields = dict(old)
    if fields.get("same_as"):
        fields = _effects_of(model, fields["same_as"])
    if fields.get("scale") == "log" and value <= 0:
        return value
    return fields | {"start": value, "fixed": True}


def _effects_of(model: Structure, name: str) -> dict[str, Any]:
    """Describe the effects over time of a parameter, for another that goes on sharing them."""
    source = next((part for path, part in walk(model) if name_of(path) == name), None)
    if not isinstance(source, Parameter):
        return {}
    if source.same_as:
        return _effects_of(model, source.same_as)

    def shared(parts: tuple[Part, ...], at: str, key: str) -> list[dict[str, Any]]:
        return [
            dict(part) | {key: {"same_as": f"{name}.{at}[{i}].{key}"}}
            for i, part in enumerate(parts, 1)
        ]

    fields: dict[str, Any] = {"scale": source.scale} if source.varies else {}
    fields["blocks"] = shared(source.blocks, "blocks", "value")
    if spline := source.spline:
        values = [{"same_as": f"{name}.spline.values[{i + 1}]"} for i in range(len(spline.values))]
        fields["spline"] = dict(spline) | {"values": values}
    if effect := source.covariates:
        terms = shared(effect.terms, "covariates.terms", "coefficient")
        fields["covariates"] = dict(effect) | {"terms": terms}
    return fields


def _get(node: Any, path: Path) -> Any:
    """Give what a model, or a tree that is being edited, has at a path, or None."""
    for key in path:
        if isinstance(node, list | tuple) and isinstance(key, int):
            node = node[key] if key < len(node) else None
        else:
            node = node.__dict__ if isinstance(node, Part) else node
            node = node.get(key) if isinstance(node, dict) else None
    return node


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


def with_value(node: Any, path: Path, value: Any) -> Any:
    """Copy a tree with one value changed, leaving the parts along the path to be validated."""
    if not path:
        return value
    key, rest = path[0], path[1:]
    if isinstance(node, list | tuple) and isinstance(key, int):
        return [with_value(item, rest, value) if i == key else item for i, item in enumerate(node)]
    if isinstance(node, Part):
        node = dict(node.__dict__)
    elif node is None:
        node = {}
    elif _is_number(node) and key in Parameter.model_fields:
        node = {"start": node, "fixed": True}
    elif not isinstance(node, dict):
        raise ValueError(f"{node!r} has no key {key!r}")
    return node | {key: with_value(node.get(key), rest, value)}
