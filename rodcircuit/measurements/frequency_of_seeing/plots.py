"""Plots of a table of frequencies of seeing, and of Hecht's model over it."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import binomtest

from ...drawing.intervals import log_flashes, with_intervals
from ...drawing.legends import legend_beside
from ...drawing.looks import curve_keywords, guide_keywords
from ...drawing.style import drawing
from ...results import Estimate
from .hecht import grouped, pooled

if TYPE_CHECKING:
    from .result import HechtFit
    from .table import SeeingTable


def plot_hecht_fit(fit: "HechtFit", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the fractions seen, the best curve, and those with the lowest and the highest criterion that fit as well."""
    best = fit.curves[0]
    flashes = np.geomspace(fit.flashes[fit.flashes > 0][0] / 1.5, fit.flashes[-1] * 1.5, 200)
    with drawing(ax, (7, 4)) as ax:
        color = _draw_fractions(ax, fit.flashes, fit.fractions, fit.trials, fit.task, look)
        ax.plot(
            flashes, best.seen(flashes), **curve_keywords(ax, {"color": color}, f"Criterion {best.criterion}, the best")
        )
        for curve, dashes in ((min(fit.curves), "--"), (max(fit.curves), ":")):
            if curve != best:
                ax.plot(flashes, curve.seen(flashes), **guide_keywords(ax, f"Criterion {curve.criterion}", dashes))
        legend_beside(ax)
    return ax


def plot_seeing_table(table: "SeeingTable", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the fractions seen, with rows of the same flash pooled as `fit_seeing` pools them."""
    with drawing(ax, (7, 4)) as ax:
        _draw_fractions(ax, *pooled(*table), table.task, look)
        legend_beside(ax)
    return ax


def _draw_fractions(
    ax: Axes, flashes: np.ndarray, fractions: np.ndarray, trials: np.ndarray | None, task: str, look: dict[str, Any]
) -> Any:
    """Draw the fractions as points against rising flashes, with a line for the blanks, and return their colour."""
    flashes, fractions, trials = grouped(flashes, fractions, trials)
    lit = flashes > 0
    estimates = [
        _with_binomial_interval(fraction, None if trials is None else trials[k]) for k, fraction in enumerate(fractions)
    ]
    own = curve_keywords(ax, look, marker="o", linestyle="none", label="Data", zorder=3)
    has_blanks = not lit.all()  # which come first
    color = with_intervals(ax, flashes[lit], estimates[1:] if has_blanks else estimates, **own)
    if has_blanks:
        ax.axhline(estimates[0], **guide_keywords(ax, "Blanks", "-.", color))
    log_flashes(ax, "Flash")
    ax.set_ylabel("Share correct" if task == "two-choice" else "Share seen")
    return color


def _with_binomial_interval(fraction: float, trials: float | None) -> Estimate:
    """Return a fraction with its exact 95% interval, or with none if the trials are not known."""
    if trials is None:
        return Estimate(fraction)
    return Estimate(fraction, *binomtest(round(fraction * trials), round(trials)).proportion_ci())
