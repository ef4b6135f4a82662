"""Natural mortality by group, year and size."""

from typing import NamedTuple

from ..assessment.structure import Group
from ..errors import InputError
from .listing import Data, Listing, ints
from .parameters import Parameters
from .values import ONE, Value

BySize = tuple[Value, ...]


class _AtSize(NamedTuple):
    """The arguments of Stan's natural_mortality for one group in one year."""

    rate: BySize
    base: BySize
    pattern_base: BySize


class Mortality:
    """The distinct vectors of M at size, and which of them each group has in each year."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._model = model = parameters.model
        self._distinct: Listing[_AtSize] = Listing()
        self._keys = [self._entry_of(group) for group in model.groups]
        by_entry = {key: self._by_year(key) for key in dict.fromkeys(self._keys)}
        self._places = [
            self._distinct.place(by_entry[key][y])
            for y in range(len(model.years))
            for key in self._keys
        ]

    def base(self, group: Group) -> Value:
        """Give a group's M without size breaks of its own or effects over time."""
        return self._unbroken(self._source(self._entry_of(group)))[0]

    def of_entry(self, key: str) -> tuple[BySize, list[BySize]]:
        """Give an entry's M at size: without effects over time, and in each year.

        M that follows another's pattern is not in theta, so it has minus its place in Stan's M.
        """
        base, yearly = self._at_size(self._source(key)), self._by_year(key)
        n = self._model.n_classes
        if yearly[0].base == yearly[0].pattern_base:
            return base, [each.rate for each in yearly]
        if key not in self._keys:
            return base, []
        columns = (self._places.index(self._distinct.place(each)) for each in yearly)
        return base, [
            tuple(Value(0.0, ((-(column * n + i + 1), 1.0),)) for i in range(n))
            for column in columns
        ]

    def least_at_start(self) -> float:
        start = self._parameters.values.at_start
        cells = {cell for each in self._distinct for cell in zip(*each, strict=True)}
        return min(start(rate) * start(base) / start(other) for rate, base, other in cells)

    def _entry_of(self, group: Group) -> str:
        for key in (f"{group.sex}_{group.maturity}", group.sex, group.maturity, "all"):
            if key in self._model.natural_mortality:
                return str(key)
        raise InputError(f"no entry of natural_mortality serves the group {group.label}")

    def _source(self, key: str) -> str:
        same_as = self._model.natural_mortality[key].same_as
        return key if same_as is None else self._source(same_as)

    def _unbroken(self, key: str) -> list[Value]:
        table, entry = self._parameters.values, self._model.natural_mortality[key]
        rate = self._parameters.base(f"natural_mortality.{key}.rate")
        if entry.relative_to is None:
            return [rate] * self._model.n_classes
        return [
            table.exponential(each, rate) for each in self._at_size(self._source(entry.relative_to))
        ]

    def _at_size(self, key: str) -> BySize:
        table, values = self._parameters.values, self._unbroken(key)
        for i, step in enumerate(self._model.natural_mortality[key].size_breaks):
            effect = self._parameters.base(f"natural_mortality.{key}.size_breaks[{i + 1}].value")
            values[step.first_class - 1 :] = [
                effect if step.link == "replace" else table.exponential(value, effect)
                for value in values[step.first_class - 1 :]
            ]
        return tuple(values)

    def rates(self) -> list[str]:
        """Name for each group the parameter whose effects over time its M has."""
        return [f"natural_mortality.{self._pattern(key)}.rate" for key in self._keys]

    def _pattern(self, key: str) -> str:
        pattern = self._source(key)
        while other := self._model.natural_mortality[pattern].time_pattern_of:
            pattern = self._source(other)
        return pattern

    def _by_year(self, key: str) -> list[_AtSize]:
        own, pattern = self._source(key), self._pattern(key)
        name, base = f"natural_mortality.{pattern}.rate", self._at_size(pattern)
        bases = ((ONE,) * len(base),) * 2 if own == pattern else (self._at_size(own), base)
        yearly = []
        for year in self._model.years:
            changed = {
                each: self._parameters.with_effects(name, each, year)
                for each in dict.fromkeys(base)
            }
            yearly.append(_AtSize(tuple(changed[each] for each in base), *bases))
        return yearly

    def data(self) -> Data:
        places, distinct = self._parameters.values.places, list(self._distinct)
        has_patterns = any(each.base != each.pattern_base for each in distinct)
        following = distinct if has_patterns else []
        return {
            "n_mortalities": len(distinct),
            "has_mortality_patterns": int(has_patterns),
            "mortality_rate": places(value for each in distinct for value in each.rate),
            "mortality_base": places(value for each in following for value in each.base),
            "mortality_pattern_base": places(v for each in following for v in each.pattern_base),
            "mortality_of": ints(self._places),
        }
