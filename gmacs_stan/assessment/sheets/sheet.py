"""Sort the cells of a table into named columns."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from ...errors import Fault, InputError
from .. import limits
from ..kinds import SERIES
from ..problems import shown, unknown
from .grid import Grid, Line, is_blank, tidy
from .headings import (
    IMPLIED,
    REMARK,
    SPELLINGS,
    Heading,
    column_types,
    columns_named,
    heading_of,
    holds_catches_and_index,
)
from .numbers import readings
from .remarks import counted, remark
from .sizes import label_of
from .units import KNOWN, unit_of, words_of

YEAR = re.compile(r"([0-9]{4})(?: ?[-/_.] ?([0-9]{2}|[0-9]{4}))?")
# What R, readr and pandas call a column of row names, once they have read it back.
_ROW_NAMES = re.compile(r"|x(\.[0-9]+)?|x1|v1|\.\.\.[0-9]+|unnamed: [0-9.]+|row\.?names|index|row")
_TOTALS = re.compile(r"(?:.* )?(?:totals?|sum):?|total .*")


@dataclass(frozen=True)
class Choices:
    """What the user says of a table, beside what it says itself."""

    rename: Mapping[str, str] = field(default_factory=dict)
    """The heading to read in place of each of some headings."""
    where: Mapping[str, list[str]] = field(default_factory=dict)
    """Only the rows with one of these values under each of these headings are read."""
    constants: Mapping[str, str] = field(default_factory=dict)
    """The value in every row of a column that the table lacks."""


class UnknownColumns(InputError):
    """The refusal of a header, with the headings in it that are not known."""

    headings: list[str]


class Sheet:
    """A table's cells by column, and what there is to say about them."""

    def __init__(self, grid: Grid, table: str, choices: Choices) -> None:
        self.grid, self.table = grid, table
        self.faults = list(grid.faults)
        self.notes = [remark(table, grid.name, note) for note in grid.notes]
        self.headings: dict[str, Heading] = {}
        self.labels: list[str] = []
        """The headings that name size bins. Their cells are in `bins`."""

        header, rows = self._selected(*self._squared(), choices)
        header, rows = self._years_down(header, self._without_totals(header, rows))
        header, rows = _with_units_row(header, rows)
        if table == "compositions":
            header, rows = _sexes_down(header, rows)
        positions, bins = self._positions(header, rows)
        rows = self._under_headings(header, rows)
        self.lines = [line for line, _ in rows]
        self.cells = {name: [cells[at] for _, cells in rows] for name, at in positions.items()}
        self.bins = [[cells[at] for _, cells in rows] for at in bins]
        self._add_constants(choices.constants)

    def say(self, message: str, line: int | None = None, *, caution: bool = False) -> None:
        place = self.grid.name
        if line is not None:
            place += f", {'line' if self.grid.file else 'row'} {line}"
        self.notes.append(remark(self.table, place, message, caution=caution))

    def refusal(self, *messages: str, line: int | None = None) -> InputError:
        """Give the error for a table that cannot be read at all, by default at its header."""
        found = [*((line or self.grid.header_line, m) for m in messages), *self.grid.faults]
        return InputError(*(Fault(message, self.grid.file, at) for at, message in found))

    def _squared(self) -> tuple[list[str], list[Line]]:
        """Give the rows whose cells are surely under their own headings, all of one length."""
        header, rows = list(self.grid.header), []
        usual = Counter(len(cells) for _, cells in self.grid.rows).most_common(1)
        known = [at for at, cell in enumerate(header) if heading_of(cell, self.table)]
        labels = [at for at, cell in enumerate(header) if label_of(cell)]
        last_needed = max(
            (at for at in known + labels[:1] if not self._is_remark(header[at])), default=0
        )
        start = [tidy(cell).lower() for cell in header[:3]]
        for line, cells in self.grid.rows:
            first = tidy(cells[0])
            too_long = len(cells) > len(header) and (
                len(cells) != usual[0][0] or any(cell.strip() for cell in cells[len(header) :])
            )
            if first.lower() == start[0] and [tidy(c).lower() for c in cells[:3]] == start:
                at = self.grid.header_line
                message = f"the header of line {at} is repeated here; a file holds one table"
            elif first.startswith("#") and self.grid.file:
                message = (
                    f'found {shown(cells[0])}; start a comment with "# ", or a name with "\'#"'
                )
            elif too_long or len(cells) <= last_needed:
                message = f"expected {len(header)} cells, as in the header, found {len(cells)}"
                if too_long and self.grid.delimiter == ",":
                    message += "; a number with a comma needs quotes"
            else:
                rows.append((line, (cells + [""] * (len(header) - len(cells)))[: len(header)]))
                continue
            self.faults.append((line, message))
        return header, rows

    def _is_remark(self, cell: str) -> bool:
        heading = heading_of(cell, self.table)
        return heading is not None and heading.column == REMARK

    def _selected(
        self, header: list[str], rows: list[Line], choices: Choices
    ) -> tuple[list[str], list[Line]]:
        def position(name: str) -> int:
            found = [at for at, cell in enumerate(header) if words_of(cell) == words_of(name)]
            if len(found) != 1:
                raise self.refusal(unknown("column", name, filter(None, map(tidy, header))))
            return found[0]

        renamed = list(header)
        for name, wanted in choices.where.items():
            at, values = position(name), {tidy(value).casefold() for value in wanted}
            found = {tidy(cells[at]).casefold(): tidy(cells[at]) for _, cells in rows}
            if absent := sorted(values - found.keys()):
                raise self.refusal(f"{name}: {unknown('value', absent[0], found.values())}")
            rows = [row for row in rows if tidy(row[1][at]).casefold() in values]
            renamed[at] = header[at] if heading_of(header[at], self.table) else REMARK
        for name, new in choices.rename.items():
            renamed[position(name)] = new
        return renamed, rows

    def _without_totals(self, header: list[str], rows: list[Line]) -> list[Line]:
        """Leave out a row such as "Grand Total", which has no year, or no size, of its own."""
        headings = [heading_of(cell, self.table) for cell in header]
        columns = {heading.column: at for at, heading in enumerate(headings) if heading}
        key = next((columns[k] for k in ("year", "size", "recapture_year") if k in columns), 0)
        kept, totals = [], []
        for line, cells in rows:
            has_key = tidy(cells[key])[:1].isdigit() and not _TOTALS.fullmatch(cells[key].lower())
            if not has_key and any(_TOTALS.fullmatch(tidy(cell).lower()) for cell in cells):
                totals.append(line)
            else:
                kept.append((line, cells))
        if totals:
            self.say(f"{counted(len(totals), 'row')} of totals left out", totals[0])
        return kept

    def _years_down(self, header: list[str], rows: list[Line]) -> tuple[list[str], list[Line]]:
        """Give a table that has a column for each year a row for each instead."""
        years = {at: tidy(cell).removeprefix("X") for at, cell in enumerate(header)}
        years = {at: year for at, year in years.items() if YEAR.fullmatch(year)}
        headings = [heading_of(cell, self.table) for cell in header]
        if not years or any(heading and heading.column == "year" for heading in headings):
            return header, rows
        if excess := limits.excess("cells", len(rows) * len(years), limits.MEASUREMENTS):
            raise self.refusal(excess)
        if len(set(years.values())) < len(years):
            raise self.refusal("a year heads two columns")
        others = [at for at in range(len(header)) if at not in years]
        if self.table == "catches" and any(is_blank(row[at]) for _, row in rows for at in years):
            message = "a blank catch is read as no fishing in that year; if it is that, write 0"
            self.say(message, caution=True)
        value = "count" if self.table == "compositions" else "value"
        return [*(header[at] for at in others), "year", value], [
            (line, [*(cells[at] for at in others), year, cells[column]])
            for column, year in years.items()
            for line, cells in rows
            if self.table == "indices" or not is_blank(cells[column])
        ]

    def _positions(self, header: list[str], rows: list[Line]) -> tuple[dict[str, int], list[int]]:
        """Find each named column, and each bin."""
        positions: dict[str, int] = {}
        bins, messages, strangers = [], [], []
        lacks_year = self.table in SERIES and "year" not in columns_named(header, self.table)
        is_wide = self.table == "compositions" and any(map(label_of, header))
        other = {"catches": "indices", "indices": "catches"}.get(self.table)
        other = other if holds_catches_and_index(header) else None
        for at, cell in enumerate(header):
            name = tidy(cell).lower()
            is_open = _ROW_NAMES.fullmatch(name) or name == "season"
            column = [tidy(cells[at]) for _, cells in rows] if is_open else []
            if name != "season" and _are_row_names(name, column):
                header[at] = REMARK
                continue
            # Years may stand as the names of rows, and a fishing year is often called a season.
            if (
                name in ("", "x", "season")
                and lacks_year
                and column
                and all(map(YEAR.fullmatch, column))
            ):
                header[at] = cell = "year"
            heading = heading_of(cell, self.table)
            if heading and heading[:2] == ("count", "n") and (is_wide or _has_counts(header)):
                heading = heading._replace(column="sample_size")
            if heading is None and is_wide and label_of(cell):
                self.labels.append(tidy(cell))
                bins.append(at)
            elif heading is None and other and columns_named([cell], other) == {"value"}:
                self.say(f"the column {shown(tidy(cell))} is not read as {self.table}")
            elif heading is None and tidy(cell):
                strangers.append(tidy(cell))
            elif heading is None or heading.column == REMARK:
                continue
            elif heading.column in positions:
                first = tidy(header[positions[heading.column]])
                messages.append(
                    f"the column {shown(heading.column)} is given twice, as {shown(first)} and "
                    f"{shown(tidy(cell))}; head one of them {REMARK!r} to set it aside"
                )
            else:
                positions[heading.column], self.headings[heading.column] = at, heading
        if messages or strangers:
            error = UnknownColumns(*self.refusal(*map(self._unknown, strangers), *messages).faults)
            error.headings = strangers
            raise error
        return positions, bins

    def _unknown(self, cell: str) -> str:
        name, _, unit = cell.partition("(")
        if unit and heading_of(name, self.table):
            return f"unknown unit in the heading {shown(cell)}; expected {KNOWN}"
        known = [*column_types(self.table), REMARK]
        message = unknown("column", cell, known + ["bin_1"] * (self.table == "compositions"))
        if message.endswith("?"):
            return message
        return f"{message}; if it does not bear on the fit, head it {REMARK!r}"

    def _under_headings(self, header: list[str], rows: list[Line]) -> list[Line]:
        bare = [at for at, cell in enumerate(header) if not tidy(cell)]
        kept = []
        for line, cells in rows:
            if stray := [at for at in bare if not is_blank(cells[at])]:
                found = f"found {shown(cells[stray[0]])} in column {stray[0] + 1}"
                self.faults.append((line, f"{found}, which has no heading"))
            else:
                kept.append((line, cells))
        return kept

    def _add_constants(self, constants: Mapping[str, str]) -> None:
        for name, value in constants.items():
            if not all(map(is_blank, self.cells.get(name, ()))):
                raise self.refusal(f"{name} is given here, and also under [tables]; give it once")
            self.cells[name] = [value] * len(self.lines)
            self.headings[name] = Heading(name, name)
        word = self.headings["value"].word if "value" in self.headings else ""
        if word in IMPLIED and IMPLIED[word][0] not in self.cells:
            name, value = IMPLIED[word]
            self.cells[name], self.headings[name] = [value] * len(self.lines), Heading(name, name)


