"""The plot of a sensitivity's slopes. Further keywords style the points."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from ...drawing.intervals import in_rows
from ...drawing.looks import guide_keywords
from ...drawing.style import drawing, literal


def plot_slopes(table: pd.DataFrame, result: str, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the log-log slopes and their 95% intervals, with the steepest at the top."""
    with drawing(ax, (6, 1.2 + 0.2 * len(table))) as ax:
        ax.axvline(0, **guide_keywords(ax))
        in_rows(ax, table.index, table["slope"], table["low"], table["high"], look)
        ax.set_xlabel(f"% change of {literal(result)}\nfor 1% more of the parameter")
    return ax
