"""Single parameters in GMACS's terms: its scales, priors, bounds and blocks."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeVar

from ....assessment import Assessment
from ....assessment.base import Part, covers, each_year
from ....assessment.domains import domain_of
from ....assessment.kinds import TABLES
from ....assessment.parameters import Parameter, Vector
from ....assessment.priors import FAMILIES, Prior
from ....assessment.problems import Path, as_ranges, name_of
from ....assessment.ranges import predicted_next_year, under
from ....assessment.table import labels, walk
from .findings import Findings

P = TypeVar("P", bound=Part)
NEAR_ZERO = 1e-10
"""Stands for a fixed 0 where GMACS takes the log."""
MIRRORED = ("catchability", "extra_cv")
"""The parameters of an index series that GMACS can share with another series."""


class Named(Parameter):
    """A parameter that keeps the name it had in the user's model, wherever it is moved."""

    origin: str = ""


def origin(parameter: Parameter) -> str:
    return getattr(parameter, "origin", "")


def changed(part: P, /, **fields: Any) -> P:
    return part.model_copy(update=fields)


def is_estimated(part: Part) -> bool:
    """Say whether a part holds any estimated number."""
    return any(
        not each.fixed and not getattr(each, "same_as", None)
        for _, each in walk(part, ("",))
        if isinstance(each, Parameter | Vector)
    )


def periods(parameters: Sequence[Parameter], years: range) -> dict[int, int]:
    """Give the years in which the same effects act the same number, from 1, as ADMB does."""
    numbers: dict[tuple[int, ...], int] = {}

    def period(parameter: Parameter, year: int) -> int:
        if any(e and covers(e.years, year) for e in (parameter.covariates, parameter.deviations)):
            return -year
        blocks = enumerate(parameter.blocks, 1)
        return max((i for i, block in blocks if covers(block.years, year)), default=0)

    return {
        year: numbers.setdefault(tuple(period(p, year) for p in parameters), len(numbers) + 1)
        for year in years
    }


def within(node: Any, change: Callable[[Path, Parameter], Parameter], path: Path = ()) -> Any:
    """Copy a part, changing each of the outermost parameters within it."""

    def visit(item: Any, key: str | int) -> Any:
        apply = change if isinstance(item, Parameter) else lambda at, x: within(x, change, at)
        return apply((*path, key), item)

    if isinstance(node, Part):
        rows = TABLES if isinstance(node, Assessment) else ()
        return changed(node, **{key: visit(item, key) for key, item in node if key not in rows})
    if isinstance(node, dict):
        return {key: visit(item, key) for key, item in node.items()}
    if isinstance(node, tuple) and node and isinstance(node[0], Part):
        return tuple(visit(item, i) for i, item in enumerate(node))
    return node


def with_names(model: Assessment) -> Assessment:
    def named(path: Path, parameter: Parameter) -> Parameter:
        return Named.model_construct(**dict(within(parameter, named, path)), origin=name_of(path))

    return within(model, named)


def without_links(model: Assessment, named: Assessment, found: Findings) -> Assessment:
    """Replace each `same_as` and `relative_to` by one that GMACS has, or by a fixed value.

    The links name the parameters of `named`.
    """
    by_name = {name_of(path): part for path, part in walk(named) if isinstance(part, Parameter)}
    owners: dict[str, str] = {}

    def source(name: str) -> str:
        return source(other) if (other := by_name[name].same_as) else name

    def unlinked(path: Path, parameter: Parameter) -> Parameter:
        name = origin(parameter)
        first = source(name)
        is_mirror = len(path) == 3 and path[0] == "index_series" and path[2] in MIRRORED
        if is_mirror and (first.endswith(f".{path[2]}") or first.startswith("other_parameters.")):
            # ADMB can mirror only an earlier series, so the first to use a parameter holds it.
            if owners.setdefault(first, name) != name:
                return Parameter(same_as=owners[first])
        elif (name, first) == ("recruitment.log_mean", "recruitment.log_unfished"):
            return parameter
        elif first != name and is_estimated(by_name[first]):
            found.refuse(f"{name}.same_as", "it shares only a whole curve, M, q or an extra CV")
        parameter = within(by_name[first], unlinked, (first,))
        other = parameter.relative_to
        if other and other != name.replace("recruitment.female_", "recruitment.", 1):
            base = by_name[source(other)]
            if not (parameter.fixed and base.fixed) or base.relative_to:
                why = "it has estimated offsets only for M, female F and the sizes of recruits"
                found.refuse(f"{name}.relative_to", why)
            start = base.start * math.exp(parameter.start) if parameter.fixed else base.start
            parameter = changed(parameter, start=start, relative_to=None)
        return parameter

    others = model.other_parameters
    model = within(changed(model, other_parameters={}), unlinked)
    if any(is_estimated(p) and p.prior and origin(p) not in owners for p in others.values()):
        found.constants.append("the priors of other_parameters, which are left out")
    return model


