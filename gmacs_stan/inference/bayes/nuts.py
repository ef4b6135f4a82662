"""The posterior by NUTS, extended until its diagnostics pass or its budget ends."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...assessment import limits
from ...diagnostics.convergence import (
    MAX_DIVERGENT,
    Convergence,
    by_name,
    by_parameter,
    importing_diagnostics,
)
from ...engines.base import Engine
from ...errors import InputError
from ...results.access import add_notes
from ...standata import Program
from ...standata.coordinates import Array
from ..map.multistart import distinct_optima
from ..map.phases import Fitter
from .approximation import Normal, posterior_mode
from .chains import Run, Sampler
from .failure_notes import explain
from .modes import add_modes, weigh_modes
from .multimodality import disputed_peaks, lift_between
from .posterior import Derived, add_draws, map_tree, optimum_and_generators, results_of
from .prior import PriorModel

TARGET_ACCEPT = 0.8
_FEWEST_DRAWS = 20
_BUDGET = 30
_MOST_KEPT = 3000
"""An extension beyond this many draws a chain is thinned, to bound the size of the result."""
_FIRST_LOOK = 300
_SLOW = 3000
"""A run that seems to need more draws a chain than this is tuned again."""
_MARGIN = 1.2
"""An extension aims this much beyond the number of draws that the diagnostics ask for."""
_MOST_SLOW_RUNS = 3
_HIGHEST_ACCEPT = 0.99
_STEP_CUT = 1.25
"""After divergences the step size is divided by at least this."""
_LIFTED = (
    "A run of {} draws seldom passed between two peaks of {}. It was set aside. The next raised "
    "the density between them, and its draws there were thinned by the same factor."
)
_OUT_OF_REACH = (
    "Sampling stopped early: the chains pass between two peaks so seldom that the rest of the "
    "budget would not be enough."
)


@dataclass(frozen=True)
class Budget:
    """The draws of each chain at first, and in all."""

    first: int
    most: int


def fit_nuts(
    program: Program,
    engine: Engine,
    *,
    seed: int = 1,
    chains: int = 4,
    draws: int = 1000,
    max_draws: int | None = None,
    max_minutes: float | None = 60,
    target_accept: float | None = None,
    plain: bool = False,
    prior: bool = False,
    progress: bool = False,
) -> xr.DataTree:
    """Sample the posterior.

    Each chain makes `draws` draws, and then more while the diagnostics fail, up to `max_draws`
    (by default 30 times as many) or until `max_minutes` have passed. `plain` takes Stan's own
    transforms, warm-up and diagonal metric, for comparison.
    """
    began = time.monotonic()
    most = _BUDGET * draws if max_draws is None else max_draws
    _check_options(chains, draws, max_draws, max_minutes, target_accept)
    check_estimable(program)
    optimum, generators = optimum_and_generators(program, engine, progress)
    without_data = PriorModel(program, generators.program, engine, optimum) if prior else None
    program = generators.program
    mode = posterior_mode(program, engine, optimum)
    rng = np.random.default_rng(seed)
    deadline = math.inf if max_minutes is None else began + 60 * max_minutes
    accept = target_accept or TARGET_ACCEPT
    budget = Budget(draws, min(most, limits.DRAWS // chains))
    samplers, notes = list[Sampler](), list[str]()

    def sample(normal: Normal) -> tuple[Run, Convergence]:
        samplers.append(
            sampler := Sampler(program, engine, rng, chains, accept, progress, deadline)
        )
        run, convergence, history = sample_until_converged(
            sampler.start_plain(normal) if plain else sampler.start(normal),
            budget,
            lambda x: _reference_points(program, generators.derived, x),
        )
        notes.extend(history)
        if run.spacing > 1:
            notes.append(
                f"One draw in {run.spacing} was kept of {chains * run.iterations}, "
                f"{run.divergences} of which diverged."
            )
        if not convergence.passed:
            notes.extend(explain(tree, program, engine, optimum, run, convergence))
        return run, convergence

    tree = map_tree(generators, engine, optimum, "nuts", seed)
    first, optima = sample(mode.normal), [optimum]
    if first[1].passed and not plain:
        optima, searched = distinct_optima(Fitter(generators.model.stored, engine), optimum)
        notes.append(searched)
    mixture = weigh_modes(optima, mode.log_mass, first, sample)
    add_draws(tree, generators, mixture.x, mixture.statistics, seed)
    tree["checks/convergence"] = xr.DataTree(mixture.convergence.dataset())
    tree["sample_stats"].attrs.update(
        gradients=sum(sampler.gradients for sampler in samplers),
        thinning=first[0].spacing,
        plain=int(plain),
    )
    add_notes(tree, *notes)
    if len(mixture.modes) > 1:
        add_modes(tree, mixture, generators.estimates)
    if without_data:
        without_data.add_draws(tree, seed, progress)
    tree.attrs.update(
        mixture.convergence.attributes(),
        converged=int(mixture.convergence.passed and not mixture.failures),
        seconds=time.monotonic() - began,
    )
    return tree


def sample_until_converged(
    run: Run, budget: Budget, derive: Callable[[Array], dict[str, Array]]
) -> tuple[Run, Convergence, list[str]]:
    """Draw, assess and draw again. Give the final run, its diagnostics, and what was done.

    After divergences or very slow mixing, the sampler is tuned again on the draws so far, which
    are discarded but count against the budget. Chains that seldom cross between two peaks get a
    lift, and if that is not enough the run is ended early.
    """
    sampler = run.sampler
    history: list[str] = []
    spent, slow_runs = 0, 0
    step = _first_look(run, budget)
    while True:
        with importing_diagnostics():
            run.extend(step, "Extending" if run.iterations >= budget.first else "Sampling")
        run.thin(max(_MOST_KEPT, budget.first))
        spent += step
        diverging, left = run.statistics["diverging"], _draws_left(run, budget, spent)
        convergence = Convergence.of(by_parameter(sampler.program.free, run.x), diverging)
        convergence = convergence.of_all(run.divergences, sampler.chains * run.iterations)
        early, last = run.iterations < budget.first, left < _FEWEST_DRAWS
        if last or (convergence.passed and not early):
            convergence = convergence.joined(Convergence.of(derive(run.x), diverging))
            if convergence.passed:
                return run, convergence, history
        if last:
            timed_out = budget.most - spent >= _FEWEST_DRAWS
            limit = "time" if timed_out else f"{budget.most} draws a chain"
            return run, convergence, [*history, f"Sampling stopped at its budget of {limit}."]
        can_retune = run.normal is not None and left >= budget.first
        # In a short or divergent run, one chain's excursion along a tail can look like a peak.
        is_long = run.iterations >= 2 * budget.first
        peaks = disputed_peaks(sampler.program, run, convergence) if is_long else None
        if peaks and can_retune and not sampler.lifts and not convergence.diverges:
            sampler.lifts = (lift_between(sampler.program, run, peaks),)
            history.append(_LIFTED.format(convergence.draws, peaks.name))
            run, step = sampler.retune(run), budget.first
            continue
        if peaks and _MARGIN * run.iterations * convergence.shortfall > run.iterations + left:
            convergence = convergence.joined(Convergence.of(derive(run.x), diverging))
            return run, convergence, [*history, _OUT_OF_REACH]
        # At the first check, retune only if the divergences would fail a run of full length.
        allowed = MAX_DIVERGENT * sampler.chains * max(run.iterations, budget.first)
        diverges = run.divergences >= allowed or (convergence.diverges and not early)
        slow = _FIRST_LOOK <= run.iterations <= budget.first and slow_runs < _MOST_SLOW_RUNS
        slow = slow and run.iterations * convergence.shortfall > _SLOW * 2**slow_runs
        if can_retune and (diverges or (slow and not sampler.lifts)):
            if diverges:
                sampler.target_accept += max(0, _HIGHEST_ACCEPT - sampler.target_accept) / 2
            history.append(_retuning_note(convergence, sampler.target_accept))
            longest = run.step_size / _STEP_CUT if diverges else math.inf
            run, slow_runs = sampler.retune(run), slow_runs + slow
            run.step_size = min(run.step_size, longest)
            step = _first_look(run, budget)
        elif early:
            step = min(max(budget.first - run.draws, 2), left)
        else:
            growth = np.clip(_MARGIN * convergence.shortfall - 1, 0.3, 1)
            step = min(max(math.ceil(growth * run.iterations), _FEWEST_DRAWS), left)


def _first_look(run: Run, budget: Budget) -> int:
    """Give the draws after which a tuned run is first assessed."""
    worthwhile = run.normal is not None and budget.first >= _FIRST_LOOK + _FEWEST_DRAWS
    return _FIRST_LOOK if worthwhile else budget.first


def check_estimable(program: Program) -> None:
    if not program.free:
        raise InputError("every parameter is fixed, so there is no posterior to draw from")


def _draws_left(run: Run, budget: Budget, spent: int) -> int:
    in_time = (run.sampler.deadline - time.monotonic()) / max(
        run.seconds_per_draw, 1e-9
    ) - run.warmup
    return int(max(0, min(budget.most - spent, in_time)))


def _reference_points(program: Program, derived: Derived, x: Array) -> dict[str, Array]:
    """Name each reference point, and the last year's biomass, at the draws."""
    results = results_of(derived.at(x))
    last = f"mature_biomass[{program.assessment.last_year}]"
    named = {last: results["mature_biomass"].values[..., -1]}
    for name, values in results.items():
        if values.ndim == 2:
            named[name] = values.values
        elif values.dims[2] in ("fleet", "sex"):
            labels = program.coords[str(values.dims[2])]
            named |= by_name([f"{name}[{label}]" for label in labels], values.values)
    return named


def _retuning_note(convergence: Convergence, target_accept: float) -> str:
    cause = f"{convergence.divergences} divergences" if convergence.diverges else "slow mixing"
    return (
        f"A run of {convergence.draws} draws had {cause}. It was set aside and used to tune the "
        f"next, with a target acceptance of {target_accept:.3g}."
    )


def _check_options(
    chains: int,
    draws: int,
    max_draws: int | None,
    max_minutes: float | None,
    target_accept: float | None,
) -> None:
    total = chains * max(draws, max_draws or 0)
    faults = [
        chains < 2 and f"R-hat needs at least 2 chains; found {chains}",
        draws < _FEWEST_DRAWS and f"a chain needs at least {_FEWEST_DRAWS} draws; found {draws}",
        max_draws is not None
        and max_draws < draws
        and f"max_draws, {max_draws}, is below draws, {draws}",
        limits.excess("draws", total, limits.DRAWS),
        max_minutes is not None
        and not max_minutes > 0
        and f"max_minutes must be positive; found {max_minutes}",
        target_accept is not None
        and not 0 < target_accept < 1
        and f"target_accept lies between 0 and 1; found {target_accept}",
    ]
    if any(faults):
        raise InputError(*(fault for fault in faults if fault))
