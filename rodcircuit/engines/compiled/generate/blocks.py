"""The code that takes one cell through one step of a pass.

A name that the code adds starts with an underscore and its role, as in `_slope_x`, so it meets none of a user's.
"""

from collections.abc import Iterable, Iterator

from ....equations.expressions import names, substitute
from ....equations.functions import is_noise
from ....model.description import VESICLES
from ....model.graph import Group
from .expressions import Translator
from .linear import Linear
from .plan import RELEASE, Block, Pass, Plan

Lines = Iterator[str]

# Every step draws three of these, used or not, so two runs with one seed meet the same ones at the same time whatever
# their rates. Only a fourth vesicle in one step depends on the decks, whose intervals are dealt as they are needed.
_ALIGNED_INTERVAL = "(0 - lanes.log(lanes.rand(_aligned, _zero)))"


def indented(lines: Iterable[str]) -> Lines:
    return (f"    {line}" for line in lines)


def listed(items: Iterable[str]) -> str:
    """A tuple's text."""
    items = list(items)
    return f"({', '.join(items)}{',' * (len(items) == 1)})"


def _white_noise(read: Iterable[str]) -> dict[str, str]:
    """What each xi among these names stands for, given a standard normal number for each step."""
    return {xi: f"({xi} / sqrt(dt))" for xi in read if is_noise(xi)}


