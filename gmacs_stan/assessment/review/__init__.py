"""What a reviewer would question in a valid model. Every warning follows from a general rule."""

from collections.abc import Container

from ..model import Assessment
from ..problems import Path, Problem
from ..validation.scope import Scope
from . import data, estimation, settings, usage

__all__ = ["review"]

_RULES = (
    data.compositions_without_catch,
    data.doubtful_compositions,
    data.doubtful_indices,
    data.doubtful_catches,
    data.odd_values,
    data.shrinking_tags,
    usage.series_without_rows,
    usage.unused_parameters,
    usage.unused_options,
    settings.starts_outside_bounds,
    settings.years_outside_the_model,
    settings.season_shares,
    settings.growth_matrices,
    settings.undersized_all_die,
    settings.constant_covariates,
    estimation.links_on_logs,
    estimation.process_sds,
    estimation.composition_likelihoods,
)


def review(model: Assessment, written: Container[Path] = ()) -> list[Problem]:
    """List the likely mistakes in a model, each with its path. `written` holds its file's keys."""
    scope = Scope(model)
    found = [problem for rule in _RULES for problem in rule(scope)]
    if ("format_version",) in written and ("admb", "exponential_effects_on_logs") not in written:
        found += estimation.links_with_a_former_meaning(scope)
    return found
