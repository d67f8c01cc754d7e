"""The code that takes one cell through one step of a pass.

A name that the code adds starts with an underscore and its role, as in `_slope_x`, so it meets none of a user's.
"""

from ....equations.expressions import names, substitute
from ....equations.functions import is_noise
from ....model.description import VESICLES
from ....model.graph import Group
from .events import ReleaseWriter
from .expressions import Translator
from .linear import Linear
from .plan import RELEASE, Block, KernelPlan, Pass
from .text import Lines, indented, listed, times_power, white_noise


class PassWriter:
    """Writes the `lines` that take one cell through one step of a pass, and notes on the way what they need.

    `tag` ends the names of the pass's arrays, which tells them from those of other passes in its kernel.
    """

    def __init__(self, plan: KernelPlan, own: Pass, tag: str, vesicles: str, is_regular: bool) -> None:
        graph = plan.graph
        self.plan = plan
        self.graph = graph
        self.names = own.names
        self.cells = own.cells
        self.blocks = own.blocks
        self.tag = tag
        self.vesicles = vesicles  # "drawn", "logged", "given" or "aligned"
        self.is_regular = is_regular  # whether a smooth step seldom has two events in one rod
        self.fine = own.stage == RELEASE  # whether the pass takes the fine step
        self.tick = "_tick" if self.fine else "_now"  # the code's name for the number of the step

        has_users_variables = bool(set(self.names).intersection(graph.own))
        has_users_events = self.fine and graph.structure.has_own_events
        to_last_digit = (has_users_variables or has_users_events) and graph.has_own_jumps
        self.translator = Translator(graph, to_last_digit)

        nodes = [graph.nodes[name] for name in self.names]
        texts = [node.expression for node in nodes]
        if self.fine:
            texts += [text for _, text in graph.on_event]
        self.reads = {name for text in texts for name in names(text)}
        self.noise = sorted(filter(is_noise, self.reads))
        self.commands = sorted(self.reads & graph.commands.keys())
        self.linear = {
            block.names: Linear.of(plan, block.names, self.fine) for block in self.blocks if block.kind == "linear"
        }
        self.nonlinear = [block.names for block in self.blocks if block.kind == "nonlinear"]
        self.moments = max([1, *(each.moments for each in self.linear.values())])

        # Writing the lines adds to all of these.
        self.state = [node.name for node in nodes if node.kind in ("differential", "state", "window")]
        self.remembered: dict[str, None] = {}  # values whose last step is kept, as _before_NAME
        self.starts_as: dict[str, str] = {}  # the variable whose start a kept value takes
        self.watched: list[str] = []  # in the order of their rows in `_health`
        self.is_found_ahead = False  # whether the first event of a smooth step is found before its fine steps
        self.before_fine_steps: list[str] = []  # lines that run once in each smooth step

        self.lines = [line for block in self.blocks for line in self._block(block)]
        self.lines += [f"_before_{name} = {name}" for name in self.remembered]

    @property
    def recorded(self) -> list[str]:
        """Return the variables that the pass can record, in their order in its `_taps`."""
        return [name for name in self.names if name != VESICLES]

    def remember(self, name: str) -> Lines:
        """Start to keep a value's last step. At first that is its start if that is known, or else the value itself."""
        if name not in self.remembered:
            self.remembered[name] = None
            self.state.append(f"_before_{name}")
            yield from self.initialize(self.state[-1], name, name, self.tick)

    def initialize(self, kept: str, name: str, value: str, tick: str) -> Lines:
        """Give the state `kept` the start of `name`, if that is a user's variable, and otherwise its first `value`."""
        if name in self.graph.states(self.graph.own):
            self.starts_as[kept] = name
        else:
            yield f"if {tick} == 0:"
            yield f"    {kept} = {value}"

    def _block(self, block: Block) -> Lines:
        """Return the code for one block, and for watching those of its expressions that a user wrote."""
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
            release = ReleaseWriter(self, block.names)
            self.is_found_ahead = release.is_found_ahead
            self.before_fine_steps += release.before_fine_steps()
            yield from release.given() if self.vesicles == "given" else release.in_a_fine_step()
        else:
            yield from self.expressions(block.names)
        for name in block.names:
            node = self.graph.nodes[name]
            if node.kind == "expression" and node.author not in self.graph.structure.checked:
                yield f"lanes.watch(_health{self.tag}, {self._health_row(name)}, {name})"

    def _health_row(self, name: str) -> int:
        """Return a variable's row in `_health`, which it is given if it has none."""
        if name not in self.watched:
            self.watched.append(name)
        return self.watched.index(name)

    def expressions(self, group: Group, inputs: dict[str, str] | None = None) -> Lines:
        """Return the code for the expressions among some variables, with `inputs` in place of what they read."""
        for name in group:
            node = self.graph.nodes[name]
            if node.kind == "expression":
                label = f"  # {node.label}" if node.label else ""
                yield f"{name} = {self.translator(substitute(node.expression, inputs or {}))}{label}"

    def _linear(self, block: Linear) -> Lines:
        """Return the code that steps a linear block exactly."""
        number = f"{self.tag}_{list(self.linear).index(block.states)}"
        columns = []
        yield "# Exactly:"
        yield from (f"#   d{name}/dt = {self.graph.nodes[name].expression}" for name in block.states)
        for k, each in enumerate(block.inputs):
            name = each.expression or "(_zero + 1)"
            if each.expression and not each.expression.isidentifier():
                name = f"_input{number}_{k}"
                yield f"{name} = {self.translator(each.expression)}"
            if each.kind == "smooth":
                yield from self.remember(name)
                columns.append(f"_before_{name}")
            columns.append(name)
        states = listed(block.states)
        update = f"_update{number}(_exact{number}, _cell"
        moments = [f"_moment{power}" for power in range(block.moments)]
        if not (moments and self.is_found_ahead):
            yield f"{states} = {update}, {states}, {listed([*columns, *moments])})"
            return

        # What the first event adds is worked out once, and only a step with a second event needs the moments.
        effects = listed(f"_effect_{name}" for name in block.states)
        zeros = listed(["_zero"] * len(block.states))
        no_inputs = ["_zero"] * len(columns)
        of_first = [times_power("_first_vesicles", "_first_age", power) for power in range(block.moments)]
        self.before_fine_steps.append(f"{effects} = {update}, {zeros}, {listed(no_inputs + of_first)})")
        yield "if _has_second:"
        yield f"    {states} = {update}, {states}, {listed([*columns, *moments])})"
        yield "else:"
        yield f"    {states} = {update}, {states}, {listed(columns)})"
        yield from (f"    {name} += lanes.where(_is_first, _effect_{name}, 0)" for name in block.states)

    def _smooth_inputs(self, group: Group, read: set[str]) -> list[str]:
        """Return the inputs of a nonlinear block that run in a straight line through a step."""
        smooth = [name for name in self.graph.inputs(group) if name != VESICLES]
        if not self.fine:
            smooth = [name for name in smooth if name not in self.plan.held]
        elif set(group).intersection(self.graph.own):  # other passes' signals are at the middle already
            smooth = [name for name in smooth if name in self.names]
        if "t" in read:
            smooth.append("t")
        return smooth + [name for name in self.commands if name in read]

    def _nonlinear(self, group: Group) -> Lines:
        """Return the code that steps a block by the midpoint rule, in as many parts of a step as it needs."""
        graph = self.graph
        number = f"{self.tag}_{self.nonlinear.index(group)}"
        states = graph.states(group)
        read = {name for each in group for name in names(graph.nodes[each].expression)}
        smooth = self._smooth_inputs(group, read)
        inputs = {name: f"_within_{name}" for name in smooth} | white_noise(read)

        def slopes(role: str) -> Lines:
            yield from self.expressions(group, inputs)
            for name in states:
                yield f"_{role}_{name} = {self.translator(substitute(graph.nodes[name].expression, inputs))}"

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
                yield f"lanes.worst(_health{self.tag}, {self._health_row(name)}, {error})"

        yield "# By the midpoint rule:"
        for name in smooth:
            yield from self.remember(name)
        yield f"for _part in range(_count{number}):"
        yield from indented(part())
        if graph.receivers[VESICLES] in group:
            yield f"{graph.receivers[VESICLES]} += _moment0 * {self.translator.constant('_vesicle_jump')}"
        yield from self.expressions(group)
