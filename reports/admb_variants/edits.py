"""Changing lines of ADMB GMACS input files, found by the comments beside them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple


class Place(NamedTuple):
    """`count` lines of data, `skip` lines after the first one at or below the text `anchor`."""

    suffix: str
    anchor: str
    skip: int = 0
    count: int = 1


Change = str | Callable[[list[str]], list[str]]
"""New text, with semicolons between lines, or a function of the old lines."""


@dataclass(frozen=True)
class Stock:
    """A folder of GMACS_Models and its variants. `fitted` variants are fitted from a cold start."""

    label: str
    folder: str
    fitted: bool
    variants: Mapping[str, Mapping[Place, Change]]


def edited(text: str, suffix: str, changes: Mapping[Place, Change]) -> str:
    """Apply the changes that belong to a file, and drop its comments."""
    lines = [" ".join(line.split()) for line in text.splitlines()]
    data = [line.partition("#")[0].strip() for line in lines]
    result = list(data)
    for place, change in changes.items():
        if place.suffix != suffix:
            continue
        start = next((i for i, line in enumerate(lines) if place.anchor in line), None)
        if start is None:
            raise ValueError(f"the {suffix} file has no line with {place.anchor!r}")
        found = [i for i in range(start, len(data)) if data[i]][place.skip :][: place.count]
        new = change([data[i] for i in found]) if callable(change) else change.split(";")
        for i in found:
            result[i] = ""
        result[found[0]] = "\n".join(line.strip() for line in new)
    return "".join(f"{line}\n" for line in result if line)


def columns(*, only: slice = slice(None), **values: float) -> Change:
    """Set some columns (c1, c2, ...) in each of the lines, or in `only` some of them."""

    def change(lines: list[str]) -> list[str]:
        rows = [line.split() for line in lines]
        for row in rows[only]:
            for name, value in values.items():
                row[int(name[1:]) - 1] = str(value)
        return [" ".join(row) for row in rows]

    return change


def followed_by(text: str) -> Change:
    """Keep the lines and add more."""
    return lambda lines: [*lines, *text.split(";")]


def short(start: float, lower: float, upper: float, phase: int, prior: str = "0 1 9") -> str:
    """A parameter's row of 7 numbers. `prior` is its code and two arguments."""
    return f"{start} {lower} {upper} {prior} {phase};"


def extra(start: float, lower: float, upper: float, phase: int, relative: int = 0) -> str:
    """The row of a block's value or a covariate's coefficient."""
    return f"{start} {lower} {upper} 0 1 9 {phase} {relative};"


def full(
    start: float,
    lower: float,
    upper: float,
    phase: int,
    prior: str = "0 1 9",
    time: str = "0 0 0 0 0 0 1",
) -> str:
    """A row of 14 numbers.

    `time` is the block group and function, the link and covariate, and the deviations' type,
    block group and SD.
    """
    return f"{start} {lower} {upper} {prior} {phase} {time};"


def fixed(*values: float) -> str:
    """Rows of 14 numbers for parameters that are not estimated."""
    return "".join(
        full(v, min(v / 2, v - 1) if v <= 0 else v / 2, abs(v) * 2 + 1, -1) for v in values
    )
