"""The job behind the protocols: flashes and blanks in a random order, as in an experiment.

Whatever one trial leaves behind then falls on flashes and blanks alike, and cannot help to tell them apart.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from ..circuit.stimuli import Arrivals
from ..engines import response_time
from . import EachTrial, Setup

ORDER_NOISE = 3  # the seed word of the order


@dataclass(frozen=True)
class Interleaved(EachTrial):
    """A flash `at` seconds into each trial, with a Poisson number of photons spread over the `lit` rods."""

    _: KW_ONLY
    photons: tuple[float, ...]  # the mean in each kind of trial
    repeats: tuple[int, ...]  # the trials of each kind
    at: float
    lit: tuple[int, ...] | None = None  # by default, all
    exact: bool = False  # whether each flash has exactly that many photons, in place of a Poisson number

    @cached_property
    def kinds(self) -> np.ndarray:
        """For each trial of the result, its place in `photons`."""
        rng = np.random.default_rng((*self.setup.seed, *self.noise, ORDER_NOISE, ORDER_NOISE))
        return rng.permutation(np.repeat(np.arange(len(self.repeats)), self.repeats))

    def _test_photons(self, length: float) -> float:
        return float(np.average(self.photons, weights=self.repeats))

    def _test_light(self, stretch: int, rng: np.random.Generator) -> Iterator[Arrivals]:
        each = self.layout[1] // self.samples
        means = np.take(self.photons, self.kinds[stretch * each : (stretch + 1) * each])
        counts = means.astype(int) if self.exact else rng.poisson(means)
        times = np.repeat(self.at + self.samples * self.sample * np.arange(len(counts)), counts)
        rods = rng.choice(self.setup.circuit.rods if self.lit is None else self.lit, len(times))
        return iter([(times, rods)])  # drawn now, so before the steady light


def trial_length(setup: Setup, strength: float) -> float:
    """Seconds for the circuit to forget a flash of this many photons a rod. Each e-fold adds a time of decay."""
    return setup.trial + response_time(setup.circuit) * math.log1p(strength)


def interleaved(
    setup: Setup,
    photons: Sequence[float] | np.ndarray,
    repeats: Sequence[int],
    summary: Callable[[np.ndarray], np.ndarray],
    **options: object,
) -> Interleaved:
    """The job for these kinds of trial. The `options` are those of `Interleaved` and of `Trials`."""
    kinds = {"photons": tuple(map(float, photons)), "repeats": tuple(repeats)}
    return Interleaved(setup, None, sum(repeats), summary, **kinds, **options)  # type: ignore[arg-type]
