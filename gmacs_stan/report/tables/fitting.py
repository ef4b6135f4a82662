"""How the fit went: convergence, the objective, residuals and identifiability."""

import numpy as np
import pandas as pd

from ...assessment.kinds import SERIES_COMPONENTS
from ...diagnostics.runs import split
from ...diagnostics.statistics import runs_test, sdnr
from ..text import decimals, number, p_value, term_name, words
from ..view import METHODS, Absent, View
from .table import Table, where, without_empty

_MOST_PAIRS = 25


def convergence(view: View) -> Table:
    attrs = view.tree.attrs
    rows = [
        ("Method", METHODS.get(view.method, view.method)),
        ("Estimated parameters", f"{attrs['n_parameters']:,}"),
        ("Parameters on a bound", f"{view.parameters['on_bound'].sum():,}"),
        ("Objective" + " at the MAP" * view.has_draws, decimals(attrs["objective"], 4)),
        ("Largest gradient", number(attrs["max_gradient"], 2)),
    ]
    if view.method != "evaluate" and not view.has_draws:
        has_errors = view.parameters["sd"].notna().any()
        rows.append(("Standard errors", "from the Hessian" if has_errors else "none"))
    if view.method == "marginal":
        random = view.tree["random_effects"].attrs
        verdict = "adequate" if random["adequate"] else "poor"
        rows += [
            ("Random effects, integrated out", f"{random['n_random']:,}"),
            ("Marginal AIC", decimals(random["aic"])),
            (f"Error of the approximation ({verdict})", decimals(random["approximation_error"])),
        ]
    if "max_rhat" in attrs:
        rows += [
            ("Draws, over all chains", f"{attrs['draws']:,}"),
            ("Divergent transitions", f"{attrs['divergences']:,}"),
            ("Largest R-hat", decimals(attrs["max_rhat"], 3)),
            ("Least bulk ESS", decimals(attrs["min_ess_bulk"], 0)),
            ("Least tail ESS", decimals(attrs["min_ess_tail"], 0)),
        ]
    if "pareto_k" in attrs:
        rows.append(("Pareto k of the approximation", decimals(attrs["pareto_k"])))
    rows.append(("Engine", f"{attrs['engine']} {attrs['engine_version']}"))
    if "seed" in attrs:
        rows.append(("Seed", str(attrs["seed"])))
    return Table("convergence", "The fit.", pd.DataFrame(rows, columns=["item", "value"]))


def objective_frame(view: View) -> pd.DataFrame:
    """Give each component of the objective, then its terms, and last the total."""
    terms = pd.DataFrame(
        {"weighted": view.values("term"), "unweighted": view.values("term_unweighted")},
        index=view.labels("term"),
    )
    rows: list[tuple] = []
    for component, value in zip(view.labels("component"), view.values("component"), strict=True):
        own = terms[terms.index.str.startswith(f"{component}:")]
        if component not in SERIES_COMPONENTS:
            own = own[own["weighted"] != 0]
        if value == 0 and own.empty:
            continue
        rows.append((component, "", value, np.nan))
        if component in SERIES_COMPONENTS or len(own) > 1:
            rows += [(component, str(term), *values) for term, *values in own.itertuples()]
    if view.method == "marginal":
        rows.append(("integral", "", view.tree["random_effects"].attrs["integral_term"], np.nan))
    rows.append(("total", "", float(view.tree.attrs["objective"]), np.nan))
    return pd.DataFrame(rows, columns=["component", "term", "weighted", "unweighted"])


def objective_names(frame: pd.DataFrame) -> list[str]:
    pairs = zip(frame["component"], frame["term"], strict=True)
    return [term_name(term) if term else words(component) for component, term in pairs]


def likelihood(view: View) -> Table:
    frame = objective_frame(view)
    shown = frame[["weighted", "unweighted"]].copy()
    shown.insert(0, "term", objective_names(frame))
    at = "at the given parameters" if view.method == "evaluate" else "at the MAP"
    caption = (
        f"The objective {at}: negative log-likelihoods, penalties and priors. "
        "A row in bold is the sum of those under it."
    )
    formats = dict.fromkeys(("weighted", "unweighted"), lambda value: decimals(value, 3))
    strong = np.flatnonzero(frame["term"] == "").tolist()
    return Table("likelihood", caption, shown, formats=formats, strong=strong)


