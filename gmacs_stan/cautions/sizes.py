"""Size compositions that are shifted, or that the model cannot produce."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..assessment.problems import Problem
from .evidence import Columns, Evidence, Predictions, belief, figure, groups

LEAST_SAMPLE = 20.0
"""Fewer animals than this, after weighting, are no evidence."""
SHIFT_SDS = 3.0
MOVED = 0.15
"""How far a curve's midpoint may lie above its prior, as a share of the size range."""
NEARLY_EMPTY = 0.05
"""End bins that hold less than this share of what is predicted there count as empty."""
SPARSE = 0.2
"""Any bin that holds less than this share of its prediction counts as sparse."""


class Limits(NamedTuple):
    """The largest misfit that passes. All but `shift` are shares of a series' animals."""

    shift: float
    """Of the mean size, as a share of the size range."""
    misplaced: float
    missing: float
    """From end bins that are empty."""
    unseen: float
    """From the last bins, if they never held a single animal."""
    sparse: float


FITTED = Limits(shift=0.15, misplaced=0.55, missing=0.03, unseen=0.01, sparse=0.15)
UNFITTED = Limits(shift=0.3, misplaced=0.9, missing=0.5, unseen=0.5, sparse=0.9)

_CAUSE = (
    "Do its bins line up with the model's size classes? The first bin is taken as the first "
    "class, unless class_link says otherwise."
)


@dataclass(frozen=True)
class Pooled:
    """One part of a series of compositions, with its years added up by bin, in animals."""

    label: str
    cells: Columns
    size: NDArray
    observed: NDArray
    predicted: NDArray
    shift: float
    """The median over the samples of observed less predicted mean size."""
    shift_sds: float

    @property
    def misplaced(self) -> float:
        """Give the share of animals that would have to change bins for an exact fit."""
        shares = self.observed / self.observed.sum() - self.predicted / self.predicted.sum()
        return float(np.abs(shares).sum() / 2)

    def empty_end(self, order: int) -> tuple[int, float, float]:
        """Count the empty bins at the small (1) or large (-1) end, and their animals, both ways."""
        observed, predicted = self.observed[::order].cumsum(), self.predicted[::order].cumsum()
        empty = np.flatnonzero(observed < NEARLY_EMPTY * predicted)
        if not empty.size:
            return 0, 0.0, 0.0
        return int(empty[-1]) + 1, float(observed[empty[-1]]), float(predicted[empty[-1]])


def pooled(fit: Predictions) -> Iterator[Pooled]:
    samples, cells = fit.table("composition"), fit.table("composition_cell")
    if not samples:
        return
    owner = cells["composition"]
    cells["predicted"] = np.maximum(fit["predicted_composition"], 1e-300)
    cells["n"] = (fit["sample_size"] * np.minimum(samples["weight"], 1))[owner]
    kept = samples["fitted"][owner]
    for part in groups(cells, ("series", "part"), kept):
        name, n = str(part["series"][0]), part["n"]
        is_whole = len(part["n"]) == (kept & (cells["series"] == name)).sum()
        size, at = np.unique(part["size"], return_inverse=True)
        observed, predicted = (np.bincount(at, n * part[key]) for key in ("observed", "predicted"))
        if observed.sum() >= LEAST_SAMPLE:
            label = f"the size composition {name!r}" + ("" if is_whole else f" ({part['part'][0]})")
            yield Pooled(label, part, size, observed, predicted, *_shift(part))


def _shift(part: Columns) -> tuple[float, float]:
    """Give the median gap in mean size, and the same in standard errors."""
    _, sample = np.unique(part["composition"], return_inverse=True)

    def mean(values: NDArray, shares: str) -> NDArray:
        return np.bincount(sample, values * part[shares]) / np.bincount(sample, part[shares])

    with np.errstate(all="ignore"):
        expected = mean(part["size"], "predicted")
        gap = mean(part["size"], "observed") - expected
        variance = mean((part["size"] - expected[sample]) ** 2, "predicted")
        sds = gap * np.sqrt(np.bincount(sample, part["n"] * part["observed"]) / variance)
    known = ~np.isnan(sds)
    return (float(np.median(gap[known])), float(np.median(sds[known]))) if known.any() else (0, 0)


