"""What several plots share: values with their intervals, and the axes that they are drawn on."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogFormatter

from .looks import curve_keywords, line_keywords, marker_size, width
from .style import literal


def points(ax: Axes, x: Any, value: Any, low: Any, high: Any, look: dict[str, Any]) -> Any:
    """Draw values with their intervals, and return their colour. An upper bound alone is a hollow triangle."""
    value, low, high = (np.asarray(each, float) for each in (value, low, high))
    (line,) = ax.plot(x, value, **look)
    shared: dict[str, Any] = {"color": line.get_color(), "alpha": line.get_alpha()}
    ax.vlines(x, np.where(np.isnan(value), np.nan, low), high, linewidth=0.7 * line.get_linewidth(), **shared)
    if (bounds := np.isnan(value) & np.isfinite(high)).any():
        ax.plot(x, np.where(bounds, high, np.nan), **bound_keywords(), **shared)
    return line.get_color()


def bound_keywords() -> dict[str, Any]:
    """Return the keywords for the marker of an upper bound."""
    hollow = {"markerfacecolor": "none", "markeredgewidth": width(0.7)}
    return {"marker": "v", "linestyle": "none", "markersize": marker_size(1.5), **hollow}


def band(ax: Axes, x: Any, value: Any, low: Any, high: Any, look: dict[str, Any]) -> None:
    """Draw a curve within a band of its own colour, from `low` to `high`."""
    (line,) = ax.plot(x, value, **look)
    ax.fill_between(x, low, high, color=line.get_color(), alpha=0.2, linewidth=0)


def with_intervals(ax: Axes, x: np.ndarray, estimates: Sequence[Any], **look: Any) -> Any:
    """Draw numbers that carry a `low` and a `high` as points with their intervals, and return their colour."""
    middle, low, high = np.reshape([(each, each.low, each.high) for each in estimates], (-1, 3)).T
    return points(ax, x, middle, low, high, line_keywords(look, marker="o", linestyle="none"))


def in_rows(ax: Axes, labels: Any, value: Any, low: Any, high: Any, look: dict[str, Any]) -> None:
    """Draw a point and its interval on each labelled row, with the first at the top."""
    rows = np.arange(len(labels))
    (line,) = ax.plot(value, rows, **curve_keywords(ax, look, marker="o", linestyle="none", clip_on=False))
    ax.hlines(rows, low, high, color=line.get_color(), linewidth=line.get_linewidth(), alpha=line.get_alpha())
    ax.set_yticks(rows, [literal(each) for each in labels])
    ax.set_ylim(len(labels) - 0.5, -0.5)


def log_from_zero(ax: Axes, values: Any) -> None:
    """Make the abscissa logarithmic, with room for 0 if that is among the values."""
    values = np.asarray(values)
    if values.min() > 0:
        ax.set_xscale("log")
    elif values.max() > 0:
        ax.set_xscale("symlog", linthresh=values[values > 0].min(), linscale=0.7)


def log_flashes(ax: Axes, label: str) -> None:
    """Make the abscissa a logarithmic axis of flashes, labelled in plain numbers."""
    ax.set(xscale="log", xlabel=label)
    plain_numbers(ax.xaxis)


def plain_numbers(axis: Axis) -> None:
    """Label a logarithmic axis with numbers such as 20, in place of powers of ten."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(_PlainMinorLabels(minor_thresholds=(1, 0.4)))


class _PlainMinorLabels(LogFormatter):
    """Labels the minor ticks that Matplotlib would label, but in plain numbers."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        is_labelled = bool(super().__call__(x, pos))
        return f"{x:g}" if is_labelled else ""
