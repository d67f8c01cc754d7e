"""The job that counts which thermal events open their dendrite."""

import threading
from dataclasses import dataclass

import numpy as np

from ... import engines
from ...circuit.stimuli import Isomerizations
from ...engines import recovery_time, response_time
from ...engines.run import Run
from ...errors import InputError
from ...measuring import Setup
from ...measuring.stretches import ENGINE_NOISE
from ...scheduler import Arrays, Job

SAMPLES_IN_A_COUNT = 500  # A counter opens between two vesicles, for as short a time as may be.
SAMPLES_IN_A_FILTER = 12  # A cascade's openings last about as long as a stage of its slow filter.


@dataclass(frozen=True)
class Openings(Job):
    """A job that follows cells through `periods` of darkness, each `period` seconds long.

    For each period, its result has the thermal "events", those that "passed" their dendrite, and the "open_share",
    which is the fraction of time for which a dendrite conducts, summed over the chunks.
    """

    setup: Setup
    period: float
    periods: int
    cells: int

    @property
    def chunks(self) -> range:
        return range(0, self.cells, engines.load(self.setup.engine).WIDTH)

    @property
    def work(self) -> float:
        return self.cells * self.periods * self.period * self.setup.circuit.rods

    @property
    def sample(self) -> float:
        """The seconds between samples of the dendrites, so short that hardly an opening falls between two."""
        circuit = self.setup.circuit
        if circuit.counter:
            needed = circuit.si("counter.window") / SAMPLES_IN_A_COUNT
        else:
            needed = circuit.each("cascade.filter3_tau").min() / SAMPLES_IN_A_FILTER
        return min(needed, self.setup.dt or self.setup.sample)

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        circuit = self.setup.circuit
        sample = self.sample
        seconds = self.periods * self.period
        seed = (*self.setup.seed, chunk)
        rng = np.random.default_rng(seed)
        light = tuple(Isomerizations.draw(circuit, None, 0, seconds, rng) for _ in range(self.chunks.step))
        times = np.concatenate([each.seconds for each in light])
        event_rods = np.concatenate([each.rods for each in light])
        event_cells = np.repeat(np.arange(len(light)), [len(each.rods) for each in light])
        event_samples = (times / sample).astype(int)
        response_samples = round(2 * response_time(circuit) / sample)
        run = Run(
            circuit,
            seed=(*seed, ENGINE_NOISE),
            sample=sample,
            samples=round(seconds / sample) + response_samples,
            lead=round(recovery_time(circuit) / sample),
            record=("conductance",),
            dt=self.setup.dt,
        )

        response_ends = event_samples + response_samples
        passed = np.zeros(len(event_samples), bool)
        open_share = np.zeros(self.periods)
        now = 0
        streams = engines.load(self.setup.engine).streams(run, light)
        for block in (block for _, blocks in streams for block in blocks):
            if stop.is_set():
                raise InterruptedError
            is_open = block["conductance"] > 0  # as [time, rod, cell]
            if is_open.shape[1] != circuit.rods:
                raise InputError("efficiency_course needs one dendrite for each rod. Give one bipolar cell.")
            is_in_block = (response_ends > now) & (event_samples < now + len(is_open))
            for event in np.flatnonzero(~passed & is_in_block):
                response = slice(max(event_samples[event] - now, 0), response_ends[event] - now)
                passed[event] = is_open[response, event_rods[event], event_cells[event]].any()
            middles = (now + 0.5 + np.arange(len(is_open))) * sample
            open_share += self._by_period(middles, is_open.mean(axis=(1, 2))) * sample / self.period
            now += len(is_open)
        return {"events": self._by_period(times), "passed": self._by_period(times, passed), "open_share": open_share}

    def _by_period(self, times: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """Return the number of `times` in each period, or the sum of their `weights`."""
        return np.bincount((times / self.period).astype(int), weights, self.periods)[: self.periods]
