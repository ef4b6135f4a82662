"""Series whose unit, or whose order of bins, changes part way.

A fit takes up much of such a step with F and recruitment, so its residuals can look ordinary.
"""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ..assessment.problems import Problem, listed
from .amounts import series_of
from .evidence import Columns, Predictions, groups, times
from .sizes import pooled

CATCH_STEP = 250.0
TOKEN_CATCH = 8000.0
"""A catch that falls further than a change of unit would take it stands for a closed fishery."""
LEAST_BYCATCH_YEARS = 3
INDEX_STEP = 4.0
INDEX_GAP = 6.5
"""How far the odd rows' residuals must lie from the rest, multiplied together."""
STEP_SDS = 6.5
STEP_SPREADS = 4.0
"""How many times the SD of its other changes, from row to row, a step in an index must be."""
MIRROR_GAIN = 0.12
MIRROR_RATIO = 2.5
"""Reversal must put this share of the animals in their usual bins, and cut the rest this much."""
MIRROR_UNEXPLAINED = 0.6
"""Real sizes can drift to their mirror image, but then the fit follows more of the way."""
MIRROR_SCATTERS = 2.75
"""How many times the usual change from year to year, over the root of the years in the run."""
MIRROR_ANIMALS = 100.0


def _in_order(rows: Columns, keys: tuple[str, ...]) -> Iterator[Columns]:
    order = np.lexsort((rows["season"], rows["year"]))
    return groups({key: column[order] for key, column in rows.items()}, keys, np.ones(len(order)))


def _levels(changes: NDArray, is_step: NDArray) -> NDArray:
    """Give how far some steps put each row from most rows, in logs, or 0 if it is among them."""
    if not is_step.any():
        return np.zeros(len(changes) + 1)
    half = np.abs(changes[is_step]).min() / 2
    # The step back need not be as clear as the step away.
    steps = np.where(np.abs(changes) > 1.4 * half, changes, 0)
    levels = np.concatenate([[0], steps.cumsum()])
    levels -= levels[np.argmax((np.abs(levels - levels[:, None]) < half).sum(axis=1))]
    return np.where(np.abs(levels) < half, 0, levels)


def steps_in_catches(fit: Predictions) -> Iterator[Problem]:
    for series in series_of(fit, "catch"):
        for rows in _in_order(series.rows, ("fleet", "season", "units", "kind")):
            logs = np.log(rows["observed"])
            changes = np.diff(logs)
            is_step = (np.abs(changes) > math.log(CATCH_STEP)) & (np.diff(rows["year"]) <= 2)
            # A catch that moves with its effort is real.
            is_step &= ~(np.abs(np.diff(logs - np.log(rows["effort"]))) < math.log(CATCH_STEP) / 2)
            levels = _levels(changes, is_step)
            for odd in filter(np.any, (levels > 0, levels < 0)):
                step = float(np.median(levels[odd]))
                gap = float(np.median(logs[odd]) - np.median(logs[levels == 0]))
                if step < 0 and (_may_vanish(fit, rows, odd) or step < -math.log(TOKEN_CATCH)):
                    continue
                if gap / step > 0.5:
                    closed = " If the fishery was closed, write 0." if step < 0 else ""
                    yield Problem(
                        ("catches", int(rows["row"][odd][0])),
                        f"{series.label} in {listed(rows['year'][odd].tolist())} is "
                        f"{times(step)} the catch of the years beside it, in one step. Are those "
                        f"rows in another unit than the rest, as kilograms and tonnes?{closed}",
                    )


def _may_vanish(fit: Predictions, rows: Columns, odd: NDArray) -> bool:
    """Tell a real fall in bycatch: for a year or two, or while its fleet lands nothing."""
    own = [row for row in fit.model.catches if row.fleet == rows["fleet"][0]]
    landed = {row.year for row in own if row.kind == "retained" and row.value}
    is_closed = bool(landed) and landed.isdisjoint(rows["year"][odd].tolist())
    return rows["kind"][0] != "retained" and (is_closed or odd.sum() < LEAST_BYCATCH_YEARS)


