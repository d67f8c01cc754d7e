"""The likelihood of amplitudes that are each the sum of a Poisson number of Gaussian units, and noise.

With k units the amplitude is Gaussian, of mean k·size and variance noise_sd² + k·size_sd².
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, log_ndtr

from ....results.catalogue import storable

MOST_QUANTA = 100
_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


def poisson_terms(quanta: float, largest: float = 0) -> tuple[np.ndarray, np.ndarray]:
    """Return the numbers of units k that matter, and the logarithms of their Poisson probabilities.

    They cover the distribution whose mean is `quanta`, and go on to `largest` units if an amplitude is that large.
    """
    for_the_distribution = quanta + 7 * np.sqrt(quanta) + 7
    for_the_data = min(largest + 2, 2 * MOST_QUANTA)
    k = np.arange(int(max(for_the_distribution, for_the_data)), dtype=float)
    return k, k * np.log(quanta) - quanta - gammaln(k + 1)


def _log_gaussian_between(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Return log(Φ(high) − Φ(low)), taken on the side of zero where neither tail is lost to rounding."""
    is_right_of_zero = low > 0
    near = log_ndtr(np.where(is_right_of_zero, -low, high))
    far = log_ndtr(np.where(is_right_of_zero, -high, low))
    return near + np.log(np.maximum(-np.expm1(far - near), 1e-300))


@dataclass(frozen=True)
class ObservedAmplitudes:
    """Amplitudes, and the number of trials in which each was seen. With `widths`, each is the centre of a bin."""

    values: np.ndarray
    counts: np.ndarray
    widths: np.ndarray | None = None

    def mean(self, power: int = 1) -> float:
        """Return the mean of the amplitudes raised to this power."""
        return float(self.counts @ self.values**power / self.counts.sum())

    def scaled(self, factor: float) -> "ObservedAmplitudes":
        """Return the amplitudes multiplied by `factor`."""
        widths = None if self.widths is None else self.widths * abs(factor)
        return ObservedAmplitudes(self.values * factor, self.counts, widths)

    def grouped(self, width: float) -> "ObservedAmplitudes":
        """Return fewer values: the amplitudes within each step of `width` are all moved to their mean."""
        _, group = np.unique(np.round(self.values / width), return_inverse=True)
        counts = np.bincount(group, self.counts)
        return ObservedAmplitudes(np.bincount(group, self.counts * self.values) / counts, counts)

    def log_likelihood(self, quanta: float, size: float, noise_sd: float, size_sd: float) -> tuple[float, np.ndarray]:
        """Return the log-likelihood, and its derivatives with respect to the four arguments."""
        k, log_poisson = poisson_terms(quanta, (self.values / size).max())
        sd = np.sqrt(noise_sd**2 + k * size_sd**2)
        log_terms, by_mean, by_sd = self._gaussian_terms(k * size, sd)
        log_terms += log_poisson
        largest = log_terms.max(axis=1)
        terms = np.exp(log_terms - largest[:, None])
        total = terms.sum(axis=1)
        weights = self.counts / total  # weights @ terms is the expected number of trials with each k
        by_variance = weights @ (terms * by_sd) / sd**2
        gradient = [
            weights @ terms @ (k / quanta - 1),
            weights @ (terms * by_mean) @ (k / sd),
            by_variance.sum() * noise_sd,
            by_variance @ k * size_sd,
        ]
        return float(self.counts @ (largest + np.log(total))), np.array(gradient)

    def _gaussian_terms(self, mean: np.ndarray, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the log-likelihood of each amplitude under each of these Gaussians, amplitudes by Gaussians.

        Its derivatives with respect to the mean and to the SD follow it, each multiplied by the SD.
        """
        z = (self.values[:, None] - mean) / sd
        if self.widths is None:
            log_density = -0.5 * z**2 - np.log(sd) - _LOG_ROOT_2PI
            return log_density, z, z**2 - 1
        half_width = self.widths[:, None] / (2 * sd)
        low, high = z - half_width, z + half_width
        log_probability = _log_gaussian_between(low, high)
        at_low = np.exp(-0.5 * low**2 - _LOG_ROOT_2PI - log_probability)
        at_high = np.exp(-0.5 * high**2 - _LOG_ROOT_2PI - log_probability)
        return log_probability, at_low - at_high, low * at_low - high * at_high


# A result file names each class by its `__name__`, and saved fits know this one as "Trials".
ObservedAmplitudes.__name__ = "Trials"
storable(ObservedAmplitudes)
