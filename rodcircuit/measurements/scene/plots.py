"""The picture, its photons and the cells' two reports, side by side."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from scipy.spatial import KDTree

from ...drawing.looks import curve_keywords, marker_size
from ...drawing.style import ORANGE, drawing

if TYPE_CHECKING:
    from .result import Scene

GAP = 0.05  # between panels, as a fraction of their width
PIXELS = 300  # along the longer side of a panel of cells
BLACK_AND_WHITE = (5, 95)  # the percentiles of the cells' reports


def plot_scene(result: "Scene", ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the four panels on one axes. Each report is stretched to its own range, so that neither looks dimmer."""
    middles = (1 + GAP) * result.width * np.arange(4)
    panels = {
        "the picture": result.picture,
        f"{len(result.photon_positions):,} photons\nr = {result.photon_correlation:.2f}": np.zeros((1, 1)),
        f"linear synapses\nr = {result.linear_correlation:.2f}": _mosaic(result, result.linear_report),
        f"threshold synapses\nr = {result.threshold_correlation:.2f}": _mosaic(result, result.threshold_report),
    }
    with drawing(ax, result._figure_size) as ax:
        for middle, pixels in zip(middles, panels.values(), strict=True):
            extent = (middle - result.width / 2, middle + result.width / 2, -result.height / 2, result.height / 2)
            ax.imshow(pixels, cmap="gray", vmin=0, vmax=1, extent=extent, origin="upper", interpolation="nearest")
        x, y = result.photon_positions.T
        size = marker_size(min(0.6, 60 / np.sqrt(result.rods)))
        dots = curve_keywords(ax, look, color=ORANGE, linestyle="none", marker="o", markersize=size, markeredgewidth=0)
        opacity = min(1, 1 / (result.flux_hz * result.exposure_s))  # so that a rod with more photons looks brighter
        dots.setdefault("alpha", opacity)
        ax.plot(x + middles[1], y, **dots)
        ax.set_xticks(middles, list(panels))
        ax.set_yticks([])
        ax.tick_params(length=0)
        ax.set_frame_on(False)
        ax.set_xlim(-result.width / 2, middles[-1] + result.width / 2)
        ax.set_ylim(-result.height / 2, result.height / 2)
        ax.set_xlabel(
            f"One exposure of {result.exposure_s:g} s at {result.flux_hz:g} R*/s in a rod under white. "
            f"r is the correlation with the picture, as a mean of {result.trials}."
        )
    return ax


def _mosaic(result: "Scene", report: np.ndarray) -> np.ndarray:
    """Return pixels from 0 to 1, each with the report of the nearest cell."""
    pixel = max(result.width, result.height) / PIXELS
    x = np.linspace(-result.width / 2, result.width / 2, max(2, round(result.width / pixel)))
    y = np.linspace(result.height / 2, -result.height / 2, max(2, round(result.height / pixel)))
    _, nearest = KDTree(result.cell_positions).query(np.dstack(np.meshgrid(x, y)))
    black, white = np.percentile(report, BLACK_AND_WHITE)
    if black == white:  # few cells had a photon
        white = report.max()
    return (report[nearest] - black) / ((white - black) or 1)
