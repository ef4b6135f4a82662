"""What the studies share: the base fit, what a worker is sent, and what it sends back."""

import json
import math
import os
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np
import xarray as xr

from .. import formats
from ..assessment import Assessment
from ..assessment.processes import marked_random, with_random_effects
from ..batch import Batch, Outcome, Record
from ..batch.checkpoints import digest
from ..diagnostics.statistics import Array
from ..diagnostics.trees import texts
from ..engines import Engine, get_engine
from ..errors import EngineError, InputError
from ..formats import as_assessment
from ..inference.map.bounds import listing
from ..inference.map.fit import find_optimum, tree_of
from ..inference.optimum import Optimum, WarmStart
from ..inference.outputs import Outputs
from ..inference.stored import outdated
from ..results.access import assessment_of
from ..results.names import is_saved_fit
from ..results.storage import as_fit
from ..standata import Program, prepare

ModelOrFit = Assessment | xr.DataTree | str | os.PathLike[str]
Folder = str | os.PathLike[str] | None
T = TypeVar("T")

_ARRAYS = ("x", "gradient", "on_bound", "factor", "flat")
_kept = threading.local()


@dataclass(frozen=True)
class Setup:
    """All that a worker needs, as plain data: it reads no file of the caller's."""

    model: Assessment
    engine_name: str
    engine_version: str
    warm: WarmStart | None = None

    @classmethod
    def of(cls, model: Assessment, engine: Engine) -> "Setup":
        return cls(model, engine.name, str(engine.version))

    def engine(self, cores: int | None = 1) -> Engine:
        """Give the caller's engine. Another version of it could give other results."""
        engine = get_engine(self.engine_name, cores=cores)
        if str(engine.version) != self.engine_version:
            raise EngineError(
                f"the worker has version {engine.version} of the {engine.name} engine, "
                f"and the batch was started with {self.engine_version}"
            )
        return engine


def model_and_fit(
    source: ModelOrFit, *, pin: Any = "auto"
) -> tuple[Assessment, xr.DataTree | None]:
    """Give the assessment of a model, a fit or a path to either, and the fit if it is one."""
    is_path = isinstance(source, str | os.PathLike)
    if isinstance(source, xr.DataTree) or (is_path and is_saved_fit(source)):  # type: ignore[arg-type]
        tree = as_fit(source)  # type: ignore[arg-type]
        if "assessment" not in tree.children:
            raise InputError("this DataTree is not a fit: it holds no assessment")
        model, fit = assessment_of(tree), None if tree.attrs["method"] == "evaluate" else tree
    else:
        model = formats.read(source, pin=pin) if is_path else as_assessment(source)  # type: ignore[arg-type]
        model, fit = with_random_effects(model) if marked_random(model) else model, None
    return model, fit


@dataclass(frozen=True)
class Base:
    """The fit that a study is measured from, and the fit that its results are added to.

    They differ only if this version does not reproduce a stored fit, which `notes` then says.
    """

    fit: xr.DataTree
    given: xr.DataTree
    setup: Setup
    notes: list[str]


def base_fit(model: Assessment, fit: xr.DataTree | None, engine: Engine, batch: Batch) -> Base:
    """Fit a model unless that has been done, and set up refits that start from the result."""
    setup, program, given, notes = Setup.of(model, engine), prepare(model), fit, []
    if fit is not None and (gap := outdated(fit, program, engine)):
        setup, fit = replace(setup, warm=WarmStart.from_tree(fit)), None
    if fit is None:
        began = time.perf_counter()
        optimum = optimum_of(batch.here(_fit_base, setup, progress=batch.progress))
        fit = tree_of(program, engine, optimum, progress=batch.progress)
        fit.attrs["seconds"] = time.perf_counter() - began
        if given is not None:
            notes.append(
                f"{gap} This study starts from a refit, whose objective is {optimum.objective:.8g}"
                f"{'' if optimum.converged else ' and which did NOT converge'}. "
                "Fit the model again before quoting the stored results."
            )
    setup = replace(setup, warm=WarmStart.from_tree(fit))
    return Base(fit, fit if given is None else given, setup, notes)


