"""The sizes that a table's bins stand for, and the model's classes that they fall in."""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from .grid import tidy
from .target import Link
from .units import Unit, unit_of

Span = tuple[float, float]
Anchor = Literal["lower edges", "midpoints", "upper edges", "ranges"]

_NUMBER = r"([0-9]{1,6}(?:[.,][0-9]{1,15})?(?:e[-+]?0?[0-9])?)"
_UNIT = r"[ _.(]*(mm|cm|in)?[.)]*"
_PREFIX = r"(x|bin|class|size|length|len|l|cw|cl|s)?[ _.]?"
_ONE = re.compile(rf"{_PREFIX}(<=?|>=?|\u2264|\u2265)? ?{_NUMBER}{_UNIT} ?(\+|_?plus)?{_UNIT}")
_RANGE = re.compile(rf"{_PREFIX}{_NUMBER}(?: ?(?:-|_|to|_to_) ?<?){_NUMBER}{_UNIT}")
_INTERVAL = re.compile(r"[\[(]([0-9.]{1,12}), ?([0-9.]{1,12}|inf)[\])]")
# R's read.csv turns "[75,90)" into "X.75.90.", and "75-90" into "X75.90".
_DOTTED = re.compile(r"x\.?([0-9]{1,6})\.([0-9]{1,6})\.?")


class Label(NamedTuple):
    """The name of a bin: one size, or two."""

    low: float
    high: float | None = None
    unit: Unit | None = None
    prefix: str = ""
    is_open: bool = False
    """Whether it says that it takes all larger sizes, as "135+" does."""


def label_of(cell: str) -> Label | None:
    text = tidy(cell).lower()[:100]
    try:
        if match := _ONE.fullmatch(text):
            prefix, sign, number, unit, plus, later_unit = match.groups()
            size, stated = _float(number), unit_of(unit or later_unit or "")
            if sign in ("<", "<=", "\u2264"):
                return Label(0.0, size, stated)
            return Label(size, None, stated, prefix or "", bool(sign or plus))
        if match := _RANGE.fullmatch(text):
            return Label(_float(match[2]), _float(match[3]), unit_of(match[4] or ""))
        if match := _INTERVAL.fullmatch(text):
            is_open = match[2] == "inf"
            return Label(float(match[1]), None if is_open else float(match[2]), is_open=is_open)
    except ValueError:
        pass
    return None


def _float(text: str) -> float:
    return float(text.replace(",", "."))


def labels_of(cells: Sequence[str]) -> list[Label | None]:
    """Read the names of all a table's bins, which may show that R has put points for dashes."""
    labels = [label_of(cell) for cell in cells]
    dotted = {i: m for i, cell in enumerate(cells) if (m := _DOTTED.fullmatch(cell.lower()))}
    pairs = sorted((int(match[1]), int(match[2])) for match in dotted.values())
    if len(pairs) > 1 and all(a < b and c - b in (0, 1) for (a, b), (c, _) in pairwise(pairs)):
        for i, match in dotted.items():
            labels[i] = Label(float(match[1]), float(match[2]))
    return labels


def bin_numbers(labels: Sequence[Label]) -> list[int] | None:
    """Give the numbers of bins that could be numbered ones, as bin_2 or X2."""
    if all(
        label[1:3] == (None, None)
        and label.prefix in ("", "x", "bin", "class")
        and label.low.is_integer()
        for label in labels
    ):
        return [int(label.low) for label in labels]
    return None


def step_of(sizes: Sequence[float]) -> float:
    """Give the largest width of which every gap between some sizes is a multiple."""
    return math.gcd(*(round((b - a) * 1e6) for a, b in pairwise(sorted(sizes)))) / 1e6


