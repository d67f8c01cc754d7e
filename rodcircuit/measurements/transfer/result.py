"""The result of `transfer`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...measuring import Readout
from ...results import Estimate, Number, Numbers
from ...results.summary import Summary
from ...shared_arguments import with_shared_arguments

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Transfer(Summary):
    """The mean conductance of a synapse against the steady voltage of its rod.

    Attributes
    ----------
    half_mv : Estimate
        The rod voltage, from the dark voltage, at which the conductance is half of `largest_ps`.
    slope_ps_per_mv : Estimate
        The slope there, taken from 60% to 40% of `largest_ps`.
    width_mv : Estimate
        The range of voltages over which the conductance goes from 90% to 10% of `largest_ps`.
    largest_ps : Estimate
        The largest mean conductance at any of the voltages.
    voltage_mv : numpy.ndarray
        The rod voltages, rising.
    means : dict of str to list of Estimate
        The mean of each stage at each voltage. `to_frame` has them as columns, such as `conductance_ps`.
    units : dict of str to str
        The unit of each of those stages.
    seed : int
        The simulation's seed.
    notes : tuple of str
        Why a number is missing, or may mislead.
    """

    half_mv: Estimate
    slope_ps_per_mv: Estimate
    width_mv: Estimate
    largest_ps: Estimate
    voltage_mv: np.ndarray
    means: dict[str, list[Estimate]]
    units: dict[str, str]
    seed: int
    notes: tuple[str, ...]

    _MAIN = ("half_mv", "slope_ps_per_mv", "width_mv")
    _ROWS = ("level",)

    def heading(self) -> str:
        span = f"from {self.voltage_mv[0]:.3g} to {self.voltage_mv[-1]:.3g} mV"
        return f"Static transfer at {len(self.voltage_mv)} rod voltages {span} (seed {self.seed})"

    def rows(self) -> dict[str, tuple[str, str]]:
        return {
            "half_mv": ("mV", "rod voltage at half of the largest conductance"),
            "slope_ps_per_mv": ("pS/mV", "slope there"),
            "width_mv": ("mV", "from 90% to 10% of the largest conductance"),
            "largest_ps": ("pS", "largest mean conductance of a synapse"),
        }

    def _numbers(self) -> Numbers:
        curves = {"voltage_mv": Number(self.voltage_mv, "mV", "rod voltage from its dark value", along=("level",))}
        for stage, means in self.means.items():
            unit = self.units[stage]
            curves[Readout(unit).column(stage)] = Number.of_each(means, unit, f"mean {stage}", "level")
        return curves | super()._numbers()

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, stage: str = "conductance", **look: Any) -> "Axes":
        """Draw the mean of a stage against the rod voltage, within its 95% band.

        Parameters
        ----------
        stage : str, default "conductance"
            One of the stages in `means`.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_transfer  # late, since Matplotlib is slow to load

        return plot_transfer(self, stage, ax, **look)
