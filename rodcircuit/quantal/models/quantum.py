"""The response to one quantum, and the traces that sweeps of such quanta should give (Quastel 1997)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.signal import fftconvolve
from scipy.special import exprel, gammainc

from ...units import Value, scalar, whole
from ..analysis.channel_fit import ChannelFit, fit_channel
from ..checks import MAX_CV, MAX_RATE, MAX_TIME, affordable, within
from .binomial import CompoundBinomial

FINE = 16  # points to a sample, on which the latencies are convolved


class Quantum:
    """A quantum's channels wait for `rise` and then stay open for `decay`: both are exponential means.

    - `size`: the summed amplitude of its channels, which is its height if `rise` is 0
    - `size_cv`: of a gamma distribution
    - `channels`: their mean number. Without it the response is smooth, as if there were very many
    - `latency`: from the stimulus to release: the mean of an exponential wait, or of each of several in turn

    The attributes of the same names hold times in s.
    """

    def __init__(
        self,
        *,
        size: float = 1.0,
        decay: Value,
        rise: Value = "0 ms",
        size_cv: float = 0.0,
        channels: int | None = None,
        latency: Value = (),
    ) -> None:
        self.size = scalar(size, "", "size")
        self.decay = scalar(decay, "ms", "decay", 1 / MAX_RATE, MAX_TIME)
        self.rise = scalar(rise, "ms", "rise", 0, MAX_TIME)
        self.size_cv = scalar(size_cv, "", "size_cv", 0, MAX_CV)
        self.channels = None if channels is None else whole(channels, "channels", 1, 100_000)
        waits = within(latency, "ms", "latency", 0, MAX_TIME).ravel()
        self.latency = waits[waits > 0]

    def __repr__(self) -> str:
        return f"Quantum(size {self.size:g}, decay {self.decay:g} s, {self.channels or 'no'} channels)"

    def open_fraction(self, age: np.ndarray) -> np.ndarray:
        """The chance that a channel is open `age` seconds after the quantum is released."""
        if not self.rise:
            return np.exp(-age / self.decay)
        # The difference of two exponentials, in a form that holds when the time constants are equal.
        apart = abs(1 / self.rise - 1 / self.decay)
        return age / self.rise * np.exp(-age / max(self.rise, self.decay)) * exprel(-age * apart)

    def _open_age(self, age: np.ndarray) -> np.ndarray:
        """The mean time for which a channel has been open, with 0 for a closed one."""
        if not self.rise:
            return age * np.exp(-age / self.decay)
        x = np.maximum(age * abs(1 / self.rise - 1 / self.decay), 1e-12)
        share = gammainc(2, x) / x**2 / exprel(-x)  # of the age, spent in the briefer of the two states
        return self.open_fraction(age) * age * (share if self.decay < self.rise else 1 - share)


@dataclass(frozen=True, eq=False)
class ExpectedSweeps:
    """What `area_product` estimates, at each `time` from the stimulus. Areas are in size × seconds."""

    time: np.ndarray  # s
    mean: np.ndarray
    product: np.ndarray
    point_variance: np.ndarray

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw A(t) beside the scaled mean, and return the axes."""
        from ..analysis.plots import draw_expected_sweeps  # late, since Matplotlib is slow to load

        return draw_expected_sweeps(self, ax, look)

    def channel(self) -> ChannelFit:
        """The fit that endless sweeps would give, which shows the bias from dispersed opening."""
        traces = np.array([self.mean, self.product, self.point_variance])[:, None]
        return fit_channel("product", traces, self.time[1])


def expected_sweeps(release: CompoundBinomial, quantum: Quantum, *, duration: Value, dt: Value) -> ExpectedSweeps:
    """The mean, the area product (eqs. 6b, 6c and A1) and the point-to-point variance, without noise."""
    dt = scalar(dt, "ms", "dt", 1 / MAX_RATE, MAX_TIME)
    samples = round(scalar(duration, "ms", "duration", 2 * dt, MAX_TIME) / dt)
    affordable(samples, "samples", 1_000_000)
    age = np.arange(samples * FINE) * dt / FINE

    def dispersed(trace: np.ndarray) -> np.ndarray:
        for wait in quantum.latency:
            chance = -np.diff(np.exp(-np.append(0, age + dt / FINE / 2) / wait))
            trace = fftconvolve(trace, chance)[: len(age)]
        return trace[::FINE]

    size, open_ = quantum.size, quantum.open_fraction(age)
    channel = size / quantum.channels if quantum.channels else 0.0
    square = size**2 * (1 + quantum.size_cv**2)  # the mean square of the size
    one = size * dispersed(open_)
    with_area = dispersed(square * quantum.decay * open_ + size * channel * quantum._open_age(age))
    with_itself = dispersed(square * open_**2 + size * channel * open_ * (1 - open_))
    quanta, squares = release.mean, release.mean - release.variance  # Σp and Σp²
    return ExpectedSweeps(
        time=age[::FINE],
        mean=quanta * one,
        product=quanta * with_area - squares * one * size * quantum.decay,
        point_variance=quanta * with_itself - squares * one**2,
    )
