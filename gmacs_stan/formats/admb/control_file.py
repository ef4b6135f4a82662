"""The .ctl file as a whole, and its second half: selectivity, q, F, compositions and weights."""

import math
from dataclasses import dataclass, field

from ...assessment import limits
from ...assessment.curves import CURVES
from . import columns as c, control_biology as biology
from .data_file import Data
from .parameter_rows import ParameterRows, Role
from .slots import Scale, Slot, Term, Varying, settle
from .stream import Row, Stream
from .versions import ControlLayout

CURVE_FORMS = {
    0: "per_class",
    1: "per_class",
    2: "logistic",
    3: "logistic_50_95",
    4: "double_normal",
    7: "double_normal_plateau",
    8: "declining_logistic",
    9: "spline",
    10: "logistic_to_last_class",
    11: "supplied",
    12: "spline_held_ends",
    13: "double_logistic_mixture",
    14: "ascending_normal",
    15: "double_normal_share",
}
EVERY_CLASS = 0
UNLOGGED_KEYS = ("share", "right_peak")
LIKELIHOODS = {
    0: "none",
    1: "multinomial_admb",
    2: "robust",
    5: "dirichlet",
    6: "dirichlet_multinomial",
    7: "multinomial_padded",
}
PREDICTIONS = {1: "catch", 2: "survey", -1: "catch, parts as given", -2: "survey, parts as given"}
N_PENALTIES = 13
F_FLOOR = 1e-14
"""ADMB adds this to a starting F before it takes the log."""


@dataclass
class CurveEntry:
    """Selectivity or retention of one fleet and sex. "male" is the form of a copy of the males'."""

    line: int
    form: str
    mirror: int = 0
    keys: list[str] = field(default_factory=list)
    parameters: list[Varying] = field(default_factory=list)
    supplied: list[Row] = field(default_factory=list)
    last_class_is_one: bool = False
    reference_class: int = 0
    landed: bool = True


@dataclass
class IndexOption:
    """The q or the extra CV of one index series. A mirror has no parameter."""

    line: int
    mirror: int
    parameter: Varying | None = None


@dataclass
class FishingEntry:
    line: int
    target: float
    female_target: float
    sds: tuple[float, float]
    deviation_bounds: tuple[float, float]
    log_mean: Slot
    female_offset: Slot


@dataclass
class Control:
    """The contents of a .ctl file.

    The early slots come before those of F, the middle ones between those of F and of recruitment,
    and the late ones last.
    """

    file: str
    controls: biology.Controls
    leading: dict[str, Varying]
    initial: list[Varying]
    schedules: biology.Schedules
    processes: dict[tuple[str, str], biology.Process]
    mortality: list[biology.Mortality]
    curves: dict[tuple[str, str, int], CurveEntry]
    within: Row
    index_options: list[Row]
    catchability: list[IndexOption]
    extra_cv: list[IndexOption]
    fishing: list[FishingEntry]
    composition_options: dict[str, Row]
    multipliers: list[Slot]
    tag_weight: float
    catch_weights: Row
    fleet_weights: list[Row]
    penalties: Row
    early_slots: list[Slot]
    late_slots: list[Slot]
    middle_slots: list[Slot] = field(default_factory=list)


