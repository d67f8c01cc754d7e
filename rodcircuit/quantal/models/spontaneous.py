"""Sites that release continuously and refill (Quastel 1997, eqs. 8 and 9)."""

from typing import Any

import numpy as np
from scipy.special import exprel

from ...errors import InputError
from ...units import Value, scalar, si_unit, whole
from ..checks import MAX_TIME, MAX_VALUES, Seed, affordable, generator, within
from .sites import MAX_STIMULI, Sites
from .steps import SLOWEST


class SpontaneousRelease:
    """The miniatures of `sites` in the steady state. Rates come back in /s.

    A `window` or a `lag` may be one time or an array of them. Windows start at arbitrary moments.

    >>> ribbon = SpontaneousRelease(Sites(count=20, release="10Hz", refill="10Hz"))
    >>> ribbon.rate, round(float(ribbon.fano("100ms")), 3)
    (100.0, 0.716)
    """

    def __init__(self, sites: Sites) -> None:
        self._sites = sites
        self._tau = 1 / np.maximum(sites.release + sites.loss + sites.refill, SLOWEST)
        self._rate = sites.release * sites.resting  # R, of one site

    def __repr__(self) -> str:
        return f"SpontaneousRelease({self.rate:.4g} /s from {self._sites.count.sum()} sites)"

    @property
    def rate(self) -> float:
        """f_m, the mean rate from all the sites."""
        return float(self._rate @ self._sites.count)

    @property
    def apparent_n(self) -> float:
        """N/(1 + cv²) of the sites' rates. The autocorrelogram starts low by one part in this (eq. 9b)."""
        return self.rate / float(self._over_rate(self._rate**2 @ self._sites.count))

    def mean(self, window: Value) -> Any:
        """The mean count in a window."""
        return self.rate * _times(window, "window")[..., 0]

    def variance(self, window: Value) -> Any:
        """The variance of the count in a window (eq. 8)."""
        return self.mean(window) - self._shortfall(window) * _times(window, "window")[..., 0]

    def fano(self, window: Value) -> Any:
        """Variance/mean of the count: 1 in a short window, and never below 1/2. NaN with no release."""
        return 1 - self._over_rate(self._shortfall(window))

    def covariance(self, window: Value, lag: int = 1) -> Any:
        """The covariance of the counts in consecutive windows that are `lag` apart (eq. 8)."""
        lag = whole(lag, "lag", 0, MAX_STIMULI)
        if lag == 0:
            return self.variance(window)
        w = _times(window, "window") / self._tau
        return -((self._rate * self._tau * np.expm1(-w)) ** 2 * np.exp(-(lag - 1) * w)) @ self._sites.count

    def autocorrelogram(self, lag: Value) -> Any:
        """The rate at a time `lag` after a miniature (eq. 9b, with each site's own time constant)."""
        missing = (self._rate**2 * np.exp(-_times(lag, "lag") / self._tau)) @ self._sites.count
        return self.rate - self._over_rate(missing)

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the autocorrelogram until it has recovered, and return the axes."""
        from .plots import draw_expected_lags  # late, since Matplotlib is slow to load

        if not self.rate:
            raise InputError("these sites release no miniatures. Give them a release and a refill rate above 0.")
        recovery = np.average(self._tau, weights=self._rate**2 * self._sites.count)
        lags = np.linspace(0, min(6 * recovery, MAX_TIME), 300)
        return draw_expected_lags(lags, self.autocorrelogram(lags * si_unit("s")), self.rate, ax, look)

    def simulate(self, duration: Value, *, seed: Seed = None) -> Any:
        """The sorted times of the miniatures, as a Brian2 quantity."""
        end, random, sites = scalar(duration, "s", "duration", 0, MAX_TIME), generator(seed), self._sites
        emptyings = (sites.release + sites.loss) * sites.resting * end
        affordable(float((1 + emptyings) @ sites.count), "simulated events", MAX_VALUES / 5)
        kinds = np.flatnonzero(self._rate * sites.count)
        times = [self._one_kind(kind, emptyings[kind], end, random) for kind in kinds]
        return np.sort(np.concatenate([[], *times])) * si_unit("s")

    def _one_kind(self, kind: int, expected: float, end: float, random: np.random.Generator) -> np.ndarray:
        """Each site alternates between an exponential wait to refill and another to empty."""
        sites = self._sites
        count, emptying = sites.count[kind], sites.release[kind] + sites.loss[kind]
        empty, clock, batches = random.random(count) >= sites.resting[kind], np.zeros(count), []
        while clock.size:
            refills, stays = random.standard_exponential((2, len(clock), int(expected / 4) + 1))
            refills[:, 0] *= empty
            emptied = clock[:, None] + np.cumsum(refills / sites.refill[kind] + stays / emptying, axis=1)
            batches.append(emptied[emptied < end])
            clock = emptied[emptied[:, -1] < end, -1]
            empty = np.ones(len(clock), bool)
        times = np.concatenate(batches)
        return times[random.random(len(times)) * emptying < sites.release[kind]]

    def _shortfall(self, window: Value) -> Any:
        """(mean − variance)/window."""
        w = _times(window, "window") / self._tau
        return (2 * self._rate**2 * self._tau * (1 - exprel(-w))) @ self._sites.count

    def _over_rate(self, value: Any) -> Any:
        return value / (self.rate or np.nan)


def _times(value: Value, name: str) -> np.ndarray:
    """Times in s, with a last axis for the kinds of site."""
    return within(value, "ms", name, 0, MAX_TIME)[..., None]
