"""The report: one HTML page that needs no other file, no script and no network."""

import base64
import functools
import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup, escape

from ..cautions import cautions_of, missing_reference_points
from ..diagnostics.convergence import HIGHEST_K
from ..diagnostics.probabilities import MSST
from ..errors import Fault, InputError
from ..files import Changed, FileVersion, check_writable, unchanged, write_atomically
from ..results.access import notes_of
from ..results.names import fit_file
from ..version import __version__
from .blocks import Block, build
from .history import History, read_history
from .outline import outline
from .tables.advice import has_advice_steps, tier_of
from .text import decimals, file_stem, number, percent, printable
from .view import METHODS, Fit, View, as_view

_TILE_FORMATS: dict[str, Callable[[float], str]] = {
    "status": decimals,
    "last_over_b0": decimals,
    "fofl": functools.partial(decimals, places=3),
}


class Verdict(NamedTuple):
    """Whether the fit can be used. `state` is "good", "bad" or "neutral"."""

    state: str
    headline: str
    detail: str
    cautions: tuple[str, ...] = ()


class Tile(NamedTuple):
    """One headline figure."""

    label: str
    value: str
    units: str
    interval: str


def write_report(
    fit: Fit, path: str | os.PathLike[str] = "report.html", *, history: History = None
) -> Path:
    """Write a fit's report as one self-contained HTML page.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `fit` or `evaluate`, or of any function that extends one, or its folder.
    path : path
        The file to write. It is replaced in one step.
    history : path or pandas.DataFrame, optional
        Past years' official figures for the two SAFE tables: a column "year", and any of msst,
        biomass, tac, retained_catch, total_catch, ofl, abc, tier, bmsy, projected_biomass,
        status, fofl, bmsy_years, natural_mortality and gamma, in the model's units.

    Returns
    -------
    pathlib.Path
        The file.
    """
    check_writable(Path(path).parent)
    source = fit_file(fit) if isinstance(fit, str | os.PathLike) else None
    if source is None or source.parent.resolve() != Path(path).parent.resolve():
        return write_atomically(path, render(fit, history=history))
    seen, page = FileVersion.now(source), render(fit, history=history)
    try:
        with unchanged(seen):
            return write_atomically(path, page)
    except Changed as error:
        advice = "the newer result is kept, and no report was written; ask for it again"
        raise InputError(Fault(f"{error.faults[0].message}; {advice}", str(source))) from None


def render(fit: Fit, *, history: History = None) -> str:
    """Give the text of the page that `write_report` writes."""
    official, view = read_history(history), as_view(fit)
    model = view.model
    return fill(
        "report.html",
        build(outline(view, official), "svg"),
        title=view.tree.attrs["name"],
        subtitle=(
            f"Stock assessment, {model.first_year}\N{EN DASH}{model.last_year} "
            f"\N{MIDDLE DOT} {METHODS.get(view.method, view.method)}"
        ),
        verdict=verdict(view),
        tiles=_tiles(view),
        summary=_summary(view),
        notes=notes_of(view.tree),
        intervals=describe_intervals(view),
    )


def fill(template: str, sections: dict[str, list[Block]], **values: Any) -> str:
    """Put some sections into a page."""
    taken: set[str] = set()
    anchors = {title: file_stem(title, taken) for title in sections}
    page = _environment().get_template(template)
    return page.render(sections=sections, anchors=anchors, version=__version__, **values)


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "base64": lambda content: base64.b64encode(content).decode(),
        "kind": lambda block: type(block).__name__,
        "printable": printable,
        "breakable": _breakable,
    }
    return environment


def _breakable(text: str) -> Markup:
    """Let a long parameter name wrap after its dots."""
    return Markup("<wbr>").join(map(escape, re.split(r"(?<=[a-z\]]\.)(?=[a-z_])", text)))


def verdict(view: View) -> Verdict:
    return _convergence(view)._replace(cautions=tuple(cautions_of(view.tree)))


def _convergence(view: View) -> Verdict:
    attrs = view.tree.attrs
    if view.method == "evaluate":
        detail = "The model was evaluated at the given parameters, so nothing has an interval."
        return Verdict("neutral", "Not fitted.", detail)
    if "max_rhat" in attrs:
        least = min(attrs["min_ess_bulk"], attrs["min_ess_tail"])
        detail = (
            f"The largest R-hat is {decimals(attrs['max_rhat'], 3)} and the least effective "
            f"sample size {decimals(least, 0)}; {attrs['divergences']:,} of {attrs['draws']:,} "
            "transitions diverged."
        )
    else:
        bounded = int(view.parameters["on_bound"].sum())
        detail = (
            f"The largest gradient is {number(attrs['max_gradient'], 2)}; {bounded} of "
            f"{attrs['n_parameters']:,} parameters {'is' if bounded == 1 else 'are'} on a bound."
        )
    if not attrs["converged"]:
        warning = "Do not use these results for advice."
        if "pareto_k" in attrs:
            warning = f"Pareto k is {decimals(attrs['pareto_k'])}. {warning}"
        return Verdict("bad", "The fit did not converge.", f"{detail} {warning}")
    if "pareto_k" in attrs:
        detail += f" Pareto k is {decimals(attrs['pareto_k'])}"
        if not attrs["pareto_k"] <= HIGHEST_K:
            detail += ": the intervals and probabilities may be far from the posterior's. Use NUTS."
            return Verdict("bad", "The mode converged, but the approximation is poor.", detail)
        detail += "."
    return Verdict("good", "The fit converged.", detail)


