"""One generated kernel with its memory."""

from math import inf
from operator import itemgetter
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.description import VESICLES
from ...model.held import switch_of
from ...model.sources import OTHER, source_of, source_of_start
from ..holds import Hold
from ..run import VESICLE, Batch, Run
from .arguments import CHANGING, OF_EACH_RUN, changing_arrays, fixed, laid_out
from .generate.blocks import Step
from .health import Health
from .program import Prepared
from .signals import Signals
from .vector.draws import WORDS, seed, seeded, white_noise
from .vector.lanes import WIDTH, aligned
from .vector.steps import all_finite


class Stage:
    """A run has a `begin` and an `end`, and each of its batches a `restart`, many a `step`, and a `finish`."""

    def __init__(self, prepared: Prepared, signals: Signals) -> None:
        self.prepared, self.signals, self.grid = prepared, signals, signals.grid
        self.program, self.kernel, self.dtype = signals.program, prepared.kernel, prepared.dtype
        self.arguments: dict[str, Any] = dict.fromkeys(self.kernel.arguments)
        self._in_order = itemgetter(*self.kernel.arguments)
        self.noise: list[tuple[np.ndarray, int, np.ndarray]] = []  # with its rows in a step, and its generator
        self._noise_names: list[str] = []
        self._command_rows: dict[str, int] = {}  # in a step, for each command that the kernel reads
        self._holds: dict[str, Hold] = {}  # the run's, for each of those
        self._start_sources: dict[Any, str] = {}  # the source of noise of each function that draws a start
        self._starts: list[tuple[str, Any, Any]] = []  # an argument, a part of it, and its values or what draws them
        self._run: Any = None
        self._rngs: dict[str, np.random.Generator] = {}
        self._add_signals()
        for step in self.kernel.steps:
            self._lay_out(step)
        self.health = Health(self.kernel, prepared, self.arguments)
        self._add_fixed([name for name, value in self.arguments.items() if value is None and name not in OF_EACH_RUN])
        self._starts += [("_window", ..., 0)] * ("_window" in self.arguments)
        self.logs = "_log" in self.arguments
        for name in self.kernel.last_to_read:
            signals.release(name)

    def begin(self, run: Run) -> None:
        """Each kernel has its own noise, so changing a later one leaves the others' alone."""
        self._run = run
        self._rngs = {}
        self._holds = self._holds_read(run)
        self.health.begin(run)
        for name, (_, _, generator) in zip(self._noise_names, self.noise, strict=True):
            seed(generator, self._random(source_of(self.signals.graph, name) if run.source_seeds else OTHER))
        for name, value in self.arguments.items():
            if name.startswith("_decks"):
                seed(value.generator, self._random(VESICLES))
                value.tops[:] = len(value.intervals)  # so that each is shuffled before it is used
            elif name in ("_random", "_aligned"):
                seed(value, self._random(VESICLES))
            elif name.startswith("_parts"):
                value[:] = self.prepared.arguments[name]
        if self.logs:
            self.arguments["_log"] = np.empty(0, VESICLE)
        if "_given" in self.arguments:
            times, self._first_vesicles = run.vesicles_by_rod()
            self.arguments["_given"] = (times - run.start) / self.grid.fine

    def restart(self, light: Batch) -> None:
        """Go back to the starting values, for stretches with this light."""
        for name, part, start in self._starts:
            array = self.arguments[name][part]
            array[...] = start(self._random(self._start_sources[start]), array.shape) if callable(start) else start
        if "_photons" in self.arguments:
            self.arguments["_photons"] = laid_out(light, self.prepared, self._run, self.grid.step)
        if "_given" in self.arguments:
            self.arguments["_upcoming"] = self._first_vesicles.copy()

    def step(self, first: int, steps: int) -> None:
        """Take the kernel through a block of steps, and again if that needs more care or more room."""
        for noise, rows, generator in self.noise:
            self._draw(noise, rows * steps, generator)
        for name, hold in self._holds.items():
            if first == 0 or hold.step < inf:
                self._fill_command(name, hold, first, steps)
        if self.logs or self.health.steps:
            self._step_with_care(first, steps)
        else:
            self.kernel.function(first, steps, *self._in_order(self.arguments))
        if steps < self.grid.block:
            for name in self.kernel.looped:  # the next block reads the last row as the step before its first
                self.signals.arrays[name][-1] = self.signals.arrays[name][steps - 1]

    def saved_state(self) -> list[np.ndarray]:
        """Return a copy of every variable."""
        return [array.copy() for array in self._variables()]

    def restore(self, state: list[np.ndarray], steps: int) -> None:
        """Put back the variables as they were this many steps ago."""
        for array, saved in zip(self._variables(), state, strict=True):
            array[...] = saved
        if "_window" in self.arguments:  # a counter's ring, whose slots go by the clock
            window = self.arguments["_window"]
            window[...] = np.roll(window, steps * self.grid.substeps, axis=1)

    def _variables(self) -> list[np.ndarray]:
        own = [array for name, array in self.arguments.items() if name.startswith(("_state", "_window"))]
        return own + [self.signals.arrays[name][-1] for name in self.kernel.looped]

    def _step_with_care(self, first: int, steps: int) -> None:
        while True:
            saved = [(array, array.copy()) for array in self._changing()]
            self.kernel.function(first, steps, *self._in_order(self.arguments))
            wanted = "room" if self.logs and self._lengthen_log() else self.health.wanted(first * self.grid.step)
            if not wanted:
                return
            for array, before in saved:
                array[...] = before
            self._add_fixed(self._to_double() if wanted == "double" else [])

    def finish(self) -> None:
        """Refuse a run whose release has stopped unseen."""
        if self.kernel.steps[0].fine and not all_finite(self.arguments["_state0"]):
            raise InputError("release ran beyond 10⁷ events in a step, or is not a number. Check drive and rod.noise.")

    def end(self) -> None:
        """Let go of all that grows with a run."""
        self.arguments.update((name, None) for name in OF_EACH_RUN if name in self.arguments)
        self._run = None
        self._holds = {}

    def vesicles(self, stretches: int) -> np.ndarray:
        """The events that the last step logged, in the first few stretches."""
        rows = self.arguments["_log"][: self.arguments["_logged"][0]]
        rows, self.arguments["_logged"][0] = rows[rows["stretch"] < stretches], 0
        rows["seconds"] = self._run.start + rows["seconds"] * self.grid.fine
        return rows

    def _draw(self, noise: np.ndarray, ticks: int, generator: np.ndarray) -> None:
        """Fill the first steps of a noise, which is [step, cell, lane], with standard normal numbers."""
        draws, cells = self.grid.draws, noise.shape[1]
        if draws == 1:
            white_noise(noise.reshape(-1, WIDTH), ticks * cells, generator)
            return
        finer = aligned((ticks * draws * cells + 1,), np.float32, None)
        white_noise(finer, len(finer) - 1, generator)
        noise[:ticks] = finer[:-1].reshape(ticks, draws, cells, WIDTH).sum(axis=1) / np.sqrt(draws)

    def _random(self, source: str) -> np.random.Generator:
        """Return the generator of a source of noise. All sources share one, unless the run seeds them apart."""
        key = source if self._run.source_seeds else ""
        if key not in self._rngs:
            self._rngs[key] = seeded(*self._run.seed_of(source), *self.kernel.passes[0][:2])
        return self._rngs[key]

    def _holds_read(self, run: Run) -> dict[str, Hold]:
        """Return the holds that the kernel reads, by its names for them."""
        found = {}
        for hold in run.holds:
            switch = switch_of(run.circuit.model, hold.stage)
            name = self.signals.graph.name(switch.population, switch.command)
            if name in self._command_rows:
                found[name] = hold
        return found

    def _fill_command(self, name: str, hold: Hold, first: int, steps: int) -> None:
        """Write a command's value at the end of each step of a block, or of each fine step."""
        rows = self._command_rows[name]
        ends = first + np.arange(1, rows * steps + 1) / rows
        self.arguments[f"_command_{name}"][: len(ends)] = hold.at(self._run.start + ends * self.grid.step)

    def _add_fixed(self, names: list[str]) -> None:
        for name in names:
            self.arguments[name] = fixed(name, self.prepared, self.signals, self.dtype)

    def _add_signals(self) -> None:
        """A signal is double only if all that read it are. A loop reads its last row as the step before the first."""
        for each in self.kernel.passes:
            for name in self.program.plan.signals.intersection(each.names):
                readers = [k.dtype for k in self.program.kernels if k and f"_signal_{name}" in k.kernel.arguments]
                double = np.float32 not in readers and name != self.signals.graph.name("cascade", "g")
                cells, looped = self.program.model.populations[each.cells].size, name in self.kernel.looped
                self.signals.add(name, cells, np.float64 if double else self.program.dtype, kept=looped)
                if looped:
                    self._starts.append((f"_signal_{name}", -1, self._start(name, each.cells)))

    def _start(self, name: str, cells: str) -> Any:
        node, populations = self.signals.graph.nodes[name], self.program.model.populations
        start = populations[node.population].start.get(node.local)
        if callable(start):
            self._start_sources[start] = source_of_start(node.population, node.local)
        return 0 if start is None else start if callable(start) else populations[cells].spread(start)[:, None]

    def _lay_out(self, step: Step) -> None:
        cells, recorded = self.program.population(step).size, self.kernel.recorded(step)
        state = self.arguments[f"_state{step.tag}"] = aligned((cells, max(len(step.state), 1)), self.dtype, None)
        numbers = np.zeros((*state.shape[:2], 1))
        self._starts.append((f"_state{step.tag}", ..., numbers))
        for k, kept in enumerate(step.state):
            name = step.starts_as.get(kept, kept)
            start = self._start(name, step.own.cells) if name in self.signals.graph.nodes else 0
            if callable(start):
                self._starts.append((f"_state{step.tag}", np.s_[:, k], start))
            else:
                numbers[:, k] = start
        tapped = self.signals.wanted.intersection(recorded) - (set() if step.fine else self.program.plan.signals)
        self._tap(step, tapped, aligned((self.grid.block * cells * bool(tapped), len(recorded)), self.dtype, None))
        for name in (name for name in step.noise if name not in self.signals.arrays):  # or an earlier pass draws it
            rows = self.grid.substeps if step.fine else 1  # and one more in all, since normal numbers come in pairs
            noise = self.signals.add(name, cells, np.float32, self.grid.block * rows + 1)
            self.noise.append((noise, rows, aligned((len(WORDS),), np.uint32)))
            self._noise_names.append(name)
        for name in step.commands:
            rows = self._command_rows[name] = self.grid.substeps if step.fine else 1
            self.arguments[f"_command_{name}"] = np.zeros((self.grid.block * rows, self.program.model.rods))

    def _tap(self, step: Step, names: set[str], taps: np.ndarray) -> None:
        self.arguments[f"_taps{step.tag}"] = taps
        for name in names:
            recorded = self.kernel.recorded(step)
            self.signals.taps[name] = taps.reshape(self.grid.block, -1, len(recorded), WIDTH)[
                :, :, recorded.index(name)
            ]

    def _changing(self) -> list[np.ndarray]:
        changing = [value for name, value in self.arguments.items() if name.startswith(CHANGING)]
        loops = [self.signals.arrays[name][-1] for name in self.kernel.looped]
        return [*loops, *(array for each in changing for array in changing_arrays(each))]

    def _to_double(self) -> list[str]:
        """Widen the state, and return the arguments that must be made again."""
        self.dtype = np.float64
        for name, array in self.arguments.items():
            if name.startswith(("_state", "_taps", "_health")):
                self.arguments[name] = aligned(array.shape[:-1], np.float64, array)
        for step in self.kernel.steps:
            self._tap(step, self.signals.taps.keys() & set(step.own.names), self.arguments[f"_taps{step.tag}"])
        return [
            name for name in self.arguments if name.startswith(("_values", "_exact", "_table_", "_weights_", "_junc"))
        ]

    def _lengthen_log(self) -> bool:
        """A kernel cannot grow the log. If it has overflowed, make room."""
        if short := (logged := self.arguments["_logged"][0]) > len(self.arguments["_log"]):
            self.arguments["_log"] = np.empty(2 * logged, VESICLE)
        return bool(short)
