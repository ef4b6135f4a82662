"""Forecasts of the indices that a peel withheld, and their skill against a naive forecast."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from ..assessment import Assessment
from ..assessment.observations import Index
from ..batch import Outcome
from ..diagnostics import statistics
from ..diagnostics.runs import RUN_KEYS, split
from ..diagnostics.statistics import Array
from ..diagnostics.trees import texts
from ..engines import Engine
from ..errors import EngineError
from ..standata import Program, prepare
from ..standata.coordinates import Coordinates
from .peeling import year_ahead

_RECRUITMENT = ("recruitment.deviations", "recruitment.sex_ratio")


def forecast_model(model: Assessment, years: int, peeled: Program, x: Array) -> tuple[Any, ...]:
    """Give the model one year past a peel, at the peel's estimates, and its rows in `model`.

    The added year has the peel's mean recruitment deviation and sex ratio, and no other
    deviation. Nothing ties its F to that of the years before.
    """
    ahead = year_ahead(model, years)
    values = peeled.natural(x)
    known = {row.name: row.start for row in peeled.parameters if row.vector} | values
    changes: dict[str, Any] = {"penalties.f_deviation_mean": 0.0, "penalties.mean_f": 0.0}
    rows = [row for row in prepare(ahead.assessment).parameters if row.vector]
    for vector in dict.fromkeys(row.vector for row in rows):
        members = [row for row in rows if row.vector == vector]
        old = [known[row.name] for row in members if row.name in known]
        mean = float(np.mean(old)) if old else 0.0
        shift = mean if members[0].sum_to_zero else 0.0
        changes[f"{vector}.sum_to_zero"] = False
        for row in members:
            if row.name in known:
                values[row.name] = known[row.name] - shift
            elif row.phase > 0:
                is_level = vector in _RECRUITMENT or ".fishing." in str(vector)
                values[row.name] = mean - shift if is_level else 0.0
    # Centred values can lie outside the bounds of the raw ones, which no longer matter.
    changes |= {
        f"{row.vector}.{side}": None
        for row in rows
        if row.sum_to_zero
        for side in ("lower", "upper")
    }
    changes["reference_points.enabled"] = False
    return ahead.assessment.replace(changes).with_values(values), ahead.index_rows


def predict_indices(
    model: Assessment, years: int, peeled: Program, x: Array, engine: Engine
) -> Array:
    """Predict each index row of `model` that a peel fitted or that comes next, else give NaN."""
    if not model.indices:
        return np.zeros(0)
    if years:
        ahead, rows = forecast_model(model, years, peeled, x)
        program = prepare(ahead)
    else:
        ahead, rows, program = model, tuple(range(len(model.indices))), peeled
    stan = engine.load(program.data(Coordinates.identity(program.free), outputs=("predictions",)))
    old = {row.name for row in peeled.free}
    new = [
        i for i, row in enumerate(program.free) if row.name not in old and ".fishing." in row.name
    ]
    point = np.array(program.start if years else x, float)

    def objective(values: Array) -> tuple[float, Array]:
        point[new] = values
        density, gradient = stan.gradient(point)
        return -density, -gradient[new]

    if new:
        bounds = [(program.free[i].lower, program.free[i].upper) for i in new]
        options = {"ftol": 1e-15, "gtol": 1e-6}
        found = optimize.minimize(objective, point[new], jac=True, bounds=bounds, options=options)
        if not math.isfinite(found.fun):
            raise EngineError(f"no F was found that takes the catches of {ahead.last_year}")
        point[new] = found.x
    predicted = np.full(len(model.indices), math.nan)
    if len(at := program.tables["index"]["row"]):
        outputs = program.label(stan.generate(point[np.newaxis]))
        predicted[np.asarray(rows)[at]] = outputs["predicted_index"].values[0]
    return predicted


def hindcast_variables(
    model: Assessment, outcomes: Sequence[Outcome]
) -> tuple[dict[str, Any], list[str]]:
    """Pair each withheld observation with its forecasts, and score each run of like ones."""
    runs = index_runs(model)
    cases = [
        (label, i, peel, predicted, naive)
        for peel, outcome in enumerate(outcomes)
        if "predicted_index" in outcome.record
        for label, members in runs.items()
        for i, predicted, naive in _withheld(model.indices, members, outcome.record)
    ]
    labels, rows = texts(case[0] for case in cases), [model.indices[case[1]] for case in cases]
    observed = np.array([row.value for row in rows])
    peels, predicted, naive = np.reshape([case[2:] for case in cases], (-1, 3)).T
    masks = [labels == label for label in runs]
    scores = [statistics.mase(observed[at], predicted[at], naive[at]) for at in masks]
    return {
        "mase": ("series", np.array(scores), "Mean absolute scaled error; below 1 beats the naive"),
        "n_hindcasts": ("series", np.array([at.sum() for at in masks], int), "Forecasts scored"),
        "hindcast_series": (
            "hindcast",
            texts(row.series for row in rows),
            "Series of a withheld observation",
        ),
        "hindcast_label": (
            "hindcast",
            labels,
            "Its series, with its sex if that has two, and so on",
        ),
        "hindcast_year": ("hindcast", np.array([row.year for row in rows], int), "Its year"),
        "hindcast_peel": ("hindcast", peels.astype(int), "The peel that forecast it"),
        "hindcast_observed": ("hindcast", observed, "Its value"),
        "hindcast_predicted": ("hindcast", predicted, "The peel's forecast"),
        "hindcast_naive": ("hindcast", naive, "The last such observation that the peel had"),
    }, list(runs)


def index_runs(model: Assessment) -> dict[str, list[int]]:
    """Give the positions of the fitted index rows of each sex, maturity state and unit."""
    keys = ["series", "year", "season", *(key for key in RUN_KEYS if key in Index.model_fields)]
    table = pd.DataFrame([[getattr(row, key) for key in keys] for row in model.indices], None, keys)
    used = {label: [i for i in rows.index if model.indices[i].used] for label, rows in split(table)}
    return {label: members for label, members in used.items() if members}


def _withheld(
    rows: Sequence[Index], members: list[int], record: Mapping[str, Any]
) -> list[tuple[int, float, float]]:
    """Give the rows of one run that a peel forecast, with that forecast and the naive one."""
    had = set(record["index_rows"].tolist())
    like = [rows[j] for j in members if j in had]
    cases = []
    for i in members:
        predicted = record["predicted_index"][i]
        if like and i not in had and not math.isnan(predicted):
            season = rows[i].season
            latest = max(like, key=lambda old: (old.season == season, old.year, old.season))
            cases.append((i, float(predicted), latest.value))
    return cases
