"""Labels for the reference points, the equilibrium curves and projections."""

import numpy as np

from ..advice import uses_admb_advice
from ..listing import Data
from ..sheet import Array, Sheet
from .population import RATE

_SEARCH_LIMITS = (1.01e-4, 990.0)
"""A greatest yield found outside these lies at an end of Stan's search, so there is none."""
_HOCKEY_STICK = {
    "b0": "Unfished mature biomass at equilibrium, on the stock-recruit curve if there is one",
    "bmsy": "Target biomass",
    "fmsy": "Target F, summed over the scaled fleets",
    "fofl": "F under the control rule",
    "ofl": "Catch under the control rule: retained catch and dead discards",
    "ofl_retained": "The retained part of the catch under the control rule",
    "abc": "Catch under the control rule, which has no buffer",
    "projected_biomass": "Next year's mature biomass under the control rule",
    "status": "Projected biomass over the target",
    "spr": "Spawning potential ratio at the target F",
    "depletion": "Equilibrium biomass at the target F over B0, or the nearest to its target",
}
"""What the results mean under a hockey stick. They keep the names that they have under a tier."""


def _where(condition: np.ndarray, values: Array) -> Array:
    """Keep the values of the points, and rules, where a condition holds. The rest are NaN."""
    shape = condition.shape + (1,) * (values.ndim - condition.ndim)
    return np.where(condition.reshape(shape), values, np.nan)


def _is_greatest_yield(f: Array) -> np.ndarray:
    return (f > _SEARCH_LIMITS[0]) & (f < _SEARCH_LIMITS[1])


def _reached(rules: Array, data: Data, kind: str) -> np.ndarray:
    """Say at which points, and under which rules, the target F was found."""
    target, depletion = data["target_share"], rules[..., 3]
    if kind == "spr":
        return np.asarray((rules[..., 6] <= target) & (target <= rules[..., 7]))
    if kind == "multiple_of_m":
        return np.ones(rules.shape[:-1], dtype=bool)
    if kind == "depletion":
        found = abs(depletion - target) < 1e-4
    else:
        f = rules[..., 8 : 8 + data["n_fleets"]] @ data["fleet_is_scaled"]
        found = _is_greatest_yield(f) & (depletion > data["limit_share"])
    return np.asarray(found & (rules[..., 0] > 0))


def _label_depletion(sheet: Sheet, b0: Array, projected: Array, limit: float) -> None:
    b0, mass = _where(b0 > 0, b0), sheet.model.mass_unit
    sheet.put("limit_biomass", limit * b0, "", mass, "The biomass below which the rule closes")
    sheet.put("projected_over_b0", projected / b0, "", "ratio", "Projected biomass over B0")
    if sheet.has("mature_biomass"):
        by_year = sheet.take("mature_biomass", "year") / b0[:, None]
        sheet.put("biomass_over_b0", by_year, "year", "ratio", "Mature biomass over B0: depletion")
        sheet.put("last_over_b0", by_year[:, -1], "", "ratio", "The last year's biomass over B0")


def label_advice(sheet: Sheet, data: Data) -> None:
    model, n_fleets, scaled = sheet.model, data["n_fleets"], data["fleet_is_scaled"]
    mass = model.mass_unit
    rules = sheet.take("advice", -1, 8 + 4 * n_fleets)
    rule, target = model.reference_points, data["target_share"]
    reached = _reached(rules, data, rule.target_kind)
    found = _where(reached, rules)
    bmsy, _, depletion, biomass, abc = np.moveaxis(found[..., 1:6], -1, 0)
    fmsy, fofl, ofl, retained = np.split(found[..., 8:], 4, axis=-1)
    spr = rules[..., 2]
    if rule.has_tiers:
        spr = np.where(reached, spr, np.clip(target, rules[..., 6], rules[..., 7]))
    else:
        depletion = rules[..., 3]  # The nearest to a target that is missed tells why.
        _label_depletion(sheet, rules[:, 0, 0], biomass[:, 0], data["limit_share"])

    for name, values, units, description in (
        ("b0", rules[..., 0], mass, "Unfished mature biomass at mean recruitment"),
        ("bmsy", bmsy, mass, "Bmsy, or its proxy"),
        ("fmsy", fmsy @ scaled, RATE, "Fmsy, or its proxy, summed over the scaled fleets"),
        ("fofl", fofl @ scaled, RATE, "F at the overfishing level"),
        ("ofl", ofl.sum(axis=-1), mass, "Overfishing level: retained catch and dead discards"),
        ("ofl_retained", retained.sum(axis=-1), mass, "The retained part of the OFL"),
        ("abc", abc, mass, "Acceptable biological catch"),
        ("projected_biomass", biomass, mass, "Next year's mature biomass if the OFL is taken"),
        ("status", biomass / bmsy, "ratio", "Projected biomass over Bmsy"),
        ("spr", spr, "ratio", "Spawning potential ratio at Fmsy, or the nearest to its target"),
        ("depletion", depletion, "ratio", "Equilibrium biomass at Fmsy over unfished biomass"),
    ):
        text = description if rule.has_tiers else _HOCKEY_STICK.get(name, description)
        sheet.put(name, values[:, 0], "", units, text)
        if rules.shape[1] == 2 and name in ("ofl", "bmsy", "fmsy"):
            both = values if uses_admb_advice(model.admb) else values[:, ::-1]
            sheet.put(f"{name}_by_steps", both, "steps", units, f"{description}, both ways")
    sheet.put("fmsy_by_fleet", fmsy[:, 0], "fleet", RATE, "Each fleet's F at Fmsy")
    sheet.put("fofl_by_fleet", fofl[:, 0], "fleet", RATE, "Each fleet's F at the OFL")
    sheet.put("ofl_by_fleet", ofl[:, 0], "fleet", mass, "Each fleet's part of the OFL")
    sheet.copy("mean_recruits", "sex", model.numbers_unit, "Recruits in the reference years")
    if sheet.has("equilibrium"):
        _label_equilibrium(sheet, data, reached[:, 0])


