"""Checks of the data against the model."""

import difflib
from collections.abc import Callable, Hashable, Iterator, Sequence
from operator import attrgetter
from typing import Any

from .. import limits
from ..biology import GROWTH_FORMS
from ..curves import in_year
from ..kinds import INDEX, KINDS, SERIES, Kind
from ..observations import Composition, CompositionPart, Row
from ..problems import Path, Problem, listed, shown, unknown
from ..table import fishing_rows
from .dimensions import calendar_year
from .population import NO_FEMALES
from .scope import YEARS, Problems, Scope, good_name, within_limit


def _once_for_each(
    scope: Scope, kind: Kind, key: Callable[[Any], Hashable], check: Callable[..., Problems]
) -> Problems:
    """Check one row for each value of a key, and repeat its problems on the others."""
    found: dict[Hashable, list[Problem]] = {}
    for i, row in enumerate(getattr(scope.model, kind.table)):
        if (problems := found.get(value := key(row))) is None:
            problems = found[value] = list(check(scope, kind, row))
        for path, message in problems:
            yield Problem((kind.table, i, *path), message)


def check_observations(scope: Scope) -> Problems:
    """Check when, by whom and of which crab each observation was made."""
    for kind in KINDS.values():
        if kind.series:
            yield from _once_for_each(
                scope, kind, attrgetter("year", "season", "used"), _check_time
            )
            yield from _once_for_each(scope, kind, _who, _check_who)
            yield from _check_series_names(scope, kind.table)
        else:
            keys = [key for key in (*kind.years, "fleet", "sex") if key in kind.row.model_fields]
            yield from _once_for_each(scope, kind, attrgetter(*keys), _check_without_series)


def _check_without_series(scope: Scope, kind: Kind, row: Any) -> Problems:
    if hasattr(row, "fleet"):
        yield from scope.fleet(("fleet",), row.fleet)
    for key in kind.years:
        after = kind.next_year and key == kind.years[0]
        yield from scope.within_years((key,), getattr(row, key), after)
    if row.sex == "female" and scope.has("female") and scope.model.female is None:
        yield Problem(("sex",), f"found female, but {NO_FEMALES}")


def _check_time(scope: Scope, kind: Kind, row: Row) -> Problems:
    model = scope.model
    if scope.has("seasons") and row.season > (count := model.seasons.count):
        yield Problem(
            ("season",), f"expected a season from 1 to {count}, found {shown(row.season)}"
        )
    if not row.used:
        yield from calendar_year(("year",), row.year)
    elif scope.has(*YEARS) and row.year not in model.years:
        after = model.last_year + 1
        if not (kind.next_year and (row.year, row.season) == (after, 1)):
            also = f", or season 1 of {after}" if kind.next_year else ""
            yield Problem(
                ("year",),
                f"expected a year from {model.first_year} to {model.last_year}{also}, found "
                f"{shown(row.year)}; a row outside the model needs used = false",
            )


def check_instantaneous_seasons(scope: Scope) -> Problems:
    model = scope.model
    if not scope.has("seasons", *YEARS):
        return
    seasons = model.seasons
    for season in sorted(set(seasons.instantaneous).intersection(range(1, seasons.count + 1))):
        years = {row.year for row in fishing_rows(model) if row.season == season}
        if long := [y for y in years if (s := in_year(seasons.shares, y)) and s[season - 1]]:
            yield Problem(
                ("seasons", "instantaneous"),
                f"season {season} has an instantaneous fishery, so its share of M must be 0; it is "
                f"not in {listed(long)}",
            )


def _who(row: Any) -> Hashable:
    get = row.__dict__.get
    scored = row.used and bool(get("value", 1))
    return row.series, row.fleet, row.sex, get("maturity"), get("shell"), get("kind"), scored


