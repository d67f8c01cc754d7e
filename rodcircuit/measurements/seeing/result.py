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
    """Flashes are mean isomerizations in the whole patch, and rates are those of the whole patch too."""

    threshold_photons: Estimate
    dark_rate_hz: Estimate
    dark_light_hz: Estimate
    counter_photons: Estimate  # these two are exact
    counter_thermal_photons: Estimate

    photons: np.ndarray  # the flashes, rising
    trials: np.ndarray  # of each
    correct: list[Estimate]  # of two choices
    seen: list[Estimate]
    false_positives: float  # the most of the blanks that may be seen
    blanks_seen: float  # fewer, if scores tie
    thermal_events: float  # their mean in the lit rods, in one window
    rods: int  # that are lit
    window_s: float
    latency_s: float  # from the flash to the start of the window
    seed: int
    notes: tuple[str, ...]
    best: dict[str, Any] = field(default_factory=dict)  # the values that were chosen, by name
    candidates: tuple[tuple[dict[str, Any], Estimate], ...] = ()  # each one's threshold, on the noise that chose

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
        """A row for each flash, for `pandas.DataFrame`."""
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
        return "dark rates that are too high if a few photons saturate the readout" if release == "0.2.0" else ""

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
        """The share "correct" or "seen" against the flash, beside that of a perfect counter."""
        from .plots import plot_seeing

        return plot_seeing(self, which, ax=ax, **line)
