"""The text of a kernel: the loops over time and cells around the steps of its passes."""

import hashlib
import linecache
import re
import sys
import threading
import types
from functools import cached_property, lru_cache
from typing import Any

from ....equations.expressions import names
from ....jit import kernel
from ....model.description import VESICLES
from .. import vector
from .blocks import Step
from .plan import CABLE, Pass, Plan
from .text import Lines, indented, listed

TILE = 32  # cells that go through a block of time together. Their state stays in the nearest cache.
_LOADING = threading.Lock()
_ARRAYS = r"\b_(?:(?:signal|noise|command|weights|table)_\w+|(?:state|values|taps|health|parts|exact|decks)[\d_]+|%s)\b"
_SINGLE = "substeps|twice|dt|owners|photons|window|random|aligned|log|logged|given|upcoming|junctions"


class Kernel:
    """`source` defines the function. `arguments` names what it takes after the first step and the number of steps."""

    def __init__(self, plan: Plan, passes: tuple[Pass, ...], vesicles: str, is_regular: bool) -> None:
        self.plan, self.graph, self.passes = plan, plan.graph, passes
        self.names = [name for each in passes for name in each.names]
        nodes = [self.graph.nodes[name] for name in self.names]
        self.name = "_".join(dict.fromkeys(node.population for node in nodes))
        self.steps = [
            Step(plan, each, str(k), vesicles, is_regular)
            for k, each in enumerate(passes)
            if each.names != (plan.solved,)
        ]
        self.looped = [node.reads[0] for node in nodes if node.delayed]  # signals whose last step it reads
        self.tiled = len(passes) == 1 and not self.looped
        body = "\n".join(indented(self._body()))
        self.arguments = list(dict.fromkeys(re.findall(_ARRAYS % _SINGLE, body)))
        self.last_to_read: list[str] = []  # signals that no later stage reads
        head = f"def step_{self.name}({', '.join(['_first', '_steps', *self.arguments])}):"
        self.source = "\n".join([*self._updates(), head, body, ""])

    @cached_property
    def function(self) -> Any:
        return _loaded(self.source, f"step_{self.name}")

    def recorded(self, step: Step) -> list[str]:
        """The variables in a pass's `_taps`."""
        return [name for name in step.own.names if name != VESICLES]

    def _updates(self) -> Lines:
        for step in self.steps:
            for number, block in enumerate(step.linear.values()):
                yield f"_update{step.tag}_{number} = lanes.linear_update("
                for name, row in zip(block.states, block.pattern, strict=True):
                    yield f'    "{"".join(".x"[int(mark)] for mark in row)}",  # {name}'
                yield ")\n\n"

    def _body(self) -> Lines:
        yield "_mode = lanes.swap_denormal_mode(lanes.FLUSH)"
        yield f"_zero = lanes.zero_like(_state{self.steps[0].tag})"
        for step in self.steps:
            for k in range(len(step.nonlinear)):
                number = f"{step.tag}_{k}"
                yield f"_count{number} = _parts{step.tag}[{k}]"
                yield f"_share{number}, _h{number} = 1 / _count{number}, _dt / _count{number}"
        if self.tiled:
            yield f"for _tile in range(0, len(_state0), {TILE}):"
            yield from indented(self._time())
        else:
            yield from self._time()
        yield "lanes.swap_denormal_mode(_mode)"

    def _time(self) -> Lines:
        yield "for _step in range(_steps):"
        yield "    _now = _first + _step"
        yield from [f"    _last = _step - 1 if _step else len(_signal_{name}) - 1" for name in self.looped[:1]]
        steps = {step.own: step for step in self.steps}
        for each in self.passes:
            if each not in steps:
                solved = self.graph.nodes[self.plan.solved]
                yield f"    lanes.solve(_junctions, _signal_{solved.reads[0]}, _signal_{solved.name}, _step, _zero)"
                continue
            step = steps[each]
            if self.graph.receivers["photons"] in each.names:
                yield f"    lanes.absorb(_state{step.tag}, _photons, {f'_tile // {TILE}' if self.tiled else 0}, _now)"
            cells = f"_tile, min(_tile + {TILE}, len(_state0))" if self.tiled else f"len(_state{step.tag})"
            yield f"    for _cell in range({cells}):"
            yield from indented(indented(self._cell(step)))

    def _cell(self, step: Step) -> Lines:
        graph, own, tag = self.graph, step.own, step.tag
        inputs = graph.inputs([name for name in own.names if graph.nodes[name].kind != "sum"])
        inputs = [name for name in inputs if name not in own.names]
        outputs = [name for name in own.names if name in self.plan.signals]
        body = list(self._substeps(step, inputs, outputs) if step.fine else self._once(step, inputs, outputs))
        if columns := step.code.columns:
            yield f"{listed(columns.values())} = lanes.constants(_values{tag}, _cell, {len(columns)})"
            yield from (f"#   {name} = {text}" for text, name in columns.items() if name.startswith("_constant"))
        if step.state:
            yield f"{listed(step.state)} = lanes.recall(_state{tag}, _cell, {len(step.state)})"
        yield from body
        if step.state:
            yield f"lanes.keep(_state{tag}, _cell, {listed(step.state)})"
        yield f"if len(_taps{tag}):"
        yield f"    lanes.keep(_taps{tag}, _step * len(_state{tag}) + _cell, {listed(self.recorded(step))})"

    def _once(self, step: Step, inputs: list[str], outputs: list[str]) -> Lines:
        for name in inputs:
            by_rod = step.own.cells == "cascade" and (
                name in self.plan.held or self.graph.nodes[name].population != "cascade"
            )
            by_rod = by_rod and self.graph.nodes[name].kind != "sum"
            yield f"{name} = lanes.read(_signal_{name}, _step, {'_owners[_cell]' if by_rod else '_cell'}, _zero)"
        yield from self._time_and_noise(step, "_now", "_step")
        yield from step.lines
        yield from (f"lanes.write(_signal_{name}, _step, _cell, {name})" for name in outputs)

    def _substeps(self, step: Step, inputs: list[str], outputs: list[str]) -> Lines:
        """Smooth inputs run in a straight line through the fine steps, and outputs are their mean over them."""
        for name in inputs:
            step.state.append(f"_last_{name}")
            yield f"_next_{name} = lanes.read(_signal_{name}, _step, _cell, _zero)"
            yield from step.at_first(f"_last_{name}", name, f"_next_{name}", "_now")
            yield f"_rise_{name} = (_next_{name} - _last_{name}) * {step.code.constant('_substep_share')}"
            yield f"{name}, _last_{name} = _last_{name} - _rise_{name} * 0.5, _next_{name}"
        yield from (
            f"_top{deck} = lanes.take_deck(_decks{deck}, _cell, 2 * _substeps)" for deck in step.code.decks.values()
        )
        plain = [name for name in self.recorded(step) if name not in step.state]
        yield " = ".join([*(f"_sum_{name}" for name in outputs), *plain, "_zero"])
        counts = any(block.kind == "window" for block in step.own.blocks)
        yield from ["_slot = _now * _substeps % _window.shape[1]"] * counts
        yield from step.before_fine_steps
        if step.is_found_ahead:
            yield "if _has_second:  # the loop is written twice, so that the usual one is compiled without this case"
            yield from indented(self._fine_loop(step, inputs, outputs, counts))
            yield "else:"
            yield from indented(self._fine_loop(step, inputs, outputs, counts))
        else:
            yield from self._fine_loop(step, inputs, outputs, counts)
        yield from (f"lanes.return_deck(_decks{deck}, _cell, _top{deck})" for deck in step.code.decks.values())
        for name in outputs:
            yield f"lanes.write(_signal_{name}, _step, _cell, _sum_{name} * {step.code.constant('_substep_share')})"

    def _fine_loop(self, step: Step, inputs: list[str], outputs: list[str], counts: bool) -> Lines:
        yield "for _substep in range(_substeps):"
        yield "    _tick = _now * _substeps + _substep"
        yield from (f"    {name} += _rise_{name}" for name in inputs)
        yield from indented(self._time_and_noise(step, "_tick", "_step * _substeps + _substep"))
        yield from indented(step.lines)
        yield from (f"    _sum_{name} += {name}" for name in outputs)
        if counts:
            yield "    _slot = _slot + 1 if _slot + 1 < _window.shape[1] else 0"

    def _time_and_noise(self, step: Step, tick: str, row: str) -> Lines:
        if "t" in step.reads:
            yield f"t = _zero + ({tick} + 1) * _dt"
        for name in step.commands:
            rod = "_owners[_cell]" if step.own.cells == "cascade" else "_cell"
            yield f"{name} = _zero + _command_{name}[{row}, {rod}]"
        for name in step.noise:
            entered = {node.population for node in self.graph.nodes.values() if name in names(node.expression)}
            by_rod = step.own.cells == "cascade" and entered != {"cascade"}
            yield f"{name} = lanes.read(_noise_{name}, {row}, {'_owners[_cell]' if by_rod else '_cell'}, _zero)"


@lru_cache(maxsize=256)
def write_kernels(plan: Plan, vesicles: str, is_regular: bool = False) -> list[Kernel | None]:
    """The kernels in their order, with None for the cable.

    `vesicles` is "drawn", "logged", "given", or "aligned" for Poisson release whose random numbers keep their times.
    `is_regular` gives kernels that are faster where a smooth step seldom has two events in one rod.
    """
    kernels = [None if each[0].stage == CABLE else Kernel(plan, each, vesicles, is_regular) for each in plan.kernels]
    needed = {f"_signal_{plan.graph.name('cascade', 'g')}"}
    for each in filter(None, reversed(kernels)):
        done = (name for name in each.arguments if name.startswith(("_signal_", "_noise_")) and name not in needed)
        each.last_to_read = [name[1:].partition("_")[2] for name in done]
        needed.update(each.arguments)
    return kernels


def _loaded(source: str, name: str) -> Any:
    """The kernel in a text that was written above, from names and numbers that passed the grammar."""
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
