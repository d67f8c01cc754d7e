"""The likelihood of amplitudes that are each the sum of a Poisson number of Gaussian units, and noise.

With k units the amplitude is Gaussian, of mean k·size and variance noise_sd² + k·size_sd².
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, log_ndtr

from ....results.catalogue import storable

MOST_QUANTA = 100
_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


def poisson_terms(quanta: float, reach: float = 0) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of units that matter, at least up to `reach`, and the logarithms of their probabilities."""
    k = np.arange(int(max(quanta + 7 * np.sqrt(quanta) + 7, min(reach + 2, 2 * MOST_QUANTA))), dtype=float)
    return k, k * np.log(quanta) - quanta - gammaln(k + 1)


def _log_gaussian_between(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """log(Φ(high) − Φ(low)), taken on the side of zero where neither tail is lost to rounding."""
    right = low > 0
    near, far = log_ndtr(np.where(right, -low, high)), log_ndtr(np.where(right, -high, low))
    return near + np.log(np.maximum(-np.expm1(far - near), 1e-300))


@storable
@dataclass(frozen=True)
class Trials:
    """Amplitudes and how often each was seen. With `widths`, each is the centre of a bin."""

    values: np.ndarray
    counts: np.ndarray
    widths: np.ndarray | None = None

    def mean(self, power: int = 1) -> float:
        return float(self.counts @ self.values**power / self.counts.sum())

    def times(self, factor: float) -> "Trials":
        return Trials(self.values * factor, self.counts, None if self.widths is None else self.widths * abs(factor))

    def grouped(self, width: float) -> "Trials":
        """The trials within each step of `width`, moved to their mean."""
        _, index = np.unique(np.round(self.values / width), return_inverse=True)
        counts = np.bincount(index, self.counts)
        return Trials(np.bincount(index, self.counts * self.values) / counts, counts)

    def log_likelihood(self, quanta: float, size: float, noise_sd: float, size_sd: float) -> tuple[float, np.ndarray]:
        """The log-likelihood, and its derivatives by the four arguments."""
        k, log_poisson = poisson_terms(quanta, (self.values / size).max())
        sd = np.sqrt(noise_sd**2 + k * size_sd**2)
        z = (self.values[:, None] - k * size) / sd
        # `shift` and `spread` are the derivatives of each term's logarithm by its mean and SD, times the SD.
        if self.widths is None:
            log_terms, shift, spread = -0.5 * z**2 - np.log(sd) - _LOG_ROOT_2PI, z, z**2 - 1
        else:
            half = self.widths[:, None] / (2 * sd)
            low, high = z - half, z + half
            log_terms = _log_gaussian_between(low, high)
            at_low, at_high = (np.exp(-0.5 * end**2 - _LOG_ROOT_2PI - log_terms) for end in (low, high))
            shift, spread = at_low - at_high, low * at_low - high * at_high
        log_terms += log_poisson
        largest = log_terms.max(axis=1)
        terms = np.exp(log_terms - largest[:, None])
        total = terms.sum(axis=1)
        weights = self.counts / total  # weights @ terms is the expected number of trials with each k
        by_variance = weights @ (terms * spread) / sd**2
        gradient = [
            weights @ terms @ (k / quanta - 1),
            weights @ (terms * shift) @ (k / sd),
            by_variance.sum() * noise_sd,
            by_variance @ k * size_sd,
        ]
        return float(self.counts @ (largest + np.log(total))), np.array(gradient)
