"""Several fits side by side."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..assessment.kinds import KINDS
from ..assessment.processes import processes
from ..assessment.table import parameter_table
from ..diagnostics.loo import compare_loo
from ..errors import InputError
from ..files import check_writable, publish
from . import plots
from .blocks import Item, Outline, Plot, Remark, build, in_parts
from .figures.overlays import index_series
from .page import fill, verdict
from .tables.advice import advice_frame
from .tables.checks import LOO_FORMATS, LOO_HEADINGS
from .tables.fitting import objective_frame, objective_names
from .tables.parameters import is_deviation, readable_frame
from .tables.table import Table, where
from .text import QUANTITIES, decimals, number, with_units
from .tidy import to_csv
from .view import Absent, Fits, View, as_views

_TABLES = ("fits", "advice", "likelihood", "parameters", "loo")


def compare(fits: Fits, *, out: str | os.PathLike[str] | None = None) -> dict[str, pd.DataFrame]:
    """Set several fits side by side.

    Parameters
    ----------
    fits : mapping or sequence
        Fits or their paths, by label. In a list they are labelled by their folders or names.
    out : path, optional
        A folder for `compare.html`, which overlays the series too, and for the tables as CSV.

    Returns
    -------
    dict of pandas.DataFrame
        "advice", "likelihood" and "parameters" have a column for each fit. "fits" has a row for
        each, and says whether it fits the same data, with the same weights, as the first: only
        then can their objectives be compared. "loo" ranks the fits by PSIS-LOO, and is there only
        if that is valid, as "aic" and "delta_aic" are in "fits" for marginal fits; `attrs["notes"]`
        of "fits" says why they are not.
    """
    if out is not None:
        check_writable(Path(out))
    views = as_views(fits)
    tables = comparison_tables(views)
    if out is not None:
        _write(Path(out), views, tables, tables["fits"].attrs["notes"])
    return tables


def comparison_tables(views: dict[str, View]) -> dict[str, pd.DataFrame]:
    """Give the tables that `compare` returns."""
    tables = {
        "fits": _fits(views),
        "advice": _advice(views),
        "likelihood": _likelihood(views),
        "parameters": _parameters(views),
    }
    notes = []
    if not tables["fits"]["same_data"].all():
        notes.append("The fits differ in their data or weights: do not compare their objectives.")
    if any(view.method == "marginal" for view in views.values()):
        if cause := _why_no_aic(views, tables["fits"]):
            notes.append(f"There is no ranking by AIC, nor do the objectives compare: {cause}.")
        else:
            aic = [view.tree["random_effects"].attrs["aic"] for view in views.values()]
            tables["fits"] = tables["fits"].assign(aic=aic, delta_aic=np.subtract(aic, min(aic)))
    try:
        tables["loo"] = _loo(views)
    except InputError as error:
        notes += [f"There is no ranking by PSIS-LOO: {fault}." for fault in error.faults]
    tables["fits"].attrs["notes"] = notes
    return tables


def _why_no_aic(views: dict[str, View], fits: pd.DataFrame) -> str | None:
    """Say why the marginal AIC cannot rank some fits, if it cannot."""

    def other_terms(view: View) -> tuple[Any, ...]:
        rows = [row for row in parameter_table(view.model) if row.phase]
        priors = {row.name: (row.prior, row.lower, row.upper) for row in rows if row.prior}
        penalised = {name for name, p in processes(view.model).items() if not p.vector.random}
        return priors, penalised, view.model.penalties, view.model.admb

    first, *rest = map(other_terms, views.values())
    causes = {
        "not all the fits are marginal": (fits["method"] != "marginal").any(),
        "not all the fits converged": not fits["converged"].all(),
        "their data differ": not fits["same_data"].all(),
        "their priors or penalties differ": any(terms != first for terms in rest),
    }
    return next((cause for cause, holds in causes.items() if holds), None)


def same_data(one: View, other: View) -> bool:
    """Say whether two fits score the same observations with the same weights."""
    sections = {kind.weight.partition(".")[0] for kind in KINDS.values() if kind.weight}
    if any(getattr(one.model, key) != getattr(other.model, key) for key in sections):
        return False
    scored: dict[str, tuple[str, ...]] = {kind.cells: ("observed",) for kind in KINDS.values()}
    scored |= {kind.name: kind.scored for kind in KINDS.values()}
    for kind, columns in scored.items():
        first, second = _fitted(one, kind), _fitted(other, kind)
        if len(first) != len(second):
            return False
        for key in columns if len(first) else ():
            a, b = first[key].to_numpy(), second[key].to_numpy()
            if not (np.allclose(a, b, 1e-9, 0) if a.dtype.kind == "f" else np.array_equal(a, b)):
                return False
    return True


def _fitted(view: View, kind: str) -> pd.DataFrame:
    """Give the fitted rows, with sample sizes at the MAP, which do not depend on the draws."""
    table = view.table(kind)
    if kind == "composition" and len(table):
        table = table.assign(sample_size=view.values("sample_size"))
    return table[table["fitted"]] if len(table) else table


def _fits(views: dict[str, View]) -> pd.DataFrame:
    first = next(iter(views.values()))
    rows = [
        {
            "method": view.method,
            "converged": bool(view.tree.attrs["converged"]),
            "first_year": view.model.first_year,
            "last_year": view.model.last_year,
            "n_parameters": int(view.tree.attrs["n_parameters"]),
            "objective": float(view.tree.attrs["objective"]),
            "same_data": same_data(first, view),
        }
        for view in views.values()
    ]
    return pd.DataFrame(rows, index=pd.Index(list(views), name="fit"))


def _advice(views: dict[str, View], statistic: str = "estimate") -> pd.DataFrame:
    """Results in different units get different rows."""
    columns = {
        label: advice_frame(view).rename_axis("quantity").set_index("units", append=True)[statistic]
        for label, view in views.items()
    }
    table = pd.concat(columns, axis=1, sort=False)
    order = {name: place for place, name in enumerate(QUANTITIES)}
    return table.iloc[np.argsort([order[name] for name, _ in table.index], kind="stable")]


def _likelihood(views: dict[str, View]) -> pd.DataFrame:
    columns = {
        label: objective_frame(view).set_index(["component", "term"])["weighted"]
        for label, view in views.items()
    }
    table = pd.concat(columns, axis=1, sort=False)
    order = [name for view in views.values() for name in view.labels("component")]
    order += ["integral", "total"]
    return table.iloc[np.argsort([order.index(name) for name, _ in table.index], kind="stable")]


def _parameters(views: dict[str, View]) -> pd.DataFrame:
    """Give each parameter, other than a deviation, that some fit estimates or fixes otherwise.

    Rows are matched by meaning, so an offset never stands beside a value, nor a block beside one
    of other years. Stored names that no such row has come last, for scripts that look them up.
    """
    frames = {label: readable_frame(view) for label, view in views.items()}
    frames = {label: frame[~is_deviation(frame["parameter"])] for label, frame in frames.items()}
    labelled = _estimated_or_differing(
        {key: frame.set_index("label") for key, frame in frames.items()}
    )
    stored = _estimated_or_differing(
        {k: f[f["parameter"] != ""].set_index("parameter") for k, f in frames.items()}
    )
    stored = stored[~stored.index.isin(labelled.index)]
    table = pd.concat([labelled, stored]).rename_axis("parameter")
    table.attrs["n_labelled"] = len(labelled)
    return table


def _estimated_or_differing(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    values, estimated = (
        pd.concat({label: frame[key] for label, frame in frames.items()}, axis=1, sort=False)
        for key in ("estimate", "estimated")
    )
    return values[estimated.eq(True).any(axis=1) | (values.nunique(axis=1) > 1)]


def _loo(views: dict[str, View]) -> pd.DataFrame:
    if points := [label for label, view in views.items() if not view.has_draws]:
        raise InputError(f"it needs posterior draws, and there are none in {', '.join(points)}")
    if unsound := [label for label, view in views.items() if verdict(view).state != "good"]:
        raise InputError(f"the draws of {', '.join(unsound)} did not pass their checks")
    return compare_loo({label: view.tree for label, view in views.items()})


def _write(
    folder: Path, views: dict[str, View], tables: dict[str, pd.DataFrame], notes: list[str]
) -> None:
    page = fill(
        "comparison.html",
        build(comparison_outline(views, tables, notes), "svg"),
        title="Comparison of fits",
        subtitle=f"{len(views)} fits",
        verdicts={label: verdict(view) for label, view in views.items()},
    )
    stale = [f"compare_{name}.csv" for name in _TABLES if name not in tables]
    publish(folder, table_files(tables) | {"compare.html": page}, stale=stale)


def table_files(tables: dict[str, pd.DataFrame]) -> dict[str, str]:
    return {
        f"compare_{name}.csv": to_csv(table.reset_index(allow_duplicates=True))
        for name, table in tables.items()
    }


def _side_by_side(
    name: str, caption: str, heading: str, rows: list[str], table: pd.DataFrame, **options: Any
) -> Table:
    """Show a column a fit. A label may be any text, so the columns go by position."""
    keys = [f"fit_{place}" for place in range(table.shape[1])]
    frame = pd.DataFrame(table.to_numpy(), columns=keys)
    frame.insert(0, "row", rows)
    headings = dict(zip(keys, table.columns, strict=True)) | {"row": heading}
    formats = dict.fromkeys(keys, options.pop("write", number))
    return Table(name, caption, frame, headings, formats, **options)


def _advice_intervals(views: dict[str, View], rows: list[str]) -> Table:
    lower, upper = (_advice(views, side) for side in ("lower", "upper"))
    known = upper - lower > 1e-6 * upper  # A target that is solved for varies only by rounding.
    if not known.any(axis=None):
        raise Absent("no fit has intervals")
    texts = (lower.map(number) + " to " + upper.map(number)).where(known)
    return _side_by_side("advice_intervals", "Their 95% intervals.", "Quantity", rows, texts)


def comparison_outline(
    views: dict[str, View], tables: dict[str, pd.DataFrame], notes: list[str]
) -> Outline:
    advice, parameters = tables["advice"], tables["parameters"]
    parameters = parameters.iloc[: parameters.attrs["n_labelled"]]
    named = [view.names for view in views.values()]
    rows = [
        with_units(" / ".join(dict.fromkeys(n[name] for n in named if name in n)), units)
        for name, units in advice.index
    ]
    caption = "The advice of each fit: the posterior median if it has draws, and else the MAP."
    overlay = partial(plots.compare_series, views)
    indices = Plot("indices", "Fits to the indices", "", partial(plots.compare_indices, views))
    listed = (
        "Parameters that a fit estimates, or that the fits fix at different values. "
        "An offset is marked in brackets, and the value that it gives has a row of its own."
    )
    return {
        "Advice": [
            partial(_side_by_side, "advice", caption, "Quantity", rows, advice),
            partial(_advice_intervals, views, rows),
        ],
        "The stock": [Plot("series", "The stock through time, by each fit", "", overlay)],
        "Indices": in_parts(indices, "series", index_series(views), 8),
        "Likelihood": _scores(tables, notes),
        "Parameters": [
            partial(
                _side_by_side, "parameters", listed, "Parameter", [*parameters.index], parameters
            )
        ],
    }


def _scores(tables: dict[str, pd.DataFrame], notes: list[str]) -> Iterator[Item]:
    fits = tables["fits"].reset_index()
    yield from (Remark(note, alarm="objectives" in note) for note in notes)
    headings = {"n_parameters": "Parameters", "same_data": "Same data and weights as the first"}
    headings |= {"aic": "AIC", "delta_aic": "Above the lowest AIC"}
    formats: dict[str, Any] = {"first_year": str, "last_year": str}
    formats |= dict.fromkeys(("objective", "aic", "delta_aic"), decimals)
    marked = where(~fits["same_data"], "same_data")
    yield partial(Table, "fits", "The fits.", fits, headings, formats, marked)
    terms = tables["likelihood"].index.to_frame(index=False)
    yield partial(
        _side_by_side,
        "likelihood",
        "The weighted objective at each MAP. A row in bold is the sum of those under it.",
        "Term",
        objective_names(terms),
        tables["likelihood"],
        write=decimals,
        strong=np.flatnonzero(terms["term"] == "").tolist(),
    )
    if "loo" in tables:
        caption = (
            "The fits ranked by PSIS-LOO, best first. A difference within about two of its SEs is "
            "not evidence for either fit, and high Pareto k values make it less reliable."
        )
        headings = LOO_HEADINGS | {"difference_se": "SE of the difference"}
        yield partial(Table, "loo", caption, tables["loo"].reset_index(), headings, LOO_FORMATS)
