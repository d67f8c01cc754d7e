"""Gain, phase and the corner frequency, from independent estimates of the complex response at each frequency."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np
from scipy import stats
from scipy.interpolate import PchipInterpolator, make_interp_spline

from ...results import Estimate

FALSE_DETECTIONS = 0.01  # how often noise alone is taken for a response
DRAWS = 2000  # of the gains, for the corner's interval
FINE_POINTS = 400  # on which the interpolated gain is searched for the corner
WIDEST_GAP = 2.01  # the ratio of two frequencies between which the gain can be interpolated
LARGEST_LEAD = 90  # degrees by which the phase is taken to rise, at most, from one frequency to the next
HIGHEST_FIRST_PHASE = 225  # degrees, so that a readout that light lowers starts near 180, and not near -180


@dataclass(frozen=True)
class Response:
    """The mean of independent complex gains at one frequency, with its standard errors along it and across it."""

    mean: complex
    error_along: float
    error_across: float
    groups: int

    @classmethod
    def of(cls, gains: np.ndarray) -> "Response":
        """Return the mean of the independent groups' complex gains."""
        mean = complex(gains.mean())
        turned = gains * np.exp(-1j * np.angle(mean))
        return cls(mean, float(stats.sem(turned.real)), float(stats.sem(turned.imag)), len(gains))

    @property
    def is_detected(self) -> bool:
        """Whether it stands out of the noise. Noise alone has a positive gain, and a phase that means nothing."""
        variance = self.error_along**2 + self.error_across**2
        return bool(abs(self.mean) ** 2 > variance * stats.f.isf(FALSE_DETECTIONS, 2, 2 * self.groups - 2))

    @property
    def gain(self) -> Estimate:
        """The gain's magnitude. A response that is not detected has only an upper bound."""
        size = abs(self.mean)
        half_width = self._t_quantile * self.error_along
        if not self.is_detected:
            return Estimate(np.nan, 0, size + half_width)
        return Estimate(size, max(size - half_width, 0), size + half_width)

    def phase(self, highest: float) -> Estimate:
        """Return its angle in degrees, within the turn that ends at `highest`, with Fieller's interval."""
        if not self.is_detected:
            return Estimate()
        angle = highest - (highest - np.angle(self.mean, deg=True)) % 360
        half_width = np.degrees(np.arcsin(min(self._t_quantile * self.error_across / abs(self.mean), 1)))
        return Estimate(angle, angle - half_width, angle + half_width)

    @property
    def _t_quantile(self) -> float:
        """The standard errors in half of a 95% interval, by Student's t."""
        return float(stats.t.isf(0.025, self.groups - 1))


def phases_of(responses: Sequence[Response]) -> list[Estimate]:
    """Return the phases at rising frequencies, joined up so that a lag goes on past a whole turn."""
    phases = []
    highest: float = HIGHEST_FIRST_PHASE
    for response in responses:
        phases.append(response.phase(highest))
        if response.is_detected:
            highest = phases[-1] + LARGEST_LEAD
    return phases


def corner_of(frequencies: np.ndarray, responses: Sequence[Response], rng: np.random.Generator) -> Estimate:
    """Return the frequency at which the gain first falls to 1/√2 of that at the lowest frequency.

    The gain is interpolated by a smooth curve on logarithmic axes. The interval is widened on both sides by the
    difference that straight lines would make, and out to any gap in the frequencies that is too wide to show the curve.
    """
    detected = list(takewhile(lambda each: each.is_detected, responses))
    if len(detected) < 2:
        return Estimate()
    gains = np.column_stack([_gain_and_draws(each, rng) for each in detected])
    log_gains = np.log(gains / gains[:, :1])
    log_frequencies = np.log(frequencies[: len(detected)])
    fine = np.union1d(log_frequencies, np.linspace(log_frequencies[0], log_frequencies[-1], FINE_POINTS))
    smooth = Estimate.of(_half_power(fine, PchipInterpolator(log_frequencies, log_gains, axis=1)(fine)))
    straight = Estimate.of(_half_power(fine, make_interp_spline(log_frequencies, log_gains, k=1, axis=1)(fine)))
    interpolation_error = abs(smooth - straight)
    low = smooth.low - interpolation_error
    high = smooth.high + interpolation_error
    if gap := wide_gap_at(smooth, frequencies):
        below, above = gap
        low, high = np.minimum(low, below), np.maximum(high, above)
    return Estimate(smooth, np.maximum(low, frequencies[0]), high)


def wide_gap_at(corner: float, frequencies: np.ndarray) -> tuple[float, float] | None:
    """Return the frequencies on either side of the corner, if they are more than an octave apart."""
    for below, above in pairwise(frequencies):
        if below < corner <= above and above > WIDEST_GAP * below:
            return below, above
    return None


def _gain_and_draws(response: Response, rng: np.random.Generator) -> np.ndarray:
    """Return the gain, followed by draws from the distribution of its error."""
    errors = response.error_along * rng.standard_t(response.groups - 1, DRAWS)
    return np.abs(abs(response.mean) + np.append(0, errors))


def _half_power(log_frequencies: np.ndarray, log_gains: np.ndarray) -> np.ndarray:
    """Return the frequency at which each row, which starts at 0, first falls to half of the power, or else NaN."""
    excess = log_gains + np.log(2) / 2
    rows = np.flatnonzero((excess < 0).any(axis=1))
    after = (excess[rows] < 0).argmax(axis=1)
    fraction = excess[rows, after - 1] / (excess[rows, after - 1] - excess[rows, after])
    corners = np.full(len(log_gains), np.nan)
    corners[rows] = np.exp(log_frequencies[after - 1] + fraction * np.diff(log_frequencies)[after - 1])
    return corners
