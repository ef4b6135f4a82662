"""Typical years, for equilibria, reference points and projections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .listing import Data, ints
from .stock import Stock
from .values import ZERO, Value

NEGLIGIBLE = 1e-7
"""The share of an equilibrium that may be left out by treating a long run as endless."""


@dataclass(frozen=True)
class Schedule:
    """When things happen in a typical year.

    `fishing` gives the F on males in each season for a unit of a fleet's F. Female offsets are
    those of `year`.
    """

    year: int
    shares: Sequence[float]
    calendar: tuple[int, int, int]
    fishing: Mapping[str, Mapping[int, Value]] = field(default_factory=dict)
    run_years: int = 0
    swapped: bool = False


@dataclass(frozen=True)
class Regime:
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


class Regimes:
    """The regimes of one set of Stan data. Those that the density needs come first."""

    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        self._regimes: list[Regime] = []
        self._further: list[Schedule] = []

    def __len__(self) -> int:
        return len(self._regimes)

    def add(self, regime: Regime) -> int:
        self._regimes.append(regime)
        return len(self._regimes)

    def add_schedule(self, schedule: Schedule) -> int:
        """Add a schedule with no regime of its own, after the last regime has been added."""
        self._further.append(schedule)
        return len(self._regimes) + len(self._further)

    def _gears(self, regime: Regime) -> list[tuple[int, int]]:
        """List the gears to average, each with its column of sex and fleet."""
        model, fisheries = self._stock.model, self._stock.fisheries
        columns = [(sex, fleet) for sex in model.sexes for fleet in model.fleets]
        return [
            (column, fisheries.gear(fleet, sex, year, 0.0 if harmless else None))
            for column, (sex, fleet) in enumerate(columns)
            if fleet in regime.fleets
            for year in regime.selectivity_years
            for harmless in [
                fleet in regime.harmless_when_closed and year not in fisheries.years[fleet]
            ]
        ]

    def _schedule_values(self, schedule: Schedule) -> list[Value]:
        stock, values = self._stock, []
        for sex in stock.model.sexes:
            for season, share in enumerate(schedule.shares, start=1):
                for fleet in stock.model.fleets:
                    f = schedule.fishing.get(fleet, {}).get(season, ZERO)
                    if sex == "female" and f != ZERO:
                        ratio = stock.fisheries.female_ratio(fleet, schedule.year)
                        f = stock.values.product(f, ratio)
                    values.append(f)
                values.append(Value(share))
        return values

    def data(self) -> Data:
        """Write the regimes out. No gear may be added afterwards for the same data."""
        stock, model, regimes = self._stock, self._stock.model, self._regimes
        gears = [self._gears(regime) for regime in regimes]
        n_columns, n_gears = len(model.sexes) * len(model.fleets), len(stock.fisheries.gears)
        gear_weights = np.zeros((len(regimes), n_columns, max(n_gears, 1)))
        m_weights = np.zeros((len(regimes), len(stock.groups), len(stock.mortality.schedules)))
        for r, regime in enumerate(regimes):
            for column, gear in gears[r]:
                gear_weights[r, column, gear - 1] += 1 / len(regime.selectivity_years)
            for year in regime.mortality_years:
                for group, place in enumerate(stock.mortality.places[year - model.first_year]):
                    m_weights[r, group, place - 1] += 1 / len(regime.mortality_years)
        schedules = [regime.schedule for regime in regimes] + self._further
        pulses = [j + 1 in model.seasons.instantaneous for j in range(model.seasons.count)]
        return {
            "n_regimes": len(regimes),
            "regime_year": ints(r.schedule.year - model.first_year + 1 for r in regimes),
            "regime_molt": ints(
                stock.curves.ones if regime.all_molt else stock.molt(sex, regime.schedule.year)
                for regime in regimes
                for sex in model.sexes
            ),
            "regime_averages_separately": ints(regime.averaged_separately for regime in regimes),
            "regime_mortality_weights": m_weights.ravel(),
            "regime_gear_weights": gear_weights.ravel(),
            "n_schedules": len(schedules),
            "calendars": ints(
                (*s.calendar, s.run_years, s.swapped, *pulses) for s in schedules
            ).reshape(-1, 5 + len(pulses)),
            "schedule_value": ints(
                stock.values.places(value for s in schedules for value in self._schedule_values(s))
            ),
        }
