"""The units that a table may state, and those of the model."""

import math
import re
from functools import lru_cache
from typing import Literal, NamedTuple

from .grid import tidy

Dimension = Literal["mass", "numbers", "length", "share"]


class Unit(NamedTuple):
    text: str
    dimension: Dimension | None
    """None for a bare multiple, as "thousands"."""
    size: float | None
    """In kg, animals, mm or ones. None for "mass" and "numbers", which mean the model's unit."""
    per: str = ""
    """The effort of a catch rate."""


_POUND = 0.45359237
_BASES: dict[str, tuple[Dimension, float | None]] = {
    word: (dimension, size)  # type: ignore[misc]
    for dimension, size, words in (
        ("mass", None, "mass weight biomass"),
        ("mass", 1e-3, "g gram grams"),
        ("mass", 1.0, "kg kgs kilo kilos kilogram kilograms"),
        ("mass", 1e3, "t mt tonne tonnes metricton metrictons metrictonnes"),
        ("mass", 1e6, "kt kilotonne kilotonnes"),
        ("mass", _POUND, "lb lbs pound pounds"),
        ("mass", 2000 * _POUND, "shortton shorttons"),
        ("numbers", None, "numbers number num no n count counts"),
        ("numbers", 1.0, "individual individuals ind animal animals crab crabs lobster lobsters"),
        ("numbers", 1.0, "abalone prawn prawns shrimp urchin urchins scallop scallops"),
        ("length", 1.0, "mm millimetre millimetres millimeter millimeters"),
        ("length", 10.0, "cm centimetre centimetres centimeter centimeters"),
        ("length", 25.4, "in inch inches"),
        ("share", 0.01, "% percent pct"),
    )
    for word in words.split()
}
_MULTIPLES = {
    word: size
    for size, words in (
        (1e2, "hundred hundreds 100"),
        (1e3, "thousand thousands 1000 1000s x1000 000 000s 1e3"),
        (1e6, "million millions 1000000 1e6"),
        (1e9, "billion billions 1e9"),
    )
    for word in words.split()
}
_EFFORTS = ("h", "hr", "hour", "day", "pot", "potlift", "lift", "trap", "tow", "haul", "dive")
KNOWN = "g, kg, t, lb, thousands, millions, mm, cm or in"


def words_of(text: str) -> list[str]:
    """Split a heading or a unit into words, whatever joins them: "SampleSize", "catch..kg."."""
    text = re.sub(r"10\^(?=[369])", "1e", re.sub(r"(?<=\d),(?=000)", "", tidy(text)))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return re.findall(r"[^\W_]+|%", spaced.lower().replace("/", " per "))


@lru_cache(maxsize=1000)
def unit_of(text: str) -> Unit | None:
    """Read a unit such as "kg", "1000 t", "millions of lb" or "kg/hr"."""
    words = words_of(text[:100])
    if words[-2:] in (["per", "year"], ["per", "yr"]):  # As every row of a table is.
        words = words[:-2]
    words = words[1:] if words[:1] == ["in"] and words[1:] else words
    end = next((i for i, word in enumerate(words) if word == "per" or word in _EFFORTS), len(words))
    per = " ".join(word for word in words[end:] if word != "per")
    multiples = [_MULTIPLES[word] for word in words[:end] if word in _MULTIPLES]
    rest = [word for word in words[:end] if word not in (*_MULTIPLES, "of", "x", "in")]
    base = "".join(rest) or ("in" if words == ["in"] else "")
    if len(multiples) > 1 or (base not in _BASES and (base or not multiples)):
        return None
    dimension, size = _BASES.get(base, (None, 1.0))
    if multiples and size is None and dimension == "mass":
        return None
    return Unit(tidy(text), dimension, (size or 1.0) * multiples[0] if multiples else size, per)


def model_unit(text: str, dimension: Dimension) -> float | None:
    """Give the size of one of the model's units, or None if its label does not say."""
    unit = unit_of(text)
    if unit and unit.dimension in (dimension, None if dimension == "numbers" else dimension):
        return unit.size or (1.0 if dimension == "numbers" else None)
    words = words_of(text)
    others = [word for word in words if word not in _MULTIPLES and word != "of"]
    # Any animal may be counted: "thousand abalone".
    if dimension == "numbers" and others and all(w.isalpha() and len(w) > 3 for w in others[:1]):
        return math.prod(_MULTIPLES.get(word, 1.0) for word in words)
    return None


def rounded(value: float) -> float:
    """Drop the last digits of a computed value, which hold only the error of the arithmetic."""
    return float(f"{value:.14g}")
