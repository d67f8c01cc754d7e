"""Moments of a response, and what channel noise adds to them (Quastel 1997, Appendix 3)."""

from dataclasses import dataclass

from ...errors import InputError
from ...units import Value, scalar


@dataclass(frozen=True)
class Moments:
    """The first three moments of a response.

    Attributes
    ----------
    mean : float
        In the unit of the response.
    variance, third_moment : float
        About the mean, in the square and the cube of that unit.
    """

    mean: float
    variance: float
    third_moment: float

    def area(self, *, channel: float, open_time: Value) -> "Moments":
        """Return the moments of the response's area, if these are the moments of its height (Appendix 3).

        The height is made of channels that open together and close at random. So cv² of the area exceeds cv² of
        the height by one over the mean number of channels.

        Parameters
        ----------
        channel : float
            The amplitude of one channel, in the unit and with the sign of the height.
        open_time : time
            The mean time for which a channel stays open.

        Returns
        -------
        Moments
            In the unit of the height times seconds.
        """
        channel = self._checked_channel(channel)
        tau = scalar(open_time, "ms", "open_time", 0)
        return Moments(
            mean=tau * self.mean,
            variance=tau**2 * (self.variance + channel * self.mean),
            third_moment=tau**3 * (self.third_moment + 3 * channel * self.variance + 2 * channel**2 * self.mean),
        )

    def height(self, *, channel: float, open_fraction: float) -> "Moments":
        """Return the moments of the height when only some of its channels are open, each at random.

        Parameters
        ----------
        channel : float
            The amplitude of one channel, in the unit and with the sign of the height.
        open_fraction : float
            The probability that a channel is open.

        Returns
        -------
        Moments
            In the unit of the height.
        """
        channel = self._checked_channel(channel)
        p_open = scalar(open_fraction, "", "open_fraction", 0, 1)
        gating = channel * p_open * (1 - p_open)  # the variance that gating adds, for each unit of the mean
        third_of_gating = gating * (3 * p_open * self.variance + channel * (1 - 2 * p_open) * self.mean)
        return Moments(
            mean=p_open * self.mean,
            variance=p_open**2 * self.variance + gating * self.mean,
            third_moment=p_open**3 * self.third_moment + third_of_gating,
        )

    def _checked_channel(self, channel: float) -> float:
        """Return a channel's amplitude, which must have the sign of the response."""
        amplitude = scalar(channel, "", "channel")
        if amplitude * self.mean < 0:
            raise InputError(f"channel is {amplitude:g} but the mean is {self.mean:g}. Give both the same sign.")
        return amplitude
