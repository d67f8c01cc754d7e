"""Plots of dim flashes: the mean photon, and the spectrum of the noise."""

from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes

from ...drawing.intervals import band
from ...drawing.looks import curve_look, guide_look
from ...drawing.style import drawing, with_unit

if TYPE_CHECKING:
    from .result import DimFlashes


def plot_mean_photon(result: "DimFlashes", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The mean response to one photon, within a band of one standard error."""
    mean, error = result.photon, result.photon_error
    with drawing(ax) as ax:
        band(ax, result.times, mean, mean - error, mean + error, curve_look(ax, look))
        ax.axhline(0, zorder=1, **guide_look(ax))
        ax.set(xlabel="Time after the flash (s)", ylabel=with_unit("Mean photon", result.unit))
    return ax


def plot_noise_spectrum(result: "DimFlashes", *, ax: Axes | None = None, **look: Any) -> Axes:
    """The one-sided power density of the noise, within its 95% interval."""
    noise = result.noise
    with drawing(ax) as ax:
        band(ax, noise.frequencies, noise.density, noise.low, noise.high, curve_look(ax, look))
        ax.set(xlabel="Frequency (Hz)", ylabel=with_unit("Noise", result.unit and f"{result.unit}²/Hz"))
        ax.set(xscale="log", yscale="log")
    return ax
