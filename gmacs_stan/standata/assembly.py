"""All the Stan data of one assessment, apart from the coordinates."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..assessment import Assessment
from ..assessment.table import ParameterRow
from .advice import Advice, settings_data
from .amounts import Amounts, Catchabilities
from .compositions import Compositions
from .growth_data import GrowthObservations
from .listing import Data, ints
from .natural import Natural, natural_values
from .penalties import Penalties
from .priors import Priors
from .recruitment import initial_data, recruitment_data
from .regimes import Regimes
from .scenario import Scenario, no_scenario, scenario_data
from .stock import Stock
from .views import Views


class Assembly:
    """The parts of the data.

    `for_density` holds only what the objective needs. What the generated quantities need besides
    is added to the same tables, once, by `add_outputs`.
    """

    def __init__(self, model: Assessment, rows: Sequence[ParameterRow]) -> None:
        self._free = [row for row in rows if row.phase]
        self.stock = stock = Stock(model, rows)
        self._regimes = regimes = Regimes(stock)
        views, catchabilities = Views(stock), Catchabilities(stock)
        self.amounts = Amounts(stock, views, catchabilities)
        self.compositions = Compositions(stock, views, catchabilities)
        self.growth_observations = GrowthObservations(stock)
        self.penalties = Penalties(stock, self.amounts)
        self.priors = Priors(stock.parameters, self._free)
        self._settled: Data = {
            **stock.layout_data(),
            **recruitment_data(stock, regimes),
            **initial_data(stock, regimes),
            "n_fitted_regimes": len(regimes),
            **views.data(),
            **self.amounts.data(),
            **self.compositions.data(),
            **self.growth_observations.data(),
            **self.penalties.data(),
            **self.priors.data(),
            **settings_data(stock),
            **no_scenario(model),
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
        advice = Advice(stock, self._regimes)
        return self._with_tables(
            {
                "parameter_value": ints(
                    table.places(
                        table.exp(held[row.name]) if row.log_scale else held[row.name]
                        for row in self._free
                    )
                ),
                "n_natural": len(self.naturals),
                "natural_value": ints(table.places(each.value for each in self.naturals)),
                "gear_of": ints(
                    [
                        stock.fisheries.gear(k, g.sex, year)
                        for year in model.years
                        for g in stock.groups
                    ]
                    for k in model.fleets
                ),
                **(scenario_data(stock, self._regimes, scenario) if scenario else {}),
                **advice.data(),
            }
        )

    def _with_tables(self, more: Data) -> Data:
        data = self._settled | more | self._regimes.data() | self.stock.table_data()
        for key in ("index_q", "profile_q"):
            data[key] = Catchabilities.final_places(data[key], data["n_values"])
        return data