def misfit_compositions(fit: Evidence) -> Iterator[str]:
    for part in pooled(fit):
        if fault := _fault(fit, part, FITTED, "the fit"):
            yield f"{part.label} {fault}. {_CAUSE}"


def far_from_the_starts(fit: Predictions) -> Iterator[Problem]:
    for part in pooled(fit):
        if fault := _fault(fit, part, UNFITTED, "the model at its starting values"):
            path = ("compositions", int(part.cells["row"][0]))
            yield Problem(path, f"{part.label} {fault}. {_CAUSE}")


def _fault(fit: Predictions, part: Pooled, limits: Limits, model: str) -> str | None:
    unit = fit.model.size_unit
    if part.misplaced > limits.misplaced:
        means = [figure(np.average(part.size, weights=w)) for w in (part.observed, part.predicted)]
        return (
            f"has {part.misplaced:.0%} of its animals in other bins than {model} has them, with a "
            f"mean size of {means[0]} {unit} against {means[1]}"
        )
    if abs(part.shift) > limits.shift * fit.size_range and abs(part.shift_sds) > SHIFT_SDS:
        side = "above" if part.shift > 0 else "below"
        return (
            f"is typically {figure(abs(part.shift))} {unit} {side} the mean size of {model}, which "
            f"is {abs(part.shift) / fit.size_range:.0%} of the size range"
        )
    total = part.predicted.sum()
    for order, end in ((1, "first"), (-1, "last")):
        count, observed, predicted = part.empty_end(order)
        limit = limits.unseen if end == "last" and not observed else limits.missing
        if predicted > max(LEAST_SAMPLE, limit * total):
            held = f"{observed / total:.1%} of its animals" if observed else "no animal"
            bins = f"{count} bins" if count > 1 else "bin"
            return f"has {held} in its {end} {bins}, where {model} has {predicted / total:.0%}"
    sparse = part.observed < SPARSE * part.predicted
    observed, predicted = part.observed[sparse].sum(), part.predicted[sparse].sum()
    if predicted - observed > max(2 * LEAST_SAMPLE, limits.sparse * total):
        return (
            f"has {observed / total:.1%} of its animals at "
            f"{', '.join(map(figure, part.size[sparse]))} {unit}, where {model} has "
            f"{predicted / total:.0%}"
        )
    return None


def shifts_taken_up_by_selectivity(fit: Evidence) -> Iterator[str]:
    """Find a shift to larger sizes that left no misfit, since the fleet's curve moved with it."""
    unit, smallest = fit.model.size_unit, fit.estimates["size"].values[0]
    for part in pooled(fit):
        first = part.size[np.argmax(part.observed > 0)]
        if first - smallest < 0.1 * fit.size_range:
            continue
        curve = "retention" if part.cells["kind"][0] == "retained" else "selectivity"
        fleet = str(part.cells["fleet"][0])
        if part.cells["sex"][0] == "female" and getattr(fit.model.fleets[fleet], f"female_{curve}"):
            curve = f"female_{curve}"
        estimate = fit.parameters.get(f"fleets.{fleet}.{curve}.midpoint")
        prior = belief(estimate) if estimate and not estimate.given.relative_to else None
        if estimate is None or prior is None:
            continue
        moved = (estimate.value - prior.centre) / fit.size_range
        # Half the move will do if the fit still expects animals where none was ever seen.
        expected = part.predicted[part.size < first].sum()
        falls_short = expected > max(LEAST_SAMPLE / 2, FITTED.unseen * part.predicted.sum())
        if (moved > MOVED and prior.sds > 1) or (moved > MOVED / 2 and falls_short):
            yield (
                f"{part.label} has no animal below its bin at {figure(first)} {unit} in any year, "
                f"and {estimate.name} has moved up to {figure(estimate.value)} {unit} from its "
                f"prior's {figure(prior.centre)}. {_CAUSE}"
            )
