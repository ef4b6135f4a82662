"""From draws of the parameters to a tree with ArviZ's groups."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...assessment.kinds import KINDS
from ...diagnostics.predictive import predictive_dataset
from ...diagnostics.probabilities import advice_dataset
from ...engines.base import Engine, threads
from ...progress import bar
from ...results.access import add_notes
from ...results.intervals import SHARES, defined_interval
from ...results.tree import intervals_dataset, stored_name
from ...standata import Labelled, Program, prepare
from ...standata.coordinates import Array
from ..map.fit import ESTIMATES, find_optimum, tree_at
from ..optimum import Optimum
from ..outputs import Outputs
from .cutoffs import bounds_dataset, bounds_notes
from .posterior_model import PosteriorModel, posterior_model

SAMPLE = ("chain", "draw")
_CHUNK = 1000
_MOST_REPLICATED_VALUES = 5_000_000
_FEWEST_REPLICATES = 400
_CURVE_DRAWS = 200
_SCORES = ("objective", "component", "term", "term_unweighted", "log_prior")


class DrawnOutputs:
    """Some groups of generated quantities, at draws of shape (chain, draw, parameter)."""

    def __init__(
        self,
        program: Program,
        engine: Engine,
        groups: Sequence[str],
        progress: bool = False,
        loader: Executor | None = None,
    ) -> None:
        self.program, self._progress = program, progress
        self._outputs = Outputs(program, engine, groups, loader)

    def at(self, x: Array, label: str, seed: int = 1) -> dict[str, xr.Variable]:
        model, rows = self._outputs.model, x.reshape(-1, x.shape[-1])
        firsts = range(0, len(rows), _CHUNK)
        seeds = np.random.default_rng(seed).integers(2**31, size=len(firsts)).tolist()
        with bar(len(rows), label, self._progress) as meter:
            chunks = [
                self.program.label(model.generate(rows[i : i + _CHUNK], s, meter.update))
                for i, s in zip(firsts, seeds, strict=True)
            ]
        return {
            name: _joined([c.pop(name) for c in chunks], x.shape[:2]) for name in list(chunks[0])
        }


class Derived:
    """What is kept for every draw. Asked again, it computes only the draws that were added."""

    def __init__(self, program: Program, engine: Engine, progress: bool, loader: Executor) -> None:
        groups = ("objective", "parameters", "series", "advice", "pointwise")
        self._outputs = DrawnOutputs(program, engine, groups, progress, loader)
        self._known: dict[str, xr.Variable] = {}
        self._x = np.zeros((0, 0, 0))

    def at(self, x: Array) -> dict[str, xr.Variable]:
        done = self._x.shape[1]
        if not np.array_equal(x[:, :done], self._x):
            self._known, done = {}, 0
        if done < x.shape[1]:
            added = self._outputs.at(x[:, done:], "Reference points")
            self._known = {
                name: xr.Variable.concat([self._known[name], values], "draw") if done else values
                for name, values in added.items()
                if name == "prior_term" or not name.endswith("_term")
            }
        self._x = x
        return self._known


class Generators:
    """All the outputs that a Bayesian result needs."""

    def __init__(
        self, model: PosteriorModel, engine: Engine, progress: bool, loader: Executor
    ) -> None:
        self.model = model
        self.program = program = model.sampled
        self.estimates = Outputs(model.stored, engine, ESTIMATES, loader)
        self.derived = Derived(program, engine, progress, loader)
        self.curves = DrawnOutputs(program, engine, ("equilibrium", "curves"), progress, loader)
        design, groups = _with_every_recapture_class(program), ("predictions", "replicates")
        self.replicates = DrawnOutputs(design, engine, groups, progress, loader)


def optimum_and_generators(
    program: Program, engine: Engine, progress: bool
) -> tuple[Optimum, Generators]:
    """Find the MAP, while the outputs load on a core that the search leaves idle.

    The generators hold the program to sample, which may have more parameters than the one given.
    """
    model = posterior_model(program, engine)
    with threads(1) as loader:
        generators = Generators(model, engine, progress, loader)
        if engine.cores == 1:
            loader.shutdown()
        optimum = find_optimum(model.stored, engine, progress=progress)
        loader.shutdown()
    return optimum, generators


def results_of(derived: Mapping[str, xr.Variable]) -> dict[str, xr.Variable]:
    """Pick the parameters, series and advice from among the scores."""
    return {
        name: values
        for name, values in derived.items()
        if name not in (*_SCORES, "prior_term") and not name.startswith("log_lik_")
    }


def map_tree(
    generators: Generators, engine: Engine, optimum: Optimum, method: str, seed: int
) -> xr.DataTree:
    """Give the results at the MAP, without the delta method, whose intervals the draws replace."""
    notes = [*generators.model.notes, *(f"At the MAP: {note}" for note in optimum.notes)]
    return tree_at(replace(optimum, notes=notes), generators.estimates, engine, method, seed)


def add_draws(
    tree: xr.DataTree,
    generators: Generators,
    x: Array,
    statistics: Mapping[str, NDArray[Any]],
    seed: int,
) -> None:
    """Add the groups of a Bayesian fit to the tree of its MAP, and its intervals."""
    program, derived = generators.program, generators.derived.at(x)
    chains, length = x.shape[:2]
    coords = {"chain": np.arange(chains), "draw": np.arange(length)}
    results, fitted = results_of(derived), fitted_rows(program)
    posterior = labelled(program, results, coords)
    stated = -derived["prior_term"].values.sum(axis=-1)
    process = derived["log_prior"].values - stated
    tree["posterior"] = xr.DataTree(posterior)
    held = {"held": xr.Variable((*SAMPLE, "parameter"), x)}
    tree["unconstrained_posterior"] = xr.DataTree(labelled(program, held, coords))
    tree["sample_stats"] = xr.DataTree(
        xr.Dataset({name: (SAMPLE, values) for name, values in statistics.items()}, coords)
    )
    tree["log_prior"] = xr.DataTree(
        xr.Dataset({"prior": (SAMPLE, stated), "process": (SAMPLE, process)}, coords)
    )
    densities = {kind: derived[f"log_lik_{kind}"].values for kind in fitted}
    tree["log_likelihood"] = xr.DataTree(_at_rows(densities, fitted, coords))
    cells = fitted_cells(program)
    tree["observed_data"] = xr.DataTree(
        _at_rows({kind: _table(program, kind)["observed"] for kind in cells}, cells, {}, bins=True)
    )

    width = sum(len(_table(program, kind)["observed"]) for kind in cells)
    kept = _spaced(x, max(_MOST_REPLICATED_VALUES // max(width, 1), _FEWEST_REPLICATES))
    predictions = generators.replicates.at(x[:, kept], "Replicates", seed)
    tree["posterior_predictive"] = xr.DataTree(
        replicates_dataset(program, predictions, coords | {"draw": kept})
    )
    by_draw = {name: pooled_draws(values) for name, values in predictions.items()}
    checks = predictive_dataset(tree, by_draw, generators.replicates.program.tables["tag"], seed)
    tree["checks/predictive"] = xr.DataTree(checks)
    if "predicted_tag" in predictions:
        predictions["predicted_tag"] = predictions["predicted_tag"][
            ..., : len(program.assessment.tags)
        ]
    if (advice := advice_dataset(posterior)) is not None:
        tree["checks/advice"] = xr.DataTree(advice)
    tree["checks/bounds"] = xr.DataTree(bounds := bounds_dataset(program.free, x))

    curves = generators.curves.at(x[:, _spaced(x, _CURVE_DRAWS)], "Curves")
    intervals = {
        name: defined_interval(pooled_draws(values))
        for name, values in (predictions | curves | results).items()
        if stored_name(name) in tree["estimates"].data_vars
    }
    tree["intervals"] = xr.DataTree(intervals_dataset(tree["estimates"], intervals))
    tree["posterior_mean"] = xr.DataTree(
        xr.Dataset({name: predictions[name].mean(SAMPLE) for name in SHARES if name in predictions})
    )
    add_notes(tree, *bounds_notes(bounds), *_undefined_notes(results))


def labelled(
    program: Program, variables: Mapping[str, xr.Variable], coords: Mapping[str, Any]
) -> xr.Dataset:
    dims = dict.fromkeys(dim for values in variables.values() for dim in values.dims)
    labels = {dim: np.asarray(program.coords[dim]) for dim in dims if dim in program.coords}
    return xr.Dataset({stored_name(n): v for n, v in variables.items()}, {**coords, **labels})


def replicates_dataset(
    program: Program, outputs: Mapping[str, xr.Variable], coords: Mapping[str, Any]
) -> xr.Dataset:
    cells = fitted_cells(program)
    replicates = {kind: outputs[f"replicate_{kind}"].values for kind in cells}
    return _at_rows(replicates, cells, coords, bins=True)


def fitted_rows(program: Program) -> dict[str, NDArray[np.intp]]:
    """Give the positions of the observations in each table of data that has any."""
    positions = {kind: np.flatnonzero(program.tables[kind]["fitted"]) for kind in KINDS}
    return {kind: at for kind, at in positions.items() if at.size}


def fitted_cells(program: Program) -> dict[str, NDArray[np.intp]]:
    """As `fitted_rows`, but with the cells of each composition in its place."""
    positions = fitted_rows(program)
    if "composition" in positions:
        owners = program.tables["composition_cell"]["composition"]
        positions["composition"] = np.flatnonzero(np.isin(owners, positions["composition"]))
    return positions


def _with_every_recapture_class(program: Program) -> Program:
    """Add rows with no recaptures after the real ones, so that replicates can fall in any class."""
    model = program.assessment
    listed = {tag.model_copy(update={"count": 0.0}): None for tag in model.tags}
    possible = {
        tag.model_copy(update={"recapture_class": size_class}): None
        for tag in listed
        for size_class in range(
            tag.release_class, (model.sexes[tag.sex].classes or model.n_classes) + 1
        )
    }
    added = [tag for tag in possible if tag not in listed]
    return prepare(model.replace(tags=[*model.tags, *added])) if added else program


def pooled_draws(values: xr.Variable) -> Array:
    """Join the chains into one first axis."""
    return values.values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])


def _table(program: Program, kind: str) -> Mapping[str, NDArray]:
    return program.tables[KINDS[kind].cells]


def _at_rows(
    values: Mapping[str, NDArray],
    positions: Mapping[str, NDArray],
    coords: Mapping[str, Any],
    bins: bool = False,
) -> xr.Dataset:
    dims = {kind: f"{kind}_observation" for kind in KINDS}
    if bins:
        dims["composition"] = "composition_bin"
    return xr.Dataset(
        {kind: ((*coords, dims[kind]), values[kind][..., at]) for kind, at in positions.items()},
        {**coords, **{dims[kind]: at for kind, at in positions.items()}},
    )


def _spaced(x: Array, most: int) -> NDArray[np.intp]:
    """Choose evenly spaced draws, about `most` over all chains."""
    chains, length = x.shape[:2]
    return np.arange(0, length, math.ceil(chains * length / max(most, chains)))


def _joined(chunks: Sequence[Labelled], shape: tuple[int, ...]) -> xr.Variable:
    first, values = chunks[0], np.concatenate([chunk.values for chunk in chunks])
    attrs = {"units": first.units or "", "description": first.description or ""}
    return xr.Variable((*SAMPLE, *first.dims), values.reshape(*shape, *values.shape[1:]), attrs)


def _undefined_notes(results: Mapping[str, xr.Variable]) -> list[str]:
    undefined = np.isnan(results["ofl"].values) if "ofl" in results else np.zeros(1)
    if not undefined.any():
        return []
    return [
        f"The SPR target is out of reach in {undefined.sum()} of {undefined.size} draws. "
        "The probabilities, and the intervals of what depends on the target, leave them out."
    ]
