"""Checks that involve more than one part of an assessment."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .model import Assessment


def check_consistency(model: "Assessment") -> None:
    """Refuse a model whose parts do not fit together."""
    if model.first_year > model.last_year:
        raise ValueError("the first year is after the last")
