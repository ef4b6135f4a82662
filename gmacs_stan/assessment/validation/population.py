"""Checks of the seasons, biology, natural mortality, recruitment and initial state."""

from collections.abc import Container, Iterable

from .. import limits
from ..biology import GROWTH_FORMS, INITIAL_STATES, RELATIONSHIPS, Biology, Growth, NaturalMortality
from ..curves import Curve, Schedule
from ..parameters import Parameter
from ..problems import Path, Problem, shown, unknown
from ..structure import Group
from ..table import survey_rows
from .scope import (
    STRUCTURE,
    Problems,
    Scope,
    at_most_one,
    circles,
    given,
    needs,
    unused,
    within_limit,
)

_ONE_STATE = "the model has one maturity state"
NO_FEMALES = "the model has no females"


def check_seasons(scope: Scope) -> Problems:
    if not scope.has("seasons"):
        return
    seasons = scope.model.seasons
    yield from scope.all_years(("seasons", "shares"), seasons.shares)
    for i, entry in enumerate(seasons.shares):
        yield from at_most_one(("seasons", "shares", i, "values"), entry.values)
    named = [(k, getattr(seasons, k)) for k in ("growth", "recruitment", "spawning", "reporting")]
    for key, season in named + [("instantaneous", season) for season in seasons.instantaneous]:
        if season and season > seasons.count:
            message = f"expected a season from 1 to {seasons.count}, found {shown(season)}"
            yield Problem(("seasons", key), message)


def check_schedule(scope: Scope, path: Path, schedule: Schedule, shares: bool = False) -> Problems:
    if schedule:
        yield from scope.all_years(path, schedule)
    for i, entry in enumerate(schedule):
        yield from scope.one_a_class((*path, i, "values"), entry.values)
        if shares:
            yield from at_most_one((*path, i, "values"), entry.values)


def check_biology(scope: Scope) -> Problems:
    model = scope.model
    for sex, biology in model.sexes.items():
        if scope.has(sex):
            yield from _check_sex(scope, model.section(sex), biology)
            if isinstance(biology.mature, Curve):
                yield from _check_ogive(scope, sex)
    if scope.has("male"):
        yield from needs((model.section("male"),), model.sexes["male"], ["growth"], "the model")
    if scope.has("maturity_states") and model.maturity_states == 1:
        yield from unused((), model, ["terminal_molt"], _ONE_STATE)
    if scope.has("female", "spawning_weights"):
        if model.female is None and model.spawning_weights.get("female"):
            yield Problem(("spawning_weights", "female"), NO_FEMALES)
        elif not any(model.spawning_weights.values()):
            yield Problem(("spawning_weights",), "expected a weight above 0 for at least one sex")


def _check_sex(scope: Scope, sex: str, biology: Biology) -> Problems:
    model = scope.model
    for prefix in ("", "immature_"):
        weight, allometry = f"{prefix}weight", f"{prefix}allometry"
        yield from check_schedule(scope, (sex, weight), getattr(biology, weight))
        if given(biology, weight):
            yield from unused((sex,), biology, [allometry], f"{weight} is given")
    if not biology.weight and not biology.allometry:
        yield Problem((sex, "weight"), "this is missing; give weight or allometry")
    elif biology.allometry and abs(biology.allometry.b) > 10:
        message = f"expected an exponent near 3, found {biology.allometry.b:g}"
        yield Problem((sex, "allometry", "b"), message)
    for key in ("mature", "legal"):
        if isinstance(values := getattr(biology, key), tuple):
            yield from scope.one_a_class((sex, key), values)
            yield from at_most_one((sex, key), values)
    for key in ("classes", "recruit_classes"):
        yield from scope.size_class((sex, key), getattr(biology, key))
    if biology.growth:
        yield from _check_growth(scope, (sex, "growth"), biology.growth)
    if not scope.has("maturity_states"):
        return
    if model.maturity_states == 1:
        keys = ["immature_weight", "immature_allometry", "maturation"]
        yield from unused((sex,), biology, keys, _ONE_STATE)
    else:
        yield from needs((sex,), biology, ["maturation"], "a model with two maturity states")
    uses_ogive = model.maturity_states == 1 or model.functional_maturity
    if uses_ogive and model.spawning_weights.get("female" if sex == "female" else "male"):
        yield from needs((sex,), biology, ["mature"], "mature biomass")


