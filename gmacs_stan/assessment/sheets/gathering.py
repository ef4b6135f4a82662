"""Put the tables that were read into the keys of a model, and their remarks into its notes."""

from collections.abc import Mapping
from typing import Any

from ..problems import Path
from ..structure import Structure
from .defaults import doubtful_defaults
from .grid import Grid
from .remarks import is_about
from .rows import Reading, read_rows
from .sheet import Choices
from .target import Target, with_links


class Gathering:
    """The rows of a model's tables, as one after another is read."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self.rows: dict[str, list[Any]] = {}
        self.lines: dict[Path, tuple[str | None, int]] = {}
        """The file and line of each row, by its table and position."""
        self._readings: list[tuple[Reading, slice]] = []

    def add(self, grid: Grid, table: str, choices: Choices | None = None) -> None:
        reading = read_rows(grid, table, self.target, choices)
        rows = self.rows.setdefault(table, [])
        self._readings.append((reading, slice(len(rows), len(rows) + len(reading.rows))))
        for line, row in reading.rows:
            self.lines[table, len(rows)] = (grid.file, line)
            rows.append(row)

    def into(self, tree: Mapping[str, Any]) -> dict[str, Any]:
        """Give the keys of a model, with these rows and the bins that were found for them."""
        return with_links(tree, self.target.links) | self.rows

    @property
    def notes(self) -> list[str]:
        return [note for reading, _ in self._readings for note in reading.sheet.notes]

    def notes_for(self, model: Structure, *others: str, replacing: bool = False) -> tuple[str, ...]:
        """Give the notes of the model that was built: its own, some others, and those on the rows.

        With `replacing`, its own on these tables are of rows that it no longer has.
        """
        for reading, positions in self._readings:
            table = reading.sheet.table
            for column, message in doubtful_defaults(
                model, table, getattr(model, table, ())[positions]
            ):
                if column not in reading.columns:
                    reading.sheet.say(message, caution=True)
        old = [n for n in model.notes if not (replacing and any(is_about(n, t) for t in self.rows))]
        return (*old, *(note for note in dict.fromkeys([*others, *self.notes]) if note not in old))
