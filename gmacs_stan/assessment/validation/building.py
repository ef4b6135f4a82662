"""Build an assessment from nested dicts, finding all independent faults in one pass.

Pydantic stops before the checks across parts if any single value is wrong. So the parts that are
sound are then put together without the others, and checked as far as they can be.
"""

import copy
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import TypeAdapter, ValidationError

from ...errors import InputError
from ..parameters import Parameter
from ..table import TABLES, Path
from ..tables import rows_from_frame
from .consistency import find_problems
from .problems import InvalidModel, Places, Problem, shortened
from .schema import fields, type_at
from .scope import FLEET_NAMES
from .wording import problems_of

if TYPE_CHECKING:
    from ..model import Assessment


def build(tree: Mapping[str, Any], places: Places, *, unread: Collection[str] = ()) -> "Assessment":
    """Validate a model, or raise an InputError with the file and line of each fault.

    `unread` names the top-level keys that the reader gave up on and has already reported. There is
    then no model to return: the error holds the further faults, if any.
    """
    from ..model import Assessment

    try:
        model = Assessment.__pydantic_validator__.validate_python(tree)
    except ValidationError as error:
        problems = _all_problems(error, Assessment, tree, unread)
    else:
        if not unread:
            return model
        problems = []
    raise InputError(*shortened(places.faults(problems)))


def explain(error: ValidationError, kind: type, given: Any) -> InvalidModel:
    """Put in plain words the error from validating `given` as a `kind` of part."""
    from ..model import Assessment

    if kind is Assessment and isinstance(given, Mapping):
        return InvalidModel(*_all_problems(error, Assessment, given, ()))
    return InvalidModel(*problems_of(error, kind))


def _all_problems(
    error: ValidationError, kind: type["Assessment"], tree: Mapping[str, Any], unread: Iterable[str]
) -> list[Problem]:
    problems = problems_of(error, kind)
    if error.error_count() == 1 and not error.errors()[0]["loc"]:
        # Every value is sound, so these are already the problems across parts.
        if not unread:
            return problems
        problems = []
    return problems + _among_sound_parts(kind, tree, [p.path for p in problems], set(unread))


def _among_sound_parts(
    kind: type["Assessment"], tree: Mapping[str, Any], faulty: list[Path], broken: set[str]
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
        rows = rows_from_frame(tree.get(table, ()))
        bad = {path[1] for path in faulty if path[0] == table and len(path) > 1}
        if bad and isinstance(rows, list | tuple):
            kept[table] = [i for i in range(len(rows)) if i not in bad]
            tree[table] = [rows[i] for i in kept[table]]
            broken.add(table)
    values = {key: _sound_value(kind, key, tree, broken) for key in fields(kind)}
    problems = []
    for path, message in find_problems(kind.model_construct(**values), broken):
        if len(path) > 1 and path[0] in kept:
            path = (path[0], kept[str(path[0])][int(path[1])], *path[2:])
        if not any(path[:length] in stand_ins for length in range(len(path) + 1)):
            problems.append(Problem(path, message))
    return problems


def _sound_value(kind: type, key: str, tree: Mapping[str, Any], broken: set[str]) -> Any:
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
    if path[0] in TABLES:
        return None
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
