"""Numbers as spreadsheets write them, where "1,234" may be either of two values."""

import re
from collections.abc import Iterable

from ..problems import Unreadable, shown

_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
_WHOLE = re.compile(r"([-+]?[0-9]{1,15})(?:[.,](?:0{1,2}|0{4,}))?")


def _pattern(mark: str) -> re.Pattern[str]:
    grouped = (
        rf"[1-9][0-9]{{0,2}}(?P<group>[ '\u2019{_OTHER[mark]}])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    )
    ungrouped = rf"(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    return re.compile(rf"[-+]?(?:{ungrouped}|{grouped}(?:[{mark}][0-9]*)?)")


_PATTERNS = {mark: _pattern(mark) for mark in _NAMES}


def readings(text: str) -> dict[str, float]:
    """Give the value of some text under each decimal mark that can read it."""
    values = {}
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            digits = text.replace(match["group"], "") if match["group"] else text
            values[mark] = float(digits.replace(mark, "."))
    return values


class Numbers:
    """The numbers of one file, whose decimal mark is settled by the cells that leave no doubt."""

    def __init__(self, cells: Iterable[tuple[str, int]], delimiter: str) -> None:
        """Weigh the evidence of (text, line) for every cell of the numeric columns."""
        self._delimiter = delimiter
        self._readings: dict[str, dict[str, float]] = {}
        self._grouped = False
        votes = dict.fromkeys(_NAMES, 0)
        self._example: dict[str, str] = {}
        for text, line in cells:
            if (values := self._readings.get(text)) is None:
                values = self._readings[text] = readings(text)
            if len(values) == 1:
                (mark,) = values
                votes[mark] += 1
                if mark not in self._example:
                    self._example[mark] = f"{text} on line {line}"
                self._grouped |= _OTHER[mark] in text
        self._mark = max(votes, key=votes.__getitem__) if self._example else None

    def read(self, text: str) -> float | Unreadable:
        values = self._readings[text] if text in self._readings else readings(text)
        if not values:
            return Unreadable(f"expected a number, found {shown(text)}{_hint(text)}")
        if len(values) == 2 and values["."] == values[","]:
            return values["."]
        if len(values) == 2:
            return self._ambiguous(text, values)
        (mark,) = values
        if self._mark not in (mark, None):
            return Unreadable(
                f"expected a decimal {_NAMES[_OTHER[mark]]}, as in {self._example[_OTHER[mark]]}, "
                f"found {shown(text)}"
            )
        return values[mark]

    def read_whole(self, text: str) -> int | Unreadable:
        if match := _WHOLE.fullmatch(text):
            return int(match[1])
        value = self.read(text)
        if isinstance(value, float) and value.is_integer():
            return int(value)
        return Unreadable(f"expected a whole number, found {shown(text)}{_hint(text)}")

    def _ambiguous(self, text: str, values: dict[str, float]) -> float | Unreadable:
        """Read a number whose one mark is followed by three digits."""
        written = "." if "." in text else ","
        commas = self._delimiter == ","
        if self._mark == written or (
            self._delimiter in (",", " ") and written == "." and self._mark is None
        ):
            return values[written]
        # One stray mark may be a typing error. It separates thousands only if the file
        # does so elsewhere beyond doubt, or if a spreadsheet had to put the cell in quotes.
        if self._mark and (self._grouped or (commas and written == ",")):
            return values[self._mark]
        whole, decimal = text.replace(written, ""), text.replace(written, self._mark or written)
        return Unreadable(
            f"{shown(text)} is ambiguous: its {_NAMES[written]} may mark decimals or thousands; "
            f"write {decimal}0 or {whole}"
        )


def _hint(text: str) -> str:
    if text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
        return "; leave a missing value blank, or write NA"
    if re.fullmatch(r"[-.]+", text):
        return "; write 0 for none, and leave a missing value blank"
    if re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
        return "; a date does not say which fishing year or size is meant, so write that as text"
    if text.startswith(("=", "#")):
        return "; save the spreadsheet's values, with no formulas or errors"
    return ""
