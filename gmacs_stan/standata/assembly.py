"""All the Stan data of one assessment, apart from the coordinates."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..assessment import Assessment
from ..assessment.kinds import KINDS, Kind
from ..assessment.table import ParameterRow
from .advice import Advice, settings_data
from .amounts import Catches, Indices
from .compositions import Compositions
from .future_effects import future_effect_data
from .growth_data import Increments, Tags
from .listing import Data, ints
from .natural import Natural, natural_values
from .observations import Catchabilities, Catchable, Observations, Shared
from .ogives import Ogives
from .penalties import Penalties
from .priors import Priors
from .recruitment import initial_data, recruitment_data
from .scenario import Scenario, no_scenario, scenario_data
from .snapshots import Snapshots
from .stock import Stock
from .typical_years import TypicalYears

_BUILDERS: dict[Kind, type[Observations]] = {
    each.kind: each for each in (Catches, Indices, Compositions, Increments, Tags, Ogives)
}


class Assembly:
    """The parts of the data.

    `for_density` holds only what the objective needs. What the generated quantities need besides
    is added to the same tables, once, by `add_outputs`.
    """

    def __init__(self, model: Assessment, rows: Sequence[ParameterRow]) -> None:
        self._free = [row for row in rows if row.phase]
        self.stock = stock = Stock(model, rows)
        self._typical_years = typical_years = TypicalYears(stock)
        snapshots = Snapshots(stock)
        shared = Shared(stock, snapshots, Catchabilities(stock), Catchable(snapshots))
        self.observations = {name: _BUILDERS[kind](shared) for name, kind in KINDS.items()}
        self.penalties = Penalties(stock)
        self.priors = Priors(stock.parameters, self._free)
        self._settled: Data = {
            **stock.layout_data(),
            **recruitment_data(stock, typical_years),
            **initial_data(stock, typical_years),
            "n_fitted_typical_years": len(typical_years),
            **snapshots.data(),
            **shared.catchable.data(),
            **{
                key: value
                for each in self.observations.values()
                for key, value in each.data().items()
            },
            **{f"{name}_weight": each.term_weights() for name, each in self.observations.items()},
            **self.penalties.data(),
            **self.priors.data(),
            **settings_data(stock),
            **no_scenario(model),
            **future_effect_data(stock, wanted=False),
            "parameter_value": np.ones(len(self._free), dtype=int),
            "n_natural": 0,
            "natural_value": ints(()),
            "gear_of": np.ones(
                (len(model.fleets), len(model.years) * len(stock.groups)), dtype=int
            ),
        }
        self.for_density = self._with_tables({})

    @cached_property
    def naturals(self) -> list[Natural]:
        return natural_values(self.stock)

    def add_outputs(self, scenario: Scenario | None = None) -> Data:
        """Give the data from which any generated quantity can be had."""
        stock, model = self.stock, self.stock.model
        held, table = stock.parameters.held, stock.values
        advice = Advice(stock, self._typical_years)
        return self._with_tables(
            {
                "parameter_value": table.places(
                    table.exp(held[row.name]) if row.log_scale else held[row.name]
                    for row in self._free
                ),
                "n_natural": len(self.naturals),
                "natural_value": table.places(each.value for each in self.naturals),
                "gear_of": ints(
                    [
                        stock.fisheries.gear(k, g.sex, year)
                        for year in model.years
                        for g in stock.groups
                    ]
                    for k in model.fleets
                ),
                **(scenario_data(stock, self._typical_years, scenario) if scenario else {}),
                **advice.data(),
            }
        )

    def _with_tables(self, more: Data) -> Data:
        data = self._settled | more | self._typical_years.data() | self.stock.table_data()
        # A negative place is one after the end of theta, whose length is known only now.
        for key in ("index_q", "profile_q", "natural_value"):
            data[key] = np.where(data[key] < 0, data["n_values"] - data[key], data[key])
        return data
