"""The variance, the drift and the spectrum of stretches of darkness, given as [stretch, sample]."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import get_window
from scipy.special import stdtrit

from ..errors import InputError
from ..results import Estimate
from ..results.catalogue import storable

GAUSSIAN = math.sqrt(math.log(2)) / (2 * math.pi)  # the SD of a Gaussian filter, times its -3 dB frequency
SLOW_SHARE = 0.13  # if more of the variance than this has to be inferred, the stretches are too short
BANDS = 16  # in a decade of a spectrum


def polynomials(times: np.ndarray, count: int) -> np.ndarray:
    """Return `count` orthonormal columns over these times: a constant, a line, a parabola and so on."""
    centred = (times - times.mean()) / np.ptp(times)
    columns, _ = np.linalg.qr(np.vander(centred, count, increasing=True))
    return columns


def low_passed(stretches: np.ndarray, dt: float, cutoff: float) -> np.ndarray:
    """Return the stretches low-pass filtered at `cutoff` Hz, without the ends that the filter spoils.

    The filter is Gaussian, which is close to an amplifier's 8-pole Bessel.
    """
    spread = GAUSSIAN / cutoff / dt
    edge = math.ceil(3 * spread)
    if cutoff * dt > 0.2 * (1 + 1e-9):
        raise InputError(f"cutoff is {cutoff:g} Hz. For samples {dt * 1e3:g} ms apart, give at most {0.2 / dt:g} Hz.")
    if stretches.shape[1] < 4 * edge:
        raise InputError(f"the darkness is too short to filter at {cutoff:g} Hz. Give a higher cutoff.")
    return gaussian_filter1d(stretches, spread, axis=1, output=float)[:, edge:-edge]


def dark_variance(stretches: np.ndarray) -> tuple[Estimate, bool]:
    """Return the variance about a straight line through each stretch, and whether they are too short for such noise.

    The line takes out drift, and with it the two slowest components of the noise. The third stands in for those.
    """
    samples = stretches.shape[1]
    centred = stretches - stretches.mean(axis=1, keepdims=True, dtype=float)
    # Each stretch's sum of squares, in all and along each polynomial.
    total = np.einsum("st,st->s", centred, centred)
    _, linear, quadratic, cubic = ((centred @ polynomials(np.arange(samples), 4)) ** 2).T
    variances = np.maximum(total - linear + 2 * quadratic, 0) / samples
    slowest = (quadratic + cubic).mean() / samples
    is_too_short = len(variances) > 1 and slowest > SLOW_SHARE * variances.mean()
    return _mean_variance(variances), bool(is_too_short)


def variance_within(stretches: np.ndarray, dt: float, window: float) -> Estimate:
    """Return the mean variance within windows of this many seconds, each about its own mean.

    The windows are counted back from the end of each stretch, so the first lies just before a baseline's flash.
    """
    samples = round(window / dt)
    if not 2 <= samples <= stretches.shape[1]:
        longest = stretches.shape[1] * dt
        raise InputError(f"dark_window is {window:g} s. For this darkness, give from {2 * dt:g} to {longest:g} s.")
    count = stretches.shape[1] // samples
    windows = stretches[:, -count * samples :].reshape(len(stretches), count, samples)
    return _mean_variance(windows.var(axis=2, dtype=float).mean(axis=1))


def _mean_variance(each: np.ndarray) -> Estimate:
    """Return the mean of independent variances, with an interval that is even on a logarithmic scale."""
    mean = each.mean()
    if len(each) < 2 or mean == 0:
        return Estimate(mean)
    factor = np.exp(stdtrit(len(each) - 1, 0.975) * each.std(ddof=1) / np.sqrt(len(each)) / mean)
    return Estimate(mean, mean / factor, mean * factor)


def slopes(stretches: np.ndarray, dt: float) -> np.ndarray:
    """Return the slope of a straight line through each stretch, per second."""
    times = dt * (np.arange(stretches.shape[1]) - (stretches.shape[1] - 1) / 2)
    return stretches @ times / (times @ times)


@storable
class Spectrum(NamedTuple):
    """A one-sided power density, whose integral over frequency is the variance, with its 95% interval."""

    frequencies: np.ndarray  # Hz
    density: np.ndarray  # the signal's unit squared, for each Hz
    low: np.ndarray
    high: np.ndarray


def spectrum(stretches: np.ndarray, dt: float, weights: np.ndarray) -> Spectrum:
    """Return the weighted mean of the stretches' Hann periodograms, in bands that widen with frequency.

    What all stretches share is taken out, and then a line from each. The power that these cost is made good.
    """
    weights = weights / weights.sum()
    samples = stretches.shape[1]
    count = 1 / (weights @ weights)  # the number of equal stretches that would be as precise
    taper = get_window("hann", samples)
    lines = polynomials(np.arange(samples), 2)
    noise = stretches - weights @ stretches
    noise -= noise @ lines @ lines.T
    # The part of white noise's power at each frequency that the taper and the removal of the line leave.
    kept = taper @ taper - (np.abs(np.fft.rfft(taper * lines.T)) ** 2).sum(axis=0)
    power = (2 * dt * np.abs(np.fft.rfft(taper * noise)) ** 2 / kept)[:, 1:] * count / (count - 1)

    harmonics = np.arange(1, power.shape[1] + 1)
    _, starts, widths = np.unique(np.floor(BANDS * np.log10(harmonics)), return_index=True, return_counts=True)
    bands = np.add.reduceat(power, starts, axis=1) / widths
    density = weights @ bands
    error = np.sqrt(weights**2 @ (bands - density) ** 2 * count / (count - 1))
    factor = np.exp(stdtrit(count - 1, 0.975) * error / np.maximum(density, 1e-300))
    frequencies = np.add.reduceat(harmonics, starts) / widths / (samples * dt)
    return Spectrum(frequencies, density, density / factor, density * factor)
