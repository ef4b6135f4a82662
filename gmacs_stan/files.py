"""Putting a set of files into a folder, all of them or none.

Everything is first written to a hidden folder and flushed to disk. A new folder then appears by
one rename, and a folder that holds only the files being replaced is exchanged in one step where
the system can do that. In any other folder the old files all leave before the first new one
arrives, so the two sets never stand together, and `recover` completes a move that was cut short.
"""

import contextlib
import ctypes
import hashlib
import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from .errors import Fault, InputError

Contents = Mapping[str, bytes | str]

_PARTIAL = ".gmacs-stan-partial-"
_MOVING = ".gmacs-stan-moving"


class Changed(InputError):
    """Another run has replaced a file since it was read."""


@dataclass(frozen=True)
class FileVersion:
    """A file's checksum when it was read, by which a later write can tell if it has changed."""

    path: Path
    checksum: bytes | None

    @classmethod
    def now(cls, path: Path) -> "FileVersion":
        recover(path.parent)
        return cls(path, _checksum(path))

    def check(self) -> None:
        if _checksum(self.path) not in (self.checksum, None):
            raise Changed(Fault("another run replaced this fit in the meantime", str(self.path)))


def publish(
    folder: str | os.PathLike[str],
    files: Contents,
    *,
    stale: Iterable[str] = (),
    overwrite: bool = True,
    source: FileVersion | None = None,
) -> Path:
    """Write `files` (name: contents) into a folder, and remove those named in `stale`.

    Other files are left alone. The last of `files` is the first to go and the last to arrive,
    so the set is whole whenever that file is there. Text is written as UTF-8. Without `overwrite`,
    a file that exists with other contents is an error. Nothing is written if `source` has changed.
    """
    given = Path(folder)
    contents = {name: _encoded(data) for name, data in files.items()}
    names = list(dict.fromkeys([*reversed(contents), *stale]))
    with _reported(given):
        target = given.resolve()
        check_writable(given)
        target.parent.mkdir(parents=True, exist_ok=True)
        with _locked(target):
            _finish_move(target)
            _remove_partials(target)
            if source:
                source.check()
            _check_replaceable(given, contents, names, overwrite)
            if not _replace_whole(target, contents, names):
                _replace_in_place(target, contents, names)
    return given


def write_atomically(path: str | os.PathLike[str], data: bytes | str) -> Path:
    """Write one file, which is at every moment either what it was or complete."""
    given = Path(path)
    with _reported(given):
        target = given.resolve()
        if target.is_dir():
            raise InputError(Fault("this is a folder; give the name of a file", str(given)))
        partial = target.with_name(_PARTIAL + uuid.uuid4().hex[:8])
        try:
            _write(partial, _encoded(data))
            os.replace(partial, target)
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()
    return given


@contextlib.contextmanager
def unchanged(source: FileVersion) -> Iterator[None]:
    """Keep other runs out of a file's folder, having made sure that the file is as it was."""
    folder = source.path.parent.resolve()
    with _reported(folder), _locked(folder):
        _finish_move(folder)
        source.check()
        yield


def check_writable(folder: Path) -> None:
    """Refuse a folder that could not take results, so that no long run is spent on it."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not nearest.is_dir():
        cause = "this is a file" if nearest == folder else f"{nearest} is a file"
        raise InputError(Fault(f"cannot write here: {cause}, not a folder", str(folder)))
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(Fault(f"cannot write here: {nearest} is read-only", str(folder)))


def recover(folder: Path) -> None:
    """Complete or undo a move that was cut short, so that the folder holds one whole set."""
    if os.path.isdir(folder / _MOVING):
        with _reported(folder), _locked(folder.resolve()):
            _finish_move(folder)


def _checksum(path: Path) -> bytes | None:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    except OSError:
        return None


def _check_replaceable(
    folder: Path, contents: Mapping[str, bytes], names: list[str], overwrite: bool
) -> None:
    faults = []
    for name in names:
        path = folder / name
        if path.is_dir():
            faults.append(Fault("a folder stands where this file is to be written", str(path)))
        elif not overwrite and path.exists() and path.read_bytes() != contents.get(name):
            faults.append(Fault("this file exists and is kept; choose another folder", str(path)))
    if faults:
        raise InputError(*faults)


def _replace_whole(target: Path, contents: Mapping[str, bytes], names: list[str]) -> bool:
    """Put a complete folder in the target's place in one step, if that would lose nothing."""
    exists = target.exists()
    if exists and not _may_exchange(target, names):
        return False
    with _staged(target.parent / _sibling_prefix(target)) as stage:
        _write_all(stage, contents)
        if not exists:
            try:
                os.rename(stage, target)
            except OSError:
                return False
        else:
            ours, theirs = stage.stat(), target.stat()
            if (ours.st_uid, ours.st_gid) != (theirs.st_uid, theirs.st_gid):
                return False
            shutil.copystat(target, stage)
            if not _exchange(stage, target):
                return False
            for latecomer in set(os.listdir(stage)) - set(names):
                os.replace(stage / latecomer, target / latecomer)
        _flush_folder(target.parent)
    return True


