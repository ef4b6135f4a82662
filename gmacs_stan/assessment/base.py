"""What every part of an assessment shares: immutability, strict keys and a few types."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError

Sex = Literal["male", "female"]
Link = Literal["add", "multiply", "exponential"]
"""How an effect e changes a value v: v + e, v * e or v * exp(e)."""


def _plainly(kind: type, given: Any, error: ValidationError) -> ValueError:
    from .validation import explain

    return explain(error, kind, given)


if TYPE_CHECKING:
    _Explained = BaseModel
else:

    class _Explaining(type(BaseModel)):
        def __call__(cls, /, *args, **fields):
            try:
                return super().__call__(*args, **fields)
            except ValidationError as error:
                raise _plainly(cls, fields, error) from None

    class _Explained(BaseModel, metaclass=_Explaining):
        """Raises an InputError in plain words, with every fault, in place of pydantic's error."""

        model_config = ConfigDict(defer_build=True)

        @classmethod
        def model_validate(cls, obj, **options):
            try:
                return super().model_validate(obj, **options)
            except ValidationError as error:
                raise _plainly(cls, obj, error) from None


class Part(_Explained):
    """An immutable piece of a model that refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def _single_year(value: Any) -> Any:
    return (value, value) if isinstance(value, int) else value


def _ordered(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError(f"the first year, {years[0]}, is after the last, {years[1]}")
    return years


YearRange = Annotated[tuple[int, int], BeforeValidator(_single_year), AfterValidator(_ordered)]
"""First and last year, both included. One year stands for itself."""


def _single_range(value: Any) -> Any:
    is_pair = (
        isinstance(value, list | tuple)
        and len(value) == 2
        and all(isinstance(year, int) for year in value)
    )
    return (value,) if is_pair or isinstance(value, int) else value


Years = Annotated[tuple[YearRange, ...], BeforeValidator(_single_range)]
"""Ranges of years, which need not touch. [1980, 1984] is one range."""


def each_year(ranges: Years) -> list[int]:
    """List the years of some ranges, in the order written."""
    return [year for first, last in ranges for year in range(first, last + 1)]


def covers(ranges: Years | None, year: int) -> bool:
    """Say whether a year is in the ranges. None stands for all years."""
    return ranges is None or any(first <= year <= last for first, last in ranges)
