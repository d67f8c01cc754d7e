"""Plots of event times and of Quastel's (1997) models of release. Further keywords style the curves."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .drawing import band, points
from .legends import legend_beside
from .looks import curve_look, guide_look
from .style import drawing

if TYPE_CHECKING:
    from ..quantal import Autocorrelogram, CountStatistics, Responses, StrontiumTail


def plot_autocorrelogram(result: "Autocorrelogram", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The rate after an event, within one standard error (Fig. 8)."""
    low, high = result.rate - result.rate_se, result.rate + result.rate_se
    with drawing(ax) as ax:
        band(ax, result.lag, result.rate, low, high, curve_look(ax, look, label="After an event"))
        ax.axhline(result.mean_rate, **guide_look(ax, f"Mean, {result.mean_rate:.3g} /s", "--"))
        ax.set(xlabel="Time after an event (s)", ylabel="Events (1/s)")
        legend_beside(ax)
    return ax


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
    stimuli = np.arange(1, len(result.mean) + 1)
    with drawing(ax) as ax:
        for name, values, marker in (("Mean", result.mean, "o"), ("Variance", result.variance, "s")):
            ax.plot(stimuli, values, **curve_look(ax, look, name, marker=marker))
        ax.set(xlabel="Stimulus", ylabel="Response (quanta, or their square)")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        legend_beside(ax)
    return ax


def plot_strontium_tail(result: "StrontiumTail", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The rate of miniatures from all sites together, during and after a train."""
    with drawing(ax) as ax:
        ax.plot(result.time, result.rate.reshape(len(result.time), -1).sum(axis=1), **curve_look(ax, look))
        ax.set(xlabel="Time (s)", ylabel="Miniatures (1/s)")
    return ax
