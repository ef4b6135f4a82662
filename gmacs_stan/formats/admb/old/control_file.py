"""An old .ctl file as a whole. Its general controls come last, and say what its first rows were."""

import math
from collections import Counter
from dataclasses import dataclass, field

from ....assessment import limits
from .. import columns as c, control_biology as new
from ..control_file import (
    LIKELIHOODS,
    N_PENALTIES,
    PREDICTIONS,
    Control,
    IndexOption,
    read_fishing,
)
from ..data_file import Data
from ..slots import PHASE_FIRST_ROW, Scale, Slot, Varying
from ..stream import Row, Stream
from ..versions import OldControlLayout
from .biology import biology
from .curves import curves
from .mortality import OldMortality, mortality
from .rows import OldRows

_START = ["first_deviation", "last_deviation"]
_PHASES = ["deviation_phase", "sex_ratio_phase", "sex_ratio", "initial_phase"]
_STATE = ["initial_state", "lambda", "stock_recruit"]
_RUN = ["last_phase", "calls", "reference_points"]
CONTROLS = {
    12: [*_START, "terminal_molt", *_PHASES, *_STATE, "mean_sex_ratio", "equilibrium_years"],
    14: [*_START, *_PHASES, "verbose", *_STATE, *_RUN, "equilibrium_years"],
    16: [
        *_START,
        "terminal_molt",
        *_PHASES,
        "verbose",
        *_STATE,
        *_RUN,
        "mean_sex_ratio",
        "equilibrium_years",
    ],
}
"""The general controls, by their number. Those of the run later moved to gmacs.dat."""


@dataclass
class OldControl(Control):
    """What only an old file holds, for `steps`."""

    old_mortality: OldMortality | None = None
    smoothed: Counter[int] = field(default_factory=Counter)
    uniform_widths: dict[Slot, float] = field(default_factory=dict)
    scores_recruits: bool = True


def parse_old_control(
    stream: Stream, layout: OldControlLayout, data: Data, last_phase: int
) -> OldControl:
    dims = data.dimensions
    rows = OldRows(stream, dims, last_phase)
    bases, leading, initial = _leading(rows)
    schedules, processes = biology(rows, layout)
    gears = curves(rows, layout, data)
    n_early = len(rows.slots)
    index_options, catchability = _catchability(rows, len(data.index_kinds))
    extra_cv = _extra_cv(rows, len(data.index_kinds))
    n_index = len(rows.slots)
    fishing = read_fishing(rows)
    options, multipliers = _compositions(stream, len(data.compositions))
    deaths = mortality(rows, layout, bases)
    controls = _controls(rows, layout, len(initial))
    columns = [c.non_negative(f"series {i + 1}") for i in range(len(data.catches))]
    catch_weights = stream.row("the emphasis on catches", columns)
    columns = [c.non_negative(f"weight {i + 1}") for i in range(4)]
    fleet_weights = [Row(stream.line, [1.0, 1.0, 0.0, 0.0])] * len(dims.fleets)
    if layout.fleet_weights:
        fleet_weights = stream.table("the weights of the F penalties", len(dims.fleets), columns)
    columns = [c.non_negative(f"penalty {i + 1}") for i in range(layout.penalties)]
    penalties = stream.row("the emphasis on penalties", columns)
    penalties.values.extend([0.0] * (N_PENALTIES - layout.penalties))
    stream.end()

    # Before it had a flag, a terminal molt went with two maturity states.
    scores_recruits = not controls.values.get("terminal_molt", dims.states - 1)
    if not layout.maturation:
        controls.values["terminal_molt"] = dims.states - 1
        controls.lines.setdefault("terminal_molt", controls.lines["initial_state"])
    late_slots = [*rows.slots[n_index:], *multipliers, *rows.slots[n_early:n_index]]
    of_f = [slot for entry in fishing for slot in (entry.log_mean, entry.female_offset)]
    for slot in (*rows.slots, *multipliers, *of_f):
        if slot.phase > controls.values.get("last_phase", last_phase):
            slot.phase = -slot.phase
        if not slot.estimated and slot.prior == {"family": "uniform"}:
            slot.prior = None
    line = controls.lines["initial_phase"]
    return OldControl(
        file=stream.file,
        controls=controls,
        leading=leading,
        initial=initial,
        schedules=schedules,
        processes=processes,
        mortality=deaths.groups,
        curves=gears.entries,
        within=gears.within,
        index_options=index_options,
        catchability=catchability,
        extra_cv=extra_cv,
        fishing=fishing,
        composition_options=options,
        multipliers=multipliers,
        tag_weight=deaths.tag_weight if layout.weight_by_maturity else int(deaths.tag_weight),
        catch_weights=catch_weights,
        fleet_weights=fleet_weights,
        penalties=penalties,
        early_slots=rows.slots[:n_early],
        middle_slots=[Slot("an unused deviation", line, 0, 0, 0, -1) for _ in range(dims.classes)],
        late_slots=late_slots,
        old_mortality=deaths,
        smoothed=gears.smoothed,
        uniform_widths=rows.uniform_widths,
        scores_recruits=scores_recruits,
    )


