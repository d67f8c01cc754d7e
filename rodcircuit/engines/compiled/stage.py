"""One generated kernel with its memory."""

from operator import is_
from typing import Any

import numpy as np

from ...errors import InputError
from ..run import VESICLE, Run
from .arguments import CHANGING, OF_EACH_RUN, changing_arrays, fixed, renewed
from .generate.blocks import Step
from .health import Health
from .program import Prepared
from .signals import Signals
from .vector.draws import WORDS, new_generator, white_noise
from .vector.lanes import WIDTH, aligned


class Stage:
    """Calling it takes the kernel through a block of steps, and again if that needs more care or more room."""

    def __init__(self, prepared: Prepared, signals: Signals, run: Run) -> None:
        self.prepared, self.signals, self.run, self.grid = prepared, signals, run, signals.grid
        self.program, self.kernel, self.dtype = signals.program, prepared.kernel, prepared.dtype
        self.arguments: dict[str, Any] = {}
        self.noise: list[tuple[np.ndarray, int, np.ndarray]] = []  # with its rows in a step, and its generator
        self._starts: list[tuple[np.ndarray, Any]] = []  # each array's values at the start, or what draws them
        self._first_photons = np.empty(0, int)  # of each tile
        self._add_signals()
        for step in self.kernel.steps:
            self._lay_out(step)
        self.health = Health(self.kernel, prepared, run, self.arguments)
        self._starts += [(array, 0) for name, array in self.arguments.items() if name.startswith("_health")]
        missing = [name for name in self.kernel.arguments if name not in self.arguments]
        self._of_each_run = [name for name in missing if name.startswith(OF_EACH_RUN)]
        self._add_fixed([name for name in missing if name not in self._of_each_run])
        self.logs = "_log" in missing
        for name in prepared.last_to_read:
            signals.release(name)

    def begin(self, run: Run) -> None:
        """Go to the start of a run. Each kernel has its own noise, so changing a later one leaves the others' alone."""
        rng: Any = _generator(*run.seed, *self.kernel.passes[0][:2]) if self.kernel.is_random else None
        for array, start in self._starts:
            array[...] = start(rng or _generator(*run.seed), array.shape) if callable(start) else start
        repeated = "_photons" in self.arguments and _same_light(run, self.run)
        self.run, self.health.start = run, run.start
        for name in self._of_each_run:
            if name == "_photons" and repeated:
                self.arguments[name].upcoming[:] = self._first_photons
            else:
                self.arguments[name] = renewed(name, self.prepared, self.signals, run, rng)
        if "_photons" in self.arguments:
            self._first_photons = self.arguments["_photons"].upcoming.copy()
        self._gather_call()

    def __call__(self, first: int, steps: int) -> None:
        for noise, rows, generator in self.noise:
            white_noise(noise, rows * steps, generator)
        if not (self.logs or self.health.steps):
            self.kernel.function(first, steps, *self.call)
            return
        while True:
            saved = [(array, array.copy()) for array in self._changing()]
            self.kernel.function(first, steps, *self.call)
            wanted = "room" if self.logs and self._lengthen_log() else self.health.wanted(first * self.grid.step)
            if not wanted:
                return
            for array, before in saved:
                array[...] = before
            self._add_fixed(self._to_double() if wanted == "double" else [])
            self._gather_call()

    def finish(self) -> None:
        """Refuse a run whose release has stopped unseen."""
        if self.kernel.steps[0].fine and not np.isfinite(self.arguments["_state0"]).all():
            raise InputError("release ran beyond 10⁷ events in a step, or is not a number. Check drive and rod.noise.")

    def vesicles(self) -> np.ndarray:
        """The events that the last call logged."""
        rows = self.arguments["_log"][: self.arguments["_logged"][0]]
        rows, self.arguments["_logged"][0] = rows[rows["stretch"] < len(self.run.light)], 0
        rows["seconds"] = self.run.start + rows["seconds"] * self.grid.fine
        return rows

    def _add_fixed(self, names: list[str]) -> None:
        for name in names:
            self.arguments[name] = fixed(name, self.prepared, self.signals, self.dtype)

    def _gather_call(self) -> None:
        self.call = [self.arguments[name] for name in self.kernel.arguments]

    def _add_signals(self) -> None:
        """A signal is double only if all that read it are. A loop reads its last row as the step before the first."""
        for each in self.kernel.passes:
            for name in self.program.plan.signals.intersection(each.names):
                readers = [k.dtype for k in self.program.kernels if k and f"_signal_{name}" in k.kernel.arguments]
                double = np.float32 not in readers and name != self.signals.graph.name("cascade", "g")
                cells, looped = self.program.model.populations[each.cells].size, name in self.kernel.looped
                signal = self.signals.add(name, cells, np.float64 if double else self.program.dtype, kept=looped)
                if looped:
                    self._starts.append((signal[-1], self._start(name, each.cells)))

    def _start(self, name: str, cells: str) -> Any:
        node, populations = self.signals.graph.nodes[name], self.program.model.populations
        start = populations[node.population].start.get(node.local)
        return 0 if start is None else start if callable(start) else populations[cells].spread(start)[:, None]

    def _lay_out(self, step: Step) -> None:
        cells, recorded = self.program.population(step).size, self.kernel.recorded(step)
        state = self.arguments[f"_state{step.tag}"] = aligned((cells, max(len(step.state), 1)), self.dtype, None)
        numbers = np.zeros((*state.shape[:2], 1))
        self._starts.append((state, numbers))
        for k, name in enumerate(step.state):
            start = self._start(name, step.own.cells) if name in self.signals.graph.nodes else 0
            if callable(start):
                self._starts.append((state[:, k], start))
            else:
                numbers[:, k] = start
        tapped = self.signals.wanted.intersection(recorded) - (set() if step.fine else self.program.plan.signals)
        self._tap(step, tapped, aligned((self.grid.block * cells * bool(tapped), len(recorded)), self.dtype, None))
        for name in step.noise:
            rows = self.grid.substeps if step.fine else 1  # and one more in all, since normal numbers come in pairs
            noise = self.signals.add(name, cells, np.float32, self.grid.block * rows + 1)
            self.noise.append((noise.reshape(-1, WIDTH), rows * cells, generator := aligned((len(WORDS),), np.uint32)))
            self._starts.append((generator, lambda rng, _: new_generator(rng)))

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


def _generator(*words: int) -> np.random.Generator:
    """NumPy gives the same one for an array as for a list, and much sooner."""
    return np.random.Generator(np.random.PCG64(np.array(words, np.uint32) if max(words) < 2**32 else words))


def _same_light(run: Run, other: Run) -> bool:
    return (run.start, len(run.light)) == (other.start, len(other.light)) and all(map(is_, run.light, other.light))
