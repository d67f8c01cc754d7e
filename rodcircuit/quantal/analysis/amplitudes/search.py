"""Finding the best of the likelihood's many peaks, and the profile-likelihood interval of each parameter.

Amplitudes here are in units of their root mean square, and the size is positive. A point is the logarithms
of quanta, size and noise_sd, and then size_sd itself, which may well be zero.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize

from ....results.catalogue import storable
from .likelihood import MOST_QUANTA, Trials, poisson_terms

LEAST_NOISE = 1e-3  # without a floor, a peak of no width on one amplitude would be infinitely likely
_LOWER = np.array([np.log(1e-4), np.log(1e-3), np.log(LEAST_NOISE), -100.0])
_UPPER = np.array([np.log(MOST_QUANTA), np.log(100), np.log(10), 100.0])
_LESSER_TOPS = 4  # climbed as well as the highest top of each shape


@storable
@dataclass(frozen=True)
class Peak:
    """A local maximum of the log-likelihood."""

    height: float
    point: np.ndarray

    @property
    def values(self) -> np.ndarray:
        """Quanta, size, noise_sd and size_sd."""
        return _values(self.point)


def _values(point: np.ndarray) -> np.ndarray:
    return np.append(np.exp(point[:3]), point[3])


def climb(trials: Trials, start: np.ndarray, held: int | None = None, slope: float = 2e-3) -> Peak:
    """The peak above `start`, to within this `slope`. `held` is the index of a parameter to keep fixed."""
    point, free = np.clip(start, _LOWER, _UPPER), np.arange(4) != held
    if held != 3:  # the slope by size_sd is always zero at zero, so a climb could not leave it
        point[3] = max(point[3], 0.03 * np.exp(point[1]))
    scale = np.sqrt(trials.counts.sum())  # makes a step of 1 about one standard error

    def cost(moved: np.ndarray) -> tuple[float, np.ndarray]:
        point[free] = moved / scale
        values = _values(point)
        height, gradient = trials.log_likelihood(*values)
        return -height, -(gradient * np.append(values[:3], 1))[free] / scale

    bounds = np.array([_LOWER, _UPPER]).T[free] * scale
    options = {"ftol": 1e-13, "gtol": slope, "maxiter": 300}
    found = minimize(cost, point[free] * scale, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    point[free] = found.x / scale
    point[3] = abs(point[3])
    return Peak(-float(found.fun), point)


def find_peaks(trials: Trials) -> list[Peak]:
    """The peaks above the most promising starts, best first."""
    best, *rest = sorted((climb(trials, start) for start in _starts(trials)), key=lambda peak: -peak.height)
    polished = climb(trials, best.point, slope=1e-6)
    return [max(polished, best, key=lambda peak: peak.height), *rest]


def _starts(trials: Trials) -> list[np.ndarray]:
    """Scan the size, on which the likelihood is a comb, with the mean and variance held near the data's."""
    coarse = trials.grouped(1 / 60) if len(trials.values) > 300 else trials
    mean = max(trials.mean(), 0.5 / np.sqrt(trials.counts.sum()))
    variance = max(1 - trials.mean() ** 2, 1e-4)
    # Each peak of the comb is about 1/quanta as wide as the first, so the steps shrink as quanta grow.
    grid = [max(2e-4, 0.3 * mean**2 / variance)]
    while grid[-1] < min(MOST_QUANTA, max(3.0, 4 * mean**2 / variance)):
        grid.append(grid[-1] * (1 + 0.08 / (1 + min(grid[-1], 8))))
    ridges = []
    for shape in range(6):
        points = [_guess(quanta, mean / quanta, variance, shape) for quanta in grid]
        heights = np.array([_rough_height(coarse, *point) for point in points])
        padded = np.pad(heights, 1, constant_values=-np.inf)
        tops = np.flatnonzero((heights >= padded[:-2]) & (heights > padded[2:]))
        ridges.append(sorted(((heights[top], points[top]) for top in tops), reverse=True))
    rest = sorted((top for ridge in ridges for top in ridge[1:]), reverse=True)
    chosen = [top for ridge in ridges for top in ridge[:1]] + rest[:_LESSER_TOPS]
    largest = max(trials.values.max(), 0.1)  # a few responses among many failures hardly move the mean
    rare = (2 / trials.counts.sum(), largest, 0.9, 0.1 * largest)
    return [np.append(np.log(point[:3]), point[3]) for point in [*(point for _, point in chosen), rare]]


def _guess(quanta: float, size: float, variance: float, shape: int) -> tuple[float, float, float, float]:
    """Three shapes have sharp peaks. Three share out the variance that the Poisson number leaves over."""
    if shape < 3:
        noise, spread = [(0.06, 0.03), (0.15, 0.1), (0.3, 0.1)][shape]
        return quanta, size, min(noise * size, 1.0), spread * size
    spare = max(variance - quanta * size**2, 0.1 * variance)
    share = (0.9, 0.4, 0.03)[shape - 3]
    return quanta, size, np.sqrt(share * spare), np.sqrt((1 - share) * spare / quanta)


def _rough_height(trials: Trials, quanta: float, size: float, noise_sd: float, size_sd: float) -> float:
    """The log-likelihood up to a constant, with bins as blur and with no amplitude counted as impossible."""
    k, log_poisson = poisson_terms(quanta)
    blur = 0 if trials.widths is None else trials.widths.min() ** 2 / 12
    variance = noise_sd**2 + k * size_sd**2 + blur
    terms = np.exp(-np.minimum((trials.values[:, None] - k * size) ** 2 / (2 * variance), 50))
    return float(trials.counts @ np.log(terms @ (np.exp(log_poisson) / np.sqrt(variance)) + 1e-6))


def interval(trials: Trials, peaks: list[Peak], index: int, drop: float) -> tuple[float, float]:
    """The range of one parameter over which the best log-likelihood is within `drop` of the highest."""
    near = [peak for peak in peaks if peak.height > peaks[0].height - drop]
    near.sort(key=lambda peak: peak.point[index])
    ends = [(near[0], -1), (near[-1], 1)]
    low, high = (_limit(trials, peak, index, side, peaks[0].height, drop) for peak, side in ends)
    return low, high


def _limit(trials: Trials, peak: Peak, index: int, side: int, top: float, drop: float) -> float:
    """Walk from a peak to where the profile has fallen by `drop`. It is 0 or infinity if it never does."""
    edge = _UPPER[index] if side > 0 else _LOWER[index] if index < 3 else 0.0
    inside = peak.point  # the last point above the limit, so that each climb stays on the same ridge
    known = {peak.point[index]: np.sqrt(top - peak.height) - np.sqrt(drop)}

    def excess(place: float) -> float:
        nonlocal inside
        if place not in known:
            found = climb(trials, np.where(np.arange(4) == index, place, inside), index)
            known[place] = np.sqrt(max(top - found.height, 0)) - np.sqrt(drop)  # nearly a straight line
            inside = found.point if known[place] < 0 else inside
        return known[place]

    step = 1.5 / np.sqrt(trials.counts.sum())
    while (last := inside[index]) != edge:
        place = last + side * step if step < abs(edge - last) else edge
        if excess(place) >= 0:
            end = brentq(excess, last, place, xtol=2e-3 * step)
            return float(np.exp(end) if index < 3 else end)
        step *= 1.7
    return np.inf if side > 0 else 0.0
