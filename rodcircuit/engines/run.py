"""What an engine is asked to do, and what it can record. Both engines read this and nothing else."""

import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..circuit import Circuit
from ..circuit.stimuli import Isomerizations
from ..errors import InputError, unknown


class Stage(NamedTuple):
    """A signal that can be recorded."""

    unit: str
    label: str
    each_rod: bool = True


STAGES = {
    "rod": Stage("mV", "rod voltage"),
    "terminal": Stage("mV", "after filter 1"),
    "rate": Stage("Hz", "release rate"),
    "glutamate": Stage("", "glutamate"),
    "binding": Stage("", "binding"),
    "messenger": Stage("", "after filter 3"),
    "cgmp": Stage("", "cGMP"),
    "count": Stage("", "vesicles in window"),
    "coupling": Stage("", "coupling"),
    "conductance": Stage("pS", "conductance"),
    "dendrite": Stage("mV", "dendritic tip"),
    "soma": Stage("mV", "soma", each_rod=False),
    "output": Stage("mV", "output", each_rod=False),  # the soma, after its threshold if it has one
}
NEVER = 1e12  # seconds: the time of an end mark in a list of events
VESICLES = "vesicles"
VESICLE = np.dtype([("seconds", "f8"), ("rod", "i4"), ("stretch", "i4"), ("count", "i4")], align=True)

# A piece of a run: arrays of [time, stretch] or [time, rod, stretch] in SI, and VESICLE rows.
Block = dict[str, np.ndarray]
Stream = Iterator[Block]


def readout(circuit: Circuit) -> Stage:
    """The stage that measurements read, which a run records as "output"."""
    return STAGES["output"]


def recordable(circuit: Circuit) -> list[str]:
    """The stages that this circuit has, in the order that a signal passes them."""
    absent = {"glutamate", "binding", "messenger", "cgmp"} if circuit.counter else {"count"}
    absent |= set() if circuit.feedback else {"coupling"}
    names = [name for name in STAGES if name not in absent]
    return [*names[:3], VESICLES, *names[3:]]


@dataclass(frozen=True)
class Run:
    """Independent stretches of one circuit, sampled at 0, `sample`, 2 `sample` and so on. Times are in seconds."""

    circuit: Circuit
    light: tuple[Isomerizations, ...]  # one for each stretch
    seed: tuple[int, ...]
    sample: float
    samples: int
    lead: int  # samples before time 0 that let the circuit settle; at least one
    record: tuple[str, ...] = ("output",)
    dt: float | None = None  # the longest step allowed, or the engine's own choice
    drift_start: float = 0.0  # the time from which drift.onset counts
    hold_feedback: bool = False  # keep the slow feedback as it is at time 0, whatever photons follow
    vesicles: np.ndarray | None = None  # VESICLE rows that replace release

    def __post_init__(self) -> None:
        for name in self.record:
            if name not in (*STAGES, VESICLES):
                raise unknown("stage", name, recordable(self.circuit))
            if name not in recordable(self.circuit):
                raise InputError(f"this circuit has no {name}. It has: {', '.join(recordable(self.circuit))}.")

    @property
    def start(self) -> float:
        """The time at which the simulation starts, which is negative."""
        return -self.lead * self.sample

    def vesicles_by_rod(self) -> tuple[np.ndarray, np.ndarray]:
        """The time of each given vesicle, rod after rod with NEVER between, and where each rod's start."""
        assert self.vesicles is not None
        rows = self.vesicles[self.vesicles["seconds"] >= self.start]
        times, owners = np.repeat(rows["seconds"], rows["count"]), np.repeat(rows["rod"], rows["count"])
        order, starts = by_rod(self.circuit.rods, owners, times)
        return np.append(times, np.full(self.circuit.rods, NEVER))[order], starts


def dividing(interval: float, longest: float) -> int:
    """The fewest equal steps in `interval` that are no longer than `longest`."""
    return max(1, int(np.ceil(interval / longest - 1e-9)))


def by_rod(rods: int, owners: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How to lay events out by rod and then by time, and where each rod's events start.

    The order indexes the events followed by one end mark for each rod, which comes after all of its events.
    """
    owners = np.append(owners, np.arange(rods))
    order = np.lexsort((np.append(times, np.full(rods, np.inf)), owners))
    return order, np.searchsorted(owners[order], np.arange(rods))


def checked_seed(seed: object) -> int:
    """The user's seed, or a fresh one that a result can report."""
    if seed is None:
        return secrets.randbelow(2**31)
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or not 0 <= seed < 2**63:
        raise InputError(f"seed is {seed!r:.40}. Give a whole number from 0 to 2**63 - 1.")
    return int(seed)