def parse_control(stream: Stream, layout: ControlLayout, data: Data, last_phase: int) -> Control:
    dims = data.dimensions
    rows = ParameterRows(stream, dims, last_phase, logs_leading_blocks=not data.has_method_flags)
    rows.read_blocks()
    if layout.recipes:
        rows.read_recipes(len(data.covariates))
    else:
        rows.recipes = [[Term(series + 1)] for series in range(len(data.covariates))]
    controls = biology.controls(stream, dims, layout)
    rows.deviation_phase = controls["parameter_deviation_phase"]
    state = biology.INITIAL_STATES[controls["initial_state"]]
    leading, initial = biology.leading(rows, layout, state)
    schedules = biology.schedules(stream, dims)
    processes = biology.processes(rows)
    mortality = biology.mortality(rows)
    curves, within = _curves(rows, layout)
    n_early = len(rows.slots)

    n_series = len(data.index_kinds)
    own = [c.flag("analytic"), c.positive("lambda"), c.non_negative("the emphasis")]
    index_options, catchability = _index_options(rows, n_series, ("q", Scale.PLAIN), own)
    _, extra_cv = _index_options(rows, n_series, ("the extra CV", Scale.LOG), [])
    index_slots = rows.slots[n_early:]
    fishing = read_fishing(rows)
    options = _composition_options(stream, layout, len(data.compositions), n_series)
    n_joined = max(options["series"].wholes, default=0)
    roles = [(f"sample-size multiplier {i + 1}", Scale.LOG_WITH_PRIOR) for i in range(n_joined)]
    multipliers = rows.plain("the sample-size multipliers", roles)

    tag_weight = stream.number(c.non_negative("the emphasis on tags"))
    columns = [c.non_negative(f"series {i + 1}") for i in range(len(data.catches))]
    catch_weights = stream.row("the emphasis on catches", columns)
    columns = [c.non_negative(f"weight {i + 1}") for i in range(4)]
    fleet_weights = stream.table("the weights of the F penalties", len(dims.fleets), columns)
    columns = [c.non_negative(f"penalty {i + 1}") for i in range(N_PENALTIES)]
    penalties = stream.row("the emphasis on penalties", columns)
    stream.end()
    deviations = rows.deviations or [Slot("no deviations", 0, 0.0, -1.0, 1.0, -1)]
    return Control(
        file=stream.file,
        controls=controls,
        leading=leading,
        initial=initial,
        schedules=schedules,
        processes=processes,
        mortality=mortality,
        curves=curves,
        within=within,
        index_options=index_options,
        catchability=catchability,
        extra_cv=extra_cv,
        fishing=fishing,
        composition_options=options,
        multipliers=multipliers,
        tag_weight=tag_weight,
        catch_weights=catch_weights,
        fleet_weights=fleet_weights,
        penalties=penalties,
        early_slots=rows.slots[:n_early],
        late_slots=[*multipliers, *index_slots, *deviations],
    )


def _curves(
    rows: ParameterRows, layout: ControlLayout
) -> tuple[dict[tuple[str, str, int], CurveEntry], Row]:
    """Read each curve, by kind, sex and fleet, and the fleet that each lies within."""
    stream, dims = rows.stream, rows.dims
    forms, n_fleets = CURVE_FORMS | layout.flat_codes, len(dims.fleets)
    form_column = c.between("", -n_fleets, max(forms), shapes=True)._replace(
        expected=f"a form from 0 to {max(forms)}, or minus the number of a fleet", stand_in=5
    )

    def by_fleet(what: str, column: c.Column) -> Row:
        return stream.row(what, [column._replace(name=fleet) for fleet in dims.fleets])

    def by_sex(what: str, column: c.Column) -> list[Row]:
        return [by_fleet(f"{what} ({sex}s)", column) for sex in dims.sex_names]

    switch, extra = c.flag("", shapes=True), c.between("", 0, limits.CLASSES, shapes=True)
    own = {"selectivity": by_fleet("the flags for selectivity by sex", switch)}
    codes = {"selectivity": by_sex("the selectivity forms", form_column)}
    within = by_fleet("the enclosing fleets", c.between("", 0, n_fleets))
    extras = {"selectivity": by_sex("the extra selectivity parameters", extra)}
    to_last = by_sex("the flags for a maximum of 1", c.flag(""))
    reference = by_sex("the reference classes", c.whole(""))
    own["retention"] = by_fleet("the flags for retention by sex", switch)
    codes["retention"] = by_sex("the retention forms", form_column)
    landed = by_sex("the retention flags", c.flag(""))
    extras["retention"] = by_sex("the extra retention parameters", extra)
    maximum = by_sex("the flags for an estimated maximum retention", switch)

    found: dict[tuple[str, str, int], CurveEntry] = {}
    for kind in ("selectivity", "retention"):
        for h, sex in enumerate(dims.sex_names):
            for k, fleet in enumerate(dims.fleets):
                code, what = codes[kind][h].wholes[k], f"{sex} {kind} of {fleet}"
                entry = CurveEntry(codes[kind][h].line, forms.get(code, "same_as"), max(-code, 0))
                found[kind, sex, k] = entry
                entry.landed = bool(landed[h].values[k])
                count = dims.classes if code == EVERY_CLASS else extras[kind][h].wholes[k]
                entry.keys = curve_keys(entry.form, count)
                if kind == "selectivity":
                    entry.last_class_is_one = bool(to_last[h].values[k])
                    entry.reference_class = reference[h].wholes[k]
                if h and not own[kind].values[k]:
                    copied = entry.form not in ("one", "zero", "supplied", "same_as")
                    entry.form, entry.keys = "male" if copied else entry.form, []
                elif kind == "retention" and maximum[h].values[k]:
                    entry.keys.append("asymptote")
                if entry.keys:
                    plain = UNLOGGED_KEYS if entry.form == "double_normal_share" else ()
                    roles = [
                        (f"{what}, {key}", Scale.PLAIN if key in plain else Scale.LOG)
                        for key in entry.keys
                    ]
                    entry.parameters = rows.varying(f"the {what}", roles)
    columns = [c.number(f"class {i + 1}") for i in range(dims.classes)]
    for (kind, sex, k), entry in found.items():
        if entry.form == "supplied":
            what = f"the supplied {sex} {kind} of {dims.fleets[k]}"
            entry.supplied = stream.table(what, len(dims.input_years), columns)
    return found, within


