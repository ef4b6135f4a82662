"""The places of Stan's vector theta: each parameter's value in each year, after its time effects.

Arithmetic on a `Value` computes nothing. It lists steps, which Stan's `apply_time_effects` carries
out. Equal values share one place, and fixed ones need no step.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .listing import Data, ints, reals, starts

_TINY = 1e-300


class Operation(IntEnum):
    SUM = 1
    PRODUCT = 2
    EXP = 3
    LOG = 4
    WALK = 5
    CENTRE = 6
    EXPONENTIAL = 7


@dataclass(frozen=True, slots=True)
class Value:
    """A constant plus multiples of some places in the table."""

    constant: float = 0.0
    terms: tuple[tuple[int, float], ...] = ()

    def __add__(self, other: "Value") -> "Value":
        return total((self, other))

    def __mul__(self, factor: float) -> "Value":
        terms = tuple((place, weight * factor) for place, weight in self.terms) if factor else ()
        return Value(self.constant * factor, terms)


ZERO, ONE = Value(0.0), Value(1.0)


def total(values: Iterable[Value]) -> Value:
    """Add up some values."""
    constant = 0.0
    weights: dict[int, float] = {}
    for value in values:
        constant += value.constant
        for place, weight in value.terms:
            weights[place] = weights.get(place, 0.0) + weight
    return Value(constant, tuple(sorted(term for term in weights.items() if term[1])))


def _entry(place: int) -> Value:
    return Value(0.0, ((place, 1.0),))


class _Derived(NamedTuple):
    place: int
    left: int = 1
    right: int = 1
    terms: tuple[tuple[int, float], ...] = ()


class Values:
    """The table. Its first places are the estimated parameters."""

    def __init__(self, start: Sequence[float]) -> None:
        self._constants = [0.0] * len(start)
        self._depths = [0] * len(start)
        self._starts = list(start)
        self._known: dict[object, int] = {}
        self._operands: dict[tuple[Operation, int], Value] = {}
        self._steps: dict[tuple[int, Operation, int], list[_Derived]] = defaultdict(list)

    def estimated(self, position: int) -> Value:
        """Give the estimated parameter at a position that counts from 0."""
        return _entry(position + 1)

    def at_start(self, value: Value) -> float:
        """Give a value's size at the starting parameters, by which to choose a quadrature."""
        return value.constant + sum(self._starts[p - 1] * weight for p, weight in value.terms)

    def place(self, value: Value) -> int:
        """Give the place that holds a value."""
        if value.constant == 0 and len(value.terms) == 1 and value.terms[0][1] == 1:
            return value.terms[0][0]
        if value not in self._known:
            if value.terms:
                terms = value.terms
                if value.constant:
                    terms += ((self.place(ONE), value.constant),)
                place = self._derive([p for p, _ in terms], self.at_start(value))
                self._step(place, Operation.SUM, len(terms)).append(_Derived(place, terms=terms))
            else:
                place = self._add(0, value.constant, value.constant)
            self._known[value] = place
        return self._known[value]

    def places(self, values: Iterable[Value]) -> NDArray[np.int64]:
        return ints(self.place(value) for value in values)

    def exp(self, value: Value) -> Value:
        start = math.exp(min(self.at_start(value), 700.0))
        if not value.terms:
            return Value(start)
        inner = self._operands.get((Operation.LOG, self.place(value)))
        return inner or self._apply(Operation.EXP, start, value)

    def log(self, value: Value) -> Value:
        start = math.log(max(self.at_start(value), _TINY))
        if not value.terms:
            return Value(start)
        inner = self._operands.get((Operation.EXP, self.place(value)))
        return inner or self._apply(Operation.LOG, start, value)

    def product(self, left: Value, right: Value) -> Value:
        if not left.terms:
            return right * left.constant
        if not right.terms:
            return left * right.constant
        start = self.at_start(left) * self.at_start(right)
        return self._apply(Operation.PRODUCT, start, left, right)

    def exponential(self, value: Value, effect: Value) -> Value:
        """Give value * exp(effect): an offset, or an effect with the exponential link."""
        factor = math.exp(min(self.at_start(effect), 700.0))
        if not effect.terms:
            return value * factor
        return self._apply(Operation.EXPONENTIAL, self.at_start(value) * factor, value, effect)

    def walk(self, steps: Sequence[Value]) -> list[Value]:
        """Give the running totals of some values."""
        return self._together(Operation.WALK, steps, accumulate(map(self.at_start, steps)))

    def centred(self, values: Sequence[Value]) -> list[Value]:
        """Give some values less their mean."""
        at_start = reals(map(self.at_start, values))
        return self._together(Operation.CENTRE, values, (at_start - at_start.mean()).tolist())

    def _together(
        self, operation: Operation, values: Sequence[Value], at_start: Iterable[float]
    ) -> list[Value]:
        """Apply an operation to a whole vector, in a step of its own."""
        if not any(value.terms for value in values):
            return list(map(Value, at_start))
        sources = self.places(values).tolist()
        places = [self._derive(sources, start) for start in at_start]
        self._step(places[0], operation, places[0]).extend(map(_Derived, places, sources))
        return [_entry(place) for place in places]

    def _apply(self, operation: Operation, start: float, *operands: Value) -> Value:
        sources = [self.place(each) for each in operands]
        key = (operation, *sources)
        if key not in self._known:
            place = self._known[key] = self._derive(sources, start)
            self._step(place, operation).append(_Derived(place, sources[0], sources[-1]))
            self._operands[operation, place] = operands[0]
        return _entry(self._known[key])

    def _derive(self, sources: Sequence[int], start: float) -> int:
        return self._add(1 + max(self._depths[place - 1] for place in sources), 0.0, start)

    def _add(self, depth: int, constant: float, start: float) -> int:
        self._constants.append(constant)
        self._depths.append(depth)
        self._starts.append(start)
        return len(self._constants)

    def _step(self, place: int, operation: Operation, batch: int = 0) -> list[_Derived]:
        """Give the step of a place. Sums of each length, and whole vectors, have their own."""
        return self._steps[self._depths[place - 1], operation, batch]

    def data(self) -> Data:
        """Write the table out. Nothing may be added to it afterwards for the same data."""
        keys = sorted(self._steps)
        steps = [self._steps[key] for key in keys]
        derived = [entry for step in steps for entry in step]
        terms = [term for entry in derived for term in entry.terms]
        return {
            "n_values": len(self._constants),
            "constants": reals(self._constants),
            "n_effect_steps": len(steps),
            "n_derived": len(derived),
            "n_sum_terms": len(terms),
            "step_operation": ints(operation for _, operation, _ in keys),
            "step_first": starts(map(len, steps)),
            "step_first_term": starts(sum(len(entry.terms) for entry in step) for step in steps),
            "step_result": ints(entry.place for entry in derived),
            "step_left": ints(entry.left for entry in derived),
            "step_right": ints(entry.right for entry in derived),
            "term_weight": reals(weight for _, weight in terms),
            "term_value": ints(place for place, _ in terms),
        }
