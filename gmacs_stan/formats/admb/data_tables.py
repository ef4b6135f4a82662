"""The tables of observations in a .dat file, in their numeric and keyword layouts."""

from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

from ...assessment import limits
from . import columns as c
from .dimensions import Dimensions
from .stream import Row, Stream
from .versions import OLDEST, DataLayout

INDEX_MARK = 999
STRAY_YEARS = 10
"""A row outside the model is taken as a mistake if it is this many years from all others."""

NO_GROWTH, LOGNORMAL_INCREMENTS, TAGS_BY_SIZE, TAGS_BY_CLASS, GAMMA_INCREMENTS = range(5)
KINDS = {0: "total", 1: "retained", 2: "discarded"}
UNITS = {1: "mass", 2: "numbers"}
MATURITIES = {0: "all", 1: "mature", 2: "immature"}
SHELLS = {0: "all", 1: "new", 2: "old"}

_KIND_WORDS = {"total": 0, "retained": 1, "discard": 2, "discarded": 2}
_UNIT_WORDS = {"biomass": 1, "abundance": 2}
_INDEX_WORDS = {"sel": 1, "sel+ret": 2}
_MATURITY_WORDS = {"undetermined": 0, "mature": 1, "immature": 2}
_SHELL_WORDS = {"undetermined": 0, "new_shell": 1, "old_shell": 2}
_LAYOUTS = {0: "numeric", 1: "keywords"}


class CatchRow(NamedTuple):
    line: int
    year: int
    season: int
    fleet: int
    sex: int
    kind: int
    units: int
    value: float
    cv: float
    effort: float
    discard_mortality: float
    in_effort_mean: bool = False
    """Whether the row helps to set F for each unit of effort, under effort method 1."""


class IndexRow(NamedTuple):
    """`first_id` is the first column, and `last_id` the last or the position of the frame."""

    line: int
    year: int
    season: int
    fleet: int
    sex: int
    maturity: int
    units: int
    first_id: int
    last_id: int
    value: float
    cv: float
    timing: float


class CompositionRow(NamedTuple):
    line: int
    year: int
    season: int
    fleet: int
    sex: int
    kind: int
    shell: int
    maturity: int
    sample_size: float
    values: tuple[float, ...]


class OgiveRow(NamedTuple):
    """The share mature of a sample of males. `size_bin` counts from 1."""

    line: int
    year: int
    season: int
    fleet: int
    index_series: int
    q_parameter: int
    size_bin: int
    sample_size: float
    share: float


class Ogives(NamedTuple):
    """The male maturity ogives, which have a binomial likelihood."""

    weight: float
    breaks: Row
    rows: list[OgiveRow]


def catches(
    stream: Stream, dims: Dimensions, layout: DataLayout
) -> tuple[int, list[list[CatchRow]]]:
    """Read the effort method, and the rows of each series."""
    keywords = _has_keywords(stream, layout, "catch")
    method = stream.whole(c.flag("the effort method", shapes=True)) if layout.method_flags else 0
    if method and not (keywords and layout.effort_mean_column):
        stream.fault("effort method 1 needs catches in the keyword layout, with a column eff_avg")
    n_series = stream.whole(c.count("catch series", limits.SERIES))
    when = [c.year("the year"), dims.season()]
    amount = [c.non_negative("the catch"), c.positive("the CV")]
    rest = [
        c.non_negative("the multiplier"),
        c.non_negative("the effort"),
        c.share("the discard mortality"),
    ]
    who, what = [dims.fleet(), dims.sex()], [c.code("the type", KINDS), c.code("the units", UNITS)]
    counts = None if keywords else _counts(stream, "catch series", n_series)
    found: list[list[CatchRow]] = []
    for series in range(n_series):
        name = f"catch series {series + 1}"
        if counts:
            columns, count = [*when, *who, *amount, *what, *rest], counts.wholes[series]
            same = itemgetter(2, 3, 6)
            rows = stream.table(name, count, columns, counted_at=counts.line, series=same)
        else:
            units = stream.keyword("unit", _UNIT_WORDS)
            kind = stream.keyword("type of catch", _KIND_WORDS)
            fleet, sex, maturity, shell = _crab(stream, dims)
            if maturity or shell:
                stream.note(f"the maturity and shell of {name} are not used, as in ADMB")
            flag = [c.flag("eff_avg")] * layout.effort_mean_column
            rows = [
                row._replace(
                    values=[*v[:2], fleet, sex, *v[2:4], kind, units, *v[4:6], v[-1], *v[6:-1]]
                )
                for row in _counted(stream, name, [*when, *amount, *rest[:2], *flag, rest[2]])
                for v in [row.values]
            ]
        found.append(
            [
                CatchRow(row.line, w[0], w[1], w[2], w[3], w[6], w[7], *amounts, any(v[11:]))
                for row, v, w in _sound(rows)
                for amounts in [(v[4] * v[8], v[5], v[9], v[10])]
            ]
        )
        stream.limit("catch rows", sum(map(len, found)), limits.ROWS)
    return method, found


