"""The job that runs darkness several times, with some sources of noise the same and the others drawn afresh."""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...circuit.stimuli import Isomerizations
from ...engines.run import Run
from ...measuring import Stretches
from ...model.sources import SOURCES, THERMAL
from ...scheduler import Arrays


@dataclass(frozen=True)
class SharedNoise(Stretches):
    """A first run of darkness, and a partner for each entry of `shared`, with only those sources in common.

    The result has sums over the "stretches" of each independent group, as [group, run], with the first run first:
    the readout's "mean", its mean "square", and its mean "product" with the first run's.
    """

    duration: float  # seconds in each run
    shared: tuple[tuple[str, ...], ...]
    partner: int = 0  # the run that this copy of the job stands for, of which 0 is the first

    @cached_property
    def layout(self) -> tuple[int, int]:
        return self.layout_for(self.duration)

    @property
    def noise(self) -> tuple[int, ...]:
        return ()

    @cached_property
    def work(self) -> float:
        return super().work * (1 + len(self.shared))

    def absorbed(self, stretch: int, rng: np.random.Generator) -> Isomerizations:
        return self.in_steady_light(0.0, (), rng)

    def light_of(self, stretches: range, seed: tuple[int, ...]) -> Iterable[Isomerizations]:
        return super().light_of(stretches, (*seed, *self._seed_words(THERMAL)))

    def run_of(self, chunk: int) -> Run:
        run = super().run_of(chunk)
        return replace(run, source_seeds={source: (*run.seed, *self._seed_words(source)) for source in SOURCES})

    def _seed_words(self, source: str) -> tuple[int, int]:
        """Return seed words for a source: the first run's if this run shares it, and otherwise its own."""
        is_shared = self.partner > 0 and source in self.shared[self.partner - 1]
        return SOURCES.index(source), 0 if is_shared else self.partner

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        return self.grouped(chunk, self._each_stretch(chunk, stop))

    def _each_stretch(self, chunk: int, stop: threading.Event) -> Iterator[Arrays]:
        """Yield each stretch's moments, in all runs side by side."""
        runs = [replace(self, partner=partner).outputs(chunk, stop) for partner in range(1 + len(self.shared))]
        for batch in zip(*runs, strict=True):
            outputs = [output for output, _ in batch]
            for stretch in range(outputs[0].shape[1]):
                readouts = np.array([output[:, stretch] for output in outputs], float)
                yield {
                    "stretches": np.array(1),
                    "mean": readouts.mean(axis=1),
                    "square": np.mean(readouts**2, axis=1),
                    "product": np.mean(readouts * readouts[0], axis=1),
                }
