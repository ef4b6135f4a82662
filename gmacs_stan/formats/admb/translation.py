"""What every step from ADMB's files to an assessment shares: slots become parameters here."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from ...assessment import limits
from ...assessment.base import each_year
from ...assessment.problems import as_ranges
from ...errors import Fault
from .control_file import Control
from .data_file import Data
from .dimensions import Dimensions
from .parameter_rows import LINKS
from .slots import Slot, Varying, Years
from .tree import Node, Place
from .vectors import Vector, Vectors

ANNUAL_DEVIATIONS = 13
"""The number of the penalty on annual deviations."""

DeviationRule = Callable[[int], tuple[str, bool] | None]
"""From a deviation code to its link and whether it is a walk; None if the code is unknown."""


def usual_deviations(code: int) -> tuple[str, bool]:
    return LINKS[code % 10], code > 10


@dataclass
class Translation:
    """The files of one model, and what has been found so far while translating them."""

    data: Data
    control: Control
    vectors: Vectors
    version: int
    notes: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    kept: dict[str, str] = field(default_factory=dict)
    used: set[Slot] = field(default_factory=set)
    covariate_years: dict[str, set[int]] = field(default_factory=dict)
    """The years in which some effect needs each covariate."""

    closed: set[tuple[int, int, int]] = field(default_factory=set)
    """Each fleet number, year and season whose catches of 0 are taken as a closure."""

    @property
    def dims(self) -> Dimensions:
        return self.data.dimensions

    def at(self, line: int) -> Place:
        return self.control.file, line

    def refuse(self, line: int, message: str) -> None:
        self.faults.append(Fault(message, self.control.file, line))

    def penalty(self, number: int) -> float:
        return self.control.penalties.values[number - 1]

    def scalar(self, slot: Slot) -> Node:
        self.used.add(slot)
        if slot.same_as:
            return Node(self.at(slot.line), same_as=slot.same_as)
        node = Node(self.at(slot.line), start=slot.start, prior=slot.prior)
        node.update(_estimation(slot, [slot.start]))
        if slot.log and slot.start > 0:
            node["scale"] = "log"
        elif slot.log:
            node["prior"] = None
        return node

    def vector(self, slots: Vector | dict[int, Slot], **more: object) -> Node:
        self.used.update(slots.values())
        first, starts = next(iter(slots.values())), [slot.start for slot in slots.values()]
        node = Node(self.at(first.line), **_estimation(first, starts), **more)
        if len(set(starts)) == 1:
            node["start"] = first.start
        else:
            node["values"] = {str(label): slot.start for label, slot in slots.items()}
        return node

    def parameter(
        self, source: Varying, rule: DeviationRule = usual_deviations, *, alone: bool = False
    ) -> Node:
        """Translate a parameter and its effects. If `alone`, a later block hides an earlier."""
        node = self.scalar(source.base)
        blocks: list[Node] = []
        later: set[int] = set()
        for years, link, slot in reversed(source.blocks):
            own = set(each_year(years)) - later
            if own and own != set(each_year(years)):
                years = as_ranges(own)
            if own:
                value = self.scalar(slot)
                blocks.append(Node(value.place, years=years, link=link, value=value))
            later |= own if alone else set()
        node["blocks"] = blocks[::-1]
        years = [(first, last) for first, last in source.effect_years if first <= last]
        if source.terms and years:
            node["covariates"] = self._covariates(source, years)
        if source.deviations:
            node["deviations"] = self._deviations(source, years, rule)
        return node

    def fields(
        self,
        keys: Iterable[str],
        sources: Iterable[Varying],
        rule: DeviationRule,
        repeated: tuple[str, ...] = ("values", "increments"),
    ) -> Node:
        """Translate the parameters of a curve or of growth, gathering those with one key."""
        node = Node()
        for key, source in zip(keys, sources, strict=True):
            parameter = self.parameter(source, rule, alone=True)
            if key in repeated:
                node.setdefault(key, []).append(parameter)
            else:
                node[key] = parameter
        return node

    def _covariates(self, source: Varying, years: Years) -> Node:
        names, terms = list(self.data.covariates), []
        for term, slot in source.terms:
            name = names[term.covariate - 1]
            needed = self.covariate_years.setdefault(name, set())
            needed.update(set(each_year(years)) & set(self.dims.input_years))
            needed.update(each_year([term.standardise] if term.standardise else []))
            terms.append(
                Node(
                    self.at(slot.line),
                    covariate=name,
                    coefficient=self.scalar(slot),
                    power=term.power,
                    standardise=term.standardise,
                )
            )
        return Node(terms=terms, link=source.covariate_link, years=years)

    def _deviations(self, source: Varying, years: Years, rule: DeviationRule) -> Node:
        base, sd, meaning = source.base, source.deviation_sd, rule(source.deviation_code)
        if meaning is None:
            message = f"expected deviation type 1 or 2, found {source.deviation_code}"
            self.refuse(base.line, f"{base.label}: {message}")
        if sd <= 0 and self.penalty(ANNUAL_DEVIATIONS):
            self.refuse(base.line, f"{base.label}: expected a deviation SD above 0, found {sd:g}")
        link, walk = meaning or ("add", False)
        penalty = sd if sd > 0 else None
        return self.vector(source.deviations, years=years, link=link, walk=walk, sd=penalty)


def _estimation(slot: Slot, starts: list[float]) -> dict[str, object]:
    """Give bounds and phase. A fixed value within its bounds keeps them, for if it is freed."""
    if slot.estimated:
        upper = slot.upper if slot.upper < math.inf else None
        return {"lower": slot.lower, "upper": upper, "phase": slot.phase}
    found: dict[str, object] = {"fixed": True, "phase": min(max(-slot.phase, 1), limits.PHASES)}
    if (
        slot.lower <= min(starts)
        and max(starts) <= slot.upper
        and slot.lower < slot.upper < math.inf
    ):
        found |= {"lower": slot.lower, "upper": slot.upper}
    return found
