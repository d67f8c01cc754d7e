"""The two jobs that give error rates: darkness, and trials of one photon.

With a template, each gives the tally of its scores. Without one it is a pilot, and gives the readout to fit one to.
"""

import math
import threading
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, reduce
from operator import add

import numpy as np

from ..circuit.stimuli import Isomerizations
from ..detection.tally import Tally
from ..detection.template import Template
from ..scheduler import Arrays
from .stretches import RodsInTurn, Stretches

PILOT_SPLIT = 5  # all else waits for a pilot, so its chunks are this much smaller


@dataclass(frozen=True)
class _Tallied(Stretches):
    _: KW_ONLY
    round: int = 0  # each has its own noise, and 0 is the pilot
    template: Template | None = None

    @property
    def chunk_work(self) -> float:
        return super().chunk_work / (PILOT_SPLIT if self.template is None else 1)

    @cached_property
    def _drawn(self) -> dict[bytes, Isomerizations] | None:
        """The light of stretches so far, by the rods that it falls on. None if it is random, so that none repeats."""
        circuit = self.setup.circuit
        return None if circuit.each("rod.thermal_rate").any() or circuit.each("rod.amplitude_cv").any() else {}

    def _with_thermal_events(self, rods: np.ndarray, rng: np.random.Generator) -> Isomerizations:
        """A photon to each of these rods, a trial apart. Thermal events calibrate feedback, and end before time 0."""
        setup, drawn, key = self.setup, {} if self._drawn is None else self._drawn, rods.tobytes()
        if key not in drawn:
            photons = (setup.trial * np.arange(len(rods)), rods)
            drawn[key] = Isomerizations.around(setup.circuit, photons, -setup.settling, -setup.trial, rng)
        return drawn[key]

    def _joined(self, total: Arrays) -> np.ndarray:
        return np.concatenate([total[str(chunk)] for chunk in self.chunks], axis=-1)


@dataclass(frozen=True)
class Darkness(_Tallied):
    """`seconds` of darkness. A pilot gives it as [time, stretch]."""

    seconds: float

    @cached_property
    def layout(self) -> tuple[int, int]:
        stretches, seconds = self.setup.layout(self.seconds)
        return stretches, math.ceil(seconds / self.sample - 1e-6) + self.setup.taps - 1

    @property
    def noise(self) -> tuple[int, ...]:
        return (1, self.round)

    def absorbed(self, stretch: int, rng: np.random.Generator) -> Isomerizations:
        return self._with_thermal_events(np.empty(0, int), rng)

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        outputs = (output for output, _ in self.outputs(chunk, stop))
        if self.template is None:
            return {str(chunk): np.concatenate(list(outputs), axis=-1)}
        return vars(reduce(add, map(self.template.tally_dark, outputs)))

    def result(self, total: Arrays) -> Tally | np.ndarray:
        return self._joined(total) if self.template is None else Tally(**total)


@dataclass(frozen=True)
class PhotonTrials(_Tallied):
    """At least `count` trials of one photon, to each rod in turn. A pilot gives them as [trial, time]."""

    count: float

    @cached_property
    def layout(self) -> tuple[int, int]:
        stretches, seconds = self.setup.layout(self.count * self.setup.trial)
        return stretches, math.ceil(seconds / self.setup.trial - 1e-6) * 2 * self.setup.span

    @property
    def noise(self) -> tuple[int, ...]:
        return (0, self.round)

    @cached_property
    def _each(self) -> int:
        return self.layout[1] // (2 * self.setup.span)

    @cached_property
    def _rods(self) -> RodsInTurn:
        return RodsInTurn(self.setup, self.layout[0] * self._each, self.noise)

    def absorbed(self, stretch: int, rng: np.random.Generator) -> Isomerizations:
        return self._with_thermal_events(self._rods[stretch * self._each + np.arange(self._each)], rng)

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        span = self.setup.span
        trials = (output.reshape(-1, 2 * span, output.shape[1])[:, :span] for output, _ in self.outputs(chunk, stop))
        if self.template is None:
            return {str(chunk): np.concatenate(list(trials), axis=-1)}
        return vars(reduce(add, map(self.template.tally_photons, trials)))

    def result(self, total: Arrays) -> Tally | np.ndarray:
        if self.template is None:
            return self._joined(total).transpose(0, 2, 1).reshape(-1, self.setup.span)
        return Tally(**total)
