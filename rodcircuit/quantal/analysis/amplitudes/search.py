"""Finding the highest of the likelihood's many peaks.

Amplitudes here are in units of their root mean square, and the size is positive. The search moves a point of four
coordinates: the logarithms of quanta, size and noise_sd, and then size_sd itself, which may well be zero.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ....results.catalogue import storable
from .likelihood import MOST_QUANTA, ObservedAmplitudes, poisson_terms

QUANTA, SIZE, NOISE_SD, SIZE_SD = range(4)  # the index of each coordinate in a point
LEAST_NOISE = 1e-3  # without a floor, a peak of no width on one amplitude would be infinitely likely
LOWER_BOUNDS = np.array([np.log(1e-4), np.log(1e-3), np.log(LEAST_NOISE), -100.0])
UPPER_BOUNDS = np.array([np.log(MOST_QUANTA), np.log(100), np.log(10), 100.0])

# The size is scanned six times, with different guesses of the two SDs. Three scans suit a histogram with sharp peaks:
# they have noise_sd and size_sd as these fractions of the size. Three give the noise these fractions of the variance
# that the Poisson number of units leaves over, and give the rest to size_sd.
_SHARP_SDS = ((0.06, 0.03), (0.15, 0.1), (0.3, 0.1))
_NOISE_FRACTIONS = (0.9, 0.4, 0.03)
_RUNNERS_UP = 4  # how many lesser maxima are tried, besides the highest of each scan


@storable
@dataclass(frozen=True)
class Peak:
    """A local maximum of the log-likelihood: its height, and the point at which it lies."""

    height: float
    point: np.ndarray

    @property
    def values(self) -> np.ndarray:
        """The quanta, size, noise_sd and size_sd at the peak."""
        return _values_at(self.point)


class _AmplitudeGuess(NamedTuple):
    """Values from which a search may start."""

    quanta: float
    size: float
    noise_sd: float
    size_sd: float

    @property
    def point(self) -> np.ndarray:
        """The same values in the coordinates of the search."""
        return np.append(np.log([self.quanta, self.size, self.noise_sd]), self.size_sd)


def _values_at(point: np.ndarray) -> np.ndarray:
    """Return the quanta, size, noise_sd and size_sd at a point."""
    return np.append(np.exp(point[:SIZE_SD]), point[SIZE_SD])


def maximize(observed: ObservedAmplitudes, start: np.ndarray, held: int | None = None, tolerance: float = 2e-3) -> Peak:
    """Return the local maximum that is reached from `start`, at which the gradient is within `tolerance` of zero.

    `held` is the index of a coordinate to keep fixed.
    """
    point = np.clip(start, LOWER_BOUNDS, UPPER_BOUNDS)
    free = np.arange(len(point)) != held
    if held != SIZE_SD:  # at size_sd = 0 its derivative is always zero, so the search could never leave
        point[SIZE_SD] = max(point[SIZE_SD], 0.03 * np.exp(point[SIZE]))
    scale = np.sqrt(observed.counts.sum())  # makes a step of 1 about one standard error

    def cost_and_gradient(scaled_point: np.ndarray) -> tuple[float, np.ndarray]:
        point[free] = scaled_point / scale
        values = _values_at(point)
        height, by_value = observed.log_likelihood(*values)
        by_coordinate = by_value * np.append(values[:SIZE_SD], 1)
        return -height, -by_coordinate[free] / scale

    bounds = np.array([LOWER_BOUNDS, UPPER_BOUNDS]).T[free] * scale
    options = {"ftol": 1e-13, "gtol": tolerance, "maxiter": 300}
    found = minimize(
        cost_and_gradient, point[free] * scale, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    point[free] = found.x / scale
    point[SIZE_SD] = abs(point[SIZE_SD])
    return Peak(-float(found.fun), point)


def find_peaks(observed: ObservedAmplitudes) -> list[Peak]:
    """Return the peaks that are reached from the most promising starts, the highest first."""
    peaks = [maximize(observed, guess.point) for guess in _promising_guesses(observed)]
    best, *others = sorted(peaks, key=lambda peak: -peak.height)
    refined = maximize(observed, best.point, tolerance=1e-6)
    return [max(refined, best, key=lambda peak: peak.height), *others]


def _promising_guesses(observed: ObservedAmplitudes) -> list[_AmplitudeGuess]:
    """Return the best guess of each scan of the size, a few runners-up, and a guess for rare responses."""
    coarse = observed.grouped(1 / 60) if len(observed.values) > 300 else observed
    best = []
    runners_up = []
    for scan in _scans(observed):
        maxima = _local_maxima(coarse, scan)
        best += maxima[:1]
        runners_up += maxima[1:]
    chosen = best + sorted(runners_up, reverse=True)[:_RUNNERS_UP]
    # A few responses among many failures hardly move the mean, so the scans would miss them.
    largest = max(observed.values.max(), 0.1)
    rare = _AmplitudeGuess(quanta=2 / observed.counts.sum(), size=largest, noise_sd=0.9, size_sd=0.1 * largest)
    return [*(guess for _, guess in chosen), rare]


def _scans(observed: ObservedAmplitudes) -> list[list[_AmplitudeGuess]]:
    """Return series of guesses along which the size falls and the quanta rise, with the mean kept at the data's."""
    mean = max(observed.mean(), 0.5 / np.sqrt(observed.counts.sum()))
    variance = max(1 - observed.mean() ** 2, 1e-4)
    grid = _quanta_grid(mean, variance)
    sharp = [[_sharp_guess(quanta, mean / quanta, *sds) for quanta in grid] for sds in _SHARP_SDS]
    broad = [[_broad_guess(quanta, mean / quanta, variance, part) for quanta in grid] for part in _NOISE_FRACTIONS]
    return sharp + broad


