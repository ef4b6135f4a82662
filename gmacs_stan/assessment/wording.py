"""Pydantic's errors in plain words: what was expected, and what was found."""

from collections.abc import Mapping
from typing import Any, get_origin

from pydantic import ValidationError

from .problems import InvalidModel, Problem, Unreadable, shown, unknown
from .schema import choices, fields, type_at

_EXPECTED = {
    "bool": "true or false",
    "dict": "a table of keys",
    "finite": "a finite number",
    "float": "a number",
    "int": "a whole number",
    "model": "a table of keys",
    "string": "text",
    "tuple": "a list",
}
_BOUNDS = {
    "gt": "above {:g}",
    "ge": "of {:g} or more",
    "lt": "below {:g}",
    "le": "of {:g} or less",
}
_MOST_SUGGESTIONS = 500


def problems_of(error: ValidationError, root: type) -> list[Problem]:
    """Reword the errors that were raised in validating a `root`."""
    details = error.errors(include_url=False)
    problems: list[Problem] = []
    for position, detail in enumerate(details):
        cause = detail.get("ctx", {}).get("error")
        path = tuple(key for key in detail["loc"] if key != "[key]")
        if isinstance(cause, InvalidModel):
            problems += [Problem((*path, *p.path), p.message) for p in cause.problems]
        elif detail["type"] == "extra_forbidden":
            known = fields(type_at(root, path[:-1])) if position < _MOST_SUGGESTIONS else ()
            message = unknown("key", path[-1], known) if known else "unknown key"
            problems.append(Problem(path, message))
        elif detail["type"] != "missing" or not _misspelt(detail, root):
            problems.append(Problem(path, _reword(detail, type_at(root, path))))
    return problems


def _misspelt(missing: Mapping[str, Any], root: type) -> bool:
    """Say whether a key is missing only because it is there under a wrong name."""
    *parent, key = missing["loc"]
    known = fields(type_at(root, tuple(parent)))
    if not known or not isinstance(missing["input"], Mapping):
        return False
    strangers = [name for name in missing["input"] if name not in known][:20]
    return any(unknown("key", name, known).endswith(f"{key!r}?") for name in strangers)


def _reword(detail: Mapping[str, Any], kind: Any) -> str:
    name, value, context = detail["type"], detail["input"], detail.get("ctx", {})
    if isinstance(value, Unreadable):
        return value.message
    if name == "value_error":
        return str(context["error"])
    if name == "missing":
        return "this is required, and is missing"
    if name == "literal_error":
        if isinstance(value, str) and (options := choices(kind)) and isinstance(options[0], str):
            return unknown("option", value, options)
        expected = context["expected"]
    elif name in ("too_long", "too_short"):
        expected = f"{context.get('max_length', context.get('min_length'))} values"
    elif bound := next((key for key in _BOUNDS if key in context), None):
        expected = f"a number {_BOUNDS[bound].format(context[bound])}"
    elif name == "model_type" and context.get("class_name") == "Parameter":
        expected = "a number, or a table of keys such as start, lower and upper"
    elif name == "tuple_type" and get_origin(kind) is tuple and "years" in str(detail["loc"][-2:]):
        expected = "a year, or years as [first, last]"
    elif (expected := _EXPECTED.get(name.partition("_")[0])) is None:
        return f"{detail['msg']}; found {shown(value)}"
    return f"expected {expected}, found {shown(value)}"
