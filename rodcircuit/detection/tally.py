"""Scores counted on a fixed scale. Tallies are whole numbers, so they add up alike in any order."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaincinv, stdtrit

from ..results.numbers import Z
from . import kernels
from .kernels import BINS, EVENT_LEVELS

ENOUGH = 20  # independent excursions from which their spread can be judged
POSITIONS = np.arange(BINS + 1.0)  # at which the bins start
# Where the neighbourhood of each bin starts and ends. It has up to four bins on either side.
_NEIGHBOURS_START = np.clip(np.arange(BINS + 1) - 4, 0, BINS)
_NEIGHBOURS_END = np.clip(np.arange(BINS + 1) + 5, 0, BINS)


@dataclass(frozen=True, eq=False)
class Tally:
    """A cumulative histogram of scores, with the sums that give its variance between independent stretches.

    In each stretch, n is the number of scores, and a is how many of them lie in a given bin or above it.
    A position on the scale is a real number: 7.25 is a quarter of the way through bin 7.
    """

    above: np.ndarray  # Σ a
    squares: np.ndarray  # Σ a²
    products: np.ndarray  # Σ a n
    stretches: np.ndarray
    events: np.ndarray  # by the event rule, at each event level

    @classmethod
    def of(cls, batches: Iterable[np.ndarray], levels: np.ndarray | None = None, dead: int = 0) -> "Tally":
        """Count arrays of bins as [time, stretch], none wider than the first.

        With `levels` it also counts by the event rule, in which each detection is followed by `dead` samples of
        dead time.
        """
        sums = np.zeros((3, BINS + 1), np.int64)
        stretches = 0
        for bins in batches:
            if not stretches:
                counts = np.empty((bins.shape[1], BINS), np.int32)
                ready, events = np.zeros((2, bins.shape[1], EVENT_LEVELS), np.int32)
            kernels.add_stretches(bins, counts, sums)
            if levels is not None:
                kernels.count_events(bins, levels, dead, ready, events)
            stretches += bins.shape[1]
        above, squares, products = sums
        return cls(above, squares, products, np.array(stretches), events.sum(axis=0, dtype=np.int64))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(**{name: value + getattr(other, name) for name, value in vars(self).items()})

    @property
    def total(self) -> int:
        """The number of scores."""
        return int(self.above[0])

    def fraction_above(self, position: float | np.ndarray) -> Any:
        """Return the fraction of scores above a position."""
        return _for_each(kernels.shares_above, self.above, position)

    def position(self, share: float | np.ndarray) -> Any:
        """Return the position that this fraction of scores lies above. In a gap, it is the middle of the gap."""
        return _for_each(kernels.positions, self.above, share)

    def is_tie(self, index: int | np.ndarray) -> Any:
        """Return whether a bin holds one repeated value, such as the resting voltage, that no criterion can split.

        It does if it has far more scores than the mean of its neighbours.
        """
        start, end = _NEIGHBOURS_START[index], _NEIGHBOURS_END[index]
        in_bin = self.above[index] - self.above[index + 1]
        in_neighbours = self.above[start] - self.above[end] - in_bin
        return in_bin >= 8 + 8 * in_neighbours / (end - start - 1)

    def dispersion(self, bins: int | slice = slice(None)) -> Any:
        """Return the variance of the count above each bin, relative to that for independent scores.

        It is measured between stretches, so it holds whatever the correlation within them. It is NaN where no score,
        or every score, lies above the bin.
        """
        above = self.above[bins]
        stretches = int(self.stretches)
        share = above / self.total
        scatter = self.squares[bins] - 2 * share * self.products[bins] + share**2 * self.squares[0]
        with np.errstate(all="ignore"):
            return scatter * stretches / (stretches - 1) / (above * (1 - share))

    def scores_per_observation(self, position: float, otherwise: float) -> float:
        """Return how many dark scores make one independent observation at this position.

        Where excursions are few, lower levels stand in: they have more and longer ones, so the interval errs wide.
        If no level has enough, `otherwise` stands in. Student's t allows for a small number of stretches.
        """
        dispersion = self.dispersion()
        index = int(position)
        with np.errstate(invalid="ignore"):
            has_enough = np.minimum(self.above, self.total - self.above) >= ENOUGH * np.maximum(dispersion, 1)
        lower_bins = np.flatnonzero(has_enough[: index + 1])
        stand_in = dispersion[lower_bins[-1]] if len(lower_bins) else otherwise
        size = np.fmax(dispersion[index], stand_in)
        return float(max(size, 1) * (stdtrit(self._degrees_of_freedom, 0.975) / Z) ** 2)

    def design_effect(self, position: float) -> float:
        """Return how many photon trials make one independent observation: 1, unless stretches clearly differ."""
        dispersion = self.dispersion(int(position))
        standard_error = np.sqrt(2 / self._degrees_of_freedom)
        return float(dispersion) if dispersion > 1 + 2 * standard_error else 1.0

    @property
    def _degrees_of_freedom(self) -> int:
        return max(int(self.stretches) - 1, 1)


def _for_each(kernel: Callable[..., None], above: np.ndarray, given: float | np.ndarray) -> Any:
    """Apply a kernel that overwrites its values to a copy of one number or an array, and return the copy."""
    values = np.array(given, float, order="C")
    kernel(above, values.reshape(-1))
    return values[()]


def fraction_interval(share: float, observations: float) -> tuple[float, float]:
    """Return the 95% interval of a fraction of independent observations: Jeffreys's, and exact for none or all."""
    hits = share * observations
    low, high = betaincinv(hits + 0.5, observations - hits + 0.5, [0.025, 0.975])
    low_if_all_hit = 0.025 ** (1 / observations)
    return float(min(low, low_if_all_hit, share)), float(max(high, 1 - low_if_all_hit, share))
