"""From one model to another a change at a time, with each step fitted."""

import math
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import pandas as pd

from ..arguments import some_names
from ..assessment import Assessment
from ..assessment.bridging import Step, steps_between
from ..assessment.differences import summarised
from ..batch import Batch, Outcome
from ..engines import get_engine
from ..errors import InputError
from ..files import check_writable, publish
from ..studies import refit
from ..studies.bridge import QUANTITIES, fit_bridge

Names = str | Sequence[str]
Order = Mapping[str, Names] | Sequence[Names]

_ROUNDING = 1e-9


def bridge(
    old: refit.ModelOrFit,
    new: refit.ModelOrFit,
    *,
    steps: Order = (),
    out: str | os.PathLike[str] | None = None,
    engine: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    checkpoint: refit.Folder = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Go from one model to another a change at a time, and fit each step.

    Parameters
    ----------
    old, new : Assessment, xarray.DataTree or path
        Models in either format. Given a fit, the bridge ends at its optimum.
    steps : mapping or sequence, optional
        The first steps, in order, perhaps by label. Each is a name of a difference, as `diff` gives
        it, or a list of them. A name takes all that lie under it, and "*" stands for any text. The
        other differences follow: revised data, the new year, each series' new rows, each setting.
    out : path, optional
        A folder for `bridge.csv`, `bridge_biomass.csv`, `bridge.png` and `bridge.html`.
    engine, workers, scheduler, executor, checkpoint, progress
        As for `retro`.

    Returns
    -------
    pandas.DataFrame
        A row for the old model and one for each step, of which the last is the new model.
        `attrs["notes"]` tells of fits that failed and of rival optima.
    """
    (first, first_fit), (last, last_fit) = refit.model_and_fit(old), refit.model_and_fit(new)
    if out is not None:
        check_writable(Path(out))
    path = [Step("old", [], first), *planned(first, last, steps)]
    labels = [step.label for step in path]
    with Batch(workers, scheduler, executor, checkpoint, progress) as batch:
        models, fits = [step.model for step in path], (first_fit, last_fit)
        outcomes, notes = fit_bridge(models, labels, fits, get_engine(engine), batch)
    if len(path) == 1:
        notes.append("The models do not differ.")
    if first.mass_unit != last.mass_unit:
        notes.append(
            f"The old model's masses are labelled {first.mass_unit!r} and the new one's "
            f"{last.mass_unit!r}. Nothing is converted."
        )
    table = pd.DataFrame(map(_row, path, outcomes))
    table["n_parameters"] = table["n_parameters"].astype("Int64")
    change = table["ofl"].dropna().diff().reindex(table.index)
    change = change.mask(change.abs() < _ROUNDING * table["ofl"], 0)
    table.insert(list(table).index("units"), "ofl_change", change)
    table.attrs["notes"] = [*refit.failure_notes(dict(zip(labels, outcomes, strict=True))), *notes]
    table.attrs["biomass"] = [
        {"step": step.label, "year": year, "mature_biomass": float(value)}
        for step, outcome in zip(path, outcomes, strict=True)
        for year, value in zip(
            step.model.years, outcome.record.get("mature_biomass", ()), strict=False
        )
    ]
    if out is not None:
        from ..report.bridge import bridge_files  # Matplotlib takes a second to import.

        title = first.name if first.name == last.name else f"From {first.name} to {last.name}"
        publish(out, bridge_files(table, title))
    return table


def planned(old: Assessment, new: Assessment, steps: Order = ()) -> list[Step]:
    """Give the steps of a bridge, without fitting them."""
    if isinstance(steps, Mapping):
        groups = {str(label): some_names("a step", names) for label, names in steps.items()}
    else:
        lists = [
            some_names("a step", each) for each in ([steps] if isinstance(steps, str) else steps)
        ]
        groups = {" + ".join(names): names for names in lists}
    found = steps_between(old, new, groups)
    labels = ["old", *(step.label for step in found)]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"two steps would have the label {twice[0]!r}; choose another")
    return found


def _row(step: Step, outcome: Outcome) -> dict[str, Any]:
    def value(key: str) -> float:
        return float(outcome.record[key].flat[-1]) if key in outcome.record else math.nan

    return {
        "step": step.label,
        "last_year": step.model.last_year,
        **{key: value(key) for key in ("n_parameters", "objective", "mature_biomass", *QUANTITIES)},
        "units": step.model.mass_unit,
        "converged": value("converged") == 1,
        "max_gradient": value("max_gradient"),
        "changes": "\n".join(summarised(step.differences)),
    }
