"""One generated kernel in one run: its state, its noise and its events."""

from typing import Any

import numpy as np

from ...equations.expressions import evaluate
from ...errors import InputError
from ...model.description import VESICLES
from ..run import VESICLE, Block, Run
from .exact import PhotonEffects
from .generate.blocks import Step
from .generate.kernels import TILE
from .grid import Grid
from .health import Health
from .program import Prepared, Program
from .vector.draws import new_generator, white_noise
from .vector.lanes import WIDTH, aligned
from .vector.steps import PHOTON, Decks, Elimination, Photons

DECK = 1024  # intervals that are drawn at a time, at least


class Signals:
    """What the stages hand on, as [step, cell, lane] by the graph's names, and in `taps` all else that is recorded."""

    def __init__(self, program: Program, grid: Grid) -> None:
        self.program, self.grid, self.graph = program, grid, program.plan.graph
        self.arrays: dict[str, np.ndarray] = {}
        self.taps: dict[str, np.ndarray] = {}
        self.by_rod = set(program.plan.held)  # in a patch too, these are computed once for each rod

    def add(self, name: str, cells: int, dtype: Any) -> np.ndarray:
        self.arrays[name] = aligned((self.grid.block, cells), dtype, None)
        return self.arrays[name]

    def sources(self, name: str) -> np.ndarray:
        """Where each synapse finds its value in a signal of the cascade."""
        cascade = self.program.model.populations["cascade"]
        return cascade.rods if name in self.by_rod and cascade.rods is not None else np.arange(cascade.size)

    def variable(self, stage: str) -> str:
        """The name under which a recorded stage is found."""
        about = self.program.model.stages[stage]
        name = "_tips" if about.where == "tips" else self.graph.name(about.population, about.variable)
        is_soma = name in self.graph.nodes and self.graph.nodes[name].expression == self.graph.name("bipolar", "v")
        return self.graph.name("bipolar", "v") if is_soma else name

    def recorded(self, stage: str, kept: slice) -> np.ndarray:
        """A copy of some steps of a stage."""
        model, name = self.program.model, self.variable(stage)
        population = model.populations[model.stages[stage].population]
        if name in self.graph.fixed:
            values = np.zeros((self.grid.block, population.size, WIDTH))[kept]
            values += population.spread(self.program.constants[name])[:, None]
        else:
            values = (self.taps[name] if name in self.taps else self.arrays[name])[kept]
            values = values[:, population.rods] if name in self.by_rod and population.rods is not None else values
        if model.cells(stage) is not None:
            return values.copy()
        return values[:, 0].copy() if values.shape[1] == 1 else values.mean(axis=1)