def _may_exchange(target: Path, names: list[str]) -> bool:
    return (
        sys.platform in ("linux", "darwin")
        and set(os.listdir(target)) <= set(names)
        and not os.path.samefile(target, os.curdir)
        and not os.path.ismount(target)
        and os.access(target.parent, os.W_OK)
    )


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, so that no kill can leave part of a result.

    Python has no call for this, and not every C library and file system can do it.
    """
    library, swap, here = ctypes.CDLL(None), 2, -100
    one, other = os.fsencode(first), os.fsencode(second)
    if hasattr(library, "renameat2"):
        return bool(library.renameat2(here, one, here, other, swap) == 0)
    return hasattr(library, "renamex_np") and library.renamex_np(one, other, swap) == 0


def _replace_in_place(target: Path, contents: Mapping[str, bytes], names: list[str]) -> None:
    moving = target / _MOVING
    target.mkdir(exist_ok=True)
    with _staged(target / _PARTIAL) as stage:
        _write_all(stage / "waiting", contents)
        _write(stage / "order", "\n".join(reversed(names)).encode())
        os.rename(stage, moving)
    try:
        for name in names:
            _move(name, target, moving / "old")
        os.rename(moving / "waiting", moving / "arriving")
    finally:
        _finish_move(target)


def _finish_move(target: Path) -> None:
    """Bring in the new files if all the old ones have left, and otherwise bring the old back."""
    moving = target / _MOVING
    if not moving.is_dir():
        return
    source = moving / "arriving" if (moving / "arriving").is_dir() else moving / "old"
    for name in (moving / "order").read_text("utf-8").split("\n"):
        if name and not Path(name).anchor and ".." not in Path(name).parts:
            _move(name, source, target)
    _flush_folder(target)
    spent = target / (_PARTIAL + uuid.uuid4().hex[:8])
    os.rename(moving, spent)
    shutil.rmtree(spent, ignore_errors=True)


def _move(name: str, source: Path, destination: Path) -> None:
    if os.path.lexists(source / name):
        (destination / name).parent.mkdir(parents=True, exist_ok=True)
        os.replace(source / name, destination / name)


def _digest(target: Path) -> str:
    return hashlib.sha256(os.fsencode(os.path.normcase(target))).hexdigest()[:16]


def _sibling_prefix(target: Path) -> str:
    return f"{_PARTIAL}{_digest(target)}-"


def _remove_partials(target: Path) -> None:
    """Clear away what killed runs left. A live run would be holding the lock."""
    inside = target.glob(_PARTIAL + "?" * 8) if target.is_dir() else ()
    for path in (*inside, *target.parent.glob(_sibling_prefix(target) + "*")):
        shutil.rmtree(path, ignore_errors=True)


@contextlib.contextmanager
def _staged(prefix: Path) -> Iterator[Path]:
    stage = prefix.with_name(prefix.name + uuid.uuid4().hex[:8])
    try:
        stage.mkdir()
        yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)


@contextlib.contextmanager
def _locked(target: Path) -> Iterator[None]:
    """Take turns with other runs. The lock lives in the user's cache, away from the results."""
    from filelock import FileLock
    from platformdirs import user_cache_path

    locks = user_cache_path("gmacs-stan", appauthor=False) / "locks"
    with contextlib.suppress(OSError):
        locks.mkdir(parents=True, exist_ok=True)
    if not os.access(locks, os.W_OK):
        locks = Path(tempfile.gettempdir())
    # Folders share 256 locks, so that lock files do not pile up.
    with FileLock(locks / f"gmacs-stan-{_digest(target)[:2]}.lock"):
        yield


@contextlib.contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        if isinstance(error, PermissionError):
            cause += "; is a file there read-only, or open in another program?"
        raise InputError(Fault(f"cannot write here: {cause}", str(path))) from error


def _encoded(data: bytes | str) -> bytes:
    return data.encode("utf-8", "replace") if isinstance(data, str) else data


def _write_all(folder: Path, contents: Mapping[str, bytes]) -> None:
    folder.mkdir(exist_ok=True)
    for name, data in contents.items():
        _write(folder / name, data)
    _flush_folder(folder)


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _flush_folder(folder: Path) -> None:
    """Make renames outlast a power cut. Windows cannot open a folder, and has no need to."""
    with contextlib.suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
