"""Plots of analysed recordings: an amplitude fit, the area product, and repeated trains.

Further keywords style the fit, the area product or the points.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...drawing.intervals import points
from ...drawing.legends import legend_beside
from ...drawing.looks import colors, curve_keywords, guide_keywords, ink, line_keywords, marker_size
from ...drawing.style import BLUE, RED, SKY, drawing, with_unit
from ...errors import unknown
from ...shared_arguments import with_shared_arguments

if TYPE_CHECKING:
    from .. import AmplitudeFit, AreaProduct, ExpectedSweeps, TrainStatistics

_SIZE = (7.5, 4.0)  # inches
_ALONG_TRAIN = {  # each statistic's label, and the power of the amplitude's unit that it has
    "mean": ("Mean amplitude", 1),
    "variance": ("Variance", 2),
    "covariance": ("Covariance, lag 1", 2),
    "apparent_p": ("Apparent probability p′", 0),
    "apparent_n": ("Apparent sites n′", 0),
}


def _raised(unit: str, power: int) -> str:
    """Return the text of a unit raised to the power 0, 1 or 2."""
    if not unit or power == 0:
        return ""
    if power == 1:
        return unit
    return f"[{unit}]²" if " " in unit else f"{unit}²"


@with_shared_arguments
def plot_amplitude_fit(fit: "AmplitudeFit", *, unit: str = "", ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the histogram of the amplitudes, the fitted curve, and its part for each number of quanta.

    Parameters
    ----------
    fit : AmplitudeFit
        What `fit_amplitudes` returned.
    unit : str, optional
        The unit of the amplitudes, for the label of the axis.

    Returns
    -------
    matplotlib.axes.Axes
    """
    widths = np.diff(fit.edges)
    usual_width = np.median(widths)
    heights = fit.counts * usual_width / widths
    amplitudes = np.linspace(fit.edges[0], fit.edges[-1], 1000)
    parts = fit.density(amplitudes) * fit.trials * usual_width
    visible_parts = parts[:, parts.max(axis=0) > 0.005 * parts.max()]
    with drawing(ax, _SIZE) as ax:
        histogram_color, part_color = colors(ax, SKY, RED)
        ax.stairs(heights, fit.edges, fill=True, color=histogram_color, alpha=0.6, label=f"{fit.trials} trials")
        label = f"Fit: {fit.quanta:.3g} quanta\nof size {fit.size:.3g}"
        ax.plot(
            amplitudes, parts.sum(axis=1), **curve_keywords(ax, line_keywords(look, color=ink()), label=label, zorder=3)
        )
        part_look = guide_keywords(ax, "0, 1, 2, … quanta", "--", part_color)
        lines = ax.plot(amplitudes, visible_parts, **line_keywords({"label": None}, **part_look))
        lines[0].set_label(part_look["label"])  # one entry in the legend stands for them all
        ax.set(xlabel=with_unit("Amplitude", unit), ylabel=f"Trials in a bin of {usual_width:.3g}")
        legend_beside(ax)
    return ax


@with_shared_arguments
def plot_area_product(
    result: "AreaProduct",
    *,
    start: float = 0.0,
    unit: str = "",
    time_unit: str = "ms",
    ax: Axes | None = None,
    **look: Any,
) -> Axes:
    """Draw the area product A(t) in the window, and the mean scaled to the same area (Quastel 1997, eq. 6b and Fig. 7).

    The two coincide if all quanta have one time course.

    Parameters
    ----------
    result : AreaProduct
        What `area_product` returned.
    start : float, default 0.0
        The time of the sweeps' first sample, in `time_unit`.
    unit : str, optional
        The unit of the sweeps, for the label of the axis.
    time_unit : str, default "ms"
        The unit of the `dt` that `area_product` was given, for the labels.

    Returns
    -------
    matplotlib.axes.Axes
    """
    window = result.window
    times = start + result.dt * np.arange(window.start, window.stop)
    product_unit = f"{_raised(unit, 2)}·{time_unit}" if unit else ""
    with drawing(ax, _SIZE) as ax:
        ax.set(xlabel=with_unit("Time", time_unit), ylabel=with_unit("A(t)", product_unit))
        look = {"label": "Area product,\nless the noise"} | look
        _product_and_mean(ax, times, result.corrected[window], result.mean[window], look)
    return ax


def draw_expected_sweeps(expected: "ExpectedSweeps", ax: Axes | None, look: dict[str, Any]) -> Axes:
    """Draw what `plot_area_product` would show of endless sweeps."""
    with drawing(ax, _SIZE) as ax:
        ax.set(xlabel="Time (ms)", ylabel="A(t) (size²·ms)")
        look = {"label": "Expected area product"} | look
        _product_and_mean(ax, 1e3 * expected.time, 1e3 * expected.product, expected.mean, look)
    return ax


def _product_and_mean(ax: Axes, times: np.ndarray, product: np.ndarray, mean: np.ndarray, look: dict[str, Any]) -> None:
    """Draw an area product, and the mean sweep scaled to the same area."""
    ax.plot(times, product, **curve_keywords(ax, look, color=RED))
    if mean.sum():
        scaled = mean * product.sum() / mean.sum()
        ax.plot(times, scaled, **curve_keywords(ax, {}, "Mean, scaled to\nthe same area", color=BLUE, linestyle="--"))
    ax.axhline(0, zorder=1, **guide_keywords(ax))
    legend_beside(ax)


@with_shared_arguments
def plot_train_statistics(
    statistics: "TrainStatistics", which: str = "mean", *, unit: str = "", ax: Axes | None = None, **look: Any
) -> Axes:
    """Draw one statistic of the responses along the train, ± its standard error.

    Parameters
    ----------
    statistics : TrainStatistics
        What `train_statistics` returned.
    which : {"mean", "variance", "covariance", "apparent_p", "apparent_n"}, default "mean"
        The statistic to draw.
    unit : str, optional
        The unit of the responses, for the label of the axis.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if which not in _ALONG_TRAIN:
        raise unknown("statistic", which, _ALONG_TRAIN)
    values = getattr(statistics, which)
    errors = getattr(statistics, f"{which}_se")
    name, power = _ALONG_TRAIN[which]
    with drawing(ax) as ax:
        size = marker_size(0.6 if len(values) > 20 else 1)
        point_look = curve_keywords(ax, look, marker="o", linestyle="none", markersize=size)
        points(ax, np.arange(1, len(values) + 1), values, values - errors, values + errors, point_look)
        ax.axhline(0, zorder=1, **guide_keywords(ax))
        label = with_unit(name, _raised(unit, power))
        ax.set(xlabel="Stimulus", ylabel=label.replace(" (", "\n(", 1))  # with the unit on a line of its own
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    return ax
