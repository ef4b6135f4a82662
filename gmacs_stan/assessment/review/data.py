"""Warnings about the data. One is given for each series, at its first doubtful row."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from operator import attrgetter
from statistics import median
from typing import Any

from ..base import covers
from ..problems import Problem, listed
from ..table import closures, effort_driven, fished, live_catches
from ..validation.rows import joined, repeats
from ..validation.scope import Problems, Scope

LARGEST_CV = 5.0
FAR_ABOVE = 100
"""A value this many times the next largest of its series is probably in another unit."""
STEADY_YEARS = 5
"""A fleet that fished in this many years running is expected to have fished in the next."""

_series = attrgetter("series")


def _grouped(
    rows: Sequence[Any], key: Callable[[Any], Hashable], keep: Callable[[Any], Any] = bool
) -> Iterable[tuple[int, list[Any]]]:
    """Group the used rows that are kept, giving the position of each group's first."""
    groups: dict[Hashable, tuple[int, list[Any]]] = {}
    for i, row in enumerate(rows):
        if row.used and keep(row):
            groups.setdefault(key(row), (i, []))[1].append(row)
    return groups.values()


def _years(rows: Iterable[Any]) -> str:
    return listed(row.year for row in rows)


def compositions_without_catch(scope: Scope) -> Problems:
    model = scope.model
    fished_in: dict[str, set[tuple[int, int]]] = {}
    for catch in live_catches(model).values():
        fished_in.setdefault(catch.fleet, set()).add((catch.year, catch.season))
    surveyed = {(row.fleet, row.year, row.season) for row in model.indices}

    def is_doubtful(row: Any) -> bool:
        series = model.composition_series.get(row.series)
        part = series.parts.get(row.part) if series else None
        of_catch = row.fleet in fished_in or (part is not None and part.prediction == "catch")
        when = (row.year, row.season)
        return (
            of_catch
            and when not in fished_in.get(row.fleet, ())
            and (row.fleet, *when) not in surveyed
        )

    key = attrgetter("series", "fleet", "season")
    for i, rows in _grouped(model.compositions, key, is_doubtful):
        series, fleet, season = rows[0].series, rows[0].fleet, rows[0].season
        message = (
            f"the compositions of {series!r} in {_years(rows)} are for the fleet {fleet!r}, which "
            f"has no catch in season {season}"
        )
        if any(s == season for _, s in fished_in.get(fleet, ())):
            message += " of those years"
        elif fleet in fished_in:
            when = {(row.year, season) for row in rows}
            others = [
                name for name, times in fished_in.items() if len(when & times) > len(when) / 2
            ]
            sampled = {row.fleet for row in model.compositions if (row.year, row.season) in when}
            others = [name for name in others if name not in sampled] or others
            message += f"; is the fleet {' or '.join(map(repr, others))}?" if others else ""
        else:
            continue
        yield Problem(("compositions", i), message)


def doubtful_compositions(scope: Scope) -> Problems:
    model = scope.model
    rows = model.compositions
    found: dict[tuple[str, str], list[int]] = {}
    for positions in joined(rows).values():
        parts = [rows[i] for i in positions]
        for doubt, applies in (
            ("join parts of different years", len({(p.year, p.season) for p in parts}) > 1),
            ("have only some of their parts marked as used", len({p.used for p in parts}) > 1),
            ("have a sample size of 0", parts[0].used and not any(p.sample_size for p in parts)),
            ("hold no crab", parts[0].used and not any(any(p.values) for p in parts)),
        ):
            if applies:
                found.setdefault((parts[0].series, doubt), []).append(positions[0])
    first_with: dict[Hashable, int] = {}
    for i, row in enumerate(rows):
        largest = model.female.classes if row.sex == "female" and model.female else None
        series = model.composition_series.get(row.series)
        is_linked = series and row.part in series.parts and series.parts[row.part].class_link
        if row.used and largest and not is_linked and any(row.values[largest:]):
            doubt = f"have females above class {largest}, the largest that they grow into"
            found.setdefault((row.series, doubt), []).append(i)
        if row.used and len(set(row.values)) > 3:
            earlier = rows[first_with.setdefault((row.series, row.part, row.values), i)]
            if earlier.year != row.year:
                found.setdefault((row.series, "repeat another year's values"), []).append(i)
    when = ("series", "part", "year", "season")
    copies = dict(repeats(rows, (*when, "values")))
    for i, _ in repeats(rows, when):
        doubt = "have a duplicate row" if i in copies else "have more than one sample a year"
        found.setdefault((rows[i].series, doubt), []).append(i)
    for (name, doubt), positions in found.items():
        years = _years(rows[i] for i in positions)
        message = f"the compositions of {name!r} in {years} {doubt}"
        yield Problem(("compositions", positions[0]), message)