def _label_equilibrium(sheet: Sheet, data: Data, reached: np.ndarray) -> None:
    n_fleets, mass = data["n_fleets"], sheet.model.mass_unit
    points = sheet.take("equilibrium", -1, 5 + 2 * n_fleets)
    curve, target, best = points[:, :-2], _where(reached, points[:, -2]), points[:, -1]
    for i, (name, units, description) in enumerate(
        (
            ("f", RATE, "F of the scaled fleets"),
            ("spr", "ratio", "Spawning potential ratio"),
            ("depletion", "ratio", "Equilibrium biomass over unfished biomass"),
            ("biomass", mass, "Equilibrium mature biomass"),
            ("recruits", sheet.model.numbers_unit, "Equilibrium recruits"),
        )
    ):
        sheet.put(f"curve_{name}", curve[..., i], "curve_point", units, description)
    for prefix, values, dims, where in (
        ("curve", curve, "curve_point fleet", "at equilibrium"),
        ("target", target, "fleet", "at equilibrium under Fmsy"),
    ):
        dead, retained = np.split(values[..., 5:], 2, axis=-1)
        sheet.put(f"{prefix}_yield", dead, dims, mass, f"Retained catch and dead discards {where}")
        sheet.put(f"{prefix}_retained", retained, dims, mass, f"Retained catch {where}")
        sheet.put(f"{prefix}_discarded", dead - retained, dims, mass, f"Dead discards {where}")
    numbers = sheet.model.numbers_unit
    sheet.put("target_biomass", target[:, 3], "", mass, "Equilibrium mature biomass under Fmsy")
    sheet.put("target_recruits", target[:, 4], "", numbers, "Equilibrium recruits under Fmsy")
    if data["stock_recruit"]:
        best = _where(_is_greatest_yield(best[:, 0]), best)
        sheet.put("msy", best[:, 5 : 5 + n_fleets].sum(axis=1), "", mass, "Greatest yield")
        sheet.put("f_at_msy", best[:, 0], "", RATE, "F of the greatest equilibrium yield")
        sheet.put("biomass_at_msy", best[:, 3], "", mass, "Mature biomass at the greatest yield")


def label_projection(sheet: Sheet, data: Data) -> None:
    mass, dims = sheet.model.mass_unit, "level projection_year"
    values = sheet.take("projection", data["n_levels"], data["n_projected"], -1)
    for i, (name, units, description) in enumerate(
        (
            ("mature_biomass", mass, "Mature biomass at spawning"),
            ("selected_biomass", mass, "Selected biomass at the start of the year"),
            ("asked_f", RATE, "F of the scaled fleets before the control rule"),
            ("f", RATE, "F of the scaled fleets"),
            ("catch", mass, "Retained catch and dead discards"),
            ("retained_catch", mass, "Retained catch"),
            ("directed_catch", mass, "Retained catch of the scaled fleets"),
        )
    ):
        sheet.put(f"future_{name}", values[..., i], dims, units, description)
    sheet.put(
        "future_recruits", values[..., 7:], f"{dims} sex", sheet.model.numbers_unit, "Recruits"
    )
    recent_f, sigma, rho, over_curve, settled = sheet.take("outlook").T
    sheet.put("recent_f", recent_f, "", RATE, "Mean F of the scaled fleets in f_years")
    sheet.put("future_sigma", sigma, "", "log ratio", "SD of future recruitment")
    sheet.put("future_autocorrelation", rho, "", "", "Autocorrelation of future recruitment")
    sheet.put("mean_over_curve", over_curve, "", "ratio", "Mean future recruits over their curve")
    sheet.put("biomass_at_fmsy", settled, "", mass, "Mature biomass after a long time at Fmsy")
