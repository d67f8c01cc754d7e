"""One circuit as it is measured: its sampling, the time between trials, and how long it settles."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from ..circuit import Circuit
from ..detection.discriminator import Discriminator
from ..engines import adaptation_time, recovery_time
from ..engines.run import dividing
from ..model.time_terms import reads_the_time

SAMPLE = 4e-3  # seconds between the samples that the discriminator sees, at most
LANES = 16  # stretches come in multiples of this, the compiled engine's width
GROUPS = 64  # the scatter of stretches gives the interval, so there are this many unless they would be very short
LONGEST = 256.0  # seconds in a stretch. Memory follows this and not the duration.


@dataclass(frozen=True)
class Setup:
    """One circuit under one discriminator, on one engine. Setups with one `seed` get the same noise."""

    circuit: Circuit
    discriminator: Discriminator
    engine: str
    dt: float | None
    seed: tuple[int, ...]

    def seeded(self, *words: int) -> "Setup":
        """Return this setup with these words as its seed."""
        return replace(self, seed=words)

    @property
    def _window(self) -> float:
        """The discriminator's window, in seconds."""
        return float(cast(float, self.discriminator.window))

    @cached_property
    def taps(self) -> int:
        """Samples in the discriminator's window."""
        return max(25, dividing(self._window, SAMPLE))

    @cached_property
    def sample(self) -> float:
        """Seconds between samples."""
        return self._window / self.taps

    @cached_property
    def span(self) -> int:
        """Samples after a photon in which the window may lie: half of the time to the next photon."""
        latency = self.discriminator.latency
        fixed_latency = 0 if isinstance(latency, str) else float(cast(float, latency))
        half_of_recovery = round(recovery_time(self.circuit) / 2 / self.sample)
        return max(half_of_recovery, round(fixed_latency / self.sample) + 2 * self.taps)

    @property
    def trial(self) -> float:
        """Seconds from one photon to the next."""
        return 2 * self.span * self.sample

    @cached_property
    def settling(self) -> float:
        """Seconds that are discarded first. Drift and feedback are measured once they have settled."""
        return round((self.trial + adaptation_time(self.circuit)) / self.sample) * self.sample

    @cached_property
    def can_branch(self) -> bool:
        """Whether trials can branch off one run. Going back to a saved state would break a user's terms in `t`."""
        return self.engine == "compiled" and not reads_the_time(self.circuit.model)

    def work(self, trials: float) -> float:
        """Return about the rod-seconds that so many trials take. The cell costs about as much as two rods."""
        return trials * self.trial * (self.circuit.rods + 2)

    def layout(self, seconds: float) -> tuple[int, float]:
        """Return the number of independent stretches that make up this much time, and the seconds in each."""
        within_memory = LONGEST / 4 if self.circuit.rods > 100 else LONGEST
        worth_settling_for = min(self.settling, 8 * LONGEST)
        longest = max(within_memory, worth_settling_for)
        for_the_interval = min(GROUPS, seconds / (8 * self.trial))
        count = max(seconds / longest, for_the_interval)
        stretches = LANES * math.ceil(count / LANES)
        return stretches, seconds / stretches


def noise_key(*numbers: float) -> tuple[int, ...]:
    """Return seed words that tie noise to these values, and not to their position in a list."""
    return tuple(np.array(numbers, "<f8").view("<u4").tolist())
