"""The .dat file: dimensions, seasons and fleets, then the observations."""

from dataclasses import dataclass
from itertools import pairwise

from ...assessment import limits
from . import columns as c, data_tables as tables
from .dimensions import Dimensions
from .stream import Row, Stream
from .versions import DataLayout


@dataclass
class Data:
    """The contents of a .dat file. Keyword layouts have been brought to the numeric one."""

    file: str
    dimensions: Dimensions
    catches: list[list[tables.CatchRow]]
    index_kinds: list[int]
    indices: list[tables.IndexRow]
    compositions: list[list[tables.CompositionRow]]
    growth_kind: int
    growth: list[Row]
    covariates: dict[str, dict[int, float]]
    covariates_line: int
    effort_method: int = 0
    ogives: tables.Ogives | None = None
    has_method_flags: bool = False


def parse_data(stream: Stream, layout: DataLayout, peel: int) -> Data:
    dimensions = _dimensions(stream, peel)
    effort_method, catches = tables.catches(stream, dimensions, layout)
    index_kinds, indices = tables.indices(stream, dimensions, layout)
    compositions = tables.compositions(stream, dimensions, layout)
    growth_kind, growth = tables.growth(stream, dimensions)
    ogives = tables.ogives(stream, dimensions, len(index_kinds)) if layout.method_flags else None
    covariates = tables.covariates(stream, layout) if layout.covariates else {}
    covariates_line = stream.line
    stream.end()
    tables.check_rows(stream, dimensions, catches, indices, compositions)
    return Data(
        stream.file,
        dimensions,
        catches,
        index_kinds,
        indices,
        compositions,
        growth_kind,
        growth,
        covariates,
        covariates_line,
        effort_method,
        ogives,
        layout.method_flags,
    )


def _dimensions(stream: Stream, peel: int) -> Dimensions:
    lines: dict[str, int] = {}

    def take(key: str, column: c.Column) -> int:
        value = stream.whole(column)
        lines[key] = stream.line
        return value

    first = take("first_year", c.year("the first year", shapes=True))
    last = take("last_year", c.year("the last year", shapes=True))
    if last - peel < first:
        after = f" once gmacs.dat's {peel} years are peeled" if last >= first else ""
        stream.stop(f"the last year, {last}, is before the first, {first}{after}")
    stream.limit("years", last - first + 1, limits.YEARS)
    seasons = take("seasons", c.count("seasons", limits.SEASONS, least=1))
    n_fleets = take("fleets", c.count("fleets", limits.FLEETS, least=1))
    sexes = take("sexes", c.between("the number of sexes", 1, 2, shapes=True))
    shells = take("shells", c.between("the number of shell conditions", 1, 2, shapes=True))
    states = take("states", c.between("the number of maturity states", 1, 2, shapes=True))
    classes = take("classes", c.count("size classes", limits.CLASSES, least=1))
    events = ("recruitment", "growth", "spawning", "reporting")
    row = stream.row(
        "the order of a year", [c.between(f"the season of {e}", 1, seasons) for e in events]
    )
    timing = dict(zip(events, row.wholes, strict=True))
    columns = [c.between(sex, 1, classes, shapes=True) for sex in ("males", "females")[:sexes]]
    row = stream.row("the largest classes", columns)
    sex_classes, lines["sex_classes"] = row.wholes, row.line
    breaks = stream.row(
        "the size breaks", [c.non_negative(f"break {i + 1}") for i in range(classes + 1)]
    )
    for low, high in pairwise(breaks.values if breaks.sound else ()):
        if low >= high:
            stream.fault(f"the size breaks must rise, but {high:g} follows {low:g}", breaks.line)
            break

    kinds = {1: "one row", 2: "a row a year"}
    by_year = stream.whole(c.code("the layout of the season shares", kinds, shapes=True)) == 2
    columns = [c.share(f"season {season + 1}") for season in range(seasons)]
    shares = stream.table("the season shares of M", last - first + 1 if by_year else 1, columns)
    fleets = _fleet_names(stream, n_fleets)
    lines["fleets"] = stream.line
    kinds = {1: "continuous", 0: "instantaneous"}
    columns = [c.code(f"season {season + 1}", kinds) for season in range(seasons)]
    season_types = stream.row("the season types", columns)
    return Dimensions(
        first_year=first,
        last_year=last - peel,
        last_data_year=last,
        seasons=seasons,
        fleets=fleets,
        sexes=sexes,
        shells=shells,
        states=states,
        classes=classes,
        timing=timing,
        sex_classes=sex_classes,
        breaks=breaks,
        shares=shares,
        season_types=season_types,
        lines=lines,
    )


def _fleet_names(stream: Stream, count: int) -> list[str]:
    names: list[str] = []
    for fleet in range(1, count + 1):
        name = stream.word(f"the name of fleet {fleet}")
        if name.isdigit() and names and not names[0].isdigit():
            stream.stop(f"expected the names of {count} fleets, found {len(names)} and then {name}")
        if name in names:
            stream.note(f"two fleets are named {name}; the second is called {name}_{fleet}")
            name = f"{name}_{fleet}"
        names.append(name)
    return names