def _tiles(view: View) -> list[Tile]:
    last, year = int(view.years[-1]), view.terms.year
    years = {"ofl": last + 1, "abc": last + 1, "last_over_b0": last}
    names = view.names | {"last_over_b0": "Depletion (B / B0)"}
    labels: dict[str, str] = {
        name: names[name] + (f", {year(years[name])}" if name in years else "")
        for name in ("ofl", "abc", "last_over_b0", "status", "bmsy", "fofl")
        if name in names
    }
    values = {name: view.get(name) for name in labels if view.has(name)}
    if not values:
        labels = {"mature_biomass": f"{view.biomass_name}, {year(last)}"}
        values = {"mature_biomass": view.get("mature_biomass").at(-1)}
    tiles = []
    for name, value in values.items():
        write = _TILE_FORMATS.get(name, number)
        estimate, _, lower, upper = map(float, value)
        interval = f"{write(lower)} to {write(upper)}" if lower < upper else ""
        tiles.append(
            Tile(labels[name], write(estimate), view.units(name).replace("ratio", ""), interval)
        )
    return tiles


def _summary(view: View) -> str:
    """Say in words what the advice is, and what it rests on."""
    if not view.has("ofl"):
        return "Reference points are turned off in this model, so there is no catch advice."
    ofl, bmsy = view.scalar("ofl"), view.scalar("bmsy")
    missing = missing_reference_points(view.tree)
    if not (math.isfinite(ofl) and bmsy > 0):
        text = "There is no catch advice: the reference points could not be found for this fit."
        return " ".join([text, *dict.fromkeys(missing.values())])
    rule, last, mass = view.model.reference_points, int(view.years[-1]), view.model.mass_unit
    biomass = float(view.get("mature_biomass").estimate[-1])
    year = view.terms.year(last)
    text = f"{view.biomass_name} in {year} is estimated at {number(biomass)} {mass}: "
    if rule.has_tiers:
        side = "below" if biomass < MSST * bmsy else "above"
        text += (
            f"{percent(biomass / bmsy)} of Bmsy, and {side} the minimum stock size threshold of "
            f"{number(MSST * bmsy)} {mass}. The stock is in Tier {tier_of(view)}, and the ABC "
            f"is {100 * rule.abc_multiplier:g}% of the OFL."
        )
    else:
        text += _hockey_stick(view, biomass)
    if has_advice_steps(view):
        value = dict(zip(view.labels("steps"), view.values("ofl_by_steps"), strict=True))
        text += (
            f" Doubtful steps of ADMB GMACS are in force: the OFL{' at the MAP' * view.has_draws} "
            f"is {number(value['admb'])} {mass} with them, and {number(value['consistent'])} "
            f"{mass} by the consistent calculation."
        )
    if "msy" in missing:
        text += f" There is no MSY. {missing['msy']}"
    return text


def _hockey_stick(view: View, biomass: float) -> str:
    rule, mass = view.model.reference_points, view.model.mass_unit
    target, limit = view.scalar("bmsy"), view.scalar("limit_biomass")
    basis = "the biomass at MSY, " * (rule.target == "msy")
    place = "between the limit and the target"
    if not limit <= biomass < target:
        place = "below the limit" if biomass < limit else "above the target"
    return (
        f"{percent(view.scalar('last_over_b0'))} of the unfished level, B0, and {place}. "
        f"The target is {basis}{percent(view.scalar('depletion'))} of B0 "
        f"({number(target)} {mass}), and the limit {percent(rule.limit or 0)} "
        f"({number(limit)} {mass}). The advised catch is that of a hockey-stick rule, whose F "
        "falls from Ftarget at the target to 0 at the limit. It counts the discards that die."
    )


def describe_intervals(view: View) -> str:
    """Say what the estimates and intervals of a fit are."""
    if view.has_draws:
        text = (
            "Estimates are posterior medians, or means where a caption says so, and intervals are "
            "95% and equal-tailed. Residuals are from those estimates. The objective is at the MAP."
        )
    elif view.parameters["sd"].notna().any():
        text = "Intervals are 95%, by the delta method, on the log scale for positive quantities."
    else:
        return ""
    if failure := view.quantities.failure:
        text += f" Curves, numbers at size and sums are at the MAP and have no interval: {failure}."
    return text
