"""Single-channel amplitude from the fluctuations of sweeps (Quastel 1997, eq. 6c, Appendices 3 and 5)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.signal import lfilter

from ...errors import InputError
from ...jackknife import standard_error
from ...results import Number, Numbers, Result
from ...units import scalar, whole
from ..checks import MAX_CV

FIRST, LAST = 0.9, 0.025  # the fitted part of the decay, as fractions of the peak
FEWEST_SAMPLES = 4


@dataclass(frozen=True)
class ChannelFit(Result):
    """A single-channel amplitude, in the sweeps' unit and with the sign of the response.

    By the area product, A(t)/⟨y(t)⟩ = intercept + amplitude · t, with t from the start of the window.
    The other methods have no intercept, and give NaN.
    """

    amplitude: float
    amplitude_se: float
    intercept: float
    decay: float  # the apparent time constant of the mean, in the unit of dt
    fitted: slice  # samples, counted from the start of the window

    notes = ()

    def _numbers(self) -> Numbers:
        return {
            "amplitude": Number.with_error(self.amplitude, self.amplitude_se, "", "single-channel amplitude"),
            "intercept": Number(self.intercept, "", "of the area product over the mean"),
            "decay": Number(self.decay, "", "apparent time constant of the mean"),
        }

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the amplitude with its 95% interval, and return the axes."""
        from ...drawing.numbers import plot_numbers  # late, since Matplotlib is slow to load

        return plot_numbers({"amplitude": self._numbers()["amplitude"]}, "Single-channel amplitude", ax, **look)


def fit_channel(method: str, traces: np.ndarray, dt: float) -> ChannelFit:
    """Fit the window of `traces`: the mean, the area product and the point variance, all free of noise.

    Each has a row for all the sweeps, and then a row without each group of sweeps in turn.
    """
    decay = _falls(traces[0, 0], 0.1) / np.log(FIRST / 0.1)
    memory = np.exp(-1 / (0.1 * decay))
    smooth = lfilter([1 - memory], [1, -memory], traces)
    start = _crossing(smooth[0, 0], FIRST)
    fitted = slice(start, start + _falls(smooth[0, 0], LAST))
    intercept = np.nan
    if method == "product":
        time = np.arange(fitted.start, fitted.stop) * dt
        lines = np.array([_line(time, mean, product) for mean, product, _ in smooth[..., fitted].swapaxes(0, 1)])
        intercept, amplitudes = lines[0, 0], lines[:, 1]
    elif method == "variance":  # variance/mean = h_c + constant · mean
        rows = traces[..., fitted].swapaxes(0, 1)
        amplitudes = np.array([_line(mean, mean, variance)[0] for mean, _, variance in rows])
    else:
        fitted, amplitudes = slice(0, traces.shape[-1]), _from_height(traces, dt)
    error = float(standard_error(amplitudes[1:]))
    return ChannelFit(float(amplitudes[0]), error, float(intercept), float(decay * dt), fitted)


def _line(x: np.ndarray, mean: np.ndarray, trace: np.ndarray) -> np.ndarray:
    """Fit trace = (a + b x) ⟨y⟩ with weights ⟨y⟩, which is trace/⟨y⟩ = a + b x with weights ⟨y⟩³."""
    root = np.sqrt(np.abs(mean))
    span = np.abs(x).max()  # keeps both columns of one size, whatever the units
    design = np.array([mean * root, mean * root * x / span]).T
    return np.linalg.lstsq(design, trace * root)[0] / [1, span]


def _from_height(traces: np.ndarray, dt: float) -> np.ndarray:
    """cv² of the area less cv² of the first sample is one over the number of open channels (Appendix 3)."""
    mean, product, variance = traces
    if abs(mean[0, 0]) < FIRST * np.abs(mean[0]).max():
        raise InputError("the height method takes the window's first sample. Start the window in the decay.")
    height = mean[:, 0]
    return height * (product.sum(axis=1) / dt / mean.sum(axis=1) ** 2 - variance[:, 0] / height**2)


def _crossing(mean: np.ndarray, fraction: float) -> int:
    """The first sample after the peak at which the mean is down to `fraction` of it."""
    peak = int(np.abs(mean).argmax())
    if mean[peak] == 0:
        raise InputError("the mean sweep is flat in the window, so it has no decay to fit.")
    below = np.flatnonzero(mean[peak:] / mean[peak] <= fraction)
    if not below.size:
        raise InputError(
            f"the mean does not fall to {LAST:.1%} of its peak in the window, and a cut decay biases "
            "the channel amplitude. Lengthen the window."
        )
    return peak + int(below[0])


def _falls(mean: np.ndarray, fraction: float) -> int:
    """How many samples the mean takes from `FIRST` of its peak down to `fraction`."""
    samples = _crossing(mean, fraction) - _crossing(mean, FIRST)
    if samples < FEWEST_SAMPLES:
        raise InputError(
            f"the peak of the mean decays within {FEWEST_SAMPLES} samples, too fast to fit a channel "
            "amplitude. Keep the stimulus artefact out of the window."
        )
    return samples


def channel_scatter(
    *,
    sweeps: int,
    channels: float,
    decay_samples: float,
    quanta: float,
    apparent_p: float,
    size_cv: float = 0.0,
    noise: float = 0.0,
) -> tuple[float, float]:
    """The mean and SD of fitted/true amplitude to expect, by the empirical formulae of Appendix 5.

    `channels` is per quantum, `quanta` per sweep, and `noise` is the noise SD over the channel amplitude.
    """
    k, n = whole(sweeps, "sweeps", 2, 10**9), scalar(channels, "", "channels", 1e-3, 1e9)
    tau, m = scalar(decay_samples, "", "decay_samples", 1, 1e9), scalar(quanta, "", "quanta", 1e-6, 1e9)
    w = 1 - scalar(apparent_p, "", "apparent_p", 0, 1) + scalar(size_cv, "", "size_cv", 0, MAX_CV) ** 2
    z = scalar(noise, "", "noise", 0, 1e9)
    noiseless = (1 + 0.75 / tau) * (1 + 1.2 * np.sqrt(n * w)) / np.sqrt(k)  # printed as × √k
    from_noise = 15 / k * z ** (2 + 1.25 * np.exp(-tau * n / 125)) * np.sqrt(w) * m**-1.25 * tau**-0.75
    return float(np.exp(-450 / k * z**2 / (n * tau * m))), float(np.sqrt(noiseless**2 + from_noise))
