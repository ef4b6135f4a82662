"""Likelihood profiles over parameters and derived quantities, split by component."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ..arguments import MOST_FITS, positive_number, some_names, whole_number
from ..assessment.processes import marked_random, penalised, random_processes
from ..batch import Batch, Outcome
from ..diagnostics.statistics import Array
from ..diagnostics.trees import texts, with_diagnostic
from ..engines import Engine, get_engine
from ..errors import EngineError, InputError
from ..inference.density import Density
from ..inference.hessian import Spectrum, hessian
from ..inference.map.bounds import slopes
from ..inference.map.fit import find_optimum
from ..inference.marginal.search import MarginalFitter
from ..inference.optimum import BETTER
from ..inference.outputs import Outputs
from ..results.access import fitted_assessment
from ..standata import Program, prepare
from ..standata.coordinates import Coordinates
from . import refit
from .constrained import Measure, linearise, minimise_at
from .profile_fixed import as_estimated, changes, dependents
from .profile_limits import in_words, limit_variables, scales_a_process, unconfirmed, why_no_minimum
from .targets import Target, find_targets

_RESULTS = ("objective", "series", "advice")
_FLOOR = 1e-6  # The least curvature, so that the first step along a flat direction is short.
_REFINEMENTS = 10  # The most rounds of fits that place the minimum and the limits.
_WIDEST_LOG_SD = 0.75
_MARGINAL = (
    "The objective is the marginal one. Its components are those at the mode of the random "
    "effects, and leave out the integral's own term."
)
_FIXED_SD = 0.15  # The share of a fixed parameter's size that stands in for its SD.


def profile(
    model: refit.ModelOrFit,
    quantities: str | Sequence[str] = "mature_biomass",
    *,
    values: Sequence[float] | None = None,
    points: int = 9,
    width: float = 3.0,
    engine: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    checkpoint: refit.Folder = None,
    progress: bool = False,
) -> xr.DataTree:
    """Hold a quantity at each of several values, and minimise the objective over the rest.

    Parameters
    ----------
    model : Assessment, xarray.DataTree or path
        A model, or a fit, which is then not fitted again.
    quantities : str or sequence of str
        Each is a parameter, estimated or fixed, or a derived quantity such as "ofl",
        "mature_biomass" (in the last year), "mature_biomass[1990]" or "recruits[2010, male]".
    values : sequence of float, optional
        The values of a single quantity, on its natural scale.
    points : int
        Without `values`, their number. The value in the fit is one of them.
    width : float
        Without `values`, how many standard errors they reach on each side, within the bounds.
    engine, workers, scheduler, executor, checkpoint, progress
        As for `retro`.

    Returns
    -------
    xarray.DataTree
        The fit, with the group "diagnostics/profile".
    """
    names = some_names("quantities", quantities)
    if not names:
        raise InputError("name at least one quantity to profile")
    whole_number("points", points, 3, MOST_FITS)
    positive_number("width", width)
    assessment, fit = refit.model_and_fit(model)
    program, stan = prepare(assessment), get_engine(engine)
    targets = find_targets(program, stan, names)
    given = None if values is None else _checked(values, targets)
    marginal = bool(marked_random(assessment))
    with Batch(workers, scheduler, executor, checkpoint, progress) as batch:
        base = refit.base_fit(assessment, fit, stan, batch)
        if marginal and any(target.kind == "output" for target in targets):
            base, marginal = _penalised(base, targets, stan, batch), False
        random = random_processes(assessment).values() if marginal else ()
        integrated = tuple(key for process in random for key in process.keys)
        at_fit = batch.here(_measure_at_fit, (base.setup, targets), progress=progress)
        spreads = zip(targets, at_fit["estimate"], at_fit["sd"], strict=True)
        grids = np.array([_grid(*at, points, width, given) for at in spreads])
        keys = ("scale", "estimate", "offset", "prior")
        curves = [
            _Curve(
                target,
                [
                    name
                    for name in (target.name, *dependents(assessment, target.name))
                    if not name.startswith(integrated)
                ],
                base.fit.attrs["objective"],
                *(float(at_fit[key][i]) for key in keys),
            )
            for i, target in enumerate(targets)
        ]
        shared = (base.setup, at_fit["inverse"])
        outcomes = _extend(batch, shared, curves, grids.tolist(), "Profile")
        for _ in range(_REFINEMENTS):
            if not any(wanted := [curve.wanted() for curve in curves]):
                break
            _extend(batch, shared, curves, wanted, "Limits")

    estimates = base.fit.children["estimates"].dataset
    scored = (term for outcome in outcomes for term in outcome.record.get("term_names", ()))
    coords = {
        "profiled": texts(names),
        "component": estimates["component"].values,
        "term": texts(dict.fromkeys([*estimates["term"].values, *scored])),
    }
    labels = [f"{name} = {x:.6g}" for name, grid in zip(names, grids, strict=True) for x in grid]
    failures = refit.failure_notes(dict(zip(labels, outcomes, strict=True)))
    notes = (
        base.notes
        + [_MARGINAL] * marginal
        + failures
        + [note for curve in curves for note in curve.notes()]
    )
    for target, grid, in_fit in zip(targets, grids, at_fit["estimate"], strict=True):
        notes += changes(assessment, target, grid, in_fit)
    fixed = np.array([target.kind == "fixed" for target in targets])
    by_point, shown = ("profiled", "point"), slice(grids.shape[1])
    variables = refit.status_variables(outcomes, by_point, grids.shape) | {
        "value": (by_point, grids, "The value at which the quantity is held"),
        "delta": (
            by_point,
            np.array([curve.delta[shown] for curve in curves]),
            "The objective above the fit's, any prior counted in both",
        ),
        "own_prior": (
            by_point,
            np.array([curve.prior[shown] for curve in curves]),
            "The part of `delta` that is a fixed parameter's prior",
        ),
        **_results(outcomes, grids.shape, coords),
        **limit_variables(
            [curve.moved for curve in curves],
            [curve.grid for curve in curves],
            [curve.delta for curve in curves],
            at_fit["estimate"],
            fixed,
        ),
        "sd": (
            "profiled",
            np.where(fixed, math.nan, at_fit["sd"]),
            "The estimate's standard error",
        ),
        "units": ("profiled", texts(target.units for target in targets), "Units"),
    }
    summary = xr.Dataset({key: variable[:2] for key, variable in variables.items()})
    for i, name in enumerate(names):
        if reason := why_no_minimum(summary.isel(profiled=i)):
            notes.append(f"The profile of {name} gives no interval: {reason}.")
        elif caveat := summary["caveat"].values[i]:
            notes.append(f"The interval of {name} is {caveat}.")
    return with_diagnostic(
        base.given, "profile", variables, coords, converged=not failures, notes=notes
    )


def _penalised(base: refit.Base, targets: list[Target], engine: Engine, batch: Batch) -> refit.Base:
    """Give a marginal fit's stand-in for derived quantities, which depend on the random effects."""
    if any(target.kind != "output" for target in targets):
        raise InputError("in a marginal fit, profile parameters and derived quantities apart")
    model = penalised(fitted_assessment(base.fit), hold_variances=True)
    note = (
        "A derived quantity is profiled in the penalised objective, with the SDs and correlations "
        "at their marginal estimates. Its limits leave out the uncertainty of those."
    )
    found = refit.base_fit(model, None, engine, batch)
    return replace(found, given=base.given, notes=[*base.notes, note])


