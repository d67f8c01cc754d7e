"""The tables that `count_events` and `best_settings` return."""

from typing import Any

from ...results import Numbers
from ...results.frames import FrameResult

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
    """A row for each level of light, or for each level and criterion."""

    _CASES = "flux_per_s"
    _MEANINGS = MEANINGS
    _MAIN = ("real_per_s", "false_per_s", "efficiency")

    def _draw(self, ax: Any, **look: Any) -> Any:
        from .plots import plot_events  # late, since Matplotlib is slow to load

        return plot_events(self, ax, **look)


class BestSettings(FrameResult):
    """A row for each level of light and number of rods, at its best threshold and criterion."""

    _CASES = "flux_per_s"
    _MEANINGS = MEANINGS
    _MAIN = ("best_rods", "efficiency")

    def _numbers(self) -> Numbers:
        """Declare the best row at each level of light."""
        return self._numbers_in(self[self["best"]].drop(columns="best").rename(columns={"rods": "best_rods"}))

    def _draw(self, ax: Any, **look: Any) -> Any:
        from .plots import plot_efficiency  # late, since Matplotlib is slow to load

        return plot_efficiency(self, ax, **look)
