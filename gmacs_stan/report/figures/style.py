"""Colours, type and tick labels."""

import functools
import math
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.ticker import Formatter

from ..text import MINUS, printable

# Okabe and Ito's palette, without the yellow that vanishes on paper.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY = "#CC79A7", "#56B4E9"
INK, GREY, PALE, GRID = "#222222", "#777777", "#CFD4DA", "#E8EBEE"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK)
DASHES = ("-", "--", "-.", ":")
SEX_COLOURS = {"male": BLUE, "female": VERMILION}
BAND_ALPHA = 0.22

Options = dict[str, Any]

FONT = "DejaVu Sans"
SMALL, NORMAL, TITLE = 7.0, 8.0, 8.5
TICK_LENGTH, TICK_PAD = 2.5, 2.0

_SETTINGS: dict[Any, Any] = {
    # Names come from users: "$x_1$" is five characters, not a formula.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "font.family": "sans-serif",
    "font.sans-serif": [FONT, "Arial", "Helvetica"],
    "font.size": NORMAL,
    "text.color": INK,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "figure.facecolor": "white",
    "axes.facecolor": "white",
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.labelsize": NORMAL,
    "axes.labelcolor": INK,
    "axes.titlesize": TITLE,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": False,
    "axes.xmargin": 0.03,
    "axes.ymargin": 0.06,
    "xtick.minor.visible": False,
    "ytick.minor.visible": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 3.5,
    "legend.fontsize": NORMAL,
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 1.8,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.4,
    "savefig.bbox": "standard",
    "svg.fonttype": "none",
    "svg.image_inline": True,
    "svg.hashsalt": "gmacs-stan",
    "pdf.fonttype": 42,
}

P = ParamSpec("P")
R = TypeVar("R")


@contextmanager
def house_style() -> Iterator[None]:
    """Apply the package's style for a moment, and leave the user's settings as they were."""
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings(), np.errstate(all="ignore"):
        # A browser draws the page's text with its own fonts, which have the missing characters.
        warnings.filterwarnings("ignore", message=r"Glyph \d+ .* missing")
        yield


def styled(draw: Callable[P, R]) -> Callable[P, R]:
    """Make a function draw in the package's style."""

    @functools.wraps(draw)
    def in_style(*args: P.args, **kwargs: P.kwargs) -> R:
        with house_style():
            return draw(*args, **kwargs)

    return in_style


def line_style(position: int) -> dict[str, Any]:
    """Give the nth of many lines a colour, and a dash that tells it apart in grey as well."""
    return {
        "color": PALETTE[position % len(PALETTE)],
        "linestyle": DASHES[position % len(DASHES)],
    }


def ordered_colours(count: int) -> list[Any]:
    """Give colours that run from dark to light, for things that have an order."""
    return list(matplotlib.colormaps["viridis"](np.linspace(0.0, 0.88, count)))


@functools.cache
def _advance(character: str, bold: bool) -> float:
    if unicodedata.east_asian_width(character) in "WF":
        return 1.2
    properties = font_manager.FontProperties(family=FONT, weight="bold" if bold else "normal")
    font = font_manager.get_font(font_manager.findfont(properties))
    if not font.get_char_index(ord(character)):
        return 1.2
    font.set_size(100, 72)
    return font.load_char(ord(character)).linearHoriAdvance / 65536 / 100


def text_width(text: str, size: float = NORMAL, *, bold: bool = False) -> float:
    """Measure a line in inches, with a margin for hinting and without laying it out."""
    return 1.04 * sum(_advance(character, bold) for character in text) * size / 72


def fitted(
    text: object, inches: float, size: float = NORMAL, *, lines: int = 1, bold: bool = False
) -> str:
    """Break a text into at most `lines` lines of a width, and drop its middle if it must."""
    rest = printable(text)
    done: list[str] = []
    while text_width(rest, size, bold=bold) > inches:
        reach = np.cumsum([text_width(character, size, bold=bold) for character in rest])
        if len(done) == lines - 1:
            half = (inches - size / 72 * 1.1) / 2
            head, tail = np.searchsorted(reach, [half, reach[-1] - half])
            rest = f"{rest[:head]}\N{HORIZONTAL ELLIPSIS}{rest[tail + 1 :]}"
            break
        most = max(1, int(np.searchsorted(reach, inches)))
        cut = max(rest.rfind(mark, 0, most) for mark in " ._:") + 1
        cut = cut if cut > most // 3 else most
        done.append(rest[:cut].rstrip())
        rest = rest[cut:].lstrip()
    return "\n".join([*done, rest])


class ShortTicks(Formatter):
    """Tick labels of few characters and no offset, so that a fixed margin holds them."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return ShortTicks().format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        low, high = sorted(self.axis.get_view_interval()) if self.axis else (-math.inf, math.inf)
        largest = max((abs(value) for value in values if low <= value <= high), default=0.0)
        if largest >= 1e15 or 0 < largest < 1e-3:
            texts = [_exponent_form(value) for value in values]
        else:
            largest = largest or 1.0
            power = int(math.log10(largest) // 3) if largest >= 1e5 else 0
            scaled = np.array(values) / 1000**power
            error = 1e-6 * largest / 1000**power
            exact = (p for p in range(7) if np.allclose(scaled.round(p), scaled, 0, error))
            places, suffix = next(exact, 6), ("", "k", "M", "G", "T")[power]
            texts = [f"{x:z,.{places}f}{suffix}" if abs(x) > error else "0" for x in scaled]
        return [text.replace("-", MINUS) for text in texts]


class SingleTicks(ShortTicks):
    """The same for a log axis, where each label has its own magnitude."""

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        return [self(value) for value in values]


def _exponent_form(value: float) -> str:
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}" if value else "0"
