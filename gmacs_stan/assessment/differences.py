"""How two models differ, by meaning: not in the order of rows, nor in how years are written."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from .base import OpenEnd, Part, covers, each_year
from .biology import GrowthMatrix, RecruitmentDeviations
from .curves import Supplied
from .extending import extended
from .fleets import DiscardMortality
from .kinds import SERIES, TABLES
from .matching import count, match, number, revision, series_of, which, year_of
from .parameters import Block, CovariateEffect, Estimable, Parameter, Vector
from .priors import Prior
from .problems import Path, listed, name_of
from .ranges import predicted_next_year, under
from .schema import child, fields
from .structure import Structure
from .table import fishing_fleets

KINDS_OF_DIFFERENCE = {
    "years": "Years",
    "added": "Rows added",
    "revised": "Rows revised",
    "removed": "Rows removed",
    "option": "Options",
    "parameter": "Parameters",
    "prior": "Priors",
    "bounds": "Bounds",
    "phase": "Phases",
    "start": "Starting values",
    "label": "Labels, and settings that are only kept",
}
"""Each kind of difference, with its heading."""

_NOT_COMPARED = ("name", "notes", "last_year", *TABLES)
_LABELS = ("size_unit", "mass_unit", "numbers_unit", "kept")
_FORMS = ("form", "increment", "state", "same_as", "nodes", "knots")
"""Keys that decide what the others of their part mean. If one differs, the whole part does."""
_FACETS = {"prior": "prior", "lower": "bounds", "upper": "bounds", "phase": "phase"}
_LONGEST = 160


@dataclass(frozen=True)
class Difference:
    """One way in which two models differ.

    `name` is a setting's dotted name, or "TABLE.SERIES.added", ".revised" or ".removed". `old` and
    `new` are the setting's values, or the rows concerned. `details` describes each revised row.
    """

    kind: str
    name: str
    text: str
    old: Any = field(repr=False)
    new: Any = field(repr=False)
    path: Path = field(repr=False)
    details: tuple[str, ...] = field(default=(), repr=False)
    is_later: bool = field(default=False, repr=False)
    """Whether its rows all lie after those of their series in the other model."""

    def __str__(self) -> str:
        return f"{self.subject}: {self.text}"

    @property
    def subject(self) -> str:
        """What its text is about."""
        is_of_parameter = self.kind == "parameter" and self.path[-1] in ("start", "fixed")
        return name_of(self.path[:-1] if is_of_parameter else self.path)

    @property
    def is_of_rows(self) -> bool:
        return self.path[0] in TABLES

    def as_dict(self) -> dict[str, Any]:
        """Give plain values that are valid JSON."""
        values = {"old": _plain(self.old), "new": _plain(self.new)}
        return {"kind": self.kind, "name": self.name, "text": str(self)} | values


def differences(old: Structure, new: Structure) -> list[Difference]:
    """List the differences. What only follows from another last year is not one of them."""
    found = []
    if old.last_year != new.last_year:
        years = old.last_year, new.last_year
        found.append(_changed("years", ("last_year",), *years))
    for table in TABLES:
        found += row_differences(table, getattr(old, table), getattr(new, table))
    found += _Settings(*aligned(old, new)).compare()
    order = list(KINDS_OF_DIFFERENCE)
    return sorted(found, key=lambda difference: order.index(difference.kind))


def aligned(old: Structure, new: Structure) -> tuple[Structure, Structure]:
    """Give both models, unchecked, with their settings carried to the later last year."""

    def stretched(model: Structure, other: Structure) -> Structure:
        if model.last_year >= other.last_year:
            return model
        rows = {table: getattr(other, table) for table in TABLES}
        later = extended(model, other.last_year, rows)[0]
        return later.model_copy(update={table: getattr(model, table) for table in TABLES})

    return stretched(old, new), stretched(new, old)


def row_differences(table: str, old: Any, new: Any) -> Iterator[Difference]:
    """Give the rows that each series of a table gains, revises and loses."""
    for series in dict.fromkeys(map(series_of, (*new, *old))):
        before, after = ([row for row in rows if series_of(row) == series] for rows in (old, new))
        path, matches = (table, series) if series else (table,), match(table, before, after)
        yield from _one_sided("added", path, [after[j] for j in matches.only_new], before)
        if matches.revised:
            was, now = zip(*((before[i], after[j]) for i, j in matches.revised), strict=True)
            details = (
                f"{which(table, b, after)}: {revision(a, b)}" for a, b in zip(was, now, strict=True)
            )
            name, text = f"{name_of(path)}.revised", _rows_in_words("revised", table, now)
            yield Difference("revised", name, text, was, now, path, tuple(details))
        yield from _one_sided("removed", path, [before[i] for i in matches.only_old], after)


def _one_sided(kind: str, path: Path, rows: list[Any], others: list[Any]) -> Iterator[Difference]:
    """Tell the rows that lie after the other model's last of their series from the earlier ones."""
    end = max((row.year for row in others if path[1:]), default=0)
    later = tuple(row for row in rows if path[1:] and row.year > end)
    earlier = tuple(row for row in rows if not path[1:] or row.year <= end)
    for part, suffix in ((later, ""), (earlier, ".earlier" * bool(later))):
        if part:
            text = _rows_in_words(kind, str(path[0]), part)
            if path[1:] and not others:
                text = f"{'a new' if kind == 'added' else 'the whole'} series, {text}"
            old, new = ((), part) if kind == "added" else (part, ())
            name = f"{name_of(path)}.{kind}{suffix}"
            yield Difference(kind, name, text, old, new, path, is_later=part is later)


