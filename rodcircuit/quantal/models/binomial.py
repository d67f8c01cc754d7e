"""The compound binomial: independent sites, each with its own chance of release (Quastel 1997, eq. 1)."""

from functools import reduce
from typing import Any

import numpy as np
from scipy.stats import binom

from ...units import Value, whole
from ..checks import MAX_VALUES, Seed, affordable, generator, kinds, one_each, site_counts, sizes, within
from .moments import Moments


class CompoundBinomial:
    """The number of quanta from `count` sites of each kind, which release with probability `p`.

    >>> round(CompoundBinomial([0.8, 0.08], count=[20, 80]).apparent_n, 2)
    37.69
    """

    def __init__(self, p: Value, *, count: Value = 1) -> None:
        self.p, self.count = kinds(p=within(p, "", "p", 0, 1), count=site_counts(count))

    def __repr__(self) -> str:
        return f"CompoundBinomial({self.count.sum()} sites, mean {self.mean:.4g}, p′ {self.apparent_p:.4g})"

    @property
    def mean(self) -> float:
        """Eq. 1a."""
        return float(self.count @ self.p)

    @property
    def variance(self) -> float:
        """Eq. 1b."""
        return float(self.count @ (self.p * (1 - self.p)))

    @property
    def third_moment(self) -> float:
        """About the mean (eq. 1e)."""
        return float(self.count @ (self.p * (1 - self.p) * (1 - 2 * self.p)))

    @property
    def apparent_p(self) -> float:
        """p′ = 1 − variance/mean = ⟨p⟩(1 + cv²) (eq. 1c). NaN if no site releases."""
        return float(self.count @ self.p**2) / self.mean if self.mean else np.nan

    @property
    def apparent_n(self) -> float:
        """n′ = mean/p′ = N/(1 + cv²) (eq. 1d): the number of sites only if they are all alike."""
        return self.mean / self.apparent_p if self.apparent_p else np.nan

    def distribution(self) -> np.ndarray:
        """The probability of 0, 1, 2, ... quanta, up to the number of sites (Appendix 1)."""
        affordable(self.count.sum(), "sites", 100_000)
        p = np.where(self.p < 1e-300, 0, self.p)  # SciPy overflows below this
        each = (binom.pmf(np.arange(n + 1), n, one) for n, one in zip(self.count, p, strict=True))
        return reduce(np.convolve, each)

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the distribution of the number of quanta, and return the axes."""
        from .plots import draw_quanta  # late, since Matplotlib is slow to load

        return draw_quanta(self, ax, look)

    def response(self, *, size: Value = 1.0, size_cv: Value = 0.0, size_skew: Value = None) -> Moments:
        """The moments of the summed response (eqs. 4 and 5, with the third moment corrected).

        Each argument has one value for all sites or one for each kind. Quanta vary between sites through
        `size`, and within a site through `size_cv`. Their skewness is by default that of a gamma, 2 cv.
        """
        h, cv = sizes(size, size_cv, len(self.p))
        skew = 2 * cv if size_skew is None else within(size_skew, "", "size_skew", -1e6, 1e6)
        p, skew = self.p, one_each(skew, len(self.p), "size_skew", "kind of site")
        third = (1 - p) * (1 - 2 * p) + 3 * (1 - p) * cv**2 + skew * cv**3
        terms = h * p, h**2 * p * (1 + cv**2 - p), h**3 * p * third
        return Moments(*(float(self.count @ term) for term in terms))

    def simulate(self, trials: int, *, size: Value = 1.0, size_cv: Value = 0.0, seed: Seed = None) -> np.ndarray:
        """The summed response in each trial, with gamma-distributed quanta: by default, their number."""
        trials, random = whole(trials, "trials", 1, MAX_VALUES), generator(seed)
        total = np.zeros(trials)
        for count, p, h, cv in zip(self.count, self.p, *sizes(size, size_cv, len(self.p)), strict=True):
            quanta = random.binomial(count, p, trials)
            total += h * (random.gamma(quanta / cv**2, cv**2) if cv else quanta)
        return total
