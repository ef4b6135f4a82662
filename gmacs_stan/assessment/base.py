"""What every part of an assessment shares: immutability, strict keys and a few types."""

import re
from collections.abc import Callable, Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    ValidationError,
    WrapValidator,
)

from .limits import CALENDAR_YEAR
from .problems import InvalidModel
from .wording import problems_of

Sex = Literal["male", "female"]
Link = Literal["add", "multiply", "exponential"]
"""How an effect e changes a value v: v + e, v * e or v * exp(e)."""


# Type checkers see a plain BaseModel, so that they still check the arguments of each part.
if TYPE_CHECKING:
    _Explained = BaseModel
else:

    class _Explaining(type(BaseModel)):
        def __call__(cls, /, *args, **fields):
            if not args and cls._has_frames(fields):
                return cls.model_validate(fields)
            try:
                return super().__call__(*args, **fields)
            except ValidationError as error:
                raise cls._explain(error, fields) from None

    class _Explained(BaseModel, metaclass=_Explaining):
        """Raises an InputError in plain words, with every fault, in place of pydantic's error."""

        model_config = ConfigDict(defer_build=True)

        @classmethod
        def model_validate(cls, obj, **options):
            try:
                return super().model_validate(obj, **options)
            except ValidationError as error:
                raise cls._explain(error, obj) from None


class Part(_Explained):
    """An immutable piece of a model that refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def _has_frames(cls, given: Any) -> bool:
        """Say whether `given` holds tables that must be read before they are validated."""
        return False

    @classmethod
    def _explain(cls, error: ValidationError, given: Any) -> InvalidModel:
        """Put in plain words the error from building a part out of `given`."""
        return InvalidModel(*problems_of(error, cls))


class OpenEnd(int):
    """A year written as "first", "last" or "last-N", which moves with the years of the model.

    Code that reads a range sees a plain number: each `Assessment` places the open ends of its parts
    when it is built. Files get the spelling.
    """

    spelling: str

    def __new__(cls, year: int, spelling: str) -> Self:
        end = super().__new__(cls, year)
        end.spelling = spelling
        return end

    def __reduce__(self) -> tuple[type, tuple[int, str]]:
        return OpenEnd, (int(self), self.spelling)

    def __repr__(self) -> str:
        return repr(self.spelling)

    def __str__(self) -> str:
        return str(int(self))

    @classmethod
    def counted(cls, year: int, last: int) -> Self:
        """Write a year by how far it lies before the last."""
        return cls(year, f"last-{last - year}" if year < last else "last")

    def placed(self, first: int, last: int) -> "OpenEnd":
        """Give the same end in a model of these years."""
        year = first if self.spelling == "first" else last + int(self.spelling[4:] or 0)
        return OpenEnd(year, self.spelling)


def spelt(year: int) -> int | str:
    """Give a year as a file has it."""
    return year.spelling if isinstance(year, OpenEnd) else year


def _open_end(value: Any) -> OpenEnd | None:
    text = value.lower().replace(" ", "") if isinstance(value, str) else ""
    if re.fullmatch(r"first|last(-[0-9]{1,3})?", text):
        return OpenEnd(0, text).placed(-CALENDAR_YEAR, CALENDAR_YEAR)
    return None


def _year(value: Any, as_number: Callable[[Any], int]) -> int:
    if isinstance(value, OpenEnd):
        return value
    if (end := _open_end(value)) is not None:
        return end
    if isinstance(value, str) and not value.strip().isdigit():
        raise ValueError(f'expected a year, "first", "last" or "last-N", found {value[:80]!r}')
    return as_number(value)


Year = Annotated[int, WrapValidator(_year), PlainSerializer(spelt)]
"""A calendar year, or an open end."""


def _is_year(value: Any) -> bool:
    return isinstance(value, int) or _open_end(value) is not None


def _is_pair(value: Any) -> bool:
    return (
        isinstance(value, list | tuple)
        and len(value) == 2
        and all(isinstance(year, Integral | str | None) for year in value)
    )


def _both_ends(value: Any) -> Any:
    if _is_pair(value):
        start, end = value
        return "first" if start is None else start, "last" if end is None else end
    return (value, value) if _is_year(value) else value


def _ordered(years: tuple[int, int]) -> tuple[int, int]:
    # A range with an open end is checked when the model has placed it.
    if years[0] > years[1] and not any(isinstance(year, OpenEnd) for year in years):
        raise ValueError(f"the first year, {years[0]}, is after the last, {years[1]}")
    return years


YearRange = Annotated[tuple[Year, Year], BeforeValidator(_both_ends), AfterValidator(_ordered)]
"""First and last year, both included. One year stands for itself, and None for an open end."""


def _single_range(value: Any) -> Any:
    return (value,) if _is_pair(value) or _is_year(value) else value


Years = Annotated[tuple[YearRange, ...], BeforeValidator(_single_range)]
"""Ranges of years, which need not touch. [1980, 1984] is one range."""


def each_year(ranges: Iterable[tuple[int, int]]) -> list[int]:
    """List the years of some ranges, in the order written."""
    return [year for first, last in ranges for year in range(first, last + 1)]


def covers(ranges: Years | None, year: int) -> bool:
    """Say whether a year is in the ranges. None stands for all years."""
    return ranges is None or any(first <= year <= last for first, last in ranges)
