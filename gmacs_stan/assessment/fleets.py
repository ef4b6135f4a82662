"""Fisheries and surveys."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from .base import Part, Sex, Years
from .curves import Curve
from .parameters import Parameter, Vector, fixed

Share = Annotated[float, Field(ge=0, le=1)]


class DiscardMortality(Part):
    """The share of discards that die, for some years or one sex. A later entry overrides."""

    rate: Share
    years: Years | None = None
    sex: Sex | None = None


class MeanFPenalty(Part):
    """A normal penalty on the log of mean F in each season, relaxed in the last phase."""

    target: PositiveFloat | None = None
    female_target: PositiveFloat | None = None
    early_sd: PositiveFloat = 0.5
    final_sd: PositiveFloat = 2.0


class Fishing(Part):
    """A fleet's fully selected F: exp(log_mean + deviation) in each season with a catch row.

    Female F is that times exp(female_offset + female deviation); there is a female deviation
    where there is a female catch row. Deviations are labelled "year:season".

    A catch row with effort and no catch is fitted to the catch that its effort implies. If
    `effort_years` is given instead, a season with only such rows has no deviation: its F is
    effort times the mean of F / effort over those years, or with `effort_ratio = "of_totals"` their
    total F over their total effort.

    The four weights multiply the assessment's penalties of the same names for this fleet.
    """

    log_mean: Parameter = Parameter(start=-2.0, lower=-15.0, upper=4.0)
    deviations: Vector = Vector(lower=-12.0, upper=12.0, sum_to_zero=True)
    female_offset: Parameter = fixed(0.0)
    female_deviations: Vector = Vector(fixed=True)
    discard_mortality: Share = 1.0
    discard_mortality_changes: tuple[DiscardMortality, ...] = ()
    effort_years: Years | None = None
    effort_ratio: Literal["mean", "of_totals"] = "mean"
    mean_f_penalty: MeanFPenalty | None = None
    f_deviation_mean: NonNegativeFloat = 1.0
    female_f_deviation_mean: NonNegativeFloat = 1.0
    f_deviations: NonNegativeFloat = 1.0
    female_f_deviations: NonNegativeFloat = 1.0


class Fleet(Part):
    """A fishery or a survey. It fishes if it has catch rows; otherwise `fishing` is not used.

    Females take the males' selectivity where they have none. A sex with no retention curve is
    all discarded. Selectivity is multiplied by that of the fleet named in `within`. For the sexes
    in `retention_not_landed` the retention curve splits the predicted data, but every crab caught
    has the discard mortality.
    """

    selectivity: Curve = Curve(form="one")
    female_selectivity: Curve | None = None
    retention: Curve | None = None
    female_retention: Curve | None = None
    retention_not_landed: tuple[Sex, ...] = ()
    within: str | None = None
    fishing: Fishing = Fishing()
