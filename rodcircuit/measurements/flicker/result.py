"""How a circuit follows a flickering light: the result of `flicker`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...results import Estimate, Number, Numbers
from ...results.summary import Summary, TextTable
from ...shared_arguments import with_shared_arguments

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Flicker(Summary):
    """The gain and the phase of the readout at each frequency of a sinusoidal light.

    Attributes
    ----------
    low_frequency_gain : Estimate
        The gain at the lowest frequency that was measured, in `gain_unit`.
    corner_hz : Estimate
        The frequency at which the gain first falls to 1/√2 of that.
    frequency_hz : numpy.ndarray
        The frequencies, rising.
    gain : list of Estimate
        The amplitude of the readout over that of the flux in one rod, in `gain_unit`. It is NaN, with an upper bound,
        where the response is lost in the noise.
    phase_deg : list of Estimate
        The phase of the readout less that of the light, so a lag is negative. A readout that light lowers, such as the
        rod's voltage, starts from 180.
    gain_unit : str
        The readout's unit over photons per second, such as "mV s".
    background_hz : float
        The mean light, in photons per second per rod.
    contrast : float
        The amplitude of the flicker, as a fraction of the background.
    seed : int
        The simulation's seed.
    notes : tuple of str
        Why a number is missing, or may mislead.
    """

    low_frequency_gain: Estimate
    corner_hz: Estimate
    frequency_hz: np.ndarray
    gain: list[Estimate]
    phase_deg: list[Estimate]
    gain_unit: str
    background_hz: float
    contrast: float
    seed: int
    notes: tuple[str, ...]

    _MAIN = ("low_frequency_gain", "corner_hz")
    _ROWS = ("frequency_hz",)

    def heading(self) -> str:
        return f"Flicker of {100 * self.contrast:g}% on {self.background_hz:g} R*/s in each rod (seed {self.seed})"

    def rows(self) -> dict[str, tuple[str, str]]:
        return {
            "low_frequency_gain": (self.gain_unit, "response to 1 R*/s in each rod, at the lowest frequency"),
            "corner_hz": ("Hz", "where the gain has fallen to 71% of that"),
        }

    def _numbers(self) -> Numbers:
        return super()._numbers() | {
            "frequency_hz": Number(self.frequency_hz, "Hz", "frequency of the flicker", along=self._ROWS),
            "gain": Number.of_each(self.gain, self.gain_unit, "response to 1 R*/s in each rod", "frequency_hz"),
            "phase_deg": Number.of_each(self.phase_deg, "deg", "phase, less that of the light", "frequency_hz"),
        }

    def _remarks(self) -> list[str]:
        return list(self.notes)

    def _more_tables(self) -> list[TextTable]:
        table = [["Frequency (Hz)", f"Gain ({self.gain_unit})", "Phase (degrees)"]]
        for frequency, gain, phase in zip(self.frequency_hz, self.gain, self.phase_deg, strict=True):
            table.append([f"{frequency:.4g}", gain.text, phase.text])
        return [table]

    def __repr__(self) -> str:
        return self._text()

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, which: str = "gain", **look: Any) -> "Axes":
        """Draw the gain or the phase against the frequency.

        Parameters
        ----------
        which : {"gain", "phase"}, default "gain"
            The curve to draw.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_flicker  # late, since Matplotlib is slow to load

        return plot_flicker(self, which, ax, **look)

    def _save_figure(self, path: Path) -> None:
        from ...drawing.style import figure_file  # late, since Matplotlib is slow to load

        with figure_file(path, (6, 6)) as figure:
            upper, lower = figure.subplots(2, sharex=True)
            self.plot(upper, "gain").label_outer()
            self.plot(lower, "phase")
