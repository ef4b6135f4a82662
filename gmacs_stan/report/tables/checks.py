"""Checks of a fit with draws, the results of many fits, and projections."""

from functools import partial

import numpy as np
import pandas as pd

from ...diagnostics.loo import loo
from ...diagnostics.predictive import predictive_checks
from ...diagnostics.sensitivity import THRESHOLD, sensitivity
from ...diagnostics.statistics import mase
from ...errors import InputError
from ...studies.profile_limits import why_no_minimum, with_limits
from ..figures.advice import projected_biomass_name
from ..text import QUANTITIES, decimals, number, p_value, percent, with_units
from ..view import Absent, View, as_frame
from .advice import INTERVAL_HEADINGS
from .table import Formats, Table, where, without_empty

_MOST_SENSITIVE = 30
_three_places = partial(decimals, places=3)

LOO_HEADINGS = {"elpd": "elpd", "se": "SE", "p_loo": "p_loo", "n": "n", "high_k": "High Pareto k"}
LOO_FORMATS = dict.fromkeys(
    ("elpd", "se", "p_loo", "difference", "difference_se"), partial(decimals, places=1)
)


def predictive(view: View) -> Table:
    substitute = view.group("checks/predictive", "").attrs.get("substitute", "")
    frame = predictive_checks(view.tree).reset_index()
    frame["series"] = list(map(view.series_name, frame["data"], frame["series"]))
    caption = (
        "Posterior predictive checks: the share of observations within each predictive range, "
        "and the share of replicates that miss the model by more, or drift more, than the data. "
        + substitute
    )
    headings = {
        "n": "n",
        "coverage_50": "In 50% range",
        "coverage_95": "In 95% range",
        "p_value": "Misfit p",
        "trend_p_value": "Drift p",
        "verdict": "Finding",
    }
    formats: Formats = dict.fromkeys(("coverage_50", "coverage_95"), percent)
    formats |= dict.fromkeys(("p_value", "trend_p_value"), p_value)
    shown, marked = without_empty(frame.drop(columns="flagged")), where(frame["flagged"], "verdict")
    return Table("predictive_checks", caption.strip(), shown, headings, formats, marked)


def cross_validation(view: View) -> Table:
    view.group("log_likelihood", "")
    try:
        frame = loo(view.tree).reset_index()
    except InputError as error:
        raise Absent(str(error)) from None
    caption = (
        "Leave-one-out cross-validation (PSIS-LOO): the expected log predictive density, and the "
        "effective number of parameters. An observation with a high Pareto k has too much "
        "influence for its estimate to be trusted."
    )
    marked = where(frame["high_k"] > 0, "high_k")
    return Table("loo", caption, frame, LOO_HEADINGS, LOO_FORMATS, marked, [len(frame) - 1])


def power_scaling(view: View) -> Table:
    view.group("log_prior", "")
    try:
        frame = sensitivity(view.tree).reset_index()
    except InputError as error:
        raise Absent(str(error)) from None
    is_advice = frame["quantity"].isin(QUANTITIES)
    notable = frame[~is_advice & (frame["diagnosis"] != "")].nlargest(
        _MOST_SENSITIVE, "prior_and_process"
    )
    frame = pd.concat([frame[is_advice], notable]).replace({"quantity": view.names})
    frame["quantity"] = frame["quantity"].map(view.readable)
    caption = (
        "Power-scaling: how far each posterior moves when the priors, the process terms or the "
        f"likelihood count a little more. Values from {THRESHOLD} are shaded. After the advice "
        f"come the parameters, at most {_MOST_SENSITIVE}, that are most sensitive. The diagnosis "
        "rests on priors and process terms together, which is what ArviZ calls the prior."
    )
    keys = ("prior", "process", "likelihood", "prior_and_process")
    marked = set().union(*(where(frame[key] >= THRESHOLD, key) for key in keys))
    formats = dict.fromkeys(keys, _three_places)
    return Table("sensitivity", caption, without_empty(frame), {}, formats, marked)


