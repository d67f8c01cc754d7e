"""What the stages of a run hand on to one another, and how a recorded stage is read from it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...model.description import VESICLES
from ..run import Run
from .grid import Grid
from .program import Program
from .vector.lanes import WIDTH, aligned


class Signals:
    """`arrays` has them as [step, cell, lane] by the graph's names, and `taps` has all else that is recorded.

    A signal's room is used again once its last reader has run, so that a whole block stays in the processor's cache.
    """

    def __init__(self, program: Program, grid: Grid, run: Run) -> None:
        self.program, self.grid, self.graph = program, grid, program.plan.graph
        self.arrays: dict[str, np.ndarray] = {}
        self.taps: dict[str, np.ndarray] = {}
        self.by_rod = set(program.plan.held)  # in a patch too, these are computed once for each rod
        self.wanted = {self.variable(stage) for stage in run.record if stage != VESICLES}
        self._rooms: dict[str, np.ndarray] = {}
        self._free: list[np.ndarray] = []

    def add(self, name: str, cells: int, dtype: Any, rows: int = 0, kept: bool = False) -> np.ndarray:
        """Room for a block, or for `rows` steps. If it is `kept`, it holds its values from one block to the next."""
        shape, size = (rows or self.grid.block, cells, WIDTH), np.dtype(dtype).itemsize
        size *= math.prod(shape)
        room = None if kept else next((each for each in self._free if len(each) >= size), None)
        self._free = [each for each in self._free if each is not room]
        room = aligned((size // WIDTH,), np.uint8, None).ravel() if room is None else room
        if not kept and name not in self.wanted:
            self._rooms[name] = room
        self.arrays[name] = room[:size].view(dtype).reshape(shape)
        return self.arrays[name]

    def release(self, name: str) -> None:
        """Note that no later stage reads a signal."""
        self._free += [self._rooms.pop(name)] if name in self._rooms else []

    def sources(self, name: str) -> np.ndarray:
        """Where each synapse finds its value in a signal of the cascade."""
        cascade = self.program.model.populations["cascade"]
        return cascade.rods if name in self.by_rod and cascade.rods is not None else np.arange(cascade.size)

    def variable(self, stage: str) -> str:
        """The name under which a recorded stage is found."""
        about, soma = self.program.model.stages[stage], self.graph.name("bipolar", "v")
        name = "_tips" if about.where == "tips" else self.graph.name(about.population, about.variable)
        return soma if name in self.graph.nodes and self.graph.nodes[name].expression == soma else name

    def reader(self, stage: str) -> Callable[[slice, int], np.ndarray]:
        """A function that gives some steps of a stage, for the first few stretches."""
        model, name = self.program.model, self.variable(stage)
        population, summed = model.populations[model.stages[stage].population], model.cells(stage) is None
        if name in self.graph.fixed:
            values = population.spread(self.program.constants[name])[:, None]
            self.taps[name] = np.broadcast_to(values, (self.grid.block, population.size, WIDTH))
        source, cells = (
            self.taps if name in self.taps else self.arrays,
            population.rods if name in self.by_rod else None,
        )

        def read(kept: slice, stretches: int) -> np.ndarray:
            values = source[name][kept, :, :stretches] if cells is None else source[name][kept][:, cells, :stretches]
            return values if not summed else values[:, 0] if values.shape[1] == 1 else values.mean(axis=1)

        return read
