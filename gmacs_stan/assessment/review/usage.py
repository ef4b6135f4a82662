"""Warnings about what is declared and never used."""

from collections.abc import Iterator
from typing import Any

from ..curves import Curve
from ..fleets import Fishing
from ..parameters import Parameter
from ..table import Path, name_of
from ..validation.dimensions import SERIES
from ..validation.population import mortality_keys, mortality_links
from ..validation.problems import Problem
from ..validation.scope import Problems, Scope, given, uncovered


def series_without_rows(scope: Scope) -> Problems:
    model = scope.model
    lent = {p.catchability for s in model.composition_series.values() for p in s.parts.values()}
    for table, key in SERIES.items():
        rows = getattr(model, table)
        with_rows = {row.series for row in rows}
        for name, series in getattr(model, key).items():
            if name in with_rows or (table == "indices" and name in lent):
                continue
            message = "no row belongs to this series"
            if table == "indices" and series.catchability:
                message += ", so nothing uses its catchability"
                if takers := dict.fromkeys(r.series for r in rows if r.extra_cv_from == name):
                    message += (
                        f"; some rows of {' and '.join(map(repr, takers))} take its extra CV, and "
                        "may be meant to belong to it"
                    )
            yield Problem((key, name), message)
    for name, series in model.composition_series.items():
        parts = {row.part for row in model.compositions if row.series == name}
        for part in series.parts:
            if parts and part not in parts:
                path = ("composition_series", name, "parts", part)
                yield Problem(path, "no row belongs to this part")


def unused_parameters(scope: Scope) -> Problems:
    """Name each estimated parameter that no prediction depends on."""
    idle = dict(_idle_parts(scope))
    referred = _referred_to(scope, idle)
    for path, parameter in scope.each(Parameter):
        if parameter.fixed or parameter.same_as or _under(path, referred):
            continue
        if prefix := _under(path, idle):
            reason = idle[prefix]
        elif _always_replaced(scope, parameter) and path[0] != "natural_mortality":
            reason = "its blocks replace it in every year"
        else:
            continue
        yield Problem(path, f"this is estimated, but nothing uses it: {reason}")


def _under(path: Path, prefixes: dict[Path, str] | set[Path]) -> Path | None:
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
    beyond = any(row.year > model.last_year for row in (*model.indices, *model.compositions))
    years = range(model.first_year, model.last_year + 1 + beyond) if ranges else model.years
    return bool(ranges) and not uncovered(years, tuple(ranges))


def _idle_parts(scope: Scope) -> Iterator[tuple[Path, str]]:
    model = scope.model
    yield ("other_parameters",), "no other parameter refers to it"
    yield from _idle_curves(scope)
    lent = {p.catchability for s in model.composition_series.values() for p in s.parts.values()}
    fitted = [row for row in model.indices if row.used]
    by_row = model.admb.extra_cv_by_row
    with_q = {row.series for row in fitted} | lent
    with_cv = {(by_row and row.extra_cv_from) or row.series for row in fitted}
    with_rows = {row.series for row in model.indices}
    for name in model.index_series:
        if name in with_rows - with_q:  # A series with no rows has a warning of its own.
            yield ("index_series", name, "catchability"), "the series has no rows to fit"
        if name not in with_cv:
            yield ("index_series", name, "extra_cv"), "no row that is fitted takes it"
    composed = {row.series for row in model.compositions if row.used}
    for name, series in model.composition_series.items():
        if name not in composed or series.likelihood == "none":
            yield ("composition_series", name), "the series has no rows to fit"
    if model.female is None or model.recruitment.sex_ratio.fixed:
        yield ("recruitment", "sex_ratio_sd"), "the sex ratio is not estimated"
    for name in _idle_mortality(scope):
        yield ("natural_mortality", name), "a more specific entry serves every group"


def _idle_curves(scope: Scope) -> Iterator[tuple[Path, str]]:
    model = scope.model
    fishing = {row.fleet for row in model.catches if row.year in model.years}
    seen = {(fleet, sex) for fleet in fishing for sex in model.sexes}
    kept = set(seen)
    rows: list[Any] = [*model.indices, *model.compositions, *model.tags]
    for row in rows:
        if getattr(row, "used", True):
            pairs = {(row.fleet, sex) for sex in model.sexes if row.sex in (sex, "both")}
            seen |= pairs
            series = model.index_series.get(getattr(row, "series", ""))
            kind = getattr(row, "kind", "retained" if series and series.retained else "total")
            kept |= pairs if kind != "total" else set()
    for name, sex in list(seen):
        while (name := model.fleets[name].within) is not None:  # type: ignore[assignment]
            seen.add((name, sex))
    for name, fleet in model.fleets.items():
        lends = fleet.female_selectivity is None and (name, "female") in seen
        for key, is_used in (
            ("selectivity", (name, "male") in seen or lends),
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
    used = [
        next(key for key in mortality_keys(group.sex, group.maturity) if key in entries)
        for group in scope.model.groups
    ]
    for name in used:
        used += [target for target in mortality_links(entries[name]).values() if target not in used]
    return [name for name in entries if name not in used]


def unused_options(scope: Scope) -> Problems:
    model = scope.model
    fishing = {row.fleet for row in model.catches if row.year in model.years}
    for name, fleet in model.fleets.items():
        options = fleet.fishing
        if name not in fishing and options != Fishing() and not options.log_mean.fixed:
            message = "the fleet has no catch rows, so it does not fish and this is not used"
            yield Problem(("fleets", name, "fishing"), message)
    for path, parameter in scope.each(Parameter):
        if parameter.same_as and any(given(parameter, key) for key in ("start", "lower", "upper")):
            yield Problem(
                path, f"this copies {parameter.same_as}, so its start and bounds are idle"
            )
    if model.initial.log_numbers and (
        empty := [g.label for g in model.groups if g.label not in model.initial.log_numbers]
    ):
        yield Problem(("initial", "log_numbers"), f"there is no entry for {' or '.join(empty)}")
    if model.reference_points.enabled and not fishing:
        yield Problem(("reference_points",), "no fleet fishes, so there is no F to scale")
