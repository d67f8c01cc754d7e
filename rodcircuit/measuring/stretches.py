"""The job behind every measurement: independent stretches of one circuit, cut into chunks."""

import math
import threading
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import engines
from ..circuit.stimuli import Arrivals, Isomerizations, Light
from ..engines.holds import Hold
from ..engines.run import Batch, Run, Stream
from ..scheduler import Arrays, Job
from ..units import brian2
from .setup import GROUPS, LANES, LONGEST, Setup

CHUNK = {"compiled": 150_000.0, "brian2": 1000.0}  # rod-seconds in a chunk: a few tenths of a second of work
STRETCH_PHOTONS = 200_000  # brighter light gets shorter stretches, which keeps the memory flat
SETTLINGS = 6  # the length that a stretch of branched trials should have, in times of settling
ENGINE_NOISE = 1  # the seed word that parts the engine's noise from the light's


@dataclass(frozen=True)
class Stretches(Job):
    """A kind of job gives its `layout`, `noise` and `absorbed`, and reduces `outputs` in its `perform`."""

    setup: Setup

    @property
    @abstractmethod
    def layout(self) -> tuple[int, int]:
        """The number of stretches, and the samples in each."""

    @property
    @abstractmethod
    def noise(self) -> tuple[int, ...]:
        """Seed words that part this job's noise from that of the setup's other jobs."""

    @abstractmethod
    def absorbed(self, stretch: int, rng: np.random.Generator) -> Isomerizations:
        """What the rods absorb in one stretch. The time of settling is negative."""

    @property
    def sample(self) -> float:
        """Seconds between samples."""
        return self.setup.sample

    @property
    def chunk_work(self) -> float:
        """Rod-seconds in a chunk."""
        return CHUNK[self.setup.engine]

    @cached_property
    def work(self) -> float:
        """Rod-seconds to simulate. The cell and the discriminator cost about as much as two rods."""
        stretches, samples = self.layout
        return stretches * (samples + self._settling) * self.sample * (self.setup.circuit.rods + 2)

    @cached_property
    def chunks(self) -> range:
        """The first stretch of each chunk."""
        stretches = self.layout[0]
        width = LANES if self.setup.engine == "compiled" else 1
        return range(0, stretches, width * max(1, int(self.chunk_work * stretches / self.work / width)))

    @cached_property
    def _settling(self) -> int:
        return max(1, round(self.setup.settling / self.sample))

    @property
    def holds(self) -> tuple[Hold, ...]:
        """The stages that commands hold, by default none."""
        return ()

    def layout_for(self, duration: float) -> tuple[int, int]:
        """Return a layout whose stretches together last this many seconds."""
        stretches, seconds = self.setup.layout(duration)
        return stretches, max(1, round(seconds / self.sample))

    def steady_rate(self, flux: float) -> float:
        """Isomerizations a second in all rods: thermal events, and `flux` photons a second in each."""
        return flux * self.setup.circuit.rods + self.setup.circuit.each("rod.thermal_rate").sum()

    def in_steady_light(self, flux: float, more: Iterable[Arrivals], rng: np.random.Generator) -> Isomerizations:
        """Thermal events and `flux` photons a second in each rod, from the start of settling, and `more` photons."""
        circuit = self.setup.circuit
        settling = self.setup.settling
        end = self.layout[1] * self.sample
        times, rods = Light(flux * brian2.hertz).arrivals(circuit.rods, settling + end, rng)
        times, rods = (np.concatenate(each) for each in zip((times - settling, rods), *more, strict=True))
        return Isomerizations.around(circuit, (times, rods), -settling, end, rng)

    def light_of(self, stretches: range, seed: tuple[int, ...]) -> Iterable[Isomerizations]:
        """What the rods absorb in each of the stretches of one chunk, drawn as it is needed."""
        rng = np.random.default_rng(seed)
        return (self.absorbed(each, rng) for each in stretches)

    def stretches_in(self, chunk: int) -> range:
        """Those of one chunk."""
        return range(chunk, min(chunk + self.chunks.step, self.layout[0]))

    def seed_of(self, chunk: int) -> tuple[int, ...]:
        """Return the seed words of one chunk."""
        return (*self.setup.seed, *self.noise, chunk)

    def run_of(self, chunk: int) -> Run:
        """Return what the engine is asked to do for one chunk."""
        return Run(
            self.setup.circuit,
            seed=(*self.seed_of(chunk), ENGINE_NOISE),
            sample=self.sample,
            samples=self.layout[1],
            lead=self._settling,
            dt=self.setup.dt,
            drift_start=-self._settling * self.sample,
            hold_feedback=True,
            holds=self.holds,
        )

    def outputs(self, chunk: int, stop: threading.Event) -> Iterator[tuple[np.ndarray, Batch]]:
        """The readout in SI as [time, stretch], and each stretch's light, for as many as the engine takes at once.

        Each array is written over by the next.
        """
        run = self.run_of(chunk)
        absorbed = self.light_of(self.stretches_in(chunk), self.seed_of(chunk))
        output = np.empty((run.samples, 0), np.float32)
        for light, stream in engines.load(self.setup.engine).streams(run, absorbed):
            output = _filled(output, stream, stop)
            yield output, light

    def grouped(self, chunk: int, each_stretch: Iterable[Arrays]) -> Arrays:
        """Add a chunk's sums into the job's independent groups, which become the first axis, for the jackknife."""
        count = min(self.layout[0], GROUPS)
        groups = {}
        for stretch, sums in enumerate(each_stretch, chunk):
            for name, values in sums.items():
                if name not in groups:
                    groups[name] = np.zeros((count, *np.shape(values)))
                groups[name][stretch % count] += values
        return groups


