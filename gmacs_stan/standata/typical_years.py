"""Typical years, for equilibria, reference points and projections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .fishing import Opening
from .listing import Data, ints
from .stock import Stock

NEGLIGIBLE = 1e-7
"""The share of an equilibrium that may be left out by treating a long run as endless."""


@dataclass(frozen=True)
class Schedule:
    """When things happen in a typical year.

    A fleet's F is shared among the seasons as in `given`, or else as its mean F over the weighted
    `openings` is. Female offsets are those of `year`.
    """

    year: int
    shares: Sequence[float]
    calendar: tuple[int, int, int]
    given: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    openings: Mapping[Opening, float] = field(default_factory=dict)
    run_years: int = 0
    swapped: bool = False


@dataclass(frozen=True)
class TypicalYear:
    """The years that each process is averaged over.

    For the fleets in `harmless_when_closed`, discards survive in the years without fishing.
    """

    schedule: Schedule
    mortality_years: Sequence[int]
    selectivity_years: Sequence[int] = ()
    fleets: Sequence[str] = ()
    harmless_when_closed: Sequence[str] = ()
    averaged_separately: bool = False
    all_molt: bool = False


def run_years(stock: Stock, less: int = 0) -> int:
    """Give the length of the run that stands for an equilibrium, or 0 where it may be endless.

    It may be endless if no crab would outlive the run even at half the starting M.
    """
    years = stock.model.admb.equilibrium_years
    if years is None or np.exp(-years * stock.mortality.least_at_start() / 2) < NEGLIGIBLE:
        return 0
    return max(years - less, 1)


class TypicalYears:
    """The typical years of one set of Stan data. Those that the density needs come first."""

    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        self._typical_years: list[TypicalYear] = []
        self._further: list[Schedule] = []

    def __len__(self) -> int:
        return len(self._typical_years)

    def add(self, typical: TypicalYear) -> int:
        self._typical_years.append(typical)
        return len(self._typical_years)

    def add_schedule(self, schedule: Schedule) -> int:
        """Add a schedule with no typical year of its own, once all of those are listed."""
        self._further.append(schedule)
        return len(self._typical_years) + len(self._further)

    def _gears(self, typical: TypicalYear) -> list[tuple[int, int]]:
        """List the gears to average, each with its column of sex and fleet."""
        model, fisheries = self._stock.model, self._stock.fisheries
        columns = [(sex, fleet) for sex in model.sexes for fleet in model.fleets]
        return [
            (column, fisheries.gear(fleet, sex, year, 0.0 if harmless else None))
            for column, (sex, fleet) in enumerate(columns)
            if fleet in typical.fleets
            for year in typical.selectivity_years
            for harmless in [
                fleet in typical.harmless_when_closed and year not in fisheries.years[fleet]
            ]
        ]

    def _schedule_data(self, schedules: list[Schedule]) -> Data:
        model, fisheries = self._stock.model, self._stock.fisheries
        n, fleets = max(len(schedules), 1), list(model.fleets)
        given = np.zeros((n, len(fleets) + 1, model.seasons.count))
        f_weights = np.zeros((fisheries.n_f, n))
        for s, schedule in enumerate(schedules):
            given[s, -1], f_weights[:, s] = schedule.shares, fisheries.weights(schedule.openings)
            for fleet, shares in schedule.given.items():
                given[s, fleets.index(fleet), ints(shares) - 1] = list(shares.values())
        pulses = [j + 1 in model.seasons.instantaneous for j in range(model.seasons.count)]
        triangular = len(model.groups) == len(model.sexes) and not self._stock.growths.shrinks
        calendars = ints(
            (*s.calendar, s.run_years, s.swapped, triangular, *pulses) for s in schedules
        )
        offsets = ints(fisheries.female_places(k, s.year)[0] for s in schedules for k in fleets)
        return {
            "n_schedules": len(schedules),
            "calendars": calendars.reshape(-1, 6 + len(pulses)),
            "given_seasons": given,
            "season_f_weights": f_weights,
            "season_female_offset": offsets.reshape(-1, len(fleets)),
        }

    def data(self) -> Data:
        """Write the typical years out. No gear may be added afterwards for the same data."""
        stock, model, years = self._stock, self._stock.model, self._typical_years
        gears, n = [self._gears(each) for each in years], max(len(years), 1)
        n_gears = max(len(stock.fisheries.gears), 1)
        gear_weights = np.zeros((n, n_gears, len(model.sexes) * len(model.fleets)))
        m_weights = np.zeros((len(model.years), n))
        for t, each in enumerate(years):
            for column, gear in gears[t]:
                gear_weights[t, gear - 1, column] += 1 / len(each.selectivity_years)
            m_weights[ints(each.mortality_years) - model.first_year, t] = 1 / len(
                each.mortality_years
            )
        molts = ints(
            stock.curves.ones if each.all_molt else stock.molt(sex, each.schedule.year)
            for each in years
            for sex in model.sexes
        )
        return {
            "n_typical_years": len(years),
            "typical_year": ints(each.schedule.year - model.first_year + 1 for each in years),
            "typical_molt": molts.reshape(-1, len(model.sexes)),
            "typical_averages_separately": ints(each.averaged_separately for each in years),
            "typical_m_weights": m_weights,
            "typical_gear_weights": gear_weights,
            **self._schedule_data([each.schedule for each in years] + self._further),
        }
