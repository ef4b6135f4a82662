"""The total allowable catch of the year after a fit's last."""

import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..assessment import Assessment
from ..assessment.settings import Projection
from ..assessment.units import Units
from ..engines import get_engine
from ..engines.base import Array
from ..errors import InputError
from ..inference.optimum import WarmStart
from ..inference.outputs import Outputs
from ..inference.stored import outdated
from ..progress import bar
from ..results.access import assessment_of
from ..results.intervals import evenly
from ..results.storage import as_fit
from ..standata import Labelled, Program, prepare
from ..standata.harvest import Harvest, check_defined
from ..standata.scenario import Scenario
from .reading import Source, for_fit, read_rule

FORMAT_VERSION = 1
_MOST_DRAWS = 4000
_PERCENTILES = (2.5, 5, 25, 50, 75, 95, 97.5)


def tac(
    fit: xr.DataTree | str | os.PathLike[str],
    rule: Source,
    *,
    reading: str | None = None,
    changes: Mapping[str, Any] | None = None,
    mass_unit: str | None = None,
    numbers_unit: str | None = None,
    engine: str = "auto",
    progress: bool = False,
) -> dict[str, Any]:
    """Give the total allowable catch (TAC) that a harvest rule sets for the year after the last.

    Parameters
    ----------
    fit : xarray.DataTree or path
        A result of `fit` or `evaluate`.
    rule : str or path
        "aleutian-east", "aleutian-west", "bristol-bay", "snow", "tanner", "st-matthew", or a file.
    reading : str, optional
        One of the other readings that the rule's file lists, such as "adfg".
    changes : dict, optional
        Values for keys of the rule, such as `{"new_shell_share": 0.8}` or
        `{"mature_males.given": 5.7}`.
    mass_unit, numbers_unit : str, optional
        The model's true units, such as "t" and "thousands", where its labels are wrong.
    engine : {"auto", "cmdstan", "embedded"}
    progress : bool
        Whether to show a progress bar on standard error.

    Returns
    -------
    dict
        `closed`, `numbers` and `weight`, at the estimates and in the model's units; each step
        under `amounts`, `rate`, `limits` and `binding`; `abc`; `posterior` for a fit with draws;
        and `notes`. It can be written as JSON.

    Raises
    ------
    InputError
        If the rule is faulty or does not suit the model, or needs units that are not confirmed.
    """
    tree = as_fit(fit)
    model, chosen = assessment_of(tree), get_engine(engine)
    harvest, units, notes = for_fit(
        read_rule(rule, reading, changes), tree, model, mass_unit, numbers_unit
    )
    year = model.last_year + 1
    # One year at mean recruitment, in which the TAC is taken, gives the deaths to set by the ABC.
    steady = Projection(recruitment="lognormal", sigma=0.0, autocorrelation=0.0)
    settings = steady.model_copy(update={"last_year": year, "levels": (1.0,), "levels_are": "tac"})
    program = Program(model, Scenario(settings, harvest=harvest, as_assessed=True))
    if gap := outdated(tree, prepare(model), chosen):
        raise InputError(f"{gap} Fit the model again.")
    points = np.vstack([WarmStart.from_tree(tree).x, *_draws(tree)])
    with bar(len(points), "TAC", progress and len(points) > 1) as shown:
        outputs = Outputs(program, chosen, ()).at(points, shown.update)
    check_defined(outputs)
    found = _by_point(outputs)
    at = {name: values[0] for name, values in found.items()}
    result = {
        "format_version": FORMAT_VERSION,
        "rule": harvest.rule.title,
        "source": harvest.rule.source,
        "reading": reading,
        "year": year,
        "closed": not at["tac_open"],
        "numbers": float(at["tac_numbers"]),
        "weight": float(at["tac_weight"]),
        **_units(model, units, at),
        **_steps(harvest, model, units, at),
        "abc": _against_abc(at),
        "posterior": _posterior({k: v[1:] for k, v in found.items()}) if len(points) > 1 else None,
        "definition": harvest.rule.model_dump(mode="json", exclude_defaults=True),
        "converged": None if tree.attrs["method"] == "evaluate" else bool(tree.attrs["converged"]),
    }
    return result | {"notes": [*_warnings(tree, model, at), *notes, *program.notes]}


def _draws(fit: xr.DataTree) -> list[Array]:
    if "unconstrained_posterior" not in fit.children:
        return []
    held = fit.children["unconstrained_posterior"].dataset["held"].values
    draws = held.reshape(-1, held.shape[-1])
    return [draws[evenly(len(draws), min(len(draws), _MOST_DRAWS))]]


def _by_point(outputs: Mapping[str, Labelled]) -> dict[str, Array]:
    """Drop the dimensions of the one level and the one year."""
    return {
        name: each.values[:, 0, 0] if "level" in each.dims else each.values
        for name, each in outputs.items()
    }


