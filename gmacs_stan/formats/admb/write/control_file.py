"""The .ctl file as a whole, and its first half: controls, leading parameters, growth and M."""

import math
from typing import Any

from ....assessment import Assessment
from ....assessment.biology import GROWTH_FORMS as OUR_GROWTH_FORMS, Growth
from ....assessment.curves import Curve
from ....assessment.parameters import Block, Parameter, fixed
from ..control_biology import GROWTH_FORMS, INCREMENT_FORMS, INITIAL_STATES
from ..parameter_rows import LINKS
from ..slots import Scale
from ..vectors import RECRUITMENT_BOUND, SEX_RATIO_BOUND
from . import control_fleets
from .restate_parameters import changed, moved
from .restate_population import runs
from .rows import EFFECT_HEADS, Rows, codes, further_rows
from .sheet import Sheet

_PROBABILITIES = {
    "molt": {"supplied": 0, "one": 1, "declining_logistic_cv": 2, "per_class": 3},
    "maturation": {"supplied": 0, "one": 1, "logistic_cv": 2, "per_class": 3},
}


def write_control(sheet: Sheet, rows: Rows) -> None:
    """Write the body first, since the head lists the blocks and treatments that it uses."""
    body = Sheet()
    for write in (_leading, _schedules, _growth, _mortality, control_fleets.write):
        write(body, rows)
    _blocks(sheet, rows)
    _controls(sheet, rows)
    sheet.lines += body.lines


def _blocks(sheet: Sheet, rows: Rows) -> None:
    sheet.section("Blocks of years", "Years outside a group's blocks keep the base parameter.")
    sheet.put("Number of block groups", len(rows.block_groups))
    sheet.put("Number of blocks in each group", *map(len, rows.block_groups))
    for number, group in enumerate(rows.block_groups, 1):
        sheet.table(("First", "Last"), group, [f"group {number}"] * len(group))
    sheet.section("Environmental treatments", "Each is a polynomial of standardised series.")
    # ADMB sizes an array by the number after these, which it never sets. On Linux that is 0 after
    # two of them, and after fewer it stops about every other run with an allocation error.
    empty = [0] * (2 - len(rows.treatments))
    if empty:
        sheet.comment("Empty treatments make up two, since with fewer GMACS can fail to start.")
    sheet.put("Number of treatments", len(rows.treatments) + len(empty))
    sheet.put("Number of series in each treatment", *map(len, rows.treatments), *empty)
    for number, terms in enumerate(rows.treatments, 1):
        labels = [f"treatment {number}, standardised over these years"] * len(terms)
        sheet.table(("Series", "Degree", "First", "Last"), terms, labels)


def _reference_cell(model: Assessment) -> int | None:
    """Find the cell of scaled initial numbers that GMACS leaves out, since it is fixed at 0."""
    cells = [cell for group in model.initial.log_numbers.values() for cell in group]
    zeros = [i for i, cell in enumerate(cells) if cell.fixed and cell.start == 0]
    return min(zeros, key=lambda i: cells[i].lower is not None, default=None)


