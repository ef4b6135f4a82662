"""Weight, growth, molting and maturation in an old .ctl file, where one form serves both sexes."""

from itertools import pairwise

from ....assessment import limits
from ....assessment.base import each_year
from .. import columns as c, control_biology as new
from ..control_biology import Process, Schedules
from ..slots import Scale, Years
from ..stream import Row
from ..versions import OldControlLayout
from .rows import OldRows, by_period

_GROWTH_FORMS = {code: form for code, form in new.GROWTH_FORMS.items() if code <= 8}
_INCREMENT_FORMS = {0: "none", 1: "linear", 2: "by class", 3: "by class"}

Periods = list[list[Years]]
"""For each sex, the years of each period."""


def biology(
    rows: OldRows, layout: OldControlLayout
) -> tuple[Schedules, dict[tuple[str, str], Process]]:
    stream, dims = rows.stream, rows.dims
    allometric, weights = _weights(rows, layout)
    mature = stream.table("the shares mature", dims.sexes, new.by_class(dims.classes))
    legal = stream.table("the shares legal", dims.sexes, new.by_class(dims.classes))
    functional = layout.functional_flag and stream.whole(c.flag("the functional-maturity flag"))

    matrix = stream.whole(c.code("the growth matrix", _GROWTH_FORMS, shapes=True))
    line = stream.line
    # The von Bertalanffy forms have no increment model, whatever the file says.
    column = c.code("the increment model", _INCREMENT_FORMS, shapes=True)
    model = stream.whole(column if matrix not in (5, 6, 7) else c.whole(column.name))
    growth = Row(line, [matrix, model, 0])
    molt = _probability_form(rows, "molt")
    columns = [c.between(f"{sex}s", 1, dims.classes) for sex in dims.sex_names]
    recruit_classes = stream.row("the largest classes of recruits", columns)
    periods = {"growth": _periods(rows, "growth"), "molt": _periods(rows, "molt")}
    relative_scale = stream.whole(c.flag("the flag for relative growth scales"))
    forms = {"molt": molt}
    if dims.states == 2 and layout.maturation:
        forms["maturation"] = _probability_form(rows, "maturation")
        periods["maturation"] = _periods(rows, "maturation")
    if matrix == new.WITH_MOLT_IN_MATRIX and molt[1] != "one":
        stream.fault("growth matrix 2 includes molting, so expected molt form 1", molt[0])

    found = {("growth", sex): new.growth(stream, growth, dims.classes) for sex in dims.sex_names}
    keys = {"logistic": ["midpoint", "cv"], "per_class": ["values"] * dims.classes}
    for name, (line, form) in forms.items():
        for sex in dims.sex_names:
            found[name, sex] = Process(line, form, keys=keys.get(form, []))
    for (name, sex), process in found.items():
        own = periods[name][dims.sex_names.index(sex)]
        _parameters(rows, f"{sex} {name}", process, own, bool(relative_scale))
    for (name, sex), process in found.items():
        if process.form == "supplied":
            h = dims.sex_names.index(sex)
            classes = dims.sex_classes[h]
            for years in periods[name][h]:
                what, height = f"the supplied {sex} {name}", classes if name == "growth" else 1
                table = stream.table(what, height, new.by_class(classes))
                process.supplied.append((list(each_year(years)), table))

    for sex in dims.sex_names if dims.states == 2 else ():
        if not layout.maturation:
            # Every immature crab molted, and the molt probability was that of maturing.
            found["maturation", sex], found["molt", sex] = found["molt", sex], Process(line, "one")
        if found["maturation", sex].form == "logistic":
            found["maturation", sex].form = "declining_logistic_cv"
    return Schedules(allometric, weights, mature, legal, recruit_classes, bool(functional)), found


def _weights(rows: OldRows, layout: OldControlLayout) -> tuple[bool, list[list[Row]]]:
    stream, dims = rows.stream, rows.dims
    if layout.weight_by_maturity:
        return new.weights(stream, dims, dims.sexes * dims.states)
    allometric, weights = new.weights(stream, dims, dims.sexes, a_before_b=True)
    return allometric, [own for own in weights for _ in range(dims.states)]


def _probability_form(rows: OldRows, name: str) -> tuple[int, str]:
    code = rows.stream.whole(c.code(f"the {name} form", new.PROBABILITY_FORMS, shapes=True))
    return rows.stream.line, new.PROBABILITY_FORMS[code]


def _periods(rows: OldRows, name: str) -> Periods:
    """Read the number of periods of each sex, then the year in which each later one starts."""
    stream, dims = rows.stream, rows.dims
    columns = [c.count(f"periods of {sex}s", limits.YEARS, least=1) for sex in dims.sex_names]
    counts = stream.row(f"the {name} periods", columns).wholes
    found = []
    for sex, count in zip(dims.sex_names, counts, strict=True):
        columns = [c.year(f"change {i + 1}", shapes=True) for i in range(count - 1)]
        changes = stream.row(f"the years in which {sex} {name} changes", columns).wholes
        if changes != sorted(changes):
            stream.stop(f"the years in which {sex} {name} changes must rise")
        starts = [max(year, dims.first_year) for year in (0, *changes, dims.input_years.stop)]
        found.append([[(start, end - 1)] * (start < end) for start, end in pairwise(starts)])
    return found


def _parameters(
    rows: OldRows, what: str, process: Process, periods: list[Years], relative_scale: bool
) -> None:
    """Read a set of rows for each period, and join each parameter's."""
    sets = []
    for number in range(1, len(periods) + 1):
        label = f" in period {number}" if number > 1 else ""
        roles = [(f"{what} {key}{label}", Scale.PLAIN) for key in process.keys]
        sets.append(rows.table(what, roles, own_width=True))
    for key, slots in zip(process.keys, zip(*sets, strict=True), strict=True):
        relative = relative_scale and key == "scale" and process.increment == "per_class"
        process.parameters.append(
            by_period(slots, periods, "exponential" if relative else "replace")
        )
