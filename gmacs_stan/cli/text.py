"""The short tables that commands end with."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..errors import Fault

if TYPE_CHECKING:
    from pathlib import Path

    from pandas import DataFrame
    from xarray import Dataset, DataTree

    from ..assessment import Assessment

_METHODS = {
    "evaluate": "evaluation",
    "map": "MAP fit",
    "marginal": "marginal fit",
    "laplace": "Laplace fit",
    "nuts": "NUTS fit",
}
_REFERENCE_POINTS = {
    "bmsy": "Bmsy",
    "projected_biomass": "Projected biomass",
    "status": "B / Bmsy",
    "fmsy": "Fmsy",
    "fofl": "Fofl",
    "ofl": "OFL",
    "abc": "ABC",
    "msy": "MSY",
}
_OF_A_HOCKEY_STICK = {
    "b0": "B0",
    "last_over_b0": "Last year's B / B0",
    "limit_biomass": "Limit biomass",
    "bmsy": "Btarget",
    "projected_biomass": "Projected biomass",
    "status": "B / Btarget",
    "fmsy": "Ftarget",
    "fofl": "Advised F",
    "ofl": "Advised catch",
    "msy": "MSY",
    "f_at_msy": "Fmsy",
    "biomass_at_msy": "Bmsy",
}


def cautioned(cautions: Sequence[str], shown: str) -> str:
    """Put any cautions above what a command shows."""
    return "\n\n".join([*caution_lines(cautions), shown])


def caution_lines(cautions: Sequence[str]) -> list[str]:
    return [f"CAUTION: {caution}" for caution in cautions]


def overview(summary: Mapping[str, Any]) -> str:
    """Show how a fit ended, its objective and its advice."""
    lines = [
        f"{summary['name']}: {_METHODS[summary['method']]} of {summary['n_parameters']} parameters"
        f" in {summary['seconds']:.1f} s ({summary['engine']} engine)"
    ]
    gradient = figure(summary["max_gradient"], 2)
    if summary["method"] == "evaluate":
        lines.append(f"Largest gradient {gradient}")
    else:
        verdict = "Converged" if summary["converged"] else "NOT CONVERGED"
        lines.append(f"{verdict}; {_evidence(summary) or f'largest gradient {gradient}'}")

    drawn = summary["method"] in ("laplace", "nuts")
    parts = {"Objective at the MAP" if drawn else "Objective": summary["objective"]}
    parts |= {f"  {name}": value for name, value in summary["components"].items()}
    lines += ["", aligned([[k, "-" if v is None else f"{v:.5f}"] for k, v in parts.items()])]

    if random := summary.get("random_effects"):
        lines += ["", *_random_effects(random)]

    points = summary["reference_points"]
    names = _OF_A_HOCKEY_STICK if "limit_biomass" in points else _REFERENCE_POINTS
    rows = [
        [label, *(figure(point[key]) for key in ("estimate", "sd", "lower", "upper")), units]
        for name, label in names.items()
        if (point := points.get(name)) and (units := point["units"]) is not None
    ]
    if rows:
        table = [["", "median" if drawn else "estimate", "SD", "2.5%", "97.5%", ""], *rows]
        if all(point["sd"] is None for point in points.values()):
            table = [[*row[:2], row[-1]] for row in table]
        lines += ["", aligned(table, text_last=True)]
        lines.append(f"B is {summary['biomass_name'].lower()}.")
    missing: dict[str, list[str]] = {}
    for name, reason in summary["missing_reference_points"].items():
        if name in names:
            missing.setdefault(reason, []).append(names[name])
    for reason, labels in missing.items():
        lines += ["", f"Missing: {', '.join(labels)}. {reason}"]
    return "\n".join(lines)


def understood(model: "Assessment") -> str:
    """Show a model's data as they were read: each series with its years, units and sizes."""
    from ..assessment.overview import series_of

    breaks = model.size_breaks
    title = (
        f"{model.name}: {model.first_year}-{model.last_year}, {model.n_classes} size classes from "
        f"{breaks[0]:g} to {breaks[-1]:g} {model.size_unit}"
    )
    rows = [("table", "series", "fleet", "of", "years", "rows", "values"), *series_of(model)]
    return f"{title}\n\n{aligned(rows, all_text=True)}\n"


def started(path: "Path", questions: Sequence[Fault], assumptions: Sequence[Fault]) -> str:
    """List what a first model assumes, and what it leaves to be given."""
    lines = [f"Wrote {path}"]
    for title, items in (
        ("Assumed, for you to check:", assumptions),
        ('Still to be given, in place of each "?":', questions),
    ):
        lines += ["", title, *(f"  line {item.line}, {item.message}" for item in items)]
    return "\n".join([*lines, "", f"Then run: gmacs-stan check {path.parent}"])


