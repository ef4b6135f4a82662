"""An assessment as it would have stood some years earlier."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..assessment import Assessment, Parameter
from ..assessment.base import OpenEnd, Part, YearRange, Years, covers, spelt
from ..assessment.biology import GrowthMatrix, Recruitment, RecruitmentDeviations
from ..assessment.curves import Supplied
from ..assessment.fleets import DiscardMortality, Fishing
from ..assessment.kinds import KINDS, SERIES, TABLES, Kind
from ..assessment.limits import CALENDAR_YEAR
from ..assessment.observations import Row
from ..assessment.parameters import Block, CovariateEffect, Deviations, Spline, Vector
from ..assessment.ranges import ranges_of, seen_by, tied, under
from ..assessment.settings import ReferencePoints, ReferenceYears
from ..assessment.table import Path, fishing_fleets, fishing_rows, name_of, survey_rows, walk
from ..errors import InputError

GONE = "left out"


@dataclass(frozen=True)
class Peel:
    """A shortened assessment, and where its parts came from."""

    assessment: Assessment
    renamed: dict[str, str]
    """The full model's names for the parameters whose position, and so name, has changed."""
    index_rows: tuple[int, ...]
    """The position of each index row in the full model."""
    changes: dict[str, tuple[str, str]]
    """Each setting that differs, by its name in the full model: what it was, and what it is."""

    def full_name(self, name: str) -> str:
        """Give the full model's name for a parameter or a single deviation of the peel."""
        vector, bracket, label = name.rpartition("[")
        if name not in self.renamed and vector in self.renamed:
            return self.renamed[vector] + bracket + label
        return self.renamed.get(name, name)


def peel(model: Assessment, years: int) -> Peel:
    """Take the last `years` years off a model: its data, and all that only they inform."""
    return _Peeler(model, years, ahead=0).peel()


def year_ahead(model: Assessment, years: int) -> Peel:
    """Extend a peel by one year, with that year's catches and the indices that it withheld.

    The withheld rows are not fitted, and there are no new compositions or growth data. The
    parameters are the peel's, under the same names, with deviations for the added year.
    """
    return _Peeler(model, years, ahead=1).peel()


