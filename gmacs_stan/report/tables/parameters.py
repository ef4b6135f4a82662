"""The parameters, with the values that their offsets and blocks come to."""

import json
from typing import Any

import numpy as np
import pandas as pd

from ...assessment.table import parameter_table
from ...results.access import fitted_assessment
from ...results.intervals import STATISTICS
from ...results.tree import stored_name
from ...standata.natural import natural_values
from ...standata.stock import Stock
from ...standata.values import Value
from ..text import number
from ..view import Absent, View
from .advice import INTERVAL_HEADINGS
from .table import Table, where, without_empty

_NONE = (np.nan,) * 3
_NOT_STORED = " This fit did not store those values, so they are at the MAP and have no interval."
_OFFSETS = " Brackets mark an offset; the value that it gives is above it, on the natural scale."


def prior_text(prior: str) -> str:
    """Write a stored prior as "normal(mean 0.18, sd 0.04)"."""
    if not prior:
        return ""
    given = json.loads(prior)
    family, on = given.pop("family"), given.pop("on", "value")
    arguments = ", ".join(f"{key.replace('_', ' ')} {value:.4g}" for key, value in given.items())
    return family + (f"({arguments})" if arguments else "") + " on the log" * (on == "log")


def parameter_frame(view: View) -> pd.DataFrame:
    """Give every parameter as the model states it: the posterior's figures if there are draws."""
    table = view.parameters
    frame = table[["estimate", "sd"]].assign(lower=np.nan, upper=np.nan)
    if view.holds("intervals") and stored_name("parameter") in view.group("intervals", ""):
        values = view.get("parameter")
        free = frame.index.get_indexer(pd.Index(view.labels("parameter")))
        frame.iloc[free] = np.column_stack(values)
    with np.errstate(over="ignore"):
        for side in ("lower", "upper"):
            frame[f"{side}_bound"] = table[side].mask(table["log_scale"], np.exp(table[side]))
    frame = frame.assign(
        on_bound=table["on_bound"], phase=table["phase"], prior=table["prior"].map(prior_text)
    )
    return frame.rename_axis("parameter").reset_index()


def natural_frame(view: View) -> pd.DataFrame:
    """Give what offsets and blocks come to, each with the `row` of the parameter that it goes with.

    A fit that did not store them gets their values at the MAP, with no interval.
    """
    model = fitted_assessment(view.tree)
    stock = Stock(model, parameter_table(model))
    stored: dict[str, Any] = {}
    if view.has("natural_value"):
        figures = np.column_stack(view.get("natural_value"))
        stored = dict(zip(view.labels("natural"), figures, strict=True))

    def at_map(value: Value) -> float:
        if value.terms and (place := value.terms[0][0]) < 0:  # Minus its place in M.
            return float(view.values("natural_mortality").flat[-place - 1])
        return stock.values.at_start(value)

    rows = [
        (label, row, bool(value.terms), *stored.get(label, [at_map(value), *_NONE]))
        for label, value, _, row in natural_values(stock)
    ]
    frame = pd.DataFrame(rows, columns=["label", "row", "estimated", *STATISTICS])
    return frame.astype({"estimated": bool, **dict.fromkeys(STATISTICS, float)})


def readable_frame(view: View) -> pd.DataFrame:
    """Give the parameters under labels for readers, each offset below the value that it gives."""
    frame, naturals = parameter_frame(view), natural_frame(view)
    frame.insert(1, "label", frame["parameter"].map(view.readable))
    is_offset = np.array([bool(view.meanings[name].offset) for name in frame["parameter"]], bool)
    frame = frame.assign(estimated=frame["phase"] > 0, place=frame.index)
    if naturals.empty:
        return frame.drop(columns="place")
    # A block that mirrors another parameter has no row, so its value goes with its owner's.
    places = dict(zip(frame["parameter"], frame.index + 0.5 - 0.75 * is_offset, strict=True))
    owners = [row if row in places else view.meanings[row].sets for row in naturals.pop("row")]
    place = [places[row] for row in owners]
    naturals = naturals.assign(parameter="", on_bound=False, prior="", place=place)
    both = pd.concat([frame, naturals]).sort_values("place", kind="stable")
    return both.drop(columns="place").reset_index(drop=True)


def exported_frame(view: View) -> pd.DataFrame:
    """Give a row a parameter, with the first value that it gives: its own, unless an offset."""
    frame = parameter_frame(view)
    meanings = [view.meanings[name] for name in frame["parameter"]]
    frame = frame.assign(label=[m.label for m in meanings], offset=[m.offset for m in meanings])
    given = natural_frame(view).drop_duplicates("row").set_index("row").reindex(frame["parameter"])
    for key in ("label", *STATISTICS):
        frame[f"natural_{key}"] = np.where(frame["offset"] == "", frame[key], given[key])
    return frame


def is_deviation(names: pd.Series) -> pd.Series:
    return names.str.contains(r"(?:deviations|sex_ratio)\[[^\[]*\]$")


def _table(view: View, name: str, caption: str, deviations: bool) -> Table:
    frame = readable_frame(view)
    frame = frame[frame["estimated"] & (is_deviation(frame["parameter"]) == deviations)]
    if frame.empty:
        raise Absent("the fit estimates no such parameter")
    if (frame["parameter"] == "").any():
        caption += _OFFSETS + _NOT_STORED * (not view.has("natural_value"))
    marked = where(frame["on_bound"], "estimate")
    if marked:
        caption += " Shaded values are on a bound at the MAP."
    headings = INTERVAL_HEADINGS | {"label": "Parameter"}
    headings |= {"estimate": "Median"} if view.has_draws else {}
    formats: dict[str, Any] = dict.fromkeys(("lower_bound", "upper_bound", "phase"), _bound)
    formats["sd"] = lambda value: number(value, 3)
    frame = without_empty(frame.drop(columns=["on_bound", "estimated"]))
    return Table(name, caption, frame, headings, formats, marked, exported_only=["parameter"])


def _bound(value: float) -> str:
    text = number(value)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def estimated(view: View) -> Table:
    caption = "Estimated parameters other than deviations. A name with log_ in it is a log."
    return _table(view, "main_parameters", caption, deviations=False)


def deviations(view: View) -> Table:
    caption = "Estimated deviations, before their link is applied: most are log offsets."
    return _table(view, "deviations", caption, deviations=True)


def fixed(view: View) -> Table:
    frame = readable_frame(view)
    frame = frame[~frame["estimated"]]
    frame = frame[~(is_deviation(frame["parameter"]) & (frame["estimate"] == 0))]
    if view.model.female is None:
        frame = frame[~frame["parameter"].str.endswith(".fishing.female_offset")]
    if frame.empty:
        raise Absent("the fit has no fixed parameter")
    caption = "Fixed parameters, leaving out deviations that are fixed at zero."
    shown = frame[["parameter", "label", "estimate"]].rename(columns={"estimate": "value"})
    headings, formats = {"label": "Parameter"}, {"value": _bound}
    return Table("fixed_parameters", caption, shown, headings, formats, exported_only=["parameter"])
