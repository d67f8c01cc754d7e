"""The code for release, by time rescaling: `speed` uses up `wait`, and an event is due when that falls below 0.

Some of the sixteen lanes is often due, and a branch that the processor cannot foresee is slow. So the first event or
two in a fine step are taken in all lanes at once, under a mask, and only further ones are asked for.

Regular release has many fine steps in a smooth one, and seldom more than one event. There the first event is found
ahead, and the fine steps follow `wait` only if some lane has a second.
"""

from typing import TYPE_CHECKING

from ....equations.expressions import names, noises, substitute
from ....model.description import VESICLES
from ....model.graph import Graph, Group
from .text import Lines, indented, white_noise

if TYPE_CHECKING:
    from .blocks import Step

# Every step draws three of these, used or not, so two runs with one seed meet the same ones at the same time whatever
# their rates. Only a fourth vesicle in one step depends on the decks, whose intervals are dealt as they are needed.
ALIGNED_INTERVAL = "(0 - lanes.log(lanes.rand(_aligned, _zero)))"


class Release:
    """Writes the code for the block `group`, which holds `wait`, in the pass of `step`."""

    def __init__(self, step: "Step", group: Group) -> None:
        self.step = step
        self.group = group
        self.code = step.code
        self.dt = step.code.constant("dt")
        self.statements = [(name, step.graph.written_out(text, group)) for name, text in step.graph.on_event]
        self.is_found_ahead = step.is_regular and step.vesicles in ("drawn", "logged") and self._can_be_found_ahead()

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
        elif self.step.vesicles == "aligned":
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
        yield from self.step.expressions(self.group)

    def given(self) -> Lines:
        """Return the code that takes the vesicles that a run was given, in place of release."""
        yield from (f"_moment{power} = _zero" for power in range(self.step.moments))
        yield "while _given[_upcoming[_cell]] < _tick + 1:"
        yield f"    {VESICLES}, _age = _zero + 1, _zero + (_tick + 1 - _given[_upcoming[_cell]])"
        yield from indented(self._released("+="))
        yield "    _upcoming[_cell] += 1"
        yield from self.step.expressions(self.group)

    def _can_be_found_ahead(self) -> bool:
        """Return whether `speed` comes from a smooth step, and an event only adds an interval and counts vesicles."""
        graph = self.step.graph
        if set(self.group) != {"wait", VESICLES} or graph.nodes["wait"].expression != "-speed":
            return False
        if "speed" in self.step.own.names or "speed" not in self.step.plan.signals:
            return False
        return all(_is_timeless(graph, name, text) for name, text in self.statements)

    def _waiting(self) -> Lines:
        """Step `wait` and all that is in a loop with it. A user's get the midpoint rule, which is Stratonovich's."""
        graph = self.step.graph
        states = graph.states(self.group)
        noise = white_noise(each for name in states for each in noises(graph.nodes[name].expression))

        def slopes() -> Lines:
            yield from self.step.expressions(self.group)
            for name in states:
                yield f"_slope_{name} = {self.code(substitute(graph.nodes[name].expression, noise))}"

        yield from slopes()
        if set(states).intersection(graph.own):
            yield from (f"_start_{name}, {name} = {name}, {name} + _slope_{name} * ({self.dt} / 2)" for name in states)
            yield from slopes()
            yield from (f"{name} = _start_{name}" for name in states)
        yield from (f"{name} += _slope_{name} * {self.dt}" for name in states)
        yield f"pace = {self.code('speed')}"

    def _further_events(self) -> Lines:
        yield "_taken = 0"
        yield "while lanes.rarely_any(wait < 0):"
        for deck in self.code.decks.values():
            yield f"    lanes.return_deck(_decks{deck}, _cell, _top{deck})"
            yield f"    _top{deck} = lanes.take_deck(_decks{deck}, _cell, 2 * _substeps)"
        yield from indented(self._event("+="))
        yield "    _taken += 1"
        yield "    wait = lanes.where(wait < _taken - lanes.MOST_EVENTS, _zero / _zero, wait)  # too many to count"

    def _event(self, assign: str) -> Lines:
        yield from self._age()
        yield from self._statements()
        if "speed" in self.group:  # the event has changed it, for the rest of the step
            yield f"_faster = {self.code(self.step.graph.written_out('speed', self.group))} - pace"
            yield f"wait, pace = wait - _faster * _age * {self.dt}, pace + _faster"
        yield from self._released(assign)

    def _aligned_event(self, assign: str) -> Lines:
        yield from self._age()
        yield f"{VESICLES} = lanes.where(_due, 1, _zero)"
        yield f"wait += lanes.where(_due, {ALIGNED_INTERVAL}, _zero)"
        yield from self._released(assign)

    def _age(self) -> Lines:
        """The overshoot of `wait` gives the time since the event."""
        age = f"wait / (pace * -{self.dt})"
        if any(name != "wait" for name, _ in self.statements):
            age = f"min(max({age}, 0), 1)"
        yield "_due = wait < 0"
        yield f"_age = lanes.where(_due, {age}, 0)  # in steps"
        if any("age" in names(text) for _, text in self.statements):
            yield f"age = _age * {self.dt}"

    def _statements(self) -> Lines:
        """The event's own statements, which leave the lanes that are not due as they were."""
        yield f"{VESICLES} = lanes.where(_due, 1, _zero)"
        for name, text in self.statements:
            code = self.code(text)
            is_variable = name in self.step.graph.nodes or name == VESICLES
            adds_interval = text.startswith(f"{name} + gamma_interval(")  # which is 0 unless due
            if is_variable and not adds_interval:
                yield f"{name} = lanes.where(_due, {code}, {name})"
            else:
                yield f"{name} = {code}"
            yield from (f"_top{k} += lanes.count(_due)" for k in self.code.decks.values() if f"_top{k}," in code)

    def _released(self, assign: str) -> Lines:
        """Set the step's sums of vesicles times powers of their age with "=", or add to them with "+="."""
        if self.step.vesicles == "logged":
            yield f"lanes.log_vesicles(_log, _logged, _cell, _tick, _age, {VESICLES})"
        if "released" in self.step.own.names:
            yield f"released += {VESICLES}"
        for power in range(self.step.moments):
            yield f"_moment{power} {assign} {VESICLES}{' * _age' * power}"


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
