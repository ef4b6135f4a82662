"""Catches and indices that are off by a factor."""

import math
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..assessment.fleets import Fishing
from ..assessment.problems import Problem, listed
from .evidence import Columns, Estimate, Evidence, Predictions, belief, figure, groups, times

TYPICAL_SDS = {"catch": 5.0, "index": 7.0}
"""The largest median residual of a series, in SDs."""
LEAST_FACTOR = 1.25
"""A smaller gap is no fault, however small the CV."""
GROSS_FACTOR = 10.0
GROSS_SDS = 15.0
"""A single observation is gross if it is off by both of these."""
LATEST_FACTOR = 2.5
LATEST_SDS = 7.5
"""The same for an index's latest year, which the fit bends towards and the advice rests on."""
PRIOR_FACTOR = 100.0
PRIOR_SDS = 2.0
START_FACTOR = 200.0
STOCK_FACTOR = 2.0

_POPULATION = ("recruitment.log_mean", "recruitment.log_unfished")


class Series(NamedTuple):
    """The fitted rows of one sex of a catch or an index."""

    kind: str
    label: str
    rows: Columns
    log_ratio: NDArray
    """Of observed over predicted."""
    sds: NDArray
    """The size of each residual."""

    @property
    def bias(self) -> float:
        return float(np.median(self.log_ratio))


def series_of(fit: Predictions, kind: str) -> Iterator[Series]:
    if not (table := fit.table(kind)):
        return
    table["predicted"] = fit[f"predicted_{kind}"]
    if kind == "index":
        table |= {"sd": fit["index_sd"], "catchability": fit["catchability"]}
    kept = table["fitted"] & (table["observed"] > 0) & (table["weight"] > 0)
    for rows in groups(table, ("series", "sex"), kept):
        name, sex = str(rows["series"][0]), rows["sex"][0]
        is_whole = (table["sex"][kept & (table["series"] == name)] == sex).all()
        label = f"the {kind} {name!r}" + ("" if is_whole else f" ({sex})")
        log_ratio = np.log(rows["observed"]) - np.log(np.maximum(rows["predicted"], 1e-300))
        # A series that was given less weight is not expected to fit as closely.
        sd = rows["sd"] / np.sqrt(np.minimum(rows["weight"], 1))
        yield Series(kind, label, rows, log_ratio, np.abs(log_ratio) / sd)


def misfit_series(fit: Evidence) -> Iterator[str]:
    for kind, limit in TYPICAL_SDS.items():
        for series in sorted(series_of(fit, kind), key=lambda series: -abs(series.bias)):
            size, sds = np.abs(series.log_ratio), float(np.median(series.sds))
            gross = (size > math.log(GROSS_FACTOR)) & (series.sds > GROSS_SDS)
            if kind == "index":
                latest = series.rows["year"] == series.rows["year"].max()
                gross |= latest & (size > math.log(LATEST_FACTOR)) & (series.sds > LATEST_SDS)
            is_misfit = sds > limit and np.median(size) > math.log(LEAST_FACTOR)
            if is_misfit and abs(series.bias) > 0.75 * np.median(size):
                cause = "Is it, or another series, in the wrong unit or of the wrong kind?"
                if abs(series.bias) > math.log(GROSS_FACTOR) and kind == "catch":
                    cause = f"{_unit_question(fit, series)} Or is another series in the wrong unit?"
                yield (
                    f"{series.label} is typically {times(series.bias)} the fitted value, which is "
                    f"{sds:.0f} SDs from it. {cause}"
                )
            elif is_misfit:
                yield (
                    f"{series.label} is typically {sds:.0f} SDs from the fitted value, a factor of "
                    f"{figure(math.exp(min(np.median(size), 700)))}. Does its unit or method "
                    "change part way, are its CVs too small, or is another series wrong?"
                )
            elif gross.any():
                worst = series.log_ratio[np.argmax(size * gross)]
                yield (
                    f"{series.label} is as far as {times(worst)} the fitted value in "
                    f"{listed(series.rows['year'][gross].tolist())}. Are those rows mistyped, or "
                    "in another unit?"
                )


def scales_far_from_priors(fit: Evidence) -> Iterator[str]:
    """Find a wrong unit that left no misfit, since F, catchability or the stock took it up."""
    catches = list(series_of(fit, "catch"))
    for name, estimate in fit.parameters.items():
        prior = belief(estimate)
        if prior is None or abs(prior.sds) < PRIOR_SDS or estimate.given.relative_to:
            continue
        gap = estimate.value - prior.centre
        if name.endswith((".fishing.log_mean", ".fishing.female_offset")):
            fleet, _, key = name.removeprefix("fleets.").rpartition(".fishing.")
            own = [s for s in catches if fleet in s.rows["fleet"]]
            own = [s for s in own if key == "log_mean" or "female" in s.rows["sex"]]
            what = f"the {'mean' if key == 'log_mean' else 'relative female'} F of {fleet!r}"
            # A catch that is far too large makes the stock large, and the other fleets' F small.
            cause = "Is a catch in the wrong unit?"
            if own:
                labels = " or ".join(series.label for series in own)
                cause = f"Is {labels} in another unit than {_unit(fit, own[0])}, or another catch?"
        elif name in _POPULATION:
            what, cause = "recruitment", "Are the catches, or the weights, in the wrong unit?"
        elif name.endswith(".catchability") and estimate.value > 0 and prior.centre > 0:
            what, gap = "a catchability", math.log(estimate.value / prior.centre)
            cause = "Is that index, or a catch, in the wrong unit?"
        else:
            continue
        if abs(gap) > math.log(PRIOR_FACTOR):
            yield f"{what} ({name}) is {times(gap)} what its prior expects. {cause}"


