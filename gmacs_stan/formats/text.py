"""Text files as people save them: any common encoding, line ending and letter case of name."""

import codecs
import os
import re
import stat
from dataclasses import dataclass
from pathlib import Path

from ..assessment import limits
from ..assessment.sheets.grid import plain
from ..errors import Fault, InputError

CODE_PAGE = "Windows-1252"

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32-LE"),
    (codecs.BOM_UTF32_BE, "UTF-32-BE"),
    (codecs.BOM_UTF8, "UTF-8"),
    (codecs.BOM_UTF16_LE, "UTF-16-LE"),
    (codecs.BOM_UTF16_BE, "UTF-16-BE"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "an Excel workbook, whose name must end in .xlsx, or another zip archive",
    b"\xd0\xcf\x11\xe0": "an old Excel or Word document; save it as .xlsx or CSV",
    b"{\\rtf": "a rich-text document",
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"\x89HDF": "a NetCDF file, such as a fit",
    b"version https://git-lfs": "a Git LFS pointer to the real file",
}
# Windows reads the five bytes that its code page leaves undefined as control characters.
_WINDOWS = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))


@dataclass(frozen=True)
class Text:
    """The contents of a file, with every line ending made a newline."""

    path: Path
    content: str
    encoding: str

    @property
    def lines(self) -> list[str]:
        """The lines, as an editor numbers them."""
        return self.content.split("\n")

    def fault(self, message: str, line: int | None = None) -> Fault:
        return Fault(message, str(self.path), line)


def read_bytes(path: Path, max_bytes: int = limits.FILE_BYTES) -> bytes:
    """Read a file, or raise an InputError that says why it cannot be."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            found = "a folder" if path.is_dir() else "a device or a pipe"
            raise InputError(Fault(f"expected a file, found {found}", str(path)))
        if message := limits.excess("bytes", status.st_size, max_bytes):
            raise InputError(Fault(message, str(path)))
        return path.read_bytes()
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", str(path))) from None


def read_text(path: Path, *, max_bytes: int = limits.FILE_BYTES, make_plain: bool = True) -> Text:
    """Read and decode a file, or raise an InputError that says why it cannot be."""
    content, encoding = _decode(read_bytes(path, max_bytes), str(path))
    content = _newlines(content).removesuffix("\x1a")
    if (position := content.find("\0")) >= 0:
        line = content.count("\n", 0, position) + 1
        message = "expected text, found a NUL byte; the file is damaged or is not a text file"
        raise InputError(Fault(message, str(path), line))
    return Text(path, plain(content) if make_plain else content, encoding)


def _newlines(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, file: str) -> tuple[str, str]:
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(Fault(f"expected plain text, found {kind}", file))
    mark, encoding = next((m for m in _MARKS if data.startswith(m[0])), (b"", _unmarked(data)))
    data = data[len(mark) :]
    try:
        return data.decode(encoding), encoding
    except UnicodeDecodeError as error:
        if not mark and encoding == "UTF-8":
            return codecs.charmap_decode(data, "strict", _WINDOWS)[0], CODE_PAGE  # type: ignore[arg-type]
        line = _newlines(data[: error.start].decode(encoding, "replace")).count("\n") + 1
        message = f"the file starts as {encoding} text but stops being so here; save it as UTF-8"
        raise InputError(Fault(message, file, line)) from None


def _unmarked(data: bytes) -> str:
    """Recognise UTF-16 without its mark: in mostly ASCII text, every other byte is zero."""
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 4 > 10 * min(even, odd):
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    return "UTF-8"


def folded(name: str) -> str:
    """Give the form in which names are equal whatever their case and the coding of accents."""
    return plain(name).casefold()


def find_file(folder: Path, name: str) -> Path | None:
    """Find a file or folder as Windows would: with either slash, and in any letter case.

    An exact match wins. Several that differ only in case are an InputError.
    """
    if "\0" in name:
        return None
    path = folder
    if Path(name).is_absolute():
        path, name = Path(Path(name).anchor), name[len(Path(name).anchor) :]
    for part in filter(None, re.split(r"[\\/]", name)):
        if not os.path.exists(path / part):
            try:
                matches = sorted(n for n in os.listdir(path) if folded(n) == folded(part))
            except OSError:
                return None
            if len(matches) > 1:
                message = f"{part!r} could be {' or '.join(map(repr, matches))}; rename one"
                raise InputError(Fault(message, str(path)))
            if not matches:
                return None
            part = matches[0]
        path = path / part
    return path
