"""The advice: reference points, the two tables of a crab SAFE report, and ADMB's steps."""

import math
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...assessment.settings import ADVICE_STEPS
from ...diagnostics.probabilities import MSST
from ...errors import InputError
from ...results.intervals import STATISTICS
from ..history import NUMBERS, Official
from ..text import decimals, number, percent, words, year_ranges
from ..view import Absent, Estimate, View
from .table import Formats, Table, without_empty

INTERVAL_HEADINGS = {"sd": "SD", "lower": "2.5%", "upper": "97.5%"}
_STATUS_COLUMNS = ("msst", "biomass", "tac", "retained_catch", "total_catch", "ofl", "abc")
_BASIS_COLUMNS = (
    "tier",
    "bmsy",
    "projected_biomass",
    "status",
    "fofl",
    "bmsy_years",
    "natural_mortality",
    "gamma",
)


def _with_limits(columns: dict[str, Estimate]) -> tuple[dict[str, NDArray], dict[str, str]]:
    """Follow each column with the ends of its interval, if it has one, and give their headings."""
    values, headings = {}, {}
    for key, each in columns.items():
        values[key] = each.estimate
        for side in ("lower", "upper") if np.isfinite(each.upper).any() else ():
            values[f"{key}_{side}"] = getattr(each, side)
            headings[f"{key}_{side}"] = INTERVAL_HEADINGS[side]
    return values, headings


def advice_frame(view: View) -> pd.DataFrame:
    """Give each main result that the fit has, by its name, with its uncertainty and units."""
    rows = {
        name: [*map(float, view.get(name).at(-1) if name == "mature_biomass" else view.get(name))]
        for name in view.names
        if view.has(name)
    }
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=list(STATISTICS))
    return frame.assign(units=[view.units(name) for name in rows])


def advice(view: View) -> Table:
    frame = advice_frame(view)
    last = int(view.years[-1])
    year, say = view.terms.year, view.terms.say
    names = view.names | {
        "mature_biomass": f"{view.biomass_name}, {year(last)}",
        "last_over_b0": f"Depletion (B / B0), {year(last)}",
        "projected_biomass": f"Projected biomass, {year(last + 1)}",
    }
    if view.has_draws:
        frame.insert(0, "map", [float(view.values(name).ravel()[-1]) for name in frame.index])
    # A target that the model solves for has an SD that is only rounding error.
    frame.loc[frame["sd"] < 1e-7 * frame["estimate"].abs(), ["sd", "lower", "upper"]] = np.nan
    frame.insert(0, "quantity", frame.index.map(names))
    caption = "The advice and its reference points. " + (
        "The posterior median is the estimate, and the MAP is beside it."
        if view.has_draws
        else say("Projected biomass is that of the coming year if the OFL is taken.")
    )
    headings = INTERVAL_HEADINGS | ({"estimate": "Median", "map": "MAP"} if view.has_draws else {})
    return Table("advice", caption, without_empty(frame), headings)


def by_fleet(view: View) -> Table:
    if len(view.fishing_fleets) < 2:
        raise Absent("one fleet takes the whole OFL")
    columns = [view.labels("fleet").index(name) for name in view.fishing_fleets]
    values, headings = _with_limits(
        {key: view.get(f"{key}_by_fleet").at(np.array(columns)) for key in ("fmsy", "fofl", "ofl")}
    )
    roles = ["set by the rule" if f in view.scaled_fleets else "mean" for f in view.fishing_fleets]
    frame = pd.DataFrame({"fleet": view.fishing_fleets, "f_is": roles, **values})
    names, animals, say = view.names, view.terms.animals, view.terms.say
    headings |= {"f_is": "Its F is", "fmsy": names["fmsy"], "fofl": names["fofl"]}
    headings["ofl"] = f"{names['ofl']} ({view.model.mass_unit})"
    caption = say(f"The OFL by fleet, as the mass of {animals} that die.")
    caption += " F is fully selected, per year."
    caption += say(" F is that on males, and the OFL counts both sexes.") * bool(view.model.female)
    caption += " These are posterior medians, which need not add up." * view.has_draws
    return Table("advice_by_fleet", caption, frame, headings)


def probabilities(view: View) -> Table:
    found = view.group("checks/advice", "")
    value = {str(name): float(item) for name, item in found.data_vars.items() if item.ndim == 0}
    last, terms = int(view.years[-1]), view.terms
    rows = [
        (f"Biomass in {terms.year(last)}", "p_last_year_below_bmsy", "p_last_year_below_msst"),
        (f"Projected biomass in {terms.year(last + 1)}", "p_below_bmsy", "p_below_msst"),
    ]
    frame = pd.DataFrame(
        [(label, value[bmsy], value[msst]) for label, bmsy, msst in rows],
        columns=["quantity", "below_bmsy", "below_msst"],
    )
    caption = "The posterior probability of a low stock." + terms.has_tiers * (
        f" At P* = {value['p_star']:g} the ABC is "
        f"{number(value['abc_at_p_star'])} {view.model.mass_unit}. The ABC of the fixed buffer "
        f"exceeds the OFL with probability {percent(value['p_overfishing_at_abc'])}."
    )
    if value["share_undefined"] > 0:
        share = percent(value["share_undefined"])
        caption += f" Draws with no reference points, {share} of all, are left out."
    headings = {"below_bmsy": terms.say("Below Bmsy"), "below_msst": terms.say("Below the MSST")}
    return Table("probabilities", caption, frame, headings, dict.fromkeys(headings, percent))