@dataclass
class _Curve:
    """One quantity's points: first those asked for, then those that place its minimum and limits.

    `moved` names it and what follows it, to tell an SD whose profile is no likelihood. `offset`
    and `prior_in_fit` are from `_measure_at_fit`.
    """

    target: Target
    moved: list[str]
    objective: float
    scale: float
    in_fit: float
    offset: float
    prior_in_fit: float

    def __post_init__(self) -> None:
        self.grid, self.delta, self.prior = np.zeros((3, 0))

    def add(self, values: list[float], outcomes: Sequence[Outcome]) -> None:
        delta = refit.gather(outcomes, "objective") - self.objective - self.offset
        if len(self.grid):  # An added point is not shown, so it could not be marked as doubtful.
            delta[refit.gather(outcomes, "converged") != 1] = math.nan
        self.grid, self.delta = np.r_[self.grid, values], np.r_[self.delta, delta]
        self.prior = np.r_[self.prior, refit.gather(outcomes, "prior") - self.prior_in_fit]

    @property
    def has_prior(self) -> bool:
        return bool(np.any(np.abs(self.prior) > BETTER))

    def wanted(self) -> list[float]:
        """Give the values to fit next, but none that has failed."""
        found = unconfirmed(self.grid, self.delta, self.in_fit, self.target.kind != "fixed")
        if self.has_prior:
            found += unconfirmed(self.grid, self.delta - self.prior, self.in_fit, False, ends=False)
        return sorted({float(value) for value in found} - set(self.grid))

    def notes(self) -> Iterator[str]:
        name, grid, delta = self.target.name, self.grid, self.delta
        if scales_a_process(self.moved):  # Its lowest objective is no estimate.
            return
        if self.target.kind != "fixed" and np.any(delta < -BETTER):
            yield (
                f"At {name} = {grid[np.nanargmin(delta)]:.6g} the objective is "
                f"{-np.nanmin(delta):.3g} below the fit's, which is thus not the best; "
                "try a jitter."
            )
        if self.has_prior:
            yield f"Without the prior of {name}, {in_words(grid, delta - self.prior, self.in_fit)}."


