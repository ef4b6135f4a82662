"""CmdStan and the embedded engine, behind one small interface."""

import contextlib
from pathlib import Path

from ..errors import EngineError, InputError
from . import cmdstan_build
from .base import Chains, Engine, Model

__all__ = ["ENGINES", "Chains", "Engine", "Model", "engine_like", "get_engine"]

ENGINES = ("auto", "cmdstan", "embedded")


def get_engine(
    name: "str | Engine" = "auto", *, cores: int | None = None, source: Path | None = None
) -> Engine:
    """Choose an engine.

    Parameters
    ----------
    name
        "auto" takes the embedded engine wherever it exists, and otherwise CmdStan, whose `notes`
        then say why. An engine is returned as it is.
    cores
        The most cores to use at once; by default all.
    source
        A Stan program to run instead of ours.
    """
    if isinstance(name, Engine):
        return name
    if name not in ENGINES:
        raise InputError(f"unknown engine {name!r}; choose one of {', '.join(ENGINES)}")
    if name == "cmdstan":
        return _cmdstan(cores, source)
    try:
        from .embedded import EmbeddedEngine
    except (ImportError, OSError) as error:  # OSError: its library does not load here.
        reason = _why_not_embedded(error)
    else:
        return EmbeddedEngine(cores=cores, source=source)
    if name == "embedded":
        raise EngineError(f"{reason}; use --engine cmdstan")
    try:
        engine = _cmdstan(cores, source)
    except EngineError as error:
        raise EngineError(f"{reason}, so CmdStan is needed. {error}") from None
    engine.notes.append(f"CmdStan was used, because {reason}.")
    return engine


def engine_like(name: str, *, cores: int | None = None) -> Engine:
    """Give the engine that made a result, unless it is absent or would first have to compile."""
    with contextlib.suppress(EngineError):
        if (
            name == "cmdstan"
            and cmdstan_build.place_of((same := _cmdstan(cores, None)).source).exists()
        ):
            return same
    return get_engine(cores=cores)


def _cmdstan(cores: int | None, source: Path | None) -> Engine:
    from .cmdstan import CmdStanEngine

    cmdstan_build.locate()
    return CmdStanEngine(cores=cores, source=source)


def _why_not_embedded(error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError) and error.name == "stanli":
        return (
            "the embedded engine is not installed (its package, stanli, has no wheel for some "
            "systems, such as Windows on ARM and Linux with glibc before 2.28)"
        )
    return f"the embedded engine does not load on this system ({error})"