def mohns_rho(view: View) -> Table:
    found = view.group("diagnostics/retro", "")
    differences = as_frame(found["relative_difference"], "peel", "quantity")[1:]
    frame = pd.DataFrame([*differences.to_numpy(), found["mohns_rho"].values])
    frame.columns = differences.columns
    frame.insert(0, "last_year", [*map(str, found["last_year"].values[1:]), "Mohn's rho"])
    caption = (
        "Each peel's relative difference from the full model in the peel's last year. "
        "Mohn's rho is their mean."
    )
    formats = dict.fromkeys(map(str, differences.columns), _three_places)
    return Table("mohns_rho", caption, frame, formats=formats, strong=[len(frame) - 1])


def peels(view: View) -> Table:
    found = view.group("diagnostics/retro", "")
    points = as_frame(found["reference_points"], "peel", "reference")
    units = dict(zip(points.columns, found["reference_units"].values, strict=True))
    points = points[[key for key in points if key in view.names]]
    frame = points.reset_index(drop=True)
    frame.insert(0, "last_year", found["last_year"].values)
    frame["converged"] = found["converged"].values.astype(bool)
    frame["error"] = found["error"].values
    headings = {str(key): with_units(view.names[str(key)], units[str(key)]) for key in points}
    marked = where(~frame["converged"], "converged")
    caption = "The advice that each peel would have given."
    return Table("peels", caption, without_empty(frame), headings, {"last_year": str}, marked)


def hindcast_skill(view: View) -> Table:
    keys = ("observed", "predicted", "naive")
    rows = [
        (label, len(own), mase(*(own[key].to_numpy() for key in keys)))
        for label, (_, own) in view.hindcasts.items()
    ]
    frame = pd.DataFrame(rows, columns=["series", "n_hindcasts", "mase"])
    caption = (
        "Hindcast skill. MASE is the peels' mean absolute error in forecasting an index, over "
        "that of repeating the last observation. Values above 1, which are shaded, show no skill."
    )
    headings = {"n_hindcasts": "Forecasts", "mase": "MASE"}
    marked = where(frame["mase"] > 1, "mase")
    return Table("mase", caption, frame, headings, {"mase": decimals}, marked)


def optima(view: View) -> Table:
    found = view.group("diagnostics/jitter", "")
    if not found.sizes.get("optimum"):
        raise Absent("no start converged")
    keys = ("objective", "count", "share", "ofl", "bmsy", "differs")
    columns = {key: found[f"optimum_{key}"].values for key in keys}
    frame = pd.DataFrame({"optimum": found["optimum"].values, **columns})
    lost = int((found["optimum_of"].values[1:] == 0).sum())
    caption = (
        f"The distinct optima of {found.sizes['start'] - 1} jittered starts; {lost} reached none."
    )
    mass = view.model.mass_unit
    headings = {
        "count": "Starts",
        "ofl": with_units(view.names["ofl"], mass),
        "bmsy": with_units(view.names["bmsy"], mass),
        "differs": "What tells it from the best",
    }
    formats: Formats = {"objective": _three_places, "share": percent}
    return Table("optima", caption, without_empty(frame), headings, formats)


def profile_intervals(view: View) -> Table:
    found = with_limits(view.group("diagnostics/profile", ""))
    keys = ["estimate", "sd", "fixed_at", "minimum", "lower", "upper", "units", "caveat"]
    frame = found[keys].to_dataframe().reset_index()
    frame.insert(1, "label", frame["profiled"].map(view.readable))
    frame["no_interval"] = [why_no_minimum(found.sel(profiled=name)) for name in frame["profiled"]]
    frame.loc[frame["no_interval"] != "", "caveat"] = ""
    caption = (
        "The 95% profile intervals, where the objective is 1.92 above its minimum. A dash shows "
        "that the profile did not reach that height."
    )
    empty = [str(key) for key in frame if key not in (*without_empty(frame), "lower", "upper")]
    headings = INTERVAL_HEADINGS | {"label": "Quantity", "no_interval": "No interval, because"}
    headings["caveat"] = "The interval is"
    return Table("profile_intervals", caption, frame, headings, exported_only=["profiled", *empty])


