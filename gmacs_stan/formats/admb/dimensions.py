"""The dimensions that the .dat file sets and the other files depend on."""

from dataclasses import dataclass

from . import columns as c
from .stream import Row


@dataclass
class Dimensions:
    """`last_year` is the model's. It is before `last_data_year` if gmacs.dat peels years off."""

    first_year: int
    last_year: int
    last_data_year: int
    seasons: int
    fleets: list[str]
    sexes: int
    shells: int
    states: int
    classes: int
    timing: dict[str, int]
    sex_classes: list[int]
    breaks: Row
    shares: list[Row]
    season_types: Row
    lines: dict[str, int]

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @property
    def input_years(self) -> range:
        """The years of a table with a row a year, which has one for the year after the last."""
        return range(self.first_year, self.last_data_year + 2)

    @property
    def peel(self) -> int:
        return self.last_data_year - self.last_year

    @property
    def sex_names(self) -> list[str]:
        return ["male", "female"][: self.sexes]

    @property
    def mortality_groups(self) -> list[str]:
        """The groups that have an M, under the assessment's names for them."""
        states = ["mature", "immature"] if self.states == 2 else [""]
        sexes = self.sex_names if self.sexes == 2 else [""]
        return [f"{sex}_{state}".strip("_") or "all" for sex in sexes for state in states]

    @property
    def groups(self) -> list[str]:
        states = ["_mature", "_immature"] if self.states == 2 else [""]
        shells = ["_new", "_old"] if self.shells == 2 else [""]
        return [
            sex + state + shell for sex in self.sex_names for state in states for shell in shells
        ]

    def observes(self, year: int, season: int) -> bool:
        """Say whether the model has numbers for an index or a composition at a time."""
        return year in self.years or (year, season) == (self.last_year + 1, 1)

    def season(self) -> c.Column:
        return c.between("the season", 1, self.seasons)

    def fleet(self, name: str = "the fleet") -> c.Column:
        return c.code(name, dict(enumerate(self.fleets, 1)))

    def sex(self, *, both: bool = True) -> c.Column:
        return c.code("the sex", ({0: "both"} if both else {}) | dict(enumerate(self.sex_names, 1)))
