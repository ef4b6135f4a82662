"""Take a fleet or a series out of a model, with its rows and the parameters that they inform."""

from collections.abc import Iterator
from typing import Any

from ..errors import InputError
from .base import Part
from .curves import Curve
from .fleets import Fishing
from .idle import idle_parameters
from .kinds import SERIES
from .parameters import Parameter, Vector
from .problems import Path, name_of, unknown
from .ranges import place_open_ends, under, with_changes
from .structure import Model, Structure
from .table import fishing_fleets, fleet_rows, labels, walk
from .validation.scope import Scope

DROPPABLE = ("fleets", *SERIES.values())


def drop(model: Model, targets: list[tuple[str, str]]) -> Model:
    """Drop entries of `fleets` and of the sections of series, each given as (section, name)."""
    _check_names(model, targets)
    fleets = {name for section, name in targets if section == "fleets"}
    rows = {
        table: tuple(
            row
            for row in getattr(model, table)
            if row.fleet not in fleets and (section, row.series) not in targets
        )
        for table, section in SERIES.items()
    }
    left = model.model_copy(update=rows)
    gone = {*targets, *_emptied(model, left)}
    gone |= {("fleets", name) for name in _fleets_in_use(model) - _fleets_in_use(left, gone)}
    if refusals := list(_dependants(model, left, gone)):
        raise InputError(*refusals)

    left = _without(
        _keep_what_is_copied(left, gone), gone, stopped=fishing_fleets(model) - fishing_fleets(left)
    )
    place_open_ends(left)
    left = with_changes(left, lambda path, part: _starts_still_used(left, path, part))
    left = type(model).model_validate(dict(left))

    # A part that stays may have lost all that informed it: one sex's selectivity, say.
    idle = idle_parameters(Scope(left)).keys() - idle_parameters(Scope(model)).keys()

    def held(path: Path, part: Part) -> dict[str, Any]:
        is_idle = path in idle or (isinstance(part, Vector) and path[:-1] in idle)
        return {"fixed": True} if is_idle else {}

    names = ", ".join(sorted(f"{section}.{name}" for section, name in gone))
    note = f"Dropped, with their rows and parameters: {names}."
    if idle:
        note += f" Fixed, since nothing informs them now: {', '.join(sorted(map(name_of, idle)))}."
    return with_changes(left, held).model_copy(update={"notes": (*left.notes, note)})


def orphans(before: Structure, after: Structure) -> Iterator[str]:
    """Name the estimated parameters that taking rows away has left with nothing to inform them."""
    if all(len(getattr(after, table)) >= len(getattr(before, table)) for table in SERIES):
        return
    if idle := idle_parameters(Scope(after)).keys() - idle_parameters(Scope(before)).keys():
        unused = _fleets_in_use(before) - _fleets_in_use(after)
        section, name = ("fleets", min(unused)) if unused else min(idle, key=name_of)[:2]
        yield (
            f"nothing informs {', '.join(sorted(map(name_of, idle)))} any more, so the Hessian may "
            "be singular; to drop a fleet or a series with its parameters, set it to None, as in "
            f'replace({{"{section}.{name}": None}})'
        )


def _check_names(model: Structure, targets: list[tuple[str, str]]) -> None:
    known = {section: set(getattr(model, section)) for section in DROPPABLE}
    for table, section in SERIES.items():
        known[section] |= {row.series for row in getattr(model, table)}
    if wrong := [(section, name) for section, name in targets if name not in known[section]]:
        raise InputError(*(f"{s}: {unknown('name', name, sorted(known[s]))}" for s, name in wrong))


def _emptied(before: Structure, after: Structure) -> Iterator[tuple[str, str]]:
    for table, section in SERIES.items():
        had, has = ({row.series for row in getattr(model, table)} for model in (before, after))
        yield from ((section, name) for name in had - has)


def _fleets_in_use(model: Structure, gone: set[tuple[str, str]] | None = None) -> set[str]:
    """Name the fleets that have rows or an initial F, and those that they lie within."""
    used = {row.fleet for row in fleet_rows(model)}.union(model.initial.f)
    used = {name for name in used if ("fleets", name) not in (gone or ())}
    while outer := {w for name in used if (w := model.fleets[name].within)} - used:
        used |= outer
    return used


