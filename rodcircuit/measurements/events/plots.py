"""Plots of events in steady light, and of the efficiency. Further keywords style the simulated curves."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from ...drawing.intervals import log_from_zero, points
from ...drawing.legends import legend_beside
from ...drawing.looks import curve_keywords, marker_size
from ...drawing.style import BLUE, GREEN, GREY, MARKERS, RED, drawing
from ...errors import InputError
from ...results.frames import check_made_by, with_ends
from ...shared_arguments import with_shared_arguments

if TYPE_CHECKING:
    import pandas as pd

FLUX = "light (photons/s in each rod)"


@with_shared_arguments
def plot_events(table: "pd.DataFrame", ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the real, thermal and false events per second against the light, or against the criterion at one flux.

    Parameters
    ----------
    table : pandas.DataFrame
        What `count_events` returns.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_made_by(table, "real_per_s", "count_events")
    across = table["flux_per_s"].duplicated().any()
    if across and table["flux_per_s"].nunique() > 1:
        raise InputError("the table has several rows at each of several fluxes. Give plot_events the rows of one flux.")
    x = "missed_in_dark" if across else "flux_per_s"
    table = table.sort_values(x)
    with drawing(ax) as ax:
        for kind, color, marker in zip(("real", "thermal", "false"), (BLUE, GREEN, RED), "os^", strict=True):
            shown = table[table[f"{kind}_high"] > 0]
            if len(shown):
                own = curve_keywords(ax, look, kind, color=color, marker=marker)
                points(ax, shown[x], *with_ends(shown, f"{kind}_per_s", kind), own)
        ax.set(xlabel="criterion, as the fraction of lone photons missed" if across else FLUX, ylabel="events (1/s)")
        if not across:
            log_from_zero(ax, table[x])
        if ax.lines:
            ax.set_yscale("log", nonpositive="clip")
            legend_beside(ax)
    return ax


@with_shared_arguments
def plot_efficiency(table: "pd.DataFrame", ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the efficiency against the number of rods, with a ring around the best at each flux.

    Parameters
    ----------
    table : pandas.DataFrame
        What `best_settings` returns.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_made_by(table, "best", "best_settings")
    with drawing(ax) as ax:
        for (flux, rows), marker in zip(table.groupby("flux_per_s"), cycle(MARKERS)):
            own = curve_keywords(ax, look, f"{flux:g}", marker=marker)
            points(ax, rows["rods"], *with_ends(rows, "efficiency", "efficiency"), own)
        best = table[table["best"]]
        ax.plot(
            best["rods"], best["efficiency"], "o", color=GREY, markerfacecolor="none", ms=marker_size(2.4), label="best"
        )
        ax.set(xlabel="rods converging", ylabel="detective quantum efficiency", xscale="log", ylim=(0, 1))
        rods = table["rods"].unique()
        ax.set_xticks(rods, [str(each) for each in rods])
        ax.xaxis.set_minor_locator(NullLocator())
        legend_beside(ax, title="photons/s\nin each rod")
    return ax
