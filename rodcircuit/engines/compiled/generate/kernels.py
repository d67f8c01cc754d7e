"""The text of a kernel: the loops over time and cells around the steps of its passes."""

import hashlib
import linecache
import re
import sys
import threading
import types
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

from ....equations.expressions import names
from ....jit import kernel
from .. import vector
from .blocks import PassWriter
from .plan import CABLE, KernelPlan, Pass
from .text import Lines, indented, listed

TILE = 32  # cells that go through a block of time together. Their state stays in the nearest cache.
_LOADING = threading.Lock()

# A kernel's arguments are found in its text. Some are named after a variable, some are numbered, and some stand alone.
_NAMED = r"(?:signal|noise|command|weights|table)_\w+"
_NUMBERED = r"(?:state|values|taps|health|parts|exact|decks)[\d_]+"
_SINGLE = "substeps|twice|dt|owners|photons|window|random|aligned|log|logged|given|upcoming|junctions"
_ARGUMENT = re.compile(rf"\b_(?:{_NAMED}|{_NUMBERED}|{_SINGLE})\b")


class Kernel:
    """A generated function that takes all cells of its passes through a block of steps.

    `source` defines the function. `arguments` names what it takes after the first step and the number of steps.
    """

    def __init__(self, plan: KernelPlan, passes: tuple[Pass, ...], vesicles: str, is_regular: bool) -> None:
        self.plan = plan
        self.graph = plan.graph
        self.passes = passes
        self.names = [name for each in passes for name in each.names]
        nodes = [self.graph.nodes[name] for name in self.names]
        self.name = "_".join(dict.fromkeys(node.population for node in nodes))
        self._writer_of = {
            each: PassWriter(plan, each, str(k), vesicles, is_regular)
            for k, each in enumerate(passes)
            if each.names != (plan.solved,)  # the pass that solves the gap junctions is written by hand
        }
        self.writers = list(self._writer_of.values())
        self.fine = self.writers[0].fine  # whether the kernel takes the fine step
        self.looped = [node.reads[0] for node in nodes if node.delayed]  # signals whose last step it reads
        self.tiled = len(passes) == 1 and not self.looped
        body = "\n".join(indented(self._body()))
        self.arguments = list(dict.fromkeys(_ARGUMENT.findall(body)))
        self.last_to_read: list[str] = []  # signals that no later stage reads
        head = f"def step_{self.name}({', '.join(['_first', '_steps', *self.arguments])}):"
        self.source = "\n".join([*self._updates(), head, body, ""])

    @cached_property
    def function(self) -> Callable[..., None]:
        """Return the function itself, which is compiled when it is first called."""
        return _loaded(self.source, f"step_{self.name}")

    def _updates(self) -> Lines:
        """Return the definitions of the linear blocks' updates, with an x wherever a matrix has a number."""
        for writer in self.writers:
            for number, block in enumerate(writer.linear.values()):
                yield f"_update{writer.tag}_{number} = lanes.linear_update("
                for name, row in zip(block.states, block.pattern, strict=True):
                    marks = "".join("x" if has_number else "." for has_number in row)
                    yield f'    "{marks}",  # {name}'
                yield ")\n\n"

    def _body(self) -> Lines:
        """Return the body of the function."""
        yield "_mode = lanes.swap_denormal_mode(lanes.FLUSH)"
        yield f"_zero = lanes.zero_like(_state{self.writers[0].tag})"
        for writer in self.writers:
            for k in range(len(writer.nonlinear)):
                number = f"{writer.tag}_{k}"
                yield f"_count{number} = _parts{writer.tag}[{k}]"
                yield f"_share{number}, _h{number} = 1 / _count{number}, _dt / _count{number}"
        if self.tiled:
            yield f"for _tile in range(0, len(_state0), {TILE}):"
            yield from indented(self._time_loop())
        else:
            yield from self._time_loop()
        yield "lanes.swap_denormal_mode(_mode)"

    def _time_loop(self) -> Lines:
        """Return the loop over the steps of a block, with every pass in it."""
        yield "for _step in range(_steps):"
        yield "    _now = _first + _step"
        if self.looped:
            yield f"    _last = _step - 1 if _step else len(_signal_{self.looped[0]}) - 1"
        for each in self.passes:
            if each in self._writer_of:
                yield from indented(self._cell_loop(self._writer_of[each]))
            else:
                solved = self.graph.nodes[self.plan.solved]
                yield f"    lanes.solve(_junctions, _signal_{solved.reads[0]}, _signal_{solved.name}, _step, _zero)"

    def _cell_loop(self, writer: PassWriter) -> Lines:
        """Return the loop over the cells of a pass, or over one tile of them."""
        if self.graph.receivers["photons"] in writer.names:
            tile = f"_tile // {TILE}" if self.tiled else "0"
            yield f"lanes.absorb(_state{writer.tag}, _photons, {tile}, _now)"
        cells = f"_tile, min(_tile + {TILE}, len(_state0))" if self.tiled else f"len(_state{writer.tag})"
        yield f"for _cell in range({cells}):"
        yield from indented(self._cell(writer))

    def _cell(self, writer: PassWriter) -> Lines:
        """Return the code that loads one cell's constants and state, steps it, and stores it."""
        tag = writer.tag
        read = self.graph.inputs([name for name in writer.names if self.graph.nodes[name].kind != "sum"])
        inputs = [name for name in read if name not in writer.names]
        outputs = [name for name in writer.names if name in self.plan.signals]
        write_step = self._fine_steps if writer.fine else self._smooth_step
        body = list(write_step(writer, inputs, outputs))  # first, since it adds to the constants and the state
        if columns := writer.translator.columns:
            yield f"{listed(columns.values())} = lanes.constants(_values{tag}, _cell, {len(columns)})"
            yield from (f"#   {name} = {text}" for text, name in columns.items() if name.startswith("_constant"))
        if writer.state:
            yield f"{listed(writer.state)} = lanes.recall(_state{tag}, _cell, {len(writer.state)})"
        yield from body
        if writer.state:
            yield f"lanes.keep(_state{tag}, _cell, {listed(writer.state)})"
        yield f"if len(_taps{tag}):"
        yield f"    lanes.keep(_taps{tag}, _step * len(_state{tag}) + _cell, {listed(writer.recorded)})"

    def _smooth_step(self, writer: PassWriter, inputs: list[str], outputs: list[str]) -> Lines:
        """Return the code that reads a cell's inputs, takes one step, and writes its outputs."""
        for name in inputs:
            node = self.graph.nodes[name]
            by_rod = node.kind != "sum" and (name in self.plan.held or node.population != "cascade")
            yield f"{name} = lanes.read(_signal_{name}, _step, {_column(writer, by_rod)}, _zero)"
        yield from self._time_and_noise(writer, "_now", "_step")
        yield from writer.lines
        yield from (f"lanes.write(_signal_{name}, _step, _cell, {name})" for name in outputs)

    def _fine_steps(self, writer: PassWriter, inputs: list[str], outputs: list[str]) -> Lines:
        """Return the code that takes a cell through the fine steps of one smooth step.

        Smooth inputs run in a straight line through the fine steps, and outputs are their mean over them.
        """
        translator = writer.translator
        for name in inputs:
            writer.state.append(f"_last_{name}")
            yield f"_next_{name} = lanes.read(_signal_{name}, _step, _cell, _zero)"
            yield from writer.initialize(f"_last_{name}", name, f"_next_{name}", "_now")
            yield f"_rise_{name} = (_next_{name} - _last_{name}) * {translator.constant('_substep_share')}"
            yield f"{name}, _last_{name} = _last_{name} - _rise_{name} * 0.5, _next_{name}"
        for deck in translator.decks.values():
            yield f"_top{deck} = lanes.take_deck(_decks{deck}, _cell, 2 * _substeps)"
        sums = [f"_sum_{name}" for name in outputs]
        stateless = [name for name in writer.recorded if name not in writer.state]
        yield " = ".join([*sums, *stateless, "_zero"])
        has_counter = any(block.kind == "window" for block in writer.blocks)
        if has_counter:
            yield "_slot = _now * _substeps % _window.shape[1]"
        yield from writer.before_fine_steps

        loop = list(self._fine_loop(writer, inputs, outputs, has_counter))
        if writer.is_found_ahead:
            yield "if _has_second:  # the loop is written twice, so that the usual one is compiled without this case"
            yield from indented(loop)
            yield "else:"
            yield from indented(loop)
        else:
            yield from loop
        for deck in translator.decks.values():
            yield f"lanes.return_deck(_decks{deck}, _cell, _top{deck})"
        for name in outputs:
            yield f"lanes.write(_signal_{name}, _step, _cell, _sum_{name} * {translator.constant('_substep_share')})"

    def _fine_loop(self, writer: PassWriter, inputs: list[str], outputs: list[str], has_counter: bool) -> Lines:
        """Return the loop over the fine steps."""
        yield "for _substep in range(_substeps):"
        yield "    _tick = _now * _substeps + _substep"
        yield from (f"    {name} += _rise_{name}" for name in inputs)
        yield from indented(self._time_and_noise(writer, "_tick", "_step * _substeps + _substep"))
        yield from indented(writer.lines)
        yield from (f"    _sum_{name} += {name}" for name in outputs)
        if has_counter:
            yield "    _slot = _slot + 1 if _slot + 1 < _window.shape[1] else 0"

    def _time_and_noise(self, writer: PassWriter, tick: str, row: str) -> Lines:
        """Return the code that gives a step its t, its commands and its white noise, from `row` of the block."""
        if "t" in writer.reads:
            yield f"t = _zero + ({tick} + 1) * _dt"
        for name in writer.commands:
            yield f"{name} = _zero + _command_{name}[{row}, {_column(writer, by_rod=True)}]"
        for name in writer.noise:
            entered = {node.population for node in self.graph.nodes.values() if name in names(node.expression)}
            by_rod = entered != {"cascade"}
            yield f"{name} = lanes.read(_noise_{name}, {row}, {_column(writer, by_rod)}, _zero)"


