"""Moments of a response, and what channel noise adds to them (Quastel 1997, Appendix 3)."""

from dataclasses import dataclass

from ...errors import InputError
from ...units import Value, scalar


@dataclass(frozen=True)
class Moments:
    """The mean of a response, and its second and third moments about the mean."""

    mean: float
    variance: float
    third_moment: float

    def area(self, *, channel: float, open_time: Value) -> "Moments":
        """The moments of the area, in height × seconds, if these are the moments of the height.

        The height is made of channels of amplitude `channel` that open together and close at random, so
        that cv² of the area exceeds cv² of the height by one over the mean number of channels.
        """
        unit, tau = self._channel(channel), scalar(open_time, "ms", "open_time", 0)
        return Moments(
            tau * self.mean,
            tau**2 * (self.variance + unit * self.mean),
            tau**3 * (self.third_moment + 3 * unit * self.variance + 2 * unit**2 * self.mean),
        )

    def height(self, *, channel: float, open_fraction: float) -> "Moments":
        """The moments of the height when each of its channels is open only with chance `open_fraction`."""
        unit, open_ = self._channel(channel), scalar(open_fraction, "", "open_fraction", 0, 1)
        flicker = unit * open_ * (1 - open_)
        return Moments(
            open_ * self.mean,
            open_**2 * self.variance + flicker * self.mean,
            open_**3 * self.third_moment + flicker * (3 * open_ * self.variance + unit * (1 - 2 * open_) * self.mean),
        )

    def _channel(self, channel: float) -> float:
        unit = scalar(channel, "", "channel")
        if unit * self.mean < 0:
            raise InputError(f"channel is {unit:g} but the mean is {self.mean:g}. Give both the same sign.")
        return unit
