"""Checks of parameters: their references, priors, time effects and possible values."""

import math
from itertools import pairwise

from .. import limits
from ..base import covers
from ..biology import NaturalMortality, RecruitmentDeviations
from ..curves import Curve
from ..domains import domain_of
from ..parameters import (
    ANY,
    POSITIVE,
    CovariateEffect,
    Deviations,
    Domain,
    Estimable,
    Parameter,
    Vector,
)
from ..priors import FAMILIES, Prior
from ..problems import Path, Problem, listed, name_of, shown, unknown
from ..table import labels
from .scope import YEARS, Problems, Scope, check_spline, circles, within_limit


def check_parameters(scope: Scope) -> Problems:
    for path, part in scope.each(Estimable):
        yield from within_limit((*path, "phase"), "phases", part.phase, limits.PHASES)
    linked = {}
    for path, parameter in scope.each(Parameter):
        for key in ("same_as", "relative_to"):
            if (target := getattr(parameter, key)) is not None:
                yield from scope.reference((*path, key), target, Parameter, "parameter")
                linked[name_of(path)] = (*path, key)
        if parameter.same_as is None:
            yield from _check_value(scope, path, parameter)
        if parameter.prior and not parameter.fixed:
            yield from _check_prior((*path, "prior"), parameter, parameter.prior)
        if parameter.varies:
            yield from _check_effects(scope, path, parameter)
    parameters = {name_of(path): parameter for path, parameter in scope.each(Parameter)}
    of_bases = {name: (p.same_as, p.relative_to) for name, p in parameters.items()}
    of_years = {name: _yearly_value_needs(name, p) for name, p in parameters.items()}
    for name, message in [*circles(linked, of_bases)] or circles(linked, of_years):
        yield Problem(linked[name], message)


def _yearly_value_needs(name: str, parameter: Parameter) -> list[str | None]:
    terms = parameter.covariates.terms if parameter.covariates else ()
    blocks = (f"{name}.blocks[{i + 1}].value" for i in range(len(parameter.blocks)))
    effects = (f"{name}.covariates.terms[{i + 1}].coefficient" for i in range(len(terms)))
    return [parameter.same_as, *blocks, *effects]


def _check_value(scope: Scope, path: Path, parameter: Parameter) -> Problems:
    if parameter.scale == "log" and parameter.upper is not None and parameter.upper <= 0:
        yield Problem((*path, "upper"), "a parameter on the log scale needs positive bounds")
    if parameter.relative_to or parameter.varies:
        return
    domain, (lower, upper) = _domain(scope, path), parameter.bounds
    # An estimated start outside its bounds is moved inside them.
    value = parameter.start if parameter.fixed else min(max(parameter.start, lower), upper)
    if not domain.allows(value):
        at = path if parameter.fixed else (*path, "start")
        yield Problem(at, f"expected a value {domain.words}, found {parameter.start:g}")


def _domain(scope: Scope, path: Path) -> Domain:
    owner = scope.named.get(name_of(path[: -2 if isinstance(path[-1], int) else -1]))
    if isinstance(owner, Curve) and owner.knots and path[-2] == "values":
        return POSITIVE  # A spline goes through their logs.
    if isinstance(owner, NaturalMortality) and owner.relative_to:
        return ANY  # The rate is then a log offset.
    return domain_of(name_of(path))


def _check_prior(path: Path, parameter: Parameter, prior: Prior) -> Problems:
    if prior.on == "log" and parameter.scale != "log":
        yield Problem((*path, "on"), 'a prior on the log needs a parameter with scale = "log"')
        return
    lower, upper = map(parameter.held, parameter.bounds) if prior.on == "log" else parameter.bounds
    support = FAMILIES[prior.family].support
    if support == "bounds" and prior.width is None:
        if not 0 < upper - lower < math.inf:
            yield Problem(path, f"a {prior.family} prior needs a finite lower and upper bound")
        elif prior.mean is not None and prior.sd is not None:
            most = math.sqrt(max(0.0, (prior.mean - lower) * (upper - prior.mean)))
            if prior.sd >= most:
                message = f"no beta distribution from {lower:g} to {upper:g} has this mean and SD"
                yield Problem(path, message)
    elif support == "positive" and upper <= 0:
        yield Problem(path, f"a {prior.family} prior is for positive values; the bounds allow none")