def _filled(output: np.ndarray, stream: Stream, stop: threading.Event) -> np.ndarray:
    """The readout of a whole batch, in `output` if it fits there."""
    filled = 0
    for block in stream:
        if stop.is_set():
            raise InterruptedError
        values = block["output"]
        if values.shape[1] != output.shape[1]:
            output = np.empty((len(output), values.shape[1]), values.dtype)
        elif values.itemsize > output.itemsize:  # a kernel has gone over to double precision
            output = output.astype(values.dtype)
        output[filled : filled + len(values)] = values
        filled += len(values)
    return output


def whole_trials(
    setup: Setup, trials: float, length: float, photons_per_s: float, fewest: int, is_branched: bool = False
) -> tuple[int, int]:
    """Return the stretches that hold at least this many trials of `length` seconds, and the trials in each."""
    seconds = trials * length
    usual = setup.layout(seconds)[0]
    if is_branched:  # the trials are short, so settling would be most of the cost
        long_enough = max(seconds / LONGEST, min(GROUPS, seconds / (SETTLINGS * setup.settling)))
        usual = min(usual, LANES * math.ceil(long_enough / LANES))
    count = max(usual, LANES * math.ceil(seconds * photons_per_s / STRETCH_PHOTONS / LANES))
    each = max(fewest, math.ceil(trials / count - 1e-6))
    return min(count, LANES * math.ceil(trials / (each * LANES) - 1e-6)), each


class RodsInTurn:
    """Which rod each of `trials` trials tests: all of them in turn, as often as that goes.

    The trials that are left are evenly spaced among the rods in order of their values, so that each kind of rod
    gets its share however few the trials are.
    """

    def __init__(self, setup: Setup, trials: int, noise: tuple[int, ...]) -> None:
        self._rods = setup.circuit.rods
        left = trials % setup.circuit.rods
        self._whole_rounds = trials - left
        self._last_round = np.empty(0, int)
        if left:
            values = (np.asarray(value) for part in setup.circuit.parts for _, _, value in part.items())
            order = np.lexsort([np.arange(self._rods), *(each for each in values if each.shape == (self._rods,))])
            start = np.random.default_rng((*setup.seed, *noise, trials, trials)).random()
            self._last_round = order[((np.arange(left) + start) * self._rods / left).astype(int)]

    def __getitem__(self, trials: np.ndarray) -> np.ndarray:
        rods = trials % self._rods
        if len(self._last_round):
            late = trials >= self._whole_rounds
            rods[late] = self._last_round[rods[late]]
        return rods