def indices(
    stream: Stream, dims: Dimensions, layout: DataLayout
) -> tuple[list[int], list[IndexRow]]:
    """Read whether each series is of retained crab, and the rows of all."""
    keywords = _has_keywords(stream, layout, "index")
    n_series = stream.whole(c.count("index series", limits.SERIES))
    when = [c.between("the series", 1, max(n_series, 1)), c.year("the year"), dims.season()]
    rest = [
        c.non_negative("the index"),
        c.non_negative("the CV"),
        c.code("the units", UNITS),
        c.non_negative("the timing"),
    ]
    rows: list[Row] = []
    if keywords:
        kinds = []
        for series in range(1, n_series + 1):
            unit_first = layout.last >= OLDEST
            if unit_first:
                stream.keyword("unit", _UNIT_WORDS)
            kinds.append(stream.keyword("type of index", _INDEX_WORDS))
            if not unit_first:
                stream.keyword("unit", _UNIT_WORDS)
            fleet, sex, maturity, shell = _crab(stream, dims)
            if shell:
                stream.note(f"the shell of index series {series} is not used, as in ADMB")
            rows += [
                row._replace(values=[*v[:3], fleet, sex, maturity, *v[3:], series])
                for row in _counted(stream, f"index series {series}", [*when, *rest])
                for v in [row.values]
            ]
            stream.limit("index rows", len(rows), limits.ROWS)
    else:
        meanings = {1: "selected", 2: "selected and retained"}
        columns = [c.code(f"series {i + 1}", meanings) for i in range(n_series)]
        kinds = stream.row("the index types", columns).wholes
        columns = [*when, dims.fleet(), dims.sex(), c.code("the maturity", MATURITIES), *rest]
        rows = _counted(stream, "the index table", columns + when[: layout.series_column])
        if layout.index_mark:
            mark = c.between("the mark after the index table", INDEX_MARK, INDEX_MARK, shapes=True)
            stream.whole(mark)
    found = []
    for row, v, w in _sound(rows):
        ids = w[0], w[10 if len(w) > 10 else 0]
        if n_series == 0:
            stream.stop("expected no index rows, since there are no index series", row.line)
        elif min(v[6], v[7]) > 0:
            found.append(
                IndexRow(row.line, w[1], w[2], w[3], w[4], w[5], w[8], *ids, v[6], v[7], v[9])
            )
        elif dims.observes(w[1], w[2]):
            name = "the CV" if v[6] else "the index"
            stream.fault(f"{name} in an index row: expected a number above 0, found 0", row.line)
    return kinds, found


def compositions(
    stream: Stream, dims: Dimensions, layout: DataLayout
) -> list[list[CompositionRow]]:
    keywords = _has_keywords(stream, layout, "composition")
    n_matrices = stream.whole(c.count("composition matrices", limits.SERIES))
    when, size = [c.year("the year"), dims.season()], c.non_negative("the sample size")
    shells = {key: shell for key, shell in SHELLS.items() if key <= dims.shells}
    who = [
        dims.fleet(),
        dims.sex(),
        c.code("the type", KINDS),
        c.code("the shell", shells),
        c.code("the maturity", MATURITIES),
    ]
    if not keywords:
        counts = _counts(stream, "composition matrix", n_matrices)
        columns = [
            c.between(f"matrix {i + 1}", 1, dims.classes, shapes=True) for i in range(n_matrices)
        ]
        widths = stream.row("the numbers of size bins", columns).wholes
    found: list[list[CompositionRow]] = []
    for matrix in range(n_matrices):
        name = f"composition matrix {matrix + 1}"
        if keywords:
            kind = stream.keyword("type of catch", _KIND_WORDS)
            fleet, sex, maturity, shell = _crab(stream, dims)
            count, line = stream.whole(c.count("rows", limits.ROWS)), stream.line
            width = stream.whole(c.count("size bins", limits.COLUMNS, least=1))
            rows = stream.table(name, count, [*when, size, *_bins(width)], counted_at=line)
            kept = dims.sex_classes[sex - 1] if sex else dims.classes
            if any(any(row.values[3 + kept :]) for row in rows):
                stream.note(f"the crab above class {kept} in {name} are left out, as in ADMB", line)
            rows = [
                row._replace(values=[*v[:2], fleet, sex, kind, shell, maturity, *v[2 : 3 + kept]])
                for row in rows
                for v in [row.values]
            ]
        else:
            columns, count = [*when, *who, size, *_bins(widths[matrix])], counts.wholes[matrix]
            same = itemgetter(2, 3, 4, 5, 6)
            rows = stream.table(name, count, columns, counted_at=counts.line, series=same)
        found.append(
            [
                CompositionRow(row.line, w[0], w[1], w[2], w[3], w[4], w[5], w[6], v[7], (*v[8:],))
                for row, v, w in _sound(rows)
            ]
        )
        stream.limit("composition rows", sum(map(len, found)), limits.ROWS)
    return found


