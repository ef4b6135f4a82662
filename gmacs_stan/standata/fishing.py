"""Gears, and each fleet's F by sex, year and season."""

from typing import NamedTuple

from ..assessment.base import Sex, covers
from ..assessment.table import effort_driven, fished
from ..errors import InputError
from .curves import Curves
from .listing import Data, Listing, ints, reals, starts
from .parameters import Parameters
from .values import ZERO, Value

When = tuple[int, int]
"""A year and a season."""


class Gear(NamedTuple):
    selectivity: tuple[int, ...]
    retention: int
    lands: bool
    discard_mortality: float


class Fisheries:
    """How each fleet catches crab, and how hard it fishes."""

    def __init__(self, parameters: Parameters, curves: Curves) -> None:
        self._parameters = parameters
        self._model = model = parameters.model
        self._curves = curves
        self.gears: Listing[Gear] = Listing()
        self._gear_places: dict[tuple[str, Sex, int, float | None], int] = {}
        self.male_f = {fleet: self._male_f(fleet) for fleet in model.fleets}
        """Each fleet's fully selected F on males, at the times that it fished."""
        self.years = {fleet: sorted({y for y, _ in f}) for fleet, f in self.male_f.items()}
        self.fisheries = sorted(
            {
                (season, k)
                for k, times in enumerate(self.male_f.values(), start=1)
                for _, season in times
            }
        )
        """Each season and fleet number with fishing in any year."""

    def _male_f(self, fleet: str) -> dict[When, Value]:
        table, name = self._parameters.values, f"fleets.{fleet}.fishing"
        deviations = self._parameters.vector(f"{name}.deviations")
        driven = effort_driven(self._model, fleet)
        f = {
            (year, season): table.exp(
                self._parameters.at(f"{name}.log_mean", year) + deviations[f"{year}:{season}"]
            )
            for year, season in fished(self._model, fleet)
            if (year, season) not in driven
        }
        if driven:
            years = self._model.fleets[fleet].fishing.effort_years
            efforts = {
                (row.year, row.season): row.effort
                for row in self._model.catches
                if row.fleet == fleet and row.effort and covers(years, row.year)
            }
            ratios = [f[when] * (1 / effort) for when, effort in efforts.items() if when in f]
            if not ratios:
                raise InputError(f"{name}.effort_years has no season with both catch and effort")
            catchability = table.mean(ratios)
            f |= {when: catchability * effort for when, effort in driven.items()}
        return dict(sorted(f.items()))

    def female_ratio(self, fleet: str, year: int, season: int | None = None) -> Value:
        """Give female F over male F, with that season's deviation if a season is named."""
        if not self.male_f[fleet]:
            return Value(1.0)
        name = f"fleets.{fleet}.fishing"
        deviation = self._parameters.vector(f"{name}.female_deviations").get(f"{year}:{season}")
        offset = self._parameters.at(f"{name}.female_offset", year)
        return self._parameters.values.exp(offset + (deviation or ZERO))

    def f(self, fleet: str, sex: Sex, year: int, season: int) -> Value:
        male = self.male_f[fleet].get((year, season), ZERO)
        if sex == "male" or male is ZERO:
            return male
        return self._parameters.values.product(male, self.female_ratio(fleet, year, season))

    def discard_mortality(self, fleet: str, sex: Sex, year: int) -> float:
        """Give the share of discards that die. A year without fishing has the last one's with."""
        years, fishing = self.years[fleet], self._model.fleets[fleet].fishing
        if years and year not in years:
            year = max((earlier for earlier in years if earlier < year), default=years[0])
        for change in reversed(fishing.discard_mortality_changes):
            if covers(change.years, year) and change.sex in (None, sex):
                return change.rate
        return fishing.discard_mortality

    def gear(self, fleet: str, sex: Sex, year: int, discard_mortality: float | None = None) -> int:
        """Give the place of a fleet's gear, with its own discard mortality or the one given."""
        key = (fleet, sex, year, discard_mortality)
        if key not in self._gear_places:
            if discard_mortality is None:
                discard_mortality = self.discard_mortality(fleet, sex, year)
            retention = f"fleets.{fleet}.{'female_' if sex == 'female' else ''}retention"
            self._gear_places[key] = self.gears.place(
                Gear(
                    self._selectivity(fleet, sex, year),
                    self._curves.place(retention, year, self._curves.zeros),
                    sex not in self._model.fleets[fleet].retention_not_landed,
                    discard_mortality,
                )
            )
        return self._gear_places[key]

    def _selectivity(self, fleet: str, sex: Sex, year: int) -> tuple[int, ...]:
        described = self._model.fleets[fleet]
        own = sex == "female" and described.female_selectivity is not None
        name = f"fleets.{fleet}.{'female_' if own else ''}selectivity"
        outer = self._selectivity(described.within, sex, year) if described.within else ()
        return (self._curves.place(name, year, self._curves.ones), *outer)

    def schedule_data(self) -> Data:
        """Write out who fishes when."""
        model, table = self._model, self._parameters.values
        names, seasons = list(model.fleets), range(1, model.seasons.count + 1)
        columns = [(year, group.sex) for year in model.years for group in model.groups]
        gears, f = [], []
        for season, k in self.fisheries:
            fleet = names[k - 1]
            # A year without fishing borrows a gear, so that its own need not be computed.
            active = {year for year, when in self.male_f[fleet] if when == season}
            gears.append(
                [self.gear(fleet, sex, y if y in active else min(active)) for y, sex in columns]
            )
            f.append(table.places(self.f(fleet, sex, year, season) for year, sex in columns))
        counts = [sum(season == j for season, _ in self.fisheries) for j in seasons]
        slots: Listing[tuple[int, bool]] = Listing()
        pulses = model.seasons.instantaneous
        hazard_slots = [slots.place((j, False)) if counts[j - 1] else 0 for j in seasons]
        rate_slots = [slots.place((j, j in pulses)) if counts[j - 1] else 0 for j in seasons]
        shape = (len(self.fisheries), len(columns))
        return {
            "n_fisheries": len(self.fisheries),
            "n_slots": len(slots),
            "first_fishery": starts(counts),
            "hazard_slot": ints(hazard_slots),
            "rate_slot": ints(rate_slots),
            "fishery_fleet": ints(k for _, k in self.fisheries),
            "fishery_gear": ints(gears).reshape(shape),
            "fishery_f": ints(f).reshape(shape),
        }

    def gear_data(self) -> Data:
        """Write out the gears that have been asked for."""
        if not self.gears:
            self.gears.place(Gear((self._curves.ones,), self._curves.zeros, True, 1.0))
        gears = list(self.gears)
        depth = max(len(gear.selectivity) for gear in gears)
        padding = (self._curves.ones,) * depth
        return {
            "n_gears": len(gears),
            "n_nested": depth,
            "gear_selectivity": ints((gear.selectivity + padding)[:depth] for gear in gears).T,
            "gear_retention": ints(gear.retention for gear in gears),
            "gear_lands": reals(gear.lands for gear in gears),
            "gear_discard_mortality": reals(gear.discard_mortality for gear in gears),
        }
