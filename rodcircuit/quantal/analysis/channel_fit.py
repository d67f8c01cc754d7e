"""Single-channel amplitude from the fluctuations of sweeps (Quastel 1997, eq. 6c, Appendices 3 and 5)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.signal import lfilter

from ...errors import InputError
from ...jackknife import standard_error
from ...results import Number, Numbers, Result
from ...shared_arguments import with_shared_arguments
from ...units import scalar, whole
from ..checks import MAX_CV

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The fitted part of the decay lies between these fractions of the peak.
DECAY_START = 0.9
DECAY_END = 0.025
FEWEST_SAMPLES = 4


@dataclass(frozen=True)
class ChannelFit(Result):
    """The amplitude of a single channel, as `AreaProduct.channel` estimates it.

    Attributes
    ----------
    amplitude, amplitude_se : float
        The amplitude and its standard error, in the unit of the sweeps. The amplitude has the sign of the response.
    intercept : float
        That of the line A(t)/⟨y(t)⟩ = intercept + amplitude · t, with t from the start of the window. It is NaN for the
        methods that do not fit this line.
    decay : float
        The apparent time constant of the mean, in the unit of `dt`.
    fitted : slice
        The samples that were fitted, counted from the start of the window.
    """

    amplitude: float
    amplitude_se: float
    intercept: float
    decay: float
    fitted: slice

    notes = ()

    def _numbers(self) -> Numbers:
        return {
            "amplitude": Number.with_error(self.amplitude, self.amplitude_se, "", "single-channel amplitude"),
            "intercept": Number(self.intercept, "", "of the area product over the mean"),
            "decay": Number(self.decay, "", "apparent time constant of the mean"),
        }

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the amplitude with its 95% interval.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ...drawing.numbers import plot_numbers  # late, since Matplotlib is slow to load

        return plot_numbers({"amplitude": self._numbers()["amplitude"]}, "Single-channel amplitude", ax, **look)


def fit_channel(method: str, traces: np.ndarray, dt: float) -> ChannelFit:
    """Fit the channel amplitude to `traces`: the window's mean, area product and point variance, all free of noise.

    Each of the three has a row for all the sweeps, and then a row without each group of sweeps in turn.
    """
    means, _, _ = traces
    decay_samples = _samples_to_fall(means[0], 0.1) / np.log(DECAY_START / 0.1)
    pole = np.exp(-1 / (0.1 * decay_samples))  # of a low-pass filter that is ten times as fast as the decay
    smoothed = lfilter([1 - pole], [1, -pole], traces)
    smoothed_means, _, _ = smoothed
    start = _crossing(smoothed_means[0], DECAY_START)
    fitted = slice(start, start + _samples_to_fall(smoothed_means[0], DECAY_END))
    intercept = np.nan
    if method == "product":
        intercepts, amplitudes = _from_product(smoothed[..., fitted], np.arange(fitted.start, fitted.stop) * dt)
        intercept = intercepts[0]
    elif method == "variance":
        amplitudes = _from_variance(traces[..., fitted])
    else:
        fitted = slice(0, traces.shape[-1])
        amplitudes = _from_height(traces, dt)
    return ChannelFit(
        amplitude=float(amplitudes[0]),
        amplitude_se=float(standard_error(amplitudes[1:])),
        intercept=float(intercept),
        decay=float(decay_samples * dt),
        fitted=fitted,
    )


def _from_product(traces: np.ndarray, time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's intercept and amplitude, from A(t)/⟨y⟩ = intercept + amplitude · t (eq. 6c)."""
    means, products, _ = traces
    lines = [_weighted_line(time, mean, product) for mean, product in zip(means, products, strict=True)]
    intercepts, slopes = np.array(lines).T
    return intercepts, slopes


def _from_variance(traces: np.ndarray) -> np.ndarray:
    """Return each row's amplitude, from variance/⟨y⟩ = amplitude + constant · ⟨y⟩."""
    means, _, variances = traces
    lines = [_weighted_line(mean, mean, variance) for mean, variance in zip(means, variances, strict=True)]
    return np.array([intercept for intercept, _ in lines])


