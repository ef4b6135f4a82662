"""How a projection carries the random effects of a marginal fit forward."""

from typing import Any

from ..assessment import Assessment
from ..assessment.biology import RELATIONSHIPS
from ..assessment.processes import RECRUITS, marked_random, random_processes
from ..assessment.table import parameter_table
from ..standata.future_effects import carried
from ..standata.stock import Stock


def continuing(model: Assessment, given: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Give the settings under which the fitted processes go on, and notes on which do."""
    random, changes, notes = marked_random(model), {}, []
    asked = given.keys() & {"recruitment", "resample_years"}
    if RECRUITS in random and not asked and model.projection.recruitment == "resample":
        has_curve = RELATIONSHIPS[model.recruitment.relationship].has_curve
        changes["recruitment"] = "beverton_holt" if has_curve else "lognormal"
        notes.append(
            "Future recruits follow the fitted process, with its SD and autocorrelation. Ask for "
            'the recruitment "resample" to draw past years instead.'
        )
    on_m = carried(Stock(model, parameter_table(model))) if random else {}
    if on_m:
        notes.append(f"The random effects of {', '.join(on_m)} go on, so M varies by year.")
    # A fit by another method marks nothing as random, but may have estimated the variances.
    still = set(random_processes(model)) - {RECRUITS, *(f"{name}.deviations" for name in on_m)}
    if still := {name for name in still if not name.startswith("index_series.")}:
        notes.append(
            "These deviations do not go on, so the intervals leave out how they would vary: "
            f"{', '.join(sorted(still))}. What they act on stays as in the reference years."
        )
    return changes, notes
