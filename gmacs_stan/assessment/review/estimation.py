"""Warnings about settings under which an estimate would not mean what it seems to."""

from collections.abc import Iterator

from ..bins import kept_bins
from ..model import Assessment
from ..observations import LIKELIHOODS, CompositionPart
from ..parameters import Block, CovariateEffect, Deviations, Parameter, Spline
from ..problems import Path, Problem, name_of
from ..validation.scope import Problems, Scope

Effect = Spline | Block | CovariateEffect | Deviations

_SPARSE = 0.25
"""With more than this share of empty bins, the multinomial's estimated sample size runs low."""
_ON_LOGS = {
    "add": 'multiplies the value by exp(effect); link = "exponential" says so on either scale',
    "multiply": 'raises the value to the power of the effect; use scale = "natural" to multiply it',
    "exponential": "raises the value to the power exp(effect), under "
    "admb.exponential_effects_on_logs",
}


def _effects_on_logs(scope: Scope) -> Iterator[tuple[Path, Effect]]:
    """Give the effects over time, other than replacements, on parameters held as logs."""
    for path, part in scope.each(Parameter):
        for key, effect in part.effects.items():
            if part.scale == "log" and effect.link != "replace":
                yield (*path, *key), effect


def exponential_on_logs(model: Assessment) -> list[str]:
    """Name the effects whose meaning depends on `admb.exponential_effects_on_logs`."""
    effects = _effects_on_logs(Scope(model))
    return [name_of(path) for path, effect in effects if effect.link == "exponential"]


def links_with_a_former_meaning(scope: Scope) -> Problems:
    """Question a file that does not say which meaning it wants, since it may be an old one."""
    for path, effect in _effects_on_logs(scope):
        if effect.link == "exponential":
            yield Problem(
                path,
                "this exponential link multiplies the value by exp(effect), but in earlier "
                'releases, with scale = "log", it multiplied the log. Under [admb], write '
                "exponential_effects_on_logs = true to keep an old model's results, or false to "
                "confirm this meaning",
            )


def links_on_logs(scope: Scope) -> Problems:
    for path, effect in _effects_on_logs(scope):
        if effect.link != "exponential" or scope.model.admb.exponential_effects_on_logs:
            message = f'with scale = "log", the link {effect.link!r} acts on the log, and so'
            yield Problem(path, f"{message} {_ON_LOGS[effect.link]}")


def _is_estimated(scope: Scope, parameter: Parameter | None) -> bool:
    """Say whether a parameter, or anything that it copies or that changes it, is estimated."""
    if parameter is None:
        return False
    linked = [scope.named.get(name or "") for name in (parameter.same_as, parameter.relative_to)]
    linked += [block.value for block in parameter.blocks]
    own = not (parameter.fixed or parameter.same_as)
    return own or any(_is_estimated(scope, p) for p in linked if isinstance(p, Parameter))


def process_sds(scope: Scope) -> Problems:
    """Name each estimated SD that is biased, as its deviations lack a normalised density."""
    model, weights = scope.model, scope.model.penalties
    recruitment = model.recruitment
    processes: list[tuple[Path, Parameter | None, str]] = [
        (("recruitment", key), getattr(recruitment, key), "recruitment")
        for key in ("sigma", "autocorrelation", "sex_ratio_sd")
    ]
    processes += [((*p, "sd"), each.sd, "annual_deviations") for p, each in scope.each(Deviations)]
    first, last = recruitment.deviations.years or (model.first_year, model.last_year)
    for path, parameter, weight in processes:
        of_recruits = path[0] == "recruitment" and path[1] in ("sigma", "autocorrelation")
        causes = {
            f"penalties.{weight} is {getattr(weights, weight):g}, not 1": getattr(weights, weight)
            != 1,
            "penalties.recruitment_differences penalises the same deviations again": of_recruits
            and weights.recruitment_differences > 0,
            "admb.recruitment_residuals also scores the years without a deviation": of_recruits
            and model.admb.recruitment_residuals
            and (first > model.first_year or last < model.last_year),
        }
        if _is_estimated(scope, parameter) and any(causes.values()):
            cause = ", and ".join(text for text, holds in causes.items() if holds)
            yield Problem(path, f"the estimate of this will be biased, as {cause}")


def _scored_bins(values: tuple[float, ...], part: CompositionPart | None) -> tuple[float, ...]:
    """Leave out the bins that the folding of tails removes."""
    low, high = kept_bins(values, part.tail_threshold if part else None)
    return values[low : high + 1]


def composition_likelihoods(scope: Scope) -> Problems:
    model = scope.model
    for name, series in model.composition_series.items():
        path, is_estimated = ("composition_series", name), _is_estimated(scope, series.multiplier)
        bins = [
            value
            for row in model.compositions
            if row.series == name and row.used
            for value in _scored_bins(row.values, series.parts.get(row.part))
        ]
        empty = f"{bins.count(0)} of its {len(bins)} bins are empty"
        cure = 'use "dirichlet_multinomial", or pool the bins'
        likelihood = LIKELIHOODS[series.likelihood]
        if series.likelihood == "dirichlet" and 0 in bins:
            yield Problem(
                path,
                f"{empty}. The Dirichlet has no zeros and takes each as a share of 1e-10, which "
                f"distorts the fit and lowers any estimated concentration; {cure}",
            )
        elif is_estimated and likelihood.replicates != "own":
            yield Problem(
                (*path, "multiplier"),
                f"the {series.likelihood} likelihood is not a density, and falls without end as "
                "this grows, so its estimate is no sample size; fix it, or use "
                '"dirichlet_multinomial"',
            )
        elif (
            is_estimated
            and likelihood.multiplier == "weight"
            and bins.count(0) > _SPARSE * len(bins)
        ):
            yield Problem((*path, "multiplier"), f"{empty}, so this is estimated too low; {cure}")