def is_plain(parameter: Parameter) -> bool:
    """Say whether a parameter's start is its value in every year."""
    return not (parameter.same_as or parameter.relative_to or parameter.varies)


def _check_ogive(scope: Scope, sex: str) -> Problems:
    """Refuse to estimate a curve of maturity that nothing measures."""
    model, root = scope.model, (scope.model.section(sex), "mature")
    if not scope.has("indices", "compositions", "maturity_states"):
        return
    rows = [row for row in survey_rows(model) if row.used and row.sex in (sex, "both")]
    if model.maturity_states == 1 and any(getattr(r, "maturity", "all") != "all" for r in rows):
        return
    for path, each in scope.each(Parameter):
        if path[:2] == root and not (each.fixed or each.same_as or each.prior):
            message = "no index or composition measures the share mature; fix this or give a prior"
            yield Problem(path, message)


def _check_growth(scope: Scope, path: Path, growth: Growth) -> Problems:
    half, most = growth.size50, growth.size95
    if half and most and is_plain(half) and is_plain(most) and most.start <= half.start:
        message = f"expected a size above size50, {half.start:g}, where growth has fallen by 95%"
        yield Problem((*path, "size95"), f"{message}; found {most.start:g}")
    if not GROWTH_FORMS[growth.form].has_increment:
        yield from unused(path, growth, ["increment"], f"{growth.form} growth has no increment")
    yield from scope.one_a_class((*path, "increments"), growth.increments, at_most=True)
    if growth.matrices:
        yield from scope.all_years((*path, "matrices"), growth.matrices)
    for i, matrix in enumerate(growth.matrices):
        at = (*path, "matrices", i, "rows")
        yield from scope.one_a_class(at, matrix.rows)
        for j, row in enumerate(matrix.rows[: limits.CLASSES]):
            yield from scope.one_a_class((*at, j), row)
            yield from at_most_one((*at, j), row)


def mortality_keys(sex: str, maturity: str | None) -> list[str]:
    """List the keys of `natural_mortality` that can serve a group, the most specific first."""
    return [f"{sex}_{maturity}", sex, maturity, "all"] if maturity else [sex, "all"]


def serving_entries(entries: Container[str], groups: Iterable[Group]) -> list[str]:
    """Name the entry of `natural_mortality` that serves each group, or "" if none does."""
    choices = (mortality_keys(group.sex, group.maturity) for group in groups)
    return [next((key for key in keys if key in entries), "") for keys in choices]


def mortality_links(entry: NaturalMortality) -> dict[str, str]:
    keys = ("same_as", "relative_to", "time_pattern_of")
    return {key: name for key in keys if (name := getattr(entry, key)) is not None}


def check_mortality(scope: Scope) -> Problems:
    if not scope.has("natural_mortality"):
        return
    entries, root = scope.model.natural_mortality, "natural_mortality"
    for name, entry in entries.items():
        path = (root, name)
        for key, target in mortality_links(entry).items():
            if target not in entries:
                yield Problem((*path, key), unknown("entry", target, entries))
        if entry.same_as is not None:
            keys = ["rate", "size_breaks", "relative_to", "time_pattern_of"]
            yield from unused(path, entry, keys, f"the entry is the same as {shown(entry.same_as)}")
        else:
            yield from needs(path, entry, ["rate"], "an entry without same_as")
        if entry.time_pattern_of and entry.rate and entry.rate.varies:
            yield Problem((*path, "rate"), "with time_pattern_of, this takes no time effects")
        for i, size_break in enumerate(entry.size_breaks):
            at = (*path, "size_breaks", i, "first_class")
            yield from scope.size_class(at, size_break.first_class)
    links = {name: mortality_links(entry).values() for name, entry in entries.items()}
    for name, message in circles(entries, links):
        yield Problem((root, name), message)
    if scope.has(*STRUCTURE):
        yield from _check_mortality_keys(scope)


