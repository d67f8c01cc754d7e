"""What several plots share: values with their intervals."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .looks import marker_size, width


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
