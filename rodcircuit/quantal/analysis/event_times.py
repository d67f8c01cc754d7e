"""The autocorrelogram and variance/mean of recorded or simulated event times (Quastel 1997, Fig. 8)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from ...jackknife import GROUPS, group_edges, leave_one_out, standard_error
from ...results import Number, Numbers, Result
from ...units import Value, scalar
from ..checks import MAX_RATE, MAX_TIME, affordable, within

MAX_BINS = 100_000
MAX_WINDOWS = 100_000_000
# Times on a sampling grid fall exactly on the edges of bins. This fraction of a bin outweighs their
# rounding error, so that they always go to the later bin.
NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Autocorrelogram(Result):
    """The rate of events, in /s, at each `lag` after an event."""

    lag: np.ndarray  # s, the middle of each bin
    rate: np.ndarray
    rate_se: np.ndarray
    mean_rate: float  # what independent events would give at every lag

    _ROWS = ("lag",)

    notes = ()

    def _numbers(self) -> Numbers:
        return {
            "lag": Number(self.lag, "s", "time after an event", along=self._ROWS),
            "rate": Number.with_error(self.rate, self.rate_se, "1/s", "events at that lag", self._ROWS),
            "mean_rate": Number(self.mean_rate, "1/s", "events at any time"),
        }

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the rate against the lag, and return the axes."""
        from ..models.plots import plot_autocorrelogram  # late, since Matplotlib is slow to load

        return plot_autocorrelogram(self, ax=ax, **look)


@dataclass(frozen=True, eq=False)
class CountStatistics(Result):
    """Counts in consecutive windows, with one value for each length of window."""

    window: np.ndarray  # s
    windows: np.ndarray  # how many fitted in the record
    mean: np.ndarray
    variance: np.ndarray
    fano: np.ndarray  # variance/mean
    fano_se: np.ndarray
    covariance: np.ndarray  # of each count with the next
    covariance_se: np.ndarray

    _ROWS = ("window",)

    notes = ()

    def _numbers(self) -> Numbers:
        along = self._ROWS if np.ndim(self.window) else ()
        return {
            "window": Number(self.window, "s", "length of the window", along=along),
            "mean": Number(self.mean, "", "mean count", along=along),
            "variance": Number(self.variance, "", "its variance", along=along),
            "fano": Number.with_error(self.fano, self.fano_se, "", "variance over mean", along),
            "covariance": Number.with_error(self.covariance, self.covariance_se, "", "with the next count", along),
        }

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw variance/mean against the window, and return the axes."""
        from ..models.plots import plot_count_statistics  # late, since Matplotlib is slow to load

        return plot_count_statistics(self, ax=ax, **look)


def autocorrelogram(
    times: Value, *, width: Value, longest: Value, start: Value = None, stop: Value = None
) -> Autocorrelogram:
    """The rate of events after each event, in bins of `width` up to a lag of `longest`.

    The record runs from `start` to `stop`: by default from the first event to the last. Events too near
    the end to be followed for the longest lag start no pairs, so the end does not lower the rate.
    Two events at the same time are one pair in the first bin.
    """
    events, length, mean_rate = _record(times, start, stop)
    width = scalar(width, "ms", "width", 1 / MAX_RATE, MAX_TIME)
    bins = int(np.ceil(scalar(longest, "ms", "longest", width, MAX_TIME) / width - NUDGE))
    affordable(bins, "bins", MAX_BINS)
    firsts = events[events <= length - bins * width]
    if not firsts.size:
        raise InputError(f"no event lies {bins * width:g} s before the record ends. Give a shorter longest.")
    # Pairs that overlap in time are correlated, so a group must be much longer than the longest lag.
    groups = int(np.clip(length / (5 * bins * width), 1, min(GROUPS, len(firsts))))
    starts = group_edges(len(firsts), groups)[:-1]
    passed = [np.add.reduceat(np.arange(1, len(firsts) + 1), starts)]
    for edge in (np.arange(1, bins + 1) - NUDGE) * width:
        passed.append(np.add.reduceat(np.searchsorted(events, firsts + edge), starts))
    pairs, watched = np.diff(passed, axis=0).T, np.diff(starts, append=len(firsts))[:, None] * width
    with np.errstate(invalid="ignore"):
        error = standard_error(leave_one_out(pairs) / leave_one_out(watched))
    return Autocorrelogram((np.arange(bins) + 0.5) * width, pairs.sum(axis=0) / watched.sum(), error, mean_rate)


def count_statistics(times: Value, window: Value, *, start: Value = None, stop: Value = None) -> CountStatistics:
    """Mean, variance, variance/mean and covariance of the counts in a `window`, or in each of several.

    The record runs from `start` to `stop`: by default from the first event to the last.
    """
    events, length, _ = _record(times, start, stop)
    widths = within(window, "ms", "window", 1 / MAX_RATE, MAX_TIME).ravel()
    if not widths.size:
        raise InputError("window is empty. Give one length of window, or a list of them.")
    affordable(length / widths.min(), "windows", MAX_WINDOWS)
    windows = (length / widths + NUDGE).astype(int)
    if windows.min() < 2:
        raise InputError(f"two windows of {widths.max():g} s do not fit in {length:g} s. Give a shorter one.")
    rows = [
        _count_moments(np.bincount((events / width + NUDGE).astype(int), minlength=number)[:number])
        for width, number in zip(widths, windows, strict=True)
    ]
    return CountStatistics(widths, windows, *np.array(rows).T)


def _count_moments(counts: np.ndarray) -> tuple[float, ...]:
    number, mean = len(counts), counts.mean()
    deviation = counts - mean
    starts = group_edges(number, min(GROUPS, number))[:-1]
    terms = np.ones(number), deviation, deviation**2, np.append(deviation[1:] * deviation[:-1], 0)
    sums = np.array([np.add.reduceat(term, starts) for term in terms]).T
    # The first row is the whole record. The others each leave out one stretch of it.
    kept, first, second, product = np.vstack([sums.sum(axis=0), leave_one_out(sums)]).T
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = (second - first**2 / kept) / (kept - 1)
        fano = variance / (mean + first / kept)
        # Measuring from the sample's own mean lowers a covariance by about variance/number.
        covariance = (product - first**2 / kept) / (kept - 1) + variance / kept
    errors = standard_error(np.array([fano[1:], covariance[1:]]).T)
    return mean, variance[0], fano[0], errors[0], covariance[0], errors[1]


def _record(times: Value, start: Value, stop: Value) -> tuple[np.ndarray, float, float]:
    """The sorted times in s from the start of the record, its length, and the mean rate."""
    events = within(times, "s", "times", -np.inf, np.inf)
    if events.ndim != 1 or events.size < 2:
        raise InputError(f"times has shape {events.shape}. Give a list of at least 2 event times.")
    first = events.min() if start is None else scalar(start, "s", "start")
    last = events.max() if stop is None else scalar(stop, "s", "stop")
    events = np.sort(events[(events >= first) & (events <= last)])
    if last <= first or events.size < 2:
        raise InputError(f"the record from {first:g} s to {last:g} s has no two events at different times.")
    # An event that defines an end of the record is only half in it.
    inside = events.size - ((start is None) + (stop is None)) / 2
    return events - first, last - first, float(inside / (last - first))
