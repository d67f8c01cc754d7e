"""The plot of a dendrite's efficiency against time."""

from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes

from ...drawing.intervals import points
from ...drawing.looks import curve_keywords
from ...drawing.style import drawing
from ...results.frames import check_made_by

if TYPE_CHECKING:
    import pandas as pd


def plot_course(table: "pd.DataFrame", ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the efficiency against time, from the table that `efficiency_course` returns."""
    check_made_by(table, "open_share", "efficiency_course")
    with drawing(ax) as ax:
        own = curve_keywords(ax, look, marker="o")
        points(ax, table["time_s"], table["efficiency"], table["low"], table["high"], own)
        ax.set(xlabel="time (s)", ylabel="share of thermal events passed", ylim=(0, 1.02))
    return ax
