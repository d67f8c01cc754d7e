"""A stimulus's commands as both engines read them: checked against the circuit, and joined stage by stage."""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from ..circuit import Circuit
from ..circuit.stimuli import Stimulus
from ..circuit.waveform import Waveform
from ..errors import InputError
from ..model.held import BEFORE_VESICLES, HOLDABLE, holdable
from ..model.time_terms import SHORTEST
from ..parts.release import MAX_MEAN_RATE, ShapesRelease, dark_hazard

STEPS_IN_A_SWING = 10  # at least, while a waveform crosses its whole range at its steepest slope
ONCE = 1e12  # seconds: the period of a waveform that does not start again
ROUNDING = 1e-9  # of a period. A time this near to the start of a trial belongs to that trial.


class HeldRods(NamedTuple):
    """The rods of one command. Its waveform has a row for each of them, or serves them all."""

    rods: np.ndarray
    waveform: Waveform


@dataclass(frozen=True, eq=False)
class Hold:
    """All commands to one stage. Their waveforms start at time 0, and again after every `period` seconds."""

    stage: str
    rods: int  # in the circuit
    commands: tuple[HeldRods, ...]
    period: float

    @cached_property
    def is_held(self) -> np.ndarray:
        """Return 1 for each rod that is held, and 0 for each that is free."""
        held = np.concatenate([each.rods for each in self.commands])
        return np.bincount(held, minlength=self.rods).astype(float)

    @cached_property
    def step(self) -> float:
        """Return the longest step that follows every waveform, in seconds. It is infinite if all are constant."""
        return min(_step_for(each.waveform) for each in self.commands)

    @cached_property
    def highest(self) -> np.ndarray:
        """Return each rod's highest commanded value in SI, or 0 for a free rod."""
        values = np.zeros(self.rods)
        for rods, waveform in self.commands:
            values[rods] = waveform.values.max(axis=-1)
        return values

    def at(self, seconds: np.ndarray) -> np.ndarray:
        """Return the commanded values in SI as [time, rod], with 0 for a free rod."""
        trial = np.floor(np.maximum(seconds, 0) / self.period + ROUNDING)
        values = np.zeros((len(seconds), self.rods))
        for rods, waveform in self.commands:
            values[:, rods] = np.atleast_2d(waveform.at(seconds - trial * self.period)).T
        return values


def holds_of(circuit: Circuit, stimulus: object, period: float = ONCE) -> tuple[Hold, ...]:
    """Return a hold for each stage that a stimulus commands, in the order that a signal passes them."""
    if not isinstance(stimulus, Stimulus):
        return ()
    holds = []
    for stage in HOLDABLE:
        commands = [each for each in stimulus._commands if each.stage == stage]
        if commands:
            held = tuple(HeldRods(each._held_rods(circuit.rods), each._waveform) for each in commands)
            holds.append(Hold(stage, circuit.rods, held, period))
            _check(circuit, holds[-1])
    return tuple(holds)


def most_events(circuit: Circuit, hold: Hold) -> float:
    """Return an upper bound on the release events a second in a held rod, or 0 where none is known."""
    if hold.stage not in BEFORE_VESICLES:
        return 0.0
    if hold.stage == "rate":
        return _most_events_at(circuit, hold, hold.highest / circuit.each("release.rate"))
    if any(each.name == "drive" for _, each in circuit.model.unchecked()):
        return 0.0
    drive = np.exp(np.clip(hold.highest / circuit.each("release.efold"), -100, 100))
    shaping = [part for part in circuit.parts if isinstance(part, ShapesRelease)]
    factors = [np.asarray(part.drive_factor(circuit, drive)) for part in shaping]
    return _most_events_at(circuit, hold, np.prod(np.broadcast_arrays(drive, *factors), axis=0))


def _most_events_at(circuit: Circuit, hold: Hold, drive: np.ndarray) -> float:
    """Return the release events a second of the fastest held rod, at a drive that is 1 in darkness."""
    events = dark_hazard(circuit) * np.maximum(drive, 1e-30)  # a part may divide by it
    for part in circuit.parts:
        if isinstance(part, ShapesRelease):
            events = part.events_at(circuit, events)
    return float((events * hold.is_held).max())


def _step_for(waveform: Waveform) -> float:
    """Return a step that skips no sample, and that takes several to cross a sharp edge."""
    rows = np.atleast_2d(waveform.values)
    ranges = np.ptp(rows, axis=1)
    changes = ranges > 0
    if not changes.any():
        return inf
    steepest = np.abs(np.diff(rows, axis=1)).max(axis=1)
    samples_in_a_swing = (ranges[changes] / steepest[changes]).min()
    return waveform.interval * min(1.0, float(samples_in_a_swing) / STEPS_IN_A_SWING)


def _check(circuit: Circuit, hold: Hold) -> None:
    """Refuse a hold that the circuit cannot take, or that no step could follow."""
    model = circuit.model
    stage = hold.stage
    if stage not in model.stages:
        raise InputError(f"this circuit has no {stage} to hold. Choose from: {', '.join(holdable(model))}.")
    if hold.is_held.max() > 1:
        raise InputError(f"two commands hold {stage} in rod {hold.is_held.argmax()}. Give each its own rods.")
    if stage == "rod" and model.junctions and not hold.is_held.all():
        raise InputError("under gap junctions, a command holds all rods or none. Leave out rods, or hold terminal.")
    if stage == "conductance" and model.channels and not hold.is_held.all():
        raise InputError("with channel noise, a command holds every conductance or none. Leave out rods, or hold cgmp.")
    if hold.step < SHORTEST:
        raise InputError(
            f"the command to {stage} needs a step below {1e6 * SHORTEST:g} µs. Resample it at a longer interval."
        )
    if most_events(circuit, hold) > MAX_MEAN_RATE:
        raise InputError(
            f"the command to {stage} would drive release beyond {MAX_MEAN_RATE:,.0f} /s. "
            "Lower it. Voltages count from the dark voltage."
        )
