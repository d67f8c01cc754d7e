"""A program's stages with their memory, which one run hands on to the next."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...model.description import VESICLES
from ..run import Run, Stream
from .cable import Cables
from .channels import Channels
from .grid import Grid
from .program import Program
from .signals import Signals
from .stage import Stage

# A pipeline is kept only within these limits. A larger one holds much memory, and its runs take long beside making it.
MOST_CELLS, MOST_PHOTONS = 256, 50_000

_idle: deque["Pipeline"] = deque(maxlen=8)
_lock = threading.Lock()


class Pipeline:
    """A run gives the same numbers on a used one as on a new one."""

    def __init__(self, program: Program, grid: Grid, run: Run) -> None:
        self.program, self.grid, self.record = program, grid, run.record
        signals, self.stages = Signals(program, grid, run), list[Any]()
        for prepared in program.kernels:
            if prepared is not None:
                self.stages.append(Stage(prepared, signals, run))
            else:
                self.stages += [Channels(signals, run)] if program.model.channels else []
                self.stages.append(cables := Cables(signals))
        self.generated = [stage for stage in self.stages if isinstance(stage, Stage)]
        self.cable_state, self.cable_start = cables.state, cables.state.copy()
        self.readers = {name: signals.reader(name) for name in run.record if name != VESICLES}

    def is_reusable(self) -> bool:
        """Channel noise is seeded as it is made, and a stage that has gone over to double precision stays there."""
        return not self.program.model.channels and all(each.dtype == each.prepared.dtype for each in self.generated)

    def stream(self, run: Run) -> Stream:
        """Take each block of the run through all stages."""
        self.cable_state[...] = self.cable_start
        for stage in self.generated:
            stage.begin(run)
        log = next((stage for stage in self.generated if stage.logs), None)
        stride, stretches = round(run.sample / self.grid.step), len(run.light)
        sampled_from, total = run.lead * stride - 1, (run.lead + run.samples) * stride

        for first in range(0, total, self.grid.block):
            steps = min(self.grid.block, total - first)
            for stage in self.stages:
                stage(first, steps)
            for stage in self.stages if first + steps == total else ():
                stage.finish()
            skipped = max(sampled_from - first, (sampled_from - first) % stride)
            kept = slice(skipped, min(steps, total - first - 1), stride)
            block = {name: read(kept, stretches) for name, read in self.readers.items()}
            yield block | ({VESICLES: log.vesicles()} if log else {})


@contextmanager
def borrowed(program: Program, grid: Grid, run: Run) -> Iterator[Pipeline]:
    """An idle pipeline that fits the run, or a new one. It is kept only if the run comes to its end."""
    with _lock:
        fitting = (each for each in _idle if each.program is program and (each.grid, each.record) == (grid, run.record))
        if pipeline := next(fitting, None):
            _idle.remove(pipeline)
    pipeline = pipeline or Pipeline(program, grid, run)
    yield pipeline
    if pipeline.is_reusable() and _is_small(run):
        with _lock:
            _idle.append(pipeline)


def _is_small(run: Run) -> bool:
    cells = max(each.size for each in run.circuit.model.populations.values())
    lists_vesicles = run.vesicles is not None or VESICLES in run.record
    return cells <= MOST_CELLS and sum(len(each.rods) for each in run.light) <= MOST_PHOTONS and not lists_vesicles
