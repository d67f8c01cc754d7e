"""The result of `noise_budget`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...results import Estimate
from ...results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NoiseShares(Summary):
    """The shares of the readout's dark variance, which add to 1. A source that the circuit lacks has exactly 0.

    Attributes
    ----------
    rod_share, vesicle_share, thermal_share, channel_share : Estimate
        The fraction of the variance that each source's noise explains by itself, while all the others go on.
    other_share : Estimate
        The same for all other white noise together: that of your own equations, and the wander of `Drift`.
    interaction_share : Estimate
        The rest, which only two or more sources together explain.
    variance, sd, mean : Estimate
        Those of the readout in darkness, in `unit` or its square.
    unit : str
        The readout's unit.
    duration_s : float
        The seconds of darkness in each run.
    seed : int
        The simulation's seed.
    notes : tuple of str
        Why a number is missing, or may mislead.
    """

    rod_share: Estimate
    vesicle_share: Estimate
    thermal_share: Estimate
    channel_share: Estimate
    other_share: Estimate
    interaction_share: Estimate
    variance: Estimate
    sd: Estimate
    mean: Estimate
    unit: str
    duration_s: float
    seed: int
    notes: tuple[str, ...]

    _MAIN = ("rod_share", "vesicle_share", "interaction_share")

    def heading(self) -> str:
        return f"Noise budget of {self.duration_s:g} s of darkness (seed {self.seed})"

    def rows(self) -> dict[str, tuple[str, str]]:
        return {
            "rod_share": ("", "share of rod noise"),
            "vesicle_share": ("", "share of vesicles"),
            "thermal_share": ("", "share of thermal events"),
            "channel_share": ("", "share of channels"),
            "other_share": ("", "share of other noise"),
            "interaction_share": ("", "share of their interaction"),
            "variance": (f"{self.unit}²" if self.unit else "", "variance of the readout in darkness"),
            "sd": (self.unit, "its standard deviation"),
            "mean": (self.unit, "its mean"),
        }

    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw each share with its 95% interval.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default it is a new figure.
        **look
            Keywords for the points, as in Matplotlib's `plot`.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_budget  # late, since Matplotlib is slow to load

        return plot_budget(self, ax, **look)
