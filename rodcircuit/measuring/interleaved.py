"""The job behind the protocols: flashes of several strengths in a random order, each from a state of darkness.

Each trial first goes on with one run in darkness, or in the background, and then has its flash. Where the engine can,
it then goes back to the state before the flash. Otherwise it waits for the response to die away.
"""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..circuit.stimuli import Arrivals
from ..engines import fading_time, response_time
from .setup import Setup
from .trials import EachTrial

MOST_OF_A_TRIAL = 0.75  # of the time between photons in a row: by then, a response is too small to matter
ORDER_NOISE = 3  # the seed word of the order


@dataclass(frozen=True)
class FromDarkness(EachTrial):
    """Trials whose length and branching come from `timing`. A checkpoint keeps them under their own edition."""

    edition = "from-darkness"


@dataclass(frozen=True)
class Interleaved(FromDarkness):
    """A flash `at` seconds into each trial, with a Poisson number of photons spread over the `lit` rods."""

    _: KW_ONLY
    photons: tuple[float, ...]  # the mean in each kind of trial
    repeats: tuple[int, ...]  # the trials of each kind
    at: float
    lit: tuple[int, ...] | None = None  # by default, all
    exact: bool = False  # whether each flash has exactly that many photons, in place of a Poisson number

    @cached_property
    def kinds(self) -> np.ndarray:
        """The index in `photons` of each trial's strength, in the order of the result."""
        rng = np.random.default_rng((*self.setup.seed, *self.noise, ORDER_NOISE, ORDER_NOISE))
        return rng.permutation(np.repeat(np.arange(len(self.repeats)), self.repeats))

    def _test_photons(self, length: float) -> float:
        return float(np.average(self.photons, weights=self.repeats))

    def _test_light(self, stretch: int, rng: np.random.Generator) -> Iterator[Arrivals]:
        first = stretch * self.trials_per_stretch
        means = np.take(self.photons, self.kinds[first : first + self.trials_per_stretch])
        counts = means.astype(int) if self.exact else rng.poisson(means)
        times = np.repeat(self.at + self.samples * self.sample * np.arange(len(counts)), counts)
        lit = self.setup.circuit.rods if self.lit is None else self.lit
        rods = rng.choice(lit, len(times))
        return iter([(times, rods)])  # not a generator, since these are drawn before the steady light is


def timing(setup: Setup, before: float, after: float, strength: float) -> dict[str, Any]:
    """Return `length` and `branch_at` for trials that need so many seconds `before` their flash and `after` it.

    `strength` is the brightest flash in photons a rod, which a trial that cannot branch must wait out.
    """
    if setup.can_branch:
        return {"length": before + after, "branch_at": before}
    return {"length": before + max(after, setup.trial + _longer_for(setup, strength)), "branch_at": None}


def response_length(setup: Setup, strength: float) -> float:
    """Return the seconds in which the response to a flash of this many photons a rod dies away."""
    fading = min(fading_time(setup.circuit), MOST_OF_A_TRIAL * setup.trial)
    return fading + _longer_for(setup, strength)


def _longer_for(setup: Setup, strength: float) -> float:
    """Return the seconds by which a flash outlasts one photon. Each e-fold adds a time of decay."""
    return response_time(setup.circuit) * math.log1p(strength)
