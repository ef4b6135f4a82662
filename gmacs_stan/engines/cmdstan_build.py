"""Finding CmdStan, and building the program's executable once into the user's cache."""

import contextlib
import functools
import logging
import os
import platform
import shutil
import sys
import tempfile
from pathlib import Path
from types import ModuleType

from ..errors import EngineError
from . import cache
from .base import available_cores

STANC_OPTIONS: dict[str, bool] = {}  # With O1, stanc does not finish inlining the program.
CPP_OPTIONS = {"STAN_NO_RANGE_CHECKS": "true"}
_OLDEST = (2, 35)
_OLDEST_FOR_CMDSTANPY_2 = (2, 37)
_WINDOWS = platform.system() == "Windows"


@functools.cache
def wrapper() -> ModuleType:
    """Import cmdstanpy, which is slow, and keep its log of every process off the console."""
    # cmdstanpy adds its own handler only if it finds none.
    logging.getLogger("cmdstanpy").addHandler(logging.NullHandler())
    import cmdstanpy

    return cmdstanpy


def is_installed() -> bool:
    """Say whether there is anything where cmdstanpy looks, without importing it."""
    return bool(os.environ.get("CMDSTAN")) or any(Path.home().glob(".cmdstan/cmdstan-*"))


def locate() -> tuple[Path, str]:
    """Give CmdStan's folder and version, or say why it cannot be used."""
    if not is_installed():
        raise EngineError(
            "CmdStan is not installed: run `gmacs-stan install-cmdstan`, or set CMDSTAN"
        )
    cmdstanpy = wrapper()
    try:
        folder = Path(cmdstanpy.cmdstan_path())
    except ValueError as error:
        raise EngineError(f"CmdStan was not found: {error}") from None
    found = cmdstanpy.cmdstan_version()
    if found is None:
        raise EngineError(f"the version of the CmdStan in {folder} cannot be read")
    needs_newer = int(cmdstanpy.__version__.split(".")[0]) >= 2
    oldest = _OLDEST_FOR_CMDSTANPY_2 if needs_newer else _OLDEST
    makefile = (folder / "makefile").read_text(encoding="utf-8", errors="replace")
    version = makefile.partition("CMDSTAN_VERSION := ")[2].split()[0]
    if found < oldest:
        user = f"cmdstanpy {cmdstanpy.__version__}" if needs_newer else "gmacs-stan"
        raise EngineError(
            f"CmdStan {version} is too old: {user} needs {oldest[0]}.{oldest[1]} or newer"
        )
    return folder, version


def executable(source: Path) -> Path:
    """Give the program's executable, which is built if the cache does not have it."""
    folder, version = locate()
    code = cache.flatten(source)
    local = folder / "make" / "local"
    name = cache.key(
        code,
        repr((STANC_OPTIONS, CPP_OPTIONS, version, platform.machine())),
        str(folder.resolve()),  # The executable links to libraries there.
        local.read_text(errors="replace") if local.is_file() else "",
    )
    target = cache.directory() / f"cmdstan-{name}" / (source.stem + (".exe" if _WINDOWS else ""))
    if not target.is_file():
        from filelock import FileLock

        # One lock serves all programs, since any build may also write into CmdStan's folder.
        with FileLock(cache.directory() / "cmdstan.lock"):
            if not target.is_file():
                _build(code, target, version)
    return target


def _build(code: str, target: Path, version: str) -> None:
    make = os.environ.get("MAKE", "mingw32-make" if _WINDOWS else "make")
    if shutil.which(make) is None:
        raise EngineError(f"CmdStan needs {make} and a C++ compiler, and {make} was not found")
    print(
        f"Compiling the Stan program with CmdStan {version}. This is done once, and takes some "
        "minutes; the embedded engine needs no compiler.",
        file=sys.stderr,
        flush=True,
    )
    for abandoned in target.parent.parent.glob("building-*"):
        shutil.rmtree(abandoned, ignore_errors=True)
    try:
        with tempfile.TemporaryDirectory(prefix="building-", dir=target.parent.parent) as scratch:
            draft = Path(scratch, f"{target.stem}.stan")
            draft.write_text(code, encoding="utf-8")
            built = wrapper().compile_stan_file(
                draft, stanc_options=dict(STANC_OPTIONS), cpp_options=dict(CPP_OPTIONS)
            )
            target.parent.mkdir(exist_ok=True)
            Path(built).replace(target)
    except (OSError, RuntimeError, ValueError) as error:
        ending = "\n".join(line[:300] for line in str(error).strip().splitlines()[-15:])
        raise EngineError(f"CmdStan {version} could not build the program:\n{ending}") from None


def install_cmdstan(version: str | None = None, progress: bool = False) -> Path:
    """Download and build CmdStan with cmdstanpy's installer, and give its folder."""
    cmdstanpy = wrapper()
    logger, handler = logging.getLogger("cmdstanpy"), logging.StreamHandler(sys.stderr)
    logger.addHandler(handler)  # The installer gives the reason for a failure only to its log.
    try:
        with contextlib.redirect_stdout(sys.stderr):
            done = cmdstanpy.install_cmdstan(
                version=version, compiler=_WINDOWS, progress=progress, cores=available_cores()
            )
    finally:
        logger.removeHandler(handler)
    if not done:
        raise EngineError("CmdStan could not be installed; the embedded engine works without it")
    return locate()[0]
