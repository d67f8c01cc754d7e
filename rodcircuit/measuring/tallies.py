"""The two jobs that give error rates: darkness, and trials of one photon.

With a template, each gives the tally of its scores. Without one it is a pilot, and gives the readout to fit one to.
"""

import math
import threading
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..circuit.stimuli import Isomerizations
from ..detection.tally import Tally
from ..detection.template import Template
from ..scheduler import Arrays
from .stretches import RodsInTurn, Stretches

PILOT_SPLIT = 5  # all else waits for a pilot, so its chunks are this much smaller


@dataclass(frozen=True)
class _Tallied(Stretches):
    """A job whose scores under the `template` are tallied. With no template, it gives the readout itself."""

    _: KW_ONLY
    round: int = 0  # each has its own noise, and 0 is the pilot
    template: Template | None = None

    @property
    def chunk_work(self) -> float:
        return super().chunk_work / (PILOT_SPLIT if self.template is None else 1)

    @abstractmethod
    def _lit(self, stretches: range) -> np.ndarray:
        """Return the rod that each test photon falls on, as [stretch, trial]."""

    def absorbed(self, stretch: int, rng: np.random.Generator) -> Isomerizations:
        """Return a stretch's test photons, a trial apart. Thermal events calibrate feedback, and end before time 0."""
        setup = self.setup
        (rods,) = self._lit(range(stretch, stretch + 1))
        photons = (setup.trial * np.arange(len(rods)), rods)
        return Isomerizations.around(setup.circuit, photons, -setup.settling, -setup.trial, rng)

    def light_of(self, stretches: range, seed: tuple[int, ...]) -> Iterable[Isomerizations]:
        """Return each stretch's light. Where none of it is random, stretches that test the same rods share it."""
        if Isomerizations.are_random(self.setup.circuit):
            return super().light_of(stretches, seed)
        lit = self._lit(stretches)
        light = _test_photons(self.setup.trial, lit.shape, lit.tobytes())
        if lit.size and stretches.start == 0:
            light[0].check_range(self.setup.circuit)
        return light

    def _pilot(self, chunk: int, pieces: Iterable[np.ndarray]) -> Arrays:
        """Return a chunk's pieces of readout, which have one shape, joined along their last axis."""
        joined = np.empty(0, np.float32)
        for k, piece in enumerate(pieces):
            if k == 0:
                joined = np.empty((*piece.shape[:-1], len(self.stretches_in(chunk))), piece.dtype)
            elif piece.dtype != joined.dtype:  # a kernel has gone over to double precision
                joined = joined.astype(piece.dtype)
            # NumPy copies a row far faster as one block of bytes than number by number.
            row = np.dtype((np.void, piece.shape[-1] * piece.itemsize))
            joined.view(row)[..., k] = piece.view(row)[..., 0]
        return {str(chunk): joined}

    def result(self, total: Arrays) -> Tally | Template | np.ndarray:
        """Return the tally, or a pilot's readout, or the template if a checkpoint has kept that in its place."""
        if self.template is not None:
            return Tally(**total)
        if "weights" in total:
            return Template.from_arrays(total)
        pieces = [total[str(chunk)] for chunk in self.chunks]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=-1)


@lru_cache(maxsize=16)
def _test_photons(trial: float, shape: tuple[int, int], lit: bytes) -> list[Isomerizations]:
    """Return each stretch's photons of size 1, a trial apart. `lit` holds their rods, as [stretch, trial]."""
    rows = np.frombuffer(lit, int).reshape(shape)
    _, count = shape
    seconds = trial * np.arange(count)
    sizes = np.ones(count)
    thermal = np.zeros(count, bool)
    light = {rods.tobytes(): Isomerizations(seconds, rods, sizes, thermal) for rods in rows}
    return [light[rods.tobytes()] for rods in rows]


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
        return self._pilot(chunk, outputs) if self.template is None else vars(self.template.tally_dark(outputs))


@dataclass(frozen=True)
class PhotonTrials(_Tallied):
    """At least `count` trials of one photon, to each rod in turn. A pilot gives them as [trial, time, stretch]."""

    count: float

    @cached_property
    def layout(self) -> tuple[int, int]:
        stretches, seconds = self.setup.layout(self.count * self.setup.trial)
        return stretches, math.ceil(seconds / self.setup.trial - 1e-6) * 2 * self.setup.span

    @property
    def noise(self) -> tuple[int, ...]:
        return (0, self.round)

    @cached_property
    def _rods(self) -> RodsInTurn:
        return RodsInTurn(self.setup, self.stretch_count * self.stretch_samples // (2 * self.setup.span), self.noise)

    def _lit(self, stretches: range) -> np.ndarray:
        trials_per_stretch = self.stretch_samples // (2 * self.setup.span)
        trials = np.arange(stretches.start * trials_per_stretch, stretches.stop * trials_per_stretch)
        return self._rods[trials].reshape(-1, trials_per_stretch)

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        span = self.setup.span
        trials = (output.reshape(-1, 2 * span, output.shape[1])[:, :span] for output, _ in self.outputs(chunk, stop))
        return self._pilot(chunk, trials) if self.template is None else vars(self.template.tally_photons(trials))
