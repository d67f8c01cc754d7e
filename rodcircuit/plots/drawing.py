"""What several plots share: values with their intervals, and legends that cover nothing."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from .looks import appearance, marker_size, width

_TALLEST = 1.15  # that a legend may be, over the height of its axes
_NARROWEST = 0.35  # share of their width that axes keep when they make room for a legend


def points(ax: Axes, x: Any, value: Any, low: Any, high: Any, look: dict[str, Any]) -> Any:
    """Values with their intervals. An upper bound alone is a hollow triangle. It returns their colour."""
    value, low, high = (np.asarray(each, float) for each in (value, low, high))
    (line,) = ax.plot(x, value, **look)
    shared: dict[str, Any] = {"color": line.get_color(), "alpha": line.get_alpha()}
    ax.vlines(x, np.where(np.isnan(value), np.nan, low), high, linewidth=0.7 * line.get_linewidth(), **shared)
    if (bounds := np.isnan(value) & np.isfinite(high)).any():
        ax.plot(x, np.where(bounds, high, np.nan), **bound_look(), **shared)
    return line.get_color()


def bound_look() -> dict[str, Any]:
    """The mark of an upper bound."""
    hollow = {"markerfacecolor": "none", "markeredgewidth": width(0.7)}
    return {"marker": "v", "linestyle": "none", "markersize": marker_size(1.5), **hollow}


def band(ax: Axes, x: Any, value: Any, low: Any, high: Any, look: dict[str, Any]) -> None:
    """A curve within a band of its own colour."""
    (line,) = ax.plot(x, value, **look)
    ax.fill_between(x, low, high, color=line.get_color(), alpha=0.2, linewidth=0)


def legend_beside(ax: Axes, **options: Any) -> None:
    """A legend to the right of the axes. In a figure that does not lay itself out, they narrow to make room."""
    entries = {  # a guide that two results drew is listed once
        (label, appearance(handle) if isinstance(handle, Line2D) else id(handle)): handle
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if not entries:
        return
    options = {"handles": list(entries.values()), "loc": "upper left", "bbox_to_anchor": (1.01, 1)} | options
    legend = ax.legend(**{"borderaxespad": 0} | options)
    if (columns := math.ceil(legend.get_window_extent().height / (_TALLEST * ax.bbox.height))) > 1:
        legend = ax.legend(**{"borderaxespad": 0, "ncols": min(columns, 1 + len(entries) // 10)} | options)
    if not isinstance(ax.figure.get_layout_engine(), ConstrainedLayoutEngine | TightLayoutEngine):
        _make_room(ax, legend)


def legend_above(ax: Axes, handles: Sequence[Any], columns: int) -> None:
    """A small legend between the axes and their title."""
    place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": 0}
    legend = ax.legend(handles=handles, ncols=columns, frameon=False, fontsize="small", **place)
    ax.set_title(ax.get_title(), pad=4 + legend.get_window_extent().height * 72 / ax.figure.dpi)


def _make_room(ax: Axes, legend: Legend) -> None:
    """Narrow the axes, and those that share their abscissa, until the legend is off other axes and on the page."""
    box, figure = legend.get_window_extent(), ax.figure
    beside = [
        each.get_tightbbox()
        for each in figure.axes
        if each.bbox.x0 > ax.bbox.x1 and each.bbox.fully_containsy(box.y1 - 1)
    ]
    excess = box.x1 + 0.05 * figure.dpi - min([figure.bbox.x1, *(each.x0 for each in beside if each)])
    if excess <= 0:
        return
    own = ax.get_position(original=True)
    narrowed = max(own.width - excess / figure.bbox.width, _NARROWEST * own.width)
    for each in ax.get_shared_x_axes().get_siblings(ax):
        if (place := each.get_position(original=True)).x0 == own.x0:
            each.set_position((place.x0, place.y0, narrowed, place.height))
            each.set_in_layout(True)  # which set_position undoes, and a later tight_layout needs
