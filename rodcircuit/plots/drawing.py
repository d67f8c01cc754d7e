"""What several plots share: the axes to draw on, values with intervals, and a legend beside the data."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D

from .style import axes, style


@contextmanager
def drawing(ax: Axes | None) -> Iterator[Axes]:
    """A user's axes under the user's settings, or else a new figure in the package's style."""
    with style() if ax is None else nullcontext():
        yield axes(ax)


def line_look(users: dict[str, Any], **ours: Any) -> dict[str, Any]:
    """Keywords for a line. The user's prevail, however they are spelled."""
    return normalize_kwargs(ours, Line2D) | normalize_kwargs(users, Line2D)


def points(ax: Axes, x: Any, value: Any, low: Any, high: Any, look: dict[str, Any]) -> None:
    """Values with their 95% intervals. An upper bound alone is a hollow triangle."""
    value, low, high = (np.asarray(each, float) for each in (value, low, high))
    (line,) = ax.plot(x, value, **look)
    ax.vlines(x, np.where(np.isnan(value), np.nan, low), high, color=line.get_color(), linewidth=1)
    ax.plot(x, np.where(np.isnan(value), high, np.nan), "v", color=line.get_color(), markerfacecolor="none")


def legend_beside(ax: Axes, **options: Any) -> None:
    """A legend to the right of the axes, where it covers nothing."""
    ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), **options)
