"""The times at which vesicles were released."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .looks import curve_look, marker_size, width
from .style import drawing


def draw_vesicles(trains: Sequence[np.ndarray], ax: Axes | None, look: dict[str, Any]) -> Axes:
    """A tick at each time, in s, on a row for each rod."""
    rods = np.repeat(np.arange(len(trains)), [len(each) for each in trains])
    with drawing(ax) as ax:
        size = marker_size(float(np.clip(30 / len(trains), 0.2, 4)))
        ticks = curve_look(ax, look, marker="|", linestyle="none", markersize=size, markeredgewidth=width(0.4))
        ax.plot(np.concatenate(trains), rods, **ticks)
        ax.set(xlabel="time (s)", ylabel="rod")
        ax.update_datalim([(0, -0.5), (0, len(trains) - 0.5)])  # a silent rod keeps its row
        ax.margins(y=0)
        ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    return ax