def _controls(sheet: Sheet, rows: Rows) -> None:
    model, recruitment = rows.model, rows.model.recruitment
    deviations, ratio = recruitment.deviations, recruitment.sex_ratio
    phase, ratio_phase = (-each.phase if each.fixed else each.phase for each in (deviations, ratio))
    logit = next(iter(ratio.values.values()), 0.0) if ratio.fixed else 0.0
    bounds = -RECRUITMENT_BOUND, RECRUITMENT_BOUND
    rows.vector("rec_dev_est", "recruitment.deviations", deviations, bounds, phase)
    bounds = -SEX_RATIO_BOUND, SEX_RATIO_BOUND
    if model.female:
        name = "recruitment.sex_ratio"
        rows.vector("logit_rec_prop_est", name, ratio, bounds, ratio_phase, start=logit)
    for label in () if model.female else deviations.values:
        rows.hold("logit_rec_prop_est", f"sex ratio in {label}", None, 0.0, *bounds, -1)

    first, last = deviations.years or (0, 0)
    full = (model.first_year - 2, model.first_year - 1, model.last_year + 1, model.last_year + 2)
    ramp = recruitment.bias_ramp or (full if recruitment.bias_correction else (0, 0, 0, 0))
    states = "0 unfished, 1 fished, 2 free, 3 free and scaled, 5 empty"
    reference = _reference_cell(model) if model.initial.state == "scaled" else 0
    if reference is None:
        rows.found.refuse("initial.log_numbers", "its scaled numbers have one class fixed at 0")
    weights = model.spawning_weights
    if model.female and not math.isclose(sum(weights.values()), 1):
        rows.found.refuse("spawning_weights", "its weights of the two sexes sum to 1")

    sheet.section("General controls")
    sheet.put("First year of recruitment deviations", first)
    sheet.put("Last year of recruitment deviations", last)
    sheet.put("Terminal molt (0 no, 1 yes)", model.terminal_molt)
    sheet.put("Phase of the recruitment deviations", phase)
    sheet.put("Phase of the sex ratio of recruits", ratio_phase)
    sheet.put("Initial share of males among recruits", 1 / (1 + math.exp(-logit)))
    sheet.put(f"Initial state ({states})", codes(INITIAL_STATES).get(model.initial.state, 0))
    sheet.put("Reference class, for initial state 3", (reference or 0) + 1)
    sheet.put("Lambda: the males' weight in spawning biomass", min(weights["male"], 1))
    sheet.put("Stock-recruit curve (0 none, 1 Beverton-Holt)", recruitment.relationship != "none")
    mean_ratio = model.kept.get("mean_sex_ratio_flag") != "0"
    sheet.put("Use the mean sex ratio for reference points (0 no, 1 yes)", mean_ratio)
    sheet.put("Years to equilibrium", (model.admb.equilibrium_years or 0) + 1)
    sheet.put("Phase of the annual deviations of parameters", rows.deviation_phase())
    ends = ("last year with none", "first year in full", "last year in full", "none again from")
    for end, year in zip(ends, ramp, strict=True):
        sheet.put(f"Bias correction: {end}", year)
    is_density = recruitment.size_form == "gamma_density"
    sheet.put("Sizes of recruits (0 gamma distribution, 1 gamma density)", is_density)


def _leading(sheet: Sheet, rows: Rows) -> None:
    model, recruitment, initial = rows.model, rows.model.recruitment, rows.model.initial
    unfished, mean = recruitment.log_unfished, recruitment.log_mean
    if initial.state == "unfished":
        unfished, mean = unfished or mean, None
    recruits = initial.log_recruits
    if recruits and model.female:  # This one is of both sexes together.
        recruits = moved(recruits, rows.found, plus=math.log(2))
    # What the model does not use still needs a row, and a value that ADMB can compute with.
    level = (mean or unfished or fixed(0.0)).start
    given = [
        ("log R0", unfished, level),
        ("log Rinitial", initial.log_total or recruits, level),
        ("log Rbar", mean, level),
        ("ra", recruitment.size_mean, model.midpoints[0]),
        ("rb", recruitment.size_scale, 1.0),
    ]
    if model.female:
        given.append(("the females' offset of ra", recruitment.female_size_mean, 0.0))
        given.append(("the females' offset of rb", recruitment.female_size_scale, 0.0))
    given.append(("log sigmaR", recruitment.sigma, 0.0))
    given.append(("steepness", recruitment.steepness, 0.75))
    given.append(("rho", recruitment.autocorrelation, 0.0))
    if initial.state == "fished":
        given += [(f"initial F of {name}", initial.f.get(name), 0.0) for name in model.fleets]
    cells = [cell for group in initial.log_numbers.values() for cell in group]
    if initial.state == "scaled":
        del cells[_reference_cell(model) or 0]
    given += [("log initial numbers", cell, 0.0) for cell in cells]

    order = ", ".join(dict.fromkeys(label for label, _, _ in given))
    sheet.section(
        "Leading parameters",
        f"In order: {order}.",
        "Priors, here and below: 0 uniform between the bounds, 1 normal (mean, SD), 2 lognormal "
        "(median, log SD), 3 beta, 4 gamma (shape, rate). A negative phase fixes a parameter.",
        "Env_link: 1 add, 2 multiply, 3 multiply by exp. Env_var is the treatment, and RW_block "
        "the block group of its years. Rows for blocks and covariates follow their base rows.",
    )
    parameters = [
        (
            label if parameter else f"{label} (not used)",
            parameter or fixed(otherwise),
            Scale.WRITTEN_AS_LOG if parameter is recruitment.sigma else Scale.PLAIN,
        )
        for label, parameter, otherwise in given
    ]
    rows.varying(sheet, "T_pars_est", parameters, codes(LINKS))