def _random_effects(found: Mapping[str, Any]) -> list[str]:
    lines = [
        f"{found['n_random']} random effects, {found['n_fixed']} fixed; AIC {found['aic']:.2f}. "
        f"The approximation is {'adequate' if found['adequate'] else 'POOR'}: importance sampling "
        f"changes the objective by {-found['approximation_error']:+.3f}"
    ]
    if variances := found["variances"]:
        rows = [[name, *map(figure, own.values())] for name, own in variances.items()]
        lines.append(aligned([["", "estimate", "SD", "2.5%", "97.5%"], *rows]))
    means = found["bias_corrected"].items()
    shown = [f"{_REFERENCE_POINTS[k]} {figure(v)}" for k, v in means if k in _REFERENCE_POINTS]
    return lines + [f"Bias-corrected: {', '.join(shown)}"] * bool(shown)


def review(model: str, warnings: Sequence[Fault]) -> str:
    """List the warnings about a model that could be read."""
    count = {0: "no warnings", 1: "1 warning"}.get(len(warnings), f"{len(warnings)} warnings")
    return "\n".join([*(f"warning: {w}" for w in warnings), f"{model}: a valid model, {count}"])


def projection(fit: "DataTree") -> str:
    """Show where each level of fishing leads by the last year, and how soon it rebuilds."""
    group = fit.children["projection"].to_dataset()
    last, chance = group.isel(projection_year=-1), group["rebuilding_chance"].item()
    rows = [["", "biomass", "2.5%", "97.5%", "F", "catch", "P(above target)", "rebuilt in"]]
    for position, name in enumerate(group["level_name"].values.tolist()):
        at = last.isel(level=position)
        biomass = at["biomass"].sel(statistic=["estimate", "lower", "upper"]).values
        f, catch = (at[key].sel(statistic="estimate").item() for key in ("f", "catch"))
        cells = [*map(figure, biomass), figure(f, 4), figure(catch)]
        above, year = at["probability_above_target"].item(), at["first_year_rebuilt"].item()
        rows.append([name, *cells, _chance(above), figure(year)])
    title = f"Medians in {last['projection_year'].item()}, in {group['biomass'].attrs['units']}"
    if "target" in group:
        title += f"; the target is {figure(group['target'].item())}, with probability {chance:g}"
    lines = [title, aligned(rows)]
    if "rebuilding_f" in group:
        lines += ["", _rebuilding(group, chance)]
    return "\n".join(lines)


def _rebuilding(group: "Dataset", chance: float) -> str:
    f, years = group["rebuilding_f"].item(), group["projection_year"].values.tolist()
    by_year = dict(zip(group["level_name"].values, group["probability_above_target"], strict=True))
    by_year["closed"] = group["probability_if_closed"]
    if math.isfinite(f):
        answer = f"F = {figure(f, 4)}"
        by_year["rebuilding F"] = group["probability_at_rebuilding_f"]
    else:
        answer = "Every F tried" if group["rebuilding_probability"][0] >= chance else "No F"
    if json.loads(group.attrs["settings"]).get("control_rule"):
        answer += ", lowered where the control rule says so,"
    if "tac" in group:
        answer = answer.removesuffix(",") + ", within each year's TAC,"
    rows = [
        [str(year), *(_chance(p.values[i]) for p in by_year.values())]
        for i, year in enumerate(years)
    ]
    earliest = group["earliest_year_rebuilt"].item()
    soonest = f"in {earliest:.0f}" if math.isfinite(earliest) else f"after {years[-1]}, if ever"
    return (
        f"P(above target)\n{aligned([['', *by_year], *rows])}\n\n"
        f"With no directed fishing the stock is first rebuilt {soonest} (Tmin).\n"
        f"{answer} rebuilds the stock by {group['rebuilding_year'].item()} with probability "
        f"{chance:g}."
    )


def _chance(probability: float) -> str:
    return "-" if math.isnan(probability) else f"{probability:.3f}"


def frames(tables: Mapping[str, "DataFrame"]) -> str:
    """Show some tables, each under its name."""
    return "\n\n".join(
        f"{name}\n{table.to_string(float_format=figure, na_rep='-')}"
        for name, table in tables.items()
    )


def _evidence(summary: Mapping[str, Any]) -> str | None:
    if sampler := summary["sampler"]:
        return (
            f"{sampler['draws']} draws, largest R-hat {figure(sampler['max_rhat'], 4)}, "
            f"least ESS {figure(sampler['min_ess_bulk'], 1)} (bulk) and "
            f"{figure(sampler['min_ess_tail'], 1)} (tail), {sampler['divergences']} divergences"
        )
    return f"Pareto k {figure(summary['pareto_k'], 2)}" if "pareto_k" in summary else None


def figure(value: Any, digits: int = 6) -> str:
    """Round to significant digits, but never within the whole part."""
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value:.{digits}g}"


def aligned(
    rows: Sequence[Sequence[str]], *, text_last: bool = False, all_text: bool = False
) -> str:
    """Align the first column to the left, and the last with `text_last`; the rest go right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    left = {0, len(widths) - 1} if text_last else {0}
    left = set(range(len(widths))) if all_text else left
    return "\n".join(
        "  ".join(
            cell.ljust(widths[i]) if i in left else cell.rjust(widths[i])
            for i, cell in enumerate(row)
        ).rstrip()
        for row in rows
    )
