"""What the output files are written from, and the blocks that open them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ....assessment import Assessment
from ....version import __version__
from ..exported_par import WRITER
from .grammar import Lines, line, word

_NO_TIER = "; BMSY, Fmsy and the OFL are the targets and the catch of a hockey-stick rule"
_NUMBERS_UNITS = {"crab": "1s", "thousands": "Thousands", "million": "millions"}
"""gmacsr knows only some words for the unit of numbers."""


@dataclass(frozen=True)
class Results:
    """One fit at its MAP. In `values`, sex, maturity and shell are dimensions of their own."""

    model: Assessment
    """Its parameters start at their estimates."""
    attrs: Mapping[Any, Any]
    values: xr.Dataset
    errors: Mapping[str, NDArray]
    """The standard errors of those values that have any."""
    parameters: pd.DataFrame
    data: Mapping[str, pd.DataFrame]
    """Each table of observations, with the values that are by its rows."""
    penalties: Mapping[str, float]
    """Each penalty before its weight."""
    draws: xr.Dataset | None

    @property
    def fleets(self) -> dict[str, str]:
        """Each fleet's name as one field, numbered if that makes two alike."""
        words = [word(name) for name in self.model.fleets]
        if len(set(words)) < len(words):
            words = [f"{each}_{number}" for number, each in enumerate(words, 1)]
        return dict(zip(self.model.fleets, words, strict=True))

    def with_fleets_as_words(self) -> "Results":
        data = {kind: rows.replace({"fleet": self.fleets}) for kind, rows in self.data.items()}
        values = self.values.assign_coords(fleet=list(self.fleets.values()))
        return replace(self, values=values, data=data)

    def __getitem__(self, name: str) -> NDArray:
        return self.values[name].values

    def sd(self, name: str) -> NDArray:
        return self.errors.get(name, np.full(self[name].shape, np.nan))

    def logs(self, name: str) -> tuple[NDArray, NDArray]:
        """Give the logs of a value, and their standard errors."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(self[name]), self.sd(name) / self[name]

    def parameter(self, name: str, otherwise: float = np.nan) -> float:
        return self.parameters["estimate"].get(name, otherwise)

    @property
    def has_advice(self) -> bool:
        return "ofl" in self.values and bool(np.isfinite(self["ofl"]))

    @property
    def status(self) -> str:
        if self.attrs["method"] == "evaluate":
            return "evaluated at given parameters, not fitted"
        return "converged" if self.attrs["converged"] else "NOT CONVERGED"


def title(results: Results) -> str:
    """Name the writer, in words that no reader takes for a version of ADMB GMACS."""
    rule = "" if results.model.reference_points.has_tiers else _NO_TIER
    return f"## {WRITER} {__version__}, in the layout of ADMB GMACS 2.20.32; {results.status}{rule}"


def general_information(results: Results) -> Lines:
    model = results.model
    return [
        f"Stock being assessed: {word(model.name)}",
        "#--General information",
        line("Weight unit:", word(model.mass_unit)),
        line("Numbers unit:", word(_NUMBERS_UNITS.get(model.numbers_unit, model.numbers_unit))),
        line("Year_range:", model.first_year, model.last_year),
        line("Number of seasons:", model.seasons.count),
        line("Number_of_fleets:", len(model.fleets)),
        line("Fleets:", *results["fleet"]),
        line("Number of sexes:", len(model.sexes)),
        line("Number of shell conditions:", model.shell_conditions),
        line("Number of maturity states:", model.maturity_states),
        line("Number of size classes:", model.n_classes),
        line("Max size classes:", *(b.classes or model.n_classes for b in model.sexes.values())),
        line("size_breaks:", *model.size_breaks),
        line("size_midpoints:", *model.midpoints),
    ]
