"""Sample sizes of compositions that agree with their residuals."""

import math
import time
from collections.abc import Sequence
from typing import Literal

import numpy as np
import xarray as xr

from ..arguments import one_of, positive_number, some_names, whole_number
from ..assessment import Assessment
from ..assessment.observations import LIKELIHOODS, CompositionSeries
from ..batch import Batch
from ..diagnostics.residuals import residuals
from ..diagnostics.statistics import Array
from ..diagnostics.trees import texts, with_diagnostic
from ..engines import Engine, get_engine
from ..errors import InputError
from ..inference.map.fit import find_optimum, fit_map, tree_at, tree_of
from ..inference.optimum import WarmStart
from ..inference.outputs import Outputs
from ..progress import bar
from ..standata import prepare
from . import refit

METHODS = {"francis": "Francis", "mcallister_ianelli": "McAllister-Ianelli"}
FEWEST_FOR_FRANCIS = 3
"""Francis's multiplier is 1 / a variance, which two values can bring as near to 0 as they like."""


def reweight(
    model: refit.ModelOrFit,
    *,
    method: Literal["francis", "mcallister_ianelli"] = "francis",
    series: str | Sequence[str] | None = None,
    max_iterations: int = 20,
    tolerance: float = 0.01,
    engine: str = "auto",
    progress: bool = False,
) -> xr.DataTree:
    """Scale the sample sizes of each composition series, and refit, until the scales settle.

    Parameters
    ----------
    model : Assessment, xarray.DataTree or path
        A model, or a fit, which is then not fitted again.
    method : {"francis", "mcallister_ianelli"}
        Match the residuals of mean size, or those of each bin.
    series : str or sequence of str, optional
        The series to weight; by default all that can be.
    max_iterations : int
        The most refits.
    tolerance : float
        The scales have settled when none would change by more than this share.
    engine, progress
        As for `retro`.

    Returns
    -------
    xarray.DataTree
        The fit of the reweighted model, with the group "diagnostics/reweight". `assessment_of`
        gives that model, in which only `sample_size_scale` has changed.
    """
    one_of("method", method, METHODS)
    whole_number("max_iterations", max_iterations, 1)
    positive_number("tolerance", tolerance)
    began = time.perf_counter()
    assessment, fit = refit.model_and_fit(model)
    names, notes = _choose(
        assessment, method, None if series is None else some_names("series", series)
    )
    stan = get_engine(engine)
    base = refit.base_fit(assessment, fit, stan, Batch(progress=progress))
    tree, warm, scales = base.fit, base.setup.warm, [_scales(assessment, names)]
    assert warm is not None
    trees, multipliers = [tree], [_multipliers(tree, names)]
    chosen = list(METHODS).index(method)

    def settled() -> bool:
        return bool(np.all(np.abs(multipliers[-1][chosen] - 1) <= tolerance))

    with bar(None, "Reweighting", progress) as meter:
        while not settled() and len(trees) <= max_iterations:
            if not np.isfinite(multipliers[-1][chosen]).all():
                notes.append("A series is fitted exactly, so its weight has no limit.")
                break
            scales.append(scales[-1] * multipliers[-1][chosen])
            assessment = _weighted(assessment, names, scales[-1], method)
            tree, warm = _refit(assessment, stan, warm)
            trees.append(tree)
            multipliers.append(_multipliers(tree, names))
            meter.update(1)
    if len(trees) > 1:
        tree = fit_map(prepare(assessment), stan, warm=warm)
        tree.attrs["seconds"] = time.perf_counter() - began
    if not settled():
        notes.append(f"The weights had not settled after {len(trees) - 1} refits.")

    def history(name: str) -> list[float]:
        found = (step["estimates"].dataset.get(name) for step in trees)
        return [math.nan if values is None else float(values.values.flat[-1]) for values in found]

    by_series = ("iteration", "series")
    variables = {
        "scale": (by_series, np.array(scales), "The sample_size_scale in force"),
        **{
            key: (
                by_series,
                np.array(multipliers)[:, i],
                f"What the {name} method multiplies it by",
            )
            for i, (key, name) in enumerate(METHODS.items())
        },
        "objective": ("iteration", history("objective"), "Objective; not comparable between them"),
        "converged": ("iteration", [int(t.attrs["converged"]) for t in trees], "Whether it did"),
        "ofl": ("iteration", history("ofl"), "Overfishing limit"),
        "mature_biomass": ("iteration", history("mature_biomass"), "In the last year"),
    }
    return with_diagnostic(
        tree,
        "reweight",
        variables,
        {"iteration": range(len(trees)), "series": texts(names)},
        converged=settled() and bool(tree.attrs["converged"]),
        notes=base.notes + notes,
        method=method,
        tolerance=float(tolerance),
    )