def catches_above_the_stock(fit: Evidence) -> Iterator[str]:
    """Point at the likely cause of other cautions: a catch that no index leaves room for."""
    indices = [
        (series, q)
        for series in series_of(fit, "index")
        if (q := stated_catchability(fit, series)) is not None
    ]

    def mass(series: Series) -> float:
        """Give the mass of one unit, taking an animal to be of middling weight."""
        weights = fit["weight"]
        return 1.0 if series.rows["units"][0] == "mass" else float(np.median(weights[weights > 0]))

    for catch in series_of(fit, "catch"):
        stocks = {
            index.label: float(np.median(index.rows["observed"])) * mass(index) / mass(catch) / q
            for index, q in indices
        }
        typical = float(np.median(catch.rows["observed"]))
        if stocks and typical > STOCK_FACTOR * max(stocks.values()):
            largest = max(stocks, key=stocks.__getitem__)
            yield (
                f"{catch.label}, typically {figure(typical)} {_unit(fit, catch)}, is "
                f"{times(math.log(typical / stocks[largest]))} the whole stock as {largest} "
                f"measures it. {_unit_question(fit, catch, too_large=True)}"
            )


def landings_unlike_the_total(fit: Evidence) -> Iterator[str]:
    """Point at the likely cause of other cautions: two catches of one fleet that cannot both be."""
    for landed, total in permutations(series_of(fit, "catch"), 2):
        alike = all(landed.rows[key][0] == total.rows[key][0] for key in ("fleet", "sex", "units"))
        if alike and (landed.rows["kind"][0], total.rows["kind"][0]) == ("retained", "total"):
            gap = math.log(np.median(landed.rows["observed"]) / np.median(total.rows["observed"]))
            if abs(gap) > math.log(PRIOR_FACTOR):
                yield (
                    f"{landed.label} is typically {times(gap)} its fleet's total, {total.label}. "
                    f"Are both in {_unit(fit, landed)}, as the model expects?"
                )


def far_from_the_starts(fit: Predictions) -> Iterator[Problem]:
    """Find a series that is further from its prediction than a poor start would put it."""
    catches = list(series_of(fit, "catch"))
    indices = [s for s in series_of(fit, "index") if stated_catchability(fit, s) is not None]
    # What catches and indices have in common is only a poor start for the size of the stock.
    biases = np.array([series.bias for series in (*catches, *indices)])
    agree = catches and indices and ((biases > 0).all() or (biases < 0).all())
    shared = biases[np.argmin(np.abs(biases))] if agree else 0.0
    for series in (*catches, *indices):
        if min(abs(series.bias), abs(series.bias - shared)) < math.log(START_FACTOR):
            continue
        if series.kind == "catch" and series.bias < 0 and _is_bycatch_with_no_start(fit, series):
            continue
        table, start = ("catches", "F") if series.kind == "catch" else ("indices", "catchability")
        yield Problem(
            (table, int(series.rows["row"][0])),
            f"{series.label} is typically {times(series.bias)} what the starting values predict. "
            f"{_unit_question(fit, series)} If it is right, the start of {start} or of "
            "recruitment is far off.",
        )


def _is_bycatch_with_no_start(fit: Predictions, series: Series) -> bool:
    """Tell a fleet whose F starts at the default, which suits only a directed fishery."""
    start = fit.model.fleets[str(series.rows["fleet"][0])].fishing.log_mean
    return "retained" not in series.rows["kind"] and start == Fishing().log_mean


def stated_catchability(fit: Predictions, series: Series) -> float | None:
    """Give the catchability that the author fixed, or put a prior on, if there is one."""
    name = f"index_series.{series.rows['series'][0]}.catchability"
    while name in fit.given and (other := fit.given[name].same_as):
        name = other
    if name not in fit.given:
        return None
    given = fit.given[name]
    if given.fixed:
        q = float(np.median(series.rows["catchability"]))
    else:
        prior = belief(Estimate(name, given, given.start, None))
        q = prior.centre if prior and not given.relative_to else 0.0
    return q if q > 0 else None


def _unit(fit: Predictions, series: Series) -> str:
    return fit.model.mass_unit if series.rows["units"][0] == "mass" else fit.model.numbers_unit


def _unit_question(fit: Predictions, series: Series, *, too_large: bool = False) -> str:
    unit, is_mass = _unit(fit, series), series.rows["units"][0] == "mass"
    if is_mass and unit != "kg" and (too_large or series.bias > 0):
        return f"Are these kilograms or pounds, where the model expects {unit}?"
    return f"Is it in {unit}, as the model expects?"
