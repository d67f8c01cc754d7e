"""The plot of a circuit's observer, beside a perfect counter."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from ...drawing.intervals import log_flashes, with_intervals
from ...drawing.legends import legend_beside
from ...drawing.looks import curve_keywords, guide_keywords, ink
from ...drawing.style import GREY, drawing
from ...errors import unknown
from ...responses.choices import CORRECT, counter_correct, counter_seen

if TYPE_CHECKING:
    from .result import Seeing


def plot_seeing(result: "Seeing", which: str = "correct", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the fraction "correct" or "seen", beside a perfect counter's with and without thermal events."""
    if which not in ("correct", "seen"):
        raise unknown("curve", which, ("correct", "seen"))
    photons = np.geomspace(min(0.1, result.photons[0]), max(8, result.photons[-1]), 200)
    seen = which == "seen"
    counters = [("Perfect counter", 0.0, result.counter_photons, ink(), ":")]
    if result.thermal_events:
        counters.append(("with thermal events", result.thermal_events, result.counter_thermal_photons, GREY, "--"))
    with drawing(ax, (7, 4)) as ax:
        label = "Circuit" if seen else f"Circuit: {result.threshold_photons:.3g} R*"
        with_intervals(ax, result.photons, getattr(result, which), **curve_keywords(ax, look, marker="o", label=label))
        for name, dark, threshold, color, dashes in counters:
            if seen:
                fractions = counter_seen(photons, dark, result.false_positives)
                label = name
            else:
                fractions = counter_correct(photons, dark)
                label = f"{name}: {threshold:.3g} R*"
            ax.plot(photons, fractions, **guide_keywords(ax, label, dashes, color))
        if not seen:
            ax.axhline(CORRECT, **guide_keywords(ax))
        log_flashes(ax, "Flash (R* in the patch)")
        ax.set_ylabel(f"Share seen, at {100 * result.false_positives:g}% of blanks" if seen else "Share correct")
        legend_beside(ax)
    return ax
