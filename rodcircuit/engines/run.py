"""What an engine is asked to do, and what it can record. Both engines read this and nothing else."""

import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from itertools import islice
from math import inf
from typing import NamedTuple

import numpy as np

from ..circuit import Circuit
from ..circuit.stimuli import Isomerizations
from ..errors import InputError, unknown
from ..model import Model, Stage
from ..model.description import TRACE_START, VESICLES
from ..model.held import with_held
from .holds import Hold

NEVER = 1e12  # seconds: the time of an end mark in a list of events
VESICLE = np.dtype([("seconds", "f8"), ("rod", "i4"), ("stretch", "i4"), ("count", "i4")], align=True)
_OPTIONAL_STAGES = ("glutamate", "binding", "messenger", "cgmp", "count", "coupling", "current", "spikes")
_SPIKES_SEED_WORD = 4  # it follows the run's seed, so that spikes have random numbers of their own

# A piece of a run: arrays of [time, stretch] or [time, cell, stretch] in SI, and VESICLE rows. The engine may write
# over them once the next is asked for.
Block = dict[str, np.ndarray]
Stream = Iterator[Block]
Batch = tuple[Isomerizations, ...]  # the light of each of the stretches that an engine takes side by side
Streams = Iterator[tuple[Batch, Stream]]  # each must be read to its end before the next


def readout(circuit: Circuit) -> Stage:
    """Return the stage that measurements read, which a run records as "output"."""
    return circuit.model.stages["output"]


def recordable(model: Model) -> list[str]:
    """Return the stages that a model has, in the order that a signal passes them."""
    names = list(model.stages)
    return [*names[:3], VESICLES, *names[3:]]  # vesicles follow the rod, its terminal and the release rate


def check_stage(model: Model, name: object) -> None:
    """Refuse a name that cannot be recorded."""
    if name in _OPTIONAL_STAGES and name not in model.stages:
        raise InputError(f"this circuit has no {name}. It has: {', '.join(recordable(model))}.")
    if name not in recordable(model):
        raise unknown("stage", name, recordable(model))


class Branches(NamedTuple):
    """Trials of `period` samples that branch off one run, so that none has to wait for the last to die away.

    The first `trunk` samples of each trial continue the run. The rest are a branch, after which every variable goes
    back to where the branch began. The clock and the random numbers go on. Only the compiled engine can do this.
    """

    period: int
    trunk: int


@dataclass(frozen=True)
class Run:
    """Independent stretches of one circuit, sampled at 0, `sample`, 2 `sample` and so on. Times are in seconds."""

    circuit: Circuit
    seed: tuple[int, ...]
    sample: float
    samples: int
    lead: int  # samples before time 0 that let the circuit settle; at least one
    record: tuple[str, ...] = ("output",)
    dt: float | None = None  # the longest step allowed, or the engine's own choice
    drift_start: float = 0.0  # the time from which drift.onset counts
    hold_feedback: bool = False  # keep the slow feedback as it is at time 0, whatever photons follow
    vesicles: np.ndarray | None = None  # VESICLE rows that replace release
    is_pilot: bool = False  # it only checks the step, so its release is regular and it warns of nothing
    holds: tuple[Hold, ...] = ()  # the stages that commands hold
    source_seeds: Mapping[str, tuple[int, ...]] | None = None  # in place of `seed`, one for each source of noise
    branches: Branches | None = None  # from time 0 on

    @property
    def model(self) -> Model:
        """Return the circuit's model, with a switch at each held stage."""
        if not self.holds:
            return self.circuit.model
        return with_held(self.circuit.model, tuple(hold.stage for hold in self.holds))

    @property
    def step_for_commands(self) -> float:
        """Return the longest step that follows every command's waveform."""
        return min((hold.step for hold in self.holds), default=inf)

    def seed_of(self, source: str) -> tuple[int, ...]:
        """Return the seed of one source of noise."""
        return self.seed if self.source_seeds is None else self.source_seeds[source]

    @property
    def duration(self) -> float:
        """Return the time that is simulated, settling included."""
        return (self.lead + self.samples) * self.sample

    @property
    def start(self) -> float:
        """Return the time at which the simulation starts, which is negative."""
        return -self.lead * self.sample

    @property
    def marks(self) -> dict[str, float]:
        """Return the times that equations can read, on a clock that reads 0 at the start."""
        return {
            "drift_start": self.drift_start - self.start,
            "held_from": -self.start if self.hold_feedback else NEVER,
            TRACE_START: -self.start,
        }

    def step_within(self, longest: float) -> float:
        """Return the longest step that divides the sampling interval and is no longer than `longest`."""
        return self.sample / dividing(self.sample, longest)

    def vesicles_by_rod(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the given vesicles' times, rod after rod with NEVER between, and the index of each rod's first."""
        assert self.vesicles is not None
        rows = self.vesicles[self.vesicles["seconds"] >= self.start]
        times = np.repeat(rows["seconds"], rows["count"])
        owners = np.repeat(rows["rod"], rows["count"])
        order, starts = by_rod(self.circuit.rods, owners, times)
        return np.append(times, np.full(self.circuit.rods, NEVER))[order], starts


def batches(light: Iterable[Isomerizations], width: int) -> Iterator[Batch]:
    """Yield the stretches, `width` at a time. Their light is not drawn before it is needed."""
    waiting = iter(light)
    while batch := tuple(islice(waiting, width)):
        yield batch


def with_spikes(streams: Callable[..., Streams]) -> Callable[..., Streams]:
    """Turn an engine's sampled rates of spiking cells into the Poisson spikes a second of each sample.

    Spikes feed nothing back, so they need no engine.
    """

    @wraps(streams)
    def spiking(run: Run, *arguments: object) -> Streams:
        model = run.circuit.model
        stages = [name for name in ("spikes", "output") if name in run.record and model.stages[name].spiking]
        if not stages:
            return streams(run, *arguments)
        rng = np.random.default_rng([*run.seed, _SPIKES_SEED_WORD])
        return ((light, _spikes(rates, stages, run, rng)) for light, rates in streams(run, *arguments))

    return spiking


def _spikes(rates: Stream, stages: Sequence[str], run: Run, rng: np.random.Generator) -> Stream:
    """Yield each block with the rates of these stages replaced by Poisson counts, in spikes a second per cell."""
    model = run.circuit.model
    for block in rates:
        for name in stages:
            cells = model.populations[model.stages[name].population].size if name == "output" else 1
            exposure = run.sample * cells
            counts = rng.poisson(np.maximum(block[name], 0) * exposure)
            block[name] = (counts / exposure).astype(block[name].dtype)
        if "spikes" in stages and "output" in stages:
            block["output"] = block["spikes"].mean(axis=1)
        yield block


def dividing(interval: float, longest: float) -> int:
    """Return the fewest equal steps in `interval` that are no longer than `longest`."""
    return max(1, int(np.ceil(interval / longest - 1e-9)))


def by_rod(rods: int, owners: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the order that sorts events by rod and then by time, and the index at which each rod's events start.

    The order indexes the events followed by one end mark for each rod, which comes after all of its events.
    """
    owners = np.append(owners, np.arange(rods))
    order = np.lexsort((np.append(times, np.full(rods, np.inf)), owners))
    return order, np.searchsorted(owners[order], np.arange(rods))


def checked_seed(seed: object) -> int:
    """Return the user's seed, or a fresh one that a result can report."""
    if seed is None:
        return secrets.randbelow(2**31)
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or not 0 <= seed < 2**63:
        raise InputError(f"seed is {seed!r:.40}. Give a whole number from 0 to 2**63 - 1.")
    return int(seed)
