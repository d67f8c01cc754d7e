"""The plot of a static transfer function."""

from typing import Any

from matplotlib.axes import Axes

from ...drawing.intervals import band
from ...drawing.looks import curve_keywords
from ...drawing.style import drawing, with_unit
from ...errors import unknown
from ...results import Number
from .result import Transfer


def plot_transfer(result: Transfer, stage: str, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the mean of one stage against the rod voltage."""
    if stage not in result.means:
        raise unknown("stage", stage, result.means)
    curve = Number.of_each(result.means[stage], "", "", "level")
    with drawing(ax) as ax:
        band(ax, result.voltage_mv, curve.value, curve.low, curve.high, curve_keywords(ax, look))
        ax.set_xlabel("rod voltage from its dark value (mV)")
        ax.set_ylabel(with_unit(f"mean {stage}", result.units[stage]))
    return ax