def _schedules(sheet: Sheet, rows: Rows) -> None:
    model = rows.model
    sexes, sizes = model.sexes, model.midpoints
    states = {"": "mature ", "immature_": "immature "} if model.maturity_states == 2 else {"": ""}
    groups = [
        (f"{state}{sex}s", getattr(own, f"{prefix}allometry"), getattr(own, f"{prefix}weight"))
        for sex, own in sexes.items()
        for prefix, state in states.items()
    ]
    by_year = any(len(runs(weight, "values")) > 1 for *_, weight in groups)
    form = 1 if sexes["male"].allometry else 3 if by_year else 2
    sheet.section("Weight, maturity and legal size")
    sheet.put("Form of weight (1 a x size^b, 2 by class, 3 by year and class)", form)
    if form == 1:
        sheet.table(("a", "b"), [(w.a, w.b) for _, w, _ in groups], [name for name, *_ in groups])
    for name, _, weight in groups:
        entries = weight if by_year else weight[:1]
        labels = [f"{name} in {entry.years[0][0]}" if by_year else name for entry in entries]
        sheet.table(sizes, [entry.values for entry in entries], labels)
    for key in ("mature", "legal"):
        shares = [getattr(own, key) for own in sexes.values()]
        shares = [each if isinstance(each, tuple) else () for each in shares]
        sheet.table(sizes, shares, [f"share of {sex}s {key}" for sex in sexes])
    classes = [own.recruit_classes or 0 for own in sexes.values()]
    sheet.put("Largest class of recruits, by sex", *classes)
    sheet.put("Functional maturity (0 no, 1 yes)", model.functional_maturity)


def _growth_options(rows: Rows, sex: str, growth: Growth) -> list[int]:
    has_increment = OUR_GROWTH_FORMS[growth.form].has_increment
    if growth.form not in GROWTH_FORMS.values():
        rows.found.refuse(f"{sex}.growth.form", f"it has no {growth.form} growth")
    elif has_increment and growth.increment not in INCREMENT_FORMS.values():
        rows.found.refuse(f"{sex}.growth.increment", f"it has no {growth.increment} increment")
    increment = codes(INCREMENT_FORMS).get(growth.increment, 0) if has_increment else 0
    if group := rows.group(runs(growth.matrices, "rows")[1:]):
        increment = codes(INCREMENT_FORMS)["linear_decline"]
    return [codes(GROWTH_FORMS).get(growth.form, 0), increment, group]


def _idle_increment(growth: Growth) -> list[Parameter]:
    """Give supplied growth that changes an unused increment with the same blocks, or ADMB stops."""
    blocks = tuple(
        Block(years=(span,), value=fixed(1.0)) for span in runs(growth.matrices, "rows")[1:]
    )
    return [changed(fixed(1.0), blocks=blocks), fixed(0.0), fixed(1.0)] if blocks else []


def _probability_options(rows: Rows, sex: str, process: str, curve: Curve) -> list[int]:
    if curve.form not in _PROBABILITIES[process]:
        rows.found.refuse(f"{sex}.{process}.form", f"it has no {curve.form} curve for {process}")
    return [
        _PROBABILITIES[process].get(curve.form, 1),
        rows.group(runs(curve.supplied, "values")[1:]),
    ]


