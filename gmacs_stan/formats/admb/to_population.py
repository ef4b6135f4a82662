"""The population of an assessment, from ADMB's files: biology, M, recruitment, the first year."""

import math

from ...assessment.problems import as_ranges
from .control_biology import INITIAL_STATES, Process
from .slots import Varying
from .translation import Translation
from .tree import Node, schedule

LARGEST_STEP = 10
"""The most classes that a crab goes up at one molt, under growth matrix 9."""


def biology(t: Translation, sex: str) -> Node:
    dims, given, file = t.dims, t.control.schedules, t.control.file
    h = dims.sex_names.index(sex)
    node = Node(t.at(given.mature[h].line), mature=given.mature[h].values)
    node["legal"], node.places["legal"] = given.legal[h].values, t.at(given.legal[h].line)
    if dims.sex_classes[h] < dims.classes:
        node["classes"] = dims.sex_classes[h]
        node.places["classes"] = t.data.file, dims.lines["sex_classes"]
    node["recruit_classes"] = given.recruit_classes.wholes[h]
    node.places["recruit_classes"] = t.at(given.recruit_classes.line)
    for state, prefix in enumerate(("", "immature_")[: dims.states]):
        rows = given.weights[h * dims.states + state]
        if given.allometric:
            a, b = rows[0].values
            node[f"{prefix}allometry"] = Node(t.at(rows[0].line), a=a, b=b)
        else:
            years = zip(range(dims.first_year, dims.last_year + 2), rows, strict=False)
            node[f"{prefix}weight"] = schedule(file, ((y, r.line, r.values) for y, r in years))
    if not (sex == "female" and t.control.controls["copy_growth"]):
        node["growth"] = _growth(t, t.control.processes["growth", sex])
        node["molt"] = _probability(t, t.control.processes["molt", sex], "declining_logistic_cv")
    if process := t.control.processes.get(("maturation", sex)):
        node["maturation"] = _probability(t, process, "logistic_cv")
    return node


def growth_years(t: Translation, sex: str) -> list[int]:
    """Give the first year of each of a sex's growth matrices, in ADMB's order."""
    process = t.control.processes["growth", "male" if t.control.controls["copy_growth"] else sex]
    if process.form == "supplied":
        return [years[0] for years, _ in process.supplied if years[0] in t.dims.years]

    def period(parameter: Varying, year: int) -> int:
        if any(first <= year <= last for first, last in parameter.effect_years):
            return -year
        blocks = [i for i, (((a, b),), _, _) in enumerate(parameter.blocks, 1) if a <= year <= b]
        return max(blocks, default=0)

    first_years: dict[tuple[int, ...], int] = {}
    for year in t.dims.years:
        first_years.setdefault(tuple(period(p, year) for p in process.parameters), year)
    return list(first_years.values())


def natural_mortality(t: Translation) -> Node:
    names = t.dims.mortality_groups
    found = Node(t.at(t.control.mortality[0].line))

    def named(position: int) -> str | None:
        while position and t.control.mortality[position - 1].mirror:
            position = t.control.mortality[position - 1].mirror
        return names[position - 1] if position else None

    for name, entry in zip(names, t.control.mortality, strict=True):
        node = found[name] = Node(t.at(entry.line), same_as=named(entry.mirror))
        if entry.rate is None:
            continue
        node["relative_to"] = named(entry.relative_to)
        node["time_pattern_of"] = named(entry.time_pattern_of)
        node["rate"] = t.parameter(entry.rate)
        link = "exponential" if entry.relative_to else "replace"
        node["size_breaks"] = [
            Node(t.at(slot.line), first_class=first, value=t.scalar(slot), link=link)
            for first, slot in entry.size_breaks
        ]
        if entry.spline:
            node["rate"]["spline"] = Node(
                nodes=[year for year, _ in entry.spline],
                values=[t.scalar(slot) for _, slot in entry.spline],
                ends="flat",
            )
    return found


def recruitment(t: Translation) -> Node:
    controls, leading, vectors = t.control.controls, t.control.leading, t.vectors
    unfished = INITIAL_STATES[controls["initial_state"]] == "unfished"
    node = Node(t.at(controls.lines["stock_recruit"]), per_sex=True)
    keys = ["sigma", "autocorrelation", "size_mean", "size_scale"]
    if controls["stock_recruit"]:
        node["relationship"] = "beverton_holt_penalty"
        keys += ["log_unfished", "steepness"]
    node.update({key: t.parameter(leading[key]) for key in keys})
    if not unfished:
        node["log_mean"] = t.parameter(leading["log_mean"])
    elif controls["stock_recruit"]:
        node["log_mean"] = Node(same_as="recruitment.log_unfished")
    else:
        node["log_mean"] = t.parameter(leading["log_unfished"])
    years = controls["first_deviation"], controls["last_deviation"]
    node["deviations"] = t.vector(vectors.recruitment, years=years)
    if t.dims.sexes == 2:
        estimated = next(iter(vectors.sex_ratio.values())).estimated
        node["sex_ratio"] = t.vector(vectors.sex_ratio, sum_to_zero=estimated)
        for key in ("size_mean", "size_scale"):
            node[f"female_{key}"] = t.parameter(leading[f"female_{key}"])
            node[f"female_{key}"]["relative_to"] = f"recruitment.{key}"
    node["size_form"] = "gamma_density" if controls["recruit_sizes"] else "gamma"
    node.update(_bias(t))
    node.places["bias_ramp"] = t.at(controls.lines["bias_1"])
    return node