class _Peeler:
    """Copies a model as plain dicts, shortening each part that has years in it."""

    def __init__(self, model: Assessment, years: int, ahead: int) -> None:
        self.model, self.years, self.ahead = model, years, ahead
        self.last = model.last_year - years
        if years < 0 or self.last <= model.first_year:
            raise InputError(
                f"{years} years cannot be peeled from a model of {model.first_year}-"
                f"{model.last_year}; at most {len(model.years) - 2} can"
            )
        self.surveyed_next_year = {
            (type(row), row.series)
            for row in survey_rows(model)
            if row.used and row.year == model.last_year + 1
        }
        self.seen_next_year = self._seen_next_year()
        self.moved: dict[str, str] = {}
        self.changes: dict[str, tuple[str, str]] = {}

    def peel(self) -> Peel:
        model, end = self.model, self.last + self.ahead
        index_rows = [i for i, row in enumerate(model.indices) if self._has(row, self.last)]
        fitted = {model.indices[i].series for i in index_rows if model.indices[i].used}
        withheld = [
            i
            for i, row in enumerate(model.indices)
            if self._has(row, end) and not self._has(row, self.last) and row.series in fitted
        ]
        tables = {kind.table: self._rows(kind) for kind in KINDS.values()}
        tables["catches"] = [row for row in model.catches if row.year <= end]
        tables["indices"] += [model.indices[i].model_copy(update={"used": False}) for i in withheld]
        self.fishing = {row.fleet for row in fishing_rows(model) if row.year <= end}
        for fleet in sorted(fishing_fleets(model) - self.fishing):
            self.changes[f"fleets.{fleet}.fishing"] = "in the model", GONE
        tree = {key: self._copy(node, (key,), (key,)) for key, node in model if key not in TABLES}
        tree |= tables | {"covariates": model.covariates, "last_year": end}
        self._drop_empty_series(tree)
        self._update_references(tree)
        return Peel(
            Assessment.model_validate(tree),
            {new: old for old, new in self.moved.items() if new != old},
            (*index_rows, *withheld),
            self.changes,
        )

    def _rows(self, kind: Kind) -> list[Any]:
        """List the observations of one kind that the peel has."""
        rows, last = getattr(self.model, kind.table), self.last
        if kind.series:
            return [row for row in rows if self._has(row, last)]
        return [r for r in rows if all((getattr(r, key) or last) <= last for key in kind.years)]

    def _has(self, row: Row, last: int) -> bool:
        """Say whether an assessment ending in `last` would have had a row."""
        early = row.season == 1 and (type(row), row.series) in self.surveyed_next_year
        return row.year <= last + early

    def _seen_next_year(self) -> set[str]:
        """Name the parts that the rows kept from the year after the last depend on."""
        rows = survey_rows(self.model)
        kept = [r for r in rows if r.used and r.year > self.last and self._has(r, self.last)]
        return seen_by(self.model, kept)

    def _copy(self, node: Any, old: Path, new: Path) -> Any:
        """Copy a node from its path in the full model to its path in the peel. None drops it."""
        if isinstance(node, dict):
            return {key: self._copy(item, (*old, key), (*new, key)) for key, item in node.items()}
        if isinstance(node, tuple) and node and isinstance(node[0], Part):
            items: list[Any] = []
            for i, item in enumerate(node):
                if (copy := self._copy(item, (*old, i), (*new, len(items)))) is not None:
                    items.append(copy)
            return items
        if not isinstance(node, Part):
            return node
        moved = self._moved_back(node)
        changes = self._changes(node.model_copy(update=moved) if moved else node, old)
        changes = None if changes is None else moved | changes
        self._record(node, old, changes)
        if changes is None:
            return None
        if isinstance(node, Parameter | Vector):
            self.moved[name_of(old)] = name_of(new)
        fields = node.__dict__ | changes
        return {key: self._copy(item, (*old, key), (*new, key)) for key, item in fields.items()}

    def _record(self, part: Part, path: Path, changes: dict[str, Any] | None) -> None:
        """Note the settings that differ. Starts, and a schedule that is only cut, count as data."""
        if isinstance(part, Supplied | GrowthMatrix | DiscardMortality):
            only_cut = self._clip(part.years or (), self.last + self.ahead + 1)
            if (changes or {}).get("years", ()) == only_cut:
                return
        if changes is None:
            self.changes[name_of(path)] = "in the model", GONE
            return
        for key, new in changes.items():
            before, after = (_in_words(key, each) for each in (getattr(part, key), new))
            if before != after and key not in ("values", "blocks"):
                self.changes[name_of((*path, key))] = before, after

    def _moved_back(self, part: Part) -> dict[str, Any]:
        """Move the ends that are counted from the last year. What runs to "last" is cut later."""
        if isinstance(part, ReferenceYears | RecruitmentDeviations):
            return {}

        def back(year: int) -> int:
            is_tied = isinstance(year, OpenEnd) and year.spelling != "first"
            return max(year - self.years, self.model.first_year) if is_tied else int(year)

        moved: dict[str, Any] = {}
        for key, years in ranges_of(part):
            if any(isinstance(year, OpenEnd) for ends in years for year in ends):
                runs_on = key == "years"
                ranges = [
                    (back(start), int(end) if runs_on and spelt(end) == "last" else back(end))
                    for start, end in years
                ]
                if key == "standardise":
                    moved[key] = min(ranges[0]), ranges[0][1]
                else:
                    moved[key] = tuple((start, end) for start, end in ranges if start <= end)
        return moved

    def _changes(self, part: Part, path: Path) -> dict[str, Any] | None:
        """Give the fields of a part that the peel changes, or None if nothing of it is left."""
        end = self.last + self.ahead
        match part:
            case Supplied() | GrowthMatrix() | DiscardMortality() if part.years is not None:
                years = self._clip(part.years, end + 1)
                return {"years": years} if years else None
            case Block() | CovariateEffect() if part.years is not None:
                informed = self._informed(part.years, path)
                return {"years": self._clip(part.years, end + 1)} if informed else None
            case Parameter() if self.ahead and part.blocks:
                return {"blocks": self._carry_forward(part.blocks, path)}
            case Deviations():
                return self._deviations(part, path)
            case Spline():
                return self._spline(part)
            case Recruitment() if part.bias_ramp:
                return {"bias_ramp": self._bias_ramp(part.bias_ramp)}
            case Vector() if path[0] == "recruitment":
                first, last = self._recruitment_years()
                given = isinstance(part, RecruitmentDeviations) and part.years
                return _labels_until(part, last, first) | (
                    {"years": (first, last)} if given else {}
                )
            case Vector() if path[0] == "fleets":
                return _labels_until(part, end)
            case Fishing() if part.effort_years is not None:
                return {"effort_years": self._effort_years(part.effort_years, str(path[1]))}
            case ReferenceYears():
                return self._reference_years(part)
        return {}

    def _clip(self, years: Years, end: int) -> Years:
        return tuple((first, min(last, end)) for first, last in years if first <= end)

    def _informed(self, years: Years, path: Path) -> bool:
        """Say whether the peel has any data on an effect in these years."""
        end = self.last + under(name_of(path), self.seen_next_year)
        return any(start <= end for start, _ in years)

    def _carry_forward(self, blocks: tuple[Block, ...], path: Path) -> tuple[Block, ...]:
        """Extend the current block over the years of any later block that the peel drops."""
        blocks = tuple(block.model_copy(update=self._moved_back(block)) for block in blocks)
        unknown = [block for block in blocks if not self._informed(block.years, path)]
        for first, last in sorted(years for block in unknown for years in block.years):
            blocks = tuple(
                block.model_copy(update={"years": (*block.years, (first, last))})
                if self._informed(block.years, path)
                and covers(block.years, first - 1)
                and not any(covers(block.years, year) for year in range(first, last + 1))
                else block
                for block in blocks
            )
        return blocks

    def _deviations(self, part: Deviations, path: Path) -> dict[str, Any] | None:
        end = self.last + self.ahead
        if part.years is None:
            return _labels_until(part, end)
        if not self._informed(part.years, path):
            return None
        next_year = covers(part.years, self.model.last_year + 1)
        end += next_year or under(name_of(path), self.seen_next_year)
        years = self._clip(part.years, end)
        values = {label: value for label, value in part.values.items() if covers(years, int(label))}
        return {"years": years, "values": values}

    def _spline(self, part: Spline) -> dict[str, Any]:
        """Keep the nodes up to the first that is not before the last year."""
        count = max(sum(node < self.last for node in part.nodes) + 1, 2)
        if all(value.fixed for value in part.values[count:]):
            return {}
        return {"nodes": part.nodes[:count], "values": part.values[:count]}

    def _bias_ramp(self, ramp: tuple[int, ...]) -> tuple[int, ...]:
        """Move the end of the bias ramp back with the last year, if it lies at that year."""
        last = self.model.last_year
        falls_at_end = ramp[2] <= last and ramp[3] >= last - 1
        years: list[int] = []
        for i, year in enumerate(ramp):
            is_tied = str(spelt(year)).startswith("last") or (i >= 2 and falls_at_end)
            years.append(max([year - self.years * is_tied, *years]))
        return tuple(years)

    def _recruitment_years(self) -> YearRange:
        """Move an end that is tied to the last year, and otherwise cut only what lies beyond."""
        model = self.model
        given = model.recruitment.deviations.years or (model.first_year, model.last_year)
        first, last = self._back(tied(model, "recruitment_years", given))
        beyond = given[1] > model.last_year
        first, last = max(first, model.first_year), min(last, self.last + beyond)
        if last < first:
            raise InputError(f"no recruitment deviation is left in a model ending in {self.last}")
        return first, last + (self.ahead if given[1] == model.last_year else 0)

    def _back(self, years: YearRange) -> YearRange:
        """Place the open ends of a range in the years of the peel."""
        start, end = (
            int(
                year.placed(self.model.first_year, self.last) if isinstance(year, OpenEnd) else year
            )
            for year in years
        )
        return start, end

    def _effort_years(self, years: Years, fleet: str) -> Years | None:
        left = self._clip(years, self.last)
        if not left and fleet in self.fishing:
            raise InputError(f"the effort_years of fleet {fleet!r} are all after {self.last}")
        return left or None

    def _reference_years(self, part: ReferenceYears) -> dict[str, Any]:
        """Move the ranges that are tied to the last year. A past period stays, as far as it can."""
        model = self.model
        changes: dict[str, Any] = {}
        for key, (years,) in ranges_of(part):
            start, end = self._back(tied(model, key, years))
            end = min(end, self.last)
            if start > end:  # None of its years is left, so it takes as many of the latest.
                start = end - (years[1] - years[0])
            ends = max(start, model.first_year), max(end, model.first_year)
            changes[key] = tuple(map(self._still_open, years, ends))
        if part.growth_year is not None:
            year = self._back((part.growth_year, part.growth_year))[0]
            changes["growth_year"] = max(min(year, self.last), model.first_year)
        if isinstance(part, ReferencePoints):
            changes |= self._fleets_still_fishing(part)
        return changes

    def _still_open(self, before: int, year: int) -> int:
        """Keep an open end open, so that the peel can be updated as the model was."""
        if isinstance(before, OpenEnd) and not self.ahead:
            placed = before.placed(self.model.first_year, self.last)
            return placed if placed == year else year
        return year

    def _fleets_still_fishing(self, part: ReferencePoints) -> dict[str, Any]:
        """Leave out fleets that begin later. Without its target fleet a peel gives no advice."""
        began = fishing_fleets(self.model)
        scaled = part.scaled_fleets or [name for name in self.model.fleets if name in began][:1]
        if all(name in self.fishing for name in scaled):
            return {}
        left = tuple(name for name in scaled if name in self.fishing)
        shares = {name: share for name, share in (part.allocation or {}).items() if name in left}
        if not left or (part.allocation and not any(shares.values())):
            return {"enabled": False, "scaled_fleets": None, "allocation": None}
        return {"scaled_fleets": left, "allocation": shares or None}

    def _drop_empty_series(self, tree: dict[str, Any]) -> None:
        """Drop the series and parts that lost all their rows, unless another still uses them."""
        parts = {(row.series, row.part) for row in tree["compositions"]}
        borrowed = {row.extra_cv_from for row in tree["indices"]}
        for name, series in tree["composition_series"].items():
            series["parts"] = {k: v for k, v in series["parts"].items() if (name, k) in parts}
            borrowed |= {part["catchability"] for part in series["parts"].values()}
        gone = set()
        # Index series come last in the list of changes.
        for table in sorted(SERIES, key=lambda table: table == "indices"):
            kept = {row.series for row in tree[table]} | (borrowed if table == "indices" else set())
            for name in sorted({row.series for row in getattr(self.model, table)} - kept):
                tree[SERIES[table]].pop(name, None)
                gone.add(f"{SERIES[table]}.{name}")
                self.changes[f"{SERIES[table]}.{name}"] = "in the model", GONE
        self.moved = {old: new for old, new in self.moved.items() if not under(old, gone)}

    def _update_references(self, tree: dict[str, Any]) -> None:
        """Point references at the new names. A dropped parameter that is still copied is kept."""
        parameters = {name_of(p): (p, x) for p, x in walk(self.model) if isinstance(x, Parameter)}
        waiting = list(_parameter_dicts(tree))
        while waiting:
            fields = waiting.pop()
            for key in ("same_as", "relative_to"):
                if (name := fields[key]) in parameters and name not in self.moved:
                    path, part = parameters[name]
                    label = "peeled_" + "_".join(map(str, path)).replace(".", "_")
                    copy = self._copy(part, path, ("other_parameters", label))
                    tree["other_parameters"][label] = copy
                    waiting += _parameter_dicts(copy)
                fields[key] = self.moved.get(name, name)


def _in_words(key: str, value: Any) -> str:
    if value is None:
        return "not set"
    if key.endswith("years") or key == "standardise":
        ranges = (value,) if value and isinstance(value[0], int) else value
        return " and ".join(str(a) if a == b else f"{a}-{b}" for a, b in ranges)
    if isinstance(value, tuple | dict):
        return f"[{', '.join(f'{v:g}' if isinstance(v, float) else str(v) for v in value)}]"
    return str(value).lower()


def _labels_until(part: Vector, last: int, first: int = -CALENDAR_YEAR) -> dict[str, Any]:
    years = range(first, last + 1)
    return {"values": {k: v for k, v in part.values.items() if int(k.split(":")[0]) in years}}


def _parameter_dicts(node: Any) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict) and node.keys() == Parameter.model_fields.keys():
        yield node
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _parameter_dicts(child)
