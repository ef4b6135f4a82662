"""Check a model that is only partly sound, so that one pass finds all its independent faults.

Pydantic stops before the checks across parts if any single value is wrong. So the parts that are
sound are then put together without the others, and checked as far as they can be.
"""

import copy
from collections.abc import Collection, Mapping
from functools import cache
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError

from ..kinds import TABLES
from ..parameters import Parameter
from ..problems import Path, Problem
from ..schema import fields, type_at
from ..structure import Structure
from ..wording import problems_of
from .consistency import find_problems
from .scope import FLEET_NAMES


def all_problems(
    error: ValidationError,
    kind: type[Structure],
    tree: Mapping[str, Any],
    unread: Collection[str] = (),
) -> list[Problem]:
    """List the problems in pydantic's error, and those among the parts that it found sound."""
    problems = problems_of(error, kind)
    if error.error_count() == 1 and not error.errors()[0]["loc"]:
        # Every value is sound, so these are already the problems across parts.
        if not unread:
            return problems
        problems = []
    return problems + _among_sound_parts(kind, tree, [p.path for p in problems], set(unread))


def _among_sound_parts(
    kind: type[Structure], tree: Mapping[str, Any], faulty: list[Path], broken: set[str]
) -> list[Problem]:
    tree = dict(tree)
    stand_ins = {path for fault in faulty if (path := _enclosing_parameter(kind, fault))}
    for path in stand_ins:
        tree = _with(tree, path, 1.0)
    if any(path[0] not in fields(kind) for path in faulty):
        # A misspelt section may be any of those that seem to be left out.
        broken |= fields(kind).keys() - tree.keys()
    kept: dict[str, list[int]] = {}
    for table in TABLES:
        rows = tree.get(table, ())
        bad = {path[1] for path in faulty if path[0] == table and len(path) > 1}
        if bad and isinstance(rows, list | tuple):
            kept[table] = [i for i in range(len(rows)) if i not in bad]
            tree[table] = [rows[i] for i in kept[table]]
            broken.add(table)
    values = {key: sound_value(kind, key, tree, broken) for key in fields(kind)}
    problems = []
    for path, message in find_problems(kind.model_construct(**values), broken):
        if len(path) > 1 and path[0] in kept:
            path = (path[0], kept[str(path[0])][int(path[1])], *path[2:])
        if not any(path[:length] in stand_ins for length in range(len(path) + 1)):
            problems.append(Problem(path, message))
    return problems


def sound_value(kind: type, key: str, tree: Mapping[str, Any], broken: set[str]) -> Any:
    """Validate one top-level key. If that fails, mark it broken and keep what names it has."""
    field = fields(kind)[key]
    if key not in tree and not field.is_required():
        return field.default
    try:
        return _adapter(kind, key).validate_python(tree.get(key))
    except ValidationError:
        broken.add(key)
    if key == "fleets" or key.endswith("_series"):
        if isinstance(tree.get(key), Mapping):
            names = [name for name in tree[key] if isinstance(name, str)]
            return _adapter(kind, key).validate_python({name: {} for name in names})
        broken.add(FLEET_NAMES if key == "fleets" else key)
        return {}
    return None if field.is_required() else field.default


@cache
def _adapter(kind: type, key: str) -> TypeAdapter[Any]:
    field = fields(kind)[key]
    annotation: Any = field.annotation
    return TypeAdapter(Annotated[annotation, *field.metadata] if field.metadata else annotation)


def _enclosing_parameter(kind: type, path: Path) -> Path | None:
    prefixes = (path[:length] for length in range(len(path), 1, -1))
    return next((prefix for prefix in prefixes if type_at(kind, prefix) is Parameter), None)


def _with(node: Any, path: Path, value: Any) -> Any:
    """Copy a tree with one value changed, if the path is there to follow."""
    if not path:
        return value
    node = list(node) if isinstance(node, tuple) else copy.copy(node)
    key = path[0]
    if isinstance(node, dict) or (isinstance(node, list) and key in range(len(node))):
        node[key] = _with(node.get(key) if isinstance(node, dict) else node[key], path[1:], value)  # type: ignore[index, call-overload]
    return node