def initial_state(t: Translation, fishing: list[str]) -> Node:
    controls, dims = t.control.controls, t.dims
    state = INITIAL_STATES[controls["initial_state"]]
    node = Node(t.at(controls.lines["initial_state"]), state=state)
    if state == "fished":
        node["log_recruits"] = t.parameter(t.control.leading["log_initial"])
        if dims.sexes == 2:
            _for_one_sex(t, node["log_recruits"], t.control.leading["log_initial"].base.line)
        given = zip(dims.fleets, t.control.initial, strict=True)
        node["f"] = {fleet: t.parameter(source) for fleet, source in given if fleet in fishing}
    elif state in ("free", "scaled"):
        cells = [t.parameter(source) for source in t.control.initial]
        if state == "scaled":
            node["log_total"] = t.parameter(t.control.leading["log_initial"])
            cells.insert(controls["reference_class"] - 1, Node(start=0.0, fixed=True))
        node["log_numbers"] = {
            group: cells[i * dims.classes : (i + 1) * dims.classes]
            for i, group in enumerate(dims.groups)
        }
    return node


def _for_one_sex(t: Translation, node: Node, line: int) -> None:
    """Halve the recruits of a fished equilibrium, which ADMB alone gives for both sexes."""
    prior = node["prior"] = dict(node["prior"] or {}) or None
    for part, key in ((node, "start"), (node, "lower"), (node, "upper"), (prior or {}, "mean")):
        if key in part:
            part[key] -= math.log(2)
    if prior and prior["family"] in ("lognormal", "gamma"):
        t.refuse(line, f"a {prior['family']} prior on log Rinitial of two sexes is not supported")


def _bias(t: Translation) -> dict[str, object]:
    """Translate ADMB's ramp, whose outer years are the last and the first with a factor of 0."""
    zero, full, last_full, zero_again = (t.control.controls[f"bias_{i}"] for i in range(1, 5))
    first, last = t.dims.first_year, t.dims.last_year
    if zero >= last or max(full, last_full, zero_again - 1) < max(first, zero + 1):
        return {"bias_correction": False}
    if zero < first and full <= first and last <= last_full:
        return {"bias_correction": True}
    full = max(full, zero)
    if last_full < full < min(zero_again - 1, last) and zero_again > first:
        t.refuse(t.control.controls.lines["bias_3"], "the years of the bias ramp are out of order")
    last_full = max(last_full, full)
    return {"bias_ramp": (zero, full, last_full, max(zero_again, last_full))}


def _always_exponential(_: int) -> tuple[str, bool]:
    return "exponential", False


def _periods(t: Translation, process: Process) -> list[tuple[Node, list[list[float]]]]:
    """Give each supplied period in the model, with its rows widened to all size classes."""
    found = []
    for years, rows in process.supplied:
        if inside := [year for year in years if year in t.dims.years]:
            ranges = None if len(inside) == len(t.dims.years) else as_ranges(inside)
            wide = [row.values + [0.0] * (t.dims.classes - len(row.values)) for row in rows]
            found.append((Node(t.at(rows[0].line), years=ranges), wide))
    return found


def _growth(t: Translation, process: Process) -> Node:
    node = Node(t.at(process.line), form=process.form)
    if process.form == "gamma_increment_limited":
        node.update(form="gamma_increment", largest_step=LARGEST_STEP)
    if process.form != "supplied":
        node["increment"] = process.increment
        node.update(t.fields(process.keys, process.parameters, _always_exponential))
        return node
    node["matrices"] = []
    for period, rows in _periods(t, process):
        # The file has a row for each destination.
        rows += [[0.0] * t.dims.classes] * (t.dims.classes - len(rows))
        period["rows"] = list(zip(*rows, strict=True))
        node["matrices"].append(period)
    return node


def _probability(t: Translation, process: Process, logistic: str) -> Node:
    node = Node(t.at(process.line), form=logistic if process.form == "logistic" else process.form)
    node.update(t.fields(process.keys, process.parameters, _always_exponential))
    for period, (values,) in _periods(t, process):
        period["values"] = values
        node.setdefault("supplied", []).append(period)
    return node
