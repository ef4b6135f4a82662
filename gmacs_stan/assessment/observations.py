"""The data, as tidy rows, and the options of each series.

A row with `used = false` is kept and predicted, but not fitted. Only such a row may lie outside
the model's years. Indices and compositions may be in season 1 of the year after the last.
"""

from collections.abc import Callable
from numbers import Real
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    WrapValidator,
    model_validator,
)

from .base import Part, Sex
from .parameters import Parameter, fixed
from .priors import Prior

BIN_PREFIX = "bin_"

Sexes = Literal["male", "female", "both"]
Maturity = Literal["mature", "immature", "all"]
Shell = Literal["new", "old", "all"]
CatchKind = Literal["retained", "discarded", "total"]
Units = Literal["mass", "numbers"]


def _or_zero(value: Any, as_positive: Callable[[Any], float]) -> float:
    return 0.0 if isinstance(value, Real) and value == 0 else as_positive(value)


_ZeroOrPositive = Annotated[PositiveFloat, WrapValidator(_or_zero)]


class Row(Part):
    """Where and when an observation was made. Seasons count from 1."""

    series: str
    year: int
    season: PositiveInt = 1
    fleet: str
    sex: Sexes = "both"
    used: bool = True


class Catch(Row):
    """A catch, before discard mortality. A row with no value still says that the fleet fished.

    A catch of 0 is not fitted. It closes the fishery in that season, unless the fleet has some
    catch or effort above 0 there.
    """

    kind: CatchKind = "total"
    units: Units = "mass"
    value: _ZeroOrPositive | None = None
    cv: PositiveFloat
    effort: _ZeroOrPositive | None = None

    @model_validator(mode="after")
    def _check_effort(self) -> Self:
        if self.effort == 0 and self.value != 0:
            raise ValueError(
                "an effort of 0 goes only with a catch of 0; leave an unknown one blank"
            )
        return self


class Index(Row):
    """An index of abundance, taken a share `timing` of the way through its season."""

    maturity: Maturity = "all"
    units: Units = "mass"
    value: PositiveFloat
    cv: PositiveFloat
    timing: NonNegativeFloat = 0.0
    extra_cv_from: str | None = None


class Composition(Row):
    """Counts or shares by size bin.

    The rows of a series with different `part` names are joined into one composition when they
    have the same `sample`, or, without one, the same year and season.
    """

    part: str = "all"
    sample: int | None = None
    kind: CatchKind = "total"
    shell: Shell = "all"
    maturity: Maturity = "all"
    sample_size: NonNegativeFloat
    values: tuple[NonNegativeFloat, ...]


class Ogive(Row):
    """The share that is mature of a sample of the crab between two sizes."""

    shell: Shell = "all"
    lower_size: NonNegativeFloat
    upper_size: PositiveFloat
    value: Annotated[float, Field(ge=0, le=1)]
    sample_size: PositiveFloat

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if self.upper_size <= self.lower_size:
            raise ValueError(f"upper_size must be above lower_size; found {self.upper_size:g}")
        return self


class Increment(Part):
    """One crab's growth at a molt, fitted with the growth of `year` (default: the first)."""

    sex: Sex = "male"
    size: PositiveFloat
    increment: PositiveFloat
    cv: PositiveFloat | None = None
    year: int | None = None


class Tag(Part):
    """Recaptures, fitted with the growth of `growth_year` (default: the first)."""

    sex: Sex = "male"
    release_class: PositiveInt
    recapture_class: PositiveInt
    years_at_liberty: PositiveInt
    fleet: str
    recapture_year: int
    count: NonNegativeFloat = 1.0
    growth_year: int | None = None


class CovariateValue(Part):
    """One year of an environmental series."""

    covariate: str
    year: int
    value: float


class CatchSeries(Part):
    """`weight` multiplies the series' negative log-likelihood."""

    weight: NonNegativeFloat = 1.0


class IndexSeries(Part):
    """An index of selected, or selected and retained, crab.

    The index is q (1 + drift)^t x crab^power, t years after the series' first. Its variance is
    log(1 + cv^2) / precision + log(1 + extra_cv^2). With no `catchability`, q is found
    analytically, under any lognormal `analytic_prior`.
    """

    weight: NonNegativeFloat = 1.0
    retained: bool = False
    catchability: Parameter | None = None
    extra_cv: Parameter = fixed(0.0)
    precision: PositiveFloat = 1.0
    power: Parameter | None = None
    drift: Parameter | None = None
    analytic_prior: Prior | None = None

    @model_validator(mode="after")
    def _check_analytic_prior(self) -> Self:
        if self.analytic_prior and self.catchability:
            raise ValueError("analytic_prior is for a series with no catchability; use its prior")
        if (prior := self.analytic_prior) and (prior.family, prior.on) != ("lognormal", "value"):
            raise ValueError("analytic_prior must be lognormal; for another, give a catchability")
        return self


