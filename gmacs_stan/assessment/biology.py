"""The population: growth, natural mortality, recruitment and the first year's numbers."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from .base import Part, Year, YearRange, Years
from .curves import Curve, Ogive, Schedule, check_keys
from .parameters import Parameter, Vector, fixed


class GrowthForm(NamedTuple):
    """One form of growth. `code` is its constant in Stan's growth_matrix."""

    code: int
    keys: tuple[str, ...]
    has_increment: bool
    integral: Literal["none", "gamma_increment", "gamma_size", "over_class", "over_class_and_linf"]
    """What Stan integrates by quadrature, which decides how many points it needs."""


class IncrementForm(NamedTuple):
    """One form of the mean increment. `code` is its constant in Stan's molt_increment."""

    code: int
    keys: tuple[str, ...]


class Relationship(NamedTuple):
    """One stock-recruit relationship, with its constant in Stan."""

    code: int
    has_curve: bool
    curve_is_mean: bool
    """Whether the curve takes the place of `log_mean`, and is more than a penalty."""


class InitialForm(NamedTuple):
    """One initial state, with its constant in Stan and the keys that it needs."""

    code: int
    needs: tuple[str, ...]
    is_equilibrium: bool


GROWTH_FORMS = {
    "gamma_increment": GrowthForm(1, ("scale",), True, "gamma_increment"),
    "gamma_size": GrowthForm(2, ("scale",), True, "gamma_size"),
    "normal": GrowthForm(3, ("scale",), True, "none"),
    "supplied": GrowthForm(0, ("matrices",), False, "none"),
    "varying_kappa": GrowthForm(4, ("linf", "kappa", "kappa_sd"), False, "over_class"),
    "varying_linf": GrowthForm(5, ("linf", "kappa", "linf_sd"), False, "over_class"),
    "varying_kappa_linf": GrowthForm(
        6, ("linf", "kappa", "linf_sd", "kappa_sd"), False, "over_class_and_linf"
    ),
}
INCREMENT_FORMS = {
    "linear": IncrementForm(1, ("intercept", "slope")),
    "linear_decline": IncrementForm(2, ("intercept", "slope")),
    "power": IncrementForm(3, ("intercept", "slope")),
    "two_point_power": IncrementForm(
        4, ("small_before", "small_after", "large_before", "large_after")
    ),
    "per_class": IncrementForm(5, ("increments",)),
    "inverse_logistic": IncrementForm(6, ("max_increment", "size50", "size95")),
    "von_bertalanffy": IncrementForm(7, ("linf", "kappa")),
    "gompertz": IncrementForm(8, ("linf", "kappa")),
}
RELATIONSHIPS = {
    "none": Relationship(0, has_curve=False, curve_is_mean=False),
    "beverton_holt": Relationship(1, has_curve=True, curve_is_mean=True),
    "beverton_holt_penalty": Relationship(2, has_curve=True, curve_is_mean=False),
}
INITIAL_STATES = {
    "unfished": InitialForm(1, (), is_equilibrium=True),
    "fished": InitialForm(1, ("f",), is_equilibrium=True),
    "deviations": InitialForm(1, ("deviations",), is_equilibrium=True),
    "free": InitialForm(2, ("log_numbers",), is_equilibrium=False),
    "scaled": InitialForm(3, ("log_total", "log_numbers"), is_equilibrium=False),
    "empty": InitialForm(4, (), is_equilibrium=False),
}

_GROWTH_KEYS = {key for form in (GROWTH_FORMS | INCREMENT_FORMS).values() for key in form.keys}


class GrowthMatrix(Part):
    """Growth of molting crab in `years` (default: all). Each row is one source class."""

    rows: tuple[tuple[NonNegativeFloat, ...], ...]
    years: Years | None = None


class Growth(Part):
    """Where animals go at a molt, or in a year if they have no `molt`.

    The mean increment at size x is intercept + slope x ("linear"), intercept - slope x
    ("linear_decline"), exp(intercept + slope log x) - x ("power"), the power curve through two
    pairs of sizes before and after the molt ("two_point_power"), or one value a class. An
    "inverse_logistic" increment falls from `max_increment`, by half at `size50` and by 95% at
    `size95`. Those of "von_bertalanffy" and "gompertz" reach 0 at `linf`. `scale` is the gamma
    scale or the normal SD. The "varying" forms are von Bertalanffy with lognormal kappa, Linf or
    both.
    """

    form: Literal[*GROWTH_FORMS] = "gamma_increment"  # type: ignore[valid-type]
    increment: Literal[*INCREMENT_FORMS] = "linear"  # type: ignore[valid-type]
    intercept: Parameter | None = None
    slope: Parameter | None = None
    small_before: Parameter | None = None
    small_after: Parameter | None = None
    large_before: Parameter | None = None
    large_after: Parameter | None = None
    increments: tuple[Parameter, ...] = ()
    max_increment: Parameter | None = None
    size50: Parameter | None = None
    size95: Parameter | None = None
    scale: Parameter | None = None
    linf: Parameter | None = None
    kappa: Parameter | None = None
    linf_sd: Parameter | None = None
    kappa_sd: Parameter | None = None
    matrices: tuple[GrowthMatrix, ...] = ()
    largest_step: PositiveInt | None = None
    """The most classes that a crab can go up at once. Each class's growth is rescaled to it."""

    @property
    def keys(self) -> tuple[str, ...]:
        """The keys that this form uses, in the order that the Stan program takes them."""
        form = GROWTH_FORMS[self.form]
        return form.keys + (INCREMENT_FORMS[self.increment].keys if form.has_increment else ())

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if self.largest_step and self.matrices:
            raise ValueError("supplied growth does not use largest_step")
        what = f"{self.form} growth"
        if GROWTH_FORMS[self.form].has_increment:
            what += f' with increment = "{self.increment}"'
        check_keys(self, what, set(self.keys), _GROWTH_KEYS)
        return self


