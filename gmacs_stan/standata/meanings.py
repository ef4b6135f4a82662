"""What each row of the table of parameters means: a name for readers, and whether it is an offset.

An offset here is any number that changes another, by whatever link.
"""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from ..assessment import Assessment
from ..assessment.base import Years, covers
from ..assessment.parameters import Parameter, Vector
from ..assessment.table import Path, name_of, walk

_LINKS = {
    "natural": {"add": "added term", "multiply": "factor", "exponential": "log offset"},
    "log": {
        "add": "log offset",
        "multiply": "factor on the log",
        "exponential": "log of a factor on the log",
    },
}


class Meaning(NamedTuple):
    """`label` has years where the name has a block's position. `offset` is "" for a plain value.

    `sets` names the parameter whose value this one gives or changes: a block's owner, or itself.
    """

    label: str
    offset: str
    sets: str

    @property
    def text(self) -> str:
        return f"{self.label} ({self.offset})" if self.offset else self.label


class Meanings:
    """The meanings of one model's parameters, by their stored names."""

    def __init__(self, model: Assessment) -> None:
        self._model = model
        self._known: dict[str, Meaning] = {}
        parts = dict(walk(model))
        for path, part in parts.items():  # An owner comes before its effects.
            name = name_of(path)
            if isinstance(part, Parameter):
                own = self._known.get(name, Meaning(name, "", name))
                offset = _own_offset(path, part, parts.get(path[:-1]))
                own = own._replace(offset="; ".join(filter(None, (offset, own.offset))))
                self._known[name] = own
                self._add_effects(name, part, own)
            elif isinstance(part, Vector):
                self._known.setdefault(name, Meaning(name, "", name))
            elif path[-2:-1] == ("size_breaks",):
                rate = name_of((*path[:-2], "rate"))
                offset = "log offset" * (part.link == "exponential")  # type: ignore[attr-defined]
                label = from_class(rate, part.first_class)  # type: ignore[attr-defined]
                self._add(f"{name}.value", Meaning(label, offset, rate))

    def __getitem__(self, name: str) -> Meaning:
        if name in self._known:
            return self._known[name]
        vector, bracket, element = name.rpartition("[")
        label = self._known[vector].label + bracket + element if vector in self._known else name
        return Meaning(label, "", name)

    def _add(self, name: str, meaning: Meaning) -> None:
        """Two blocks may cover the same years. The second then keeps its stored name."""
        taken = any(other.text == meaning.text for other in self._known.values())
        self._known[name] = meaning._replace(label=name) if taken else meaning

    def _add_effects(self, name: str, part: Parameter, own: Meaning) -> None:
        links = _LINKS[part.scale]
        if not self._model.admb.exponential_effects_on_logs:
            links = links | {"exponential": "log offset"}
        for i, block in enumerate(part.blocks, 1):
            label = f"{own.label}, {year_runs(years_of(self._model, block.years))}"
            # A replacement is the value itself, unless its owner is an offset in every year.
            inherited = own.offset if name.endswith(".female_offset") else ""
            offset = inherited if block.link == "replace" else links[block.link]
            self._add(f"{name}.blocks[{i}].value", Meaning(label, offset, own.sets))
        if spline := part.spline:
            for i, node in enumerate(spline.nodes, 1):
                meaning = Meaning(
                    f"{own.label}, {node:g}", f"spline's {links[spline.link]}", own.sets
                )
                self._add(f"{name}.spline.values[{i}]", meaning)
        if effect := part.covariates:
            for i, term in enumerate(effect.terms, 1):
                covariate = term.covariate + f"^{term.power}" * (term.power != 1)
                offset = f"{links[effect.link]} per {'SD' if term.standardise else 'unit'}"
                meaning = Meaning(f"{own.label}, effect of {covariate}", offset, own.sets)
                self._add(f"{name}.covariates.terms[{i}].coefficient", meaning)


def _own_offset(path: Path, part: Parameter, owner: object) -> str:
    offsets = [f"log offset from {part.relative_to}"] if part.relative_to else []
    if path[0] == "natural_mortality" and path[2:] == ("rate",):
        if reference := getattr(owner, "relative_to", None):
            offsets.append(f"log offset from {reference}")
    elif path[0] == "fleets" and path[2:] == ("fishing", "female_offset"):
        offsets.append("log offset from male F")
    return "; ".join(offsets)


def from_class(name: str, first_class: int) -> str:
    return f"{name}, from class {first_class}"


def years_of(model: Assessment, ranges: Years) -> list[int]:
    """List the model's years within some ranges, or else the year after its last."""
    inside = [year for year in model.years if covers(ranges, year)]
    return inside or [year for year in [model.last_year + 1] if covers(ranges, year)]


def year_runs(years: Iterable[int]) -> str:
    """Write rising years as "1975-1979, 1985"."""
    runs = [[y for _, y in run] for _, run in groupby(enumerate(years), lambda p: p[1] - p[0])]
    texts = (f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return ", ".join(texts) or "no year of the model"