def _check_effects(scope: Scope, path: Path, parameter: Parameter) -> Problems:
    timeless = (
        path[-2:] == ("deviations", "sd")
        or path[-3:-1] == ("spline", "values")
        or path[-3:-2] == ("size_breaks",)
    )
    if timeless:
        yield Problem(path, "this parameter has one value for all years, so takes no time effects")
    if spline := parameter.spline:
        yield from check_spline((*path, "spline"), "nodes", spline.nodes, spline.values)
    if parameter.covariates:
        yield from _check_covariates(scope, (*path, "covariates"), parameter.covariates)
    for i, block in enumerate(parameter.blocks):
        value, replaces = block.value, block.link == "replace"
        is_plain = not (value.same_as or value.relative_to or value.varies)
        if replaces and parameter.scale == "log" and is_plain and value.start <= 0:
            message = f"expected a value above 0, as the scale is log, found {value.start:g}"
            yield Problem((*path, "blocks", i, "value"), message)


def _check_covariates(scope: Scope, path: Path, effect: CovariateEffect) -> Problems:
    model = scope.model
    if not effect.terms:
        yield Problem((*path, "terms"), "expected at least one term, found none")
    for i, term in enumerate(effect.terms):
        at = (*path, "terms", i)
        if term.power > limits.COVARIATE_POWER:
            message = f"found the power {shown(term.power)}; the limit is {limits.COVARIATE_POWER}"
            yield Problem((*at, "power"), message)
        if not scope.has("covariates", *YEARS):
            continue
        years = {row.year for row in model.covariates if row.covariate == term.covariate}
        if not years:
            known = {row.covariate for row in model.covariates}
            yield Problem((*at, "covariate"), unknown("covariate", term.covariate, sorted(known)))
            continue
        if missing := [y for y in model.years if covers(effect.years, y) and y not in years]:
            yield Problem((*at, "covariate"), f"the covariate has no value for {listed(missing)}")
        elif term.standardise:
            first, last = term.standardise
            if sum(first <= year <= last for year in years) <= last - first:
                message = "the covariate does not have a value in each of these years"
                yield Problem((*at, "standardise"), message)


def check_vectors(scope: Scope) -> Problems:
    for path, vector in scope.each(Vector):
        if problems := list(_check_vector_years(scope, path, vector)):
            scope.broken.add(str(path[0]))
        yield from problems
        lower, upper = vector.lower, vector.upper
        if vector.sum_to_zero and not vector.fixed and max(lower or 0, -(upper or 0)) > 0:
            yield Problem(path, "deviations that sum to zero need bounds on either side of zero")
        needed = (*YEARS, "size_breaks", "female", "catches", str(path[0]))
        if vector.values and scope.has(*needed):
            yield from _check_labels(scope, path, vector)


def _check_vector_years(scope: Scope, path: Path, vector: Vector) -> Problems:
    if isinstance(vector, Deviations):
        for years in vector.years or ():
            yield from scope.within_years((*path, "years"), years, after=1)
        for (_, last), (first, _) in pairwise(sorted(vector.years or ())):
            if first <= last:
                yield Problem((*path, "years"), f"the year {shown(first)} is given twice")
        if vector.sd is None and vector.penalty != "values":
            yield Problem((*path, "penalty"), "this would have no effect: there is no sd")
    elif isinstance(vector, RecruitmentDeviations):
        yield from scope.within_years((*path, "years"), vector.years, after=1)


def _check_labels(scope: Scope, path: Path, vector: Vector) -> Problems:
    known = labels(scope.model, path, vector)
    there_are = f"the labels run from {known[0]!r} to {known[-1]!r}" if known else "there are none"
    for label in sorted(vector.values.keys() - set(known)):
        message = f"there is no deviation labelled {shown(label)}; {there_are}"
        yield Problem((*path, "values", label), message)
