"""The model that is sampled: without analytic catchabilities or a bias ramp.

Both are shortcuts for finding a mode, and both would distort a posterior.
"""

import math
from dataclasses import dataclass
from typing import Any

from ...assessment import Parameter, Prior
from ...assessment.observations import IndexSeries
from ...engines.base import Engine
from ...standata import Program, prepare
from ...standata.recruitment import bias_factors
from ..map.bounds import listing
from ..outputs import Outputs


@dataclass(frozen=True)
class PosteriorModel:
    """The model as it is `stored` with its MAP, and as it is `sampled`. They share parameters."""

    stored: Program
    sampled: Program
    notes: list[str]


def posterior_model(program: Program, engine: Engine) -> PosteriorModel:
    """Estimate each analytic catchability, and sample without any bias ramp."""
    model, notes = program.assessment, []
    if starts := _analytic_catchabilities(program, engine):
        changes: dict[str, Any] = {}
        for name, start in starts.items():
            prior = model.index_series.get(name, IndexSeries()).analytic_prior
            changes[f"index_series.{name}.catchability"] = _estimated(start, prior)
            changes |= {f"index_series.{name}.analytic_prior": None} if prior else {}
        model = model.replace(changes)
        program = prepare(model)
        notes.append(
            f"The catchability of {listing(list(starts))} is a parameter of this fit, with its "
            "analytic_prior or else a flat prior on its log. An analytic one would leave out its "
            "uncertainty."
        )
    is_ramped = model.recruitment.bias_ramp and not model.admb.constant_bias_factor
    if not is_ramped or min(bias_factors(model)) == 1:
        return PosteriorModel(program, program, notes)
    notes.append(
        "The draws take the full bias correction in every year. The bias ramp mends the shrinkage "
        "of a mode, so it serves only the MAP."
    )
    full = {"recruitment.bias_ramp": None, "recruitment.bias_correction": True}
    return PosteriorModel(program, prepare(model.replace(full)), notes)


def _estimated(start: float, lognormal: Prior | None) -> Parameter:
    if lognormal is None:
        return Parameter(start=start, scale="log")
    median, sd = lognormal.arguments()
    prior = Prior(family="normal", on="log", mean=math.log(median), sd=sd)
    return Parameter(start=start, scale="log", prior=prior)


def _analytic_catchabilities(program: Program, engine: Engine) -> dict[str, float]:
    """Give the starting value of each that is analytic, and that some fitted row informs."""
    options, rows = program.assessment.index_series, program.tables["index"]
    places = {
        name: i
        for i, name in enumerate(rows["series"].tolist())
        if rows["fitted"][i] and options.get(name, IndexSeries()).catchability is None
    }
    if not places:
        return {}
    found = Outputs(program, engine, ("amounts",)).at(program.start)["catchability"].values[0]
    return {name: float(found[i]) if 0 < found[i] < math.inf else 1.0 for name, i in places.items()}
