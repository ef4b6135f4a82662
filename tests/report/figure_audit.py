"""Find what a reader would object to in a figure, from where Matplotlib really draws it."""

from itertools import combinations

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import QuadMesh
from matplotlib.patches import StepPatch
from matplotlib.text import Text


def drawn_texts(figure):
    """Give each text that is drawn, with its box in pixels."""
    canvas = FigureCanvasAgg(figure)
    renderer, boxes = canvas.get_renderer(), {}
    for text in figure.findobj(Text):
        text.draw = _recorder(text, boxes)
    figure.draw(renderer)
    return boxes


def _recorder(text, boxes):
    def draw(renderer):
        if text.get_visible() and text.get_text().strip():
            if hasattr(text, "update_positions"):
                text.update_positions(renderer)
            boxes[text] = Text.get_window_extent(text, renderer).padded(-0.5)

    return draw


def faults(figure):
    """List overlapping or cut-off texts, unlabelled axes and empty panels."""
    boxes, found = drawn_texts(figure), []
    for text, box in boxes.items():
        if box.x0 < 0 or box.y0 < 0 or box.x1 > figure.bbox.x1 or box.y1 > figure.bbox.y1:
            found.append(f"cut off: {text.get_text()!r}")
        found += [
            f"over another panel: {text.get_text()!r}"
            for axes in figure.axes
            if text not in axes.texts and box.overlaps(axes.bbox)
        ]
    found += [
        f"overlap: {a.get_text()!r} and {b.get_text()!r}"
        for (a, first), (b, second) in combinations(boxes.items(), 2)
        if first.overlaps(second)
    ]
    for position, axes in enumerate(figure.axes):
        is_colour_bar = hasattr(axes, "_colorbar")
        if not (axes.get_ylabel() and (axes.get_xlabel() or is_colour_bar)):
            found.append(f"unlabelled axis in panel {position}")
        if not _shows_data(axes):
            found.append(f"empty panel {position}")
    return found


def _shows_data(axes):
    """Say whether any datum lies within the panel. Reference lines do not count."""
    points = [line.get_xydata() for line in axes.lines if line.get_transform() == axes.transData]
    points += [p.get_path().vertices for p in axes.patches if isinstance(p, StepPatch)]
    for collection in axes.collections:
        if isinstance(collection, QuadMesh):
            return bool(np.isfinite(collection.get_array()).any())
        if collection.get_offset_transform() == axes.transData:
            points.append(collection.get_offsets())
        else:
            points += [path.vertices for path in collection.get_paths()]
    x, y = np.concatenate([np.empty((0, 2)), *points]).T
    (left, right), (bottom, top) = sorted(axes.get_xlim()), sorted(axes.get_ylim())
    return bool(((left <= x) & (x <= right) & (bottom <= y) & (y <= top)).any())
