"""What type the model expects at a path."""

from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from .problems import Path


def bare(annotation: Any) -> Any:
    """Strip constraints and `| None` from a type."""
    origin = get_origin(annotation)
    if origin is Annotated:
        return bare(get_args(annotation)[0])
    if origin in (Union, UnionType):
        return bare(next(arg for arg in get_args(annotation) if arg is not NoneType))
    return annotation


def fields(kind: Any) -> dict[str, Any]:
    """Give the pydantic fields of a part, and none for any other type."""
    if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel):
        kind.model_rebuild()  # Resolves forward references, once.
        return kind.model_fields
    return {}


def child(kind: Any, key: str | int) -> Any:
    """Give the type of a field, entry or element, or None if there can be no such thing."""
    if get_origin(kind) is dict:
        return bare(get_args(kind)[1])
    if get_origin(kind) is tuple:
        return bare(get_args(kind)[0]) if isinstance(key, int) else None
    field = fields(kind).get(str(key))
    return bare(field.annotation) if field else None


def type_at(kind: Any, path: Path) -> Any:
    for key in path:
        kind = child(kind, key)
    return kind


def choices(kind: Any) -> tuple[Any, ...]:
    """List the options of a key that has a fixed set."""
    return get_args(kind) if get_origin(kind) is Literal else ()
