"""The trajectories of a projection, from Stan."""

import math
from dataclasses import dataclass

import numpy as np

from ..assessment import Assessment
from ..assessment.settings import FUTURE_RECRUITMENTS, Projection
from ..engines.base import Array, Engine
from ..errors import EngineError, InputError
from ..progress import bar
from ..standata import Labelled, Program
from ..standata.coordinates import Coordinates
from ..standata.harvest import Harvest, check_defined
from ..standata.scenario import Scenario, needs_fmsy


@dataclass(frozen=True)
class Trajectories:
    """Stan's outputs, the biomass that is followed, and each trajectory's target (NaN if none)."""

    outputs: dict[str, Labelled]
    biomass: Labelled
    target: Array
    notes: list[str]

    def log_margin(self) -> Array:
        """Give log(biomass / target) by level, year and trajectory, for those with a target."""
        known = np.isfinite(self.target)
        biomass = np.moveaxis(self.biomass.values[known], 0, -1)
        return np.log(np.maximum(biomass / self.target[known], 1e-300))


@dataclass(frozen=True)
class Runs:
    """Projections that share their parameters and, over the same years, future recruitment."""

    model: Assessment
    selected_by: str | None
    engine: Engine
    points: Array
    seed: int
    progress: bool
    harvest: Harvest | None = None

    def run(self, settings: Projection, label: str) -> Trajectories:
        program = Program(self.model, Scenario(settings, self.selected_by, self.harvest))
        loaded = self.engine.load(program.data(Coordinates.identity(program.free)))
        with bar(len(self.points), label, self.progress) as shown:
            outputs = program.label(loaded.generate(self.points, self.seed, shown.update))
        if needs_fmsy(self.model, settings) and np.isnan(outputs["fmsy"].values).any():
            raise InputError("the SPR target cannot always be reached, so Fmsy cannot be projected")
        if self.harvest:
            check_defined(outputs)
        if "future_abc" in outputs and np.isnan(outputs["fmsy"].values).any():
            del outputs["future_abc"]
        biomass = outputs[f"future_{'selected' if self.selected_by else 'mature'}_biomass"]
        if not np.isfinite(biomass.values).all():
            _refuse_undefined(settings)
        target = np.full(len(self.points), settings.fixed_bmsy or math.nan)
        if settings.fixed_bmsy is None and "bmsy" in outputs and self.selected_by is None:
            target = outputs["bmsy"].values
        return Trajectories(outputs, biomass, target, program.notes)


def _refuse_undefined(settings: Projection) -> None:
    if FUTURE_RECRUITMENTS[settings.recruitment].curve and settings.steepness is None:
        raise InputError(
            f"no {settings.recruitment} curve has its greatest yield at Fmsy; give a steepness"
        )
    raise EngineError("some trajectories of the projection are not finite")
