"""The parameters and settings that no prediction depends on."""

from collections.abc import Container, Iterable, Iterator

from .curves import Curve
from .kinds import SERIES
from .observations import Catch
from .parameters import Parameter
from .problems import Path, name_of
from .table import (
    composition_catchabilities,
    fishing_fleets,
    fleet_rows,
    survey_rows,
    uses_retention,
)
from .validation.population import mortality_links, serving_entries
from .validation.scope import Scope, uncovered


def idle_parameters(scope: Scope) -> dict[Path, str]:
    """Give each estimated parameter that no prediction depends on, with the reason."""
    found = {}
    idle = dict(_idle_parts(scope))
    referred = _referred_to(scope, idle)
    for path, parameter in scope.each(Parameter):
        if parameter.fixed or parameter.same_as or _under(path, referred):
            continue
        if prefix := _under(path, idle):
            found[path] = idle[prefix]
        elif _always_replaced(scope, parameter) and path[0] != "natural_mortality":
            found[path] = "its blocks replace it in every year"
    return found


def idle_paths(scope: Scope, paths: Iterable[Path]) -> dict[Path, str]:
    """Give those of some paths whose value makes no difference, with the reason."""
    idle = dict(_idle_parts(scope))
    referred = _referred_to(scope, idle)
    idle |= _idle_settings(scope)
    found = {}
    for path in paths:
        is_copied = _under(path, referred) or any(_under(each, [path]) for each in referred)
        if not is_copied and (prefix := _under(path, idle)):
            found[path] = idle[prefix]
        elif isinstance(owner := scope.named.get(name_of(path[:-1])), Parameter):
            if owner.same_as and path[-1] != "same_as":
                found[path] = f"it copies {owner.same_as}; set that one"
            elif owner.fixed and path[-1] in ("prior", "lower", "upper", "phase"):
                found[path] = f"it is fixed; also set {name_of(path[:-1])}.fixed to False"
    return found


def _idle_settings(scope: Scope) -> Iterator[tuple[Path, str]]:
    model, rule = scope.model, scope.model.reference_points
    for name in model.fleets.keys() - fishing_fleets(model) - model.initial.f.keys():
        yield ("fleets", name, "fishing"), "the fleet has no catch rows, so it does not fish"
    for name in model.index_series.keys() - {row.series for row in model.indices if row.used}:
        for key in ("weight", "precision"):
            yield ("index_series", name, key), "the series has no rows to fit"
    for key in (
        "f_deviation_mean",
        "female_f_deviation_mean",
        "f_deviations",
        "female_f_deviations",
    ):
        penalty = key.replace("female_f_deviation_mean", "f_deviation_mean")
        for name in () if getattr(model.penalties, penalty) else model.fleets:
            yield ("fleets", name, "fishing", key), f"it multiplies penalties.{penalty}, which is 0"
    if not any(fleet.fishing.mean_f_penalty for fleet in model.fleets.values()):
        yield ("penalties", "mean_f"), "no fleet has a mean_f_penalty"
    for key in () if model.female else ("sex_ratio", "female_f_deviations"):
        yield ("penalties", key), "the model has no females"
    if not rule.has_tiers and model.recruitment.relationship != "none":
        yield ("reference_points", "recruitment_years"), "B0 is on the stock-recruit curve"
    for key, tier in (("spr_target", 3), ("gamma", 4)):
        if rule.tier != tier:
            yield ("reference_points", key), f"it serves only Tier {tier}"
    for key, table in (("increment_weight", "increments"), ("tag_weight", "tags")):
        if not getattr(model, table):
            yield ("growth_data", key), f"the model has no {table}"


def _under(path: Path, prefixes: Container[Path]) -> Path | None:
    return next((path[:n] for n in range(1, len(path) + 1) if path[:n] in prefixes), None)


def _referred_to(scope: Scope, idle: dict[Path, str]) -> set[Path]:
    """Find the parameters and curves that some part in use copies, directly or not."""
    paths = {name_of(path): path for path, _ in scope.parts}
    links = [
        (path, paths[name])
        for path, part in scope.parts
        if isinstance(part, Parameter | Curve)
        for name in (part.same_as, getattr(part, "relative_to", None))
        if name
    ]
    referred: set[Path] = set()
    while new := {
        target
        for source, target in links
        if target not in referred and (_under(source, referred) or not _under(source, idle))
    }:
        referred |= new
    return referred


def _always_replaced(scope: Scope, parameter: Parameter) -> bool:
    ranges = [r for block in parameter.blocks if block.link == "replace" for r in block.years]
    model = scope.model
    beyond = any(row.year > model.last_year for row in survey_rows(model))
    years = range(model.first_year, model.last_year + 1 + beyond) if ranges else model.years
    return bool(ranges) and not uncovered(years, tuple(ranges))


def _idle_parts(scope: Scope) -> Iterator[tuple[Path, str]]:
    model = scope.model
    yield ("other_parameters",), "no other parameter refers to it"
    yield from _idle_curves(scope)
    fitted = [row for row in model.indices if row.used]
    by_row = model.admb.extra_cv_by_row
    with_q = {row.series for row in fitted} | composition_catchabilities(model)
    with_cv = {(by_row and row.extra_cv_from) or row.series for row in fitted}
    for name in model.index_series:
        if name not in with_q:
            yield ("index_series", name, "catchability"), "the series has no rows to fit"
        if name not in with_cv:
            yield ("index_series", name, "extra_cv"), "no row that is fitted takes it"
    for table, section in SERIES.items():
        with_rows = {row.series for row in getattr(model, table) if row.used}
        for name, series in getattr(model, section).items() if table != "indices" else ():
            if name not in with_rows or getattr(series, "likelihood", None) == "none":
                yield (section, name), "the series has no rows to fit"
    if model.female is None or model.recruitment.sex_ratio.fixed:
        yield ("recruitment", "sex_ratio_sd"), "the sex ratio is not estimated"
    for name in _idle_mortality(scope):
        yield ("natural_mortality", name), "a more specific entry serves every group"


def _idle_curves(scope: Scope) -> Iterator[tuple[Path, str]]:
    model = scope.model
    fishing = fishing_fleets(model)
    seen = {(fleet, sex) for fleet in fishing for sex in model.sexes}
    kept = set(seen)
    for row in fleet_rows(model):
        if getattr(row, "used", True) and not isinstance(row, Catch):
            pairs = {(row.fleet, sex) for sex in model.sexes if row.sex in (sex, "both")}
            seen |= pairs
            kept |= pairs if uses_retention(model, row) else set()
    for name, sex in list(seen):
        while (name := model.fleets[name].within) is not None:  # type: ignore[assignment]
            seen.add((name, sex))
    for name, fleet in model.fleets.items():
        serves_females = fleet.female_selectivity is None and (name, "female") in seen
        for key, is_used in (
            ("selectivity", (name, "male") in seen or serves_females),
            ("female_selectivity", (name, "female") in seen),
            ("retention", (name, "male") in kept),
            ("female_retention", (name, "female") in kept),
        ):
            if not is_used:
                yield ("fleets", name, key), "the fleet has no catch, and no data of this kind"
        if model.female is None and name in fishing:
            yield ("fleets", name, "fishing", "female_offset"), "the model has no females"


def _idle_mortality(scope: Scope) -> list[str]:
    entries = scope.model.natural_mortality
    used = serving_entries(entries, scope.model.groups)
    for name in used:
        used += [target for target in mortality_links(entries[name]).values() if target not in used]
    return [name for name in entries if name not in used]
