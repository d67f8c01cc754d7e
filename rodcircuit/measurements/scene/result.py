"""What a patch of retina makes of a picture: the result of `scene`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...results import Estimate
from ...results.saving import save_figure
from ...results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PANEL_INCHES = 2.6  # the width of each of the figure's four panels


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scene(Summary):
    """A picture, the photons that it gave, and what the bipolar cells reported through each kind of synapse.

    Positions are rows of x and y in rod spacings. The cells are those whose rods all lie under the picture.

    Attributes
    ----------
    photon_correlation, linear_correlation, threshold_correlation : Estimate
        Pearson's correlation over cells, in one exposure, with the brightness on each cell's rods. It is that of the
        photons that those rods caught, or of the cells' reports. Each is a mean over trials, with its 95% interval.
    picture : numpy.ndarray
        The brightness from 0 to 1, at no more than about one pixel for each rod.
    width, height : float
        The size of the picture in rod spacings, whose middle is at 0.
    photon_positions : numpy.ndarray
        Where each photon of the first trial was caught.
    cell_positions, cell_brightness : numpy.ndarray
        Where each cell lies, and the mean brightness on its rods.
    linear_report, threshold_report : numpy.ndarray
        Each cell's estimate of that brightness, in the first trial.
    rods : int
        The number of rods in the patch.
    flux_hz : float
        The photons per second in a rod under white.
    exposure_s : float
        The seconds for which the picture was shown.
    trials : int
        The number of exposures.
    seed : int
        The simulation's seed.
    notes : tuple of str
        Why a number may mislead.
    """

    photon_correlation: Estimate
    linear_correlation: Estimate
    threshold_correlation: Estimate
    picture: np.ndarray
    width: float
    height: float
    photon_positions: np.ndarray
    cell_positions: np.ndarray
    cell_brightness: np.ndarray
    linear_report: np.ndarray
    threshold_report: np.ndarray
    rods: int
    flux_hz: float
    exposure_s: float
    trials: int
    seed: int
    notes: tuple[str, ...]

    def heading(self) -> str:
        light = f"{self.trials} exposures of {self.exposure_s:g} s, with {self.flux_hz:g} R*/s in a rod under white"
        return f"{light}. {len(self.cell_positions):,} cells in a patch of {self.rods:,} rods (seed {self.seed})"

    def rows(self) -> dict[str, tuple[str, str]]:
        return {
            "photon_correlation": ("", "with the picture, of the photons that each cell's rods caught"),
            "linear_correlation": ("", "of what the cells report through linear synapses"),
            "threshold_correlation": ("", "and through threshold synapses"),
        }

    def to_dict(self) -> dict[str, Any]:
        settings = {name: getattr(self, name) for name in ("rods", "flux_hz", "exposure_s", "trials", "seed")}
        return super().to_dict() | settings | {"notes": list(self.notes)}

    def _remarks(self) -> list[str]:
        return list(self.notes)

    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw side by side the picture, the first trial's photons, and the reports through each synapse.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw all four. By default it is a new figure.
        **look
            Keywords for the photons' markers, as in Matplotlib's `plot`.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_scene  # late, since Matplotlib is slow to load

        return plot_scene(self, ax, **look)

    @property
    def _figure_size(self) -> tuple[float, float]:
        return 4.2 * PANEL_INCHES, 0.9 + PANEL_INCHES * min(self.height / self.width, 2.5)

    def _save_figure(self, path: Path) -> None:
        save_figure(self.plot, path, self._figure_size)
