"""A family of flash responses: the result of `flash_family` and of `flashes`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...display import titled
from ...results import Estimate, Number, Numbers
from ...results.summary import FlashSummary, TextTable, flash_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FlashFamily(FlashSummary):
    """Responses are in `unit`, and flashes in the unit of the strengths: isomerizations a rod, for a circuit.

    Amplitudes are sizes, without the `sign` that the responses have.
    """

    largest: Estimate
    half_flash: Estimate
    exponent: Estimate
    time_to_peak_s: Estimate
    dark_variance: Estimate
    threshold_flash: Estimate
    plateau: Estimate | None = None  # NaN if the flashes do not show it, and None in a result from before 0.3
    photon_mean: Estimate | None = None  # these three need a circuit
    photon_size: Estimate | None = None
    photons_lost: Estimate | None = None

    strengths: np.ndarray  # rising, without 0
    sweeps: np.ndarray  # their number at each strength
    amplitudes: list[Estimate]
    peak_times_s: list[Estimate]
    rise_times_s: list[Estimate]  # when the mean passes half of its peak, on the way up
    fall_times_s: list[Estimate]  # and on the way down
    choice_strengths: np.ndarray  # for a circuit, these go on below `strengths`
    correct: list[Estimate]  # at each of those
    times: np.ndarray  # seconds from the flash
    responses: np.ndarray  # the means, as [strength, time]
    errors: np.ndarray  # their standard errors; NaN for a single sweep
    sign: float
    unit: str
    drift: float  # for each second: the steady drift that was taken out, if there was any
    cutoff_hz: float | None  # of the filter before `dark_variance`
    notes: tuple[str, ...]  # why a result is missing, or may mislead
    dark_window_s: float | None = None  # within which `dark_variance` was taken, if not within whole stretches
    background_hz: float | None = None  # isomerizations a rod; None for a recording
    seed: int | None = None

    _MAIN = ("half_flash", "exponent", "largest")

    @property
    def simulated(self) -> bool:
        return self.seed is not None

    @property
    def _flash_unit(self) -> str:
        return "R*/rod" if self.simulated else ""

    def heading(self) -> str:
        light = f", on a background of {self.background_hz:g} R*/rod/s" if self.background_hz else ""
        seed = f" (seed {self.seed})" if self.simulated else ""
        kind = "simulated" if self.simulated else "recorded"
        return f"{self.sweeps.sum()} {kind} sweeps at {len(self.strengths)} flash strengths{light}{seed}"

    def rows(self) -> dict[str, tuple[str, str]]:
        flash = self._flash_unit
        filtered = f", filtered at {self.cutoff_hz:g} Hz" if self.cutoff_hz else ""
        within = f", within {self.dark_window_s:g} s" if self.dark_window_s else ""
        return {
            "largest": (self.unit, "largest response, by the Hill fit"),
            "plateau": (self.unit, "response to a flash that saturates"),
            "half_flash": (flash, "half-saturating flash"),
            "exponent": ("", "Hill exponent"),
            "time_to_peak_s": ("s", "at the half-saturating flash"),
            "dark_variance": (self.unit and f"{self.unit}²", f"with no flash{within}{filtered}"),
            "threshold_flash": (flash, "gives 75% correct of two choices"),
            "photon_mean": (self.unit, "mean response to one photon, lost ones included"),
            "photon_size": (self.unit, "response to a photon that passes"),
            "photons_lost": ("", "share of photons that leave no more than darkness does"),
        }

    def flashes(self) -> list[dict[str, float]]:
        """A row for each strength, for `pandas.DataFrame`."""
        columns = {"amplitude": self.amplitudes, "time_to_peak_s": self.peak_times_s}
        columns |= {"half_rise_s": self.rise_times_s, "half_fall_s": self.fall_times_s}
        return flash_rows({"strength": self.strengths, "sweeps": self.sweeps}, columns)

    def _numbers(self) -> Numbers:
        by_both = ("strength", "time")
        return super()._numbers() | {
            "strength": Number(self.strengths, self._flash_unit, "flash strength", along=("strength",)),
            "amplitude": Number.of_each(self.amplitudes, self.unit, "peak of the mean response", "strength"),
            "peak_time_s": Number.of_each(self.peak_times_s, "s", "time to that peak", "strength"),
            "time": Number(self.times.round(9), "s", "time after the flash", along=("time",)),
            "response": Number(self.responses, self.unit, "mean response", along=by_both),
            "choice_strength": Number(self.choice_strengths, self._flash_unit, "flash", along=("choice_strength",)),
            "correct": Number.of_each(self.correct, "", "fraction correct of two choices", "choice_strength"),
        }

    def _remarks(self) -> list[str]:
        return [f"A steady drift of {self.drift:.3g} {self.unit}/s was taken out."] if self.drift else []

    def _more_tables(self) -> list[TextTable]:
        correct = {at: each.text for at, each in zip(self.choice_strengths, self.correct, strict=True)}
        columns = zip(self.strengths, self.sweeps, self.amplitudes, self.peak_times_s, strict=True)
        rows = [
            [f"{at:g}", str(count), size.text, time.text, correct.get(at, "-")] for at, count, size, time in columns
        ]
        return [[["Flash", "Sweeps", titled("Amplitude", self.unit), "Peak (s)", "Correct"], *rows]]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "flashes": self.flashes(),
            "two_choices": flash_rows({"strength": self.choice_strengths}, {"correct": self.correct}),
            "unit": self.unit or None,
            **{
                name: getattr(self, name)
                for name in ("sign", "drift", "cutoff_hz", "dark_window_s", "background_hz", "seed")
            },
            "notes": list(self.notes),
        }

    def plot(self, ax: "Axes | None" = None, **line: Any) -> "Axes":
        """The mean responses. `plots.plot_hill` and `plots.plot_two_choices` draw the curves."""
        from .plots import plot_flash_family

        return plot_flash_family(self, ax=ax, **line)
