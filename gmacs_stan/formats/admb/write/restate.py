"""A model in GMACS's terms: the same model, said only with what GMACS has.

Defaults are spelt out, and each option that has an exact equivalent is replaced by it. What is left
is for the `*_file` modules to write, and for `comparison` to refuse if it does not come back.
"""

from ....assessment import Assessment
from ....assessment.base import covers
from ....assessment.settings import OLD_STEPS, AdmbSteps, ReferenceYears
from ....assessment.table import fished, fishing_fleets
from . import (
    restate_fleets as fleets,
    restate_parameters as parameters,
    restate_population as population,
)
from .computed import Computed, curves_to_supply, with_supplied_curves
from .findings import Findings
from .restate_observations import with_data, with_every_series
from .restate_parameters import changed

EQUILIBRIUM_YEARS = 199
_ALLOWED_FOR = (
    "extra_cv_by_row",
    "empty_catch_rows_scored",
    "exponential_effects_on_logs",
    "recruit_shape_divided_twice",
    "priors_without_jacobian",
)
"""The steps that restating allows for, and one that matters only to a posterior."""


def restate(model: Assessment, found: Findings, computed: Computed) -> Assessment:
    named = parameters.with_links_on_logs(parameters.with_names(with_every_series(model)))
    model = parameters.without_links(population.with_mortality(named), named, found)
    model = with_supplied_curves(model, list(curves_to_supply(named)), computed, found)
    model = changed(model, male=model.sexes["male"], biology=None)
    model = population.with_recruitment(population.with_biology(model, found), found)
    model = with_data(model, found, computed.catchabilities)
    model = fleets.with_fishing(fleets.with_curves(model, found), found)
    model = _with_advice(parameters.as_gmacs_parameters(model, found), found)
    return changed(model, admb=_steps(model, found))


def with_admbs_steps(model: Assessment) -> Assessment:
    """Give the model as the notes say that ADMB takes it, and otherwise as it is."""
    found = Findings()
    restate(model, found, Computed())
    steps = changed(
        model.admb,
        **dict.fromkeys((*found.fit_steps, *found.advice_steps), True),
        equilibrium_years=model.admb.equilibrium_years or EQUILIBRIUM_YEARS,
    )
    series = {
        name: changed(own, likelihood="multinomial_admb")
        if own.likelihood == "multinomial"
        else own
        for name, own in with_every_series(model).composition_series.items()
    }
    return changed(model, admb=steps, composition_series=series)


def _with_advice(model: Assessment, found: Findings) -> Assessment:
    points, first, last = model.reference_points, model.first_year, model.last_year
    fishing = [name for name in model.fleets if name in fishing_fleets(model)]
    scaled = points.scaled_fleets or tuple(points.allocation or fishing[:1])
    scaled = tuple(name for name in fishing if name in scaled)
    usual = {
        "recruitment_years": (first, last),
        "f_years": (max(last - 4, first), last),
        **dict.fromkeys(("mortality_years", "season_years", "selectivity_years"), (last, last)),
        "growth_year": last,
    }
    points = changed(
        points,
        **{key: getattr(points, key) or years for key, years in usual.items()},
        enabled=points.enabled and bool(scaled),
        scaled_fleets=scaled or None,
        allocation=points.allocation if len(scaled) > 1 else None,
        sex_ratio_years=points.sex_ratio_years if model.female else None,
    )
    if (
        points.enabled
        and points.tier == 4
        and len(scaled) > 1
        and model.admb.full_fmsy_for_each_fleet
    ):
        why = "it shares Fmsy among the fleets, as every version has since 2.20.18"
        found.refuse("admb.full_fmsy_for_each_fleet", why)
    open_years = {year for name in scaled for year, _ in fished(model, name)}
    is_open = points.growth_year in open_years and any(
        covers((points.f_years or (first, last),), y) for y in open_years
    )
    if points.enabled and points.tier == 3 and not is_open:
        found.remarks.append(
            "ADMB will give no usable Fmsy or OFL: the directed fishery was closed in "
            "reference_points.growth_year or in all of f_years. Choose years in which it fished."
        )
    keys = ReferenceYears.model_fields
    years = {key: getattr(model.projection, key) or getattr(points, key) for key in keys}
    return changed(model, reference_points=points, projection=changed(model.projection, **years))


def _steps(model: Assessment, found: Findings) -> AdmbSteps:
    """Give the steps that ADMB takes, and note each that the model lacks and can meet."""
    steps, recruitment, points = model.admb, model.recruitment, model.reference_points
    fishing, rho = fishing_fleets(model), recruitment.autocorrelation
    has_curve = recruitment.relationship != "none"
    parts = [
        (name, *each) for name, s in model.composition_series.items() for each in s.parts.items()
    ]
    of_catches = {(name, part) for name, part, options in parts if options.prediction == "catch"}
    caught = {(r.series, r.sex) for r in model.compositions if (r.series, r.part) in of_catches}
    fit = {
        "constant_bias_factor": recruitment.bias_ramp,
        "recruitment_residuals": has_curve
        or not (rho.fixed and rho.start == 0)
        or recruitment.deviations.years != (model.first_year, model.last_year),
        "simple_unfished_biomass": has_curve,
        "mature_mortality_in_observations": model.maturity_states == 2
        and (caught or any(row.timing for row in model.indices)),
        "compositions_omit_female_f": any(
            sex == "both" or (sex == "female" and (name, "male") in caught) for name, sex in caught
        ),
        "compressed_bins_kept": any(options.tail_threshold is not None for *_, options in parts),
        "tags_use_first_molt": False,  # Noted with the tags, before their years are restated.
    }
    advice = {
        "fixed_iterations": True,
        "curves_averaged_separately": len(set(points.selectivity_years or ())) > 1,
        "seasons_from_growth_year": True,
        "no_discard_deaths_when_closed": True,
        "swapped_catch_denominator": True,
    }
    found.fit_steps += [key for key, met in fit.items() if met and not getattr(steps, key)]
    if points.enabled and fishing:
        found.advice_steps += [
            key for key, met in advice.items() if met and not getattr(steps, key)
        ]
    for key in OLD_STEPS[:-1]:
        if getattr(steps, key):
            found.refuse(f"admb.{key}", "it is a step of GMACS 2.01, which later versions dropped")
    if model.penalties.maturation_smoothness:
        found.refuse("penalties.maturation_smoothness", "only GMACS 2.01 had that penalty")
    if steps.objective_constant:
        found.constants.append("admb.objective_constant")
    if steps.equilibrium_years is None:
        found.remarks.append(
            f"ADMB finds each equilibrium by running {EQUILIBRIUM_YEARS} years, where this model "
            "solves for it (admb.equilibrium_years)."
        )
    return changed(
        steps,
        **dict.fromkeys((*fit, *advice, *_ALLOWED_FOR), True),
        equilibrium_years=steps.equilibrium_years or EQUILIBRIUM_YEARS,
        analytic_prior_unscored=False,
        objective_constant=None,
        both_sexes_in_residuals=False,
        full_fmsy_for_each_fleet=False,
    )