def _leading(rows: OldRows) -> tuple[list[Slot], dict[str, Varying], list[Varying]]:
    """Read M of each sex, the parameters of recruitment, and those of the initial state."""
    dims, names = rows.dims, new.leading_roles(rows.dims)
    roles = [(f"M ({sex})", Scale.PLAIN) for sex in dims.sex_names] + list(names.values())
    most = len(roles) + max(dims.classes * len(dims.groups), len(dims.fleets))
    column = c.between("the number of leading parameters", len(roles), most, shapes=True)
    count = rows.stream.whole(column) - len(roles)
    roles += [(f"initial-state parameter {i + 1}", Scale.PLAIN) for i in range(count)]
    slots = rows.table("the leading parameters", roles, own_width=True)
    rest = [Varying(slot) for slot in slots[dims.sexes :]]
    return slots[: dims.sexes], dict(zip(names, rest, strict=False)), rest[len(names) :]


def _catchability(rows: OldRows, n_series: int) -> tuple[list[Row], list[IndexOption]]:
    own = [c.flag("analytic"), c.positive("lambda"), c.non_negative("the emphasis")]
    table = rows.stream.table("the parameters of q", n_series, PHASE_FIRST_ROW + own)
    found = []
    for series, row in enumerate(table, 1):
        slot = rows.phase_first((f"q of index series {series}", Scale.PLAIN), row)
        found.append(IndexOption(row.line, 0, Varying(slot)))
    return [row._replace(values=row.values[7:]) for row in table], found


def _extra_cv(rows: OldRows, n_series: int) -> list[IndexOption]:
    """Read a parameter for each series, then which of them each series uses, if any."""
    roles = [(f"the extra CV of index series {i + 1}", Scale.LOG) for i in range(n_series)]
    slots = rows.table("the extra CVs", roles)
    columns = [c.between(f"series {i + 1}", 0, n_series) for i in range(n_series)]
    row = rows.stream.row("the links to the extra CVs", columns)
    found = []
    for series, (slot, link) in enumerate(zip(slots, row.wholes, strict=True)):
        first_user = row.wholes.index(link)
        if not link:
            slot.phase = -1
            found.append(IndexOption(row.line, 0, Varying(Slot(slot.label, row.line, 0, 0, 0, -1))))
        elif first_user == series:
            found.append(IndexOption(row.line, 0, Varying(slots[link - 1])))
        else:
            found.append(IndexOption(row.line, first_user + 1))
    return found


def _compositions(stream: Stream, n_matrices: int) -> tuple[dict[str, Row], list[Slot]]:
    likelihoods = {code: name for code, name in LIKELIHOODS.items() if code <= 5}
    columns = {
        "likelihood": c.code("the likelihoods", likelihoods),
        "tail": c.flag("the flags for tail compression"),
        "multiplier": c.positive("the sample-size multipliers"),
        "phase": c.whole("the phases of the multipliers"),
        "series": c.between("the aggregation codes", 1, limits.SERIES, shapes=True),
        "prediction": c.code("the types of prediction", {k: PREDICTIONS[k] for k in (1, 2)}),
        "scale": c.positive("the lambdas"),
        "weight": c.non_negative("the emphasis"),
    }
    options = {
        key: stream.row(
            f"{column.name} of the compositions",
            [column._replace(name=f"matrix {i + 1}") for i in range(n_matrices)],
        )
        for key, column in columns.items()
    }
    starts, phases = options.pop("multiplier"), options.pop("phase").wholes
    given = dict(
        zip(options["series"].wholes, zip(starts.values, phases, strict=True), strict=True)
    )
    multipliers = []
    for code in range(1, max(given, default=0) + 1):
        start, phase = given.get(code, (1.0, -1))
        label = f"sample-size multiplier {code}"
        multipliers.append(Slot(label, starts.line, start, 0.0, math.inf, phase, log=True))
    return options, multipliers


def _controls(rows: OldRows, layout: OldControlLayout, n_initial: int) -> new.Controls:
    stream, dims = rows.stream, rows.dims
    states = {code: name for code, name in new.INITIAL_STATES.items() if code <= 3}
    columns = new.control_columns(dims) | {
        "initial_state": c.code("the initial state", states, shapes=True),
        "terminal_molt": c.flag("the terminal-molt flag"),
        "initial_phase": c.whole("the phase of the initial deviations"),
        "verbose": c.whole("the verbose flag"),
        "last_phase": c.whole("the last phase"),
        "calls": c.whole("the limit on function calls"),
        "reference_points": c.whole("the reference-point flag"),
    }
    found = new.Controls({"reference_class": 1, "mean_sex_ratio": 1})
    for name in CONTROLS[layout.controls]:
        found.values[name], found.lines[name] = stream.number(columns[name]), stream.line
    line = found.lines["initial_state"]
    found.lines.update(reference_class=line, bias_1=line)
    # The bias correction is always on.
    found.values.update(bias_3=dims.input_years.stop, bias_4=dims.input_years.stop)
    expected = new.initial_count(dims, states[found["initial_state"]])
    if n_initial != expected:
        message = f"this initial state needs {expected} leading parameters after the usual ones"
        stream.fault(f"{message}, and the file has {n_initial}", line)
    if found["initial_phase"] > 0:
        message = "initial deviations are estimated, but GMACS never used them: turn the phase off"
        stream.fault(message, found.lines["initial_phase"])
    if dims.shells == dims.states == 2 and not layout.maturation:
        stream.fault("GMACS 2.01 cannot have two shell conditions with two maturity states", line)
    new.check_controls(stream, dims, found, molt_flag_acts=layout.maturation)
    return found
