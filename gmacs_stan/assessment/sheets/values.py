"""Read the cells of each column as values, in the model's units."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from ..problems import Unreadable, shown
from ..schema import choices
from .grid import LITERAL, MISSING, Exact, plain, tidy
from .headings import SPELLINGS, column_types
from .numbers import Numbers, readings
from .sheet import YEAR, Sheet
from .target import Target
from .units import KNOWN, Dimension, Unit, model_unit, rounded, unit_of, words_of

_TRUTH = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), False),
}
_DIMENSIONS: dict[str, Dimension] = {
    **dict.fromkeys(("size", "upper", "increment", "release_size", "recapture_size"), "length"),
    **dict.fromkeys(("lower_size", "upper_size"), "length"),
    **dict.fromkeys(("cv", "timing"), "share"),
}
_KEYS = {"mass": "mass_unit", "numbers": "numbers_unit", "length": "size_unit"}
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^\W\d].*|%)")


class Values:
    """The columns of a sheet. A blank is None, and what cannot be read is Unreadable."""

    def __init__(self, sheet: Sheet, target: Target) -> None:
        self.sheet, self.target = sheet, target
        self._said: set[str] = set()
        types = column_types(sheet.table)
        decimals = [*(cells for k, cells in sheet.cells.items() if types[k] is float), *sheet.bins]
        if types.get("size") is str and "size" in sheet.cells:
            decimals.append(sheet.cells["size"])
        split = cache(_split)
        self.numbers = Numbers(
            (
                (split(cell)[0], line)
                for cells in decimals
                for cell, line in zip(cells, sheet.lines, strict=True)
                if not isinstance(cell, Exact)
            ),
            sheet.grid.delimiter,
        )
        self.columns: dict[str, list[Any]] = {}
        self.bins = [[value for value, _ in _each(self.number, cells)] for cells in sheet.bins]
        stated: dict[str, list[Unit | None]] = {}
        for name, cells in sheet.cells.items():
            if types[name] is float:
                pairs = _each(self.number, cells)
                self.columns[name] = [value for value, _ in pairs]
                stated[name] = [unit for _, unit in pairs]
            else:
                self.columns[name] = _each(self._reader(name, types[name]), cells)
        has_amounts = sheet.table in ("catches", "indices") and "value" in stated
        for name, units in stated.items():
            if not (has_amounts and name in ("value", "se")):
                self._convert(name, units)
        if has_amounts:
            self._convert_amounts(stated)

    def _say_once(self, message: str, *, caution: bool = False) -> None:
        if message not in self._said:
            self._said.add(message)
            self.sheet.say(message, caution=caution)

    def number(self, cell: str) -> tuple[Any, Unit | None]:
        text, unit = _split(cell)
        if text.lower() in MISSING:
            return None, None
        return float(cell) if isinstance(cell, Exact) else self.numbers.read(text), unit

    def _reader(self, name: str, kind: Any) -> Callable[[str], Any]:
        def read(cell: str) -> Any:
            if kind is str and cell.lstrip().startswith(LITERAL):
                return cell.lstrip()[1:]
            text = tidy(cell)
            if text.lower() in MISSING:
                return None
            if kind is int:
                return self._year(text) if name.endswith("year") else self._whole(cell)
            if kind is bool:
                wrong = Unreadable(f"expected true or false, found {shown(text)}")
                return _TRUTH.get(text.lower(), wrong)
            if name == "units":
                wrong = Unreadable(
                    f"expected mass, numbers or a unit ({KNOWN}), found {shown(text)}"
                )
                return unit_of(text) or wrong
            if choices(kind):
                word = text.lower().removesuffix(".")
                return SPELLINGS.get(name, {}).get(word.replace(" ", ""), word)
            return cell if isinstance(cell, Exact) else plain(cell).strip()

        return read

    def _whole(self, cell: str) -> int | Unreadable:
        if isinstance(cell, Exact) and not float(cell).is_integer():
            return Unreadable(f"expected a whole number, found {cell}")
        return self.numbers.read_whole(tidy(cell))

    def _year(self, text: str) -> int | Unreadable:
        match = YEAR.fullmatch(text)
        if not match or not match[2] or (match[2] == "00" and "." in text):
            return self._whole(text)
        first = int(match[1])
        if not str(first + 1).endswith(match[2]):
            message = "expected a year, or two in a row as 2010/11"
            return Unreadable(f"{message}, found {shown(text)}")
        if "years" not in self._said:
            self._said.add("years")
            self.sheet.say(f"a fishing year such as {text} is read as its first year, {first}")
        return first

    def factor(self, name: str, unit: Unit, dimension: Dimension) -> float | Unreadable:
        """Give what turns a column's values into the model's unit, and note the conversion."""
        if unit.dimension not in (dimension, None if dimension == "numbers" else dimension):
            expected = {"length": "a unit of length", "share": "a share or a percentage"}
            wanted = expected.get(dimension, f"a unit of {dimension}")
            return Unreadable(f"expected {wanted}, found {shown(unit.text)}")
        if unit.size is None or dimension == "share":
            return unit.size or 1.0
        label = self.target.units[dimension]
        if (own := model_unit(label, dimension)) is None:
            return Unreadable(
                f"{unit.text} cannot be converted to the model's {_KEYS[dimension]}, "
                f"{shown(label)}; write that with {KNOWN}"
            )
        if unit.size != own:
            self._say_once(f"{name} is converted from {unit.text} to the model's unit, {label}")
        return unit.size / own

    def _convert(self, name: str, in_cells: list[Unit | None]) -> None:
        """Convert a column of sizes or shares. Only the ratios of counts and efforts matter."""
        in_heading, column = self.sheet.headings[name].unit, self.columns[name]
        is_share = (self.sheet.table, name) == ("ogives", "value")
        if (dimension := "share" if is_share else _DIMENSIONS.get(name)) is None:
            first = in_heading or next(filter(None, in_cells), None)
            for i, unit in enumerate(in_cells):
                if unit and first and unit[1:] != first[1:]:
                    column[i] = Unreadable(f"expected one unit, found {unit.text} and {first.text}")
                elif name == "log_se" and (unit or first) and isinstance(column[i], float):
                    column[i] = Unreadable("the SE of a log has no unit")
            return
        for i, in_cell in enumerate(in_cells):
            if (unit := in_cell or in_heading) and isinstance(column[i], float):
                column[i] = _times(column[i], self.factor(name, unit, dimension))

    def _convert_amounts(self, stated: dict[str, list[Unit | None]]) -> None:
        """Convert catches or indices, whose unit may be in the heading, a column or each cell."""
        sheet, values = self.sheet, self.columns["value"]
        in_column = self.columns.get("units", [None] * len(values))
        in_heading, dimensions = sheet.headings["value"].unit, list(in_column)
        rates: dict[Any, Unit] = {}
        series = self.columns.get("series") or self.columns.get("fleet") or [None] * len(values)
        for i, in_cell in enumerate(stated["value"]):
            if isinstance(in_column[i], Unreadable):
                continue
            unit = _agreed([u for u in (in_cell, in_heading, in_column[i]) if u])
            factor: float | Unreadable = 1.0
            if isinstance(unit, Unreadable):
                factor, dimensions[i] = unit, "mass"
            elif unit:
                dimensions[i] = "mass" if unit.dimension == "mass" else "numbers"
                if unit.per and sheet.table == "indices":
                    # A catch rate is relative: its catchability takes up its unit.
                    if (first := rates.setdefault(series[i], unit))[1:] != unit[1:]:
                        factor = Unreadable(f"its series is in {first.text}, found {unit.text}")
                elif unit.per:
                    factor = Unreadable(f"expected a catch, found a rate in {unit.text}")
                else:
                    factor = self.factor("value", unit, dimensions[i])
            values[i] = _times(values[i], factor)
            if "se" in stated:
                own = stated["se"][i] or sheet.headings["se"].unit
                if own and own.dimension == "share":
                    factor = values[i] * 0.01 if isinstance(values[i], float) else 1.0
                elif own and not unit:
                    factor = Unreadable("the SE has a unit and the value has none; state both")
                elif own and isinstance(unit, Unit) and unit.per and own[1:] != unit[1:]:
                    factor = Unreadable(f"expected the value's unit, {unit.text}, found {own.text}")
                elif own and not own.per and dimensions[i]:
                    factor = self.factor("se", own, dimensions[i])
                self.columns["se"][i] = _times(self.columns["se"][i], factor)
        if any(dimensions):
            self.columns["units"] = dimensions
        self._doubt_units(in_heading, [*stated["value"], *in_column])

    def _doubt_units(self, in_heading: Unit | None, others: list[Any]) -> None:
        if any(isinstance(unit, Unit) and unit.size for unit in [in_heading, *others]):
            return
        labels = self.target.units
        cure = 'head the column with its unit, as "value (kg)" or "value (individuals)"'
        is_count = in_heading and in_heading.dimension == "numbers" and not in_heading.per
        if is_count and model_unit(labels["numbers"], "numbers") != 1:
            message = f"the numbers are taken to be in the model's unit, {labels['numbers']}"
            self._say_once(f"{message}; to be sure of it, {cure}", caution=True)
        word = self.sheet.headings["value"].word
        if word in ("abundance", "density") and "units" not in self.columns:
            self._say_once(f"{word} is taken to be mass, not numbers; {cure}", caution=True)
        for word in words_of(self.sheet.grid.title):
            unit = unit_of(word) if len(word) > 1 and word.isalpha() else None
            if unit and unit.size and unit.dimension in ("mass", None):
                dimension: Dimension = "mass" if unit.dimension else "numbers"
                if unit.size != model_unit(labels[dimension], dimension):
                    message = f"the title speaks of {word}, but the values are not converted"
                    self._say_once(f"{message}; {cure}", caution=True)


def _each(read: Callable[[str], Any], cells: list[str]) -> list[Any]:
    """Read a column, each distinct cell once."""
    known = cache(lambda cell, _: read(cell))
    return [known(cell, type(cell)) for cell in cells]


def _split(cell: str) -> tuple[str, Unit | None]:
    """Part a number from a unit that was typed beside it."""
    text = tidy(cell)
    match = _WITH_UNIT.fullmatch(text) if len(text) < 100 else None
    if match and readings(match[1]) and (unit := unit_of(match[2])):
        return match[1], unit
    return text, None


def _agreed(units: list[Unit]) -> Unit | Unreadable | None:
    """Give the most exact of the units that are stated for a value, if they agree."""
    dimensions = {unit.dimension or "numbers" for unit in units}
    if len(dimensions) > 1 or len({unit.size for unit in units} - {None}) > 1:
        found = " and ".join(shown(unit.text) for unit in units)
        return Unreadable(f"the units {found} are both given; give one")
    return max(units, key=lambda unit: (bool(unit.per), unit.size is not None), default=None)


def _times(value: Any, factor: float | Unreadable) -> Any:
    if not isinstance(value, float) or factor == 1:
        return value
    return factor if isinstance(factor, Unreadable) else rounded(value * factor)
