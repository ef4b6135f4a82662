"""Penalty weights, reference points, projections, and the steps where ADMB GMACS differs."""

import math
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from .base import Part, Year, YearRange

Fraction = Annotated[float, Field(gt=0, lt=1)]


def _level(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(value)
    except ValidationError:
        expected = "a number of 0 or more, or a list of them with one for each year"
        raise ValueError(f"expected {expected}, found {value!r:.80}") from None


Level = Annotated[
    NonNegativeFloat | Annotated[tuple[NonNegativeFloat, ...], Field(min_length=1)],
    WrapValidator(_level),
]
"""A level of fishing: one for all years, or one for each year from the first projected."""


class Penalties(Part):
    """The weight of each penalty, and of the recruitment likelihood."""

    recruitment: NonNegativeFloat = 1.0
    f_deviation_mean: NonNegativeFloat = 0.0
    mean_f: NonNegativeFloat = 1.0
    recruitment_differences: NonNegativeFloat = 0.0
    sex_ratio: NonNegativeFloat = 0.0
    molt_smoothness: NonNegativeFloat = 0.0
    maturation_smoothness: NonNegativeFloat = 0.0
    selectivity_smoothness: NonNegativeFloat = 0.0
    initial_smoothness: NonNegativeFloat = 0.0
    f_deviations: NonNegativeFloat = 0.0
    female_f_deviations: NonNegativeFloat = 0.0
    annual_deviations: NonNegativeFloat = 1.0
    initial_deviations: NonNegativeFloat = 1.0


class ReferenceYears(Part):
    """The past years whose conditions are assumed for the future.

    Recruitment defaults to all years, F to the last five, and the rest to the last year.
    """

    recruitment_years: YearRange | None = None
    sex_ratio_years: YearRange | None = None
    f_years: YearRange | None = None
    mortality_years: YearRange | None = None
    season_years: YearRange | None = None
    selectivity_years: YearRange | None = None
    growth_year: Year | None = None


def _target(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(value.strip().lower() if isinstance(value, str) else value)
    except ValidationError:
        expected = 'a share of B0 between 0 and 1, or "msy"'
        raise ValueError(f"expected {expected}, found {value!r:.80}") from None


TARGET_KINDS = {"spr": 1, "multiple_of_m": 2, "depletion": 3, "msy": 4}
"""What can set the target F, each with its constant in Stan."""
TIER_KEYS = ("tier", "spr_target", "alpha", "beta", "gamma", "abc_multiplier")


class ReferencePoints(ReferenceYears):
    """The targets and the control rule: an Alaskan tier, or a hockey stick.

    A hockey stick has the F that holds biomass at `target` times B0, or that gives MSY. Below that
    biomass F falls in a straight line, to 0 at `limit` times B0.

    The F of `scaled_fleets` (default: the first fleet that fishes) is scaled, in the ratios of
    `allocation` or else of their mean F. Other fleets stay at their mean F. In Tier 4, Bmsy is the
    mean mature biomass of `recruitment_years`, and Fmsy is gamma times the males' base M.
    """

    enabled: bool = True
    rule: Literal["tier", "hockey_stick"] = "tier"
    target: Annotated[Fraction | Literal["msy"], WrapValidator(_target)] | None = None
    limit: Annotated[float, Field(ge=0, lt=1)] | None = None
    tier: Literal[3, 4] = 3
    spr_target: Fraction = 0.35
    alpha: Annotated[float, Field(ge=0, lt=1)] = 0.1
    beta: NonNegativeFloat = 0.25
    gamma: PositiveFloat = 1.0
    abc_multiplier: PositiveFloat = 0.8
    scaled_fleets: tuple[str, ...] | None = None
    allocation: dict[str, NonNegativeFloat] | None = None

    @property
    def has_tiers(self) -> bool:
        return self.rule == "tier"

    @property
    def target_kind(self) -> str:
        if self.has_tiers:
            return "spr" if self.tier == 3 else "multiple_of_m"
        return "msy" if self.target == "msy" else "depletion"

    def corners(self, depletion: float) -> tuple[float, float]:
        """Give the B / Bmsy at which the rule's line meets 0, and below which the fishery closes.

        `depletion` is the fit's target biomass over B0, which places a hockey stick's limit.
        """
        if self.limit is None:
            return self.alpha, self.beta
        share = self.limit / depletion if depletion > 0 else math.nan
        return share, share

    def share_of_fmsy(self, status: Any, depletion: float = math.nan) -> Any:
        """Give the control rule's line at an array of B / Bmsy, for figures and intervals."""
        alpha, beta = self.corners(depletion)
        return ((status - alpha) / (1 - alpha)).clip(0, 1) * (status >= min(beta, 1))


class FutureRecruitment(NamedTuple):
    """One way to draw future recruits, with its constant in Stan."""

    code: int
    curve: str | None
    """The name of its stock-recruit curve, if it has one."""
    uses: tuple[str, ...]
    """The settings that it uses, of those that not all do."""


_VARIATION = ("sigma", "autocorrelation", "first_deviation")
FUTURE_RECRUITMENTS = {
    "resample": FutureRecruitment(1, None, ()),
    "lognormal": FutureRecruitment(2, None, ("mean_recruitment", *_VARIATION)),
    "beverton_holt": FutureRecruitment(3, "Beverton-Holt", ("steepness", "lag", *_VARIATION)),
    "ricker": FutureRecruitment(4, "Ricker", ("steepness", "lag", *_VARIATION)),
}
LEVEL_KINDS = {"f": 1, "multiplier": 2, "catch": 3, "fmsy": 4, "tac": 5}
"""What a projection's levels can be, each with its constant in Stan."""
CONTROL_LIMITS = {"fofl": 1, "abc": 2}
"""What the control rule can hold a projection to, each with its constant in Stan."""


class Projection(ReferenceYears):
    """Defaults for `project`. Years that are not given are those of the reference points."""

    last_year: int | None = None
    levels: tuple[Level, ...] = ()
    levels_are: Literal[*LEVEL_KINDS] = "f"  # type: ignore[valid-type]
    control_rule: bool = False
    control_limit: Literal[*CONTROL_LIMITS] = "fofl"  # type: ignore[valid-type]
    harvest_rule: str | None = None
    harvest_weights: tuple[PositiveFloat, PositiveFloat] | None = None
    bycatch: bool = True
    replicates: PositiveInt | None = None
    fixed_bmsy: PositiveFloat | None = None
    recruitment: Literal[*FUTURE_RECRUITMENTS] = "resample"  # type: ignore[valid-type]
    lag: PositiveInt | None = None
    steepness: Annotated[float, Field(gt=0.2)] | None = None
    resample_years: YearRange | None = None
    mean_recruitment: PositiveFloat | None = None
    sigma: NonNegativeFloat | None = None
    autocorrelation: float | None = None
    first_deviation: float | None = None


def _step(description: str) -> bool:
    return Field(default=False, description=description)


class _AdviceSteps(Part):
    """The steps that change the reference points and the OFL but not the fit."""

    fixed_iterations: bool = _step(
        "The Tier 3 search and the control rule stop after ten steps, converged or not."
    )
    curves_averaged_separately: bool = _step(
        "Retained catch uses mean selectivity times mean retention, not the mean of their product."
    )
    seasons_from_growth_year: bool = _step(
        "The equilibrium has a fleet only in the seasons that it fished in the growth year, and "
        "the OFL has it in every season that it ever fished."
    )
    no_discard_deaths_when_closed: bool = _step(
        "Mean vulnerability counts discard mortality as 0 in years without a catch row."
    )
    swapped_catch_denominator: bool = _step(
        "Projected catch divides by the capture rate where survival uses the death rate, and the "
        "reverse, which lowers the OFL."
    )
    full_fmsy_for_each_fleet: bool = _step("In Tier 4 each scaled fleet gets all of Fmsy.")


ADVICE_STEPS = tuple(_AdviceSteps.model_fields)


OLD_STEPS = (
    "males_in_residuals",
    "first_residual_from_unfished",
    "zero_residuals",
    "objective_constant",
)
"""The steps that only GMACS 2.01 and 2.10 took."""


class AdmbSteps(_AdviceSteps):
    """Steps that ADMB GMACS takes and the consistent calculation does not. All default to off."""

    equilibrium_years: PositiveInt | None = Field(
        default=None,
        description="An equilibrium is a run of this many years from an empty population.",
    )
    constant_bias_factor: bool = _step(
        "The second year's recruitment bias factor serves every later year."
    )
    recruitment_residuals: bool = _step(
        "Every year's recruitment is scored, with or without a deviation; the bias term follows "
        "the autocorrelation, and sigma is the SD of the residuals, not of the deviations."
    )
    both_sexes_in_residuals: bool = _step(
        "The recruitment likelihood compares the recruits of both sexes with the mean for one, "
        "which adds log 2 to every deviation."
    )
    males_in_residuals: bool = _step(
        "The recruitment likelihood takes twice the male recruits, so the sex ratio enters it."
    )
    first_residual_from_unfished: bool = _step(
        "The first year's recruits are compared with unfished recruitment, not with the mean."
    )
    zero_residuals: bool = _step(
        "Every recruitment residual is taken as 0, so nothing pulls a deviation to the mean."
    )
    objective_constant: float | None = Field(
        default=None, description="The objective has this constant added, which moves no estimate."
    )
    simple_unfished_biomass: bool = _step(
        "The stock-recruit curve's unfished biomass is taken at the start of a year with one "
        "season and, with one shell condition, with every crab molting."
    )
    mature_mortality_in_observations: bool = _step(
        "Catch compositions and indices within a season give immature crab the mature crab's "
        "mortality."
    )
    extra_cv_by_row: bool = _step("An index row may take the extra CV of another series.")
    recruit_shape_divided_twice: bool = _step(
        "The gamma density of recruit sizes divides its shape by the scale twice."
    )
    compositions_omit_female_f: bool = _step(
        "The female F offset does not enter a catch composition of both sexes."
    )
    compressed_bins_kept: bool = _step("Bins emptied by tail compression are still scored.")
    empty_catch_rows_scored: bool = _step(
        "A catch row with nothing to fit still adds its constant to the objective."
    )
    analytic_prior_unscored: bool = _step(
        "The prior of an analytic catchability moves it, whatever the series' weight, but is no "
        "part of the objective."
    )
    tags_use_first_molt: bool = _step("Tags always use the first year's molt probability.")
    exponential_effects_on_logs: bool = _step(
        "An exponential effect on a parameter estimated as a log multiplies that log."
    )
    priors_without_jacobian: bool = _step(
        "A prior on the value of a parameter estimated as a log has no Jacobian in the posterior."
    )

    def in_force(self) -> dict[str, str]:
        """Name and describe each step that is on."""
        fields = type(self).model_fields
        return {name: fields[name].description or "" for name, value in self if value}

    def with_consistent_advice(self) -> "AdmbSteps":
        """Turn off the steps that change only the advice."""
        return self.model_copy(update=dict.fromkeys(ADVICE_STEPS, False))
