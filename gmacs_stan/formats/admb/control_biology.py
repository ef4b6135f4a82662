"""The first half of a .ctl file: general controls, leading parameters, growth and M."""

from dataclasses import dataclass, field

from ...assessment import biology, limits
from . import columns as c
from .dimensions import Dimensions
from .parameter_rows import ParameterRows, Role
from .slots import PHASE_FIRST_ROW, Scale, Slot, Varying, Years
from .stream import Row, Stream
from .versions import ControlLayout

INITIAL_STATES = {0: "unfished", 1: "fished", 2: "free", 3: "scaled", 5: "empty"}
GROWTH_FORMS = {
    1: "supplied",
    2: "supplied",
    3: "gamma_increment",
    4: "gamma_size",
    5: "varying_kappa",
    6: "varying_linf",
    7: "varying_kappa_linf",
    8: "normal",
    9: "gamma_increment_limited",
}
WITH_MOLT_IN_MATRIX = 2
INCREMENT_FORMS = {
    1: "linear_decline",
    2: "per_class",
    3: "per_class",
    4: "power",
    5: "two_point_power",
}
PROBABILITY_FORMS = {0: "supplied", 1: "one", 2: "logistic", 3: "per_class"}


@dataclass
class Controls:
    """The general controls, by name, with the line of each."""

    values: dict[str, float] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)

    def __getitem__(self, name: str) -> int:
        return int(self.values.get(name, 0))


@dataclass
class Process:
    """Growth, molting or maturation of one sex. `supplied` holds the rows of each period."""

    line: int
    form: str
    increment: str | None = None
    keys: list[str] = field(default_factory=list)
    parameters: list[Varying] = field(default_factory=list)
    block_group: int = 0
    supplied: list[tuple[list[int], list[Row]]] = field(default_factory=list)


@dataclass
class Schedules:
    """Weight (a and b, a row, or a row a year) by sex and maturity; the rest by sex."""

    allometric: bool
    weights: list[list[Row]]
    mature: list[Row]
    legal: list[Row]
    recruit_classes: Row
    functional_maturity: bool


@dataclass
class Mortality:
    """M of one group. Other groups are named by position, counting from 1."""

    line: int
    relative_to: int
    mirror: int
    time_pattern_of: int
    rate: Varying | None = None
    size_breaks: list[tuple[int, Slot]] = field(default_factory=list)
    spline: list[tuple[float, Slot]] = field(default_factory=list)


def controls(stream: Stream, dims: Dimensions, layout: ControlLayout) -> Controls:
    found = Controls()
    for name, column in list(control_columns(dims).items())[: layout.controls]:
        found.values[name], found.lines[name] = stream.number(column), stream.line
    check_controls(stream, dims, found)
    return found


def control_columns(dims: Dimensions) -> dict[str, c.Column]:
    first, last = dims.first_year, dims.last_data_year
    deviation_year = c.between("the first year of recruitment deviations", first, last)
    return {
        "first_deviation": deviation_year._replace(
            accepts=lambda x: x == 0 or deviation_year.accepts(x)
        ),
        "last_deviation": c.between("the last year of recruitment deviations", first, last),
        "terminal_molt": c.flag("the terminal-molt flag")._replace(
            unsupported={2: "maturing by the size before the molt"}
        ),
        "deviation_phase": c.whole("the phase of the recruitment deviations"),
        "sex_ratio_phase": c.whole("the phase of the sex ratio"),
        "sex_ratio": c.number("the initial share of males"),
        "initial_state": c.code("the initial state", INITIAL_STATES, shapes=True),
        "reference_class": c.whole("the reference size class"),
        "lambda": c.Column("the males' share of spawning biomass", "at most 1", lambda x: x <= 1),
        "stock_recruit": c.code("the stock-recruit flag", {0: "none", 1: "Beverton-Holt"}),
        "mean_sex_ratio": c.flag("the flag for a mean sex ratio"),
        "equilibrium_years": c.between("the years to equilibrium", 2, 10 * limits.YEARS),
        "parameter_deviation_phase": c.whole("the phase of the annual deviations"),
        **{f"bias_{i}": c.whole(f"year {i} of the bias ramp") for i in range(1, 5)},
        "recruit_sizes": c.code("the form of recruit sizes", {0: "gamma", 1: "gamma density"}),
        "copy_growth": c.flag("the flag that copies male growth to females"),
    }


def check_controls(
    stream: Stream, dims: Dimensions, found: Controls, *, molt_flag_acts: bool = True
) -> None:
    """Settle the years of the recruitment deviations, and check the controls together."""
    found.values["first_deviation"] = found["first_deviation"] or dims.first_year
    found.values["last_deviation"] -= dims.peel

    cells = dims.classes * len(dims.groups)
    start, end, males = found["first_deviation"], found["last_deviation"], found.values["sex_ratio"]
    if start > end:
        message = f"recruitment deviations end in {end}, before they start in {start}"
        stream.fault(message, found.lines["last_deviation"])
    if molt_flag_acts and found["terminal_molt"] and dims.states == 1:
        stream.fault("a terminal molt needs two maturity states", found.lines["terminal_molt"])
    if dims.sexes == 2 and not 0 < males < 1:
        message = f"the initial share of males: expected a number between 0 and 1, found {males:g}"
        stream.fault(message, found.lines["sex_ratio"])
    if INITIAL_STATES[found["initial_state"]] == "scaled":
        reference, line = found["reference_class"], found.lines["reference_class"]
        if not 1 <= reference <= cells:
            stream.fault(f"the reference class: expected 1 to {cells}, found {reference}", line)


