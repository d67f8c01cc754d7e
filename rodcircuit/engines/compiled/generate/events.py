"""The code for release, by time rescaling: `speed` uses up `wait`, and an event is due when that falls below 0.

Some of the sixteen lanes is often due, and a branch that the processor cannot foresee is slow. So the first event or
two in a fine step are taken in all lanes at once, under a mask, and only further ones are asked for.

Regular release has many fine steps in a smooth one, and seldom more than one event. There the first event is found
ahead, and the fine steps follow `wait` only if some lane has a second.
"""

from typing import TYPE_CHECKING

from ....equations.expressions import names, noise_names, substitute
from ....model.description import VESICLES
from ....model.graph import Graph, Group
from .text import Lines, indented, times_power, white_noise

if TYPE_CHECKING:
    from .blocks import PassWriter

# Every step draws three of these, used or not, so two runs with one seed meet the same ones at the same time whatever
# their rates. Only a fourth vesicle in one step depends on the decks, whose intervals are dealt as they are needed.
ALIGNED_INTERVAL = "(0 - lanes.log(lanes.rand(_aligned, _zero)))"


class ReleaseWriter:
    """Writes the code for the block `group`, which holds `wait`, in the pass that `writer` writes."""

    def __init__(self, writer: "PassWriter", group: Group) -> None:
        self.writer = writer
        self.graph = writer.graph
        self.group = group
        self.translator = writer.translator
        self.dt = self.translator.constant("dt")
        self.statements = [(name, self.graph.written_out(text, group)) for name, text in self.graph.on_event]
        is_drawn = writer.vesicles in ("drawn", "logged")
        self.is_found_ahead = writer.is_regular and is_drawn and self._can_be_found_ahead()

    def before_fine_steps(self) -> Lines:
        """Return the code that finds the first event of a smooth step, if that is found ahead.

        `speed` runs in a straight line, so the wait that it has used up is a quadratic in time.
        """
        if not self.is_found_ahead:
            return
        yield "# The first event, with its time in fine steps:"
        yield f"_use, _gain = (speed + _rise_speed * 0.5) * {self.dt}, _rise_speed * {self.dt}"
        yield "_used = (_use + _gain * (0.5 * _substeps)) * _substeps"
        yield "_due = wait < _used"
        yield "_time = 2 * wait / (_use + lanes.sqrt(max(_use * _use + 2 * _gain * wait, 0)))"
        yield "_countdown = lanes.where(_due, min(lanes.floor(_time) + 1, _substeps), 0)"
        yield "_first_age = min(max(_countdown - _time, 0), 1)"
        yield from self._statements()
        yield f"_first_vesicles = {VESICLES}"
        yield "_has_second = lanes.rarely_any(wait < _used)"
        yield "if not _has_second:"
        yield "    wait -= _used"

    def in_a_fine_step(self) -> Lines:
        """Return the code that takes every event of one fine step."""
        yield "# Release:"
        if self.is_found_ahead:
            yield "_countdown -= 1"
            yield "_is_first = _countdown == 0"
            yield "_age = _first_age"
            yield f"{VESICLES} = lanes.where(_is_first, _first_vesicles, 0)"
            yield from self._released("=")
            yield "if _has_second:"
            yield from indented(self._waiting())
            yield from indented(self._further_events())
        elif self.writer.vesicles == "aligned":
            yield f"wait = 0 * wait + {ALIGNED_INTERVAL}  # Poisson release has no memory. A NaN is kept."
            yield from self._waiting()
            yield from self._aligned_event("=")
            yield from self._aligned_event("+=")
            yield from self._further_events()
        else:
            yield from self._waiting()
            yield from self._event("=")
            yield "if _twice:"
            yield from indented(self._event("+="))
            yield from self._further_events()
        yield from self.writer.expressions(self.group)

    def given(self) -> Lines:
        """Return the code that takes the vesicles that a run was given, in place of release."""
        yield from (f"_moment{power} = _zero" for power in range(self.writer.moments))
        yield "while _given[_upcoming[_cell]] < _tick + 1:"
        yield f"    {VESICLES}, _age = _zero + 1, _zero + (_tick + 1 - _given[_upcoming[_cell]])"
        yield from indented(self._released("+="))
        yield "    _upcoming[_cell] += 1"
        yield from self.writer.expressions(self.group)

    def _can_be_found_ahead(self) -> bool:
        """Return whether `speed` comes from a smooth step, and an event only adds an interval and counts vesicles."""
        graph = self.graph
        if set(self.group) != {"wait", VESICLES} or graph.nodes["wait"].expression != "-speed":
            return False
        if "speed" in self.writer.names or "speed" not in self.writer.plan.signals:
            return False
        return all(_is_timeless(graph, name, text) for name, text in self.statements)

    def _waiting(self) -> Lines:
        """Return the code that steps `wait` and all that is in a loop with it.

        If a user wrote any of these, they get the midpoint rule, which reads noise as Stratonovich does.
        """
        graph = self.graph
        states = graph.states(self.group)
        noise = white_noise(each for name in states for each in noise_names(graph.nodes[name].expression))

        def slopes() -> Lines:
            yield from self.writer.expressions(self.group)
            for name in states:
                yield f"_slope_{name} = {self.translator(substitute(graph.nodes[name].expression, noise))}"

        yield from slopes()
        if set(states).intersection(graph.own):
            yield from (f"_start_{name}, {name} = {name}, {name} + _slope_{name} * ({self.dt} / 2)" for name in states)
            yield from slopes()
            yield from (f"{name} = _start_{name}" for name in states)
        yield from (f"{name} += _slope_{name} * {self.dt}" for name in states)
        yield f"pace = {self.translator('speed')}"

    def _further_events(self) -> Lines:
        """Return the loop that takes events for as long as any lane has one due."""
        yield "_taken = 0"
        yield "while lanes.rarely_any(wait < 0):"
        for deck in self.translator.decks.values():
            yield f"    lanes.return_deck(_decks{deck}, _cell, _top{deck})"
            yield f"    _top{deck} = lanes.take_deck(_decks{deck}, _cell, 2 * _substeps)"
        yield from indented(self._event("+="))
        yield "    _taken += 1"
        yield "    wait = lanes.where(wait < _taken - lanes.MOST_EVENTS, _zero / _zero, wait)  # too many to count"

    def _event(self, assign: str) -> Lines:
        """Return the code that takes one event in each lane that has one due. For `assign`, see `_released`."""
        yield from self._age()
        yield from self._statements()
        if "speed" in self.group:  # the event has changed it, for the rest of the step
            yield f"_faster = {self.translator(self.graph.written_out('speed', self.group))} - pace"
            yield f"wait, pace = wait - _faster * _age * {self.dt}, pace + _faster"
        yield from self._released(assign)

    def _aligned_event(self, assign: str) -> Lines:
        """Return the code for one Poisson event, whose next interval is drawn whether or not it is due."""
        yield from self._age()
        yield f"{VESICLES} = lanes.where(_due, 1, _zero)"
        yield f"wait += lanes.where(_due, {ALIGNED_INTERVAL}, _zero)"
        yield from self._released(assign)

    def _age(self) -> Lines:
        """Return the code that finds which lanes are due, and from the overshoot of `wait`, how long ago."""
        age = f"wait / (pace * -{self.dt})"
        if any(name != "wait" for name, _ in self.statements):
            age = f"min(max({age}, 0), 1)"
        yield "_due = wait < 0"
        yield f"_age = lanes.where(_due, {age}, 0)  # in steps"
        if any("age" in names(text) for _, text in self.statements):
            yield f"age = _age * {self.dt}"

    def _statements(self) -> Lines:
        """Return the code for the event's own statements, which leave the lanes that are not due as they were."""
        yield f"{VESICLES} = lanes.where(_due, 1, _zero)"
        for name, text in self.statements:
            code = self.translator(text)
            is_variable = name in self.graph.nodes or name == VESICLES
            adds_interval = text.startswith(f"{name} + gamma_interval(")  # which is 0 unless due
            if is_variable and not adds_interval:
                yield f"{name} = lanes.where(_due, {code}, {name})"
            else:
                yield f"{name} = {code}"
            for deck in self.translator.decks.values():
                if f"_top{deck}," in code:  # the statement has dealt from this deck
                    yield f"_top{deck} += lanes.count(_due)"

    def _released(self, assign: str) -> Lines:
        """Set the step's sums of vesicles times powers of their age with "=", or add to them with "+="."""
        if self.writer.vesicles == "logged":
            yield f"lanes.log_vesicles(_log, _logged, _cell, _tick, _age, {VESICLES})"
        if "released" in self.writer.names:
            yield f"released += {VESICLES}"
        for power in range(self.writer.moments):
            yield f"_moment{power} {assign} {times_power(VESICLES, '_age', power)}"


def _is_timeless(graph: Graph, name: str, text: str) -> bool:
    """Return whether an event's statement does the same whenever in a smooth step it is carried out."""
    if name == "wait":
        if not text.startswith("wait + gamma_interval("):
            return False
        text = text.removeprefix("wait + ")
    elif name != VESICLES and name in graph.nodes:
        return False
    changing = {*graph.nodes, *graph.commands, "t", "age"} - {VESICLES}
    return not names(text) & changing
