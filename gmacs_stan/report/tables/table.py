"""A table that can be shown on a page or written as CSV."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..text import MISSING, number, printable, words

Formats = dict[str, Callable[[Any], str]]


class Cell(NamedTuple):
    text: str
    numeric: bool
    marked: bool


@dataclass(frozen=True, eq=False)
class Table:
    """Exact values under plain column names, and how a reader should see them.

    `marked` holds the (row position, column) of each cell to draw attention to, and `strong`
    the positions of the rows that sum up others. The page leaves out the columns `exported_only`.
    """

    name: str
    caption: str
    frame: pd.DataFrame
    headings: Mapping[str, str] = field(default_factory=dict)
    formats: Mapping[str, Callable[[Any], str]] = field(default_factory=dict)
    marked: Collection[tuple[int, str]] = ()
    strong: Collection[int] = ()
    exported_only: Collection[str] = ()

    @property
    def _shown(self) -> list[str]:
        return [key for key in self.frame.columns if key not in self.exported_only]

    def header(self) -> list[Cell]:
        return [
            Cell(printable(self.headings.get(key, words(key))), self._is_numeric(key), False)
            for key in self._shown
        ]

    def rows(self) -> Iterator[list[Cell]]:
        keys = self._shown
        numeric = [self._is_numeric(key) for key in keys]
        for position, values in enumerate(self.frame[keys].itertuples(index=False, name=None)):
            yield [
                Cell(self._text(key, value), is_numeric, (position, key) in self.marked)
                for key, value, is_numeric in zip(keys, values, numeric, strict=True)
            ]

    def _is_numeric(self, key: str) -> bool:
        return self.frame[key].dtype.kind in "iuf"

    def _text(self, key: str, value: Any) -> str:
        if isinstance(value, str):
            return printable(value)
        if pd.isna(value):
            return MISSING
        if key in self.formats:
            return self.formats[key](value)
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        return f"{value:,}" if isinstance(value, int | np.integer) else number(value)


def where(flags: Any, *columns: str) -> set[tuple[int, str]]:
    """Mark some columns in the rows where a condition holds."""
    return {(int(row), key) for row in np.flatnonzero(np.asarray(flags)) for key in columns}


def without_empty(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the columns that hold nothing."""
    return frame.loc[:, ~(frame.isna() | (frame == "")).all()]
