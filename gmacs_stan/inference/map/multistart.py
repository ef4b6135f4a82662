"""A seeded search from many starts, for models that have several optima."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...assessment.observations import LIKELIHOODS
from ...engines.base import Array, threads
from ...errors import InputError
from ...progress import bar
from ...standata import Program
from ..optimum import BETTER, MOST_RISE, Optimum, WarmStart
from .bounds import listing
from .phases import Fitter, single_threaded_algebra

SAME_OBJECTIVE = 1e-3
"""Fits whose objectives differ by less than this have found the same optimum."""

JITTER = 0.1
_REPORTED = 5

_MOST_EXTRA_STARTS = 10
_EXTRA_JITTER = 0.3
_EXTRA_BUDGET = 4e6  # Gradients times the cells of the model: about a second.
_FEWEST_WIDE_STARTS, _MOST_WIDE_STARTS, _WIDE_JITTER = 2, 20, 1.0
_MOST_RIVALS = 8
_SAME_PLACE = 1.0  # Standard errors.


def jittered_start(program: Program, rng: np.random.Generator, sd: float | None = None) -> Array:
    """Draw a start near the model's own, within the bounds.

    Logs and deviations move by a normal draw with the given SD, and other parameters by that share
    of their size. No parameter moves by more than that share of its range, which otherwise plays
    no part: wide bounds are a convenience, and say nothing of where an optimum may lie.
    """
    x = np.array(program.start, dtype=float)
    lower = np.array([row.lower for row in program.free])
    upper = np.array([row.upper for row in program.free])
    relative = np.array([not row.log_scale and row.vector is None for row in program.free], bool)
    size = np.minimum(np.where(relative, np.maximum(np.abs(x), 1), 1), upper - lower)
    x = np.clip(x, lower, upper) + (JITTER if sd is None else sd) * size * rng.normal(size=len(x))
    x = np.where(x < lower, 2 * lower - x, np.where(x > upper, 2 * upper - x, x))
    return np.clip(x, lower, upper)


def group_optima(optima: Sequence[Optimum]) -> list[list[int]]:
    """Group the positions of converged fits by the optimum that they found, best first."""
    groups: list[list[int]] = []
    for i in sorted(range(len(optima)), key=lambda i: optima[i].objective):
        if not optima[i].converged:
            continue
        if groups and optima[i].objective - optima[groups[-1][0]].objective < SAME_OBJECTIVE:
            groups[-1].append(i)
        else:
            groups.append([i])
    return groups


def search(
    fitter: Fitter, starts: int, *, seed: int, progress: bool = False
) -> tuple[Optimum, list[str]]:
    """Fit from the model's own start and from jittered ones. Give the best, and a report."""

    def fit(i: int) -> Optimum | None:
        start = jittered_start(fitter.program, np.random.default_rng([seed, i]))
        try:
            return fitter.find(start=start, standard_errors=False)
        except InputError:  # The objective is not finite there.
            return None

    with bar(starts, "Starts", progress) as meter, single_threaded_algebra():
        optima = [fitter.find(standard_errors=False)]
        meter.update(1)
        with threads(fitter.engine.cores) as pool:
            for found in pool.map(fit, range(1, starts)):
                optima += [found] if found else []
                meter.update(1)
    groups = group_optima(optima)
    best = optima[groups[0][0]] if groups else min(optima, key=lambda found: found.objective)
    rivals = tuple((optima[i].objective, optima[i].x) for i, *_ in groups)
    return replace(best, rivals=rivals), report(optima, groups, starts)


def try_more_starts(fitter: Fitter, optimum: Optimum, *, standard_errors: bool) -> Optimum:
    """Try as many more starts as are quick, if the model has a robust likelihood.

    That likelihood is nearly flat in a bin that is far off, so it has optima that differ in which
    bins they fit, and the start decides which is found. The starts are the same each time.
    """
    samples = fitter.program.tables["composition"]
    if not any(LIKELIHOODS[name].local_optima for name in samples["likelihood"][samples["fitted"]]):
        return optimum
    others = _jittered(fitter, _quick_starts(fitter.program, _MOST_EXTRA_STARTS), _EXTRA_JITTER)
    best = optimum
    for found in others:
        if found.objective < best.objective - BETTER:
            best = found
    rivals = tuple((found.objective, found.x) for found in (optimum, *others))
    if best is optimum:
        return replace(optimum, rivals=rivals)
    best = fitter.find(warm=best.warm, standard_errors=standard_errors)
    note = (
        f"The model's own start ends at an objective of {optimum.objective:.4f}; "
        f"a jittered start led to a lower optimum, {best.objective:.4f}."
    )
    return replace(best, notes=[note, *best.notes], rivals=rivals)


