"""Plots of what was read from a file: amplitudes, sweeps and trains. Further keywords style the bars or the mean."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.patches import Patch

from ..drawing.legends import legend_beside
from ..drawing.looks import colors, curve_look, width
from ..drawing.style import GREY, SKY, drawing, with_unit

if TYPE_CHECKING:
    from . import Amplitudes, Sweeps, Trains

_SIZE = (7.5, 4.0)  # inches
_MOST_BINS = 150
_MOST_SWEEPS = 50  # more would hide each other


def draw_amplitudes(data: "Amplitudes", ax: Axes | None, look: dict[str, Any]) -> Axes:
    """A histogram, in the file's own bins if it has them."""
    if data.counts is None:
        counts, edges = np.histogram(data.amplitudes, _edges(data.amplitudes))
        centres, step = (edges[:-1] + edges[1:]) / 2, edges[1] - edges[0]
    else:
        centres = data.amplitudes
        counts = data.counts
        step = _least_gap(data.amplitudes)
    with drawing(ax) as ax:
        bars = {"color": colors(ax, SKY)[0], "alpha": 0.6, "width": step}
        ax.bar(centres, counts, **bars | normalize_kwargs(look, Patch))
        ax.set(xlabel=with_unit("Amplitude", data.unit), ylabel=f"Trials in a bin of {step:.3g}")
    return ax


def _least_gap(values: np.ndarray) -> float:
    """Between different values. If there is but one, any width serves."""
    return float(min(np.diff(np.unique(values)), default=abs(values[0]) / 10 or 1))


def _edges(values: np.ndarray) -> np.ndarray:
    """Of bins that are a whole number of gaps wide, so that values rounded to a grid show no false peaks."""
    gap = _least_gap(values)
    step = gap * max(1, np.round(np.ptp(values) / min(2 * np.sqrt(len(values)), _MOST_BINS) / gap))
    return values.min() - gap / 2 + step * np.arange((np.ptp(values) + gap / 2) // step + 2)


def plot_sweeps(sweeps: "Sweeps", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Sweeps on top of each other, and their mean."""
    with drawing(ax, _SIZE) as ax:
        _repeats(ax, sweeps.times, sweeps.values, "sweeps", look)
        ax.set_ylabel(with_unit("Signal", sweeps.unit))
    return ax


def draw_trains(trains: "Trains", ax: Axes | None, look: dict[str, Any]) -> Axes:
    """The amplitudes along each repeat of the train, and their mean."""
    with drawing(ax, _SIZE) as ax:
        _repeats(ax, trains.times, trains.amplitudes, "trains", look, marker="o")
        ax.set_ylabel(with_unit("Amplitude", trains.unit))
    return ax


def _repeats(ax: Axes, seconds: np.ndarray, rows: np.ndarray, name: str, users: dict[str, Any], **ours: Any) -> None:
    shown = rows[:: -(-len(rows) // _MOST_SWEEPS)]
    label = f"{len(rows)} {name}" if len(shown) == len(rows) else f"{len(shown)} of {len(rows)} {name}"
    ax.plot(seconds * 1e3, shown.T, color=GREY, linewidth=width(0.35), alpha=0.5)[0].set_label(label)
    ax.plot(seconds * 1e3, rows.mean(axis=0), **curve_look(ax, users, label="Mean", **ours))
    ax.set_xlabel("Time (ms)")
    legend_beside(ax)
