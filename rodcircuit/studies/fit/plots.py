"""Plots of a fit's residuals and parameters. Further keywords style the points."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...drawing.intervals import in_rows
from ...drawing.looks import guide_look
from ...drawing.style import GREY, drawing
from ...results.numbers import Z


def plot_residuals(targets: Any, ax: Axes | None = None, **look: Any) -> Axes:
    """Each target's residual with the 95% interval of the simulation's noise. The band is two uncertainties wide."""
    residual = targets["residual"]
    half = Z * targets["residual_error"]
    with drawing(ax) as ax:
        ax.axvspan(-2, 2, color=GREY, alpha=0.15, linewidth=0)
        ax.axvline(0, **guide_look(ax))
        in_rows(ax, targets.index, residual, residual - half, residual + half, look)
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
        in_rows(ax, labels, places[:, 0], places[:, 1], places[:, 2], look)
        ax.set_xticks([0, 1], ["bottom", "top"])
        ax.set(xlim=(0, 1), xlabel="place in the range that was searched")
    return ax
