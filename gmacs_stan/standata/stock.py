"""The layout of the population, and the tables that every other part of the data points into."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..assessment import Assessment
from ..assessment.base import Sex
from ..assessment.curves import NO_LIMIT, Curve
from ..assessment.review.estimation import exponential_on_logs
from ..assessment.structure import Group
from ..assessment.table import ParameterRow
from ..errors import InputError
from .curves import Curves, scheduled
from .fishing import Fisheries
from .growth import Growths
from .listing import Data, Listing, ints, reals
from .mortality import Mortality
from .parameters import Parameters

Weights = tuple[float, ...]


class OgiveWeights(NamedTuple):
    """Weights that Stan multiplies by a curve of maturity, or by one minus it."""

    given: Weights
    curve: int
    is_immature: bool


class Stock:
    """One assessment's processes. Its tables grow as other parts of the data ask for places."""

    def __init__(self, model: Assessment, rows: Sequence[ParameterRow]) -> None:
        self.model = model
        self.groups = model.groups
        self.notes: list[str] = []
        self.parameters = Parameters(model, rows)
        self.values = self.parameters.values
        self.curves = Curves(self.parameters)
        self.growths = Growths(self.parameters)
        self.mortality = Mortality(self.parameters)
        self.fisheries = Fisheries(self.parameters, self.curves)
        self.weights: Listing[Weights | OgiveWeights] = Listing()
        self.mass = cache(self._mass)
        seasons = model.seasons
        self.calendar = (
            seasons.growth or seasons.count,
            seasons.recruitment or seasons.count,
            seasons.spawning,
        )
        self.stage_ends = sorted({*self.calendar[:2], seasons.count})
        self.season_shares = reals(
            scheduled(seasons.shares, year, model.last_year) for year in model.years
        )
        if not model.admb.exponential_effects_on_logs and (names := exponential_on_logs(model)):
            self.note(
                f"The exponential link of {', '.join(names)} multiplies the value by exp(effect), "
                "though its log is estimated. Only admb.exponential_effects_on_logs makes it "
                "multiply the log, as release 0.1 always did."
            )
        self._note_later_limits()

    def _note_later_limits(self) -> None:
        last = self.model.last_year
        for name, part in self.parameters.parts.items():
            for key in NO_LIMIT if isinstance(part, Curve) else ():
                sizes = getattr(part, key)
                if isinstance(sizes, dict) and (begins := max(map(int, sizes))) > last:
                    self.note(
                        f"{name}.{key} changes in {begins}, after the last year. The reference "
                        "points, next year's catch and projections do not use that size: they "
                        "take the curves of selectivity_years."
                    )

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def stage_of(self, season: int) -> int:
        return 1 + sum(end < season for end in self.stage_ends)

    def column(self, year: int, group: int) -> int:
        """Give the column of a year and a group's position."""
        return (year - self.model.first_year) * len(self.groups) + group + 1

    def _mass(self, group: Group, year: int) -> Weights:
        biology = self.model.sexes[group.sex]
        sources = [(biology.weight, biology.allometry)]
        if group.maturity == "immature":
            sources.insert(0, (biology.immature_weight, biology.immature_allometry))
        for schedule, allometry in sources:
            if schedule:
                return scheduled(schedule, year, self.model.last_year)
            if allometry:
                return tuple(allometry.a * size**allometry.b for size in self.model.midpoints)
        raise InputError(f"{group.sex}.weight or {group.sex}.allometry is needed")

    def by_maturity(self, given: Weights, sex: Sex, year: int, is_immature: bool = False) -> int:
        """Give the place of some weights times the share that is mature, or immature."""
        ogive = self.model.sexes[sex].mature
        if isinstance(ogive, Curve):
            curve = self.curves.place(f"{self.model.section(sex)}.mature", year, self.curves.ones)
            return self.weights.place(OgiveWeights(given, curve, is_immature))
        mature = np.array(ogive or 1.0)
        return self.weights.place(tuple(((1 - mature if is_immature else mature) * given).tolist()))

    def _spawning_mass(self, group: Group, year: int) -> int:
        model = self.model
        factor = model.spawning_weights.get(group.sex, 0.0) * (group.maturity != "immature")
        mass = tuple(factor * weight for weight in self.mass(group, year))
        if factor and (group.maturity is None or model.functional_maturity):
            return self.by_maturity(mass, group.sex, year)
        return self.weights.place(mass)

    def _biology_curve(self, sex: Sex, key: str, year: int, default: int) -> int:
        owner = sex if getattr(self.model.sexes[sex], key) else "male"
        return self.curves.place(f"{self.model.section(owner)}.{key}", year, default)

    def molt(self, sex: Sex, year: int) -> int:
        return self._biology_curve(sex, "molt", year, self.curves.ones)

    def maturation(self, sex: Sex, year: int) -> int:
        if self.model.maturity_states == 1:
            return self.curves.zeros
        return self._biology_curve(sex, "maturation", year, self.curves.zeros)

    def layout_data(self) -> Data:
        """Write out the dimensions, and what each group and year points to."""
        model, seasons = self.model, range(1, self.model.seasons.count + 1)
        columns = [(group, year) for year in model.years for group in self.groups]
        states = model.shell_conditions, model.maturity_states
        all_grow = not any(biology.skips_molts for biology in model.sexes.values())
        females_spawn = model.female is not None and model.spawning_weights.get("female", 0) > 0
        return {
            "n_years": len(model.years),
            "n_seasons": len(seasons),
            "n_classes": model.n_classes,
            "n_sexes": len(model.sexes),
            "n_groups": len(self.groups),
            "n_fleets": len(model.fleets),
            "n_columns": len(columns),
            "size_breaks": reals(model.size_breaks),
            "structure": ints((*states, model.terminal_molt, all_grow)),
            "calendar": ints(self.calendar),
            "n_stages": len(self.stage_ends),
            "stage_end": ints(self.stage_ends),
            "stage_of": ints(map(self.stage_of, seasons)),
            "season_shares": self.season_shares,
            "instantaneous": ints(j in model.seasons.instantaneous for j in seasons),
            "mass_of": ints(self.weights.place(self.mass(*column)) for column in columns),
            "spawning_mass_of": ints(self._spawning_mass(*column) for column in columns),
            "n_spawning": 1 + females_spawn,
            "molt_of": ints([self.molt(sex, y) for y in model.years] for sex in model.sexes),
            "maturation_of": ints(
                [self.maturation(sex, y) for y in model.years] for sex in model.sexes
            ),
            **self.growths.data(),
            **self.mortality.data(),
            **self.fisheries.schedule_data(),
        }

    def table_data(self) -> Data:
        """Write out the tables. This comes last, when every place has been asked for."""
        weights = dict(enumerate(self.weights, start=1))
        ogives = {place: w for place, w in weights.items() if isinstance(w, OgiveWeights)}
        given = weights | {place: each.given for place, each in ogives.items()}
        return {
            "n_weights": len(weights),
            "given_weights": np.array(list(given.values())).T,
            "n_by_maturity": len(ogives),
            "by_maturity_weight": ints(ogives),
            "by_maturity_curve": ints(each.curve for each in ogives.values()),
            "by_maturity_is_immature": ints(each.is_immature for each in ogives.values()),
            **self.fisheries.gear_data(),
            **self.curves.data(),
            **self.values.data(),
        }