def _extend(
    batch: Batch, shared: Any, curves: list[_Curve], values: list[list[float]], label: str
) -> list[Outcome]:
    """Fit some values of each curve in one batch, and add them to it."""
    pairs = list(zip(curves, values, strict=True))
    jobs = [(curve.target, curve.scale, value) for curve, own in pairs for value in own]
    outcomes = batch.map(_fit_point, shared, jobs, label)
    remaining = iter(outcomes)
    for curve, own in pairs:
        curve.add(own, [next(remaining) for _ in own])
    return outcomes


def _checked(values: Sequence[float], targets: Sequence[Target]) -> Array:
    if len(targets) > 1:
        raise InputError("values can be given only for a single quantity")
    try:
        grid = np.unique(np.asarray(values, float))
    except (TypeError, ValueError):
        grid = np.zeros(0)
    if not 0 < len(grid) <= MOST_FITS or not np.isfinite(grid).all():
        raise InputError(f"values must be a list of finite numbers; found {values!r}")
    target = targets[0]
    if target.log_scale and grid[0] <= 0:
        raise InputError(f"the values of {target.name} must be above 0; found {grid[0]:g}")
    slack = 1e-12 * np.abs(grid)  # The bounds of a log have been through rounding.
    outside = grid[(grid + slack < target.lower) | (grid - slack > target.upper)]
    if target.kind != "fixed" and len(outside):
        raise InputError(
            f"{target.name} is bounded by {target.lower:g} and {target.upper:g}; "
            f"found the value {outside[0]:g}"
        )
    return grid


def _grid(
    target: Target, estimate: float, sd: float, points: int, width: float, given: Array | None
) -> Array:
    """Space values evenly on each side of the estimate, in logs if the quantity is positive."""
    if target.kind == "output" and not (sd > 0 and (estimate > 0 or not target.log_scale)):
        raise InputError(
            f"{target.name} cannot be profiled: it is {estimate:g} in the fit, "
            "and no estimated parameter changes it there"
        )
    if given is not None:
        return given
    if not sd > 0:
        raise InputError(f"{target.name} is fixed at 0; give the values to profile it over")
    ends = np.array([estimate, min(target.lower, estimate), max(target.upper, estimate)])
    if target.log_scale:
        with np.errstate(divide="ignore"):
            ends, sd = np.log(ends), min(sd / estimate, _WIDEST_LOG_SD)
    centre, lower, upper = ends
    below, above = np.clip([centre - lower, upper - centre], 0, width * sd)
    share = below / (below + above)
    n_below = int(np.clip(round((points - 1) * share), share > 1e-3, points - 1 - (share < 0.999)))
    offsets = np.r_[
        np.linspace(-below, 0, n_below + 1)[:-1], np.linspace(0, above, points - n_below)
    ]
    return estimate * np.exp(offsets) if target.log_scale else estimate + offsets


