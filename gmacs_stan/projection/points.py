"""The parameters of each trajectory: a fit's draws, its estimates, or draws around those.

Plain draws from a MAP's covariance give too much biomass: hundreds of deviations lie on curved
ridges, and each one's straight line leaves its ridge. So only the few directions that move a
projection are drawn, and each draw is stepped towards what the delta method expects of it. The
draws are still parameters, so the control rule and any catch not taken apply to them exactly.
"""

import math
from statistics import NormalDist

import numpy as np
import xarray as xr

from ..assessment import Assessment
from ..assessment.processes import marked_random, variance_parameters
from ..engines.base import Advance, Array, Engine
from ..inference.map.bounds import listing
from ..inference.optimum import WarmStart
from ..inference.outputs import Outputs, Spread
from ..inference.uncertainty import spread_of
from ..progress import bar
from ..results.intervals import evenly
from ..standata import Program
from ..standata.scenario import Scenario

_MAP_REPLICATES = 1000
_MOST_DRAWS = 4000
_MOST_MAP_DRAWS = 500
_TRIAL_YEARS = 20
_TRIAL_F = 0.3  # Where there is no Fmsy.
_STOCK = ("future_mature_biomass", "bmsy")
_FISHERY = ("future_catch", "future_directed_catch", "fmsy", "recent_f")
_VARIATION = ("recruitment.sigma", "recruitment.autocorrelation")
_STEP = 1e-4  # As a share of an SD, and as the most that a held parameter changes.
_LEAST_SD = 0.01  # A log that is known better than this counts for less.
_WEAKEST = 0.1  # A direction is left out if it moves the outputs by less than this many SDs.
_WIDEST_GAP = 0.5  # In SDs, between a percentile of the draws and the delta method's.


def points_of(
    fit: xr.DataTree,
    model: Assessment,
    selected_by: str | None,
    engine: Engine,
    *,
    uncertain: bool,
    seed: int,
    progress: bool,
) -> tuple[Array, list[str]]:
    """Give a row of held parameters for each trajectory, and notes on what varies among them."""
    replicates = model.projection.replicates
    if uncertain and "unconstrained_posterior" in fit.children:
        held = fit.children["unconstrained_posterior"].dataset["held"].values
        draws = held.reshape(-1, held.shape[-1])
        note = (
            "The intervals hold future recruitment, and the parameters' uncertainty in the draws."
        )
        return draws[evenly(len(draws), replicates or min(len(draws), _MOST_DRAWS))], [note]
    table, count = fit.children["parameters"].dataset, replicates or _MAP_REPLICATES
    if not uncertain:
        cause = "Parameter uncertainty is switched off"
    elif fit.attrs["method"] == "evaluate":
        cause = "The model was evaluated, not fitted"
    elif "covariance" not in table:
        cause = "The fit has no standard errors"
    elif (spread := spread_of(fit)) is None:
        cause = "The fit has flat directions, which its release did not store"
    else:
        trial = _Trial(fit, model, selected_by, engine, spread)
        draws, notes = trial.draws(min(count, _MOST_MAP_DRAWS), seed, progress)
        if len(draws):
            if on_bound := table["name"].values[table["on_bound"].values].tolist():
                notes.insert(1, f"On a bound, and taken as known: {listing(on_bound)}.")
            return draws[evenly(len(draws), count)], notes
        cause = "No draw around the estimates can be projected"
    note = (
        f"{cause}. The projection starts from the estimates, so its intervals reflect recruitment "
        "alone."
    )
    return np.tile(WarmStart.from_tree(fit).x, (count, 1)), [note]


