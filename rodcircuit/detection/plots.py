"""The plot of one circuit's or one recording's ROC curve."""

from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes

from ..drawing.legends import legend_beside
from ..drawing.looks import curve_keywords
from ..drawing.style import drawing

if TYPE_CHECKING:
    from .rates import ErrorRates

ROC_AXES: dict[str, Any] = {"xlabel": "false positives (1/s)", "ylabel": "fraction of photons detected", "ylim": (0, 1)}


def plot_error_rates(rates: "ErrorRates", ax: Axes | None = None, **look: Any) -> Axes:
    """Draw one ROC curve, with a point at the criterion that was used, and return the axes."""
    with drawing(ax) as ax:
        (line,) = ax.plot(rates.roc_fp_per_s, 1 - rates.roc_fn, **curve_keywords(ax, look))
        ax.plot(rates.fp_per_s, 1 - rates.fn_fraction, "o", color=line.get_color())
        ax.set(**ROC_AXES, xscale="log" if (rates.roc_fp_per_s > 0).any() else "linear")
        legend_beside(ax)
    return ax
