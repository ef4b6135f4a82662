"""The text of an input file: numbers in aligned columns, under and beside their comments."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence

Cell = float | str
WIDTH = 100


def plain(text: str) -> str:
    """Give text on one line and in ASCII, which is all that ADMB reads safely."""
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return " ".join(re.sub(r"[^ -~]", " ", text).split())


def words(names: Iterable[str], otherwise: str) -> list[str]:
    """Give each name as one word that no other has."""
    found: list[str] = []
    for i, name in enumerate(names, 1):
        word = re.sub(r'[\s#",]+', "_", plain(name)).strip("_")
        word = word if re.search("[A-Za-z]", word) else f"{otherwise}_{word or i}"
        while word.casefold() in map(str.casefold, found):
            word = f"{word}_{i}"
        found.append(word)
    return found


def _cell(value: Cell) -> str:
    return value if isinstance(value, str) else f"{value + 0:.15g}"


class Sheet:
    """The lines of a file, or of a part of one."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def comment(self, text: str) -> None:
        wrapped = textwrap.wrap(plain(text), WIDTH - 2, break_long_words=False)
        self.lines += [f"# {line}" for line in wrapped]

    def section(self, title: str, *comments: str) -> None:
        self.lines += ["", f"## {plain(title)} ".ljust(WIDTH, "=")]
        for comment in comments:
            self.comment(comment)

    def put(self, comment: str, *values: Cell) -> None:
        """Write a few numbers with a comment beside them."""
        if values:
            self.lines.append(f"{' '.join(map(_cell, values)):<16} # {plain(comment)}")

    def table(
        self, heads: Iterable[Cell], rows: Iterable[Sequence[Cell]], labels: Sequence[str] = ()
    ) -> None:
        """Write rows under the heads of their columns, each with its label if there are any."""
        cells = [[_cell(value) for value in row] for row in (list(heads), *rows)]
        if len(cells) == 1:
            return
        columns = range(max(map(len, cells)))
        widths = [max(len(row[i]) for row in cells if i < len(row)) for i in columns]
        for i, row in enumerate(cells):
            line = " ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=False))
            label = f"  # {plain(labels[i - 1])}" if i and labels else ""
            self.lines += [f"{' ' if i else '#'} {line}{label}"] * bool(row)

    def text(self) -> str:
        """Give the whole file, with the mark by which GMACS checks that it has read it all."""
        return "\n".join([*self.lines, "", "# End of file", "9999", ""])
