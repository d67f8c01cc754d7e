"""Plots of mean responses. Further keywords style the simulated curves."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from ...drawing.intervals import band, log_from_zero, points
from ...drawing.legends import legend_beside
from ...drawing.looks import curve_keywords, guide_keywords
from ...drawing.style import BLUE, RED, drawing, with_unit
from ...results.frames import check_made_by, with_ends
from ...shared_arguments import with_shared_arguments

if TYPE_CHECKING:
    import xarray as xr


def _in_readout(data: "xr.Dataset", stem: str) -> tuple[str, str]:
    """Return the full name of a variable in the readout's unit, and that unit."""
    names = map(str, data)
    name = next(name for name in names if name.partition("_")[0] == stem and not name.endswith(("_low", "_high")))
    return name, data[name].attrs.get("units", "")


@with_shared_arguments
def plot_flash_curve(flashes: "xr.Dataset", ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the mean response against the flash's strength, beside the line on which all photons add.

    Parameters
    ----------
    flashes : xarray.Dataset
        What `flash_responses` returns.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_made_by(flashes, "peak_s", "flash_responses")
    flashes = flashes.sortby("strength")
    amplitude, unit = _in_readout(flashes, "amplitude")
    strength = flashes["strength"].values
    with drawing(ax) as ax:
        own = curve_keywords(ax, look, marker="o", label="simulated")
        points(ax, strength, *with_ends(flashes, amplitude, "amplitude"), own)
        log_from_zero(ax, strength)
        if strength[-1] > 0:
            dense = np.union1d(strength, np.geomspace(strength[strength > 0][0], strength[-1], 100))
            linear_name, _ = _in_readout(flashes, "linear")
            linear = dense * float(flashes[linear_name][-1]) / strength[-1]
            ax.set_ylim(ax.get_ylim())  # the line leaves the plot where the cell saturates
            ax.plot(dense, linear, **guide_keywords(ax, "if photons added", "--"))
        ax.set_xlabel("flash strength (photons in each rod)")
        ax.set_ylabel(with_unit(f"mean response at {1e3 * float(flashes['peak_s']):.0f} ms", unit))
        legend_beside(ax)
    return ax


@with_shared_arguments
def plot_photon_responses(responses: "xr.Dataset", ax: Axes | None = None, **look: Any) -> Axes:
    """Draw the responses to one and to two photons within their 95% bands, beside twice the first.

    Parameters
    ----------
    responses : xarray.Dataset
        What `photon_responses` returns.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_made_by(responses, "supralinearity", "photon_responses")
    name, unit = _in_readout(responses, "response")
    first = responses.isel(time=slice(responses.sizes["time"] // 2))  # the rest of a trial is recovery
    with drawing(ax) as ax:
        for photons, color, label in ((1, BLUE, "one photon"), (2, RED, "two photons")):
            mean, low, high = with_ends(first.sel(photons=photons), name, "response")
            band(ax, first["time"], mean, low, high, curve_keywords(ax, look, label, color=color))
        ax.plot(first["time"], 2 * first[name].sel(photons=1), **guide_keywords(ax, "twice one photon", "--"))
        ax.set(xlabel="time after the photons (s)", ylabel=with_unit("mean response", unit))
        legend_beside(ax)
    return ax