def _check_who(scope: Scope, kind: Kind, row: Any) -> Problems:
    model, get = scope.model, row.__dict__.get
    yield from good_name(("series",), row.series)
    yield from scope.fleet(("fleet",), row.fleet)
    if get("shell") == "old" and scope.has("shell_conditions") and model.shell_conditions == 1:
        yield Problem(("shell",), "found old, but the model has one shell condition")
    if not scope.has("male", "female"):
        return
    sexes = {sex: b for sex, b in model.sexes.items() if row.sex in (sex, "both")}
    if not sexes:
        yield Problem(("sex",), f"found female, but {NO_FEMALES}")
        return
    if model.biology and row.sex == "male":
        yield Problem(("sex",), "found male, but [biology] does not tell the sexes apart")
    if get("maturity", "all") != "all" and scope.has("maturity_states"):
        lacking = [sex for sex, biology in sexes.items() if biology.mature is None]
        if lacking and model.maturity_states == 1:
            key = f"{model.section(lacking[0])}.mature"
            yield Problem(("maturity",), f"with one maturity state this needs {key}")
    if not (row.used and get("value", 1) and scope.has("fleets") and row.fleet in model.fleets):
        return
    series = model.index_series.get(row.series) if kind is INDEX else None
    if get("kind") == "retained" or (series and series.retained):
        fleet = model.fleets[row.fleet]
        if not any(fleet.retention if sex == "male" else fleet.female_retention for sex in sexes):
            message = f"the row is of retained crab, but {shown(row.fleet)} has no retention curve"
            yield Problem((), message + (" for females" if row.sex == "female" else ""))


def _check_series_names(scope: Scope, table: str) -> Problems:
    """Refuse a misspelt name, which would split a series in two or leave it without options."""
    key, rows = SERIES[table], getattr(scope.model, table)
    declared = getattr(scope.model, key)
    first_row: dict[str, int] = {}
    for i, row in enumerate(rows):
        first_row.setdefault(row.series, i)
    spellings = {name.casefold(): name for name in declared}
    rowless = [name for name in declared if name not in first_row] if scope.has(table) else []
    for name, i in first_row.items():
        if name in declared:
            continue
        near = [spellings.setdefault(name.casefold(), name)]
        if near == [name]:
            # A name that was saved in another code page need not look like the original.
            near = difflib.get_close_matches(name[:200], rowless, 1, 0.6 * name.isascii())
        if near:
            message = f"unknown series {shown(name)}; did you mean {shown(near[0])}?"
            yield Problem((table, i, "series"), f"{message} If not, give it an entry in {key}")