def _rows_in_words(kind: str, table: str, rows: Sequence[Any]) -> str:
    years = listed(year for row in rows if (year := year_of(table, row)) is not None)
    return f"{count(len(rows))} {kind}" + (f" ({years})" if years else "")


class _Settings:
    """Compares two models of the same last year."""

    def __init__(self, old: Structure, new: Structure) -> None:
        self.models, self.last = (old, new), new.last_year
        self.first = min(old.first_year, new.first_year)
        self.surveyed = predicted_next_year(old) | predicted_next_year(new)

    def compare(self) -> Iterator[Difference]:
        old, new = self.models
        for key in fields(type(new)):
            before, after = getattr(old, key), getattr(new, key)
            if key in SERIES.values():
                # A series that is not declared has the usual options.
                usual = child(child(type(new), key), "")()
                for name in dict.fromkeys([*after, *before]):
                    a, b = before.get(name, usual), after.get(name, usual)
                    if a != b and not (name in before and name in after):
                        yield _changed("option", (key, name), before.get(name), after.get(name))
                    else:
                        yield from self._values((key, name), a, b)
            elif key not in _NOT_COMPARED:
                yield from self._values((key,), before, after)

    def _values(self, path: Path, old: Any, new: Any, kind: str = "option") -> Iterator[Difference]:
        kind = "label" if path[0] in _LABELS else "years" if path == ("first_year",) else kind
        if isinstance(old, Part) and type(old) is type(new) and not isinstance(old, Prior):
            if all(getattr(old, key, None) == getattr(new, key, None) for key in _FORMS):
                yield from self._parts(path, old, new)
            else:
                yield _changed(kind, path, old, new)
        elif isinstance(old, dict) and isinstance(new, dict):
            for key in dict.fromkeys([*new, *old]):
                yield from self._values((*path, key), old.get(key), new.get(key), kind)
        elif old == new:
            return
        elif _is_list_of(Supplied | GrowthMatrix | DiscardMortality, old, new):
            if years := self._years_apart(path, old, new):
                yield Difference(kind, name_of(path), _by_year(old, new, years), old, new, path)
        elif _is_list_of(Part, old, new) and len(old) == len(new):
            for i, (before, after) in enumerate(zip(old, new, strict=True)):
                yield from self._values((*path, i), before, after, kind)
        else:
            yield _changed(kind, path, old, new)

    def _parts(self, path: Path, old: Part, new: Part) -> Iterator[Difference]:
        for key in fields(type(new)):
            before, after = getattr(old, key), getattr(new, key)
            meanings = (
                self._meaning(model, path, part, key)
                for model, part in zip(self.models, (old, new), strict=True)
            )
            if next(meanings) == next(meanings):
                continue
            kind, at = "option", (*path, key)
            if isinstance(old, Estimable) and isinstance(new, Estimable):
                is_fixed = old.fixed or new.fixed
                is_start = key in ("start", "values") and not is_fixed
                kind = "start" if is_start else _FACETS.get(key, "parameter")
                if key == "fixed" or (key == "start" and is_fixed):
                    text = f"{_state(old)} -> {_state(new)}"
                    yield Difference(kind, name_of(at), text, before, after, at)
                    continue
            if isinstance(old, Vector) and isinstance(new, Vector) and key == "values":
                yield Difference(kind, name_of(at), _by_label(old, new), before, after, at)
            elif before == after and key == "scaled_fleets":  # The first fleet is another.
                yield _changed(kind, at, *map(_first_fishing, self.models))
            else:
                yield from self._values(at, before, after, kind)

    def _meaning(self, model: Structure, path: Path, part: Part, key: str) -> Any:
        """Give a value in a form that does not depend on how it is written."""
        value = getattr(part, key)
        if key == "years" and isinstance(part, Block | CovariateEffect):
            years = range(self.first, self.last + 1 + under(name_of(path), self.surveyed))
            return [year for year in years if covers(value, year)]
        if key == "years" and isinstance(part, RecruitmentDeviations):
            return value or (model.first_year, self.last)
        if key == "effort_years" and value:
            return set(each_year(value))
        if key == "values" and isinstance(part, Vector):
            return {label: start for label, start in value.items() if start != part.start}
        if key == "scaled_fleets":
            return value or _first_fishing(model)
        return value

    def _years_apart(self, path: Path, old: Any, new: Any) -> list[int]:
        years = range(self.first, self.last + 1 + under(name_of(path), self.surveyed))
        return [
            year
            for year in years
            if _in_force(old, year, self.last) != _in_force(new, year, self.last)
        ]