class Allometry(Part):
    """Weight = a * size^b."""

    a: PositiveFloat
    b: float


def _not_a_curve(value: Any) -> Any:
    if isinstance(value, Mapping | Curve | int | float):
        raise ValueError(
            "expected a list with a share for each class, which does not change the fit; a legal "
            "size that limits a fleet is its selectivity or retention, as "
            '{ form = "legal_size", minimum = 140 }'
        )
    return value


class Biology(Part):
    """One sex, or both together. Females take the males' growth and molt where they give none.

    `mature` is the share mature, as a curve or by class; with two maturity states it is used only
    under `functional_maturity`. `maturation` is the chance of maturing at a molt, by size after it.
    `classes` is the largest class that the sex grows into, and `recruit_classes` the largest
    that it recruits to. Without `molt`, every animal grows every year.
    """

    weight: Schedule = ()
    allometry: Allometry | None = None
    immature_weight: Schedule = ()
    immature_allometry: Allometry | None = None
    mature: Ogive | None = None
    legal: Annotated[tuple[NonNegativeFloat, ...] | None, BeforeValidator(_not_a_curve)] = None
    classes: PositiveInt | None = None
    recruit_classes: PositiveInt | None = None
    growth: Growth | None = None
    molt: Curve | None = None
    maturation: Curve | None = None

    @property
    def skips_molts(self) -> bool:
        """Whether it has a molting curve other than 1."""
        return self.molt not in (None, Curve(form="one"))


class SizeBreak(Part):
    """From `first_class` upward, M is replaced by `value` or multiplied by exp(value)."""

    first_class: PositiveInt
    value: Parameter
    link: Literal["replace", "exponential"] = "replace"


class NaturalMortality(Part):
    """M of one group. The time effects of `rate` apply to every size class.

    `same_as`, `relative_to` and `time_pattern_of` name other entries of `natural_mortality`.
    With `relative_to`, base M is that entry's base M at size times exp(rate). With
    `time_pattern_of`, M is that entry's M times the ratio of the two base values.
    """

    rate: Parameter | None = None
    size_breaks: tuple[SizeBreak, ...] = ()
    same_as: str | None = None
    relative_to: str | None = None
    time_pattern_of: str | None = None


class RecruitmentDeviations(Vector):
    """One deviation a year in `years` (default: all), labelled by year. Other years have 0."""

    years: YearRange | None = None


class Recruitment(Part):
    """How many crab enter each year, of which sex and at what size.

    Recruits are exp(log_mean + deviation), for both sexes together, or for each if `per_sex`.
    Under "beverton_holt" the curve through R0 = exp(log_unfished) takes the place of
    exp(log_mean). Under "beverton_holt_penalty", ADMB's form, the curve is only the mean of the
    recruitment likelihood. `sex_ratio` holds the logits of the male share, in the years of the
    deviations. The bias factor is 1 if `bias_correction`, or follows `bias_ramp`: the first year
    above 0, the first and last years at 1, and the last year above 0.

    Sizes are gamma with mean `size_mean` and scale `size_scale`: integrated over each class
    ("gamma"), or as a density of the distance from the first break ("gamma_density"). Or they are
    "normal" with that mean and SD, all in the "first_class", or "supplied".
    """

    log_mean: Parameter | None = None
    per_sex: bool = False
    relationship: Literal[*RELATIONSHIPS] = "none"  # type: ignore[valid-type]
    log_unfished: Parameter | None = None
    steepness: Parameter | None = None
    compensation: Parameter | None = None
    lag: PositiveInt = 1
    sigma: Parameter = fixed(0.6)
    autocorrelation: Parameter = fixed(0.0)
    bias_correction: bool = True
    bias_ramp: tuple[Year, Year, Year, Year] | None = None
    deviations: RecruitmentDeviations = RecruitmentDeviations()
    sex_ratio: Vector = Vector(fixed=True)
    sex_ratio_sd: Parameter = fixed(2.0)
    size_form: Literal["gamma", "gamma_density", "normal", "first_class", "supplied"] = "gamma"
    size_mean: Parameter | None = None
    size_scale: Parameter | None = None
    female_size_mean: Parameter | None = None
    female_size_scale: Parameter | None = None
    sizes: tuple[NonNegativeFloat, ...] | None = None


class InitialState(Part):
    """Numbers at the start of the first year.

    ==========  ==========================================================================
    unfished    equilibrium with no fishing
    fished      equilibrium under the fully selected `f` of some fleets
    deviations  unfished equilibrium times exp(`deviations`), one a size class
    free        exp(`log_numbers`), by group ("male", "female_mature", "male_old", ...)
    scaled      exp(`log_total`) shared out in proportion to exp(`log_numbers`)
    empty       no crab
    ==========  ==========================================================================

    An equilibrium has exp(`log_recruits`) recruits; by default the first year's expected
    recruitment, or the Beverton-Holt equilibrium.
    """

    state: Literal[*INITIAL_STATES] = "unfished"  # type: ignore[valid-type]
    log_recruits: Parameter | None = None
    f: dict[str, Parameter] = {}
    deviations: Vector | None = None
    log_total: Parameter | None = None
    log_numbers: dict[str, tuple[Parameter, ...]] = {}