def residual_summary(view: View) -> Table:
    found = view.residuals
    if not found.sizes.get("summary"):
        raise Absent("the fit has no fitted data")
    keys = ("n", "sdnr", "sdnr_lower", "sdnr_upper", "runs_p", "francis", "mcallister_ianelli")
    columns = {key: found[f"summary_{key}"].values for key in ("data", "series")}
    frame = pd.DataFrame(columns | {key: found[key].values for key in keys})
    frame = _with_parts(view, frame)
    odd = (frame["sdnr"] < frame["sdnr_lower"]) | (frame["sdnr"] > frame["sdnr_upper"])
    caption = (
        "Residuals by series. SDNR is the SD of the standardised residuals, one step ahead for "
        "compositions; if the stated errors are right it lies between the two limits 95% of the "
        "time. A small p in the runs test shows runs of one sign. The last two columns are the "
        "factors by which each method would change the sample sizes. Shaded values are outside "
        "the limits, or have p below 0.05. A catch with its own F each year is expected to be "
        "fitted more closely than its error implies. A series that holds two sexes, or other "
        "parts, is given whole and then part by part."
    )
    headings = {
        "n": "n",
        "sdnr": "SDNR",
        "sdnr_lower": "Lower limit",
        "sdnr_upper": "Upper limit",
        "runs_p": "Runs test p",
        "mcallister_ianelli": "McAllister-Ianelli",
    }
    formats = dict.fromkeys(keys[1:], decimals) | {"runs_p": p_value}
    marked = where(odd, "sdnr") | where(frame["runs_p"] < 0.05, "runs_p")
    return Table("residual_summary", caption, without_empty(frame), headings, formats, marked)


def _with_parts(view: View, frame: pd.DataFrame) -> pd.DataFrame:
    """Follow each series that has several sexes, or other parts, with a row for each."""
    rows: list[dict] = []
    for row in frame.to_dict("records"):
        data = row["data"]
        kind, key = ("composition_cell", "osa") if data == "composition" else (data, data)
        table = view.rows(kind, row["series"])
        table = table.assign(residual=view.residuals[key].values[table.index]).dropna(
            subset="residual"
        )
        if data == "composition":
            parts = [
                (f"{row['series']}: {part}", own) for part, own in table.groupby("part", sort=False)
            ]
        else:
            parts = split(table)
        rows.append(row)
        for label, own in parts if len(parts) > 1 else ():
            values = own["residual"].to_numpy()
            spread = dict(zip(("sdnr", "sdnr_lower", "sdnr_upper"), sdnr(values), strict=True))
            runs = np.nan if data == "composition" else runs_test(values)
            rows.append({"data": data, "series": label, "n": len(values), "runs_p": runs, **spread})
    return pd.DataFrame(rows, columns=frame.columns)


def identifiability(view: View) -> Table:
    keys = ["estimate", "sd", "shift", "contraction", "flags"]
    frame = view.identifiability[keys].to_dataframe().reset_index()
    total, flagged = len(frame), frame["flags"] != ""
    frame = frame[flagged | frame["shift"].notna()]
    if frame.empty:
        raise Absent("no parameter is flagged, and none has a prior")
    caption = (
        f"Identifiability: {flagged.sum()} of {total} parameters are on or near a bound, strongly "
        "correlated, flat, or hardly informed by the data. Parameters with a prior are listed too. "
        "Shift is the distance from the prior mean in prior SDs, and contraction is the share of "
        "the prior variance that the data removed."
    )
    frame = frame.sort_values("flags", key=lambda flags: flags == "", kind="stable")
    formats = {"shift": decimals, "contraction": decimals, "sd": lambda value: number(value, 3)}
    headings = {"sd": "SD", "flags": "Finding"} | ({"estimate": "Mean"} if view.has_draws else {})
    frame.insert(1, "label", frame["parameter"].map(view.readable))
    headings |= {"label": "Parameter"}
    shown = without_empty(frame)
    return Table("identifiability", caption, shown, headings, formats, exported_only=["parameter"])


def correlations(view: View) -> Table:
    found = view.identifiability
    if not (count := found.sizes.get("pair", 0)):
        raise Absent("no pair of parameters is strongly correlated")
    keys = ("first", "second", "correlation")
    frame = pd.DataFrame({key: found[f"pair_{key}"].values for key in keys})
    frame = frame.sort_values("correlation", key=abs, ascending=False).head(_MOST_PAIRS)
    caption = "Strongly correlated parameters"
    caption += f": the strongest {len(frame)} of {count} pairs." if count > len(frame) else "."
    formats = {"correlation": lambda value: decimals(value, 3)}
    for at, key in enumerate(keys[:2]):
        frame.insert(2 + at, f"{key}_label", frame[key].map(view.readable))
    headings = {"first_label": "First", "second_label": "Second"}
    return Table("correlations", caption, frame, headings, formats, exported_only=keys[:2])


def flat_directions(view: View) -> Table:
    found = view.identifiability
    if not found.sizes.get("direction"):
        raise Absent("the objective has no flat direction")
    frame = pd.DataFrame({"direction": found["direction_text"].values})
    caption = "Flat directions: combinations of parameters that the objective does not determine."
    return Table("flat_directions", caption, frame)
