"""The one form of a harvest rule, which sets a total allowable catch from amounts of crab.

    TAC = 0, if the status of any amount is below its threshold
    TAC = min(rate x one amount, cap x another)

Its arithmetic is in stan/functions/harvest_rule.stan.
"""

import tomllib
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from .base import OpenEnd, Part, YearRange
from .problems import InvalidModel, Problem, unknown
from .units import animals_in, kilograms_in

FORMAT_VERSION = 1
Share = Annotated[float, Field(ge=0, le=1)]
Points = tuple[tuple[NonNegativeFloat, NonNegativeFloat], ...]
Names = Annotated[tuple[str, ...], BeforeValidator(lambda x: (x,) if isinstance(x, str) else x)]


def _shares(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(value)
    except ValidationError:
        expected = "a share from 0 to 1, or a table of them by year"
        raise ValueError(f"expected {expected}, found {value!r:.80}") from None


def shipped_rules() -> dict[str, Path]:
    """Give the files of the rules that come with the package, by name."""
    folder = Path(__file__).parents[1] / "management" / "rules"
    return {file.stem: file for file in sorted(folder.glob("*.toml"))}


def rule_of_gmacs(stock: str) -> str | None:
    """Name the shipped rule that ADMB GMACS applies to a stock of this name, if there is one."""
    for name, file in shipped_rules().items():
        if tomllib.loads(file.read_text(encoding="utf-8")).get("gmacs_stock") == stock:
            return name
    return None


class Amount(Part):
    """Some of the crab, in numbers or mass, and what the rule makes of them.

    Its status is the amount over its mean, if it has `mean_years` or a `mean`, and otherwise the
    amount itself. `rate_factor` holds points (status, factor) that are joined by straight lines,
    and `times_by_size` points (size, multiple) that each hold up to the next.
    """

    sex: Literal["male", "female", "both", "spawning"] = "male"
    only: Literal["mature", "legal"] | None = None
    from_size: NonNegativeFloat | None = None
    measure: Literal["numbers", "mass"] = "numbers"
    times_by_size: Points = ()
    old_shell: Share = 1.0
    area_share: Annotated[dict[int, Share] | Share, WrapValidator(_shares)] = 1.0
    mated_by: str | None = None
    timing: Literal["start", "last_spawning"] = "start"
    surveyed: bool = True
    given: NonNegativeFloat | None = None
    mean_years: YearRange | None = None
    mean: PositiveFloat | None = None
    closed_below: NonNegativeFloat = 0.0
    rate_factor: Points = ()

    def years_of_mean(self, first: int, last: int) -> range:
        """Give `mean_years` for a model of these years."""
        start, end = (
            year.placed(first, last) if isinstance(year, OpenEnd) else year
            for year in self.mean_years or (first, last)
        )
        return range(start, end + 1)

    @property
    def is_relative(self) -> bool:
        return self.mean is not None or self.mean_years is not None

    @property
    def is_absolute(self) -> bool:
        """Whether some number that goes with it is in the rule's units."""
        compared = bool(self.closed_below or self.rate_factor) and not self.is_relative
        return compared or self.given is not None or self.mean is not None


class Limit(Part):
    """A share of the amount `of`, at the mean weight of the crab of `weight_of`, or at `weight`."""

    of: str
    share: Share
    weight_of: str | None = None
    weight: PositiveFloat | None = None


class Rate(Limit):
    """The limit whose share is base + share x the product of the amounts' factors."""

    base: Share = 0.0


class HarvestRule(Part):
    """A rule, as its file gives it. Without units of its own, its numbers are in the model's."""

    format_version: Literal[1]
    title: str
    source: str = ""
    unconfirmed: Names = ()
    gmacs_stock: str | None = None
    size_unit: str = "mm"
    mass_unit: str | None = None
    numbers_unit: str | None = None
    survey: Names = ()
    new_shell_share: Share | None = None
    amounts: dict[str, Amount]
    rate: Rate
    cap: Limit

    @property
    def limits(self) -> dict[str, Limit]:
        return {"rate": self.rate, "cap": self.cap}

    @property
    def valued(self) -> set[str]:
        """The names of the amounts that are shared out, or that set a closure or the rate."""
        names = {name for name, a in self.amounts.items() if a.closed_below or a.rate_factor}
        return names | {self.rate.of, self.cap.of}

    @property
    def used(self) -> dict[str, Amount]:
        """The amounts that bear on the TAC."""
        names = self.valued
        names |= {each.weight_of or each.of for each in self.limits.values() if not each.weight}
        names |= {self.amounts[n].mated_by or n for n in names if self.amounts[n].given is None}
        return {name: amount for name, amount in self.amounts.items() if name in names}

    @property
    def needs_units(self) -> bool:
        """Whether the TAC depends on what the model's units are."""
        has_weight = any(limit.weight for limit in self.limits.values())
        absolute = has_weight or any(amount.is_absolute for amount in self.used.values())
        return absolute and self.mass_unit is not None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if problems := [*self._unit_problems(), *self._name_problems(), *self._amount_problems()]:
            raise InvalidModel(*problems)
        return self

    def _unit_problems(self) -> Iterator[Problem]:
        for key, size, example in (
            ("mass_unit", kilograms_in, "t or million lb"),
            ("numbers_unit", animals_in, "crab or millions"),
        ):
            label = getattr(self, key)
            if label is None and (self.mass_unit or self.numbers_unit):
                yield Problem((key,), "give both of the rule's units, or neither")
            elif label is not None and size(label) is None:
                yield Problem((key,), f"expected a unit such as {example}, found {label!r}")

    def _name_problems(self) -> Iterator[Problem]:
        named: dict[tuple[str, ...], str | None] = {}
        for key, limit in self.limits.items():
            named |= {(key, "of"): limit.of, (key, "weight_of"): limit.weight_of}
        named |= {("amounts", k, "mated_by"): each.mated_by for k, each in self.amounts.items()}
        for path, name in named.items():
            if name is not None and name not in self.amounts:
                yield Problem(path, unknown("amount", name, self.amounts))
            elif name and path[-1] == "mated_by" and self.amounts[name].given is not None:
                yield Problem(path, "mates cannot be given; give the mated amount itself")

    def _amount_problems(self) -> Iterator[Problem]:
        for name, amount in self.amounts.items():
            at = ("amounts", name)
            if any(a[0] > b[0] for a, b in pairwise(amount.rate_factor)):
                yield Problem((*at, "rate_factor"), "the points must be in order of status")
            if any(a[0] >= b[0] for a, b in pairwise(amount.times_by_size)):
                yield Problem((*at, "times_by_size"), "the sizes must rise")
            if amount.given is not None and name not in self.valued:
                message = f"it would change nothing; give one of {', '.join(sorted(self.valued))}"
                yield Problem((*at, "given"), message)
            if amount.mean_years and amount.mean is None:
                if amount.given is not None:
                    message = "it would be divided by the model's mean; give its `mean` too"
                    yield Problem((*at, "given"), message)
                elif amount.mated_by:
                    yield Problem((*at, "mean_years"), "a mated amount needs a given `mean`")
            if amount.is_absolute and self.mass_unit is None:
                message = "a threshold or value that is not relative needs the rule's units"
                yield Problem(at, f"{message}, mass_unit and numbers_unit")
        most = self.rate.share
        for amount in self.amounts.values():
            most *= max((factor for _, factor in amount.rate_factor), default=1.0)
        if self.rate.base + most > 1:
            yield Problem(("rate",), f"it can reach {self.rate.base + most:g}, which is above 1")
