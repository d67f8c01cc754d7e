"""Plots of seeing: a circuit's observer beside a perfect counter, and Hecht's model over a table."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import binomtest

from ..errors import unknown
from ..protocols.choices import CORRECT, counter_correct, counter_seen
from ..protocols.estimate import Estimate
from ..protocols.sight.hecht import grouped, pooled
from .flashes import log_flashes, with_intervals
from .legends import legend_beside
from .looks import curve_look, guide_look, ink
from .style import GREY, drawing

if TYPE_CHECKING:
    from ..protocols import HechtFit, Seeing
    from ..protocols.sight.table import SeeingTable


def plot_seeing(result: "Seeing", which: str = "correct", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The share "correct" of two choices, or that "seen", beside a perfect counter with and without thermal events."""
    if which not in ("correct", "seen"):
        raise unknown("curve", which, ("correct", "seen"))
    photons, seen = np.geomspace(min(0.1, result.photons[0]), max(8, result.photons[-1]), 200), which == "seen"
    counters = [("Perfect counter", 0.0, result.counter_photons, ink(), ":")]
    if result.thermal_events:
        counters.append(("with thermal events", result.thermal_events, result.counter_thermal_photons, GREY, "--"))
    with drawing(ax, (7, 4)) as ax:
        label = "Circuit" if seen else f"Circuit: {result.threshold_photons:.3g} R*"
        with_intervals(ax, result.photons, getattr(result, which), **curve_look(ax, look, marker="o", label=label))
        for name, dark, threshold, color, dashes in counters:
            shares = counter_seen(photons, dark, result.false_positives) if seen else counter_correct(photons, dark)
            ax.plot(photons, shares, **guide_look(ax, name if seen else f"{name}: {threshold:.3g} R*", dashes, color))
        if not seen:
            ax.axhline(CORRECT, **guide_look(ax))
        log_flashes(ax, "Flash (R* in the patch)")
        ax.set_ylabel(f"Share seen, at {100 * result.false_positives:g}% of blanks" if seen else "Share correct")
        legend_beside(ax)
    return ax


def plot_hecht_fit(fit: "HechtFit", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The fractions seen, the best curve, and those with the lowest and the highest criterion that fit as well."""
    best, flashes = fit.curves[0], np.geomspace(fit.flashes[fit.flashes > 0][0] / 1.5, fit.flashes[-1] * 1.5, 200)
    with drawing(ax, (7, 4)) as ax:
        color = _shares_seen(ax, fit.flashes, fit.fractions, fit.trials, fit.task, look)
        ax.plot(
            flashes, best.seen(flashes), **curve_look(ax, {"color": color}, f"Criterion {best.criterion}, the best")
        )
        for curve, dashes in ((min(fit.curves), "--"), (max(fit.curves), ":")):
            if curve != best:
                ax.plot(flashes, curve.seen(flashes), **guide_look(ax, f"Criterion {curve.criterion}", dashes))
        legend_beside(ax)
    return ax


def plot_seeing_table(table: "SeeingTable", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The fractions seen, with rows of the same flash pooled as `fit_seeing` pools them."""
    with drawing(ax, (7, 4)) as ax:
        _shares_seen(ax, *pooled(*table), table.task, look)
        legend_beside(ax)
    return ax


def _shares_seen(
    ax: Axes, flashes: np.ndarray, fractions: np.ndarray, trials: np.ndarray | None, task: str, look: dict[str, Any]
) -> Any:
    """Points against rising flashes, and a line for the blanks. It returns their colour."""
    flashes, fractions, trials = grouped(flashes, fractions, trials)
    lit = flashes > 0
    shares = [_share(fraction, None if trials is None else trials[k]) for k, fraction in enumerate(fractions)]
    own = curve_look(ax, look, marker="o", linestyle="none", label="Data", zorder=3)
    color = with_intervals(ax, flashes[lit], shares[not lit.all() :], **own)
    if not lit.all():
        ax.axhline(shares[0], **guide_look(ax, "Blanks", "-.", color))
    log_flashes(ax, "Flash")
    ax.set_ylabel("Share correct" if task == "two-choice" else "Share seen")
    return color


def _share(fraction: float, trials: float | None) -> Estimate:
    if trials is None:
        return Estimate(fraction)
    return Estimate(fraction, *binomtest(round(fraction * trials), round(trials)).proportion_ci())
