"""Legends that stand outside their axes, and fit between them, their neighbours and the figure's edge."""

import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from ..errors import PlotWarning
from .looks import appearance

_WIDEST = 2 / 3  # the largest fraction that a legend takes of the width that it and its axes have together
_SMALLEST_LEGIBLE = 5.0  # points
_LABELS = 5.0  # font sizes that a neighbour's ticks and label take, once it is drawn
_SLACK = 0.1  # the fraction by which type may come out wider at another resolution, as in a saved file
_MARGIN = 0.05  # inches
_CLOSE = {"labelspacing": 0.2, "handletextpad": 0.4, "columnspacing": 0.8, "borderpad": 0.3}


def legend_beside(ax: Axes, **options: Any) -> None:
    """Put a legend to the right of the axes. Unless the figure lays itself out, they narrow to make room."""
    entries = {  # a guide that two results drew is listed once
        (label, appearance(handle) if isinstance(handle, Line2D) else id(handle)): handle
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if not entries:
        return
    options = {"handles": list(entries.values()), "loc": "upper left", "bbox_to_anchor": (1.01, 1)} | options
    limit = _right_limit(ax)
    columns = range(1, 2 + len(entries) // 8)
    widest = _WIDEST * (limit - ax.bbox.x0)
    box = _fitted(ax, widest, ax.bbox.height, columns, options).get_window_extent()
    excess = box.x1 + _SLACK * box.width - limit
    if excess > 0 and not _is_laid_out(ax):
        left = ax.get_position(original=True).x0
        for each in ax.get_shared_x_axes().get_siblings(ax):
            if each.get_position(original=True).x0 == left:
                _trim(each, right=excess)


def legend_above(ax: Axes, handles: Sequence[Any], columns: int) -> None:
    """Put a small legend between the axes and their title.

    Unless the figure lays itself out, the top of the axes comes down to make room.
    """
    title = ax.title.get_window_extent().height + _MARGIN * ax.figure.dpi if ax.get_title() else 0
    free = _upper_limit(ax) - ax.bbox.y1 - title
    options = {"handles": handles, "loc": "lower center", "bbox_to_anchor": (0.5, 1), "frameon": False}
    tallest = max(free, 0) + ax.bbox.height / 2
    legend = _fitted(ax, ax.bbox.width, tallest, range(columns, 0, -1), options | {"fontsize": "small"})
    height = legend.get_window_extent().height
    ax.set_title(ax.get_title(), pad=4 + height * 72 / ax.figure.dpi)
    if not _is_laid_out(ax) and height > free:
        _trim(ax, top=min(height - free, ax.bbox.height / 2))


def keep_labels_on_page(axes: Sequence[Axes]) -> None:
    """Narrow a stack of axes alike, if their figure does not lay itself out and their labels run off it."""
    page = axes[0].figure.bbox
    margin = _MARGIN * axes[0].figure.dpi
    if _is_laid_out(axes[0]) or len({ax.bbox.x0 for ax in axes}) > 1:
        return
    whole = Bbox.union([ax.get_tightbbox() or ax.bbox for ax in axes])
    left, right = (max(each + margin, 0) for each in (page.x0 - whole.x0, whole.x1 - page.x1))
    if 0 < left + right < _WIDEST * axes[0].bbox.width:
        for ax in axes:
            _trim(ax, left=left, right=right)


def _fitted(ax: Axes, width: float, height: float, columns: Sequence[int], options: dict[str, Any]) -> Legend:
    """Draw and return a legend within this many pixels, with one of these numbers of columns.

    It is set as the settings have it if that fits, or else more closely, or else in smaller type.
    """
    size = _points(options.get("fontsize", matplotlib.rcParams["legend.fontsize"]))
    title_size = _points(matplotlib.rcParams["legend.title_fontsize"])

    def draw(count: int, scale: float = 1.0, **spacing: Any) -> float:
        """Draw the legend in `count` columns, and return the factor by which it could grow and still fit."""
        sizes: dict[str, Any] = {"fontsize": scale * size, "title_fontsize": scale * title_size}
        sizes["markerscale"] = scale * matplotlib.rcParams["legend.markerscale"]
        box = ax.legend(**options | sizes | spacing, ncols=count, borderaxespad=0).get_window_extent()
        return min(width / box.width, height / box.height)

    if draw(columns[0]) < 1:
        scales = {count: min(draw(count, **_CLOSE), 1) for count in columns}
        best = max(scales, key=scales.__getitem__)
        scale = scales[best]
        while scale * size > 1 and draw(best, scale, **_CLOSE) < 1:  # type does not scale exactly
            scale *= 0.95
        if scale < 1 and scale * size < _SMALLEST_LEGIBLE:
            problem = f"the legend fits only in type of {scale * size:.1f} points."
            warnings.warn(f"{problem} Give larger axes, or draw fewer curves.", PlotWarning, stacklevel=4)
    legend = ax.get_legend()
    assert legend is not None
    return legend


def _points(size: float | str | None) -> float:
    """Return a font size, such as "small", in points. None stands for the settings' size."""
    return FontProperties(size=size).get_size_in_points()


def _right_limit(ax: Axes) -> float:
    """Return where the figure ends on the right, or a neighbour's labels begin, in pixels."""
    own = ax.bbox
    labels = _LABELS * _points(None) * ax.figure.dpi / 72
    limits = [ax.figure.bbox.x1]
    for each in ax.figure.axes:
        is_to_the_right = each.bbox.x0 >= own.x1 - 1
        is_level = each.bbox.y0 < own.y1 - 1 and each.bbox.y1 > own.y0 + 1
        if is_to_the_right and is_level:
            limits += [each.bbox.x0 - labels, (each.get_tightbbox() or each.bbox).x0]
    return max(min(limits) - _MARGIN * ax.figure.dpi, own.x0 + own.width / 2)


def _upper_limit(ax: Axes) -> float:
    """Return where the figure ends at the top, or the labels of the axes above begin, in pixels."""
    own = ax.bbox
    limits = [ax.figure.bbox.y1]
    for each in ax.figure.axes:
        is_above = each.bbox.y0 >= own.y1 - 1
        is_in_line = each.bbox.x0 < own.x1 - 1 and each.bbox.x1 > own.x0 + 1
        if is_above and is_in_line:
            limits.append((each.get_tightbbox() or each.bbox).y0)
    return min(limits) - _MARGIN * ax.figure.dpi


def _is_laid_out(ax: Axes) -> bool:
    """Return whether Matplotlib will make room by itself, which it does only for the axes of a grid."""
    engine = ax.figure.get_layout_engine()
    return isinstance(engine, ConstrainedLayoutEngine | TightLayoutEngine) and ax.get_subplotspec() is not None


def _trim(ax: Axes, left: float = 0, right: float = 0, top: float = 0) -> None:
    """Take this many pixels off the axes."""
    position = ax.get_position(original=True)
    page = ax.figure.bbox
    width = position.width - (left + right) / page.width
    height = position.height - top / page.height
    ax.set_position((position.x0 + left / page.width, position.y0, width, height))
    ax.set_in_layout(True)  # which set_position undoes, and a later tight_layout needs
