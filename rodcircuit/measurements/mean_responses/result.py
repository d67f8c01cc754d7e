"""The datasets that `flash_responses` and `photon_responses` return."""

from typing import Any

import numpy as np

from ...results.frames import DatasetResult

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
    """Mean responses by flash strength and time."""

    __slots__ = ()
    _MEANINGS = MEANINGS
    _MAIN = ("amplitude",)
    _ROWS = ("strength",)

    notes = ()

    def _draw(self, ax: Any, **look: Any) -> Any:
        from .plots import plot_flash_curve  # late, since Matplotlib is slow to load

        return plot_flash_curve(self, ax, **look)


class PhotonResponses(DatasetResult):
    """Mean responses to one and to two photons, by time."""

    __slots__ = ()
    _MEANINGS = MEANINGS
    _MAIN = ("supralinearity",)

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Why the supralinearity is missing, if it is."""
        if np.isnan(self["supralinearity"]):
            return ("the early response to one photon is lost in the noise, so it has no ratio. Give more trials.",)
        return ()

    def _draw(self, ax: Any, **look: Any) -> Any:
        from .plots import plot_photon_responses  # late, since Matplotlib is slow to load

        return plot_photon_responses(self, ax, **look)
