"""Size compositions in any layout: wide or long, by bin or by size, or an animal a row."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from .. import limits
from ..problems import Unreadable, listed, shown
from . import sizes
from .remarks import counted
from .sizes import Label
from .values import Values

Row = tuple[int, dict[str, Any]]
Key = tuple[str, str]
_OF_A_CELL = ("size", "upper", "bin", "count")


@dataclass
class Sample:
    """One composition, with its count under each label. A blank has none."""

    line: int
    fields: dict[str, Any]
    counts: dict[int, Any] = field(default_factory=dict)

    @property
    def key(self) -> Key:
        return str(self.fields.get("series")), str(self.fields.get("part", "all"))


class Samples:
    """Gathers the rows of a table into samples, with their counts under the table's own labels."""

    def __init__(self, values: Values, rows: list[Row]) -> None:
        self.values, self.sheet, self.target = values, values.sheet, values.target
        columns = values.columns.keys()
        self.is_wide = bool(self.sheet.labels)
        self.is_raw = not self.is_wide and "count" not in columns
        if self.is_wide and (both := [name for name in _OF_A_CELL if name in columns]):
            raise self.sheet.refusal(f"found both a column {both[0]!r} and a column for each bin")
        if not self.is_wide and len(columns & {"size", "bin"}) != 1:
            raise self.sheet.refusal(
                "expected a column for each bin, named by its size or as bin_1, bin_2, ...; or "
                "one column 'size', with a 'count' unless each row is one animal"
            )
        self.labels: list[Label] = []
        self.samples = self._wide(rows) if self.is_wide else self._long(rows)
        self.numbers = self._bin_numbers()
        """The number of each label, or None if they are sizes."""
        if self.numbers is None:
            self.labels = [self._converted(label) for label in self.labels]
            self._leave_out_empty()
        self._part_by_sex()
        self._fill_sample_sizes()

    def _wide(self, rows: list[Row]) -> list[Sample]:
        self.labels = [label for label in sizes.labels_of(self.sheet.labels) if label]
        seen = Counter(label[:2] for label in self.labels)
        for label, cell in zip(self.labels, self.sheet.labels, strict=True):
            if seen[label[:2]] > 1:
                raise self.sheet.refusal(f"the column {shown(cell)} is given twice")
        samples = [
            Sample(line, row, {i: count for i, count in enumerate(counts) if count is not None})
            for (line, row), *counts in zip(rows, *self.values.bins, strict=True)
        ]
        if empty := [sample for sample in samples if not sample.counts]:
            years = listed(y for s in empty if isinstance(y := s.fields.get("year"), int))
            self.sheet.say(f"rows with no counts left out, for {years}", empty[0].line)
        return [sample for sample in samples if sample.counts]

    def _long(self, rows: list[Row]) -> list[Sample]:
        self._refuse_serial_numbers()
        column = "size" if "size" in self.values.columns else "bin"
        names = list(dict.fromkeys(c for c in self.values.columns[column] if isinstance(c, str)))
        labels = dict(zip(names, sizes.labels_of(names), strict=True))
        labels |= {name: self._size(name, label) for name, label in labels.items()}
        positions: dict[Label, int] = {}
        samples: dict[Hashable, Sample] = {}
        unmeasured, repeated = [], []
        for line, row in rows:
            name, upper, count = (
                row.pop(column, None),
                row.pop("upper", None),
                row.pop("count", None),
            )
            count = 1.0 if self.is_raw else count
            label = labels.get(name)
            if name is None and (self.is_raw or not count):
                unmeasured.append(line)
            elif message := _cell_fault(row, column, name, label, upper, count):
                self.sheet.faults.append((line, message))
            elif isinstance(label, Label):
                n = row.pop("sample_size", None)
                sample = samples.setdefault(tuple(row.items()), Sample(line, row))
                if n is not None and sample.fields.setdefault("sample_size", n) != n:
                    message = (
                        f"sample_size: expected {sample.fields['sample_size']:g}, as on line "
                        f"{sample.line}, found {n:g}; a composition has one sample size"
                    )
                    self.sheet.faults.append((line, message))
                if upper is not None:
                    label = label._replace(high=upper / self._factor(label))
                elif "upper" in self.values.columns and label.high is None:
                    label = label._replace(is_open=True)
                at = positions.setdefault(label, len(positions))
                if count is not None:
                    repeated += [line] * (at in sample.counts and not self.is_raw)
                    sample.counts[at] = sample.counts.get(at, 0.0) + count
        self.labels = list(positions)
        if unmeasured:
            self.sheet.say(
                f"{counted(len(unmeasured), 'row')} with no size left out", unmeasured[0]
            )
        if repeated:
            message = "with the sample and size of an earlier one added to it"
            self.sheet.say(f"{counted(len(repeated), 'row')} {message}", repeated[0])
        return [sample for sample in samples.values() if sample.counts]

    def _refuse_serial_numbers(self) -> None:
        """Refuse a column `number` that numbers the animals, and does not count them."""
        heading, counts = self.sheet.headings.get("count"), self.values.columns.get("count", [])
        rises = sum(isinstance(a, float) and b == a + 1 for a, b in pairwise(counts))
        if heading and heading.word in ("n", "number") and rises > max(4, 0.75 * len(counts)):
            raise self.sheet.refusal(
                f"the column {shown(heading.word)} rises by 1 from row to row; head it 'id' if it "
                "numbers the animals, or 'count' if it counts them"
            )

    def _size(self, cell: str, label: Label | None) -> Any:
        """Read a size that is a plain number by the rules of the table's other numbers."""
        if label and label.high is None and not label.prefix and cell[-1].isdigit():
            size, _ = self.values.number(cell)
            if isinstance(size, float) or cell[0].isdigit():
                return label._replace(low=size) if isinstance(size, float) else size
        return label

    def _bin_numbers(self) -> list[int] | None:
        numbers = sizes.bin_numbers(self.labels)
        if not numbers:
            return None
        n_classes, breaks = self.target.n_classes, self.target.breaks
        is_named = all(label.prefix in ("bin", "class") for label in self.labels)
        if self.is_wide and sorted(numbers) == list(range(len(numbers))):  # As pandas counts.
            are_sizes = not is_named and breaks and max(numbers) >= breaks[0]
            numbers = numbers if are_sizes else [number + 1 for number in numbers]
        if 0 in numbers:
            return None
        if not self.is_wide:
            return numbers if self._are_numbered(numbers, is_named) else None
        is_run = sorted(numbers) == list(range(1, len(numbers) + 1))
        if is_run and (is_named or not breaks or len(numbers) <= n_classes or breaks[0] > 1):
            if excess := limits.excess("bins", len(numbers), limits.CLASSES):
                raise self.sheet.refusal(excess)
            return numbers
        if is_named and (1 in numbers or (breaks and max(numbers) < breaks[0])):
            gap = min(set(range(1, len(numbers) + 2)) - set(numbers))
            message = f"expected columns bin_1, bin_2, ... with no gap; bin_{gap} is missing"
            raise self.sheet.refusal(message)
        return None

    def _are_numbered(self, numbers: list[int], is_named: bool) -> bool:
        """Say whether the whole numbers that name a long table's bins count them, or are sizes."""
        heading, breaks = self.sheet.headings.get("bin"), self.target.breaks
        if not is_named and (heading is None or heading.unit):
            return False
        if 1 in numbers or not breaks or max(numbers) < breaks[0]:
            return True
        if max(numbers) > self.target.n_classes or sizes.step_of(numbers) > 1:
            return False
        are_numbered = is_named or (heading is not None and heading.word in ("bin", "class"))
        self.sheet.say(
            f"the bins {min(numbers)} to {max(numbers)} are read as "
            f"{'the numbers of size classes' if are_numbered else 'sizes'}; head the column 'size' "
            "for sizes, or add a row of 0 for bin 1 if they are numbered",
            caution=True,
        )
        return are_numbered

    def _factor(self, label: Label) -> float:
        heading = self.sheet.headings.get("size") or self.sheet.headings.get("bin")
        unit = label.unit or (heading and heading.unit)
        if not unit and self.is_wide:
            unit = next((other.unit for other in self.labels if other.unit), None)
        factor = self.values.factor("size", unit, "length") if unit else 1.0
        if isinstance(factor, Unreadable):
            raise self.sheet.refusal(factor.message)
        return factor

    def _converted(self, label: Label) -> Label:
        factor = self._factor(label)
        high = label.high and round(label.high * factor, 6)
        if high is not None and high <= label.low * factor:
            raise self.sheet.refusal(f"the bin from {label.low:g} to {label.high:g} holds no size")
        return label._replace(low=round(label.low * factor, 6), high=high)

    def _leave_out_empty(self) -> None:
        """Leave out the years with nothing measured, which a table of sizes fills with 0."""
        if empty := [sample for sample in self.samples if not any(sample.counts.values())]:
            years = listed(y for s in empty if isinstance(y := s.fields.get("year"), int))
            self.sheet.say(f"samples with no animals left out, for {years}", empty[0].line)
            self.samples = [sample for sample in self.samples if any(sample.counts.values())]

    def _part_by_sex(self) -> None:
        """Join the sexes of one sample, where nothing else would tell their rows apart."""
        if self.values.columns.keys() & {"part", "sample"}:
            return
        sexes: dict[Hashable, set[Any]] = {}
        for sample in self.samples:
            when = tuple(sample.fields.get(key) for key in ("series", "year", "season"))
            sexes.setdefault(when, set()).add(sample.fields.get("sex"))
        joined = {when[0] for when, found in sexes.items() if found == {"male", "female"}}  # type: ignore[index]
        for sample in self.samples:
            if sample.fields.get("series") in joined and "sex" in sample.fields:
                sample.fields["part"] = sample.fields["sex"]
        for series in sorted(joined, key=str):
            self.sheet.say(
                f"the males and females of {shown(series)} are joined into one composition, so "
                "their ratio is fitted and their sample sizes are added; give a column 'part' to "
                "confirm that, or a series to each sex to fit them apart",
                caution=True,
            )

    def _fill_sample_sizes(self) -> None:
        if not self.samples or any("sample_size" in sample.fields for sample in self.samples):
            return
        for sample in self.samples:
            counts = [count for count in sample.counts.values() if isinstance(count, float)]
            if not all(count.is_integer() for count in counts):
                raise self.sheet.refusal(
                    "the column 'sample_size' is required, and is missing; the values are not "
                    "counts, so they cannot stand in for it"
                )
            sample.fields["sample_size"] = sum(counts)
        largest = max(sample.fields["sample_size"] for sample in self.samples)
        self.sheet.say(
            f"there is no sample_size, so each is the number of animals measured, up to "
            f"{largest:,.0f}. Animals caught together are alike, so this may weigh the sizes far "
            "too heavily; give sample_size, as a column or under [tables]",
            caution=True,
        )


def count_fault(column: str, count: Any) -> str:
    if isinstance(count, Unreadable):
        return f"{column}: {count.message}"
    return f"{column}: expected a number of 0 or more, found {count:g}"


def _cell_fault(
    row: dict[str, Any], column: str, name: Any, label: Any, upper: Any, count: Any
) -> str | None:
    """Say what is wrong with a row of a long table, which will have no row of its own."""
    for key, value in (*row.items(), (column, label), ("upper", upper), ("count", count)):
        if isinstance(value, Unreadable):
            return f"{key}: {value.message}"
    if label is None:
        return f"{column}: expected a size, as 75 or 75-90, found {shown(name)}"
    return count_fault("count", count) if count and count < 0 else None
