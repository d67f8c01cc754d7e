"""The discriminator's filter, fitted to photon responses, and the scale on which its scores are counted."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from . import kernels
from .kernels import BINS, EVENT_LEVELS, OCTAVE, SIDE
from .tally import POSITIONS, Tally

# Scores closer than this count as equal: a share of their whole range, and of the voltage itself.
RANGE_RESOLUTION, VOLTAGE_RESOLUTION = 1e-4, 2e-6
CLEAR = 4.0  # standard errors by which a mean response must stand out
# The quantiles of the photons' scores and of the dark ones at which the event rule is counted.
_PHOTON_LEVELS = np.append(np.linspace(0.02, 0.98, 16), np.linspace(0.43, 0.57, 8))
_DARK_LEVELS = 1 - 0.7 * 3.0 ** -np.arange(8)


@dataclass(frozen=True, eq=False)
class Template:
    """A score is a weighted mean of the voltage in one window, less `centre`, in units of `resolution`.

    Lengths are in samples. Weights take the response's sign, so a photon raises the score.
    """

    weights: np.ndarray
    latency: int
    centre: float  # the median voltage in darkness
    resolution: float
    levels: np.ndarray  # the bins from which the event rule is counted
    response: float  # the peak of the mean response
    width: int  # at half of that height
    doubt: str  # why the template may mislead, if it may

    @classmethod
    def fit(
        cls, responses: np.ndarray, dark: np.ndarray, mean: np.ndarray, taps: int, latency: int, flat: bool
    ) -> "Template":
        """From responses as [trial, time], darkness as [time, stretch], and the mean response less that darkness."""
        stride = max(1, taps // 4)
        centre = float(np.median(dark[::stride]))
        weights = weights_of(mean[latency : latency + taps], flat)
        photon = (responses[:, latency : latency + taps] - centre) @ weights
        darkness = sliding_window_view((dark - centre).astype(float), taps, axis=0)[::stride] @ weights
        reach = max(_quantiles(np.abs(photon), 0.99), _quantiles(np.abs(darkness), 0.99))
        resolution = max(RANGE_RESOLUTION * reach, VOLTAGE_RESOLUTION * abs(centre), 1e-30)

        likely = np.append(_quantiles(photon, _PHOTON_LEVELS), _quantiles(darkness, _DARK_LEVELS))
        levels = np.sort(bins_of(likely / resolution)) + np.int32(1)
        peak = mean[np.argmax(np.abs(mean))]
        error = np.sqrt(photon.var() / len(photon) + darkness.var() * 6 * taps / dark.size)
        doubt = ""
        if photon.mean() - darkness.mean() <= CLEAR * error:
            doubt = "the mean response is lost in noise, so the template is uncertain"
        elif abs(mean[-1]) > abs(peak) / 2 + CLEAR * error:
            doubt = "the response outlasts the trial, so give a longer latency or more time between photons"
        width = int(np.sum(np.abs(mean) >= abs(peak) / 2))
        return cls(weights, latency, centre, float(resolution), levels, float(peak), width, doubt)

    def to_arrays(self) -> dict[str, np.ndarray]:
        """Its fields, for a checkpoint."""
        return {name: np.asarray(value) for name, value in vars(self).items()}

    @classmethod
    def from_arrays(cls, arrays: dict[str, Any]) -> "Template":
        """The reverse of `to_arrays`."""
        return cls(**{name: value if value.ndim else value.item() for name, value in arrays.items()})

    def scores(self, voltage: np.ndarray) -> np.ndarray:
        """The score of the window that starts at each sample of [time, stretch]."""
        # Single precision holds the centre exactly if the voltage came in it, and otherwise the difference.
        centre = self.centre if voltage.dtype == np.float32 else 0.0
        voltage = voltage if voltage.dtype == np.float32 else (voltage - self.centre).astype(np.float32)
        scores = np.empty((len(voltage) - len(self.weights) + 1, voltage.shape[1]), np.float32)
        weights = (self.weights / self.resolution).astype(np.float32)
        kernels.correlate(voltage.ravel(), np.float32(centre), weights, voltage.shape[1], scores.ravel())
        return scores

    def tally_dark(self, voltage: np.ndarray) -> Tally:
        """Count darkness, as [time, stretch]."""
        bins = bins_of(self.scores(voltage))
        ready, events = np.zeros((2, bins.shape[1], EVENT_LEVELS), np.int32)
        kernels.count_events(bins, self.levels, len(self.weights), ready, events)
        return Tally.of(_histogram(bins), events.sum(axis=0, dtype=np.int64))

    def tally_photons(self, responses: np.ndarray) -> Tally:
        """Count responses, as [trial, time, stretch]."""
        window = responses[:, self.latency : self.latency + len(self.weights)] - self.centre
        return Tally.of(_histogram(bins_of(self.weights @ window.astype(float) / self.resolution)))

    def voltage_at(self, position: float) -> float:
        """A position on the scale, as the weighted mean voltage's distance from `centre`."""
        return float(np.interp(position, POSITIONS, _EDGES) * self.resolution)


def weights_of(mean: np.ndarray, flat: bool) -> np.ndarray:
    """The matched filter for a mean response, or a flat one of the same sign."""
    if flat or not mean.any():
        return np.full(len(mean), (-1 if mean.sum() < 0 else 1) / len(mean))
    return mean / np.abs(mean).sum()


def bins_of(scores: np.ndarray) -> np.ndarray:
    """The bin of each score. Single-precision scores are used up."""
    scores = np.ascontiguousarray(scores, np.float32)
    kernels.to_bins(scores.ravel())
    return scores.view(np.int32)


def _quantiles(values: np.ndarray, shares: Any) -> Any:
    """As np.quantile, which takes several times as long as one sort."""
    ordered, places = np.sort(values, axis=None), shares * (values.size - 1)
    below = np.int64(places)
    return ordered[below] + (places - below) * (ordered[np.minimum(below + 1, values.size - 1)] - ordered[below])


def _histogram(bins: np.ndarray) -> np.ndarray:
    counts = np.zeros((bins.shape[1], BINS), np.int32)
    kernels.histogram(bins, counts)
    return counts


_STEPS = np.arange(1, SIDE + 2)
_POSITIVE = 2.0 ** (_STEPS // OCTAVE) * (OCTAVE + _STEPS % OCTAVE) - OCTAVE
_EDGES = np.concatenate([-_POSITIVE[::-1], _POSITIVE])
