"""Plots of event times and of Quastel's (1997) models of release. Further keywords style the curves."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...drawing.intervals import band, points
from ...drawing.legends import legend_beside
from ...drawing.looks import curve_look, guide_look
from ...drawing.style import drawing

if TYPE_CHECKING:
    from .. import Autocorrelogram, CompoundBinomial, CountStatistics, Equilibrium, Responses, StrontiumTail


def plot_autocorrelogram(result: "Autocorrelogram", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The rate after an event, within one standard error (Fig. 8)."""
    low, high = result.rate - result.rate_se, result.rate + result.rate_se
    with drawing(ax) as ax:
        band(ax, result.lag, result.rate, low, high, curve_look(ax, look, label="After an event"))
        _after_an_event(ax, result.mean_rate)
    return ax


def draw_expected_lags(lags: np.ndarray, rates: np.ndarray, mean: float, ax: Axes | None, look: dict[str, Any]) -> Axes:
    """A model's exact rate at each lag after an event, in s (eq. 9b)."""
    with drawing(ax) as ax:
        ax.plot(lags, rates, **curve_look(ax, look, label="Expected"))
        _after_an_event(ax, mean)
    return ax


def _after_an_event(ax: Axes, mean: float) -> None:
    ax.axhline(mean, **guide_look(ax, f"Mean, {mean:.3g} /s", "--"))
    ax.set(xlabel="Time after an event (s)", ylabel="Events (1/s)")
    legend_beside(ax)


def plot_count_statistics(result: "CountStatistics", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The variance of the counts over their mean against the window, ± its standard error (Fig. 8)."""
    order = np.argsort(np.ravel(result.window))
    window, fano, error = (np.ravel(each)[order] for each in (result.window, result.fano, result.fano_se))
    with drawing(ax) as ax:
        points(ax, window, fano, fano - error, fano + error, curve_look(ax, look, marker="o", label="Counts"))
        ax.axhline(1, **guide_look(ax, "Poisson", "--"))
        ax.set(xlabel="Window (s)", ylabel="Variance / mean", xscale="log")
        legend_beside(ax)
    return ax


def plot_expected_train(result: "Responses", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The exact mean and variance of a model's response to each stimulus."""
    with drawing(ax) as ax:
        _moments(ax, np.arange(1, len(result.mean) + 1), result, look)
        ax.set_xlabel("Stimulus")
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    return ax


def draw_equilibrium(result: "Equilibrium", ax: Axes | None, look: dict[str, Any]) -> Axes:
    """The exact mean and variance of the steady response at each frequency (eq. 3)."""
    with drawing(ax) as ax:
        _moments(ax, result._frequency, result, look)
        ax.set_xlabel("Frequency (Hz)")
    return ax


def _moments(ax: Axes, x: np.ndarray, result: "Responses | Equilibrium", look: dict[str, Any]) -> None:
    order = np.argsort(x, kind="stable")
    for name, values, marker in (("Mean", result.mean, "o"), ("Variance", result.variance, "s")):
        ax.plot(x[order], values[order], **curve_look(ax, look, name, marker=marker))
    ax.set_ylabel("Response (quanta, or their square)")
    legend_beside(ax)


def draw_quanta(release: "CompoundBinomial", ax: Axes | None, look: dict[str, Any]) -> Axes:
    """The probability of each number of quanta (Appendix 1), without the tails that are too low to see."""
    probability = release.distribution()
    seen = np.flatnonzero(probability > 1e-3 * probability.max())
    quanta = np.arange(max(seen[0] - 1, 0), min(seen[-1] + 2, len(probability)))
    with drawing(ax) as ax:
        ax.plot(quanta, probability[quanta], **curve_look(ax, look, marker="o" if len(quanta) <= 60 else ""))
        ax.set(xlabel="Quanta", ylabel="Probability")
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    return ax


def plot_strontium_tail(result: "StrontiumTail", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The rate of miniatures from all sites together, during and after a train."""
    with drawing(ax) as ax:
        ax.plot(result.time, result.rate.reshape(len(result.time), -1).sum(axis=1), **curve_look(ax, look))
        ax.set(xlabel="Time (s)", ylabel="Miniatures (1/s)")
    return ax
