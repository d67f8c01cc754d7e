"""The job behind every measurement: independent stretches of one circuit, cut into chunks."""

import math
import threading
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import engines
from ..circuit import Circuit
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
    """A job that simulates independent stretches of one circuit.

    A subclass defines `layout`, `noise` and `absorbed`, and its `perform` reduces what `outputs` yields.
    """

    setup: Setup

    @property
    @abstractmethod
    def layout(self) -> tuple[int, int]:
        """The number of stretches, and the samples in each."""

    @property
    def stretch_count(self) -> int:
        """The number of stretches."""
        count, _ = self.layout
        return count

    @property
    def stretch_samples(self) -> int:
        """The samples in each stretch, without those of settling."""
        _, samples = self.layout
        return samples

    @property
    @abstractmethod
    def noise(self) -> tuple[int, ...]:
        """The seed words that set this job's noise apart from that of the setup's other jobs."""

    @abstractmethod
    def absorbed(self, stretch: int, rng: np.random.Generator) -> Isomerizations:
        """Return what the rods absorb in one stretch. Times during settling are negative."""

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
        width = LANES if self.setup.engine == "compiled" else 1  # stretches that the engine runs side by side
        batches_per_chunk = max(1, int(self.chunk_work * self.stretch_count / self.work / width))
        return range(0, self.stretch_count, width * batches_per_chunk)

    @cached_property
    def _settling(self) -> int:
        """The samples that are discarded while each stretch settles."""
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
        """Return the isomerizations a second in all rods: thermal events, and `flux` photons a second in each."""
        return flux * self.setup.circuit.rods + self.setup.circuit.each("rod.thermal_rate").sum()

    def in_steady_light(self, flux: float, more: Iterable[Arrivals], rng: np.random.Generator) -> Isomerizations:
        """Return thermal events and `flux` photons a second per rod, from the start of settling, with `more`."""
        circuit = self.setup.circuit
        settling = self.setup.settling
        end = self.stretch_samples * self.sample
        times, rods = Light(flux * brian2.hertz).arrivals(circuit.rods, settling + end, rng)
        all_times, all_rods = zip((times - settling, rods), *more, strict=True)
        times = np.concatenate(all_times)
        rods = np.concatenate(all_rods)
        return Isomerizations.around(circuit, (times, rods), -settling, end, rng)

    def light_of(self, stretches: range, seed: tuple[int, ...]) -> Iterable[Isomerizations]:
        """Return what the rods absorb in each stretch of one chunk. Each is drawn only when it is needed."""
        rng = np.random.default_rng(seed)
        return (self.absorbed(each, rng) for each in stretches)

    def stretches_in(self, chunk: int) -> range:
        """Return the numbers of the stretches in one chunk."""
        return range(chunk, min(chunk + self.chunks.step, self.stretch_count))

    def seed_of(self, chunk: int) -> tuple[int, ...]:
        """Return the seed words of one chunk."""
        return (*self.setup.seed, *self.noise, chunk)

    def run_of(self, chunk: int) -> Run:
        """Return what the engine is asked to do for one chunk."""
        return Run(
            self.setup.circuit,
            seed=(*self.seed_of(chunk), ENGINE_NOISE),
            sample=self.sample,
            samples=self.stretch_samples,
            lead=self._settling,
            dt=self.setup.dt,
            drift_start=-self._settling * self.sample,
            hold_feedback=True,
            holds=self.holds,
        )

    def outputs(self, chunk: int, stop: threading.Event) -> Iterator[tuple[np.ndarray, Batch]]:
        """Yield the readout in SI as [time, stretch], and each stretch's light, for each batch that the engine runs.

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
        count = min(self.stretch_count, GROUPS)
        groups: Arrays = {}
        for stretch, sums in enumerate(each_stretch, chunk):
            for name, values in sums.items():
                if name not in groups:
                    groups[name] = np.zeros((count, *np.shape(values)))
                groups[name][stretch % count] += values
        return groups


def _filled(output: np.ndarray, stream: Stream, stop: threading.Event) -> np.ndarray:
    """Return the readout of a whole batch, in the array `output` if it fits there."""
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
    usual, _ = setup.layout(seconds)
    if is_branched:  # the trials are short, so settling would be most of the cost
        long_enough = max(seconds / LONGEST, min(GROUPS, seconds / (SETTLINGS * setup.settling)))
        usual = min(usual, LANES * math.ceil(long_enough / LANES))
    count = max(usual, LANES * math.ceil(seconds * photons_per_s / STRETCH_PHOTONS / LANES))
    trials_per_stretch = max(fewest, math.ceil(trials / count - 1e-6))
    return min(count, LANES * math.ceil(trials / (trials_per_stretch * LANES) - 1e-6)), trials_per_stretch


class RodsInTurn:
    """Which rod each of `trials` trials tests: all of them in turn, as often as that goes.

    The trials that are left are evenly spaced among the rods in order of their values, so that each kind of rod
    gets its share however few the trials are.
    """

    def __init__(self, setup: Setup, trials: int, noise: tuple[int, ...]) -> None:
        self._rods = setup.circuit.rods
        left_over = trials % self._rods
        self._trials_in_whole_rounds = trials - left_over
        self._last_round = np.empty(0, int)
        if left_over:
            start = np.random.default_rng((*setup.seed, *noise, trials, trials)).random()
            ranks = ((np.arange(left_over) + start) * self._rods / left_over).astype(int)
            self._last_round = _rods_by_value(setup.circuit)[ranks]

    def __getitem__(self, trials: np.ndarray) -> np.ndarray:
        rods = trials % self._rods
        if len(self._last_round):
            late = trials >= self._trials_in_whole_rounds
            rods[late] = self._last_round[rods[late]]
        return rods


def _rods_by_value(circuit: Circuit) -> np.ndarray:
    """Return the rods' numbers, sorted by every parameter that has a value for each rod."""
    values = (np.asarray(value) for part in circuit.parts for _, _, value in part.items())
    for_each_rod = [each for each in values if each.shape == (circuit.rods,)]
    return np.lexsort([np.arange(circuit.rods), *for_each_rod])