def _first_fishing(model: Structure) -> tuple[str, ...]:
    fishing = fishing_fleets(model)
    return tuple(name for name in model.fleets if name in fishing)[:1]


def _is_list_of(kind: Any, old: Any, new: Any) -> bool:
    are_lists = isinstance(old, tuple) and isinstance(new, tuple)
    return are_lists and all(isinstance(each, kind) for each in (*old, *new))


def _in_force(entries: Iterable[Any], year: int, last: int) -> Any:
    """Give what a table by year holds in a year. The last year's values serve the next."""
    holding = [entry for entry in entries if covers(entry.years, year)]
    if not holding:
        return _in_force(entries, last, last) if year > last else None
    if isinstance(holding[0], DiscardMortality):
        rates = {sex: e.rate for e in holding for sex in ("male", "female") if e.sex in (None, sex)}
        return dict(sorted(rates.items()))
    return holding[-1].values if isinstance(holding[0], Supplied) else holding[-1].rows


def _by_year(old: Any, new: Any, years: list[int]) -> str:
    before, after = (_in_force(entries, years[-1], years[-1] - 1) for entries in (old, new))
    is_dated = any(entry.years for entry in (*old, *new))
    when = f"differs in {listed(years)}; in {years[-1]}, " if len(years) > 1 else f"in {years[0]}, "
    return when * is_dated + _both(("values",), before, after)


