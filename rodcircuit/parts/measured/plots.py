"""A rod's measured curve, and the model's over it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...drawing.legends import legend_beside
from ...drawing.looks import curve_keywords, width
from ...drawing.style import GREY, drawing
from .followed import Followed


def plot_followed(followed: Followed, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw one of `circuit.measured.followed`, and return the axes. Further keywords style the model's curve."""
    with drawing(ax) as ax:
        if followed.kind == "photon":
            x = 1e3 * followed.x
            ax.plot(x, followed.measured, color=GREY, alpha=0.6, linewidth=width(2.1), label="measured")
            ax.set(xlabel="time from the photon (ms)", ylabel="response over its peak")
        else:
            x = followed.x
            positive = np.where(followed.measured > 0, followed.measured, np.nan)
            ax.loglog(x, positive, "o", color=GREY, label="measured")
            ax.set(xlabel="frequency (Hz)", ylabel="power density over its peak")
        ax.plot(x, followed.model, **curve_keywords(ax, look, label=f"model, {followed.error:.1%} off"))
        legend_beside(ax)
    return ax