def _fit_base(setup: Setup, progress: bool) -> dict[str, Any]:
    program, engine = prepare(setup.model), setup.engine(cores=None)
    return record_of(find_optimum(program, engine, warm=setup.warm, progress=progress))


def status_of(optimum: Any) -> dict[str, Any]:
    """Give what every refit reports."""
    return {key: getattr(optimum, key) for key in ("objective", "max_gradient", "converged")}


def record_of(optimum: Optimum) -> dict[str, Any]:
    """Write an optimum as plain arrays."""
    arrays = {key: getattr(optimum, key) for key in (*_ARRAYS, "covariance")}
    rest = {key: getattr(optimum, key) for key in ("flat_directions", "notes", "evaluations")}
    return (
        status_of(optimum)
        | {key: value for key, value in arrays.items() if value is not None}
        | {"names": texts(optimum.names), "rest": json.dumps(rest)}
    )


def optimum_of(record: Record) -> Optimum:
    """Read what `record_of` wrote."""
    fields = json.loads(record["rest"].item()) | {key: record[key] for key in _ARRAYS}
    fields |= {key: record[key].item() for key in ("objective", "max_gradient", "converged")}
    return Optimum(names=record["names"].tolist(), covariance=record.get("covariance"), **fields)


def values_at(program: Program, engine: Engine, x: Array, *groups: str) -> dict[str, Array]:
    """Give some groups of outputs at one point."""
    return {name: item.values[0] for name, item in Outputs(program, engine, groups).at(x).items()}


def results_at(outputs: Outputs, x: Array) -> dict[str, Any]:
    """Give the outputs at one point, with NaN for advice that the model does not give."""
    found = {name: item.values[0] for name, item in outputs.at(x).items()}
    return {"ofl": math.nan, "bmsy": math.nan} | found


def loaded(build: Callable[..., T], *arguments: Any) -> T:
    """Give `build(*arguments)`. Each thread caches the last one, to load a model only once."""
    key = digest(build.__qualname__, arguments)
    if getattr(_kept, "key", None) != key:
        _kept.key, _kept.value = None, None
        _kept.value, _kept.key = build(*arguments), key
    return cast(T, _kept.value)


def gather(outcomes: Sequence[Outcome], key: str, shape: tuple[int, ...] = ()) -> Array:
    """Stack one result of many fits, with NaN for a fit that lacks it."""
    missing = np.full(shape, math.nan)
    values = [outcome.record.get(key, missing) for outcome in outcomes]
    return np.array(values, float).reshape(len(outcomes), *shape)


def status_variables(
    outcomes: Sequence[Outcome], dims: Any, shape: tuple[int, ...] = (-1,)
) -> dict[str, Any]:
    """Give the variables that say how each fit of a batch ended."""
    columns = {
        "objective": (gather(outcomes, "objective"), "Objective at the end of the fit"),
        "max_gradient": (gather(outcomes, "max_gradient"), "Largest derivative there"),
        "converged": ((gather(outcomes, "converged") == 1).astype(int), "Whether it converged"),
        "error": (texts(outcome.error for outcome in outcomes), "Why it failed, if it did"),
    }
    return {key: (dims, values.reshape(shape), text) for key, (values, text) in columns.items()}


def failure_notes(outcomes: Mapping[str, Outcome]) -> list[str]:
    """Say which fits, by label, failed or did not converge."""
    causes: dict[str, list[str]] = {}
    for label, outcome in outcomes.items():
        if outcome.error:
            causes.setdefault(f"Failed: {{}}: {outcome.error}", []).append(label)
        elif not outcome.record["converged"]:
            causes.setdefault("Did not converge: {}.", []).append(label)
    return [cause.replace("{}", listing(labels), 1) for cause, labels in causes.items()]


def units_of(fit: xr.DataTree, name: str) -> str:
    """Give the units of an output, or nothing if the fit lacks it."""
    estimates = fit.children["estimates"].dataset
    return str(estimates[name].attrs.get("units", "")) if name in estimates else ""
