"""Variances that have collapsed, or that a bound decides."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..assessment.parameters import Deviations
from ..assessment.table import name_of, walk
from .evidence import Estimate, Evidence, belief, figure

VANISHED, NEARLY_ZERO = 1e-4, 1e-3
SHRUNK = 3.0
"""An SD has collapsed if it is this far below its start or prior, and its deviations below it."""
NO_EXTRA_CV = 0.05
"""A lower bound below this stands for "none", which is an ordinary result."""
GREATEST_AUTOCORRELATION = 0.98
BINDING_AUTOCORRELATION = 0.8
"""A bound nearer to 0 than this is taken as the author's belief."""


def collapsed(fit: Evidence) -> list[str]:
    """Name each SD that went to 0 with its deviations, where the joint density has no maximum."""
    return [
        sd
        for sd, (_, deviations) in _process_sds(fit).items()
        if fit.fit.attrs["method"] == "map" and _has_collapsed(fit.parameters[sd], deviations)
    ]


def collapsed_processes(fit: Evidence) -> Iterator[str]:
    for sd, (vector, _) in _process_sds(fit).items():
        estimate = fit.parameters[sd]
        value = figure(estimate.value)
        if sd in collapsed(fit):
            where = ", its lower bound" if estimate.bound == "lower" else ""
            yield (
                f"the SD {sd} has collapsed to {value}{where}, and taken {vector} with it. MAP "
                "cannot estimate such an SD, so do not use this fit: its intervals are too "
                "narrow. Fix the SD, or estimate it with the method marginal or nuts."
            )
        elif sd in (limits := _upper_limits(fit)):
            where = "zero" if estimate.value < NEARLY_ZERO else f"its lower bound, {value}"
            yield (
                f"the data put the SD {sd} at {where}, with a 95% profile interval up to "
                f"{figure(limits[sd])}. The other intervals take it as known, and so leave out "
                f"how far {vector} may vary; the method nuts would include that."
            )
        elif estimate.bound:
            yield (
                f"the SD {sd} is on its {estimate.bound} bound, {value}, so the bound decides how "
                f"far {vector} may vary. Is the bound meant, or do they make up for a fault in "
                "the data?"
            )


def _upper_limits(fit: Evidence) -> dict[str, float]:
    """Give the profile limit of each SD that a marginal fit puts on its lower bound."""
    if "random_effects" not in fit.fit.children:
        return {}
    limits = fit.fit.children["random_effects"].dataset["upper_limit"]
    return dict(zip(limits["sd_at_zero"].values.tolist(), limits.values.tolist(), strict=True))


def extreme_autocorrelation(fit: Evidence) -> Iterator[str]:
    varying = {"recruitment.autocorrelation": "recruitment"} | {
        name_of((*path, "autocorrelation")): "deviation"
        for path, part in walk(fit.model)
        if isinstance(part, Deviations) and part.autocorrelation
    }
    sources = {source: what for name, what in varying.items() for source in _sources(fit, name)}
    for estimate in filter(None, map(fit.parameters.get, sources)):
        limit = BINDING_AUTOCORRELATION if estimate.bound else GREATEST_AUTOCORRELATION
        if abs(estimate.value) > limit and not estimate.given.relative_to:
            where = f", its {estimate.bound} bound" if estimate.bound else ""
            yield (
                f"the autocorrelation {estimate.name} has run to {estimate.value:.4g}{where}, so "
                f"each year's {sources[estimate.name]} is tied to the year before's, and the data "
                "no longer decide how much it varies. Fix it, or give it a prior"
                + ("." if fit.has_draws else ", or estimate it with the method nuts.")
            )


def _sources(fit: Evidence, name: str) -> list[str]:
    """Name a parameter, or the one that it copies, and those that replace it in some years."""
    while other := fit.given[name].same_as:
        name = other
    blocks = enumerate(fit.given[name].blocks, 1)
    return [name, *(f"{name}.blocks[{i}].value" for i, b in blocks if b.link == "replace")]


def _has_collapsed(estimate: Estimate, deviations: NDArray) -> bool:
    prior = belief(estimate)
    expected = max(estimate.given.start, prior.centre if prior else 0.0)
    spread = math.sqrt(np.mean(deviations**2))
    has_shrunk = SHRUNK * estimate.value < expected and SHRUNK * spread < estimate.value
    return estimate.bound == "lower" or estimate.value < VANISHED * expected or has_shrunk


def _process_sds(fit: Evidence) -> dict[str, tuple[str, NDArray]]:
    """Give each estimated SD of a process, with the name and the values of what it scales."""
    sds = {
        "recruitment.deviations": ("recruitment.sigma", False),
        "recruitment.sex_ratio": ("recruitment.sex_ratio_sd", False),
    }
    for path, part in walk(fit.model):
        if isinstance(part, Deviations) and part.sd is not None:
            sds[name_of(path)] = name_of((*path, "sd")), part.penalty == "differences"
    table, found = fit.fit.children["parameters"].variables, {}
    for vector, (sd, on_differences) in sds.items():
        members = np.char.startswith(table["name"].values.astype(str), f"{vector}[")
        values = table["estimate"].values[members]
        values = np.diff(values) if on_differences else values
        for name in _sources(fit, sd):
            if values.size and name in fit.parameters and not fit.given[name].relative_to:
                found[name] = vector, values
    return found


def errors_on_bounds(fit: Evidence) -> Iterator[str]:
    """Find an observation error on a bound, unless that only says that nothing need be added."""
    for name, estimate in fit.parameters.items():
        if name.endswith(".extra_cv"):
            wants_more = estimate.bound == "upper"
            if estimate.bound == "lower" and estimate.value > NO_EXTRA_CV:
                yield (
                    f"the error {name} is on its lower bound, {figure(estimate.value)}, so the "
                    "bound decides the weight of that index. Is the bound meant?"
                )
        else:
            is_multiplier = name.startswith("composition_series.") and name.endswith(".multiplier")
            wants_more = is_multiplier and estimate.bound == "lower"
        if wants_more:
            yield (
                f"the error {name} is on its {estimate.bound} bound, {figure(estimate.value)}: the "
                "series fits worse than the bound allows. Is it wrong, or in conflict with others?"
            )