def _units(model: Assessment, units: Units | None, at: Mapping[str, Any]) -> dict[str, Any]:
    """Name the units of the result, and give it in fixed ones if they are confirmed."""
    numbers, weight = float(at["tac_numbers"]), float(at["tac_weight"])
    return {
        "numbers_unit": (units or model).numbers_unit,
        "mass_unit": (units or model).mass_unit,
        "units_confirmed": units is not None,
        "animals": units and numbers * units.numbers_in("ones"),
        "tonnes": units and weight * units.mass_in("t"),
        "million_lb": units and weight * units.mass_in("million lb"),
    }


def _steps(
    harvest: Harvest, model: Assessment, units: Units | None, at: Mapping[str, Any]
) -> dict[str, Any]:
    rule, amounts = harvest.rule, {}
    labels = rule if units and rule.mass_unit else units or model
    for i, (name, amount) in enumerate(rule.used.items()):
        years = amount.years_of_mean(model.first_year, model.last_year)
        is_averaged = amount.mean_years and not amount.mean
        amounts[name] = {
            "value": float(at["tac_amounts"][i]),
            "unit": labels.mass_unit if amount.measure == "mass" else labels.numbers_unit,
            "given": amount.given is not None,
            "mean": float(at["tac_means"][i]) if amount.is_relative else None,
            "mean_years": [years[0], years[-1]] if is_averaged else None,
            "status": float(at["tac_status"][i]) if amount.is_relative else None,
            "closed_below": amount.closed_below or None,
            "closes": bool(at["tac_status"][i] < amount.closed_below),
        }
    rate = float(at["tac_rate"])
    limits: dict[str, dict[str, Any]] = {
        key: {"of": limit.of, "share": rate if key == "rate" else limit.share}
        | {name: float(at[f"tac_{key}_{name}"]) for name in ("numbers", "weight", "mean_weight")}
        for key, limit in rule.limits.items()
    }
    for limit in limits.values():
        limit["kg_each"] = units and limit["mean_weight"] * units.kilograms / units.animals
    binding = "cap" if _capped(at) else "rate" if at["tac_open"] else "closure"
    return {"amounts": amounts, "rate": rate, "limits": limits, "binding": binding}


def _capped(found: Mapping[str, Any]) -> Any:
    return (found["tac_open"] > 0) & (found["tac_cap_weight"] < found["tac_rate_weight"])


def _is_taken(found: Mapping[str, Any]) -> Any:
    """Say whether the fishery can retain the whole TAC."""
    return found["future_retained_catch"] >= found["tac_weight"] * (1 - 1e-3)


def _exceeds_abc(found: Mapping[str, Any]) -> Any:
    return np.maximum(found["future_catch"], found["tac_weight"]) > found["abc"]


def _against_abc(at: Mapping[str, Any]) -> dict[str, Any] | None:
    """Set the TAC, which is retained catch, against the ABC, which is all dead crab."""
    if not math.isfinite(at.get("abc", math.nan)):
        return None
    return {
        "abc": float(at["abc"]),
        "retained": float(at["future_abc_retained"]),
        "ofl": float(at["ofl"]),
        "dead_catch_at_tac": float(at["future_catch"]) if _is_taken(at) else None,
        "exceeded": bool(_exceeds_abc(at)),
    }


def _posterior(draws: Mapping[str, Array]) -> dict[str, Any]:
    def spread(values: Array) -> dict[str, float]:
        points = zip(_PERCENTILES, np.percentile(values, _PERCENTILES).tolist(), strict=True)
        return {"mean": float(values.mean()), "sd": float(values.std())} | {
            f"{share:g}%": value for share, value in points
        }

    has_abc = np.isfinite(draws.get("abc", np.full(1, math.nan)))
    return {
        "draws": len(draws["tac_open"]),
        "probability_closed": float(1 - draws["tac_open"].mean()),
        "probability_cap_binds": float(_capped(draws).mean()),
        "probability_abc_exceeded": (
            float(_exceeds_abc(draws)[has_abc].mean()) if has_abc.any() else None
        ),
        "numbers": spread(draws["tac_numbers"]),
        "weight": spread(draws["tac_weight"]),
    }


def _warnings(fit: xr.DataTree, model: Assessment, at: Mapping[str, Any]) -> list[str]:
    method = fit.attrs["method"]
    said = {
        "The model was evaluated at given parameters, not fitted.": method == "evaluate",
        "The Laplace draws are only a normal approximation. Use NUTS for advice.": (
            method == "laplace" and not fit["sample_stats"].attrs.get("reweighted")
        ),
        "The model's fishery could not retain this TAC, even at an F of 20.": not _is_taken(at),
        "The fit has no ABC to set the TAC against.": _against_abc(at) is None,
        "The model has no tier, so the catch of its control rule stands for the ABC.": (
            _against_abc(at) is not None and not model.reference_points.has_tiers
        ),
    }
    return [text for text, holds in said.items() if holds]