def moved(parameter: Parameter, found: Findings, *, times: float = 1, plus: float = 0) -> Parameter:
    """Give the parameter whose value is `times` this one's, `plus` a number."""
    if parameter.same_as:
        return parameter
    name = origin(parameter)
    parameter = on_scale(parameter, "natural", found)
    lower, upper = sorted(times * bound + plus for bound in parameter.bounds)
    prior = parameter.prior
    if prior and prior.family == "normal":
        mean, sd = prior.arguments()
        prior = Prior(family="normal", mean=times * mean + plus, sd=abs(times) * sd)
    elif prior and prior.family == "beta":
        alpha, beta = prior.arguments(*parameter.bounds)[:: 1 if times > 0 else -1]
        prior = Prior(family="beta", alpha=alpha, beta=beta)
    elif prior and prior.family != "uniform" and not parameter.fixed:
        found.refuse(f"{name}.prior", "its own form of this parameter needs a normal or beta prior")
    for key, effect in parameter.effects.items():
        keeps = ("add",) if times == 1 else () if plus else ("multiply", "exponential")
        if effect.link not in ("replace", *keeps):
            found.refuse(name_of((name, *key)), "its own form of this parameter lacks this link")
    blocks = tuple(
        changed(block, value=moved(block.value, found, times=times, plus=plus))
        if block.link == "replace"
        else block
        for block in parameter.blocks
    )
    lower, upper = (bound if math.isfinite(bound) else None for bound in (lower, upper))  # type: ignore[assignment]
    start = times * parameter.start + plus
    return changed(parameter, start=start, lower=lower, upper=upper, prior=prior, blocks=blocks)


def _relinked(parameter: Parameter, link: Callable[[Path, str], str]) -> Parameter:
    effects = {
        key: changed(effect, link=link(key, effect.link))
        for key, effect in parameter.effects.items()
    }
    blocks = tuple(effects.pop(("blocks", i)) for i in range(len(parameter.blocks)))
    return changed(parameter, blocks=blocks, **{str(key[0]): e for key, e in effects.items()})


def with_links_on_logs(model: Assessment) -> Assessment:
    """Say every effect on a log as ADMB does: to multiply by exp(e) is to add e to the log."""

    def added(path: Path, parameter: Parameter) -> Parameter:
        parameter = within(parameter, added, path)
        if parameter.scale == "natural":
            return parameter
        return _relinked(parameter, lambda _, link: "add" if link == "exponential" else link)

    return model if model.admb.exponential_effects_on_logs else within(model, added)


def on_scale(
    parameter: Parameter, scale: Literal["natural", "log"], found: Findings, prior_on: str = "value"
) -> Parameter:
    """Estimate the value or its log, with a prior on either. The MAP estimate does not move."""
    name = origin(parameter)

    def link(key: Path, given: str) -> str:
        same = {"add": "exponential"} if scale == "natural" else {"exponential": "add"}
        if given not in ("replace", *same):
            held = "the value" if scale == "natural" else "the log"
            found.refuse(name_of((name, *key)), f"it applies effects to {held} of this parameter")
        return same.get(given, given)

    if parameter.scale != scale:
        parameter = changed(_relinked(parameter, link), scale=scale)
    if scale == "log" and parameter.start <= 0:
        if parameter.start < 0 or not parameter.fixed:
            found.refuse(name, "it takes the log of this parameter, so the start must be above 0")
        parameter = changed(parameter, start=NEAR_ZERO)
    prior = parameter.prior
    if prior is None or prior.on == prior_on:
        return parameter
    # The two densities differ by the log of the value, which moves the centre by the variance.
    first, second = prior.arguments(*parameter.bounds)
    if (prior.family, prior.on) == ("normal", "log"):
        prior = Prior(family="lognormal", median=math.exp(first + second**2), log_sd=second)
    elif (prior.family, prior.on) == ("lognormal", "value"):
        prior = Prior(family="normal", on="log", mean=math.log(first) - second**2, sd=second)
    else:
        if prior.family != "uniform" and not parameter.fixed:
            found.refuse(f"{name}.prior", f"its prior is on the {prior_on} of this parameter")
        prior = None
    if not parameter.fixed:
        found.constants.append("priors that are moved between a value and its log")
    return changed(parameter, prior=prior)


