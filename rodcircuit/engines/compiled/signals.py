"""What the stages of a run hand on to one another, and how a recorded stage is read from it."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike

from ...model.description import VESICLES
from ..run import Run
from .grid import StepGrid
from .program import Program
from .vector.lanes import WIDTH, aligned


class Signals:
    """The arrays that stages share.

    `arrays` has the signals as [step, cell, lane] by the graph's names, and `taps` has all else that is recorded.
    A signal's memory is used again once its last reader has run, so that a whole block stays in the processor's cache.
    """

    def __init__(self, program: Program, grid: StepGrid, run: Run) -> None:
        self.program = program
        self.grid = grid
        self.graph = program.plan.graph
        self.arrays: dict[str, np.ndarray] = {}
        self.taps: dict[str, np.ndarray] = {}
        self.by_rod = set(program.plan.held)  # in a patch too, these are computed once for each rod
        self.wanted = {self.variable(stage) for stage in run.record if stage != VESICLES}
        self._reusable: dict[str, np.ndarray] = {}  # the memory of each signal that may be given to a later one
        self._free: list[np.ndarray] = []  # memory whose signal has had its last reader

    def add(self, name: str, cells: int, dtype: DTypeLike, rows: int = 0, kept: bool = False) -> np.ndarray:
        """Return the array for a new signal, with a row for each step of a block unless `rows` is given.

        If it is `kept`, it holds its values from one block to the next.
        """
        shape = (rows or self.grid.block, cells, WIDTH)
        size = np.dtype(dtype).itemsize * math.prod(shape)
        memory = None if kept else self._take_free(size)
        if memory is None:
            memory = aligned((size // WIDTH,), np.uint8, None).ravel()
        if not kept and name not in self.wanted:
            self._reusable[name] = memory
        self.arrays[name] = memory[:size].view(dtype).reshape(shape)
        return self.arrays[name]

    def _take_free(self, size: int) -> np.ndarray | None:
        """Remove and return the first free memory that has at least `size` bytes, if there is any."""
        for index, memory in enumerate(self._free):
            if len(memory) >= size:
                return self._free.pop(index)
        return None

    def release(self, name: str) -> None:
        """Note that no later stage reads a signal."""
        if name in self._reusable:
            self._free.append(self._reusable.pop(name))

    def sources(self, name: str) -> np.ndarray:
        """Return the column in which each synapse finds its value in a signal of the cascade."""
        cascade = self.program.model.populations["cascade"]
        return cascade.rods if name in self.by_rod and cascade.rods is not None else np.arange(cascade.size)

    def variable(self, stage: str) -> str:
        """Return the name under which a recorded stage is found."""
        about = self.program.model.stages[stage]
        name = "_tips" if about.where == "tips" else self.graph.name(about.population, about.variable)
        soma = self.graph.name("bipolar", "v")
        is_the_soma = name in self.graph.nodes and self.graph.nodes[name].expression == soma
        return soma if is_the_soma else name

    def reader(self, stage: str) -> Callable[[slice, int], np.ndarray]:
        """Return a function that gives some steps of a stage, for the first few stretches."""
        model = self.program.model
        name = self.variable(stage)
        population = model.populations[model.stages[stage].population]
        is_mean_over_cells = model.cells(stage) is None
        if name in self.graph.fixed:
            values = population.spread(self.program.constants[name])[:, None]
            self.taps[name] = np.broadcast_to(values, (self.grid.block, population.size, WIDTH))
        source = self.taps if name in self.taps else self.arrays
        owners = population.rods if name in self.by_rod else None

        def read(kept: slice, stretches: int) -> np.ndarray:
            values = source[name][kept, :, :stretches] if owners is None else source[name][kept][:, owners, :stretches]
            if not is_mean_over_cells:
                return values
            return values[:, 0] if values.shape[1] == 1 else values.mean(axis=1)

        return read
