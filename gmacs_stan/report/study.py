"""The comparison page of a study."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..assessment.table import parameter_table
from ..errors import InputError
from ..studies.ensemble import pooled_ofl
from .blocks import Item, Remark, build
from .comparison import comparison_outline, comparison_tables, same_data, table_files
from .page import fill, verdict
from .tables.table import Table, where
from .text import decimals, with_units
from .tidy import to_csv
from .view import Absent, View

_RHO = {"mature_biomass": "biomass", "recruits": "recruits", "fishing_mortality": "F"}


def study_files(
    index: dict[str, Any], fits: Mapping[str, xr.DataTree], weights: Mapping[str, float]
) -> tuple[dict[str, str], dict[str, Any]]:
    """Give the page and its tables by name, and the "ensemble" and "notes" of `study.json`."""
    views = {name: View(fit) for name, fit in fits.items()}
    tables = comparison_tables(views)
    groups = _groups(views)
    scores = _notes_on_scores(views, groups, tables["fits"].attrs["notes"])
    notes, ensemble = list(index["notes"]), None
    try:
        ensemble = {"weights": dict(weights), "ofl": pooled_ofl(fits, weights)} if weights else None
    except InputError as error:
        notes.append(f"There is no ensemble OFL: {error}.")

    models = _models(index, groups)
    shared = comparison_outline(views, tables, scores)
    if len(views) == 1:  # The overlays need two fits.
        shared = {
            key: items for key, items in shared.items() if key not in ("The stock", "Indices")
        }
    outline: dict[str, Iterable[Item]] = {
        "Models": [*(Remark(note, alarm=True) for note in notes), partial(_changes, models)],
        "Advice": [*shared["Advice"], partial(_ensemble, views, ensemble)],
        "Diagnostics": _diagnostics(index, views),
    }
    outline |= {title: items for title, items in shared.items() if title not in outline}
    page = fill(
        "comparison.html",
        build(outline, "svg"),
        title=index["name"],
        subtitle=f"A study of {len(index['models'])} models" if len(models) > 1 else "One model",
        verdicts={label: verdict(view) for label, view in views.items()},
    )
    methods = tables["fits"].filter(["method", "aic", "delta_aic"])
    summary = models.join(methods, on="model")
    summary = summary.merge(_diagnostic_frame(views), how="left", on="model")
    counts = summary.columns.intersection(["n_parameters", "data_set", "peels", "optima"])
    summary = summary.astype(dict.fromkeys(counts, "Int64"))
    files = table_files(tables) | {"study.csv": to_csv(summary), "compare.html": page}
    return files, {"ensemble": ensemble, "notes": [*notes, *scores]}


def _groups(views: Mapping[str, View]) -> dict[str, int]:
    """Number the sets of models that fit the same data with the same weights."""
    firsts: list[View] = []
    groups = {}
    for name, view in views.items():
        known = next((i for i, first in enumerate(firsts) if same_data(first, view)), len(firsts))
        firsts += [view] * (known == len(firsts))
        groups[name] = known + 1
    return groups


def _notes_on_scores(
    views: Mapping[str, View], groups: dict[str, int], said: list[str]
) -> list[str]:
    notes = []
    if (count := max(groups.values())) > 1:
        sets = ([n for n, g in groups.items() if g == group] for group in range(1, count + 1))
        notes.append(
            "The models differ in their data, weights or likelihoods, so objectives cannot be "
            f"compared between these sets: {'; '.join(', '.join(names) for names in sets)}."
        )
    first = {group: name for name, group in reversed(groups.items())}
    if other := [n for n, g in groups.items() if _beliefs(views[n]) != _beliefs(views[first[g]])]:
        notes.append(
            f"The objectives of {', '.join(other)} hold other priors or penalties than that of the "
            "first model with the same data: compare the data's components, not the totals."
        )
    if len(views) > 1:
        notes += [note for note in said if "LOO" in note or "AIC" in note]
    return notes


def _beliefs(view: View) -> Any:
    """Give what the objective holds besides the data."""
    model = view.model
    priors = {
        row.name: (row.prior.family, row.prior.on, row.prior.arguments(row.lower, row.upper))
        for row in parameter_table(model)
        if row.prior and row.phase
    }
    spreads = {
        row.name: row.start
        for row in parameter_table(model)
        if not row.phase and row.name.endswith(("sigma", "sd", "autocorrelation"))
    }
    fleets = [fleet.fishing.mean_f_penalty for fleet in model.fleets.values()]
    return priors, spreads, fleets, model.penalties


def _models(index: dict[str, Any], groups: dict[str, int]) -> pd.DataFrame:
    keys = ("description", "converged", "n_parameters", "objective", "bmsy", "ofl", "abc")
    rows = [
        {"model": each["name"], "changes": "\n".join(each["changes"])}
        | {key: each.get(key) for key in keys}
        | {"data_set": groups.get(each["name"])}
        for each in index["models"]
    ]
    return pd.DataFrame(rows)[["model", *keys, "data_set", "changes"]]


def _changes(models: pd.DataFrame) -> Table:
    rows = [
        (*((name, description) if i == 0 else ("", "")), line)
        for name, description, changes in models[["model", "description", "changes"]].to_numpy()
        for i, line in enumerate(changes.split("\n"))
    ]
    frame = pd.DataFrame(rows, columns=["model", "description", "difference_from_the_base"])
    return Table("models", "The models. The first is the base.", frame)


def _ensemble(views: Mapping[str, View], ensemble: dict[str, Any] | None) -> Table:
    if ensemble is None:
        raise Absent("the study has no ensemble")
    keys, pooled = ("estimate", "sd", "lower", "upper"), ensemble["ofl"]
    rows = [[n, w, *map(float, views[n].get("ofl"))] for n, w in ensemble["weights"].items()]
    rows.append(["Ensemble", 1.0, *(np.nan if pooled[k] is None else pooled[k] for k in keys)])
    caption = (
        "The ensemble OFL is the weighted mean of the models' OFLs. Its SD and 95% interval are "
        "those of the mixture of their distributions."
    )
    headings = {"estimate": with_units("OFL", pooled["units"]), "sd": "SD"}
    frame = pd.DataFrame(rows, columns=["model", "weight", *keys])
    return Table("ensemble", caption, frame, headings, strong=[len(rows) - 1])


def _diagnostic_frame(views: Mapping[str, View]) -> pd.DataFrame:
    rows = []
    for name, view in views.items():
        row: dict[str, Any] = {"model": name}
        if view.holds("diagnostics/retro"):
            retro = view.tree["diagnostics/retro"]
            row["peels"] = retro.sizes["peel"] - 1
            row |= {f"rho_{key}": retro["mohns_rho"].sel(quantity=key).item() for key in _RHO}
        if view.holds("diagnostics/jitter"):
            shares = np.asarray(view.tree["diagnostics/jitter/optimum_share"])
            row |= {"optima": len(shares), "share_at_best": shares[0] if len(shares) else np.nan}
        rows.append(row)
    return pd.DataFrame(rows)


def _diagnostics(index: dict[str, Any], views: Mapping[str, View]) -> Iterator[Item]:
    entries = [each for each in index["models"] if each["name"] in views]
    if not any(each["diagnostics"] for each in entries):
        return
    frame = _diagnostic_frame(views).assign(
        diagnostics=[", ".join(each["diagnostics"]) for each in entries],
        complete=[all(d["converged"] for d in each["diagnostics"].values()) for each in entries],
    )
    headings = {f"rho_{key}": f"Mohn's rho, {words}" for key, words in _RHO.items()}
    headings |= {"optima": "Optima found", "share_at_best": "Share of starts at the best"}
    formats: dict[str, Any] = {f"rho_{key}": partial(decimals, places=3) for key in _RHO}
    formats |= dict.fromkeys(("peels", "optima"), "{:.0f}".format)
    caption = "The diagnostics of each model. Its own report draws them."
    marked = where(~frame["complete"], "complete")
    yield partial(Table, "diagnostics", caption, frame, headings, formats, marked)
