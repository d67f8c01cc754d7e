"""Plots of a fit's residuals and parameters. Further keywords style the points."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...drawing.intervals import in_rows
from ...drawing.looks import guide_keywords
from ...drawing.style import GREY, drawing
from ...results.numbers import Z


def plot_residuals(targets: pd.DataFrame, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw each target's residual with the 95% interval of its noise, over a band of ±2 uncertainties."""
    residual = targets["residual"]
    half = Z * targets["residual_error"]
    with drawing(ax) as ax:
        ax.axvspan(-2, 2, color=GREY, alpha=0.15, linewidth=0)
        ax.axvline(0, **guide_keywords(ax))
        in_rows(ax, targets.index, residual, residual - half, residual + half, look)
        ax.use_sticky_edges = False
        ax.set_xlabel("fitted circuit less target (uncertainties)")
    return ax


def plot_parameters(parameters: pd.DataFrame, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw each parameter and its 95% interval within its range, on the scale that it was searched on."""
    values = parameters[["range_low", "value", "low", "high", "range_high"]].to_numpy(float, copy=True)
    by_ratios = values[:, 0] > 0
    values[by_ratios] = np.log(values[by_ratios])
    bottom, *estimates, top = values.T
    value, low, high = ((each - bottom) / (top - bottom) for each in estimates)
    labels = [
        f"{name}\n{row['range_low']:g} to {row['range_high']:g} {row['unit']}" for name, row in parameters.iterrows()
    ]
    with drawing(ax) as ax:
        in_rows(ax, labels, value, low, high, look)
        ax.set_xticks([0, 1], ["bottom", "top"])
        ax.set(xlim=(0, 1), xlabel="place in the range that was searched")
    return ax
