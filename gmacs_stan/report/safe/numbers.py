"""The live numbers: `_variables.yml`, from which `{{< var ofl >}}` in the text takes its value."""

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from ...diagnostics.probabilities import MSST
from ..history import Official
from ..tables.advice import advice_frame, has_advice_steps, ofl_basis
from ..tables.parameters import is_deviation, parameter_frame
from ..text import decimals, file_stem, number, percent
from ..view import METHODS, Absent, View
from .markdown import escape
from .units import POUNDS, TONNES, Measured

Variables = dict[str, Any]
"""Texts by name, and groups of them."""

_MASSES = (
    *("ofl", "ofl_retained", "abc", "mature_biomass", "projected_biomass", "bmsy", "b0", "msy"),
    "biomass_at_msy",
)
_NO_INTERVAL = (math.nan, math.nan)
_PLAIN_KEY = re.compile(r"(?!(no?|y|yes|on|off|true|false|null)$)[a-z]\w*")
"""A key that YAML takes for neither a number nor a truth value."""


def numbers_of(fit: Measured, official: Official) -> Variables:
    """Give the numbers of one fit. One that it lacks has no name, and is never a stale value."""
    view, last = fit.view, fit.view.model.last_year
    found: Variables = {
        "stock": view.tree.attrs["name"],
        "method": METHODS.get(view.method, view.method),
        "first_year": view.terms.year(view.model.first_year),
        "last_year": view.terms.year(last),
        "next_year": view.terms.year(last + 1),
        "assessment_year": str(last + 1),
        "n_parameters": f"{view.tree.attrs['n_parameters']:,}",
        "objective": decimals(view.tree.attrs["objective"]),
    }
    masses = dict(_masses(view, official))
    for name, row in advice_frame(view).iterrows():
        figures: tuple[float, ...] = row["estimate"], row["lower"], row["upper"]
        if name in _MASSES:
            masses[str(name)] = figures
        else:
            found |= _written(str(name), figures, partial(decimals, places=3 - (name == "status")))
    for name, figures in masses.items():
        found |= mass(fit, name, figures)
    return found | _stock(view) | _rule(view) | _retrospective(view)


def mass(fit: Measured, name: str, figures: tuple[float, ...]) -> Variables:
    """Write an estimate and its limits in tonnes and in pounds, or else in the model's units."""
    if fit.units is None:
        return _written(name, figures, number, fit.view.model.mass_unit)
    found: Variables = {}
    for key, unit in ((name, TONNES), (f"{name}_lb", POUNDS)):
        scaled = tuple(fit.units.mass_in(unit) * value for value in figures)
        found |= _written(key, scaled, number, unit)
    return found


def parameters_of(view: View) -> Variables:
    frame, taken = parameter_frame(view), set[str]()
    frame = frame[~is_deviation(frame["parameter"])]
    pairs = zip(frame["parameter"], frame["estimate"], strict=True)
    return {file_stem(name, taken): number(value) for name, value in pairs}


def _written(
    name: str, figures: tuple[float, ...], write: Callable[[float], str], unit: str = ""
) -> Variables:
    estimate, lower, upper = figures
    if not math.isfinite(estimate):
        return {}
    found = {name: f"{write(estimate)} {unit}"}
    # A target that the model solves for has an interval that is only rounding error.
    if upper - lower > 1e-6 * abs(estimate):
        found[f"{name}_interval"] = f"{write(lower)} to {write(upper)} {unit}"
    return found


def _last(view: View, name: str) -> tuple[float, ...]:
    estimate, _, lower, upper = map(float, view.get(name).at(-1))
    return estimate, lower, upper


def _masses(view: View, official: Official) -> Iterator[tuple[str, tuple[float, ...]]]:
    biomass = view.get("mature_biomass").estimate
    yield "highest_biomass", (biomass.max(), *_NO_INTERVAL)
    yield "lowest_biomass", (biomass.min(), *_NO_INTERVAL)
    yield "msst", (MSST * view.scalar("bmsy"), *_NO_INTERVAL)
    if has_advice_steps(view):
        for steps, ofl in zip(view.labels("steps"), view.values("ofl_by_steps"), strict=True):
            yield f"ofl_{steps}", (float(ofl), *_NO_INTERVAL)
    if view.fishing_fleets:
        yield "retained_catch", _last(view, "total_retained_catch")
        yield "total_catch", _last(view, "total_dead_catch")
    given = official.get(view.model.last_year, {})
    for key in ("tac", "retained_catch", "total_catch", "ofl", "abc"):
        yield f"official_{key}", (float(given.get(key, math.nan)), *_NO_INTERVAL)


def _stock(view: View) -> Variables:
    biomass, unit = view.get("mature_biomass").estimate, view.model.numbers_unit
    mean = view.get("total_recruits").estimate.mean()
    found = {
        "highest_biomass_year": view.terms.year(int(view.years[biomass.argmax()])),
        "lowest_biomass_year": view.terms.year(int(view.years[biomass.argmin()])),
        **_written("recruits", _last(view, "total_recruits"), number, unit),
        **_written("mean_recruits", (mean, *_NO_INTERVAL), number, unit),
    }
    if view.scalar("bmsy") > 0:
        found |= _written("last_status", _last(view, "relative_biomass"), decimals)
    return found


def _rule(view: View) -> Variables:
    found: Variables = {}
    with suppress(Absent):
        row = ofl_basis(view, {}).frame.iloc[0]
        found = {key: row[key] for key in ("tier", "bmsy_years", "natural_mortality") if key in row}
        found["abc_share"] = f"{100 * view.model.reference_points.abc_multiplier:g}%"
    with suppress(Absent):
        chances = view.group("checks/advice", "")
        keys = ("p_below_bmsy", "p_below_msst", "p_overfishing_at_abc")
        found |= {key: percent(float(chances[key])) for key in keys}
    return found


def _retrospective(view: View) -> Variables:
    if not view.holds("diagnostics/retro"):
        return {}
    retro = view.group("diagnostics/retro", "")
    found = {"peels": str(retro.sizes["peel"] - 1)}
    for name, rho in retro["mohns_rho"].to_series().items():
        found |= _written(f"rho_{name}", (rho, *_NO_INTERVAL), partial(decimals, places=3))
    return found


def flattened(variables: Mapping[str, Any]) -> set[str]:
    """Name every variable as the text does, with a dot after each group."""
    names = set()
    for key, value in variables.items():
        is_group = isinstance(value, Mapping)
        names |= {f"{key}.{inner}" for inner in flattened(value)} if is_group else {key}
    return names


def as_yaml(variables: Mapping[str, Any], indent: str = "") -> Iterator[str]:
    """Quarto reads each value as Markdown. A JSON string is also one of YAML."""
    for key, value in variables.items():
        name = key if _PLAIN_KEY.fullmatch(key) else json.dumps(key)
        if isinstance(value, Mapping):
            yield f"{indent}{name}:"
            yield from as_yaml(value, indent + "  ")
        else:
            yield f"{indent}{name}: {json.dumps(escape(value), ensure_ascii=False)}"