def steps_in_indices(fit: Predictions) -> Iterator[Problem]:
    for series in series_of(fit, "index"):
        for rows in _in_order(series.rows | {"residual": series.log_ratio}, ("fleet", "units")):
            if len(rows["year"]) < 4:
                continue
            changes, raw = np.diff(rows["residual"]), np.diff(np.log(rows["observed"]))
            sd = rows["sd"] / np.sqrt(np.minimum(rows["weight"], 1))
            spread = np.median(np.abs(changes)) / 0.6745
            least = np.maximum(STEP_SDS * np.hypot(sd[1:], sd[:-1]), STEP_SPREADS * spread)
            is_step = np.abs(changes) > np.maximum(least, math.log(INDEX_STEP))
            levels = _levels(changes, is_step & (np.abs(raw) > math.log(INDEX_STEP)))
            for odd in filter(np.any, (levels > 0, levels < 0)):
                gap = np.median(rows["residual"][odd]) - np.median(rows["residual"][levels == 0])
                if abs(gap) * odd.sum() < math.log(INDEX_GAP):
                    continue
                yield Problem(
                    ("indices", int(rows["row"][odd][0])),
                    f"{series.label} in {listed(rows['year'][odd].tolist())} is "
                    f"{times(float(np.median(levels[odd])))} the level of the years beside it, in "
                    "one step that the fitted stock does not take. Are those rows in another unit "
                    "than the rest? If the survey changed, give them a catchability of their own.",
                )


def reversed_bins(fit: Predictions) -> Iterator[Problem]:
    """Find the run of years whose sizes are the mirror image of the other years'."""
    for part in pooled(fit):
        cells = part.cells
        years, year = np.unique(cells["year"], return_inverse=True)
        if len(years) < 4:
            continue
        animals = np.zeros((2, len(years), len(part.size)))
        for table, key in zip(animals, ("observed", "predicted"), strict=True):
            at = year, np.searchsorted(part.size, cells["size"])
            np.add.at(table, at, cells["n"] * cells[key])
        position = np.arange(len(years))
        runs = np.array(
            [(i <= position) & (position < j) for i, j in combinations(range(len(years) + 1), 2)]
        )
        runs = np.concatenate([runs, ~runs])
        sample = animals[0].sum(axis=1)
        runs = runs[2 * runs.sum(axis=1) <= len(years)]
        runs = runs[np.minimum(runs @ sample, ~runs @ sample) >= MIRROR_ANIMALS]
        if not len(runs):
            continue
        (own, own_fit), (usual, usual_fit) = _shares(runs @ animals), _shares(~runs @ animals)
        apart, mirrored = _moved(own - usual), _moved(own[:, ::-1] - usual)
        count = runs.sum(axis=1)
        best = np.argmax((apart - mirrored) * np.sqrt(count * (len(years) - count)))
        unexplained = _moved((own - own_fit) - (usual - usual_fit))[best]
        is_mirror = apart[best] > max(mirrored[best] + MIRROR_GAIN, MIRROR_RATIO * mirrored[best])
        scatter = np.median(_moved(np.diff(_shares(animals[0]), axis=0)))
        is_mirror &= apart[best] > MIRROR_SCATTERS * scatter / math.sqrt(count[best])
        if is_mirror and unexplained > MIRROR_UNEXPLAINED * apart[best]:
            yield Problem(
                ("compositions", int(cells["row"][runs[best][year]][0])),
                f"{part.label} in {listed(years[runs[best]].tolist())} has {apart[best]:.0%} of "
                f"its animals in other bins than in its other years, but only {mirrored[best]:.0%} "
                "if read backwards. Are the bins of those rows, or of the rest, in reverse order?",
            )


def _shares(animals: NDArray) -> NDArray:
    return np.asarray(animals / animals.sum(axis=-1, keepdims=True))


def _moved(gaps: NDArray) -> NDArray:
    return np.asarray(np.abs(gaps).sum(axis=-1) / 2)


def steps(fit: Predictions) -> Iterator[str]:
    for rule in (steps_in_catches, steps_in_indices, reversed_bins):
        yield from (problem.message for problem in rule(fit))
