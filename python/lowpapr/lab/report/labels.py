"""Naming the points of a crowded chart."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

_DISTANCES = (6, 13, 22, 33, 46, 62)  # in points
_ANGLES = np.radians([0, 180, 90, 270, 30, 330, 150, 210, 60, 300, 120, 240])
_MARKER_RADIUS = 4.5
_PASSES = 4
_DOTS_A_SEGMENT = 25


def label_points(
    axes: Axes,
    points: Sequence[tuple[float, float, str, str]],
    lines: Sequence[Sequence[tuple[float, float]]] = (),
) -> None:
    """Write (x, y, text, colour) as near to its point as it can be without covering anything.

    `lines` are the corners of curves to keep clear of.
    Call it last: it fixes the figure's layout. A label that had to move away gets a line.
    """
    figure: Any = axes.figure
    figure.draw_without_rendering()
    scale = figure.dpi / 72
    frame = axes.get_window_extent().extents / scale
    spots = axes.transData.transform([point[:2] for point in points]) / scale
    texts = [axes.text(x, y, text, color=colour, fontsize=8) for x, y, text, colour in points]
    sizes = np.array([text.get_window_extent().size for text in texts]) / scale + (3, 1)

    directions = np.tile(np.c_[np.cos(_ANGLES), np.sin(_ANGLES)], (len(_DISTANCES), 1))
    distances = np.repeat(_DISTANCES, len(_ANGLES))
    ends = spots[:, None] + directions * distances[:, None]
    corners = ends + (np.sign(directions.round(3)) - 1) / 2 * sizes[:, None]
    boxes = np.concatenate([corners, corners + sizes[:, None]], axis=-1)
    leaders = np.linspace(spots[:, None] + directions * _DISTANCES[0], ends, 16, axis=2)
    leaders = np.concatenate([leaders - 0.5, leaders + 0.5], axis=-1)
    markers = np.c_[spots - _MARKER_RADIUS, spots + _MARKER_RADIUS]
    dots = np.zeros((0, 2))
    for line in lines:
        bends = axes.transData.transform(line) / scale
        dots = np.r_[dots, np.linspace(bends[:-1], bends[1:], _DOTS_A_SEGMENT).reshape(-1, 2)]
    on_lines = _overlap(boxes, np.c_[dots - 1.5, dots + 1.5])

    chosen: dict[int, int] = {}
    for i in list(range(len(points))) * _PASSES:
        chosen.pop(i, None)
        others = (list(chosen), list(chosen.values()))
        taken = np.r_[np.delete(markers, i, axis=0), boxes[others]]
        cost = (
            distances
            + on_lines[i]
            + 5 * _overlap(boxes[i], taken)
            + 5 * (sizes[i].prod() - _overlap(boxes[i], frame[None]))
            + 10 * _overlap(boxes[i], leaders[others].reshape(-1, 4))
            + 10 * _overlap(leaders[i], taken).sum(axis=-1)
            # Beside another point, a label without a line could be taken for that one's.
            + 0.5 * _overlap(boxes[i] + (-4, -4, 4, 4), np.delete(markers, i, axis=0))
        )
        chosen[i] = int(cost.round(3).argmin())

    to_data = axes.transData.inverted().transform
    for i, choice in chosen.items():
        centre = to_data(boxes[i, choice].reshape(2, 2).mean(axis=0) * scale)
        texts[i].set(position=centre, ha="center", va="center")
        if distances[choice] > _DISTANCES[0]:
            leader = to_data(np.array([spots[i], ends[i, choice]]) * scale)
            axes.plot(*leader.T, color=points[i][3], lw=0.5, zorder=1, scalex=False, scaley=False)


def _overlap(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The area that each of `boxes` ``(..., 4)`` shares with all `others` ``(n, 4)``."""
    low = np.maximum(boxes[..., None, :2], others[:, :2])
    high = np.minimum(boxes[..., None, 2:], others[:, 2:])
    return (high - low).clip(0).prod(axis=-1).sum(axis=-1)
