"""Selectivity and retention in an old .ctl file, where each row names its fleet, sex and years."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from ....assessment import limits
from ....assessment.problems import as_ranges, listed
from .. import columns as c
from ..control_file import CURVE_FORMS, EVERY_CLASS, CurveEntry, curve_keys
from ..data_file import Data
from ..slots import PLAIN_ROW, Scale, Slot, Varying, settle
from ..stream import Row
from ..versions import OldControlLayout
from .rows import LinearSlot, OldRows, by_period

FORMS = {code: form for code, form in CURVE_FORMS.items() if code <= 10} | {5: "one", 6: "zero"}
RESCALED = {
    "selectivity": ("per_class", "logistic", "logistic_50_95"),
    "retention": ("logistic", "logistic_50_95"),
}
"""The forms that can be divided by their last class. Those of retention always are."""
ALWAYS_ONE = {"values": 1.0, "midpoint": 1e-9, "scale": 1e-9, "size95": 2e-9}
"""The parameters that make each of those 1 at every size."""

Key = tuple[str, str, int]
"""A curve's kind, sex and fleet."""


class Period(NamedTuple):
    """One set of rows: a curve for some years."""

    line: int
    code: int
    keys: list[str]
    slots: list[Slot]
    years: set[int]


@dataclass
class Curves:
    """`smoothed` counts the times that the smoothness penalty takes each fleet's selectivity."""

    entries: dict[Key, CurveEntry]
    within: Row
    smoothed: Counter[int]


def curves(rows: OldRows, layout: OldControlLayout, data: Data) -> Curves:
    stream, dims = rows.stream, rows.dims
    n_fleets = len(dims.fleets)
    form = c.between("", -n_fleets, max(FORMS), shapes=True)._replace(
        expected=f"a form from 0 to {max(FORMS)}, or minus the number of a fleet"
    )

    def by_fleet(what: str, column: c.Column) -> Row:
        return stream.row(what, [column._replace(name=fleet) for fleet in dims.fleets])

    def by_sex(what: str, column: c.Column) -> list[list[int]]:
        return [by_fleet(f"{what} ({sex}s)", column).wholes for sex in dims.sex_names]

    counts, own, codes, extras = {}, {}, {}, {}
    for kind in RESCALED:
        counts[kind] = by_fleet(f"the {kind} periods", c.between("", 1, limits.YEARS, shapes=True))
        own[kind] = by_fleet(f"the flags for {kind} by sex", c.flag("", shapes=True)).wholes
        codes[kind] = by_sex(f"the {kind} forms", form)
        if kind == "selectivity":
            within = by_fleet("the enclosing fleets", c.between("", 0, n_fleets))
        else:
            landed = by_sex("the retention flags", c.flag(""))
        extra = c.between("", 0, limits.CLASSES, shapes=True)
        extras[kind] = by_sex(f"the extra {kind} parameters", extra)
    to_last = [1] * n_fleets
    if layout.terminal_molt_rows:
        to_last = by_fleet("the flags for a maximum of 1", c.flag("")).wholes

    periods: dict[Key, list[Period]] = {}
    smoothed: Counter[int] = Counter()
    for kind in RESCALED:
        for k, fleet in enumerate(dims.fleets):
            for h in range(min(1 + own[kind][k], dims.sexes)):
                code = codes[kind][h][k]
                count = dims.classes if code == EVERY_CLASS else extras[kind][h][k]
                for _ in range(counts[kind].wholes[k]):
                    what = f"{dims.sex_names[h]} {kind} of {fleet}"
                    keys, period = _period(rows, layout, what, code, count)
                    for key in keys:
                        periods.setdefault(key, []).append(period)
                    smoothed[keys[0][2]] += code == EVERY_CLASS

    entries: dict[Key, CurveEntry] = {}
    for kind in RESCALED:
        for h, sex in enumerate(dims.sex_names):
            for k in range(n_fleets):
                key, males = (kind, sex, k), periods.get((kind, "male", k), [])
                enclosed = kind == "selectivity" and bool(within.wholes[k])
                entry = _entry(rows, data, key, periods.get(key, []), counts[kind].line, enclosed)
                if h and entry.keys and periods[key] == males:
                    entry = CurveEntry(entry.line, "male")
                rescales = kind == "retention" or to_last[k]
                entry.last_class_is_one = bool(rescales) and entry.form in RESCALED[kind]
                entry.landed = bool(landed[h][k])
                entries[key] = entry
    _high_grading(rows, entries)
    if layout.curve_effects:
        rows.placeholder("the coefficient of a covariate on a curve", stream.line)
        rows.placeholder("a deviation of a curve", stream.line)
        stream.whole(c.whole("the phase of the deviations of curves"))
    return Curves(entries, within, +smoothed)


