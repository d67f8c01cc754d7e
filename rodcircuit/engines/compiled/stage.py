"""One generated kernel with its memory."""

from collections.abc import Callable
from math import inf
from operator import itemgetter
from types import EllipsisType
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...model.description import VESICLES
from ...model.held import switch_of
from ...model.sources import OTHER, source_of, source_of_start
from ..holds import Hold
from ..run import VESICLE, Batch, Run
from .arguments import CHANGING, OF_EACH_RUN, changing_arrays, lasting_argument, photon_queue
from .generate.blocks import PassWriter
from .health import Health
from .precision import Precision
from .program import Prepared
from .signals import Signals
from .vector.draws import new_generator, seed, seeded, white_noise
from .vector.lanes import WIDTH, aligned
from .vector.steps import all_finite


class _WhiteNoise(NamedTuple):
    """A white noise that a stage draws before each block of steps."""

    name: str
    values: np.ndarray  # as [row, cell, lane]
    rows: int  # in a smooth step
    generator: np.ndarray


class _RandomStart(NamedTuple):
    """A starting value that is drawn anew for each batch."""

    draw: Callable[[np.random.Generator, tuple[int, ...]], np.ndarray]
    source: str  # of noise


class _StartingValue(NamedTuple):
    """What a part of one of the kernel's arguments is set to when a batch starts."""

    argument: str
    part: int | tuple[slice, int] | EllipsisType
    value: float | np.ndarray | _RandomStart