def _sexes_down(header: list[str], rows: list[Line]) -> tuple[list[str], list[Line]]:
    """Give a table of sizes that has a column of counts for each sex a row for each instead."""
    words = [tidy(cell).lower() for cell in header]
    sexes = {at: SPELLINGS["sex"].get(word, word) for at, word in enumerate(words)}
    sexes = {at: sex for at, sex in sexes.items() if sex in ("male", "female")}
    if sorted(sexes.values()) != ["female", "male"] or _has_counts(header):
        return header, rows
    others = [at for at in range(len(header)) if at not in sexes]
    return [*(header[at] for at in others), "sex", "count"], [
        (line, [*(cells[at] for at in others), sex, cells[column]])
        for column, sex in sexes.items()
        for line, cells in rows
    ]


def _has_counts(header: list[str]) -> bool:
    headings = [heading_of(cell, "compositions") for cell in header]
    return any(h and h.column == "count" and h.word != "n" for h in headings)


def _are_row_names(heading: str, column: list[str]) -> bool:
    """Say whether a column holds the numbers that R or pandas gave the rows."""
    numbers = [int(cell) for cell in column if cell.isascii() and cell.isdigit() and len(cell) < 9]
    if not numbers or not len(set(numbers)) == len(numbers) == len(column):
        return False
    if numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers))):
        return True
    # Rows keep their numbers when they are picked out or sorted, but years are not such numbers.
    may_be_data = heading in ("index", "x1")
    return not may_be_data and not all(1800 < number < 2200 for number in numbers)


def _with_units_row(header: list[str], rows: list[Line]) -> tuple[list[str], list[Line]]:
    """Join a row of units to the headings above it."""
    cells = [tidy(cell) for cell in rows[0][1]] if rows else []
    units = [cell if unit_of(cell) else "" for cell in cells]
    nothing: tuple[list[str], ...] = ([], ["year"], ["yr"], ["na"], ["none"])
    if not cells or any(map(readings, cells)):
        return header, rows
    if not all(unit or words_of(cell) in nothing for cell, unit in zip(cells, units, strict=True)):
        return header, rows
    return [
        f"{cell} ({unit})" if unit and not cell.endswith(f"({unit})") else cell
        for cell, unit in zip(header, units, strict=True)
    ], rows[1:]
