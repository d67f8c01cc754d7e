"""The datasets that `flash_responses` and `photon_responses` return."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...results.frames import DatasetResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MEANINGS = {
    "strength": "mean photons in each rod",
    "time": "time after the light",
    "response": "mean output, less that in darkness",
    "amplitude": "mean response when that to one photon peaks",
    "linear": "what the amplitude would be if all photons added",
    "peak": "when the response to one photon peaks",
    "ratio": "response to two photons, over twice that to one",
    "supralinearity": "that ratio early in the response",
    "early": "when the response to one photon has risen to a tenth of its peak",
}


class FlashResponses(DatasetResult):
    """A dataset of mean responses, by `strength` in photons per rod and `time` in seconds. These are its variables.

    A name that ends in `_mv` ends in the readout's unit, and has a 95% interval, as in `response_low` and
    `response_high`.

    Attributes
    ----------
    response_mv : xarray.DataArray
        The mean output less that in darkness, by strength and time.
    amplitude_mv : xarray.DataArray
        The response at `peak_s`, by strength.
    linear_mv : xarray.DataArray
        What the amplitude would be if all photons added.
    peak_s : xarray.DataArray
        The seconds from one photon to the peak of its response.
    """

    __slots__ = ()
    _MEANINGS = MEANINGS
    _MAIN = ("amplitude",)
    _ROWS = ("strength",)

    notes = ()

    def _draw(self, ax: "Axes | None", **look: Any) -> "Axes":
        from .plots import plot_flash_curve  # late, since Matplotlib is slow to load

        return plot_flash_curve(self, ax, **look)


class PhotonResponses(DatasetResult):
    """A dataset of mean responses, by `photons`, which is 1 or 2, and `time` in seconds. These are its variables.

    All but `early_s` have 95% intervals, as in `ratio_low` and `ratio_high`.

    Attributes
    ----------
    response_mv : xarray.DataArray
        The mean output less that in darkness, by photons and time. Its name ends in the readout's unit.
    ratio : xarray.DataArray
        The response to two photons over twice that to one, by time. It is NaN where noise hides the response to one.
    supralinearity : xarray.DataArray
        That ratio at `early_s`. Above 1 is supralinear.
    early_s : xarray.DataArray
        The seconds until the response to one photon has risen to a tenth of its peak.
    """

    __slots__ = ()
    _MEANINGS = MEANINGS
    _MAIN = ("supralinearity",)

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Why the supralinearity is missing, if it is."""
        if np.isnan(self["supralinearity"]):
            return ("the early response to one photon is lost in the noise, so it has no ratio. Give more trials.",)
        return ()

    def _draw(self, ax: "Axes | None", **look: Any) -> "Axes":
        from .plots import plot_photon_responses  # late, since Matplotlib is slow to load

        return plot_photon_responses(self, ax, **look)
