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
_HOW_TO_INSTALL = (
    "Run `conda install -c conda-forge cmdstan`, which brings a compiler, and activate that "
    "environment. Or run `gmacs-stan install-cmdstan`, or set CMDSTAN to CmdStan's folder."
)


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
        # conda sets CMDSTAN, and names its compiler, only when the environment is activated.
        if any(Path(sys.prefix, place, "cmdstan").is_dir() for place in ("bin", "Library/bin")):
            raise EngineError(
                f"CmdStan's environment is not active: run `conda activate {sys.prefix}`"
            )
        raise EngineError(f"CmdStan is not installed. {_HOW_TO_INSTALL}")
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
            f"CmdStan {version} is too old: {user} needs {oldest[0]}.{oldest[1]} or newer. "
            + _HOW_TO_INSTALL
        )
    return folder, version


def place_of(source: Path) -> Path:
    """Give the place in the cache of the program's executable, which may not be built yet."""
    folder, version = locate()
    local = folder / "make" / "local"
    name = cache.key(
        cache.flatten(source),
        repr((STANC_OPTIONS, CPP_OPTIONS, version, platform.machine())),
        str(folder.resolve()),  # The executable links to libraries there.
        local.read_text(errors="replace") if local.is_file() else "",
    )
    return cache.directory() / f"cmdstan-{name}" / (source.stem + (".exe" if _WINDOWS else ""))


def executable(source: Path) -> Path:
    """Give the program's executable, which is built if the cache does not have it."""
    target = place_of(source)
    if not target.is_file():
        from filelock import FileLock

        # One lock serves all programs, since any build may also write into CmdStan's folder.
        with FileLock(cache.directory() / "cmdstan.lock"):
            if not target.is_file():
                _build(cache.flatten(source), target, *locate())
    return target


def _build(code: str, target: Path, folder: Path, version: str) -> None:
    """Compile the program. cmdstanpy finds `make` and the compiler, on Windows in RTools."""
    print(
        f"Compiling the Stan program with CmdStan {version}. This is done once, and takes some "
        "minutes and about 7 GB of memory.",
        file=sys.stderr,
        flush=True,
    )
    # Our options only gain speed, and make CmdStan rebuild a part of itself in its own folder,
    # which on a cluster may be read-only.
    options = CPP_OPTIONS if os.access(folder / "src" / "cmdstan", os.W_OK) else {}
    for abandoned in target.parent.parent.glob("building-*"):
        shutil.rmtree(abandoned, ignore_errors=True)
    try:
        with tempfile.TemporaryDirectory(prefix="building-", dir=target.parent.parent) as scratch:
            draft = Path(scratch, f"{target.stem}.stan")
            draft.write_text(code, encoding="utf-8")
            built = wrapper().compile_stan_file(
                draft, stanc_options=dict(STANC_OPTIONS), cpp_options=dict(options)
            )
            target.parent.mkdir(exist_ok=True)
            Path(built).replace(target)
    except (OSError, RuntimeError, ValueError) as error:
        ending = "\n".join(line[:300] for line in str(error).strip().splitlines()[-15:])
        raise EngineError(
            f"CmdStan {version} could not build the program. It needs `make`, a C++ compiler "
            "(with conda, an activated environment), about 7 GB of memory, and a folder whose "
            f"name `make` can read, which GMACS_STAN_CACHE may choose. The build ended:\n{ending}"
        ) from None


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
        raise EngineError(
            "CmdStan could not be installed. `conda install -c conda-forge cmdstan` is another "
            "way, and brings a compiler."
        )
    return locate()[0]
