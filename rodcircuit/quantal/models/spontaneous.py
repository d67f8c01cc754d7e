"""Sites that release continuously and refill (Quastel 1997, eqs. 8 and 9)."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import exprel

from ...errors import InputError
from ...shared_arguments import with_shared_arguments
from ...units import Value, brian2, scalar, si_unit, whole
from ..checks import MAX_TIME, MAX_VALUES, Seed, affordable, generator, within
from .sites import MAX_STIMULI, Sites
from .steps import SLOWEST

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SpontaneousRelease:
    """The miniatures of sites that release continuously and refill, in the steady state (eqs. 8 and 9).

    Its rates are plain numbers per second. Its counting windows start at arbitrary moments.

    Parameters
    ----------
    sites : Sites
        Their `release`, `refill` and `loss` are used, and their `output` is not.

    Examples
    --------
    >>> ribbon = SpontaneousRelease(Sites(count=20, release="10Hz", refill="10Hz"))
    >>> ribbon.rate, round(float(ribbon.fano("100ms")), 3)
    (100.0, 0.716)
    """

    def __init__(self, sites: Sites) -> None:
        self._sites = sites
        self._tau = 1 / np.maximum(sites.release + sites.loss + sites.refill, SLOWEST)
        self._site_rate = sites.release * sites.resting  # R, of one site

    def __repr__(self) -> str:
        return f"SpontaneousRelease({self.rate:.4g} /s from {self._sites.count.sum()} sites)"

    @property
    def rate(self) -> float:
        """The mean rate f_m of miniatures from all the sites, per second."""
        return float(self._site_rate @ self._sites.count)

    @property
    def apparent_n(self) -> float:
        """The apparent number of sites, N/(1 + cv²), where cv is that of the sites' rates.

        Just after a miniature, the rate is low by one part in this number (eq. 9b).
        """
        return self.rate / float(self._divided_by_rate(self._site_rate**2 @ self._sites.count))

    def mean(self, window: Value) -> float | np.ndarray:
        """Return the mean number of miniatures in a window.

        Parameters
        ----------
        window : time or array of times
            The length of the window.

        Returns
        -------
        float or array
        """
        return self.rate * _seconds(window, "window")[..., 0]

    def variance(self, window: Value) -> float | np.ndarray:
        """Return the variance of the number of miniatures in a window (eq. 8).

        Parameters
        ----------
        window : time or array of times
            The length of the window.

        Returns
        -------
        float or array
        """
        return self.mean(window) - self._variance_deficit(window) * _seconds(window, "window")[..., 0]

    def fano(self, window: Value) -> float | np.ndarray:
        """Return the Fano factor, variance/mean, of the number of miniatures in a window.

        Parameters
        ----------
        window : time or array of times
            The length of the window.

        Returns
        -------
        float or array
            It is 1 in a short window, and never below 1/2. It is NaN if nothing is released.
        """
        return 1 - self._divided_by_rate(self._variance_deficit(window))

    def covariance(self, window: Value, lag: int = 1) -> float | np.ndarray:
        """Return the covariance of the counts in two of a series of consecutive windows (eq. 8).

        Parameters
        ----------
        window : time or array of times
            The length of each window.
        lag : int, default 1
            How many windows apart the two are. A lag of 0 gives the variance.

        Returns
        -------
        float or array
        """
        lag = whole(lag, "lag", 0, MAX_STIMULI)
        if lag == 0:
            return self.variance(window)
        w = _seconds(window, "window") / self._tau  # the paper's W
        of_neighbours = -((self._site_rate * self._tau * np.expm1(-w)) ** 2)
        return (of_neighbours * np.exp(-(lag - 1) * w)) @ self._sites.count

    def autocorrelogram(self, lag: Value) -> float | np.ndarray:
        """Return the rate of miniatures at some time after one (eq. 9b, with each site's own time constant).

        Parameters
        ----------
        lag : time or array of times
            The time since a miniature.

        Returns
        -------
        float or array
            Miniatures per second.
        """
        missing = (self._site_rate**2 * np.exp(-_seconds(lag, "lag") / self._tau)) @ self._sites.count
        return self.rate - self._divided_by_rate(missing)

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the autocorrelogram, until the rate has recovered.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import draw_expected_lags  # late, since Matplotlib is slow to load

        if not self.rate:
            raise InputError("these sites release no miniatures. Give them a release and a refill rate above 0.")
        recovery = np.average(self._tau, weights=self._site_rate**2 * self._sites.count)
        lags = np.linspace(0, min(6 * recovery, MAX_TIME), 300)
        rates = np.asarray(self.autocorrelogram(lags * si_unit("s")))
        return draw_expected_lags(lags, rates, self.rate, ax, look)

    def simulate(self, duration: Value, *, seed: Seed = None) -> brian2.Quantity:
        """Simulate the times of the miniatures, starting in the steady state.

        Parameters
        ----------
        duration : time
            The length of the record.
        seed : int or numpy.random.Generator, optional
            The same seed gives the same times. By default it is a fresh one.

        Returns
        -------
        quantity
            The times, in rising order.
        """
        end = scalar(duration, "s", "duration", 0, MAX_TIME)
        random = generator(seed)
        sites = self._sites
        emptyings = (sites.release + sites.loss) * sites.resting * end
        affordable(float((1 + emptyings) @ sites.count), "simulated events", MAX_VALUES / 5)
        kinds = np.flatnonzero(self._site_rate * sites.count)
        times = [self._simulate_kind(kind, emptyings[kind], end, random) for kind in kinds]
        return np.sort(np.concatenate([[], *times])) * si_unit("s")

    def _simulate_kind(self, kind: int, emptyings: float, end: float, random: np.random.Generator) -> np.ndarray:
        """Return the times of the miniatures from all the sites of one kind, in s and unsorted.

        Each site alternates between an exponential wait to refill and another to empty, which it is expected to do
        `emptyings` times. The cycles are drawn in batches, until every site has passed the `end`.
        """
        sites = self._sites
        count = sites.count[kind]
        emptying_rate = sites.release[kind] + sites.loss[kind]
        cycles_in_batch = int(emptyings / 4) + 1
        is_empty = random.random(count) >= sites.resting[kind]
        clock = np.zeros(count)  # the time that each unfinished site has reached
        batches = []
        while clock.size:
            to_refill, to_empty = random.standard_exponential((2, len(clock), cycles_in_batch))
            to_refill[~is_empty, 0] = 0
            cycles = to_refill / sites.refill[kind] + to_empty / emptying_rate
            emptied = clock[:, None] + np.cumsum(cycles, axis=1)
            batches.append(emptied[emptied < end])
            clock = emptied[emptied[:, -1] < end, -1]
            is_empty = np.ones(len(clock), bool)
        times = np.concatenate(batches)
        is_release = random.random(len(times)) * emptying_rate < sites.release[kind]  # and not a loss
        return times[is_release]

    def _variance_deficit(self, window: Value) -> float | np.ndarray:
        """Return by how much the count's variance falls short of its mean, for each second of the window."""
        w = _seconds(window, "window") / self._tau
        return (2 * self._site_rate**2 * self._tau * (1 - exprel(-w))) @ self._sites.count

    def _divided_by_rate(self, value: float | np.ndarray) -> float | np.ndarray:
        """Return `value` divided by the mean rate, or NaN if nothing is released."""
        return value / (self.rate or np.nan)


def _seconds(value: Value, name: str) -> np.ndarray:
    """Return times in s, with a new last axis that broadcasts against the kinds of site."""
    return within(value, "ms", name, 0, MAX_TIME)[..., None]