class Stage:
    """Calling it takes the kernel through a block of steps, again if it needs more care or more room."""

    def __init__(self, prepared: Prepared, signals: Signals, run: Run) -> None:
        self.prepared, self.signals, self.run, self.grid = prepared, signals, run, signals.grid
        self.program, self.kernel, self.dtype = signals.program, prepared.kernel, prepared.dtype
        # Each kernel has its own noise, so that changing a later one leaves that of the others as it was.
        self.rng = np.random.default_rng([*run.seed, *self.kernel.passes[0][:2]])
        self.arguments: dict[str, Any] = {}
        self.changing: list[str] = []  # the arguments that a call changes
        self.noise: list[tuple[np.ndarray, int, np.ndarray]] = []  # with its rows in a step, and its generator
        for each in self.kernel.passes:
            for name in self.program.plan.signals.intersection(each.names):
                signal = signals.add(name, self.program.model.populations[each.cells].size, self._signal_dtype(name))
                signal[-1] = self._start(name, each.cells)  # a loop reads this row as the step before the first
        for step in self.kernel.steps:
            self._lay_out(step)
        self.health = Health(self)
        self.arguments |= {name: self._argument(name) for name in self.kernel.arguments if name not in self.arguments}
        self.call = [self.arguments[name] for name in self.kernel.arguments]

    def __call__(self, first: int, steps: int, last: bool) -> Block:
        for noise, rows, generator in self.noise:
            white_noise(noise, rows * steps, generator)
        logs = "_log" in self.arguments
        saved = [(array, array.copy()) for array in self._changing()] if logs or self.health.watches else []
        self.kernel.function(first, steps, *self.call)
        while (logs and self._lengthen_log()) or (self.health.watches and self.health.wants_more_care(first)):
            for array, before in saved:
                array[...] = before
            if self.health.wants_double:
                self._to_double()
                saved = [(array, array.copy()) for array in self._changing()]
            self.call = [self.arguments[name] for name in self.kernel.arguments]
            self.kernel.function(first, steps, *self.call)
        if last and self.kernel.steps[0].fine and not np.isfinite(self.arguments["_state0"]).all():
            raise InputError("release ran beyond 10⁷ events in a step, or is not a number. Check drive and rod.noise.")
        return {VESICLES: self._vesicles()} if logs else {}

    def _signal_dtype(self, name: str) -> Any:
        """Double only from one kernel that has it to others that all have it."""
        readers = [each for each in self.program.kernels if each and f"_signal_{name}" in each.kernel.arguments]
        double = all(each.dtype == np.float64 for each in readers) and name != self.signals.graph.name("cascade", "g")
        return np.float64 if double else self.program.dtype

    def _start(self, name: str, cells: str) -> Any:
        node, populations = self.signals.graph.nodes.get(name), self.program.model.populations
        start = populations[node.population].start.get(node.local, 0.0) if node else 0.0
        if callable(start):
            return start(self.rng, (populations[cells].size, WIDTH))
        return populations[cells].spread(start)[:, None]

    def _lay_out(self, step: Step) -> None:
        cells, recorded = self.program.population(step).size, self.kernel.recorded(step)
        state = self.arguments[f"_state{step.tag}"] = aligned((cells, max(len(step.state), 1)), self.dtype)
        for k, name in enumerate(step.state):
            if name in self.signals.graph.nodes:
                state[:, k] = self._start(name, step.own.cells)
        wanted = {self.signals.variable(stage) for stage in self.run.record if stage != VESICLES}
        tapped = wanted.intersection(recorded) - (set() if step.fine else self.program.plan.signals)
        rows = self.grid.block * cells * bool(tapped)
        self.arguments[f"_taps{step.tag}"] = aligned((rows, len(recorded)), self.dtype, None)
        self._name_taps(step, tapped)
        self.changing.append(f"_state{step.tag}")
        for name in step.noise:
            rows = cells * (self.grid.substeps if step.fine else 1)
            noise = aligned((self.grid.block * rows + 1,), np.float32, None)
            self.arguments[f"_noise_{name}"] = noise[:-1].reshape(-1, cells, WIDTH)
            self.noise.append((noise, rows, new_generator(self.rng)))
        for order, number in step.code.decks.items():
            self.arguments[f"_decks{number}"] = self._decks(evaluate(order, self.program.constants), cells)
            self.changing.append(f"_decks{number}")

    def _name_taps(self, step: Step, tapped: set[str]) -> None:
        taps, recorded = self.arguments[f"_taps{step.tag}"], self.kernel.recorded(step)
        for name in tapped:
            self.signals.taps[name] = taps.reshape(self.grid.block, -1, len(recorded), WIDTH)[
                :, :, recorded.index(name)
            ]

    def _argument(self, name: str) -> Any:
        given, model = self.prepared.arguments.get(name), self.program.model
        self.changing += [name] * (name in ("_photons", "_window", "_random", "_logged", "_upcoming"))
        match name:
            case "_photons":
                return self._photons(given)  # type: ignore[arg-type]
            case "_window":
                return aligned((model.rods, round((model.window or 0) / self.grid.fine)), np.float32)
            case "_random":
                return new_generator(self.rng)
            case "_log":
                return np.empty(0, VESICLE)
            case "_logged":
                return np.zeros(1, np.int64)
            case "_given":
                return (self.run.vesicles_by_rod()[0] - self.run.start) / self.grid.fine
            case "_upcoming":
                return self.run.vesicles_by_rod()[1]
            case "_junctions":
                return Elimination(given[0], aligned((1, given[1]), self.dtype))  # type: ignore[index]
        return self.signals.arrays[name[8:]] if name.startswith("_signal_") else _in_precision(given, self.dtype)

    def _decks(self, orders: Any, cells: int) -> Decks:
        unlike, chosen = np.unique(orders, return_inverse=True)
        size = DECK + WIDTH * (2 * self.grid.substeps + 4)
        intervals = aligned((len(unlike) * size // WIDTH,), np.float32, None).ravel()
        tops, chosen = size * np.arange(1, len(unlike) + 1), np.broadcast_to(chosen, cells).astype(np.uint32)
        return Decks(intervals, size, unlike, tops, chosen, new_generator(self.rng))

    def _photons(self, effects: PhotonEffects) -> Photons:
        light, rods = self.run.light, self.program.model.rods
        position = (np.concatenate([each.seconds for each in light]) - self.run.start) / self.grid.step
        owner, tile = np.concatenate([each.rods for each in light]), TILE if self.kernel.tiled else rods
        tiles = np.arange(-(-rods // tile))
        photons = np.zeros(len(owner) + len(tiles), PHOTON)
        real = photons[: len(owner)]
        real["step"], photons["step"][len(owner) :] = np.floor(position + (1 if effects.exact else 0.5)), 2**62
        real["age"], real["cell"] = (real["step"] - position) * effects.exact, owner
        real["lane"] = np.repeat(np.arange(len(light)), [len(each.rods) for each in light])
        real["size"] = np.concatenate([each.sizes for each in light])
        in_tile = np.append(owner // tile, tiles)
        order = np.lexsort((photons["step"], in_tile))
        return Photons(photons[order], np.searchsorted(in_tile[order], tiles), effects.slots, effects.effects)

    def _changing(self) -> list[np.ndarray]:
        arrays = [self.signals.arrays[name][-1] for name in self.kernel.looped]
        for each in map(self.arguments.__getitem__, self.changing):
            arrays += (
                [each.intervals, each.tops, each.generator]
                if isinstance(each, Decks)
                else [each.upcoming]
                if isinstance(each, Photons)
                else [each]
            )
        return arrays

    def _to_double(self) -> None:
        self.dtype = np.float64
        for name, array in self.arguments.items():
            if name.startswith(("_state", "_taps", "_health")):
                self.arguments[name] = aligned(array.shape[:-1], np.float64, array)
            elif name.startswith(("_values", "_exact", "_table_", "_weights_", "_junctions")):
                self.arguments[name] = self._argument(name)
        for step in self.kernel.steps:
            self._name_taps(step, self.signals.taps.keys() & set(step.own.names))

    def _lengthen_log(self) -> bool:
        """A kernel cannot grow the log. If it has overflowed, make room."""
        if short := (logged := self.arguments["_logged"][0]) > len(self.arguments["_log"]):
            self.arguments["_log"] = np.empty(2 * logged, VESICLE)
        return bool(short)

    def _vesicles(self) -> np.ndarray:
        rows = self.arguments["_log"][: self.arguments["_logged"][0]]
        rows, self.arguments["_logged"][0] = rows[rows["stretch"] < len(self.run.light)], 0
        rows["seconds"] = self.run.start + rows["seconds"] * self.grid.fine
        return rows


def _in_precision(value: Any, dtype: Any) -> Any:
    """A copy, in which each array of floats has this precision."""
    if isinstance(value, tuple):
        return type(value)(*(_in_precision(each, dtype) for each in value))
    if not isinstance(value, np.ndarray):
        return value
    with np.errstate(over="ignore"):
        return value.astype(dtype if value.dtype.kind == "f" else value.dtype)
