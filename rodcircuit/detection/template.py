"""The discriminator's filter, fitted to photon responses, and the scale on which its scores are counted."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import kernels
from .kernels import OCTAVE, SIDE
from .tally import POSITIONS, Tally

# Scores closer than this count as equal: a fraction of their whole range, and of the voltage itself.
RANGE_RESOLUTION = 1e-4
VOLTAGE_RESOLUTION = 2e-6
CLEAR = 4.0  # standard errors by which a mean response must stand out
# The quantiles of the photons' scores and of the dark ones at which the event rule is counted.
_PHOTON_LEVELS = np.append(np.linspace(0.02, 0.98, 16), np.linspace(0.43, 0.57, 8))
_DARK_LEVELS = 1 - 0.7 * 3.0 ** -np.arange(8)
_ENDS = np.array([0.01, 0.99])  # the quantiles that give the range of scores

# The score at which each bin starts, as `kernels.to_bins` numbers them.
_STEPS = np.arange(1, SIDE + 2)
_POSITIVE = 2.0 ** (_STEPS // OCTAVE) * (OCTAVE + _STEPS % OCTAVE) - OCTAVE
_EDGES = np.concatenate([-_POSITIVE[::-1], _POSITIVE])


@dataclass(frozen=True, eq=False)
class Template:
    """The filter that turns a window of voltage into a score.

    A score is a weighted mean of the voltage in one window, less `centre`, in units of `resolution`.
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
        """Fit the filter to `responses` as [trial, time, stretch], and `dark` as [time, stretch].

        `mean` is the mean response less the mean of darkness. The window has `taps` samples, from sample `latency` on.
        """
        stride = max(1, taps // 4)
        centre = float(_quantiles(np.sort(dark[::stride], axis=None), 0.5).astype(dark.dtype))
        weights = weights_of(mean[latency : latency + taps], flat)
        photon = np.sort(_filtered_trials(responses, centre, weights, latency), axis=None)
        darkness = np.sort(_filtered(dark, centre, weights)[::stride], axis=None).astype(float)
        largest_score = np.abs([_quantiles(photon, _ENDS), _quantiles(darkness, _ENDS)]).max()
        resolution = max(RANGE_RESOLUTION * largest_score, VOLTAGE_RESOLUTION * abs(centre), 1e-30)

        likely_criteria = np.concatenate([_quantiles(photon, _PHOTON_LEVELS), _quantiles(darkness, _DARK_LEVELS)])
        levels = np.sort(bins_of(likely_criteria / resolution)) + np.int32(1)
        peak = mean[np.abs(mean).argmax()]
        error = np.sqrt(photon.var() / len(photon) + darkness.var() * 6 * taps / dark.size)
        doubt = _doubt_about(mean, peak, photon.mean() - darkness.mean(), error)
        width = np.count_nonzero(np.abs(mean) >= abs(peak) / 2)
        return cls(weights, latency, centre, float(resolution), levels, float(peak), int(width), doubt)

    def to_arrays(self) -> dict[str, np.ndarray]:
        """Return the fields as arrays, for a checkpoint."""
        return {name: np.asarray(value) for name, value in vars(self).items()}

    @classmethod
    def from_arrays(cls, arrays: dict[str, Any]) -> "Template":
        """Return the template whose fields `to_arrays` gave."""
        return cls(**{name: value if value.ndim else value.item() for name, value in arrays.items()})

    def scores(self, voltage: np.ndarray) -> np.ndarray:
        """Return the score of the window that starts at each sample of a voltage, given as [time, stretch]."""
        return _filtered(voltage, self.centre, self.weights / self.resolution)

    def tally_dark(self, voltages: Iterable[np.ndarray]) -> Tally:
        """Return the tally of every window of darkness, which is given in arrays of [time, stretch]."""
        return Tally.of((bins_of(self.scores(each)) for each in voltages), self.levels, len(self.weights))

    def tally_photons(self, responses: Iterable[np.ndarray]) -> Tally:
        """Return the tally of one window of each response, given in arrays of [trial, time, stretch]."""
        weights = self.weights / self.resolution
        return Tally.of(bins_of(_filtered_trials(each, self.centre, weights, self.latency)) for each in responses)

    def voltage_at(self, position: float) -> float:
        """Return a position on the scale as the weighted mean voltage's distance from `centre`."""
        return float(np.interp(position, POSITIONS, _EDGES) * self.resolution)

    def position_at(self, voltage: np.ndarray) -> np.ndarray:
        """Return the position on the scale of a weighted mean voltage's distance from `centre`."""
        return np.interp(voltage / self.resolution, _EDGES, POSITIONS)


def _doubt_about(mean: np.ndarray, peak: float, signal: float, error: float) -> str:
    """Return why a template from this mean response may mislead, or nothing.

    `signal` is how far the mean score of photons lies above that of darkness, and `error` is its standard error.
    """
    if signal <= CLEAR * error:
        return "the mean response is lost in noise, so the template is uncertain"
    if abs(mean[-1]) > abs(peak) / 2 + CLEAR * error:
        return "the response outlasts the trial, so give a longer latency or more time between photons"
    return ""


def weights_of(mean: np.ndarray, flat: bool) -> np.ndarray:
    """Return the matched filter for a mean response, or a flat one of the same sign."""
    if flat or not mean.any():
        return np.full(len(mean), (-1 if mean.sum() < 0 else 1) / len(mean))
    return mean / np.abs(mean).sum()


def mean_response(responses: np.ndarray) -> np.ndarray:
    """Return the mean at each time of responses as [trial, time, stretch], in double precision."""
    total = np.zeros(responses.shape[1:])
    kernels.add_trials(np.ascontiguousarray(responses).reshape(len(responses), -1), total.ravel())
    return total.sum(axis=1) / (len(responses) * responses.shape[2])


def _filtered(voltage: np.ndarray, centre: float, weights: np.ndarray) -> np.ndarray:
    """Return the weighted sum, less `centre`, in the window that starts at each sample of [time, stretch]."""
    # Single precision holds the centre exactly if the voltage came in it, and otherwise the difference.
    if voltage.dtype != np.float32:
        voltage = (voltage - centre).astype(np.float32)
        centre = 0.0
    sums = np.empty((len(voltage) - len(weights) + 1, voltage.shape[1]), np.float32)
    kernels.correlate(voltage.ravel(), np.float32(centre), weights.astype(np.float32), voltage.shape[1], sums.ravel())
    return sums


def _filtered_trials(responses: np.ndarray, centre: float, weights: np.ndarray, latency: int) -> np.ndarray:
    """Return the weighted sum, less `centre`, in the window at `latency` of [trial, time, stretch]."""
    return weights @ (responses[:, latency : latency + len(weights)] - centre).astype(float)


def bins_of(scores: np.ndarray) -> np.ndarray:
    """Return the bin of each score. An array of single-precision scores is overwritten."""
    scores = np.ascontiguousarray(scores, np.float32)
    kernels.to_bins(scores.ravel())
    return scores.view(np.int32)


def _quantiles(ordered: np.ndarray, fractions: Any) -> Any:
    """Return what `np.quantile` would, for values that are sorted already."""
    ranks = fractions * (len(ordered) - 1)
    below = np.int64(ranks)
    above = np.minimum(below + 1, len(ordered) - 1)
    return ordered[below] + (ranks - below) * (ordered[above] - ordered[below])