def leading_roles(dims: Dimensions) -> dict[str, Role]:
    names = ["log_unfished", "log_initial", "log_mean", "size_mean", "size_scale"]
    names += ["female_size_mean", "female_size_scale"] * (dims.sexes - 1)
    names += ["sigma", "steepness", "autocorrelation"]
    return {
        name: (f"recruitment {name}", Scale.WRITTEN_AS_LOG if name == "sigma" else Scale.PLAIN)
        for name in names
    }


def initial_count(dims: Dimensions, state: str) -> int:
    cells = dims.classes * len(dims.groups)
    return {"fished": len(dims.fleets), "free": cells, "scaled": cells - 1}.get(state, 0)


def leading(
    rows: ParameterRows, layout: ControlLayout, state: str
) -> tuple[dict[str, Varying], list[Varying]]:
    """Read the leading parameters, by name, and those of the initial state."""
    names, count = leading_roles(rows.dims), initial_count(rows.dims, state)
    roles = list(names.values())
    roles += [(f"initial-state parameter {i + 1}", Scale.PLAIN) for i in range(count)]
    what = "the leading parameters"
    if layout.recipes:
        found = rows.varying(what, roles, leading=True)
    else:
        table = rows.stream.table(what, len(roles), PHASE_FIRST_ROW)
        found = [
            Varying(rows.slot(role, row._replace(values=[*v[:3], *v[4:], v[3]])))
            for role, row in zip(roles, table, strict=True)
            for v in [row.values]
        ]
    return dict(zip(names, found, strict=False)), found[len(names) :]


def weights(
    stream: Stream, dims: Dimensions, groups: int, *, a_before_b: bool = False
) -> tuple[bool, list[list[Row]]]:
    """Read whether weight is allometric, and each group's rows."""
    kinds = {1: "allometric", 2: "by size", 3: "by year and size"}
    kind = stream.whole(c.code("the form of weight", kinds, shapes=True))
    years = len(dims.input_years) if kind == 3 else 1
    columns = [c.positive("a"), c.number("b")] if kind == 1 else by_class(dims.classes)
    if kind == 1 and a_before_b:
        a, b = (stream.row("the weights", [column] * groups) for column in columns)
        return True, [[Row(a.line, [*pair])] for pair in zip(a.values, b.values, strict=True)]
    table = stream.table("the weights", groups * years, columns)
    return kind == 1, [table[group * years : (group + 1) * years] for group in range(groups)]


def schedules(stream: Stream, dims: Dimensions) -> Schedules:
    allometric, by_group = weights(stream, dims, dims.sexes * dims.states)
    mature = stream.table("the shares mature", dims.sexes, by_class(dims.classes))
    legal = stream.table("the shares legal", dims.sexes, by_class(dims.classes))
    columns = [c.between(f"{sex}s", 1, dims.classes) for sex in dims.sex_names]
    return Schedules(
        allometric=allometric,
        weights=by_group,
        mature=mature,
        legal=legal,
        recruit_classes=stream.row("the largest classes of recruits", columns),
        functional_maturity=bool(stream.whole(c.flag("the functional-maturity flag"))),
    )


def processes(rows: ParameterRows) -> dict[tuple[str, str], Process]:
    """Read growth, molting and maturation, by process and sex."""
    stream, dims = rows.stream, rows.dims
    found: dict[tuple[str, str], Process] = {}
    columns = [
        c.code("the growth matrix", GROWTH_FORMS, shapes=True)._replace(
            unsupported=dict.fromkeys((10, 11, 12), "a variant of 9 whose formula is not published")
        ),
        c.code("the increment model", {0: "none", -1: "none"} | INCREMENT_FORMS, shapes=True),
        c.whole("the block group"),
    ]
    options = stream.table("the growth options", dims.sexes, columns)
    for sex, row in zip(dims.sex_names, options, strict=True):
        found["growth", sex] = growth(stream, row, dims.classes)
    for process in ("molt", "maturation")[: dims.states]:
        form_column = c.code("the form", PROBABILITY_FORMS, shapes=True)
        columns = [form_column._replace(unsupported={4: "a spline"}), c.whole("the block group")]
        table = stream.table(f"the {process} options", dims.sexes, columns)
        for sex, row, matrix in zip(dims.sex_names, table, options, strict=True):
            form, group = PROBABILITY_FORMS[row.wholes[0]], row.wholes[1]
            keys = {"logistic": ["midpoint", "cv"], "per_class": ["values"] * dims.classes}
            found[process, sex] = Process(row.line, form, None, keys.get(form, []), [], group)
            if process == "molt" and matrix.values[0] == WITH_MOLT_IN_MATRIX and form != "one":
                stream.fault("growth matrix 2 includes molting, so expected molt form 1", row.line)

    for (process, sex), entry in found.items():
        roles = [
            (f"{sex} {process} {key}", Scale.PLAIN)
            if (entry.increment, key) != ("power", "scale")
            else (f"{sex} {process} {key}", Scale.WRITTEN_AS_LOG)
            for key in entry.keys
        ]
        if roles:
            entry.parameters = rows.varying(f"{sex} {process}", roles)
    for (process, sex), entry in found.items():
        if entry.form == "supplied":
            classes = dims.sex_classes[dims.sex_names.index(sex)]
            height = classes if process == "growth" else 1
            periods = _periods(rows, entry)
            what = f"the supplied {sex} {process}"
            table = stream.table(what, len(periods) * height, by_class(classes))
            entry.supplied = [
                (years, table[i * height : (i + 1) * height]) for i, years in enumerate(periods)
            ]
    return found