def growth(stream: Stream, dims: Dimensions) -> tuple[int, list[Row]]:
    """Read the increments or the tags. Tags given by size come back by class."""
    meanings = ("none", "lognormal increments", "tags by size", "tags by class", "gamma increments")
    kind = stream.whole(c.code("the type of growth data", dict(enumerate(meanings)), shapes=True))
    if kind in (LOGNORMAL_INCREMENTS, GAMMA_INCREMENTS):
        cv = (c.positive if kind == LOGNORMAL_INCREMENTS else c.number)("the CV")
        columns = [c.positive("the size"), dims.sex(both=False), c.positive("the increment"), cv]
        return kind, _counted(stream, "the molt increments", columns)
    if kind == NO_GROWTH:
        if _counted(stream, "the growth data", [c.number(f"column {i + 1}") for i in range(8)]):
            stream.note("the growth data are not used, since their type is 0")
        return kind, []

    breaks = dims.breaks.values

    def place(when: str) -> c.Column:
        if kind == TAGS_BY_CLASS:
            return c.between(f"the class at {when}", 1, dims.classes)
        expected = f"a size from {breaks[0]:g} to below {breaks[-1]:g}"
        return c.Column(f"the size at {when}", expected, lambda x: breaks[0] <= x < breaks[-1])

    columns = [
        place("release"),
        dims.sex(both=False),
        place("recapture"),
        c.between("the years at liberty", 1, limits.YEARS_AT_LIBERTY),
        c.between("the growth matrix", 1, limits.YEARS),
        dims.fleet(),
        c.year("the year of recapture"),
        c.non_negative("the number of crab"),
    ]
    rows = _counted(stream, "the tag data", columns)
    if kind == TAGS_BY_SIZE:
        for row in rows:
            for column in (0, 2):
                row.values[column] = sum(edge <= row.values[column] for edge in breaks)
    return kind, rows


def ogives(stream: Stream, dims: Dimensions, n_indices: int) -> Ogives | None:
    if not stream.whole(c.flag("the maturity-ogive flag", shapes=True)):
        return None
    if dims.states == 1:
        stream.fault("maturity ogives need two maturity states")
    stream.keyword("likelihood of maturity ogives", {"binomial": 0})
    weight = stream.number(c.non_negative("the weight of the maturity ogives"))
    n_bins = stream.whole(c.count("size bins of the maturity ogives", limits.CLASSES, least=1))
    columns = [c.non_negative(f"break {i + 1}") for i in range(n_bins + 1)]
    breaks = stream.row("the size breaks of the maturity ogives", columns)
    columns = [
        c.year("the year"),
        dims.season(),
        dims.fleet(),
        c.between("the index series", 0, n_indices),
        c.whole("the q"),
        c.number("the size"),
        c.between("the size bin", 1, n_bins),
        c.non_negative("the sample size"),
        c.share("the share mature"),
        c.number("the uncertainty"),
    ]
    rows = [
        OgiveRow(row.line, w[0], w[1], w[2], w[3], w[4], w[6], v[7], v[8])
        for row, v, w in _sound(_counted(stream, "the maturity ogives", columns))
    ]
    return Ogives(weight, breaks, rows)


