"""A fit's residuals and parameters, and the slopes of a sensitivity. Further keywords style the points."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..detection.tally import Z
from .looks import curve_look, guide_look
from .style import GREY, drawing, literal


def _rows(ax: Axes, labels: Any, value: Any, low: Any, high: Any, look: dict[str, Any]) -> None:
    """A point and its interval on each row, with the first at the top."""
    rows = np.arange(len(labels))
    (line,) = ax.plot(value, rows, **curve_look(ax, look, marker="o", linestyle="none", clip_on=False))
    ax.hlines(rows, low, high, color=line.get_color(), linewidth=line.get_linewidth(), alpha=line.get_alpha())
    ax.set_yticks(rows, [literal(each) for each in labels])
    ax.set_ylim(len(labels) - 0.5, -0.5)


def plot_residuals(targets: Any, ax: Axes | None = None, **look: Any) -> Axes:
    """Each target's residual with the 95% interval of the simulation's noise. The band is two uncertainties wide."""
    residual, half = targets["residual"], Z * targets["residual_error"]
    with drawing(ax) as ax:
        ax.axvspan(-2, 2, color=GREY, alpha=0.15, linewidth=0)
        ax.axvline(0, **guide_look(ax))
        _rows(ax, targets.index, residual, residual - half, residual + half, look)
        ax.use_sticky_edges = False
        ax.set_xlabel("fitted circuit less target (uncertainties)")
    return ax


def plot_parameters(parameters: Any, ax: Axes | None = None, **look: Any) -> Axes:
    """Each parameter and its 95% interval, between the ends of its range, on the scale that it was searched on."""
    values = parameters[["range_low", "value", "low", "high", "range_high"]].to_numpy(float, copy=True)
    by_ratios = values[:, 0] > 0
    values[by_ratios] = np.log(values[by_ratios])
    places = (values[:, 1:4] - values[:, :1]) / (values[:, 4:] - values[:, :1])
    labels = [f"{name}\n{p['range_low']:g} to {p['range_high']:g} {p['unit']}" for name, p in parameters.iterrows()]
    with drawing(ax) as ax:
        _rows(ax, labels, places[:, 0], places[:, 1], places[:, 2], look)
        ax.set_xticks([0, 1], ["bottom", "top"])
        ax.set(xlim=(0, 1), xlabel="place in the range that was searched")
    return ax


def plot_slopes(table: Any, result: str, ax: Axes | None = None, **look: Any) -> Axes:
    """The log-log slopes and their 95% intervals, with the steepest at the top."""
    with drawing(ax, (6, 1.2 + 0.2 * len(table))) as ax:
        ax.axvline(0, **guide_look(ax))
        _rows(ax, table.index, table["slope"], table["low"], table["high"], look)
        ax.set_xlabel(f"% change of {literal(result)}\nfor 1% more of the parameter")
    return ax