def curve_keys(form: str, count: int) -> list[str]:
    """Name the parameters of a curve, in the order of their rows."""
    if form == "double_logistic_mixture":
        return ["share", "midpoint", "scale", "second_midpoint", "second_scale"]
    if form == "double_normal_share":
        return ["left_width", "peak", "right_width", *UNLOGGED_KEYS]
    knots = ["knots"] * count if form.startswith("spline") else []
    values = ["values"] * count if knots or form in ("per_class", "declining_logistic") else []
    return [*CURVES[form].parameters, *knots, *values]


def _index_options(
    rows: ParameterRows, n_series: int, role: Role, own: list[c.Column]
) -> tuple[list[Row], list[IndexOption]]:
    """Read the options and parameters of q, or of the extra CV, for every index series."""
    mirror = c.between("the mirror", 0, n_series, shapes=True)
    columns = [*own, mirror, rows.group_column(), *rows.effect_columns()]
    table = rows.stream.table(f"the options of {role[0]}", n_series, columns)
    found, plans = [], []
    for series, row in enumerate(table, 1):
        mirrored, group, *rest = row.values[len(own) :]
        found.append(IndexOption(row.line, int(mirrored)))
        if not mirrored:
            effects = rows.effects(row.line, [group, 0, *rest])
            base = (f"{role[0]} of index series {series}", role[1])
            plans.append((found[-1], effects, [base, *rows.plain_roles(base, effects)]))
    roles = [role for plan in plans for role in plan[-1]]
    slots = iter(rows.plain(f"the parameters of {role[0]}", roles))
    for option, effects, roles in plans:
        first, *further = (next(slots) for _ in roles)
        option.parameter = rows.with_effects(first, effects, further)
    return table, found


def read_fishing(rows: ParameterRows) -> list[FishingEntry]:
    stream, fleets = rows.stream, rows.dims.fleets
    pairs = ("log mean F", "the F deviations", "the female offset")
    columns = [
        c.non_negative("the male F"),
        c.non_negative("the female F"),
        c.number("the early SD"),
        c.number("the final SD"),
        c.whole("the male phase"),
        c.whole("the female phase"),
        *(c.number(f"the {end} bound of {name}") for name in pairs for end in ("lower", "upper")),
    ]
    found = []
    for fleet, row in zip(fleets, stream.table("the F options", len(fleets), columns), strict=True):
        v = row.values
        phases = [phase if phase <= rows.last_phase else -phase for phase in row.wholes[4:6]]
        for name, lower, upper in zip(pairs, v[6::2], v[7::2], strict=True):
            if lower > upper:
                message = f"the lower bound, {lower:g}, is not below the upper, {upper:g}"
                stream.fault(f"{name} of {fleet}: {message}", row.line)
        starts = [math.log(f + F_FLOOR) for f in v[:2]]
        mean = Slot(f"log mean F of {fleet}", row.line, starts[0], v[6], v[7], phases[0])
        offset = Slot(f"the female offset of {fleet}", row.line, starts[1], v[10], v[11], phases[1])
        fishes = v[0] > 0 and rows.dims.sexes == 2
        settle(stream, mean, quietly=v[0] == 0)
        settle(stream, offset, quietly=v[1] == 0 or not fishes)
        found.append(FishingEntry(row.line, v[0], v[1], (v[2], v[3]), (v[8], v[9]), mean, offset))
    return found


def _composition_options(
    stream: Stream, layout: ControlLayout, n_matrices: int, n_series: int
) -> dict[str, Row]:
    options = {
        "likelihood": c.code("the likelihoods", LIKELIHOODS),
        "tail": c.flag("the flags for tail compression"),
        "threshold": c.number("the tail thresholds"),
        "series": c.between("the aggregation codes", 1, limits.SERIES, shapes=True),
        "prediction": c.code("the types of prediction", PREDICTIONS),
        "scale": c.positive("the lambdas"),
        "weight": c.non_negative("the emphasis"),
        "catchability": c.between("the index series whose q is used", 0, n_series),
    }
    if not layout.tail_and_q_rows:
        del options["threshold"], options["catchability"]
    return {
        key: stream.row(
            f"{column.name} of the compositions",
            [column._replace(name=f"matrix {i + 1}") for i in range(n_matrices)],
        )
        for key, column in options.items()
    }
