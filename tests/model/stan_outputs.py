"""Run the Stan program at an assessment's start values."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import oracle

from gmacs_stan.engines import get_engine
from gmacs_stan.standata import prepare
from gmacs_stan.standata.coordinates import Coordinates

GROUPS = ("objective", "series", "advice", "equilibrium", "predictions", "detail")


def run_stan(model, outputs=GROUPS, final_phase=True):
    """Give the program, the loaded model, and each labelled output at the start."""
    program = prepare(model)
    data = program.data(Coordinates.identity(program.free), outputs, final_phase=final_phase)
    loaded = get_engine("embedded").load(data)
    labelled = program.label(loaded.generate(np.array([program.start])))
    values = {name: variable.values[0] for name, variable in labelled.items()}
    return SimpleNamespace(program=program, loaded=loaded, **values)


def run_oracle(model):
    population = oracle.Population(model)
    predictions = oracle.Predictions(population)
    return SimpleNamespace(
        model=model,
        population=population,
        predictions=predictions,
        objective=oracle.Objective(predictions),
        advice=oracle.Advice(population),
    )


@cache
def _attempt(case):
    try:
        model = case()
        return run_stan(model), run_oracle(model)
    except Exception as error:
        return error


def both(case):
    """Run a case once through Stan and once through the oracle, for all the tests that use it."""
    if isinstance(result := _attempt(case), Exception):
        raise result
    return result