def doubtful_indices(scope: Scope) -> Problems:
    model = scope.model
    for i, rows in _grouped(model.indices, _series):
        name, series = rows[0].series, model.index_series.get(rows[0].series)
        has_q = series and series.catchability
        if len(rows) == 1 and not has_q:
            message = f"{name!r} has one row and a catchability of its own, so it fits exactly"
            yield Problem(("indices", i), message)
        if late := [row for row in rows if row.timing > 1]:
            yield Problem(
                ("indices", model.indices.index(late[0]), "timing"),
                f"{name!r} is taken more than a whole season late in {_years(late)}; timing is a "
                f"share of the season, and here is {late[0].timing:g}",
            )
        if series and series.catchability and series.catchability.varies:
            continue
        if len({row.units for row in rows}) > 1:
            yield Problem(("indices", i), f"{name!r} has one catchability for mass and for numbers")
        if len(fleets := dict.fromkeys(row.fleet for row in rows)) > 1:
            names = " and ".join(map(repr, fleets))
            yield Problem(("indices", i), f"{name!r} has one catchability for the fleets {names}")


def doubtful_catches(scope: Scope) -> Problems:
    model = scope.model
    used = [row for row in model.catches if row.used]
    calibrated = {row.series for row in used if row.value and row.effort}
    driven = {fleet: effort_driven(model, fleet) for fleet in model.fleets}

    def lacks_catchability(row: Any) -> bool:
        is_driven = (row.year, row.season) in driven[row.fleet]
        return row.effort and not (row.value or row.series in calibrated or is_driven)

    for i, rows in _grouped(model.catches, _series, lacks_catchability):
        yield Problem(
            ("catches", i),
            f"{rows[0].series!r} has effort alone in {_years(rows)}, and no year with both catch "
            "and effort to find its catchability from",
        )
    yield from _zero_catches(scope)
    yield from _uninformed_f(scope)
    yield from _missing_last_catches(scope)
    for i, rows in _grouped(model.catches, _series, lambda row: _cannot_be_caught(scope, row)):
        message = f"{rows[0].series!r} has {rows[0].kind} catch in {_years(rows)}"
        yield Problem(("catches", i), f"{message}, which its fleet's curves do not allow")


def _zero_catches(scope: Scope) -> Problems:
    model, closed = scope.model, closures(scope.model)
    found: dict[tuple[str, str], list[int]] = {}
    for i, row in enumerate(model.catches):
        if row.value != 0 or row.year not in model.years:
            continue
        if (row.fleet, row.year, row.season) in closed:
            meaning = (
                f"so {row.fleet!r} is taken as closed in season {row.season}, with no F; if it "
                "fished and the catch is not known, leave the value blank"
            )
        elif row.effort:
            meaning = "which a lognormal cannot fit, so only its effort is used"
        else:
            meaning = (
                f"which a lognormal cannot fit, so it is left out; {row.fleet!r} has other catch "
                "or effort then, and still fishes"
            )
        found.setdefault((row.series, meaning), []).append(i)
    for (series, meaning), positions in found.items():
        years = _years(model.catches[i] for i in positions)
        message = f"{series!r} has a catch of 0 in {years}, {meaning}"
        yield Problem(("catches", positions[0], "value"), message)