def _dependants(before: Structure, left: Structure, gone: set[tuple[str, str]]) -> Iterator[str]:
    """Refuse to drop a part that another needs, where only the user can say what to do."""
    for name, fleet in left.fleets.items():
        if ("fleets", fleet.within) in gone and ("fleets", name) not in gone:
            yield (
                f"fleets.{fleet.within} cannot be dropped, because its selectivity multiplies that "
                f"of {name!r}; drop only its series, which keeps the curve, or also set "
                f"fleets.{name}.within to None"
            )
    for name in sorted({tag.fleet for tag in left.tags if ("fleets", tag.fleet) in gone}):
        yield f"fleets.{name} cannot be dropped, because it recaptured tags; also replace tags"
    rule, fishing = left.reference_points, fishing_fleets(before)
    scaled = rule.scaled_fleets or [name for name in before.fleets if name in fishing][:1]
    scaled = [name for name in scaled if not rule.allocation or rule.allocation.get(name)]
    if rule.enabled and scaled and fishing_fleets(left).isdisjoint(scaled):
        yield (
            f"the catches of {' and '.join(map(repr, scaled))} cannot be dropped, because the "
            "reference points scale that F; also set reference_points.scaled_fleets, or set "
            "reference_points.enabled to False"
        )
    parts = {(row.series, row.part) for row in left.compositions}
    for name, series in left.composition_series.items():
        for key, part in series.parts.items():
            if ("index_series", part.catchability) in gone and (name, key) in parts:
                yield (
                    f"index_series.{part.catchability} cannot be dropped, because its catchability "
                    f"multiplies composition_series.{name}.parts.{key}; also drop that series, or "
                    "set the part's catchability to another series or None"
                )
    takers = {(row.extra_cv_from, row.series) for row in left.indices if row.extra_cv_from}
    for source, name in sorted(takers):
        if ("index_series", source) in gone:
            yield (
                f"index_series.{source} cannot be dropped, because rows of {name!r} take its extra "
                "CV; also clear extra_cv_from in those rows"
            )


def _keep_what_is_copied(model: Model, gone: set[tuple[str, str]]) -> Model:
    """Move each dropped parameter or curve that others refer to into a part that stays."""
    heads = {f"{section}.{name}" for section, name in gone}
    while True:
        named = {name_of(path): part for path, part in walk(model)}
        links = [
            (name, key, source)
            for name, part in named.items()
            if isinstance(part, Parameter | Curve) and not under(name, heads)
            for key in ("same_as", "relative_to")
            if (source := getattr(part, key, None)) and under(source, heads)
        ]
        if not links:
            return model
        # Move a whole curve before any of its parameters, and prefer the place of a copy.
        target, key, source = min(links, key=lambda link: (link[1] != "same_as", len(link[2])))
        part = named[source]
        if key == "relative_to":
            label = source.replace(".", "_").replace("[", "_").replace("]", "")
            target = f"other_parameters.{label}"
            others = model.other_parameters | {label: part}
            model = model.model_copy(update={"other_parameters": others})
        elif isinstance(part, Curve) and _is_selectivity(target) != _is_selectivity(source):
            raise InputError(f"{source} cannot be dropped, because {target} copies it")
        model = _moved(model, part, source, target)


def _is_selectivity(name: str) -> bool:
    return name.endswith("selectivity")


def _moved(model: Model, moving: Part, source: str, target: str) -> Model:
    """Put a part at the name `target`, and point there whatever referred to it or into it."""

    def repointed(path: Path, part: Part) -> dict[str, Any]:
        return {
            key: target + name.removeprefix(source)
            for key in ("same_as", "relative_to")
            if isinstance(part, Parameter | Curve)
            and (name := getattr(part, key, None))
            and under(name, {source})
        }

    model = with_changes(model, lambda path, _: dict(moving) if name_of(path) == target else {})
    return with_changes(model, repointed)


def _without(model: Model, gone: set[tuple[str, str]], stopped: set[str]) -> Model:
    """Take out the entries that go, and the settings of the fleets that have `stopped` fishing."""
    parts = {(row.series, row.part) for row in model.compositions}

    def changes(path: Path, part: Any) -> dict[str, Any]:
        match path:
            case ():
                return {
                    section: {
                        k: v for k, v in getattr(part, section).items() if (section, k) not in gone
                    }
                    for section in DROPPABLE
                }
            case ("composition_series", name):
                return {"parts": {k: v for k, v in part.parts.items() if (name, k) in parts}}
            case ("fleets", name) if name in stopped:
                return {"fishing": Fishing()}
            case ("initial",):
                return {"f": {k: v for k, v in part.f.items() if ("fleets", k) not in gone}}
            case ("reference_points",):
                scaled = tuple(name for name in part.scaled_fleets or () if name not in stopped)
                shares = {k: v for k, v in (part.allocation or {}).items() if k not in stopped}
                return {"scaled_fleets": scaled or None, "allocation": shares or None}
        return {}

    return with_changes(model, changes)


def _starts_still_used(model: Structure, path: Path, part: Part) -> dict[str, Any]:
    if not (isinstance(part, Vector) and part.values):
        return {}
    known = set(labels(model, path, part))
    return {"values": {label: start for label, start in part.values.items() if label in known}}
