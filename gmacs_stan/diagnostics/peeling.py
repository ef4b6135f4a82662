"""An assessment as it would have stood some years earlier."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..assessment import Assessment, Parameter
from ..assessment.base import Part, YearRange, Years, covers
from ..assessment.biology import GrowthMatrix, Recruitment, RecruitmentDeviations
from ..assessment.curves import Curve, Supplied
from ..assessment.fleets import DiscardMortality, Fishing
from ..assessment.observations import Index, Row
from ..assessment.parameters import Block, CovariateEffect, Deviations, Spline, Vector
from ..assessment.settings import Projection, ReferencePoints, ReferenceYears
from ..assessment.table import TABLES, Path, name_of, walk
from ..errors import InputError

RECENT_YEARS = 10
"""A range of reference years keeps its length up to this, so "the last five years" stay five."""

_FROM_A_REGIME_SHIFT = ("recruitment_years", "sex_ratio_years", "resample_years")


@dataclass(frozen=True)
class Peel:
    """A shortened assessment, and where its parts came from."""

    assessment: Assessment
    renamed: dict[str, str]
    """The full model's names for the parameters whose position, and so name, has changed."""
    index_rows: tuple[int, ...]
    """The position of each index row in the full model."""

    def full_name(self, name: str) -> str:
        """Give the full model's name for a parameter or a single deviation of the peel."""
        vector, bracket, label = name.rpartition("[")
        if name not in self.renamed and vector in self.renamed:
            return self.renamed[vector] + bracket + label
        return self.renamed.get(name, name)


def peel(model: Assessment, years: int) -> Peel:
    """Take the last `years` years off a model: its data, and all that only they inform."""
    return _Knife(model, years, ahead=0).cut()


def year_ahead(model: Assessment, years: int) -> Peel:
    """Extend a peel by one year, with that year's catches and the indices that it withheld.

    The withheld rows are not fitted, and there are no new compositions or growth data. The
    parameters are the peel's, under the same names, with deviations for the added year.
    """
    return _Knife(model, years, ahead=1).cut()