def _period(
    rows: OldRows, layout: OldControlLayout, what: str, code: int, count: int
) -> tuple[list[Key], Period]:
    """Read the rows of one period. As in ADMB, the first says which curves they are for."""
    stream, dims = rows.stream, rows.dims
    form, n_fleets = FORMS.get(code, "same_as"), len(dims.fleets)
    if form == "spline":
        stream.stop(f"the {what}: splines of GMACS 2.01 are not supported")
    keys = curve_keys(form, count)
    columns = [
        c.Column("the fleet", "a fleet, or minus one", lambda x: 0 < abs(x) <= n_fleets, 1, True),
        c.whole("the index"),
        c.whole("the parameter"),
        dims.sex(),
        *PLAIN_ROW,
        c.year("the first year"),
        c.year("the last year"),
    ]
    if layout.curve_effects:
        columns += [c.whole(name) for name in ("the link", "the covariate", "the deviation type")]
        columns += [c.number(name) for name in ("its first year", "its last year", "its SD")]
    table = stream.table(f"the {what}", max(len(keys), 1), columns)
    slots = []
    for key, row in zip(keys, table, strict=False):
        if layout.curve_effects and (row.values[13] or row.values[15]):
            message = "covariates and deviations on a curve of GMACS 2.01 are not supported"
            stream.fault(message, row.line)
        label, (start, lower, upper, *_, phase) = f"{what}, {key}", row.values[4:11]
        if phase <= 0 < start:  # ADMB kept it as written, even on or past a bound.
            slots.append(Slot(label, row.line, start, lower, upper, int(phase), log=True))
            rows.slots.append(slots[-1])
        else:
            slots.append(rows.slot((label, Scale.LOG), row._replace(values=row.values[4:11])))
    if not keys:
        rows.placeholder(what, table[0].line)
    fleet, _, _, sex, *_ = table[0].wholes
    first, last = table[0].wholes[11:13]
    years = set(range(first or dims.first_year, last + 1)) & set(dims.input_years)
    kind = "selectivity" if fleet > 0 else "retention"
    sexes = [dims.sex_names[sex - 1]] if sex else dims.sex_names
    period = Period(table[0].line, code, keys, slots, years)
    return [(kind, sex, abs(fleet) - 1) for sex in sexes], period


def _entry(
    rows: OldRows, data: Data, key: Key, periods: list[Period], line: int, is_enclosed: bool
) -> CurveEntry:
    """Join a curve's periods. ADMB takes a curve as 1 in any year that has none."""
    if not periods:
        return CurveEntry(line, "one")
    (kind, sex, k), first, dims = key, periods[0], rows.dims
    what = f"the {sex} {kind} of {dims.fleets[k]}"
    entry = CurveEntry(first.line, FORMS.get(first.code, "same_as"), max(-first.code, 0))
    if other := next((period for period in periods if period.code != first.code), None):
        rows.stream.fault(f"{what} has periods of different forms", other.line)
        return CurveEntry(line, "one")
    ranges = [list(as_ranges(period.years)) for period in periods]
    entry.keys = list(first.keys)
    entry.parameters = [
        by_period(slots, ranges) for slots in zip(*(p.slots for p in periods), strict=True)
    ]
    bare = _years_needed(data, kind, k, entry.form).difference(*(p.years for p in periods))
    if bare and entry.form != "one" and not entry.mirror:
        message = f"{what} has no period for {listed(sorted(bare))}, so as in ADMB it is 1 there"
        if entry.form not in RESCALED["selectivity"] or is_enclosed:
            rows.stream.fault(
                f"{message}, which this curve cannot be: lengthen a period", first.line
            )
            return entry
        rows.stream.note(f"{message} at every size. That is probably a mistake", first.line)
        for name, parameter in zip(entry.keys, entry.parameters, strict=True):
            value = ALWAYS_ONE[name]
            slot = Slot(f"{what}, {name}", first.line, value, value, value, -1, log=True)
            parameter.blocks.append((list(as_ranges(bare)), "replace", slot))
    return entry


def _years_needed(data: Data, kind: str, k: int, form: str) -> set[int]:
    """Give the years in which some observation depends on a fleet's curve."""
    dims, is_capture = data.dimensions, kind == "selectivity"
    catches = [row for rows in data.catches for row in rows if row.year in dims.years]
    seen = [row for rows in data.compositions for row in rows if is_capture or row.kind]
    seen = [] if form == "zero" else seen  # A flat curve has the same shares at any height.
    indices = [r for r in data.indices if is_capture or data.index_kinds[r.first_id - 1] == 2]
    return {row.year for row in catches if row.fleet == k + 1} | {
        row.year
        for rows in (seen, indices)
        for row in rows
        if row.fleet == k + 1 and dims.observes(row.year, row.season)
    }


def _high_grading(rows: OldRows, entries: dict[Key, CurveEntry]) -> None:
    """Read the shares of crab that are put back whatever their size, each for one year."""
    stream, dims = rows.stream, rows.dims
    count = stream.whole(c.count("asymptotic retentions", limits.ROWS))
    columns = [dims.fleet(), dims.sex(both=False), c.year("the year"), *PLAIN_ROW[:3]]
    columns.append(c.whole("the phase"))
    for row in stream.table("the asymptotic retentions", count, columns, counted_at=stream.line):
        (fleet, h, year), (start, lower, upper, phase) = row.wholes[:3], row.values[3:]
        label = f"the maximum retention of {dims.fleets[fleet - 1]} in {year}"
        share = Slot(label, row.line, start, lower, upper, int(phase), prior={"family": "uniform"})
        settle(stream, share)
        rows.slots.append(slot := LinearSlot.of(share, 1.0, -1.0))
        entry = entries["retention", dims.sex_names[h - 1], fleet - 1]
        if year not in dims.input_years or entry.form == "zero" or entry.mirror:
            continue
        females = entries.get(("retention", "female", fleet - 1))
        if entry.form == "male" or (females and females.form == "male" and females.landed):
            stream.fault("a maximum retention for one of two sexes that share a curve", row.line)
        if "asymptote" not in entry.keys:
            entry.keys.append("asymptote")
            entry.parameters.append(Varying(Slot(label, row.line, 1.0, 1.0, 1.0, -1)))
        entry.parameters[-1].blocks.append(([(year, year)], "replace", slot))