def tier_of(view: View) -> str:
    """Give the tier with the letter of the control rule's branch: a above Bmsy, c if closed."""
    rule, status = view.model.reference_points, view.scalar("status")
    if not math.isfinite(status):
        return str(rule.tier)
    return f"{rule.tier}{'a' if status > 1 else 'b' if status > rule.beta else 'c'}"


def biomass_title(view: View) -> str:
    return view.biomass_name + " at mating" * view.terms.is_crab


def _require_tiers(view: View, official: Official) -> None:
    if not view.has("ofl"):
        raise Absent("the fit has no reference points")
    if not view.terms.has_tiers:
        if official:
            raise InputError("a history fills the two SAFE tables, which only a tier rule has")
        raise Absent("the SAFE tables are for the Alaskan tiers, and this rule is a hockey stick")


def status_and_catch(view: View, official: Official) -> Table:
    """The first SAFE table. This assessment fills the year just ended and the coming one."""
    _require_tiers(view, official)
    last = int(view.years[-1])
    own: Official = {
        last: {
            "msst": MSST * view.scalar("bmsy"),
            "biomass": float(view.get("mature_biomass").estimate[-1]),
            "retained_catch": float(view.get("total_retained_catch").estimate[-1]),
            "total_catch": float(view.get("total_dead_catch").estimate[-1]),
        },
        last + 1: {
            "biomass": view.scalar("projected_biomass"),
            "ofl": view.scalar("ofl"),
            "abc": view.scalar("abc"),
        },
    }
    frame, marked = _merged(view, own, official, _STATUS_COLUMNS)
    caption = (
        f"Status and catch specifications ({view.model.mass_unit}). Biomass is "
        f"{biomass_title(view).lower()}, projected for {view.terms.year(last + 1)}. Total catch "
        f"counts the {view.terms.animals} that die. Shaded figures are from this fit, whose "
        f"catches are predictions.{view.drawn_as('They')} {_source(official)}"
    )
    headings = {key: key.upper() for key in ("msst", "tac", "ofl", "abc")}
    return Table("status_and_catch", caption, frame, headings, marked=marked)


def ofl_basis(view: View, official: Official) -> Table:
    """The second SAFE table."""
    _require_tiers(view, official)
    model, rule = view.model, view.model.reference_points
    first, last = rule.recruitment_years or (model.first_year, model.last_year)
    row: dict[str, float | str] = {
        "tier": tier_of(view),
        **{key: view.scalar(key) for key in ("bmsy", "projected_biomass", "status", "fofl")},
        "bmsy_years": year_ranges(range(first, last + 1)),
        "natural_mortality": _reference_mortality(view),
    }
    if rule.tier == 4:
        row["gamma"] = rule.gamma
    frame, marked = _merged(view, {model.last_year + 1: row}, official, _BASIS_COLUMNS)
    if frame["gamma"].isna().all():
        frame = frame.drop(columns="gamma")
    basis = "mean recruitment" if rule.tier == 3 else "mean biomass"
    whose = "males" if view.terms.has_sexes else view.terms.animals
    caption = (
        f"Basis for the OFL. Biomasses are in {model.mass_unit}, and rates are per year. The years "
        f"are those of {basis}. Natural mortality is that of mature {whose} in the reference "
        f"years. Shaded figures are from this fit.{view.drawn_as('They')} {_source(official)}"
    )
    headings = {
        "status": "B / Bmsy",
        "fofl": "F at the OFL",
        "bmsy_years": "Years to define Bmsy",
        "gamma": "\N{GREEK SMALL LETTER GAMMA}",
    }
    formats: Formats = {
        "status": decimals,
        "fofl": partial(decimals, places=3),
        "gamma": "{:g}".format,
    }
    return Table("ofl_basis", caption, frame, headings, formats, marked)


def _source(official: Official) -> str:
    if official:
        return "The others are official figures, as supplied."
    return "No official figures were supplied."


def _reference_mortality(view: View) -> str:
    """Give M of the first group, which is the mature males: one value, or its range over size."""
    by_size = view.get("reference_mortality").estimate
    ends = (f"{value:.3g}" for value in (by_size.min(), by_size.max()))
    return "\N{EN DASH}".join(dict.fromkeys(ends))


