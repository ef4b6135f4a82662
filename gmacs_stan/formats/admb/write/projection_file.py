"""The .prj file: the settings of the reference points and of projections."""

import math
from collections.abc import Sequence

from ....assessment import Assessment
from ....assessment.harvest_rule import rule_of_gmacs
from ....assessment.settings import ReferenceYears
from ..projection_file import DRAWN, LEVELS, RECRUITMENT
from .rows import codes
from .sheet import Sheet


def kept_numbers(model: Assessment, key: str, *otherwise: float) -> list[float]:
    """Give back the numbers that the model's own GMACS files had, if there are as many."""
    try:
        numbers = [float(word) for word in model.kept.get(key, "").split()]
    except ValueError:
        return list(otherwise)
    fits = len(numbers) == len(otherwise) or not otherwise
    return numbers if fits and all(map(math.isfinite, numbers)) else list(otherwise)


def _years(sheet: Sheet, model: Assessment, years: ReferenceYears, prefix: str) -> None:
    recruitment = years.recruitment_years or ()
    ratio: Sequence[float] = years.sex_ratio_years or kept_numbers(
        model, f"{prefix}_sex_ratio_years", *recruitment
    )
    ratio = ratio if all(year in model.years for year in ratio) else recruitment
    sheet.put("First and last year of mean recruitment (in Tier 4, of Bmsy)", *recruitment)
    sheet.put("First and last year of the mean sex ratio", *ratio)
    sheet.put("First and last year of mean F", *years.f_years or ())
    sheet.put("First and last year of mean M", *years.mortality_years or ())
    sheet.put("First and last year of the seasons' shares of M", *years.season_years or ())
    sheet.put("Year of growth", years.growth_year or 0)
    sheet.put("First and last year of mean selectivity", *years.selectivity_years or ())


def write_projection(sheet: Sheet, model: Assessment) -> None:
    points, future = model.reference_points, model.projection
    sheet.section("Reference points")
    sheet.put("Compute MSY (0 no, 1 yes)", 0)
    flags = (name not in (points.scaled_fleets or ()) for name in model.fleets)
    sheet.put(f"F is scaled (0) or stays at its mean (1): {', '.join(model.fleets)}", *flags)
    _years(sheet, model, points, "reference")
    sheet.put("Target SPR", points.spr_target)
    sheet.put("Tier", points.tier)
    sheet.put("Alpha of the control rule", points.alpha)
    sheet.put("Beta: the share of Bmsy below which the directed fishery closes", points.beta)
    sheet.put("Gamma: Fmsy over M in Tier 4", points.gamma)
    sheet.put("ABC over OFL", points.abc_multiplier)
    sheet.put("Compute the yield curve (0 no, 1 yes)", 0)

    kind = codes(LEVELS).get(future.levels_are)
    levels = [level for level in future.levels if kind and not isinstance(level, tuple)]
    sheet.section("Projections", "ADMB makes these from its MCMC draws.")
    sheet.put("Last year", future.last_year or model.last_year)
    sheet.put("The levels are (1 F, 2 multiples of mean F)", kind or 1)
    sheet.put("Number of levels", len(levels))
    sheet.put("Levels", *levels)
    sheet.put("The other fleets fish (0 no, 1 yes)", future.bycatch)
    sheet.put("Replicates for each draw", *kept_numbers(model, "projection_replicates_per_draw", 1))
    sheet.put("Fixed Bmsy (negative for each draw's own)", future.fixed_bmsy or -1)
    _years(sheet, model, future, "projection")
    forms = "1 resampled, 2 Ricker, 3 Beverton-Holt, 4 lognormal"
    sheet.put(f"Future recruitment ({forms})", codes(RECRUITMENT).get(future.recruitment, 1))
    sheet.put("Years from spawning to recruitment", future.lag or model.recruitment.lag)
    resampled = future.resample_years or future.recruitment_years or ()
    sheet.put("First and last year to resample", *resampled)
    for label, key, otherwise in (
        ("Mean recruitment", "mean_recruitment", 0.0),
        ("SD of log recruitment", "sigma", model.recruitment.sigma.start),
        ("Its autocorrelation", "autocorrelation", model.recruitment.autocorrelation.start),
        ("First deviation (-999 to draw it)", "first_deviation", DRAWN - 1),
    ):
        value = getattr(future, key)
        numbers = kept_numbers(model, f"projection_{key}", otherwise) if value is None else [value]
        sheet.put(f"{label}, if not resampled", *numbers)
    sheet.put("Apply the control rule (0 no, 1 yes)", future.control_rule)
    state, *values = kept_numbers(model, "state_harvest_strategy") or [0, 0, 0]
    if future.harvest_rule == rule_of_gmacs(model.name) and future.harvest_weights:
        state, values = 1, list(future.harvest_weights)
    sheet.put("Apply the State's harvest strategy (0 no, 1 yes)", state)
    sheet.put("Number of its parameters", len(values))
    sheet.put("Its parameters", *values)
    sheet.put("Most MCMC draws to project", 10000)
    sheet.put("Full diagnostics (0 no, 1 yes)", 0)