def profile_points(view: View) -> Table:
    found = with_limits(view.group("diagnostics/profile", ""))
    least = np.fmin(found["minimum_delta"], found["delta"].min("point")).clip(max=0)
    found = found.assign(rise=found["delta"] - least, converged=found["converged"].astype(bool))
    keys = ["value", "rise", "mature_biomass", "ofl", "converged"]
    frame = found[keys].to_dataframe(["profiled", "point"]).reset_index().drop(columns="point")
    frame["profiled"] = frame["profiled"].map(view.readable)
    mass = view.model.mass_unit
    headings = {
        "profiled": "Quantity",
        "rise": "Objective above its least",
        "mature_biomass": f"{view.biomass_name}, {view.years[-1]} ({mass})",
        "ofl": with_units(view.names["ofl"], mass),
    }
    caption = "The stock and the advice along each profile."
    marked = where(~frame["converged"], "converged")
    shown = without_empty(frame)
    return Table("profile_points", caption, shown, headings, {"rise": decimals}, marked)


def self_test(view: View) -> Table:
    found = view.group("diagnostics/selftest", "")
    frame = found[["bias", "relative_bias", "coverage", "n"]].to_dataframe().reset_index()
    frame = frame[~frame["quantity"].str.endswith("]")].replace({"quantity": view.names})
    frame["quantity"] = frame["quantity"].map(view.readable)
    caption = (
        f"Self-test of {found.sizes['replicate']} replicates: the mean error, the median relative "
        "error, and the share of 95% intervals that hold the truth. Elements of vectors are left "
        "out here, and are in the exported files."
    )
    headings = {"bias": "Mean error", "relative_bias": "Median relative error", "n": "n"}
    formats: Formats = {
        "relative_bias": lambda share: decimals(100 * share, 1) + "%",
        "coverage": percent,
    }
    return Table("self_test", caption, frame, headings, formats)


def weights(view: View) -> Table:
    found = view.group("diagnostics/reweight", "")
    first, last = found.isel(iteration=0), found.isel(iteration=-1)
    frame = pd.DataFrame(
        {
            "series": found["series"].values,
            "given": first["scale"].values,
            "final": last["scale"].values,
            **{key: last[key].values for key in ("francis", "mcallister_ianelli")},
        }
    )
    method = {"francis": "Francis's", "mcallister_ianelli": "McAllister and Ianelli's"}
    caption = (
        f"The scale on each series' sample sizes, by {method[found.attrs['method']]} method. The "
        "last two columns are the factors that each method would apply next."
    )
    headings = {"mcallister_ianelli": "McAllister-Ianelli"}
    return Table("weights", caption, frame, headings, dict.fromkeys(frame.columns, _three_places))


def _year(value: float) -> str:
    return f"{value:.0f}" if np.isfinite(value) else number(value)


def projected(view: View) -> Table:
    found = view.group("projection", "")
    final = found.isel(projection_year=-1)
    biomass = final["biomass"].transpose("statistic", "level").values
    frame = pd.DataFrame(
        {
            "level": found["level_name"].values,
            "biomass": biomass[0],
            "lower": biomass[2],
            "upper": biomass[3],
            "catch": final["catch"].isel(statistic=0).values,
            "f": final["f"].isel(statistic=0).values,
            "above_target": final["probability_above_target"].values,
            "first_year_rebuilt": found.get("first_year_rebuilt", np.nan),
        }
    )
    caption = (
        f"The projections in {int(final['projection_year'])}: medians, with the 95% interval of "
        f"{projected_biomass_name(view).lower()}. Masses are in {view.model.mass_unit}."
    )
    if "target" in found:
        caption += f" The target is {number(float(found['target']))}."
    if "rebuilding_f" in found:
        solved = float(found["rebuilding_f"])
        chance, year = percent(float(found["rebuilding_chance"])), int(found["rebuilding_year"])
        caption += f" The F that gives a {chance} chance of being above it in {year} "
        if np.isfinite(solved):
            caption += f"is {decimals(solved, 3)} per year."
        else:
            caption += "was not found: a closed fishery falls short, or every F tried does better."
    if "first_year_rebuilt" in found:
        chance = percent(float(found["rebuilding_chance"]))
        caption += f" The stock counts as rebuilt once it has a {chance} chance of being above it."
    if np.isfinite(earliest := float(found.get("earliest_year_rebuilt", np.nan))):
        caption += f" With no directed fishing that is in {earliest:.0f} (Tmin)."
    headings = INTERVAL_HEADINGS | {"above_target": "Above the target"}
    formats: Formats = {"above_target": percent, "first_year_rebuilt": _year}
    return Table("projected", caption, without_empty(frame), headings, formats)
