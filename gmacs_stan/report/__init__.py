"""Figures, tables and the HTML report. They need a fit's DataTree and nothing else."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import plots
    from .comparison import compare
    from .exporting import export
    from .page import render, write_report

# Imported on first use, so that checking a history file does not wait for Matplotlib.
_HOMES = {
    "compare": "comparison",
    "export": "exporting",
    "render": "page",
    "write_report": "page",
}

__all__ = ["compare", "export", "plots", "render", "write_report"]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module(".plots", __name__)
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
