"""The job that holds every rod at one voltage, and averages the stages after it."""

import threading
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ... import engines
from ...circuit.command import Command
from ...circuit.stimuli import Isomerizations
from ...engines.holds import Hold, holds_of
from ...engines.run import Stream
from ...measuring import Stretches, noise_key
from ...scheduler import Arrays
from ...units import brian2


@dataclass(frozen=True)
class SteadyVoltage(Stretches):
    """A job that holds every rod at one voltage.

    Its result has the "means" of `stages` in SI, summed over the "stretches" of each independent group.
    """

    voltage: float  # from the dark voltage, in volts
    duration: float  # seconds in all stretches together
    stages: tuple[str, ...]

    @cached_property
    def layout(self) -> tuple[int, int]:
        return self.layout_for(self.duration)

    @property
    def noise(self) -> tuple[int, ...]:
        return noise_key(self.voltage)

    @cached_property
    def holds(self) -> tuple[Hold, ...]:
        return holds_of(self.setup.circuit, Command("rod", self.voltage * brian2.volt))

    def absorbed(self, stretch: int, rng: np.random.Generator) -> Isomerizations:
        """Return no isomerizations, since none can move a held rod."""
        return Isomerizations.none()

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        run = replace(self.run_of(chunk), record=self.stages)
        absorbed = self.light_of(self.stretches_in(chunk), self.seed_of(chunk))
        batches = engines.load(self.setup.engine).streams(run, absorbed)
        means = np.concatenate([self._means(stream, stop) for _, stream in batches])
        return self.grouped(chunk, ({"stretches": np.array(1), "means": each} for each in means))

    def _means(self, stream: Stream, stop: threading.Event) -> np.ndarray:
        """Return the means over time and rods, as [stretch, stage]."""
        sums = []
        for block in stream:
            if stop.is_set():
                raise InterruptedError
            sums.append([block[stage].sum(axis=0, dtype=float).mean(axis=0) for stage in self.stages])
        return np.sum(sums, axis=0).T / self.layout[1]
