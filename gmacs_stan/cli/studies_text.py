"""A short table of each study, for the terminal."""

import json
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from ..assessment.terms import Terms
from ..results.access import assessment_of
from ..studies.profile_limits import why_no_minimum, with_limits
from .text import aligned, figure

_MOST_ROWS = 25
_LABELS = {
    "mature_biomass": "Mature biomass",
    "recruits": "Recruitment",
    "fishing_mortality": "F",
    "bmsy": "Bmsy",
    "fmsy": "Fmsy",
    "ofl": "OFL",
    "status": "B / Bmsy",
    "projected_biomass": "Projected biomass",
}


def describe(fit: xr.DataTree, name: str) -> str:
    """Show the group "diagnostics/<name>" of a fit."""
    group = fit[f"diagnostics/{name}"].to_dataset()
    notes = "\n".join(json.loads(group.attrs["notes"]))
    terms = Terms(assessment_of(fit))
    labels = {key: terms.say(text) for key, text in _LABELS.items()}
    if not terms.is_crab:
        labels["mature_biomass"] = terms.biomass
    return "\n\n".join(part for part in (notes, *_TABLES[name](group, labels)) if part)


def _retro(group: Any, labels: dict[str, str]) -> list[str]:
    advice = ["bmsy", "fmsy", "status", "ofl"]
    ends = group["trajectory"].sel(quantity="mature_biomass", statistic="estimate")
    peels = {
        "Peel": group["peel"],
        "Last year": group["last_year"],
        "Biomass": ends.sel(year=group["last_year"]),
        **{labels[key]: group["reference_points"].sel(reference=key) for key in advice},
        "Converged": _yes_no(group["converged"]),
    }
    skill = {"Index": group["series"], "Hindcasts": group["n_hindcasts"]}
    rho = {"": _labels(group["quantity"], labels), "Mohn's rho": _fixed(group["mohns_rho"], 3)}
    return [_table(peels), _table(skill | {"MASE": _fixed(group["mase"], 2)}), _table(rho)]


def _jitter(group: Any, labels: dict[str, str]) -> list[str]:
    objective, own = group["optimum_objective"].values, group["optimum_of"].values[0]
    optima = {
        "Optimum": group["optimum"],
        "Objective": _fixed(objective, 4),
        "Above best": _fixed(objective - objective[:1], 4),
        "Starts": group["optimum_count"],
        "Share": [f"{share:.0%}" for share in group["optimum_share"].values],
        labels["ofl"]: group["optimum_ofl"],
        "Differs in": group["optimum_differs"],
    }
    starts, found = group.sizes["start"] - 1, int(group["optimum_count"].sum())
    summary = f"{found} of {starts} jittered starts converged. The model's own start "
    summary += f"found optimum {own}." if own else "did not."
    return [_table(optima, text_last=True), summary]


def _profile(group: Any, labels: dict[str, str]) -> list[str]:
    parts, group = [], with_limits(group)
    for name in group["profiled"].values:
        one = group.sel(profiled=name)
        rises = one["component_value"] - one["component_value"].min("point")
        least = np.nanmin([0, one["minimum_delta"].item(), *one["delta"].values])
        columns = {"Value": one["value"], "Total": _fixed(one["delta"] - least, 2)}
        columns |= {"Biomass": one["mature_biomass"], labels["ofl"]: one["ofl"]}
        columns |= {
            str(component): _fixed(rises.sel(component=component), 2)
            for component in group["component"].values
            if rises.sel(component=component).max() > 0.005
        }
        ends = [_cell(one[key].item()) for key in ("lower", "upper")]
        lower, upper = ("beyond the values" if end == "-" else end for end in ends)
        title = f"{name}: {_cell(one['estimate'].item())} {one['units'].item()}".strip()
        if np.isfinite(one["fixed_at"]):
            title = f"{name}: fixed at {_cell(one['fixed_at'].item())}"
        if np.isfinite(one["minimum"]) and one["minimum"] != one["estimate"]:
            title += f"; minimum at {_cell(one['minimum'].item())}"
        interval = f"95% interval from {lower} to {upper}"
        if ends == ["-", "-"]:
            reason = why_no_minimum(one).partition(". ")[0]
            interval = reason or "the values do not reach the ends of a 95% interval"
        elif caveat := one["caveat"].item():
            interval += f" ({caveat.partition(',')[0]})"
        parts.append(f"{title}; {interval}\n{_table(columns)}")
    footer = "The total and each component are above their least. Biomass is the last year's."
    return [*parts, footer]


def _selftest(group: Any, labels: dict[str, str]) -> list[str]:
    is_parameter = group["is_parameter"].values.astype(bool)
    derived = group.isel(quantity=~is_parameter)
    columns = {
        "": _labels(derived["quantity"], labels),
        "Median error": [_percent(value, "+") for value in derived["relative_bias"].values],
        "95% coverage": [_percent(value) for value in derived["coverage"].values],
        "Replicates": derived["n"],
    }
    parameters = _percent(float(group["coverage"][is_parameter].mean()))
    years = _percent(float(group["biomass_coverage"].mean()))
    return [_table(columns), f"Mean coverage: parameters {parameters}, yearly biomass {years}."]


def _reweight(group: Any, labels: dict[str, str]) -> list[str]:
    steps = {
        "Iteration": group["iteration"],
        "Biomass": group["mature_biomass"],
        labels["ofl"]: group["ofl"],
        "Largest change": [
            _percent(change)
            for change in np.abs(group[group.attrs["method"]].values - 1).max(axis=1)
        ],
    }
    scales = {
        "Series": group["series"],
        "Scale": group["scale"][0],
        "New scale": group["scale"][-1],
    }
    return [_table(steps), _table(scales)]


_TABLES: dict[str, Callable[[Any, dict[str, str]], list[str]]] = {
    "retro": _retro,
    "jitter": _jitter,
    "profile": _profile,
    "selftest": _selftest,
    "reweight": _reweight,
}


def _table(columns: dict[str, Any], *, text_last: bool = False) -> str:
    """Show the first rows of some columns. Without rows there is no table."""
    cells = (map(_cell, np.asarray(values).tolist()) for values in columns.values())
    if not (rows := list(zip(*cells, strict=True))):
        return ""
    more = f"\nand {len(rows) - _MOST_ROWS} more" if len(rows) > _MOST_ROWS else ""
    return aligned([list(columns), *rows[:_MOST_ROWS]], text_last=text_last) + more


def _cell(value: Any) -> str:
    return figure(value, 5) if isinstance(value, float) else str(value)


def _fixed(values: Any, decimals: int) -> list[str]:
    return [f"{v:z.{decimals}f}" if math.isfinite(v) else "-" for v in np.asarray(values, float)]


def _percent(value: float, sign: str = "") -> str:
    return f"{value:{sign}.1%}" if math.isfinite(value) else "-"


def _labels(names: Any, labels: dict[str, str]) -> Iterable[str]:
    return [labels[name] for name in names.values]


def _yes_no(flags: Any) -> list[str]:
    return ["yes" if flag else "NO" for flag in flags.values]