def _weighted_line(x: np.ndarray, mean: np.ndarray, trace: np.ndarray) -> np.ndarray:
    """Return the a and b of trace = (a + b x) ⟨y⟩, fitted with weights ⟨y⟩.

    That is the same as fitting trace/⟨y⟩ = a + b x with weights ⟨y⟩³.
    """
    root_weight = np.sqrt(np.abs(mean))
    span = np.abs(x).max()  # keeps both columns of one size, whatever the units
    design = np.array([mean * root_weight, mean * root_weight * x / span]).T
    return np.linalg.lstsq(design, trace * root_weight)[0] / [1, span]


def _from_height(traces: np.ndarray, dt: float) -> np.ndarray:
    """Return each row's amplitude, from the variation of the area and of the first sample (Appendix 3).

    cv² of the area, less cv² of the first sample, is one over the number of open channels.
    """
    mean, product, variance = traces
    if abs(mean[0, 0]) < DECAY_START * np.abs(mean[0]).max():
        raise InputError("the height method takes the window's first sample. Start the window in the decay.")
    height = mean[:, 0]
    return height * (product.sum(axis=1) / dt / mean.sum(axis=1) ** 2 - variance[:, 0] / height**2)


def _crossing(mean: np.ndarray, fraction: float) -> int:
    """Return the first sample after the peak at which the mean is down to `fraction` of the peak."""
    peak = int(np.abs(mean).argmax())
    if mean[peak] == 0:
        raise InputError("the mean sweep is flat in the window, so it has no decay to fit.")
    below = np.flatnonzero(mean[peak:] / mean[peak] <= fraction)
    if not below.size:
        raise InputError(
            f"the mean does not fall to {DECAY_END:.1%} of its peak in the window, and a cut decay biases "
            "the channel amplitude. Lengthen the window."
        )
    return peak + int(below[0])


def _samples_to_fall(mean: np.ndarray, fraction: float) -> int:
    """Return how many samples the mean takes to fall from `DECAY_START` of its peak to `fraction` of it."""
    samples = _crossing(mean, fraction) - _crossing(mean, DECAY_START)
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
    """Predict the bias and the scatter of a fitted channel amplitude, by the empirical formulae of Appendix 5.

    Parameters
    ----------
    sweeps : int
        The number of sweeps.
    channels : float
        The number of channels that a quantum opens.
    decay_samples : float
        The channels' mean open time, in samples.
    quanta : float
        The mean number of quanta in a sweep.
    apparent_p : float
        The apparent probability of release, p′.
    size_cv : float, default 0.0
        The coefficient of variation of the quantal size.
    noise : float, default 0.0
        The SD of the recording's noise, divided by the channel amplitude.

    Returns
    -------
    mean, sd : float
        Of the fitted amplitude divided by the true one.

    Examples
    --------
    >>> mean, sd = channel_scatter(sweeps=400, channels=10, decay_samples=40, quanta=2.5, apparent_p=0.33)
    >>> mean, round(sd, 2)
    (1.0, 0.21)
    """
    # The letters are those of the paper.
    k = whole(sweeps, "sweeps", 2, 10**9)
    n = scalar(channels, "", "channels", 1e-3, 1e9)
    tau = scalar(decay_samples, "", "decay_samples", 1, 1e9)
    m = scalar(quanta, "", "quanta", 1e-6, 1e9)
    w = 1 - scalar(apparent_p, "", "apparent_p", 0, 1) + scalar(size_cv, "", "size_cv", 0, MAX_CV) ** 2
    z = scalar(noise, "", "noise", 0, 1e9)
    sd_without_noise = (1 + 0.75 / tau) * (1 + 1.2 * np.sqrt(n * w)) / np.sqrt(k)  # the paper prints × √k
    variance_from_noise = 15 / k * z ** (2 + 1.25 * np.exp(-tau * n / 125)) * np.sqrt(w) * m**-1.25 * tau**-0.75
    mean = np.exp(-450 / k * z**2 / (n * tau * m))
    return float(mean), float(np.sqrt(sd_without_noise**2 + variance_from_noise))