def spans_of(
    labels: Sequence[Label], breaks: Sequence[float], stated: Anchor | None = None
) -> tuple[list[Span], Anchor, Anchor | None]:
    """Give the sizes that each bin runs between, what its name was taken for, and what else it
    could as well have been."""
    if any(label.high is not None and label.low > 0 for label in labels):
        return _ranges(labels), "ranges", None
    sizes = sorted({label.low for label in labels if label.high is None})
    step = step_of(sizes) or 1e-6

    def shifted(share: float) -> list[Span]:
        edges = [(label.low - share * step, label.high) for label in labels]
        return [(round(low, 6), high or round(low + step, 6)) for low, high in edges]

    from_edges, from_middles = (lines_up(shifted(share), breaks) for share in (0, 0.5))
    classes = {round((a + b) / 2, 6): (a, b) for a, b in pairwise(breaks)}
    # "135+" names a lower edge, unless it is the last of some midpoints.
    ends_open = from_edges and not stated and any(label.is_open for label in labels)
    if stated == "lower edges" or ends_open or any(label.high for label in labels):
        return shifted(0), "lower edges", None
    if set(sizes) <= classes.keys():
        # A bin of three or five classes has the midpoint of its middle one.
        if from_middles and len(sizes) > 2 and all(step > b - a for a, b in classes.values()):
            return shifted(0.5), "midpoints", None
        return [classes[label.low] for label in labels], "midpoints", None
    if stated or (from_middles and not from_edges):
        return shifted(0.5), "midpoints", None
    if sizes == list(breaks[1:]):
        lower = dict(zip(breaks[1:], breaks, strict=False))
        return [(lower[label.low], label.low) for label in labels], "upper edges", "lower edges"
    if (round(sizes[0] - step, 6), sizes[-1]) == (breaks[0], breaks[-1]) and len(sizes) > 2:
        return shifted(1), "upper edges", "lower edges"
    # Bins that are wider than the classes may line up with them in either way.
    pairs = zip(shifted(0), shifted(0.5), strict=True)
    matters = any(classes_under(a, breaks) != classes_under(b, breaks) for a, b in pairs)
    is_doubtful = from_middles and matters and sizes[0] != breaks[0]
    return shifted(0), "lower edges", "midpoints" if is_doubtful else None


def _ranges(labels: Sequence[Label]) -> list[Span]:
    """Close the gap that "75-89, 90-104" leaves between bins, and that before ">104"."""
    closed = sorted({(label.low, label.high) for label in labels if label.high})
    lows, highs = {low for low, _ in closed}, {high for _, high in closed}
    starts = sorted(lows | {label.low for label in labels if label.low not in highs})
    gaps = [
        round(after - high, 6)
        for low, high in closed
        if low > 0 and (after := next((start for start in starts if start > low), None))
    ]
    gap = min(gaps) if gaps and min(gaps) in (1.0, 0.1, 0.01) else 0.0

    def span(label: Label) -> Span:
        if label.high:  # "<75" ends where the next bin starts, and "0-74" just before.
            return label.low, round(label.high + gap * (label.high not in lows), 6)
        low = round(label.low + gap * (label.is_open and label.low in highs), 6)
        return low, low + 1e-6

    return list(map(span, labels))


def classes_under(span: Span, breaks: Sequence[float]) -> range:
    """Give the classes that a bin touches, from 0. Class -1 is below the first break."""
    last = len(breaks) - 2
    low, high = bisect_right(breaks, span[0]) - 1, bisect_left(breaks, span[1]) - 1
    return range(min(low, last), min(max(high, low), last) + 1)


def lines_up(spans: Sequence[Span], breaks: Sequence[float]) -> bool:
    """Say whether each bin is within one class, or is made of whole classes."""
    return all(
        len(classes_under((low, high), breaks)) == 1
        or ((low in breaks or low < breaks[0]) and (high in breaks or high > breaks[-1]))
        for low, high in spans
    )


def link_for(
    spans: Sequence[Span], breaks: Sequence[float], pooled_from: float, *, from_first: bool
) -> Link:
    """Give the finest bins of whole classes that a table can fill. The last takes all above.

    The table does not tell sizes apart above `pooled_from`.
    """
    n = len(breaks) - 1
    touched = [classes_under(span, breaks) for span in spans]
    starts = {c for c in range(n) if c == 0 or breaks[c] <= pooled_from}
    if lines_up(spans, breaks):
        starts -= {c for classes in touched for c in classes[1:] if c > 0}
    if not from_first:
        low, high = min(c[0] for c in touched), max(max(c[-1] for c in touched), 0)
        starts = {start for start in starts if low <= start <= high}
    return tuple((first + 1, after) for first, after in pairwise([*sorted(starts), n]))


def shares_by_bin(span: Span, link: Link, breaks: Sequence[float]) -> dict[int, float]:
    """Share one of a table's bins among the model's, by overlap. Sizes in none are left out."""
    low, high = span
    shares = {}
    for position, (first, last) in enumerate(link):
        start = breaks[first - 1]
        end = breaks[last] if last < len(breaks) - 1 else math.inf
        if start <= low < end and high <= end:
            return {position: 1.0}
        if (overlap := min(high, end) - max(low, start)) > 0:
            shares[position] = overlap / (high - low)
    return shares


def usual_link(width: int, n_classes: int) -> Link:
    """Give the bins of a series with no `class_link`: a class each, and the rest in the last."""
    return (*((c, c) for c in range(1, width)), (width, n_classes))
