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
    """A cell's mean responses to flashes of several strengths, with their Hill curve and the threshold.

    Flashes are in the unit of the given strengths, which for a circuit is isomerizations per rod. Amplitudes are sizes,
    without the `sign` that the responses have.

    Attributes
    ----------
    largest, half_flash, exponent : Estimate
        The Hill fit: the largest response in `unit`, the half-saturating flash and the exponent.
    time_to_peak_s : Estimate
        The seconds from the half-saturating flash to the peak of its response.
    dark_variance : Estimate
        The variance with no flash, in `unit` squared.
    threshold_flash : Estimate
        The flash that gives 75% correct in a two-alternative forced choice (2AFC).
    plateau : Estimate or None
        The measured response to a saturating flash, in `unit`. It is NaN if the flashes do not show it, and None in a
        result from before release 0.3.
    photon_mean, photon_size : Estimate or None
        The mean response to one photon with the lost ones included, and the response to one that passes, in `unit`.
    photons_lost : Estimate or None
        The fraction of photons that leave no more than darkness does. It and the two above need a circuit, and
        `single_photons`.
    strengths : numpy.ndarray
        The flashes, rising, without 0.
    sweeps : numpy.ndarray
        The number of sweeps at each flash.
    amplitudes : list of Estimate
        The peak of the mean response to each flash, in `unit`.
    peak_times_s, rise_times_s, fall_times_s : list of Estimate
        The seconds from each flash until its mean response peaks, rises through half of its peak, and falls through it.
    choice_strengths : numpy.ndarray
        The flashes of the 2AFC. For a circuit, they go on below `strengths`.
    correct : list of Estimate
        The fraction correct at each of those.
    times : numpy.ndarray
        The times of `responses`, in seconds from the flash.
    responses, errors : numpy.ndarray
        The mean responses and their standard errors in `unit`, as [strength, time]. A single sweep's error is NaN.
    sign : float
        It is -1 if the responses are negative, and otherwise 1.
    unit : str
        The responses' unit, such as "mV", or "" if they have none.
    drift : float
        The steady drift that was taken out, in `unit` per second.
    cutoff_hz : float or None
        The cutoff of the low-pass filter before `dark_variance`, if there was one.
    dark_window_s : float or None
        The length of the windows within which `dark_variance` was taken, if not within whole stretches.
    background_hz : float or None
        The steady light in isomerizations per rod per second. It is None for a recording.
    seed : int or None
        The simulation's seed. It is None for a recording.
    notes : tuple of str
        Why a number is missing, or may mislead.
    """

    largest: Estimate
    half_flash: Estimate
    exponent: Estimate
    time_to_peak_s: Estimate
    dark_variance: Estimate
    threshold_flash: Estimate
    plateau: Estimate | None = None
    photon_mean: Estimate | None = None
    photon_size: Estimate | None = None
    photons_lost: Estimate | None = None

    strengths: np.ndarray
    sweeps: np.ndarray
    amplitudes: list[Estimate]
    peak_times_s: list[Estimate]
    rise_times_s: list[Estimate]
    fall_times_s: list[Estimate]
    choice_strengths: np.ndarray
    correct: list[Estimate]
    times: np.ndarray
    responses: np.ndarray
    errors: np.ndarray
    sign: float
    unit: str
    drift: float
    cutoff_hz: float | None
    notes: tuple[str, ...]
    dark_window_s: float | None = None
    background_hz: float | None = None
    seed: int | None = None

    _MAIN = ("half_flash", "exponent", "largest")

    @property
    def simulated(self) -> bool:
        """Whether it comes from a circuit, and not from a recording."""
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
            "dark_variance": (f"{self.unit}²" if self.unit else "", f"with no flash{within}{filtered}"),
            "threshold_flash": (flash, "gives 75% correct of two choices"),
            "photon_mean": (self.unit, "mean response to one photon, lost ones included"),
            "photon_size": (self.unit, "response to a photon that passes"),
            "photons_lost": ("", "share of photons that leave no more than darkness does"),
        }

    def flashes(self) -> list[dict[str, float]]:
        """Return a row for each strength, for `pandas.DataFrame`."""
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
        if not self.drift:
            return []
        return [f"A steady drift of {self.drift:.3g} {self.unit}/s was taken out."]

    def _more_tables(self) -> list[TextTable]:
        correct = {strength: each.text for strength, each in zip(self.choice_strengths, self.correct, strict=True)}
        columns = zip(self.strengths, self.sweeps, self.amplitudes, self.peak_times_s, strict=True)
        rows = [
            [f"{strength:g}", str(count), size.text, time.text, correct.get(strength, "-")]
            for strength, count, size, time in columns
        ]
        return [[["Flash", "Sweeps", titled("Amplitude", self.unit), "Peak (s)", "Correct"], *rows]]

    def to_dict(self) -> dict[str, Any]:
        plain = ("sign", "drift", "cutoff_hz", "dark_window_s", "background_hz", "seed")
        return super().to_dict() | {
            "flashes": self.flashes(),
            "two_choices": flash_rows({"strength": self.choice_strengths}, {"correct": self.correct}),
            "unit": self.unit or None,
            **{name: getattr(self, name) for name in plain},
            "notes": list(self.notes),
        }

    def plot(self, ax: "Axes | None" = None, **line: Any) -> "Axes":
        """Draw the mean response to each flash, within a band of one standard error.

        `plots.plot_hill` and `plots.plot_two_choices` draw the curves against the flash.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default they are those of a new figure.
        **line
            Matplotlib's keywords for the curves, such as `color` or `linewidth`.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_flash_family

        return plot_flash_family(self, ax=ax, **line)
