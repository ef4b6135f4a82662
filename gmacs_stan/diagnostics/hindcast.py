"""Forecasts of the indices that a peel withheld, and their skill against a naive forecast."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import optimize

from ..assessment import Assessment
from ..assessment.observations import Index
from ..batch import Outcome
from ..engines import Engine
from ..errors import EngineError
from ..standata import Program, prepare
from ..standata.coordinates import Coordinates
from . import statistics
from .peeling import year_ahead
from .statistics import Array
from .trees import texts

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
    """Pair each withheld observation with its forecasts, and score each series."""
    cases = [
        (row, peel, predicted, naive)
        for peel, outcome in enumerate(outcomes)
        if "predicted_index" in outcome.record
        for row, predicted, naive in _withheld(model.indices, outcome.record)
    ]
    names = texts(row.series for row, *_ in cases)
    observed = np.array([row.value for row, *_ in cases])
    peels, predicted, naive = np.reshape([case[1:] for case in cases], (-1, 3)).T
    series = list(dict.fromkeys(row.series for row in model.indices if row.used))
    masks = [names == name for name in series]
    scores = [statistics.mase(observed[at], predicted[at], naive[at]) for at in masks]
    years = np.array([row.year for row, *_ in cases], int)
    return {
        "mase": ("series", np.array(scores), "Mean absolute scaled error; below 1 beats the naive"),
        "n_hindcasts": ("series", np.array([at.sum() for at in masks], int), "Forecasts scored"),
        "hindcast_series": ("hindcast", names, "Series of a withheld observation"),
        "hindcast_year": ("hindcast", years, "Its year"),
        "hindcast_peel": ("hindcast", peels.astype(int), "The peel that forecast it"),
        "hindcast_observed": ("hindcast", observed, "Its value"),
        "hindcast_predicted": ("hindcast", predicted, "The peel's forecast"),
        "hindcast_naive": ("hindcast", naive, "The last such observation that the peel had"),
    }, series


def _withheld(rows: Sequence[Index], record: Mapping[str, Any]) -> list[tuple[Index, float, float]]:
    had = set(record["index_rows"].tolist())
    cases = []
    for i, (row, predicted) in enumerate(zip(rows, record["predicted_index"], strict=True)):
        if i in had or not row.used or math.isnan(predicted):
            continue
        like = [rows[j] for j in sorted(had) if rows[j].used and _kind(rows[j]) == _kind(row)]
        if like:
            latest = max(like, key=lambda old: (old.season == row.season, old.year, old.season))
            cases.append((row, float(predicted), latest.value))
    return cases


def _kind(row: Index) -> tuple[str, ...]:
    return row.series, row.fleet, row.sex, row.maturity, row.units
