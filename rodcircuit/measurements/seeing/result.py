"""What an observer sees: the result of `seeing`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ...display import counted
from ...results import Estimate, Number, Numbers
from ...results.summary import FlashSummary, TextTable, flash_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Seeing(FlashSummary):
    """The threshold and the frequency of seeing of an observer who sums a circuit's readout over a window.

    Flashes are mean isomerizations in the whole patch, and rates are those of the whole patch too.

    Attributes
    ----------
    threshold_photons : Estimate
        The flash that gives 75% correct in a two-alternative forced choice (2AFC).
    dark_rate_hz : Estimate
        The photon-like events per second at the readout, in darkness.
    dark_light_hz : Estimate
        The isomerizations per second that the dark noise amounts to.
    counter_photons, counter_thermal_photons : Estimate
        The exact thresholds of a perfect counter, and of one that also counts the window's thermal events.
    photons : numpy.ndarray
        The flashes, rising.
    trials : numpy.ndarray
        The number of trials of each flash.
    correct, seen : list of Estimate
        The fraction correct in the 2AFC, and the fraction seen, at each flash.
    false_positives : float
        The largest fraction of blanks that the observer may see.
    blanks_seen : float
        The fraction that it did see, which is smaller if scores tie.
    thermal_events : float
        The mean number of thermal events in the lit rods, in one window.
    rods : int
        The number of rods that are lit.
    window_s, latency_s : float
        The window's length, and the time from the flash to its start, in seconds.
    seed : int
        The simulation's seed.
    notes : tuple of str
        Why a number is missing, or may mislead.
    best : dict
        The values that `best_of` chose, by name.
    candidates : tuple of (dict, Estimate)
        Each combination that was tried, with its threshold on the noise that the choice was made on.
    """

    threshold_photons: Estimate
    dark_rate_hz: Estimate
    dark_light_hz: Estimate
    counter_photons: Estimate
    counter_thermal_photons: Estimate

    photons: np.ndarray
    trials: np.ndarray
    correct: list[Estimate]
    seen: list[Estimate]
    false_positives: float
    blanks_seen: float
    thermal_events: float
    rods: int
    window_s: float
    latency_s: float
    seed: int
    notes: tuple[str, ...]
    best: dict[str, Any] = field(default_factory=dict)
    candidates: tuple[tuple[dict[str, Any], Estimate], ...] = ()

    _MAIN = ("threshold_photons",)

    def heading(self) -> str:
        span = f"{self.latency_s * 1e3:.0f} to {(self.latency_s + self.window_s) * 1e3:.0f} ms"
        chosen = "".join(f", {name}={value}" for name, value in self.best.items())
        lit = counted(self.rods, "rod")
        return f"{self.trials.sum()} flashes on {lit}, summed from {span}{chosen} (seed {self.seed})"

    def rows(self) -> dict[str, tuple[str, str]]:
        return {
            "threshold_photons": ("R*", "in the whole patch, for 75% correct of two choices"),
            "counter_photons": ("R*", "the same for a perfect counter"),
            "counter_thermal_photons": ("R*", "and for one that also counts the window's thermal events"),
            "dark_rate_hz": ("/s", "photon-like events at the readout, in darkness"),
            "dark_light_hz": ("R*/s", "the light that the dark noise amounts to"),
        }

    def flashes(self) -> list[dict[str, float]]:
        """Return a row for each flash, for `pandas.DataFrame`."""
        return flash_rows(
            {"photons": self.photons, "trials": self.trials}, {"correct": self.correct, "seen": self.seen}
        )

    def _numbers(self) -> Numbers:
        numbers = super()._numbers()
        exact = {name: numbers[name]._replace(low=None, high=None) for name in numbers if name.startswith("counter")}
        by_flash = {
            "photons": Number(self.photons, "R*", "the flash, in the whole patch", along=("flash",)),
            "correct": Number.of_each(self.correct, "", "fraction correct of two choices", "flash"),
            "seen": Number.of_each(self.seen, "", "fraction seen", "flash"),
        }
        latency = Number(self.latency_s, "s", "from the flash to the start of the window")
        return numbers | exact | {"latency_s": latency} | by_flash

    def _mended_since(self, release: str) -> str:
        if release == "0.2.0":
            return "dark rates that are too high if a few photons saturate the readout"
        return ""

    def _more_tables(self) -> list[TextTable]:
        header = ["Flash (R*)", "Trials", "Correct", f"Seen, with {100 * self.blanks_seen:.2g}% of blanks"]
        columns = zip(self.photons, self.trials, self.correct, self.seen, strict=True)
        rows = [[f"{photons:.4g}", str(count), correct.text, seen.text] for photons, count, correct, seen in columns]
        tried = [[*map(str, values.values()), threshold.text] for values, threshold in self.candidates]
        if not tried:
            return [[header, *rows]]
        return [[header, *rows], [[*self.best, "Threshold, on other noise"], *tried]]

    def to_dict(self) -> dict[str, Any]:
        names = ("false_positives", "blanks_seen", "thermal_events", "rods", "window_s", "latency_s", "seed")
        return super().to_dict() | {
            "flashes": self.flashes(),
            **{name: getattr(self, name) for name in names},
            "best": {name: str(value) for name, value in self.best.items()},
            "candidates": [
                {name: str(value) for name, value in values.items()} | threshold.named("threshold_photons")
                for values, threshold in self.candidates
            ],
            "notes": list(self.notes),
        }

    def plot(self, ax: "Axes | None" = None, which: str = "correct", **line: Any) -> "Axes":
        """Draw the fraction correct or seen against the flash, beside that of a perfect counter.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default they are those of a new figure.
        which : {"correct", "seen"}, default "correct"
            The curve to draw: that of the 2AFC, or the frequency of seeing.
        **line
            Matplotlib's keywords for the circuit's curve, such as `color` or `linewidth`.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_seeing

        return plot_seeing(self, which, ax=ax, **line)
