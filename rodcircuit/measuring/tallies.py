"""The two jobs that give error rates: darkness, and trials of one photon.

With a template, each gives the tally of its scores. Without one it is a pilot, and gives the readout to fit one to.
"""

import math
import threading
from abc import abstractmethod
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
_UNUSED = np.random.default_rng(0)  # for light that has nothing random in it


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
        return None if Isomerizations.are_random(self.setup.circuit) else {}

    @abstractmethod
    def _lit(self, stretches: range) -> np.ndarray:
        """The rod that each test photon falls on, as [stretch, trial]."""

    def absorbed(self, stretch: int, rng: np.random.Generator) -> Isomerizations:
        """Its test photons, a trial apart. Thermal events calibrate feedback, and end before time 0."""
        setup, (rods,) = self.setup, self._lit(range(stretch, stretch + 1))
        photons = (setup.trial * np.arange(len(rods)), rods)
        return Isomerizations.around(setup.circuit, photons, -setup.settling, -setup.trial, rng)

    def light_of(self, stretches: range, seed: tuple[int, ...]) -> tuple[Isomerizations, ...]:
        if (drawn := self._drawn) is None:
            return super().light_of(stretches, seed)
        keys = [rods.tobytes() for rods in self._lit(stretches)]
        for stretch, key in zip(stretches, keys, strict=True):
            if key not in drawn:
                drawn[key] = self.absorbed(stretch, _UNUSED)
        return tuple(drawn[key] for key in keys)

    def result(self, total: Arrays) -> Tally | Template | np.ndarray:
        """A finished pilot's checkpoint holds the template that was fitted to it."""
        if self.template is not None:
            return Tally(**total)
        if "weights" in total:
            return Template.from_arrays(total)
        return _joined([total[str(chunk)] for chunk in self.chunks])


def _joined(pieces: list[np.ndarray]) -> np.ndarray:
    return np.ascontiguousarray(pieces[0]) if len(pieces) == 1 else np.concatenate(pieces, axis=-1)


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

    def _lit(self, stretches: range) -> np.ndarray:
        return np.empty((len(stretches), 0), int)

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        outputs = (output for output, _ in self.outputs(chunk, stop))
        if self.template is None:
            return {str(chunk): _joined(list(outputs))}
        return vars(reduce(add, map(self.template.tally_dark, outputs)))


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

    def _lit(self, stretches: range) -> np.ndarray:
        return self._rods[np.arange(stretches.start * self._each, stretches.stop * self._each)].reshape(-1, self._each)

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        span = self.setup.span
        trials = (output.reshape(-1, 2 * span, output.shape[1])[:, :span] for output, _ in self.outputs(chunk, stop))
        if self.template is None:
            return {str(chunk): _joined(list(trials))}
        return vars(reduce(add, map(self.template.tally_photons, trials)))

    def result(self, total: Arrays) -> Tally | Template | np.ndarray:
        found = super().result(total)
        return found.transpose(0, 2, 1).reshape(-1, self.setup.span) if isinstance(found, np.ndarray) else found