def _choose(
    model: Assessment, method: str, wanted: Sequence[str] | None
) -> tuple[list[str], list[str]]:
    """Give the series to weight, and notes on the others. One that was named is never skipped."""
    program, series = prepare(model), _series(model)
    table, free = program.tables["composition"], {row.name for row in program.free}

    def obstacle(name: str) -> str | None:
        if name not in series:
            return f"the model's composition series are {', '.join(series)}"
        options = series[name]
        count = int(np.sum((table["series"] == name) & table["fitted"]))
        if not count or not options.weight or options.likelihood == "none":
            return "it is not fitted"
        if LIKELIHOODS[options.likelihood].residuals is None:
            return "its likelihood has no residuals"
        if LIKELIHOODS[options.likelihood].multiplier == "theta":
            return "the Dirichlet-multinomial has its own weight, theta"
        if (options.multiplier.same_as or f"composition_series.{name}.multiplier") in free:
            return "its sample size is estimated"
        if method == "francis" and count < FEWEST_FOR_FRANCIS:
            return f"Francis's method needs {FEWEST_FOR_FRANCIS} compositions, and it has {count}"
        return None

    obstacles = {name: obstacle(name) for name in (series if wanted is None else wanted)}
    notes = [f"Series {name!r} is not reweighted: {why}." for name, why in obstacles.items() if why]
    names = [name for name, why in obstacles.items() if not why]
    if not names or (notes and wanted is not None):
        raise InputError(*notes or ["there is no composition series to reweight"])
    for name in names:
        if (weight := series[name].weight) != 1:
            notes.append(
                f"Series {name!r} keeps its weight of {weight:g}, on top of its new scale."
            )
    return names, notes


def _series(model: Assessment) -> dict[str, CompositionSeries]:
    """Give the options of every series. One with rows need not be declared."""
    declared = model.composition_series
    return declared | {
        r.series: CompositionSeries() for r in model.compositions if r.series not in declared
    }


def _refit(model: Assessment, engine: Engine, warm: WarmStart) -> tuple[xr.DataTree, WarmStart]:
    """Fit, and give no more of the result than an iteration needs."""
    program = prepare(model)
    found = find_optimum(program, engine, warm=warm, standard_errors=False)
    if any(row.random for row in program.free):  # Its residuals need a draw of the random effects.
        return tree_of(program, engine, found), found.warm
    outputs = Outputs(program, engine, ("objective", "series", "advice", "predictions"))
    return tree_at(found, outputs, engine, "map"), found.warm


def _scales(model: Assessment, names: Sequence[str]) -> Array:
    return np.array([_series(model)[name].sample_size_scale for name in names])


def _multipliers(tree: xr.DataTree, names: Sequence[str]) -> Array:
    """Give each method's multiplier of each series."""
    table = residuals(tree).children["diagnostics"].children["residuals"].dataset
    labels = zip(table["summary_data"].values, table["summary_series"].values, strict=True)
    rows = {name: i for i, (data, name) in enumerate(labels) if data == "composition"}
    return np.array(
        [[table[key].values[rows[n]] if n in rows else math.nan for n in names] for key in METHODS]
    )


def _weighted(model: Assessment, names: Sequence[str], scales: Array, method: str) -> Assessment:
    note = f"The sample sizes of {', '.join(names)} were scaled by the {METHODS[method]} method."
    changes = {
        f"composition_series.{name}.sample_size_scale": float(scale)
        for name, scale in zip(names, scales, strict=True)
    }
    return model.replace(changes, notes=tuple(dict.fromkeys([*model.notes, note])))
