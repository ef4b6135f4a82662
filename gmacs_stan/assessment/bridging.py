"""The models that lead from one assessment to another, a change at a time."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from .base import Part
from .differences import Difference, aligned, differences
from .editing import validated
from .kinds import KINDS, SERIES
from .matching import series_of
from .model import Assessment
from .parameters import Estimable
from .problems import InvalidModel, Path, name_of, unknown
from .ranges import under
from .table import walk

Groups = Mapping[str, Sequence[str]]
"""The names of the differences of each step, by its label."""

_STARTS = "starts and phases"
_IDLE = "labels and projection settings"
_WHOLE = ("parts", "log_numbers")
"""Keys whose entries change together."""


@dataclass(frozen=True)
class Step:
    """One model of a bridge, and how it differs from the one before."""

    label: str
    differences: list[Difference]
    model: Assessment


def steps_between(old: Assessment, new: Assessment, groups: Groups) -> list[Step]:
    """Give a step for each of `groups`, and then the usual steps for the other differences.

    A step that gives no valid model alone takes in the steps that it needs. The last is `new`.
    """
    found = differences(old, new)
    chosen = _chosen(found, groups)
    taken = {id(each) for group in chosen.values() for each in group}
    waiting = [*chosen.items(), *_usual(old, new, [d for d in found if id(d) not in taken]).items()]
    mixer, done, steps, put_off = _Mixer(old, new), list[Difference](), list[Step](), 0
    while waiting:
        label, own = waiting.pop(0)
        needed = mixer.needed([*done, *own], waiting)
        if needed is None and label not in chosen and put_off < len(waiting):
            waiting.append((label, own))
            put_off += 1
            continue
        for other in list(waiting) if needed is None else needed:
            waiting.remove(other)
            label, own = f"{label} + {other[0]}", [*own, *other[1]]
        done, put_off = [*done, *own], 0
        steps.append(Step(label, own, mixer.model(done) if waiting else new))
    return steps


def _chosen(found: list[Difference], groups: Groups) -> dict[str, list[Difference]]:
    """Give each difference to the first group that names it, or a part that holds it."""
    chosen: dict[str, list[Difference]] = {}
    left, faults = list(found), []
    for label, names in groups.items():
        for name in names:
            pattern = re.escape(name).replace(r"\*", ".*") + r"($|[.\[])"
            if not any(re.match(pattern, each.name) for each in found):
                cause = unknown("difference", name, [each.name for each in found])
                faults.append(f"step {label!r}: {cause if found else 'the models do not differ'}")
            chosen.setdefault(label, []).extend(d for d in left if re.match(pattern, d.name))
            left = [each for each in left if not re.match(pattern, each.name)]
        if not faults and not chosen.get(label):
            faults.append(f"step {label!r} names no difference that an earlier step has not taken")
    if faults:
        raise InputError(*faults)
    return chosen


def _usual(old: Assessment, new: Assessment, found: list[Difference]) -> dict[str, list[Any]]:
    """Group differences as an author would: revisions, the new year, each series, each setting."""
    parameters = {p for model in (old, new) for p, x in walk(model) if isinstance(x, Estimable)}
    labelled = {id(d): _step_of_rows(d, old, new) for d in found if d.is_of_rows}
    # A series comes or goes together with its options.
    whole = {
        (SERIES[str(d.path[0])], d.path[1]): labelled[id(d)]
        for d in found
        if d.path[0] in SERIES and _is_whole_series(d, old, new)
    }
    changed = {_setting(d.path, parameters) for d in found if d.kind not in ("start", "phase")}
    for each in found:
        setting = _setting(each.path, parameters)
        if each.is_of_rows:
            continue
        if each.path[:2] in whole:
            labelled[id(each)] = whole[each.path[:2]]  # type: ignore[index]
        elif each.name == "last_year":
            labelled[id(each)] = _year_step(new)
        elif each.kind == "label" or each.path[0] == "projection":
            labelled[id(each)] = 6, _IDLE
        else:
            labelled[id(each)] = (4, setting) if setting in changed else (5, _STARTS)
    groups: dict[str, list[Difference]] = {}
    for each in sorted(found, key=lambda each: labelled[id(each)][0]):
        groups.setdefault(labelled[id(each)][1], []).append(each)
    return groups


def _year_step(new: Assessment) -> tuple[int, str]:
    return 1, f"last year {new.last_year} and its catches"


def _step_of_rows(rows: Difference, old: Assessment, new: Assessment) -> tuple[int, str]:
    """Give the rank and label of a step."""
    table, subject = str(rows.path[0]), name_of(rows.path)
    if _is_whole_series(rows, old, new):
        return (2, f"new series {subject}") if rows.new else (3, f"dropped {subject}")
    # Rows that come and go within a series' years may be the same crab, so they change together.
    if rows.kind == "revised" or not rows.is_later:
        return 0, f"revised {subject}"
    # A new year without its catches would be a closure.
    is_survey = any(kind.table == table and kind.next_year for kind in KINDS.values())
    first, last = sorted((old.last_year, new.last_year))
    if not is_survey and any(first < row.year <= last for row in rows.old + rows.new):
        return _year_step(new)
    return (2, f"added to {subject}") if rows.new else (3, f"removed from {subject}")


def _is_whole_series(rows: Difference, old: Assessment, new: Assessment) -> bool:
    tables = (getattr(model, str(rows.path[0])) for model in (old, new))
    return len(rows.path) > 1 and any(
        str(rows.path[1]) not in map(series_of, each) for each in tables
    )


def _setting(path: Path, parameters: set[Path]) -> str:
    """Name the parameter, list or option that a path lies in."""
    for depth, key in enumerate(path):
        if isinstance(key, int) or path[:depth] in parameters or path[depth - 1] in _WHOLE:
            return name_of(path[:depth] or path)
    return name_of(path)


class _Mixer:
    """Builds the model that has some of the differences."""

    def __init__(self, old: Assessment, new: Assessment) -> None:
        self.old, self.new, self.all = old, new, differences(old, new)
        self.later = aligned(old, new)

    def model(self, applied: list[Difference]) -> Assessment:
        names = {each.name for each in applied}
        # Start from the model whose last year this one has, so that its ranges of years fit.
        from_new = "last_year" in names
        base = self.new if from_new else self.old
        tree: Any = dict(base) | {"name": self.new.name, "notes": ()}
        for each in self.all:
            if (each.name in names) == from_new:
                continue
            leaving, coming = (each.new, each.old) if from_new else (each.old, each.new)
            if each.is_of_rows:
                table = str(each.path[0])
                tree[table] = _exchanged(tree[table], leaving, coming)
            else:
                tree = _with(tree, each.path, coming)
        return validated(base, tree)[0]

    def _problems(self, applied: list[Difference]) -> Sequence[Any]:
        try:
            self.model(applied)
        except InvalidModel as error:
            return error.problems
        return ()

    def needed(self, applied: list[Difference], others: list[Any]) -> list[Any] | None:
        """Find a few other steps with which these differences make a valid model, if any do."""

        def problems(steps: list[Any]) -> Sequence[Any]:
            return self._problems([*applied, *(each for _, group in steps for each in group)])

        taken: list[Any] = []
        left = problems(taken)
        while left:
            heads = {str(problem.path[0]) for problem in left if problem.path}
            nearest = sorted(
                others, key=lambda step: not any(under(d.name, heads) for d in step[1])
            )
            tries = ((step, problems([*taken, step])) for step in nearest if step not in taken)
            better = next(((step, now) for step, now in tries if _fewer(now, left)), None)
            if better is None:
                return None
            taken, left = [*taken, better[0]], better[1]
        for step in list(taken):
            if not problems(rest := [other for other in taken if other is not step]):
                taken = rest
        return taken


def _fewer(now: Sequence[Any], before: Sequence[Any]) -> bool:
    """Say whether a fault is mended. That may uncover others, which were not looked for."""
    mended = {each.message for each in before} - {each.message for each in now}
    return len(now) < len(before) or bool(mended)


def _exchanged(rows: Sequence[Any], leaving: Sequence[Any], coming: Sequence[Any]) -> list[Any]:
    """Put revised rows where the old ones stood, and added rows at the end."""
    if leaving and coming:
        others = {id(row): other for row, other in zip(leaving, coming, strict=True)}
        return [others.get(id(row), row) for row in rows]
    gone = set(map(id, leaving))
    return [*(row for row in rows if id(row) not in gone), *coming]


def _with(node: Any, path: Path, value: Any) -> Any:
    """Copy a tree with one value changed. None takes an entry out of a table of names."""
    if not path:
        return value
    key, rest = path[0], path[1:]
    if isinstance(key, int):
        return [_with(item, rest, value) if i == key else item for i, item in enumerate(node)]
    fields = dict(node.__dict__ if isinstance(node, Part) else node)
    if value is None and not rest:
        fields.pop(key, None)
        return fields
    return fields | {key: _with(fields.get(key), rest, value)}
