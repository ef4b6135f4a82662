"""A table as cells of text, each row with its line."""

import unicodedata
from dataclasses import dataclass, field

SPACES = "\u00a0\u2002\u2003\u2007\u2008\u2009\u200a\u202f\u3000"
MINUS_SIGNS = "\u2010\u2011\u2012\u2013\u2212\uff0d"
INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
_PLAIN = str.maketrans(SPACES + MINUS_SIGNS, " " * len(SPACES) + "-" * len(MINUS_SIGNS), INVISIBLE)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}

MISSING = ("", "na", "n/a")
LITERAL = "'"
"""A name that starts with this is taken as it stands after it."""

Line = tuple[int, list[str]]


class Exact(str):
    """A cell that was stored as a number, so that its decimal mark is not in doubt."""

    @classmethod
    def of(cls, number: float) -> "Exact":
        return cls(repr(number).removesuffix(".0"))


@dataclass
class Grid:
    """A header and the rows below it."""

    file: str | None
    """Where it is, as a fault names it. A DataFrame has none."""
    name: str
    """What a note calls it."""
    header_line: int
    header: list[str]
    rows: list[Line]
    delimiter: str = ""
    title: str = ""
    """The text above the header."""
    faults: list[tuple[int, str]] = field(default_factory=list)
    """The lines that could not be split, or that look like data and stand above the header."""
    notes: list[str] = field(default_factory=list)


def plain(text: str) -> str:
    """Make typographic spaces and minus signs ASCII, drop invisible marks and compose accents."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_PLAIN))


def tidy(cell: str) -> str:
    """Give a number, a heading or an option without its typography and its padding."""
    return cell.strip() if cell.isascii() else plain(cell).translate(_FULL_WIDTH).strip()


def is_blank(cell: str) -> bool:
    return tidy(cell).lower() in MISSING
