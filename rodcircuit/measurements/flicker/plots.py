"""The plot of gain or phase against the frequency of flicker."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...drawing.intervals import log_flashes, with_intervals
from ...drawing.looks import curve_keywords
from ...drawing.style import drawing, with_unit
from ...errors import unknown

if TYPE_CHECKING:
    from .result import Flicker


def plot_flicker(result: "Flicker", which: str = "gain", ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the "gain" or the "phase" with its 95% intervals. A triangle is an upper bound."""
    if which not in ("gain", "phase"):
        raise unknown("curve", which, ("gain", "phase"))
    estimates = result.gain if which == "gain" else result.phase_deg
    with drawing(ax) as ax:
        with_intervals(ax, result.frequency_hz, estimates, **curve_keywords(ax, look, marker="o"))
        log_flashes(ax, "frequency of the flicker (Hz)")
        if which == "phase":
            ax.set_ylabel("phase (degrees)")
            ax.yaxis.set_major_locator(MaxNLocator(steps=[1, 3, 4.5, 9, 10]))
        else:
            ax.set_ylabel(with_unit("gain", result.gain_unit))
            if np.any([each.high > 0 for each in estimates]):
                ax.set_yscale("log")
    return ax
