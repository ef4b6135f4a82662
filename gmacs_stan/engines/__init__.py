"""CmdStan and the embedded engine, behind one small interface."""

from pathlib import Path

from ..errors import EngineError, InputError
from . import cmdstan_build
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
        "auto" takes CmdStan if a usable one is installed, and otherwise the embedded engine,
        whose `notes` then say what was wrong with CmdStan. An engine is returned as it is.
    cores
        The most cores to use at once; by default all.
    source
        A Stan program to run instead of ours.
    """
    if isinstance(name, Engine):
        return name
    if name not in ENGINES:
        raise InputError(f"unknown engine {name!r}; choose one of {', '.join(ENGINES)}")
    notes = []
    if name == "cmdstan" or (name == "auto" and cmdstan_build.is_installed()):
        from .cmdstan import CmdStanEngine

        engine = CmdStanEngine(cores=cores, source=source)
        try:
            cmdstan_build.locate()
            if name == "auto":
                cmdstan_build.executable(engine.source)
            return engine
        except EngineError as error:
            if name == "cmdstan":
                raise
            notes.append(f"The embedded engine was used, because {error}")

    from .embedded import EmbeddedEngine

    embedded = EmbeddedEngine(cores=cores, source=source)
    embedded.notes += notes
    return embedded
