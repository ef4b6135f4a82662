"""What an edit does besides what it says, in words for a warning."""

import math
from collections.abc import Collection, Container, Iterator, Mapping
from typing import Any

from .base import Part, covers
from .biology import NaturalMortality
from .curves import Supplied
from .idle import idle_paths
from .parameters import Estimable, Parameter
from .priors import Prior
from .problems import Path, listed, name_of
from .structure import Structure
from .table import fished, walk
from .validation.population import serving_entries
from .validation.scope import Scope, given, uncovered

_EFFECTS = ("spline", "blocks", "covariates", "deviations")
_SEARCH_KEYS = ("start", "values", "lower", "upper", "phase", "fixed", "scale", "same_as")
"""A new description of a parameter is meant to replace these, so their loss needs no warning."""
_FORMS = ("form", "increment", "state", "relationship", "size_form")


def lost_settings(old: Any, new: Any, value: Any, path: Path, edited: Container[Path]) -> list[str]:
    """Name the settings that `old` had and `new` lacks, and that `value` does not mention."""
    if value is None or old is None or old == new:
        return []
    lost: list[str] = []

    def look(key: Any, before: Any, after: Any, written: Any) -> None:
        if (*path, key) not in edited:
            lost.extend(lost_settings(before, after, written, (*path, key), edited))

    if isinstance(old, Part) and isinstance(new, Part) and not isinstance(old, Prior):
        # A new form has other keys, so only the old keys' effects over time count as lost.
        is_reshaped = any(getattr(old, k, None) != getattr(new, k, None) for k in _FORMS)
        for key, before in old:
            if isinstance(value, Mapping) and key in value:
                look(key, before, getattr(new, key), value[key])
            elif (*path, key) in edited or not given(old, key):
                continue
            elif given(new, key):
                look(key, before, getattr(new, key), getattr(new, key))
            elif is_reshaped and key != "asymptote":
                lost += _effects_within(before, (*path, key))
            elif _bears_on_the_answer(old, new, key):
                lost.append(name_of((*path, key)))
    elif isinstance(old, dict) and isinstance(value, Mapping):
        for key, before in old.items():
            if key in value:
                look(key, before, (new or {}).get(key), value[key])
            elif isinstance(before, Part) and any(given(before, name) for name, _ in before):
                lost.append(name_of((*path, key)))
    elif isinstance(old, tuple) and isinstance(new, tuple) and old and new:
        if isinstance(old[0], Supplied) and len(old) > 1 == len(new):
            lost += [] if isinstance(value[0], Mapping | Part) else [f"{name_of(path)} by year"]
        elif len(old) == len(new) and isinstance(value, list | tuple):
            for i, (before, after, written) in enumerate(zip(old, new, value, strict=False)):
                if isinstance(before, Part):
                    look(i, before, after, written)
        elif isinstance(old[0], Parameter) and not _effects_within(new, path):
            lost += _effects_within(old, path)
    return lost


def _bears_on_the_answer(old: Part, new: Part, key: str) -> bool:
    if isinstance(old, Estimable) and isinstance(new, Estimable):
        if getattr(new, "same_as", None):
            return key in _EFFECTS
        if key == "prior":
            return not (old.fixed or new.fixed)
        return key not in _SEARCH_KEYS
    return key != "legal"


def _effects_within(node: Any, path: Path) -> list[str]:
    parameters = [(at, part) for at, part in walk(node, path) if isinstance(part, Parameter)]
    return [name_of((*at, key)) for at, part in parameters for key in _EFFECTS if given(part, key)]


def doubts_about_number(before: Structure, after: Structure, path: Path) -> Iterator[str]:
    """Warn where fixing a parameter at a number may not do what the user expects."""
    name = name_of(path)
    was, now = ({name_of(at): part for at, part in walk(model)} for model in (before, after))
    old, new, owner = was[name], now.get(name), now.get(name_of(path[:-1]))
    if not (isinstance(old, Parameter) and isinstance(new, Parameter)):
        return
    source = _original(was, old)
    if source is not old and source.deviations and not new.deviations:
        yield f"{name} no longer copies {old.same_as}, so it loses that parameter's deviations"
    if new.start == source.start:
        return
    if (target := new.relative_to) is not None:
        key = f"{name}.relative_to"
    elif isinstance(owner, NaturalMortality) and owner.relative_to and path[-1] == "rate":
        target, key = f"natural_mortality.{owner.relative_to}", f"{name_of(path[:-1])}.relative_to"
    if target and new.start > 0:
        factor = math.exp(min(new.start, 700))
        yield (
            f"{name} is a log offset, so {new.start:g} makes it {factor:.4g} "
            f"times {target}; to give the value itself, also set {key} to None"
        )
    replaced = tuple(r for block in new.blocks if block.link == "replace" for r in block.years)
    if replaced and not uncovered(after.years, replaced):
        yield (
            f"the blocks of {name} replace it in every year, so {new.start:g} holds in none; set "
            f"{name}.blocks[1].value and the others, or set {name}.blocks to []"
        )


def _original(named: Mapping[str, Part], parameter: Parameter) -> Parameter:
    source = named.get(parameter.same_as or "")
    return _original(named, source) if isinstance(source, Parameter) else parameter


def shadowed_mortality(before: Structure, after: Structure) -> Iterator[str]:
    """Name the effects that a group loses when a new entry of M takes over from a wider one."""
    old, new = before.natural_mortality, after.natural_mortality
    pairs = zip(serving_entries(old, after.groups), serving_entries(new, after.groups), strict=True)
    for was, now in sorted(set(pairs)):
        if was in new and now not in old:
            entry, path = new[now], ("natural_mortality", was)
            follows = entry.same_as or entry.time_pattern_of or (entry.rate and entry.rate.same_as)
            effects = _effects_within(new[was], path)
            if effects and not (follows or _effects_within(entry, path)):
                yield (
                    f"natural_mortality.{now} is a new entry, so its crab no longer have "
                    f"{', '.join(effects)}; to keep them, set its time_pattern_of to {was!r}"
                )


def without_effect(model: Structure, changed: Collection[Path]) -> Iterator[str]:
    """Name the changes that the model does not use, or that other settings override."""
    idle = idle_paths(Scope(model), changed) if changed else {}
    for path in changed:
        if path in idle:
            yield f"{name_of(path)} has no effect on the model: {idle[path]}"
        elif path[2:] == ("fishing", "discard_mortality"):
            key, fleet = (*path[:3], "discard_mortality_changes"), str(path[1])
            entries = model.fleets[fleet].fishing.discard_mortality_changes
            years = {y for y, _ in fished(model, fleet) for e in entries if covers(e.years, y)}
            if years and key not in changed:
                yield (
                    f"{name_of(key)} overrides {name_of(path)} in {listed(years)}; to have one "
                    "rate for all years and sexes, also set it to []"
                )


def rescaled_effects(old: Parameter, new: Parameter, path: Path, on_logs: bool) -> Iterator[str]:
    """Name the effects that a new scale gives another meaning, though their link is the same."""
    links = ("add", "multiply", "exponential") if on_logs else ("add", "multiply")
    before = {key: effect.link for key, effect in old.effects.items()}
    names = [
        name_of((*path, *key))
        for key, effect in new.effects.items()
        if effect.link in links and effect.link == before.get(key)
    ]
    if names and old.scale != new.scale:
        target = "its log" if new.scale == "log" else "its value, and no longer its log"
        yield (
            f'with scale = "{new.scale}" for {name_of(path)}, the link of {", ".join(names)} acts '
            f"on {target}, so this changes the model and not only how it is estimated"
        )
