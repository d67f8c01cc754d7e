"""The simulations that measure one circuit, cut into chunks that any worker can run.

How a job is cut, and each chunk's noise, follow from the job alone. So a seed gives the same numbers on any
number of workers, in any order, and after any interruption.
"""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add
from typing import Any, Literal

import numpy as np

from .. import __version__, engines
from ..circuit import Circuit
from ..circuit.stimuli import Isomerizations
from ..detection.discriminator import Discriminator
from ..detection.tally import Tally
from ..detection.template import Template
from ..engines.filters import adaptation_time, recovery_time
from ..engines.run import Run, dividing

SAMPLE = 4e-3  # seconds between the samples that the discriminator sees, at most
GROUP = 16  # stretches come in multiples of this, the compiled engine's width
STRETCHES = 64  # their scatter gives the interval, so there are this many unless they would be very short
LONGEST = 256.0  # seconds in a stretch. Memory follows this and not the duration.
CHUNK = {"compiled": 150_000.0, "brian2": 1000.0}  # rod-seconds in a chunk: a few tenths of a second of work

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Bench:
    """One circuit under one discriminator, on one engine."""

    circuit: Circuit
    discriminator: Discriminator
    engine: str
    dt: float | None
    seed: tuple[int, ...]

    @cached_property
    def taps(self) -> int:
        """Samples in the discriminator's window."""
        return max(25, dividing(float(self.discriminator.window), SAMPLE))

    @property
    def sample(self) -> float:
        return float(self.discriminator.window) / self.taps

    @cached_property
    def span(self) -> int:
        """Samples after a photon in which the window may lie: half of the time to the next photon."""
        fixed = 0 if isinstance(self.discriminator.latency, str) else float(self.discriminator.latency)
        return max(round(recovery_time(self.circuit) / 2 / self.sample), round(fixed / self.sample) + 2 * self.taps)

    @property
    def trial(self) -> float:
        """Seconds from one photon to the next."""
        return 2 * self.span * self.sample

    @cached_property
    def lead(self) -> int:
        """Samples that are discarded first. Drift and feedback are measured once they have settled."""
        return round((self.trial + adaptation_time(self.circuit)) / self.sample)

    def layout(self, seconds: float) -> tuple[int, float]:
        """The number and the length of stretches that make up this much time."""
        longest = max(LONGEST / (4 if self.circuit.rods > 100 else 1), min(self.lead * self.sample, 8 * LONGEST))
        count = max(seconds / longest, min(STRETCHES, seconds / (8 * self.trial)))
        stretches = GROUP * math.ceil(count / GROUP)
        return stretches, seconds / stretches


@dataclass(frozen=True)
class Job:
    """Darkness of `amount` seconds, or `amount` photon trials. With no template yet it is a pilot, to fit one."""

    bench: Bench
    kind: Literal["dark", "photons"]
    amount: float
    round: int = 0  # each has its own noise, and 0 is the pilot
    template: Template | None = None
    version: str = __version__

    @cached_property
    def layout(self) -> tuple[int, int]:
        """The number of stretches, and the samples in each."""
        bench = self.bench
        stretches, seconds = bench.layout(self.amount * (1 if self.kind == "dark" else bench.trial))
        if self.kind == "dark":
            return stretches, math.ceil(seconds / bench.sample - 1e-6) + bench.taps - 1
        return stretches, math.ceil(seconds / bench.trial - 1e-6) * 2 * bench.span

    @property
    def work(self) -> float:
        """Rod-seconds to simulate. The cell and the discriminator cost about as much as two rods."""
        stretches, samples = self.layout
        return stretches * (samples + self.bench.lead) * self.bench.sample * (self.bench.circuit.rods + 2)

    @cached_property
    def chunks(self) -> range:
        """The first stretch of each chunk."""
        stretches, width = self.layout[0], GROUP if self.bench.engine == "compiled" else 1
        work = CHUNK[self.bench.engine] / (5 if self.template is None else 1)  # all else waits for a pilot
        size = width * max(1, int(work * stretches / self.work / width))
        return range(0, stretches, size)


def perform(job: Job, first: int, stop: threading.Event | None = None) -> Arrays:
    """Run one chunk."""
    if job.version != __version__:
        raise RuntimeError(f"a worker has rodcircuit {__version__}, not {job.version}. Install the same one there")
    bench, stretches = job.bench, range(first, min(first + job.chunks.step, job.layout[0]))
    voltages = _voltages(job, stretches, stop)
    if job.kind == "photons":
        voltages = (each.reshape(-1, 2 * bench.span, each.shape[1])[:, : bench.span] for each in voltages)
    if job.template is None:
        return {str(first): np.concatenate(list(voltages), axis=-1)}
    tally = job.template.tally_dark if job.kind == "dark" else job.template.tally_photons
    return vars(reduce(add, map(tally, voltages)))


def merged(total: Arrays, chunk: Arrays) -> Arrays:
    """A job's arrays so far, with one more chunk's."""
    return total | {name: total[name] + values if name in total else values for name, values in chunk.items()}


def result_of(job: Job, arrays: Arrays) -> Any:
    """A tally, or a pilot's voltages: darkness as [time, stretch], and responses as [trial, time]."""
    if job.template is not None:
        return Tally(**arrays)
    voltages = np.concatenate([arrays[str(first)] for first in job.chunks], axis=-1)
    return voltages if job.kind == "dark" else voltages.transpose(0, 2, 1).reshape(-1, job.bench.span)


def _voltages(job: Job, stretches: range, stop: threading.Event | None) -> Iterator[np.ndarray]:
    """The cell's output as [time, stretch], for as many stretches at a time as the engine takes."""
    bench, samples, engine = job.bench, job.layout[1], engines.load(job.bench.engine)
    for first in stretches[:: engine.WIDTH]:
        seed = (*bench.seed, int(job.kind == "dark"), job.round, first)
        rng = np.random.default_rng(seed)
        light = tuple(_light(job, stretch, rng) for stretch in range(first, first + engine.WIDTH))
        start = -bench.lead * bench.sample
        run = Run(
            bench.circuit, light, (*seed, 1), bench.sample, samples, bench.lead,
            dt=bench.dt, drift_start=start, hold_feedback=True,
        )  # fmt: skip
        blocks = []
        for block in engine.stream(run):
            if stop is not None and stop.is_set():
                raise InterruptedError
            blocks.append(block["output"])
        yield np.concatenate(blocks)


def _light(job: Job, stretch: int, rng: np.random.Generator) -> Isomerizations:
    """One photon to each rod in turn. Thermal events calibrate feedback, and end before the measurement."""
    bench, trials = job.bench, 0 if job.kind == "dark" else job.layout[1] // (2 * job.bench.span)
    turns = np.arange(trials)
    photons = (bench.trial * turns, (stretch * trials + turns) % bench.circuit.rods)
    return Isomerizations.around(bench.circuit, photons, -bench.lead * bench.sample, -bench.trial, rng)
