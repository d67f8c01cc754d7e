"""The response to one quantum, and the traces that sweeps of such quanta should give (Quastel 1997)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.signal import fftconvolve
from scipy.special import exprel, gammainc

from ...shared_arguments import with_shared_arguments
from ...units import Value, scalar, whole
from ..analysis.channel_fit import ChannelFit, fit_channel
from ..checks import MAX_CV, MAX_RATE, MAX_TIME, affordable, within
from .binomial import CompoundBinomial

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OVERSAMPLING = 16  # points to a sample, on which the latencies are convolved


class Quantum:
    """The response to one quantum. Its channels each wait for a random time, open, and close after another.

    Each argument is kept as an attribute, with times as plain numbers in s.

    Parameters
    ----------
    size : float, default 1.0
        The summed amplitude of its channels, as a plain number in any unit. It is the response's height if `rise` is 0.
    decay : time
        The mean of the exponential time for which a channel stays open.
    rise : time, default "0 ms"
        The mean of the exponential time for which a channel waits before it opens.
    size_cv : float, default 0.0
        The coefficient of variation of the size, which follows a gamma distribution.
    channels : int, optional
        The mean number of channels. By default the response is smooth, as if there were very many.
    latency : time or list of times, optional
        From the stimulus to release: the mean of an exponential wait, or of each of several waits in turn.
        By default there is none.

    Examples
    --------
    >>> Quantum(size=-20, decay="5 ms", channels=10)
    Quantum(size -20, decay 0.005 s, 10 channels)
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
        """Return the probability that a channel is open at some time after the quantum is released.

        Parameters
        ----------
        age : array
            The time since release, as plain numbers in s.

        Returns
        -------
        array
        """
        if not self.rise:
            return np.exp(-age / self.decay)
        # The difference of two exponentials, in a form that holds when the time constants are equal.
        rate_difference = abs(1 / self.rise - 1 / self.decay)
        return age / self.rise * np.exp(-age / max(self.rise, self.decay)) * exprel(-age * rate_difference)

    def _mean_time_open(self, age: np.ndarray) -> np.ndarray:
        """Return the mean time for which a channel has been open at this `age`, counting 0 for a closed one."""
        if not self.rise:
            return age * np.exp(-age / self.decay)
        x = np.maximum(age * abs(1 / self.rise - 1 / self.decay), 1e-12)
        in_briefer_state = gammainc(2, x) / x**2 / exprel(-x)  # as a fraction of the age
        in_open_state = in_briefer_state if self.decay < self.rise else 1 - in_briefer_state
        return self.open_fraction(age) * age * in_open_state


@dataclass(frozen=True, eq=False)
class ExpectedSweeps:
    """The exact traces that `area_product` estimates, as `expected_sweeps` gives them.

    Attributes
    ----------
    time : array
        From the stimulus, in s.
    mean : array
        The mean sweep, in the unit of the quantum's size.
    product : array
        The area product A(t), in the square of that unit times seconds.
    point_variance : array
        The variance of each sample between sweeps, in the square of that unit.
    """

    time: np.ndarray
    mean: np.ndarray
    product: np.ndarray
    point_variance: np.ndarray

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the area product A(t), beside the mean scaled to the same area.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ..analysis.plots import draw_expected_sweeps  # late, since Matplotlib is slow to load

        return draw_expected_sweeps(self, ax, look)

    def channel(self) -> ChannelFit:
        """Return the fit of the single-channel amplitude that endless sweeps would give.

        It shows the bias that comes from channels that do not all open at once.
        """
        traces = np.array([self.mean, self.product, self.point_variance])[:, None]
        return fit_channel("product", traces, self.time[1])


def expected_sweeps(release: CompoundBinomial, quantum: Quantum, *, duration: Value, dt: Value) -> ExpectedSweeps:
    """Return the exact mean, area product and point-to-point variance of sweeps with no noise (eqs. 6b, 6c and A1).

    Parameters
    ----------
    release : CompoundBinomial
        The number of quanta in a sweep.
    quantum : Quantum
        The response to each.
    duration : time
        The length of a sweep, which starts at the stimulus.
    dt : time
        The sample interval.

    Returns
    -------
    ExpectedSweeps
        The three traces, with a value for each sample.

    Examples
    --------
    >>> release = CompoundBinomial(0.3, count=10)
    >>> expected = expected_sweeps(release, Quantum(size=2, decay="10 ms"), duration="50 ms", dt="1 ms")
    >>> print(f"{expected.mean[0]:.1f}, {expected.point_variance[0]:.1f}")
    6.0, 8.4
    """
    dt = scalar(dt, "ms", "dt", 1 / MAX_RATE, MAX_TIME)
    samples = round(scalar(duration, "ms", "duration", 2 * dt, MAX_TIME) / dt)
    affordable(samples, "samples", 1_000_000)
    age = np.arange(samples * OVERSAMPLING) * dt / OVERSAMPLING

    def dispersed(trace: np.ndarray) -> np.ndarray:
        """Return a finely sampled trace at the sweep's samples, averaged over the latency of release."""
        for wait in quantum.latency:
            edges = np.append(0, age + dt / OVERSAMPLING / 2)
            probability = -np.diff(np.exp(-edges / wait))
            trace = fftconvolve(trace, probability)[: len(age)]
        return trace[::OVERSAMPLING]

    size = quantum.size
    p_open = quantum.open_fraction(age)
    channel = size / quantum.channels if quantum.channels else 0.0
    mean_square_size = size**2 * (1 + quantum.size_cv**2)
    # For one quantum, these are the means of its response, of that times its area, and of that times itself.
    response = size * dispersed(p_open)
    times_area = dispersed(mean_square_size * quantum.decay * p_open + size * channel * quantum._mean_time_open(age))
    times_itself = dispersed(mean_square_size * p_open**2 + size * channel * p_open * (1 - p_open))
    sum_of_p = release.mean
    sum_of_p_squared = release.mean - release.variance
    return ExpectedSweeps(
        time=age[::OVERSAMPLING],
        mean=sum_of_p * response,
        product=sum_of_p * times_area - sum_of_p_squared * response * size * quantum.decay,
        point_variance=sum_of_p * times_itself - sum_of_p_squared * response**2,
    )
