"""Plots of event times and of Quastel's (1997) models of release. Further keywords style the curves."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...drawing.intervals import band, points
from ...drawing.legends import legend_beside
from ...drawing.looks import curve_keywords, guide_keywords
from ...drawing.style import drawing

if TYPE_CHECKING:
    from .. import Autocorrelogram, CompoundBinomial, CountStatistics, Equilibrium, Responses, StrontiumTail


def plot_autocorrelogram(result: "Autocorrelogram", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the rate of events after an event, with a band of one standard error (Fig. 8)."""
    low, high = result.rate - result.rate_se, result.rate + result.rate_se
    with drawing(ax) as ax:
        band(ax, result.lag, result.rate, low, high, curve_keywords(ax, look, label="After an event"))
        _finish_autocorrelogram(ax, result.mean_rate)
    return ax


def draw_expected_lags(lags: np.ndarray, rates: np.ndarray, mean: float, ax: Axes | None, look: dict[str, Any]) -> Axes:
    """Draw a model's exact rate of events at each lag after an event (eq. 9b). The lags are in s."""
    with drawing(ax) as ax:
        ax.plot(lags, rates, **curve_keywords(ax, look, label="Expected"))
        _finish_autocorrelogram(ax, mean)
    return ax


def _finish_autocorrelogram(ax: Axes, mean: float) -> None:
    """Add the line of the mean rate, the labels and the legend."""
    ax.axhline(mean, **guide_keywords(ax, f"Mean, {mean:.3g} /s", "--"))
    ax.set(xlabel="Time after an event (s)", ylabel="Events (1/s)")
    legend_beside(ax)


def plot_count_statistics(result: "CountStatistics", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw variance/mean of the counts against the length of the window, ± one standard error (Fig. 8)."""
    order = np.argsort(np.ravel(result.window))
    window, fano, error = (np.ravel(each)[order] for each in (result.window, result.fano, result.fano_se))
    with drawing(ax) as ax:
        points(ax, window, fano, fano - error, fano + error, curve_keywords(ax, look, marker="o", label="Counts"))
        ax.axhline(1, **guide_keywords(ax, "Poisson", "--"))
        ax.set(xlabel="Window (s)", ylabel="Variance / mean", xscale="log")
        legend_beside(ax)
    return ax


def plot_expected_train(result: "Responses", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the exact mean and variance of a model's response to each stimulus."""
    with drawing(ax) as ax:
        _draw_mean_and_variance(ax, np.arange(1, len(result.mean) + 1), result, look)
        ax.set_xlabel("Stimulus")
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    return ax


def draw_equilibrium(result: "Equilibrium", ax: Axes | None, look: dict[str, Any]) -> Axes:
    """Draw the exact mean and variance of the steady response at each frequency (eq. 3)."""
    with drawing(ax) as ax:
        _draw_mean_and_variance(ax, result._frequency, result, look)
        ax.set_xlabel("Frequency (Hz)")
    return ax


def _draw_mean_and_variance(ax: Axes, x: np.ndarray, result: "Responses | Equilibrium", look: dict[str, Any]) -> None:
    """Draw a result's mean and its variance against `x`."""
    order = np.argsort(x, kind="stable")
    for name, values, marker in (("Mean", result.mean, "o"), ("Variance", result.variance, "s")):
        ax.plot(x[order], values[order], **curve_keywords(ax, look, name, marker=marker))
    ax.set_ylabel("Response (quanta, or their square)")
    legend_beside(ax)


def draw_quanta(release: "CompoundBinomial", ax: Axes | None, look: dict[str, Any]) -> Axes:
    """Draw the probability of each number of quanta (Appendix 1), without the tails that are too low to see."""
    probability = release.distribution()
    visible = np.flatnonzero(probability > 1e-3 * probability.max())
    quanta = np.arange(max(visible[0] - 1, 0), min(visible[-1] + 2, len(probability)))
    with drawing(ax) as ax:
        ax.plot(quanta, probability[quanta], **curve_keywords(ax, look, marker="o" if len(quanta) <= 60 else ""))
        ax.set(xlabel="Quanta", ylabel="Probability")
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    return ax


def plot_strontium_tail(result: "StrontiumTail", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the rate of miniatures from all the sites together, during and after a train."""
    with drawing(ax) as ax:
        ax.plot(result.time, result.rate.reshape(len(result.time), -1).sum(axis=1), **curve_keywords(ax, look))
        ax.set(xlabel="Time (s)", ylabel="Miniatures (1/s)")
    return ax
