"""Sweeps of equal length, and the times of their samples."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError
from ...shared_arguments import with_shared_arguments
from ...units import Value, to_si

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Sweeps:
    """Repeated records of one channel, as `read_sweeps` returns them. As an array, it is its `values`.

    Attributes
    ----------
    values : ndarray
        The samples in `unit`, with a row for each sweep.
    dt : float
        The sample interval, in s.
    start : float, default 0
        The time of the first sample, in s.
    unit : str, default ""
        The unit that the file gives, such as "pA", or "" if it gives none.
    source : str, default ""
        The file and how it was read, in one line.
    channel : int, default 0
        The channel that was read, counted from 0.
    numbers : tuple of int, default ()
        The number of each sweep, if a table's names or labels give one.

    Examples
    --------
    >>> sweeps = Sweeps(np.array([[1.0, 1.0, 4.0, 2.0]]), dt=0.001, unit="pA")
    >>> sweeps.less_baseline("0ms:2ms").during("2ms:4ms").values.tolist()
    [[3.0, 1.0]]
    """

    values: np.ndarray = field(repr=False)
    dt: float
    start: float = 0.0
    unit: str = ""
    source: str = ""
    channel: int = 0
    numbers: tuple[int, ...] = field(default=(), repr=False)

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    @property
    def times(self) -> np.ndarray:
        """The time of each sample, in s."""
        return self.start + self.dt * np.arange(self.values.shape[1])

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the sweeps on top of each other, and their mean.

        Parameters
        ----------
        **look
            Matplotlib's keywords for the curve of the mean, such as `color` or `linewidth`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on, with time in ms.
        """
        from ..plots import plot_sweeps  # late, since Matplotlib is slow to load

        return plot_sweeps(self, ax=ax, **look)

    def samples(self, span: Value, name: str = "span") -> slice:
        """Return the samples that lie within a span of time.

        Parameters
        ----------
        span : str or pair of times
            A start and an end, such as "167ms:183ms" or `(167 * ms, 183 * ms)`. A sample at the end is left out.
        name : str, default "span"
            What an error message calls the span.

        Returns
        -------
        slice
            An index into `times`, or into the last axis of `values`.
        """
        ends = span.split(":") if isinstance(span, str) else span
        seconds = to_si(ends, "ms", name)
        if np.shape(seconds) != (2,) or not np.isfinite(seconds).all() or seconds[0] >= seconds[1]:
            raise InputError(f"{name} is {span!s:.60}. Give a start and a later end, as in 140ms:160ms.")
        count = self.values.shape[1]
        # The margin keeps a sample that lies on a limit from being lost to rounding.
        positions = np.clip((seconds - self.start) / self.dt, -2, count + 2)
        first, last = (math.ceil(position - 0.01) for position in positions)
        if first < 0 or last > count:
            limits = f"{self.start * 1e3:g}ms:{(self.start + count * self.dt) * 1e3:g}ms"
            raise InputError(f"{name} {span!s:.60} reaches outside the sweeps. Keep it within {limits}.")
        if first == last:
            raise InputError(f"{name} {span!s:.60} holds no sample: they are {self.dt * 1e3:g} ms apart. Widen it.")
        return slice(first, last)

    def during(self, span: Value) -> "Sweeps":
        """Return the part of each sweep that lies within a span of time.

        Parameters
        ----------
        span : str or pair of times
            A start and an end, such as "167ms:183ms". A sample at the end is left out.

        Returns
        -------
        Sweeps
            Shorter sweeps, whose samples keep their times.
        """
        samples = self.samples(span)
        return replace(self, values=self.values[:, samples], start=self.start + samples.start * self.dt)

    def less_baseline(self, span: Value) -> "Sweeps":
        """Return the sweeps with each one's own baseline subtracted.

        Parameters
        ----------
        span : str or pair of times
            The start and the end of the baseline, such as "140ms:160ms".

        Returns
        -------
        Sweeps
            Sweeps of the same length and unit, each of which averages zero within `span`.
        """
        baseline = self.values[:, self.samples(span, "baseline")].mean(axis=1, keepdims=True, dtype=float)
        return replace(self, values=self.values - baseline)