def repeats(rows: Sequence[Any], keys: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Give each used row that has the keys of an earlier one, and that earlier one."""
    seen: dict[Hashable, int] = {}
    for i, row in enumerate(rows):
        values = row.__dict__
        if values.get("used", True):
            first = seen.setdefault(tuple(map(values.__getitem__, keys)), i)
            if first != i:
                yield i, first


def check_duplicates(scope: Scope) -> Problems:
    model = scope.model
    for kind in KINDS.values():
        rows = getattr(model, kind.table)
        for i, _ in repeats(rows, kind.unique) if kind.unique else ():
            row = rows[i]
            yield Problem(
                (kind.table, i),
                f"duplicate row: an earlier row of {shown(row.series)} is also for {row.year}, "
                f"season {row.season}, and the same fleet and crab",
            )


def check_covariates(scope: Scope) -> Problems:
    rows = scope.model.covariates
    for i, _ in repeats(rows, ("covariate", "year")):
        row = rows[i]
        message = f"duplicate row: {shown(row.covariate)} already has a value for {row.year}"
        yield Problem(("covariates", i), message)
    for i, row in enumerate(rows):
        yield from good_name(("covariates", i, "covariate"), row.covariate)
        yield from calendar_year(("covariates", i, "year"), row.year)


def check_indices(scope: Scope) -> Problems:
    model = scope.model
    known = {row.series for row in model.indices}.union(model.index_series)
    for i, row in enumerate(model.indices):
        source = row.extra_cv_from
        if source is not None and source not in known and scope.has("indices", "index_series"):
            yield Problem(("indices", i, "extra_cv_from"), unknown("series", source, sorted(known)))


def check_ogives(scope: Scope) -> Problems:
    model = scope.model
    if model.ogives and scope.has("maturity_states") and model.maturity_states == 1:
        message = "ogives need maturity_states = 2; with one state, give the share as `mature`"
        yield Problem(("ogives", 0), message)
    for i, row in enumerate(model.ogives if scope.has("size_breaks") else ()):
        first, last = model.size_breaks[0], model.size_breaks[-1]
        if row.upper_size <= first or row.lower_size >= last:
            message = f"expected sizes that overlap the model's, which are {first:g} to {last:g}"
            yield Problem(("ogives", i, "lower_size"), message)


def joined(rows: Sequence[Composition]) -> dict[Hashable, list[int]]:
    """Give the positions of the rows that make each composition."""
    groups: dict[Hashable, list[int]] = {}
    for i, row in enumerate(rows):
        when = (row.year, row.season) if row.sample is None else row.sample
        groups.setdefault((row.series, when), []).append(i)
    return groups


def check_compositions(scope: Scope) -> Problems:
    model = scope.model
    rows = model.compositions
    widths: dict[tuple[str, str], dict[int, list[int]]] = {}
    for i, row in enumerate(rows):
        widths.setdefault((row.series, row.part), {}).setdefault(len(row.values), []).append(i)
    for (series, part), by_width in widths.items():
        yield from _check_bins(scope, series, part, by_width)
    for positions in joined(rows).values():
        parts = set()
        for i in positions:
            if (row := rows[i]).part in parts:
                yield Problem(
                    ("compositions", i),
                    f"duplicate row: {shown(row.series)} already has the part {shown(row.part)} "
                    f"for {row.year}, season {row.season}; name its part or sample",
                )
            parts.add(row.part)
    for name, options in model.composition_series.items():
        with_rows = [part for series, part in widths if series == name]
        for part_name, part_options in options.parts.items():
            path = ("composition_series", name, "parts", part_name)
            yield from _check_part(scope, path, part_options)
            bare = [part for part in with_rows if part not in options.parts]
            if bare and part_name not in with_rows and scope.has("compositions"):
                yield Problem(path, unknown("part", part_name, bare))


def _check_bins(scope: Scope, series: str, part: str, by_width: dict[int, list[int]]) -> Problems:
    model = scope.model
    width = max(by_width, key=lambda width: len(by_width[width]))
    yield from good_name(("compositions", by_width[width][0], "part"), part)
    options = model.composition_series.get(series)
    link = options.parts[part].class_link if options and part in options.parts else None
    source = "the other rows of its series"
    if link:
        width, source = len(link), "class_link"
    elif width == 0 or (scope.has("size_breaks", "composition_series") and width > model.n_classes):
        message = f"expected at most one bin for each size class, and at least one; found {width}"
        yield Problem(("compositions", by_width[width][0]), message)
    for found, positions in by_width.items():
        for i in positions if found != width else ():
            yield Problem(
                ("compositions", i), f"expected {width} bins, as in {source}, found {found}"
            )


def _check_part(scope: Scope, path: Path, part: CompositionPart) -> Problems:
    model = scope.model
    if part.catchability is not None and scope.has("indices", "index_series"):
        known = {row.series for row in model.indices if row.used}
        known |= {name for name, series in model.index_series.items() if series.catchability}
        if part.catchability not in known:
            message = unknown("index series with a catchability", part.catchability, sorted(known))
            yield Problem((*path, "catchability"), message)
        elif (series := model.index_series.get(part.catchability)) and (
            series.power or series.drift
        ):
            message = "a composition cannot take the q of an index that has a power or a drift"
            yield Problem((*path, "catchability"), message)
    if part.class_link == ():
        yield Problem((*path, "class_link"), "expected the classes of each bin, found none")
    previous = 0
    for i, (first, last) in enumerate(part.class_link or ()):
        yield from scope.size_class((*path, "class_link", i), last)
        if not previous < first <= last:
            message = "expected [first, last] classes that rise and do not overlap the bin before"
            yield Problem((*path, "class_link", i), message)
        previous = last


def check_tags(scope: Scope) -> Problems:
    model = scope.model
    classes = model.n_classes if scope.has("size_breaks") else limits.CLASSES
    for i, tag in enumerate(model.tags):
        if tag.release_class > classes or tag.recapture_class > classes:
            for key in ("release_class", "recapture_class"):
                yield from scope.size_class(("tags", i, key), getattr(tag, key))
        yield from within_limit(
            ("tags", i, "years_at_liberty"), "years", tag.years_at_liberty, limits.YEARS_AT_LIBERTY
        )


def check_increments(scope: Scope) -> Problems:
    model = scope.model
    needs_cv = scope.has("growth_data") and model.growth_data.increment_likelihood == "lognormal"
    sexes = model.sexes if scope.has("male", "female") else {}
    for i, row in enumerate(model.increments):
        if needs_cv and row.cv is None:
            message = "this is missing, and the lognormal likelihood needs it"
            yield Problem(("increments", i, "cv"), message)
        growth = (sexes[row.sex].growth or sexes["male"].growth) if row.sex in sexes else None
        if growth and not GROWTH_FORMS[growth.form].has_increment:
            message = f"{growth.form} growth has no mean increment to fit this row to"
            yield Problem(("increments", i), message)