def covariates(stream: Stream, layout: DataLayout) -> dict[str, dict[int, float]]:
    """Read the environmental series, by name and year."""
    labelled = _has_keywords(stream, layout, "environmental")
    n_series = stream.whole(c.count("environmental series", limits.SERIES))
    names: list[str] = []
    count = 0
    for series in range(1, n_series + 1):
        if labelled:
            stream.whole(c.whole("the number of an environmental series"))
        first = stream.whole(
            c.year(f"the first year of environmental series {series}", shapes=True)
        )
        last = stream.whole(c.year(f"the last year of environmental series {series}", shapes=True))
        if first > last:
            stream.stop(f"environmental series {series} ends in {last}, before {first}")
        name = stream.word("the name of the series") if labelled else f"covariate_{series}"
        names.append(f"{name}_{series}" if name in names else name)
        count += last - first + 1
    stream.limit("environmental rows", count, limits.ROWS)
    columns = [c.between("the series", 1, n_series), c.year("the year"), c.number("the value")]
    rows = [] if labelled else stream.table("the environmental data", count, columns)
    for _ in range(count if labelled else 0):
        row = Row(0, [stream.number(column) for column in columns])
        label, name = stream.word("the name of the series"), names[row.wholes[0] - 1]
        if name.casefold() not in (label.casefold(), f"{label.casefold()}_{row.wholes[0]}"):
            stream.stop(f"expected {name!r}, the name of series {row.wholes[0]}, found {label!r}")
        rows.append(row._replace(line=stream.line))
    found: dict[str, dict[int, float]] = {name: {} for name in names}
    for row, v, w in _sound(rows):
        if w[1] in found[names[w[0] - 1]]:
            stream.fault(f"environmental series {w[0]} has a second value for {w[1]}", row.line)
        found[names[w[0] - 1]][w[1]] = v[2]
    return found


def check_rows(
    stream: Stream,
    dims: Dimensions,
    catch_series: list[list[CatchRow]],
    index_rows: list[IndexRow],
    matrices: list[list[CompositionRow]],
) -> None:
    """Find repeated rows, stray years, empty compositions and two discard mortalities in a year."""
    every: list[Sequence[CatchRow | IndexRow | CompositionRow]] = [*catch_series, index_rows]
    every += matrices
    low, high = dims.first_year, dims.last_data_year + 1
    years = sorted({row.year for rows in every for row in rows})
    for year in years:
        high = year if high < year <= high + STRAY_YEARS else high
    for year in reversed(years):
        low = year if low - STRAY_YEARS <= year < low else low
    for rows in every:
        seen: dict[object, int] = {}
        for row in rows:
            if row[1:] in seen:
                stream.fault(f"this row repeats the one on line {seen[row[1:]]}", row.line)
            seen.setdefault(row[1:], row.line)
            if not low <= row.year <= high:
                span = f"{dims.first_year} to {dims.last_data_year}"
                stream.fault(f"expected a year of the model, {span}, found {row.year}", row.line)

    for sample in (row for rows in matrices for row in rows):
        if not any(sample.values) and dims.observes(sample.year, sample.season):
            stream.fault("expected a composition with some crab, found only zeros", sample.line)
    first: dict[tuple[int, int], CatchRow] = {}
    for catch in (row for rows in catch_series for row in rows if row.year in dims.years):
        other = first.setdefault((catch.fleet, catch.year), catch)
        if catch.discard_mortality != other.discard_mortality:
            stream.fault(
                f"a fleet has one discard mortality a year: expected {other.discard_mortality:g}, "
                f"as on line {other.line}, found {catch.discard_mortality:g}",
                catch.line,
            )


def _has_keywords(stream: Stream, layout: DataLayout, kind: str) -> bool:
    column = c.code(f"the layout of the {kind} data", _LAYOUTS, shapes=True)
    return kind in layout.flagged and bool(stream.whole(column))


def _crab(stream: Stream, dims: Dimensions) -> tuple[int, int, int, int]:
    """Read the fleet, sex, maturity and shell of a keyword header."""
    fleets = {name.casefold(): fleet for fleet, name in enumerate(dims.fleets, 1)}
    sexes = {"undetermined": 0} | {
        name + plural: sex for sex, name in enumerate(dims.sex_names, 1) for plural in ("", "s")
    }
    shells = {word: shell for word, shell in _SHELL_WORDS.items() if shell <= dims.shells}
    if len(fleets) < len(dims.fleets):
        stream.stop("two fleets have names that differ only in letter case; rename one")
    return (
        stream.keyword("fleet", fleets),
        stream.keyword("sex", sexes),
        stream.keyword("maturity", _MATURITY_WORDS),
        stream.keyword("shell condition", shells),
    )


def _counts(stream: Stream, what: str, n: int) -> Row:
    columns = [c.count(f"rows of {what} {i + 1}", limits.ROWS) for i in range(n)]
    counts = stream.row("the row counts", columns)
    stream.limit("rows in all", sum(counts.values), limits.ROWS)
    return counts


def _counted(stream: Stream, what: str, columns: Sequence[c.Column]) -> list[Row]:
    count = stream.whole(c.count(f"rows of {what}", limits.ROWS))
    return stream.table(what, count, columns, counted_at=stream.line)


def _bins(width: int) -> list[c.Column]:
    return [c.non_negative(f"size bin {i + 1}") for i in range(width)]


def _sound(rows: list[Row]) -> list[tuple[Row, list[float], list[int]]]:
    """Give each sound row with its values, as read and as whole numbers."""
    return [(row, row.values, row.wholes) for row in rows if row.sound]
