"""Natural mortality by group, year and size."""

from ..assessment.model import Group
from ..errors import InputError
from .listing import Data, Listing, ints
from .parameters import Parameters
from .values import Value


class Mortality:
    """The table of distinct schedules of M at size."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._model = model = parameters.model
        self.schedules: Listing[tuple[Value, ...]] = Listing()
        keys = [self._entry_of(group) for group in model.groups]
        by_entry = {key: self._by_year(key) for key in dict.fromkeys(keys)}
        self.places = [
            [self.schedules.place(by_entry[key][y]) for key in keys]
            for y in range(len(model.years))
        ]
        """The schedule of each year and group."""

    def base(self, group: Group) -> Value:
        """Give a group's M without size breaks of its own or effects over time."""
        return self._unbroken(self._source(self._entry_of(group)))[0]

    def of_entry(self, key: str) -> tuple[list[Value], list[tuple[Value, ...]]]:
        """Give an entry's M at size: without effects over time, and in each year."""
        return self._at_size(self._source(key)), self._by_year(key)

    def least_at_start(self) -> float:
        at_start = self._parameters.values.at_start
        return min(at_start(value) for schedule in self.schedules for value in set(schedule))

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
        reference = self._at_size(self._source(entry.relative_to))
        return [table.product(value, table.exp(rate)) for value in reference]

    def _at_size(self, key: str) -> list[Value]:
        table, values = self._parameters.values, self._unbroken(key)
        for i, step in enumerate(self._model.natural_mortality[key].size_breaks):
            effect = self._parameters.base(f"natural_mortality.{key}.size_breaks[{i + 1}].value")
            values[step.first_class - 1 :] = [
                effect if step.link == "replace" else table.product(value, table.exp(effect))
                for value in values[step.first_class - 1 :]
            ]
        return values

    def _by_year(self, key: str) -> list[tuple[Value, ...]]:
        key = self._source(key)
        table, base = self._parameters.values, self._at_size(key)
        pattern = self._model.natural_mortality[key].time_pattern_of
        if pattern is not None:
            other = self._at_size(self._source(pattern))
            ratios = [table.ratio(mine, theirs) for mine, theirs in zip(base, other, strict=True)]
            theirs = self._by_year(pattern)
            scaled = {
                year: tuple(map(table.product, year, ratios)) for year in dict.fromkeys(theirs)
            }
            return [scaled[year] for year in theirs]
        name, schedules = f"natural_mortality.{key}.rate", []
        for year in self._model.years:
            changed = {
                value: self._parameters.with_effects(name, value, year)
                for value in dict.fromkeys(base)
            }
            schedules.append(tuple(changed[value] for value in base))
        return schedules

    def data(self) -> Data:
        table = self._parameters.values
        return {
            "n_mortalities": len(self.schedules),
            "mortality_value": ints(table.places(v for each in self.schedules for v in each)),
            "mortality_of": ints(self.places).ravel(),
        }