class _Knife:
    """Copies a model as plain dicts, cutting each part that has years in it."""

    def __init__(self, model: Assessment, years: int, ahead: int) -> None:
        self.model, self.years, self.ahead = model, years, ahead
        self.last = model.last_year - years
        if years < 0 or self.last <= model.first_year:
            raise InputError(
                f"{years} years cannot be peeled from a model of {model.first_year}-"
                f"{model.last_year}; at most {len(model.years) - 2} can"
            )
        self.early = {
            (type(row), row.series)
            for row in (*model.indices, *model.compositions)
            if row.used and row.year == model.last_year + 1
        }
        self.seen_next_year = self._seen_next_year()
        self.moved: dict[str, str] = {}

    def cut(self) -> Peel:
        model, end = self.model, self.last + self.ahead
        index_rows = [i for i, row in enumerate(model.indices) if self._has(row, self.last)]
        fitted = {model.indices[i].series for i in index_rows if model.indices[i].used}
        withheld = [
            i
            for i, row in enumerate(model.indices)
            if self._has(row, end) and not self._has(row, self.last) and row.series in fitted
        ]
        tables: dict[str, Any] = {
            "catches": [row for row in model.catches if row.year <= end],
            "indices": [model.indices[i] for i in index_rows]
            + [model.indices[i].model_copy(update={"used": False}) for i in withheld],
            "compositions": [row for row in model.compositions if self._has(row, self.last)],
            "increments": [row for row in model.increments if (row.year or self.last) <= self.last],
            "tags": [
                row
                for row in model.tags
                if max(row.recapture_year, row.growth_year or self.last) <= self.last
            ],
            "covariates": model.covariates,
        }
        self.fishing = {row.fleet for row in tables["catches"] if row.year >= model.first_year}
        tree = {key: self._copy(node, (key,), (key,)) for key, node in model if key not in TABLES}
        tree |= tables | {"last_year": end}
        self._drop_empty_series(tree)
        self._mend_references(tree)
        return Peel(
            Assessment.model_validate(tree),
            {new: old for old, new in self.moved.items() if new != old},
            (*index_rows, *withheld),
        )

    def _has(self, row: Row, last: int) -> bool:
        """Say whether an assessment ending in `last` would have had a row."""
        early = row.season == 1 and (type(row), row.series) in self.early
        return row.year <= last + early

    def _seen_next_year(self) -> set[str]:
        """Name the parts that the rows kept from the year after the last depend on."""
        parts = dict((name_of(path), part) for path, part in walk(self.model))
        names: set[str] = set()
        for row in (*self.model.indices, *self.model.compositions):
            if row.used and row.year == self.last + 1 and self._has(row, self.last):
                table = "index_series" if isinstance(row, Index) else "composition_series"
                names.add(f"{table}.{row.series}")
                fleet: str | None = row.fleet
                while fleet is not None:
                    names |= {f"fleets.{fleet}.selectivity", f"fleets.{fleet}.female_selectivity"}
                    fleet = self.model.fleets[fleet].within
        while True:
            copied = {
                part.same_as
                for name, part in parts.items()
                if isinstance(part, Curve | Parameter) and part.same_as and _within(name, names)
            }
            if copied <= names:
                return names
            names |= copied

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
        changes = self._changes(node, old)
        if changes is None:
            return None
        if isinstance(node, Parameter | Vector):
            self.moved[name_of(old)] = name_of(new)
        fields = node.__dict__ | changes
        return {key: self._copy(item, (*old, key), (*new, key)) for key, item in fields.items()}

    def _changes(self, part: Part, path: Path) -> dict[str, Any] | None:
        """Give the fields of a part that the peel changes, or None if nothing of it is left."""
        end = self.last + self.ahead
        match part:
            case Supplied() | GrowthMatrix() | DiscardMortality() if part.years:
                years = self._clip(part.years, end + 1)
                return {"years": years} if years else None
            case Block() | CovariateEffect() if part.years:
                informed = self._informed(part.years, path)
                return {"years": self._clip(part.years, end + 1)} if informed else None
            case Parameter() if self.ahead and part.blocks:
                return {"blocks": self._carry_forward(part.blocks, path)}
            case Deviations():
                return self._deviations(part, path)
            case Spline():
                return self._spline(part)
            case Recruitment() if part.bias_ramp:
                rise, top, *fall = part.bias_ramp
                fall = [max(year - self.years, top) for year in fall]
                return {"bias_ramp": (rise, top, *fall)}
            case Vector() if path[0] == "recruitment":
                first, last = self._recruitment_years()
                given = isinstance(part, RecruitmentDeviations) and part.years
                return _labels_until(part, last) | ({"years": (first, last)} if given else {})
            case Vector() if path[0] == "fleets":
                return _labels_until(part, end)
            case Fishing() if part.effort_years:
                return {"effort_years": self._effort_years(part.effort_years, str(path[1]))}
            case ReferenceYears():
                return self._reference_years(part)
        return {}

    def _clip(self, years: Years, end: int) -> Years:
        return tuple((first, min(last, end)) for first, last in years if first <= end)

    def _informed(self, years: Years, path: Path) -> bool:
        """Say whether the peel has any data on an effect in these years."""
        return min(years)[0] <= self.last + _within(name_of(path), self.seen_next_year)

    def _carry_forward(self, blocks: tuple[Block, ...], path: Path) -> tuple[Block, ...]:
        """Let the block in force go on where the full model starts one that the peel lacks."""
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
        end += next_year or _within(name_of(path), self.seen_next_year)
        return {"years": self._clip(part.years, end)} | _labels_until(part, end)

    def _spline(self, part: Spline) -> dict[str, Any]:
        """Keep the nodes up to the first that is not before the last year."""
        count = max(sum(node < self.last for node in part.nodes) + 1, 2)
        if all(value.fixed for value in part.values[count:]):
            return {}
        return {"nodes": part.nodes[:count], "values": part.values[:count]}

    def _recruitment_years(self) -> YearRange:
        """End the deviations as long before the last year as the full model does."""
        model = self.model
        first, last = model.recruitment.deviations.years or (model.first_year, model.last_year)
        if last - self.years < first:
            raise InputError(f"no recruitment deviation is left in a model ending in {self.last}")
        return first, last - self.years + (self.ahead if last == model.last_year else 0)

    def _effort_years(self, years: Years, fleet: str) -> Years | None:
        left = self._clip(years, self.last)
        if not left and fleet in self.fishing:
            raise InputError(f"the effort_years of fleet {fleet!r} are all after {self.last}")
        return left or None

    def _reference_years(self, part: ReferenceYears) -> dict[str, Any]:
        first_year, back = self.model.first_year, self.years
        changes: dict[str, Any] = {}
        for key, value in part:
            if key.endswith("_years") and value is not None:
                first, last = value
                least = 1 if key in _FROM_A_REGIME_SHIFT else min(last - first + 1, RECENT_YEARS)
                first = min(first, last - back - least + 1)
                changes[key] = (max(first, first_year), max(last - back, first_year))
        if part.growth_year is not None:
            changes["growth_year"] = max(part.growth_year - back, first_year)
        if isinstance(part, Projection) and part.last_year is not None:
            changes["last_year"] = part.last_year - back + self.ahead
        if isinstance(part, ReferencePoints):
            changes |= self._fleets_still_fishing(part)
        return changes

    def _fleets_still_fishing(self, part: ReferencePoints) -> dict[str, Any]:
        """Leave out fleets that begin later. Without its target fleet a peel gives no advice."""
        began = [row.fleet for row in self.model.catches if row.year in self.model.years]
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

        def keep(group: str, before: Any, after: set[str | None]) -> None:
            emptied = {row.series for row in before} - after
            tree[group] = {name: item for name, item in tree[group].items() if name not in emptied}

        model, rows = self.model, tree["compositions"]
        keep("catch_series", model.catches, {row.series for row in tree["catches"]})
        keep("composition_series", model.compositions, {row.series for row in rows})
        parts = {(row.series, row.part) for row in rows}
        needed = {name for row in tree["indices"] for name in (row.series, row.extra_cv_from)}
        for name, series in tree["composition_series"].items():
            series["parts"] = {k: v for k, v in series["parts"].items() if (name, k) in parts}
            needed |= {part["catchability"] for part in series["parts"].values()}
        keep("index_series", model.indices, needed)
        gone = {
            f"{group}.{name}"
            for group in ("index_series", "composition_series")
            for name in getattr(model, group)
            if name not in tree[group]
        }
        self.moved = {old: new for old, new in self.moved.items() if not _within(old, gone)}

    def _mend_references(self, tree: dict[str, Any]) -> None:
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


def _within(name: str, heads: set[str]) -> bool:
    return any(name == head or name.startswith(f"{head}.") for head in heads)


def _labels_until(part: Vector, last: int) -> dict[str, Any]:
    values = {key: value for key, value in part.values.items() if int(key.split(":")[0]) <= last}
    return {"values": values}


def _parameter_dicts(node: Any) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict) and node.keys() == Parameter.model_fields.keys():
        yield node
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _parameter_dicts(child)
