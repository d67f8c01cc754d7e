"""The job that follows a circuit through whole cycles of a flickering light."""

import math
import threading
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...circuit.arrivals import steady_arrivals
from ...circuit.stimuli import Isomerizations
from ...engines.run import dividing
from ...measuring import Stretches, noise_key
from ...measuring.stretches import whole_trials
from ...scheduler import Arrays

FEWEST_SAMPLES = 32  # in a cycle, so that no harmonic below the 31st is taken for the fundamental


@dataclass(frozen=True)
class Cycles(Stretches):
    """Each rod absorbs background × (1 + contrast × cos(2π × frequency × t)) photons per second, while settling too.

    The result is the readout's complex amplitude at that frequency, in SI, for each independent group of stretches.
    """

    frequency: float  # Hz
    background: float  # photons per second per rod
    contrast: float
    duration: float  # seconds in all stretches together, at least

    @cached_property
    def samples_in_cycle(self) -> int:
        """The samples in one cycle. It is a whole number, so that the readout's mean adds nothing to its amplitude."""
        return max(FEWEST_SAMPLES, dividing(1 / self.frequency, self.setup.sample))

    @property
    def sample(self) -> float:
        return 1 / self.frequency / self.samples_in_cycle

    @property
    def noise(self) -> tuple[int, ...]:
        return (5, *noise_key(self.frequency))

    @cached_property
    def layout(self) -> tuple[int, int]:
        cycles = math.ceil(self.duration * self.frequency)
        stretches, cycles_per_stretch = whole_trials(
            self.setup, cycles, 1 / self.frequency, self.steady_rate(self.background), 1
        )
        return stretches, cycles_per_stretch * self.samples_in_cycle

    def absorbed(self, stretch: int, rng: np.random.Generator) -> Isomerizations:
        """Thin out photons that come at the peak rate, which leaves exactly the Poisson process of the sinusoid."""
        circuit = self.setup.circuit
        start = -self._settling * self.sample
        end = self.layout[1] * self.sample
        peak = self.background * (1 + self.contrast)
        times, rods = steady_arrivals(np.full(circuit.rods, peak), start, end, rng)
        flux = self.background * (1 + self.contrast * np.cos(2 * np.pi * self.frequency * times))
        kept = rng.uniform(0, peak, len(times)) < flux
        return Isomerizations.around(circuit, (times[kept], rods[kept]), start, end, rng)

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        angles = 2 * np.pi * np.arange(self.samples_in_cycle) / self.samples_in_cycle
        sums = []
        for output, _ in self.outputs(chunk, stop):
            cycles = output.reshape(-1, self.samples_in_cycle, output.shape[1])
            for mean_cycle in cycles.mean(axis=0, dtype=float).T:
                swing = mean_cycle - mean_cycle[0]  # which is exactly 0 if the readout never moves
                amplitude = 2 * np.mean(swing * np.exp(-1j * angles))
                sums.append({"stretches": np.array(1), "real": amplitude.real, "imaginary": amplitude.imag})
        return self.grouped(chunk, sums)

    def result(self, total: Arrays) -> np.ndarray:
        return (total["real"] + 1j * total["imaginary"]) / total["stretches"]