def _check_mortality_keys(scope: Scope) -> Problems:
    entries = scope.model.natural_mortality
    serving = [mortality_keys(group.sex, group.maturity) for group in scope.model.groups]
    known = list(dict.fromkeys(key for keys in serving for key in keys))
    strangers = [name for name in entries if name not in known]
    for name in strangers:
        message = f"the model has no group {shown(name)}; expected one of {', '.join(known)}"
        yield Problem(("natural_mortality", name), message)
    left = dict.fromkeys(keys[0] for keys in serving if entries.keys().isdisjoint(keys))
    if left and not strangers:
        yield Problem(("natural_mortality",), f"no entry serves {' or '.join(left)}")


def check_recruitment(scope: Scope) -> Problems:
    if not scope.has("recruitment"):
        return
    model, path = scope.model, ("recruitment",)
    recruitment = model.recruitment
    who = f'relationship = "{recruitment.relationship}"'
    curve_keys = ["steepness", "compensation"]
    relationship = RELATIONSHIPS[recruitment.relationship]
    if relationship.curve_is_mean:
        yield from unused(path, recruitment, ["log_mean"], f"{who} takes log_unfished instead")
    else:
        yield from needs(path, recruitment, ["log_mean"], who)
    if relationship.has_curve:
        yield from needs(path, recruitment, ["log_unfished"], who)
        if sum(given(recruitment, key) for key in curve_keys) != 1:
            yield Problem((*path, "relationship"), f"{who} takes one of steepness and compensation")
    else:
        keys = ["log_unfished", *curve_keys]
        if model.admb.first_residual_from_unfished:
            yield from needs(path, recruitment, [keys.pop(0)], "admb.first_residual_from_unfished")
        yield from unused(path, recruitment, keys, "there is no stock-recruit relationship")
    yield from within_limit((*path, "lag"), "years", recruitment.lag, limits.YEARS)
    if (ramp := recruitment.bias_ramp) and (
        list(ramp) != sorted(ramp) or max(map(abs, ramp)) > limits.CALENDAR_YEAR
    ):
        yield Problem((*path, "bias_ramp"), "expected four years, each no earlier than the last")
    if scope.has("female") and model.female is None:
        keys = ["female_size_mean", "female_size_scale"]
        yield from unused(path, recruitment, keys, NO_FEMALES)
    yield from _check_recruit_sizes(scope)


def _check_recruit_sizes(scope: Scope) -> Problems:
    recruitment, path = scope.model.recruitment, ("recruitment",)
    who = f'size_form = "{recruitment.size_form}"'
    if recruitment.size_form not in ("supplied", "first_class"):
        yield from needs(path, recruitment, ["size_mean", "size_scale"], who)
        yield from unused(path, recruitment, ["sizes"], who)
        return
    keys = ["size_mean", "size_scale", "female_size_mean", "female_size_scale"]
    yield from unused(path, recruitment, keys, who)
    if recruitment.size_form == "first_class":
        yield from unused(path, recruitment, ["sizes"], who)
        return
    yield from needs(path, recruitment, ["sizes"], who)
    if recruitment.sizes is not None:
        yield from scope.one_a_class((*path, "sizes"), recruitment.sizes)
        sexes = scope.model.sexes.values() if scope.has("male", "female") else ()
        if not all(any(recruitment.sizes[: b.recruit_classes or b.classes]) for b in sexes):
            yield Problem((*path, "sizes"), "expected a share above 0 in a class that recruits")


def check_initial_state(scope: Scope) -> Problems:
    if not scope.has("initial"):
        return
    initial, path = scope.model.initial, ("initial",)
    who = f'state = "{initial.state}"'
    form = INITIAL_STATES[initial.state]
    taken = ("state", *form.needs, *(["log_recruits"] if form.is_equilibrium else []))
    others = [key for key in type(initial).model_fields if key not in taken]
    yield from needs(path, initial, form.needs, who)
    yield from unused(path, initial, others, who)
    for fleet in initial.f:
        yield from scope.fleet((*path, "f", fleet), fleet)
    for label, numbers in initial.log_numbers.items():
        yield from scope.one_a_class((*path, "log_numbers", label), numbers)
        if scope.has(*STRUCTURE) and label not in (known := [g.label for g in scope.model.groups]):
            yield Problem((*path, "log_numbers", label), unknown("group", label, known))
