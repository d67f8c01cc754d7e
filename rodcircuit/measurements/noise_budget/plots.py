"""The plot of a noise budget."""

from typing import Any

from matplotlib.axes import Axes

from ...drawing.intervals import in_rows
from ...drawing.style import drawing
from ...results import Number
from .result import NoiseShares


def plot_budget(budget: NoiseShares, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw a row for each source of noise, and one for their interaction."""
    rows = {
        "rod noise": budget.rod_share,
        "vesicles": budget.vesicle_share,
        "thermal events": budget.thermal_share,
        "channels": budget.channel_share,
        "other noise": budget.other_share,
        "interaction": budget.interaction_share,
    }
    shares = Number.of_each(list(rows.values()), "", "", "source")
    with drawing(ax) as ax:
        in_rows(ax, list(rows), shares.value, shares.low, shares.high, look)
        ax.update_datalim([(0, 0), (1, 0)])
        ax.autoscale_view(scaley=False)
        ax.set_xlabel("share of the dark variance")
    return ax