def _quanta_grid(mean: float, variance: float) -> list[float]:
    """Return the mean numbers of quanta to scan, which lie around the estimate mean²/variance.

    The likelihood has a peak wherever multiples of the size line up with the peaks of the histogram. Each is about
    1/quanta as wide as the first, so the relative steps shrink as the quanta grow.
    """
    last = min(MOST_QUANTA, max(3.0, 4 * mean**2 / variance))
    grid = [max(2e-4, 0.3 * mean**2 / variance)]
    while grid[-1] < last:
        grid.append(grid[-1] * (1 + 0.08 / (1 + min(grid[-1], 8))))
    return grid


def _sharp_guess(quanta: float, size: float, relative_noise: float, size_cv: float) -> _AmplitudeGuess:
    """Return a guess whose two SDs are fixed fractions of the size."""
    return _AmplitudeGuess(quanta, size, noise_sd=min(relative_noise * size, 1.0), size_sd=size_cv * size)


def _broad_guess(quanta: float, size: float, variance: float, noise_fraction: float) -> _AmplitudeGuess:
    """Return a guess whose two SDs share the variance that the Poisson number of units leaves over."""
    left_over = max(variance - quanta * size**2, 0.1 * variance)
    noise_sd = np.sqrt(noise_fraction * left_over)
    size_sd = np.sqrt((1 - noise_fraction) * left_over / quanta)
    return _AmplitudeGuess(quanta, size, noise_sd, size_sd)


def _local_maxima(observed: ObservedAmplitudes, scan: list[_AmplitudeGuess]) -> list[tuple[float, _AmplitudeGuess]]:
    """Return each guess that is likelier than its neighbours in the scan, after its height, the highest first."""
    heights = np.array([_rough_log_likelihood(observed, guess) for guess in scan])
    padded = np.pad(heights, 1, constant_values=-np.inf)
    maxima = np.flatnonzero((heights >= padded[:-2]) & (heights > padded[2:]))
    return sorted(((heights[index], scan[index]) for index in maxima), reverse=True)


def _rough_log_likelihood(observed: ObservedAmplitudes, guess: _AmplitudeGuess) -> float:
    """Return a quick log-likelihood, up to a constant. Bins only add variance, and no amplitude is impossible."""
    k, log_poisson = poisson_terms(guess.quanta)
    variance_of_binning = 0 if observed.widths is None else observed.widths.min() ** 2 / 12
    variance = guess.noise_sd**2 + k * guess.size_sd**2 + variance_of_binning
    gaussians = np.exp(-np.minimum((observed.values[:, None] - k * guess.size) ** 2 / (2 * variance), 50))
    density = gaussians @ (np.exp(log_poisson) / np.sqrt(variance))
    return float(observed.counts @ np.log(density + 1e-6))
