"""Faster drawing of axis ticks, for figures that are saved and never handed to the user.

Matplotlib builds five artists for each tick and measures each label twice, which makes a report
take 40% longer. Here an axis is one line of marks, one of grid lines and one reused text.
"""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import IdentityTransform
from numpy.typing import NDArray

from .style import GREY, GRID, INK, SMALL, TICK_LENGTH, TICK_PAD


def stamp_ticks(figure: Figure) -> None:
    """Replace the axes of each panel by look-alikes. Colour bars keep their own."""
    for axes in figure.axes:
        if axes.get_xlabel():
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_visible(False)
                axes.add_artist(_StampedAxis(axes, axis))


class _StampedAxis(Artist):
    zorder = 0.5

    def __init__(self, panel: Axes, axis: Axis) -> None:
        super().__init__()
        self._panel, self._axis = panel, axis

    def draw(self, renderer: RendererBase) -> None:
        panel, axis = self._panel, self._axis
        along = int(axis is panel.yaxis)
        values = list(axis.get_majorticklocs())
        labels = np.array(axis.get_major_formatter().format_ticks(values), object)
        ends = panel.bbox.get_points()
        points = np.tile(panel.viewLim.p0, (len(values), 1))
        points[:, along] = values
        points = panel.transData.transform(points)
        shown = (points[:, along] > ends[0, along] - 0.01) & (
            points[:, along] < ends[1, along] + 0.01
        )
        points, outward = points[shown], -np.eye(2)[1 - along]
        unit = outward * renderer.points_to_pixels(1.0)
        if axis.get_tick_params().get("gridOn"):
            _stroke(renderer, points, points - outward * (ends[1] - ends[0]), GRID, 0.5)
        _stroke(renderer, points, points + unit * TICK_LENGTH, GREY, 0.6)
        text = Text(
            fontsize=SMALL,
            color=INK,
            horizontalalignment="right" if along else "center",
            verticalalignment="center_baseline" if along else "top",
            transform=IdentityTransform(),
            figure=panel.figure,
        )
        for (x, y), label in zip(
            points + unit * (TICK_LENGTH + TICK_PAD), labels[shown], strict=True
        ):
            text.set_position((x, y))
            text.set_text(label)
            text.draw(renderer)
        axis.label.draw(renderer)


def _stroke(
    renderer: RendererBase, starts: NDArray, ends: NDArray, colour: str, width: float
) -> None:
    if len(starts):
        pen = renderer.new_gc()
        pen.set_foreground(colour)
        pen.set_linewidth(width)
        vertices = np.stack([starts, ends], axis=1).reshape(-1, 2)
        path = Path(vertices, [Path.MOVETO, Path.LINETO] * len(starts))
        renderer.draw_path(pen, path, IdentityTransform())
        pen.restore()
