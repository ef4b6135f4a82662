"""Finished fits of a batch, kept on the caller's disk so that an interrupted batch can resume.

Each is a NumPy archive of plain arrays, read without pickle. Its name is a digest of the code and
of everything that the fit was given, so a changed model or setting never meets an old result.
"""

import contextlib
import dataclasses
import hashlib
import os
import re
import uuid
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from ..errors import Fault, InputError
from ..standata import stan_directory

_OUR_FILE = re.compile(r"[0-9a-f]{32}(\.npz|\.[0-9a-f]{32}\.part)")


@cache
def code_digest() -> str:
    """Identify the installed Python and Stan source, whatever its line endings."""
    package = Path(__file__).resolve().parent.parent
    sources = {
        path.relative_to(root).as_posix(): path.read_bytes().replace(b"\r\n", b"\n")
        for root, pattern in ((package, "*.py"), (stan_directory(), "*.stan"))
        for path in root.rglob(pattern)
    }
    return digest(sources)


def digest(*values: Any) -> str:
    """Hash nested plain values, arrays, dataclasses and assessments by their content."""
    hasher = hashlib.sha256()
    for piece in _pieces(values):
        hasher.update(len(piece).to_bytes(8, "little") + piece)
    return hasher.hexdigest()[:32]


def _pieces(value: Any) -> Iterator[bytes]:
    if isinstance(value, bytes):
        yield value
    elif isinstance(value, BaseModel):
        yield value.model_dump_json().encode()
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield from _pieces(value.tolist() if value.dtype == object else value.tobytes())
    elif dataclasses.is_dataclass(value):
        yield from _pieces({f.name: getattr(value, f.name) for f in dataclasses.fields(value)})
    elif isinstance(value, Mapping):
        yield from _pieces([(key, value[key]) for key in sorted(value)])
    elif isinstance(value, list | tuple):
        yield f"[{len(value)}]".encode()
        for item in value:
            yield from _pieces(item)
    elif isinstance(value, np.generic):
        yield repr(value.item()).encode()
    elif value is None or isinstance(value, str | int | float):
        yield repr(value).encode()
    else:
        raise TypeError(f"a {type(value).__name__} cannot identify a checkpoint")


class Checkpoints:
    """A folder of records by key. Without a folder, nothing is kept."""

    def __init__(self, folder: str | os.PathLike[str] | None) -> None:
        self.folder = None if folder is None else Path(folder)

    def load(self, key: str) -> dict[str, np.ndarray] | None:
        """Give the record kept under a key. A missing or damaged one gives None."""
        if self.folder is None:
            return None
        try:
            with open(self.folder / f"{key}.npz", "rb") as file, np.lib.npyio.NpzFile(file) as kept:
                return {name: kept[name] for name in kept.files}
        except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
            return None

    def save(self, key: str, record: Mapping[str, np.ndarray]) -> None:
        """Keep a record. It appears whole or not at all."""
        if self.folder is None:
            return
        partial = self.folder / f"{key}.{uuid.uuid4().hex}.part"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with open(partial, "wb") as file:
                np.savez(file, **record)  # type: ignore[arg-type]
            os.replace(partial, self.folder / f"{key}.npz")
        except OSError as error:
            message = f"a checkpoint cannot be written here: {error.strerror or error}"
            raise InputError(Fault(message, str(self.folder))) from error
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()


def discard(folder: str | os.PathLike[str]) -> None:
    """Delete the checkpoints in a folder, and the folder if that empties it."""
    with contextlib.suppress(OSError):
        for path in Path(folder).iterdir():
            if _OUR_FILE.fullmatch(path.name):
                path.unlink(missing_ok=True)
        Path(folder).rmdir()