def _by_label(old: Vector, new: Vector) -> str:
    pairs = {
        label: (old.values.get(label, old.start), new.values.get(label, new.start))
        for label in old.values | new.values
    }
    return _some([f"[{k}] {number(a)} -> {number(b)}" for k, (a, b) in pairs.items() if a != b])


def _some(texts: list[str]) -> str:
    return ", ".join(texts[:3]) + (f" and {len(texts) - 3} more" if len(texts) > 3 else "")


def _changed(kind: str, path: Path, old: Any, new: Any) -> Difference:
    return Difference(kind, name_of(path), _both(path, old, new), old, new, path)


def _both(path: Path, old: Any, new: Any) -> str:
    key = str(path[-1])
    if _is_list_of(float | tuple, old, new) and len(old) == len(new) > 5 and "years" not in key:
        pairs = enumerate(zip(old, new, strict=True), 1)
        return _some([f"[{i}] {_both(path, a, b)}" for i, (a, b) in pairs if a != b])
    before, after = in_words(key, old), in_words(key, new)
    if max(len(before), len(after)) > _LONGEST:
        parting = next((i for i, c in enumerate(before) if after[i : i + 1] != c), len(before))
        skip = max(parting - _LONGEST // 2, 0)
        before, after = (_cut(text, skip) for text in (before, after))
    return f"{before} -> {after}"


def _cut(text: str, skip: int) -> str:
    return "..." * bool(skip) + text[skip : skip + _LONGEST] + "..." * (len(text) > skip + _LONGEST)


def in_words(key: str, value: Any) -> str:
    """Describe the value of a setting."""
    if isinstance(value, OpenEnd):
        return f"{value.spelling} ({int(value)})"
    if isinstance(value, tuple) and value and (key.endswith("years") or key == "standardise"):
        ranges = (value,) if isinstance(value[0], int) else value
        ends = (dict.fromkeys(in_words("", year) for year in pair) for pair in ranges)
        return " and ".join(" to ".join(pair) for pair in ends)
    if isinstance(value, tuple):
        return f"[{', '.join(in_words('', item) for item in value)}]" if value else "none"
    if isinstance(value, Parameter) and value.same_as:
        return f"the same as {value.same_as}"
    if isinstance(value, Part):
        given = {k: v for k, v in value if v != fields(type(value))[k].default or k == "form"}
        head = str(given.pop("family", given.pop("form", "")))
        if isinstance(value, Estimable):
            head = _state(value)
            idle = ("start", "fixed", *(("lower", "upper", "phase") if value.fixed else ()))
            given = {k: v for k, v in given.items() if k not in idle}
        return f"{head} {in_words('', given) if given else ''}".strip() or "the usual options"
    if isinstance(value, dict):
        return f"({', '.join(f'{k} {in_words(k, v)}' for k, v in value.items())})"
    return number(value)


def _state(part: Any) -> str:
    if part.fixed and getattr(part, "values", None):
        return "fixed at given values"
    return f"{'fixed at' if part.fixed else 'estimated from'} {number(part.start)}"


def summarised(found: Iterable[Difference]) -> list[str]:
    """Write some differences as few lines."""
    return condensed((each.subject, each.text) for each in found)


def condensed(lines: Iterable[tuple[str, str]]) -> list[str]:
    """Write (name, text) pairs, with one line for those that differ only in a position."""
    alike: dict[tuple[str, str], list[str]] = {}
    for name, text in lines:
        alike.setdefault((re.sub(r"\[\d+\]", "[]", name, count=1), text), []).append(name)
    result = []
    for (pattern, text), names in alike.items():
        places = listed(int(n) for name in names for n in re.findall(r"\[(\d+)\]", name)[:1])
        result.append(f"{pattern.replace('[]', f'[{places}]', 1)}: {text}")
    return result


def _plain(value: Any) -> Any:
    if isinstance(value, Part):
        return {key: _plain(item) for key, item in value if item not in (None, (), {})}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, OpenEnd) else value
