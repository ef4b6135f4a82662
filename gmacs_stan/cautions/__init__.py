"""Signs that a fit, converged or not, must not be trusted. They follow from its tree alone.

Each rule looks for a gross fault. Its limits lie well beyond the ordinary misfit of accepted
assessments, which the report's diagnostics show instead.
"""

import json
from typing import TYPE_CHECKING

import numpy as np

from ..assessment.problems import Problem
from ..assessment.sheets.remarks import cautions_among
from . import advice, amounts, sizes, steps, variances
from .advice import missing_reference_points
from .evidence import Evidence, Predictions

if TYPE_CHECKING:
    from xarray import DataTree

__all__ = [
    "Predictions",
    "add_cautions",
    "at_the_starts",
    "cautions_of",
    "collapse_notes",
    "missing_reference_points",
]

# Likely causes come before their effects.
_AFTER_A_FIT = (
    steps.steps,
    variances.collapsed_processes,
    variances.extreme_autocorrelation,
    amounts.scales_far_from_priors,
    amounts.misfit_series,
    sizes.misfit_compositions,
    sizes.shifts_taken_up_by_selectivity,
    variances.errors_on_bounds,
    advice.wide_intervals,
    advice.absurd_f,
    advice.absurd_ofl,
    advice.no_ofl,
)
# These are too weak to raise a caution. They are listed first when another rule has raised one.
_CAUSES = (amounts.catches_above_the_stock, amounts.landings_unlike_the_total)
_AT_THE_STARTS = (steps.steps_in_catches, amounts.far_from_the_starts, sizes.far_from_the_starts)


def cautions_of(fit: "DataTree") -> list[str]:
    """Give a fit's cautions. Those of a fit that was stored without them are found now."""
    if "cautions" in fit.attrs:
        return list(json.loads(fit.attrs["cautions"]))
    try:
        with np.errstate(all="ignore"):
            return _find(fit)
    except (ArithmeticError, LookupError, ValueError) as error:
        # The fit may have taken hours. It is kept, but not passed as sound.
        return [f"This fit could not be checked for gross misfit ({error!r}). Read its residuals."]


def add_cautions(fit: "DataTree") -> None:
    """Keep a fit's cautions in it, unless it has them."""
    fit.attrs["cautions"] = json.dumps(cautions_of(fit))


def collapse_notes(fit: "DataTree") -> list[str]:
    """Give a note for each collapsed SD, since the usual note on bounds makes it look harmless."""
    return [
        f"Do not use this fit: {name} has collapsed towards 0. See the cautions."
        for name in variances.collapsed(Evidence(fit))
    ]


def at_the_starts(start: Predictions) -> list[Problem]:
    """List the faults that show at parameters that have not been fitted, each with its path."""
    with np.errstate(all="ignore"):
        return [problem for rule in _AT_THE_STARTS for problem in rule(start)]


def _find(fit: "DataTree") -> list[str]:
    evidence = Evidence(fit)
    if fit.attrs["method"] == "evaluate":
        found = [problem.message for problem in at_the_starts(evidence)] + [
            *advice.no_ofl(evidence)
        ]
    else:
        found = [caution for rule in _AFTER_A_FIT for caution in rule(evidence)]
        if found:
            found = [*(hint for rule in _CAUSES for hint in rule(evidence)), *found]
    found = [*cautions_among(evidence.model.notes), *found]
    return [caution[0].upper() + caution[1:] for caution in found]
