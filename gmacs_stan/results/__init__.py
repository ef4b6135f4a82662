"""Labelled results, their summary, and their safe storage."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .access import add_notes, assessment_of, fitted_assessment, notes_of, quantity
    from .intervals import STATISTICS, delta_interval, draw_interval
    from .storage import as_fit, load, save
    from .summaries import summary
    from .tree import build_tree, intervals_dataset, stored_name

# Imported on first use, so that writing a folder does not wait for xarray.
_HOMES = {
    "access": ("add_notes", "assessment_of", "fitted_assessment", "notes_of", "quantity"),
    "intervals": ("STATISTICS", "delta_interval", "draw_interval"),
    "storage": ("as_fit", "load", "save"),
    "summaries": ("summary",),
    "tree": ("build_tree", "intervals_dataset", "stored_name"),
}

__all__ = [
    "STATISTICS",
    "add_notes",
    "as_fit",
    "assessment_of",
    "build_tree",
    "delta_interval",
    "draw_interval",
    "fitted_assessment",
    "intervals_dataset",
    "load",
    "notes_of",
    "quantity",
    "save",
    "stored_name",
    "summary",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
