"""What a reviewer would question in a valid model. Every warning follows from a general rule."""

from ..model import Assessment
from ..problems import Problem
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
    settings.constant_covariates,
    estimation.links_on_logs,
    estimation.process_sds,
    estimation.composition_likelihoods,
)


def review(model: Assessment) -> list[Problem]:
    """List the likely mistakes in a model, each with its path."""
    scope = Scope(model)
    return [problem for rule in _RULES for problem in rule(scope)]
