"""The keys of an assessment and its dimensions: what the checks and the edits work on."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeVar

from pydantic import BeforeValidator, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from . import limits
from .base import Part, Sex
from .biology import Biology, InitialState, NaturalMortality, Recruitment
from .curves import Schedule
from .fleets import Fleet
from .observations import (
    Catch,
    CatchSeries,
    Composition,
    CompositionSeries,
    CovariateValue,
    GrowthData,
    Increment,
    Index,
    IndexSeries,
    Ogive,
    OgiveSeries,
    Tag,
)
from .parameters import Parameter
from .settings import AdmbSteps, Penalties, Projection, ReferencePoints


class EvenBreaks(Part):
    """Classes of one `width`, from the lower edge of the first to the upper edge of the last."""

    first: NonNegativeFloat
    last: PositiveFloat
    width: PositiveFloat

    @property
    def count(self) -> int:
        return round((self.last - self.first) / self.width)

    @property
    def breaks(self) -> tuple[float, ...]:
        first, width = Decimal(repr(self.first)), Decimal(repr(self.width))
        return tuple(float(first + i * width) for i in range(self.count + 1))

    @model_validator(mode="after")
    def _check_count(self) -> Self:
        count = (self.last - self.first) / self.width
        if count <= 0:
            raise ValueError(f"the last edge, {self.last:g}, is not above the first")
        if message := limits.excess("size classes", int(min(count, 1e18)), limits.CLASSES):
            raise ValueError(message)
        if abs(count - self.count) > 1e-6:
            below = self.first + max(int(count), 1) * self.width
            raise ValueError(
                f"classes of width {self.width:g} from {self.first:g} do not end at {self.last:g}; "
                f"first and last are edges, so last could be {below:g} or {below + self.width:g}"
            )
        return self


def _even_breaks(value: Any) -> Any:
    return EvenBreaks.model_validate(value).breaks if isinstance(value, Mapping) else value


def shortest_breaks(breaks: tuple[float, ...]) -> dict[str, float] | list[float]:
    """Write many even breaks by their first, last and width, if that gives the very same."""
    keys = {"first": breaks[0], "last": breaks[-1], "width": round(breaks[1] - breaks[0], 9)}
    even = EvenBreaks.model_construct(None, **keys)
    is_even = even.width > 0 and 30 <= even.count == len(breaks) - 1 and even.breaks == breaks
    return keys if is_even else list(breaks)


class Group(NamedTuple):
    """Crab of one sex, maturity state and shell condition. None marks a state not modelled."""

    sex: Sex
    maturity: Literal["mature", "immature"] | None
    shell: Literal["new", "old"] | None

    @property
    def label(self) -> str:
        return "_".join(part for part in self if part)


class Seasons(Part):
    """The order of a year. Within a season: mortality, growth, maturation, recruitment.

    `shares` gives each season's share of M, by year if need be. Growth and recruitment default
    to the last season. Mature biomass is taken at the start of `spawning`, and the reported
    numbers at the start of `reporting`. An `instantaneous` season has no length.
    """

    shares: Schedule = (1.0,)  # type: ignore[assignment]
    growth: PositiveInt | None = None
    recruitment: PositiveInt | None = None
    spawning: PositiveInt = 1
    reporting: PositiveInt = 1
    instantaneous: tuple[PositiveInt, ...] = ()

    model_config = Part.model_config | {"validate_default": True}

    @property
    def count(self) -> int:
        return len(self.shares[0].values)


class Structure(Part):
    """The fields of an `Assessment`, before the checks that they fit together."""

    name: str = "stock"
    first_year: int
    last_year: int
    size_breaks: Annotated[tuple[NonNegativeFloat, ...], BeforeValidator(_even_breaks)]
    size_unit: str = "mm"
    mass_unit: str = "t"
    numbers_unit: str = "crab"
    shell_conditions: Literal[1, 2] = 1
    maturity_states: Literal[1, 2] = 1
    terminal_molt: bool = False
    functional_maturity: bool = False
    spawning_weights: dict[Sex, NonNegativeFloat] = {"male": 1.0}
    seasons: Seasons = Seasons()
    biology: Biology | None = None
    """In place of `male`, where the sexes are not told apart."""
    male: Biology | None = None
    female: Biology | None = None
    natural_mortality: dict[str, NaturalMortality]
    recruitment: Recruitment
    initial: InitialState = InitialState()
    fleets: dict[str, Fleet]
    catch_series: dict[str, CatchSeries] = {}
    index_series: dict[str, IndexSeries] = {}
    composition_series: dict[str, CompositionSeries] = {}
    ogive_series: dict[str, OgiveSeries] = {}
    growth_data: GrowthData = GrowthData()
    penalties: Penalties = Penalties()
    reference_points: ReferencePoints = ReferencePoints()
    projection: Projection = Projection()
    admb: AdmbSteps = AdmbSteps()
    other_parameters: dict[str, Parameter] = {}
    """Parameters that no process holds: shared by `same_as`, or declared and never used."""
    kept: dict[str, str] = {}
    """Settings read from ADMB files that bear on neither the fit nor the OFL, as written."""
    notes: tuple[str, ...] = ()
    """What the reader had to say: the version taken, a pin file used, a setting kept."""

    catches: tuple[Catch, ...] = ()
    indices: tuple[Index, ...] = ()
    compositions: tuple[Composition, ...] = ()
    increments: tuple[Increment, ...] = ()
    tags: tuple[Tag, ...] = ()
    ogives: tuple[Ogive, ...] = ()
    covariates: tuple[CovariateValue, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _not_crab(cls, given: Any) -> Any:
        is_unsexed = isinstance(given, Mapping) and given.get("biology")
        return {"numbers_unit": "animals", **given} if is_unsexed else given

    def __repr__(self) -> str:
        return (
            f"<Assessment {self.name!r}: {self.first_year}-{self.last_year}, "
            f"{len(self.groups)} groups, {self.n_classes} classes, {len(self.fleets)} fleets>"
        )

    __str__ = __repr__

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @property
    def n_classes(self) -> int:
        return len(self.size_breaks) - 1

    @property
    def midpoints(self) -> tuple[float, ...]:
        breaks = self.size_breaks
        return tuple((breaks[i] + breaks[i + 1]) / 2 for i in range(self.n_classes))

    @property
    def sexes(self) -> dict[Sex, Biology]:
        """Each sex's biology. Sexes that are not told apart take the males' place."""
        given: dict[Sex, Biology | None] = {"male": self.male or self.biology}
        given["female"] = self.female
        return {sex: biology for sex, biology in given.items() if biology}

    def section(self, sex: str) -> str:
        """Name the section that describes a sex."""
        return "biology" if sex == "male" and self.male is None else sex

    @property
    def groups(self) -> list[Group]:
        """The groups, ordered by sex, then maturity (mature first), then shell (new first)."""
        states: Any = ("mature", "immature") if self.maturity_states == 2 else (None,)
        shells: Any = ("new", "old") if self.shell_conditions == 2 else (None,)
        return [Group(sex, m, shell) for sex in self.sexes for m in states for shell in shells]


Model = TypeVar("Model", bound=Structure)
