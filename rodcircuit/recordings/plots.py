"""Plots of what was read from a file: amplitudes, sweeps and trains. Further keywords style the bars or the mean."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.patches import Patch

from ..drawing.legends import legend_beside
from ..drawing.looks import colors, curve_keywords, width
from ..drawing.style import GREY, SKY, drawing, with_unit
from ..shared_arguments import with_shared_arguments

if TYPE_CHECKING:
    from . import Amplitudes, Sweeps, Trains

_SIZE = (7.5, 4.0)  # inches
_MOST_BINS = 150
_MOST_SWEEPS = 50  # more would hide each other


def draw_amplitudes(data: "Amplitudes", ax: Axes | None, look: dict[str, Any]) -> Axes:
    """Draw a histogram of amplitudes, in the file's own bins if it has them."""
    if data.counts is None:
        counts, edges = np.histogram(data.amplitudes, _bin_edges(data.amplitudes))
        centres = (edges[:-1] + edges[1:]) / 2
        bin_width = edges[1] - edges[0]
    else:
        centres = data.amplitudes
        counts = data.counts
        bin_width = _smallest_gap(data.amplitudes)
    with drawing(ax) as ax:
        bars = {"color": colors(ax, SKY)[0], "alpha": 0.6, "width": bin_width}
        ax.bar(centres, counts, **bars | normalize_kwargs(look, Patch))
        ax.set(xlabel=with_unit("Amplitude", data.unit), ylabel=f"Trials in a bin of {bin_width:.3g}")
    return ax


def _smallest_gap(values: np.ndarray) -> float:
    """Return the smallest gap between different values. If all are the same, it is a tenth of their size, or else 1."""
    gaps = np.diff(np.unique(values))
    if len(gaps):
        return float(min(gaps))
    return float(abs(values[0]) / 10 or 1)


def _bin_edges(values: np.ndarray) -> np.ndarray:
    """Return the edges of bins that are a whole number of gaps wide, so that rounded values show no false peaks."""
    gap = _smallest_gap(values)
    wanted_bins = min(2 * np.sqrt(len(values)), _MOST_BINS)
    bin_width = gap * max(1, np.round(np.ptp(values) / wanted_bins / gap))
    edge_count = (np.ptp(values) + gap / 2) // bin_width + 2
    return values.min() - gap / 2 + bin_width * np.arange(edge_count)


@with_shared_arguments
def plot_sweeps(sweeps: "Sweeps", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw sweeps on top of each other, and their mean.

    Parameters
    ----------
    sweeps : Sweeps
        A recording, as `read_sweeps` returns it. At most 50 sweeps are drawn, but the mean is that of all.
    **look
        Matplotlib's keywords for the curve of the mean, such as `color` or `linewidth`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on, with time in ms.
    """
    with drawing(ax, _SIZE) as ax:
        _draw_repeats(ax, sweeps.times, sweeps.values, "sweeps", look)
        ax.set_ylabel(with_unit("Signal", sweeps.unit))
    return ax


def draw_trains(trains: "Trains", ax: Axes | None, look: dict[str, Any]) -> Axes:
    """Draw the amplitudes along each repeat of the train, and their mean."""
    with drawing(ax, _SIZE) as ax:
        _draw_repeats(ax, trains.times, trains.amplitudes, "trains", look, marker="o")
        ax.set_ylabel(with_unit("Amplitude", trains.unit))
    return ax


def _draw_repeats(
    ax: Axes, seconds: np.ndarray, rows: np.ndarray, name: str, users: dict[str, Any], **ours: Any
) -> None:
    """Draw some of the rows in grey, and the mean of all. `users` and `ours` are keywords for the mean's curve."""
    shown = rows[:: math.ceil(len(rows) / _MOST_SWEEPS)]
    label = f"{len(rows)} {name}" if len(shown) == len(rows) else f"{len(shown)} of {len(rows)} {name}"
    lines = ax.plot(seconds * 1e3, shown.T, color=GREY, linewidth=width(0.35), alpha=0.5)
    lines[0].set_label(label)
    ax.plot(seconds * 1e3, rows.mean(axis=0), **curve_keywords(ax, users, label="Mean", **ours))
    ax.set_xlabel("Time (ms)")
    legend_beside(ax)