def _results(outcomes: Sequence[Outcome], shape: Any, coords: dict[str, Any]) -> dict[str, Any]:
    by_point = ("profiled", "point")
    variables: dict[str, Any] = {
        key: (by_point, refit.gather(outcomes, key).reshape(shape), text)
        for key, text in (("mature_biomass", "In the last year"), ("ofl", "Overfishing limit"))
    }
    components = refit.gather(outcomes, "component", coords["component"].shape)
    terms = np.full((len(outcomes), len(coords["term"])), math.nan)
    for row, outcome in zip(terms, outcomes, strict=True):
        if "term" in outcome.record:  # Only some profiles may have a prior.
            own = dict(zip(outcome.record["term_names"], outcome.record["term"], strict=True))
            row[:] = [own.get(name, 0.0) for name in coords["term"]]
    for key, parts in (("component", components), ("term", terms)):
        text = "Its weighted part of the objective"
        variables[f"{key}_value"] = ((*by_point, key), parts.reshape(*shape, -1), text)
    return variables


def _search(setup: refit.Setup, group: str, cores: int | None = 1) -> tuple[Density, Any]:
    """Load the objective and a group of outputs for a constrained search."""
    program, engine = prepare(setup.model), setup.engine(cores)
    density = Density(program, engine, Coordinates.bounded(program.free))
    return density, Outputs(program, engine, (group,)) if group else None


def _load(setup: refit.Setup, group: str) -> tuple[Density, Any, Outputs]:
    density, measured = _search(setup, group)
    return density, measured, Outputs(density.program, setup.engine(), _RESULTS)


def _load_marginal(setup: refit.Setup) -> tuple[MarginalFitter, Outputs]:
    program, engine = prepare(setup.model), setup.engine()
    return MarginalFitter(program, engine), Outputs(program, engine, _RESULTS)


def _constraint(outputs: Outputs, target: Target) -> Measure:
    """Give the function to constrain: a held parameter, an output, or the log of a positive one."""
    if target.kind == "estimated":
        return lambda points: points[:, target.position[0]]

    def measure(points: Array) -> Array:
        values = np.moveaxis(outputs.at(points)[target.variable].values, 0, -1)[target.position]
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(values) if target.log_scale else values

    return measure


def _measure_at_fit(shared: tuple[refit.Setup, list[Target]], progress: bool) -> dict[str, Any]:
    """Measure the curvature at the fit, and each quantity's value and SD, as it is constrained.

    `offset` is what the fit's objective leaves out because a parameter is fixed: its `prior`, and
    any term that is constant only then.
    """
    setup, targets = shared
    assert setup.warm is not None
    density, _ = _search(setup, "", cores=None)
    program, coordinates, x = density.program, density.coordinates, setup.warm.x
    u = coordinates.to_u(x)
    factor, flat, inverse = np.zeros((3, 0, 0))
    if len(u):
        spectrum = Spectrum.of(hessian(density, density.at(u)), density.scales(u))
        factor, flat, inverse = spectrum.factor, spectrum.flat, spectrum.inverse(_FLOOR)

    def spread(target: Target) -> tuple[float, float]:
        if target.kind == "output":
            outputs = Outputs(program, density.engine, (target.group,))
            value, slope = linearise(coordinates, _constraint(outputs, target), x)
            return value, float(np.linalg.norm(slope * slopes(coordinates, u)[0] @ factor))
        if target.kind == "fixed":
            value = next(row.start for row in program.parameters if row.name == target.name)
            return value, _FIXED_SD * (1 if target.log_scale else abs(value))
        covariance, i = setup.warm.covariance if setup.warm else None, target.position[0]
        if marked_random(setup.model) and covariance is not None and covariance[i, i] > 0:
            return x[i], math.sqrt(covariance[i, i])
        size = density.scales(u)[i]
        is_flat = np.abs(flat[i]).max(initial=0) > size
        reach = size if is_flat else min(float(np.linalg.norm(factor[i])), 0.5)
        moved = coordinates.to_x(u + np.outer([-reach, reach], np.eye(len(u))[i]))[:, i]
        # On a bound the transform is quadratic: both steps move x the same way, and three SDs
        # move it nine times as far as one.
        return x[i], max(np.ptp(moved) / 2, 3 * abs(moved.mean() - x[i]))

    centre, scale = np.array([spread(target) for target in targets]).T
    logs = np.array([target.log_scale for target in targets])
    estimate = np.exp(centre, where=logs, out=centre.copy())
    sd = scale * np.where(logs, estimate, 1)
    offset, prior = np.zeros((2, len(targets)))
    for i, target in enumerate(targets):
        if target.kind == "fixed":
            freed = _with_estimated(program, density.engine, target.name, x)
            plain = refit.values_at(program, density.engine, x, "objective")
            offset[i], prior[i] = freed["objective"] - plain["objective"], freed["prior"]
    if not np.isfinite(offset).all():
        name = targets[int(np.argmin(np.isfinite(offset)))].name
        raise InputError(f"{name} is fixed at a value that its own prior rules out")
    found = {"inverse": inverse, "estimate": estimate, "sd": sd, "scale": scale}
    return found | {"offset": offset, "prior": prior}