def _uninformed_f(scope: Scope) -> Problems:
    """Name the seasons in which rows make a fleet fish, and none of them is fitted."""
    model = scope.model
    rows = {i: row for i, row in live_catches(model).items() if row.year in model.years}
    unweighted = {name for name, series in model.catch_series.items() if not series.weight}
    informed = {
        (row.fleet, row.year, row.season)
        for row in rows.values()
        if row.used and (row.value or row.effort) and row.series not in unweighted
    }
    informed |= {(fleet, *when) for fleet in model.fleets for when in effort_driven(model, fleet)}
    found: dict[str, list[int]] = {}
    for i, row in rows.items():
        is_estimated = not model.fleets[row.fleet].fishing.deviations.fixed
        if is_estimated and (row.fleet, row.year, row.season) not in informed:
            found.setdefault(row.fleet, []).append(i)
    for fleet, positions in found.items():
        yield Problem(
            ("catches", positions[0]),
            f"the F of {fleet!r} in {_years(rows[i] for i in positions)} is estimated with no "
            "catch or effort to fit, so the model makes up a catch; if the fishery was closed, "
            "write 0 or leave the rows out",
        )


def _missing_last_catches(scope: Scope) -> Problems:
    """Name each fleet whose rows stop a year short after an unbroken run, as after an update."""
    model, last = scope.model, scope.model.last_year
    run = set(model.years[-STEADY_YEARS - 1 : -1])
    for fleet in model.fleets:
        rows = {row.year: i for i, row in enumerate(model.catches) if row.fleet == fleet}
        if len(run) > 1 and last not in rows and run <= {year for year, _ in fished(model, fleet)}:
            yield Problem(
                ("catches", rows[last - 1]),
                f"{fleet!r} fished in each of {listed(run)} but has no catch row in {last}, the "
                "last year, so it has no F then; add the row, with a catch of 0 if it was closed",
            )


def _cannot_be_caught(scope: Scope, row: Any) -> bool:
    fleet = scope.model.fleets[row.fleet]
    if not row.value:
        return False
    for sex in (sex for sex in scope.model.sexes if row.sex in (sex, "both")):
        female = sex == "female"
        selectivity = (female and fleet.female_selectivity) or fleet.selectivity
        retention = fleet.female_retention if female else fleet.retention
        none_of_kind = {"retained": "zero", "discarded": "one"}.get(row.kind)
        excluded = retention and retention.form == none_of_kind and not retention.asymptote
        if selectivity.form != "zero" and not excluded:
            return False
    return True


def odd_values(scope: Scope) -> Problems:
    for table in ("catches", "indices"):
        all_rows = getattr(scope.model, table)
        for i, rows in _grouped(all_rows, _series, lambda row: row.value and row.cv >= LARGEST_CV):
            message = f"{rows[0].series!r} has a CV of {rows[0].cv:g} in {_years(rows)}"
            yield Problem((table, i, "cv"), f"{message}; a CV of 10% is written 0.1")
        for _, rows in _grouped(all_rows, lambda r: (r.series, r.units), lambda row: row.value):
            *others, largest = sorted(rows, key=lambda row: row.value)
            if len(others) >= 3 and largest.value > FAR_ABOVE * others[-1].value:
                yield Problem(
                    (table, all_rows.index(largest), "value"),
                    f"{largest.series!r} is {largest.value:g} in {largest.year}, against a median "
                    f"of {median(row.value for row in others):g}; is it in another unit?",
                )


def shrinking_tags(scope: Scope) -> Problems:
    model = scope.model

    def cannot_shrink(tag: Any) -> bool:
        growth = model.sexes[tag.sex].growth or model.sexes["male"].growth
        year = tag.growth_year or model.first_year
        matrices = [m for m in growth.matrices if covers(m.years, year)] if growth else []
        return not matrices or not any(any(row[:i]) for i, row in enumerate(matrices[-1].rows))

    shrunk = [
        i
        for i, tag in enumerate(model.tags)
        if tag.count and tag.recapture_class < tag.release_class and cannot_shrink(tag)
    ]
    if shrunk:
        message = f"{len(shrunk)} tag rows, from this one on, have crab that shrank; none can"
        yield Problem(("tags", shrunk[0]), message)
