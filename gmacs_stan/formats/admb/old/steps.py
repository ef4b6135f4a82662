"""What GMACS 2.01 and 2.10 compute differently from later versions, set in the finished tree."""

import math

from ..control_biology import INITIAL_STATES
from ..stream import note_at
from ..to_fleets import MEAN_F
from ..translation import Translation
from ..tree import Node
from .control_file import OldControl
from .rows import HALF_LOG_2_PI, LinearSlot

MORTALITY_CHANGES, SELECTIVITY_SMOOTHNESS = 3, 9
PENALISED_SEASON = 2


def set_mortality_priors(t: Translation, control: OldControl) -> float:
    """Turn the penalty on the changes in M into priors, and give the constant that they lack.

    ADMB adds a uniform prior for each change that is estimated, and penalises the fixed ones too.
    """
    weight, given, constant = t.penalty(MORTALITY_CHANGES), control.old_mortality, 0.0
    if not (weight and given and given.changes):
        sized = (s for s in (given.changes if given else ()) if isinstance(s, LinearSlot))
        return -sum(math.log(slot.factor) for slot in sized if slot.estimated)
    if given.sd <= 0:
        t.refuse(control.penalties.line, "the penalty on changes in M needs an SD above 0")
        return 0.0
    for slot in given.changes:
        factor = slot.factor if isinstance(slot, LinearSlot) else 1.0
        constant += weight * (HALF_LOG_2_PI + math.log(given.sd))
        if slot.estimated:
            sd = factor * given.sd / math.sqrt(weight)
            slot.prior = {"family": "normal", "mean": 0.0, "sd": sd}
            constant += math.log((slot.upper - slot.lower) / factor / sd) - HALF_LOG_2_PI
        else:
            constant += weight * (slot.held / given.sd) ** 2 / 2
    return constant


def set_old_steps(t: Translation, control: OldControl, tree: Node, constant: float) -> None:
    dims, controls = t.dims, control.controls
    steps, recruitment, penalties = tree["admb"], tree["recruitment"], tree["penalties"]
    from_unfished = INITIAL_STATES[controls["initial_state"]] == "unfished"
    steps["zero_residuals"] = not control.scores_recruits
    steps["males_in_residuals"] = control.scores_recruits and dims.sexes == 2
    if control.scores_recruits and not (from_unfished or controls["stock_recruit"]):
        steps["first_residual_from_unfished"] = True
        recruitment["log_unfished"] = t.parameter(control.leading["log_unfished"])

    for (kind, sex, k), entry in control.curves.items():
        fleet = tree["fleets"][dims.fleets[k]]
        if kind == "retention" and entry.last_class_is_one:
            fleet[kind if sex == "male" else f"female_{kind}"]["scaling"] = "last_class"

    if tree.get("increments") and control.processes["growth", "male"].increment != "linear_decline":
        tree["growth_data"]["increment_weight"] = 0.0
        t.notes.append(
            "The molt increments have weight 0: GMACS fitted them only to linear growth."
        )
    if dims.states == 2 and control.processes["molt", "male"].form == "one":
        penalties["maturation_smoothness"] = penalties.pop("molt_smoothness")
    _mean_f(t, tree["fleets"])
    t.kept.pop(f"penalty_{MORTALITY_CHANGES}", None)

    for slot, width in control.uniform_widths.items():
        if slot.estimated and width > 0:
            bounds = [math.log(x) if slot.log else x for x in (slot.lower, slot.upper)]
            constant += math.log(width / (bounds[1] - bounds[0]))
    steps["objective_constant"] = constant + _smoothness(t, control, penalties) or None


def _mean_f(t: Translation, fleets: Node) -> None:
    """Keep the penalty on mean F only where ADMB had it: on males, in the second season."""
    for k, name in enumerate(t.dims.fleets, 1):
        fishing = fleets[name].get("fishing", {})
        if "mean_f_penalty" in fishing:
            rows = (row for rows in t.data.catches for row in rows if row.year in t.dims.years)
            seasons = {row.season for row in rows if row.fleet == k}
            fishing["mean_f_penalty"]["female_target"] = None
            if PENALISED_SEASON not in seasons:
                del fishing["mean_f_penalty"]
            elif len(seasons) > 1 and t.penalty(MEAN_F):
                message = f"a penalty on the mean F of {name} in season 2 alone is not supported"
                t.refuse(t.control.penalties.line, message)


def _smoothness(t: Translation, control: OldControl, penalties: Node) -> float:
    """Weight the smoothness of selectivity, and give the constant of the flat curves in it.

    For each curve with a value a class, ADMB takes its fleet's first selectivity for both sexes.
    We take each such curve once in each period.
    """
    weight, curves = t.penalty(SELECTIVITY_SMOOTHNESS), control.curves
    times = {key: 0 for key, entry in curves.items() if entry.form == "per_class"}
    n_flat, is_same = 0, True
    for k, count in control.smoothed.items():
        for sex in t.dims.sex_names:
            form = curves["selectivity", sex, k].form
            key = ("selectivity", "male" if form == "male" else sex, k)
            if key in times and not control.within.wholes[k]:
                times[key] += count
            elif form == "one":
                n_flat += count
            else:
                is_same = False
    most, by_period = max([1, *times.values()]), False
    for key in times:
        for i, _ in enumerate(curves[key].parameters[0].blocks):
            slots = [parameter.blocks[i][2] for parameter in curves[key].parameters]
            if any(
                slot.estimated or slot.start != slots[0].start for slot in slots[: t.dims.classes]
            ):
                by_period = True
            else:
                n_flat -= most
    if weight and (by_period or not is_same or set(times.values()) - {most}):
        message = (
            "results can differ from ADMB's, which smooths a fleet's whole selectivity in the "
            "first year, where we smooth each curve that has a value a class"
        )
        t.notes.append(note_at(control.file, control.penalties.line, message))
    penalties["selectivity_smoothness"] = weight * most
    return weight * n_flat * (t.dims.classes - 1) * HALF_LOG_2_PI
