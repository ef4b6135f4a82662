"""Fitting the models of a bridge."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr

from ..assessment import Assessment
from ..assessment.processes import marked_random, random_processes, with_random_effects
from ..batch import Batch, Outcome
from ..engines import Engine
from ..errors import EngineError, InputError
from ..inference.map.fit import find_optimum
from ..inference.map.phases import Fitter
from ..inference.marginal.search import fitter_of
from ..inference.optimum import BETTER, Optimum, WarmStart
from ..inference.outputs import Outputs
from ..standata import prepare
from . import refit

QUANTITIES = ("projected_biomass", "bmsy", "status", "fofl", "ofl", "abc")


def fit_bridge(
    models: Sequence[Assessment],
    labels: Sequence[str],
    given: Sequence[xr.DataTree | None],
    engine: Engine,
    batch: Batch,
) -> tuple[list[Outcome], list[str]]:
    """Fit each model, and give notes. `given` are the fits of the two ends, if there are any.

    The ends are fitted as `fit` would. The others start from each end's estimates in turn, so that
    they do not wait for one another, and an optimum that only one end leads to is noticed.
    """
    setups = [refit.Setup.of(model, engine) for model in models]
    own = [
        replace(setup, warm=None if fit is None else WarmStart.from_tree(fit))
        for setup, fit in zip((setups[0], setups[-1]), given, strict=True)
    ]
    ends = batch.map(_fit_end, None, own[: len(models)], "The two models")
    for label, outcome in zip(("old", "new"), ends, strict=False):
        if outcome.error:
            kind = InputError if outcome.is_bad_input else EngineError
            raise kind(f"the {label} model cannot be fitted: {outcome.error}")
    if len(models) == 1:
        return ends, []
    first, last = (
        WarmStart(end.record["names"].tolist(), end.record["x"], end.record["covariance"])
        for end in ends
    )
    starts = [(last,), *[(first, last)] * (len(models) - 2), (first,)]
    # Beside a marginal end, a step that estimates an SD must be marginal too, or that collapses.
    marginal = [bool(marked_random(model)) for model in models]
    if marginal[0] or marginal[-1]:
        marginal[1:-1] = (bool(random_processes(model)) for model in models[1:-1])
    found = batch.map(_fit_step, None, list(zip(setups, starts, marginal, strict=True)), "Steps")

    notes = []
    if any(marginal) and not all(marginal):
        notes.append(
            "Only these steps are marginal fits, so their objectives do not compare with the "
            f"others': {', '.join(compress(labels, marginal))}."
        )
    for label, end, other in zip(("old", "new"), ends, (found[0], found[-1]), strict=True):
        if (
            not other.error
            and (gain := end.record["objective"] - other.record["objective"]) > BETTER
        ):
            notes.append(
                f"The {label} model has an optimum {gain:.3g} below that of its own fit, with an "
                f"OFL of {other.record['ofl']:.6g}. The step beside it may show that difference as "
                "well as its own. Run `jitter`, and give `bridge` its result."
            )
    notes += [
        f"The step {label!r} has more than one optimum. The lowest that was found is shown, and "
        f"another lies {outcome.record['rival']:.3g} above it."
        for label, outcome in zip(labels[1:-1], found[1:-1], strict=True)
        if outcome.record.get("rival", 0) > BETTER
    ]
    return [ends[0], *found[1:-1], ends[1]], notes


def _fit_end(_: None, setup: refit.Setup) -> dict[str, Any]:
    program, engine = prepare(setup.model), setup.engine()
    optimum = find_optimum(program, engine, warm=setup.warm)
    warm = {"names": np.array(optimum.names, str), "x": optimum.x}
    return (
        _results(Fitter(program, engine), optimum) | warm | {"covariance": optimum.warm.covariance}
    )


def _fit_step(_: None, job: tuple[refit.Setup, Sequence[WarmStart], bool]) -> dict[str, Any]:
    setup, starts, is_marginal = job
    model = with_random_effects(setup.model) if is_marginal else setup.model
    fitter, optima = fitter_of(prepare(model), setup.engine()), []
    for warm in starts:
        try:
            optima.append(fitter.find(warm=warm, standard_errors=False))
        except InputError:  # The objective is not finite at the other model's estimates.
            continue
    objectives = [each.objective for each in optima if each.converged]
    if len(starts) > 1 and (len(objectives) < 2 or np.ptp(objectives) > BETTER):
        optima.append(find_optimum(fitter.program, fitter.engine, standard_errors=False))
    best = min(optima, key=lambda each: each.objective + BETTER * (not each.converged))
    rivals = (each.objective - best.objective for each in optima if each.converged)
    rival = min((gap for gap in rivals if gap > BETTER), default=0.0)
    return _results(fitter, best) | {"rival": rival}


def _results(fitter: Fitter, optimum: Optimum) -> dict[str, Any]:
    outputs = Outputs(fitter.program, fitter.engine, ("series", "advice"))
    found = refit.results_at(outputs, optimum.x)
    return (
        refit.status_of(optimum)
        | {name: found.get(name, math.nan) for name in QUANTITIES}
        | {"mature_biomass": found["mature_biomass"], "n_parameters": len(optimum.x)}
    )
