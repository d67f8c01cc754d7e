"""A program's stages with their memory, which one run hands on to the next."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...model.description import VESICLES
from ..run import Batch, Run, Stream
from .cable import Cables
from .channels import Channels
from .grid import StepGrid
from .program import Program
from .signals import Signals
from .stage import KernelStage

# A pipeline with more cells is not kept. It holds much memory, and making it takes little time beside its runs.
MOST_CELLS = 256

# Unless glibc has seen so large a block freed, it hands each run's arrays back to the system and faults them in again.
np.empty(2**23, np.uint8)

_idle: deque["Pipeline"] = deque(maxlen=8)
_lock = threading.Lock()


class Pipeline:
    """The stages of a program, in their order. A run gives the same numbers on a used pipeline as on a new one."""

    def __init__(self, program: Program, grid: StepGrid, run: Run) -> None:
        self.program = program
        self.grid = grid
        self.record = run.record
        self.stages: list[KernelStage | Channels | Cables] = []
        signals = Signals(program, grid, run)
        for prepared in program.kernels:
            if prepared is not None:
                self.stages.append(KernelStage(prepared, signals))
            else:
                if program.model.channels:
                    self.stages.append(Channels(signals))
                self.stages.append(Cables(signals))
        self.generated = [stage for stage in self.stages if isinstance(stage, KernelStage)]
        self.logging_stage = next((stage for stage in self.generated if stage.logs), None)
        self.readers = {name: signals.reader(name) for name in run.record if name != VESICLES}
        self.is_small = max(each.size for each in program.model.populations.values()) <= MOST_CELLS

    def begin(self, run: Run) -> None:
        """Seed the noise, which then goes on from one batch of stretches to the next."""
        self.stride = round(run.sample / self.grid.step)  # steps in a sample. `lead` and `total` are in steps too.
        self.lead = run.lead * self.stride
        self.total = (run.lead + run.samples) * self.stride
        self.branches = run.branches
        for stage in self.stages:
            stage.begin(run)

    def stream(self, light: Batch) -> Stream:
        """Take a batch from its start through all stages, block by block."""
        for stage in self.stages:
            stage.restart(light)
        reached = 0
        for start, end in self._branch_steps():
            yield from self._blocks(reached, start, len(light))
            states = [stage.saved_state() for stage in self.stages]
            yield from self._blocks(start, end, len(light))
            for stage, state in zip(self.stages, states, strict=True):
                stage.restore(state, end - start)
            reached = end
        yield from self._blocks(reached, self.total, len(light))

    def _branch_steps(self) -> Iterator[tuple[int, int]]:
        """Yield the steps at which each branch starts and ends. Both follow the taking of a sample."""
        if self.branches is None:
            return
        period = self.branches.period * self.stride
        trunk = self.branches.trunk * self.stride
        for last_sampled in range(self.lead - self.stride, self.total - period, period):
            yield last_sampled + trunk, last_sampled + period

    def _blocks(self, start: int, end: int, stretches: int) -> Stream:
        """Take the steps from `start` to `end`, and yield the samples among them."""
        first_sampled = self.lead - 1
        for first in range(start, end, self.grid.block):
            steps = min(self.grid.block, end - first)
            for stage in self.stages:
                stage.step(first, steps)
            if first + steps == end:
                for stage in self.stages:
                    stage.finish()
            skipped = max(first_sampled - first, (first_sampled - first) % self.stride)
            kept = slice(skipped, min(steps, self.total - first - 1), self.stride)
            block = {name: read(kept, stretches) for name, read in self.readers.items()}
            if self.logging_stage:
                block[VESICLES] = self.logging_stage.vesicles(stretches)
            yield block


@contextmanager
def borrowed(program: Program, grid: StepGrid, run: Run) -> Iterator[Pipeline]:
    """Lend an idle pipeline that fits the run, or a new one, ready for the run's first batch.

    It is kept only if the run comes to its end, and no stage has gone over to double precision.
    """
    pipeline = _take_idle(program, grid, run) or Pipeline(program, grid, run)
    pipeline.begin(run)
    yield pipeline
    if pipeline.is_small and all(stage.dtype == stage.prepared.dtype for stage in pipeline.generated):
        for stage in pipeline.generated:
            stage.end()
        with _lock:
            _idle.append(pipeline)


def _take_idle(program: Program, grid: StepGrid, run: Run) -> Pipeline | None:
    """Remove and return the latest idle pipeline that fits a run, if there is one."""
    with _lock:
        for pipeline in reversed(_idle):
            if pipeline.program is program and pipeline.grid == grid and pipeline.record == run.record:
                _idle.remove(pipeline)
                return pipeline
    return None
