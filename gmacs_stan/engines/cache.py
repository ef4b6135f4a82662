"""The user's cache of compiled programs.

An entry is named by a hash of all that went into it and appears by one rename, so that runs at
the same time, or a run that is killed, can never leave or find half of one.
"""

import atexit
import functools
import hashlib
import os
import re
import shutil
import tempfile
from pathlib import Path

_INCLUDE = re.compile(r'^[ \t]*#include[ \t]+["<]?([^\s">]+)[">]?.*$', re.MULTILINE)


def flatten(source: Path, root: Path | None = None) -> str:
    """Give a Stan program as one text, with each include in its place."""
    folder = root or source.parent
    text = source.read_text(encoding="utf-8")
    return _INCLUDE.sub(lambda match: flatten(folder / match[1], folder), text)


def key(*parts: str) -> str:
    """Name an entry after its ingredients."""
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:20]


def directory() -> Path:
    """Give the cache folder: GMACS_STAN_CACHE, or else the system's place for caches.

    Where that cannot be written, as on some clusters, a temporary folder serves for this run.
    """
    if chosen := os.environ.get("GMACS_STAN_CACHE"):
        folder = Path(chosen)
    else:
        import platformdirs

        folder = platformdirs.user_cache_path("gmacs-stan", appauthor=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return _temporary()
    return folder if os.access(folder, os.W_OK) else _temporary()


@functools.cache
def _temporary() -> Path:
    folder = tempfile.mkdtemp(prefix="gmacs-stan-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def read(name: str) -> str | None:
    """Give a stored text, unless it is absent or damaged."""
    try:
        checksum, _, text = (directory() / name).read_bytes().decode().partition("\n")
    except (OSError, UnicodeDecodeError):
        return None
    return text if checksum == key(text) else None


def write(name: str, text: str) -> None:
    """Store a text under its checksum. A full disk only costs the next run some time."""
    try:
        with tempfile.TemporaryDirectory(dir=directory()) as scratch:
            draft = Path(scratch, name)
            draft.write_bytes(f"{key(text)}\n{text}".encode())
            draft.replace(directory() / name)
    except OSError:
        pass
