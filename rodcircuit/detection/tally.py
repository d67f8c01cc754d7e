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
_AROUND = np.clip(
    np.arange(BINS + 1) + np.array([[-4], [5]]), 0, BINS
)  # where the neighbours of each bin start and end


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums over independent stretches of n, the number of scores, and of a, how many lie in each bin or above.

    A position on the scale is a real number: 7.25 is a quarter of the way through bin 7.
    """

    above: np.ndarray  # Σ a
    squares: np.ndarray  # Σ a²
    products: np.ndarray  # Σ a n
    stretches: np.ndarray
    events: np.ndarray  # by the event rule, at each event level

    @classmethod
    def of(cls, batches: Iterable[np.ndarray], levels: np.ndarray | None = None, dead: int = 0) -> "Tally":
        """From arrays of bins as [time, stretch], none wider than the first. With `levels` it counts events too."""
        sums, stretches = np.zeros((3, BINS + 1), np.int64), 0
        for bins in batches:
            if not stretches:
                counts = np.empty((bins.shape[1], BINS), np.int32)
                ready, events = np.zeros((2, bins.shape[1], EVENT_LEVELS), np.int32)
            kernels.add_stretches(bins, counts, sums)
            if levels is not None:
                kernels.count_events(bins, levels, dead, ready, events)
            stretches += bins.shape[1]
        return cls(sums[0], sums[1], sums[2], np.array(stretches), events.sum(axis=0, dtype=np.int64))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(**{name: value + getattr(other, name) for name, value in vars(self).items()})

    @property
    def total(self) -> int:
        """The number of scores."""
        return int(self.above[0])

    def share_above(self, position: float | np.ndarray) -> Any:
        """The fraction of scores above a position."""
        return _for_each(kernels.shares_above, self.above, position)

    def position(self, share: float | np.ndarray) -> Any:
        """Where this fraction of scores lies above. In a gap between scores, that is the middle of the gap."""
        return _for_each(kernels.positions, self.above, share)

    def is_tie(self, index: Any) -> Any:
        """Whether a bin holds one repeated value, such as the resting voltage, that no criterion can split."""
        first, end = _AROUND[0][index], _AROUND[1][index]
        own = self.above[index] - self.above[index + 1]
        return own >= 8 + 8 * (self.above[first] - self.above[end] - own) / (end - first - 1)

    def dispersion(self, bins: int | slice = slice(None)) -> Any:
        """For each bin, the variance of the count above it over that of independent scores. NaN if there is none.

        It is measured between stretches, so it holds whatever the correlation within them.
        """
        above, stretches = self.above[bins], int(self.stretches)
        share = above / self.total
        scatter = self.squares[bins] - 2 * share * self.products[bins] + share**2 * self.squares[0]
        with np.errstate(all="ignore"):
            return scatter * stretches / (stretches - 1) / (above * (1 - share))

    def clump(self, position: float, otherwise: float) -> float:
        """How many dark scores make one independent observation at this position.

        Where excursions are few, lower levels stand in: they have more, and longer ones, which errs wide.
        """
        dispersion, index = self.dispersion(), int(position)
        with np.errstate(invalid="ignore"):
            plenty = np.minimum(self.above, self.total - self.above) >= ENOUGH * np.maximum(dispersion, 1)
        lower = np.flatnonzero(plenty[: index + 1])
        size = np.fmax(dispersion[index], dispersion[lower[-1]] if len(lower) else otherwise)
        return float(max(size, 1) * (stdtrit(max(int(self.stretches) - 1, 1), 0.975) / Z) ** 2)

    def design_effect(self, position: float) -> float:
        """How many photon trials make one independent observation: 1, unless stretches clearly differ."""
        dispersion = self.dispersion(int(position))
        return float(dispersion) if dispersion > 1 + 2 * np.sqrt(2 / max(int(self.stretches) - 1, 1)) else 1.0


def _for_each(kernel: Callable[..., None], above: np.ndarray, given: float | np.ndarray) -> Any:
    values = np.array(given, float, order="C")
    kernel(above, values.reshape(-1))
    return values[()]


def share_interval(share: float, observations: float) -> tuple[float, float]:
    """The 95% interval of a fraction of independent observations: Jeffreys's, and exact for none or all."""
    hits, never = share * observations, 0.025 ** (1 / observations)
    low, high = betaincinv(hits + 0.5, observations - hits + 0.5, [0.025, 0.975])
    return float(min(low, never, share)), float(max(high, 1 - never, share))
