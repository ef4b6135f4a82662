"""The vectors of deviations that have a density, and the model in which some are random effects."""

from typing import Any, NamedTuple

from ..errors import InputError
from .curves import CURVES, Curve
from .model import Assessment
from .parameters import Deviations, Parameter, Vector
from .table import name_of, parameter_table, walk

RECRUITS, SEX_RATIO = "recruitment.deviations", "recruitment.sex_ratio"


class Process(NamedTuple):
    """A vector of deviations, with the estimated parameters that set its SD and its correlation.

    `keys` names its own SD and correlation, whether they are estimated, fixed or copies.
    """

    vector: Vector
    keys: tuple[str, str]
    sds: list[str]
    correlations: list[str]


def processes(model: Assessment) -> dict[str, Process]:
    """Give each estimated vector of deviations that has an SD, by name."""
    parts = {name_of(path): part for path, part in walk(model)}
    rows = [row for row in parameter_table(model) if row.phase]
    estimated = {row.vector or row.name for row in rows}

    def sources(name: str | None) -> list[str]:
        if not (name and isinstance(part := parts.get(name), Parameter)):
            return []
        own = [each for each in sorted(estimated) if f"{each}.".startswith(f"{name}.")]
        return own + sources(part.same_as) + sources(part.relative_to)

    keys = {
        RECRUITS: ("recruitment.sigma", "recruitment.autocorrelation"),
        SEX_RATIO: ("recruitment.sex_ratio_sd", f"{SEX_RATIO}.autocorrelation"),  # It has none.
    }
    for name, part in parts.items():
        if isinstance(part, Deviations) and part.sd is not None:
            keys[name] = f"{name}.sd", f"{name}.autocorrelation"
    return {
        name: Process(vector, (sd, correlation), sources(sd), sources(correlation))
        for name, (sd, correlation) in keys.items()
        if name in estimated and isinstance(vector := parts[name], Vector)
    }


def marked_random(model: Assessment) -> list[str]:
    """Name the vectors that the model marks as random effects."""
    return [name_of(path) for path, part in walk(model) if isinstance(part, Vector) and part.random]


def random_processes(model: Assessment) -> dict[str, Process]:
    """Give what a marginal fit integrates out: the vectors marked so, or of estimated variance."""
    return {k: p for k, p in processes(model).items() if p.vector.random or p.sds or p.correlations}


def variance_parameters(model: Assessment) -> tuple[list[str], list[str]]:
    """Name the estimated SDs of the random effects, and their estimated correlations."""
    random = random_processes(model).values()
    sds = dict.fromkeys(name for process in random for name in process.sds)
    return list(sds), list(dict.fromkeys(name for each in random for name in each.correlations))


def penalised(model: Assessment, *, hold_variances: bool = False) -> Assessment:
    """Give the model with no random effects, and if asked with their variances fixed."""
    changes: dict[str, Any] = {f"{name}.random": False for name in marked_random(model)}
    if hold_variances:
        sds, correlations = variance_parameters(model)
        changes |= {f"{name}.fixed": True for name in sds + correlations}
    return model.replace(changes) if changes else model


def with_random_effects(model: Assessment) -> Assessment:
    """Give the model that a marginal fit takes, with a note of each change.

    Each random effect must have a normalised density, and no other penalty.
    """
    random, marked = random_processes(model), marked_random(model)
    faults = [
        f"{name} cannot be a random effect: it must be estimated, and have an SD"
        for name in marked
        if name not in random
    ]
    faults += [fault for name, p in random.items() if (fault := _unnormalised(model, name, p))]
    if not (random or faults):
        faults.append(
            "a marginal fit needs random effects: estimate an SD such as recruitment.sigma, or "
            "give some deviations random = true"
        )
    if faults:
        raise InputError(*faults)

    changes: dict[str, Any] = {f"{name}.random": True for name in random if name not in marked}
    notes = list(model.notes)
    for name, cause, change in _needed_changes(model):
        if name in random:
            changes |= change
            notes.append(f"{cause}, so a marginal fit does without it.")
    return model.replace(changes | {"notes": notes}) if changes else model


def _unnormalised(model: Assessment, name: str, process: Process) -> str | None:
    key = "recruitment" if name in (RECRUITS, SEX_RATIO) else "annual_deviations"
    if (weight := getattr(model.penalties, key)) != 1:
        cause = f"penalties.{key} is {weight:g}; set it to 1, and let the SD do the weighting"
    elif isinstance(process.vector, Deviations) and process.vector.penalty == "differences":
        cause = 'its penalty is on "differences"; for a random walk, write walk = true'
    elif name == RECRUITS and model.recruitment.relationship == "beverton_holt_penalty":
        cause = 'the stock-recruit curve is only a penalty; use the relationship "beverton_holt"'
    elif name == RECRUITS and model.admb.zero_residuals:
        cause = "admb.zero_residuals takes each of its residuals as 0; turn that off"
    elif smoothness := _smoothness(model, name):
        cause = f"penalties.{smoothness} penalises its curve again in every year; set that to 0"
    else:
        return None
    return f"{name} cannot be a random effect, as it has no normalised density: {cause}"


def _smoothness(model: Assessment, name: str) -> str | None:
    """Name the penalty on smoothness, if any, that acts on the curve which a vector changes."""
    for path, part in walk(model):
        is_by_class = isinstance(part, Curve) and "values" in CURVES[part.form].needs
        if is_by_class and name.startswith(f"{name_of(path)}."):
            key = "maturation" if path[-1] == "maturation" else "molt"
            key = "selectivity_smoothness" if path[0] == "fleets" else f"{key}_smoothness"
            return key if getattr(model.penalties, key) else None
    return None


def _needed_changes(model: Assessment) -> list[tuple[str, str, dict[str, Any]]]:
    """List what a penalised fit may do to a vector and a marginal one must not, with its cure."""
    recruitment, weights = model.recruitment, model.penalties
    found: list[tuple[str, str, dict[str, Any]]] = []
    for name, key in ((RECRUITS, "recruitment_differences"), (SEX_RATIO, "sex_ratio")):
        if getattr(weights, key):
            cause = f"penalties.{key} is a second penalty on {name}, which would bias their SD"
            found.append((name, cause, {f"penalties.{key}": 0.0}))
    some_years = recruitment.deviations.years not in (None, (model.first_year, model.last_year))
    if model.admb.recruitment_residuals and some_years:
        cause = (
            "admb.recruitment_residuals scores years without a deviation, which would bias sigma"
        )
        found.append((RECRUITS, cause, {"admb.recruitment_residuals": False}))
    if recruitment.bias_ramp and not model.admb.constant_bias_factor:
        cause = "The bias ramp is for penalised fits. Random recruits take the full correction"
        full = {"recruitment.bias_ramp": None, "recruitment.bias_correction": True}
        found.append((RECRUITS, cause, full))
    return found
