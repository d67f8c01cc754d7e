"""Plots of seeing: a circuit's observer beside a perfect counter, and Hecht's model over a table."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import binomtest

from ..errors import unknown
from ..protocols.choices import counter_correct, counter_seen
from ..protocols.estimate import Estimate
from .flashes import BESIDE, given_or_new, log_flashes, with_intervals
from .style import BLACK, GREY

if TYPE_CHECKING:
    from ..protocols import HechtFit, Seeing


def plot_seeing(result: "Seeing", which: str = "correct", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The share "correct" of two choices, or that "seen", beside a perfect counter with and without thermal events."""
    if which not in ("correct", "seen"):
        raise unknown("curve", which, ("correct", "seen"))
    ax, photons = given_or_new(ax), np.geomspace(min(0.1, result.photons[0]), max(8, result.photons[-1]), 200)
    label = "Circuit" if which == "seen" else f"Circuit: {result.threshold_photons:.3g} R*"
    with_intervals(ax, result.photons, getattr(result, which), **{"label": label, "linestyle": "-"} | look)
    counters = [("Perfect counter", 0.0, result.counter_photons, BLACK, ":")]
    if result.thermal_events:
        counters.append(("with thermal events", result.thermal_events, result.counter_thermal_photons, GREY, "--"))
    for name, dark, threshold, colour, dashes in counters:
        shares = (
            counter_seen(photons, dark, result.false_positives) if which == "seen" else counter_correct(photons, dark)
        )
        ax.plot(photons, shares, dashes, color=colour, label=name if which == "seen" else f"{name}: {threshold:.3g} R*")
    if which == "correct":
        ax.axhline(0.75, color=GREY, linewidth=0.5)
    log_flashes(ax, "Flash (R* in the patch)")
    ax.set_ylabel(
        "Share correct" if which == "correct" else f"Share seen, at {100 * result.false_positives:g}% of blanks"
    )
    ax.legend(**BESIDE)
    return ax


def plot_hecht_fit(fit: "HechtFit", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The fractions seen, the best curve, and those with the lowest and the highest criterion that fit as well."""
    ax, lit = given_or_new(ax), fit.flashes > 0
    shares = [
        _share(fraction, None if fit.trials is None else fit.trials[k]) for k, fraction in enumerate(fit.fractions)
    ]
    colour = with_intervals(ax, fit.flashes[lit], shares[not lit.all() :], **{"label": "Data", "zorder": 3} | look)
    if not lit.all():
        ax.axhline(shares[0], color=colour, linewidth=0.6, linestyle="-.", label="Blanks")
    flashes = np.geomspace(fit.flashes[lit][0] / 1.5, fit.flashes[-1] * 1.5, 200)
    best = fit.curves[0]
    ax.plot(flashes, best.seen(flashes), color=BLACK, label=f"Criterion {best.criterion}, the best")
    for curve, dashes in ((min(fit.curves), "--"), (max(fit.curves), ":")):
        if curve != best:
            ax.plot(flashes, curve.seen(flashes), dashes, color=GREY, label=f"Criterion {curve.criterion}")
    log_flashes(ax, "Flash")
    ax.set_ylabel("Share seen")
    ax.legend(**BESIDE)
    return ax


def _share(fraction: float, trials: float | None) -> Estimate:
    if trials is None:
        return Estimate(fraction)
    return Estimate(fraction, *binomtest(round(fraction * trials), round(trials)).proportion_ci())
