"""Gears, and the place in Stan's vector F of each fleet's F by sex, year and season."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..assessment.base import Sex, covers
from ..assessment.table import effort_driven, fished
from ..errors import InputError
from .curves import Curves
from .listing import Data, Listing, ints, reals, starts
from .parameters import Parameters
from .values import ZERO

NO_FISHING = 1
"""The place in F that holds 0."""


class Opening(NamedTuple):
    """One season of one year in which a fleet fished."""

    fleet: str
    year: int
    season: int


class Gear(NamedTuple):
    selectivity: tuple[int, ...]
    retention: int
    lands: bool
    discard_mortality: float


class Fisheries:
    """How each fleet catches crab, and when it fishes."""

    def __init__(self, parameters: Parameters, curves: Curves) -> None:
        self._parameters = parameters
        self._model = model = parameters.model
        self._curves = curves
        self.gears: Listing[Gear] = Listing()
        self._gear_places: dict[tuple[str, Sex, int, float | None], int] = {}
        self.openings = {k: [Opening(k, *when) for when in fished(model, k)] for k in model.fleets}
        self.years = {k: sorted({each.year for each in own}) for k, own in self.openings.items()}
        self._efforts = {
            Opening(fleet, *when): effort
            for fleet in model.fleets
            for when, effort in effort_driven(model, fleet).items()
        }
        """The openings whose F follows from their effort."""
        every = [each for own in self.openings.values() for each in own]
        self._deviating = [each for each in every if each not in self._efforts]
        ordered = [*self._deviating, *self._efforts]
        self._places = {each: place for place, each in enumerate(ordered, start=NO_FISHING + 1)}
        self.n_f = NO_FISHING + len(ordered) * len(model.sexes)
        numbers = {fleet: k for k, fleet in enumerate(model.fleets, start=1)}
        self.fisheries = sorted({(each.season, numbers[each.fleet]) for each in every})
        """Each season and fleet number with fishing in any year."""

    def f(self, fleet: str, sex: Sex, year: int, season: int) -> int:
        place = self._places.get(Opening(fleet, year, season), NO_FISHING)
        return place + len(self._places) * (sex == "female" and place != NO_FISHING)

    def weights(self, weights: Mapping[Opening, float], sex: Sex = "male") -> NDArray[np.float64]:
        """Spread the weights of some openings over F."""
        spread = np.zeros(self.n_f)
        for each, weight in weights.items():
            spread[self.f(each.fleet, sex, each.year, each.season) - 1] = weight
        return spread

    def female_places(self, fleet: str, year: int, season: int | None = None) -> tuple[int, int]:
        """Give the places of the female offset, and of that season's deviation if it has one."""
        parameters, name = self._parameters, f"fleets.{fleet}.fishing"
        offset = parameters.at(f"{name}.female_offset", year) if self.openings[fleet] else ZERO
        deviation = parameters.vector(f"{name}.female_deviations").get(f"{year}:{season}", ZERO)
        return parameters.values.place(offset), parameters.values.place(deviation)

    def _f_data(self) -> Data:
        """Write out what Stan's fishing_mortality takes."""
        model, parameters, deviating = self._model, self._parameters, self._deviating
        known = {
            Opening(row.fleet, row.year, row.season): row.effort
            for row in model.catches
            if row.effort and covers(model.fleets[row.fleet].fishing.effort_years or (), row.year)
        }
        year_weights = np.zeros((len(self._efforts), len(deviating)))
        for row, alone in zip(year_weights, self._efforts, strict=True):
            row[:] = [each.fleet == alone.fleet and each in known for each in deviating]
            if not row.any():
                name = f"fleets.{alone.fleet}.fishing.effort_years"
                raise InputError(f"{name} has no season with both catch and effort")
            if model.fleets[alone.fleet].fishing.effort_ratio == "of_totals":
                row *= [known.get(each, 0.0) for each in deviating]
            row /= row.sum()
        females = [self.female_places(*each) for each in self._places] if model.female else []
        cells = np.zeros(self.n_f, dtype=int)
        for (fleet, _, season), place in self._places.items():
            cells[place - 1] = (
                (season - 1) * len(model.fleets) + list(model.fleets).index(fleet) + 1
            )
        places = parameters.values.places
        return {
            "n_f": self.n_f,
            "n_f_deviations": len(deviating),
            "n_efforts_alone": len(self._efforts),
            "n_female_fs": len(females),
            "f_log_mean": places(
                parameters.at(f"fleets.{fleet}.fishing.log_mean", year)
                for fleet, year, _ in deviating
            ),
            "f_deviation": places(
                parameters.vector(f"fleets.{fleet}.fishing.deviations")[f"{year}:{season}"]
                for fleet, year, season in deviating
            ),
            "f_effort": reals(known.get(each, 1.0) for each in deviating),
            "effort_alone": reals(self._efforts.values()),
            "effort_year_weights": year_weights,
            "f_female_offset": ints(offset for offset, _ in females),
            "f_female_deviation": ints(deviation for _, deviation in females),
            "f_cell": cells,
        }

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
        model = self._model
        names, seasons = list(model.fleets), range(1, model.seasons.count + 1)
        columns = [(year, group.sex) for year in model.years for group in model.groups]
        gears, f = [], []
        for season, k in self.fisheries:
            fleet = names[k - 1]
            # A year without fishing borrows a gear, so that its own need not be computed.
            active = {each.year for each in self.openings[fleet] if each.season == season}
            gears.append(
                [self.gear(fleet, sex, y if y in active else min(active)) for y, sex in columns]
            )
            f.append([self.f(fleet, sex, year, season) for year, sex in columns])
        counts = [sum(season == j for season, _ in self.fisheries) for j in seasons]
        slots: Listing[tuple[int, bool]] = Listing()
        pulses = model.seasons.instantaneous
        hazard_slots = [slots.place((j, False)) if counts[j - 1] else 0 for j in seasons]
        rate_slots = [slots.place((j, j in pulses)) if counts[j - 1] else 0 for j in seasons]
        shape = (len(self.fisheries), len(columns))
        return self._f_data() | {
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
