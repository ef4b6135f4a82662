"""Lay a model out as TOML that a person can edit: one parameter a line, and no defaults."""

import re
import textwrap
from collections.abc import Iterator
from typing import Any

import tomli_w

from ...assessment import Assessment
from ...assessment.base import Part, spelt
from ...assessment.curves import Supplied
from ...assessment.kinds import TABLES
from ...assessment.parameters import Parameter, Vector, fixed
from ...assessment.review.estimation import exponential_on_logs
from ...assessment.schema import fields
from ...assessment.structure import shortest_breaks
from ..text import plain
from .layout import FORMAT_VERSION

_WIDTH = 100
_INDENT = "    "


class _Inline(dict[str, Any]):
    """Keys that stay on one line where they can."""


def model_text(model: Assessment, files: dict[str, str]) -> str:
    """Write everything but the rows and the starts of single deviations, which `files` hold."""
    keys: dict[str, Any] = {"format_version": FORMAT_VERSION}
    keys |= {"tables": files} if files else {}
    keys |= _keys(model)
    if model.biology:  # Its default is another.
        keys["numbers_unit"] = model.numbers_unit
    if isinstance(breaks := shortest_breaks(model.size_breaks), dict):
        keys["size_breaks"] = _Inline(breaks)
    if exponential_on_logs(model):
        # A file that leaves this out may be from before the link had its present meaning.
        step = {"exponential_effects_on_logs": model.admb.exponential_effects_on_logs}
        keys["admb"] = _keys(model.admb) | step
    return "\n".join(_section(keys, "", "")) + "\n"


def _keys(part: Part) -> dict[str, Any]:
    keys = {}
    for name, field in fields(type(part)).items():
        value = getattr(part, name)
        if isinstance(part, Assessment) and name in TABLES:
            continue
        if isinstance(part, Vector) and name == "values":
            continue
        simple = _simple(value)
        # A curve reads better with its form, and a parameter with its start.
        shown = name == "form" or (name == "start" and isinstance(part, Parameter))
        if simple != _simple(field.default) or (shown and not getattr(part, "same_as", None)):
            keys[name] = _years(simple) if name.endswith("years") else simple
    return {"start": keys["start"]} | keys if "start" in keys else keys


def _years(years: Any) -> Any:
    """Write a range of one year as that year, and a list of one range as that range."""
    if not isinstance(years, list):
        return years
    if not isinstance(years[0], list):
        return years[0] if years[0] == years[1] else years
    short = [_years(each) for each in years]
    reads_as_range = len(short) == 2 and not any(isinstance(each, list) for each in short)
    return short[0] if len(short) == 1 else years if reads_as_range else short


def _simple(value: Any) -> Any:
    """Turn parts into dicts and lists, in their shortest form."""
    if isinstance(value, Parameter) and value == fixed(value.start):
        return value.start
    if isinstance(value, Part):
        keys = _keys(value)
        if isinstance(value, Parameter | Vector):
            return keys if isinstance(value, Parameter) and value.varies else _Inline(keys)
        is_small = len(keys) <= 2 and not any(isinstance(v, dict | list) for v in keys.values())
        return _Inline(keys) if is_small else keys
    if isinstance(value, dict):
        entries = {key: _simple(item) for key, item in value.items()}
        # Sections must follow plain keys. To keep their order, entries are all one or the other.
        if any(_is_section(item) for item in entries.values()):
            return {key: _as_section(item, value[key]) for key, item in entries.items()}
        return entries
    if isinstance(value, tuple):
        if len(value) == 1 and isinstance(value[0], Supplied) and value[0].years is None:
            return list(value[0].values)
        return [_simple(item) for item in value]
    return spelt(value)


def _as_section(simple: Any, part: Part) -> dict[str, Any]:
    return dict(simple) if isinstance(simple, dict) else _keys(part)


def _is_section(value: Any) -> bool:
    return type(value) is dict


def _is_array_of_sections(value: Any) -> bool:
    """Whether a list has entries that hold lists of their own, and are too long for a line."""
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        return False
    nested = [item for item in value if not item.keys().isdisjoint(("rows", "values", "blocks"))]
    return any(len(inline(item)) > _WIDTH for item in nested)


def _section(keys: dict[str, Any], name: str, header: str) -> Iterator[str]:
    later = {k: v for k, v in keys.items() if _is_section(v) or _is_array_of_sections(v)}
    if header and (len(later) < len(keys) or not keys or header.startswith("[[")):
        yield f"\n{header}"
    for key, value in keys.items():
        if key not in later:
            yield f"{toml_key(key)} = {_wrapped(value, len(key) + 3)}"
    for key, value in later.items():
        path = f"{name}.{toml_key(key)}" if name else toml_key(key)
        if _is_section(value):
            yield from _section(value, path, f"[{path}]")
        else:
            for item in value:
                yield from _section(item, path, f"[[{path}]]")


def _wrapped(value: Any, used: int) -> str:
    text = inline(value)
    if not isinstance(value, list) or used + len(text) <= _WIDTH:
        return text
    if all(isinstance(item, int | float) for item in value):
        lines = textwrap.wrap(f"{text[1:-1]},", _WIDTH - len(_INDENT), break_on_hyphens=False)
    else:
        lines = [f"{inline(item)}," for item in value]
    return "[\n" + "".join(f"{_INDENT}{line}\n" for line in lines) + "]"


def inline(value: Any) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{toml_key(key)} = {inline(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    text = tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
    if plain(text) == text:
        return text
    # The reader would make typographic characters plain, unless they are escaped.
    return "".join(c if c.isascii() else f"\\U{ord(c):08x}" for c in text)


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else inline(key)
