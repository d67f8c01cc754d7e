"""The autocorrelogram and variance/mean of recorded or simulated event times (Quastel 1997, Fig. 8)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...jackknife import GROUPS, group_edges, leave_one_out, standard_error
from ...results import Number, Numbers, Result
from ...shared_arguments import with_shared_arguments
from ...units import Value, scalar
from ..checks import MAX_RATE, MAX_TIME, affordable, within

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_BINS = 100_000
MAX_WINDOWS = 100_000_000
# Times on a sampling grid fall exactly on the edges of bins. This fraction of a bin outweighs their
# rounding error, so that they always go to the later bin.
NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Autocorrelogram(Result):
    """The rate of events at each lag after an event, as `autocorrelogram` measures it.

    Attributes
    ----------
    lag : array
        The middle of each bin, in s.
    rate, rate_se : array
        Events per second at each lag, and the standard error of that.
    mean_rate : float
        Events per second at any time. Independent events would give this rate at every lag.
    """

    lag: np.ndarray
    rate: np.ndarray
    rate_se: np.ndarray
    mean_rate: float

    _ROWS = ("lag",)

    notes = ()

    def _numbers(self) -> Numbers:
        return {
            "lag": Number(self.lag, "s", "time after an event", along=self._ROWS),
            "rate": Number.with_error(self.rate, self.rate_se, "1/s", "events at that lag", self._ROWS),
            "mean_rate": Number(self.mean_rate, "1/s", "events at any time"),
        }

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the rate against the lag.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ..models.plots import plot_autocorrelogram  # late, since Matplotlib is slow to load

        return plot_autocorrelogram(self, ax=ax, **look)


@dataclass(frozen=True, eq=False)
class CountStatistics(Result):
    """The statistics of counts in consecutive windows, as `count_statistics` measures them.

    Each attribute has one value for each length of window.

    Attributes
    ----------
    window : array
        The length of the window, in s.
    windows : array of int
        How many windows fit in the record.
    mean, variance : array
        Of the number of events in a window.
    fano, fano_se : array
        The Fano factor, variance/mean, and its standard error.
    covariance, covariance_se : array
        The covariance of each count with the next, and its standard error.
    """

    window: np.ndarray
    windows: np.ndarray
    mean: np.ndarray
    variance: np.ndarray
    fano: np.ndarray
    fano_se: np.ndarray
    covariance: np.ndarray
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

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw variance/mean against the length of the window.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ..models.plots import plot_count_statistics  # late, since Matplotlib is slow to load

        return plot_count_statistics(self, ax=ax, **look)


class _EventRecord(NamedTuple):
    """The events within a record, in s from its start."""

    times: np.ndarray  # in rising order
    length: float
    mean_rate: float


def autocorrelogram(
    times: Value, *, width: Value, longest: Value, start: Value = None, stop: Value = None
) -> Autocorrelogram:
    """Measure the rate of events at each lag after an event (Fig. 8).

    An event too near the end to be followed for the longest lag starts no pairs, so the end does not lower the rate.
    Two events at the same time are one pair in the first bin.

    Parameters
    ----------
    times : array of times
        Of the events, in any order.
    width : time
        The width of each bin of lags.
    longest : time
        The longest lag.
    start, stop : time, optional
        The ends of the record. By default they are the first event and the last.

    Returns
    -------
    Autocorrelogram
        Events per second in each bin, with jackknife standard errors.

    Examples
    --------
    >>> every_10_ms = [f"{10 * tick} ms" for tick in range(100)]
    >>> autocorrelogram(every_10_ms, width="5 ms", longest="20 ms").rate.round().tolist()
    [0.0, 0.0, 200.0, 0.0]
    """
    record = _record(times, start, stop)
    width = scalar(width, "ms", "width", 1 / MAX_RATE, MAX_TIME)
    bins = int(np.ceil(scalar(longest, "ms", "longest", width, MAX_TIME) / width - NUDGE))
    affordable(bins, "bins", MAX_BINS)
    triggers = record.times[record.times <= record.length - bins * width]  # the events that start pairs
    if not triggers.size:
        raise InputError(f"no event lies {bins * width:g} s before the record ends. Give a shorter longest.")
    # Pairs that overlap in time are correlated, so a group must be much longer than the longest lag.
    groups = int(np.clip(record.length / (5 * bins * width), 1, min(GROUPS, len(triggers))))
    group_starts = group_edges(len(triggers), groups)[:-1]
    pairs = _count_pairs(record.times, triggers, group_starts, bins, width)
    time_observed = np.diff(group_starts, append=len(triggers))[:, None] * width
    with np.errstate(invalid="ignore"):
        error = standard_error(leave_one_out(pairs) / leave_one_out(time_observed))
    return Autocorrelogram(
        lag=(np.arange(bins) + 0.5) * width,
        rate=pairs.sum(axis=0) / time_observed.sum(),
        rate_se=error,
        mean_rate=record.mean_rate,
    )


def _count_pairs(
    events: np.ndarray, triggers: np.ndarray, group_starts: np.ndarray, bins: int, width: float
) -> np.ndarray:
    """Return how many events follow a trigger in each bin of lags, as an array of groups of triggers by bins."""
    # At each edge of a bin, this counts the events so far. At a lag of 0 they are the trigger and all before it.
    events_so_far = [np.add.reduceat(np.arange(1, len(triggers) + 1), group_starts)]
    for edge in (np.arange(1, bins + 1) - NUDGE) * width:
        events_so_far.append(np.add.reduceat(np.searchsorted(events, triggers + edge), group_starts))
    return np.diff(events_so_far, axis=0).T


def count_statistics(times: Value, window: Value, *, start: Value = None, stop: Value = None) -> CountStatistics:
    """Measure the mean, variance, Fano factor and covariance of the counts in consecutive windows (Fig. 8).

    Parameters
    ----------
    times : array of times
        Of the events, in any order.
    window : time or list of times
        The length of a window. At least two must fit in the record.
    start, stop : time, optional
        The ends of the record. By default they are the first event and the last.

    Returns
    -------
    CountStatistics
        One value of each statistic for each length of window, with jackknife standard errors.

    Examples
    --------
    >>> every_10_ms = [f"{10 * tick} ms" for tick in range(100)]
    >>> counts = count_statistics(every_10_ms, "100 ms")
    >>> counts.mean.tolist(), counts.fano.tolist()
    ([10.0], [0.0])
    """
    record = _record(times, start, stop)
    widths = within(window, "ms", "window", 1 / MAX_RATE, MAX_TIME).ravel()
    if not widths.size:
        raise InputError("window is empty. Give one length of window, or a list of them.")
    affordable(record.length / widths.min(), "windows", MAX_WINDOWS)
    windows = (record.length / widths + NUDGE).astype(int)
    if windows.min() < 2:
        raise InputError(f"two windows of {widths.max():g} s do not fit in {record.length:g} s. Give a shorter one.")
    rows = []
    for width, number in zip(widths, windows, strict=True):
        window_of_event = (record.times / width + NUDGE).astype(int)
        counts = np.bincount(window_of_event, minlength=number)[:number]
        rows.append(_count_moments(counts))
    mean, variance, fano, fano_se, covariance, covariance_se = np.array(rows).T
    return CountStatistics(widths, windows, mean, variance, fano, fano_se, covariance, covariance_se)


def _count_moments(counts: np.ndarray) -> tuple[float, ...]:
    """Return the mean, the variance, the Fano factor and its error, and the covariance and its error."""
    windows = len(counts)
    mean = counts.mean()
    deviation = counts - mean
    times_next = np.append(deviation[1:] * deviation[:-1], 0)
    group_starts = group_edges(windows, min(GROUPS, windows))[:-1]
    terms = (np.ones(windows), deviation, deviation**2, times_next)
    sums = np.array([np.add.reduceat(term, group_starts) for term in terms]).T
    # In each of these, the first value is for the whole record. The others each leave out one stretch of it.
    kept, total, squares, products = np.vstack([sums.sum(axis=0), leave_one_out(sums)]).T
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = (squares - total**2 / kept) / (kept - 1)
        fano = variance / (mean + total / kept)
        # Measuring from the sample's own mean lowers a covariance by about variance/windows.
        covariance = (products - total**2 / kept) / (kept - 1) + variance / kept
    fano_se, covariance_se = standard_error(np.array([fano[1:], covariance[1:]]).T)
    return mean, variance[0], fano[0], fano_se, covariance[0], covariance_se


def _record(times: Value, start: Value, stop: Value) -> _EventRecord:
    """Return the events from `start` to `stop`, which are by default the first event and the last."""
    events = within(times, "s", "times", -np.inf, np.inf)
    if events.ndim != 1 or events.size < 2:
        raise InputError(f"times has shape {events.shape}. Give a list of at least 2 event times.")
    first = events.min() if start is None else scalar(start, "s", "start")
    last = events.max() if stop is None else scalar(stop, "s", "stop")
    events = np.sort(events[(events >= first) & (events <= last)])
    if last <= first or events.size < 2:
        raise InputError(f"the record from {first:g} s to {last:g} s has no two events at different times.")
    # An event that defines an end of the record is only half in it.
    ends_at_events = sum(end is None for end in (start, stop))
    inside = events.size - ends_at_events / 2
    length = last - first
    return _EventRecord(events - first, length, float(inside / length))
