"""The compound binomial: independent sites, each with its own chance of release (Quastel 1997, eq. 1)."""

from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.stats import binom

from ...shared_arguments import with_shared_arguments
from ...units import Value, whole
from ..checks import (
    MAX_VALUES,
    Seed,
    affordable,
    for_each_kind,
    generator,
    one_each,
    quantal_sizes,
    site_counts,
    within,
)
from .moments import Moments

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class CompoundBinomial:
    """The number of quanta from independent sites, of which each kind has its own probability of release (eq. 1).

    Parameters
    ----------
    p : float or list of float
        The probability that a site releases, for each kind of site.
    count : int or list of int, default 1
        The number of sites of each kind.

    Examples
    --------
    >>> round(CompoundBinomial([0.8, 0.08], count=[20, 80]).apparent_n, 2)
    37.69
    """

    def __init__(self, p: Value, *, count: Value = 1) -> None:
        self.p, self.count = for_each_kind(p=within(p, "", "p", 0, 1), count=site_counts(count))

    def __repr__(self) -> str:
        return f"CompoundBinomial({self.count.sum()} sites, mean {self.mean:.4g}, p′ {self.apparent_p:.4g})"

    @property
    def mean(self) -> float:
        """The mean number of quanta (eq. 1a)."""
        return float(self.count @ self.p)

    @property
    def variance(self) -> float:
        """The variance of the number of quanta (eq. 1b)."""
        return float(self.count @ (self.p * (1 - self.p)))

    @property
    def third_moment(self) -> float:
        """The third moment of the number of quanta, about its mean (eq. 1e)."""
        return float(self.count @ (self.p * (1 - self.p) * (1 - 2 * self.p)))

    @property
    def apparent_p(self) -> float:
        """The probability p′ = 1 − variance/mean that a simple binomial would have (eq. 1c).

        It equals ⟨p⟩(1 + cv²), where cv is that of p between the sites. It is NaN if no site releases.
        """
        return float(self.count @ self.p**2) / self.mean if self.mean else np.nan

    @property
    def apparent_n(self) -> float:
        """The number of sites n′ = mean/p′ that a simple binomial would have (eq. 1d).

        It equals N/(1 + cv²), and so is the true number N only if all the sites are alike.
        """
        return self.mean / self.apparent_p if self.apparent_p else np.nan

    def distribution(self) -> np.ndarray:
        """Return the probability of 0, 1, 2, ... quanta, up to the number of sites (Appendix 1)."""
        affordable(self.count.sum(), "sites", 100_000)
        probabilities = np.where(self.p < 1e-300, 0, self.p)  # SciPy overflows below this
        of_each_kind = (binom.pmf(np.arange(n + 1), n, p) for n, p in zip(self.count, probabilities, strict=True))
        return reduce(np.convolve, of_each_kind)

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the distribution of the number of quanta.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import draw_quanta  # late, since Matplotlib is slow to load

        return draw_quanta(self, ax, look)

    def response(self, *, size: Value = 1.0, size_cv: Value = 0.0, size_skew: Value = None) -> Moments:
        """Return the moments of the summed response (eqs. 4 and 5, with the paper's third moment corrected).

        Each argument has one value for all sites, or one for each kind of site.

        Parameters
        ----------
        size : float or list of float, default 1.0
            The mean response to one quantum, as a plain number in any unit.
        size_cv : float or list of float, default 0.0
            The coefficient of variation of the quanta from one site.
        size_skew : float or list of float, optional
            Their skewness. By default it is that of a gamma distribution, which is twice `size_cv`.

        Returns
        -------
        Moments
            In the unit of `size` and its powers.
        """
        p = self.p
        h, cv = quantal_sizes(size, size_cv, len(p))  # h is the paper's symbol for the size
        skew = 2 * cv if size_skew is None else within(size_skew, "", "size_skew", -1e6, 1e6)
        skew = one_each(skew, len(p), "size_skew", "kind of site")
        mean = h * p
        variance = h**2 * p * (1 + cv**2 - p)
        third_moment = h**3 * p * ((1 - p) * (1 - 2 * p) + 3 * (1 - p) * cv**2 + skew * cv**3)
        return Moments(float(self.count @ mean), float(self.count @ variance), float(self.count @ third_moment))

    def simulate(self, trials: int, *, size: Value = 1.0, size_cv: Value = 0.0, seed: Seed = None) -> np.ndarray:
        """Draw the summed response of each trial at random. By default that is the number of quanta.

        Parameters
        ----------
        trials : int
            The number of independent trials.
        size : float or list of float, default 1.0
            The mean response to one quantum, for all sites or for each kind.
        size_cv : float or list of float, default 0.0
            The coefficient of variation of the quanta from one site, which follow a gamma distribution.
        seed : int or numpy.random.Generator, optional
            The same seed gives the same trials. By default it is a fresh one.

        Returns
        -------
        array
            One response for each trial, in the unit of `size`.
        """
        trials = whole(trials, "trials", 1, MAX_VALUES)
        random = generator(seed)
        sizes, cvs = quantal_sizes(size, size_cv, len(self.p))
        total = np.zeros(trials)
        for count, p, mean_size, cv in zip(self.count, self.p, sizes, cvs, strict=True):
            quanta = random.binomial(count, p, trials)
            total += mean_size * (random.gamma(quanta / cv**2, cv**2) if cv else quanta)
        return total