def _with_estimated(program: Program, engine: Engine, name: str, x: Array) -> dict[str, Any]:
    """Give the results at `x` of the model in which a fixed parameter is estimated."""
    freed = as_estimated(program.assessment, name) or program
    known = dict(zip((row.name for row in program.free), x, strict=True))
    point = np.array([known.get(row.name, row.start) for row in freed.free])
    return _results_at(Outputs(freed, engine, _RESULTS), point, name)


def _results_at(outputs: Outputs, x: Array, fixed: str = "") -> dict[str, Any]:
    """Give the results at `x`, with the names of the terms and the prior of one parameter."""
    results, program = refit.results_at(outputs, x), outputs.program
    own = [i for i, row in enumerate(program.free) if row.name == fixed]
    prior = float(results["prior_term"][own].sum()) if own else 0.0
    return results | {"prior": prior, "term_names": texts(program.coords["term"])}


def _fit_point(
    shared: tuple[refit.Setup, Array], job: tuple[Target, float, float]
) -> dict[str, Any]:
    (setup, inverse), (target, scale, value) = shared, job
    assert setup.warm is not None
    goal = math.log(value) if target.log_scale else value
    if target.kind == "fixed":
        program, engine = prepare(setup.model.with_values({target.name: value})), setup.engine()
        optimum = find_optimum(program, engine, warm=setup.warm, standard_errors=False)
        status = refit.status_of(optimum)
        results = _with_estimated(program, engine, target.name, optimum.x)
        if marked_random(setup.model):
            joint = refit.values_at(program, engine, optimum.x, "objective")["objective"]
            results["objective"] += optimum.objective - joint
    elif marked_random(setup.model):
        fitter, outputs = refit.loaded(_load_marginal, setup)
        if fitter.random[target.position[0]]:
            raise InputError(f"{target.name} is a random effect, which has no profile")
        held = {target.position[0]: goal}
        optimum = fitter.find(warm=setup.warm, standard_errors=False, held=held)
        status = refit.status_of(optimum)
        results = _results_at(outputs, optimum.x) | {"objective": optimum.objective}
    else:
        density, measured, outputs = refit.loaded(_load, setup, target.group)
        constraint = _constraint(measured, target)
        found = minimise_at(density, constraint, goal, scale, setup.warm.x, inverse)
        status, results = refit.status_of(found), _results_at(outputs, found.x)
    if not np.isfinite(results["objective"]):
        raise EngineError("the prior rules this value out")
    kept = ("objective", "component", "term", "term_names", "prior", "ofl")
    parts = {key: results[key] for key in kept}
    return status | parts | {"mature_biomass": results["mature_biomass"][-1]}