class _Trial:
    """A projection with steady recruits, unfished and at Fmsy, which shows what matters to any.

    It ignores the levels and years asked for, so that all such questions get the same draws.
    """

    def __init__(
        self,
        fit: xr.DataTree,
        model: Assessment,
        selected_by: str | None,
        engine: Engine,
        spread: Spread,
    ) -> None:
        estimates = fit.children["estimates"]
        fmsy = estimates["fmsy"].item() if "fmsy" in estimates else math.nan
        changes = {
            "levels": (0.0, fmsy if fmsy > 0 else _TRIAL_F),
            "levels_are": "f",
            "last_year": model.last_year + _TRIAL_YEARS,
            "control_rule": False,
            "sigma": 0.0,
        }
        if model.projection.recruitment == "resample":
            changes |= {"recruitment": "lognormal", "mean_recruitment": None, "autocorrelation": 0}
        settings = model.projection.model_copy(update=changes)
        program = Program(model, Scenario(settings, selected_by, steady=True))
        self._outputs, self._spread = Outputs(program, engine, ()), spread
        self._bounds = np.array([(row.lower, row.upper) for row in program.free]).reshape(-1, 2).T
        sds, correlations = variance_parameters(model) if marked_random(model) else ([], [])
        variation = (*_VARIATION, *sds, *correlations)
        self._variation = [row.name.startswith(variation) for row in program.free]
        centre = self._outputs.at(spread.x)
        stock = [*_STOCK, *["future_selected_biomass"] * bool(selected_by)]
        self._watched = {n: centre[n].values[0] > 0 for n in (*stock, *_FISHERY) if n in centre}
        self._n_stock = sum(self._watched[name].sum() for name in stock if name in centre)

    def _at(self, points: Array, advance: Advance) -> Array:
        """Give the logs of the outputs that are watched, and how much the future will vary."""
        found = self._outputs.at(points, advance)
        columns = [
            found[name].values.reshape(len(points), -1)[:, where.ravel()]
            for name, where in self._watched.items()
        ]
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(np.hstack(columns))
        return np.hstack([np.where(np.isinf(logs), np.nan, logs), points[:, self._variation]])

    def draws(self, count: int, seed: int, progress: bool) -> tuple[Array, list[str]]:
        """Give those of some draws that can be projected, and notes on them."""
        x, factor, flat = self._spread
        directions = np.vstack([np.zeros(len(x)), factor.T, flat.T, -flat.T])
        steps = _STEP / np.abs(directions).max(axis=1, keepdims=True, initial=1.0)
        with bar(len(directions) + 2 * count, "Drawing parameters", progress) as shown:
            near = self._at(x + steps * directions, shown.update)
            slopes, drifts = np.split(((near - near[0]) / steps)[1:], [factor.shape[1]])
            if not np.isfinite(slopes).all():
                return np.zeros((0, len(x))), []
            sd = np.maximum(np.linalg.norm(slopes, axis=0), _LEAST_SD)
            axes, sizes, effects = np.linalg.svd(slopes / sd, full_matrices=False)
            kept = sizes > _WEAKEST
            moves, effects = (factor @ axes[:, kept]).T, sizes[kept, None] * effects[kept]
            z = _stratified_normal(count, len(moves), seed)

            def tried(at: Array) -> tuple[Array, Array]:
                """Give the parameters, and by how many SDs their outputs miss the linear ones."""
                points = np.clip(x + at @ moves, *self._bounds)
                return points, (self._at(points, shown.update) - near[0]) / sd - z @ effects

            points, misses = tried(z)
            # One damped Gauss-Newton step, which is kept wherever it helps.
            stepped, left = tried(z - np.nan_to_num(misses) @ effects.T / (sizes[kept] ** 2 + 1))
        better = np.linalg.norm(left, axis=1) < np.linalg.norm(misses, axis=1)
        points[better], misses[better] = stepped[better], left[better]
        usable = np.isfinite(misses).all(axis=1)

        notes = [
            "The intervals hold future recruitment, and the parameters' uncertainty as the fit's "
            "standard errors give it."
        ]
        ahead, behind = np.split(np.nan_to_num(drifts) / sd, 2)
        drifts = (ahead - behind) / 2
        if (matters := np.linalg.norm(drifts, axis=0) > 1).any():
            parts = np.linalg.norm(flat @ drifts[:, matters], axis=1)
            names = [
                self._outputs.program.free[i].name for i in np.flatnonzero(parts > parts.max() / 10)
            ]
            notes.append(
                f"The intervals are too narrow: the projection depends on {listing(names)}, along "
                "which the objective is flat. That direction is not drawn."
            )
        if not usable.all():
            notes.append(
                f"{count - usable.sum()} of {count} draws of the parameters have no reference "
                "points or no finite biomass, and are left out."
            )
        if usable.any():
            linear = (z @ effects)[usable, : self._n_stock]
            found = linear + misses[usable, : self._n_stock]
            gaps = np.subtract(*(np.quantile(a, [0.025, 0.5, 0.975], 0) for a in (found, linear)))
            if (gap := np.abs(gaps).max(initial=0)) > _WIDEST_GAP:
                notes.append(
                    f"The intervals are rough: a limit or median of biomass or Bmsy is {gap:.1f} "
                    "standard errors from the delta method's. Use the method 'nuts' for advice."
                )
        return points[usable], notes


def _stratified_normal(count: int, size: int, seed: int) -> Array:
    """Give a Latin hypercube: each column holds evenly spaced normal quantiles, shuffled."""
    quantiles = [NormalDist().inv_cdf((i + 0.5) / count) for i in range(count)]
    return np.random.default_rng(seed).permuted(np.tile(quantiles, (size, 1)), axis=1).T