class KernelStage:
    """The stage of a pipeline that runs one generated kernel.

    A run calls `begin` and `end`. Each of its batches calls `restart`, then `step` for each block, and then `finish`.
    """

    def __init__(self, prepared: Prepared, signals: Signals) -> None:
        self.prepared = prepared
        self.signals = signals
        self.grid = signals.grid
        self.program = signals.program
        self.kernel = prepared.kernel
        self.dtype = prepared.dtype
        self.arguments: dict[str, Any] = dict.fromkeys(self.kernel.arguments)
        self.logs = "_log" in self.arguments  # whether it records vesicles
        self._in_order = itemgetter(*self.kernel.arguments)
        self._white_noises: list[_WhiteNoise] = []
        self._starts: list[_StartingValue] = []
        self._command_rows: dict[str, int] = {}  # in a step, for each command that the kernel reads
        self._holds: dict[str, Hold] = {}  # the run's, for each of those
        self._rngs: dict[str, np.random.Generator] = {}
        self._current_run: Run | None = None

        self._add_signals()
        for writer in self.kernel.writers:
            self._add_state(writer)
            self._add_taps(writer)
            self._add_noise_and_commands(writer)
        self.health = Health(self.kernel, prepared, self.arguments)
        self._add_lasting([name for name, value in self.arguments.items() if value is None and name not in OF_EACH_RUN])
        if "_window" in self.arguments:
            self._starts.append(_StartingValue("_window", ..., 0))
        for name in self.kernel.last_to_read:
            signals.release(name)

    @property
    def _run(self) -> Run:
        """Return the run that has begun."""
        assert self._current_run is not None
        return self._current_run

    def begin(self, run: Run) -> None:
        """Seed the noise of a run. Each kernel has its own, so changing a later kernel leaves the others' alone."""
        self._current_run = run
        self._rngs = {}
        self._holds = self._holds_read(run)
        self.health.begin(run)
        for noise in self._white_noises:
            source = source_of(self.signals.graph, noise.name) if run.source_seeds else OTHER
            seed(noise.generator, self._random(source))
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
        for argument, part, value in self._starts:
            array = self.arguments[argument][part]
            if isinstance(value, _RandomStart):
                array[...] = value.draw(self._random(value.source), array.shape)
            else:
                array[...] = value
        if "_photons" in self.arguments:
            self.arguments["_photons"] = photon_queue(light, self.prepared, self._run, self.grid.step)
        if "_given" in self.arguments:
            self.arguments["_upcoming"] = self._first_vesicles.copy()

    def step(self, first: int, steps: int) -> None:
        """Take the kernel through a block of steps, starting with step number `first`."""
        for noise in self._white_noises:
            self._draw(noise.values, noise.rows * steps, noise.generator)
        for name, hold in self._holds.items():
            if first == 0 or hold.step < inf:
                self._fill_command(name, hold, first, steps)
        if self.logs or self.health.checked:
            self._step_until_accepted(first, steps)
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
        """Return the arrays that hold the circuit's variables from one block to the next."""
        own = [array for name, array in self.arguments.items() if name.startswith(("_state", "_window"))]
        return own + [self.signals.arrays[name][-1] for name in self.kernel.looped]

    def _step_until_accepted(self, first: int, steps: int) -> None:
        """Take a block of steps, and take it again for as long as it needs a longer log, more precision or parts."""
        while True:
            saved = [(array, array.copy()) for array in self._changing()]
            self.kernel.function(first, steps, *self._in_order(self.arguments))
            remedy = "log" if self.logs and self._lengthen_log() else self.health.remedy(first * self.grid.step)
            if not remedy:
                return
            for array, before in saved:
                array[...] = before
            if remedy == "double":
                self._to_double()

    def finish(self) -> None:
        """Refuse a run whose release has stopped unseen."""
        if self.kernel.fine and not all_finite(self.arguments["_state0"]):
            raise InputError("release ran beyond 10⁷ events in a step, or is not a number. Check drive and rod.noise.")

    def end(self) -> None:
        """Let go of all that grows with a run."""
        self.arguments.update((name, None) for name in OF_EACH_RUN if name in self.arguments)
        self._current_run = None
        self._holds = {}

    def vesicles(self, stretches: int) -> np.ndarray:
        """Return the events that the last block logged in the first few stretches, and empty the log."""
        logged = self.arguments["_logged"]
        rows = self.arguments["_log"][: logged[0]]
        logged[0] = 0
        rows = rows[rows["stretch"] < stretches]
        rows["seconds"] = self._run.start + rows["seconds"] * self.grid.fine
        return rows

    def _draw(self, noise: np.ndarray, ticks: int, generator: np.ndarray) -> None:
        """Fill the first steps of a noise, which is [step, cell, lane], with standard normal numbers."""
        draws = self.grid.draws
        cells = noise.shape[1]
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
            first_pass = self.kernel.passes[0]
            self._rngs[key] = seeded(*self._run.seed_of(source), first_pass.stage, first_pass.depth)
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

    def _add_lasting(self, names: list[str]) -> None:
        """Make these arguments, which serve any run, in the kernel's present precision."""
        for name in names:
            self.arguments[name] = lasting_argument(name, self.prepared, self.signals, self.dtype)

    def _add_signals(self) -> None:
        """Add the signals that the kernel writes. One that it reads back has its start in its last row."""
        for each in self.kernel.passes:
            cells = self.program.model.populations[each.cells].size
            for name in self.program.plan.signals.intersection(each.names):
                is_looped = name in self.kernel.looped
                self.signals.add(name, cells, self._precision_of(name), kept=is_looped)
                if is_looped:
                    self._starts.append(_StartingValue(f"_signal_{name}", -1, self._start(name, each.cells)))

    def _precision_of(self, signal: str) -> Precision:
        """Return double precision for a signal if all that read it have that, and otherwise the program's own."""
        if signal == self.signals.graph.name("cascade", "g"):  # the cable reads it
            return self.program.dtype
        readers = [each for each in self.program.kernels if each and f"_signal_{signal}" in each.kernel.arguments]
        return np.float64 if all(each.dtype == np.float64 for each in readers) else self.program.dtype

    def _start(self, name: str, cells: str) -> float | np.ndarray | _RandomStart:
        """Return the starting value of a variable, or of something that the kernel keeps, in the population `cells`."""
        node = self.signals.graph.nodes.get(name)
        if node is None:
            return 0
        populations = self.program.model.populations
        start = populations[node.population].start.get(node.local)
        if start is None:
            return 0
        if callable(start):
            return _RandomStart(start, source_of_start(node.population, node.local))
        return populations[cells].spread(start)[:, None]

    def _add_state(self, writer: PassWriter) -> None:
        """Add the state of a pass, as [cell, variable, lane], and its starting values."""
        argument = f"_state{writer.tag}"
        shape = (self.program.population(writer).size, max(len(writer.state), 1))
        self.arguments[argument] = aligned(shape, self.dtype, None)
        fixed_starts = np.zeros((*shape, 1))
        self._starts.append(_StartingValue(argument, ..., fixed_starts))
        for k, kept in enumerate(writer.state):
            start = self._start(writer.starts_as.get(kept, kept), writer.cells)
            if isinstance(start, _RandomStart):
                self._starts.append(_StartingValue(argument, np.s_[:, k], start))
            else:
                fixed_starts[:, k] = start

    def _add_taps(self, writer: PassWriter) -> None:
        """Add the array in which a pass records its variables. It is empty if none of them is needed from there."""
        tapped = self.signals.wanted.intersection(writer.recorded)
        if not writer.fine:  # a fine pass's signals are means over a step, so only a smooth one's can be recorded
            tapped -= self.program.plan.signals
        rows = self.grid.block * self.program.population(writer).size if tapped else 0
        self.arguments[f"_taps{writer.tag}"] = aligned((rows, len(writer.recorded)), self.dtype, None)
        self._share_taps(writer, tapped)

    def _add_noise_and_commands(self, writer: PassWriter) -> None:
        """Add an array for each white noise and each command that a pass reads, with a row for each of its steps."""
        cells = self.program.population(writer).size
        rows = self.grid.substeps if writer.fine else 1
        for name in writer.noise:
            if name not in self.signals.arrays:  # or an earlier pass draws it
                # It has one row more, since normal numbers come in pairs.
                values = self.signals.add(name, cells, np.float32, self.grid.block * rows + 1)
                self._white_noises.append(_WhiteNoise(name, values, rows, new_generator()))
        for name in writer.commands:
            self._command_rows[name] = rows
            self.arguments[f"_command_{name}"] = np.zeros((self.grid.block * rows, self.program.model.rods))

    def _share_taps(self, writer: PassWriter, names: set[str]) -> None:
        """Let the readers of recorded stages find these variables of a pass, as [step, cell, lane]."""
        for name in names:
            by_step = self.arguments[f"_taps{writer.tag}"].reshape(self.grid.block, -1, len(writer.recorded), WIDTH)
            self.signals.taps[name] = by_step[:, :, writer.recorded.index(name)]

    def _changing(self) -> list[np.ndarray]:
        """Return the arrays that a call of the kernel changes, which must be put back to repeat it."""
        changing = [value for name, value in self.arguments.items() if name.startswith(CHANGING)]
        loops = [self.signals.arrays[name][-1] for name in self.kernel.looped]
        return [*loops, *(array for each in changing for array in changing_arrays(each))]

    def _to_double(self) -> None:
        """Go over to double precision: widen the state, and make the kernel's numbers again."""
        self.dtype = np.float64
        for name, array in self.arguments.items():
            if name.startswith(("_state", "_taps", "_health")):
                self.arguments[name] = aligned(array.shape[:-1], np.float64, array)
        for writer in self.kernel.writers:
            self._share_taps(writer, self.signals.taps.keys() & set(writer.names))
        with_numbers = ("_values", "_exact", "_table_", "_weights_", "_junctions")
        self._add_lasting([name for name in self.arguments if name.startswith(with_numbers)])

    def _lengthen_log(self) -> bool:
        """Make the log of vesicles longer if it has overflowed, which a kernel cannot do. Return whether it had."""
        logged = self.arguments["_logged"][0]
        if logged <= len(self.arguments["_log"]):
            return False
        self.arguments["_log"] = np.empty(2 * logged, VESICLE)
        return True