class OgiveSeries(Part):
    """`weight` multiplies the series' binomial negative log-likelihood."""

    weight: NonNegativeFloat = 1.0


class CompositionPart(Part):
    """How one part of a composition is predicted.

    "catch" averages numbers over the season and "survey" takes them at its start; the default
    is "catch" for a fleet that fishes. `catchability` names an index series whose q multiplies
    the part. `class_link` gives the first and last model class of each bin; by default bins are
    classes, and the last takes all larger ones. Each tail is folded into the first bin at which
    its observed share exceeds `tail_threshold`.
    """

    prediction: Literal["catch", "survey"] | None = None
    catchability: str | None = None
    class_link: tuple[tuple[PositiveInt, PositiveInt], ...] | None = None
    tail_threshold: Annotated[float, Field(ge=0, lt=0.5)] | None = None


class Likelihood(NamedTuple):
    """One likelihood of compositions. `code` is its constant in Stan's composition_misfit."""

    code: int
    multiplier: Literal["weight", "sample_size", "concentration", "theta"]
    """What multiplier x sample size is. "weight": a sample size that multiplies the whole log
    density. "sample_size": one that sets its variance. "concentration": a Dirichlet's, with no
    sample size besides. "theta": a Dirichlet's, from which the given sample is then drawn."""
    residuals: Literal["multinomial", "dirichlet", "dirichlet_multinomial"] | None
    """The distribution that gives its residuals. With None it has none."""
    replicates: Literal["own", "multinomial"]
    """With "multinomial" it is not a distribution, and Stan draws multinomial data instead."""
    local_optima: bool
    """Whether it gives up on outlying bins, so that a fit should try more than one start."""
    scores_empty_bins: bool = True
    """Whether it has a value in a bin that no crab can reach."""

    @property
    def has_concentration(self) -> bool:
        return self.multiplier in ("concentration", "theta")


LIKELIHOODS = {
    "multinomial": Likelihood(1, "weight", "multinomial", "own", local_optima=False),
    "multinomial_admb": Likelihood(2, "weight", "multinomial", "own", local_optima=False),
    "robust": Likelihood(3, "sample_size", "multinomial", "multinomial", local_optima=True),
    "dirichlet": Likelihood(
        4, "concentration", "dirichlet", "own", local_optima=False, scores_empty_bins=False
    ),
    "dirichlet_multinomial": Likelihood(
        5, "theta", "dirichlet_multinomial", "own", local_optima=False, scores_empty_bins=False
    ),
    "multinomial_padded": Likelihood(6, "weight", "multinomial", "own", local_optima=False),
    "dirichlet_multinomial_padded": Likelihood(
        7, "theta", "dirichlet_multinomial", "own", local_optima=False
    ),
    # Predicted and replicated as a multinomial, but never fitted.
    "none": Likelihood(1, "sample_size", None, "own", local_optima=False),
}


class CompositionSeries(Part):
    """The likelihood of a series of compositions.

    The sample size is the sum over the parts, times `sample_size_scale`, times `multiplier`;
    for the Dirichlet-multinomial `multiplier` is theta instead. "multinomial" is zero at an
    exact fit, and "multinomial_admb" has ADMB's constant. Before parts are joined, their values
    are kept as given, multiplied by their sample size, or rescaled to sum to it.
    """

    likelihood: Literal[*LIKELIHOODS] = "multinomial"  # type: ignore[valid-type]
    weight: NonNegativeFloat = 1.0
    sample_size_scale: PositiveFloat = 1.0
    multiplier: Parameter = fixed(1.0)
    joining: Literal["as_given", "times_sample_size", "sum_to_sample_size"] = "as_given"
    parts: dict[str, CompositionPart] = {}


class GrowthData(Part):
    """The likelihood of the increments, and the weights of both kinds of growth data."""

    increment_likelihood: Literal["lognormal", "gamma"] = "lognormal"
    increment_weight: NonNegativeFloat = 1.0
    tag_weight: NonNegativeFloat = 1.0
