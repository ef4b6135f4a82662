"""The figures, tables and paragraphs of a page. One that a fit has no data for is left out."""

import io
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

from matplotlib.figure import Figure

from .figures.stamping import stamp_ticks
from .figures.style import house_style
from .tables.table import Table
from .text import file_stem
from .view import Absent

Format: TypeAlias = Literal["png", "svg", "pdf"]
FORMATS = ("png", "svg", "pdf")

# Without dates, the same fit gives the same bytes.
_METADATA: dict[str, Any] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None},
}
_DPI = {"png": 200, "svg": 160, "pdf": 200}


@dataclass(frozen=True)
class Plot:
    """A figure yet to be drawn. `title` says what it shows, and `reading` how to read it."""

    name: str
    title: str
    reading: str
    draw: Callable[[], Figure]


@dataclass(frozen=True)
class Picture:
    """A drawn figure, as the bytes of a file. Its size is in inches."""

    name: str
    title: str
    reading: str
    panels: list[str]
    content: bytes
    size: tuple[float, float]


@dataclass(frozen=True)
class Remark:
    """A paragraph. `alarm` marks one that the reader must not miss."""

    text: str
    alarm: bool = False


Item: TypeAlias = Plot | Remark | Callable[[], Table]
Block: TypeAlias = Picture | Remark | Table
Outline: TypeAlias = Mapping[str, Iterable[Item]]


def in_parts(
    plot: Plot, keyword: str, panels: Mapping[str, int] | Sequence[str], most: int
) -> Iterator[Plot]:
    """Divide a figure of many panels into even parts that each fit a printed page.

    `panels` gives the names that `keyword` selects, with the number of panels that each makes.
    """
    counts = panels if isinstance(panels, Mapping) else dict.fromkeys(panels, 1)
    total = sum(counts.values())
    if total <= most:
        yield from [plot] * bool(total)
        return
    even = min(most, 2 * -(-total // (2 * -(-total // most))))
    parts: list[list[str]] = [[]]
    for name, count in counts.items():
        if parts[-1] and sum(counts[other] for other in parts[-1]) + count > even:
            parts.append([])
        parts[-1].append(name)
    for place, names in enumerate(parts, 1):
        title = f"{plot.title} ({place} of {len(parts)})"
        draw = partial(plot.draw, **{keyword: names})
        yield Plot(f"{plot.name}_{place}", title, plot.reading, draw)


def build(outline: Outline, form: Format | None) -> dict[str, list[Block]]:
    """Make each section's blocks, with figures in one format or none. Drop empty sections."""
    taken: set[str] = set()
    sections = {
        title: [block for item in items if (block := _make(item, form, taken)) is not None]
        for title, items in outline.items()
    }
    return {title: blocks for title, blocks in sections.items() if blocks}


def _make(item: Item, form: Format | None, taken: set[str]) -> Block | None:
    if isinstance(item, Remark):
        return item
    try:
        if isinstance(item, Plot):
            return form and _picture(item, form, taken)
        return item()
    except Absent:
        return None
    except Exception as error:
        # One figure must not cost the user the rest of the report, nor go missing unremarked.
        what = item.title if isinstance(item, Plot) else getattr(item, "func", item).__name__
        text = f"{what!r} could not be made: {type(error).__name__}: {error}"
        warnings.warn(text, RuntimeWarning, stacklevel=2)
        return Remark(text, alarm=True)


def _picture(plot: Plot, form: Format, taken: set[str]) -> Picture:
    figure, file = plot.draw(), io.BytesIO()
    with house_style():
        stamp_ticks(figure)
        figure.savefig(file, format=form, dpi=_DPI[form], metadata=_METADATA[form])
    titles = [axes.get_title("left").replace("\n", " ") for axes in figure.axes]
    width, height = figure.get_size_inches()
    panels, name = list(filter(None, titles)), file_stem(plot.name, taken)
    return Picture(name, plot.title, plot.reading, panels, file.getvalue(), (width, height))
