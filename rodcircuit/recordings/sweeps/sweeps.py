"""Sweeps of equal length, and the times of their samples."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...units import Value, to_si


@dataclass(frozen=True, eq=False)
class Sweeps:
    """Repeated records of one channel. As an array, it is its `values`."""

    values: np.ndarray = field(repr=False)  # sweeps by samples, in `unit`
    dt: float  # s
    start: float = 0.0  # s, the time of the first sample
    unit: str = ""  # "" where the file gives none
    source: str = ""  # the file and how it was read, in one line
    channel: int = 0  # the one that was read, which by default is the first that is no stimulus
    numbers: tuple[int, ...] = field(default=(), repr=False)  # of each sweep, where a table names or labels them so

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    @property
    def times(self) -> np.ndarray:
        """The time of each sample, in s."""
        return self.start + self.dt * np.arange(self.values.shape[1])

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the sweeps and their mean, and return the axes."""
        from ..plots import plot_sweeps  # late, since Matplotlib is slow to load

        return plot_sweeps(self, ax=ax, **look)

    def samples(self, span: Value, name: str = "span") -> slice:
        """The samples of a span such as "167ms:183ms" or `(167 * ms, 183 * ms)`. Its end is left out."""
        ends = span.split(":") if isinstance(span, str) else span
        seconds = to_si(ends, "ms", name)
        if np.shape(seconds) != (2,) or not np.isfinite(seconds).all() or seconds[0] >= seconds[1]:
            raise InputError(f"{name} is {span!s:.60}. Give a start and a later end, as in 140ms:160ms.")
        count = self.values.shape[1]
        # The margin keeps a sample that lies on a limit from being lost to rounding.
        places = np.clip((seconds - self.start) / self.dt, -2, count + 2)
        first, last = (math.ceil(place - 0.01) for place in places)
        if first < 0 or last > count:
            limits = f"{self.start * 1e3:g}ms:{(self.start + count * self.dt) * 1e3:g}ms"
            raise InputError(f"{name} {span!s:.60} reaches outside the sweeps. Keep it within {limits}.")
        if first == last:
            raise InputError(f"{name} {span!s:.60} holds no sample: they are {self.dt * 1e3:g} ms apart. Widen it.")
        return slice(first, last)

    def during(self, span: Value) -> "Sweeps":
        """The part of each sweep within `span`."""
        samples = self.samples(span)
        return replace(self, values=self.values[:, samples], start=self.start + samples.start * self.dt)

    def less_baseline(self, span: Value) -> "Sweeps":
        """Each sweep less its own mean within `span`."""
        level = self.values[:, self.samples(span, "baseline")].mean(axis=1, keepdims=True, dtype=float)
        return replace(self, values=self.values - level)
