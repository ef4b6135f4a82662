"""The fleets of an assessment, from ADMB's files: selectivity, retention and F."""

from collections import defaultdict

from ...assessment.problems import as_ranges
from ...errors import Fault
from .control_file import F_FLOOR, CurveEntry
from .translation import Translation
from .tree import Node, schedule
from .versions import ADDITIVE_SELECTIVITY_DEVIATIONS

SUPPLIED_MARGIN = 1e-10
"""ADMB keeps a supplied curve this far from 0 and 1."""
MEAN_F = 2
_FLEET_WEIGHTS = (
    "f_deviation_mean",
    "female_f_deviation_mean",
    "f_deviations",
    "female_f_deviations",
)


def fishing_fleets(t: Translation) -> list[str]:
    return [name for name, f in zip(t.dims.fleets, t.vectors.f, strict=True) if "" not in f]


def fleets(t: Translation) -> Node:
    found, fishing = Node((t.data.file, t.dims.lines["fleets"])), fishing_fleets(t)
    for k, name in enumerate(t.dims.fleets):
        node = found[name] = Node(t.at(t.control.curves["selectivity", "male", k].line))
        for kind in ("selectivity", "retention"):
            for sex in t.dims.sex_names:
                node[_key(kind, sex)] = _curve(t, kind, sex, k)
        node["retention_not_landed"] = [
            sex
            for sex in t.dims.sex_names
            if node[_key("retention", sex)] and not t.control.curves["retention", sex, k].landed
        ]
        if enclosing := t.control.within.wholes[k]:
            node["within"] = t.dims.fleets[enclosing - 1]
            node.places["within"] = t.at(t.control.within.line)
        if name in fishing:
            node["fishing"] = _fishing(t, k)
    return found


def _key(kind: str, sex: str) -> str:
    return kind if sex == "male" else f"female_{kind}"


def _original(t: Translation, kind: str, sex: str, k: int) -> tuple[str, int] | None:
    """Follow mirrors and copies to the sex and fleet that define a curve; None in a circle."""
    for _ in range(2 * len(t.dims.fleets) + 1):
        entry = t.control.curves[kind, sex, k]
        if entry.form == "male":
            sex = "male"
        elif entry.mirror:
            k = entry.mirror - 1
        else:
            return sex, k
    return None


def _curve(t: Translation, kind: str, sex: str, k: int) -> Node | None:
    entry, original = t.control.curves[kind, sex, k], _original(t, kind, sex, k)
    if original is None:
        t.refuse(entry.line, f"the mirrors of the {sex} {kind} of {t.dims.fleets[k]} form a circle")
        return None
    source = t.control.curves[(kind, *original)]
    if kind == "retention" and source.form == "zero":
        return None
    if kind == "selectivity" and sex == "female" and original == _original(t, kind, "male", k):
        return None
    if source is not entry:
        name = f"fleets.{t.dims.fleets[original[1]]}.{_key(kind, original[0])}"
        return Node(t.at(entry.line), form="same_as", same_as=name)
    return _own_curve(t, entry, kind)


def _own_curve(t: Translation, entry: CurveEntry, kind: str) -> Node:
    def deviations(code: int) -> tuple[str, bool] | None:
        if code == 1 or t.version < ADDITIVE_SELECTIVITY_DEVIATIONS:
            return "exponential", False
        return ("add", False) if code == 2 else None

    node = Node(t.at(entry.line), form=entry.form)
    n_knots = entry.keys.count("knots")
    node.update(t.fields(entry.keys[n_knots:], entry.parameters[n_knots:], deviations))
    node["knots"] = [knot.base.start for knot in entry.parameters[:n_knots]]
    for knot in entry.parameters[:n_knots]:
        if knot.blocks or knot.terms or knot.deviations:
            t.refuse(knot.base.line, "spline knots that vary over time are not supported")
    if entry.form == "supplied":
        low, high = SUPPLIED_MARGIN, 1 - SUPPLIED_MARGIN
        years = zip(range(t.dims.first_year, t.dims.last_year + 2), entry.supplied, strict=False)
        node["supplied"] = schedule(
            t.control.file,
            ((y, row.line, [min(max(v, low), high) for v in row.values]) for y, row in years),
        )
    elif kind == "selectivity" and entry.keys:
        if entry.last_class_is_one:
            node["scaling"] = "last_class"
        elif entry.reference_class:
            node.update(scaling="reference_class", reference_class=entry.reference_class)
        else:
            node["scaling"] = "none"
    return node


def _fishing(t: Translation, k: int) -> Node:
    entry, weights = t.control.fishing[k], t.control.fleet_weights[k].values
    node = Node(t.at(entry.line), **dict(zip(_FLEET_WEIGHTS, weights, strict=True)))
    node["log_mean"] = t.scalar(entry.log_mean)
    node["deviations"] = t.vector(t.vectors.f[k])
    if t.dims.sexes == 2:
        node["female_offset"] = t.scalar(entry.female_offset)
        if "" not in t.vectors.female_f[k]:
            node["female_deviations"] = t.vector(t.vectors.female_f[k])

    if min(entry.sds) > 0:
        node["mean_f_penalty"] = Node(
            target=entry.target or None,
            female_target=entry.female_target + F_FLOOR if t.dims.sexes == 2 else None,
            early_sd=entry.sds[0],
            final_sd=entry.sds[1],
        )
    elif t.penalty(MEAN_F):
        t.refuse(entry.line, f"the mean-F penalty: expected SDs above 0, found {min(entry.sds):g}")

    own = [row for rows in t.data.catches for row in rows if row.fleet == k + 1]
    own = [row for row in own if row.year in t.dims.years]
    if t.data.effort_method and any(row.effort and not row.value for row in own):
        chosen = [row for row in own if row.in_effort_mean]
        if odd := next((row for row in chosen if not (row.value and row.effort)), None):
            message = "a row with eff_avg 1 needs both a catch and an effort"
            t.faults.append(Fault(message, t.data.file, odd.line))
        seasons = {(row.year, row.season) for row in chosen}
        for row in own:
            is_left_out = row.value and row.effort and (row.year, row.season) not in seasons
            if is_left_out and any(year == row.year for year, _ in seasons):
                message = (
                    f"this row has eff_avg 0, but the fleet has eff_avg 1 in another season of "
                    f"{row.year}; F over effort is averaged over whole years, so give both one flag"
                )
                t.faults.append(Fault(message, t.data.file, row.line))
        node.update(effort_years=as_ranges({row.year for row in chosen}), effort_ratio="of_totals")
        if not chosen:
            message = f"under effort method 1, {t.dims.fleets[k]} needs some rows with eff_avg 1"
            t.faults.append(Fault(message, t.data.file, own[0].line))

    years: dict[float, set[int]] = defaultdict(set)
    for row in own:
        if (row.fleet, row.year, row.season) not in t.closed:
            years[row.discard_mortality].add(row.year)
    usual = node["discard_mortality"] = max(years, key=lambda rate: len(years[rate]))
    node["discard_mortality_changes"] = [
        Node(rate=rate, years=as_ranges(years[rate])) for rate in years if rate != usual
    ]
    return node
