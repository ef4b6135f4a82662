"""An assessment: its structure, checked when it is built, and the ways to vary it."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, Self

from pydantic import ValidationError, model_validator

from ..errors import InputError
from . import editing
from .places import Places
from .problems import InvalidModel, shortened
from .sheets.frames import from_frames, has_frames
from .sheets.remarks import once_each
from .structure import Structure
from .validation.consistency import find_problems
from .validation.partial import all_problems


class Assessment(Structure):
    """A validated, immutable assessment: the model, its parameters and its data.

    Each table takes a pandas DataFrame or a sequence of rows. The keys of `natural_mortality`
    are "all", a sex, a maturity state, or both as in "female_immature"; the most specific one
    serves a group. `spawning_weights` weight the sexes in mature biomass.
    """

    @model_validator(mode="after")
    def _check(self) -> Self:
        if problems := find_problems(self):
            raise InvalidModel(*problems)
        return self

    @classmethod
    def _has_frames(cls, given: Any) -> bool:
        return has_frames(given)

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Self:  # type: ignore[override]
        build: Callable[[Any], Self] = partial(super().model_validate, **options)
        return from_frames(obj, build) if has_frames(obj) else build(obj)

    @classmethod
    def _explain(cls, error: ValidationError, given: Any) -> InvalidModel:
        if not isinstance(given, Mapping):
            return super()._explain(error, given)
        return InvalidModel(*all_problems(error, cls, given))

    def replace(self, changes: Mapping[str, Any] | None = None, /, **fields: Any) -> "Assessment":
        """Make a variant. Keys are dotted paths, as `{"natural_mortality.all.rate": 0.25}`.

        A number fixes a parameter and keeps its effects over time. None drops a fleet or a series,
        with its rows and its parameters. A dict or a part takes the place of the whole of the old
        one, and a warning names the settings that are lost.
        """
        return editing.replace(self, {**(changes or {}), **fields})

    def with_values(self, values: Mapping[str, float]) -> "Assessment":
        """Make a copy whose parameters start, or are fixed, at these natural values, by name."""
        return editing.with_values(self, values)


def build(tree: Mapping[str, Any], places: Places, *, unread: Collection[str] = ()) -> Assessment:
    """Validate what a reader found, or raise an InputError with the file and line of each fault.

    `unread` names the top-level keys that the reader gave up on and has already reported. There is
    then no model to return: the error holds the further faults, if any.
    """
    problems = []
    try:
        model = Assessment.__pydantic_validator__.validate_python(tree)
        if not unread:
            return model
    except ValidationError as error:
        problems = all_problems(error, Assessment, tree, unread)
    problems = once_each(problems, lambda problem: places.fault(problem).file)
    raise InputError(*shortened(places.faults(problems)))
