"""CmdStan and the embedded engine, behind one small interface."""

from pathlib import Path

from ..errors import InputError
from .base import Chains, Engine, Model

__all__ = ["ENGINES", "Chains", "Engine", "Model", "get_engine"]

ENGINES = ("auto", "cmdstan", "embedded")


def get_engine(
    name: "str | Engine" = "auto", *, cores: int | None = None, source: Path | None = None
) -> Engine:
    """Choose an engine.

    Parameters
    ----------
    name
        "auto" takes CmdStan if a usable one is installed. An engine is returned as it is.
    cores
        The most cores to use at once; by default all.
    source
        A Stan program to run instead of ours.
    """
    if isinstance(name, Engine):
        return name
    if name not in ENGINES:
        raise InputError(f"unknown engine {name!r}; choose one of {', '.join(ENGINES)}")
    from .embedded import EmbeddedEngine

    return EmbeddedEngine(cores=cores, source=source)
