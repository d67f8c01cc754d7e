"""How a dendrite's efficiency changes with time, under drift and feedback (Schein & Ahmad 2006)."""

import threading
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import engines
from ..circuit import Circuit
from ..circuit.stimuli import Isomerizations
from ..detection.tally import share_interval
from ..engines import recovery_time, response_time
from ..engines.run import Run
from ..errors import InputError
from ..files import PathLike
from ..measuring import Setup, settings_of, setup_of
from ..measuring.calls import Call
from ..measuring.stretches import ENGINE_NOISE
from ..scheduler import Arrays, Job, result_of
from ..units import Value, scalar, whole
from .results import TABLE_FILES, Table, finished

LOOKS_IN_A_COUNT = 500  # A counter opens between two vesicles, for as short a time as may be.
LOOKS_IN_A_FILTER = 12  # A cascade's openings last about as long as a stage of its slow filter.


def efficiency_course(
    circuit: Circuit,
    duration: Value,
    *,
    period: Value = "300 s",
    cells: int = 16,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Any = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> Table:
    """The share of thermal isomerizations that open their dendrite, in each `period` of darkness.

    It pools every dendrite of `cells` independent cells, rounded up to the engine's width. Thermal events are
    the probe because test flashes would themselves drive the feedback. A row has `time_s`, the middle of
    its period; `efficiency`, with its 95% interval `low` and `high`; and `open_share`, the share of time for
    which a dendrite conducts. If that is not small, many of the openings are there by chance.
    """
    call = Call.of(efficiency_course, locals())
    setup = setup_of(circuit, None, engine, dt)
    if not circuit.each("rod.thermal_rate").any():
        raise InputError("the circuit has no thermal isomerizations to measure by. Set rod.thermal_rate.")
    each = scalar(period, "s", "period", 20 * response_time(circuit), 1e6)
    periods = round(scalar(duration, "s", "duration", each, 1e6) / each)
    job = Openings(setup, period=each, periods=periods, cells=whole(cells, "cells", 1, 100_000))

    settings = settings_of(setup) | {"period": each, "periods": periods, "cells": job.cells}
    with call.scheduled("course", settings, TABLE_FILES) as session:
        (sums,) = session.run([result_of(replace(job, setup=setup.seeded(session.seed)))])
        counts = zip(sums["passed"], sums["events"], strict=True)
        rows = [(k / n, *share_interval(k / n, n)) if n else (np.nan,) * 3 for k, n in counts]
        table = Table(rows, columns=["efficiency", "low", "high"])
        table.insert(0, "time_s", (np.arange(periods) + 0.5) * each)
        table["open_share"] = sums["open_share"] / len(job.chunks)
        return finished(table, call, session)


@dataclass(frozen=True)
class Openings(Job):
    """For each period of `period` seconds: thermal events, those that their dendrite passed, and the time open."""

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
        """Seconds between looks at the dendrites: so short that hardly an opening falls between two."""
        circuit = self.setup.circuit
        if circuit.counter:
            needed = circuit.si("counter.window") / LOOKS_IN_A_COUNT
        else:
            needed = circuit.each("cascade.filter3_tau").min() / LOOKS_IN_A_FILTER
        return min(needed, self.setup.dt or self.setup.sample)

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        circuit, sample, seconds = self.setup.circuit, self.sample, self.periods * self.period
        seed = (*self.setup.seed, chunk)
        rng = np.random.default_rng(seed)
        light = tuple(Isomerizations.draw(circuit, None, 0, seconds, rng) for _ in range(self.chunks.step))
        times = np.concatenate([each.seconds for each in light])
        rod = np.concatenate([each.rods for each in light])
        cell = np.repeat(np.arange(len(light)), [len(each.rods) for each in light])
        start, reach = (times / sample).astype(int), round(2 * response_time(circuit) / sample)
        run = Run(
            circuit,
            seed=(*seed, ENGINE_NOISE),
            sample=sample,
            samples=round(seconds / sample) + reach,
            lead=round(recovery_time(circuit) / sample),
            record=("conductance",),
            dt=self.setup.dt,
        )

        passed, open_share, now = np.zeros(len(start), bool), np.zeros(self.periods), 0
        streams = engines.load(self.setup.engine).streams(run, light)
        for block in (block for _, blocks in streams for block in blocks):
            if stop.is_set():
                raise InterruptedError
            is_open = block["conductance"] > 0  # as [time, rod, cell]
            if is_open.shape[1] != circuit.rods:
                raise InputError("efficiency_course needs one dendrite for each rod. Give one bipolar cell.")
            for k in np.flatnonzero(~passed & (start + reach > now) & (start < now + len(is_open))):
                passed[k] = is_open[max(start[k] - now, 0) : start[k] + reach - now, rod[k], cell[k]].any()
            looks = (now + 0.5 + np.arange(len(is_open))) * sample
            open_share += self._by_period(looks, is_open.mean(axis=(1, 2))) * sample / self.period
            now += len(is_open)
        return {"events": self._by_period(times), "passed": self._by_period(times, passed), "open_share": open_share}

    def _by_period(self, times: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount((times / self.period).astype(int), weights, self.periods)[: self.periods]