class Step:
    """Writes `lines`, and notes on the way what they need. `tag` tells the pass's arrays from others in its kernel."""

    def __init__(self, plan: Plan, own: Pass, tag: str, vesicles: str) -> None:
        self.plan, self.graph, self.own, self.tag = plan, plan.graph, own, tag
        self.vesicles = vesicles  # "drawn", "logged", "given" or "aligned"
        self.fine = own.stage == RELEASE
        is_users = bool(set(own.names).intersection(self.graph.own)) or (
            self.fine and self.graph.structure.has_own_events
        )
        self.code = Translator(plan.graph, to_last_digit=is_users and self.graph.has_own_jumps)
        self.tick = "_tick" if self.fine else "_now"
        nodes = [self.graph.nodes[name] for name in own.names]
        self.state = [node.name for node in nodes if node.kind in ("differential", "state", "window")]
        texts = [*(node.expression for node in nodes), *(text for _, text in self.graph.on_event if self.fine)]
        self.reads = {name for text in texts for name in names(text)}
        self.noise = sorted(filter(is_noise, self.reads))
        self.commands = sorted(self.reads & self.graph.commands.keys())
        self.linear = {b.names: Linear.of(plan, b.names, self.fine) for b in own.blocks if b.kind == "linear"}
        self.nonlinear = [block.names for block in own.blocks if block.kind == "nonlinear"]
        self.moments = max([1, *(each.moments for each in self.linear.values())])
        self.remembered: dict[str, None] = {}  # values whose last step is kept, as _before_NAME
        self.starts_as: dict[str, str] = {}  # the variable whose start a kept value takes
        self.watched: list[str] = []  # in the order of their rows in `_health`
        self.lines = [line for block in own.blocks for line in self._block(block)]
        self.lines += [f"_before_{name} = {name}" for name in self.remembered]

    def before(self, name: str) -> Lines:
        """Start to keep a value's last step. At first that is its start if that is known, or else the value itself."""
        if name not in self.remembered:
            self.remembered[name] = None
            self.state.append(f"_before_{name}")
            yield from self.at_first(self.state[-1], name, name, self.tick)

    def at_first(self, kept: str, name: str, value: str, tick: str) -> Lines:
        """Give the state `kept` the start of `name`, if that is a user's variable, and otherwise its first `value`."""
        if name in self.graph.states(self.graph.own):
            self.starts_as[kept] = name
        else:
            yield f"if {tick} == 0:"
            yield f"    {kept} = {value}"

    def _block(self, block: Block) -> Lines:
        name = block.names[0]
        if block.kind == "sum":
            node = self.graph.nodes[name]
            row = "_last" if node.delayed else "_step"
            yield f"{name} = lanes.weighted_sum(_signal_{node.reads[0]}, {row}, _weights_{name}, _cell, _zero)"
        elif block.kind == "window":
            yield f"{name} += lanes.slide(_window, _slot, _cell, _moment0)"
        elif block.kind == "linear":
            yield from self._linear(self.linear[block.names])
        elif block.kind == "nonlinear":
            yield from self._nonlinear(block.names)
        elif block.kind == "events":
            yield from self._given(block.names) if self.vesicles == "given" else self._events(block.names)
        else:
            yield from self._expressions(block.names)
        for name in block.names:
            node = self.graph.nodes[name]
            if node.kind == "expression" and node.author not in self.graph.structure.checked:
                yield f"lanes.watch(_health{self.tag}, {self._row(name)}, {name})"

    def _row(self, name: str) -> int:
        self.watched += [name] * (name not in self.watched)
        return self.watched.index(name)

    def _expressions(self, group: Group, inputs: dict[str, str] | None = None) -> Lines:
        for node in (node for node in map(self.graph.nodes.__getitem__, group) if node.kind == "expression"):
            label = f"  # {node.label}" if node.label else ""
            yield f"{node.name} = {self.code(substitute(node.expression, inputs or {}))}{label}"

    def _linear(self, block: Linear) -> Lines:
        number, columns = f"{self.tag}_{list(self.linear).index(block.states)}", []
        yield "# Exactly:"
        yield from (f"#   d{name}/dt = {self.graph.nodes[name].expression}" for name in block.states)
        for k, each in enumerate(block.inputs):
            name = each.expression or "(_zero + 1)"
            if each.expression and not each.expression.isidentifier():
                name = f"_input{number}_{k}"
                yield f"{name} = {self.code(each.expression)}"
            if each.kind == "smooth":
                yield from self.before(name)
                columns.append(f"_before_{name}")
            columns.append(name)
        columns += [f"_moment{power}" for power in range(block.moments)]
        states = listed(block.states)
        yield f"{states} = _update{number}(_exact{number}, _cell, {states}, {listed(columns)})"

    def _nonlinear(self, group: Group) -> Lines:
        """The midpoint rule, in as many parts of a step as the block needs."""
        graph, number = self.graph, f"{self.tag}_{self.nonlinear.index(group)}"
        states, read = graph.states(group), {name for each in group for name in names(graph.nodes[each].expression)}
        smooth = [
            name for name in graph.inputs(group) if name != VESICLES and (self.fine or name not in self.plan.held)
        ]
        if self.fine and set(group).intersection(graph.own):  # other passes' signals are at the middle already
            smooth = [name for name in smooth if name in self.own.names]
        if "t" in read:
            smooth.append("t")
        smooth += [name for name in self.commands if name in read]
        inputs = {name: f"_within_{name}" for name in smooth} | _white_noise(read)

        def slopes(suffix: str) -> Lines:
            yield from self._expressions(group, inputs)
            for name in states:
                yield f"_{suffix}_{name} = {self.code(substitute(graph.nodes[name].expression, inputs))}"

        def part() -> Lines:
            for name in smooth:
                yield f"_within_{name} = lanes.blend(_before_{name}, {name}, (_part + 0.5) * _share{number})"
            yield from slopes("slope")
            for name in states:
                yield f"_start_{name}, {name} = {name}, {name} + _slope_{name} * (_h{number} / 2)"
            yield from slopes("middle")
            for name in states:
                yield f"{name} = _start_{name} + _middle_{name} * _h{number}"
                error = f"lanes.absolute(_middle_{name} - _slope_{name})"
                yield f"lanes.worst(_health{self.tag}, {self._row(name)}, {error})"

        yield "# By the midpoint rule:"
        for name in smooth:
            yield from self.before(name)
        yield f"for _part in range(_count{number}):"
        yield from indented(part())
        if graph.receivers[VESICLES] in group:
            yield f"{graph.receivers[VESICLES]} += _moment0 * {self.code.constant('_vesicle_jump')}"
        yield from self._expressions(group)

    def _events(self, group: Group) -> Lines:
        """Time rescaling. The overshoot of `wait` gives an event's age, and a step may hold several events."""
        states, dt = self.graph.states(group), self.code.constant("dt")
        noise = _white_noise(each for name in states for each in names(self.graph.nodes[name].expression))

        def slopes() -> Lines:
            yield from self._expressions(group)
            for name in states:
                yield f"_slope_{name} = {self.code(substitute(self.graph.nodes[name].expression, noise))}"

        yield "# Release. Some lane is nearly always due, so the first event or two are taken without asking."
        if self.vesicles == "aligned":
            yield f"wait = 0 * wait + {_ALIGNED_INTERVAL}  # Poisson release has no memory. A NaN is kept."
        yield from slopes()
        if set(states).intersection(self.graph.own):  # the midpoint rule, which reads noise as Stratonovich does
            yield from (f"_start_{name}, {name} = {name}, {name} + _slope_{name} * ({dt} / 2)" for name in states)
            yield from slopes()
            yield from (f"{name} = _start_{name}" for name in states)
        yield from (f"{name} += _slope_{name} * {dt}" for name in states)
        yield f"pace = {self.code('speed')}"
        if self.vesicles == "aligned":
            yield from self._event(group, "=", is_aligned=True)
            yield from self._event(group, "+=", is_aligned=True)
        else:
            yield from self._event(group, "=")
            yield "if _twice:"
            yield from indented(self._event(group, "+="))
        yield "_taken = 0"
        yield "while lanes.rarely_any(wait < 0):"
        for deck in self.code.decks.values():
            yield f"    lanes.return_deck(_decks{deck}, _cell, _top{deck})"
            yield f"    _top{deck} = lanes.take_deck(_decks{deck}, _cell, 2 * _substeps)"
        yield from indented(self._event(group, "+="))
        yield "    _taken += 1"
        yield "    wait = lanes.where(wait < _taken - lanes.MOST_EVENTS, _zero / _zero, wait)  # too many to count"
        yield from self._expressions(group)

    def _event(self, group: Group, assign: str, is_aligned: bool = False) -> Lines:
        graph, dt = self.graph, self.code.constant("dt")
        statements = [(name, graph.written_out(text, group)) for name, text in graph.on_event]
        plain = all(name == "wait" for name, _ in statements)
        age = f"wait / (pace * -{dt})"
        yield "_due = wait < 0"
        yield f"_age = lanes.where(_due, {age if plain else f'min(max({age}, 0), 1)'}, 0)  # in steps"
        yield from [f"age = _age * {dt}"] * any("age" in names(text) for _, text in statements)
        yield f"{VESICLES} = lanes.where(_due, 1, _zero)"
        if is_aligned:
            yield f"wait += lanes.where(_due, {_ALIGNED_INTERVAL}, _zero)"
            statements = []
        for name, text in statements:
            code, dealt = self.code(text), text.startswith(f"{name} + gamma_interval(")  # which is 0 unless due
            kept = (name in graph.nodes or name == VESICLES) and not dealt
            yield f"{name} = lanes.where(_due, {code}, {name})" if kept else f"{name} = {code}"
            yield from (f"_top{k} += lanes.count(_due)" for k in self.code.decks.values() if f"_top{k}," in code)
        if "speed" in group:  # the event has changed it, for the rest of the step
            yield f"_faster = {self.code(graph.written_out('speed', group))} - pace"
            yield f"wait, pace = wait - _faster * _age * {dt}, pace + _faster"
        if self.vesicles == "logged":
            yield f"lanes.log_vesicles(_log, _logged, _cell, _tick, _age, {VESICLES})"
        yield from self._moments(assign)

    def _moments(self, assign: str) -> Lines:
        if "released" in self.own.names:
            yield f"released += {VESICLES}"
        for power in range(self.moments):
            yield f"_moment{power} {assign} {VESICLES}{' * _age' * power}"

    def _given(self, group: Group) -> Lines:
        yield from (f"_moment{power} = _zero" for power in range(self.moments))
        yield "while _given[_upcoming[_cell]] < _tick + 1:"
        yield f"    {VESICLES}, _age = _zero + 1, _zero + (_tick + 1 - _given[_upcoming[_cell]])"
        yield from indented(self._moments("+="))
        yield "    _upcoming[_cell] += 1"
        yield from self._expressions(group)
