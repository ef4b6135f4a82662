"""How each log F must move to keep its catches as selectivity and retention move.

A catch is about F times an exposure: the sum over sizes of numbers times selectivity (and
retention). With the numbers fixed at their values at the mode, the exposure depends on the curves
alone. Sampling log F + log exposure, which the catch determines, then removes the curved ridge
between F and the curves' parameters.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...engines.base import Engine
from ...standata import Program
from ...standata.coordinate_steps import Array, Following, exposure_data
from ...standata.coordinates import Coordinates

_NOTICEABLE = 1.0
"""A fleet is followed if an exposure varies by this many times the error of its catch."""
_LEAST_WEIGHT = 1e-3


class Exposures:
    """The exposure of each fitted catch, among the crab of the parameters `x`."""

    def __init__(self, program: Program, engine: Engine, x: Array) -> None:
        self._program, self._engine = program, engine
        self._identity = Coordinates.identity(program.free)
        self._catches = rows = program.tables["catch"]
        self._data = data = program.data(self._identity, ["terms"])
        self._rows = np.flatnonzero(rows["fitted"])
        if not self._rows.size:
            return
        generated, count = engine.load(data).generate(x), data["n_catches"]
        terms = generated["out_term"].reshape(count, -1)
        totals = np.maximum(terms.sum(axis=1, keepdims=True), 1e-300)
        self._shares = terms / totals
        crab = generated["out_term_crab"].reshape(*terms.shape, -1) / totals[..., None]
        parts = data["catch_part"].reshape(terms.shape) - 1
        curves = data["measure_curve"][data["part_measure"][parts] - 1]
        groups = program.assessment.groups
        female = np.array([group.sex == "female" for group in groups])
        columns = data["snapshot_column"][data["part_snapshot"][parts] - 1] - 1
        of_females = female[columns % len(groups)]
        self._female_share = (self._shares * of_females).sum(axis=1)
        self._curves, self._crab = _by_curve(curves[self._rows], crab[self._rows])
        self._all = self._evaluator(np.arange(len(self._rows)))

    def following(self, draws: Array) -> Following | None:
        """Let the log F of the fleets whose exposures vary among some draws follow them."""
        if not self._rows.size:
            return None
        rows = self._catches
        errors = rows["sd"][self._rows] / np.sqrt(rows["weight"][self._rows])
        fleets = rows["fleet"][self._rows]
        varying = np.nanstd(self._all(draws), axis=0) > _NOTICEABLE * errors
        chosen = np.flatnonzero(np.isin(fleets, fleets[varying]))
        targets, weights = self._weights(self._rows[chosen])
        if not targets.size:
            return None
        return Following(
            self._curves[chosen], self._crab[chosen], targets, weights, self._evaluator(chosen)
        )

    def _weights(self, followed: NDArray[np.intp]) -> tuple[NDArray[np.intp], Array]:
        """Find by least squares the changes of log F that make up for those of the exposures."""
        rows, data = self._catches, self._data
        effects = self._effects()
        # An F that is known by its effort keeps its ratio to those that also have a catch.
        efforts, series = data["effort_catch"] - 1, data["effort_series"] - 1
        calibration = data["effort_calibration"]
        implied = np.isnan(rows["observed"][efforts])
        effects[efforts[implied]] -= (calibration @ effects[efforts])[series[implied]]
        scored = np.isin(np.arange(len(effects)), data["scored_catch"] - 1)
        precision = scored * rows["weight"] / rows["sd"] ** 2
        normal = effects.T * precision @ effects + np.eye(effects.shape[1])
        weights = -np.linalg.solve(normal, effects[followed].T * precision[followed])
        targets = np.flatnonzero(np.abs(weights).max(axis=1, initial=0) > _LEAST_WEIGHT)
        return targets, weights[targets]

    def _effects(self) -> Array:
        """Give the slope of each log catch in each estimated level of log F."""
        rows = self._catches
        position = {row.name: i for i, row in enumerate(self._program.free) if not row.log_scale}
        effects = np.zeros((len(rows["year"]), len(self._program.free)))
        for r, (fleet, year, season) in enumerate(
            zip(rows["fleet"], rows["year"], rows["season"], strict=True)
        ):
            for key, mean, slope in (
                ("deviations", "log_mean", 1.0),
                ("female_deviations", "female_offset", self._female_share[r]),
            ):
                name = f"fleets.{fleet}.fishing"
                i = position.get(f"{name}.{key}[{year}:{season}]", position.get(f"{name}.{mean}"))
                if i is not None:
                    effects[r, i] = slope
        return effects

    def _evaluator(self, chosen: NDArray[np.intp]) -> Callable[[Array], Array]:
        data = self._program.data(self._identity, ["exposures"])
        model = self._engine.load(data | exposure_data(self._curves[chosen], self._crab[chosen]))

        def exposures(points: Array) -> Array:
            found = model.generate(points.reshape(-1, points.shape[-1]))["out_exposure"]
            return found.reshape(*points.shape[:-1], -1)

        return exposures


def _by_curve(curves: NDArray[np.int64], crab: Array) -> tuple[NDArray[np.int64], Array]:
    """Add up the terms of each catch that share a curve, and pad all to one number of terms."""
    catches = []
    for own_curves, own_crab in zip(curves, crab, strict=True):
        sums: dict[int, Array] = defaultdict(lambda: np.zeros(crab.shape[-1]))
        for curve, numbers in zip(own_curves, own_crab, strict=True):
            if numbers.any():
                sums[curve] += numbers
        catches.append(sums)
    width = max(1, *map(len, catches))
    curves, crab = (
        np.ones((len(catches), width), int),
        np.zeros((len(catches), width, crab.shape[-1])),
    )
    for r, sums in enumerate(catches):
        for k, (curve, numbers) in enumerate(sums.items()):
            curves[r, k], crab[r, k] = curve, numbers
    return curves, crab
