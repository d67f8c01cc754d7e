"""The tables that `count_events` and `best_settings` return."""

from typing import TYPE_CHECKING, Any

from ...results import Numbers
from ...results.frames import FrameResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MEANINGS = {
    "flux": "photons that each rod absorbs",
    "criterion": "the criterion, from the median in darkness",
    "missed_in_dark": "fraction of lone photons that it misses",
    "real": "events that photons cause",
    "thermal": "events that thermal isomerizations cause",
    "false": "events that noise causes",
    "kept": "fraction of photons that cause a detection",
    "efficiency": "detective quantum efficiency",
    "detected": "fraction of photons with a detection in their window",
    "chance": "fraction of all windows with a detection",
    "photons": "isomerizations counted",
    "light": "light simulated",
    "best_rods": "the most rods that give up no more than the given share of the efficiency",
}


class Events(FrameResult):
    """A data frame of events, with a row for each level of light, or each level and criterion. These are its columns.

    The rates, `kept` and `efficiency` have 95% intervals, as in `real_low` and `real_high`.

    Attributes
    ----------
    flux_per_s : float
        The photons per second that each rod absorbs.
    criterion_mv : float
        The criterion, from the median in darkness. Its name ends in the readout's unit.
    missed_in_dark : float
        The fraction of lone photons that this criterion misses.
    real_per_s, thermal_per_s, false_per_s : float
        The events per second that photons, thermal isomerizations and noise cause.
    kept : float
        The fraction of photons that cause a detection.
    efficiency : float
        The detective quantum efficiency, from 0 to 1.
    detected, chance : float
        The fraction of photons with a detection in their window, and the fraction of all windows with one.
    photons : int
        The isomerizations that were counted.
    light_s : float
        The seconds of light that were simulated.
    note : str
        Why a number is missing, or may mislead.
    """

    _CASES = "flux_per_s"
    _MEANINGS = MEANINGS
    _MAIN = ("real_per_s", "false_per_s", "efficiency")

    def _draw(self, ax: "Axes | None", **look: Any) -> "Axes":
        from .plots import plot_events  # late, since Matplotlib is slow to load

        return plot_events(self, ax, **look)


class BestSettings(FrameResult):
    """A data frame with a row for each level of light and number of rods, at its best threshold and criterion.

    It has the columns below, one for each parameter that was varied, and those that `count_events` gives.

    Attributes
    ----------
    flux_per_s : float
        The photons per second that each rod absorbs.
    rods : int
        The number of rods that converge on the cell.
    best : bool
        Whether these are the most rods that give up no more than `loss` of the highest efficiency at this flux.
    efficiency, efficiency_low, efficiency_high : float
        The detective quantum efficiency, from 0 to 1, and its 95% interval.
    """

    _CASES = "flux_per_s"
    _MEANINGS = MEANINGS
    _MAIN = ("best_rods", "efficiency")

    def _numbers(self) -> Numbers:
        """Declare the best row at each level of light."""
        return self._numbers_in(self[self["best"]].drop(columns="best").rename(columns={"rods": "best_rods"}))

    def _draw(self, ax: "Axes | None", **look: Any) -> "Axes":
        from .plots import plot_efficiency  # late, since Matplotlib is slow to load

        return plot_efficiency(self, ax, **look)
