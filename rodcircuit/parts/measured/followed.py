"""The filters that stand for a rod's measured curves, and how closely they follow them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError
from ...shared_arguments import with_shared_arguments
from .curves import MeasuredCurve
from .laguerre import Filter, fit_spectrum, fit_waveform

if TYPE_CHECKING:
    from matplotlib.axes import Axes

POOR = 0.15  # an error above this is warned of
UNFINISHED = 0.25  # as is a waveform that ends above this fraction of its peak
BEYOND = 0.25  # and a spectrum with more than this fraction of its variance above the cutoff
BANDS_PER_DECADE = 10  # in which a spectrum is averaged
FEWEST_BANDS = 5


@dataclass(frozen=True, eq=False, repr=False)
class Followed:
    """A measured curve beside the model's, before any `time_scale`.

    Attributes
    ----------
    kind : {"photon", "spectrum"}
        Which of the two curves it is.
    x : numpy.ndarray
        The times in seconds, or the centres of the spectrum's bands in hertz.
    measured, model : numpy.ndarray
        The two curves at `x`, over the peak of the measured one.
    error : float
        For a photon, the RMS difference over the RMS of the data. For a spectrum, the fraction of the variance that
        lies in the wrong bands.
    features : dict
        Pairs of the measured value and the model's, under "peak_ms" and "width_ms", or under "median_hz".
    doubts : tuple of str
        What is warned of when the curve is set.
    filter : Filter
        The linear filter that stands for the curve.
    """

    kind: str
    x: np.ndarray
    measured: np.ndarray
    model: np.ndarray
    error: float
    features: dict[str, tuple[float, float]]
    doubts: tuple[str, ...]
    filter: Filter

    def __repr__(self) -> str:
        meaning = "RMS error" if self.kind == "photon" else "of the variance misplaced"
        pairs = (f"{name} {model:.3g} (measured {data:.3g})" for name, (data, model) in self.features.items())
        return f"{self.kind}: {self.error:.1%} {meaning}; {', '.join(pairs)}"

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the model's curve over the measured one.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_followed

        return plot_followed(self, ax, **look)


@lru_cache(maxsize=64)
def followed_photon(curve: MeasuredCurve) -> Followed:
    """Fit a filter to the response to one photon, and return how closely it follows."""
    times = np.array(curve.x)
    measured = np.array(curve.y)
    fitted = fit_waveform(times, measured)
    model = fitted.response(times)
    widths = np.gradient(times)
    error = float(np.sqrt(widths @ (model - measured) ** 2 / (widths @ measured**2)))
    features = {
        "peak_ms": (_peak_ms(times, measured), _peak_ms(times, model)),
        "width_ms": (_width_ms(times, measured), _width_ms(times, model)),
    }
    return Followed("photon", times, measured, model, error, features, _doubts_of_photon(measured, error), fitted)


def _doubts_of_photon(measured: np.ndarray, error: float) -> tuple[str, ...]:
    """Return the warnings for a waveform that is followed poorly, or that ends before it has recovered."""
    doubts = []
    if error > POOR:
        doubts.append(f"is followed poorly, with an RMS error of {error:.0%}. Is it noisy, or is time 0 not the flash?")
    last_twentieth = measured[-max(1, len(measured) // 20) :]
    at_end = abs(last_twentieth.mean())
    if at_end > UNFINISHED:
        doubts.append(f"ends at {at_end:.0%} of its peak, so the rest is a guess. Give a longer record.")
    return tuple(doubts)


@lru_cache(maxsize=64)
def followed_spectrum(curve: MeasuredCurve, cutoff: float) -> Followed:
    """Fit a filter to a spectrum up to `cutoff` Hz, and return how closely it follows.

    The fit is to means in bands, since the logarithm of a raw periodogram scatters too widely.
    """
    frequencies = np.array(curve.x)
    density = np.array(curve.y)
    bands = _SpectralBands(frequencies, cutoff)
    centres = bands.means(frequencies)
    measured = bands.means(density)
    has_power = measured > 0  # a difference of two spectra may dip below zero
    if has_power.sum() < FEWEST_BANDS:
        raise InputError(
            f"measured.spectrum has power in fewer than {FEWEST_BANDS} bands up to {cutoff:g} Hz. "
            "Give longer records, or raise measured.cutoff."
        )
    fitted = fit_spectrum(centres[has_power], measured[has_power])

    measured = np.maximum(measured, 0)
    model, error = _scaled_model_and_error(fitted, bands, measured)
    features = {"median_hz": (bands.median(measured), bands.median(model))}
    doubts = _doubts_of_spectrum(error, bands.fraction_above_cutoff(density), cutoff)
    return Followed("spectrum", centres, measured, model, error, features, doubts, fitted)


class _SpectralBands:
    """The frequencies of a spectrum up to a cutoff, grouped into bands that are evenly spaced on a log axis."""

    def __init__(self, frequencies: np.ndarray, cutoff: float) -> None:
        self.frequencies = frequencies
        self._spacings = np.gradient(frequencies)
        self._is_kept = frequencies <= cutoff
        levels = np.floor(BANDS_PER_DECADE * np.log10(frequencies[self._is_kept]))
        _, self._band_of_point = np.unique(levels, return_inverse=True)
        self.widths = np.bincount(self._band_of_point, self._spacings[self._is_kept])  # in hertz
        lowest = max(frequencies[0] - self._spacings[0] / 2, 0)
        self.edges = lowest + np.append(0, np.cumsum(self.widths))

    def means(self, values: np.ndarray) -> np.ndarray:
        """Return the mean in each band, given a value at each frequency."""
        return np.bincount(self._band_of_point, (values * self._spacings)[self._is_kept]) / self.widths

    def median(self, band_means: np.ndarray) -> float:
        """Return the frequency below which half of the variance lies, given the mean density in each band."""
        fraction_below_edge = np.append(0, np.cumsum(self.widths * band_means)) / (self.widths @ band_means)
        return float(np.interp(0.5, fraction_below_edge, self.edges))

    def fraction_above_cutoff(self, density: np.ndarray) -> float:
        """Return the fraction of the variance that is left out, given the density at each frequency."""
        left_out = ~self._is_kept
        return self._spacings[left_out] @ density[left_out] / (self._spacings @ density)


def _scaled_model_and_error(fitted: Filter, bands: _SpectralBands, measured: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the filter's density in each band at the measured variance, and the fraction of that in wrong bands."""
    model = bands.means(fitted.power(bands.frequencies))
    higher = bands.edges[-1] * np.geomspace(1, 100, 200)
    variance_above_bands = np.trapezoid(fitted.power(higher), higher)
    scale = (bands.widths @ measured) / (bands.widths @ model + variance_above_bands)
    model *= scale
    misplaced = bands.widths @ np.abs(model - measured) + scale * variance_above_bands
    return model, float(misplaced / (2 * bands.widths @ measured))


def _doubts_of_spectrum(error: float, left_out: float, cutoff: float) -> tuple[str, ...]:
    """Return the warnings for a spectrum that is followed poorly, or that has much of its variance left out."""
    doubts = []
    if error > POOR:
        doubts.append(f"is followed poorly, with {error:.0%} of its variance misplaced. Is it noisy, or has it peaks?")
    if left_out > BEYOND:
        doubts.append(
            f"has {left_out:.0%} of its variance above {cutoff:g} Hz, which is left out. "
            "If that is the rod's and not the instrument's, raise measured.cutoff."
        )
    return tuple(doubts)


def _peak_ms(times: np.ndarray, values: np.ndarray) -> float:
    """Return the time of a waveform's peak, in ms."""
    return 1e3 * float(times[values.argmax()])


def _width_ms(times: np.ndarray, values: np.ndarray) -> float:
    """Return the time that a waveform spends above half of its peak, in ms."""
    fine_times = np.linspace(times[0], times[-1], 20_001)
    is_above_half = np.interp(fine_times, times, values) > values.max() / 2
    return 1e3 * float(is_above_half.mean() * np.ptp(times))
