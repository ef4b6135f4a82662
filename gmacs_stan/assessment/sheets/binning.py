"""Put the counts of a table's samples in the model's bins."""

import math
from collections import Counter
from itertools import pairwise

from .. import limits
from ..problems import Unreadable, shown
from . import sizes
from .headings import BINS
from .remarks import counted
from .samples import Key, Row, Sample, Samples, count_fault
from .sizes import Span
from .target import Link
from .units import rounded

_ANCHORS: dict[str, sizes.Anchor] = {
    "mid": "midpoints",
    "lower": "lower edges",
    "from": "lower edges",
}
"""What a word in the heading of the sizes says of them."""
_MUCH_OUTSIDE = 0.05
"""With this share of its animals outside the model's sizes, a series gets a caution."""
_MUCH_IN_A_BIN = 0.05
"""A bin with this share of a series' animals is not in its tails, where sizes may be skipped."""


class Binning:
    """Gives each series of a table its bins, and says what was taken for granted."""

    def __init__(self, table: Samples) -> None:
        self.sheet, self.target, self.labels = table.sheet, table.target, table.labels
        self.is_wide, self.is_raw = table.is_wide, table.is_raw
        self.samples, self.numbers = table.samples, table.numbers

    def rows(self) -> list[Row]:
        by_part: dict[Key, list[Sample]] = {}
        for sample in self.samples:
            by_part.setdefault(sample.key, []).append(sample)
        for key, samples in by_part.items():
            if self.numbers:
                self._by_number(key, samples, self.numbers)
            else:
                self._by_size(key, samples)
        return [(sample.line, sample.fields) for sample in self.samples]

    def _is_pivot(self, numbers: list[int]) -> bool:
        """Say whether some row has a blank before a count, which can only be a zero."""
        return any(len(s.counts) < max(numbers[i] for i in s.counts) for s in self.samples)

    def _by_number(self, key: Key, samples: list[Sample], numbers: list[int]) -> None:
        """Fill bins that are numbered. A series that leaves its last ones blank has fewer."""
        filled = {max(numbers[i] for i in sample.counts) for sample in samples}
        link, n_classes = self.target.links.get(key), self.target.n_classes
        if link:
            width = len(link)
        elif not self.is_wide:
            width = n_classes or max(filled)
        else:
            width = min(len(numbers), n_classes or len(numbers))
            width = max(filled) if len(filled) == 1 and not self._is_pivot(numbers) else width
        if max(filled) > limits.CLASSES:
            raise self.sheet.refusal(str(limits.excess("bins", max(filled), limits.CLASSES)))
        blanks = []
        for sample in samples:
            counts = {numbers[i]: count for i, count in sample.counts.items()}
            stated = sample.fields.pop("bins", None)
            own = min(width, len(numbers)) if self.is_wide else width
            if isinstance(stated, int) and max(counts) <= stated <= limits.CLASSES:
                own = stated
            elif stated is not None:
                message = f"bins: expected the number of bins, at least the {max(counts)} filled"
                self.sheet.faults.append((sample.line, message))
            sample.fields[BINS] = [counts.get(b + 1, 0.0) for b in range(max(own, *counts))]
            blanks += [sample.line] * (len(sample.fields[BINS]) - len(counts))
        self._note_blanks(key, samples, blanks)
        if not link and "bins" not in self.sheet.cells and max(filled) < width:
            self.sheet.say(
                f"{shown(key[0])} has nothing after bin_{max(filled)} in any year. The later bins "
                "are read as 0, as the table's other gaps are; if the series has fewer bins, "
                f"give a column 'bins' with {max(filled)}, and if not, write 0",
                samples[0].line,
                caution=True,
            )

    def _note_blanks(self, key: Key, samples: list[Sample], blanks: list[int]) -> None:
        if blanks and self.is_wide:
            message = f"{counted(len(blanks), 'blank cell')} of {shown(key[0])} read as 0"
            # A pivot table writes no zeros. Where there are some, a blank may be something else.
            doubtful = any(count == 0 for sample in samples for count in sample.counts.values())
            if doubtful:
                message += ", though the series writes other zeros out; fill in what is meant"
            self.sheet.say(message, blanks[0], caution=doubtful)

    def _by_size(self, key: Key, samples: list[Sample]) -> None:
        breaks = self.target.breaks
        if not breaks:  # The model's own checks say why.
            for sample in samples:
                sample.fields[BINS] = [1.0]
            return
        used = sorted({i for sample in samples for i in sample.counts})
        spans = self._spans(key, used)
        # A table that lists its zeros shows which sizes were measured. Others may leave them out.
        has_zeros = any(count == 0 for sample in samples for count in sample.counts.values())
        is_complete = not self.is_raw and (self.is_wide or has_zeros)
        pooled_from = min((spans[i][0] for i in used if self.labels[i].is_open), default=math.inf)
        link = self.target.links.get(key) or self._link(
            key, list(spans.values()), pooled_from, is_complete
        )
        if len(link) > 1 and pooled_from < (last := breaks[link[-1][0] - 1]):
            raise self.sheet.refusal(
                f"{shown(key[0])} pools all sizes from {pooled_from:g}, but its last bin in the "
                f"model starts at {last:g}; give these rows a series of their own, or end its "
                f"class_link with a bin from {pooled_from:g} up"
            )
        shares = {i: sizes.shares_by_bin(spans[i], link, breaks) for i in used}
        self._check_splits(key, [spans[i] for i in used if set(shares[i].values()) - {1.0}], link)
        totals: Counter[int] = Counter()
        for sample in samples:
            if sample.fields.pop("bins", None) is not None:
                raise self.sheet.refusal("the column 'bins' goes only with numbered bins")
            binned = sample.fields[BINS] = [0.0] * len(link)
            for i, count in sample.counts.items():
                if isinstance(count, Unreadable) or count < 0:
                    self.sheet.faults.append(
                        (sample.line, count_fault(self.sheet.labels[i], count))
                    )
                    continue
                totals[i] += count
                for position, share in shares[i].items():
                    binned[position] += count * share
            if len(sample.counts) > len(link):
                binned[:] = map(rounded, binned)
        self._note_blanks(key, samples, [s.line for s in samples for _ in spans.keys() - s.counts])
        self._note_gaps(key, spans, totals, pooled_from)
        below = sum(n * (1 - sum(shares[i].values())) for i, n in totals.items())
        above = sum(n for i, n in totals.items() if spans[i][0] >= breaks[-1] and shares[i])
        low = min(span[0] for span in spans.values())
        start = max((b for b in breaks[:-1] if b <= low), default=low)
        if is_complete and start < low and any(n and spans[i][0] == low for i, n in totals.items()):
            self.sheet.say(
                f"the sizes of {shown(key[0])} start at {low:g}, within a class that starts at "
                f"{start:g}. It is taken that none were caught between; if so, add a bin of 0 "
                "there, and if they were not measured, choose size_breaks to match",
                caution=True,
            )
        self._note_outside(key, below, above, sum(totals.values()), [spans[i] for i in used])

    def _spans(self, key: Key, used: list[int]) -> dict[int, Span]:
        if self.is_raw and not any(label.high for label in self.labels):
            return {i: (self.labels[i].low, self.labels[i].low) for i in used}
        # In a long table each series may have bins of its own, if it has enough to show them.
        own = used if len(used) > 3 and not self.is_wide else list(range(len(self.labels)))
        breaks = self.target.breaks
        heading = self.sheet.headings.get("size")
        stated = next((a for word, a in _ANCHORS.items() if heading and word in heading.word), None)
        spans, anchor, other = sizes.spans_of([self.labels[i] for i in own], breaks, stated)
        # "<90" is taken to start where the model's sizes do.
        spans = [(breaks[0] if low == 0 and high > breaks[0] else low, high) for low, high in spans]
        ordered = sorted(spans)
        if any(b > c for (_, b), (c, _) in pairwise(ordered)) and anchor == "ranges":
            raise self.sheet.refusal(f"the size bins of {shown(key[0])} overlap")
        if anchor != "ranges":
            named = zip((self.labels[i] for i in own), spans, strict=True)
            _, name, (low, high) = min((bool(label.high), label.low, span) for label, span in named)
            message = (
                f"the sizes of {shown(key[0])} are read as the {anchor} of their bins, so "
                f"{name:g} is from {low:g} to {high:g}"
            )
            if other:
                message += f"; they could be {other}, so name each bin by both its edges, as 75-90"
            self.sheet.say(message, caution=bool(other))
        return dict(zip(own, spans, strict=True))

    def _note_gaps(
        self, key: Key, spans: dict[int, Span], totals: Counter[int], pooled_from: float
    ) -> None:
        """Question a class that lies between two bins, since the first may be a wider one."""
        least = 0 if self.is_wide else _MUCH_IN_A_BIN * sum(totals.values())
        classes = [] if self.is_raw else list(pairwise(self.target.breaks))
        for i, after in pairwise(sorted(spans, key=spans.__getitem__)):
            (start, low), high = spans[i], spans[after][0]
            could_be_wider = low - start > 1e-5 and start < pooled_from and totals[i] >= least
            if could_be_wider and any(low <= a and b <= high for a, b in classes):
                entry = "column" if self.is_wide else "row"
                self.sheet.say(
                    f"no {entry} is for the sizes from {low:g} to {high:g}, so {shown(key[0])} is "
                    f"taken to have none there; add a {entry} of 0, or if the bin before is a "
                    "wider one, name each bin by both its edges, as 75-90",
                    caution=True,
                )
                return

    def _link(self, key: Key, spans: list[Span], pooled_from: float, is_complete: bool) -> Link:
        breaks, n_classes = self.target.breaks, self.target.n_classes
        link = sizes.link_for(spans, breaks, pooled_from, from_first=not is_complete)
        if link != sizes.usual_link(n_classes, n_classes):
            self.target.links[key] = link
            self.sheet.say(
                f"{shown(key[0])} is fitted in {counted(len(link), 'bin')}, from "
                f"{breaks[link[0][0] - 1]:g} up, and the last takes all sizes from "
                f"{breaks[link[-1][0] - 1]:g}"
            )
        smallest = min(sizes.classes_under(span, breaks)[0] for span in spans)
        if not is_complete and not self.is_raw and smallest > 0:
            every = sizes.classes_under((min(label.low for label in self.labels),) * 2, breaks)
            if every[0] > 0:
                self.sheet.say(
                    f"no row of {shown(key[0])} is for a size below {breaks[smallest]:g}, so it is "
                    "taken that none were caught. If they were not measured, list the zeros of the "
                    "sizes that were; otherwise add a row of 0 for the smallest class",
                    caution=True,
                )
        return link

    def _check_splits(self, key: Key, split: list[Span], link: Link) -> None:
        """Allow for bins that lie across an edge of the model's, if they are the finer."""
        if not split:
            return
        breaks = self.target.breaks
        low, high = max(split, key=lambda span: span[1] - span[0])
        found = f"the bin of {shown(key[0])} from {low:g} to {high:g} lies across a size break"
        if high - low >= min(breaks[last] - breaks[first - 1] for first, last in link):
            raise self.sheet.refusal(
                f"{found}; choose size_breaks that are edges of the table's bins, or if these are "
                "not its edges, name each bin by both, as 75-90"
            )
        self.sheet.say(
            f"{found}. The animals of {counted(len(split), 'such bin')} are shared between classes "
            "as if spread evenly; choose size_breaks that are edges of the bins",
            caution=True,
        )

    def _note_outside(
        self, key: Key, below: float, above: float, whole: float, spans: list[Span]
    ) -> None:
        breaks, unit = self.target.breaks, self.target.units["length"]
        if whole and below + above > 0.9 * whole:
            raise self.sheet.refusal(
                f"the sizes of {shown(key[0])} run from {min(spans)[0]:g} to {max(spans)[1]:g}, "
                f"and the model's from {breaks[0]:g} to {breaks[-1]:g} {unit}; if they are in "
                'another unit, put it in the heading, as "size (cm)" or "7.5 cm"'
            )
        for number, fate in (
            (below, "are below its first bin, or in none, and are left out"),
            (above, f"are of {breaks[-1]:g} {unit} or more, and are put in the last class"),
        ):
            if number > 1e-9 * whole:
                message = f"{100 * number / whole:.3g}% of the animals of {shown(key[0])} {fate}"
                is_much = number > _MUCH_OUTSIDE * whole
                cure = "; widen size_breaks, or if that is meant, do it in the table" * is_much
                self.sheet.say(message + cure, caution=is_much)
