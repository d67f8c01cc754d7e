"""Plots of error rates: the levels to read them against, a sweep's ROC curves, and the places of the threshold."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar

from ...detection.plots import ROC_AXES
from ...drawing.intervals import points
from ...drawing.looks import curve_keywords, guide_keywords
from ...drawing.style import GREY, drawing
from ...results.frames import check_made_by, with_ends
from ...shared_arguments import with_shared_arguments
from ...studies.sweep.plots.curves import each_curve
from . import levels

if TYPE_CHECKING:
    import pandas as pd


@with_shared_arguments
def plot_placements(table: "pd.DataFrame", ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the errors at each place of the threshold, with their 95% intervals.

    Parameters
    ----------
    table : pandas.DataFrame
        What `compare_placements` returns.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_made_by(table, "tuned", "compare_placements")
    with drawing(ax) as ax:
        places = np.arange(len(table))
        own = curve_keywords(ax, look, marker="o", linestyle="none")
        if table.attrs.get("criterion") == "false_rate":
            points(ax, places, *with_ends(table, "fn_fraction", "fn"), own)
            ax.set(ylabel="fraction of photons missed", ylim=(0, 1.02))
        else:
            points(ax, places, *with_ends(table, "fp_per_s", "fp"), own)
            ax.set(ylabel="false positives (1/s)", yscale="log" if table["fp_high"].notna().any() else "linear")
        ax.set_xticks(places, [place.replace(" of", "\nof") for place in table.index])
        ax.set(xlabel="place of the threshold", xlim=(-0.5, len(table) - 0.5))
    return ax


def draw_levels(ax: Axes, data: xr.Dataset, settings: dict[str, Any], along_rods: bool) -> None:
    """Draw chance, an ideal linear sum and the dark light, where each is one line."""
    rods = data["rods"].values
    dense_rods = np.geomspace(rods.min(), rods.max(), 100)

    def draw(level: np.ndarray, label: str, dashes: str) -> None:
        if along_rods:
            ax.plot(dense_rods, level, zorder=0, **guide_keywords(ax, label, dashes))
        elif not np.ptp(level):
            ax.axhline(level[0], zorder=0, **guide_keywords(ax, label, dashes))

    draw(levels.chance(settings, dense_rods), "chance", ":")
    if along_rods and 1 in rods and "synapse" in data.dims and "linear" in data["synapse"].values:
        one_rod = data.sel(rods=1, synapse="linear")
        if one_rod["fp_per_s"].size == 1 and one_rod["fp_per_s"].notnull():
            draw(levels.ideal_linear_sum(one_rod, settings, dense_rods), "ideal linear sum of the one rod", "--")
    if settings["miss"] is not None:
        rates = levels.dark_light(data)
        for rate, dashes in zip(np.unique(rates[[0, -1]]), ("-", "-."), strict=False):
            draw(rate * dense_rods, f"dark light, {rate:.3g}/s for each rod", dashes)


def draw_chance_on_bar(bar: Colorbar, data: xr.Dataset, settings: dict[str, Any]) -> None:
    """Mark chance on a heat map's colour bar, if it is the same at every point."""
    guessing = np.unique(levels.chance(settings, data["rods"].values))
    if len(guessing) == 1:
        bar.ax.axhline(guessing[0], color=GREY, linestyle=":")
        middle = (0.5, guessing[0])
        bar.ax.annotate("chance", middle, (0, 4), bar.ax.get_yaxis_transform(), "offset points", ha="center")


def draw_roc_curves(ax: Axes, data: xr.Dataset, axes: Sequence[str], window: float, look: dict[str, Any]) -> None:
    """Draw photons detected against false positives as the criterion moves, with a curve for each point."""
    for curve, style in each_curve(ax, data, axes, look, marker=""):
        ax.plot(curve["roc_fp_per_s"], 1 - curve["roc_fn"], **style)
    ax.set(**ROC_AXES)
    if data["roc_fp_per_s"].notnull().any():
        ax.set_xscale("log")
        rates = np.geomspace(float(data["roc_fp_per_s"].min()), 1 / window, 100)
        ax.fill_between(rates, rates * window, color=GREY, alpha=0.15, linewidth=0, label="chance or worse")
