"""Fit a TOML document to the model's types: keywords may be in any case; true is no number."""

from collections.abc import Iterator
from typing import Any, get_args, get_origin

from ...assessment.curves import Supplied
from ...assessment.places import Places
from ...assessment.problems import Problem, Unreadable
from ...assessment.schema import child, choices, fields
from ...assessment.table import Path

UNKNOWN = "?"
"""What `init` writes for a value that only the user can give."""
_KEYED_BY_GROUP = (("natural_mortality",), ("initial", "log_numbers"))


def conform(
    document: dict[str, Any], kind: Any, file: str, lines: dict[Path, int], places: Places
) -> dict[str, Any]:
    """Give the document with its keywords in lower case, and enter every path in `places`."""

    def visit(node: Any, kind: Any, written: Path, path: Path) -> Any:
        if written in lines or not path:
            places[path] = (file, lines.get(written))
        if isinstance(node, dict):
            result: dict[str, Any] = {}
            for key, value in node.items():
                name = key.lower() if _has_keywords(kind, path) else key
                value = visit(value, child(kind, name), (*written, key), (*path, name))
                result[name] = _merged(result[name], value) if name in result else value
            return result
        if isinstance(node, list):
            if child(kind, 0) is Supplied and node and not isinstance(node[0], dict):
                # A bare list is the values of the only entry.
                values = (*path, 0, "values")
                places.spelling |= {values: path, values[:-1]: path}
                return [{"values": visit(node, tuple[float, ...], written, values)}]
            return [visit(v, child(kind, 0), (*written, i), (*path, i)) for i, v in enumerate(node)]
        return _scalar(node, kind)

    return visit(document, kind, (), ())


def unanswered(node: Any, kind: Any, path: Path = ()) -> Iterator[Problem]:
    """Find each value that `init` left for the user to give."""
    if isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from unanswered(value, child(kind, key), (*path, key))
    elif node == UNKNOWN and kind is not str:
        yield Problem(path, f'this is still to be given; put its value in place of "{UNKNOWN}"')


def _merged(first: Any, second: Any) -> Any:
    """Join two sections whose headings differ in letter case."""
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return Unreadable("this key is given twice, in different letter cases")
    both = {key: _merged(first[key], second[key]) for key in first if key in second}
    return first | second | both


def _has_keywords(kind: Any, path: Path) -> bool:
    if get_origin(kind) is dict:
        return path in _KEYED_BY_GROUP or bool(choices(get_args(kind)[0]))
    return bool(fields(kind))


def _scalar(value: Any, kind: Any) -> Any:
    if isinstance(value, bool):
        if kind not in (bool, None):
            return Unreadable(f"{str(value).lower()} is not a value that this key takes")
    elif isinstance(value, str) and choices(kind):
        return value.strip().lower()
    elif isinstance(value, int) and abs(value) >= 2**63:
        return Unreadable("the number is too large")
    elif isinstance(value, float) and value.is_integer() and _is_whole(kind):
        return int(value) if abs(value) < 2**63 else value
    return value


def _is_whole(kind: Any) -> bool:
    """Whether a type holds whole numbers only, as a year does, or a list of ranges of years."""
    while get_origin(kind) is tuple:
        kind = child(kind, 0)
    return kind is int or any(isinstance(option, int) for option in choices(kind))
