"""Plots of dim flashes: the mean photon, and the spectrum of the noise."""

from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes

from ...drawing.intervals import band
from ...drawing.looks import curve_keywords, guide_keywords
from ...drawing.style import drawing, with_unit
from ...shared_arguments import with_shared_arguments

if TYPE_CHECKING:
    from .result import DimFlashes


@with_shared_arguments
def plot_mean_photon(result: "DimFlashes", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the mean response to one photon, within a band of one standard error.

    Parameters
    ----------
    result : DimFlashes
        What `dim_flashes` returns.

    Returns
    -------
    matplotlib.axes.Axes
    """
    mean = result.photon
    error = result.photon_error
    with drawing(ax) as ax:
        band(ax, result.times, mean, mean - error, mean + error, curve_keywords(ax, look))
        ax.axhline(0, zorder=1, **guide_keywords(ax))
        ax.set(xlabel="Time after the flash (s)", ylabel=with_unit("Mean photon", result.unit))
    return ax


@with_shared_arguments
def plot_noise_spectrum(result: "DimFlashes", *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the one-sided power density of the noise, within its 95% interval.

    Parameters
    ----------
    result : DimFlashes
        What `dim_flashes` returns.

    Returns
    -------
    matplotlib.axes.Axes
    """
    noise = result.noise
    with drawing(ax) as ax:
        band(ax, noise.frequencies, noise.density, noise.low, noise.high, curve_keywords(ax, look))
        unit = f"{result.unit}²/Hz" if result.unit else ""
        ax.set(xlabel="Frequency (Hz)", ylabel=with_unit("Noise", unit))
        ax.set(xscale="log", yscale="log")
    return ax
