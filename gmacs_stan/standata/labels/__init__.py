"""Names, dimensions and units for the flat vectors of the generated quantities."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...assessment.table import ParameterRow
from ..assembly import Assembly
from ..harvest import label_harvest
from ..listing import Data
from ..observations import Table
from ..ranges import SHARE, Range, detail_ranges, natural_range, output_ranges, value_ranges
from ..sheet import Array, Labelled, Sheet
from . import advice, fit, population

__all__ = ["Labelled", "Labels"]


class Labels:
    """What is needed to read the output of one assessment."""

    def __init__(
        self,
        assembly: Assembly,
        data: Data,
        free: Sequence[ParameterRow],
        tables: dict[str, Table],
    ) -> None:
        self._assembly, self._data, self._tables = assembly, data, tables
        self._free = free
        self._model = model = assembly.stock.model
        self._terms = fit.Terms(assembly)
        self._growths = population.growth_periods(assembly.stock)
        self.coords: dict[str, Any] = {
            "year": np.array(model.years),
            "season": np.arange(1, model.seasons.count + 1),
            "sex": list(model.sexes),
            "group": [group.label for group in model.groups],
            "size": np.array(model.midpoints),
            "to_size": np.array(model.midpoints),
            "fleet": list(model.fleets),
            "parameter": [row.name for row in free],
            "natural": [each.label for each in assembly.naturals],
            "component": self._terms.components,
            "term": self._terms.names,
            "steps": ["admb", "consistent"],
            "growth_matrix": list(self._growths),
            "curve_point": np.arange(data["n_curve_points"]),
        }

    @cached_property
    def _ranges(self) -> dict[str, Range]:
        data, ends = self._data, value_ranges(self._model, self._free, self._data)
        natural = natural_range(self._assembly.naturals, ends[data["natural_value"] - 1])
        return {
            **output_ranges(data, ends, self._free),
            **detail_ranges(data, ends),
            **dict.fromkeys(("predicted_composition", "predicted_tag", "predicted_ogive"), SHARE),
            "recruitment_residual": Range(-np.inf, log=False),
            "natural_value": natural,
        }

    def label(self, generated: Mapping[str, Array]) -> dict[str, Labelled]:
        if not generated:
            return {}
        sheet = Sheet(generated, self._model, self.coords)
        assembly, data = self._assembly, self._data
        if sheet.has("totals"):
            fit.label_objective(sheet, assembly, self._terms, self._tables, data)
        fit.label_predictions(sheet, assembly)
        fit.label_replicates(sheet, assembly)
        population.label_series(sheet)
        if sheet.has("numbers"):
            population.label_detail(sheet, data, list(self._growths.values()))
        if sheet.has("advice"):
            advice.label_advice(sheet, data)
        if sheet.has("projection"):
            advice.label_projection(sheet, data)
            label_harvest(sheet, data)
        return {
            name: replace(item, range=self._ranges[name]) if name in self._ranges else item
            for name, item in sheet.labelled.items()
        }