def _growth(sheet: Sheet, rows: Rows) -> None:
    model = rows.model
    sheet.section(
        "Growth, molting and maturation",
        "Matrix: 1 supplied, 3 gamma increment, 4 gamma size, 5 varying kappa, 6 varying Linf, "
        "7 both varying, 8 normal. Increment: 1 alpha - beta x size, 2 by class, 4 power, "
        "5 power through two points. Molting and maturation: 0 supplied, 1 always, 2 logistic, "
        "3 by class. Block is the block group of what is supplied.",
    )
    parts: dict[tuple[str, str], Any] = {}
    for process in ("growth", "molt", "maturation")[: 1 + model.maturity_states]:
        own = {sex: getattr(biology, process) for sex, biology in model.sexes.items()}
        parts |= {(sex, process): part for sex, part in own.items()}
        labels = [f"{sex} {process}" for sex in own]
        if process == "growth":
            options = [_growth_options(rows, sex, part) for sex, part in own.items()]
            sheet.table(("Matrix", "Increment", "Block"), options, labels)
        else:
            options = [_probability_options(rows, sex, process, c) for sex, c in own.items()]
            sheet.table(("Form", "Block"), options, labels)

    for (sex, process), part in parts.items():
        keys = ["midpoint", "cv", "values"]
        if process == "growth":
            keys = sorted(part.keys, key=lambda key: key == "scale")
        parameters = [
            (f"{sex} {process}", p, Scale.WRITTEN_AS_LOG if p.scale == "log" else Scale.PLAIN)
            for given in (getattr(part, key) for key in keys)
            for p in (given if isinstance(given, tuple) else (given,))
            if isinstance(p, Parameter)
        ]
        if process == "growth":
            label = f"{sex} increment (not used)"
            parameters += [(label, each, Scale.PLAIN) for each in _idle_increment(part)]
        rows.varying(sheet, "G_pars_est", parameters, {"exponential": 1})

    for (sex, process), part in parts.items():
        classes = model.sexes[sex].classes  # type: ignore[index]
        sizes = model.midpoints[:classes]
        if process == "growth":
            for first, last in runs(part.matrices, "rows"):
                sheet.comment(f"Growth of {sex}s, {first}-{last}: from each column to each row")
                matrix = part.matrices[first - model.first_year].rows
                sheet.table(sizes, list(zip(*matrix[:classes], strict=True))[:classes])
        else:
            spans = runs(part.supplied, "values")
            values = [part.supplied[first - model.first_year].values for first, _ in spans]
            sheet.table(sizes, values, [f"{sex} {process}, {a}-{b}" for a, b in spans])


def _mortality(sheet: Sheet, rows: Rows) -> None:
    entries = rows.model.natural_mortality
    options: list[list[Any]] = []
    parameters: list[tuple[str, Parameter, Scale]] = []
    for position, (name, entry) in enumerate(entries.items()):
        earlier = {key: i for i, key in enumerate(list(entries)[:position], 1)}
        links = []
        for key in ("relative_to", "same_as", "time_pattern_of"):
            if (other := getattr(entry, key)) and other not in earlier:
                why = f"M can follow only a group that comes before it in {', '.join(entries)}"
                rows.found.refuse(f"natural_mortality.{name}.{key}", why)
            links.append(earlier.get(other, 0))
        rate, label = entry.rate or fixed(0.0), f"M ({name})"
        nodes, values = (rate.spline.nodes, rate.spline.values) if rate.spline else ((), ())
        function = any(block.link != "replace" for block in rate.blocks)
        options.append([links[0], bool(nodes), len(nodes), len(entry.size_breaks), links[1]])
        options[-1] += [rows.blocks_of(rate), function, *rows.effects(rate, codes(LINKS)), links[2]]
        if not entry.same_as:
            own = [rate, *(step.value for step in entry.size_breaks), *map(fixed, nodes), *values]
            parameters += [(f"a knot of {label}", each, Scale.PLAIN) for each in own]
            parameters += further_rows(label, rate, Scale.PLAIN)

    sheet.section(
        "Natural mortality",
        "Relative, Mirror and Mirror_RW name an earlier row: M is that one's times exp(parameter), "
        "is the same, or has its pattern over time. Type: 0 standard, 1 spline. Block_fn: "
        "0 replace, 1 multiply by exp. RW: 1 add, 2 multiply, 3 multiply by exp; "
        "10 more for a walk.",
    )
    heads = ("Relative", "Type", "Knots", "Breaks", "Mirror", "Block", "Block_fn", *EFFECT_HEADS)
    sheet.table((*heads, "Mirror_RW"), options, list(entries))
    for name, entry in entries.items():
        classes = [step.first_class for step in entry.size_breaks]
        sheet.put(f"First class of each size break ({name})", *classes)
    rows.plain(sheet, "M_pars_est", parameters)
