"""An assessment made ready for Stan."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..assessment import Assessment
from ..assessment.table import live_catches, parameter_table
from .advice import BY_RULE, gives_advice
from .assembly import Assembly
from .labels import Labelled, Labels
from .listing import Data, ints, reals
from .observations import Table
from .scenario import Scenario

if TYPE_CHECKING:
    from .coordinates import Coordinates

_OF_THE_FIT = ("objective", "amounts", "predictions")
_SWITCHES = (*_OF_THE_FIT, "parameters", "series", "curves", "detail", "replicates")
_OF_THE_SAMPLER = ("terms", "exposures")
_ADVICE = ("advice", "advice_both_ways", "equilibrium")
OUTPUTS = (*_SWITCHES, *_ADVICE, *_OF_THE_SAMPLER, "pointwise")
"""The groups of generated quantities. "amounts" is the predicted catches and indices alone."""


def stan_directory() -> Path:
    """Find the Stan source: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_stan" if (package / "_stan").is_dir() else package.parent / "stan"


class Program:
    """The Stan data of an assessment, and the labels of what comes back."""

    def __init__(self, assessment: Assessment, scenario: Scenario | None = None) -> None:
        self.assessment = assessment
        self.scenario = scenario
        self.parameters = parameter_table(assessment)
        self.free = [row for row in self.parameters if row.phase]
        self.start = reals(row.start for row in self.free)
        catches = live_catches(assessment)
        self._catch_rows = ints(list(catches))
        taken = assessment.model_copy(update={"catches": tuple(catches.values())})
        self._assembly = Assembly(taken, self.parameters)
        self.relaxes = self._assembly.penalties.relaxes
        """Whether the objective of the last phase differs from that of the earlier ones."""

    def __reduce__(self) -> tuple[type["Program"], tuple[Assessment, Scenario | None]]:
        return Program, (self.assessment, self.scenario)

    @cached_property
    def _for_outputs(self) -> Data:
        return self._assembly.add_outputs(self.scenario)

    @cached_property
    def _labels(self) -> Labels:
        return Labels(self._assembly, self._for_outputs, self.free, self.tables)

    @property
    def notes(self) -> list[str]:
        """What the user should know of how the model was taken."""
        _ = self._for_outputs
        return self._assembly.stock.notes

    @cached_property
    def tables(self) -> dict[str, Table]:
        """The observations that can be predicted, as columns."""
        observations = self._assembly.observations.values()
        tables = {name: table for each in observations for name, table in each.tables().items()}
        # Rows are numbered as in the assessment, which also has the catches of 0.
        tables["catch"]["row"] = self._catch_rows[tables["catch"]["row"]]
        return tables

    @property
    def coords(self) -> dict[str, Any]:
        """The labels along each dimension of the outputs."""
        return self._labels.coords

    def data(
        self, coordinates: "Coordinates", outputs: Iterable[str] = (), final_phase: bool = True
    ) -> Data:
        """Give the Stan data, with some groups of generated quantities switched on."""
        wanted = set(outputs)
        if unknown := wanted.difference(OUTPUTS):
            raise ValueError(f"unknown outputs: {', '.join(sorted(unknown))}")
        if "pointwise" in wanted:
            wanted.add("objective")
        if "predictions" in wanted:
            wanted.add("amounts")
        if self.scenario:
            wanted.add("advice")
        if not gives_advice(self._assembly.stock):
            wanted.difference_update(_ADVICE)
        needs_more = self.scenario or wanted.difference(
            (*_OF_THE_FIT, *_OF_THE_SAMPLER, "pointwise")
        )
        data = dict(self._for_outputs if needs_more else self._assembly.for_density)
        n_rules = 2 if "advice_both_ways" in wanted else int(not wanted.isdisjoint(_ADVICE))
        n_rules = min(n_rules, len(data["rule_year"]))
        data |= {key: data[key][:n_rules] for key in BY_RULE}
        for name in (*_SWITCHES, *_OF_THE_SAMPLER, "equilibrium"):
            data[f"with_{name}"] = int(name in wanted)
        data["n_rules"] = n_rules
        return data | self._assembly.penalties.sds(final_phase=final_phase) | coordinates.data()

    def label(self, generated: Mapping[str, NDArray[np.float64]]) -> dict[str, Labelled]:
        """Name the generated quantities of some points."""
        return self._labels.label(generated)

    def natural(self, x: ArrayLike) -> dict[str, float]:
        """Give estimated parameters by name and on the natural scale, for `with_values`."""
        return {
            row.name: float(np.exp(value) if row.log_scale else value)
            for row, value in zip(self.free, np.asarray(x), strict=True)
        }


def prepare(assessment: Assessment) -> Program:
    """Make an assessment ready for Stan."""
    return Program(assessment)