def _column(writer: PassWriter, by_rod: bool) -> str:
    """Return the code for a cell's column in an array. Where that has one for each rod, a synapse reads its rod's."""
    return "_owners[_cell]" if by_rod and writer.cells == "cascade" else "_cell"


def signal_in(argument: str) -> str:
    """Return the name of the signal or noise that a kernel's argument holds, or "" if it holds neither."""
    for prefix in ("_signal_", "_noise_"):
        if argument.startswith(prefix):
            return argument.removeprefix(prefix)
    return ""


@lru_cache(maxsize=256)
def write_kernels(plan: KernelPlan, vesicles: str, is_regular: bool = False) -> list[Kernel | None]:
    """Return the kernels in their order, with None for the cable.

    `vesicles` is "drawn", "logged", "given", or "aligned" for Poisson release whose random numbers keep their times.
    `is_regular` gives kernels that are faster where a smooth step seldom has two events in one rod.
    """
    kernels = [None if each[0].stage == CABLE else Kernel(plan, each, vesicles, is_regular) for each in plan.kernels]
    needed = {f"_signal_{plan.graph.name('cascade', 'g')}"}
    for each in filter(None, reversed(kernels)):
        each.last_to_read = [signal_in(name) for name in each.arguments if signal_in(name) and name not in needed]
        needed.update(each.arguments)
    return kernels


def _loaded(source: str, name: str) -> Callable[..., None]:
    """Return the kernel in a text that was written above, from names and numbers that passed the grammar."""
    title = f"rodcircuit_kernel_{hashlib.sha256(source.encode()).hexdigest()[:32]}"
    with _LOADING:
        if title not in sys.modules:
            module: Any = types.ModuleType(title)
            module.lanes = vector
            linecache.cache[title] = (len(source), None, source.splitlines(True), title)
            exec(compile(source, title, "exec"), vars(module))
            module.compiled = kernel(getattr(module, name), vector)
            sys.modules[title] = module
        return sys.modules[title].compiled