def _merged(
    view: View, own: Official, official: Official, columns: tuple[str, ...]
) -> tuple[pd.DataFrame, set[tuple[int, str]]]:
    """Set this fit's figures among the official ones, and mark them.

    An official catch stands in place of the predicted one. Where any other official figure meets
    one of this fit's, the year has two rows, so that neither is lost.
    """
    rows: list[dict] = []
    marked = set()
    for year in sorted({*own, *official}):
        given = {key: value for key, value in official.get(year, {}).items() if key in columns}
        ours = {k: v for k, v in own.get(year, {}).items() if not ("catch" in k and k in given)}
        label = view.terms.year(year)
        if given.keys() & ours.keys():
            rows.append({"year": f"{label}, official", **given})
            given, label = {}, f"{label}, this fit"
        if given or ours:
            marked |= {(len(rows), key) for key in ours}
            rows.append({"year": label, **given, **ours})
    frame = pd.DataFrame(rows, columns=["year", *columns])
    return frame.astype({key: float for key in columns if key in NUMBERS}), marked


def admb_steps(view: View) -> Table:
    if not (steps := view.model.admb.in_force()):
        raise Absent("none of ADMB's steps is in force")
    rows = [
        (name, text, "advice" if name in ADVICE_STEPS else "fit") for name, text in steps.items()
    ]
    frame = pd.DataFrame(rows, columns=["setting", "what_it_does", "bears_on"])
    caption = (
        "Doubtful steps of ADMB GMACS that are in force, so that this fit matches it. Each is a "
        "setting under [admb] that can be turned off. Those that bear on the fit need a new "
        "fit to show their effect."
    )
    return Table("admb_steps", caption, frame.sort_values("bears_on", kind="stable"))


def has_advice_steps(view: View) -> bool:
    """Say whether the OFL was calculated with any of ADMB's steps."""
    return view.has("ofl_by_steps") and any(s in ADVICE_STEPS for s in view.model.admb.in_force())


def both_ways(view: View) -> Table:
    if not has_advice_steps(view):
        raise Absent("none of ADMB's steps bears on an OFL")
    names, steps = ("ofl", "bmsy", "fmsy"), view.labels("steps")
    found = np.stack([view.get(f"{name}_by_steps") for name in names], axis=-1)
    found[0] = np.stack([view.values(f"{name}_by_steps") for name in names], axis=-1)
    values, headings = _with_limits({step: Estimate(*found[:, i]) for i, step in enumerate(steps)})
    frame = pd.DataFrame({"quantity": [view.names[name] for name in names], **values})
    frame["change"] = frame["consistent"] / frame["admb"].where(frame["admb"] != 0) - 1
    frame["units"] = [view.units(name) for name in names]
    caption = (
        "The OFL both ways, at the same parameters: with the steps that change only the advice, "
        "and with the consistent calculation in their place."
    )
    if view.has_draws:
        caption += " Those parameters are the MAP, and any intervals are from up to 1,000 draws."
    formats: Formats = {
        "change": lambda share: "+" * bool(share >= 5e-4) + decimals(100 * share, 1) + "%"
    }
    return Table("ofl_both_ways", caption, frame, headings | {"admb": "With ADMB's steps"}, formats)


def series(view: View) -> Table:
    biomass, recruits = view.get("mature_biomass"), view.get("recruits")
    columns = {"year": view.years, "biomass": biomass.estimate}
    columns |= {"lower": biomass.lower, "upper": biomass.upper}
    keys = [f"{sex}_" * view.terms.has_sexes + "recruits" for sex in view.labels("sex")]
    others = {"depletion": view.get("biomass_over_b0")} if view.has("biomass_over_b0") else {}
    by_sex, headings = _with_limits(
        others | {key: recruits.at(slice(None), i) for i, key in enumerate(keys)}
    )
    fishing = {key: each.estimate for key, each in _fishing(view).items()}
    caption = (
        f"{words(view.biomass_name)} ({view.model.mass_unit}) and recruits "
        f"({view.units('recruits')})" + ", with their 95% intervals" * bool(headings) + "."
    )
    caption += " Depletion is that biomass over B0." * bool(others)
    frame = without_empty(pd.DataFrame(columns | by_sex | fishing))
    headings |= INTERVAL_HEADINGS
    return Table("series", caption, frame, headings, {"year": str}, exported_only=fishing)


def _fishing(view: View) -> dict[str, Estimate]:
    names = {
        "directed_f": "directed_f",
        "retained_catch": "total_retained_catch",
        "total_catch": "total_dead_catch",
    }
    return {key: view.get(name) for key, name in names.items() if view.fishing_fleets}


def fishing_series(view: View) -> Table:
    values, headings = _with_limits(_fishing(view))
    if not values:
        raise Absent("no fleet fishes in this fit")
    whose = "males' " * view.terms.has_sexes
    caption = (
        f"The {whose}directed F (per year) and the predicted catches of all fleets "
        f"({view.model.mass_unit})" + ", with their 95% intervals" * bool(headings) + "."
    )
    caption += view.drawn_as("Catches")
    formats: Formats = {key: partial(decimals, places=3) for key in values if "directed" in key}
    frame = pd.DataFrame({"year": view.years, **values})
    headings["directed_f"] = "Directed F"
    return Table("fishing_series", caption, frame, headings, formats | {"year": str})
