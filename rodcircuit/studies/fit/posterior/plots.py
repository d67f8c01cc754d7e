"""Plots of the circuits that fit, and of what they predict."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import NullLocator

from ....drawing.intervals import band
from ....drawing.legends import legend_beside
from ....drawing.looks import colors, curve_keywords, guide_keywords, line_keywords
from ....drawing.style import BLUE, drawing, figure_file, literal, style, with_unit
from ....errors import InputError
from ....results import Estimate

if TYPE_CHECKING:
    from .prediction import Prediction

BINS = 30
PANEL = 1.5  # inches
ZOOM = 0.25  # of its range: draws that span less are shown closer, and otherwise the whole range is


def plot_pairs(
    draws: pd.DataFrame, parameters: pd.DataFrame, axes: np.ndarray | None, look: dict[str, Any]
) -> np.ndarray:
    """Draw a histogram of each parameter, and below it the draws against each later one."""
    count = len(parameters)
    if axes is None:
        import matplotlib.pyplot as plt

        with style():
            axes = plt.subplots(count, count, figsize=_size(count), squeeze=False)[1]
            return plot_pairs(draws, parameters, axes, look)
    axes = np.atleast_2d(axes)
    if axes.shape != (count, count):
        raise InputError(f"there are {count} parameters. Give a grid of {count} by {count} axes.")

    (color,) = colors(axes[0, 0], BLUE)
    dots = line_keywords(look, color=color, marker=".", markersize=1.5, linestyle="none", alpha=0.3, rasterized=True)
    edges = {name: _edges(draws[name], row) for name, row in parameters.iterrows()}
    for row, down in enumerate(draws):
        for column, across in enumerate(draws):
            ax = axes[row, column]
            if column > row:
                ax.set_visible(False)
                continue
            if column == row:
                ax.hist(draws[across], edges[across], color=dots["color"])
                ax.set_yticks([])
            else:
                ax.plot(draws[across], draws[down], **dots)
                _scale(ax, "y", edges[down], parameters.loc[down], is_labelled=column == 0)
            _scale(ax, "x", edges[across], parameters.loc[across], is_labelled=row == count - 1)
    axes[0, 0].figure.align_labels()
    return axes


def save_pairs(draws: pd.DataFrame, parameters: pd.DataFrame, path: Path) -> None:
    """Write the figure of `plot_pairs` to a file, with no window."""
    count = len(parameters)
    with figure_file(path, _size(count)) as figure:
        plot_pairs(draws, parameters, figure.subplots(count, count, squeeze=False), {})


def _size(count: int) -> tuple[float, float]:
    """Return the width and the height, in inches, of the figure for this many parameters."""
    side = min(1.5 + PANEL * count, 24)
    return side, side


def _edges(values: pd.Series, about: pd.Series) -> np.ndarray:
    """Return the edges of a parameter's bins: over its whole range, or around the draws if they span little of it."""
    spaced = np.geomspace if about["range_low"] > 0 else np.linspace
    fine_grid = spaced(about["range_low"], about["range_high"], 1001)
    first, last = np.searchsorted(fine_grid, [values.min(), values.max()])
    if last - first > ZOOM * len(fine_grid):
        return spaced(fine_grid[0], fine_grid[-1], BINS + 1)
    margin = 1 + (last - first) // 4
    return spaced(fine_grid[max(first - margin, 0)], fine_grid[min(last + margin, len(fine_grid) - 1)], BINS + 1)


def _scale(ax: Axes, which: str, edges: np.ndarray, about: pd.Series, is_labelled: bool) -> None:
    """Set the scale, the limits, the ticks and the label of one parameter's axis. `which` is "x" or "y"."""
    ax.set(**{f"{which}scale": "log" if about["range_low"] > 0 else "linear", f"{which}lim": edges[[0, -1]]})
    axis: Axis = getattr(ax, f"{which}axis")
    ticks = _round_ticks(edges[[BINS // 8, BINS // 2, -1 - BINS // 8]])
    axis.set_ticks(ticks, [f"{each:g}" if is_labelled else "" for each in ticks])
    axis.set_minor_locator(NullLocator())
    if is_labelled:
        axis.set_label_text(with_unit(about.name, about["unit"]).replace(" [", "\n["))


def _round_ticks(values: np.ndarray) -> list[float]:
    """Return the values with the fewest digits that move none by more than a fifth of the way to its neighbour."""
    gaps = np.abs(np.diff(values))
    room = np.array([gaps[0], gaps.min(), gaps[1]]) / 5
    for digits in range(1, 10):
        rounded = [float(f"{each:.{digits}g}") for each in values]
        if (np.abs(rounded - values) <= room).all():
            break
    return rounded


def plot_prediction(prediction: "Prediction", name: str, ax: Axes | None, look: dict[str, Any]) -> Axes:
    """Draw a number as the fraction of circuits below each value, or a curve within its band."""
    found = prediction[name]
    numbers = prediction._numbers()
    number = numbers[name]
    with drawing(ax) as ax:
        if isinstance(found, pd.DataFrame):
            _draw_curves(ax, found, look)
            along = number.along[-1]
            ax.set_xlabel(with_unit(along, numbers[along].unit if along in numbers else ""))
            ax.set_ylabel(with_unit(name, number.unit))
        else:
            _draw_cumulative(ax, np.sort(prediction.draws[name].dropna()), found, look)
            ax.set(xlabel=with_unit(name, number.unit), ylabel="fraction of the circuits below")
        legend_beside(ax)
    return ax


def _draw_cumulative(ax: Axes, values: np.ndarray, estimate: Estimate, look: dict[str, Any]) -> None:
    """Draw the cumulative distribution of sorted values, with a line at each end of their interval."""
    fractions = np.arange(1, len(values) + 1) / len(values)
    ax.plot(values, fractions, **curve_keywords(ax, look, drawstyle="steps-post"))
    for end in (estimate.low, estimate.high):
        ax.axvline(end, **guide_keywords(ax, linestyle="--"))
    is_wide = len(values) > 0 and values[0] > 0 and values[-1] > 20 * values[0]
    ax.set(xscale="log" if is_wide else "linear", ylim=(0, 1.02))


def _draw_curves(ax: Axes, curves: pd.DataFrame, look: dict[str, Any]) -> None:
    """Draw each curve within its band, against the last level of the index."""
    if "low" not in curves:
        raise InputError("that is an axis of the measurement, and no result. Choose another number.")
    outer_levels = list(range(curves.index.nlevels - 1))
    groups = curves.groupby(level=outer_levels) if outer_levels else [((), curves)]
    for keys, curve in groups:
        label = literal(", ".join(f"{name} {key:g}" for name, key in zip(curves.index.names, keys, strict=False)))
        abscissa = curve.index.get_level_values(-1)
        band(ax, abscissa, curve["value"], curve["low"], curve["high"], curve_keywords(ax, look, label))