def as_gmacs_parameters(model: Assessment, found: Findings) -> Assessment:
    """Put every parameter on the scale that GMACS has for it, and list every deviation."""
    # The year after the last matters only to what a survey of that year needs.
    next_year = predicted_next_year(model)

    def restated(path: Path, parameter: Parameter) -> Parameter:
        if parameter.same_as:
            return Parameter(same_as=parameter.same_as)
        if path[0] == "fleets" and path[2] == "fishing":
            return _bounded(on_scale(parameter, "natural", found), name_of(path), found)
        growth = getattr(model, str(path[0])).growth if path[1:] == ("growth", "scale") else None
        prior_on_log = path[-1] in ("sigma", "multiplier") or (
            growth is not None and growth.increment == "power"
        )
        is_log = prior_on_log or path[0] == "fleets" or path[-1] == "extra_cv"
        years = range(model.first_year, model.last_year + 1 + under(name_of(path), next_year))
        return whole(path, parameter, is_log, "log" if prior_on_log else "value", years)

    def whole(path: Path, given: Parameter, is_log: bool, prior_on: str, years: range) -> Parameter:
        parameter = on_scale(given, "log" if is_log else "natural", found, prior_on)
        parameter = _with_plain_blocks(parameter, years, found)
        blocks = {i for i, block in enumerate(parameter.blocks) if block.link == "replace"}
        factors = {i for i, block in enumerate(parameter.blocks) if block.link == "multiply"}

        def effect(at: Path, each: Parameter) -> Parameter:
            if each.varies:
                found.refuse(origin(each), "an effect over time cannot itself vary over time")
            if at[0] == "blocks" and at[1] in blocks:
                return whole(path, each, is_log, prior_on, years)
            return whole(
                ("",), each, is_log and at[0] == "blocks" and at[1] in factors, "value", years
            )

        parameter = within(parameter, effect)
        if deviations := parameter.deviations:
            span = each_year(deviations.years) if deviations.years else model.years[1:]
            deviations = changed(deviations, years=deviations.years or tuple(as_ranges(span)))
            parameter = changed(parameter, deviations=listed(model, path, deviations))
        if covariates := parameter.covariates:
            span = each_year(covariates.years) if covariates.years else years
            covariates = changed(covariates, years=tuple(as_ranges(set(span) & set(years))))
            parameter = changed(parameter, covariates=covariates)
        return _with_prior(_bounded(parameter, name_of(path), found), prior_on, found)

    return within(model, restated)


def listed(model: Assessment, path: Path, vector: Any) -> Any:
    """Give a vector with a value for each of its labels. A fixed one is centred here."""
    values = {key: vector.values.get(key, vector.start) for key in labels(model, path, vector)}
    if vector.sum_to_zero and vector.fixed:
        return changed(vector, values=centred(values), start=0.0, sum_to_zero=False)
    return changed(vector, values=values, start=0.0)


def centred(values: dict[str, float], on: float = 0.0) -> dict[str, float]:
    mean = sum(values.values()) / max(len(values), 1)
    return {key: value - mean + on for key, value in values.items()}


def _with_plain_blocks(parameter: Parameter, years: range, found: Findings) -> Parameter:
    """Keep the years in which each block acts, and give a fixed block one range of them."""
    blocks: list[Any] = []
    hidden: set[int] = set()
    for block in reversed(parameter.blocks):
        own = set(each_year(block.years)).intersection(years) - hidden
        hidden |= own if block.link == "replace" else set()
        ranges = as_ranges(own)
        if not is_estimated(block):
            blocks += [changed(block, years=(each,)) for each in reversed(ranges)]
        elif ranges:
            blocks.append(changed(block, years=tuple(ranges)))
        else:
            found.constants.append("the priors of blocks that act in no year, which are left out")
    return changed(parameter, blocks=tuple(reversed(blocks)))


def _bounded(parameter: Parameter, name: str, found: Findings) -> Parameter:
    """Give an estimated parameter finite bounds, which are above 0 if its log is taken."""
    (lower, upper), start = parameter.bounds, parameter.start
    if parameter.fixed:
        return parameter
    if parameter.scale == "log":
        least, most = start * (1e-3 if lower < 0 else 1e-8), start * 1e3
        lower = lower if lower > 0 else -math.inf
    else:
        domain, reach = domain_of(name), 20.0 if ".log_" in name else 10 * max(abs(start), 1.0)
        margin = 1e-6 * min(abs(start) or 1.0, 1.0)
        least = max(start - reach, domain.lower + margin)
        most = min(start + reach, domain.upper - margin)
    if math.isfinite(lower) and math.isfinite(upper):
        return parameter
    found.bounded.append(origin(parameter))
    if parameter.prior and parameter.prior.family == "uniform":
        found.constants.append("the widths of uniform priors")
    lower, upper = (lower if lower > -math.inf else least), (upper if upper < math.inf else most)
    return changed(parameter, lower=lower, upper=upper)


def _with_prior(parameter: Parameter, on: Any, found: Findings) -> Parameter:
    """Give an estimated parameter a prior, and write each prior by the arguments of its family."""
    prior = parameter.prior
    if prior and prior.family != "uniform":
        bounds = map(parameter.held, parameter.bounds) if on == "log" else parameter.bounds
        arguments = zip(FAMILIES[prior.family].arguments, prior.arguments(*bounds), strict=True)
        unset = dict.fromkeys(("mean", "sd"))
        return changed(parameter, prior=changed(prior, **unset | dict(arguments)))
    if not parameter.fixed and (prior is None or prior.width):
        found.constants.append("the widths of uniform priors")
    return changed(parameter, prior=Prior(family="uniform", on=on))