def _quick_starts(program: Program, most: int) -> int:
    """Give the number of starts that take about a second."""
    model = program.assessment
    cells = len(model.years) * len(model.groups) * model.n_classes
    cells += program.tables["composition"]["n_cells"].sum()
    return min(most, int(_EXTRA_BUDGET / max(cells * 4 * len(program.free), 1)))


def _jittered(fitter: Fitter, starts: int, jitter: float) -> list[Optimum]:
    """Give the optima that some jittered starts reach."""
    optima = []
    for i in range(starts):
        start = jittered_start(fitter.program, np.random.default_rng(i), jitter)
        with contextlib.suppress(InputError):  # The objective is not finite there.
            optima.append(fitter.find(start=start, standard_errors=False))
    return [found for found in optima if found.converged]


def distinct_optima(fitter: Fitter, best: Optimum) -> tuple[list[Optimum], str]:
    """Give this optimum, then the lowest few others that its search or some wide starts found.

    The note says how far the search went.
    """
    starts = max(_quick_starts(fitter.program, _MOST_WIDE_STARTS), _FEWEST_WIDE_STARTS)
    wide = [(each.objective, each.x) for each in _jittered(fitter, starts, _WIDE_JITTER)]
    optima, tried = [best], 0

    def is_new(x: Array) -> bool:
        return all(_apart(known, x).max() > _SAME_PLACE for known in optima)

    note = f"Other modes were sought from {starts} wide starts"
    note += f" and {len(best.rivals)} near the MAP." if best.rivals else "."
    for objective, x in sorted([*best.rivals, *wide], key=lambda rival: rival[0]):
        if objective < best.objective + MOST_RISE and is_new(x):
            if tried == _MOST_RIVALS:
                note += f" Optima at an objective of {objective:.2f} or more were not weighed."
                break
            warm, tried = WarmStart(best.names, x, best.rough_covariance), tried + 1
            found = fitter.find(warm=warm, standard_errors=False)
            optima += [found] if found.converged and is_new(found.x) else []
    return optima, note


def settled_rivals(fitter: Fitter, best: Optimum) -> list[tuple[float, Array]]:
    """Give the lowest few other optima that the search met, without the descents that it left."""
    found: list[tuple[float, Array]] = []
    for objective, x in sorted(best.rivals, key=lambda rival: rival[0]):
        last = found[-1][0] if found else best.objective
        if objective - last > BETTER and _apart(best, x).max() > _SAME_PLACE:
            point = fitter.density.at(fitter.coordinates.to_u(x))
            inverse = fitter.precondition(point.u, best.rough_covariance)
            if point.gradient @ inverse @ point.gradient / 2 < BETTER:
                found.append((objective, x))
        if len(found) == _REPORTED:
            break
    return found


def _apart(optimum: Optimum, x: Array) -> Array:
    """Give the standard errors by which each parameter differs from an optimum, if it has any."""
    variance = (optimum.factor**2).sum(axis=1) + 1e-6
    is_flat = np.abs(optimum.flat).max(axis=1, initial=0) > 1e-3
    return np.where(is_flat, 0, np.abs(x - optimum.x) / np.sqrt(variance))


def report(optima: Sequence[Optimum], groups: list[list[int]], starts: int) -> list[str]:
    """Say which optima were found, how often, and which parameters tell them from the best."""
    if not groups:
        return [f"None of the {starts} starts converged."]
    best = optima[groups[0][0]]
    notes = [f"{len(groups[0])} of {starts} starts reached the best optimum, {best.objective:.4f}."]
    for group in groups[1 : 1 + _REPORTED]:
        other = optima[group[0]]
        notes.append(
            f"{len(group)} reached another, {other.objective - best.objective:.4f} higher, "
            f"which differs most in {listing(differences(best, other))}."
        )
    if rest := groups[1 + _REPORTED :]:
        notes.append(f"{sum(map(len, rest))} reached {len(rest)} optima that are higher still.")
    if failed := starts - sum(map(len, groups)):
        notes.append(f"{failed} did not converge.")
    return notes


def differences(best: Optimum, other: Optimum, count: int = 3) -> list[str]:
    """Name the parameters that lie the most standard errors apart at two optima."""
    variance = (best.factor**2).sum(axis=1) + (other.factor**2).sum(axis=1)
    variance += (best.flat**2).sum(axis=1)
    apart = np.abs(best.x - other.x) / np.sqrt(variance + 1e-6)
    return [best.names[i] for i in np.argsort(-apart)[:count]]