def mortality(rows: ParameterRows) -> list[Mortality]:
    stream, dims = rows.stream, rows.dims
    groups = dims.mortality_groups
    columns = [
        c.between("relative to", 0, len(groups)),
        c.code("the type", {0: "standard", 1: "spline"}, shapes=True),
        c.count("spline knots", limits.YEARS),
        c.between("the size breaks", 0, dims.classes - 1, shapes=True),
        c.between("the mirror", 0, len(groups), shapes=True),
        rows.group_column(),
        c.code("the block function", {0: "replace", 1: "multiply by exp"}),
        *rows.effect_columns(),
        c.between("the mirror of the time pattern", 0, len(groups)),
    ]
    table = stream.table("the options of M", len(groups), columns)
    breaks = [
        stream.row(
            f"the size breaks of M ({group})",
            [c.between(f"break {i + 1}", 1, dims.classes) for i in range(row.wholes[3])],
        ).wholes
        for group, row in zip(groups, table, strict=True)
    ]
    found, plans = [], []
    for position, (group, row) in enumerate(zip(groups, table, strict=True), 1):
        relative, spline, knots, _, mirror = row.wholes[:5]
        entry = Mortality(row.line, relative, mirror, row.wholes[12])
        found.append(entry)
        if max([mirror] if mirror else [relative, entry.time_pattern_of]) >= position:
            stream.fault(f"M ({group}) can only follow a group that comes before it", row.line)
        if not mirror:
            effects = rows.effects(row.line, row.values[5:12])
            label, classes = f"M ({group})", breaks[position - 1]
            labels = [label, *(f"{label} from class {first}" for first in classes)]
            labels += [
                f"a {part} of {label}" for part in ("knot", "node") for _ in range(knots * spline)
            ]
            further = rows.plain_roles((label, Scale.PLAIN), effects)
            roles = [(name, Scale.PLAIN) for name in labels] + further
            plans.append((entry, effects, classes, knots * spline, roles))

    slots = iter(rows.plain("the parameters of M", [role for plan in plans for role in plan[-1]]))
    for entry, effects, classes, knots, roles in plans:
        base, *rest = (next(slots) for _ in roles)
        entry.size_breaks, rest = list(zip(classes, rest, strict=False)), rest[len(classes) :]
        entry.spline = [(rest[i].written, rest[knots + i]) for i in range(knots)]
        entry.rate = rows.with_effects(base, effects, rest[2 * knots :])
    return found


def by_class(classes: int) -> list[c.Column]:
    return [c.non_negative(f"class {i + 1}") for i in range(classes)]


def growth(stream: Stream, row: Row, classes: int) -> Process:
    matrix, model, group = row.wholes
    form = GROWTH_FORMS[matrix]
    if form.startswith("varying"):
        return Process(row.line, form, None, list(biology.GROWTH_FORMS[form].keys))
    increment = INCREMENT_FORMS.get(model)
    if increment is None and form != "supplied":
        stream.stop(f"growth matrix {matrix} needs an increment model, found {model}", row.line)
    keys = [*biology.INCREMENT_FORMS[increment].keys, "scale"] if increment else []
    if increment == "per_class":
        keys = ["increments"] * classes + ["scale"]
    return Process(row.line, form, increment, keys, block_group=group)


def _periods(rows: ParameterRows, process: Process) -> list[list[int]]:
    """List the years of each supplied schedule. They come in the order of their first years."""
    if process.block_group > len(rows.block_groups):
        expected = f"at most {len(rows.block_groups)}, found {process.block_group}"
        rows.stream.stop(f"the block group: expected {expected}", process.line)
    blocks: Years = rows.block_groups[process.block_group - 1] if process.block_group > 0 else []
    periods: dict[int, list[int]] = {}
    for year in rows.dims.input_years:
        inside = [i for i, (first, last) in enumerate(blocks) if first <= year <= last]
        periods.setdefault(max(inside, default=-1), []).append(year)
    return list(periods.values())
