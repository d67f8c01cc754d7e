"""Trials of any circuit under any light, reduced by any function of the readout."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..circuit.stimuli import Arrivals, Isomerizations, Stimulus
from ..engines.holds import Hold, holds_of
from ..engines.run import Branches, Run
from ..scheduler import Arrays
from .stretches import RodsInTurn, Stretches, whole_trials


@dataclass(frozen=True)
class PhotonsInTurn:
    """In each trial, `at` seconds in, one photon to each rod at these distances from the rod whose turn it is."""

    offsets: tuple[int, ...] = (0,)
    at: float = 0.0


@dataclass(frozen=True)
class Trials(Stretches):
    """At least `count` trials, back to back in settled stretches, with the circuit's thermal events.

    `light` is that of one trial, timed from its start and drawn afresh for each, or None for darkness.
    A waveform's first value falls while each stretch settles.
    `summary` takes some trials' readout, in SI as [trial, time], and gives sums over them by name. The result
    has those sums, and "trials", for each of 16 to 64 independent groups, as [group, ...]: see `jackknife`.
    """

    light: Stimulus | PhotonsInTurn | None
    count: int
    summary: Callable[[np.ndarray], Any]
    _: KW_ONLY
    key: tuple[int, ...] = ()  # jobs with one setup and key get the same noise: see `noise_key`
    length: float | None = None  # seconds in a trial, by default the time that the circuit takes to recover
    interval: float | None = None  # seconds between samples, by default the setup's
    background: float = 0.0  # photons a second in each rod, which fall while the circuit settles too
    branch_at: float | None = None  # seconds into each trial. The next trial goes on from the state there: `Branches`

    @property
    def sample(self) -> float:
        return self.interval or self.setup.sample

    @property
    def samples(self) -> int:
        """Samples in one trial."""
        return round((self.length or self.setup.trial) / self.sample)

    @property
    def trials_per_stretch(self) -> int:
        """Trials in one stretch."""
        return self.stretch_samples // self.samples

    @property
    def noise(self) -> tuple[int, ...]:
        return (2, *self.key)  # 0 and 1 are those of the tallies

    @cached_property
    def layout(self) -> tuple[int, int]:
        length = self.samples * self.sample
        rate = self.steady_rate(self.background) + self._test_photons(length) / length
        is_branched = self.branch_at is not None
        stretches, each = whole_trials(self.setup, self.count, length, rate, fewest=1, is_branched=is_branched)
        return stretches, each * self.samples

    def run_of(self, chunk: int) -> Run:
        run = super().run_of(chunk)
        if self.branch_at is None:
            return run
        return replace(run, branches=Branches(self.samples, round(self.branch_at / self.sample)))

    @cached_property
    def holds(self) -> tuple[Hold, ...]:
        """The commands in `light`, which start afresh in each trial."""
        stimulus = self.light if isinstance(self.light, Stimulus) else None
        return holds_of(self.setup.circuit, stimulus, self.samples * self.sample)

    def _test_photons(self, length: float) -> float:
        """Return about how many photons fall in a trial, from one draw of the stimulus."""
        if not isinstance(self.light, Stimulus):
            return 0
        return len(self.light.arrivals(self.setup.circuit.rods, length, np.random.default_rng(0))[0])

    @cached_property
    def _rods(self) -> RodsInTurn:
        return RodsInTurn(self.setup, self.stretch_count * self.trials_per_stretch, self.noise)

    def absorbed(self, stretch: int, rng: np.random.Generator) -> Isomerizations:
        return self.in_steady_light(self.background, self._test_light(stretch, rng), rng)

    def _test_light(self, stretch: int, rng: np.random.Generator) -> Iterator[Arrivals]:
        """Yield the times and the rods of the photons that one stretch gets besides the background."""
        rods = self.setup.circuit.rods
        length = self.samples * self.sample
        turns = np.arange(self.trials_per_stretch)
        if isinstance(self.light, PhotonsInTurn):
            for offset in self.light.offsets:
                tested = self._rods[stretch * len(turns) + turns]
                yield turns * length + self.light.at, (tested + offset) % rods
        elif self.light is not None:
            for turn in turns:
                times, lit = self.light.arrivals(rods, length, rng)
                yield turn * length + times, lit
            yield self.light._arrivals_while_settling(rods, self._settling * self.sample, rng)

    def _trials_of_each_stretch(self, chunk: int, stop: threading.Event) -> Iterator[np.ndarray]:
        """Yield the readout of each stretch in a chunk, in SI as [trial, time]."""
        for output, _ in self.outputs(chunk, stop):
            yield from output.T.astype(float, order="C").reshape(output.shape[1], -1, self.samples)

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        stretches = self._trials_of_each_stretch(chunk, stop)
        return self.grouped(chunk, ({"trials": np.array(len(each)), **self.summary(each)} for each in stretches))


@dataclass(frozen=True)
class EachTrial(Trials):
    """Trials whose `summary` gives an array as [trial, ...]. The result is that array for exactly `count` trials."""

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        return {str(chunk): np.concatenate([self.summary(each) for each in self._trials_of_each_stretch(chunk, stop)])}

    def result(self, total: Arrays) -> np.ndarray:
        return np.concatenate([total[str(chunk)] for chunk in self.chunks])[: self.count]
