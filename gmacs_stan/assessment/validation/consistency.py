"""Run every check. A model that passes can be turned into Stan data without further care."""

from collections.abc import Iterable

from ..problems import Problem
from ..ranges import place_open_ends
from ..structure import Structure
from . import dimensions, fishery, parameters, population, rows
from .scope import YEARS, Scope

_CHECKS = (
    dimensions.check_names,
    dimensions.check_magnitudes,
    rows.check_observations,
    population.check_seasons,
    population.check_biology,
    population.check_mortality,
    population.check_recruitment,
    population.check_initial_state,
    fishery.check_curves,
    fishery.check_fleets,
    fishery.check_advice,
    parameters.check_parameters,
    parameters.check_vectors,
    rows.check_instantaneous_seasons,
    rows.check_duplicates,
    rows.check_indices,
    rows.check_ogives,
    rows.check_compositions,
    rows.check_increments,
    rows.check_tags,
    rows.check_covariates,
)


def find_problems(model: Structure, broken: Iterable[str] = ()) -> list[Problem]:
    """List every problem that does not follow from another, or from the `broken` keys.

    Once the model's years are known to be sound, its open ends are placed in them.
    """
    scope = Scope(model, broken)
    problems = list(dimensions.check_dimensions(scope))
    scope.broken.update(str(problem.path[0]) for problem in problems)
    if scope.has(*YEARS):
        place_open_ends(model)
    problems += dimensions.check_size(scope)
    if any(problem.message.startswith("too many") for problem in problems):
        return problems  # The other checks would spend time on a model that is too large.
    problems += dimensions.check_year_ranges(scope)
    for check in _CHECKS:
        found = list(check(scope))
        # Catch rows decide which fleets fish and which deviations exist.
        if any(problem.path[:1] == ("catches",) for problem in found):
            scope.broken.add("catches")
        problems += found
    return list(dict.fromkeys(problems))
